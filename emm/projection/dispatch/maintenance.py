"""Place planned outages in the slack seasons (EPO$PM)."""

import numpy as np

from emm.arrays import HOURS_PER_YEAR, ratio
from emm.projection.fleet import Fleet
from emm.projection.given.calendar import Calendar
from emm.projection.given.technologies import Technologies

_WEATHER_SDS = 1  # so that a season of cold snaps is not taken as slack; more would push outages into summer
_HALVINGS = 50  # of the search for the level
_MOST_WEIGHT = 3.5  # so that no season has a whole fleet out, at the highest planned outage rate allowed


def maintenance_weight(
    calendar: Calendar,
    technologies: Technologies,
    fleet: Fleet,
    net_load_gw: np.ndarray,
    weather_sd_gw: np.ndarray,
) -> np.ndarray:
    """Each season's planned outages over the year's mean. They fill the seasons' net peaks to one level."""
    rate = technologies.planned_outage_rate * technologies.is_kind("thermal", "hydro", "storage")
    mean_gw = (fleet.gw @ rate)[:, None]
    peak_gw = calendar.season_peak(net_load_gw + _WEATHER_SDS * weather_sd_gw)
    share_of_year = calendar.season_hours / HOURS_PER_YEAR
    low, high = peak_gw.min(axis=1, keepdims=True), peak_gw.max(axis=1, keepdims=True) + mean_gw
    for _ in range(_HALVINGS):
        level = (low + high) / 2
        out_gw = np.clip(level - peak_gw, 0, _MOST_WEIGHT * mean_gw)
        enough = (out_gw @ share_of_year)[:, None] >= mean_gw
        low, high = np.where(enough, low, level), np.where(enough, level, high)
    return ratio(out_gw, mean_gw, 1)
