"""Hourly load, wind and solar for a run's regions, on its own clock and in years of 8,760 hours."""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from emm.arrays import HOURS_PER_YEAR
from emm.errors import Fault, InputError, refuse
from emm.reading.bundled import INPUT_DATA
from emm.reading.given import GivenTable, table_source
from emm.reading.hourly_clock import Clock
from emm.reading.hourly_reader import read_hourly
from emm.results.finished_run import FinishedRun
from emm.scenario.hourly import Key, match_series
from emm.scenario.scenario import tables_of
from emm.scenario.tables import TABLES

Years = dict[int, np.ndarray]  # each year's hours, over their mean

BUNDLED = INPUT_DATA / "us_hourly"
MONTH_OF_HOUR = np.repeat(np.arange(12), 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]))


@dataclass(frozen=True)
class Weather:
    load: dict[int, np.ndarray]  # by year: (region, hour), with a mean of 1
    output: dict[tuple[int, int], Years]  # by region and technology

    def output_in(self, plant: tuple[int, int], year: int) -> np.ndarray:
        """A year without wind and solar of its own takes the same dates of the nearest year that has them."""
        years = self.output[plant]
        return years[min(years, key=lambda known: abs(known - year))]


def read_weather(
    run: FinishedRun, load: GivenTable | None, renewables: GivenTable | None, warnings: list[str]
) -> Weather:
    """Each series is the one given, or else the run's own, or else the bundled one of that name."""
    given = run.given
    regions, technologies = given.regions.names, given.technologies
    own_load, own_output = (
        _own(run, "hourly_load", load, warnings),
        _own(run, "hourly_renewables", renewables, warnings),
    )
    by_region = [own_load.get((region,)) or _bundled(run, "load", region) for region in regions]
    if lacking := [region for region, years in zip(regions, by_region, strict=True) if not years]:
        cause = f"no hourly load is bundled for {', '.join(lacking)}; give a table with a column for each"
        raise InputError(Fault("--load", cause))
    shared_years = sorted(set.intersection(*(set(years) for years in by_region)))
    if not shared_years:
        cause = "its years are not among those of the other regions' load; give every region in one file"
        raise InputError(Fault("--load", cause))
    output = {}
    for at in zip(*given.plants.positions(technologies.is_kind("variable")), strict=True):
        region, technology, fuel = regions[at[0]], technologies.names[at[1]], technologies.fuel[at[1]]
        if years := own_output.get((region, technology)) or _bundled(run, "renewables", f"{region} {fuel}"):
            output[int(at[0]), int(at[1])] = years
    return Weather({year: np.array([years[year] for years in by_region]) for year in shared_years}, output)


def _own(run: FinishedRun, name: str, table: GivenTable | None, warnings: list[str]) -> dict[Key, Years]:
    source = run.scenario._sources.get(name) if table is None else table_source(table, TABLES[name])
    file = read_hourly(source, TABLES[name], warnings) if source else None
    if file is None:
        return {}
    faults: list[Fault] = []
    labels = match_series(name, file, tables_of(run.scenario), faults)
    refuse(faults)
    return {
        key: _by_year(run, file.clock, file.series[label], key[0])
        for key, label in labels.items()
        if key[0] in run.given.regions.names and file.series[label].any()
    }


def _bundled(run: FinishedRun, name: str, column: str) -> Years:
    clock, table = _bundled_table(name)
    return (
        _by_year(run, clock, table[column].to_numpy(float), run.given.regions.names[0])
        if column in table
        else {}
    )


@cache
def _bundled_table(name: str) -> tuple[Clock, pd.DataFrame]:
    table = pd.read_csv(BUNDLED / f"{name}.csv.gz", index_col="hour_beginning_utc")
    first = pd.Timestamp(table.index[0])
    return Clock(
        np.arange(len(table)), 24 * first.toordinal() + first.hour, is_utc=True, knows_weekdays=True
    ), table


def _by_year(run: FinishedRun, clock: Clock, values: np.ndarray, region: str) -> Years:
    """From January to December without 29 February, named by the calendar year that has most of it."""
    calendar = run.given.calendar
    days, by_day = clock.by_day(values, calendar.utc_offset_hours)
    if not clock.is_utc:
        by_day = np.roll(by_day, calendar.hours_behind[run.given.regions.names.index(region)])
    kept = [index for index, day in enumerate(days) if (day.month, day.day) != (2, 29)]
    years = {}
    for indices in np.reshape(kept[: len(kept) // 365 * 365], (-1, 365)):
        ordered = sorted(indices, key=lambda index: (days[index].month, days[index].day))
        hours = by_day[ordered].reshape(HOURS_PER_YEAR)
        years[days[indices[365 // 2]].year] = hours / hours.mean()
    return years


@cache
def points_of_hours(year: int) -> np.ndarray:
    """Each hour's weekday or weekend point, among the projection's 864."""
    days = [
        day for day in pd.date_range(date(year, 1, 1), date(year, 12, 31)) if (day.month, day.day) != (2, 29)
    ]
    is_weekend = np.repeat([day.weekday() >= 5 for day in days], 24)
    return np.ravel_multi_index((MONTH_OF_HOUR, is_weekend, np.arange(HOURS_PER_YEAR) % 24), (12, 3, 24))
