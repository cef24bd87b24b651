"""Prices as a workbook in the layout of EIA's tables: years across, areas and sectors down."""

import itertools
import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
import xarray as xr
from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from emm.results.cases import Results
from emm.results.coverage import case_notes, overall_notes
from emm.results.export.view import UNITS, PriceView, case_name, label_text
from emm.scenario.tables import ALL_SECTORS
from emm.writing import sheets

_HEADER_ROW = 4
_TITLE = Font(name="Calibri", size=13, bold=True)
_LINK = Font(name="Calibri", size=11, color="0563C1", underline="single")
_HEADER_FILL = PatternFill("solid", fgColor="DDEBF7")
_HISTORY_FILL = PatternFill("solid", fgColor="EDEDED")
_RULE_ABOVE = Border(top=Side(style="thin", color="A6A6A6"))
_LEFT, _RIGHT = Alignment(horizontal="left"), Alignment(horizontal="right", wrap_text=True)
_WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True)
_YEAR_WIDTH, _GROWTH_WIDTH = 9, 16
_LINE_POINTS, _TALLEST_ROW_POINTS = 15, 409


def price_workbook(run: Results, view: PriceView) -> Workbook:
    workbook = sheets.new_workbook()
    index = sheets.add_sheet(workbook, "Cases") if run.varied else None
    solved = {}
    for number, (labels, case) in enumerate(run.cases(), 1):
        name = case_name(labels)
        # A title that is cut short could show 1000 for 10000.
        title = name if len(name) <= sheets.LONGEST_SHEET_TITLE else f"Case {number}"
        sheet = sheets.add_sheet(workbook, title or "Prices")
        scenario = f"Scenario: {run.name}" + (f" ({name})" if name else "")
        _write_prices(sheet, case, view, ". ".join([scenario, *case_notes(case, labels)]))
        solved[tuple(labels.values())] = sheet.title, bool(case.converged.all())
    if index is not None:
        _write_index(index, run, solved)
    _write_assumptions(sheets.add_sheet(workbook, "Assumptions"), run)
    return workbook


def _write_prices(sheet: Worksheet, case: xr.Dataset, view: PriceView, subtitle: str) -> None:
    prices, _ = view.wide_tables(case)
    years = prices.columns.tolist()
    area = "census division" if view.by == "division" else "market region"
    unit = f"{'nominal' if view.nominal else years[0]} {UNITS[view.unit].words}"
    keys = [key.capitalize() for key in view.row_keys]
    header = [*keys, *years, f"Annual growth\n{years[0]}–{years[-1]}"]
    _write_heading(sheet, f"Retail electricity prices by {area} and {view.detail} ({unit})", subtitle, header)
    for cell in sheet[_HEADER_ROW][len(keys) :]:
        cell.alignment = _RIGHT
        sheet.column_dimensions[cell.column_letter].width = _YEAR_WIDTH
    sheet.column_dimensions[get_column_letter(len(header))].width = _GROWTH_WIDTH
    sheet.row_dimensions[_HEADER_ROW].height = 2 * _LINE_POINTS

    names = [(place, _sector_label(sector), *service) for place, sector, *service in prices.index]
    rows = zip(names, prices.to_numpy().tolist(), _annual_growth(prices), strict=True)
    for position, (name, values, growth) in enumerate(rows):
        font = sheets.BOLD if prices.index[position][1] == ALL_SECTORS else None
        cells = sheets.write_row(sheet, _HEADER_ROW + 1 + position, [*name, *values, growth], font)
        for cell in cells[len(keys) : -1]:
            cell.number_format = "#,##0.00"
        cells[-1].number_format = "0.0%"
        if position and name[0] != names[position - 1][0]:
            for cell in cells:
                cell.border = _RULE_ABOVE
    for column in (column for column, flag in enumerate(case.history.values, len(keys) + 1) if flag):
        sheets.write_cell(sheet, _HEADER_ROW - 1, column, "history").alignment = _RIGHT
        for row in range(_HEADER_ROW - 1, _HEADER_ROW + len(names) + 1):
            sheet.cell(row, column).fill = _HISTORY_FILL
    note = "A price is blank where there are no sales. Growth is compounded from the first year to the last."
    sheets.write_cell(sheet, _HEADER_ROW + len(names) + 2, 1, note)
    sheets.fit_columns(sheet, [keys, *names])
    sheet.freeze_panes = f"{get_column_letter(len(keys) + 1)}{_HEADER_ROW + 1}"


