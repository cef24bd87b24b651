"""The companions name figures and names that can hardly be meant."""

import numpy as np
import pandas as pd
import pytest

import emm
from emm.companions.market import doubts as market_doubts
from emm.companions.market.study import load_study as load_market
from emm.companions.wheeling import doubts as wheeling_doubts
from emm.companions.wheeling.study import load_study as load_wheeling
from emm.network.case import load_case
from tests.companions.market.studies import one_day
from tests.companions.wheeling.studies import edited

WEEK_MW = 700 + 150 * np.sin(2 * np.pi * (np.arange(168) - 10) / 24)


def units(last_mw=400):
    return pd.DataFrame(
        {"name": list("abcd"), "capacity_mw": [200, 300, 350, last_mw], "forced_outage_rate": 0.05}
    )


def adequacy_warnings(fleet, load_mw):
    return emm.adequacy(fleet, pd.DataFrame({"hour": range(1, 169), "load_mw": load_mw})).warnings


def test_no_bundled_study_is_doubted():
    market = load_market("load_pocket", None)
    assert [
        *load_case("two_areas").warnings,
        *market.case.warnings,
        *market_doubts.study_doubts(market),
    ] == []
    for name in ("wrates_1988", "congested_wheel"):
        study = load_wheeling(name, None)
        assert list(wheeling_doubts.study_doubts(study.frames, study.files, False)) == []
    assert adequacy_warnings(units(), WEEK_MW) == ()


@pytest.mark.parametrize("last_mw", [0.4, 400_000])
def test_a_unit_in_gw_or_kw(last_mw):
    said = f"column capacity_mw: found {last_mw:,}"
    assert said in adequacy_warnings(units(last_mw), WEEK_MW)[0]
    assert any(said in warning for warning in emm.ordc(units=units(last_mw), save=False).warnings)


@pytest.mark.parametrize(
    ("load_mw", "said"),
    [
        (WEEK_MW / 1000, "check that both are in MW"),
        (np.roll(WEEK_MW, 8), "time zone"),
        (np.where(np.arange(168) == 50, 0, WEEK_MW), "found 0"),
        (np.where(np.arange(168) < 72, 700, WEEK_MW), "stuck at 700"),
    ],
)
def test_load_that_cannot_be_meant(load_mw, said):
    (warning,) = adequacy_warnings(units(), load_mw)
    assert said in warning


def test_slips_in_a_market():
    said = "\n".join(
        one_day(
            buses="bus,load_mw,area\nplain,0,Northern\ncity,1,Nothern\n",
            generation_companies="company\nFar\nNear\nIdle\n",
        ).warnings
    )
    assert "buses.csv, row 3, column area: 'Nothern'" in said
    assert "the loads sum to 1 MW" in said
    assert "generation_companies.csv, row 4, column company: Idle owns no unit" in said


def test_a_wheeling_supply_curve_with_a_cost_per_kwh():
    path = edited("congested_wheel") / "supply.csv"
    supply = pd.read_csv(path, dtype={"usd_per_mwh": float})
    supply.loc[supply.usd_per_mwh.idxmin(), "usd_per_mwh"] /= 1000
    supply.to_csv(path, index=False)
    warnings = emm.wheel(path.parent, save=False).warnings
    assert any("supply.csv" in warning and "$/MWh" in warning for warning in warnings)
