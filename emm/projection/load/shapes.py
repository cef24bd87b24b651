"""Fit the services' shapes to the base year."""

import numpy as np

from emm.arrays import HOURS_PER_YEAR, ratio
from emm.projection.given.calendar import Calendar
from emm.projection.given.sales import Services
from emm.projection.given.tables import Tables
from emm.projection.points import POINTS, on_one_clock

_MOST_SWEEPS = 200
_FLOOR = 1e-6  # of a shape's mean, so that every point can be fitted


def fit_services(
    tables: Tables, calendar: Calendar, services: Services, sector_twh: np.ndarray, flat_twh: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The other base-year sales (region, service) in TWh, and shapes (region, service, point) in GW per TWh.

    Iterative proportional fitting scales the first guesses until they sum to the region's load at each
    point and to each sector's sales over the year. Round-the-clock sales, `flat_twh`, are set aside first.
    """
    hours, keys = calendar.hours, ("month", "day_type", "hour")
    load = tables.array("load_shapes", "factor", "region", *keys).reshape(-1, POINTS)
    load *= (sector_twh.sum(axis=1) / (load @ hours))[:, None]
    load = np.maximum(load - flat_twh.sum(axis=1, keepdims=True) / HOURS_PER_YEAR, _FLOOR * load)
    sector_twh = sector_twh - flat_twh @ services.in_sector
    named = [tables.labels["shape"].index(name) for name in tables["services"]["shape"]]
    guess = tables.array("service_shapes", "factor", "shape", *keys).reshape(-1, POINTS)[named]
    guess += _FLOOR * guess.mean(axis=1, keepdims=True)
    guess /= (guess @ hours)[:, None]

    sales = sector_twh[:, services.sector_of] * services.share_of_sector
    for _ in range(_MOST_SWEEPS):
        by_point = load / (sales @ guess)
        fitted = sales * ((by_point * hours) @ guess.T)
        by_sector = ratio(sector_twh, fitted @ services.in_sector, 1)
        sales = sales * by_sector[:, services.sector_of]
        if np.abs(by_sector - 1).max() < 1e-12:
            break
    shapes = guess * np.where((sales > 0)[..., None], by_point[:, None], 1)
    shapes[:, services.is_flat] = 1
    energy = shapes @ hours
    return sales * energy, on_one_clock(shapes * (1000 / energy)[..., None], calendar.hours_behind)
