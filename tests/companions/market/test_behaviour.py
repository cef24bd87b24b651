"""Strategies and rules on two buses, by hand; and what companies learn."""

import random
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import emm
from emm.companions.market.events import Conditions
from emm.companions.market.forecasts import PriceHistory
from emm.reading.bundled import INPUT_DATA
from tests.cases import command
from tests.companions.market.studies import DAY, POCKET, one_day, paid, written
from tests.damage import damaged

SELLERS = (
    "company,strategy,cost_factor,forecast_factor,fixed_usd_per_mwh,top_share,withheld_share\nFar,cost,,,,,\n"
)


def city_price(study):
    return study.tables["prices"].query("bus == 'city'").lmp_usd_per_mwh


@pytest.mark.parametrize(
    ("row", "price", "shed_mw"),
    [
        ("cost,,,,,", 40, 0),
        ("markup,,,,,", 48, 0),
        ("markup,0.5,1,7,,", 20 + 40 + 7, 0),
        ("markup,99,,,,", 1000, 0),
        ("hockey_stick,,,,,", 40, 0),
        ("hockey_stick,,,,0.5,", 500, 0),
        ("withholding,,,,,0.5", 1000, 100),
    ],
)
def test_strategies(row, price, shed_mw):
    study = one_day(generation_companies=f"{SELLERS}Near,{row}\n")
    assert city_price(study).tolist() == pytest.approx([price] * 24)
    assert study.summary["shed_mwh"] == pytest.approx(24 * shed_mw)
    assert study.summary["markup"] == pytest.approx(price / 40 - 1, abs=1e-9)


def test_every_payment_of_an_hour():
    study = one_day(
        {"consumer_tax": 0.1, "markets.reserves": True},
        consumers="consumer,bus,demand_company,transmission_company,distribution_company\nhomes,city,Shop,Grid,Wires\n",
        demand_companies="company,cost_factor,fixed_usd_per_mwh\nShop,1,2\n",
        transmission_companies="company,usd_per_mwh\nGrid,5\n",
        distribution_companies="company,usd_per_mwh\nWires,30\n",
        units="generator,company,reserve_usd_per_mwh,ramp_mw_per_hour\nfar,Far,2,120\nnear,Near,4,\n",
    )
    # Far can give 10 MW in 5 minutes, 20 in 10, and 120 in an hour; Near gives the rest.
    reserves = {("Far", "regulation"): 10 * 4, ("Far", "spinning"): 10 * 4, ("Near", "spinning"): 20 * 4}
    reserves |= {("Near", "non_spinning"): 30 * 2, ("Far", "replacement"): 30 * 0.5}
    uplift = sum(reserves.values())
    assert paid(study) == pytest.approx(
        {
            ("operator", "Far", "energy"): 500 * 20,
            ("operator", "Near", "energy"): 500 * 40,
            ("operator", "Grid", "congestion_rent"): 500 * 20,
            **{("operator", name, f"{product}_reserve"): usd for (name, product), usd in reserves.items()},
            ("Shop", "operator", "energy"): 40_000,
            ("Shop", "operator", "uplift"): uplift,
            ("homes", "Shop", "retail"): 42_000 + uplift,
            ("homes", "Shop", "transmission_use"): 5000,
            ("Shop", "Grid", "transmission_use"): 5000,
            ("homes", "Wires", "distribution"): 30_000,
            ("homes", "regulator", "tax"): 0.1 * (77_000 + uplift),
        }
    )
    power = study.tables["market_power"].set_index("company")
    assert power.indispensable_mw.to_dict() == pytest.approx({"Far": 200, "Near": 500})
    assert power.lowest_residual_supply_index.to_dict() == pytest.approx({"Far": 0.8, "Near": 2})
    assert study.summary["capacity_hhi"] == pytest.approx(1e4 * (2000**2 + 800**2) / 2800**2)


def test_pay_as_bid_a_retail_cap_and_flexible_load():
    payments = paid(one_day({"payment": "pay_as_bid", "retail_cap": 25}))
    assert payments["retailer", "operator", "energy"] == pytest.approx(30_000)
    assert payments["consumers", "retailer", "retail"] == pytest.approx(25_000)
    study = one_day(demand_companies="company,flexible_share,limit_usd_per_mwh\nretailer,0.6,33\n")
    assert (city_price(study)[1], study.tables["prices"].served_mw[1]) == pytest.approx((33, 500))


