import shutil
from pathlib import Path

import pandas as pd
import pytest

import emm
from emm.projection.state import COMPONENTS
from emm.results.explain.causes import COMPONENTS_OF
from emm.runner import by_input
from tests.cases import FLEET, NO_PRICE_RESPONSE, command, growing_case, write_case

SALES = (
    "region,division,sector,sales_twh,price_usd_per_mwh\nEast,North,residential,4,120\nEast,<b>South,industrial,4,80\n"
    "West,<b>South,residential,5,150\nWest,<b>South,industrial,3,70\n"
)
AMPLE = FLEET + "Isle,steam,0.8,\nIsle,turbine,1.2,\n"


@pytest.fixture(scope="module")
def two_regions(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explained")
    scenario = growing_case(folder, ("East", "West"), sales=SALES)
    return emm.run(
        scenario, end_year=2023, frmarg={2021: 0.2, 2023: 0.9}, carbon_price=20, out=folder / "run"
    )


@pytest.fixture
def in_this_process(monkeypatch):
    monkeypatch.setattr(by_input, "run_jobs", lambda work, jobs, *_: enumerate(map(work, jobs)))


def causes(study, place="United States"):
    table = study.tables["causes"]
    return table[table.iloc[:, 0] == place].set_index("cause").usd_per_mwh


def test_every_component_has_one_cause():
    assert sorted(name for names in COMPONENTS_OF.values() for name in names) == sorted(COMPONENTS)


@pytest.mark.parametrize(("by", "variable"), [("division", "division_price"), ("region", "price")])
def test_causes_sum_to_the_change(two_regions, by, variable):
    table = emm.explain(two_regions, from_year=2020, to_year=2023, by=by, save=False).tables["causes"]
    price = two_regions.dataset[variable].sel(sector="all").to_pandas()
    assert table.groupby(by).usd_per_mwh.sum().to_dict() == pytest.approx(
        (price.loc[2023] - price.loc[2020]).to_dict()
    )


def test_the_nations_shift_is_the_change_of_regions_shares_at_their_mean_prices(two_regions):
    ends = two_regions.dataset.sel(year=[2020, 2023], sector="all")
    shift = ((ends.sales / ends.sales.sum("region")).diff("year") * ends.price.mean("year")).sum()
    assert causes(emm.explain(two_regions, save=False))["Shift in who buys"] == pytest.approx(shift.item())


@pytest.mark.parametrize(("frmarg", "tonnes_per_mwh_sold"), [(0, 0.8 * 1 + 0.25 * 0.5), (1, 1.05 * 0.5)])
def test_carbon_is_the_mean_rate_under_regulation_and_the_marginal_one_in_a_market(
    tmp_path, frmarg, tonnes_per_mwh_sold
):
    scenario = write_case(tmp_path, fleet=AMPLE)
    runs = [
        emm.run(scenario, NO_PRICE_RESPONSE, frmarg=frmarg, carbon_price=usd, save=False) for usd in (0, 10)
    ]
    found = causes(emm.explain(*runs, save=False))
    assert found["Carbon"] == pytest.approx(10 * tonnes_per_mwh_sold, rel=1e-3)
    assert found["Taxes"] == pytest.approx(0.04 * found["Carbon"], rel=1e-3)
    assert found.drop(["Carbon", "Taxes"]).abs().max() < 0.01


def test_frmarg_is_one_line_and_no_swap(tmp_path):
    scenario = write_case(tmp_path, fleet=AMPLE)
    settings = NO_PRICE_RESPONSE | {"pricing.residual_fade_years": 0}
    found = causes(
        emm.explain(*(emm.run(scenario, settings, frmarg=f, save=False) for f in (0, 1)), save=False)
    )
    assert abs(found["Change of the competitive share"]) > 1
    assert found.drop("Change of the competitive share").abs().max() < 1e-6


def test_by_input_names_each_and_gives_an_idle_one_nothing(tmp_path, in_this_process):
    scenario = write_case(tmp_path, fleet=AMPLE)
    changes = {"fuel_price_factor.natural_gas": 1.5, "carbon_price": 10, "planning.tie_lead_years": 3}
    first = emm.run(scenario, NO_PRICE_RESPONSE, out="a")
    second = emm.run(scenario, NO_PRICE_RESPONSE | changes, out="b")
    found = causes(emm.explain(first, second, by_input=True, save=False))
    expected = {
        "fuel_price_factor.natural_gas": 0.25 * 20 * 1.04,
        "carbon_price": 9.25 * 1.04,
        "planning.tie_lead_years": 0,
    }
    assert found.to_dict() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("count", "expected"), [(3, [7 / 3] * 3), (5, [1] * 5 + [26])])
def test_inputs_that_multiply_share_their_interaction(count, expected):
    names = list("abcde"[:count])
    price = {chosen: pd.Series([2.0 ** len(chosen)]) for chosen in by_input.needed_mixtures(names)}
    assert by_input.shares(names, price).iloc[0].tolist() == pytest.approx(expected)


def test_the_command_writes_a_table_words_and_a_page_that_keeps_names_as_text(two_regions):
    status, printed = command("explain", two_regions.folder, "--from", 2020, "--to", 2023, "--out", "why")
    assert (status, "United States: the price rises by $" in printed) == (0, True)
    assert list(pd.read_csv("why/causes.csv").columns) == ["division", "cause", "usd_per_mwh"]
    assert "<b>South" not in Path("why/report.html").read_text(encoding="utf-8")


def test_bad_requests_are_explained(two_regions, tmp_path):
    with pytest.raises(emm.InputError, match="--to: found 2030, expected 2020 to 2023"):
        emm.explain(two_regions, to_year=2030)
    with pytest.raises(emm.InputError, match="--by-input: needs a second run"):
        emm.explain(two_regions, by_input=True)
    with pytest.raises(emm.InputError, match=r"cannot be compared.*region East, Isle, West"):
        emm.explain(two_regions, emm.run(write_case(tmp_path), save=False))


def test_a_run_of_format_1_is_explained_as_far_as_it_can_be(in_this_process):
    old = emm.open_run(shutil.copytree(Path(__file__).parents[1] / "stored" / "format_1", "old"))
    price = old.dataset.division_price.sel(division="United States", sector="all").values
    study = emm.explain(old, save=False)
    assert causes(study).sum() == pytest.approx(price[-1] - price[0])
    assert "Carbon is counted with fuel" in study.warnings[0]
    new = emm.run("old", voll=20_000, out="new")
    found = causes(emm.explain(old, new, by_input=True, save=False))
    assert list(found.index) == ["voll", "Change of emm's version"]
    assert found.sum() == pytest.approx(new.dataset.division_price[-1, -1, -1].item() - price[-1])
