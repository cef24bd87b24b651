"""Names that pass between tables, and the rules that span rows or tables."""

from pathlib import Path

import pandas as pd
import pytest

from emm.errors import InputError
from emm.reading.bundled import INPUT_DATA
from emm.reading.source import Source
from emm.scenario.dataset import read_tables
from emm.scenario.scenario import load_scenario, tables_of
from emm.scenario.tables import TABLES
from tests.cases import growing_case
from tests.reading.saved_forms import join, split


def with_sloppy_references(content, table):
    header, *rows = split(content)
    for column in table.columns:
        if (column.refers_to or column.choices) and column.name in header:
            at = header.index(column.name)
            for row in rows:
                row[at] = f" {row[at].swapcase().replace('_', '  ')}\u00a0"
    return join([header, *rows])


@pytest.mark.parametrize("data", ["us2023", "us1996"])
def test_names_match_in_any_case_and_with_stray_spaces(data):
    scenario = load_scenario(data=data)
    clean = dict(scenario._sources)
    for path in sorted((INPUT_DATA / data).glob("variants/*.csv")):
        clean[max(filter(path.stem.startswith, TABLES), key=len)] = Source(path.name, path.read_bytes())
    sloppy = {n: Source(n, with_sloppy_references(source.content, TABLES[n])) for n, source in clean.items()}
    expected, found = (read_tables(tuple(s.items()), scenario.years[0]).tables for s in (clean, sloppy))
    for name in expected:
        pd.testing.assert_frame_equal(found[name], expected[name], obj=name)


def edited(table, old, new):
    scenario = growing_case(Path(), ("East", "West"))
    path = Path(f"inputs/{table}.csv")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return scenario


def test_a_division_in_two_spellings_is_one():
    assert tables_of(load_scenario(edited("sales", "North", "NORTH ")))["sales"].division.nunique() == 1


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("fleet", "East,steam", "Eats,steam", "row 2, column region: 'Eats' is not in"),
        ("fleet", "East,steam", "East,stem", "did you mean 'steam'?"),
        ("technologies", "coal", "lignite", "column fuel: 'lignite' is not in"),
        ("sales_outlook", "West,residential,7\n", "", "has no row for region West"),
        ("regions", "West,", "Far,0,1,0,1,0,0\nWest,", "row 3, column region: has no sales"),
        ("fuel_prices", "West,coal,2\n", "", "has no row for region West, fuel coal"),
        ("new_plant_costs", "solar,2020,900,15,\n", "", "has no row for technology solar"),
        ("fleet", "West,steam", "east,Steam", "is given twice: in row 2 and row 5"),
        ("calendar", "3,peak,1\n", "", "has no row for month 3, day_type peak"),
        ("load_shapes", "West,2,weekend", ",,", "column region: is blank"),
        ("calendar", "1,weekday,22", "1,weekday,2", "the days sum to 345, expected 365"),
        ("regions", "0.6,0.1,0.3", "0.6,0.1,0.2", "the three stage shares sum to 0.9"),
        ("services", "homes,residential,1", "homes,residential,0.7", "residential services sum to 0.7"),
        ("fleet", "0.1,0.25", "0.1,25", "25 meant as a percentage"),
        ("fleet", "steam,0.8", "steam,8000", "from 0 to 1000 (unit: GW)"),
        ("sales", "4.38,120", "4.38,0.12", "from 20 to 1000 (unit: $/MWh)"),
        ("sales_outlook", "East,residential,7", "East,residential,7000", "times its base-year TWh"),
        ("fuel_prices", "coal,2", "coal,NaN", "found 'NaN'"),
        ("fleet", "steam,0.8", "steam,inf", "found 'inf'"),
        ("fuel_prices", "2021", "2019", "expected a year after the base year 2020"),
        ("deflator", "2020,100\n", "", "does not cover the base year"),
        ("technologies", "coal,10000", "coal,", "a thermal technology needs it"),
        ("sales", "West,North,res", "West,Total,res", "column division: found 'Total'"),
        ("regions", "West,", "Total,", "column region: found 'Total'"),
        ("fuels", "none,0", "none,0\nTOTAL,0.15", "column fuel: found 'TOTAL'"),
        ("services", "works,", "Subtotal,", "column service: found 'Subtotal'"),
        ("technologies", "battery,", "Grand Total,", "column technology: found 'Grand Total'"),
    ],
)
def test_a_fault_names_its_file_and_cause(table, old, new, message):
    with pytest.raises(InputError) as caught:
        load_scenario(edited(table, old, new))
    assert any(Path(fault.file).stem == table and message in str(fault) for fault in caught.value.faults)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("load_shapes", "region West, month 12, day_type peak"),
        ("service_shapes", "shape flat, month 12, day_type peak"),
        ("renewable_shapes", "region West, technology solar, month 12"),
    ],
)
def test_a_gap_in_a_shape_is_named(table, message):
    scenario, path = growing_case(Path(), ("East", "West")), Path(f"inputs/{table}.csv")
    path.write_text("\n".join(path.read_text().splitlines()[:-1]))
    with pytest.raises(InputError, match=f"{table}.csv: has no row for {message}"):
        load_scenario(scenario)
