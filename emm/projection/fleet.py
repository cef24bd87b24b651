"""Capacity by vintage, and how it changes by announcement and by age."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emm.arrays import ratio
from emm.projection.state import State
from emm.projection.system import System


@dataclass(frozen=True)
class Fleet:
    """GW by region and technology in one year."""

    old_gw: np.ndarray  # of the base year
    vintage_gw: np.ndarray  # (year on line, ...), up to this year
    new_kept: np.ndarray  # share of earlier vintages that this year's announcements leave

    @cached_property
    def new_gw(self) -> np.ndarray:
        return self.vintage_gw.sum(axis=0)

    @cached_property
    def gw(self) -> np.ndarray:
        return self.old_gw + self.new_gw

    @property
    def added_gw(self) -> np.ndarray:
        return self.vintage_gw[-1]

    def over_vintages(self, by_year_and_technology: np.ndarray) -> np.ndarray:
        """The sum of GW times a figure that depends on the year on line."""
        return np.einsum("vrt,vt->rt", self.vintage_gw, by_year_and_technology[: len(self.vintage_gw)])

    def changed(self, built_gw: np.ndarray, retired_gw: np.ndarray) -> "Fleet":
        vintage_gw = self.vintage_gw.copy()
        vintage_gw[-1] += built_gw
        return replace(self, old_gw=np.maximum(self.old_gw - retired_gw, 0), vintage_gw=vintage_gw)


def standing_fleet(system: System, state: State, y: int) -> Fleet:
    """The fleet before planning: last year's, with announced changes and retirements by age."""
    if y == 0:
        return Fleet(system.base_gw, np.zeros((1, *system.base_gw.shape)), np.ones_like(system.base_gw))
    closing_gw = np.maximum(-system.announced_gw[y], 0)
    last_old_gw = state["old_capacity"][y - 1]
    # Plants that closed for another reason were the oldest, so they count toward retirement by age.
    old_gw = np.clip(last_old_gw - closing_gw, 0, system.base_gw * _surviving_share(system, y))

    kept_since = np.cumprod(state["new_capacity_kept"][y - 1 : 0 : -1], axis=0)[::-1]
    earlier_gw = state["added"][:y].copy()
    earlier_gw[:-1] *= kept_since
    earlier_gw *= ((y - np.arange(y))[:, None] < system.new_plant["life_years"])[:, None]
    new_kept = 1 - np.clip(ratio(closing_gw - last_old_gw, earlier_gw.sum(axis=0)), 0, 1)
    opening_gw = np.maximum(system.announced_gw[y], 0)
    return Fleet(old_gw, np.concatenate([earlier_gw * new_kept, opening_gw[None]]), new_kept)


def _surviving_share(system: System, y: int) -> np.ndarray:
    first = np.maximum(system.technology["first_retirement_year"], system.years[0] + 1)
    last = np.maximum(system.technology["last_retirement_year"], first)
    return np.nan_to_num(np.clip((last - system.years[y]) / (last - first + 1), 0, 1), nan=1)
