import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emm
from emm.results.explain.page import explanation_page
from emm.results.report.single import run_page
from emm.results.report.sweep import sweep_page
from emm.results.report_file import report_html, write_report
from emm.writing.folder import locked_folder
from emm.writing.pages.figures import named_charts, plotly_figure
from emm.writing.pages.page import page_html
from emm.writing.study import Study
from tests.cases import FLEET, command, growing_case, no_workers, write_case
from tests.state_case import state_case

RISKY = ("</script><b>", "=1+1")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reports")


@pytest.fixture(scope="module")
def plain(folder):
    return emm.run(write_case(folder / "plain"), out=folder / "plain_run")


@pytest.fixture(scope="module")
def dear_gas(folder):
    prices = "fuel,region,2021\nNatural_Gas,Isle,6\ncoal,Isle,2\n"
    fleet = FLEET + "Isle,turbine,0.350,\nIsle,steam,0.8,\n"
    scenario = write_case(folder / "dear_gas", fuel_prices=prices, fleet=fleet)
    return emm.run(scenario, voll=5000, end_year=2022, out=folder / "dear_gas_run")


@pytest.fixture(scope="module")
def risky(folder):
    sales = "region,division,sector,sales_twh,price_usd_per_mwh\n" + "".join(
        f"{name},<script>{name},residential,{twh},{price}\n{name},Pacific,industrial,4.38,80\n"
        for name, twh, price in zip(RISKY, (4.38, 3), (120, 150), strict=True)
    )
    scenario = growing_case(folder / "<b>case", RISKY, sales=sales)
    return emm.run(scenario, description="<script>alert(1)</script>", out=folder / "risky_run")


@pytest.fixture(scope="module")
def sweep(folder):
    vary = {"voll": [20_000, 5000], "frmarg": [0, 1]}
    with no_workers():
        return emm.sweep(growing_case(folder / "swept"), vary=vary, out=folder / "sweep")


def without_plotly(page):
    return page[: page.index("<footer>")]


def choose(text, choices):
    def resolve(part):
        if "selectedBy" not in part:
            return part
        values = np.array(part["values"], object)[tuple(choices.get(name, 0) for name in part["selectedBy"])]
        return values if isinstance(values, str) else np.array(values, float) * part.get("factor", 1)

    return json.loads(text, object_hook=resolve)


def figure(page, title, **choices):
    """The first chart with this title, at these positions of the selectors (by default the first)."""
    after = page[page.index(f"<figcaption>{title} <span>") :]
    return choose(re.search(r'application/json">(.*?)</script>', after)[1], choices)


def words(page, **choices):
    """What the page says at these positions of the selectors."""
    switched = re.sub(
        r'<data data-text="(.*?)">.*?</data>',
        lambda found: html.escape(choose(html.unescape(found[1]), choices)),
        re.sub("<script.*?</script>", "", without_plotly(page)),
        flags=re.S,
    )
    return " ".join(html.unescape(re.sub("<.*?>", " ", switched)).split())


def series(page, title, **choices):
    return {trace["name"]: trace["y"] for trace in figure(page, title, **choices)["data"]}


def test_charts_show_the_results(risky):
    page, results = report_html([risky]), risky.dataset
    overall = results.division_price.sel(division="United States", sector="all").values
    assert series(page, "Price by division", sector=-1)["United States"] == pytest.approx(overall, 1e-4)
    assert sum(series(page, "Price components").values()) == pytest.approx(overall, 1e-3)
    second = results.isel(region=1)
    assert series(page, "Generation", region=2)["coal"] == pytest.approx(
        second.generation.sel(technology="steam").values, 1e-4
    )
    curve = figure(page, "Price duration: energy plus reliability", region=2)["data"][-1]
    price = (second.energy_price + second.reliability_price).isel(year=-1)
    assert (np.diff(curve["y"]) <= 0).all()
    assert curve["x"][-1] == pytest.approx(8760)
    area = np.diff([0, *curve["x"]]) @ curve["y"]
    assert area == pytest.approx(float((price * results.slice_hours.isel(year=-1)).sum()), 1e-3)


