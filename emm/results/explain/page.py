"""The report of an explanation."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from emm.results.report.money import real_price_unit
from emm.writing.pages import charts
from emm.writing.pages.embedding import label_text
from emm.writing.pages.page import Chart, Page, Section, Table, number_text
from emm.writing.study import Study

_RISE, _FALL, _TOTAL = "#c4432f", "#2f7fc1", "#7b8794"
_LEAST_SHOWN_USD_PER_MWH = 0.005


def explanation_page(
    study: Study, by: str, splits: Mapping[str, pd.DataFrame], in_words: Mapping[str, str]
) -> Page:
    """`splits` has the causes, a row for each place, by section title. `in_words` names the places."""
    summary = study.summary
    said = list(summary["sentences"].items())
    unit = real_price_unit(summary["dollar_year"])
    sections = []
    for title, causes in splits.items():
        shown = causes.loc[:, causes.abs().max() >= _LEAST_SHOWN_USD_PER_MWH].rename(index=in_words)
        table = shown.assign(Total=causes.sum(axis=1).to_numpy())
        rows = [[name, *(number_text(usd, "+,.2f") for usd in row)] for name, row in table.iterrows()]
        blocks: list[Chart | Table] = [
            _waterfall(f"Change in the retail price: {summary['comparison']}", shown, by, unit),
            Table(f"Causes, {unit}", [by.capitalize(), *table.columns], rows, wide=True),
        ]
        sections.append(Section(title, blocks))
    words = Table("All-sector prices", ["What happened"], [[text] for _, text in said], wide=True)
    place, headline = said[-1]
    return Page(
        f"Why the price moved: {summary['comparison']}",
        headline,
        warnings=study.warnings,
        sections=[*sections, Section("In words", [words])],
        first_choices={by: in_words.get(place, place)},
        source=f"Real all-sector prices. Scenario: {summary['comparison']}",
    )


def _waterfall(title: str, causes: pd.DataFrame, by: str, unit: str) -> Chart:
    steps = causes.assign(**{"Whole change": causes.sum(axis=1)})
    values = xr.DataArray(steps.to_numpy(), {by: list(steps.index), "cause": list(steps.columns)})
    # Plotly's own label for a step of zero is the running total.
    texts = values.copy(data=steps.map(number_text, style="+,.2f").to_numpy())
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": [label_text(name) for name in steps.columns],
        "x": charts.selected(values, "cause"),
        "measure": ["relative"] * len(causes.columns) + ["total"],
        "text": charts.selected(texts, "cause"),
        "hovertemplate": "%{y}: %{text}<extra></extra>",
        "textposition": "outside",
        "cliponaxis": False,
        "increasing": {"marker": {"color": _RISE}},
        "decreasing": {"marker": {"color": _FALL}},
        "totals": {"marker": {"color": _TOTAL}},
        "connector": {"line": {"color": _TOTAL, "width": 1}},
    }
    layout = {
        "xaxis": charts.axis(unit, showgrid=True, zeroline=True),
        "yaxis": {"autorange": "reversed", "showgrid": False, "ticklabelstandoff": 36},
        "margin": {"r": 48},
        "height": 420,
    }
    return Chart(title, [trace], layout, wide=True)
