"""The page of several runs: what differs in their inputs, and in their results. The first is the base."""

import itertools
from collections.abc import Sequence

import xarray as xr

from emm.results.cases import Results
from emm.results.coverage import overall_notes
from emm.results.report.core import (
    FROM_ZERO,
    MEANS_NOTE,
    TOTAL_LINE,
    component_bars,
    division_map,
    first_choices,
    fuel_bars,
)
from emm.results.report.digest import (
    MONEY,
    Outcome,
    digest,
    last_shared_year,
    outcomes,
    price_unit,
    side_by_side,
)
from emm.results.report.history import with_history
from emm.results.report.inputs import input_section
from emm.scenario.tables import ALL_SECTORS, NATION
from emm.writing.pages import charts
from emm.writing.pages.page import Chart, Headline, Page, Section, Table, number_text


def comparison_page(runs: Sequence[Results]) -> Page:
    names = _distinct_names(runs)
    warnings = [f"{name}: {text}" for name, run in zip(names, runs, strict=True) for text in run.warnings]
    if len({frozenset(run.dataset.region.values.tolist()) for run in runs}) > 1:
        warnings.insert(0, "The runs cover different regions, so their totals and means are not alike.")
    if len(versions := dict.fromkeys(str(run.dataset.attrs["emm_version"]) for run in runs)) > 1:
        made_by = " and ".join(versions)
        warnings.insert(
            0, f"The runs were made by emm {made_by}, so the model differs as well as the inputs."
        )
    base_year = int(runs[0].dataset.year[0])
    curve_year = min(int(run.dataset.year[-1]) for run in runs)
    digests, unit = [], price_unit(base_year)
    for name, run in zip(names, runs, strict=True):
        digested, factor = digest(run.dataset, [curve_year]), _dollar_factor(run, runs[0])
        if factor is None:
            unit = price_unit("base-year")
            warnings.insert(0, f"{name} shares no year with {names[0]}, and keeps its own year's dollars.")
        elif factor != 1:
            digested = digested.assign({variable: digested[variable] * factor for variable in MONEY})
            warnings.insert(0, f"Prices of {name} are multiplied by {factor:.3f}, into {base_year} dollars.")
        digests.append(digested)
    levels = side_by_side(digests, "run", names)
    year, judged = last_shared_year(levels, "run"), outcomes(unit)
    # A fuel or price component that one run lacks is zero there; a year or region that it lacks is not.
    for parts in ("capacity", "generation", "co2", "component_price"):
        levels[parts] = levels[parts].fillna(0).where(levels.lole.notnull())
    changes = levels.isel(run=slice(1, None)) - levels.isel(run=0, drop=True)
    sections = [
        input_section(runs, names),
        Section("Results", _tables(levels, judged, year)),
        *_price_sections(levels, changes, unit),
        *_supply_sections(levels, changes, judged),
    ]
    headlines = [_headline(outcome, changes, year) for outcome in judged]
    subtitle = f"Differences are from {names[0]}. Prices are real, in {unit}."
    for name, run in zip(names, runs, strict=True):
        subtitle += "".join(f" {name}: {note}." for note in overall_notes(run.dataset))
    title = f"{', '.join(names[1:])} against {names[0]}"
    return with_history(Page(title, subtitle, headlines, warnings, sections, first_choices(year)), levels)


def _distinct_names(runs: Sequence[Results]) -> list[str]:
    scenarios = [run.name for run in runs]
    folders = [run.folder.resolve().name if run.folder else run.name for run in runs]
    for names in (scenarios, folders):
        if len(set(names)) == len(runs):
            return names
    return [f"{name} ({number})" for number, name in enumerate(folders, 1)]


def _dollar_factor(run: Results, base: Results) -> float | None:
    """The base's dollars per dollar of `run`, from the deflator of whichever covers both base years."""
    own, wanted = run.dataset.deflator.to_series(), base.dataset.deflator.to_series()
    if wanted.index[0] in own.index:
        return float(own[wanted.index[0]])
    return 1 / float(wanted[own.index[0]]) if own.index[0] in wanted.index else None