@pytest.mark.parametrize(("switched", "money"), [(0, "$/MWh (2020 dollars)"), (1, "¢/kWh (nominal)")])
def test_every_axis_has_a_title_and_money_has_its_year(plain, dear_gas, sweep, switched, money):
    for runs in ([plain], [sweep], [plain, dear_gas]):
        found = re.findall(r'application/json">(.*?)</script>', without_plotly(report_html(runs)))
        layouts = [choose(text, {"unit": switched, "dollars": switched})["layout"] for text in found]
        axes = [layout[name] for layout in layouts for name in ("xaxis", "yaxis")]
        titles = [axis["title"]["text"] for axis in axes if axis.get("visible", True)]
        assert len(titles) > 20 and all(titles)
        prices = {title for title in titles if re.search("[$¢]", title)} - {"voll, $/MWh (2020 dollars)"}
        assert prices == {money, "$/kW-year" + money[money.index(" ") :]}


def test_charts_tables_and_headlines_switch_to_nominal_cents(risky):
    page, switches = report_html([risky]), {"unit": 1, "dollars": 1}
    table = risky.table("division_prices").query("division == 'United States' and sector == 'all'")
    cents = table.nominal_usd_per_mwh.to_numpy() / 10
    assert cents[-1] > 1.01 * table.price_usd_per_mwh.iloc[-1] / 10
    assert series(page, "Price by division", sector=-1, **switches)["United States"] == pytest.approx(cents)
    assert sum(series(page, "Price components", **switches).values()) == pytest.approx(cents, 1e-3)
    text = words(page, **switches)
    assert f"{cents[-1]:.2f} ¢/kWh (nominal) from {cents[0]:.2f} in 2020" in text
    assert f"United States {cents[0]:.2f} " in text
    assert "$/MWh (" not in text


def test_a_nominal_difference_uses_each_runs_own_inflation(plain):
    inflated = emm.Run(plain.dataset.assign(deflator=plain.dataset.deflator * [1, 1.5]))
    page = report_html([plain, inflated])
    nominal = plain.table("division_prices").nominal_usd_per_mwh.iloc[-1]
    for dollars, expected in enumerate([0, nominal / 2]):
        (change,) = series(page, "Retail price: difference", sector=-1, dollars=dollars).values()
        assert change == pytest.approx([0, expected])
        assert f"Retail price, 2021 {'+' * dollars}{expected:.1f} $/MWh" in words(page, dollars=dollars)


def test_wholesale_prices_are_those_of_the_table_under_regions_names(risky):
    named = emm.Run(risky.dataset.assign_coords(region_name=("region", ["North", "South & isles"])))
    page = report_html([named])
    table = risky.table("wholesale_prices")
    second = table[table.region == risky.dataset.region.values[1]]
    for title, column in (
        ("Wholesale energy price", second.energy_usd_per_mwh),
        ("Capacity price", second.capacity_usd_per_kw_year),
    ):
        assert series(page, title, region=2)[title] == pytest.approx(column.to_numpy())
        assert f"South & isles {column.iloc[0]:.1f} " in words(page)
    assert "<option>South &amp; isles</option>" in report_html([risky, named])
    twins = emm.Run(risky.dataset.assign_coords(region_name=("region", ["North", "North"])))
    assert "<option>North (=1+1)</option>" in report_html([twins])


@no_workers()
def test_states_and_bills_are_those_of_the_tables(tmp_path, plain):
    scenario = state_case(tmp_path / "states")
    run, swept = emm.run(scenario, save=False), emm.sweep(scenario, {"voll": [10_000]}, out="swept")
    prices = run.table("state_prices").query("state == 'BB' and sector == 'all'").price_usd_per_mwh.to_numpy()
    bills = run.table("household_bills").query("state == 'BB'").nominal_usd_per_month.to_numpy()
    assert series(report_html([run]), "Price by state", state=1)["all"] == pytest.approx(prices)
    for runs in ([run], [swept], [run, run]):
        page = report_html(runs)
        price = figure(page, "Price by state", state=1, sector=-1)["data"][-1 if len(runs) == 1 else 0]
        assert price["y"][: len(prices)] == pytest.approx(prices)
        bill = figure(page, "Household bill", state=1, dollars=1, unit=1)["data"][0]
        assert bill["y"][: len(bills)] == pytest.approx(bills)
    assert "Household bill" not in report_html([plain]) + report_html([plain, run])


