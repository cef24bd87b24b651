"""Faults that users of similar models have reported."""

import os
import random
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import emm
from emm.errors import SolveError
from emm.projection.given.records import read_given
from emm.projection.year import Model, YearSolver
from tests.cases import (
    FLEET,
    NEW_COSTS,
    NO_PRICE_RESPONSE,
    command,
    evening_peak,
    growing_case,
    solve,
    write_case,
)

TIES = "from_region,to_region,summer_gw,winter_gw\nEast,West,0.2,0.2\nWest,East,0.2,0.1\n"


def test_duals_carry_no_weights(tmp_path):
    prices = "region,fuel,{}\nIsle,coal,3\nIsle,natural_gas,4\n"
    scenario = write_case(
        tmp_path,
        load=evening_peak,
        fleet=FLEET + "Isle,steam,3,\n",
        base_fuel_prices=prices.format("usd_per_mmbtu"),
        fuel_prices=prices.format(2021),
    )
    seasons = [{"months": list(range(1, 13)), "midday": [6, 24]}]
    results = solve(
        scenario, {"slices.seasons": seasons, "slices.blocks": [10 / 8760, 8750 / 8760]}, end_year=2023
    )
    assert results.slice_hours.max() > 800 * results.slice_hours.min()
    assert results.energy_price.values == pytest.approx(30)


def test_reported_costs_sum_to_the_objective(tmp_path):
    fleet = FLEET + "East,steam,1.6,\nEast,turbine,0.2,\nWest,steam,0.3,\nWest,turbine,0.7,\n"
    scenario = write_case(tmp_path, ("East", "West"), evening_peak, ties=TIES, fleet=fleet)
    given = read_given(emm.load_scenario(scenario))
    dispatch = YearSolver(Model(given), given.years[0]).solve(0).solved.dispatch
    parts = dispatch.running_cost.sum(), 3 * dispatch.flow_gwh.sum() / 1000, 10_000 * dispatch.shed_twh.sum()
    assert min(parts) > 1
    assert sum(parts) == pytest.approx(dispatch.objective, abs=1e-6 * dispatch.flow_gwh.sum())  # tie-breakers


@pytest.mark.parametrize("cheap", ["steam", "turbine"])
def test_at_a_tie_the_price_is_that_of_the_last_unit_running(tmp_path, cheap):
    rows = (
        "Isle,coal,2\nIsle,natural_gas,4.8\n" if cheap == "steam" else "Isle,coal,5\nIsle,natural_gas,1.8\n"
    )
    scenario = write_case(
        tmp_path,
        losses=1,
        fleet=FLEET + "Isle,steam,1,\nIsle,turbine,1,\n",
        base_fuel_prices="region,fuel,usd_per_mmbtu\n" + rows,
        fuel_prices="region,fuel,2021\n" + rows,
    )
    assert solve(scenario, NO_PRICE_RESPONSE).energy_price.values == pytest.approx(20)


def test_a_failed_solve_names_year_and_model(tmp_path):
    with pytest.raises(SolveError, match="Planning for 2020 was not solved: time limit"):
        solve(growing_case(tmp_path), {"solver.time_limit": 1e-9})


def test_storage_moves_nothing_between_seasons(tmp_path):
    fleet = FLEET + "Isle,steam,1.1,\nIsle,turbine,1,\nIsle,battery,0.001,\n"
    scenario = write_case(tmp_path, load=lambda month, day, hour: 1 + 0.5 * (month in (7, 8)), fleet=fleet)
    results = solve(scenario, end_year=2020)
    assert sorted(set(results.energy_price.values.round(6).ravel())) == [20, 42]
    assert results.generation.sel(technology="battery") == pytest.approx(0, abs=1e-12)


def test_storage_cycles_its_duration_once_a_day_at_most(tmp_path):
    fleet = FLEET + "Isle,steam,1.1,\nIsle,turbine,1,\nIsle,battery,0.001,\n"
    scenario = write_case(tmp_path, load=lambda month, day, hour: 1 + 0.5 * (9 <= hour <= 16), fleet=fleet)
    lost_mwh = 365 * 4 * (1 / 0.8 - 1)
    assert solve(scenario, end_year=2020).generation.sel(technology="battery") == pytest.approx(
        -lost_mwh / 1e6
    )


def test_scarcity_is_counted_once(tmp_path):
    results = solve(write_case(tmp_path, fleet=FLEET + "Isle,steam,0.5,\nIsle,turbine,0.1,\n"), end_year=2020)
    assert results.shed_load == pytest.approx(0.45 * 8.76)
    assert results.energy_price.values == pytest.approx(42)
    assert (results.energy_price + results.reliability_price).max() <= 10_000


