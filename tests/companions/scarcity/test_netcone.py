"""The net cost of new entry against Reeder's memo, and against what a run itself reports."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emm
from tests.cases import command, growing_case, write_case

STORED = Path(__file__).parents[2] / "stored" / "format_1"


def market(**options):
    (row,) = emm.netcone(save=False, **options).tables["net_cone"].to_dict("records")
    return {name.removesuffix("_usd_per_kw_year"): value for name, value in row.items()}


def test_reeders_example():
    assert command("netcone", "--out", "cone")[0] == 0
    summary = json.loads(Path("cone/summary.json").read_text())
    figures = [summary[f"{name}_usd_per_kw_year"] for name in ("offset", "net_cone", "alternative_net_cone")]
    assert figures == pytest.approx([42.50, 63.75, 52.50])
    assert summary["clearing_usd_per_kw_year"] == pytest.approx(63.75 * (1 - (1.23 / 1.18 - 1) / 0.12))
    curve = pd.read_csv("cone/curve.csv")
    assert curve.capacity_mw.tolist() == pytest.approx([0, 35_400 * 0.88, 35_400, 35_400 * 1.12])
    assert curve.usd_per_kw_year.tolist() == pytest.approx([127.5, 127.5, 63.75, 0])


def test_the_memos_variants():
    assert market(spike_hours=1.6)["net_cone"] == pytest.approx(64.85)
    assert market(round_to=0)["offset"] == pytest.approx(42.25)
    assert market(spike_hours=2, round_to=1)["net_cone"] == pytest.approx(63.75)
    assert market(target_margin=0.23, offset_share=1)["net_cone"] == pytest.approx(52.50)


def test_a_tight_market_gives_back_revenue_but_no_more_than_it_has():
    assert market(reserve_margin=0.13)["margin_adder"] == pytest.approx(-9.75)
    short = market(reserve_margin=-0.2)
    assert (short["offset"], short["clearing"]) == pytest.approx((12, 127.5))


def test_a_turbine_that_pays_for_itself_needs_no_capacity_price():
    study = emm.netcone(energy_offset=200, reserve_margin=0.1, out="cone")
    assert study.summary["net_cone_usd_per_kw_year"] < 0
    assert study.summary["clearing_usd_per_kw_year"] == 0
    assert (study.tables["curve"].usd_per_kw_year == 0).all()
    assert "covers the whole carrying charge" in study.warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_the_price_lies_on_a_falling_curve(seed):
    random = np.random.default_rng(seed)
    tables = emm.netcone(
        energy_offset=random.uniform(0, 150),
        reserve_margin=random.uniform(-0.1, 0.5),
        zero_crossing=random.uniform(0.01, 0.5),
        price_cap=random.uniform(1, 3),
        save=False,
    ).tables
    curve, found = tables["curve"], tables["net_cone"].iloc[0]
    assert curve.capacity_mw.is_monotonic_increasing
    assert (curve.usd_per_kw_year.diff().dropna() <= 1e-9).all()
    on_curve = np.interp(found.capacity_mw, curve.capacity_mw, curve.usd_per_kw_year)
    assert found.clearing_usd_per_kw_year == pytest.approx(on_curve, abs=1e-9)


def test_every_region_and_year_of_a_run():
    table = emm.netcone(run=STORED, out="cone").tables["net_cone"]
    own = emm.open_run(STORED).table("reliability")
    assert table[["year", "region"]].values.tolist() == own[["year", "region"]].values.tolist()
    assert table.spike_hours.tolist() == pytest.approx(own.lole_hours.tolist(), rel=1e-3)
    # Without competition, the reserve row's target is the turbine's carrying charge.
    assert table.carrying_charge_usd_per_kw_year.tolist() == pytest.approx(
        own.target_usd_per_kw_year.tolist()
    )
    assert (table.target_margin < table.reserve_margin).all()  # the row is slack in all four
    one = market(run=emm.open_run(STORED), region="West", year=2021)
    assert one["net_cone"] == pytest.approx(table.net_cone_usd_per_kw_year.iloc[-1])


def test_energy_revenue_by_hand(tmp_path):
    """Old turbines set the price at $42 all year, and a new one runs at 8 × 4 + 1 = $33."""
    costs = (
        "technology,year,overnight_usd_per_kw,fixed_om_usd_per_kw_year,heat_rate_btu_per_kwh,"
        "variable_om_usd_per_mwh\nturbine,2020,1000,20,8000,1\n"
    )
    scenario = write_case(tmp_path, new_plant_costs=costs)
    run = emm.run(scenario, {"planning.reserve_rule": "margin", "planning.reserve_margin": 0.05}, out="run")
    found = market(run=run, year=2020, spike_price=1033, ancillary_offset=5, offset_share=1)
    lole_hours = run.dataset.lole.sel(year=2020).item()
    assert (found["running_usd_per_mwh"], found["target_margin"]) == pytest.approx((33, 0.05))
    assert found["energy"] == pytest.approx(9 * 8.76 + lole_hours, rel=1e-4)
    assert found["margin_adder"] == pytest.approx(found["added_spike_hours"])
    assert found["offset"] == pytest.approx(found["energy"] + found["margin_adder"] + 5)


def test_where_the_reserve_row_binds_the_price_is_the_net_cost(tmp_path):
    run = emm.run(growing_case(tmp_path), end_year=2024, out="run")
    last = run.dataset.sel(year=2024, region="Isle")
    assert last.reliability_value.item() == pytest.approx(last.reliability_target.item(), rel=0.06)
    found = market(run=run, year=2024)
    assert found["target_margin"] == pytest.approx(found["reserve_margin"], abs=0.004)
    assert found["clearing"] == pytest.approx(found["net_cone"], rel=0.04)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--year", 2021], "--year: has no effect without --run"),
        (["--run", STORED, "--spike-hours", 2], "--spike-hours: has no effect with --run"),
        (["--run", STORED, "--region", "North"], "is not in the run"),
        (["--target-margin", 18], "18%"),
        (["--carrying-charge", 85_000], "$/kW-year"),
        (["--zero-crossing", 0], "--zero-crossing"),
    ],
)
def test_bad_input(arguments, cause):
    status, printed = command("netcone", *arguments)
    assert status == 2
    assert cause in printed