def _headline(outcome: Outcome, changes: xr.Dataset, year: int) -> Headline:
    values = outcome.overall(changes).sel(year=year)
    low, high = (number_text(float(value), f"+{outcome.style}") for value in (values.min(), values.max()))
    text = low if low == high else f"{low} to {high}"
    return Headline(f"{outcome.title}, {year}", text, _change_unit(outcome.unit), "difference")


def _change_unit(unit: str) -> str:
    return "percentage points" if unit.startswith("%") else unit


def _tables(levels: xr.Dataset, judged: Sequence[Outcome], year: int) -> list[Table]:
    base, *others = charts.labels(levels, "run")
    header = [base, *(text for name in others for text in (name, "difference"))]

    def row(label: str, values: xr.DataArray, style: str) -> list[str]:
        first, *rest = values.sel(year=year).values
        cells = [(number_text(value, style), number_text(value - first, f"+{style}")) for value in rest]
        return [label, number_text(first, style), *(cell for pair in cells for cell in pair)]

    price, wide = levels.division_price.sel(sector=ALL_SECTORS), len(others) > 1
    totals = [row(f"{one.title}, {one.unit}", one.overall(levels), one.style) for one in judged]
    divisions = [row(name, price.sel(division=name), ",.1f") for name in charts.labels(price, "division")]
    return [
        Table(f"All regions in {year}", ["", *header], totals, note=MEANS_NOTE, wide=wide),
        Table(f"All-sector price in {year}, {judged[0].unit}", ["Division", *header], divisions, wide=wide),
    ]


def _run_styles(levels: xr.DataArray | xr.Dataset) -> dict[str, dict[str, str]]:
    """A run keeps its colour in charts that leave out the base."""
    colours = itertools.chain([charts.INK], itertools.cycle(charts.PALETTE))
    return {name: {"color": next(colours)} for name in charts.labels(levels, "run")}


def _level_and_change(title: str, level: xr.DataArray, unit: str) -> list[Chart]:
    styles = _run_styles(level)
    change = level.isel(run=slice(1, None)) - level.isel(run=0, drop=True)
    return [
        charts.lines(title, level, "year", "run", unit, styles=styles),
        charts.lines(
            f"{title}: difference",
            change,
            "year",
            "run",
            _change_unit(unit),
            styles=styles,
            y_axis=FROM_ZERO,
        ),
    ]


def _price_sections(levels: xr.Dataset, changes: xr.Dataset, unit: str) -> list[Section]:
    retail = [
        *_level_and_change("Retail price", levels.division_price, unit),
        charts.lines(
            "Difference by division",
            changes.division_price,
            "year",
            "division",
            unit,
            styles={NATION: TOTAL_LINE},
        ),
        division_map("Map of differences", changes.division_price, unit, signed=True),
    ]
    curves = levels.squeeze("curve_year")
    formation = [
        *_level_and_change("Regulated price", levels.regulated, unit),
        *_level_and_change("Competitive price", levels.competitive, unit),
        component_bars("Components: difference", changes.component_price, unit),
        charts.duration_curves(
            f"Price duration in {curves.curve_year.item()}: energy",
            curves.energy,
            curves.hours,
            "slice",
            "run",
            unit,
            styles=_run_styles(levels),
        ),
    ]
    return [Section("Retail prices", retail), Section("Price formation", formation)]


def _supply_sections(levels: xr.Dataset, changes: xr.Dataset, judged: Sequence[Outcome]) -> list[Section]:
    pairs = {
        one.variable: _level_and_change(one.title, one.of(levels), one.unit)
        for one in judged
        if one.variable in ("co2", "reserve_margin", "lole")
    }
    supply = [
        fuel_bars("Capacity: difference", changes.capacity, "GW"),
        fuel_bars("Generation: difference", changes.generation, "TWh a year"),
        *pairs["co2"],
    ]
    return [
        Section("Capacity, generation and CO2", supply),
        Section("Reliability", [*pairs["reserve_margin"], *pairs["lole"]], MEANS_NOTE),
    ]
