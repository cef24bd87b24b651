import numpy as np
import pandas as pd
import pytest
from scipy import stats

import emm
from emm.projection.given.records import read_given
from emm.projection.load.demand import Demand
from emm.projection.planning.expectations import expectations
from emm.runner.bands import call, spread
from emm.runner.bands.draws import make_draw, quantile, sobol_point
from emm.runner.bands.inputs import uncertain_inputs
from emm.scenario.scenario import input_hashes
from emm.scenario.uncertain import FUEL_PRICES, PLANT_COSTS, SALES, WIRES_INVESTMENT, Uncertain
from tests.cases import NO_PRICE_RESPONSE, command, growing_case, no_workers, solve, write_case

GAS = {"factor": FUEL_PRICES, "where": {"fuel": "Natural_Gas"}, "law": "lognormal"}
WANDERING_GAS = GAS | {"trend_sd": 0.03, "shock_sd": 0.3, "persistence": 0.5}
TENTH_MORE = {"law": "uniform", "low": 1.0999, "high": 1.1001}
NO_OWN_ERROR = {"own_error.first_year_sd": 0, "own_error.yearly_sd": 0}
BANDS = "tables/division_price_bands.csv"


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "case")


def drawn(case, entry, number=0, **settings):
    scenario = emm.load_scenario(case, uncertain={"it": entry}, **settings)
    return make_draw(scenario, uncertain_inputs(scenario)[0], 0, number).scenario


def nation(study, column="price_usd_per_mwh"):
    table = study.tables["division_price_bands"].query("division == 'United States' and sector == 'all'")
    return table.pivot(index="year", columns="percentile", values=column)


def test_the_band_opens_after_history_and_names_its_driver(case):
    idle = {"setting": "planning.tie_usd_per_kw", "law": "uniform", "low": 100, "high": 2000}
    uncertain = {"gas": GAS | {"trend_sd": 0.05}, "ties": idle}
    with no_workers():
        study = emm.bands(case, NO_OWN_ERROR, draws=7, end_year=2030, uncertain=uncertain)
    prices = nation(study)
    width = prices[90] - prices[10]
    assert prices.loc[2020].tolist() == pytest.approx([100] * 7)
    assert width[2020] == 0 < 5 * width[2021] < width[2030]
    shares = study.tables["spread_drivers"].query("year == 2030 and division == 'North'").set_index("input")
    assert shares.share_of_variance["gas"] > 0.98
    assert shares.share_of_variance.sum() == pytest.approx(1)
    assert "80% band" in (study.folder / "report.html").read_text(encoding="utf-8")
    assert study.warnings == []


def test_workers_and_stops_change_nothing(case, tmp_path):
    whole = emm.bands(case, draws=3, workers=2, out="whole")
    assert "the reference's: demand_growth, gas_price" in whole.warnings[0]
    with no_workers():
        emm.bands(case, draws=2, out="parts")
        (tmp_path / "parts/draws/00000.npz").write_bytes(b"cut short")
        status, printed = command("bands", case, "--draws", 3, "--out", "parts")
        assert (status, "Median" in printed) == (0, True)
        assert pd.read_json(tmp_path / "parts/manifest.json", typ="series").draws_solved_now == 2
        with pytest.raises(emm.InputError, match="another seed"):
            emm.bands(case, draws=3, seed=1, out="parts")
        other = emm.bands(case, draws=3, seed=1)
    assert (tmp_path / "parts" / BANDS).read_bytes() == (tmp_path / "whole" / BANDS).read_bytes()
    assert nation(other)[50][2021] != nation(whole)[50][2021]


def test_a_failed_draw_is_told_and_the_rest_are_kept(case, monkeypatch):
    solve_draw, count = call.solve_draw, iter(range(3))
    monkeypatch.setattr(call, "solve_draw", lambda job: solve_draw(job) if next(count) else 1 / 0)
    with no_workers():
        status, printed = command("bands", case, "--draws", 3)
    assert status == 1
    assert "1 of 3 draws failed. Draw 0: ZeroDivisionError" in printed


