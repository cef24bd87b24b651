"""The tables and settings of history, and the defaults that a data set brings."""

from pathlib import Path

import pytest

import emm
from emm.scenario.bundled import bundled_scenarios
from emm.scenario.scenario import input_hashes, tables_of
from tests.cases import NEW_COSTS, NEW_PLANTS, flat, shapes, write_case
from tests.scenario.history_files import SALES, history_case

CHANGES = "region,technology,year,change_gw\n"
WIRES = "region,stage,year,investment_million_usd,om_million_usd\n"


def load(settings=None, **tables):
    return emm.load_scenario(history_case(Path(), **tables), settings)


def with_data_set(text, **tables):
    scenario = write_case(Path(), **tables)
    Path("inputs/dataset.yaml").write_text(f"base_year: 2020\n{text}")
    scenario.write_text(scenario.read_text() + "reliability: {turbine_mw: 20}\n")
    return scenario


@pytest.mark.parametrize(
    ("settings", "until", "last"),
    [({}, 2022, 2052), ({"history_until": 2020}, 2020, 2050), ({"end_year": 2021}, 2022, 2021)],
)
def test_the_horizon_follows_history(settings, until, last):
    scenario = load(settings)
    assert (scenario.settings.history_until, scenario.years) == (until, range(2020, last + 1))
    assert not scenario._warnings


@pytest.mark.parametrize("year", [2019, 2023])
def test_history_until_needs_actual_prices(year):
    with pytest.raises(emm.InputError, match=f"--set: history_until: found {year}, expected 2020 to 2022"):
        load({"history_until": year})


def test_a_project_takes_a_further_year_of_history_as_rows():
    project = emm.init("mine", history_case(Path("case")))
    with Path("mine/inputs/history_sales.csv").open("a") as file:
        file.write("Isle,North,residential,2023,4.5,140\nIsle,North,industrial,2023,4.3,90\n")
    results = emm.run(project, end_year=2024, save=False).dataset
    assert results.history.values.tolist() == [True] * 4 + [False]
    assert results.price.loc[2023, "Isle", ["residential", "industrial"]].values == pytest.approx([140, 90])


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("history_sales", SALES.replace("2021", "2023"), ": has no row for region Isle, year 2021"),
        (
            "history_sales",
            SALES + "Isle,North,industrial,2020,1,80",
            "row 6, column year: expected a year after",
        ),
        (
            "history_sales",
            SALES + "Isle,Nort,industrial,2022,1,80",
            "row 6, column division: 'Nort' is not in",
        ),
        ("history_sales", SALES + "Isle,North,commercial,2022,1,80", "row 6, column sector: has no service"),
        (
            "history_sales",
            SALES + "Isle,North,industrial,2023,0,80",
            "row 6, column sales_twh: the region sells",
        ),
        ("history_changes", CHANGES + "Isle,turbine,2023,1", "row 2, column year: is after 2022, the last"),
        ("history_changes", CHANGES + "Isle,turbine,2020,1", "row 2, column year: expected a year after"),
        (
            "history_changes",
            CHANGES + "Isle,solar,2021,1",
            "row 2, column technology: has no capacity factor",
        ),
        ("history_fuel_prices", "region,fuel,2023\nIsle,coal,2", "column 2023: is after 2022"),
        ("history_fuel_prices", "region,fuel,2020\nIsle,coal,2", "column 2020: is the base year"),
        (
            "wires_spending",
            WIRES + "Isle,distribution,2021,9,9",
            "row 2, column year: is the first; expected 2020",
        ),
        ("flat_services", "region,service,2020\nIsle,works,1", "row 2, column service: has its own outlook"),
        (
            "fleet",
            "region,technology,capacity_gw,added_gw\nIsle,steam,1,2",
            "row 2, column added_gw: is more than",
        ),
        (
            "load_deviations",
            shapes("region", ["Isle"], flat).rsplit("Isle", 1)[0],
            ": has no row for region Isle, month 12, day_type peak",
        ),
    ],
    ids=lambda value: value[:40],
)
def test_a_fault_names_its_file_row_and_cause(table, text, message):
    with pytest.raises(emm.InputError) as caught:
        load(**{table: text})
    (fault,) = caught.value.faults
    assert Path(fault.file).stem == table and message in str(fault)


