"""The reserve demand curve against Hogan's table, closed forms and enumeration."""

import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import emm
from emm.reliability.shocks import Convolved, Mixed, failure_chance
from tests.cases import command

STORED = Path(__file__).parents[2] / "stored" / "format_1"
HOGAN = {0: 6130.77, 500: 2572.98, 1000: 558.34, 1500: 57.07, 2000: 2.61}


def prices(**options):
    return emm.ordc(save=False, **options).tables["curve"].set_index("reserve_mw").usd_per_mwh


def fleet(sizes_mw, rates):
    names = [f"unit {at}" for at in range(len(sizes_mw))]
    return pd.DataFrame({"name": names, "capacity_mw": sizes_mw, "forced_outage_rate": rates})


def test_hogans_example():
    status, printed = command("ordc", "--out", "curve")
    assert status == 0
    assert "6,130.77" in printed
    summary = json.loads(Path("curve/summary.json").read_text())
    assert (summary["mean_mw"], summary["sd_mw"]) == pytest.approx((153, 532.46), abs=0.005)
    curve = pd.read_csv("curve/curve.csv").set_index("reserve_mw").usd_per_mwh
    assert curve[list(HOGAN)].round(2).to_dict() == HOGAN
    assert "Operating reserve demand curve" in Path("curve/report.html").read_text(encoding="utf-8")
    assert command("ordc", "--out", "curve")[0] == 2


def test_the_minimum_shifts_the_curve_or_cuts_it():
    shifted, floored = (prices(minimum_mw=1000, minimum_rule=rule) for rule in ("shift", "floor"))
    assert shifted[[980, 1000, 1500]].round(2).tolist() == [10_000, HOGAN[0], HOGAN[500]]
    assert floored[[980, 1000, 1500]].round(2).tolist() == [10_000, HOGAN[1000], HOGAN[1500]]
    past_the_curve = emm.ordc(minimum_mw=5001, minimum_rule="floor", save=False).tables["reserve_demand"]
    assert past_the_curve.iloc[0].dropna().tolist() == ["system", 5001, 10_000]  # a minimum does not scale


@pytest.mark.parametrize("load_sd_mw", [1, 80, 5000])
def test_the_mixed_law_is_a_mass_at_zero_and_a_lagged_normal(load_sd_mw):
    shock, reserve_mw = Mixed(100, 300, load_sd_mw), np.array([0.0, 50, 400, 3000])
    assert (shock.outage_chance, shock.tail_mean_mw) == pytest.approx((0.2, 500))

    def tail(mw):
        lagged = stats.exponnorm.sf(mw, 500 / load_sd_mw, scale=load_sd_mw)
        return 0.8 * stats.norm.sf(mw, scale=load_sd_mw) + 0.2 * lagged

    assert shock.probability(reserve_mw) == pytest.approx(tail(reserve_mw))
    assert shock.unserved_mw(reserve_mw)[2] == pytest.approx(integrate.quad(tail, 400, 60_000)[0])


def test_the_mixed_law_with_a_certain_load():
    curve = prices(load_mw=10_000, load_uncertainty=0, outage_mean=0.01, outage_sd=0.03, outage_law="mixed")
    assert curve.to_numpy() == pytest.approx(2000 * np.exp(-curve.index / 500))


def test_failure_within_the_lead_time():
    rate = np.array([0.12])  # a mean of 1,100 h to failure and 150 h to repair
    assert failure_chance(rate, 1, 150) == pytest.approx(1 / 1100, rel=0.005)
    assert failure_chance(rate, 8760, 150) == pytest.approx(0.12)


@pytest.mark.parametrize("load_uncertainty", [0, 0.02])
def test_a_fleet_against_every_state(load_uncertainty):
    sizes_mw, rates = np.array([400, 350, 155, 100, 100]), np.array([0.12, 0.08, 0.04, 0.04, 0])
    chance = rates * (1 - np.exp(-4 / (50 * (1 - rates))))
    out = np.array(list(itertools.product([0, 1], repeat=5)))
    weight, outage_mw = np.where(out, chance, 1 - chance).prod(axis=1), out @ sizes_mw
    units = fleet([*sizes_mw, 900], [*rates, 1])  # a unit that never runs cannot fail
    curve = prices(units=units, lead_hours=4, load_uncertainty=load_uncertainty, step_mw=25)
    excess_mw = outage_mw - curve.index.to_numpy()[:, None]
    lost = stats.norm.cdf(excess_mw / (load_uncertainty * 1105)) if load_uncertainty else excess_mw > 0
    assert curve.to_numpy() == pytest.approx(10_000 * lost @ weight, abs=1e-9)


def test_merging_a_long_outage_table_keeps_the_risk():
    shock = Convolved(np.random.default_rng(1).uniform(50, 900, 40).round(1), np.full(40, 0.002), 200)
    table, reserve_mw = shock.table, np.array([0.0, 600, 1500])
    assert len(table.available_mw) > 50_000
    excess_mw = table.available_mw[-1] - table.available_mw - reserve_mw[:, None]
    exact = stats.norm.cdf(excess_mw / 200) @ np.diff(table.chance_at_most, prepend=0)
    assert shock.probability(reserve_mw) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("seed", range(18))
