"""What transmission and distribution spend in a year."""

from dataclasses import dataclass

import numpy as np

from emm.projection.given.wires import KnownWires
from emm.projection.one_pass import Pass
from emm.projection.pricing.rate_base import TRANSMISSION, WIRES
from emm.projection.state import Past
from emm.scenario.settings import Pricing


@dataclass(frozen=True)
class WiresSpending:
    """Million $ by region, for transmission and for distribution."""

    om: np.ndarray
    investment: np.ndarray


def wires_spending(
    known: KnownWires, base_revenue: np.ndarray, pricing: Pricing, solved: Pass, past: Past
) -> WiresSpending:
    """As the table has it, and after its last year in step with the size of the grid.

    Size is the highest peak load so far, over the base year's.
    """
    base_om, now = base_revenue * pricing.wires_om_share, solved.year.index
    if solved.year.is_base:
        return WiresSpending(om=base_om, investment=np.zeros_like(base_om))
    sizes = np.maximum.accumulate(np.vstack([past.every("peak"), solved.risk.peak_gw])) / past.base("peak")
    size, last_size = sizes[now, :, None], sizes[now - 1, :, None]
    growth_since_table = size / np.take_along_axis(sizes.T, np.minimum(known.last_index, now), axis=1)
    years_since_table = now - known.last_index
    base_plant = past.base("rate_base").sum(axis=1)[:, WIRES]
    investment = wires_investment(
        recent=known.investment[now] * growth_since_table,
        recent_weight=known.is_known * (1 - years_since_table / pricing.wires_fade_years).clip(0, 1),
        long_run=base_plant * pricing.wires_upkeep * size,
        for_growth=base_plant * (size - last_size) * (years_since_table > 0),
    )
    investment *= known.drawn_factor[now]
    investment[:, TRANSMISSION] += solved.plan.tie_investment
    return WiresSpending(om=base_om * known.om_growth[now] * growth_since_table, investment=investment)


def wires_investment(
    *, recent: np.ndarray, recent_weight: np.ndarray, long_run: np.ndarray, for_growth: np.ndarray
) -> np.ndarray:
    """`weight × the table's last + (1 − weight) × the long-run rate + plant for this year's growth`"""
    return recent_weight * recent + (1 - recent_weight) * long_run + for_growth
