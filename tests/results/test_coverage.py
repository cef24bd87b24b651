"""Outputs say what they cover, stay as they were opened, and outlive a report that fails."""

import os
import pickle
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import psutil
import pytest
import xarray as xr

import emm
from emm.results import on_disk, report_file
from emm.writing import sheets, study
from tests.cases import command, no_workers, write_case

ONLY_WEST = "cover only the regions run: West"


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"), ("East", "West"))


@pytest.fixture(scope="module")
def sweep(scenario):
    with no_workers():
        return emm.sweep(scenario, {"regions": [None, "West"]}, out=scenario.parent / "sweep")


def exported_notes(run):
    """From each layout of export."""
    tables = [pd.read_csv(run.export("p.csv", iamc=iamc)) for iamc in (False, True)]
    tables.append(pd.read_excel(run.export("i.xlsx", iamc=True)))
    first_sheet = openpyxl.load_workbook(run.export("p.xlsx")).worksheets[0]
    return [*(table.note.iloc[-1] for table in tables), first_sheet["A2"].value]


def test_every_output_of_a_subset_names_its_regions(scenario):
    status, printed = command("run", scenario, "--set", "regions=West", "--out", "west")
    west = emm.open_run("west")
    table = pd.read_csv("west/tables/division_prices.csv")
    pages = [emm.report(*runs, to="r.html").read_text(encoding="utf-8") for runs in ([west], [west, west])]
    assert status == 0 and "United States" in set(table.division)
    for text in (printed, *table.note, *pages, *exported_notes(west)):
        assert ONLY_WEST in text


def test_only_the_cases_that_are_subsets_say_so(sweep):
    stored = sweep.folder / "tables" / "division_prices.csv"
    for table in map(pd.read_csv, (stored, sweep.export("p.csv"))):
        assert table.note.str.contains(ONLY_WEST, na=False).equals(table.regions == "West")


def test_exports_name_failed_cases_and_years_that_did_not_converge(sweep):
    failed = emm.Run(sweep.dataset.assign(solved=("regions", [True, False])))
    assert all("failed: 1 of 2 cases" in note for note in exported_notes(failed))
    _, whole = next(sweep.cases())
    unsettled = emm.Run(whole.assign(converged=("year", [True, False])).assign_attrs(varied="[]"))
    assert all("Did not converge in 2021" in note for note in exported_notes(unsettled))


@no_workers()
def test_an_open_sweep_never_changes_and_holds_no_file(scenario, monkeypatch):
    small = emm.sweep(scenario, {"carbon_price": [0, 50]}, out="s")
    monkeypatch.setattr(on_disk, "MOST_BYTES_READ_AT_ONCE", 0)
    large, untouched = emm.open_run("s"), emm.open_run("s")
    assert large.table("generation").equals(small.table("generation"))
    xr.testing.assert_identical(pickle.loads(pickle.dumps(large.dataset)), small.dataset)
    assert not [file for file in psutil.Process().open_files() if Path.cwd() in Path(file.path).parents]
    again = emm.sweep(scenario, {"carbon_price": [50, 0]}, out="s")
    xr.testing.assert_equal(small.dataset.price, again.dataset.price.sel(carbon_price=[0, 50]))
    for use in (untouched.dataset.price.load, lambda: emm.report(small)):
        with pytest.raises(emm.EmmError, match="was written again"):
            use()


@no_workers()
@pytest.mark.parametrize("name", ["run", "sweep", "wheel"])
def test_a_report_that_fails_costs_no_result(scenario, monkeypatch, name):
    for module in (report_file, study):
        monkeypatch.setattr(module, "page_html", lambda page: 1 / 0)
    arguments = {"run": [scenario], "sweep": [scenario, "--vary", "voll=5000"], "wheel": []}[name]
    status, printed = command(name, *arguments, "--out", "out")
    assert status == 0 and "report.html could not be made" in printed and "open report" not in printed
    assert len(pd.read_csv("out/yearly.csv") if name == "wheel" else emm.open_run("out").table("capacity"))


def test_a_sheet_past_excels_limits_costs_no_result(sweep, monkeypatch):
    with pytest.raises(emm.EmmError, match="needs 1,048,577 rows"):
        sheets.plain_workbook({"long": pd.DataFrame({"a": range(1_048_576)})})
    monkeypatch.setattr(sheets, "MOST_ROWS", 2)
    solved = emm.wheel(out="out")
    assert "Excel holds 2" in solved.warnings[0] and not os.path.exists("out/rates.xlsx")
    assert len(pd.read_csv("out/buses.csv")) == len(solved.tables["buses"])
    for iamc in (False, True):
        with pytest.raises(emm.InputError, match=r"export to a \.csv file"):
            sweep.export("p.xlsx", iamc=iamc)


@pytest.mark.parametrize("letter", ["a", "\N{ELECTRIC PLUG}"])
def test_text_that_is_cut_says_so(letter):
    cell = sheets.write_cell(openpyxl.Workbook().active, 1, 1, letter * 40_000)
    assert cell.value.endswith("from 40,000 characters]")
    assert len(cell.value.encode("utf-16-le")) <= 2 * 32_767


def test_a_letter_that_the_console_lacks_has_a_stand_in(monkeypatch):
    with open("log.txt", "w", encoding="cp1252") as log, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", log)
        with pytest.raises(SystemExit, match="0"):
            emm.cli.main(["netcone", "--out", "Łeba"])
    assert r"Results are in \u0141eba" in Path("log.txt").read_text(encoding="cp1252")
