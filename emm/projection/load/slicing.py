"""Group the points into slices: seasons × times of day × blocks of falling net load."""

from collections.abc import Sequence

import numpy as np

from emm.projection.points import HOUR, POINTS, Slices
from emm.projection.system import System

_LAST_NIGHT_HOUR = 5


def dispatch_slices(system: System, net_load_gw: np.ndarray) -> Slices:
    if system.settings.slices.grouping == "blocks":
        return block_slices(system, net_load_gw, system.settings.slices.blocks)
    order = np.argsort(system.season_of, kind="stable")
    return Slices(np.diag(system.hours)[:, order], system.season_of[order])


def block_slices(system: System, net_load_gw: np.ndarray, blocks: Sequence[float]) -> Slices:
    """`net_load_gw` is the sum over regions at each point. A point may be split between blocks."""
    edges = np.cumsum([0, *blocks]) / sum(blocks)
    columns, seasons = [], []
    for index, season in enumerate(system.settings.slices.seasons):
        night = HOUR <= _LAST_NIGHT_HOUR
        midday = (season.midday[0] <= HOUR) & (season.midday[1] >= HOUR)
        for time_of_day in (midday, ~midday & ~night, night):
            points = np.flatnonzero(time_of_day & (system.season_of == index))
            if len(points):
                points = points[np.argsort(-net_load_gw[points], kind="stable")]
                ends = np.cumsum(system.hours[points])[:, None]
                hours_before_edge = np.clip(edges * ends[-1], ends - system.hours[points, None], ends)
                columns.append(np.zeros((POINTS, len(blocks))))
                columns[-1][points] = np.diff(hours_before_edge, axis=1)
                seasons += [index] * len(blocks)
    return Slices(np.hstack(columns), np.array(seasons))
