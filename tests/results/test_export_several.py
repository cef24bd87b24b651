"""States, any year's dollars, wholesale prices and bills, and several runs in one file."""

import openpyxl
import pandas as pd
import pytest

import emm
from tests.cases import command, write_case
from tests.promises.folders import STORED
from tests.state_case import state_case

DEFLATOR = "year,index\n2010,80\n2020,100\n2021,102\n2031,122\n"
REGIONS = """region,name,utc_offset_hours,load_to_sales_ratio,frmarg,generation_share,transmission_share,\
distribution_share
East,=Eastern shore,0,1.05,0,0.6,0.1,0.3
West,,0,1.05,0,0.6,0.1,0.3
"""


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    scenario = state_case(tmp_path_factory.mktemp("states"), deflator=DEFLATOR)
    (scenario.parent / "inputs" / "regions.csv").write_text(REGIONS)
    return (
        emm.run(scenario, end_year=2022, out=scenario.parent / "base"),
        emm.run(scenario, end_year=2023, carbon_price=40, out=scenario.parent / "carbon"),
    )


def rows(sheet, keys):
    return {row[:keys]: row[keys:] for row in sheet.iter_rows(min_row=5, values_only=True) if row[1]}


@pytest.mark.parametrize(("year", "factor"), [(2010, 0.8), (2015, 0.9), (2021, 1.02), (2031, 1.22)])
def test_states_in_the_dollars_of_any_year(runs, year, factor):
    assert command("export", runs[0].folder, "--by", "state", "--dollar-year", year, "--to", "p.csv")[0] == 0
    table, stored = pd.read_csv("p.csv"), runs[0].table("state_prices")
    assert table.state.tolist() == stored.state.tolist()
    assert table.price_usd_per_mwh.values == pytest.approx(factor * stored.price_usd_per_mwh.values)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--dollar-year", 2009], "covers 2010 to 2031"),
        (["--dollar-year", 2032], "covers 2010 to 2031"),
        (["--dollar-year", 2021, "--nominal"], "choose one"),
        (["--by", "state", "--detail", "service"], "by sector only"),
        (["--by", "state", STORED / "format_1"], "format_1: has no prices by state"),
    ],
)
def test_what_cannot_be_had_is_refused(runs, flags, message):
    status, printed = command("export", runs[0].folder, *flags, "--to", "p.csv")
    assert status == 2 and message in printed


def test_wholesale_prices_bills_and_names_in_words(runs):
    book = openpyxl.load_workbook(
        runs[0].export("p.xlsx", by="region", unit="cents_per_kwh", dollar_year=2010)
    )
    assert "2010 cents" in book["Prices"]["A1"].value
    assert rows(book["Prices"], 2)["East", "Residential"][0] == pytest.approx(9.6, 1e-4)
    wholesale, stored = rows(book["Wholesale"], 3), runs[0].table("wholesale_prices").iloc[-1]
    energy = wholesale["West", "West", "Energy, cents per kilowatthour"]
    assert energy[2] == pytest.approx(stored.energy_usd_per_mwh * 0.08)
    assert rows(book["Household bills"], 1)[("AA",)][0] == pytest.approx(108 * 0.8, 1e-4)


def test_several_runs_with_their_differences(runs):
    base, carbon = (run.dataset.state_price.loc[2022, "CC", "residential"].item() for run in runs)
    assert carbon > base + 10
    book = openpyxl.load_workbook(emm.export(runs[0], runs[1].folder, to="p.xlsx", by="state"))
    assert book.sheetnames[:4] == ["Side by side", "Differences", "base", "carbon"]
    both = rows(book["Side by side"], 3)
    assert list(both)[:2] == [("AA", "Residential", "base"), ("AA", "Residential", "carbon")]
    assert both["CC", "Residential", "base"][2:4] == (pytest.approx(base), None)
    change = rows(book["Differences"], 3)["CC", "Residential", "carbon"]
    assert change == (0, 0, pytest.approx(carbon - base), None)
    assert ("United States", "carbon") in rows(book["Household bills"], 2)

    table = pd.read_csv(emm.export(*runs, to="p.csv", by="state"))
    found = table.query("run == 'carbon' and state == 'CC' and sector == 'residential'")
    assert found.difference_usd_per_mwh.tolist() == pytest.approx(
        [0, 0, carbon - base, float("nan")], nan_ok=True
    )
    assert set(pd.read_csv(emm.export(*runs, to="i.csv", iamc=True)).scenario) == {"base", "carbon"}


def test_a_run_with_another_base_year_is_put_in_the_dollars_of_the_first(runs, tmp_path):
    scenario = write_case(tmp_path, deflator="year,index\n2015,90\n2020,100\n")
    (tmp_path / "inputs" / "dataset.yaml").write_text("base_year: 2015\n")
    earlier = emm.run(scenario, end_year=2015, save=False)
    table = pd.read_csv(emm.export(runs[0], earlier, to="p.csv")).query("year == 2015 and sector == 'all'")
    assert table.price_usd_per_mwh.tolist() == pytest.approx([100 / 0.9] * 2, 1e-4)


def test_regions_match_though_an_earlier_run_has_no_names_in_words(runs):
    unnamed = emm.Run(runs[0].dataset.assign_coords(region_name=("region", ["East", "West"])))
    book = openpyxl.load_workbook(emm.export(unnamed, runs[1], to="p.xlsx", by="region"))
    assert rows(book["Differences"], 3)["East", "Residential", "carbon"][2] > 10
    assert {key[1] for key in rows(book["Wholesale"], 2) if key[0] == "East"} == {"=Eastern shore"}
