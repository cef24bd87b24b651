"""The tables of an adequacy study, read and checked."""

import os
from collections.abc import Iterator

import numpy as np
import pandas as pd

from emm.companions.adequacy.doubts import system_doubts
from emm.errors import Fault, InputError, refuse
from emm.reading.declaration import Column, Table
from emm.reading.given import table_source
from emm.reading.reader import read_table
from emm.reading.source import Source
from emm.reliability.units import MOST_MW, UNITS

LOAD = Table(
    "load",
    "Load in consecutive hours",
    keys=(Column("hour", "The hour, counted on through the whole period", "integer", low=0),),
    values=(Column("load_mw", "Load in that hour", unit="MW", low=0, high=MOST_MW),),
)
LOAD_FACTOR = Column("load_factor", "Multiplies every hour's load", low=0, high=100)


def read_system(
    units: str | os.PathLike[str] | pd.DataFrame,
    load: str | os.PathLike[str] | pd.DataFrame,
    warnings: list[str] | None = None,
) -> tuple[pd.DataFrame, np.ndarray]:
    """The units, and the load in MW in order of hour. The faults of both are raised together."""
    faults: list[Fault] = []
    try:
        fleet = read_table(units_source := table_source(units, UNITS), UNITS, warnings)
    except InputError as error:
        faults += error.faults
    try:
        hours = _hourly_load(load_source := table_source(load, LOAD), warnings)
    except InputError as error:
        faults += error.faults
    refuse(faults)
    if warnings is not None:
        warnings += system_doubts(units_source.path, fleet, load_source.path, hours)
    return fleet, hours.load_mw.to_numpy()


def _hourly_load(source: Source, warnings: list[str] | None) -> pd.DataFrame:
    load = read_table(source, LOAD, warnings).sort_values("hour")
    refuse(gaps(source.path, load))
    return load


def gaps(path: str, load: pd.DataFrame) -> Iterator[Fault]:
    hours, rows = load["hour"].to_numpy(), load["row"].to_numpy()
    for at in np.flatnonzero(np.diff(hours) > 1) + 1:
        cause = (
            f"found {hours[at]} after {hours[at - 1]}, expected {hours[at - 1] + 1}; every hour needs a row"
        )
        yield Fault(path, cause, int(rows[at]), "hour")
