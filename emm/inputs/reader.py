"""The one table reader: a file and its declaration to a checked, long frame."""

import functools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from emm.errors import Fault, InputError, refuse
from emm.inputs.cells import LARGEST_INTEGER, CellError, blank_value, fold, read_cell, tidy
from emm.inputs.decimal_mark import find_decimal_mark
from emm.inputs.declaration import Across, Column, Table
from emm.inputs.grid import Grid, Row, read_text_grid
from emm.inputs.header import Header, best_header_score, data_rows, find_header, holds_header
from emm.inputs.source import Source
from emm.inputs.workbook import is_workbook, read_workbook_grid

__all__ = ["empty_table", "fold", "read_table"]

_NUMERIC_KINDS = ("number", "integer")
_PLAIN_NUMBER_CHARACTERS = re.compile(r"[0-9.eE+\- ]*")  # float() would also take nan and 1_0
_ROW = Column("row", "The row number that an editor shows", "integer")

Values = Sequence[Any] | np.ndarray  # one for each row, with None where the cell is at fault


def read_table(source: Source, table: Table) -> pd.DataFrame:
    """Read CSV or .xlsx content, or raise one InputError with every fault.

    The frame has the declared columns, then the across key and value if there are any, then `row`.
    """
    path = source.path
    faults: list[Fault] = []
    grid = _read_grid(source, table)
    header = find_header(path, grid, table, faults)
    rows = data_rows(path, grid, header, table, faults)
    if grid.rows[-1] is header.row and not table.optional:
        faults.append(Fault(path, "has a header but no rows"))
    numeric = [header.named.get(column.name) for column in table.columns if column.kind in _NUMERIC_KINDS]
    positions = sorted(at for at in (*numeric, *header.across.values()) if at is not None)
    try:
        decimal_mark = find_decimal_mark(path, header, rows, positions, grid.delimiter)
    except InputError as error:
        faults += error.faults
        decimal_mark = None

    body = _Body(path, header, rows, decimal_mark, faults)
    columns = {column.name: body.read(column, header.named.get(column.name)) for column in table.columns}
    across_values = body.read_across(table.across) if table.across else []
    faults += _duplicate_keys(path, table, rows, columns)
    refuse(sorted(faults, key=lambda fault: fault.row or 0))

    columns[_ROW.name] = [row.number for row in rows]
    if table.across and rows:
        wide: np.ndarray = np.array(across_values, dtype=_dtype(table.across.value)).T
        row_index, key_index = np.nonzero(body.filled_across_cells())
        columns = {
            column.name: np.asarray(columns[column.name], dtype=_dtype(column))[row_index]
            for column in (*table.columns, _ROW)
        }
        columns[table.across.key.name] = np.array(sorted(header.across))[key_index]
        columns[table.across.value.name] = wide[row_index, key_index]
    return _frame(table, columns)


def empty_table(table: Table) -> pd.DataFrame:
    """The columns and dtypes that `read_table` gives, with no rows."""
    return _frame(table, {})


def _read_grid(source: Source, table: Table) -> Grid:
    if is_workbook(source):
        return read_workbook_grid(source, table.name, lambda rows: holds_header(rows, table))
    return read_text_grid(source, lambda rows: best_header_score(rows, table))


