"""The capacity outage table of independent units, each either whole or out."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

# Capacity this close to load equals it: 2850 * 1.1 is 3135.0000000000005 in floating point.
NOISE_MW = 1e-7
_WATTS_PER_MW = 1_000_000
_MOST_EXACT_STEPS = 5_000_000
_MOST_ROUNDED_STEPS = 500_000
_NEGLIGIBLE_PROBABILITY = 1e-40  # dropping such tails keeps a large fleet's table narrow


@dataclass(frozen=True, eq=False)
class OutageTable:
    """The distribution of available capacity. Build one with `outage_table`."""

    available_mw: np.ndarray = field(repr=False)  # the levels that can occur, rising
    chance_at_most: np.ndarray = field(repr=False)  # of that level or a lower one
    shortfall_mw: np.ndarray = field(repr=False)  # expected, at a load equal to that level
    grid_mw: float | None  # None if every size was kept exactly

    def loss_of_load_probability(self, load_mw: ArrayLike) -> np.ndarray:
        """The chance that capacity is strictly below each load."""
        level = self._highest_level_below(load_mw)
        return np.where(level < 0, 0.0, self.chance_at_most[level])

    def expected_unserved_mw(self, load_mw: ArrayLike) -> np.ndarray:
        """The expected shortfall at each load."""
        level = self._highest_level_below(load_mw)
        beyond_mw = np.asarray(load_mw, float) - self.available_mw[level]
        return np.where(level < 0, 0.0, self.shortfall_mw[level] + beyond_mw * self.chance_at_most[level])

    def _highest_level_below(self, load_mw: ArrayLike) -> np.ndarray:
        return np.asarray(np.searchsorted(self.available_mw, np.asarray(load_mw, float) - NOISE_MW) - 1)


def grid_warnings(grid_mw: float | None) -> list[str]:
    cause = "the unit sizes are too fine to convolve exactly"
    return [f"{cause}; a {grid_mw:g} MW grid was used"] if grid_mw else []


def outage_table(size_mw: ArrayLike, outage_rate: ArrayLike) -> OutageTable:
    """Convolve the units: exactly if their sizes share a step that is not too fine, or else on a grid."""
    sizes_mw, rates = np.broadcast_arrays(np.asarray(size_mw, float), np.asarray(outage_rate, float))
    if not np.all(np.isfinite(sizes_mw) & (sizes_mw >= 0) & (rates >= 0) & (rates <= 1)):
        raise ValueError("sizes must be finite and at least 0, and outage rates from 0 to 1")
    firm_mw = math.fsum(sizes_mw[rates == 0])
    uncertain = (sizes_mw > NOISE_MW) & (rates > 0) & (rates < 1)
    sizes_mw, rates = sizes_mw[uncertain], rates[uncertain]

    if step_mw := _common_step_mw(sizes_mw):
        grid_mw, sizes_in_steps = None, np.rint(sizes_mw / step_mw)
    else:
        grid_mw = step_mw = 10.0 ** math.ceil(math.log10(sizes_mw.sum() / _MOST_ROUNDED_STEPS))
        sizes_in_steps = sizes_mw / step_mw
    lowest_step, chance = _convolve(sizes_in_steps, rates)

    possible = np.flatnonzero(chance)
    available_mw = firm_mw + (lowest_step + possible) * step_mw
    # Both sums start in the tail and add only positive terms, so small risks keep their digits.
    chance_at_most = np.minimum(np.cumsum(chance[possible]), 1)
    shortfall_mw = np.append(0, np.cumsum(chance_at_most[:-1] * np.diff(possible) * step_mw))
    return OutageTable(available_mw, chance_at_most, shortfall_mw, grid_mw)


def _common_step_mw(sizes_mw: np.ndarray) -> float | None:
    """The largest step that divides every size, or None if the table would be too long with it."""
    if not sizes_mw.size:
        return 1.0
    sizes_watts = np.rint(sizes_mw * _WATTS_PER_MW)
    if not np.allclose(sizes_watts / _WATTS_PER_MW, sizes_mw, rtol=1e-13, atol=0):
        return None
    step_mw = math.gcd(*map(int, sizes_watts)) / _WATTS_PER_MW
    return step_mw if sizes_mw.sum() / step_mw <= _MOST_EXACT_STEPS else None


def _convolve(sizes_in_steps: np.ndarray, rates: np.ndarray) -> tuple[int, np.ndarray]:
    """The lowest available capacity that is kept, in steps, and the chance of each step from there."""
    lowest_step, chance = 0, np.ones(1)
    # Small units first, so that the table is short for most of the work. An FFT would drown the tail.
    for unit in np.argsort(sizes_in_steps, kind="stable"):
        whole_steps, part_step = int(sizes_in_steps[unit]), sizes_in_steps[unit] % 1
        rate, length = rates[unit], len(chance)
        widened = np.zeros(length + whole_steps + 1)
        np.multiply(chance, rate, out=widened[:length])
        # A size between two steps is shared between them, which keeps the mean.
        widened[whole_steps:-1] += chance * ((1 - rate) * (1 - part_step))
        if part_step:
            widened[whole_steps + 1 :] += chance * ((1 - rate) * part_step)
        kept = widened > _NEGLIGIBLE_PROBABILITY
        first, end = int(kept.argmax()), len(kept) - int(kept[::-1].argmax())
        lowest_step, chance = lowest_step + first, widened[first:end]
    return lowest_step, chance