def test_a_gas_factor_gives_the_price_worked_by_hand(case):
    """Turbines make 250 MW of 1,050 at $40 of fuel, for 1,000 MW of sales, and tax adds 4%."""
    gas = GAS | {"law": "uniform", "low": 1.4999, "high": 1.5001}
    plain = float(solve(case, NO_PRICE_RESPONSE).division_price.sel(year=2021, sector="all")[-1])
    with no_workers():
        study = emm.bands(case, NO_PRICE_RESPONSE, draws=2, uncertain={"gas": gas})
    median = nation(study)[50][2021]
    assert median - plain == pytest.approx(0.25 * 20 * 1.04, rel=0.02)
    assert nation(study)[90][2021] / median == pytest.approx(np.exp(1.28155 * 0.028), rel=1e-5)


def test_a_drawn_setting_is_not_calibrated_away(case):
    tax = {"setting": "pricing.gross_receipts_tax", "law": "uniform", "low": 0.1439, "high": 0.1441}
    plain = float(solve(case, NO_PRICE_RESPONSE).division_price.sel(year=2021, sector="all")[-1])
    with no_workers():
        study = emm.bands(case, NO_PRICE_RESPONSE, draws=2, uncertain={"tax": tax})
    assert nation(study)[50][2021] / plain == pytest.approx(1.144 / 1.04, rel=0.01)


def test_a_factor_changes_only_the_chosen_rows(case):
    entry = TENTH_MORE | {"factor": "technologies.fixed_om_usd_per_kw_year", "where": {"technology": "steam"}}
    table = read_given(drawn(case, entry)).tables["technologies"].set_index("technology")
    assert table.fixed_om_usd_per_kw_year[["steam", "turbine"]].tolist() == pytest.approx([44, 10], rel=1e-3)


@pytest.mark.parametrize(("column", "variable"), [(SALES, "sales"), (PLANT_COSTS, "overnight_cost")])
def test_a_factor_reaches_the_model_after_history(tmp_path, column, variable):
    case = growing_case(tmp_path)
    plain = solve(case, NO_PRICE_RESPONSE)
    changed = solve(drawn(case, TENTH_MORE | {"factor": column}, **NO_PRICE_RESPONSE))
    rise = (changed[variable] / plain[variable]).mean([dim for dim in plain[variable].dims if dim != "year"])
    assert rise.values == pytest.approx([1, 1.1], rel=1e-3)


def test_more_wires_investment_raises_the_rate_base(case):
    more = drawn(case, {"factor": WIRES_INVESTMENT, "law": "uniform", "low": 1.9999, "high": 2.0001})
    plain, changed = (solve(each).rate_base.sum(["region", "owner"]) for each in (case, more))
    added = (changed - plain).sel(year=2021, stage="distribution") / plain.sel(
        year=2020, stage="distribution"
    )
    assert float(added) == pytest.approx(0.09, rel=0.05)  # `pricing.wires_upkeep` once more


def test_planners_see_todays_shock_fade_and_no_later_one(case):
    scenario = drawn(case, WANDERING_GAS, end_year=2025)
    given, (path,) = read_given(scenario), scenario._departures
    turbine, year = given.technologies.names.index("turbine"), given.years[2]
    paid = given.fuels.usd_per_mmbtu[:, 0, turbine]
    assert paid[:6] == pytest.approx(4 * (path.lasting * np.exp(path.shock))[:6])
    assert paid[0] == 4
    expected = expectations(given, year, 0, np.ones(4), np.ones((len(given.horizon), 1)))
    ahead = np.arange(20)
    real_rate = (1 + 0.55 * 0.08 * (1 - 0.2574) + 0.45 * 0.105) / 1.025 - 1
    seen = 4 * path.lasting[2 + ahead] * np.exp(path.shock[2] * 0.5**ahead)
    assert expected.heat_price.fuel[0, turbine] == pytest.approx(
        np.average(seen, weights=(1 + real_rate) ** -ahead)
    )


def test_planners_foresee_no_shock_to_sales(case):
    given = read_given(drawn(case, {"factor": SALES, "law": "lognormal", "shock_sd": 0.1}, end_year=2025))
    demand = Demand(given)
    expected = demand.expected_twh(given.years[2])[:, 0]
    assert expected[2] == pytest.approx(demand.outlook_twh[2].sum())
    assert expected[3:] == pytest.approx(8.76)
    assert demand.outlook_twh[3].sum() != pytest.approx(8.76, rel=1e-3)


