"""Surprises, reserves that matter, and the operator's rules for the network."""

import numpy as np
import pytest
from pytest import approx

import emm
from tests.companions.market.studies import DAY, assert_operator_balances, one_day, paid

SURPRISES = "surprise,first_hour,last_hour,generator,line,load_error\n"
TOWN = {
    "buses": "bus,load_mw\ntown,1000\n",
    "lines": "line,from_bus,to_bus,reactance_pu\n",
    "generators": "generator,bus,max_mw,usd_per_mwh\nfar,town,200,20\nnear,town,1100,40\n",
}
AT_COST = {"strategy": "cost"}
JOINT = AT_COST | {"markets.reserves": True, "reserve_clearing": "with_energy"}


def city(study):
    return study.tables["prices"].query("bus == 'city'").set_index("hour")


def spinning(share):
    return {
        "markets.reserves": True,
        "reserves": {"regulation": 0, "spinning": share, "non_spinning": 0, "replacement": 0},
    }


def test_a_surprise_is_unknown_the_day_before_unless_it_lasts_past_midnight():
    study = one_day(AT_COST | {"days": 2}, surprises=SURPRISES + "storm,23,26,,tie,\nheat,5,5,,,0.1\n")
    prices = city(study)
    assert prices.shed_mw[prices.shed_mw > 1e-6].to_dict() == approx(dict.fromkeys([23, 24, 25, 26], 200))
    assert prices.day_ahead_usd_per_mwh[[23, 25]].tolist() == approx([40, 1000])
    assert prices.load_mw[[4, 5]].tolist() == approx([1000, 1100])
    assert study.tables["dispatch"].query("hour == 5").scheduled_mw.sum() == approx(1000)


@pytest.mark.parametrize("seed", range(3))
def test_more_reserve_cuts_shedding_after_a_trip(seed):
    for share in (0.05, 0.15):
        settings = (
            AT_COST | spinning(share) | {"deviations": "awarded_reserve", "load_error": 0.01, "seed": seed}
        )
        units = "generator,company,reserve_usd_per_mwh\nfar,Far,3\nnear,Near,3\n"
        study = one_day(settings, surprises=SURPRISES + "trip,12,12,far,,\n", units=units, **TOWN)
        hour = study.tables["prices"].set_index("hour").loc[12]
        assert hour.shed_mw == approx(hour.load_mw - 800 - 1000 * share) and hour.shed_mw > 0
        assert_operator_balances(study)


@pytest.mark.parametrize("seed", range(3))
def test_scarce_reserve_lifts_the_energy_price_before_load_is_shed(seed):
    study = one_day(
        JOINT | {"load_error": 0.01, "seed": seed},
        load_factors="hour,factor\n" + "".join(f"{h},{1.2 if h == 18 else 0.9}\n" for h in range(1, 25)),
        reserve_demand="up_to_mw,usd_per_mwh,at_load_mw\n20,900,1000\n150,300,1000\n",
        **TOWN,
    )
    prices, reserves = (study.tables[name].set_index("hour") for name in ("prices", "reserves"))
    assert study.summary["shed_mwh"] == approx(0, abs=1e-6)
    # One more MW of load takes a MW of reserve, which is worth $300 and cost $3 to hold.
    assert prices.lmp_usd_per_mwh[[3, 18]].tolist() == approx([40, 40 + 300 - 3])
    assert reserves.price_usd_per_mwh[[3, 18]].tolist() == approx([3, 300])
    assert reserves.held_mw[[3, 18]].tolist() == approx([0.15 * prices.load_mw[3], 1300 - prices.load_mw[18]])
    assert_operator_balances(study)


def test_a_company_prices_each_class_of_reserve():
    sellers = "company,strategy,cost_factor,spinning_usd_per_mwh\nFar,markup,1,9\nNear,markup,1,5\n"
    payments = paid(one_day({"markets.reserves": True}, generation_companies=sellers))
    assert payments["operator", "Near", "spinning_reserve"] == approx(30 * (3 + 5))
    assert payments["operator", "Far", "regulation_reserve"] == approx(10 * 6)


TWO_TIES = "line,from_bus,to_bus,reactance_pu,resistance_pu,rating_mw\n"
TWO_TIES += "a,plain,city,0.1,0.01,300\nb,plain,city,0.1,0.01,300\n"


