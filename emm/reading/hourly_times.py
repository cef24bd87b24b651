"""Find the columns of an hourly table that give the time, and read them."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from emm.errors import Fault, InputError, refuse
from emm.reading.cells import CellError, fold, quoted, read_cell, to_number
from emm.reading.declaration import Column
from emm.reading.grid import Row
from emm.reading.header import Header
from emm.reading.hourly_clock import (
    COMMON_YEAR,
    LEAP_YEAR,
    Clock,
    TimeColumn,
    numbered_clock,
    stamped_clock,
)
from emm.reading.time_headers import DATE_PARTS, DATED, TIMED, is_zone_header, time_name
from emm.reading.time_zones import zone_hours
from emm.reading.timestamps import (
    Stamp,
    day_of,
    has_dates_with_times,
    puts_day_first,
    read_stamp,
    read_time_of_day,
)

_SAMPLE_ROWS = 48
_OWN_TIME = ("", "local", "local_time", "lst", "standard", "local_standard", "local_standard_time")
_MOST_NUMBERED_HOURS = 10_000  # larger numbers are a spreadsheet's dates
_WHOLE_NUMBER = Column("", "", "integer", low=0, high=_MOST_NUMBERED_HOURS)

Value = TypeVar("Value")


def read_clock(path: str, header: Header, rows: list[Row], decimal_mark: str, warnings: list[str]) -> Clock:
    return _Times(path, header, rows, decimal_mark, warnings).clock()


class _Times:
    def __init__(
        self, path: str, header: Header, rows: list[Row], decimal_mark: str, warnings: list[str]
    ) -> None:
        self.warnings = warnings
        self.path, self.header, self.rows, self.decimal_mark = path, header, rows, decimal_mark
        self.names = {at: name for at, label in enumerate(header.row.cells) if (name := time_name(label))}
        self.faults: list[Fault] = []

    def clock(self) -> Clock:
        dated, timed = self._position(*DATED), self._position(*TIMED)
        sample = self.rows[:_SAMPLE_ROWS]
        whole = [at for at in self.names if has_dates_with_times(row.cells[at] for row in sample)]
        if (best := self._position(*DATED, *TIMED, among=whole)) is not None:
            dated, timed = best, None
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
            zones = self._zones([main])
            if len(set(zones)) > 1:
                self._doubt("changes from row to row, but the hours are numbered", main, 0)
            clock = numbered_clock(hours, self.names[main].is_utc, self._column(main))
            return _in_utc(clock, min(zones, default=None))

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
        has_offsets = any(stamp.utc_offset_minutes is not None for stamp in stamps)
        zones = [] if is_utc or has_offsets else self._zones(used)
        if len(set(zones)) > 1:
            stamps = [Stamp(*stamp[:2], 60 * zone) for stamp, zone in zip(stamps, zones, strict=True)]
        clock = stamped_clock(stamps, edge, is_utc, knows_weekdays, self._column(used[-1]))
        return _in_utc(clock, min(zones, default=None))

    def _zones(self, used: list[int]) -> list[int]:
        """Hours ahead of UTC: of each row from a column of zones, or of all from a header, or of none."""
        stated = [hours for at in used if (hours := self.names[at].zone_hours) is not None][:1]
        for at, label in enumerate(self.header.row.cells):
            if not is_zone_header(label):
                continue
            cells = [row.cells[at] for row in self.rows]
            known = {cell: zone_hours(cell) for cell in set(cells)}
            zones = [hours for cell in cells if (hours := known[cell]) is not None]
            if len(zones) == len(cells) or (len(set(zones)) == 1 and sum(map(bool, cells)) == len(zones)):
                if not stated or stated[0] in zones:
                    return zones
                self._doubt("differs from that in the header of the times, which is used", at, 0)
            elif zones or any(fold(cell) not in _OWN_TIME for cell in known):
                first = next(n for n, cell in enumerate(cells) if known[cell] is None)
                self._doubt(
                    f"{quoted(cells[first])} is not known, and is not used; write it as -06:00", at, first
                )
        return stated

    def _doubt(self, cause: str, position: int, index: int) -> None:
        self.warnings.append(str(self._column(position).fault(f"the time zone {cause}", index)))

    def _position(self, *roles: str, among: list[int] | None = None) -> int | None:
        """Of several columns that give the time, the one that leaves the least in doubt."""
        ranked = [
            (not name.is_utc, not name.edge, roles.index(name.role), at)
            for at, name in self.names.items()
            if name.role in roles and (among is None or at in among)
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
        positions = {role: at for role in DATE_PARTS if (at := self._position(role)) is not None}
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


def _in_utc(clock: Clock, hours_ahead: int | None) -> Clock:
    if hours_ahead is None or clock.is_utc:
        return clock
    return replace(clock, first_hour=clock.first_hour - hours_ahead, is_utc=True)
