import shutil
from pathlib import Path

import pytest

import emm
from tests.cases import command, no_workers, solve, write_case


@pytest.fixture(autouse=True)
def two_scenarios(tmp_path):
    write_case(tmp_path / "base")
    (tmp_path / "dear.yaml").write_text("extends: base\nfuel_price_factor: {coal: 1.5}\n")
    with no_workers():
        yield


def test_each_case_is_its_scenario_and_the_folder_repeats_on_its_own():
    vary = ("--vary", "scenario=base,dear.yaml", "--vary", "frmarg=0,1")
    assert command("sweep", *vary, "--set", "carbon_price=5", "--out", "grid")[0] in (0, None)
    swept = emm.open_run("grid")
    assert swept.varied == {"scenario": ["base", "dear"], "frmarg": [0, 1]}
    alone = solve("dear.yaml", frmarg=1, carbon_price=5).price.values
    assert swept.dataset.price.sel(scenario="dear", frmarg=1).values == pytest.approx(alone)
    assert swept.export("grid.xlsx", iamc=True).is_file()
    shutil.rmtree("base")
    assert emm.sweep("grid/sweep.yaml", out="again").dataset.price.equals(swept.dataset.price)


def test_varied_rows_do_not_reach_other_cases_when_the_sweep_is_repeated():
    Path("coal.csv").write_text("region,fuel,2021\nIsle,coal,3\n")
    Path("gas.csv").write_text("region,fuel,2021\nIsle,natural_gas,6\n")
    swept = emm.sweep("base", {"rows.fuel_prices": ["coal.csv", "gas.csv"]}, out="grid")
    assert emm.sweep("grid/sweep.yaml", out="again").dataset.price.values == pytest.approx(
        swept.dataset.price.values
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "scenario=base,deer.yaml"], "did you mean 'dear.yaml'?"),
        (["--vary", "scenario=base,base/scenario.yaml"], "two are named 'base'"),
        (["--vary", "scenario=base,reference"], "its base year is 2023, not 2020"),
        (["dear.yaml", "--vary", "scenario=base"], "name it among them"),
    ],
)
def test_scenarios_that_make_no_sweep_are_refused(arguments, message):
    status, printed = command("sweep", *arguments)
    assert status == 2
    assert message in printed
