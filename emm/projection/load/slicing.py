"""Group the points into slices: seasons × times of day × blocks of falling net load."""

from collections.abc import Sequence

import numpy as np

from emm.projection.given.calendar import Calendar
from emm.projection.points import HOUR, POINTS, Slices
from emm.scenario import settings

_LAST_NIGHT_HOUR = 5


def dispatch_slices(calendar: Calendar, grouping: settings.Slices, net_load_gw: np.ndarray) -> Slices:
    if grouping.grouping == "blocks":
        return _block_slices(calendar, grouping.seasons, grouping.blocks, net_load_gw)
    order = np.argsort(calendar.season_of, kind="stable")
    return Slices(np.diag(calendar.hours)[:, order], calendar.season_of[order])


def planning_slices(calendar: Calendar, grouping: settings.Slices, net_load_gw: np.ndarray) -> Slices:
    return _block_slices(calendar, grouping.seasons, grouping.planning_blocks, net_load_gw)


def _block_slices(
    calendar: Calendar, seasons: Sequence[settings.Season], blocks: Sequence[float], net_load_gw: np.ndarray
) -> Slices:
    """`net_load_gw` is the sum over regions at each point. A point may be split between blocks."""
    edges = np.cumsum([0, *blocks]) / sum(blocks)
    columns, season_of = [], []
    for index, season in enumerate(seasons):
        night = HOUR <= _LAST_NIGHT_HOUR
        first_hour, last_hour = season.midday
        midday = (first_hour <= HOUR) & (last_hour >= HOUR)
        for time_of_day in (midday, ~midday & ~night, night):
            points = np.flatnonzero(time_of_day & (calendar.season_of == index))
            if len(points):
                points = points[np.argsort(-net_load_gw[points], kind="stable")]
                ends = np.cumsum(calendar.hours[points])[:, None]
                hours_before_edge = np.clip(edges * ends[-1], ends - calendar.hours[points, None], ends)
                columns.append(np.zeros((POINTS, len(blocks))))
                columns[-1][points] = np.diff(hours_before_edge, axis=1)
                season_of += [index] * len(blocks)
    return Slices(np.hstack(columns), np.array(season_of))
