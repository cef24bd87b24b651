"""Offers, fuel and carbon prices. The load is a flat 1,050 MW; coal costs $20/MWh and gas $42."""

import numpy as np
import pytest

from tests.cases import FLEET, NO_PRICE_RESPONSE, TECHNOLOGIES, shapes, solve, write_case


def with_column(name, steam="", turbine=""):
    header, first, second, *_ = TECHNOLOGIES.splitlines()
    return f"{header},{name}\n{first},{steam}\n{second},{turbine}\n"


def test_offers_order_dispatch_and_set_the_price_while_the_accounts_use_cost(tmp_path):
    # Four steps of 300 MW at $20 × (1 + 0.5 + (−0.75, −0.25, 0.25, 0.75)): $15, $25, $35 and $45.
    fleet = "region,technology,capacity_gw,offer_offset\nIsle,steam,1.2,0.5\nIsle,turbine,0.1,\n"
    scenario = write_case(tmp_path, technologies=with_column("offer_spread", steam=1), fleet=fleet)
    base = solve(scenario, {"dispatch.heat_rate_steps": 4}, end_year=2020).squeeze()
    assert base.energy_price.values == pytest.approx(45)
    assert base.generation.values / 8.76 == pytest.approx([0.95, 0.1])
    assert base.running_cost.values / base.generation.values == pytest.approx([20, 42])


def test_a_dear_month_raises_its_season_and_keeps_the_yearly_mean(tmp_path):
    months = "region,fuel," + ",".join(map(str, range(1, 13))) + "\nIsle,natural_gas,2,2" + ",1" * 10 + "\n"
    base = solve(write_case(tmp_path, fuel_months=months), end_year=2020).squeeze()
    usual = 40 * 365 / (365 + 59)
    assert sorted(set(base.energy_price.values.round(6))) == pytest.approx([usual + 2, 2 * usual + 2])
    assert base.energy_price.weighted(base.slice_hours).mean() == pytest.approx(42)


def test_a_regional_carbon_price_adds_to_the_national_one_less_what_is_captured(tmp_path):
    scenario = write_case(
        tmp_path,
        ("East", "West"),
        technologies=with_column("capture_share", steam=0.9),
        regional_carbon_prices="region,2020\nEast,10\n",
    )
    results = solve(scenario, NO_PRICE_RESPONSE, carbon_price=20)
    assert results.energy_price.mean("slice").values.ravel() == pytest.approx([47, 42, 57, 52])
    assert (results.co2 / results.generation).sel(technology="steam").values == pytest.approx(0.1)
    assert results.co2_price.values.tolist() == [0, 20]


def test_gas_answers_its_use_inside_the_year_but_not_for_a_subset(tmp_path):
    quads = 2 * 0.25 * 8.76 * 10 / 1000
    scenario = write_case(tmp_path, ("East", "West"), fuel_use=f"fuel,2021\nnatural_gas,{quads / 1.5}\n")
    prices = solve(scenario, NO_PRICE_RESPONSE).energy_price.mean(["region", "slice"])
    assert prices.values == pytest.approx([42, 40 * 1.5**0.37 + 2], rel=2e-3)
    assert solve(scenario, NO_PRICE_RESPONSE, regions="East").energy_price.values == pytest.approx(42)


def test_gas_that_prices_itself_out_settles_at_coal(tmp_path):
    fuel = "region,fuel,2021\nIsle,coal,4.3\nIsle,natural_gas,4\n"
    fleet = FLEET + "Isle,steam,0.8,\nIsle,turbine,0.8,\n"
    scenario = write_case(tmp_path, fuel_prices=fuel, fleet=fleet, fuel_use="fuel,2021\nnatural_gas,0.04\n")
    year = solve(scenario, NO_PRICE_RESPONSE).sel(year=2021)
    assert year.converged
    assert year.fuel_price.sel(technology="turbine") == pytest.approx(4.1, rel=5e-3)


def test_weather_and_forecast_error_add_in_quadrature(tmp_path):
    flat = solve(write_case(tmp_path), {"reliability.load_uncertainty": 0.05}, end_year=2020)
    scenario = write_case(tmp_path, load_deviations=shapes("region", ["Isle"], lambda *_: 0.04))
    parted = solve(scenario, {"reliability.load_uncertainty": 0.03}, end_year=2020)
    assert flat.lole > 1
    np.testing.assert_allclose(parted.lole, flat.lole)


def test_outages_and_upkeep_follow_the_performance_table(tmp_path):
    technologies = with_column("forced_outage_rate,upkeep_usd_per_kw_year", steam="0.2,10", turbine=",")
    table = "technology,year,outage_factor,upkeep_factor\nsteam,2022,0.5,3\n"
    scenario = write_case(tmp_path, technologies=technologies, performance=table)
    steam = solve(scenario, NO_PRICE_RESPONSE, end_year=2023).sel(region="Isle", technology="steam")
    assert steam.generation.values / (0.8 * 8.76) == pytest.approx([0.8, 0.85, 0.9, 0.9])
    assert steam.fixed_cost.values / 0.8 == pytest.approx([50, 60, 70, 70])
