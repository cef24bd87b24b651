"""The page of a sweep: how the outcomes answer each varied key, then any one case."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from emm.results.cases import Results
from emm.results.report.core import MEANS_NOTE, first_choices
from emm.results.report.digest import (
    Outcome,
    digest,
    last_shared_year,
    outcomes,
    side_by_side,
)
from emm.results.report.history import with_history
from emm.results.report.inputs import setting_title
from emm.results.report.money import SWITCHES, figure_text, range_text, with_unit
from emm.results.report.single import projection_sections, scope_text, source_text
from emm.writing.pages import charts
from emm.writing.pages.page import Headline, Page, Section, Table

_CHARTED_OUTCOMES = ("division_price", "reserve_margin", "lole", "co2")


def sweep_page(run: Results) -> Page:
    varied, years = run.varied, run.dataset.year.values.tolist()
    title, count = f"{run.name}: {' × '.join(varied)}", math.prod(map(len, varied.values()))
    solved, digests, base_years = [], [], set()
    for labels, case in run.cases():
        solved.append(labels)
        own_years = case.year.values.tolist()
        base_years.add(own_years[0])
        digests.append(digest(case, [own_years[0], own_years[-1]], by_region=False))
    dollars = "base-year" if len(base_years) > 1 else years[0]
    subtitle = f"{len(solved)} of {count} cases solved. {scope_text(run, dollars)}"
    if not solved:
        return Page(title, subtitle, warnings=run.warnings)
    cases = side_by_side(digests, "case", list(map(case_name, solved)))
    del digests
    year, judged = last_shared_year(cases, "case"), outcomes(dollars)
    grids = {
        one: _on_grid(one.of(cases), solved, varied) for one in judged if one.variable in _CHARTED_OUTCOMES
    }
    keys = list(varied)
    sections = [_heat_maps(grids, keys[0], keys[1], dollars)] if len(keys) > 1 else []
    for key in keys:
        other = next((name for name in keys if name != key), None)
        sections.append(_responses(grids, key, other, dollars))
    sections.append(Section("Cases", [_case_table(cases, solved, varied, judged, year, dollars)]))
    sections += [
        replace(part, title=f"One case: {_lower_first(part.title)}")
        for part in projection_sections(cases, dollars)
    ]
    headlines = [_range(outcome, cases, year) for outcome in grids]
    page = Page(
        title,
        subtitle,
        headlines,
        run.warnings,
        sections,
        first_choices(year),
        switches=SWITCHES,
        source=source_text(run),
    )
    return with_history(page, cases)


def _lower_first(text: str) -> str:
    return text[0].lower() + text[1:]


def case_name(labels: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {charts.option_text(value)}" for key, value in labels.items())


def _on_grid(
    values: xr.DataArray, solved: Sequence[Mapping[str, Any]], varied: Mapping[str, list[Any]]
) -> xr.DataArray:
    """From a row of cases to a dimension for each key. Failed cases are gaps."""
    grid = np.full((*map(len, varied.values()), *values.shape[1:]), np.nan)
    for labels, case in zip(solved, values.values, strict=True):
        grid[tuple(varied[key].index(value) for key, value in labels.items())] = case
    coords = {**varied, **{str(dim): values[dim].values for dim in values.dims[1:]}}
    spread = xr.DataArray(grid, coords, list(coords))
    return spread.sortby([key for key in varied if spread[key].dtype.kind in "iuf"])


def _range(outcome: Outcome, cases: xr.Dataset, year: int) -> Headline:
    text = range_text(outcome.overall(cases).sel(year=year), "case", outcome.unit)
    return Headline(f"{outcome.title}, {year}", text, outcome.unit.name, "over the cases")


def _heat_maps(grids: Mapping[Outcome, xr.DataArray], x: str, y: str, base_year: object) -> Section:
    x_title, y_title = setting_title(x, base_year), setting_title(y, base_year)
    blocks = [
        charts.heat_map(one.title, grid, x, y, one.unit, x_title=x_title, y_title=y_title)
        for one, grid in grids.items()
    ]
    return Section("Heat maps", blocks, MEANS_NOTE)


def _responses(
    grids: Mapping[Outcome, xr.DataArray], key: str, other: str | None, base_year: object
) -> Section:
    blocks = []
    for outcome, grid in grids.items():
        chart = charts.lines(
            outcome.title, grid, key, other, outcome.unit, x_title=setting_title(key, base_year)
        )
        legend = charts.axis(setting_title(other, base_year)) if other else {}
        blocks.append(replace(chart, layout={**chart.layout, "legend": legend}))
    return Section(f"Response to {key}", blocks)


def _case_table(
    cases: xr.Dataset,
    solved: Sequence[Mapping[str, Any]],
    varied: Mapping[str, list[Any]],
    judged: Sequence[Outcome],
    year: int,
    base_year: object,
) -> Table:
    columns = [
        [figure_text(value, one.unit) for value in one.overall(cases).sel(year=year)] for one in judged
    ]
    figures = {tuple(labels.values()): row for labels, *row in zip(solved, *columns, strict=True)}
    rows = [
        [*map(charts.option_text, values), *figures.get(values, ["not solved"] * len(judged))]
        for values in itertools.product(*varied.values())
    ]
    header = [
        *(setting_title(key, base_year) for key in varied),
        *(with_unit(one.title, one.unit, "\n") for one in judged),
    ]
    return Table(f"All regions and sectors in {year}", header, rows, len(varied), wide=True)
