"""What transmission and distribution spend in a year."""

from dataclasses import dataclass

import numpy as np

from emm.projection.one_pass import Pass
from emm.projection.pricing.rate_base import TRANSMISSION, WIRES
from emm.projection.state import Past
from emm.scenario.settings import Pricing


@dataclass(frozen=True)
class WiresSpending:
    """Million $ by region, for transmission and for distribution."""

    om: np.ndarray
    investment: np.ndarray


def wires_spending(base_revenue: np.ndarray, pricing: Pricing, solved: Pass, past: Past) -> WiresSpending:
    """`O&M = base-year O&M × size` and `investment = base-year plant × (upkeep × size + growth of size)`

    Size is the highest peak load so far, over the base year's.
    """
    base_om = base_revenue * pricing.wires_om_share
    if solved.year.is_base:
        return WiresSpending(om=base_om, investment=np.zeros_like(base_om))
    last_size = (past.every("peak").max(axis=0) / past.base("peak"))[:, None]
    size = np.maximum((solved.risk.peak_gw / past.base("peak"))[:, None], last_size)
    base_plant = past.base("rate_base").sum(axis=1)[:, WIRES]
    investment = base_plant * (pricing.wires_upkeep * size + size - last_size)
    investment[:, TRANSMISSION] += solved.plan.tie_investment
    return WiresSpending(om=base_om * size, investment=investment)
