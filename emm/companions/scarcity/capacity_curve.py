"""The net cost of new entry (Reeder 2002), and the demand curve for capacity that it anchors.

A table has a row for each market. Money is in $/kW-year.
"""

from typing import TypeVar

import numpy as np
import pandas as pd

from emm.arrays import KW_PER_MW

Number = TypeVar("Number", float, np.ndarray)


def spike_revenue(hours: Number, spike_usd_per_mwh: float, running_usd_per_mwh: Number) -> Number:
    return hours * np.maximum(spike_usd_per_mwh - running_usd_per_mwh, 0) / KW_PER_MW


def rounded(value: float, step: float) -> float:
    """Halves go away from zero, as on paper, even when floating point leaves them a trace short."""
    return float(np.sign(value) * step * np.floor(abs(value) / step + 0.5 + 1e-9)) if step else value


def net_costs(markets: pd.DataFrame, offset_share: float) -> pd.DataFrame:
    """Add the offset at the target margin and both of the memo's net costs."""
    charge, energy = markets.carrying_charge_usd_per_kw_year, markets.energy_usd_per_kw_year
    earned = energy + markets.ancillary_usd_per_kw_year
    # A looser market can take away the energy revenue, but a turbine never runs at a loss.
    adder = np.maximum(markets.margin_adder_usd_per_kw_year, -energy) + 0.0
    return markets.assign(
        margin_adder_usd_per_kw_year=adder,
        offset_usd_per_kw_year=earned + adder,
        net_cone_usd_per_kw_year=charge - offset_share * (earned + adder),
        alternative_net_cone_usd_per_kw_year=charge - earned,
    )


def cleared(markets: pd.DataFrame, zero_crossing: float, price_cap: float) -> pd.DataFrame:
    """Add the price at which the curve takes all the capacity there is.

    The curve is a line through the net cost at the requirement and zero at `zero_crossing` past it, up to
    `price_cap` times the carrying charge.
    """
    required_mw = markets.peak_mw * (1 + markets.target_margin)
    capacity_mw = markets.peak_mw * (1 + markets.reserve_margin)
    price = _price(markets, capacity_mw / required_mw - 1, zero_crossing, price_cap)
    return markets.assign(required_mw=required_mw, capacity_mw=capacity_mw, clearing_usd_per_kw_year=price)


def corners(markets: pd.DataFrame, zero_crossing: float, price_cap: float) -> pd.DataFrame:
    """Four points of each curve: at no capacity, where it leaves the cap, at the requirement and at zero."""
    net_cone, cap = markets.net_cone_usd_per_kw_year, price_cap * markets.carrying_charge_usd_per_kw_year
    at_cap = (zero_crossing * (1 - cap / net_cone.where(net_cone > 0))).fillna(0).clip(lower=-1)
    surplus = {"start": -1.0, "cap": at_cap, "target": 0.0, "zero": zero_crossing}
    points = [
        markets.filter(["year", "region"]).assign(
            point=name,
            capacity_mw=markets.required_mw * (1 + share),
            usd_per_kw_year=_price(markets, share, zero_crossing, price_cap),
        )
        for name, share in surplus.items()
    ]
    return pd.concat(points).sort_index(kind="stable").reset_index(drop=True)


def _price(
    markets: pd.DataFrame, surplus: pd.Series | float, zero_crossing: float, price_cap: float
) -> pd.Series:
    line = markets.net_cone_usd_per_kw_year.clip(lower=0) * np.maximum(1 - surplus / zero_crossing, 0)
    return np.minimum(line, price_cap * markets.carrying_charge_usd_per_kw_year)
