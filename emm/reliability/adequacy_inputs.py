"""The two tables and the options of an adequacy study, read and checked."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from emm.errors import Fault, InputError, refuse
from emm.inputs import limits
from emm.inputs.cells import CellError, fold, read_cell
from emm.inputs.declaration import SHARE, Column, Table
from emm.inputs.reader import read_table
from emm.inputs.source import Source, read_source

_MOST_MW = 1e7  # about the world's capacity

CAPACITY = Column("capacity_mw", "Capacity when the unit is available", unit="MW", low=0, high=_MOST_MW)
OUTAGE_RATE = Column("forced_outage_rate", "The chance that the unit is out", unit=SHARE, low=0, high=1)
UNITS = Table(
    "units",
    "Generating units, which fail independently",
    keys=(Column("name", "The unit's name", "name"),),
    values=(CAPACITY, OUTAGE_RATE),
)
LOAD = Table(
    "load",
    "Load in consecutive hours",
    keys=(Column("hour", "The hour, counted on through the whole period", "integer", low=0),),
    values=(Column("load_mw", "Load in that hour", unit="MW", low=0, high=_MOST_MW),),
)
# Past a third, the lowest of the seven steps would be a negative load.
LOAD_UNCERTAINTY = Column("load_uncertainty", "Standard deviation over load", unit=SHARE, low=0, high=0.33)
LOAD_FACTOR = Column("load_factor", "Multiplies every hour's load", low=0, high=100)


def read_option(given: float | str, column: Column, label: str) -> float:
    """An option is checked as a cell is, so it takes `5%` and gets the same advice."""
    try:
        return float(read_cell(str(given), column, "."))
    except CellError as error:
        raise InputError(Fault(label, str(error))) from None


def read_system(
    units: str | os.PathLike[str] | pd.DataFrame, load: str | os.PathLike[str] | pd.DataFrame
) -> tuple[pd.DataFrame, np.ndarray]:
    """The units, and the load in MW in order of hour. The faults of both are raised together."""
    faults: list[Fault] = []
    try:
        fleet = read_table(table_source(units, UNITS), UNITS)
    except InputError as error:
        faults += error.faults
    try:
        load_mw = _hourly_load_mw(table_source(load, LOAD))
    except InputError as error:
        faults += error.faults
    refuse(faults)
    return fleet, load_mw


def table_source(given: str | os.PathLike[str] | pd.DataFrame, table: Table) -> Source:
    """A file, or a DataFrame as CSV, so that both get the same checks."""
    if isinstance(given, str | os.PathLike):
        return read_source(Path(given), limits.TABLE_BYTES)
    if not isinstance(given, pd.DataFrame):
        raise InputError(
            Fault(table.name, f"is of type {type(given).__name__}, expected a path or a DataFrame")
        )
    key = table.keys[0].name
    key_is_index = fold(str(given.index.name)) == key and given.index.name not in given.columns
    return Source(f"the {table.name} DataFrame", given.to_csv(index=key_is_index).encode())


def _hourly_load_mw(source: Source) -> np.ndarray:
    load = read_table(source, LOAD).sort_values("hour")
    hours, rows = load["hour"].to_numpy(), load["row"].to_numpy()
    refuse(
        Fault(
            source.path,
            f"found {hours[at]} after {hours[at - 1]}, expected {hours[at - 1] + 1}; every hour needs a row",
            int(rows[at]),
            "hour",
        )
        for at in np.flatnonzero(np.diff(hours) > 1) + 1
    )
    return load["load_mw"].to_numpy()
