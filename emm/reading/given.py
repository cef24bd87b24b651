"""Options and tables that are handed to a call, read as cells and files are."""

import os
from pathlib import Path

import pandas as pd

from emm.errors import Fault, InputError
from emm.reading import limits
from emm.reading.cells import CellError, fold, read_cell
from emm.reading.declaration import Column, Table
from emm.reading.source import Source, read_source


def read_option(given: float | str, column: Column, label: str) -> float:
    """An option is checked as a cell is, so it takes `5%` and gets the same advice."""
    try:
        return float(read_cell(str(given), column, "."))
    except CellError as error:
        raise InputError(Fault(label, str(error))) from None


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
