"""Options and tables that are handed to a call, read as cells and files are."""

import os
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from emm.errors import Fault, InputError
from emm.reading import limits
from emm.reading.cells import CellError, fold, read_cell
from emm.reading.declaration import Column, Table
from emm.reading.grid import FORMULA_START
from emm.reading.source import Source, read_source

GivenTable: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read_option(given: float | str, column: Column, label: str) -> float:
    """An option is checked as a cell is, so it takes `5%` and gets the same advice."""
    try:
        return float(read_cell(str(given), column, "."))
    except CellError as error:
        raise InputError(Fault(label, str(error))) from None


def frame_source(frame: pd.DataFrame, name: str) -> Source:
    """A named index, or one of times, becomes a column. No cell is left for a spreadsheet to run."""
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    taken = {fold(str(label)) for label in frame.columns}
    levels = [level for level in frame.index.names if level is not None and fold(str(level)) not in taken]
    if levels:
        frame = frame.reset_index(levels)
    if isinstance(frame.columns, pd.MultiIndex):  # such as (region, technology)
        frame = frame.set_axis([" ".join(map(str, label)).strip() for label in frame.columns], axis=1)
    guarded = frame.rename(columns=_guarded)
    for at, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            guarded.isetitem(at, pd.array([_guarded(cell) for cell in frame.iloc[:, at]], dtype=object))
    return Source(f"the {name} DataFrame", guarded.to_csv(index=False).encode())


def _guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and FORMULA_START.match(cell) else cell


def table_source(given: str | os.PathLike[str] | pd.DataFrame, table: Table) -> Source:
    """A file, or a DataFrame as CSV, so that both get the same checks."""
    if isinstance(given, str | os.PathLike):
        return read_source(Path(given), limits.TABLE_BYTES)
    if not isinstance(given, pd.DataFrame):
        raise InputError(
            Fault(table.name, f"is of type {type(given).__name__}, expected a path or a DataFrame")
        )
    return frame_source(given, table.name)
