"""Bills follow energy costs slowly, through fuel clauses and contracts that run for years."""

from collections.abc import Sequence

import numpy as np

from emm.arrays import ratio
from emm.projection.given.fuels import Fuels
from emm.projection.given.sales import ALL
from emm.projection.one_pass import Pass
from emm.projection.state import Past


def deferred_cost(
    weights: Sequence[float], fuels: Fuels, solved: Pass, past: Past, *, cost: np.ndarray, stored_as: str
) -> np.ndarray:
    """`Σ weight of k years × excess k years ago − this year's excess`, in $/MWh by region.

    The excess is the energy `cost` above the base year's, times sales. The weights sum to 1, so each dollar
    that is put off is billed later. `stored_as` is the variable that holds earlier years' costs.
    """
    if len(weights) == 1:
        return np.zeros_like(cost)
    costs = np.vstack([past.every(stored_as), cost])
    sales_twh = np.vstack([past.every("sales")[..., ALL], solved.load.total_twh])
    fuel_cost, running_cost = (
        (solved.dispatch.fuel_cost, solved.dispatch.running_cost)
        if solved.year.is_base
        else (past.base("fuel_burnt") * past.base("fuel_price"), past.base("running_cost"))
    )
    before_base = costs[0] * sales_twh[0] * _earlier_rise(fuels, fuel_cost, running_cost)
    excess = np.vstack([((costs - costs[0]) * sales_twh)[::-1], before_base])  # this year first
    return (np.array(weights) @ excess[: len(weights)] - excess[0]) / solved.load.total_twh


def _earlier_rise(fuels: Fuels, fuel_cost: np.ndarray, running_cost: np.ndarray) -> np.ndarray:
    """(years before the base year, region): how much dearer its dispatch was at their fuel prices."""
    rise = ratio(fuels.earlier_usd_per_mmbtu, fuels.usd_per_mmbtu[0], 1) - 1
    return ratio((fuel_cost * rise).sum(axis=2), running_cost.sum(axis=1))
