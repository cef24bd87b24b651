"""The sheets of a workbook of prices."""

import itertools
import json
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from emm.results.cases import Results, dotted_settings, run_names
from emm.results.coverage import case_notes, failure_notes, overall_notes
from emm.results.export.cases import Case, export_cases
from emm.results.export.comparison import differences, side_by_side
from emm.results.export.layout import HEADER_ROW, LINE_POINTS, RULE_ABOVE, write_heading, write_years_across
from emm.results.export.view import AREAS, UNITS, PriceView, bill_table, case_name, label_text
from emm.writing import sheets

_LINK = Font(name="Calibri", size=11, color="0563C1", underline="single")
_LEFT = Alignment(horizontal="left")
_WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True)
_TALLEST_ROW_POINTS = 409
_PRICE_NOTE = "A price is blank where there are no sales."


@dataclass(frozen=True)
class _Shown:
    """What the workbook keeps of a case, whose dataset may be too large to hold beside the others."""

    name: str
    labels: dict[str, Any]
    notes: list[str]
    converged: bool
    dollars: str
    history: set[int]
    prices: pd.DataFrame
    wholesale: pd.DataFrame
    bills: pd.DataFrame


def _shown(case: Case, view: PriceView) -> _Shown:
    results = case.dataset
    return _Shown(
        name=case.name,
        labels=case.labels,
        notes=case_notes(results, case.labels),
        converged=bool(results.converged.all()),
        dollars=str(case.dollar_year or "nominal"),
        history=set(results.year.values[results.history.values == 1].tolist()),
        prices=view.wide_tables(results, case.dollars)[0],
        wholesale=view.wholesale_table(results, case.dollars),
        bills=bill_table(results, case.dollars),
    )


def price_workbook(runs: Sequence[Results], view: PriceView) -> Workbook:
    workbook, cases = sheets.new_workbook(), [_shown(case, view) for case in export_cases(runs, view)]
    is_comparison = len(runs) > 1
    if is_comparison:
        notes = [f"{case.name}: {note}" for case in cases for note in case.notes]
        notes += [f"{run.name}: {note}" for run in runs for note in failure_notes(run.dataset)]
        subtitle = ". ".join([f"Runs: {', '.join(run_names(runs))}", *notes])
        _write_comparison(workbook, cases, view, subtitle)
    else:
        subtitle = ". ".join([f"Scenario: {runs[0].name}", *overall_notes(runs[0].dataset)])
    index = sheets.add_sheet(workbook, "Cases") if runs[0].varied and not is_comparison else None
    solved = {}
    for number, case in enumerate(cases, 1):
        name = case.name if is_comparison else case_name(case.labels)
        # A title that is cut short could show 1000 for 10000.
        title = name if len(name) <= sheets.LONGEST_SHEET_TITLE else f"Case {number}"
        sheet = sheets.add_sheet(workbook, title or "Prices")
        write_years_across(
            sheet,
            case.prices,
            title=f"Retail electricity prices {_scope(view, case.dollars)}",
            subtitle=". ".join([f"Scenario: {case.name}", *case.notes]),
            note=_PRICE_NOTE,
            history=case.history,
        )
        solved[tuple(case.labels.values())] = sheet.title, case.converged
    if index is not None:
        _write_index(index, runs[0], solved)
    _write_wholesale_and_bills(workbook, cases, subtitle, "run" if is_comparison else "case")
    for number, (run, name) in enumerate(zip(runs, run_names(runs), strict=True), 1):
        sheet = sheets.add_sheet(workbook, f"Assumptions {number}" if is_comparison else "Assumptions")
        _write_assumptions(sheet, run, name)
    return workbook


def _scope(view: PriceView, dollars: str) -> str:
    return f"by {AREAS[view.by]} and {view.detail} ({dollars} {UNITS[view.unit].words})"


def _shared_history(cases: Sequence[_Shown]) -> set[int]:
    return set.intersection(*(case.history for case in cases))


