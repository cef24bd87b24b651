"""The page of several runs: what differs in their inputs, and in their results. The first is the base."""

import itertools
from collections.abc import Sequence
from typing import TypeVar

import xarray as xr

from emm.results.cases import Results, run_names
from emm.results.coverage import overall_notes
from emm.results.report import states
from emm.results.report.core import (
    FROM_ZERO,
    MEANS_NOTE,
    TOTAL_LINE,
    WHOLESALE_NOTE,
    area_map,
    component_bars,
    first_choices,
    fuel_bars,
)
from emm.results.report.digest import (
    MONEY,
    Outcome,
    digest,
    in_words,
    last_shared_year,
    outcomes,
    side_by_side,
)
from emm.results.report.history import with_history
from emm.results.report.inputs import input_section
from emm.results.report.money import (
    SWITCHES,
    bill_unit,
    capacity_price_unit,
    energy_price_unit,
    figure_text,
    range_text,
    with_unit,
)
from emm.scenario.tables import ALL_SECTORS, NATION
from emm.writing.pages import charts
from emm.writing.pages.choices import Text
from emm.writing.pages.page import Chart, Headline, Page, Section, Table
from emm.writing.pages.units import Unit

_Levels = TypeVar("_Levels", xr.Dataset, xr.DataArray)


def comparison_page(runs: Sequence[Results]) -> Page:
    names = run_names(runs)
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
    digests, dollars = [], str(base_year)
    for name, run in zip(names, runs, strict=True):
        digested, factor = digest(run.dataset, [curve_year]), _dollar_factor(run, runs[0])
        if factor is None:
            dollars = "base-year"
            warnings.insert(0, f"{name} shares no year with {names[0]}, and keeps its own year's dollars.")
        elif factor != 1:
            real_only = xr.where(digested.dollars == "real", factor, 1)
            digested = digested.assign({variable: digested[variable] * real_only for variable in MONEY})
            warnings.insert(
                0, f"Real prices of {name} are multiplied by {factor:.3f}, into {base_year} dollars."
            )
        digests.append(digested)
    levels = in_words(side_by_side(digests, "run", names), *(run.dataset for run in runs))
    year, judged = last_shared_year(levels, "run"), outcomes(dollars)
    # A fuel or price component that one run lacks is zero there; a year or region that it lacks is not.
    for parts in ("capacity", "generation", "co2", "component_price"):
        levels[parts] = levels[parts].fillna(0).where(levels.lole.notnull())
    changes = _less_first(levels)
    sections = [
        input_section(runs, names),
        Section("Results", _tables(levels, judged, year)),
        *_price_sections(levels, changes, energy_price_unit(dollars)),
        _wholesale_section(levels, dollars, year),
        *([_state_section(levels, changes, dollars, year)] if all(map(states.has_states, digests)) else []),
        *_supply_sections(levels, changes, judged),
    ]
    headlines = [_headline(outcome, changes, year) for outcome in judged]
    notes = [
        f"{name}: {note}"
        for name, run in zip(names, runs, strict=True)
        for note in overall_notes(run.dataset)
    ]
    subtitle = ". ".join(
        [f"Differences are from {names[0]}", f"Real prices are in {dollars} dollars", *notes]
    )
    title = f"{', '.join(names[1:])} against {names[0]}"
    source = ". ".join([f"Scenarios: {title}", *notes])
    page = Page(
        title,
        f"{subtitle}.",
        headlines,
        warnings,
        sections,
        first_choices(year),
        switches=SWITCHES,
        source=source,
    )
    return with_history(page, levels)


def _less_first(levels: _Levels) -> _Levels:
    return levels.isel(run=slice(1, None)) - levels.isel(run=0, drop=True)


def _dollar_factor(run: Results, base: Results) -> float | None:
    """The base's dollars per dollar of `run`, from the deflator of whichever covers both base years."""
    own, wanted = run.dataset.deflator.to_series(), base.dataset.deflator.to_series()
    if wanted.index[0] in own.index:
        return float(own[wanted.index[0]])
    return 1 / float(wanted[own.index[0]]) if own.index[0] in wanted.index else None


