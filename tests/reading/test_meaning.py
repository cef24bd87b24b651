"""What a table says of itself is heeded, and what is not read is named."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emm
from emm.companions.adequacy.tables import LOAD
from emm.companions.market.study import load_study as load_market
from emm.companions.wheeling.study import load_study as load_wheel
from emm.errors import InputError
from emm.network.case import load_case
from emm.network.tables import TABLES as NETWORK
from emm.reading.bundled import INPUT_DATA
from emm.reading.given import frame_source
from emm.reading.hourly_reader import read_hourly
from emm.reading.reader import read_table
from emm.reading.source import Source
from emm.reading.units import unit_factor
from emm.reliability.units import UNITS
from emm.scenario.scenario import standalone_files, tables_of
from emm.scenario.tables import TABLES
from tests.cases import write_case
from tests.reading.saved_forms import workbook
from tests.scenario.hourly_files import HOUR, MW, TIMES, summer, text_of, wall

PRICES, TIES = TABLES["fuel_prices"], TABLES["ties"]
FLEET = "name,capacity_mw,forced_outage_rate\n"
STUDIES = {
    "two_areas": load_case,
    "load_pocket": lambda folder, tables=None: load_market(folder, {"tables": tables or {}}).case,
    "wrates_1988": lambda folder, tables=None: load_wheel(folder, {"tables": tables or {}}),
}


def read(content, table):
    warnings = []
    frame = read_table(
        Source("t.csv", content.encode() if isinstance(content, str) else content), table, warnings
    )
    return frame, "\n".join(warnings)


def central_hours(text, table="hourly_load"):
    warnings = []
    file = read_hourly(Source("t.csv", text.encode()), TABLES[table], warnings)
    (values,) = file.series.values()
    return file.clock.by_day(values, -6)[1].ravel(), "\n".join(warnings)


@pytest.mark.parametrize(
    ("stated", "declared", "factor"),
    [
        ("cents per kWh", "$/MWh", 10),
        ("mills/kWh", "$/MWh", 1),
        ("USD/GJ", "$/MMBtu", 1.055056),
        ("$/MW-day", "$/kW-year", 0.365),
        ("MMBtu/MWh", "Btu/kWh", 1000),
        ("trillion Btu", "10¹⁵ Btu", None),
        ("MW", "TWh", None),
        ("$/ton", "$/tonne", None),
    ],
)
def test_factors_between_units(stated, declared, factor):
    assert unit_factor(stated, declared) == (factor and pytest.approx(factor))


@pytest.mark.parametrize(
    ("table", "text", "column", "values"),
    [
        (PRICES, "region,fuel,unit,2030\nA,gas,cents/therm,30\nA,oil,$/MMBtu,9", "usd_per_mmbtu", [3, 9]),
        (PRICES, "region,fuel,2030,2040\n,,$/therm,\nA,gas,0.3,0.4", "usd_per_mmbtu", [3, 4]),
        (TIES, "from_region,to_region,summer_gw,winter_gw,UoM\nA,B,500,700,MW", "winter_gw", [0.7]),
        (UNITS, "name;Capacity (GW);forced_outage_rate\nA;0,5;0,1", "capacity_mw", [500]),
        (
            UNITS,
            "name,capacity_mw,Forced outage rate (%)\nA,5,8.2\nB,5,4%",
            "forced_outage_rate",
            [0.082, 0.04],
        ),
        (LOAD, "hour,load_mw\nh,[kW]\n1,2500", "load_mw", [2.5]),
    ],
)
def test_a_stated_unit_is_converted(table, text, column, values):
    frame, said = read(text, table)
    assert frame[column].tolist() == values
    assert "is converted from" in said


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        (PRICES, "region,fuel,unit,2030\nA,gas,EUR/MWh,30", "row 2, column unit: 'EUR/MWh' is not used"),
        (
            PRICES,
            "Prices in cents per therm\nregion,fuel,2030\nA,gas,30",
            "row 1: the title says 'cents/therm'",
        ),
        (PRICES, "region,fuel,2030\nA,gas,3\n\nSource: EIA, 2023\nSee also", "row 4: is taken for a note"),
        (UNITS, FLEET + "A,5,0\n* Summer ratings,,", "row 3: is taken for a note"),
        (NETWORK["buses"], "bus\nOld Mill Road\nNote: a draft", "row 3: is taken for a note"),
        (NETWORK["buses"], "bus,owner\nA,B", "row 1: the column 'owner' is not used"),
        (NETWORK["generators"], "generator,bus,max_mw,MW min\nA,B,9,1", "did you mean 'min_mw'?"),
        (TABLES["technologies"], "technology,kind,fuel,varible_om\nA,thermal,B,1", "mean 'variable_om_usd"),
        (LOAD, workbook(load=[["hour", "load_mw"], [1, 2]], More=[[2, 3]]), "figures in 'More' are not"),
        (LOAD, workbook(One=[["hour", "load_mw"], [1, 2]], Two=[[2, 3]]), "figures in 'Two' are not"),
    ],
    ids=lambda given: given[:24] if isinstance(given, str) else "",
)
def test_what_is_not_used_is_named(table, content, message):
    frame, said = read(content, table)
    assert len(frame) == 1
    assert message in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLEET + "A,5,0\nB,,", "row 3, column capacity_mw: is blank"),
        (FLEET + ",MWh,%\nA,5,0", "'MWh' cannot be converted to MW"),
        ("name,capacity_gw,forced_outage_rate,unit\nA,5,0,kW", "'5 gw' is also said to be in 'kW'"),
    ],
)
def test_what_is_neither_a_note_nor_a_usable_unit_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text, UNITS)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("hour_beginning,timezone", lambda t: [str(t + 6 * HOUR), "UTC"]),
        ("Time Stamp,Time Zone", lambda t: [str(wall(t)), "CDT" if summer(t) else "CST"]),
        ("time,tz", lambda t: [str(wall(t)), "Central Time"]),
        ("Interval Start (UTC-5)", lambda t: str(t + HOUR)),
        ("datetime_beginning_ppt", lambda t: str(wall(t - 2 * HOUR))),
        ("Timestamp (Hour Ending)", lambda t: f"{t + 2 * HOUR} EST"),
        ("Data Date,UTC Time at End of Hour", lambda t: [str(t.date()), str(t + 7 * HOUR)]),
        ("OperDay,HE,DSTFlag", lambda t: [str(t.date()), t.hour + 1, 0]),
    ],
)
def test_time_zones_and_market_layouts(header, spell):
    np.testing.assert_array_equal(central_hours(text_of(header, spell))[0], MW)


def test_an_unknown_zone_is_named_and_hourly_units_and_notes_are_heeded():
    text = text_of("time,timezone", lambda t: [str(t), "IST"], **{"Isle (GW)": MW / 1000})
    mw, said = central_hours(text + "Source: the operator\n")
    np.testing.assert_allclose(mw, MW)
    assert "row 2, column timezone: the time zone 'IST' is not known" in said


def test_own_use_is_zero_but_a_large_negative_output_is_refused():
    sun = np.array([100.0 * (6 < time.hour < 18) for time in TIMES])
    output, said = central_hours(text_of(solar=np.where(sun, sun, -0.5)), "hourly_renewables")
    np.testing.assert_array_equal(output, sun)
    assert "own use" in said
    head = "region,technology,month," + ",".join(map(str, range(1, 25))) + "\nA,wind,1," + "1," * 23
    assert read(head + "-0.01", TABLES["renewable_shapes"])[0].factor.min() == 0
    with pytest.raises(InputError, match=r"found '-0\.5'"):
        read(head + "-0.5", TABLES["renewable_shapes"])


def test_a_wide_header_gives_a_short_message():
    header = ",".join(f"column_{n}" for n in range(3000))
    assert "2,980 more columns" in read(f"hour,load_mw,{header}\n1,2{',3' * 3000}", LOAD)[1]
    with pytest.raises(InputError, match="limit of 2,000 columns"):
        central_hours(f"time,{header}\n")


def test_a_dataframe_is_stored_without_formulas_and_reads_back():
    names = ["=1+1", "'=2", "-x", "'t Hof"]
    units = pd.DataFrame({"name": names, "capacity_mw": 0.1 + 0.2, "forced_outage_rate": 0}).set_index("name")
    content = frame_source(units, "units").content
    assert b"\n=" not in content and b"\n-" not in content
    assert read(content, UNITS)[0][["name", "capacity_mw"]].values.tolist() == [[n, 0.1 + 0.2] for n in names]


def test_a_scenario_takes_dataframes_and_blanks_and_names_unread_files(tmp_path):
    case = Path(write_case(tmp_path))
    (next(tmp_path.rglob("dataset.yaml")).parent / "added_load.ods").touch()
    blanks = {"description": None, "planning": None, "solver": None}
    series = pd.DataFrame({"Isle": MW}, index=pd.DatetimeIndex(TIMES))
    scenario = emm.load_scenario(case, blanks | {"tables.hourly_load": series})
    assert len(tables_of(scenario)["load_deviations"]) == 864
    assert "inputs/hourly_load.csv" in standalone_files(scenario)
    assert scenario.settings.planning == emm.load_scenario(case).settings.planning
    assert any("added_load.ods is not used" in warning for warning in scenario._warnings)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_takes_dataframes_and_names_what_it_does_not_read(name, tmp_path):
    assert not STUDIES[name](name).warnings
    folder = shutil.copytree(INPUT_DATA / name, tmp_path / name)
    (folder / "lines.csv.txt").touch()
    buses = pd.read_csv(folder / "buses.csv").assign(load_mw=7, colour="red")
    study = STUDIES[name](folder, {"buses": buses})
    assert set(study.frames["buses"].load_mw) == {7}
    assert "lines.csv.txt is not used" in study.warnings[0]
    assert "the buses DataFrame, row 1: the column 'colour' is not used" in study.warnings
    with pytest.raises(InputError, match="did you mean 'buses'"):
        STUDIES[name](folder, {"busses": buses})


def test_a_fleet_hands_its_warnings_to_adequacy_and_ordc():
    units = pd.DataFrame({"name": ["A"], "capacity_mw": 100, "forced_outage_rate": 0.1, "derate": 5})
    load = pd.DataFrame({"hour": range(24), "load_mw": 50})
    for result in (emm.adequacy(units, load), emm.ordc(units=units, load_mw=50, save=False)):
        assert any("'derate' is not used" in warning for warning in result.warnings)