def _write_comparison(workbook: Workbook, cases: Sequence[_Shown], view: PriceView, subtitle: str) -> None:
    prices, scope = {case.name: case.prices for case in cases}, _scope(view, cases[0].dollars)
    write_years_across(
        sheets.add_sheet(workbook, "Side by side"),
        side_by_side(prices, "run"),
        title=f"Retail electricity prices {scope}",
        subtitle=subtitle,
        note=_PRICE_NOTE,
        history=_shared_history(cases),
    )
    write_years_across(
        sheets.add_sheet(workbook, "Differences"),
        side_by_side(differences(prices), "run"),
        title=f"Retail prices less those of {cases[0].name}, {scope}",
        subtitle=subtitle,
        note="A difference is blank unless both runs have the price.",
        history=_shared_history(cases),
        with_growth=False,
    )


def _write_wholesale_and_bills(workbook: Workbook, cases: Sequence[_Shown], subtitle: str, key: str) -> None:
    dollars = cases[0].dollars if len({case.dollars for case in cases}) == 1 else "each case's base-year"
    for name, title, note, tables in (
        (
            "Wholesale",
            f"Wholesale prices by market region ({dollars} dollars)",
            "The energy price is the mean over the year's hours. It is the model's own, even in history.",
            {case.name: case.wholesale for case in cases},
        ),
        (
            "Household bills",
            f"Mean monthly bill of a residential customer ({dollars} dollars)",
            "After history, customers grow as the outlook for residential sales does.",
            {case.name: case.bills for case in cases if len(case.bills)},
        ),
    ):
        if tables:
            write_years_across(
                sheets.add_sheet(workbook, name),
                side_by_side(tables, key) if len(cases) > 1 else tables[cases[0].name],
                title=title,
                subtitle=subtitle,
                note=note,
                history=_shared_history(cases),
            )


def _write_index(sheet: Worksheet, run: Results, solved: Mapping[tuple[Any, ...], tuple[str, bool]]) -> None:
    header = ["Sheet", *run.varied, "Status"]
    subtitle = ". ".join([f"Scenario: {run.name}", *overall_notes(run.dataset)])
    write_heading(sheet, "Cases of the sweep", subtitle, header)
    rows = []
    for row, values in enumerate(itertools.product(*run.varied.values()), HEADER_ROW + 1):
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


def _write_assumptions(sheet: Worksheet, run: Results, run_name: str) -> None:
    attributes = run.dataset.attrs
    varied = {key: "varied: " + ", ".join(map(label_text, values)) for key, values in run.varied.items()}
    settings = {
        key: _setting_cell(value)
        for key, value in dotted_settings(run.settings)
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
    write_heading(sheet, "Assumptions", f"Scenario: {run_name}{scope}", header)
    rows = [(kind, name, value) for kind, items in sections.items() for name, value in items.items()]
    sheets.fit_columns(sheet, [header, *rows])
    for position, values in enumerate(rows):
        row = HEADER_ROW + 1 + position
        # LibreOffice does not make a row taller for the text that wraps in it.
        lines = len(textwrap.wrap(str(values[-1]), int(sheet.column_dimensions["C"].width)))
        sheet.row_dimensions[row].height = min(max(lines, 1) * LINE_POINTS, _TALLEST_ROW_POINTS)
        for cell in sheets.write_row(sheet, row, values):
            cell.alignment = _WRAPPED
            if position and values[0] != rows[position - 1][0]:
                cell.border = RULE_ABOVE
    sheet.page_setup.orientation = "portrait"


def _setting_cell(value: Any) -> Any:
    """Lists and switches are spelled as in a scenario file."""
    if value in (None, "", {}):
        return "not set"
    is_plain = isinstance(value, str | int | float) and not isinstance(value, bool)
    return value if is_plain else json.dumps(value, ensure_ascii=False)
