"""Pipelines, repowering, and what storage earns beyond the slices."""

import numpy as np
import pytest

from tests.cases import FLEET, NEW_COSTS, NO_PRICE_RESPONSE, TECHNOLOGIES, growing_case, solve

NEW_PLANTS = "technology,lead_years,life_years,build_limit_share,{}\n"
NEW_PLANTS += "turbine,1,40,0.2,\nsolar,1,30,0.3,{}\nbattery,1,20,0.1,{}\n"
COSTS = NEW_COSTS + "turbine,2020,1000,20,10000\nsolar,2020,{},15,\nbattery,2020,1400,30,\n"


def test_a_pipeline_leaves_no_cliff_after_a_credit_ends(tmp_path):
    added = {}
    for share in (0, 0.7):
        scenario = growing_case(
            tmp_path,
            new_plants=NEW_PLANTS.format("pipeline_share", share, ""),
            new_plant_costs=COSTS.format(2500),
            tax_credits="technology,first_year,last_year,investment_share\nsolar,2021,2023,0.8\n",
        )
        added[share] = solve(scenario, end_year=2025).added.sel(region="Isle", technology="solar").values
    assert added[0][3] > 0.01 and added[0][4] == 0
    assert added[0.7][4:] == pytest.approx(added[0.7][3] * np.array([0.7, 0.49]))
    assert (np.diff(added[0.7][:4]) > 0).all()


def test_a_site_is_repowered_where_a_new_one_would_not_pay(tmp_path):
    header, *rows = TECHNOLOGIES.splitlines()
    ages = [f"{row},2022,2022" if row.startswith("solar") else f"{row},," for row in rows]
    scenario = growing_case(
        tmp_path,
        technologies="\n".join([f"{header},first_retirement_year,last_retirement_year", *ages]),
        new_plants=NEW_PLANTS.format("repower_cost_share", 0.2, ""),
        new_plant_costs=COSTS.format(2500),
    )
    solar = solve(scenario, end_year=2024).sel(region="Isle", technology="solar")
    assert solar.repowered.values == pytest.approx([0, 0, 0.1, 0, 0])
    assert solar.capacity.values == pytest.approx(0.1)
    assert solar.overnight_cost.sel(year=[2021, 2022]).values == pytest.approx([2500, 500])


def test_the_hourly_value_of_storage_builds_it_and_falls_as_it_grows(tmp_path):
    scenario = growing_case(
        tmp_path,
        fleet=FLEET + "Isle,steam,0.8,\nIsle,turbine,2,\n",
        new_plants=NEW_PLANTS.format("hourly_value_usd_per_kw_year", "", 300),
        new_plant_costs=COSTS.format(2500),
    )
    results = solve(scenario, NO_PRICE_RESPONSE, end_year=2026).sel(region="Isle", technology="battery")
    assert results.added.sel(year=2021) > 0.1 and results.added.sel(year=2026) == 0
    last = results.sel(year=2026)
    assert last.hourly_revenue / last.capacity == pytest.approx(
        300 * 0.5 ** (last.capacity / last.peak / 0.25).item()
    )
