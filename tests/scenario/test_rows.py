import pandas as pd
import pytest

import emm
from emm.scenario.scenario import tables_of
from emm.scenario.tables import TABLES
from tests.cases import FLEET, command, solve, write_case

TURBINE = {"region": "isle", "technology": "Turbine"}


def assert_same_tables(one, other):
    for name, frame in tables_of(one).items():
        pd.testing.assert_frame_equal(tables_of(other)[name].drop(columns="row"), frame.drop(columns="row"))


def test_every_table_can_be_passed_back_as_it_is():
    reference = emm.load_scenario()
    tables = {name: reference.table(name) for name in TABLES}
    assert list(tables["fuel_prices"])[:3] == ["region", "fuel", 2026]
    assert_same_tables(reference, emm.load_scenario(tables=tables))


@pytest.mark.parametrize("zone", ["no dates", None, "America/New_York"])
def test_an_hourly_series_can_be_passed_back(tmp_path, zone):
    times = pd.date_range("2020-01-01", periods=8784, freq="h", tz=None if zone == "no dates" else zone)
    load = pd.DataFrame({"Isle": 1000 + 100 * times.hour % 700 + times.month}, times)
    if zone == "no dates":
        load = load[:8760].set_axis(pd.RangeIndex(1, 8761, name="hour"))
    first = emm.load_scenario(write_case(tmp_path), tables={"hourly_load": load})
    assert_same_tables(first, emm.load_scenario(tmp_path, tables={"hourly_load": first.table("hourly_load")}))


def test_rows_give_what_the_whole_table_would_and_are_stored_whole(tmp_path):
    write_case(tmp_path / "base")
    (tmp_path / "fleet.csv").write_text("region,technology,capacity_gw\nIsle,battery,0.1\n")
    (tmp_path / "first.yaml").write_text(
        "extends: base\nrows:\n  fleet: fleet.csv\n"
        "  fuel_prices:\n    - {region: Isle, fuel: coal, 2025: 3}\n"
        "  technologies:\n    - {technology: solar, fixed_om_usd_per_kw_year: 9}\n"
    )
    edited = emm.run("first.yaml", rows={"fleet": [TURBINE | {"capacity_gw": 0.4}]}, end_year=2023, out="run")
    assert not [warning for warning in edited.warnings if "not used" in warning]
    whole = write_case(
        tmp_path / "whole",
        fleet=FLEET + "Isle,steam,0.8,\nIsle,turbine,0.4,\nIsle,battery,0.1,\n",
        fuel_prices="region,fuel,2021,2025\nIsle,coal,2,3\nIsle,natural_gas,4,\n",
    )
    assert edited.dataset.price.values == pytest.approx(solve(whole, end_year=2023).price.values)
    stored = emm.load_scenario("run")
    assert stored.table("fleet").capacity_gw.tolist() == [0.8, 0.4, 0.1]
    solar = stored.table("technologies").set_index("technology").loc["solar"]
    assert (solar.fixed_om_usd_per_kw_year, solar.renewable) == (9, True)

    passed_back = emm.load_scenario("first.yaml", tables={"fleet": stored.table("fleet")[:2]})
    assert passed_back.table("fleet").technology.str.lower().tolist() == ["steam", "turbine"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("fleat=[{region: Isle}]", "rows.fleat: unknown table; did you mean 'fleet'?"),
        ("fleet={region: Isle}", "expected a file, or a list of rows"),
        ("hourly_load=load.csv", "give an hourly series whole"),
        ("fleet=[{region: Isle, capacity_gw: 1}]", "technology"),
        ("fleet=[{region: Isle, technology: steam, capacity: 1}]", "did you mean 'capacity_gw'?"),
        ("fleet=[{region: Isle, technology: steam, capacity_gw: -1}]", "fleet, row 1, column capacity_gw"),
        ("fleet=[{region: Ile, technology: steam, capacity_gw: 1}]", "rows.fleet, row 1, column region"),
        ("fleet=[{region: Isle, technology: battery}]", "rows.fleet, row 1, column capacity_gw"),
        ("fuels=[{fuel: coal}, {fuel: Coal}]", "given twice: in row 1 and row 2"),
        ("fuel_prices=[{region: Isle, fuel: coal, 2030: dear}]", "rows.fuel_prices, row 1, column 2030"),
    ],
)
def test_bad_rows_are_refused_where_they_were_written(tmp_path, rows, message):
    status, printed = command("validate", write_case(tmp_path), "--set", f"rows.{rows}")
    assert status == 2
    assert message in printed
