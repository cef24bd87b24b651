import shutil
from pathlib import Path

import pytest

from emm.errors import InputError
from emm.scenario.bundled import bundled_data_sets, bundled_scenarios
from emm.scenario.scenario import input_hashes, load_scenario, standalone_files, tables_of

US2023 = bundled_data_sets()["us2023"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(text, name="s.yaml"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def refusal(scenario="reference", settings=None):
    with pytest.raises(InputError) as caught:
        load_scenario(scenario, settings)
    return caught.value


def append(path, *lines):
    """Add rows, blank in any further columns, and give the number of the first."""
    old = path.read_text(encoding="utf-8").splitlines()
    write("\n".join([*old, *(line + "," * (old[0].count(",") - line.count(",")) for line in lines)]), path)
    return len(old) + 1


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_load(name):
    scenario = load_scenario(name)
    assert scenario.name == name
    assert scenario.settings.description


def test_default_is_thirty_years_after_history():
    assert load_scenario().years == range(2023, 2056)


def test_extends_merges_sections_and_replaces_schedules():
    write(
        "description: Parent\nvoll: 5000\ncarbon_price: {2030: 10, 2040: 20}\n"
        "planning: {mefac: 1, foresight_years: 5}",
        "common/parent.yaml",
    )
    text = "extends: ../common/parent.yaml\ncarbon_price: {2035: 50}\nplanning: {mefac: 2}"
    scenario = load_scenario(write(text, "case/scenario.yaml").parent)
    settings = scenario.settings
    assert (scenario.name, settings.description, settings.voll) == ("case", "", 5000)
    assert (settings.planning.mefac, settings.planning.foresight_years) == (2, 5)
    assert settings.carbon_price == {2035: 50}


def test_replaced_table_is_relative_to_the_file_that_names_it():
    write("year,index\n2023,100\n2024,110", "parent/prices.csv")
    write("extends: reference\ntables: {deflator: prices.csv}", "parent/a.yaml")
    scenario = load_scenario(write("extends: parent/a.yaml"))
    assert list(tables_of(scenario)["deflator"]["index"]) == [100, 110]
    hashes, reference = input_hashes(scenario), input_hashes(load_scenario())
    assert [name for name in hashes if hashes[name] != reference[name]] == ["deflator"]


def test_override_wins_and_its_path_is_relative_to_the_working_folder():
    write("year,index\n2023,7", "prices.csv")
    path = write("voll: 5000\nplanning: {mefac: 1, foresight_years: 5}", "case/a.yaml")
    scenario = load_scenario(path, {"planning.mefac": "2", "tables.deflator": "prices.csv"}, voll=3000)
    settings = scenario.settings
    assert (settings.voll, settings.planning.mefac, settings.planning.foresight_years) == (3000, 2, 5)
    assert list(tables_of(scenario)["deflator"]["index"]) == [7]


@pytest.mark.parametrize(
    ("in_file", "overrides", "expected"),
    [
        ("null", {"frmarg.TRE": 1, "frmarg.FRCC": 0}, {"TRE": 1, "FRCC": 0}),
        ("0.5", {"frmarg.TRE": 1}, {"all": 0.5, "TRE": 1}),
        ("{2030: 0, 2040: 1}", {"frmarg.2030": 0.5}, {2030: 0.5, 2040: 1}),
        ("{TRE: {2030: 0}, FRCC: 1}", {"frmarg.TRE": {2040: 1}}, {"TRE": {2040: 1}, "FRCC": 1}),
        ("{TRE: 1}", {"frmarg": {"FRCC": 0}}, {"FRCC": 0}),
    ],
)
def test_dotted_override_changes_one_entry_of_a_schedule(in_file, overrides, expected):
    assert load_scenario(write(f"frmarg: {in_file}"), overrides).settings.frmarg == expected


def test_names_get_the_spelling_of_the_tables():
    text = "regions: [tre, Frcc]\nfrmarg: {tre: 1, ALL: 0}\nfuel_price_factor: {Natural Gas: 2}"
    settings = load_scenario(write(text)).settings
    assert settings.regions == ("TRE", "FRCC")
    assert settings.frmarg == {"TRE": 1, "all": 0}
    assert settings.fuel_price_factor == {"natural_gas": 2}


def test_numbers_are_read_as_meant():
    settings = load_scenario(write("voll: 1e4\ncarbon_price: 010\ndispatch: {heat_rate_steps: 010}")).settings
    assert (settings.voll, settings.carbon_price, settings.dispatch.heat_rate_steps) == (10_000, 10, 10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("voll: 10,000", "voll: found '10,000', expected a plain number"),
        ("voll: 10", "voll: found '10', expected 500 to 1000000 ($/MWh)"),
        ("voll:", "voll: found nothing"),
        ("voll: 5000\nvoll: 6000", "'voll' is given twice: on line 1 and line 2"),
        ("vol: 5000", "vol: unknown setting; did you mean 'voll'?"),
        ("extend: reference", "did you mean 'extends'?"),
        ("mefac: 1", "did you mean 'planning.mefac'?"),
        ("planning: {mefak: 1}", "planning.mefak: unknown setting; did you mean 'mefac'?"),
        ("planning: {xyz: 1}", "expected one of reserve_rule,"),
        ("planning.mefac: 1", "write `planning:` with `mefac:` indented below it"),
        ("base_year: 2020", "belongs in the data set's dataset.yaml"),
        ("slices: {seasons: [{months: [13], midday: [9, 16]}]}", "months.0: found '13'"),
        ("solver: {presolv: off}", "solver.presolv: HiGHS has no such option"),
        ("format_version: 999\nnew_setting: 1", "upgrade emm"),
        ("extends: refrence", "did you mean 'reference'?"),
        ("extends: s.yaml", "runs in a circle"),
        ("tables: {fleat: a.csv}", "did you mean 'fleet'?"),
        ("data: us2032", "did you mean 'us2023'?"),
        ("end_year: 2020", "end_year: found 2020, expected 2023"),
        ("regions: []", "expected a list of 1 or more"),
        ("regions: [TRE, tre]", "'tre' is given twice"),
        ("frmarg: {TREE: 1}", "did you mean 'TRE'?"),
    ],
)
def test_bad_setting_is_one_fault_in_its_file(text, message):
    (fault,) = refusal(write(text)).faults
    assert fault.file.startswith("s.yaml")
    assert message in fault.cause


@pytest.mark.parametrize(
    ("bad", "good"),
    [
        ("planning: {mefac: 99}", "planning: {learning: no}"),
        ("solver: {presolv: off}", "solver: {presolve: off}"),
        ("tables: {fleat: a.csv}", f"tables: {{ties: '{US2023 / 'ties.csv'}'}}"),
    ],
    ids=["setting", "solver", "tables"],
)
def test_fault_names_the_file_that_holds_it(bad, good):
    write(bad, "parent.yaml")
    assert [fault.file for fault in refusal(write(f"extends: parent.yaml\n{good}")).faults] == ["parent.yaml"]


def test_faults_of_file_and_override_come_together():
    assert {fault.file for fault in refusal(write("vol: 1"), {"frmarg": 50}).faults} == {"s.yaml", "--set"}


def test_newer_format_is_refused_in_an_override_and_a_data_set():
    assert "upgrade emm" in str(refusal(settings={"format_version": 999}))
    write("format_version: 999\nbase_year: 2023", "inputs/dataset.yaml")
    assert "dataset.yaml: has format version 999" in str(refusal(settings={"data": "inputs"}))


def test_folder_named_like_a_bundled_data_set_is_read():
    shutil.copytree(US2023, "us2023")
    write("year,index\n2023,7", "us2023/deflator.csv")
    for scenario in (load_scenario(write("data: ./us2023")), load_scenario(data=Path("us2023"))):
        assert list(tables_of(scenario)["deflator"]["index"]) == [7]


def test_missing_and_misnamed_tables_are_reported():
    inputs = shutil.copytree(US2023, Path("inputs"))
    (inputs / "fleet.csv").unlink()
    (inputs / "ties.csv").rename(inputs / "tie.csv")
    causes = {Path(fault.file).name: fault.cause for fault in refusal(write("data: inputs")).faults}
    assert causes.keys() == {"fleet.csv", "tie.csv"}
    assert "did you mean 'ties'?" in causes["tie.csv"]


def places(error):
    return {(Path(fault.file).name, fault.row, fault.column) for fault in error.faults}


def test_bad_cells_and_unknown_names_come_together():
    inputs = shutil.copytree(US2023, Path("inputs"))
    expected = {
        ("fleet.csv", append(inputs / "fleet.csv", "TREE,coal,1,,"), "region"),
        ("ties.csv", append(inputs / "ties.csv", "TRE,Atlantis,1,1"), "to_region"),
        ("deflator.csv", append(inputs / "deflator.csv", "2100,high"), "index"),
    }
    error = refusal(write("data: inputs"))
    assert places(error) == expected
    assert "did you mean 'TRE'?" in str(error)


def test_faults_across_rows_and_tables_come_together():
    inputs = shutil.copytree(US2023, Path("inputs"))
    row = append(inputs / "announced_changes.csv", "TRE,coal,2020,1", "FRCC,geothermal,2030,1")
    expected = {
        ("announced_changes.csv", row, "year"),
        ("announced_changes.csv", row + 1, "technology"),
        ("fleet.csv", append(inputs / "fleet.csv", "NYCW,geothermal,1,,"), "capacity_factor"),
        ("ties.csv", append(inputs / "ties.csv", "TRE,TRE,1,1"), "to_region"),
    }
    assert places(refusal(write("data: inputs"))) == expected


@pytest.mark.filterwarnings("error")
def test_standalone_files_load_as_the_same_scenario():
    overrides = {"frmarg": {"TRE": {2030: 1}, "all": 0}, "policy.carbon_cap_mt": {2030: 900}}
    scenario = load_scenario("high_gas_supply", overrides, regions="TRE,FRCC", carbon_price=10)
    Path("copy/inputs").mkdir(parents=True)
    for name, content in standalone_files(scenario).items():
        Path("copy", name).write_bytes(content)
    assert input_hashes(load_scenario("copy")) == input_hashes(scenario)