@pytest.mark.parametrize(
    ("key", "schedule"),
    [
        ("carbon_price", lambda year: {year: 10, 2030: 20}),
        ("policy.carbon_cap_mt", lambda year: {year: 10}),
        ("frmarg", lambda year: {year: 1}),
        ("frmarg", lambda year: {"all": 0, "Isle": {year: 1}}),
    ],
)
def test_a_schedule_that_starts_in_history_is_warned_of(key, schedule):
    (warning,) = load({key: schedule(2022)})._warnings
    assert warning.startswith(f"{key}: the schedule starts in 2022") and "history_until" in warning
    assert not load({key: schedule(2023)})._warnings
    assert not load({key: schedule(2022), "history_until": 2021})._warnings


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("sales_outlook", "region,sector,2022,2030\nIsle,residential,9,5"),
        ("added_load", "region,service,2022\nIsle,works,1"),
        ("fuel_prices", "region,fuel,2022,2023\nIsle,coal,9,2\nIsle,natural_gas,9,4"),
        ("announced_changes", CHANGES + "Isle,steam,2022,0.5"),
    ],
    ids=lambda value: value[:20],
)
def test_rows_in_history_are_warned_of_and_leave_it_as_it_was(table, text):
    plain = emm.run(history_case(Path("plain")), end_year=2022, save=False)
    scenario = history_case(Path(), **{table: text})
    edited = emm.run(scenario, end_year=2022, save=False)
    (warning,) = set(edited.warnings) - set(plain.warnings)
    assert f"{table}.csv, row 2: starts in 2022" in warning and "history_until=2020" in warning
    for name in ("sales", "capacity", "generation", "running_cost"):
        assert edited.dataset[name].values == pytest.approx(plain.dataset[name].values)
    assert warning not in (earlier := emm.load_scenario(scenario, history_until=2020)._warnings)
    assert all("ramps up" in other for other in earlier)


@pytest.mark.parametrize("name", bundled_scenarios())
def test_no_bundled_scenario_is_warned_of(name):
    assert emm.load_scenario(name)._warnings == ()


def test_an_optional_name_that_one_table_lacks_is_left_out_of_all():
    costs = NEW_COSTS + "turbine,2020,1000,20,10000\n"
    tables = {"new_plants": NEW_PLANTS + "turbine,1,40,0.2\nBattery,1,20,0.1\n", "new_plant_costs": costs}
    with pytest.raises(emm.InputError, match="has no row for technology battery"):
        emm.load_scenario(with_data_set("", **tables))
    scenario = emm.load_scenario(with_data_set("optional_names: [battery, unheard_of]", **tables))
    (warning,) = scenario._warnings
    assert "new_plant_costs.csv has no row for battery, so it is left out" in warning
    assert not any("battery" in set(frame.get("technology", ())) for frame in tables_of(scenario).values())
    tables["new_plant_costs"] += "battery,2020,1400,30,\n"
    whole = emm.load_scenario(with_data_set("optional_names: [battery]", **tables))
    assert not whole._warnings and "battery" in set(tables_of(whole)["new_plants"].technology)


def test_a_scenario_overrides_the_defaults_of_its_data_set():
    scenario = with_data_set("voll: 7000\nsettings: {planning: {mefac: 2, foresight_years: 5}}")
    plain, changed = (
        emm.load_scenario(scenario, s).settings for s in ({}, {"planning.mefac": 1, "voll": 1e4})
    )
    assert (plain.voll, plain.planning.mefac, plain.planning.foresight_years) == (7000, 2, 5)
    assert (changed.voll, changed.planning.mefac, changed.planning.foresight_years) == (10_000, 1, 5)
    assert (
        input_hashes(emm.load_scenario(emm.init("mine", scenario)))["settings"]
        == (input_hashes(emm.load_scenario(scenario))["settings"])
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [("{planning: {mefak: 2}}", "did you mean 'mefac'"), ("{end_year: 2019, voll: 1}", "voll: found '1'")],
)
def test_a_bad_default_names_the_file_of_the_data_set(settings, message):
    with pytest.raises(emm.InputError, match=rf"dataset\.yaml: .*{message}"):
        emm.load_scenario(with_data_set(f"settings: {settings}"))


def test_deviations_leave_only_the_forecast_error_to_load_uncertainty():
    def uncertainty(settings=None, **tables):
        return load(settings, **tables).settings.reliability.load_uncertainty

    deviations = shapes("region", ["Isle"], lambda *_: 0.03)
    assert uncertainty() == 0.04
    assert uncertainty(load_deviations=deviations) == 0.02
    assert uncertainty({"reliability.load_uncertainty": 0.04}, load_deviations=deviations) == 0.04
