"""The one table reader: a file and its declaration to a checked, long frame."""

import functools
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from emm.errors import Fault, InputError, refuse
from emm.reading.body import NUMERIC_KINDS, Body, Values
from emm.reading.cells import fold, is_total
from emm.reading.decimal_mark import find_decimal_mark
from emm.reading.declaration import Column, Table
from emm.reading.grid import Grid, Row, read_text_grid
from emm.reading.header import Header, best_header_score, data_rows, find_header, holds_header
from emm.reading.hourly_reader import HourlyFile, read_hourly
from emm.reading.own_use import zero_own_use
from emm.reading.source import Source
from emm.reading.stated_units import StatedUnits, is_unit_header, take_unit_row
from emm.reading.unused import unused_columns, unused_sheets, without_notes
from emm.reading.workbook import is_workbook, read_workbook_grid

__all__ = ["empty_table", "fold", "read_table"]

_ROW = Column("row", "The row number that an editor shows", "integer")


def read_table(
    source: Source, table: Table, warnings: list[str] | None = None, sharing: Collection[str] = ()
) -> pd.DataFrame:
    """Read CSV or .xlsx content, or raise one InputError with every fault.

    The frame has the declared columns, then the across key and value if there are any, then `row`.
    What is doubtful, or is not used, is added to `warnings`. `sharing` names the other tables that are
    read from the same file.
    """
    warnings = [] if warnings is None else warnings
    if table.hourly_columns:
        return _frame(table, _hourly_columns(read_hourly(source, table, warnings, sharing), table))
    path = source.path
    faults: list[Fault] = []
    grid = _read_grid(source, table)
    header = find_header(path, grid, table, faults)
    numeric = _numeric_columns(header, table)
    positions = sorted(numeric)
    name_suffices = not table.across and sum(not column.optional for column in table.columns) <= 1
    grid, unit_row = take_unit_row(grid, header, positions)
    grid = without_notes(path, grid, header, positions, name_suffices, warnings)
    rows = data_rows(path, grid, header, table, faults)
    if grid.rows[-1] is header.row and not table.optional:
        faults.append(Fault(path, "has a header but no rows"))
    try:
        decimal_mark = find_decimal_mark(path, header, rows, positions, grid.delimiter)
    except InputError as error:
        faults += error.faults
        decimal_mark = None

    used = set(header.positions)
    unit_columns = [
        at for at, label in enumerate(header.row.cells) if at not in used and is_unit_header(label)
    ]
    if decimal_mark:
        StatedUnits(path, header, rows, numeric, decimal_mark, faults, warnings).heed(
            grid, unit_row, unit_columns
        )
        metered = [at for at in positions if numeric[at].is_metered]
        warnings += zero_own_use(path, header, rows, metered, decimal_mark)
    absent = [column for column in table.columns if column.name not in header.named]
    warnings += unused_columns(path, header, rows, used.union(unit_columns), absent)
    warnings += unused_sheets(path, grid, sharing)

    body = Body(path, header, rows, decimal_mark, faults)
    columns = {column.name: body.read(column, header.named.get(column.name)) for column in table.columns}
    across_values = body.read_across(table.across) if table.across else []
    faults += _duplicate_keys(path, table, rows, columns) + _totals(path, table, rows, columns)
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


def _numeric_columns(header: Header, table: Table) -> dict[int, Column]:
    """By position."""
    present = (column for column in table.columns if column.name in header.named)
    numeric = {header.named[column.name]: column for column in present if column.kind in NUMERIC_KINDS}
    return numeric | (dict.fromkeys(header.across.values(), table.across.value) if table.across else {})


def _read_grid(source: Source, table: Table) -> Grid:
    if is_workbook(source):
        return read_workbook_grid(source, table.name, lambda rows: holds_header(rows, table))
    return read_text_grid(source, lambda rows: best_header_score(rows, table))


def _hourly_columns(file: HourlyFile | None, table: Table) -> dict[str, Values]:
    if file is None:
        return {}
    count = len(file.series)
    return {
        "series": np.repeat(list(file.series), len(file.rows)),
        "time": file.clock.labels() * count,
        table.values[0].name: np.concatenate(list(file.series.values())),
        _ROW.name: np.tile(file.rows, count),
    }


def _totals(path: str, table: Table, rows: list[Row], columns: dict[str, Values]) -> list[Fault]:
    """Where any name will do, a spreadsheet's total would pass for data and be counted twice."""
    return [
        Fault(path, f"found {name!r}; remove a row of totals, or choose another name", row.number, key.name)
        for key in table.keys
        if key.kind == "name" and not key.refers_to
        for row, name in zip(rows, columns[key.name], strict=True)
        if name and is_total(name)
    ]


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
