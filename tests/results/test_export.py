import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xarray as xr

import emm
from emm.results.export.prices import export_prices
from tests.cases import command, write_case

SALES = """region,division,sector,sales_twh,price_usd_per_mwh
Isle,Pacific,residential,2,120
Isle,Pacific,industrial,4.38,80
Isle,=1+1,residential,1.38,120
Isle,New England,residential,1,120
"""
SERVICES = """service,sector,share_of_sector,shape
heat|light,residential,0.5,flat
<script>,residential,0.5,flat
works,industrial,1,flat
"""
FIRST_DATA_ROW = 5


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"), sales=SALES, services=SERVICES)


@pytest.fixture(scope="module")
def run(scenario):
    return emm.run(scenario, end_year=2022, out=scenario.parent / "out")


@pytest.fixture(scope="module")
def sweep(scenario, run):
    """A shorter case, a failed one and a longer one."""
    short = emm.run(scenario, end_year=2021, save=False).dataset
    return as_sweep("end_year", {2021: short, 2030: None, 2022: run.dataset})


def as_sweep(key, cases):
    solved = {label: case for label, case in cases.items() if case is not None}
    dataset = xr.concat(solved.values(), pd.Index(list(solved), name=key), join="outer")
    dataset = dataset.reindex({key: list(cases)}).assign(solved=(key, [label in solved for label in cases]))
    return emm.Run(dataset.assign_attrs(varied=json.dumps([key])))


def data_rows(sheet):
    return [row for row in sheet.iter_rows(min_row=FIRST_DATA_ROW, values_only=True) if row[1] is not None]


@pytest.mark.parametrize(
    ("by", "detail", "table"),
    [
        ("division", "sector", "division_prices"),
        ("region", "sector", "region_prices"),
        ("region", "service", "service_prices"),
    ],
)
def test_csv_agrees_with_the_tables_of_the_run(run, by, detail, table):
    keys = ["year", by, detail]
    exported = pd.read_csv(export_prices(run, "p.csv", by=by, detail=detail)).set_index(keys).sort_index()
    stored = pd.read_csv(run.folder / "tables" / f"{table}.csv").set_index(keys).sort_index()
    assert list(exported.columns[-2:]) == ["sales_twh", "price_usd_per_mwh"]
    pd.testing.assert_frame_equal(exported, stored[exported.columns])


def test_services_of_a_division_add_up_to_its_sectors(run):
    def revenue(detail):
        table = pd.read_csv(export_prices(run, "p.csv", detail=detail)).query("sector != 'all'")
        return (table.sales_twh * table.price_usd_per_mwh).groupby([table.division, table.sector]).sum()

    pd.testing.assert_series_equal(revenue("service"), revenue("sector"), rtol=1e-6)


@pytest.mark.parametrize(
    ("unit", "base_price"), [("usd_per_mwh", 120), ("cents_per_kwh", 12), ("usd_per_mmbtu", 35.17)]
)
def test_units_and_nominal_dollars(run, unit, base_price):
    def prices(*flags):
        assert command("export", run.folder, "--unit", unit, *flags, "--to", "p.csv")[0] == 0
        return pd.read_csv("p.csv").query("division == 'Pacific' and sector == 'residential'")

    real, nominal = prices()[f"price_{unit}"].values, prices("--nominal")[f"nominal_{unit}"].values
    assert real[0] == pytest.approx(base_price, rel=1e-4)
    assert (nominal / real)[:2] == pytest.approx([1, 1.02])


def test_workbook_has_years_across_and_divisions_in_customary_order(run):
    sheet = openpyxl.load_workbook(export_prices(run, "p.xlsx", unit="cents_per_kwh"))["Prices"]
    assert sheet["A1"].value.endswith("by census division and sector (2020 cents per kilowatthour)")
    header = [cell.value for cell in sheet[FIRST_DATA_ROW - 1]]
    assert header == ["Division", "Sector", 2020, 2021, 2022, "Annual growth\n2020–2022"]
    assert sheet.freeze_panes == "C5"
    rows = {row[:2]: row[2:] for row in data_rows(sheet)}
    assert list(rows) == [
        (division, sector)
        for division in ("New England", "Pacific", "=1+1", "United States")
        for sector in ("Residential", "Industrial", "All sectors")
    ]
    first, _, last, growth = rows["Pacific", "Industrial"]
    assert first == pytest.approx(8)
    assert last == pytest.approx(run.dataset.division_price.loc[2022, "Pacific", "industrial"].item() / 10)
    assert growth != 0
    assert first * (1 + growth) ** 2 == pytest.approx(last)
    assert rows["New England", "Industrial"] == (None,) * 4


