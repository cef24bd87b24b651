"""The charts of prices by state, and of a household's bill."""

from dataclasses import replace

import xarray as xr

from emm.results.report.core import TOTAL_LINE, area_map, milestone_table
from emm.results.report.money import bill_unit, energy_price_unit
from emm.scenario.tables import ALL_SECTORS
from emm.writing.pages import charts
from emm.writing.pages.page import Chart, Section, Table
from emm.writing.pages.units import Unit

TITLE = "States and households"
BILL_NOTE = "The bill is the mean over residential customers."


def state_sections(digested: xr.Dataset, base_year: object) -> list[Section]:
    """None if the data set has no states. A sweep has the all-sector price alone, to keep its page small."""
    if not has_states(digested):
        return []
    price, unit = digested.state_price, energy_price_unit(base_year)
    bill = charts.lines("Household bill", digested.bill, "year", None, bill_unit(base_year), note=BILL_NOTE)
    blocks: list[Chart | Table]
    if "case" in price.dims:
        blocks = [charts.lines("Price by state", price, "year", None, unit, note="Over all sectors."), bill]
    else:
        blocks = [
            state_map("Map of state prices", price, unit),
            charts.lines("Price by state", price, "year", "sector", unit, styles={ALL_SECTORS: TOTAL_LINE}),
            bill,
            milestone_table("All-sector price", price.sel(sector=ALL_SECTORS), "state", unit),
            milestone_table("Household bill", digested.bill, "state", bill_unit(base_year)),
        ]
    return [Section(TITLE, blocks)]


def has_states(digested: xr.Dataset) -> bool:
    """The nation is always there."""
    return digested.sizes["state"] > 1


def state_map(title: str, price: xr.DataArray, unit: Unit, signed: bool = False) -> Chart:
    chart = area_map(title, price, "state", unit, signed)
    return replace(chart, layout={**chart.layout, "height": 440}, wide=True)
