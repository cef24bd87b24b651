"""Small networks whose prices can be worked out by hand."""

import json

import numpy as np
import pandas as pd
import pytest

import emm
from tests.cases import command

GENERATORS = "generator,bus,max_mw,usd_per_mwh\n"
LINES = "line,from_bus,to_bus,reactance_pu,rating_mw,resistance_pu\n"
TWO_BUSES = {
    "buses": "bus,load_mw,area\nA,0,west\nB,150,east\n",
    "generators": GENERATORS + "cheap,A,200,20\ndear,B,100,50\n",
    "lines": LINES + "one,A,B,0.1,100,0.02\ntwo,A,B,0.1,100,0.02\n",
}


def write_network(folder, **tables):
    for name, text in (TWO_BUSES | tables).items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def solve(folder, options=None, **tables):
    study = emm.opf(write_network(folder, **tables), save=False, **(options or {}))
    return study.tables["buses"].lmp_usd_per_mwh.tolist(), study.tables


def test_a_loop_makes_a_price_above_every_offer(tmp_path):
    prices, tables = solve(
        tmp_path,
        buses="bus,load_mw\nA,0\nB,0\nC,150\n",
        generators=GENERATORS + "cheap,A,200,20\ndear,B,200,50\n",
        lines=LINES + "ab,A,B,0.1,0,\nbc,B,C,0.1,0,\nac,A,C,0.1,90,\n",
    )
    assert prices == pytest.approx([20, 50, 80])
    assert tables["generators"].output_mw.tolist() == pytest.approx([120, 30])
    assert tables["buses"].congestion_usd_per_mwh.tolist() == pytest.approx([0, 30, 60])
    assert tables["binding"][["line", "shadow_usd_per_mwh"]].values.tolist() == [["ac", pytest.approx(90)]]


def test_security_interfaces_and_shedding(tmp_path):
    assert solve(tmp_path)[0] == pytest.approx([20, 20])
    prices, tables = solve(tmp_path, {"n_1": True})
    assert prices == pytest.approx([20, 50])
    assert tables["lines"].flow_mw.tolist() == pytest.approx([50, 50])
    interface = {
        "interfaces": "interface,forward_mw\nboth,30\n",
        "interface_lines": "interface,line\nboth,one\nboth,two\n",
    }
    prices, tables = solve(tmp_path, {"voll": 900}, **interface)
    assert prices == pytest.approx([20, 900])
    assert tables["buses"].shed_mw.tolist() == pytest.approx([0, 20])
    with pytest.raises(emm.InputError, match="interface both by 20 MW"):
        solve(tmp_path)


def test_losses_on_a_radial_line(tmp_path):
    prices, tables = solve(tmp_path, {"losses": True})
    r = 0.01 / 100  # two lines in parallel, per MW
    flow_mw = (1 - np.sqrt(1 - 2 * r * 150)) / r  # at the middle: flow − r flow² / 2 = 150
    assert tables["hours"].loss_mw.item() == pytest.approx(r * flow_mw**2)
    assert prices == pytest.approx([20, 20 * (1 + r * flow_mw) / (1 - r * flow_mw)], abs=1e-4)


def test_hours_with_outages(tmp_path):
    prices, tables = solve(
        tmp_path,
        load_factors="hour,area,factor\n1,,0.5\n2,,1\n3,,1\n4,,1\n4,East,0.2\n",
        line_outages="line,first_hour,last_hour\none,2,2\ntwo,4,4\none,4,9\n",
        generator_outages="generator,first_hour,last_hour,available_share\ncheap,3,3,0.4\n",
    )
    assert prices[:6] == pytest.approx([20, 20, 20, 50, 50, 50])
    assert prices[7] == pytest.approx(50)
    assert tables["hours"].cost_usd_per_hour.tolist() == pytest.approx([1500, 4500, 5100, 1500])


def test_islands_and_a_dc_line(tmp_path):
    dc_line = "dc_line,from_bus,to_bus,min_mw,max_mw,loss_share,fixed_loss_mw\nlink,A,B,0,200,0.2,2\n"
    prices, tables = solve(tmp_path, lines=LINES, dc_lines=dc_line)
    assert prices == pytest.approx([20, 25])
    assert tables["dc_lines"].flow_mw.item() == pytest.approx(190)


def test_the_energy_price_is_marginal_cost_plus_the_reserve_price(tmp_path):
    # 300 MW less 150 of load leaves 150 of reserve, which ends on the $40 step.
    demand = "up_to_mw,usd_per_mwh\n100,1000\n180,40\n300,5\n"
    prices, tables = solve(tmp_path, reserve_demand=demand)
    assert tables["reserves"][["reserve_mw", "price_usd_per_mwh"]].values.ravel() == pytest.approx([150, 40])
    assert prices == pytest.approx([60, 60])


