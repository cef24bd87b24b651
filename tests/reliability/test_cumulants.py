import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from emm.reliability import cumulants
from emm.reliability.shaving import shave_peaks


@pytest.mark.parametrize(
    ("system", "lole_hours", "eue_mwh", "skew"),
    [("rts79", 10.6582, 1314.64, -1.16), ("rts96_one_node", 0.139917, 22.9459, -0.67)],
)
def test_the_series_on_the_ieee_test_systems(reference, system, lole_hours, eue_mwh, skew):
    units = pd.read_csv(reference / "adequacy" / f"{system}_units.csv")
    load = pd.read_csv(reference / "adequacy" / f"{system}_load.csv").load_mw.to_numpy()
    fleet = cumulants.unit_cumulants(units.capacity_mw, units.forced_outage_rate).sum(axis=1)
    margin = fleet[:, None] - np.outer([1, 0, 0, 0], load)
    assert cumulants.loss_of_load_probability(margin).sum() == pytest.approx(lole_hours, rel=1e-5)
    assert cumulants.expected_unserved(margin).sum() == pytest.approx(eue_mwh, rel=1e-5)
    assert cumulants.standardise(margin)[2][0] == pytest.approx(skew, abs=0.005)


def test_a_unit_has_the_cumulants_of_a_bernoulli_law():
    mean, variance, skew, kurtosis = stats.bernoulli(0.88).stats("mvsk")
    expected = [400 * mean, 400**2 * variance, 400**3 * skew * variance**1.5, 400**4 * kurtosis * variance**2]
    assert cumulants.unit_cumulants(400, 0.12) == pytest.approx(expected)


def test_pooled_points_have_the_cumulants_of_their_mixture():
    values, weights = np.array([90.0, 100.0, 130.0]), np.array([0.2, 0.5, 0.3])
    mean, variance, skew, kurtosis = stats.rv_discrete(values=(values, weights)).stats(moments="mvsk")
    pooled = cumulants.pool(np.array([values, [25.0] * 3, [0] * 3, [0] * 3]), weights[:, None])[:, 0]
    assert pooled == pytest.approx([mean, variance + 25, skew * variance**1.5, kurtosis * variance**2])


def test_guards_keep_the_series_a_distribution():
    random = np.random.default_rng(1)
    spare = np.linspace(9, -9, 600)
    for _ in range(100):
        margin = np.array([spare, *np.outer([1, random.uniform(-3, 1.5), random.uniform(-1.5, 8)], spare**0)])
        chance, unserved = cumulants.loss_of_load_probability(margin), cumulants.expected_unserved(margin)
        assert chance.min() >= 0 and chance.max() <= 1
        assert np.diff(chance).min() > -2e-3  # the guard's grid
        assert (unserved >= np.maximum(-spare, 0)).all()
        assert np.diff(unserved).min() > -2e-3


def test_certain_capacity_is_short_only_below_load():
    margin = np.array([[5.0, -3.0], [0, 0], [0, 0], [0, 0]])
    assert cumulants.loss_of_load_probability(margin) == pytest.approx([0, 1])
    assert cumulants.expected_unserved(margin) == pytest.approx([0, 3])


def test_shaving_reaches_the_lowest_peak_that_an_lp_finds():
    random = np.random.default_rng(2)
    for _ in range(25):
        load, power, hours = random.uniform(50, 100, 24), random.uniform(1, 30), random.uniform(0.5, 4)
        shaved = shave_peaks(load[None], np.array([power]), np.array([power * hours]))[0]
        rows = np.block([[-np.eye(24), -np.ones((24, 1))], [np.ones((1, 24)), np.zeros((1, 1))]])
        bounds = [(0, power)] * 24 + [(load.mean(), None)]
        best = optimize.linprog([0] * 24 + [1], rows, [*-load, power * hours], bounds=bounds)
        assert shaved.max() == pytest.approx(best.fun)
        assert (load - shaved).sum() <= power * hours + 1e-9
