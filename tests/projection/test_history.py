"""Years with actual figures, on a case that is small enough to follow by hand."""

import pytest
import xarray as xr

import emm
from tests.cases import FLEET, NO_PRICE_RESPONSE, growing_case, solve, write_case

HISTORY = {
    "history_sales": "region,division,sector,year,sales_twh,price_usd_per_mwh\n"
    "Isle,North,residential,2021,4.5,130\nIsle,North,industrial,2021,4.3,78\n"
    "Isle,North,residential,2022,4.6,140\nIsle,North,industrial,2022,4.2,90\n",
    "history_fuel_prices": "region,fuel,2021,2022\nIsle,natural_gas,5,6\n",
    "fuel_prices": "region,fuel,2023\nIsle,coal,2\nIsle,natural_gas,6\n",
}
FUTURE = {
    "voll": 50_000,
    "frmarg": 1,
    "carbon_price": 80,
    "fuel_price_factor.natural_gas": 2,
    "load.growth_per_year": 0.04,
    "load.short_run_elasticity": -0.3,
    "policy.tax_credits": False,
}


def test_history_has_the_actual_figures_and_no_plan(tmp_path):
    changes = "region,technology,year,change_gw\nIsle,steam,2021,-0.3\nIsle,turbine,2022,0.1\n"
    results = solve(growing_case(tmp_path, history_changes=changes, **HISTORY), end_year=2023).sel(
        region="Isle"
    )
    history = results.sel(year=[2021, 2022], sector=["residential", "industrial"])
    assert history.price.values.ravel() == pytest.approx([130, 78, 140, 90])
    assert history.sales.values.ravel() == pytest.approx([4.5, 4.3, 4.6, 4.2])
    assert history.fuel_price.sel(technology="turbine").values == pytest.approx([5, 6])
    assert (history.added.sum(), history.retired.sum()) == pytest.approx((0.1, 0.3))
    assert results.added.sel(year=2023).sum() > 0.1  # it was short all along


def test_no_scenario_changes_history_until_it_is_told_to(tmp_path):
    scenario = growing_case(tmp_path, **HISTORY)
    plain, changed = (solve(scenario, settings, end_year=2023) for settings in ({}, FUTURE))
    xr.testing.assert_equal(*(each.sel(year=slice(None, 2022)).drop_attrs() for each in (plain, changed)))
    assert changed.price.sel(year=2023, sector="all") > 1.2 * plain.price.sel(year=2023, sector="all")
    early = solve(scenario, FUTURE, history_until=2020, end_year=2021).sel(year=2021, region="Isle")
    assert early.fuel_price.sel(technology="turbine") == pytest.approx(10)
    assert early.sales.sel(sector="all") < 8.76 * 1.04  # it answers the dearer power


def test_the_horizon_follows_history_and_may_end_inside_it(tmp_path):
    scenario = write_case(tmp_path, **HISTORY)
    scenario.write_text("data: inputs\n")
    assert emm.load_scenario(scenario).years == range(2020, 2053)
    assert solve(scenario, end_year=2021).price.sel(year=2021, sector="residential") == pytest.approx(130)


def test_a_plant_runs_for_half_of_its_first_year(tmp_path):
    fleet = FLEET.strip() + ",added_gw\nIsle,steam,2,,\nIsle,solar,0.2,0.25,0.1\n"
    changes = "region,technology,year,change_gw\nIsle,solar,2021,0.4\n"
    scenario = growing_case(tmp_path, fleet=fleet, history_changes=changes, **HISTORY)
    (tmp_path / "inputs" / "dataset.yaml").write_text("base_year: 2020\nfirst_year_share: 0.5\n")
    solar = solve(scenario, end_year=2022).sel(region="Isle", technology="solar")
    assert solar.capacity.values == pytest.approx([0.2, 0.6, 0.6])
    assert solar.generation.values / (0.25 * 8.76) == pytest.approx([0.15, 0.4, 0.6])


def test_plant_that_is_not_yet_approved_is_weighted(tmp_path):
    changes = "region,technology,year,change_gw,unapproved_gw\nIsle,turbine,2021,0.1,0.4\n"
    settings = NO_PRICE_RESPONSE | {"planning.unapproved_share": 0.25}
    assert solve(write_case(tmp_path, announced_changes=changes), settings).added.sum() == pytest.approx(0.2)