def test_plot_gives_a_chart_of_the_report(risky):
    drawn = risky.plot("price_by_sector", division="Pacific", unit="cents_per_kwh", nominal=True)
    table = risky.table("division_prices").query("division == 'Pacific' and sector == 'industrial'")
    (line,) = drawn.select_traces({"name": "industrial"})
    assert line.y == pytest.approx(table.nominal_usd_per_mwh.to_numpy() / 10)
    assert drawn.layout.yaxis.title.text == "¢/kWh (nominal)"
    assert drawn.layout.title.subtitle.text == "division: Pacific · Scenario: &lt;b&gt;case (run risky_run)"
    named = emm.Run(risky.dataset.assign_coords(region_name=("region", ["$1 North", "$2 or $3"])))
    by_code = named.plot("capacity", region=risky.dataset.region.values[1])
    assert by_code == named.plot("capacity", region="$2 or $3")
    assert by_code.layout.title.subtitle.text.startswith("region: &#36;2 or &#36;3")


def test_plotly_accepts_every_chart(risky, sweep):
    for page in (run_page(risky), sweep_page(sweep)):
        charts = named_charts(page)
        assert len(charts) == page_html(page).count('<div class="chart">')
        assert all(plotly_figure(page, chart, {}).data for chart in charts.values())


def test_plot_picks_a_case_of_a_sweep(sweep):
    (line,) = sweep.plot("expected_loss_of_load", voll=5000.0, frmarg=1).data
    assert line.y == pytest.approx(sweep.dataset.lole.sel(voll=5000, frmarg=1).values.ravel())
    with pytest.raises(emm.InputError, match="'voll = 7, frmarg = 0' is no solved case"):
        sweep.plot("capacity", voll=7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": "prices"}, "'prices' is no chart; expected one of 'price_by_division', 'map_of_prices'"),
        ({"region": "Isle"}, "'region' is no choice for price_by_division; expected one of 'sector'"),
        ({"sector": "homes"}, "'homes' is no sector; expected one of 'residential'"),
        ({"name": "map_of_prices", "year": 1999}, "'1999' is no year; expected one of '2020', '2021'"),
        ({"unit": "cents"}, "expected one of 'usd_per_mwh', 'cents_per_kwh'"),
    ],
)
def test_plot_lists_what_it_expected(plain, arguments, message):
    with pytest.raises(emm.InputError, match=message):
        plain.plot(**arguments)


def test_a_notebook_shows_a_summary_whose_names_stay_text(risky, sweep):
    shown = risky._repr_html_()
    assert "<b>" not in shown and "<script>" not in shown and "&lt;script&gt;=1+1, $/MWh" in shown
    assert f">{float(risky.dataset.division_price[-1, -1, -1]):.1f}</td>" in shown
    assert sweep._repr_html_().count("<tr>") == 1 + 4


def test_one_year_and_sectors_without_sales(plain):
    page = report_html([emm.Run(plain.dataset.isel(year=[0]))])
    assert list(series(page, "Price by sector")) == ["residential", "industrial", "all"]
    assert series(page, "Price by sector")["residential"] == pytest.approx([120])


def test_the_page_refers_to_nothing_outside(plain):
    page = report_html([plain])
    assert not re.search(r'src=|href="[^#]|url\(|https?:', without_plotly(page))
    assert "plotly.js v" in page


def test_names_stay_text(risky, plain):
    for runs in ([risky], [plain, risky]):
        page = without_plotly(report_html(runs))
        assert "<b>" not in page and "<script>" not in page
        assert page.count("</script>") == page.count('<script type="application/json">')
        assert "<option>&lt;/script&gt;&lt;b&gt;</option>" in page
    assert "&lt;script&gt;=1+1" in series(report_html([risky]), "Price by division")


