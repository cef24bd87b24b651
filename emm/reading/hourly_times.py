"""Find the columns of an hourly table that give the time, and read them."""

import functools
import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from emm.errors import Fault, InputError, refuse
from emm.reading.cells import CellError, read_cell, to_number
from emm.reading.declaration import Column
from emm.reading.grid import Row
from emm.reading.header import Header
from emm.reading.hourly_clock import (
    COMMON_YEAR,
    LEAP_YEAR,
    Clock,
    Edge,
    TimeColumn,
    numbered_clock,
    stamped_clock,
)
from emm.reading.timestamps import Stamp, day_of, puts_day_first, read_stamp, read_time_of_day

_DATED = ("timestamp", "datetime", "date")
_TIMED = ("time", "hour", "period")
_DATE_PARTS = ("year", "month", "day")
_NAME = re.compile(
    rf"(?:utc|gmt|local)?({'|'.join(_DATED + _TIMED + _DATE_PARTS)})"
    r"(beginning|start|ending|end)?(?:utc|gmt|local)?"
)
_MOST_NUMBERED_HOURS = 10_000  # larger numbers are a spreadsheet's dates
_WHOLE_NUMBER = Column("", "", "integer", low=0, high=_MOST_NUMBERED_HOURS)

Value = TypeVar("Value")


class TimeName(NamedTuple):
    role: str
    edge: Edge | None
    is_utc: bool

    @property
    def is_date_part(self) -> bool:
        return self.role in _DATE_PARTS


def time_name(label: str) -> TimeName | None:
    """What a header such as `Hour Ending (UTC)` says, or None if it names no time."""
    squeezed = re.sub(r"[\W_]", "", label[:100].casefold())
    if not (parts := _NAME.fullmatch(squeezed)):
        return None
    edge: Edge | None = None if not parts[2] else "ending" if parts[2].startswith("end") else "beginning"
    return TimeName(parts[1], edge, "utc" in squeezed or "gmt" in squeezed)


def read_clock(path: str, header: Header, rows: list[Row], decimal_mark: str) -> Clock:
    return _Times(path, header, rows, decimal_mark).clock()


class _Times:
    def __init__(self, path: str, header: Header, rows: list[Row], decimal_mark: str) -> None:
        self.path, self.header, self.rows, self.decimal_mark = path, header, rows, decimal_mark
        self.names = {at: name for at, label in enumerate(header.row.cells) if (name := time_name(label))}
        self.faults: list[Fault] = []

    def clock(self) -> Clock:
        dated, timed = self._position(*_DATED), self._position(*_TIMED)
        main = dated if dated is not None else timed
        assert main is not None, "the header was found by such a column"
        numbers = [to_number(row.cells[main], self.decimal_mark) for row in self.rows]
        small = [n for n in numbers if n is not None and n < _MOST_NUMBERED_HOURS]
        has_dates = self._position("month") is not None and self._position("day") is not None
        if len(numbers) > _MOST_NUMBERED_HOURS and set(numbers) >= set(range(1, len(numbers))):
            cause = (
                f"numbers {len(numbers):,} hours, expected one year: 8,760 or 8,784, or several with dates"
            )
            raise InputError(self._column(main).fault(cause))
        if len(small) > len(numbers) / 2 and (len(set(small)) > 25 or not has_dates):
            hours = self._whole_numbers(main)
            refuse(self.faults)
            return numbered_clock(hours, self.names[main].is_utc, self._column(main))

        knows_weekdays, used = True, [main]
        if dated is None and has_dates and len({row.cells[main] for row in self.rows}) <= 100:
            knows_weekdays = self._position("year") is not None
            stamps = self._at_times_of_day(self._days_from_parts(), main)
        else:
            stamps = self._stamps(main)
            if timed not in (None, main) and not any(stamp.minute for stamp in stamps):
                used.append(timed)
                stamps = self._at_times_of_day([stamp.day for stamp in stamps], timed)
        refuse(self.faults)
        edge = next(filter(None, (self.names[at].edge for at in reversed(used))), None)
        is_utc = any(self.names[at].is_utc for at in used)
        return stamped_clock(stamps, edge, is_utc, knows_weekdays, self._column(used[-1]))

    def _position(self, *roles: str) -> int | None:
        """Of several columns that give the time, the one that leaves the least in doubt."""
        ranked = [
            (not name.is_utc, not name.edge, roles.index(name.role), at)
            for at, name in self.names.items()
            if name.role in roles
        ]
        return min(ranked)[-1] if ranked else None

    def _column(self, position: int) -> TimeColumn:
        return TimeColumn(self.path, self.header.label(position), [row.number for row in self.rows])

    def _read(self, position: int, read: Callable[[str], Value], filler: Value) -> list[Value]:
        values = []
        read_once = functools.lru_cache(maxsize=None, typed=True)(read)
        for row in self.rows:
            try:
                values.append(read_once(row.cells[position]))
            except CellError as error:
                self.faults.append(Fault(self.path, str(error), row.number, self.header.label(position)))
                values.append(filler)
        return values

    def _whole_numbers(self, position: int) -> list[int]:
        return self._read(position, lambda cell: int(read_cell(cell, _WHOLE_NUMBER, self.decimal_mark)), 0)

    def _stamps(self, position: int) -> list[Stamp]:
        try:
            day_first = puts_day_first(row.cells[position] for row in self.rows)
        except CellError as error:
            raise InputError(self._column(position).fault(str(error))) from None
        return self._read(position, lambda cell: read_stamp(cell, day_first, self.decimal_mark), Stamp(0, 0))

    def _at_times_of_day(self, days: list[int], position: int) -> list[Stamp]:
        midnight: tuple[int, int | None] = (0, None)
        times = self._read(position, lambda cell: read_time_of_day(cell, self.decimal_mark), midnight)
        return [Stamp(day, *time) for day, time in zip(days, times, strict=True)]

    def _days_from_parts(self) -> list[int]:
        positions = {role: at for role in _DATE_PARTS if (at := self._position(role)) is not None}
        parts = {role: self._whole_numbers(at) for role, at in positions.items()}
        refuse(self.faults)
        is_leap = (2, 29) in zip(parts["month"], parts["day"], strict=True)
        years = parts.get("year", [LEAP_YEAR if is_leap else COMMON_YEAR] * len(self.rows))
        days = []
        for row, year, month, day in zip(self.rows, years, parts["month"], parts["day"], strict=True):
            try:
                days.append(day_of(year, month, day))
            except CellError as error:
                self.faults.append(
                    Fault(self.path, str(error), row.number, self.header.label(positions["day"]))
                )
        refuse(self.faults)
        return days
