"""Input that is allowed but can hardly be meant is named, and its clean twin is not."""

import numpy as np
import pandas as pd
import pytest

import emm
from emm.doubts import misspellings
from emm.scenario.bundled import bundled_scenarios
from tests.cases import FLEET, HOURS, TECHNOLOGIES, evening_peak, growing_case, shapes

CHANGES = "region,technology,year,change_gw\n"
SALES = "region,division,sector,sales_twh,price_usd_per_mwh\n"
SUN = np.maximum(0, 6 - abs(np.arange(1, 25) - 12.5))
PLANTS = FLEET + "Isle,steam,0.8,\nIsle,solar,0.1,0.25\n"


def warnings_of(folder, settings=None, regions=("Isle",), **tables):
    sized = {"reliability.turbine_mw": 10, "reliability.import_unit_mw": 50} | (settings or {})
    return emm.load_scenario(growing_case(folder, regions, **tables), sized)._warnings


def sun(day):
    rows = (f"Isle,solar,{month}," + ",".join(map(str, day(month))) for month in range(1, 13))
    return f"region,technology,month,{HOURS}\n" + "\n".join(rows)


def hourly(header, values):
    return f"hour,{header}\n" + "".join(f"{at + 1},{value:.4f}\n" for at, value in enumerate(values))


SLIPS = [
    ("announced_changes", CHANGES + "Isle,turbine,2021,450", "row 2, column change_gw: 450 GW of turbine"),
    ("fleet", PLANTS + "Isle,turbine,750,", "row 4, column capacity_gw: 750 GW"),
    ("sales", SALES + "Isle,A,residential,4.38,120\nIsle,A,industrial,4380,80", "row 3, column sales_twh"),
    ("added_load", "region,service,2021\nIsle,works,500", "row 2, column 2021: 500 TWh"),
    ("sales_outlook", "region,sector,2030\nIsle,residential,0.007", "0.007 TWh to the residential"),
    ("fuel_prices", "region,fuel,2021,2022,2023\nIsle,coal,2,2,2\nIsle,natural_gas,4,40,4", "column 2022"),
    ("capacity_prices", "region,2021,2022,2023\nIsle,50,0.5,60", "column 2022: found 0.5"),
    ("renewable_shapes", sun(lambda month: np.roll(SUN, 6)), "centres on 18:00"),
    ("renewable_shapes", sun(lambda month: SUN + 1), "falls at night"),
    ("renewable_shapes", sun(lambda month: SUN * (month != 4)), "row 5: Isle solar: month 4 is all zero"),
    (
        "load_shapes",
        shapes("region", ["Isle"], lambda m, d, h: evening_peak(m, d, (h - 8) % 24)),
        "time zone",
    ),
    (
        "load_shapes",
        shapes("region", ["Isle"], lambda m, d, h: m == 3 or evening_peak(m, d, h)).replace("True", "1"),
        "month 3 is stuck",
    ),
    ("hydro_shapes", "region,1,2,3,4,5,6,7,8,9,10,11,12\nIsle,1,1,0,1,1,1,1,1,1,1,1,1", "month 3 is 0"),
    ("sales", SALES + "Isle,Pacfic,residential,4.38,120\nIsle,A,industrial,4.38,80", "mean 'Pacific'"),
    ("fuels", "fuel\ncoal\nnatural_gas\nnone\nnucelar", "row 5, column fuel: 'nucelar'"),
    ("fleet", PLANTS + "Isle,turbine,0.75,0.1", "row 4, column capacity_factor: is not used"),
    ("technologies", TECHNOLOGIES + "mill,variable,none,,0,0,4,,", "column storage_hours: is not used"),
    ("technologies", TECHNOLOGIES + "cogen,steady,coal,,0,0,,,", "cogen emits nothing"),
    ("added_load", "region,service,2030\nIsle,works,1", "add a column 2029 with 0"),
    ("performance", "technology,year,outage_factor\nsteam,2030,0.5", "starts before 2030"),
]


@pytest.mark.parametrize(("table", "text", "said"), SLIPS, ids=[f"{slip[0]}: {slip[2]}" for slip in SLIPS])
def test_a_slip_is_named_with_its_place(tmp_path, table, text, said):
    warnings = warnings_of(tmp_path, **{table: text + "\n"})
    assert any(f"{table}.csv" in warning and said in warning for warning in warnings), warnings


def test_the_clean_twins_pass(tmp_path):
    changes, added = CHANGES + "Isle,turbine,2021,0.45\n", "region,service,2029,2030\nIsle,works,0,1\n"
    assert warnings_of(tmp_path, announced_changes=changes, added_load=added) == ()


@pytest.mark.parametrize("name", bundled_scenarios())
def test_no_bundled_scenario_is_doubted(name):
    assert emm.load_scenario(name)._warnings == ()


def test_hourly_series_are_judged_like_shapes(tmp_path):
    load = 1050 + 200 * np.sin(2 * np.pi * (np.arange(8760) - 10) / 24)
    load[1000:1100] = 1000
    solar = np.roll(np.tile(SUN, 365), 6)
    tables = {"hourly_load": hourly("Isle", load), "hourly_renewables": hourly("Isle solar", solar)}
    said = "\n".join(warnings_of(tmp_path, **tables))
    assert "hourly_load.csv, row 1002, column Isle: is stuck at 1,000 for 100 hours" in said
    assert "hourly_renewables.csv, column Isle solar: solar output centres on 18:00" in said


def test_settings_and_ties_too_large_for_the_system(tmp_path):
    ties = "from_region,to_region,summer_gw,winter_gw\nIsle,Cape,150,0.15\n"
    settings = {"reliability.turbine_mw": 50, "reliability.import_unit_mw": 330}
    tie, turbine, imports = warnings_of(tmp_path, settings, ("Isle", "Cape"), ties=ties)
    assert "ties.csv, row 2, column summer_gw" in tie
    assert turbine.startswith("reliability.turbine_mw") and turbine.endswith("set it to 14")
    assert imports.startswith("reliability.import_unit_mw") and "Cape" in imports


def test_tables_beside_a_scenario_that_reads_others(tmp_path):
    growing_case(tmp_path / "shared")
    scenario = growing_case(tmp_path / "own")
    scenario.write_text("data: ../shared/inputs\nreliability: {turbine_mw: 10}\n")
    (scenario.parent / "added_load.csv").write_text("region,service,2021\n")
    folder, file = emm.load_scenario(scenario)._warnings
    assert "set `data: inputs`" in folder and "added_load.csv is not used" in file


@pytest.mark.parametrize(
    ("common", "rare", "is_slip"),
    [
        ("central", "centrl", True),
        ("new_york", "new york", True),
        ("west", "wset", True),
        ("northeast", "northwest", False),
        ("Area 1", "Area 2", False),
        ("Zone A", "Zone B", False),
        ("PJME", "PJMW", False),
    ],
)
def test_a_name_of_ones_own_is_not_a_slip(common, rare, is_slip):
    rows = pd.DataFrame({"market": [rare, common, common], "row": [2, 3, 4]})
    said = f"f, row 2, column market: {rare!r} is taken as a name of its own; did you mean {common!r}?"
    assert list(misspellings("f", rows, "market")) == [said] * is_slip