def test_workbook_says_when_dollars_are_nominal_or_a_year_did_not_converge(run):
    unsettled = emm.Run(run.dataset.assign(converged=("year", [True, False, True])))
    sheet = openpyxl.load_workbook(export_prices(unsettled, "p.xlsx", nominal=True))["Prices"]
    assert sheet["A1"].value.endswith("(nominal dollars per megawatthour)")
    assert sheet["A2"].value.endswith("Did not converge in 2021")


def test_one_year_has_no_growth_rate(run):
    sheet = openpyxl.load_workbook(export_prices(emm.Run(run.dataset.isel(year=[0])), "p.xlsx"))["Prices"]
    assert {row[-1] for row in data_rows(sheet)} == {None}


def test_assumptions(run):
    warned = emm.Run(run.dataset.assign_attrs(warnings='["Mind the gap"]'))
    sheet = openpyxl.load_workbook(export_prices(warned, "p.xlsx"))["Assumptions"]
    values = {(kind, name): value for kind, name, value in data_rows(sheet)}
    hashes = json.loads((run.folder / "manifest.json").read_text())["input_hashes"]
    assert values["Run", "emm version"] == emm.__version__
    assert values["Warning", 1] == "Mind the gap"
    assert values["Setting", "finance.debt_share"] == run.settings["finance"]["debt_share"]
    assert {name.split(".")[0] for kind, name in values if kind == "Setting"} == set(run.settings)
    assert {name: value for (kind, name), value in values.items() if kind == "Input SHA-256"} == hashes


def test_sweep_csv_leads_with_the_varied_key(sweep, run):
    table = pd.read_csv(export_prices(sweep, "sweep.csv"))
    assert table.columns[0] == "end_year"
    assert table.groupby("end_year").year.max().to_dict() == {2021: 2021, 2022: 2022}
    assert set(table.pop("note")) == {"Left out because they failed: 1 of 3 cases"}
    longer = table[table.pop("end_year") == 2022].reset_index(drop=True)
    pd.testing.assert_frame_equal(longer, pd.read_csv(export_prices(run, "run.csv")))


def test_sweep_workbook_has_an_index_and_a_sheet_for_each_solved_case(sweep):
    workbook = openpyxl.load_workbook(export_prices(sweep, "p.xlsx", detail="service"))
    assert workbook.sheetnames == ["Cases", "end_year=2021", "end_year=2022", "Wholesale", "Assumptions"]
    assert data_rows(workbook["Cases"]) == [
        ("end_year=2021", 2021, "converged"),
        (None, 2030, "failed"),
        ("end_year=2022", 2022, "converged"),
    ]
    assert workbook["Cases"]["A7"].hyperlink.location == "'end_year=2022'!A1"
    assert workbook["end_year=2021"]["F4"].value == "Annual growth\n2020–2021"
    assert ("Setting", "end_year", "varied: 2021, 2030, 2022") in data_rows(workbook["Assumptions"])


def test_sweep_with_no_solved_case_is_refused(sweep):
    with pytest.raises(emm.InputError, match="no solved case"):
        export_prices(emm.Run(sweep.dataset.sel(end_year=[2030])), "p.csv")


def test_case_names_that_are_unfit_for_sheet_titles(run):
    sweep = as_sweep("data", dict.fromkeys(["a/b", "A:B", "it's\a", "x" * 40], run.dataset))
    workbook = openpyxl.load_workbook(export_prices(sweep, "p.xlsx"))
    assert workbook.sheetnames[1:-2] == ["data=a_b", "data=A_B (2)", "data=it's_", "Case 4"]
    assert workbook["Cases"]["A7"].hyperlink.location == "'data=it''s_'!A1"
    assert workbook["Case 4"]["A2"].value.endswith(f"(data={'x' * 40})")