def _headline(outcome: Outcome, changes: xr.Dataset, year: int) -> Headline:
    text = range_text(outcome.overall(changes).sel(year=year), "run", outcome.unit.signed())
    return Headline(f"{outcome.title}, {year}", text, _change_unit(outcome.unit).name, "difference")


def _change_unit(unit: Unit) -> Unit:
    return Unit("percentage points") if isinstance(unit.name, str) and unit.name.startswith("%") else unit


def _header(levels: xr.Dataset | xr.DataArray) -> list[str]:
    base, *others = charts.labels(levels, "run")
    return [base, *(text for name in others for text in (name, "difference"))]


def _cells(values: xr.DataArray, unit: Unit) -> list[Text]:
    first, *rest = values.transpose("run", ...)
    pairs = [(figure_text(value, unit), figure_text(value - first, unit.signed())) for value in rest]
    return [figure_text(first, unit), *itertools.chain(*pairs)]


def _place_table(title: str, values: xr.DataArray, dim: str, unit: Unit, year: int) -> Table:
    rows = [
        [name, *_cells(values.sel({dim: name, "year": year}), unit)] for name in charts.labels(values, dim)
    ]
    header = [dim.capitalize(), *_header(values)]
    return Table(with_unit(f"{title} in {year}", unit), header, rows, wide=values.sizes["run"] > 2)


def _tables(levels: xr.Dataset, judged: Sequence[Outcome], year: int) -> list[Table]:
    totals = [
        [with_unit(one.title, one.unit), *_cells(one.overall(levels).sel(year=year), one.unit)]
        for one in judged
    ]
    price, wide = levels.division_price.sel(sector=ALL_SECTORS), levels.sizes["run"] > 2
    return [
        Table(f"All regions in {year}", ["", *_header(levels)], totals, note=MEANS_NOTE, wide=wide),
        _place_table("All-sector price", price, "division", judged[0].unit, year),
    ]


def _run_styles(levels: xr.DataArray | xr.Dataset) -> dict[str, dict[str, str]]:
    """A run keeps its colour in charts that leave out the base."""
    colours = itertools.chain([charts.INK], itertools.cycle(charts.PALETTE))
    return {name: {"color": next(colours)} for name in charts.labels(levels, "run")}


def _level_and_change(title: str, level: xr.DataArray, unit: Unit) -> list[Chart]:
    styles = _run_styles(level)
    change = _less_first(level)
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


def _price_sections(levels: xr.Dataset, changes: xr.Dataset, unit: Unit) -> list[Section]:
    retail = [
        *_level_and_change("Retail price", levels.division_price, unit),
        charts.lines(
            "Price difference by division",
            changes.division_price,
            "year",
            "division",
            unit,
            styles={NATION: TOTAL_LINE},
        ),
        area_map("Map of price differences", changes.division_price, "division", unit, signed=True),
    ]
    curves = levels.squeeze("curve_year")
    formation = [
        *_level_and_change("Regulated price", levels.regulated, unit),
        *_level_and_change("Competitive price", levels.competitive, unit),
        component_bars("Price components: difference", changes.component_price, unit),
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


def _wholesale_section(levels: xr.Dataset, base_year: object, year: int) -> Section:
    prices = [
        ("Wholesale energy price", levels.mean_energy, energy_price_unit(base_year)),
        ("Capacity price", levels.capacity_price, capacity_price_unit(base_year)),
    ]
    blocks: list[Chart | Table] = [chart for price in prices for chart in _level_and_change(*price)]
    blocks += [_place_table(title, values, "region", unit, year) for title, values, unit in prices]
    return Section("Wholesale prices", blocks, WHOLESALE_NOTE)


def _state_section(levels: xr.Dataset, changes: xr.Dataset, base_year: object, year: int) -> Section:
    unit, monthly = energy_price_unit(base_year), bill_unit(base_year)
    blocks: list[Chart | Table] = [
        states.state_map("Map of price differences by state", changes.state_price, unit, signed=True),
        *_level_and_change("Price by state", levels.state_price, unit),
        *_level_and_change("Household bill", levels.bill, monthly),
        _place_table("All-sector price", levels.state_price.sel(sector=ALL_SECTORS), "state", unit, year),
        _place_table("Household bill", levels.bill, "state", monthly, year),
    ]
    return Section(states.TITLE, blocks, states.BILL_NOTE)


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
