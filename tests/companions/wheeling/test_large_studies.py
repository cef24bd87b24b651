"""The short cuts that large studies take give what the plain equations do."""

import numpy as np
import pandas as pd
import pytest

import emm
from benchmarks.wheeling import random_study
from emm.companions.wheeling import matrices
from emm.companions.wheeling.scenario_rows import ScenarioRows
from tests.companions.wheeling.studies import parties
from tests.companions.wheeling.test_ac import mesh


def assert_same_tables(found, expected, names=("rates", "buses", "lines", "rate_components")):
    for name in names:
        pd.testing.assert_frame_equal(found[name].reset_index(drop=True), expected[name], atol=1e-4)


def test_prices_and_their_components_follow_from_the_full_shift_factors(tmp_path):
    """The equations of docs/wheeling.md, with every matrix written out. The pool has 40 buses."""
    folder = random_study(tmp_path, 120, 300, 1)
    found = emm.wheel(folder, save=False).tables
    buses, lines, components = (
        found[name].query("case == 'with'") for name in ("buses", "lines", "price_components")
    )
    given, loads = pd.read_csv(folder / "lines.csv"), pd.read_csv(folder / "buses.csv")
    incidence = np.eye(120)[given.from_bus] - np.eye(120)[given.to_bus]
    others = loads.index != loads.query("utility == 4").load_mw.idxmax()
    flow_per_angle = incidence[:, others] / given.reactance_pu.to_numpy()[:, None]
    lossless = np.zeros((300, 120))
    lossless[:, others] = flow_per_angle @ np.linalg.inv(incidence[:, others].T @ flow_per_angle)
    resistance, flow_mw = given.resistance_pu.to_numpy() / 100, lines.flow_mw.to_numpy()
    net_mw = buses.eval("generation_mw + unserved_mw - load_mw") - abs(incidence).T @ lines.loss_mw / 2
    assert flow_mw == pytest.approx(lossless @ net_mw, abs=1e-4)

    drawn = (abs(incidence).T * resistance * flow_mw) @ lossless
    shift_factors = lossless @ np.linalg.inv(np.eye(120) + drawn)
    entity = buses.entity.to_numpy(object)
    is_owned = entity[given.from_bus][:, None] == entity
    expected = -lines.price_usd_per_mwh.to_numpy()[:, None] * shift_factors * is_owned
    gamma = buses.merge(found["entities"], how="left").gamma_usd_per_mwh.to_numpy()
    assert buses.spot_price_usd_per_mwh.to_numpy() == pytest.approx(gamma + expected.sum(axis=0), abs=1e-4)
    named = components.query("line != ''").astype({"line": int, "bus": int})
    assert named.usd_per_mwh.to_numpy() == pytest.approx(expected[named.line, named.bus], abs=1e-5)
    assert named.usd_per_mwh.abs().groupby(named.bus).sum().to_numpy() == pytest.approx(
        np.sort(abs(expected), axis=0)[-10:, others].sum(axis=0), abs=1e-4
    )
    assert (components.usd_per_mwh != 0).all()


@pytest.mark.parametrize("load_flow", ["dc", "ac"])
def test_sparse_matrices_give_what_dense_ones_do(monkeypatch, load_flow):
    study = mesh(line_changes="line,forward_mw,forward_penalty,out\n6,20,0.05,\n8,,,yes\n")
    settings = parties("bus 1", "bus 5") | {"wheeled_mw": 40, "load_flow": load_flow}
    dense = emm.wheel(study, settings, save=False).tables
    monkeypatch.setattr(matrices, "_MOST_DENSE_CELLS", 0)
    monkeypatch.setattr(matrices, "_MOST_SPARSE_SHARE", 1)
    assert dense["lines"].limit_usd_per_mwh.max() > 0.01
    assert_same_tables(emm.wheel(study, settings, save=False).tables, dense)


@pytest.mark.parametrize("change", ["0.05,,", ",0.01,", ",,yes"])
def test_a_scenario_with_other_lines_is_solved_as_it_is_alone(tmp_path, change):
    folder = random_study(tmp_path, 25, 60, 1)
    (folder / "line_changes.csv").write_text(
        f"scenario,line,reactance_pu,resistance_pu,out\nodd,9,{change}\n"
    )

    def solved(scenarios):
        (folder / "scenarios.csv").write_text(f"scenario,probability\n{scenarios}")
        return emm.wheel(folder, save=False).tables

    both, alone = solved("plain,0.5\nodd,0.5\n"), solved("odd,1\n")
    names = ("buses", "lines", "rate_components")
    assert_same_tables({name: both[name].query("scenario == 'odd'") for name in names}, alone, names)


def test_a_scenarios_rows_replace_those_of_the_base_case_with_their_key():
    table = pd.DataFrame({"scenario": ["a", "", "", "b", "", "a"], "bus": ["1", "1", "2", "3", "2", "1"]})
    found = {name: ScenarioRows(table).with_base(name, "bus").index.tolist() for name in ("", "a", "b", "c")}
    assert found == {"": [1, 2, 4], "a": [0, 2, 4, 5], "b": [1, 2, 3, 4], "c": [1, 2, 4]}


@pytest.mark.parametrize(("buses", "seed", "has_bus_ties"), [(130, 42, False), (60, 9, True)])
def test_rounding_errors_stay_out_of_rates_with_many_hard_limits(tmp_path, buses, seed, has_bus_ties):
    folder, random = random_study(tmp_path, buses, int(1.7 * buses), 1, seed), np.random.default_rng(seed)
    lines = pd.read_csv(folder / "lines.csv")
    draw = random.random(len(lines))
    lines.loc[draw < 0.3, ["forward_penalty", "backward_penalty"]] = np.nan
    if has_bus_ties:
        lines.loc[draw < 0.1, ["reactance_pu", "resistance_pu"]] = 1e-8, 0
    lines.to_csv(folder / "lines.csv", index=False)
    more, less, rates, nudged = (
        emm.wheel(folder, {"wheeled_mw": 100 + step}, save=False).tables["rates"]
        for step in (0.05, -0.05, 0, 1e-9)
    )
    slope = (more.cost_usd_per_hour - less.cost_usd_per_hour) / 0.1
    assert rates.ideal_usd_per_mwh.tolist() == pytest.approx(slope.tolist(), abs=2e-3)
    assert rates.ideal_usd_per_mwh.tolist() == pytest.approx(nudged.ideal_usd_per_mwh.tolist(), abs=2e-5)
