"""Write workbooks in which text stays text, whatever a user named things."""

import io
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from emm.errors import EmmError

BOLD = Font(name="Calibri", size=11, bold=True)
LONGEST_SHEET_TITLE = 31
MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767  # Excel's limits
_WIDEST_COLUMN = 70
_NUMBER_WIDTH = 10
_UNFIT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_UNFIT_FOR_TITLE = re.compile(r"[\[\]:*?/\\\x00-\x1f\ud800-\U0010ffff]")
_RESERVED_TITLE = "history"  # Excel keeps it for tracked changes


class SheetTooLargeError(EmmError):
    """Excel could not open the sheet."""


def _check_size(name: str, rows: int, columns: int) -> None:
    for count, most, what in ((rows, MOST_ROWS, "rows"), (columns, MOST_COLUMNS, "columns")):
        if count > most:
            raise SheetTooLargeError(f"the sheet {name} needs {count:,} {what}, and Excel holds {most:,}")


def _fit_for_cell(text: str) -> str:
    text = _UNFIT_FOR_XML.sub(lambda found: ascii(found[0])[1:-1], text)
    units = text.encode("utf-16-le")  # Excel counts these, of two bytes each
    if len(units) <= 2 * LONGEST_TEXT:
        return text
    ending = f" [cut to fit a cell, from {len(text):,} characters]"
    return units[: 2 * (LONGEST_TEXT - len(ending))].decode("utf-16-le", "ignore") + ending


def new_workbook() -> Workbook:
    """A workbook with no sheets."""
    workbook = Workbook()
    workbook.remove(workbook.active)
    return workbook


def add_sheet(workbook: Workbook, name: str) -> Worksheet:
    """A sheet whose title is as near to `name` as Excel allows."""
    stem = _UNFIT_FOR_TITLE.sub("_", name)[:LONGEST_SHEET_TITLE].strip("' ") or "Sheet"
    taken = {_RESERVED_TITLE, *(title.casefold() for title in workbook.sheetnames)}
    endings = (f" ({count})" for count in itertools.count(2))
    title = stem
    while title.casefold() in taken:
        ending = next(endings)
        title = stem[: LONGEST_SHEET_TITLE - len(ending)] + ending
    return workbook.create_sheet(title)


def write_cell(sheet: Worksheet, row: int, column: int, value: Any) -> Cell:
    """Numbers stay numbers, a missing value is blank, and all else is text that is never run."""
    if row > MOST_ROWS or column > MOST_COLUMNS:
        _check_size(sheet.title, row, column)
    cell = sheet.cell(row, column)
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return cell
    if isinstance(value, int | float) and math.isfinite(value):
        cell.value = value
        return cell
    cell.value = text = _fit_for_cell(str(value))
    cell.data_type = "s"  # openpyxl takes `=1+1` for a formula and `#N/A` for an error
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # and so would Excel, once the cell is edited
    return cell


def write_row(sheet: Worksheet, row: int, values: Iterable[Any], font: Font | None = None) -> list[Cell]:
    cells = [write_cell(sheet, row, column, value) for column, value in enumerate(values, 1)]
    if font:
        for cell in cells:
            cell.font = font
    return cells


def fit_columns(sheet: Worksheet, rows: Iterable[Sequence[Any]]) -> None:
    """Widen the first columns to hold `rows`."""
    for column, values in enumerate(zip(*rows, strict=True), 1):
        width = max(len(value) if isinstance(value, str) else _NUMBER_WIDTH for value in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(width + 3, _WIDEST_COLUMN)


def add_plain_sheet(workbook: Workbook, name: str, table: pd.DataFrame, rounded: bool = False) -> Worksheet:
    """A frozen header row and the values, without the index."""
    sheet = add_sheet(workbook, name)
    header, rows = list(table.columns), list(table.itertuples(index=False, name=None))
    write_row(sheet, 1, header, BOLD)
    for row, values in enumerate(rows, 2):
        for cell in write_row(sheet, row, values):
            if rounded and isinstance(cell.value, float):
                cell.number_format = "#,##0" if abs(cell.value) >= 10_000 else "#,##0.00#"
    fit_columns(sheet, [header, *rows])
    sheet.freeze_panes = "A2"
    return sheet


def workbook_bytes(workbook: Workbook) -> bytes:
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def plain_workbook(tables: Mapping[str, pd.DataFrame], rounded: bool = False) -> bytes:
    """A workbook with one plain sheet for each table. `rounded` changes only how numbers are shown."""
    for name, table in tables.items():  # first, since a million rows take minutes to write
        _check_size(name, len(table) + 1, len(table.columns))
    workbook = new_workbook()
    for name, table in tables.items():
        add_plain_sheet(workbook, name, table, rounded)
    return workbook_bytes(workbook)
