"""The input errors of the 1988 manual's section 9."""

import random

import numpy as np
import pytest

import emm
from tests.cases import command
from tests.companions.wheeling.studies import edited, parties
from tests.damage import damaged


def test_faults_are_reported_all_at_once():
    folder = edited(
        "congested_wheel",
        utilities=[
            ("3,Pool,,", "3,Pool,decomposed,"),
            ("1,,disaggregate,neither", "1,,aggregate,one"),
            ("6,,,", "6,,disaggregate,\n7,,,"),
        ],
        buses=[("4,2,1000", "4,9,1000")],
        lines=[("14,5,10,11", "14,1,10,11"), ("0.013,", "0,")],
        interchange=[("night,1,400", "night,1,500\npeak,4,0")],
        supply=[("6,4500.1,28.35", "6,4500.1,20\n6,4600,2000")],
        scenarios=[("peak,0.05", "peak,0.15")],
        capital=[("2,line,7", "4,line,9,5\n2,line,1")],
    )
    status, printed = command("wheel", folder)
    assert status == 2
    for message in (
        "utilities.csv, row 4, column option: utility 3 is in pool Pool, and pools get ideal rates only",
        "utility 1 can have the aggregate option only if it must serve both parties",
        "utility 1 can be obliged to serve only if the seller or the buyer is one of its buses",
        "utility 6 is the buyer, so it wheels nothing",
        "utility 7 has no bus",
        "buses.csv, row 5, column utility: '9' is not in",
        "line 14 touches no bus of utility 1",
        "line 1 (bus 1 to 2) has zero reactance",
        "in scenario night, the net exports sum to 100 MW, not 0",
        "utility 4 is dispatched by pool Pool",
        "the marginal cost at bus 6 falls as output rises",
        "at bus 6, unserved energy costs $1000/MWh, which is less than generation",
        "the probabilities sum to 1.1, not 1",
        "utility 4 is in pool Pool, so it and its lines cannot be reconciled",
        "line 1 belongs to utility 1",
        "lacks its part `whole`",
    ):
        assert message in printed, printed


@pytest.mark.parametrize(
    ("settings", "changes", "message"),
    [
        (parties("utility 3", "utility 4"), {}, "within a pool or utility, only buses can wheel"),
        (parties("bus 8", "utility 4"), {}, "both in Pool"),
        (parties("pool Pol", "bus 1"), {}, "seller: there is no pool 'Pol'; did you mean 'Pool'"),
        ({"wheeled_mw": -5}, {"scenarios": [("0.05", "0")]}, "(?s)wheeled_mw: found -5.*column probability"),
        ({}, {"utilities": [("6,", "6,\n6,Pool")]}, "utility 6 is given twice"),
        ({}, {"bus_changes": "bus,unserved_rise_usd_per_mwh2\n1,-1\n"}, "column unserved_rise_usd_per_mwh2"),
        (
            {},
            {"line_changes": "scenario,line,out\npeak,14,yes\n"},
            "in scenario peak, no line joins bus 1 to the buyer",
        ),
        (
            {},
            {"line_changes": "line,forward_mw\n14,600\n"},
            r"200 MW wheeled: .*line 14 \(bus 10 to 11\) .* 103.7 MW over",
        ),
        ({}, {"supply": [("1,5500,", "1,900,")]}, "without the wheel: 1 lacks 100.* MW for its exports"),
    ],
)
def test_impossible_studies_are_named(settings, changes, message):
    with pytest.raises(emm.EmmError, match=message):
        emm.wheel(edited("wrates_1988", **changes), settings)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_studies_give_rates_or_a_message(seeds=range(60)):
    solved = 0
    for seed in seeds:
        choose, folder = random.Random(seed), edited("congested_wheel")
        path = choose.choice(sorted(path for path in folder.iterdir() if path.suffix != ".md"))
        path.write_bytes(damaged(path.read_bytes(), choose))
        try:
            found = emm.wheel(folder, save=False).tables
        except emm.EmmError:
            continue
        assert all(np.isfinite(table.select_dtypes(float)).all(axis=None) for table in found.values()), seed
        solved += 1
    assert 5 < solved < len(seeds) - 5