def _sector_label(sector: str) -> str:
    return "All sectors" if sector == ALL_SECTORS else sector.capitalize()


def _annual_growth(prices: pd.DataFrame) -> pd.Series:
    """Missing unless the first and last prices are positive, and of different years."""
    first, last = prices.columns[[0, -1]]
    ratio = (prices[last] / prices[first]).where((prices[first] > 0) & (prices[last] > 0) & (last > first))
    return ratio ** (1 / max(last - first, 1)) - 1


def _write_index(sheet: Worksheet, run: Results, solved: Mapping[tuple[Any, ...], tuple[str, bool]]) -> None:
    header = ["Sheet", *run.varied, "Status"]
    subtitle = ". ".join([f"Scenario: {run.name}", *overall_notes(run.dataset)])
    _write_heading(sheet, "Cases of the sweep", subtitle, header)
    rows = []
    for row, values in enumerate(itertools.product(*run.varied.values()), _HEADER_ROW + 1):
        title, converged = solved.get(values, (None, False))
        status = "failed" if title is None else "converged" if converged else "did not converge"
        rows.append([title, *values, status])
        cells = sheets.write_row(sheet, row, rows[-1])
        for cell in cells:
            cell.alignment = _LEFT
        if title:
            cells[0].hyperlink = Hyperlink(cells[0].coordinate, location=f"{quote_sheetname(title)}!A1")
            cells[0].font = _LINK
    sheets.fit_columns(sheet, [header, *rows])


def _write_assumptions(sheet: Worksheet, run: Results) -> None:
    attributes = run.dataset.attrs
    varied = {key: "varied: " + ", ".join(map(label_text, values)) for key, values in run.varied.items()}
    settings = {
        key: value
        for key, value in _dotted(run.settings)
        if not any(key.startswith(f"{parent}.") for parent in varied)
    }
    hashes = json.loads(attributes["input_hashes"])
    sections = {
        "Run": {"emm version": attributes["emm_version"], "base year": attributes["base_year"]},
        "Warning": dict(enumerate(run.warnings, 1)),
        "Setting": settings | varied,
        "Input SHA-256": hashes,
    }
    header = ["Kind", "Name", "Value"]
    scope = ". Settings that are not varied, and hashes, are those of the first case" if varied else ""
    _write_heading(sheet, "Assumptions", f"Scenario: {run.name}{scope}", header)
    rows = [(kind, name, value) for kind, items in sections.items() for name, value in items.items()]
    sheets.fit_columns(sheet, [header, *rows])
    for position, values in enumerate(rows):
        row = _HEADER_ROW + 1 + position
        # LibreOffice does not make a row taller for the text that wraps in it.
        lines = len(textwrap.wrap(str(values[-1]), int(sheet.column_dimensions["C"].width)))
        sheet.row_dimensions[row].height = min(max(lines, 1) * _LINE_POINTS, _TALLEST_ROW_POINTS)
        for cell in sheets.write_row(sheet, row, values):
            cell.alignment = _WRAPPED
            if position and values[0] != rows[position - 1][0]:
                cell.border = _RULE_ABOVE
    sheet.page_setup.orientation = "portrait"


def _dotted(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting by its dotted name. Lists and switches are spelled as in a scenario file."""
    for key, value in settings.items():
        if value in (None, "", {}):
            yield prefix + key, "not set"
        elif isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        elif isinstance(value, str | int | float) and not isinstance(value, bool):
            yield prefix + key, value
        else:
            yield prefix + key, json.dumps(value, ensure_ascii=False)


def _write_heading(sheet: Worksheet, title: str, subtitle: str, header: list[Any]) -> None:
    sheets.write_row(sheet, 1, [title], _TITLE)
    sheets.write_row(sheet, 2, [subtitle])
    for cell in sheets.write_row(sheet, _HEADER_ROW, header, sheets.BOLD):
        cell.fill = _HEADER_FILL
    sheet.freeze_panes = f"A{_HEADER_ROW + 1}"
    sheet.sheet_view.showGridLines = False
    sheet.print_title_rows = f"1:{_HEADER_ROW}"
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0  # one page wide, and as many long as it takes
    sheet.page_margins.left = sheet.page_margins.right = 0.4
