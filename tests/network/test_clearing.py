from dataclasses import replace

import numpy as np
import pytest

from emm.network.case import load_case
from emm.network.clearing import Clearing, Rules


@pytest.mark.parametrize(
    "name", ["case5_pjm", "case24_ieee_rts__api", "case30_ieee", "case118_ieee", "case300_ieee"]
)
def test_prices_with_losses_are_finite_differences_of_cost(reference, name):
    case = load_case(reference / "network" / f"pglib_opf_{name}.m")
    clearing = Clearing(case.network, case.dc_lines, case.interfaces, Rules(losses=True))
    (hour,) = case.each_hour()
    cleared = clearing.solve(hour)
    assert cleared.output_mw.sum() == pytest.approx(hour.load_mw.sum() + cleared.loss_mw.sum(), abs=1e-4)
    assert np.abs(cleared.loss_price).max() > 0.1
    for bus in np.random.default_rng(0).choice(len(hour.load_mw), 4, replace=False):
        step_mw = 0.05 * (np.arange(len(hour.load_mw)) == bus)
        more, less = (
            clearing.solve(replace(hour, load_mw=hour.load_mw + s)).cost_usd_per_hour
            for s in (step_mw, -step_mw)
        )
        assert cleared.price[bus] == pytest.approx((more - less) / 0.1, abs=2e-3)


@pytest.mark.parametrize("load_factor", [0.45, 0.543])
def test_losses_settle_where_power_is_free(reference, load_factor):
    case = load_case(reference / "network" / "RTS_GMLC.m")
    (hour,) = case.each_hour()
    hour = replace(hour, load_mw=hour.load_mw * load_factor)
    cleared = Clearing(case.network, case.dc_lines, case.interfaces, Rules(losses=True)).solve(hour)
    assert cleared.price == pytest.approx(0, abs=1e-4)
    assert cleared.output_mw.sum() == pytest.approx(hour.load_mw.sum() + cleared.loss_mw.sum(), abs=1e-3)
