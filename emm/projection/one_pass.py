"""The record of one pass of a year's fixed point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emm.projection.fleet import Fleet
from emm.projection.given.years import Year
from emm.projection.records import Dispatch, Load, Plan
from emm.projection.risk import Risk
from emm.projection.supply import Supply


@dataclass(frozen=True)
class Pass:
    """The physical results at one trial of prices. Pricing works from these."""

    year: Year
    load: Load
    fleet: Fleet
    supply: Supply
    plan: Plan
    dispatch: Dispatch
    risk: Risk
    reliability_scale: np.ndarray  # (region): 1, but while planning is still closing in on its target

    @cached_property
    def reliability_price(self) -> np.ndarray:
        """(region, slice), $/MWh. With the energy price, it never exceeds VOLL."""
        price = self.risk.slice_price * self.reliability_scale[:, None]
        return np.minimum(price, self.year.voll - self.dispatch.energy_price)
