"""AC power flow, against a closed form and PYPOWER's solutions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emm
from tests.cases import command


def two_buses(load_mw, more_buses=""):
    folder = Path("pair")
    folder.mkdir()
    (folder / "buses.csv").write_text(f"bus,load_mw\nplant,0\ntown,{load_mw}\n{more_buses}")
    (folder / "lines.csv").write_text("line,from_bus,to_bus,reactance_pu,rating_mw\ntie,plant,town,0.2,150\n")
    (folder / "generators.csv").write_text("generator,bus,max_mw,usd_per_mwh\nunit,plant,900,20\n")
    return folder


def test_a_reactance_and_a_real_load_follow_the_nose_curve():
    status, printed = command("flow", two_buses(200, "unused,0\n"), "--out", "out")
    town = pd.read_csv("out/buses.csv", index_col="bus").loc["town"]
    angle = np.arcsin(2 * 0.2 * 2) / 2
    assert (town.voltage_pu, town.angle_degrees) == approx((np.cos(angle), -np.degrees(angle)))
    assert status == 0 and "most at line tie" in printed and Path("out/report.html").exists()


def test_a_load_past_the_nose_says_where_the_mismatch_is():
    status, printed = command("flow", two_buses(260))
    assert status == 1 and "did not converge" in printed and "at bus town" in printed


def test_a_load_that_no_generator_reaches_is_refused():
    with pytest.raises(emm.InputError, match="bus farm is in use"):
        emm.flow(two_buses(10, "farm,5\n"))


@pytest.mark.parametrize(
    ("name", "variant"),
    [
        ("pglib_opf_case14_ieee", "no_limits"),
        ("pglib_opf_case30_ieee", "q_limits"),
        ("pglib_opf_case118_ieee", "q_limits_released"),
        ("pglib_opf_case1354_pegase", "q_limits_released"),
        ("RTS_GMLC", "q_limits"),
    ],
)
def test_voltages_and_flows_are_those_of_pypower(reference, name, variant):
    tables = emm.flow(reference / "network" / f"{name}.m", q_limits=variant != "no_limits", save=False).tables
    for table, file, ours, theirs, tolerance in (
        ("buses", "buses", "voltage_pu", "vm_pu", 1e-6),
        ("buses", "buses", "angle_degrees", "va_deg", 1e-4),
        ("buses", "buses", "generation_mvar", "qg_mvar", 1e-3),
        ("lines", "branches", "from_mw", "p_from_mw", 1e-3),
        ("lines", "branches", "to_mvar", "q_to_mvar", 1e-3),
    ):
        solved = pd.read_csv(reference / "ac_power_flow" / "solved" / f"{name}_{variant}_{file}.csv")
        assert tables[table][ours].to_numpy() == approx(solved[theirs].to_numpy(), abs=tolerance)


@pytest.mark.parametrize("name", ["pglib_opf_case14_ieee", "pglib_opf_case30_ieee"])
def test_loss_factors_are_the_finite_differences_of_pypower(reference, name):
    factors = emm.flow(reference / "network" / f"{name}.m", save=False).tables["buses"].loss_factor
    expected = pd.read_csv(reference / "ac_power_flow" / "loss_factors" / f"{name}.csv").iloc[:, 1]
    assert factors.to_numpy() == approx(expected.to_numpy(), abs=1e-5)