@pytest.mark.parametrize("iamc", [False, True])
def test_names_stay_text(run, iamc):
    workbook = openpyxl.load_workbook(export_prices(run, "p.xlsx", detail="service", iamc=iamc))
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n"}
    assert "=1+1" in {cell.value for cell in cells}
    assert any(str(cell.value).endswith("<script>") for cell in cells)
    text = export_prices(run, "p.csv", detail="service", iamc=iamc).read_text(encoding="utf-8")
    assert ",'=1+1," in text
    assert ",=1+1," not in text


@pytest.mark.parametrize(("name", "read"), [("p.csv", pd.read_csv), ("p.xlsx", pd.read_excel)])
def test_iamc_layout(sweep, name, read):
    table = read(export_prices(sweep, name, iamc=True)).rename(columns=str)
    keys = ["model", "scenario", "region", "variable"]
    assert list(table.columns) == [*keys, "unit", "note", "2020", "2021", "2022"]
    assert table[[*keys, "unit"]].notna().all(axis=None)
    assert not table.duplicated(keys).any()
    assert set(table.scenario) == {f"{sweep.name} (end_year={year})" for year in (2021, 2022)}
    shorter = table[table.scenario.str.endswith("2021)")].set_index(["region", "variable"])
    assert shorter["2022"].isna().all()
    price = shorter.loc["Pacific", "Price|Final Energy|Industrial|Electricity"]
    sales = shorter.loc["United States", "Final Energy|Electricity"]
    assert (price.unit, price["2020"]) == ("USD_2020/MWh", pytest.approx(80))
    assert (sales.unit, sales["2020"]) == ("TWh/yr", pytest.approx(8.76))
    assert ("New England", "Price|Final Energy|Industrial|Electricity") not in shorter.index


def test_a_bar_in_a_service_name_starts_no_iamc_level(run):
    table = pd.read_csv(export_prices(run, "p.csv", detail="service", nominal=True, iamc=True))
    units = dict(zip(table.variable, table.unit, strict=True))
    assert units["Price|Final Energy|Residential|Electricity|heat¦light"] == "USD_nominal/MWh"


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx"])
def test_pyam_reads_the_iamc_files(sweep, name):
    pyam = pytest.importorskip("pyam")
    frame = pyam.IamDataFrame(export_prices(sweep, name, iamc=True))
    assert (len(frame.scenario), frame.year) == (2, [2020, 2021, 2022])
    price = frame.filter(region="Pacific", variable="Price|*|Industrial|Electricity", year=2020)
    assert price.data.value.tolist() == pytest.approx([80, 80])
    if name.endswith(".xlsx"):
        assert frame.meta.end_year.tolist() == [2021, 2022]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--to", "p.xls"], "found the ending '.xls', expected .csv or .xlsx"),
        (["--to", "."], "is a folder"),
        (["--to", "p.csv", "--by", "city"], "found 'city', expected one of division, region, state"),
        (["--to", "p.csv", "--detail", "all"], "expected one of sector, service"),
        (["--to", "p.csv", "--unit", "eur"], "expected one of usd_per_mwh, cents_per_kwh, usd_per_mmbtu"),
    ],
)
def test_bad_choices_name_the_good_ones(run, arguments, message):
    status, printed = command("export", run.folder, *arguments)
    assert status == 2
    assert message in printed
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "name", ["tables/division_prices.csv", "inputs/../inputs/sales.csv", "inputs/ties.csv"]
)
def test_files_of_a_run_folder_are_never_written(run, name):
    def contents():
        return {path: path.read_bytes() for path in run.folder.rglob("*.csv")}

    before = contents()
    for exported in (run, emm.Run(run.dataset)):
        with pytest.raises(emm.InputError, match="among the files of the run"):
            export_prices(exported, run.folder / name)
    assert contents() == before


@pytest.mark.parametrize("name", ["prices.csv", "exports/PRICES.CSV"])
def test_an_export_inside_the_run_folder_can_be_replaced(run, name):
    export_prices(run, run.folder / name)
    assert export_prices(run, run.folder / name, by="region").read_text().startswith("year,region,")


def test_another_program_s_manifest_claims_nothing(run):
    Path("manifest.json").write_text('{"files": ["p.csv"]}')
    assert export_prices(run, "p.csv").is_file()


def test_the_command_imports_nothing_heavy():
    code = "import sys, emm.cli.export; print({'numpy', 'pandas', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
