"""Read a data set's tables and match the names between them."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import pandas as pd

from emm.errors import Fault, InputError, refuse
from emm.reading.hourly_reader import read_hourly
from emm.reading.reader import fold
from emm.reading.source import Source
from emm.reading.table_set import match_names, read_table_set, sharing
from emm.scenario.checks import check_tables
from emm.scenario.doubts.data_set import table_doubts
from emm.scenario.doubts.shapes import series_doubts
from emm.scenario.hourly import match_series, use_load, use_renewables
from emm.scenario.states import states_left_out
from emm.scenario.tables import TABLES

# Columns in which any name will do, with their tables. The first spelling is kept.
_FREE_NAMES = {
    "division": ("sales", "history_sales"),
    "state": ("state_sales", "state_shares"),
    "credit_market": ("regions",),
    "shape": ("service_shapes",),
}
_NEEDED_IN = {"technology": ("technologies", "new_plants", "new_plant_costs"), "service": ("services",)}
_USE_HOURLY = {"hourly_load": use_load, "hourly_renewables": use_renewables}


class DataSet(NamedTuple):
    tables: dict[str, pd.DataFrame]
    warnings: tuple[str, ...]


@lru_cache(maxsize=2)  # the cases of a sweep mostly share their tables
def read_tables(
    named_sources: tuple[tuple[str, Source], ...], base_year: int, optional_names: tuple[str, ...] = ()
) -> DataSet:
    """Every table in long form, sorted by its keys so that the order of rows cannot matter.

    Hourly series are not among them: they have become rows of the shapes that they replace.
    """
    sources = dict(named_sources)
    faults: list[Fault] = []
    warnings: list[str] = []
    plain = {name: table for name, table in TABLES.items() if not table.hourly_columns}
    frames, files = read_table_set(sources, plain, faults, warnings)
    hourly = {}
    for name in _USE_HOURLY:
        files[name] = sources[name].path if name in sources else f"{name}.csv"
        try:
            if name in sources and (
                file := read_hourly(sources[name], TABLES[name], warnings, sharing(sources, name))
            ):
                hourly[name] = file
        except InputError as error:
            faults += error.faults
    warnings += _leave_out(optional_names, frames, files)
    faults += _match_names(frames, files)
    if "regions" in frames and "technologies" in frames:
        labels = {name: match_series(name, file, frames, faults) for name, file in hourly.items()}
    refuse(faults)
    for name, frame in frames.items():
        frames[name] = frame.sort_values(TABLES[name].key_names, ignore_index=True)
    found = [each for name, file in hourly.items() for each in _USE_HOURLY[name](file, labels[name], frames)]
    refuse(
        [
            *(each for each in found if isinstance(each, Fault)),
            *check_tables(frames, files, base_year),
        ]
    )
    warnings += table_doubts(frames, files)
    warnings += states_left_out(frames, files)
    warnings += [doubt for file in hourly.values() for doubt in series_doubts(file)]
    return DataSet(frames, (*warnings, *(each for each in found if isinstance(each, str))))


def _leave_out(names: Sequence[str], frames: dict[str, pd.DataFrame], files: dict[str, str]) -> Iterator[str]:
    """A table that was written before the data set gained a name must still fit the others."""
    for name, (column, needed) in product(names, _NEEDED_IN.items()):
        uses = {
            table: frame[column].isin(
                [found for found in frame[column].unique() if fold(found) == fold(name)]
            )
            for table, frame in frames.items()
            if column in frame
        }
        lacking = [table for table in needed if table in uses and not uses[table].any()]
        if lacking and any(rows.any() for rows in uses.values()):
            frames |= {table: frames[table][~rows] for table, rows in uses.items()}
            yield f"{files[lacking[0]]} has no row for {name}, so it is left out of every table"


def _match_names(frames: dict[str, pd.DataFrame], files: dict[str, str]) -> list[Fault]:
    """Give each name the spelling of the table that defines it."""
    for column, names in _FREE_NAMES.items():
        spelling: dict[str, str] = {}
        for frame in (frames[name] for name in names if name in frames):
            proper = {
                found: spelling.setdefault(fold(found), found) for found in sorted(frame[column].unique())
            }
            frame[column] = frame[column].map(proper).astype(frame[column].dtype)
    return list(match_names(frames, files, TABLES))
