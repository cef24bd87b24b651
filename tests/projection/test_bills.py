"""What reaches bills: residuals, auctions, wires, exports, contracts and the lag of fuel."""

import numpy as np
import pytest

from emm.projection.pricing.renewable_credits import contract_price
from tests.cases import FLEET, NO_PRICE_RESPONSE, evening_peak, solve, write_case

REGIONS = "region,utc_offset_hours,load_to_sales_ratio,frmarg,"
REGIONS += "generation_share,transmission_share,distribution_share\n"
AMPLE = FLEET + "Isle,steam,0.8,\nIsle,turbine,1.2,\n"


def component(results, name, region="Isle"):
    return results.price_component.sel(region=region, component=name).values


def test_the_residual_lasts_on_todays_competitive_share_and_fades_on_a_new_one(tmp_path):
    scenario = write_case(
        tmp_path,
        fleet=AMPLE,
        sales="region,division,sector,sales_twh,price_usd_per_mwh\nIsle,North,residential,4.38,150\nIsle,North,industrial,4.38,150\n",
    )
    (tmp_path / "inputs" / "regions.csv").write_text(REGIONS + "Isle,0,1.05,0.4,0.6,0.1,0.3\n")
    settings = NO_PRICE_RESPONSE | {"pricing.residual_fade_years": 2, "end_year": 2023}
    kept, opened = (component(solve(scenario, settings, frmarg=f), "competitive_residual") for f in (0.4, 1))
    whole = kept[0] / 0.4
    assert whole > 1
    assert kept == pytest.approx(0.4 * whole)
    assert opened == pytest.approx(whole * np.array([0.4, 0.7, 0.4, 0.4]))


def test_an_auction_is_paid_on_the_peak_and_hands_over(tmp_path):
    scenario = write_case(tmp_path, fleet=AMPLE, capacity_prices="region,2020,2021\nIsle,10,87.6\n")
    results = solve(
        scenario, NO_PRICE_RESPONSE | {"pricing.auction_handover_years": 2}, frmarg=1, end_year=2023
    )
    assert results.capacity_price.values.ravel() == pytest.approx([10, 87.6, 43.8, 0], abs=1e-6)
    assert component(results, "competitive_reliability")[1:] == pytest.approx([10.5, 5.25, 0], abs=1e-6)


def test_a_cap_holds_the_reliability_price_in_bills(tmp_path):
    scenario = write_case(tmp_path, fleet=FLEET + "Isle,steam,0.8,\nIsle,turbine,0.27,\n")
    year = solve(scenario, NO_PRICE_RESPONSE | {"pricing.reliability_cap": 1.5}, frmarg=1).sel(year=2021)
    assert year.reliability_value > 10 * year.reliability_target
    assert component(year, "competitive_reliability") == pytest.approx(
        1.5 * year.reliability_target.item() * 1.05 / 8.76
    )


def test_wires_follow_their_table_and_then_move_to_the_long_run_rate(tmp_path):
    table = "region,stage,year,investment_million_usd,om_million_usd\n"
    table += "Isle,distribution,2020,100,50\nIsle,distribution,2021,300,55\n"
    settings = NO_PRICE_RESPONSE | {"pricing.wires_fade_years": 2, "end_year": 2023}
    results = solve(write_case(tmp_path, wires_spending=table), settings)
    plant = results.rate_base.sel(region="Isle", stage="distribution").sum("owner").values
    long_run = 0.09 * plant[0]
    assert plant[1:] - plant[:-1] * 0.96 / 1.02 == pytest.approx([300, (300 + long_run) / 2, long_run])
    om = component(results, "distribution") * 8.76 / 1.04 - plant * (
        0.04 + 0.55 * 0.05 + 0.45 * 0.105 / (1 - 0.2574)
    )
    assert om / om[0] == pytest.approx([1, 1.1, 1.1, 1.1])


def test_buyers_pay_their_part_of_an_exporters_fixed_costs(tmp_path):
    scenario = write_case(
        tmp_path,
        ("East", "West"),
        fleet=FLEET + "East,steam,3,\n",
        ties="from_region,to_region,summer_gw,winter_gw\nEast,West,2,2\n",
    )
    results = solve(scenario, NO_PRICE_RESPONSE | {"dispatch.tie_loss": 0}, frmarg=1).sel(year=2021)
    for region in ("East", "West"):
        assert component(results, "fixed_om_and_overheads", region) == pytest.approx(3 * (40 + 12) / 2 / 8.76)


