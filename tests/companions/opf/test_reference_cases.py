"""Costs and prices that PYPOWER and PyPSA give on other people's test systems."""

import numpy as np
import pandas as pd
import pytest

import emm


@pytest.mark.parametrize("row", range(12))
def test_cost_and_prices(reference, row):
    folder = reference / "network"
    expected = pd.read_csv(folder / "expected_cost.csv").iloc[row]
    study = emm.opf(folder / f"{expected.case}.m", save=False)
    assert study.summary["cost_usd_per_hour"] == pytest.approx(expected.cost_usd_per_hour, rel=1e-6)
    prices = pd.read_csv(folder / "lmp" / f"{expected.case}.csv", dtype={"bus": str}).set_index("bus").lmp
    buses = study.tables["buses"].set_index("bus")
    assert buses.lmp_usd_per_mwh.to_dict() == pytest.approx(prices.to_dict(), abs=1e-3)


@pytest.mark.parametrize("row", range(10))
def test_security(reference, row):
    folder = reference / "network"
    run = pd.read_csv(folder / "security" / "expected.csv").iloc[row]
    path = folder / f"{run.case}.m"
    options = {"rating_factor": run.pre_rating_x_rateA, "emergency_factor": run.post_rating_x_rateA}
    options |= {"n_1": True, "voll": None if np.isnan(run.voll) else run.voll, "save": False}
    if run.status == "Infeasible":
        with pytest.raises(
            emm.InputError, match=r"infeasible.*line \d+ \(bus .* after the outage of line \d+"
        ):
            emm.opf(path, **options)
        return
    study = emm.opf(path, **options)
    assert study.summary["cost_usd_per_hour"] == pytest.approx(run.cost_usd_per_hour, rel=1e-6)
    assert study.summary["shed_mw"] == pytest.approx(run.shed_mw, abs=1e-3)
    assert study.summary["outages_screened"] == run.contingencies
    bounds = pd.read_csv(folder / "security" / f"{run.run}_lmp.csv", dtype={"bus": str}).set_index("bus")
    prices = study.tables["buses"].set_index("bus").lmp_usd_per_mwh[bounds.index]
    assert prices.between(bounds.lmp_min - 1e-3, bounds.lmp_max + 1e-3).all()
