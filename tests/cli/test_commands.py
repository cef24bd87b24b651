import pandas as pd
import pytest

import emm
from emm.scenario.bundled import bundled_scenarios
from emm.scenario.scenario import input_hashes
from tests.cases import command, write_case


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_new_project_is_the_scenario_it_came_from(name):
    assert command("init", "mine", "--from", name)[0] == 0
    assert input_hashes(emm.load_scenario(name)).items() <= input_hashes(emm.load_scenario("mine")).items()
    assert name in command("scenarios")[1]


def test_init_replaces_nothing(tmp_path):
    before = write_case(tmp_path).read_text()
    assert command("init", tmp_path) == (
        2,
        f"{tmp_path / 'scenario.yaml'}: exists already; choose another folder\n",
    )
    assert (tmp_path / "scenario.yaml").read_text() == before


def test_validate():
    assert command("validate", "voll_frmarg") == (
        0,
        "voll_frmarg is valid: 25 regions, 2023 to 2055, 9 cases\n",
    )
    status, printed = command("validate", "reference", "--set", "regions=TRE,FRC")
    assert (status, "did you mean 'FRCC'" in printed) == (2, True)


def test_bad_input_writes_nothing(tmp_path):
    assert command("run", "--set", "voll=10") == (
        2,
        "--set: voll: found '10', expected 500 to 1000000 ($/MWh)\n",
    )
    assert not list(tmp_path.iterdir())


def test_a_quick_trial_on_two_regions(tmp_path):
    status, printed = command("run", "--set", "regions=nycw,NYUP", "--set", "end_year=2024")
    assert (status, "Middle Atlantic, $/MWh" in printed) == (0, True)
    (folder,) = (tmp_path / "runs").iterdir()
    assert set(pd.read_csv(folder / "tables" / "trade.csv").tie) == {"NYCW to NYUP", "NYUP to NYCW"}
    assert (folder / "report.html").stat().st_size > 0


def test_a_name_that_looks_like_a_formula_stays_text_in_tables(tmp_path):
    run = emm.run(write_case(tmp_path, ("=1+1",)), out="run")
    assert set(run.table("reliability").region) == {"=1+1"}
    assert set(pd.read_csv("run/tables/reliability.csv").region) == {"'=1+1"}


def test_an_edit_saved_under_another_name_is_pointed_out(tmp_path):
    scenario = write_case(tmp_path)
    (tmp_path / "inputs" / "fuel_prices (1).xlsx").write_bytes(b"")
    for name in ("validate", "run"):
        assert "fuel_prices (1).xlsx is not used" in command(name, scenario)[1]
    assert "this is the bundled reference" in command("validate")[1]


def test_a_mistyped_folder_gets_a_suggestion(tmp_path):
    emm.run(write_case(tmp_path / "dear_gas"), out="runs/dear_gas")
    assert "did you mean 'dear_gas'?" in command("run", "dear_gs")[1]
    assert "did you mean 'runs/dear_gas'?" in command("export", "dear_gas", "--to", "prices.csv")[1]
