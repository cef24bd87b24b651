import numpy as np
import pytest

import emm
from tests.cases import FLEET, NEW_PLANTS, NO_PRICE_RESPONSE, evening_peak, growing_case, solve, write_case

DSM = "programme,region,service,kind,share,first_year,full_year,usd_per_mwh,usd_per_kw_year\n"


def energy_twh(results):
    return (results.slice_load * results.slice_hours).sum(["region", "slice"]) / 1000


@pytest.mark.parametrize("price", [25, 90])
def test_a_cap_at_the_emissions_of_a_carbon_price_gives_that_price_back(tmp_path, price):
    scenario = growing_case(tmp_path)
    taxed = solve(scenario, {"convergence.tolerance": 1e-4}, carbon_price=price, end_year=2023)
    cap = taxed.co2.sum(["region", "technology"]).to_series().iloc[1:].to_dict()
    capped = solve(scenario, {"convergence.tolerance": 1e-4, "policy.carbon_cap_mt": cap}, end_year=2023)
    assert capped.co2_price.values[1:] == pytest.approx(price, rel=0.04)
    assert capped.price.values == pytest.approx(taxed.price.values, rel=0.01)


def test_a_loose_cap_is_free_and_an_impossible_one_is_explained(tmp_path):
    scenario = write_case(tmp_path)
    assert solve(scenario, {"policy.carbon_cap_mt": 100}).co2_price.max() == 0
    with pytest.raises(emm.InputError, match=r"carbon cap of 1 Mt cannot be met in 2021: .*Isle"):
        solve(scenario, {"policy.carbon_cap_mt": 1})


def test_a_standard_is_met_at_the_extra_cost_of_solar_and_reaches_rates(tmp_path):
    scenario = growing_case(tmp_path, renewable_standards="region,2021\nIsle,0.04\n")
    settings = NO_PRICE_RESPONSE | {
        "frmarg": 1,
        "policy.credit_contract_years": 1,
        "fuel_price_factor.natural_gas": 0.6,
    }
    year = solve(scenario, settings).sel(year=2021, region="Isle")
    assert year.generation.sel(technology="solar") == pytest.approx(0.04 * year.sales.sel(sector="all"))
    # Gas at $26/MWh sets the price whenever the sun shines, and spare capacity is worth next to nothing.
    levelised = (year.new_plant_charge.sel(technology="solar") + 15) / (0.25 * 8.76)
    assert year.credit_price == pytest.approx(levelised.item() - 26, rel=0.01)
    assert year.price_component.sel(component="renewable_credits") == pytest.approx(0.04 * year.credit_price)


def test_tax_credits_bring_builds_in_their_years(tmp_path):
    header = "technology,first_year,last_year,investment_share,production_usd_per_mwh\n"
    cheap_gas = {"fuel_price_factor.natural_gas": 0.6, "end_year": 2023}
    for credit in ("0.6,0", "0,40"):
        results = solve(growing_case(tmp_path, tax_credits=f"{header}solar,2022,2022,{credit}\n"), cheap_gas)
        assert (results.added.sel(technology="solar", region="Isle").values > 0).tolist() == [0, 0, 1, 0]
    last = results.sel(year=2023, region="Isle", technology="solar")
    assert last.credit_revenue == pytest.approx(40 * last.generation * (last.capacity - 0.1) / last.capacity)


def test_load_shifting_conserves_energy_and_lowers_the_peak(tmp_path):
    plain = solve(write_case(tmp_path / "a", load=evening_peak), NO_PRICE_RESPONSE)
    shifting = DSM + "night rate,all,homes,shifting,0.2,2021,2021,10,0\n"
    shifted = solve(write_case(tmp_path / "b", load=evening_peak, dsm=shifting), NO_PRICE_RESPONSE)
    assert energy_twh(shifted).values == pytest.approx(energy_twh(plain).values, rel=1e-12)
    assert shifted.peak.sel(year=2021) == pytest.approx(0.9 * plain.peak.sel(year=2021))


def test_efficiency_cuts_sales_and_its_cost_enters_rates(tmp_path):
    scenario = write_case(tmp_path, dsm=DSM + "insulation,Isle,homes,efficiency,0.2,2021,2022,50,0\n")
    year = solve(scenario, NO_PRICE_RESPONSE).sel(year=2021, region="Isle")
    assert year.sales.sel(sector="residential") == pytest.approx(0.9 * 4.38)
    assert year.price_component.sel(component="dsm") == pytest.approx(50 * 0.438 / (8.76 - 0.438))
    assert year.price_component.sum() == pytest.approx(year.price.sel(sector="all"))


