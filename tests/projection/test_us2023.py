"""The bundled data against figures that are not among its inputs, and identities at full size."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import emm
from docs.validation import recent
from emm.projection.given.records import read_given
from emm.projection.load.outlook import flat_outlook, sector_outlook
from emm.projection.load.shapes import fit_services
from emm.projection.points import POINTS, on_one_clock
from emm.reading.bundled import INPUT_DATA
from tests.cases import HOURS

# Forms EIA-861 and EIA-861M, all sectors, nominal $/MWh
ACTUAL_PRICE = {
    2023: {"New England": 228.12, "Pacific": 191.5, "West South Central": 97.92, "Mountain": 110.73},
    2025: {"New England": 246.6, "Middle Atlantic": 180.7, "Pacific": 212.2, "South Atlantic": 125.9},
}


@pytest.fixture(scope="module")
def results():
    return emm.run(end_year=2028, save=False).dataset


@pytest.fixture(scope="module")
def back_test():
    return emm.run(history_until=2023, end_year=2025, save=False).dataset


def test_prices_in_history_are_the_actual_ones(results):
    nominal = (results.division_price * results.deflator).sel(sector="all")
    for year, actual in ACTUAL_PRICE.items():
        found = {name: float(nominal.sel(year=year, division=name)) for name in actual}
        assert found == pytest.approx(actual, rel=2e-3)
    assert results.history.values.tolist() == [True] * 3 + [False] * 3


@pytest.mark.parametrize("year", [2023, 2024, 2025])
def test_history_burns_what_was_burnt(results, year):
    error = (recent.by_fuel(results, year) / recent.ACTUAL_TWH.loc[year] - 1).abs()
    assert error.coal < 0.12
    assert error[["natural_gas", "nuclear", "hydro", "wind", "solar"]].max() < 0.05
    assert recent.market_error(results, year) < 0.15
    assert 60 < results.generation.sel(year=year, technology="combustion_turbine").sum() < 180


def test_the_back_test_beats_no_change(results, back_test):
    errors = recent.growth_errors(back_test, results).abs().mean()
    assert errors["no change"].values == pytest.approx([0.022, 0.036], abs=1e-3)
    assert errors["model"].sum() < 0.85 * errors["no change"].sum()


def test_the_back_test_reads_no_later_price(back_test, tmp_path):
    table = pd.read_csv(INPUT_DATA / "us2023" / "history_sales.csv")
    table["price_usd_per_mwh"] *= np.random.default_rng(0).uniform(1, 2, len(table))
    table.to_csv(tmp_path / "altered.csv", index=False)
    settings = {"history_until": 2023, "end_year": 2025, "tables.history_sales": tmp_path / "altered.csv"}
    xr.testing.assert_equal(emm.run("reference", settings, save=False).dataset, back_test)


def test_years_converge_without_jumps(results):
    assert results.converged.all()
    assert (results.reliability_value / results.reliability_target).sel(year=2028).max() < 1.1
    price = results.division_price.sel(sector="all")
    assert abs(price / price.shift(year=1) - 1).max() < 0.12
    assert results.capacity.sel(year=2025, technology="battery").sum() > 40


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
    flat_twh = flat_outlook(given.tables, given.services, sector_outlook(given.tables, given.base_sales.twh))[
        0
    ]
    sales_twh, shape = fit_services(
        given.tables, given.calendar, given.services, given.base_sales.twh, flat_twh
    )
    sales_twh += flat_twh
    assert shape.shape == (25, 24, 864)
    assert shape[:, given.services.is_flat] == pytest.approx(1000 / 8760)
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


def test_a_fixed_margin_does_not_leave_the_mild_seasons_short(tmp_path):
    """Planners set a margin of 15% so as to lose a few hours a year at most, if load is within 4% or so."""
    settings = {"planning.reserve_rule": "margin", "regions": ["NYCW", "NYUP", "PJME"], "end_year": 2045}
    (tmp_path / "none.csv").write_text(f"region,month,day_type,{HOURS}\n")
    calm = emm.run("reference", settings | {"tables.load_deviations": "none.csv"}, save=False).dataset
    city = calm.sel(region="NYCW", year=slice(2028, None))
    assert city.reserve_margin.min() == pytest.approx(0.15, abs=0.004)
    assert city.lole.max() < 2.4
    # June and September have the wildest heat, so the city buys as much for them as for July and August.
    bought = emm.run("reference", settings, save=False, end_year=2028).dataset.firm_trade.sel(year=2028)
    net_gw = bought.sel(tie=["NYUP to NYCW", "PJME to NYCW"]).sum("tie") - bought.sel(
        tie=["NYCW to NYUP", "NYCW to PJME"]
    ).sum("tie")
    assert abs(net_gw.sel(season=4) - net_gw.sel(season=5)) < 0.1
