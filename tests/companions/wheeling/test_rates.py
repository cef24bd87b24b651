"""The 1988 manual's printed dispatch, closed forms, finite differences and identities."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import emm
from benchmarks.wheeling import random_study
from emm.companions.wheeling import complementarity
from tests.cases import command
from tests.companions.wheeling.studies import edited, parties

# Figure 7-2 of Roukos and Ziemer (1988). Flows are at each line's first bus.
PRICES = [35.00, 79.23, 82.01, 87.76, 85.58, 77.28, 78.02, 85.75, 84.95, 86.00, 123.33]
GENERATION_MW = [4000.10, 1923.14, 0, 0, 1557.82, 4500.10, 3017.23, 0, 1990.14, 2099.62, 1500]
FLOWS_MW = [87.26, 912.84, -1681.54, 1078.01, 653.32, 1259.75, -357.18, -348.05, 2109.36,
            490.56, 3791.09, 88.07, 519.42, 503.78]  # fmt: skip


def tables(study, settings=None):
    return emm.wheel(study, settings, save=False).tables


def assert_rates_are_marginal_costs(study, settings, mw):
    more, rates, less = (
        tables(study, settings | {"wheeled_mw": mw + step})["rates"] for step in (0.05, 0, -0.05)
    )
    slope = (more.cost_usd_per_hour - less.cost_usd_per_hour) / 0.1
    assert len(rates) and rates.ideal_usd_per_mwh.tolist() == pytest.approx(
        slope.tolist(), rel=0.005, abs=1e-3
    )


def test_the_manuals_dispatch():
    found = tables("wrates_1988")
    buses, lines = (
        found[name].query("scenario == 'printed' and case == 'without'") for name in ("buses", "lines")
    )
    assert buses.spot_price_usd_per_mwh.tolist() == pytest.approx(PRICES, abs=0.03)
    assert buses.generation_mw.tolist() == pytest.approx(GENERATION_MW, abs=5)
    assert (lines.flow_mw + lines.loss_mw / 2).tolist() == pytest.approx(FLOWS_MW, abs=3)


@pytest.mark.parametrize("study", ["wrates_1988", "congested_wheel"])
@pytest.mark.parametrize(
    ("seller", "buyer"),
    [
        ("utility 1", "utility 6"),
        ("bus 2", "utility 6"),
        ("utility 1", "bus 8"),
        ("bus 2", "bus 4"),
        ("bus 2", "pool Pool"),
    ],
)
def test_ideal_rates_are_finite_differences(study, seller, buyer):
    folder = edited(
        study, utilities="utility,pool\n1,\n2,\n3,Pool\n4,Pool\n5,Pool\n6,\n", capital="utility,part\n"
    )
    assert_rates_are_marginal_costs(folder, parties(seller, buyer), 300)


@pytest.mark.parametrize("seed", range(3))
def test_random_studies_keep_the_identities(tmp_path, seed):
    folder = random_study(tmp_path, 25, 60, 2, seed)
    assert_rates_are_marginal_costs(folder, {}, 100)
    found = tables(folder)
    buses, keys = found["buses"].merge(found["entities"]), ["scenario", "case", "bus"]
    components = found["price_components"].groupby(keys).usd_per_mwh.sum()
    network_part = buses.set_index(keys).eval("spot_price_usd_per_mwh - gamma_usd_per_mwh")
    assert network_part.sub(components, fill_value=0).abs().max() < 1e-4
    assert buses.eval("generation_mw + unserved_mw - load_mw").sum() == pytest.approx(
        found["lines"].loss_mw.sum(), abs=1e-3
    )


def test_one_lossy_line_with_a_soft_limit_by_hand():
    folder = edited(
        "wrates_1988",
        utilities="utility\nW\n",
        buses="bus,utility,load_mw\nA,W,0\nB,W,100\n",
        lines="line,from_bus,to_bus,reactance_pu,resistance_pu,forward_mw,forward_penalty\nab,A,B,0.1,0.01,120,0.5\n",
        supply="bus,mw,usd_per_mwh\nA,0,20\nA,500,20\n",
        interchange="entity,net_export_mw\n",
        scenarios="scenario,probability\n",
    )
    r = 0.01 / 100
    z = (1 - np.sqrt(1 - 2 * r * 150)) / r  # z − r z² / 2 arrives
    expected = (20 * 2 * r * z + 2 * 0.5 * (z - 120)) / (1 - r * z)
    found = tables(folder, parties("bus A", "bus B") | {"wheeled_mw": 50})
    assert found["rates"].ideal_usd_per_mwh.item() == pytest.approx(expected, rel=1e-5)
    assert found["buses"].spot_price_usd_per_mwh.tolist()[2:] == pytest.approx([20, 20 + expected], rel=1e-5)


def test_counterflow_earns_a_negative_rate():
    found = tables("wrates_1988", parties("utility 6", "utility 1"))
    assert (found["rates"].query("scenario == 'printed'").ideal_usd_per_mwh < 0).all()
    assert (found["rate_components"].query("line == '14'").ideal_usd_per_mwh < 0).all()


def test_hard_limits_hold_and_unserved_energy_has_its_sloped_cost():
    assert tables("congested_wheel")["lines"].query("line == '4'").flow_mw.max() == pytest.approx(
        1150, abs=1e-4
    )
    study = emm.wheel(edited("wrates_1988", bus_changes="scenario,bus,load_mw\npeak,11,3000\n"), save=False)
    bus = study.tables["buses"].query("scenario == 'peak' and case == 'without' and bus == '11'")
    assert bus[["unserved_mw", "spot_price_usd_per_mwh"]].values.ravel() == pytest.approx(
        [100, 1100], abs=1e-3
    )
    assert study.warnings == ["100.0 MW is unserved in scenario peak, without the wheel"]


OPTIONS = {
    "aggregate": "2,whole,,5e8\n",
    "disaggregate": "2,generation,,4.5e8\n2,network,,5e7\n",
    "decomposed": "2,generation,,4.5e8\n" + "".join(f"2,line,{line},1e7\n" for line in (2, 3, 4, 5, 7)),
}


def reconciled(option, obligation, capital):
    utilities = [("1,,disaggregate,neither", "1,,,"), ("decomposed,one", f"{option},{obligation}")]
    return tables(edited("congested_wheel", utilities=utilities, capital=capital))


@pytest.mark.parametrize("option", OPTIONS)
def test_revenue_at_reconciled_prices_meets_the_requirement(option):
    found = reconciled(option, "both", "utility,part,line,usd_per_year\n" + OPTIONS[option])
    rates = found["rates"].set_index(["scenario", "wheeler"])
    own = found["entities"].query("case == 'without' and entity == '2'").set_index("scenario")
    buses, lines = (
        found[name].query("case == 'without' and utility == '2'").set_index("scenario")
        for name in ("buses", "lines")
    )
    hours, gamma = 8760 * rates.probability.xs("2", level="wheeler"), own.reconciled_usd_per_mwh
    price = buses.spot_price_usd_per_mwh + (gamma - own.gamma_usd_per_mwh)[buses.index]
    revenue = (price * buses.generation_mw * hours[buses.index]).sum()
    revenue += (
        (lines.reconciled_usd_per_mwh * lines.flow_mw - gamma[lines.index] * lines.loss_mw)
        * hours[lines.index]
    ).sum()
    assert revenue - (buses.generation_usd_per_hour * hours[buses.index]).sum() == pytest.approx(
        5e8, rel=1e-6
    )

    summed = found["rate_components"].groupby(["scenario", "wheeler"]).sum(numeric_only=True).loc[rates.index]
    assert np.allclose(summed.ideal_usd_per_mwh, rates.ideal_usd_per_mwh, atol=1e-5)
    assert np.allclose(
        summed.reconciled_usd_per_mwh + rates.generation_component_usd_per_mwh,
        rates.reconciled_usd_per_mwh,
        atol=1e-5,
    )
    shares = found["pool_shares"].groupby("scenario", sort=False).ideal_usd_per_mwh.sum()
    assert np.allclose(shares, rates.ideal_usd_per_mwh.xs("Pool", level="wheeler"), atol=1e-5)


@pytest.mark.parametrize(("obligation", "count"), [("both", 2), ("one", 1), ("neither", 0)])
def test_given_multipliers_and_obligations(obligation, count):
    found = reconciled(
        "disaggregate", obligation, "utility,part,multiplier\n2,generation,0.1\n2,network,0.5\n"
    )
    rates, gamma = (
        found["rates"].query("wheeler == '2'"),
        found["entities"].query("case == 'with' and entity == '2'").gamma_usd_per_mwh,
    )
    assert np.allclose(
        rates.reconciled_usd_per_mwh, 1.5 * rates.ideal_usd_per_mwh + count * 0.1 * gamma.to_numpy()
    )
    year = found["yearly"].set_index("wheeler").loc["2"]
    assert year.reconciled_usd_per_mwh == pytest.approx(rates.probability @ rates.reconciled_usd_per_mwh)
    assert year.reconciled_net_usd_per_year == pytest.approx(
        year.reconciled_usd_per_mwh * 300 * 8760 - year.cost_usd_per_year
    )


def test_a_matpower_case_supplies_the_network(reference):
    case = reference / "network" / "pglib_opf_case73_ieee_rts.m"
    settings = parties("utility 1", "utility 2")
    assert_rates_are_marginal_costs(case, settings, 100)
    output_mw = (
        tables(case, settings | {"wheeled_mw": 1})["buses"].query("case == 'without'").generation_mw.sum()
    )
    assert output_mw == pytest.approx(
        emm.opf(case, losses=True, save=False).tables["generators"].output_mw.sum(), abs=1
    )


def test_a_dispatch_that_does_not_converge_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setattr(complementarity, "_MOST_STEPS", 3)
    status, printed = command("wheel")
    assert (status, "scenario printed, without the wheel: the dispatch did not converge" in printed) == (
        1,
        True,
    )
    assert not (tmp_path / "runs").exists()


def test_the_folder_repeats_itself_and_names_stay_text():
    name = "=1+<script>"
    folder = edited("wrates_1988", utilities=[("Pool", name)], interchange=[("Pool", name)])
    assert command("wheel", folder, "--set", "wheeled_mw=150", "--out", "out")[0] == 0
    assert {"scenario", "case", "bus", "spot_price_usd_per_mwh"} <= set(pd.read_csv("out/buses.csv"))
    assert pd.read_csv("out/rates.csv").ideal_usd_per_mwh.tolist() == pytest.approx(
        tables("out/inputs")["rates"].ideal_usd_per_mwh.tolist()
    )
    cell = openpyxl.load_workbook("out/rates.xlsx")["yearly"]["A3"]
    assert (cell.value, cell.data_type) == (name, "s")
    assert name not in (folder.parent / "out" / "report.html").read_text("utf-8")


def test_a_scenario_can_bring_a_line_back():
    changes = "scenario,line,out,forward_mw\n,9,yes,\nnight,9,no,\npeak,9,,9000\n"
    flow_mw = tables(edited("wrates_1988", line_changes=changes))["lines"].query("line == '9'")
    assert flow_mw.scenario[flow_mw.flow_mw != 0].tolist() == ["night", "night"]