def test_steps_fall_lie_on_the_curve_and_add_up_to_the_loss_avoided(seed):
    random = np.random.default_rng(seed)
    options = {"load_mw": 10 ** random.uniform(2, 5), "load_uncertainty": random.choice([0, 0.003, 0.05])}
    options |= [
        {"outage_sd": random.uniform(0, 0.02)},
        {"outage_sd": random.uniform(0.005, 0.02), "outage_law": "mixed"},
        {"units": fleet(random.integers(1, 500, 8), random.uniform(0, 0.2, 8))},
    ][seed % 3]
    plain = emm.ordc(save=False, **options)
    minimum_mw, rule = random.uniform(1, 500), ("shift", "floor")[seed % 2]
    tables = emm.ordc(save=False, minimum_mw=minimum_mw, minimum_rule=rule, **options).tables
    steps, curve = tables["reserve_demand"], tables["curve"].set_index("reserve_mw").usd_per_mwh
    assert steps.usd_per_mwh.is_monotonic_decreasing
    assert (steps.up_to_mw[0], steps.usd_per_mwh[0]) == (minimum_mw, 10_000)
    at_edges, price = curve[steps.up_to_mw].to_numpy(), steps.usd_per_mwh.to_numpy()[1:]
    assert np.all((price <= at_edges[:-1] + 1e-4) & (price >= at_edges[1:] - 1e-4))
    assert at_edges[-1] <= 0.01
    if seed % 3 == 0:
        mean_mw, sd_mw, steps = (
            plain.summary["mean_mw"],
            plain.summary["sd_mw"],
            plain.tables["reserve_demand"],
        )
        unserved_mw = mean_mw * stats.norm.cdf(mean_mw / sd_mw) + sd_mw * stats.norm.pdf(mean_mw / sd_mw)
        area = np.diff(steps.up_to_mw, prepend=0) @ steps.usd_per_mwh
        assert area == pytest.approx(10_000 * unserved_mw, rel=1e-5)


def test_the_folder_prices_scarcity_in_the_power_flow(tmp_path):
    case = tmp_path / "case"
    case.mkdir()
    (case / "buses.csv").write_text("bus,load_mw\nA,34000\n")
    (case / "generators.csv").write_text(
        "generator,bus,max_mw,usd_per_mwh\nbase,A,30000,20\npeak,A,5005,50\n"
    )
    assert command("ordc", "--step-mw", 10, "--load-uncertainty", "1.5%", "--out", "curve")[0] == 0
    assert command("opf", case, "--tables", "curve", "--out", "prices")[0] == 0
    reserve_price = 10_000 * stats.norm.sf(1005, 153, 532.46)
    assert pd.read_csv("prices/buses.csv").lmp_usd_per_mwh[0] == pytest.approx(50 + reserve_price, abs=0.05)


def test_a_run_gives_its_fleet_peak_and_voll():
    study = emm.ordc(run=STORED, region="west", out="curve")
    west = emm.open_run(STORED).dataset.sel(region="West", year=2021)
    assert study.summary["load_mw"] == pytest.approx(1000 * west.peak.item())
    firm_gw = west.capacity.drop_sel(technology="solar").sum()
    imports_gw = west.firm_trade.sel(tie="East to West").max()
    assert study.summary["capacity_mw"] == pytest.approx(1000 * (firm_gw + imports_gw).item(), abs=2)
    again = prices(units="curve/inputs/units.csv", load_mw=study.summary["load_mw"])
    assert again.to_numpy() == pytest.approx(study.tables["curve"].usd_per_mwh)


def test_a_run_with_edited_inputs_is_refused():
    shutil.copytree(STORED, "edited")
    table = Path("edited/inputs/technologies.csv")
    table.write_text(table.read_text().replace("10000", "9000"))
    with pytest.raises(emm.InputError, match="changed since it ran: technologies"):
        emm.ordc(run="edited", region="East", save=False)


def test_names_stay_text_in_the_report():
    emm.ordc(zone="<img src=x>", out="curve")
    assert "<img src=x>" not in Path("curve/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--region", "East"], "--region: has no effect"),
        (["--lead-hours", 2], "--lead-hours: has no effect"),
        (["--run", STORED, "--outage-law", "mixed"], "--outage-law: has no effect with --run"),
        (["--run", STORED, "--units", "units.csv"], "choose one fleet"),
        (["--run", STORED], "expected one of East, West"),
        (["--run", STORED, "--region", "Wesst"], "did you mean 'West'"),
        (["--run", STORED, "--region", "West", "--year", 2050], "expected 2020 to 2021"),
        (["--run", "nowhere"], "does not exist"),
        (["--units", "nothing.csv"], "cannot be read"),
        (["--minimum-rule", "floor"], "without --minimum-mw"),
        (["--outage-law", "mixed", "--outage-sd", 0.001], "at least as large"),
        (["--load-uncertainty", 1.5], "1.5%"),
        (["--load-uncertainty", "much"], "expected a share"),
        (["--voll", "nan"], "--voll"),
        (["--step-mw", 0.01], "try 2"),
        (["--load-uncertainty", 0, "--outage-mean", 0, "--outage-sd", 0], "no reserve is worth"),
    ],
)
def test_bad_input(arguments, cause):
    status, printed = command("ordc", *arguments)
    assert status == 2
    assert cause in printed
    assert not Path("runs").exists()
