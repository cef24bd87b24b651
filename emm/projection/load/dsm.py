"""Demand-side programmes: efficiency, load shifting and interruptible load."""

from dataclasses import dataclass

import numpy as np

from emm.projection.given.calendar import Calendar
from emm.projection.given.tables import Tables
from emm.projection.given.years import Year
from emm.projection.points import DAYS, HOUR
from emm.scenario.tables import EVERY_REGION


@dataclass(frozen=True)
class Programmes:
    """A year's effect, by region and service."""

    sold_share: np.ndarray  # of what would be sold without the programmes
    shape: np.ndarray  # (..., point), GW per TWh sold
    interruptible_share: np.ndarray
    usd_per_mwh: np.ndarray  # per MWh that would be sold without the programmes


def apply_programmes(tables: Tables, calendar: Calendar, year: Year, shape: np.ndarray) -> Programmes:
    sold, interruptible, cost = np.ones(shape.shape[:2]), np.zeros(shape.shape[:2]), np.zeros(shape.shape[:2])
    table = tables["dsm"]
    if table.empty or year.is_history:
        return Programmes(sold_share=sold, shape=shape, interruptible_share=interruptible, usd_per_mwh=cost)
    shape = shape.copy()
    # Efficiency goes first, so that the other kinds act on, and pay for, only the load that is left.
    for kind in ("efficiency", "shifting", "interruptible"):
        for row in table[table.kind == kind].itertuples():
            ramp = (year.number - row.first_year + 1) / (row.full_year - row.first_year + 1)
            share = row.share * np.clip(ramp, 0, 1)
            regions = np.flatnonzero([row.region in (EVERY_REGION, name) for name in tables.labels["region"]])
            at = regions, tables.labels["service"].index(row.service)
            if kind == "efficiency":
                cost[at] += sold[at] * share * row.usd_per_mwh
                sold[at] *= 1 - share
            elif kind == "shifting":
                local_hour = (HOUR - calendar.hours_behind[regions, None] - 1) % 24 + 1
                window = (local_hour >= row.first_hour) & (local_hour <= row.last_hour)
                moved = share * shape[at] * window
                daily = moved.reshape(len(regions), DAYS, 24).sum(axis=2).repeat(24, axis=1)
                shape[at] += ~window * daily / (23 - row.last_hour + row.first_hour) - moved
                cost[at] += sold[at] * (moved @ calendar.hours) / 1000 * row.usd_per_mwh
            else:
                enrolled = share * (1 - interruptible[at])
                cost[at] += sold[at] * enrolled * shape[at].max(axis=1) * row.usd_per_kw_year
                interruptible[at] += enrolled
    return Programmes(sold_share=sold, shape=shape, interruptible_share=interruptible, usd_per_mwh=cost)
