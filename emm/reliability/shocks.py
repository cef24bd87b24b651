"""Laws of the shock that operating reserve must cover: load above its forecast, plus outages."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import erfcx, ndtr

from emm.reliability import cumulants
from emm.reliability.convolution import NOISE_MW, outage_table

_NEGLIGIBLE_CHANCE = 1e-18
_MOST_LEVELS = 5000


class Shock(Protocol):
    mean_mw: float
    sd_mw: float

    def probability(self, reserve_mw: np.ndarray) -> np.ndarray:
        """The chance that the shock exceeds each reserve."""

    def unserved_mw(self, reserve_mw: np.ndarray) -> np.ndarray:
        """The expected excess."""


@dataclass
class Normal:
    mean_mw: float
    sd_mw: float

    def probability(self, reserve_mw: np.ndarray) -> np.ndarray:
        return cumulants.loss_of_load_probability(self._margin(reserve_mw))

    def unserved_mw(self, reserve_mw: np.ndarray) -> np.ndarray:
        return cumulants.expected_unserved(self._margin(reserve_mw))

    def _margin(self, reserve_mw: np.ndarray) -> np.ndarray:
        """The four cumulants of reserve less the shock. A normal law has only the first two."""
        # With no spread, reserve that just meets the shock is enough.
        mean_mw = reserve_mw - self.mean_mw + (0 if self.sd_mw else NOISE_MW)
        return np.array(np.broadcast_arrays(mean_mw, self.sd_mw**2, 0.0, 0.0))


class Mixed:
    """No outage, or else an exponential one, with the given mean and a deviation at least as large."""

    def __init__(self, outage_mean_mw: float, outage_sd_mw: float, load_sd_mw: float) -> None:
        self.mean_mw, self.sd_mw = outage_mean_mw, math.hypot(outage_sd_mw, load_sd_mw)
        self.tail_mean_mw = (outage_mean_mw**2 + outage_sd_mw**2) / (2 * outage_mean_mw)
        self.outage_chance = min(outage_mean_mw / self.tail_mean_mw, 1)
        self._load = Normal(0, load_sd_mw)

    def probability(self, reserve_mw: np.ndarray) -> np.ndarray:
        return self._load.probability(reserve_mw) + self.outage_chance * self._tipped(reserve_mw)

    def unserved_mw(self, reserve_mw: np.ndarray) -> np.ndarray:
        # An exponential outage has no memory: whenever load is lost, it adds its mean to the loss.
        lost = self._load.probability(reserve_mw) + self._tipped(reserve_mw)
        return self._load.unserved_mw(reserve_mw) + self.mean_mw * lost

    def _tipped(self, reserve_mw: np.ndarray) -> np.ndarray:
        """Given an outage, the chance that reserve covers the load's error alone but not both."""
        if not self._load.sd_mw:
            return np.exp(-reserve_mw / self.tail_mean_mw)
        z, a = reserve_mw / self._load.sd_mw, self._load.sd_mw / self.tail_mean_mw
        # Two forms of exp(a²/2 − az) Φ(z − a); each would overflow where the other is used.
        near = np.exp(-z * z / 2) * erfcx(np.maximum(a - z, 0) / math.sqrt(2)) / 2
        far = np.exp(np.minimum(a * (a / 2 - z), 0)) * ndtr(z - a)
        return np.where(z < a, near, far)


class Convolved:
    """A fleet's exact outage table, with a normal error in load."""

    def __init__(self, size_mw: np.ndarray, failure_chance: np.ndarray, load_sd_mw: float) -> None:
        self._capacity_mw, self._load = math.fsum(size_mw), Normal(0, load_sd_mw)
        self.table = outage_table(size_mw, failure_chance)
        _, variances, _, _ = cumulants.unit_cumulants(size_mw, failure_chance)
        self.mean_mw, self.sd_mw = float(size_mw @ failure_chance), math.sqrt(variances.sum() + load_sd_mw**2)
        chance = np.diff(self.table.chance_at_most, prepend=0)
        kept = chance > _NEGLIGIBLE_CHANCE
        self._outage_mw, self._chance = _thinned(
            self._capacity_mw - self.table.available_mw[kept], chance[kept]
        )

    def probability(self, reserve_mw: np.ndarray) -> np.ndarray:
        if not self._load.sd_mw:
            return self.table.loss_of_load_probability(self._capacity_mw - reserve_mw)
        return np.array([self._load.probability(mw - self._outage_mw) @ self._chance for mw in reserve_mw])

    def unserved_mw(self, reserve_mw: np.ndarray) -> np.ndarray:
        if not self._load.sd_mw:
            return self.table.expected_unserved_mw(self._capacity_mw - reserve_mw)
        return np.array([self._load.unserved_mw(mw - self._outage_mw) @ self._chance for mw in reserve_mw])


def failure_chance(forced_outage_rate: np.ndarray, lead_hours: float, repair_hours: float) -> np.ndarray:
    """That a unit which runs now is out after the lead time, if it fails and is repaired at steady rates."""
    return -forced_outage_rate * np.expm1(-lead_hours / (repair_hours * (1 - forced_outage_rate)))


def _thinned(outage_mw: np.ndarray, chance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Merge a long table's neighbouring levels at their mean. The load's error blurs them anyway."""
    if len(outage_mw) <= _MOST_LEVELS:
        return outage_mw, chance
    _, group = np.unique(np.rint(outage_mw / np.ptp(outage_mw) * _MOST_LEVELS), return_inverse=True)
    merged = np.bincount(group, chance)
    return np.bincount(group, chance * outage_mw) / merged, merged
