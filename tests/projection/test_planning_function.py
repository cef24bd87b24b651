import json

import highspy
import numpy as np
import pytest

import emm
from tests.cases import command, growing_case, solve

YEAR = 2022


def coal_wanted(lp):
    """Coal is never built for its own sake, so the first 20 MW are bought out and the rest is built."""
    if lp.year == YEAR:
        bought_out = lp.add_variable("bought out", high=0.02, cost=7)
        lp.add_row(
            "coal, ≥ 0.85 GW", lp.standing_gw("isle", "steam") + lp.built(None, "steam") + bought_out >= 0.85
        )


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return growing_case(tmp_path_factory.mktemp("case"))


@pytest.fixture(scope="module")
def extended(case):
    emm.run(case, end_year=YEAR, planning_function=coal_wanted, out=case.parent / "run")
    return emm.open_run(case.parent / "run")


def test_rows_bind_and_the_run_records_them(extended):
    results = extended.dataset
    assert results.capacity.sel(year=YEAR, technology="steam").item() == pytest.approx(0.83)
    assert results.added_variable_level.sel(year=YEAR).item() == pytest.approx(0.02)
    assert np.isnan(results.added_row_dual.sel(year=YEAR - 1, added_row="coal, ≥ 0.85 GW"))
    assert "coal_wanted" in extended.warnings[0]
    assert json.loads((extended.folder / "manifest.json").read_text())["planning_function"] == "coal_wanted"


def test_a_dual_is_the_cost_of_what_meets_the_row_and_a_slack_row_changes_nothing(case):
    def rows(lp):
        lp.add_row("binds", lp.built(technology="steam") + lp.add_variable("payment", cost=7) >= 0.1)
        lp.add_row("slack", lp.built() - lp.retired() <= 100)

    results = solve(case, planning_function=rows)
    assert results.added_row_dual.sel(year=2021).values == pytest.approx([7, 0])
    assert results.price.values == pytest.approx(solve(case).price.values)


def test_another_solver_finds_the_runs_plan_in_the_lp_file(extended):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(emm.write_lp(extended, YEAR, "plan.lp", planning_function=coal_wanted)))
    highs.run()
    lp, solution = highs.getLp(), highs.getSolution()
    level = dict(zip(lp.col_names_, solution.col_value, strict=True))
    year = extended.dataset.sel(year=YEAR, region="Isle")
    for name in ("steam", "turbine", "solar"):
        built_gw = year.added.sel(technology=name).item()
        assert level[f"capacity_build(Isle_{name})"] == pytest.approx(built_gw, abs=1e-5)
    (dual,) = (dual for name, dual in zip(lp.row_names_, solution.row_dual, strict=True) if "added" in name)
    assert dual == pytest.approx(year.added_row_dual.item(), rel=1e-4)


def test_nothing_solves_the_run_again_without_its_function(case, extended):
    folder = extended.folder
    for arguments in (
        ["run", folder],
        ["run", "--resume", "--out", folder],
        ["sweep", folder, "--vary", "voll=5000,6000"],
        ["explain", folder, folder, "--by-input"],
    ):
        status, printed = command(*arguments)
        assert (status, "planning function" in printed) == (2, True), printed
    assert command("run", case, "--set", f"end_year={YEAR}", "--resume", "--out", folder)[0] == 2
    with pytest.raises(emm.InputError, match="planning function"):
        emm.write_lp(folder, YEAR, "plan.lp")
    with pytest.raises(emm.InputError, match="start again"):
        emm.run(folder, out=folder, resume=True, planning_function=coal_wanted)
    assert solve(folder, planning_function=coal_wanted).price.equals(extended.dataset.price)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda lp: lp.add_row("less", lp.built() <= -2), "in 2021: no plan meets its rows.*'less' by 2\\."),
        (lambda lp: lp.add_row("none can", lp.retired(None, "solar") == 1), "'none can' by 1\\."),
        (lambda lp: lp.built("Ile"), "did you mean 'Isle'"),
        (lambda lp: lp.add_row("square", lp.built() * lp.built() <= 1), "must be linear"),
        (lambda lp: lp.add_row("strict", lp.built() < 1), "needs <=, >= or =="),
        (lambda lp: lp.add_row("blank", lp.built() <= np.nan), "finite numbers"),
        (lambda lp: lp.add_row("numbers", lp.standing_gw() <= 1), "must compare variables"),
        (lambda lp: [lp.add_variable("twice") for _ in range(2)], "not yet used"),
        (lambda lp: lp.built() <= 0, "it returned something"),
        ("module.function", "expected a Python function"),
    ],
)
def test_a_bad_function_gets_a_clear_error(case, function, message):
    with pytest.raises(emm.EmmError, match=message):
        solve(case, planning_function=function)