def test_only_a_buyer_that_fears_risk_or_has_no_pool_pays_a_premium():
    generators = (
        "generator,bus,max_mw,usd_per_mwh,quadratic_usd_per_mw2h\nfar,plain,2000,20,0\nnear,city,800,40,0.3\n"
    )

    def contracts(risk_aversion, **settings):
        buyer = f"company,risk_aversion\nretailer,{risk_aversion}\n"
        return one_day(
            {"markets.bilateral": True} | settings,
            load_factors=DAY,
            generators=generators,
            demand_companies=buyer,
        ).tables["contracts"]

    assert contracts(0).empty
    assert contracts(1).mwh.sum() == pytest.approx(0.3 * 0.85 * 24_000, rel=0.02)
    assert contracts(0, **{"markets.pool": False}).mwh.sum() == pytest.approx(0.85 * 24_000, rel=0.02)


def test_a_unit_that_the_operator_needs_is_made_whole():
    generators = "generator,bus,max_mw,min_mw,usd_per_mwh\nfar,plain,2000,0,20\nnear,city,800,600,40\n"
    study = one_day({"commitment": True, "days": 3, "strategy": "cost"}, generators=generators)
    assert paid(study, 60)["operator", "Near", "make_whole"] == pytest.approx(600 * (40 - 20))


def test_the_three_forecasts():
    def day(number, load_mw):
        return Conditions(
            number, np.full((24, 1), load_mw), np.full((24, 1), 100), np.ones((24, 1), bool), [], None, None
        )

    history = PriceHistory()
    for number, load_mw in enumerate([50, 60, 70, 80, 90, 30, 20], 1):
        history.add(day(number, load_mw), load_mw + np.arange(24.0)[:, None])
    assert history.forecast("history", day(8, 59), 0)[[0, 23], 0] == pytest.approx([70, 93])
    assert history.forecast("history", day(13, 59), 0)[0] == pytest.approx(25)
    assert history.forecast("conditions", day(8, 59), 0)[0] == pytest.approx(61)
    assert history.forecast("distribution", day(8, 59), 1)[0] == pytest.approx(60 + 0.9 * 11)


@pytest.mark.parametrize("seed", range(3))
def test_a_pivotal_company_learns_to_raise_prices_and_a_cap_limits_it(seed):
    free, capped = (
        emm.market(written(load_factors=DAY), {"days": 7, "seed": seed, "price_cap": cap}, save=False)
        for cap in (1000, 70)
    )
    assert city_price(free)[:24].max() == pytest.approx(40) and city_price(free)[-24:].mean() > 200
    assert city_price(capped).max() == pytest.approx(70) and capped.summary["shed_mwh"] == pytest.approx(
        0, abs=1e-6
    )


@pytest.mark.parametrize("seed", range(3))
def test_many_small_companies_stay_near_cost(seed):
    firms = range(15)
    study = written(
        load_factors=DAY,
        lines=POCKET["lines"].replace("500", "0"),
        generators="generator,bus,max_mw,usd_per_mwh,quadratic_usd_per_mw2h\n"
        + "".join(f"{n},plain,100,{30 + n / 2},0.05\n" for n in firms),
        generation_companies="company,strategy\n" + "".join(f"{n},learner\n" for n in firms),
        units="generator,company\n" + "".join(f"{n},{n}\n" for n in firms),
    )
    assert 0 <= emm.market(study, {"days": 7, "seed": seed}, save=False).summary["markup"] < 0.05