def test_the_last_year_does_not_change_earlier_ones(tmp_path):
    scenario = growing_case(
        tmp_path, fuel_prices="region,fuel,2021,2035\nIsle,coal,2,2\nIsle,natural_gas,4,12\n"
    )
    short, long = solve(scenario, end_year=2024), solve(scenario, end_year=2030)
    assert short.added.sum() > 0
    xr.testing.assert_equal(short, long.sel(year=short.year))


def test_an_option_that_is_never_built_changes_nothing(tmp_path):
    results = []
    for overnight in (9000, 20_000):
        costs = NEW_COSTS + "turbine,2020,1000,20,10000\nsolar,2020,900,15,\nbattery,2020,1400,30,\n"
        costs += f"steam,2020,{overnight},90,9000\n"
        scenario = growing_case(tmp_path, ("East", "West"), ties=TIES, new_plant_costs=costs)
        results.append(solve(scenario, end_year=2026).drop_vars(["overnight_cost", "new_plant_charge"]))
    assert results[0].added.sel(technology="steam").sum() == 0
    xr.testing.assert_allclose(*results)


def test_row_order_and_hash_seed_change_nothing(tmp_path):
    scenario = growing_case(tmp_path, ("East", "West"), ties=TIES)
    for seed in (1, 2):
        arguments = [
            sys.executable,
            "-m",
            "emm",
            "run",
            scenario,
            "--set",
            "end_year=2023",
            "--out",
            str(seed),
        ]
        subprocess.run(
            arguments, env=os.environ | {"PYTHONHASHSEED": str(seed)}, check=True, capture_output=True
        )
        for path in (tmp_path / "inputs").glob("*.csv"):
            header, *rows = path.read_text().splitlines()
            random.Random(seed).shuffle(rows)
            path.write_text("\n".join([header, *rows]))
    tables = sorted((tmp_path / "1" / "tables").iterdir())
    assert tables
    for path in tables:
        assert path.read_bytes() == (tmp_path / "2" / "tables" / path.name).read_bytes()


def test_an_impossible_standard_is_explained(tmp_path):
    scenario = write_case(tmp_path, renewable_standards="region,2021\nIsle,1\n")
    with pytest.raises(
        emm.InputError, match=r"renewable standard of Isle cannot be met in 2021: it is 8\.760 TWh"
    ):
        solve(scenario, NO_PRICE_RESPONSE | {"policy.compliance_payment": None})
    assert "Isle 8.76 TWh in 2021" in emm.run(scenario, NO_PRICE_RESPONSE, save=False).warnings[0]


def test_awkward_names_are_kept(tmp_path):
    names = ("NA", "NO", "None", "ON")
    scenario = write_case(tmp_path, names)
    scenario.write_text(scenario.read_text() + "frmarg: {ON: 1, NO: 0.5, NA: 0.25, None: 0.125}\n")
    table = emm.open_run(emm.run(scenario, out="run").folder).table("region_prices")
    shares = table[(table.year == 2021) & (table.sector == "all")].set_index("region").frmarg.to_dict()
    assert shares == {"NA": 0.25, "NO": 0.5, "None": 0.125, "ON": 1}
    assert "\n2021,NA,all," in (tmp_path / "run" / "tables" / "region_prices.csv").read_text()


def test_netcdf_round_trip(tmp_path):
    settings = {"description": "Été à Zürich", "policy.compliance_payment": None, "planning.learning": False}
    written = emm.run(write_case(tmp_path, ("Île",)), settings, out="run")
    read = emm.open_run("run")
    xr.testing.assert_identical(read.dataset, written.dataset)
    assert read.warnings == []
    assert read.settings["description"] == "Été à Zürich"
    assert read.settings["policy"]["compliance_payment"] is None
    assert read.settings["planning"]["learning"] is False


@pytest.mark.parametrize("option", ["threads", "time_limt"])
def test_solver_options_are_never_ignored(tmp_path, option):
    with pytest.raises(emm.InputError, match=f"solver.{option}"):
        emm.load_scenario(write_case(tmp_path), {f"solver.{option}": 2})


def test_a_year_that_does_not_converge_is_saved_and_named(tmp_path):
    scenario = write_case(tmp_path, fuel_prices="region,fuel,2021\nIsle,coal,6\nIsle,natural_gas,9\n")
    limits = ["--set", "convergence.max_iterations=1", "--set", "convergence.tolerance=1e-6"]
    status, printed = command("run", scenario, *limits, "--out", "run")
    assert status == 1
    assert "2021 did not converge in 1 passes: Isle" in printed
    assert np.array_equal(emm.open_run("run").table("convergence").converged, [True, False])
