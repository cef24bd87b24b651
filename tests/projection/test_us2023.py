"""The bundled data against figures that are not among its inputs, and identities at full size."""

import numpy as np
import pytest

import emm
from emm.projection.given.records import read_given
from emm.projection.load.shapes import fit_services
from emm.projection.points import POINTS, on_one_clock

# EIA, Short-Term Energy Outlook: electric power sector generation in 2023, TWh
ACTUAL_TWH = {
    "coal": 670.6,
    "natural_gas": 1699.9,
    "nuclear": 774.9,
    "hydro": 243.9,
    "wind": 420.9,
    "solar": 164.6,
}
# Form EIA-861 for 2023, all sectors, $/MWh
ACTUAL_PRICE = {"New England": 228.12, "Pacific": 191.5, "West South Central": 97.92, "Mountain": 110.73}


@pytest.fixture(scope="module")
def results():
    return emm.run(end_year=2028, save=False).dataset


def test_base_year(results):
    base = results.sel(year=2023)
    by_fuel = base.generation.sum("region").groupby("fuel").sum()
    assert {fuel: float(by_fuel.sel(fuel=fuel)) for fuel in ACTUAL_TWH} == pytest.approx(ACTUAL_TWH, rel=0.1)
    prices = base.division_price.sel(sector="all")
    assert {name: float(prices.sel(division=name)) for name in ACTUAL_PRICE} == pytest.approx(
        ACTUAL_PRICE, rel=1e-3
    )


def test_years_converge_and_the_reserve_row_holds(results):
    assert results.converged.all()
    assert (results.reliability_value / results.reliability_target).sel(year=2028).max() < 1.1
    price = results.division_price.sel(sector="all")
    assert abs(price / price.shift(year=1) - 1).max() < 0.12


def test_energy_and_revenue_are_conserved(results):
    given = read_given(emm.load_scenario())
    load_twh = (results.slice_load * results.slice_hours).sum("slice") / 1000
    assert load_twh.values == pytest.approx(
        results.sales.sel(sector="all").values * given.regions.load_to_sales_ratio
    )
    supply_twh = results.generation.sum("technology") + results.net_imports + results.shed_load
    assert (supply_twh + 8.76 * given.regions.foreign_gw).values == pytest.approx(load_twh.values, rel=1e-3)

    revenue = (results.price * results.sales).sum("region").values
    by_division = results.division_price * results.division_sales
    assert by_division.isel(division=slice(-1)).sum("division").values == pytest.approx(revenue)
    assert by_division.sel(division="United States").values == pytest.approx(revenue)
    assert results.price_component.sum("component").values == pytest.approx(
        results.price.sel(sector="all").values
    )


def test_slices_are_the_blocks_of_1998(results):
    hours = results.slice_hours.sel(year=2028).values.reshape(18, 6)
    assert hours.sum() == pytest.approx(8760)
    assert hours[0].sum() == pytest.approx(59 * 8)
    assert hours / hours.sum(axis=1, keepdims=True) == pytest.approx(
        np.tile([0.01, 0.03, 0.09, 0.29, 0.29, 0.29], (18, 1))
    )


def test_services_sum_to_load_at_each_point_and_to_each_sector():
    given = read_given(emm.load_scenario())
    sales_twh, shape = fit_services(given.tables, given.calendar, given.services, given.base_sales.twh)
    assert shape.shape == (25, 23, 864)
    assert sales_twh @ given.services.in_sector == pytest.approx(given.base_sales.twh)
    factor = given.tables.array("load_shapes", "factor", "region", "month", "day_type", "hour").reshape(
        -1, POINTS
    )
    relative = np.einsum("rs,rsp->rp", sales_twh, shape) / on_one_clock(factor, given.calendar.hours_behind)
    assert relative / relative[:, :1] == pytest.approx(1)


def test_the_sun_peaks_later_in_the_west_on_one_clock():
    given = read_given(emm.load_scenario())
    daily = (
        given.plants.new_profile[:, given.technologies.names.index("solar")].reshape(25, 36, 24).mean(axis=1)
    )
    noon = dict(zip(given.regions.names, daily @ np.arange(24) / daily.sum(axis=1), strict=True))
    assert 2.5 < noon["CASO"] - noon["ISNE"] < 4


def test_a_fixed_margin_does_not_leave_the_maintenance_seasons_short():
    """Planners set a margin of 15% so as to lose a few hours a year at most."""
    settings = {"planning.reserve_rule": "margin", "regions": ["NYCW", "NYUP", "PJME"], "end_year": 2045}
    city = emm.run("reference", settings, save=False).dataset.sel(region="NYCW", year=slice(2028, None))
    assert city.reserve_margin.min() == pytest.approx(0.15, abs=0.004)
    assert city.lole.max() < 2.4