def test_credits_cost_the_mean_of_their_contracts():
    assert contract_price(*map(np.array, (10.0, 3.0, 50.0, 4.0))) == pytest.approx((3 * 10 + 50) / 4)
    assert contract_price(*map(np.array, (10.0, 3.0, 50.0, 2.0))) == pytest.approx(10)


@pytest.mark.parametrize("frmarg", [0, 1])
def test_a_fuel_shock_is_billed_late_and_in_full(tmp_path, frmarg):
    fuel = "region,fuel,2021,2022\nIsle,coal,2,2\nIsle,natural_gas,8,4\n"
    scenario = write_case(tmp_path, fuel_prices=fuel, fleet=AMPLE)
    settings = NO_PRICE_RESPONSE | {"pricing.fuel_lag": [0.2, 0.5, 0.3], "end_year": 2024, "frmarg": frmarg}
    shock = 40 * 1.04 * (1.05 if frmarg else 0.25)
    deferred = component(solve(scenario, settings), "deferred_fuel")
    assert deferred == pytest.approx(shock * np.array([0, -0.8, 0.5, 0.3, 0]), abs=1e-4)


def test_fuel_that_was_dear_before_the_base_year_is_still_in_its_bills(tmp_path):
    scenario = write_case(tmp_path, history_fuel_prices="region,fuel,2019\nIsle,natural_gas,8\n")
    results = solve(scenario, NO_PRICE_RESPONSE | {"pricing.fuel_lag": [0.5, 0.5]})
    assert component(results, "deferred_fuel") == pytest.approx([0.5 * 40 * 0.25 * 1.04, 0], abs=1e-4)
    assert results.price.sel(year=2020, sector="all") == pytest.approx(100)


@pytest.mark.parametrize("frmarg", [0, 1])
def test_what_added_load_does_to_others_does_not_depend_on_its_label(tmp_path, frmarg):
    services = "service,sector,share_of_sector,shape\nhomes,residential,1,flat\nworks,industrial,1,flat\n"
    sales = "region,division,sector,sales_twh,price_usd_per_mwh\n"
    sales += "Isle,North,residential,3,150\nIsle,North,industrial,3,60\nIsle,North,commercial,3,100\n"
    settings = NO_PRICE_RESPONSE | {"pricing.distribution_use": [1, 1, 1, 1], "frmarg": frmarg}
    shops = []
    for label in ("homes", "works"):
        scenario = write_case(
            tmp_path,
            load=evening_peak,
            fleet=AMPLE,
            services=services + "shops,commercial,1,flat\n",
            sales=sales,
            sales_outlook="region,sector,2021\nIsle,residential,3\n",
            added_load=f"region,service,2021\nIsle,{label},3\n",
        )
        shops.append(solve(scenario, settings).price.sel(year=2021, sector="commercial").item())
    assert abs(shops[0] - 100) > 1
    assert shops[0] == pytest.approx(shops[1], rel=1e-3)


def test_data_centres_are_flat_within_their_sector_and_pay_their_cost(tmp_path):
    services = "service,sector,share_of_sector,shape\nhomes,residential,1,flat\nworks,industrial,1,flat\n"
    scenario = write_case(
        tmp_path,
        fleet=AMPLE,
        services=services + "servers,residential,0,flat\n",
        flat_services="region,service,2020,2021\nIsle,servers,1,2\n",
    )
    results = solve(scenario, NO_PRICE_RESPONSE | {"pricing.distribution_use": [1, 1, 1, 1]}).sel(
        region="Isle"
    )
    assert results.service_sales.sel(service=["homes", "servers"]).values.ravel() == pytest.approx(
        [3.38, 1, 2.38, 2]
    )
    assert results.service_price.sel(year=2020, service="servers") == pytest.approx(100)  # all load is alike
    assert results.price.sel(year=2020, sector="residential") == pytest.approx(120)