def test_a_path_spreads_as_its_law_says(case):
    scenario = emm.load_scenario(case, uncertain={"gas": WANDERING_GAS}, end_year=2030)
    inputs = uncertain_inputs(scenario)[0]
    logs = np.log([make_draw(scenario, inputs, 0, number).measures[:, 0] for number in range(128)])
    ahead = np.array([0, 1, 10])
    law = np.sqrt(0.3**2 * (1 - 0.25**ahead) / 0.75 + (0.03 * ahead) ** 2)
    assert logs.std(axis=0)[ahead] == pytest.approx(law, rel=0.19)  # three standard errors


def test_sixteen_points_fill_each_sixteenth():
    points = np.array([sobol_point(3, 5, number) for number in range(16)])
    assert (np.arange(16) == np.sort(points * 16 // 1, axis=0).T).all()


@pytest.mark.parametrize(
    ("law", "ninetieth"),
    [
        ({"law": "normal", "sd": 0.1}, 1 + 0.128155),
        ({"law": "normal", "sd": 0.1, "low": 1}, 1 + 0.164485),
        ({"law": "lognormal", "sd": 0.5}, np.exp(0.640776)),
        ({"law": "uniform", "low": 1, "high": 3}, 2.8),
        ({"law": "triangular", "low": 0, "high": 3}, 3 - np.sqrt(0.1 * 3 * 2)),
    ],
)
def test_laws_match_their_tables(law, ninetieth):
    assert quantile(Uncertain(factor=SALES, **law), 1, SALES, 0.9) == pytest.approx(ninetieth, rel=1e-5)


@pytest.mark.parametrize("own_sd", [0, 0.15])
def test_percentiles_and_their_sampling_error_match_theory(own_sd):
    prices = 100 * np.exp(0.2 * np.random.default_rng(0).standard_normal((200, 300)))
    found = spread.percentile(prices, 0.9, own_sd)
    assert found.mean() == pytest.approx(stats.lognorm.ppf(0.9, np.hypot(0.2, own_sd), scale=100), rel=0.005)
    assert spread.sampling_error(prices, 0.9, own_sd).mean() == pytest.approx(found.std(), rel=0.12)


def test_a_plain_run_ignores_the_list(case):
    listed = {"uncertain": {"gas": WANDERING_GAS}, "own_error.yearly_sd": 0.1}
    assert input_hashes(emm.load_scenario(case, listed)) == input_hashes(emm.load_scenario(case))
    assert solve(case, listed).price.equals(solve(case).price)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (GAS | {"law": "cauchy"}, "uncertain.it.law: found 'cauchy', expected 'normal', 'lognormal'"),
        (GAS, "needs an `sd` above 0"),
        (GAS | {"shock_size": 1}, "uncertain.it: unknown key 'shock_size'; did you mean 'shock_sd'"),
        (GAS | {"sd": 1, "where": {"fuel": "natural_gaz"}}, "did you mean 'natural_gas'"),
        (GAS | {"sd": 1, "where": {"state": "VA"}}, "has no key 'state'"),
        (GAS | {"sd": 1, "factor": "fuel_prices.usd"}, "did you mean 'fuel_prices.usd_per_mmbtu'"),
        ({"factor": "sales.sales_twh", "law": "normal", "sd": 1}, "holds actual figures"),
        ({"factor": "fleet.capacity_gw", "law": "normal", "trend_sd": 0.1}, "takes a trend or shocks"),
        ({"setting": "vol", "law": "normal", "sd": 1}, "did you mean 'voll'"),
        ({"setting": "end_year", "law": "normal", "sd": 1}, "no numeric setting that can be drawn"),
        ({"setting": "frmarg", "law": "normal", "sd": 1}, "needs `centre`"),
        ({"setting": "voll", "law": "uniform", "low": 1, "high": 2}, "expected 500 to 1000000"),
        ({"setting": "fuel_price_factor.oil", "law": "normal", "sd": 0.1}, "unknown name 'oil'"),
        (None, "nothing to draw"),
    ],
)
def test_a_bad_entry_is_refused_before_anything_is_written(case, tmp_path, entry, message):
    with pytest.raises(emm.InputError, match=message):
        emm.bands(case, uncertain={"it": entry})
    assert not (tmp_path / "runs").exists()
