"""The charts of one projection. Given the cases of a sweep side by side, they gain a selector of cases."""

import json
from dataclasses import replace

import pandas as pd
import xarray as xr

from emm.results.report.digest import ASSETS, COLOURS, customary_first, milestones
from emm.results.report.money import capacity_price_unit, energy_price_unit, figure_text, with_unit
from emm.scenario.tables import ALL_SECTORS, NATION
from emm.writing.pages import charts
from emm.writing.pages.page import Chart, Section, Table
from emm.writing.pages.units import Unit

TOTAL_LINE = {"color": charts.INK, "width": 3.5}
FROM_ZERO = {"rangemode": "tozero"}
MEANS_NOTE = "For all regions together, reserve margin and loss of load are means weighted by peak load."
WHOLESALE_NOTE = (
    "The energy price is the mean over the year's hours. "
    "For all regions together, it is weighted by sales, and the capacity price by peak load."
)
_COMPONENT_NAMES = {"fixed_om_and_overheads": "fixed O&M and overheads", "dsm": "DSM programmes"}


def first_choices(year: int) -> dict[str, str]:
    return {"year": str(year), "sector": ALL_SECTORS, "division": NATION, "state": NATION}


def core_sections(digested: xr.Dataset, base_year: object) -> list[Section]:
    unit = energy_price_unit(base_year)
    return [
        _retail_prices(digested, unit),
        _price_formation(digested, unit),
        _wholesale_prices(digested, unit, capacity_price_unit(base_year)),
        _supply(digested),
        _reliability(digested),
        _convergence(digested),
    ]


def milestone_table(title: str, values: xr.DataArray, dim: str, unit: Unit) -> Table:
    """A row for each label of `dim`, in a few years."""
    shown = values.sel(year=milestones(values.year.values.tolist())).transpose(dim, "year", ...)
    rows = [
        [name, *(figure_text(value, unit) for value in row)]
        for name, row in zip(charts.labels(shown, dim), shown, strict=True)
    ]
    return Table(with_unit(title, unit), [dim.capitalize(), *charts.labels(shown, "year")], rows)


def area_map(title: str, price: xr.DataArray, area: str, unit: Unit, signed: bool = False) -> Chart:
    """`area` is division or state."""
    places = json.loads((ASSETS / f"{area}_tiles.json").read_text(encoding="utf-8"))
    return charts.tile_map(title, price.drop_sel({area: NATION}), area, unit, places, signed=signed)


def fuel_bars(title: str, values: xr.DataArray, unit: str, note: str = "") -> Chart:
    named = values.assign_coords(fuel=[name.replace("_", " ") for name in charts.labels(values, "fuel")])
    colours = {name.replace("_", " "): colour for name, colour in COLOURS["fuel"].items()}
    return charts.stacked_bars(title, named, "year", "fuel", unit, colours=colours, note=note)


def component_bars(title: str, values: xr.DataArray, unit: Unit) -> Chart:
    order, colours = customary_first(values.component.values.tolist(), "component"), COLOURS["component"]
    shown = {name: _COMPONENT_NAMES.get(name, name.replace("_", " ")) for name in order}
    return charts.stacked_bars(
        title,
        values.sel(component=order).assign_coords(component=list(shown.values())),
        "year",
        "component",
        unit,
        colours={shown[name]: colours[name] for name in order if name in colours},
        note="Parts of the all-sector price. The residuals are what calibration leaves unexplained.",
    )


def _retail_prices(digested: xr.Dataset, unit: Unit) -> Section:
    price = digested.division_price
    blocks: list[Chart | Table] = [
        charts.lines("Price by division", price, "year", "division", unit, styles={NATION: TOTAL_LINE}),
        area_map("Map of prices", price, "division", unit),
        charts.lines("Price by sector", price, "year", "sector", unit, styles={ALL_SECTORS: TOTAL_LINE}),
    ]
    if "case" not in price.dims:
        blocks.append(milestone_table("All-sector price", price.sel(sector=ALL_SECTORS), "division", unit))
    return Section("Retail prices", blocks)


def _price_formation(digested: xr.Dataset, unit: Unit) -> Section:
    kinds = pd.Index(["regulated", "competitive", "final"], name="kind")
    prices = xr.concat([digested.regulated, digested.competitive, digested.price], kinds)
    blend = charts.lines(
        "Regulated against competitive",
        prices,
        "year",
        "kind",
        unit,
        styles={"final": {"color": charts.INK, "dash": "dot"}},
        note="Both are delivered prices, and FRMARG blends them into the final one. Means are by sales.",
    )
    return Section(
        "Price formation", [component_bars("Price components", digested.component_price, unit), blend]
    )


def _supply(digested: xr.Dataset) -> Section:
    change = digested.added - digested.retired
    return Section(
        "Capacity, generation and CO2",
        [
            fuel_bars("Capacity", digested.capacity, "GW"),
            fuel_bars("Generation", digested.generation, "TWh a year", "Storage is net of charging."),
            fuel_bars("Additions less retirements", change, "GW a year"),
            fuel_bars("CO2", digested.co2, "Mt a year"),
        ],
    )


def _wholesale_prices(digested: xr.Dataset, unit: Unit, capacity_unit: Unit) -> Section:
    def duration(title: str, price: xr.DataArray, log_hours: bool) -> Chart:
        curves = charts.duration_curves(
            title, price, digested.hours, "slice", "curve_year", unit, log_hours=log_hours
        )
        return replace(curves, note="For all regions together, prices are weighted by load.")

    energy, capacity = digested.mean_energy, digested.capacity_price
    blocks: list[Chart | Table] = [
        charts.lines("Wholesale energy price", energy, "year", None, unit, y_axis=FROM_ZERO),
        charts.lines("Capacity price", capacity, "year", None, capacity_unit, y_axis=FROM_ZERO),
        duration("Price duration: energy", digested.energy, False),
        duration("Price duration: energy plus reliability", digested.wholesale, True),
    ]
    if "case" not in energy.dims:
        blocks.append(milestone_table("Wholesale energy price", energy, "region", unit))
        blocks.append(milestone_table("Capacity price", capacity, "region", capacity_unit))
    return Section("Wholesale prices", blocks, WHOLESALE_NOTE)


def _reliability(digested: xr.Dataset) -> Section:
    margin, lole = digested.reserve_margin, digested.lole
    blocks = [
        charts.lines("Reserve margin", margin, "year", None, "% of peak load", y_axis=FROM_ZERO),
        charts.lines("Expected loss of load", lole, "year", None, "hours a year", y_axis=FROM_ZERO),
    ]
    return Section("Reliability", blocks, MEANS_NOTE)


def _convergence(digested: xr.Dataset) -> Section:
    return Section(
        "Convergence",
        [
            charts.stacked_bars("Iterations", digested.iterations, "year", None, "passes"),
            charts.stacked_bars(
                "Largest change in the last pass", digested.last_change, "year", None, "% of a price or sales"
            ),
        ],
    )