def test_nested_zone_prices_add(tmp_path):
    prices, tables = solve(
        tmp_path,
        reserve_zones="zone,within\nall,\neast,all\n",
        reserve_demand="zone,up_to_mw,usd_per_mwh\nall,500,7\neast,500,11\n",
    )
    assert tables["reserves"].price_usd_per_mwh.tolist() == pytest.approx([7, 18])
    assert tables["reserves"].reserve_mw.tolist() == pytest.approx([150, 100])
    assert prices == pytest.approx([27, 27])


def test_reserve_and_energy_share_an_interface(tmp_path):
    prices, tables = solve(
        tmp_path,
        interfaces="interface,forward_mw\nboth,170\n",
        interface_lines="interface,line\nboth,one\nboth,two\n",
        reserve_zones="zone\nwest\neast\n",
        reserve_demand="zone,up_to_mw,usd_per_mwh\neast,500,12\n",
        reserve_transfers="from_zone,to_zone,limit_mw,interface\nwest,east,1000,both\n",
    )
    assert tables["reserves"].reserve_mw.tolist() == pytest.approx([0, 120])
    assert prices == pytest.approx([20, 32])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"lines": LINES + "one,A,B,0,100,0\n"},
            "row 2, column reactance_pu: line one (bus A to B) has zero reactance",
        ),
        ({"lines": LINES + "one,A,C,0.1,100,0\n"}, "row 2, column to_bus: 'C' is not in"),
        (
            {"lines": LINES + "one,A,B,0.1,0,0\ntwo,A,B,-0.1,0,0\n"},
            "reactances cancel, so flows are not defined: line two",
        ),
        ({"buses": "bus,load_mw\nA,0\nB,150\nfar,5\n"}, "the island of bus far lacks 5 MW of supply"),
        ({"buses": "bus,load_mw\nA,0\nB,-15\n"}, "minimum outputs exceed load by 15 MW"),
        ({"generators": GENERATORS + "cheap,A,200,20\n"}, "after the outage of line"),
        ({"cost_points": "generator,mw,usd_per_hour\ndear,0,0\ndear,9,90\n"}, "generator dear needs either"),
    ],
)
def test_faults_are_named(tmp_path, tables, message):
    status, printed = command("opf", write_network(tmp_path, **tables), "--n-1")
    assert (status, message in printed) == (2, True), printed
    assert not (tmp_path / "runs").exists()


def test_the_folder_has_the_promised_files_and_repeats_itself(tmp_path):
    assert command("opf", write_network(tmp_path), "--rating-factor", "0.5", "--out", "out")[0] == 0
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["cost_usd_per_hour"] == pytest.approx(
        4500
    )
    assert pd.read_csv("out/buses.csv").set_index("bus").lmp_usd_per_mwh.to_dict() == {"A": 20, "B": 50}
    assert emm.opf("out/inputs", rating_factor=0.5, save=False).summary["cost_usd_per_hour"] == pytest.approx(
        4500
    )
    assert "holds a finished opf" in command("opf", tmp_path, "--out", "out")[1]


def test_the_bundled_day_balances_and_its_rent_is_the_value_of_its_limits():
    study = emm.opf("two_areas", n_1=True, emergency_factor=1.2)
    buses, units, binding = (study.tables[name] for name in ("buses", "generators", "binding"))
    paid = units.merge(buses, on=["hour", "bus"]).eval("output_mw * lmp_usd_per_mwh").sum()
    rent = (binding.flow_mw.abs() * binding.shadow_usd_per_mwh).sum()
    assert rent > 0 and buses.eval("load_mw * lmp_usd_per_mwh").sum() - paid == pytest.approx(rent)
    assert "At its limit" in (study.folder / "report.html").read_text(encoding="utf-8")


def test_names_stay_text_in_the_report(tmp_path):
    tables = {name: text.replace("B", "<script>B") for name, text in TWO_BUSES.items()}
    page = (emm.opf(write_network(tmp_path, **tables), n_1=True).folder / "report.html").read_text("utf-8")
    assert "&lt;script&gt;B" in page and "<script>B" not in page


def test_a_reserve_curve_with_many_tied_units_does_not_make_the_solver_cycle():
    curve = emm.ordc(load_mw=500, out="curve").folder
    assert emm.opf("two_areas", tables=curve, save=False).tables["reserves"].reserve_mw.min() > 20
