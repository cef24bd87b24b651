"""What must hold in any market."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

import emm
from emm.companions.market.commitment import Fleet, Status
from emm.companions.market.contracts import choose
from emm.reading.bundled import INPUT_DATA
from tests.cases import command
from tests.companions.market.studies import CALM, DAY, written

WEEK = INPUT_DATA / "load_pocket"
UNITS = pd.read_csv(WEEK / "units.csv").merge(pd.read_csv(WEEK / "generators.csv")).set_index("generator")
RULES = {
    "default": {},
    "pay_as_bid": {"payment": "pay_as_bid", "days": 3, "seed": 1, "profit_tax": 0.2, "consumer_tax": 0.05},
    "troubled": {"days": 4, "seed": 2, "line_outage_rate": 0.1, "load_error": 0.08, "price_cap": 120},
    "no_pool": {"days": 2, "seed": 3, "markets.pool": False, "markets.reserves": False, "retail_cap": 30},
}


@pytest.fixture(scope="module", params=RULES)
def tables(request):
    return emm.market(settings=RULES[request.param], save=False).tables


def test_the_operator_pays_out_what_it_takes_in(tables):
    payments = tables["settlements"]
    received, paid = (
        payments[payments[party] == "operator"].groupby("hour").usd.sum() for party in ("payee", "payer")
    )
    assert paid.abs().max() > 1e4 and received.sub(paid, fill_value=0).abs().max() < 0.01


def test_profits_can_be_rebuilt(tables):
    payments, dispatch = (
        tables["settlements"],
        tables["dispatch"].join(UNITS.drop(columns="company"), on="generator"),
    )
    starts = dispatch.is_on & ~dispatch.groupby("generator").is_on.shift(fill_value=True)
    running = dispatch.eval("output_mw * (usd_per_mwh + quadratic_usd_per_mw2h * output_mw)")
    cost = running + starts * dispatch.start_usd + dispatch.max_mw * dispatch.fixed_usd_per_kw_year / 8.76
    cost = cost.where(dispatch.hour > 1, dispatch.cost_usd)  # the tables do not say what ran before
    for row in tables["companies"].itertuples():
        net = (
            payments.usd[payments.payee == row.company].sum()
            - payments.usd[payments.payer == row.company].sum()
        )
        assert row.profit_usd == pytest.approx(net - cost[dispatch.company == row.company].sum(), abs=0.01)


def test_schedules_respect_the_units_limits(tables):
    switches = 0
    for name, run in tables["dispatch"].groupby("generator"):
        unit, on, mw, works = (
            UNITS.loc[name],
            run.is_on.to_numpy(),
            run.output_mw.to_numpy(),
            run.available_mw.to_numpy() > 0,
        )
        assert (mw <= run.available_mw * on + 1e-6).all() and (mw[on] >= unit.min_mw - 1e-6).all()
        most_mw = np.where(on[1:] & on[:-1], unit.ramp_mw_per_hour, max(unit.min_mw, unit.ramp_mw_per_hour))
        assert not (np.abs(np.diff(mw)) > most_mw + 1e-6)[works[1:]].any(), name
        for start, end in itertools.pairwise(np.flatnonzero(np.diff(on)) + 1):
            assert end - start >= (unit.min_up_hours if on[start] else unit.min_down_hours) or not works[end]
            switches += 1
    assert switches > 5
    delivered_mw = tables["dispatch"].eval("output_mw - spilled_mw").groupby(tables["dispatch"].hour).sum()
    assert np.allclose(delivered_mw, tables["prices"].groupby("hour").served_mw.sum())


def assert_prices_are_the_opfs(study):
    prices = emm.market(study, CALM | {"strategy": "cost"}, save=False).tables["prices"]
    expected = emm.opf(study, save=False).tables["buses"]
    assert prices[["hour", "bus"]].equals(expected[["hour", "bus"]])
    assert np.abs(prices.lmp_usd_per_mwh - expected.lmp_usd_per_mwh).max() < 0.01
    assert expected.congestion_usd_per_mwh.abs().max() > 1


def test_at_cost_and_without_commitment_prices_are_the_opfs():
    assert_prices_are_the_opfs(WEEK)


@pytest.mark.parametrize("name", ["case5_pjm", "case118_ieee", "case73_ieee_rts__api"])
def test_the_same_on_matpower_cases(reference, tmp_path, name):
    (tmp_path / "case.m").write_bytes((reference / "network" / f"pglib_opf_{name}.m").read_bytes())
    (tmp_path / "load_factors.csv").write_text(DAY)
    assert_prices_are_the_opfs(tmp_path)


def test_a_folder_repeats_itself_exactly_and_another_seed_differs(tmp_path):
    for study, out, seed in (("load_pocket", "a", 5), ("a/inputs", "b", 5), ("a/inputs", "c", 6)):
        assert command("market", study, "--set=days=2", f"--set=seed={seed}", "--out", out)[0] == 0
    for name in ("settlements.csv", "prices.csv", "bids.csv"):
        a, b, c = ((tmp_path / out / name).read_bytes() for out in "abc")
        assert a == b != c


def test_a_lossy_dc_line_keeps_the_operators_balance():
    dc_lines = "dc_line,from_bus,to_bus,min_mw,max_mw,loss_share,fixed_loss_mw\nlink,plain,city,0,100,0.1,2\n"
    payments = emm.market(written(dc_lines=dc_lines), {"days": 1}, save=False).tables["settlements"]
    assert payments.usd[payments.payee == "operator"].sum() == pytest.approx(
        payments.usd[payments.payer == "operator"].sum()
    )


@pytest.mark.parametrize("seed", range(3))
def test_commitment_earns_as_much_as_a_mixed_integer_program(seed):
    random, count, hours = np.random.default_rng(seed), 6, 48
    up, down, start_usd = (
        random.integers(1, 9, count),
        random.integers(1, 9, count),
        random.uniform(0, 60, count),
    )
    units = {"min_up_hours": up, "min_down_hours": down, "start_usd": start_usd}
    stop_usd = random.uniform(0, 20, count)
    units |= {"cold_start_usd": start_usd + 25, "cold_after_hours": down + 3, "stop_usd": stop_usd}
    fleet = Fleet(
        units | {"ramp_mw_per_hour": np.ones(count), "start_minutes": np.ones(count)}, np.ones(count)
    )
    surplus, every = random.normal(0, 20, (24, count)), np.ones((24, count), bool)
    plan = fleet.schedule(Status(~every[0], np.full(count, 99), np.zeros(count)), surplus, every, ~every)
    one, none = np.eye(hours), np.zeros((hours, hours))
    for g in range(count):  # the variables are on, start, stop and warm start
        just_stopped = np.tri(hours, k=-1) - np.tri(hours, k=-down[g] - 3)
        rows = [
            LinearConstraint(np.hstack([one - np.eye(hours, k=-1), -one, one, none]), 0, 0),
            LinearConstraint(np.hstack([-one, np.tri(hours) - np.tri(hours, k=-up[g]), none, none]), ub=0),
            LinearConstraint(np.hstack([one, none, np.tri(hours) - np.tri(hours, k=-down[g]), none]), ub=1),
            LinearConstraint(np.hstack([none, -one, none, one]), ub=0),
            LinearConstraint(np.hstack([none, none, -just_stopped, one]), ub=0),
        ]
        value = np.tile(surplus[:, g], 2)
        cost = np.concatenate([-value, np.repeat([start_usd[g] + 25, stop_usd[g], -25], hours)])
        best = -milp(cost, constraints=rows, integrality=1, bounds=(0, 1)).fun
        change = np.diff(plan[:, g].astype(int), prepend=0)
        starts, stops = change > 0, change < 0
        chosen = np.concatenate([plan[:, g], starts, stops, starts & (just_stopped @ stops > 0)])
        assert -cost @ chosen == pytest.approx(best, abs=0.05)


def test_a_swap_mends_a_greedy_choice():
    assert choose(3, lambda at: {(0,): 5, (0, 1): 6, (1, 2): 9}.get(tuple(sorted(at)), 0)) == [1, 2]
