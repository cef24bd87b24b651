"""Tables, workbooks and charts mark the years of history."""

import json
import re

import openpyxl
import pandas as pd
import pytest

import emm
from emm.projection.state import COMPONENTS
from emm.results.report.digest import COLOURS
from emm.results.report_file import report_html
from emm.results.summary import summary_rows
from emm.results.tables import TABLES
from tests.cases import no_workers
from tests.scenario.history_files import history_case


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return history_case(tmp_path_factory.mktemp("history"))


@pytest.fixture(scope="module")
def run(scenario):
    return emm.run(scenario, end_year=2024, out=scenario.parent / "run")


@pytest.fixture(scope="module")
def sweep(scenario):
    with no_workers():
        vary = {"history_until": [2021, 2022], "end_year": [2022, 2023]}
        return emm.sweep(scenario, vary, out=scenario.parent / "sweep")


def test_every_table_ends_with_the_flag(run):
    for name in TABLES:
        table = pd.read_csv(run.folder / "tables" / f"{name}.csv")
        assert table.columns[-1] == "history"
        assert table.history.tolist() == (table.year <= 2022).tolist()


def test_each_case_of_a_sweep_has_its_own_history(sweep):
    table = pd.read_csv(sweep.folder / "tables" / "reliability.csv")
    assert table.history.tolist() == (table.year <= table.history_until).tolist()
    assert not sweep.dataset.history.sel(year=2023).any()  # nor in the cases that end before it


def test_the_workbook_shades_history(run):
    sheet = openpyxl.load_workbook(run.export("p.xlsx"))["Prices"]
    assert [cell.value for cell in sheet[3][2:7]] == ["history"] * 3 + [None] * 2
    shaded = [year.value for year, cell in zip(sheet[4], sheet[5], strict=True) if cell.fill.fill_type]
    assert shaded == [2020, 2021, 2022]


def test_the_summary_names_history_and_shows_its_last_year(run):
    years, kinds, *_ = summary_rows(run.dataset)
    assert (years[1:], kinds[1:]) == (["2020", "2022", "2024"], ["history", "history", "projected"])


@pytest.mark.parametrize(("kind", "last"), [("run", 2022), ("sweep", 2021), ("comparison", 2021)])
def test_charts_by_year_shade_the_history_that_all_share(run, sweep, kind, last):
    earlier = emm.Run(next(sweep.cases())[1].assign_attrs(varied="[]"))
    page = report_html({"run": [run], "sweep": [sweep], "comparison": [run, earlier]}[kind])
    page = page[: page.index("<footer>")]
    assert f"is shaded: 2020 to {last}." in page
    assert ("In some, it goes on to 2022." in page) == (kind != "run")
    layouts = [json.loads(text)["layout"] for text in re.findall(r'application/json">(.*?)</script>', page)]
    by_year = [layout["xaxis"].get("title") == {"text": "Year"} for layout in layouts]
    assert 0 < sum(by_year) < len(layouts)
    for layout, is_by_year in zip(layouts, by_year, strict=True):
        bands = [(shape["x0"], shape["x1"]) for shape in layout.get("shapes", ())]
        labels = [label["text"] for label in layout.get("annotations", ())]
        assert (bands, labels) == (([(2019.5, last + 0.5)], ["history"]) if is_by_year else ([], []))


def test_every_price_component_has_a_colour():
    assert set(COLOURS["component"]) == set(COMPONENTS)
