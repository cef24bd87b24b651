"""The 864 points of a year, and their grouping into slices."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

DAYS = 36  # 12 months × 3 day types
POINTS = DAYS * 24
MONTH = np.repeat(np.arange(1, 13), 72)
HOUR = np.tile(np.arange(1, 25), DAYS)  # hour ending


def on_one_clock(local: np.ndarray, hours_behind: np.ndarray) -> np.ndarray:
    """Move (region, ..., point) from local time to the model's clock. Each day wraps round on itself."""
    by_day = local.reshape(*local.shape[:-1], DAYS, 24)
    moved = [np.roll(region, shift, axis=-1) for region, shift in zip(by_day, hours_behind, strict=True)]
    return np.array(moved).reshape(local.shape)


@lru_cache(maxsize=16)
def tie_breakers(*shape: int) -> np.ndarray:
    """Fixed traces of cost, up to $0.001. They keep an LP's answer from depending on its last basis."""
    traces = 1e-3 * np.random.RandomState(0).random_sample(shape)  # this generator's stream never changes
    traces.flags.writeable = False
    return traces


@dataclass(frozen=True)
class Slices:
    """Groups of hours that are the same in every region. They are in order of season."""

    point_hours: np.ndarray  # (point, slice): the hours of each point in each slice
    season: np.ndarray

    @cached_property
    def hours(self) -> np.ndarray:
        return self.point_hours.sum(axis=0)

    @cached_property
    def weights(self) -> np.ndarray:
        return self.point_hours / self.hours

    def mean(self, by_point: np.ndarray) -> np.ndarray:
        return by_point @ self.weights

    def gwh(self, gw_by_point: np.ndarray) -> np.ndarray:
        by_slice = gw_by_point.reshape(-1, len(self.point_hours)) @ self._sparse_hours
        return by_slice.reshape(*gw_by_point.shape[:-1], len(self.season))

    def hours_times(self, by_slice: np.ndarray) -> np.ndarray:
        """Each point's sum, over its hours, of a figure that is given by (region, slice)."""
        return by_slice @ self._sparse_hours.T

    @cached_property
    def _sparse_hours(self) -> sparse.csc_array:
        return sparse.csc_array(self.point_hours)