def test_fuels_keep_their_colours(plain):
    def colours(fuels):
        run = emm.Run(plain.dataset.assign_coords(fuel=plain.dataset.fuel.to_series().replace(fuels)))
        return {bar["name"]: bar["marker"]["color"] for bar in figure(report_html([run]), "Capacity")["data"]}

    assert colours({"natural_gas": "peat"})["coal"] == "#3d3a38"
    assert colours({"natural_gas": "peat"})["peat"] == colours({"coal": "peat"})["peat"]


def test_a_sweep_has_responses_and_a_heat_map_with_gaps_for_failed_cases(sweep):
    results = sweep.dataset.copy()
    results["solved"] = results.solved & ~((results.voll == 5000) & (results.frmarg == 1))
    page = report_html([emm.Run(results)])
    lole = (
        results.lole.isel(region=0, year=-1).where(results.solved).sortby("voll").transpose("frmarg", "voll")
    )
    heat = figure(page, "Loss of load", year=-1)["data"][0]
    assert heat["x"] == ["5000", "20000"]
    np.testing.assert_allclose(heat["z"], lole, rtol=1e-4)
    curves = series(page[page.index("<h2>Response to voll") :], "Loss of load", year=-1)
    np.testing.assert_allclose(list(curves.values()), lole, rtol=1e-4)
    assert "3 of 4 cases solved" in page and "not solved" in page
    assert "0 of 4 cases solved" in report_html([emm.Run(results.assign(solved=results.solved & False))])


@no_workers()
def test_a_sweep_whose_cases_differ_in_years_and_regions(tmp_path):
    vary = {"end_year": [2021, 2022], "regions": ["A", "B"], "pricing.sector_subsidy": [False]}
    swept = emm.sweep(write_case(tmp_path / "case", ("A", "B")), vary=vary, out=tmp_path / "out")
    page = report_html([swept])
    assert "<option selected>2021</option>" in page
    assert np.isnan(series(page, "Capacity", case=0)["coal"]).tolist() == [False, False, True]
    assert series(page, "Capacity", case=-1)["coal"] == pytest.approx([0.8] * 3)


def test_a_comparison_says_what_differs(plain, dear_gas):
    page = report_html([plain, dear_gas])
    text = words(page)
    assert "voll, $/MWh (2020 dollars) 10,000 5,000" in text
    assert "end_year 2021 2022" in text
    assert "1 of 2 values changed (region Isle; fuel Natural_Gas; year 2021); 4 → 6." in text
    assert "fleet dear_gas" not in text  # its file differs, but no value does
    change = (dear_gas.dataset.price - plain.dataset.price).sel(sector="all", region="Isle").values
    shown = series(page, "Retail price: difference", sector=-1)["dear_gas"]
    assert shown == pytest.approx([*change, np.nan], rel=1e-4, abs=1e-6, nan_ok=True)
    assert "Saying how needs" in report_html([plain, emm.Run(dear_gas.dataset)])
    assert "The settings and tables are the same" in report_html([plain, plain])


def test_a_comparison_gives_the_ratio_of_a_scaled_table(tmp_path):
    def run(name, coal, gas):
        prices = f"region,fuel,2021,2022\nIsle,coal,{coal},{coal}\nIsle,natural_gas,{gas},{gas}\n"
        return emm.run(write_case(tmp_path / name, fuel_prices=prices), out=tmp_path / f"{name}_run")

    page = report_html([run("base", 2, 4), run("both", 3, 6), run("uneven", 2.2, 8)])
    assert "4 of 4 values changed (region Isle; every fuel; every year); × 1.5." in page
    assert "Median ratio by fuel: coal 1.1, natural_gas 2." in page


def test_runs_with_other_base_years_are_put_in_the_same_dollars(plain):
    later = plain.dataset.isel(year=[1])
    later = later.assign(division_price=later.division_price * 1.02, deflator=later.deflator / 1.02)
    page = report_html([plain, emm.Run(later)])
    (change,) = series(page, "Retail price: difference", sector=-1).values()
    assert change[1] == pytest.approx(0, abs=1e-6)
    assert "into 2020 dollars" in page


