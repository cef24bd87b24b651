"""Contracts, costs, learners and buyers."""

import numpy as np
import pytest
from pytest import approx

import emm
from tests.companions.market.studies import assert_operator_balances, one_day, paid

SHOP = {"demand_companies": "company\nShop\n", "consumers": "consumer,bus,demand_company\nhomes,city,Shop\n"}
SIGNED = "contract,seller,buyer,mw,usd_per_mwh,first_hour,last_hour\n"
AT_COST = {"strategy": "cost"}


def last_bid(study, generator, hour):
    return study.tables["bids"].query("generator == @generator and hour == @hour").usd_per_mwh.max()


@pytest.mark.parametrize("seed", range(3))
def test_forward_cover_lowers_a_pivotal_companys_markup(seed):
    bare, covered = (
        one_day({"days": 3, "seed": seed}, signed_contracts=SIGNED + f"cover,Near,Shop,{mw},45,,\n", **SHOP)
        for mw in (0, 500)
    )
    assert bare.summary["markup"] > 0.2 and covered.summary["markup"] == approx(0, abs=1e-6)
    assert paid(covered)["Shop", "Near", "contract"] == approx(500 * 45)
    assert_operator_balances(covered)


@pytest.mark.parametrize(
    ("hours", "terms"), [(12, {(1, 12), (13, 24), (25, 36), (37, 48)}), (8760, {(1, 8760)})]
)
def test_contracts_last_from_hours_to_years(hours, terms):
    study = one_day(
        AT_COST | {"days": 2, "markets.bilateral": True, "markets.pool": False},
        demand_companies=f"company,contract_hours\nShop,{hours}\n",
        consumers=SHOP["consumers"],
        signed_contracts=SIGNED + "old,Far,Shop,100,30,1,48\n",
    )
    contracts = study.tables["contracts"]
    new = contracts[lambda table: table["round"] > 0]
    assert set(zip(new.first_hour, new.last_hour, strict=True)) == terms
    assert contracts.groupby("day").mwh.sum().tolist() == approx([24_000] * 2, rel=0.02)


def test_a_fuel_price_is_one_number():
    study = one_day(
        AT_COST,
        generators="generator,bus,max_mw,min_mw,usd_per_mwh\nfar,plain,2000,100,2\nnear,city,800,0,4\n",
        units="generator,company,fuel,heat_rate_mmbtu_per_mwh\nfar,Far,gas,7\nnear,Near,gas,10\n",
        fuels="fuel,usd_per_mmbtu\ngas,5\n",
    )
    assert study.tables["prices"].lmp_usd_per_mwh[:2].tolist() == approx([37, 54])
    assert study.tables["dispatch"].cost_usd[:2].tolist() == approx([500 * 37, 500 * 54])


def test_warm_and_cold_starts_and_stops_are_paid_for():
    study = one_day(
        AT_COST | {"commitment": True},
        generators="generator,bus,max_mw,min_mw,usd_per_mwh\nfar,plain,2000,0,20\nnear,city,800,100,40\n",
        units="generator,company,start_usd,cold_start_usd,cold_after_hours,stop_usd\nfar,Far,,,,\nnear,Near,100,700,6,30\n",
        load_factors="hour,factor\n"
        + "".join(f"{h},{1 if h in (8, 12, 22) else 0.3}\n" for h in range(1, 25)),
    )
    near = study.tables["dispatch"].query("generator == 'near'").set_index("hour")
    extra_usd = near.cost_usd - 40 * near.output_mw
    assert extra_usd[extra_usd > 1e-6].to_dict() == approx({8: 700, 9: 30, 12: 100, 13: 30, 22: 700, 23: 30})


def test_a_learner_by_unit_and_time_marks_up_only_where_it_is_pivotal():
    study = one_day(
        {"days": 4},
        generation_companies="company,strategy,learns_by\nFar,cost,\nNear,learner,unit_and_time\n",
        generators="generator,bus,max_mw,usd_per_mwh\nfar,plain,2000,20\nnear,city,800,40\nspare,plain,100,90\n",
        units="generator,company\nfar,Far\nnear,Near\nspare,Near\n",
        load_factors="hour,factor\n" + "".join(f"{h},{1 if 12 < h <= 18 else 0.3}\n" for h in range(1, 25)),
    )
    assert last_bid(study, "near", 72 + 3) == approx(40) and last_bid(study, "near", 72 + 15) > 60


def test_a_learner_that_is_denied_its_rivals_bids_acts_as_if_they_were_at_cost():
    def bid(rivals_factor, published):
        study = one_day(
            {"days": 3, "bids_published": published},
            generation_companies=f"company,strategy,cost_factor\nFar,markup,{rivals_factor}\nNear,learner,\n",
            generators="generator,bus,max_mw,usd_per_mwh\nfar,city,2000,42\nnear,city,1200,40\n",
        )
        return last_bid(study, "near", 72)

    denied = bid(5, published=False)
    assert denied == approx(bid(1, published=True)) and denied < bid(5, published=True)


class Buyer:
    def __init__(self, answer):
        self.answer = answer

    def bid(self, outlook):
        assert outlook.load_mw == approx(1000) and outlook.forecast_usd_per_mwh == approx(40)
        return self.answer


def test_buyers_bid_blocks_from_a_table_or_a_strategy():
    blocks = "company,limit_usd_per_mwh,share\nShop,25,0.1\nShop,35,0.2\nShop,45,0.3\n"
    assert one_day(AT_COST, demand_bids=blocks, **SHOP).tables["prices"].served_mw[1] == approx(700)
    study = one_day(AT_COST, {"Shop": Buyer([(0.1, 25), (0.2, 28.5 + np.arange(24))])}, **SHOP)
    assert study.tables["prices"].served_mw[1::2].tolist() == approx([700] * 12 + [900] * 12)
    for answer, message in (
        (0.3, "expected pairs"),
        ([(0.6, 1), (0.6, 2)], "at most 1"),
        ([(0.1, np.nan)], "prices"),
    ):
        with pytest.raises(emm.InputError, match=f"the strategy of Shop: .*{message}"):
            one_day(AT_COST, {"Shop": Buyer(answer)}, **SHOP)


def test_a_class_of_consumers_has_its_own_load():
    study = one_day(
        AT_COST,
        consumers="consumer,bus,share,consumer_class\nhomes,city,0.6,Homes\nmill,city,0.4,industry\n",
        class_load_factors="consumer_class,hour,factor\nhomes,2,0.5\n",
    )
    assert study.tables["prices"].load_mw[[1, 3]].tolist() == approx([1000, 700])
    assert paid(study, 2)["homes", "retailer", "retail"] == approx(300 * 40 * 1.05)
    assert study.tables["consumption"].served_mwh.tolist() == approx([24 * 600 - 300, 24 * 400])