@pytest.mark.parametrize(
    ("rule", "imported_mw", "price"),
    [({"emergency_factor": 1.2}, 360, 40), ({"overload_usd_per_mwh": 5}, 1000, 25)],
)
def test_security_and_priced_overloads(rule, imported_mw, price):
    study = one_day(AT_COST | rule, lines=TWO_TIES)
    assert study.tables["lines"].query("hour == 1").flow_mw.sum() == approx(imported_mw)
    assert city(study).lmp_usd_per_mwh[1] == approx(price)
    assert_operator_balances(study)


def test_with_losses_prices_are_the_opfs():
    study = one_day(AT_COST | {"losses": True}, lines=TWO_TIES.replace("300", "0"), load_factors=DAY)
    expected = emm.opf("study", losses=True, save=False).tables["buses"].lmp_usd_per_mwh
    assert np.allclose(study.tables["prices"].lmp_usd_per_mwh, expected) and expected.max() > 21
    assert_operator_balances(study)


@pytest.mark.parametrize(("seed", "payment"), [(0, "nodal"), (1, "pay_as_bid")])
def test_the_operator_balances_with_every_rule_at_once(seed, payment):
    rules = {
        "losses": True,
        "emergency_factor": 1.3,
        "overload_usd_per_mwh": 400,
        "deviations": "awarded_reserve",
    }
    study = one_day(
        JOINT
        | rules
        | {
            "commitment": True,
            "markets.bilateral": True,
            "load_error": 0.03,
            "seed": seed,
            "payment": payment,
        },
        lines=TWO_TIES,
        load_factors=DAY,
        generators="generator,bus,max_mw,min_mw,usd_per_mwh\nfar,plain,2000,100,20\nnear,city,500,50,40\npeak,city,200,20,90\n",
        units="generator,company,start_usd,cold_start_usd,stop_usd,start_minutes\nfar,Far,0,,,\nnear,Near,0,,,\npeak,Near,100,300,50,10\n",
        reserve_demand="up_to_mw,usd_per_mwh\n50,900\n150,100\n",
        surprises=SURPRISES + "trip,12,14,near,,\nstorm,18,19,,a,0.05\n",
        demand_companies="company,risk_aversion,contract_hours\nShop,1,8\n",
        consumers="consumer,bus,demand_company\nhomes,city,Shop\n",
        demand_bids="company,limit_usd_per_mwh,share\nShop,60,0.05\nShop,200,0.05\n",
        signed_contracts="contract,seller,buyer,mw,usd_per_mwh\nold,Near,Shop,100,45\n",
    )
    assert {"system_reserve", "contract", "uplift"} <= set(study.tables["settlements"].kind)
    assert_operator_balances(study)


def test_contradictions_are_reported_together():
    with pytest.raises(emm.InputError) as raised:
        one_day(
            {"reserve_clearing": "with_energy"},
            surprises=SURPRISES + "nothing,5,4,,,\n",
            units="generator,heat_rate_mmbtu_per_mwh,start_usd,cold_start_usd\nfar,7,9,8\n",
            demand_companies="company,contract_hours,flexible_share\nretailer,36,0.6\n",
            demand_bids="company,limit_usd_per_mwh,share\nretailer,50,0.6\n",
            class_load_factors="consumer_class,hour,factor\nmills,1,2\n",
            signed_contracts="contract,seller,buyer,mw,usd_per_mwh\nold,Near,retailer,100,45\n",
        )
    for message in (
        "needs the table reserve_demand",
        "needs markets.reserves",
        "row 2, column last_hour: is before",
        "needs a generator, a line",
        "need each other",
        "is under start_usd",
        "36 is neither",
        "more than its load",
        "of class mills",
        "no place of delivery",
    ):
        assert message in str(raised.value)


def test_reserve_that_is_scarce_in_one_zone_lifts_only_that_zones_price():
    study = one_day(
        JOINT,
        generation_companies="company,strategy\nFar,cost\nNear,cost\n",
        reserve_zones="zone\nplain\ncity\n",
        reserve_buses="bus,zone\nplain,plain\ncity,city\n",
        reserve_demand="zone,up_to_mw,usd_per_mwh\nplain,50,200\ncity,400,200\n",
    )
    price = study.tables["prices"].query("hour == 1").set_index("bus").lmp_usd_per_mwh
    assert price[["plain", "city"]].tolist() == approx([20, 40 + 200 - 3])
    assert_operator_balances(study)
