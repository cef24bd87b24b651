"""A sheet in the layout of EIA's tables: years across, and areas and sectors down."""

from collections.abc import Collection
from typing import Any

import pandas as pd
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from emm.scenario.tables import ALL_SECTORS
from emm.writing import sheets

HEADER_ROW = 4
LINE_POINTS = 15
RULE_ABOVE = Border(top=Side(style="thin", color="A6A6A6"))
_TITLE = Font(name="Calibri", size=13, bold=True)
_HEADER_FILL = PatternFill("solid", fgColor="DDEBF7")
_HISTORY_FILL = PatternFill("solid", fgColor="EDEDED")
_RIGHT = Alignment(horizontal="right", wrap_text=True)
_YEAR_WIDTH, _GROWTH_WIDTH = 9, 16


def write_years_across(
    sheet: Worksheet,
    table: pd.DataFrame,
    *,
    title: str,
    subtitle: str,
    note: str,
    history: Collection[int],
    with_growth: bool = True,
) -> None:
    """`table` has a column for each year, and a named index."""
    years, labels = table.columns.tolist(), table.index.to_frame(index=False)
    keys = [key.replace("_", " ").capitalize() for key in labels]
    is_total = [False] * len(labels)
    if "sector" in labels:
        is_total = (labels.sector == ALL_SECTORS).tolist()
        labels["sector"] = labels.sector.replace(ALL_SECTORS, "all sectors").str.capitalize()
    header, values = [*keys, *years], table.to_numpy()
    if with_growth:
        header.append(f"Annual growth\n{years[0]}–{years[-1]}")
        values = table.assign(growth=_annual_growth(table)).to_numpy()
        note += " Growth is compounded from the first year to the last."
    write_heading(sheet, title, subtitle, header)
    for position, cell in enumerate(sheet[HEADER_ROW][len(keys) :]):
        cell.alignment = _RIGHT
        width = _YEAR_WIDTH if position < len(years) else _GROWTH_WIDTH
        sheet.column_dimensions[cell.column_letter].width = width
    sheet.row_dimensions[HEADER_ROW].height = 2 * LINE_POINTS

    names = list(labels.itertuples(index=False, name=None))
    for position, (name, numbers) in enumerate(zip(names, values.tolist(), strict=True)):
        font = sheets.BOLD if is_total[position] else None
        cells = sheets.write_row(sheet, HEADER_ROW + 1 + position, [*name, *numbers], font)
        for at, cell in enumerate(cells[len(keys) :]):
            cell.number_format = "#,##0.00" if at < len(years) else "0.0%"
        if position and name[0] != names[position - 1][0]:
            for cell in cells:
                cell.border = RULE_ABOVE
    for column in (column for column, year in enumerate(years, len(keys) + 1) if year in history):
        sheets.write_cell(sheet, HEADER_ROW - 1, column, "history").alignment = _RIGHT
        for row in range(HEADER_ROW - 1, HEADER_ROW + len(names) + 1):
            sheet.cell(row, column).fill = _HISTORY_FILL
    sheets.write_cell(sheet, HEADER_ROW + len(names) + 2, 1, note)
    sheets.fit_columns(sheet, [keys, *names])
    sheet.freeze_panes = f"{get_column_letter(len(keys) + 1)}{HEADER_ROW + 1}"


def _annual_growth(prices: pd.DataFrame) -> pd.Series:
    """Missing unless the first and last prices are positive, and of different years."""
    first, last = prices.columns[[0, -1]]
    ratio = (prices[last] / prices[first]).where((prices[first] > 0) & (prices[last] > 0) & (last > first))
    return ratio ** (1 / max(last - first, 1)) - 1


def write_heading(sheet: Worksheet, title: str, subtitle: str, header: list[Any]) -> None:
    sheets.write_row(sheet, 1, [title], _TITLE)
    sheets.write_row(sheet, 2, [subtitle])
    for cell in sheets.write_row(sheet, HEADER_ROW, header, sheets.BOLD):
        cell.fill = _HEADER_FILL
    sheet.freeze_panes = f"A{HEADER_ROW + 1}"
    sheet.sheet_view.showGridLines = False
    sheet.print_title_rows = f"1:{HEADER_ROW}"
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0  # one page wide, and as many long as it takes
    sheet.page_margins.left = sheet.page_margins.right = 0.4