def test_the_command_rewrites_a_report_or_makes_a_new_file(plain, dear_gas):
    own = plain.folder / "report.html"
    own.write_text("stale")
    assert command("report", plain.folder) == (0, f"The report is {own}\n")
    assert own.read_text(encoding="utf-8") == report_html([plain])
    assert command("report", plain.folder, dear_gas.folder)[0] == 0
    (new,) = Path("runs").glob("*/report.html")
    assert "dear_gas against plain" in new.read_text(encoding="utf-8")
    assert write_report(emm.Run(plain.dataset)).parent.parent == Path("runs")


def test_bad_input_is_refused(plain, sweep):
    for arguments, message in (
        (["nowhere"], "does not exist"),
        ([plain.folder, sweep.folder], "is a sweep"),
        ([plain.folder, "--to", plain.folder / "results.nc"], "ends in .html"),
    ):
        status, printed = command("report", *arguments)
        assert status == 2 and message in printed
    with locked_folder(plain.folder), pytest.raises(emm.InputError, match="another emm command"):
        write_report(plain)
    assert not Path("runs").exists()


CHOOSE_THE_LAST_OPTIONS = """<script>
for (const menu of document.querySelectorAll("select")) {
  menu.selectedIndex = menu.length - 1;
  menu.dispatchEvent(new Event("change"));
}
Plotly.downloadImage = async (figure, { filename, ...size }) => {
  const slide = document.body.appendChild(document.createElement("aside"));
  slide.innerHTML = await Plotly.toImage(figure, { ...size, imageDataOnly: true });
};
document.querySelector("button[value=svg]").click();
for (const script of document.querySelectorAll("script")) script.remove();
</script>"""


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
@pytest.mark.parametrize("kind", ["run", "sweep", "comparison"])
def test_a_browser_draws_every_chart_without_an_error(kind, risky, sweep, plain, dear_gas, tmp_path):
    page = report_html({"run": [risky], "sweep": [sweep], "comparison": [plain, dear_gas, risky]}[kind])
    path = tmp_path / "report.html"
    path.write_text(page + CHOOSE_THE_LAST_OPTIONS, encoding="utf-8")
    flags = (
        "--headless --no-sandbox --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --enable-logging=stderr --dump-dom "
        "--virtual-time-budget=5000"
    )
    arguments = [CHROMIUM, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", path.as_uri()]
    browser = subprocess.run(arguments, capture_output=True, encoding="utf-8", timeout=120, check=True)
    assert "CONSOLE" not in browser.stderr
    assert browser.stdout.count('class="chart js-plotly-plot"') == page.count('<div class="chart">') > 10
    assert (
        ">¢/kWh (nominal)</data>" in browser.stdout and ">$/MWh (2020 dollars)</data>" not in browser.stdout
    )
    slide = browser.stdout[browser.stdout.index("<aside>") :]
    assert 'width="1280" height="720"' in slide and "¢/kWh (nominal)" in slide and "sector: all" in slide
    scenario = {
        "run": "Scenario: &lt;b&gt;case (run risky_run)",
        "sweep": "Scenario: swept (run sweep)",
        "comparison": "against plain",
    }
    assert f"{scenario[kind]} · emm {emm.__version__}</text>" in slide
    if kind == "sweep":
        assert "· case: voll = 5000, frmarg = 1" in browser.stdout
    else:
        assert "&lt;script&gt;&lt;/script&gt;&lt;b&gt;</text>" in browser.stdout


def test_a_waterfall_labels_a_step_of_zero_as_zero():
    causes = pd.DataFrame({"Fuel": [5.0, 1.0], "Carbon": [0.0, 2.0]}, index=["A", "B"])
    study = Study({"sentences": {"A": ""}, "dollar_year": 2020, "comparison": ""}, {}, [])
    page = explanation_page(study, "region", {"By component": causes}, {"A": "Upland"})
    (bars,) = plotly_figure(page, page.sections[0].blocks[0], {}).data
    assert list(bars.text) == ["+5.00", "0.00", "+5.00"]
    assert page.first_choices == {"region": "Upland"}
