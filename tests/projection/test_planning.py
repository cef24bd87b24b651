import numpy as np
import pyomo.environ as pyo
import pytest

import emm
from emm.projection.given.records import read_given
from emm.projection.planning import reserve_row
from emm.projection.planning.compiled import load_values
from emm.projection.planning.model import build_model
from emm.projection.year import Model, YearSolver
from tests.cases import FLEET, NEW_PLANTS, NO_PRICE_RESPONSE, TECHNOLOGIES, growing_case, solve, write_case

TIES = "from_region,to_region,summer_gw,winter_gw\nEast,West,0.3,0.3\nWest,East,0.3,0.3\n"


def test_the_row_stops_building_at_its_target_and_voll_buys_reliability(tmp_path):
    scenario = growing_case(tmp_path)
    low, high = (solve(scenario, voll=voll, end_year=2030).sel(year=2030) for voll in (3000, 30_000))
    for year in (low, high):
        assert year.reliability_value / year.reliability_target == pytest.approx(1, abs=0.07)
    assert high.reserve_margin > low.reserve_margin + 0.02
    assert high.lole < low.lole / 5


def test_a_fixed_margin_is_met_and_the_welfare_optimum_builds_more_than_the_row(tmp_path):
    scenario = growing_case(tmp_path)
    fixed = solve(
        scenario, {"planning.reserve_rule": "margin", "planning.reserve_margin": 0.2}, end_year=2028
    )
    assert fixed.reserve_margin.sel(year=slice(2024, None)).values == pytest.approx(0.2, abs=0.004)
    # A cheap new turbine earns an energy margin, which the row leaves out.
    costs = (tmp_path / "inputs" / "new_plant_costs.csv").read_text().replace("20,10000", "20,8000")
    scenario = growing_case(tmp_path, new_plant_costs=costs)
    row, welfare = (
        solve(scenario, {"planning.reserve_rule": rule}, end_year=2028) for rule in ("row", "welfare")
    )
    assert welfare.lole.sel(year=2028) < 0.9 * row.lole.sel(year=2028)


def test_lead_times_limits_announcements_and_lives(tmp_path):
    scenario = growing_case(
        tmp_path,
        new_plants=NEW_PLANTS + "turbine,3,40,0.02\nsolar,50,5,0\nbattery,50,20,0\nsteam,50,40,0\n",
        announced_changes="region,technology,year,change_gw\nIsle,steam,2022,-0.3\nIsle,solar,2021,0.2\n",
    )
    results = solve(scenario, NO_PRICE_RESPONSE, end_year=2026).sel(region="Isle")
    turbines = results.added.sel(technology="turbine")
    assert turbines.sel(year=slice(None, 2022)).sum() == 0
    assert turbines.sel(year=2023) == pytest.approx(0.02 * results.peak.sel(year=2023))
    assert results.retired.sel(technology="steam", year=2022) == pytest.approx(0.3)
    assert results.capacity.sel(technology="solar").values == pytest.approx([0.1, *[0.3] * 5, 0.1])


def test_old_plant_retires_by_age_and_early_only_at_a_loss(tmp_path):
    header, steam, turbine, *_ = TECHNOLOGIES.splitlines()
    more = ",first_retirement_year,last_retirement_year,early_retirement_share"
    technologies = f"{header}{more}\n{steam},2021,2030,0.2\n{turbine},,,0.1\n"
    fleet = FLEET + "Isle,steam,0.8,\nIsle,turbine,2,\n"
    results = solve(write_case(tmp_path, technologies=technologies, fleet=fleet), end_year=2023).sel(
        region="Isle"
    )
    assert results.retired.sel(technology="steam").values[1:] == pytest.approx(0.08)  # it earns $22/MWh
    assert results.retired.sel(technology="turbine").values[1:] == pytest.approx(0.2)  # it earns nothing


def test_a_short_region_buys_firm_capacity(tmp_path):
    fleet = FLEET + "East,steam,0.8,\nEast,turbine,0.8,\nWest,steam,0.8,\nWest,turbine,0.15,\n"
    tied, alone = (
        solve(write_case(tmp_path, ("East", "West"), fleet=fleet, ties=ties), end_year=2020).sel(year=2020)
        for ties in (TIES, TIES.splitlines()[0])
    )
    assert tied.firm_trade.sel(tie="East to West").min() > 0.2
    assert tied.lole.sel(region="West") < 0.2 * alone.lole.sel(region="West")


@pytest.fixture
def planning_lp(tmp_path):
    """The first LP of a year that builds, as compiled and as a Pyomo model."""
    fuel = "region,fuel,2021\nEast,coal,2\nEast,natural_gas,9\nWest,coal,5\nWest,natural_gas,7\n"
    fleet = FLEET + "East,steam,0.8,\nEast,turbine,0.6,\nWest,steam,0.8,\nWest,turbine,0.5,\n"
    scenario = growing_case(tmp_path, ("East", "West"), ties=TIES, fuel_prices=fuel, fleet=fleet)
    model = Model(read_given(emm.load_scenario(scenario)))
    model.state.restore(solve(scenario))
    year = YearSolver(model, model.given.years[1])
    planner = year.planner(0)
    plan = planner.first_guess()
    risk = year.risk(year.standing, year.demand.at(year.first_trial_price), plan.firm_trade_gw)
    data = planner.numbers(plan, risk, reserve_row.requirement(planner.rule, risk, planner.target), 0)
    pyomo_model = build_model(model.program.structure)
    load_values(pyomo_model, data)
    return (
        model.program,
        model.program.solver.solve(model.program.compiled.program(data), "test"),
        pyomo_model,
    )


def test_the_refilled_matrix_is_the_pyomo_model(planning_lp, tmp_path):
    planner, solution, model = planning_lp
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.cost) == pytest.approx(solution.objective)
    built = [variable.value for variable in model.capacity.build.values()]
    assert built == pytest.approx(solution.x[planner.compiled.columns["capacity.build"]], abs=1e-6)
    model.write(str(tmp_path / "planning.lp"), io_options={"symbolic_solver_labels": True})
    assert "reserve_row(East)" in (tmp_path / "planning.lp").read_text()


def test_what_is_built_covers_its_cost_at_the_prices_of_the_lp(planning_lp):
    planner, solution, model = planning_lp
    price, firm_price = (
        dict(zip(rows, solution.duals[planner.compiled.rows[rows.name]], strict=True))
        for rows in (model.energy.balance, model.reserve.firm)
    )
    built = dict(zip(model.buildable, solution.x[planner.compiled.columns["capacity.build"]], strict=True))
    kinds, season = set(), planner.structure.season_of_slice
    for r, t in [*model.new_thermal, *model.new_must_take]:
        if (r, t) in model.new_thermal:
            margins = [
                max(price[r, s] - model.thermal.new_cost[r, t, season[s]].value, 0) for s in model.slices
            ]
            twh = [model.thermal.twh_per_gw[r, t, s].value for s in model.slices]
        else:
            margins = [price[r, s] for s in model.slices]
            twh = [model.energy.twh_per_gw[r, t, s].value for s in model.slices]
        firm = sum(firm_price[r, z] * model.reserve.build_credit[r, t, z].value for z in model.seasons)
        profit = np.dot(margins, twh) + firm - model.capacity.annual_cost[r, t].value
        if built[r, t] > 1e-6:
            kinds.add(t)
            assert profit > -1e-4
        if built[r, t] < model.capacity.most_build_gw[r, t].value - 1e-6:
            assert profit < 1e-4
    assert kinds == {"turbine", "solar"}
