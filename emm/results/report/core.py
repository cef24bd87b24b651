"""The charts of one projection. Given the cases of a sweep side by side, they gain a selector of cases."""

import json

import pandas as pd
import xarray as xr

from emm.results.report.digest import ASSETS, COLOURS, milestones
from emm.scenario.tables import ALL_SECTORS, NATION
from emm.writing.pages import charts
from emm.writing.pages.page import Chart, Section, Table, number_text

TOTAL_LINE = {"color": charts.INK, "width": 3.5}
FROM_ZERO = {"rangemode": "tozero"}
MEANS_NOTE = "For all regions together, reserve margin and loss of load are means weighted by peak load."
_COMPONENT_NAMES = {"fixed_om_and_overheads": "fixed O&M and overheads", "dsm": "DSM programmes"}


def first_choices(year: int) -> dict[str, str]:
    return {"year": str(year), "sector": ALL_SECTORS, "division": NATION}


def core_sections(digested: xr.Dataset, unit_of_price: str) -> list[Section]:
    return [
        _retail_prices(digested, unit_of_price),
        _price_formation(digested, unit_of_price),
        _supply(digested),
        _reliability(digested, unit_of_price),
        _convergence(digested),
    ]


def division_map(title: str, price: xr.DataArray, unit: str, signed: bool = False) -> Chart:
    places = json.loads((ASSETS / "division_tiles.json").read_text(encoding="utf-8"))
    return charts.tile_map(title, price.drop_sel(division=NATION), "division", unit, places, signed=signed)


def fuel_bars(title: str, values: xr.DataArray, unit: str, note: str = "") -> Chart:
    return charts.stacked_bars(title, values, "year", "fuel", unit, colours=COLOURS["fuel"], note=note)


def component_bars(title: str, values: xr.DataArray, unit: str) -> Chart:
    present, colours = values.component.values.tolist(), COLOURS["component"]
    order = [name for name in dict.fromkeys([*colours, *present]) if name in present]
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


def _retail_prices(digested: xr.Dataset, unit: str) -> Section:
    price = digested.division_price
    blocks: list[Chart | Table] = [
        charts.lines("Price by division", price, "year", "division", unit, styles={NATION: TOTAL_LINE}),
        division_map("Map of prices", price, unit),
        charts.lines("Price by sector", price, "year", "sector", unit, styles={ALL_SECTORS: TOTAL_LINE}),
    ]
    if "case" not in price.dims:
        shown = price.sel(sector=ALL_SECTORS, year=milestones(price.year.values.tolist()))
        rows = [
            [name, *map(number_text, row)]
            for name, row in zip(charts.labels(shown, "division"), shown.values.T, strict=True)
        ]
        blocks.append(Table(f"All-sector price, {unit}", ["Division", *charts.labels(shown, "year")], rows))
    return Section("Retail prices", blocks)


def _price_formation(digested: xr.Dataset, unit: str) -> Section:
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
    return Section("Price formation", [component_bars("Components", digested.component_price, unit), blend])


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


def _reliability(digested: xr.Dataset, unit: str) -> Section:
    def duration(title: str, price: xr.DataArray, log_hours: bool) -> Chart:
        return charts.duration_curves(
            title, price, digested.hours, "slice", "curve_year", unit, log_hours=log_hours
        )

    margin, lole = digested.reserve_margin, digested.lole
    return Section(
        "Reliability and wholesale prices",
        [
            charts.lines("Reserve margin", margin, "year", None, "% of peak load", y_axis=FROM_ZERO),
            charts.lines("Expected loss of load", lole, "year", None, "hours a year", y_axis=FROM_ZERO),
            duration("Price duration: energy", digested.energy, False),
            duration("Price duration: energy plus reliability", digested.wholesale, True),
        ],
        f"{MEANS_NOTE} Prices are weighted by load.",
    )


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
