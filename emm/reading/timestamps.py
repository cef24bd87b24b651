"""The text of cells to dates and times of day."""

import functools
import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from emm.reading.cells import CellError, StoredTime, Unreadable, quoted, tidy, to_number
from emm.reading.time_zones import FIXED_ZONE_HOURS

MINUTES_PER_DAY = 1440
_SERIAL_ZERO = date(1899, 12, 30).toordinal()  # spreadsheets count days from here
_SERIALS = (10_000, 110_000)  # 1927 to 2201
_SERIAL_SLACK_MINUTES = 8  # a serial shown with two decimals is this far out
_MONTHS = "january february march april may june july august september october november december"
_MONTH_BY_NAME = {name: n for n, full in enumerate(_MONTHS.split(), 1) for name in (full, full[:3])}
_DATE = re.compile(
    r"(?:(\d{4})(\d\d)(\d\d)|(\d{1,4}|[a-z]{3,9})[-/. ](\d{1,2}|[a-z]{3,9})(?:[-/. ]|, )(\d{1,4}))"
    r"(?:(?:t|,? )(.+))?",
    re.ASCII,
)
_TIME = re.compile(
    r"(?:he? ?)?(?P<hour>\d{1,2})(?::?(?P<minute>[0-5]\d)(?::?(?P<second>[0-5]\d)(?:[.,]\d+)?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: dst|x)?"
    rf" ?(?P<zone>{'|'.join(FIXED_ZONE_HOURS)})?"
    r"(?:(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?",
    re.ASCII,
)


class Stamp(NamedTuple):
    day: int  # as from date.toordinal
    minute: int  # of the day; 24:00 is 1440
    utc_offset_minutes: int | None = None


def puts_day_first(cells: Iterable[str]) -> bool:
    """Whether 01/02/2023 is in February. In a whole year, the days after the 12th settle it."""
    example_by_order: dict[bool, str] = {}
    open_example = None
    for cell in cells:
        parts = _DATE.fullmatch(_text(cell))
        if parts and parts[4] and len(parts[4]) <= 2 and parts[5].isdigit():
            first, second = int(parts[4]), int(parts[5])
            if max(first, second) <= 12:
                open_example = open_example or cell
            elif min(first, second) <= 12:
                example_by_order.setdefault(first > 12, cell)
    if len(example_by_order) == 2:
        day_first, month_first = quoted(example_by_order[True]), quoted(example_by_order[False])
        raise CellError(f"{day_first} has the day first, but {month_first} the month; write year-month-day")
    if open_example and not example_by_order:
        raise CellError(f"{quoted(open_example)} could have the day or the month first; write year-month-day")
    return True in example_by_order


def has_dates_with_times(cells: Iterable[str]) -> bool:
    """Whether the cells give both, and the time is not always midnight."""
    return len({parts[7] for cell in cells if (parts := _DATE.fullmatch(_text(cell)))}) > 1


def read_stamp(cell: str, day_first: bool, decimal_mark: str) -> Stamp:
    """A date, with its time of day if it has one."""
    text = _readable_text(cell)
    serial = to_number(cell, decimal_mark)
    if serial is not None and _SERIALS[0] <= serial <= _SERIALS[1]:
        day, minute = divmod(_minutes_of(serial), MINUTES_PER_DAY)
        return Stamp(_SERIAL_ZERO + day, minute)
    if not (parts := _DATE.fullmatch(text if serial is None else f"{serial:.9g}")):
        raise CellError(f"found {quoted(cell)}, expected a date and time such as 2023-01-31 17:00")
    first, second, third = parts.group(1, 2, 3) if parts[1] else parts.group(4, 5, 6)
    if first.isdigit() and len(first) == 4:
        year, month, day_text = first, second, third
    elif second.isalpha() or (day_first and first.isdigit()):
        year, month, day_text = third, second, first
    else:
        year, month, day_text = third, first, second
    try:
        full_year = int(year) + ((1900 if int(year) >= 70 else 2000) if len(year) == 2 else 0)
        day = day_of(full_year, _MONTH_BY_NAME.get(month) or int(month), int(day_text))
    except (ValueError, CellError):
        raise CellError(f"found {quoted(cell)}, which is no date from 1900 to 2200") from None
    minute, offset = read_time_of_day(parts[7] or "0", decimal_mark)
    # A filled-down column drifts to 23:59:59.99, which must not pass for the 24:00 that ends an hour.
    if minute == MINUTES_PER_DAY and not parts[7].startswith("24"):
        return Stamp(day + 1, 0, offset)
    return Stamp(day, minute, offset)


def day_of(year: int, month: int, day: int) -> int:
    try:
        if 1900 <= year <= 2200:
            return date(year, month, day).toordinal()
    except (ValueError, OverflowError):
        pass
    raise CellError(f"year {year}, month {month}, day {day} is no date from 1900 to 2200")


@functools.lru_cache(maxsize=256, typed=True)  # a year repeats each one 365 times
def read_time_of_day(cell: str, decimal_mark: str) -> tuple[int, int | None]:
    """Minutes from midnight, and the offset from UTC in minutes if the cell states one."""
    text = _readable_text(cell)
    number = to_number(cell, decimal_mark)
    if number is not None and 0 < number < 1:  # a spreadsheet's fraction of a day
        return _minutes_of(number), None
    if number is not None and number.is_integer() and not text.isdigit():
        text = f"{number:.0f}"
    parts = _TIME.fullmatch(text)
    # Hour 25 belongs to the long day on which daylight saving ends.
    if not parts or int(parts["hour"]) > (12 if parts["half"] else 25):
        advice = (
            "; write a time zone as an offset, such as -05:00" if re.search(r" [a-z]{3,4}$", text) else ""
        )
        raise CellError(f"found {quoted(cell)}, expected a time of day such as 17, 17:00 or 5:00 PM{advice}")
    hour = int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "p")
    minute = 60 * hour + int(parts["minute"] or 0) + (int(parts["second"] or 0) >= 30)
    if not parts["sign"]:
        return minute, 60 * FIXED_ZONE_HOURS[parts["zone"]] if parts["zone"] else None
    offset = 60 * int(parts["hours"]) + int(parts["minutes"] or 0)
    return minute, -offset if parts["sign"] == "-" else offset


def _minutes_of(days: float) -> int:
    minutes = days * MINUTES_PER_DAY
    on_the_hour = round(minutes / 60) * 60
    return on_the_hour if abs(minutes - on_the_hour) <= _SERIAL_SLACK_MINUTES else round(minutes)


def _text(cell: str) -> str:
    return cell.iso if isinstance(cell, StoredTime) else tidy(cell).lower().replace("−", "-")


def _readable_text(cell: str) -> str:
    if isinstance(cell, Unreadable) and not isinstance(cell, StoredTime):
        raise CellError(str(cell))
    if not (text := _text(cell)):
        raise CellError("is blank, but a value is required")
    return text
