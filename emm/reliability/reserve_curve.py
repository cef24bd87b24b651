"""The operating reserve demand curve (Hogan 2006): the value of lost load times the chance of losing it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from emm.reliability.shocks import Normal, Shock

LEAST_USD_PER_MWH = 0.01  # the curve ends at this price
_RESOLUTION_MW = 1e-3
# As shares of load (Hogan 2006)
LOAD_ERROR_SD, OUTAGE_MEAN, OUTAGE_SD = 0.015, 0.0045, 0.0045
SHOCK_OVER_LOAD = Normal(OUTAGE_MEAN, math.hypot(LOAD_ERROR_SD, OUTAGE_SD))  # scales with each hour


@dataclass(frozen=True)
class ReserveCurve:
    """Below `minimum_mw` the price is VOLL. If `shifted`, only reserve past the minimum covers the shock."""

    shock: Shock
    voll: float
    minimum_mw: float = 0
    shifted: bool = True

    def price(self, reserve_mw: np.ndarray) -> np.ndarray:
        return np.where(reserve_mw < self.minimum_mw, self.voll, self.voll * self.probability(reserve_mw))

    def probability(self, reserve_mw: np.ndarray) -> np.ndarray:
        """Of shedding load. That is certain below the minimum, since load is shed to restore it."""
        chance = self.shock.probability(self._usable_mw(reserve_mw)).clip(0, 1)
        return np.where(reserve_mw < self.minimum_mw, 1, chance)

    @cached_property
    def end_mw(self) -> float:
        """Where the price has fallen to a cent."""

        def is_past(reserve_mw: float) -> bool:
            return bool(self.price(np.array([reserve_mw]))[0] <= LEAST_USD_PER_MWH)

        low_mw, high_mw = self.minimum_mw, self.minimum_mw + max(self.shock.sd_mw, 1)
        if is_past(low_mw):
            return low_mw
        while not is_past(high_mw):
            low_mw, high_mw = high_mw, 2 * high_mw
        while high_mw - low_mw > _RESOLUTION_MW:
            middle_mw = (low_mw + high_mw) / 2
            low_mw, high_mw = (low_mw, middle_mw) if is_past(middle_mw) else (middle_mw, high_mw)
        return high_mw

    def round_step_mw(self, most_steps: int) -> float:
        """The least of 1, 2 or 5 times a power of ten that spans the curve in so many steps."""
        least_mw = self.end_mw / most_steps
        power = 10.0 ** math.floor(math.log10(least_mw))
        return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least_mw)

    def points(self, step_mw: float) -> pd.DataFrame:
        """At each multiple of the step, and at the minimum."""
        grid_mw = step_mw * np.arange(math.ceil(self.end_mw / step_mw) + 1)
        apart = ~np.isclose(grid_mw, self.minimum_mw, rtol=1e-7, atol=0)
        reserve_mw = np.union1d(grid_mw[apart], self.minimum_mw)
        chance = self.probability(reserve_mw)
        return pd.DataFrame(
            {"reserve_mw": reserve_mw, "loss_of_load_probability": chance, "usd_per_mwh": self.voll * chance}
        )

    def steps(self, edges_mw: np.ndarray) -> pd.DataFrame:
        """Each has the curve's mean price over it, so that the value of reserve is exact at every edge."""
        edges_mw = edges_mw[edges_mw >= self.minimum_mw]
        saved_mw = -np.diff(self.shock.unserved_mw(self._usable_mw(edges_mw)))
        price = self.voll * np.append(1, saved_mw / np.diff(edges_mw))
        # Rounding must not let a price rise along a flat stretch.
        steps = pd.DataFrame({"up_to_mw": edges_mw, "usd_per_mwh": np.minimum.accumulate(price.clip(min=0))})
        return steps[edges_mw > 0].reset_index(drop=True)

    def _usable_mw(self, reserve_mw: np.ndarray) -> np.ndarray:
        return np.maximum(reserve_mw - self.shifted * self.minimum_mw, 0)
