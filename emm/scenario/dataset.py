"""Read a data set's tables and match the names between them."""

from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from emm.errors import Fault, InputError, refuse
from emm.reading.hourly_reader import read_hourly
from emm.reading.reader import fold
from emm.reading.source import Source
from emm.reading.table_set import match_names, read_table_set
from emm.scenario.checks import check_tables
from emm.scenario.hourly import match_series, use_load, use_renewables
from emm.scenario.tables import TABLES

_USE_HOURLY = {"hourly_load": use_load, "hourly_renewables": use_renewables}


class DataSet(NamedTuple):
    tables: dict[str, pd.DataFrame]
    warnings: tuple[str, ...]


@lru_cache(maxsize=2)  # the cases of a sweep mostly share their tables
def read_tables(named_sources: tuple[tuple[str, Source], ...], base_year: int) -> DataSet:
    """Every table in long form, sorted by its keys so that the order of rows cannot matter.

    Hourly series are not among them: they have become rows of the shapes that they replace.
    """
    sources = dict(named_sources)
    faults: list[Fault] = []
    frames, files = read_table_set(sources, {n: t for n, t in TABLES.items() if not t.hourly_columns}, faults)
    hourly = {}
    for name in _USE_HOURLY:
        files[name] = sources[name].path if name in sources else f"{name}.csv"
        try:
            if name in sources and (file := read_hourly(sources[name], TABLES[name])):
                hourly[name] = file
        except InputError as error:
            faults += error.faults
    faults += _match_names(frames, files)
    if "regions" in frames and "technologies" in frames:
        labels = {name: match_series(name, file, frames, faults) for name, file in hourly.items()}
    refuse(faults)
    for name, frame in frames.items():
        table = TABLES[name]
        keys = [column.name for column in table.keys] + ([table.across.key.name] if table.across else [])
        frames[name] = frame.sort_values(keys, ignore_index=True)
    found = [each for name, file in hourly.items() for each in _USE_HOURLY[name](file, labels[name], frames)]
    refuse([*(each for each in found if isinstance(each, Fault)), *check_tables(frames, files, base_year)])
    return DataSet(frames, tuple(each for each in found if isinstance(each, str)))


def _match_names(frames: dict[str, pd.DataFrame], files: dict[str, str]) -> list[Fault]:
    """Give each name the spelling of the table that defines it."""
    for name, column in (("sales", "division"), ("regions", "credit_market"), ("service_shapes", "shape")):
        if name in frames:
            spelling = {fold(found): found for found in sorted(frames[name][column].unique(), reverse=True)}
            frames[name][column] = frames[name][column].map(lambda found, known=spelling: known[fold(found)])
    return list(match_names(frames, files, TABLES))