def test_interruptible_load_counts_as_capacity(tmp_path):
    scenario = write_case(tmp_path, dsm=DSM + "standby,all,works,interruptible,0.1,2021,2021,0,40\n")
    results = solve(scenario, NO_PRICE_RESPONSE).sel(region="Isle")
    assert results.reserve_margin.values == pytest.approx([100 / 1050, 152.5 / 1050])
    assert results.price_component.sel(year=2021, component="dsm") == pytest.approx(0.05 * 40 / 8.76)


def test_added_load_is_flat(tmp_path):
    scenario = write_case(tmp_path, load=evening_peak, added_load="region,service,2021\nIsle,works,0.876\n")
    assert np.diff(solve(scenario, NO_PRICE_RESPONSE).peak.values.ravel()) == pytest.approx(0.105)


def test_the_capacity_credit_of_solar_falls_as_solar_grows(tmp_path):
    credits = []
    for gw in (0.01, 0.2, 0.6):
        scenario = growing_case(tmp_path, fleet=FLEET + f"Isle,steam,1.45,\nIsle,solar,{gw},0.25\n")
        credits.append(solve(scenario, end_year=2020).capacity_credit.sel(technology="solar").item())
    assert credits[0] > 1.2 * credits[1] > 1.44 * credits[2]


def test_costs_fall_with_learning_and_rise_as_sites_fill(tmp_path):
    rest = "turbine,1,40,0.2,,\nbattery,50,20,0,,\nsteam,50,40,0,,\n"
    header = NEW_PLANTS.strip() + ",learning_rate,site_cost_rise\n"
    tables = {
        "sites": "region,technology,new_capacity_factor,potential_gw\nIsle,solar,0.25,0.6\n",
        "announced_changes": "region,technology,year,change_gw\nIsle,solar,2021,0.3\n",
    }
    for rates, cost in (("0.2,0", 900 * 0.8**2), ("0,0.5", 900 * 1.25)):
        scenario = growing_case(tmp_path, new_plants=f"{header}solar,50,30,0,{rates}\n{rest}", **tables)
        assert solve(scenario, end_year=2022).overnight_cost.sel(
            year=2022, technology="solar"
        ) == pytest.approx(cost)


def test_a_tie_grows_where_the_price_gap_pays_for_it(tmp_path):
    scenario = write_case(
        tmp_path,
        ("East", "West"),
        fleet=FLEET + "East,steam,2,\nWest,turbine,1.4,\n",
        ties="from_region,to_region,summer_gw,winter_gw\nEast,West,0.2,0.2\n",
    )
    for cost, limits in ((1200, [0.2, 0.2, 0.21, 0.22]), (3000, [0.2] * 4)):  # the gap is worth $159/kW-year
        results = solve(
            scenario, {"planning.tie_lead_years": 2, "planning.tie_usd_per_kw": cost}, end_year=2023
        )
        assert results.tie_capacity.sel(season=1).values.ravel() == pytest.approx(limits)
        assert results.flow.values.ravel() == pytest.approx(8.76 * np.array(limits))


def test_full_recovery_of_stranded_cost_restores_the_regulated_price(tmp_path):
    scenario = write_case(tmp_path, fleet=FLEET + "Isle,steam,1.4,\n")
    settings = NO_PRICE_RESPONSE | {"frmarg": 1, "pricing.residual_fade_years": 0}
    settings["pricing.highest_rate_base_usd_per_kw"] = 5000
    plain, recovered = (
        solve(scenario, settings | {"pricing.stranded_recovery_share": share}).sel(year=2021, sector="all")
        for share in (0, 1)
    )
    assert plain.stranded_cost == pytest.approx((plain.regulated_price - plain.price) * 8.76)
    assert plain.stranded_cost > 100
    assert recovered.price == pytest.approx(plain.regulated_price.item())


def test_plants_earn_what_load_pays_for_energy(tmp_path):
    results = solve(growing_case(tmp_path), end_year=2023)
    paid = (results.energy_price * results.slice_load * results.slice_hours).sum("slice") / 1000
    assert results.energy_revenue.sum("technology").values == pytest.approx(paid.values)
