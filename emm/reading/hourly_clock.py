"""Put the rows of an hourly table in order, as unbroken whole years."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np

from emm.errors import Fault, InputError, refuse
from emm.reading.timestamps import MINUTES_PER_DAY, Stamp

Edge = Literal["beginning", "ending"]  # the end of its hour that a timestamp marks

COMMON_YEAR, LEAP_YEAR = 2001, 2004  # stand in where a file names no year
_YEAR_HOURS = (8760, 8784)
_MOST_BREAKS_SHOWN = 10
_CLOCK_CHANGE_MONTHS = ({3, 4}, {9, 10, 11})
_CLOCK_CHANGE_HOURS = {22, 23, 0, 1, 2, 3}


@dataclass(frozen=True)
class Clock:
    order: np.ndarray  # the rows' positions, from the first hour to the last
    first_hour: int  # its beginning, as 24 × date.toordinal + the hour of the day
    is_utc: bool  # otherwise each series' own standard time
    knows_weekdays: bool
    skips_leap_day: int = 0  # how many times

    def by_day(self, values: np.ndarray, utc_offset_hours: int) -> tuple[list[date], np.ndarray]:
        """Ordered values as (day, hour) in local standard time. Hours that overhang the year wrap round."""
        first_hour = self.first_hour + utc_offset_hours * self.is_utc
        first_day, count = (first_hour + 12) // 24, len(values) // 24
        days = [date.fromordinal(first_day + n) for n in range(count + self.skips_leap_day)]
        days = [day for day in days if not (self.skips_leap_day and _is_leap_day(day))][:count]
        return days, np.roll(values, first_hour - 24 * first_day).reshape(count, 24)

    def labels(self) -> list[str]:
        """A name for each hour, by which two files can be compared."""
        zone = " UTC" * self.is_utc
        if not self.knows_weekdays:
            return [f"hour {number}{zone}" for number in range(1, len(self.order) + 1)]
        times = (_time(self.first_hour + n) for n in range(len(self.order) + 24 * self.skips_leap_day))
        kept = [time for time in times if not (self.skips_leap_day and _is_leap_day(time))]
        return [f"{time:%Y-%m-%d %H:%M}{zone}" for time in kept[: len(self.order)]]


@dataclass(frozen=True)
class TimeColumn:
    """Where the times stand, for messages."""

    path: str
    label: str
    rows: list[int]

    def fault(self, cause: str, position: int | None = None) -> Fault:
        return Fault(self.path, cause, None if position is None else self.rows[position], self.label)


def numbered_clock(numbers: list[int], is_utc: bool, column: TimeColumn) -> Clock:
    order = np.argsort(numbers, kind="stable")
    hours = np.array(numbers)[order]
    breaks = np.flatnonzero(np.diff(hours) != 1) + 1
    _refuse_breaks(column, order, breaks, hours, [f"hour {hour}" for hour in hours])
    _refuse_other_length(len(hours), column)
    if hours[0] > 1:
        raise InputError(column.fault(f"the hours start at {hours[0]}, expected 0 or 1", order[0]))
    year = LEAP_YEAR if len(hours) == _YEAR_HOURS[1] else COMMON_YEAR
    return Clock(order, 24 * date(year, 1, 1).toordinal(), is_utc, knows_weekdays=False)


def stamped_clock(
    stamps: list[Stamp], edge: Edge | None, is_utc: bool, knows_weekdays: bool, column: TimeColumn
) -> Clock:
    days, minutes = np.array([stamp[:2] for stamp in stamps]).T
    has_offset = np.array([stamp.utc_offset_minutes is not None for stamp in stamps])
    if has_offset.any() and not has_offset.all():
        cause = f"has no offset from UTC, but row {column.rows[has_offset.argmax()]} has one"
        raise InputError(column.fault(cause, int(has_offset.argmin())))
    if (between := minutes % 60 != minutes[0] % 60).any():
        cause = f"is not a whole number of hours from row {column.rows[0]}; give one mean for each hour"
        raise InputError(column.fault(cause, int(between.argmax())))
    if (minutes == minutes[0]).all():
        raise InputError(column.fault("has one time of day only; add the time, or a column named hour"))
    written = days * MINUTES_PER_DAY + minutes
    instants = written - np.array([stamp.utc_offset_minutes or 0 for stamp in stamps])
    # Only the order of the rows tells the two passes of a repeated hour apart.
    direction = 1 if instants[0] <= instants[-1] else -1
    order = np.lexsort((direction * np.arange(len(stamps)), days, instants))
    hours, written_hours = instants[order] // 60, written[order] // 60

    steps = np.diff(hours)
    breaks = [int(at) + 1 for at in np.flatnonzero(steps != 1)]
    leap_gaps = [at for at in breaks if steps[at - 1] == 25 and _is_leap_day(_time(written_hours[at] - 12))]
    breaks = [at for at in breaks if at not in leap_gaps]
    changes = [] if is_utc or has_offset.any() else _clock_changes(hours, breaks)
    if len(changes) == 2:
        breaks = [at for at in breaks if at not in changes]
    if breaks:
        shown = [
            f"{_time(hour):{'%Y-' * knows_weekdays}%m-%d %H}:{minutes[0] % 60:02}" for hour in written_hours
        ]
        _refuse_breaks(column, order, np.array(breaks), hours, shown, changes)
    leap_days = sum(_is_leap_day(_time(hour)) for hour in hours[12::24])
    if len(hours) == _YEAR_HOURS[1] and not leap_days:
        raise InputError(column.fault("covers 366 days, but none is 29 February; give one year"))
    if leap_gaps and leap_days:
        raise InputError(column.fault("has 29 February in some leap years and not in others"))
    if not knows_weekdays or (len(hours) - 24 * leap_days) % _YEAR_HOURS[0]:
        _refuse_other_length(len(hours), column)

    if minutes[0] % 60:
        edge = "beginning"  # a time inside an hour, such as 00:30, stands for that hour
    edge = edge or _edge_from_start(written_hours[0] % 24, minutes.max(), column, order[0])
    starts_in_summer_time = len(changes) == 2 and steps[changes[0] - 1] == 0
    first_hour = int(hours[0]) - (edge == "ending") - int(starts_in_summer_time)
    return Clock(order, first_hour, is_utc or bool(has_offset.any()), knows_weekdays, len(leap_gaps))


def _edge_from_start(first_hour: int, last_minute: int, column: TimeColumn, position: int) -> Edge:
    if first_hour == 1 or last_minute >= MINUTES_PER_DAY:
        return "ending"
    if first_hour == 0:
        return "beginning"
    cause = (
        f"the series starts at {first_hour:02}:00, which could be the beginning or the end of its hour; "
        "name the column hour_beginning or hour_ending"
    )
    raise InputError(column.fault(cause, position))


def _clock_changes(hours: np.ndarray, breaks: list[int]) -> list[int]:
    """The breaks that daylight saving explains: a skipped hour and a repeated one, half a year apart."""
    by_step: dict[int, int] = {}
    seasons = list(_CLOCK_CHANGE_MONTHS)
    for at in breaks:
        step, before = int(hours[at] - hours[at - 1]), _time(hours[at - 1])
        season = next((months for months in seasons if before.month in months), None)
        if step in (0, 2) and step not in by_step and season and before.hour in _CLOCK_CHANGE_HOURS:
            by_step[step] = at
            seasons.remove(season)
    return sorted(by_step.values())


def _refuse_breaks(
    column: TimeColumn,
    order: np.ndarray,
    breaks: np.ndarray,
    hours: np.ndarray,
    shown: list[str],
    lone_changes: list[int] | None = None,
) -> None:
    faults = []
    for at in breaks[:_MOST_BREAKS_SHOWN]:
        if missing := max(hours[at] - hours[at - 1] - 1, 0):
            cause = f"lacks {missing:,} hour{'s' * int(missing > 1)} between {shown[at - 1]} and {shown[at]}"
        else:
            cause = f"{shown[at]} is given twice: in row {column.rows[order[at - 1]]} and here"
        if at in (lone_changes or ()):
            cause += "; with daylight saving, a year needs both its 23-hour day and its 25-hour day"
        faults.append(column.fault(cause, order[at]))
    if len(breaks) > _MOST_BREAKS_SHOWN:
        faults.append(column.fault(f"has {len(breaks) - _MOST_BREAKS_SHOWN:,} more gaps or repeated hours"))
    refuse(faults)


def _refuse_other_length(count: int, column: TimeColumn) -> None:
    if count not in _YEAR_HOURS:
        raise InputError(
            column.fault(f"has {count:,} hours, expected one year: 8,760 or 8,784, or several with dates")
        )


def _time(hour: int) -> datetime:
    return datetime.fromordinal(hour // 24) + timedelta(hours=int(hour % 24))


def _is_leap_day(day: date) -> bool:
    return (day.month, day.day) == (2, 29)
