"""AC optimal power flow: PYPOWER's prices, finite differences, and a power flow of each outage."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import emm
from tests.cases import command

BUSES = pd.DataFrame(
    {"bus": list("abcd"), "load_mw": [0, 20, 150, 40], "load_mvar": [0, 5, 40, 10], "area": list("WWEE")}
)
LINES = pd.DataFrame(
    {"line": ["ab", "ac", "bc", "bd", "cd"], "from_bus": list("aabbc"), "to_bus": list("bccdd")}
).assign(reactance_pu=0.1, resistance_pu=0.02, charging_pu=0.03, rating_mw=[130, 110, 130, 90, 90])
GENERATORS = pd.DataFrame(
    {"generator": ["cheap", "middle", "dear"], "bus": list("abd"), "max_mw": [300, 120, 120]}
).assign(usd_per_mwh=[10, 25, 60], quadratic_usd_per_mw2h=0.02, min_mvar=-90, max_mvar=90)


def written(buses=BUSES, lines=LINES, generators=GENERATORS, **more):
    folder = Path(f"case_{len(list(Path().iterdir()))}")
    folder.mkdir()
    for name, table in {"buses": buses, "lines": lines, "generators": generators, **more}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def solved(options=None, **tables):
    return emm.opf(written(**tables), ac=True, save=False, **(options or {}))


@pytest.mark.parametrize("name", ["case5_pjm", "case14_ieee", "case30_ieee", "case118_ieee"])
def test_costs_and_prices_are_those_of_pypower(reference, name):
    study = emm.opf(reference / "network" / f"pglib_opf_{name}.m", ac=True, save=False)
    folder = reference / "ac_power_flow"
    expected = pd.read_csv(folder / "expected_opf.csv", index_col="case").loc[f"pglib_opf_{name}"]
    assert study.summary["cost_usd_per_hour"] == approx(expected.cost_usd_per_hour, rel=1e-4)
    assert len(study.tables["binding"]) == expected.binding_branches
    prices = pd.read_csv(folder / "opf" / f"pglib_opf_{name}.csv").lmp_usd_per_mwh.to_numpy()
    assert study.tables["buses"].lmp_usd_per_mwh.to_numpy() == approx(prices, abs=0.01)


def test_a_secure_price_is_the_cost_of_more_load():
    secure = {"n_1": True, "generator_outages": True}
    less, base, more = (
        solved(secure, buses=BUSES.assign(load_mw=BUSES.load_mw + mw * (BUSES.bus == "c")))
        for mw in (-0.1, 0, 0.1)
    )
    slope = (more.summary["cost_usd_per_hour"] - less.summary["cost_usd_per_hour"]) / 0.2
    assert base.tables["buses"].lmp_usd_per_mwh[2] == approx(slope, abs=0.01)
    assert base.summary["cost_usd_per_hour"] > solved().summary["cost_usd_per_hour"] + 100


def test_without_limits_a_price_is_energy_and_losses():
    wide = BUSES.assign(min_voltage_pu=0.6, max_voltage_pu=[1, 1, 1.5, 1])
    buses = solved(buses=wide, lines=LINES.assign(rating_mw=0)).tables["buses"]
    assert buses.congestion_usd_per_mwh.to_numpy() == approx(0, abs=1e-3)
    assert buses.loss_usd_per_mwh[2] > 0.5


def test_no_outage_of_a_secure_dispatch_breaks_a_limit():
    def warnings_after_outages(study):
        voltage_pu = study.tables["buses"].set_index("bus").voltage_pu[GENERATORS.bus].to_numpy()
        units = GENERATORS.assign(output_mw=study.tables["generators"].output_mw, voltage_pu=voltage_pu)
        cases = [written(lines=LINES.drop(line), generators=units) for line in LINES.index]
        for lost in units.index:
            others = units.drop(lost)
            others["output_mw"] += units.output_mw[lost] * others.max_mw / others.max_mw.sum()
            cases.append(written(generators=others))
        return [warning for case in cases for warning in emm.flow(case, save=False).warnings]

    secure = solved({"n_1": True, "generator_outages": True})
    assert (secure.summary["outages_screened"], secure.summary["generator_outages_screened"]) == (5, 3)
    assert warnings_after_outages(secure) == []
    assert warnings_after_outages(solved())


def test_a_phase_shifter_relieves_a_line_and_an_area_holds_its_schedule():
    tight = LINES.assign(rating_mw=[130, 70, 130, 90, 90])
    shifters = pd.DataFrame({"line": ["ac"], "min_degrees": -20, "max_degrees": 20})
    fixed, steered = solved(lines=tight), solved(lines=tight, phase_shifters=shifters)
    assert steered.summary["cost_usd_per_hour"] < fixed.summary["cost_usd_per_hour"] - 100
    schedule = pd.DataFrame({"area": ["W", "E"], "net_export_mw": [100, -100]})
    flow_mw = solved(area_interchange=schedule).tables["lines"].set_index("line").flow_mw
    assert flow_mw[["ac", "bc", "bd"]].sum() == approx(100, abs=1e-4)


def test_load_that_cannot_be_served_is_named_or_shed_at_voll():
    case = written(buses=BUSES.assign(load_mw=[0, 20, 400, 40]))
    status, printed = command("opf", case, "--ac")
    assert status == 1 and "--voll" in printed
    assert command("opf", case, "--ac", "--voll", 3000, "--out", "shed")[0] == 0
    bus = pd.read_csv("shed/buses.csv", index_col="bus").loc["c"]
    assert bus.shed_mw > 50 and 2000 < bus.lmp_usd_per_mwh <= 3000 and Path("shed/report.html").exists()
