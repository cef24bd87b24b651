"""Capacity by vintage, and how it changes by announcement and by age."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emm.arrays import ratio
from emm.projection.given.plants import NewPlants, Plants
from emm.projection.given.technologies import Technologies
from emm.projection.given.years import Year
from emm.projection.state import Past

_THIS_YEAR = -1  # along the axis of vintages


@dataclass(frozen=True)
class Fleet:
    """GW by region and technology that run in one year."""

    old_gw: np.ndarray  # of the base year
    vintage_gw: np.ndarray  # (year on line, region, technology), up to this year
    new_kept: np.ndarray  # share of earlier vintages that this year's announcements leave
    # Plant that opens during the year runs for only part of it. These are the rest of its GW.
    idle_old_gw: np.ndarray
    idle_new_gw: np.ndarray

    @cached_property
    def new_gw(self) -> np.ndarray:
        return self.vintage_gw.sum(axis=0)

    @cached_property
    def gw(self) -> np.ndarray:
        return self.old_gw + self.new_gw

    @property
    def added_gw(self) -> np.ndarray:
        return self.vintage_gw[_THIS_YEAR] + self.idle_new_gw

    @property
    def year_end_gw(self) -> np.ndarray:
        return self.gw + self.idle_old_gw + self.idle_new_gw

    def over_vintages(self, by_year_and_technology: np.ndarray) -> np.ndarray:
        """The sum of GW times a figure that depends on the year on line."""
        return np.einsum("vrt,vt->rt", self.vintage_gw, by_year_and_technology[: len(self.vintage_gw)])

    def changed(self, built_gw: np.ndarray, retired_gw: np.ndarray) -> "Fleet":
        vintage_gw = self.vintage_gw.copy()
        vintage_gw[_THIS_YEAR] += built_gw
        return replace(self, old_gw=np.maximum(self.old_gw - retired_gw, 0), vintage_gw=vintage_gw)


def base_fleet(plants: Plants) -> Fleet:
    none = np.zeros_like(plants.base_gw)
    idle_gw = plants.base_added_gw * (1 - plants.first_year_share)
    return Fleet(
        old_gw=plants.base_gw - idle_gw,
        vintage_gw=none[None],
        new_kept=none + 1,
        idle_old_gw=idle_gw,
        idle_new_gw=none,
    )


def standing_fleet(
    plants: Plants, new_plants: NewPlants, technologies: Technologies, year: Year, past: Past
) -> Fleet:
    """The fleet before planning: last year's, with actual or announced changes and retirements by age."""
    if year.is_base:
        return base_fleet(plants)
    opening_gw, closing_gw = plants.opening_gw[year.index], plants.closing_gw[year.index]
    running_gw, last_old_gw = opening_gw * plants.first_year_share, past.last("old_capacity")
    # Plants that closed for another reason were the oldest, so they count toward retirement by age.
    old_gw = np.clip(last_old_gw - closing_gw, 0, plants.base_gw * _surviving_share(technologies, year))
    earlier_gw = _earlier_vintages(new_plants.life_years, year, past)
    new_kept = 1 - np.clip(ratio(closing_gw - last_old_gw, earlier_gw.sum(axis=0)), 0, 1)
    return Fleet(
        old_gw=old_gw,
        vintage_gw=np.concatenate([earlier_gw * new_kept, running_gw[None]]),
        new_kept=new_kept,
        idle_old_gw=np.zeros_like(old_gw),
        idle_new_gw=opening_gw - running_gw,
    )


def _earlier_vintages(life_years: np.ndarray, year: Year, past: Past) -> np.ndarray:
    """What is left of each year's additions, after later closures and at the end of their life."""
    kept_since = np.cumprod(past.every("new_capacity_kept")[:0:-1], axis=0)[::-1]
    gw = past.every("added").copy()
    gw[:-1] *= kept_since
    age_years = year.index - np.arange(year.index)
    return gw * (age_years[:, None] < life_years)[:, None]


def _surviving_share(technologies: Technologies, year: Year) -> np.ndarray:
    """The base-year fleet retires in equal parts, from its first year of retirement to its last."""
    first = np.maximum(technologies.first_retirement_year, year.number - year.after_history + 1)
    last = np.maximum(technologies.last_retirement_year, first)
    return np.nan_to_num(np.clip((last - year.number) / (last - first + 1), 0, 1), nan=1)
