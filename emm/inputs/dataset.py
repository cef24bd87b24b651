"""Read a data set's tables and match the names between them."""

from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from emm.errors import Fault, InputError, refuse, suggestion
from emm.inputs.checks import check_tables
from emm.inputs.hourly import match_series, use_load, use_renewables
from emm.inputs.hourly_reader import read_hourly
from emm.inputs.reader import empty_table, fold, read_table
from emm.inputs.source import Source
from emm.inputs.tables import EVERY_REGION, TABLES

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
    frames, hourly = {}, {}
    for name, table in TABLES.items():
        try:
            if not table.hourly_columns:
                frames[name] = read_table(sources[name], table) if name in sources else empty_table(table)
            elif name in sources and (file := read_hourly(sources[name], table)):
                hourly[name] = file
        except InputError as error:
            faults += error.faults
    files = {name: sources[name].path if name in sources else f"{name}.csv" for name in TABLES}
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
    faults = []
    for name, column in (("sales", "division"), ("regions", "credit_market"), ("service_shapes", "shape")):
        if name in frames:
            spelling = {fold(found): found for found in sorted(frames[name][column].unique(), reverse=True)}
            frames[name][column] = frames[name][column].map(lambda found, known=spelling: known[fold(found)])
    for name, frame in frames.items():
        for declared in TABLES[name].columns:
            if declared.refers_to not in frames:
                continue
            defined = frames[declared.refers_to][TABLES[declared.refers_to].keys[0].name].unique()
            known = {fold(found): found for found in defined}
            if (name, declared.refers_to) == ("dsm", "regions"):
                known[EVERY_REGION] = EVERY_REGION
            spelling = {found: known.get(fold(found), found) for found in frame[declared.name].unique()}
            for found in (found for found in spelling if fold(found) not in known):
                cause = f"{found!r} is not in {files[declared.refers_to]}; {suggestion(found, defined)}"
                row = int(frame["row"][frame[declared.name] == found].min())
                faults.append(Fault(files[name], cause, row, declared.name))
            frame[declared.name] = frame[declared.name].map(spelling).astype(frame[declared.name].dtype)
    return faults
