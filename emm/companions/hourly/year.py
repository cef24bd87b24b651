"""One year of a run, spread over the hours of a weather year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emm.arrays import HOURS_PER_YEAR
from emm.companions.hourly.weather import MONTH_OF_HOUR, Weather, points_of_hours
from emm.projection.given.plants import Positions, output_profile
from emm.projection.records import Load
from emm.projection.risk import Risk
from emm.results.finished_run import FinishedRun

_LEAST_GW = 1e-6


@dataclass(frozen=True, eq=False)
class ProjectedYear:
    run: FinishedRun
    index: int
    weather: Weather

    @cached_property
    def risk(self) -> Risk:
        return self.run.risk(self.index)

    @cached_property
    def season_of(self) -> np.ndarray:
        """(hour)"""
        return self.run.given.calendar.season_of.reshape(12, -1)[MONTH_OF_HOUR, 0]

    def load_gw(self, weather_year: int) -> np.ndarray:
        """`weather × base-year load × growth + the projection's change of shape`, by region and hour.

        Growth is that of the load that follows the weather. Flat load and new shapes are in the change.
        """
        hours, base, now = self.run.given.calendar.hours, self._base_load, self.risk.load
        growth = (_weather_twh(now) / _weather_twh(base))[:, None]
        change_gw = (now.gw - growth * base.gw)[:, points_of_hours(weather_year)]
        gw = (
            self.weather.load[weather_year] * growth * (base.gw @ hours)[:, None] / HOURS_PER_YEAR + change_gw
        )
        stored_gwh = self.run["slice_load"][self.index] @ self.run["slice_hours"][self.index]
        return gw * (stored_gwh / gw.sum(axis=1))[:, None]

    def output_per_gw(self, plant: tuple[int, int], weather_year: int, is_new: bool) -> np.ndarray:
        """(hour). A plant without a series has its mean by month and hour."""
        plants, hours = self.risk.supply.plants, self.run.given.calendar.hours
        by_point = (plants.new_profile if is_new else plants.old_profile)[plant]
        if plant not in self.weather.output:
            return by_point[points_of_hours(weather_year)]
        shape = self.weather.output_in(plant, weather_year)
        return output_profile(shape, np.ones(HOURS_PER_YEAR), np.array(by_point @ hours / HOURS_PER_YEAR))

    def output_gw(self, plant: tuple[int, int], weather_year: int) -> tuple[np.ndarray, np.ndarray]:
        """Of the base-year plant, and of the newer."""
        fleet = self.risk.supply.fleet
        old, new = (self.output_per_gw(plant, weather_year, is_new) for is_new in (False, True))
        return fleet.old_gw[plant] * old, fleet.new_gw[plant] * new

    def store_gw(self, at: Positions) -> np.ndarray:
        """Each store's power in its best season. Its energy is this times its hours."""
        supply = self.risk.supply
        return supply.fleet.gw[at] * supply.availability[at].max(axis=1)

    def plants(self, *kinds: str) -> list[tuple[int, int]]:
        """The region and technology of each plant of these kinds that has capacity."""
        exists = (self.risk.supply.fleet.gw > _LEAST_GW) & self.run.given.technologies.is_kind(*kinds)
        return [(region, technology) for region, technology in np.argwhere(exists).tolist()]

    def positions(self, *kinds: str) -> Positions:
        return Positions(*np.array(self.plants(*kinds), int).reshape(-1, 2).T)

    @cached_property
    def _base_load(self) -> Load:
        return self.run.risk(0).load


def _weather_twh(load: Load) -> np.ndarray:
    return (load.sales_twh * (1 - load.flat_share)).sum(axis=1)
