"""The ties between regions. Each direction is a tie, and the two together are a corridor."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emm.arrays import members
from emm.projection.given.calendar import Calendar
from emm.projection.given.tables import Tables
from emm.projection.points import MONTH

_SUMMER_MONTHS = (5, 6, 7, 8, 9)


@dataclass(frozen=True)
class Ties:
    ends: list[tuple[str, str]]  # from, to
    from_region: np.ndarray  # (tie)
    to_region: np.ndarray  # (tie)
    leaves: np.ndarray  # (tie, region): ones and zeros
    enters: np.ndarray  # (tie, region)
    base_gw: np.ndarray  # (tie, season)
    corridor_of: np.ndarray  # (tie)
    corridor_gw: np.ndarray  # (corridor): the highest limit of its ties

    def net_into(self, by_tie: np.ndarray) -> np.ndarray:
        """What enters each region less what leaves it. The first axis changes from tie to region."""
        return (self.enters - self.leaves).T @ by_tie


def read_ties(tables: Tables, calendar: Calendar) -> Ties:
    table, regions = tables["ties"], pd.Index(tables.labels["region"])
    sender, receiver = regions.get_indexer(table.from_region), regions.get_indexer(table.to_region)
    summer = (calendar.hours * np.isin(MONTH, _SUMMER_MONTHS)) @ calendar.in_season / calendar.season_hours
    base_gw = np.outer(table.summer_gw, summer) + np.outer(table.winter_gw, 1 - summer)
    pairs = np.minimum(sender, receiver) * len(regions) + np.maximum(sender, receiver)
    corridors, corridor_of = np.unique(pairs, return_inverse=True)
    corridor_gw = np.zeros(len(corridors))
    np.maximum.at(corridor_gw, corridor_of, base_gw.max(axis=1))
    return Ties(
        ends=list(zip(table.from_region, table.to_region, strict=True)),
        from_region=sender,
        to_region=receiver,
        leaves=members(sender, len(regions)),
        enters=members(receiver, len(regions)),
        base_gw=base_gw,
        corridor_of=corridor_of,
        corridor_gw=corridor_gw,
    )
