"""Rates on the AC load flow: finite differences, and a power flow of the dispatch."""

from dataclasses import replace
from pathlib import Path

import pytest

import emm
from emm.errors import InputError
from emm.network.ac.model import ac_model
from emm.network.ac.power_flow import solve_flow
from emm.network.case import load_case
from tests.companions.wheeling.studies import parties

# Three areas in a mesh, with a capacitor, a tap and a phase shift. Buses 4 and 6 hold no voltage.
MESH = """mpc.baseMVA = 100;
mpc.bus = [1 3 20 5 0 0 1; 2 2 60 20 0 0 1; 3 2 50 20 0 0 2; 4 1 120 50 0 30 2;
           5 2 40 10 0 0 3; 6 1 200 60 0 0 3];
mpc.gen = [1 0 0 0 0 1.04 100 1 400 0; 2 0 0 0 0 1.02 100 1 300 0; 3 0 0 0 0 1.01 100 1 300 0;
           4 0 9 0 0 1 100 1 200 0; 5 0 0 0 0 1.03 100 1 300 0; 6 0 0 0 0 1 100 1 200 0];
mpc.branch = [1 2 0.02 0.08 0.04 0 0 0 0 0 1; 3 1 0.03 0.12 0.04 0 0 0 0 0 1; 4 2 0.04 0.1 0.02 0 0 0 0 0 1;
              3 4 0.03 0.09 0 0 0 0 0.98 2 1; 3 5 0.02 0.1 0.03 0 0 0 0 0 1; 4 6 0.03 0.08 0.02 0 0 0 0 0 1;
              5 6 0.02 0.06 0.02 0 0 0 0 0 1; 2 5 0.05 0.25 0.05 0 0 0 0 0 1];
mpc.gencost = [2 0 0 3 0.01 15 0; 2 0 0 3 0.012 15 0; 2 0 0 3 0.02 18 0; 2 0 0 3 0.03 19 0;
               2 0 0 3 0.02 20 0; 2 0 0 3 0.04 21 0];
"""


def mesh(**tables):
    Path("mesh").mkdir()
    Path("mesh/case.m").write_text(MESH)
    for table, text in tables.items():
        Path("mesh", f"{table}.csv").write_text(text)
    return "mesh"


def solved(study, mw=40, seller="utility 1", buyer="utility 3", load_flow="ac"):
    settings = parties(seller, buyer) | {"wheeled_mw": mw, "load_flow": load_flow}
    return emm.wheel(study, settings, save=False).tables


def assert_marginal_costs(study, **given):
    more, rates, less = (solved(study, 40 + step, **given)["rates"] for step in (0.1, 0, -0.1))
    slope = (more.cost_usd_per_hour - less.cost_usd_per_hour) / 0.2
    assert len(rates) and rates.ideal_usd_per_mwh.tolist() == pytest.approx(slope.tolist(), abs=1e-4)


def test_the_rate_is_a_finite_difference_of_the_wheelers_cost():
    seller, buyer = "bus 1", "bus 5"
    study = mesh(
        scenarios="scenario,probability,load_factor\nplain,0.4,1\nsoft,0.3,1.1\nhard,0.3,1\n",
        line_changes="scenario,line,forward_mw,forward_penalty,out\nsoft,6,20,0.05,\nsoft,8,,,yes\nhard,1,40,,\n",
    )
    assert_marginal_costs(study, seller=seller, buyer=buyer)
    limited = solved(study, 40, seller, buyer)["lines"].query("case == 'with' and limit_usd_per_mwh > 0.01")
    assert set(limited.scenario) == {"soft", "hard"}


def test_the_rate_on_a_published_case_is_a_finite_difference(reference):
    assert_marginal_costs(reference / "network/pglib_opf_case73_ieee_rts.m")


def test_a_power_flow_of_the_dispatch_has_the_same_flows_and_losses():
    study = mesh(interchange="entity,net_export_mw\n1,100\n3,-100\n")
    found = solved(study)
    buses, lines = (found[name].query("case == 'with'") for name in ("buses", "lines"))
    model = ac_model(load_case("mesh/case.m"))
    output_mva = buses.generation_mw.to_numpy() + 1j * model.units.output_mva.imag
    flow = solve_flow(replace(model, units=replace(model.units, output_mva=output_mva)))
    assert flow.loss_mw == pytest.approx(lines.loss_mw.to_numpy(), abs=1e-4)
    assert flow.end_mva.real[:8] == pytest.approx((lines.flow_mw + lines.loss_mw / 2).to_numpy(), abs=1e-4)
    in_dc = solved(study, load_flow="dc")["lines"].query("case == 'with'")
    assert lines.loss_mw.sum() != pytest.approx(in_dc.loss_mw.sum(), rel=0.05)


def test_a_study_of_tables_has_no_ac_network():
    with pytest.raises(InputError, match="load_flow: `ac` needs voltages"):
        emm.wheel("wrates_1988", {"load_flow": "ac"}, save=False)
