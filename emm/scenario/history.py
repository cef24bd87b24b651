"""A data set's history: the years after the base year for which it has actual figures."""

from collections.abc import Iterator, Mapping
from typing import Any

from emm.reading.table_set import Frames
from emm.scenario.settings import Settings

# What a scenario assumes of the future, with the column that says when
_FUTURE_TABLES = {
    "sales_outlook": "year",
    "added_load": "year",
    "fuel_prices": "year",
    "announced_changes": "year",
    "dsm": "first_year",
    "freezes": "first_year",
}


def last_actual_year(frames: Frames, base_year: int) -> int:
    return int(max([base_year, *frames["history_sales"].year.unique()]))


def assumptions_in_history(
    settings: Settings, frames: Frames, files: Mapping[str, str], base_year: int
) -> Iterator[str]:
    """A warning for each schedule or table that reaches into history, where it has no effect."""
    until = settings.history_until or base_year
    if until == base_year:
        return
    advice = f"has no effect up to {until}, which is history; set history_until={base_year} to start earlier"
    schedules = {
        "frmarg": settings.frmarg,
        "carbon_price": settings.carbon_price,
        "policy.carbon_cap_mt": settings.policy.carbon_cap_mt,
    }
    for name, schedule in schedules.items():
        if (first := min(_years_of(schedule), default=until + 1)) <= until:
            yield f"{name}: the schedule starts in {first}, but {advice}"
    for name, column in _FUTURE_TABLES.items():
        early = frames[name][frames[name][column] <= until]
        if len(early):
            yield f"{files[name]}, row {early.row.min()}: starts in {early[column].min()}, but {advice}"


def _years_of(schedule: Any) -> Iterator[int]:
    for key, value in schedule.items() if isinstance(schedule, dict) else ():
        yield from [key] if isinstance(key, int) else _years_of(value)