class _Body:
    """Reads the rows under a header, a column at a time, and adds what is wrong to `faults`."""

    def __init__(
        self, path: str, header: Header, rows: list[Row], decimal_mark: str | None, faults: list[Fault]
    ) -> None:
        self.path = path
        self.header = header
        self.rows = rows
        self.decimal_mark = decimal_mark  # None if it is in doubt, so that numbers cannot be judged
        self.faults = faults

    def read(self, column: Column, position: int | None) -> Values:
        if position is None:
            return [blank_value(column) if column.optional else None] * len(self.rows)
        texts = [row.cells[position] for row in self.rows]
        if column.kind in _NUMERIC_KINDS:
            if self.decimal_mark is None:
                return [None] * len(texts)
            if (numbers := _plain_numbers(texts, column, self.decimal_mark)) is not None:
                return numbers
        values = []
        known: dict[tuple[type, str], Any] = {}
        for row, text in zip(self.rows, texts, strict=True):
            cell = (type(text), text)
            if cell not in known:
                try:
                    known[cell] = read_cell(text, column, self.decimal_mark or ".")
                except CellError as error:
                    self.faults.append(Fault(self.path, str(error), row.number, self.header.label(position)))
            values.append(known.get(cell))
        return values

    def read_across(self, across: Across) -> list[Values]:
        """The values under each key, in rising order of key. A gap holds a filler, to be left out."""
        if self.header.across and not across.complete:
            for row in self.rows:
                if not any(tidy(row.cells[position]) for position in self.header.across.values()):
                    self.faults.append(
                        Fault(self.path, f"has no value for any {across.key.name}", row.number)
                    )
        column = replace(across.value, optional=not across.complete, default=0)
        return [self.read(column, position) for _, position in sorted(self.header.across.items())]

    def filled_across_cells(self) -> np.ndarray:
        positions = [position for _, position in sorted(self.header.across.items())]
        filled = np.ones((len(self.rows), len(positions)), dtype=bool)
        for index, row in enumerate(self.rows):
            cells = [row.cells[position] for position in positions]
            if not (all(map(str.strip, cells)) and all(map(str.isascii, cells))):
                filled[index] = [bool(tidy(cell)) for cell in cells]
        return filled


def _plain_numbers(texts: list[str], column: Column, decimal_mark: str) -> np.ndarray | None:
    """The fast path: a column of plain, valid numbers. None sends it to be read cell by cell."""
    joined = "".join(texts)
    if not _PLAIN_NUMBER_CHARACTERS.fullmatch(joined) or (decimal_mark == "," and "." in joined):
        return None
    filled = np.fromiter(map(bool, texts), bool, len(texts)) if column.optional else slice(None)
    try:
        numbers = np.array(list(map(float, filter(None, texts) if column.optional else texts)))
    except ValueError:
        return None
    valid = np.isfinite(numbers) & (numbers >= column.low) & (numbers <= column.high)
    if column.kind == "integer":
        valid &= (numbers == np.floor(numbers)) & (np.abs(numbers) <= LARGEST_INTEGER)
    if not valid.all():
        return None
    values = np.full(len(texts), blank_value(column), dtype=float)
    values[filled] = numbers
    return values


def _duplicate_keys(path: str, table: Table, rows: list[Row], columns: dict[str, Values]) -> list[Fault]:
    first_rows: dict[tuple[str, ...], int] = {}
    faults = []
    fold_once = functools.cache(fold)
    for row, *key in zip(rows, *(columns[column.name] for column in table.keys), strict=True):
        if any(part is None for part in key):
            continue
        shown = [part if isinstance(part, str) else f"{part + 0.0:.16g}" for part in key]
        first = first_rows.setdefault(tuple(map(fold_once, shown)), row.number)
        if first != row.number:
            named = ", ".join(f"{column.name} {part}" for column, part in zip(table.keys, shown, strict=True))
            cause = f"{named} is given twice" if key else "the table takes one row, but has more"
            faults.append(Fault(path, f"{cause}: in row {first} and row {row.number}", row.number))
    return faults


def _dtype(column: Column) -> type:
    if column.kind == "integer":
        return float if column.optional and column.default is None else np.int64
    return {"number": float, "flag": bool}.get(column.kind, object)


def _frame(table: Table, columns: dict[str, Values]) -> pd.DataFrame:
    across = (replace(table.across.key, kind="integer"), table.across.value) if table.across else ()
    series = {}
    for column in (*table.columns, *across, _ROW):
        values: np.ndarray = np.asarray(columns.get(column.name, ()), dtype=_dtype(column))
        series[column.name] = pd.Series(values, dtype=str if values.dtype == object else None)
    return pd.DataFrame(series)