def test_the_strategy_in_the_docs_runs():
    page = (Path(__file__).parents[3] / "docs" / "market.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.S)
    exec(example, names := {})
    assert names["study"].tables["strategies"].query("company == 'Metro Generation'").cost_factor.max() > 1


class Always:
    def __init__(self, answer):
        self.answer = answer

    def bid(self, outlook):
        return self.answer


def test_own_strategies_bid_by_hour_and_are_checked():
    study = one_day(strategies={"Near": Always(emm.Bid(fixed_usd_per_mwh=np.arange(24)[:, None]))})
    assert city_price(study).tolist() == pytest.approx(40 + np.arange(24))
    for strategies, message in (
        ({"Naer": Always(None)}, "did you mean 'Near'"),
        ({"Near": Always}, "expected an object with a method"),
        ({"Near": Always(1.2)}, "the strategy of Near: returned 1.2"),
        ({"Near": Always(emm.Bid(cost_factor=np.nan))}, "cost_factor: found nan"),
        ({"Near": Always(emm.Bid(top_share=np.zeros(24)))}, "24 hours by 1 units"),
    ):
        with pytest.raises(emm.InputError, match=message):
            one_day(strategies=strategies)


def test_faults_are_reported_together():
    study = written(
        generation_companies=SELLERS + "Near,learner,2,,,,\nOperator,cost,,,,,\n",
        consumers="consumer,bus,share\nFar,city,0.7\n",
        load_factors="hour,factor\n1,1\n3,1\n",
    )
    status, printed = command("market", study, "--set=markets.pool=false", "--set=markets.bilateral=false")
    assert status == 2 and not Path("runs").exists()
    for message in (
        "nobody can buy",
        "load_factors.csv: lacks hour 2",
        "consumers.csv, row 2, column share: the shares of bus city sum to 0.7",
        "row 3, column cost_factor: has no effect with the strategy `learner`",
        "'Operator' is taken by the operator",
        "'Far' is taken by an agent in",
    ):
        assert message in printed, printed


def test_names_stay_text_in_the_report():
    study = written(**{name: text.replace("Near", "<script>N") for name, text in POCKET.items()})
    page = (emm.market(study, {"days": 1}).folder / "report.html").read_text("utf-8")
    assert "&lt;script&gt;N" in page and "<script>N" not in page


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_studies_give_prices_or_a_message(seeds=range(40)):
    solved = 0
    for seed in seeds:
        choose, folder = random.Random(seed), Path(shutil.copytree(INPUT_DATA / "load_pocket", str(seed)))
        path = choose.choice(sorted(path for path in folder.iterdir() if path.suffix != ".md"))
        path.write_bytes(damaged(path.read_bytes(), choose))
        try:
            found = emm.market(folder, {"days": 1}, save=False).tables
        except emm.InputError:
            continue
        assert all(np.isfinite(table.select_dtypes(float)).all(axis=None) for table in found.values()), seed
        solved += 1
    assert 3 < solved < len(seeds) - 3


def test_a_unit_whose_minimum_exceeds_night_load_is_turned_away():
    study = one_day(
        {"commitment": True, "days": 2, "strategy": "cost"},
        lines=POCKET["lines"].replace("500", "0"),
        generators="generator,bus,max_mw,min_mw,usd_per_mwh\nfar,plain,2000,800,20\nnear,city,900,0,40\n",
        load_factors=DAY,
    )
    assert study.tables["dispatch"].spilled_mw.max() < 1e-6
    assert city_price(study).tolist()[24::12] == pytest.approx([40, 20])


def test_settings_files_are_never_left_out_without_a_word():
    folder = written()
    (folder / "case.yaml").write_text("description: Shared\n")
    (folder / "markets.yaml").write_text("days: 1\n")
    assert "markets.yaml: would not be read; rename it market.yaml" in command("market", folder)[1]
    assert "so it is for `emm wheel`" in command("market", INPUT_DATA / "wrates_1988")[1]
    assert command("market", folder / "markets.yaml", "--out", "out")[0] == 0
    assert "Shared" in Path("out/inputs/market.yaml").read_text()
    assert emm.opf("out", save=False).summary["case"] == "out"


def test_a_unit_called_on_the_day_stays_on_while_it_is_needed():
    study = one_day(
        {"commitment": True, "days": 6, "strategy": "cost", "random_outages": True},
        generators="generator,bus,max_mw,min_mw,usd_per_mwh\nfar,city,2000,0,20\nnear,city,1100,50,90\n",
        units="generator,company,forced_outage_rate,repair_hours\nfar,Far,0.3,10\nnear,Near,0,\n",
    )
    assert (city_price(study) > 80).sum() > 10
    assert study.summary["shed_mwh"] == pytest.approx(0, abs=1e-6)
