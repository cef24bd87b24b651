"""The operator buys the cheapest day, and companies act on what they will be paid."""

import pytest
from pytest import approx
from scipy.stats import norm

from tests.companions.market.studies import one_day, paid

ISLAND = {
    "buses": "bus,load_mw\ntown,200\n",
    "lines": "line,from_bus,to_bus,reactance_pu\n",
    "generation_companies": "company,strategy\nOwner,cost\n",
}
GENERATORS = "generator,bus,max_mw,min_mw,usd_per_mwh,no_load_usd_per_hour\n"
HEADER = "generator,company,start_usd\n"


def peak(hours, factor):
    return "hour,factor\n" + "".join(f"{h},{factor if h in hours else 0.8}\n" for h in range(1, 25))


@pytest.mark.parametrize(
    ("hours", "called"),
    [([12], "small"), (range(6, 22), "large")],
    ids=["a short peak takes the small unit", "a long one pays for the large unit's start"],
)
def test_a_large_unit_is_started_only_if_the_whole_day_is_cheaper(hours, called):
    study = one_day(
        {"commitment": True},
        generators=GENERATORS + "base,town,200,0,15,0\nsmall,town,30,0,90,0\nlarge,town,900,20,25,0\n",
        units=HEADER + "base,Owner,0\nsmall,Owner,50\nlarge,Owner,9000\n",
        load_factors=peak(hours, 1.05),
        **ISLAND,
    )
    assert set(study.tables["dispatch"].query("cost_usd > 0").generator) == {"base", called}
    assert study.summary["shed_mwh"] == 0


def test_short_reserve_is_priced_at_voll_times_the_chance_of_losing_load():
    shares = {"regulation": 0, "spinning": 0.06, "non_spinning": 0, "replacement": 0}
    study = one_day(
        {"markets.reserves": True, "reserves": shares},
        generators=GENERATORS + "only,town,208,0,15,0\n",
        units=HEADER + "only,Owner,0\n",
        load_factors=peak([12], 1),
        **ISLAND,
    )
    price = study.tables["reserves"].query("product == 'spinning'").set_index("hour").price_usd_per_mwh
    assert price[12] == approx(10_000 * norm.sf(8, 0.9, 200 * (0.015**2 + 0.0045**2) ** 0.5), rel=1e-4)
    assert price[11] < 10


def test_paid_as_bid_the_first_contracts_follow_the_mean_cost_of_the_pool():
    study = one_day(
        {"payment": "pay_as_bid", "markets.bilateral": True},
        generation_companies="company,contract_share\nFar,0.1\nNear,0\n",
        demand_companies="company,risk_aversion\nCity,1\n",
        consumers="consumer,bus,demand_company\nhomes,city,City\n",
        load_factors=peak(range(1, 7), 1.3),
    )
    mean_cost = (24 * 500 * 20 + (18 * 300 + 6 * 800) * 40) / (18 * 800 + 6 * 1300)
    assert study.tables["contracts"].usd_per_mwh.between(mean_cost, 1.04 * mean_cost + 1e-6).all()
    assert len(study.tables["contracts"])


@pytest.mark.parametrize("cost", [0, -25])
def test_paid_as_bid_a_learner_without_costs_climbs_towards_its_rival(cost):
    study = one_day(
        {"payment": "pay_as_bid", "days": 14},
        generators=f"generator,bus,max_mw,usd_per_mwh\nfar,city,2000,30\nnear,city,300,{cost}\n",
    )
    assert 20 < paid(study, hour=14 * 24)["operator", "Near", "energy"] / 300 <= 30
