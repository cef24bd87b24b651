"""The hours and seasons of the 864 points, and each region's clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emm.arrays import HOURS_PER_YEAR, members
from emm.projection.given.tables import Tables
from emm.projection.points import MONTH
from emm.scenario.settings import Season


@dataclass(frozen=True)
class Calendar:
    hours: np.ndarray  # (point): the hours of the year that it stands for
    season_of: np.ndarray  # (point)
    in_season: np.ndarray  # (point, season): ones and zeros
    season_hours: np.ndarray  # (season)
    utc_offset_hours: int  # of the model's clock
    hours_behind: np.ndarray  # (region): local time behind the model's clock

    def season_peak(self, by_point: np.ndarray) -> np.ndarray:
        return np.stack([by_point[..., inside > 0].max(axis=-1) for inside in self.in_season.T], axis=-1)


def read_calendar(tables: Tables, seasons: Sequence[Season], sales_twh: np.ndarray) -> Calendar:
    """The model's clock is the mean time zone, weighted by each region's `sales_twh`."""
    days = tables.array("calendar", "days", "month", "day_type").ravel()
    hours = np.repeat(days, 24) * HOURS_PER_YEAR / (24 * days.sum())
    season_of_month = {month: index for index, season in enumerate(seasons) for month in season.months}
    season_of = np.array([season_of_month[month] for month in MONTH.tolist()])
    in_season = members(season_of, len(seasons))
    offsets = tables.column("regions", "utc_offset_hours")
    clock = round(np.average(offsets, weights=sales_twh))
    return Calendar(
        hours=hours,
        season_of=season_of,
        in_season=in_season,
        season_hours=hours @ in_season,
        utc_offset_hours=clock,
        hours_behind=clock - offsets,
    )
