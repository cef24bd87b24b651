"""Fit the services' shapes to the base year."""

import numpy as np

from emm.arrays import ratio
from emm.projection.points import POINTS, on_one_clock
from emm.projection.system import System

_MOST_SWEEPS = 200
_FLOOR = 1e-6  # of a shape's mean, so that every point can be fitted


def fit_services(system: System) -> tuple[np.ndarray, np.ndarray]:
    """Base-year sales (region, service) in TWh, and shapes (region, service, point) in GW per TWh.

    Iterative proportional fitting scales the first guesses until they sum to the region's load at each
    point and to each sector's sales over the year.
    """
    hours, keys = system.hours, ("month", "day_type", "hour")
    load = system.array("load_shapes", "factor", "region", *keys).reshape(-1, POINTS)
    load *= (system.base_sales_twh.sum(axis=1) / (load @ hours))[:, None]
    named = [system.labels["shape"].index(name) for name in system.service["shape"]]
    guess = system.array("service_shapes", "factor", "shape", *keys).reshape(-1, POINTS)[named]
    guess += _FLOOR * guess.mean(axis=1, keepdims=True)
    guess /= (guess @ hours)[:, None]

    sales = system.base_sales_twh[:, system.sector_of] * system.service["share_of_sector"]
    for _ in range(_MOST_SWEEPS):
        by_point = load / (sales @ guess)
        fitted = sales * ((by_point * hours) @ guess.T)
        by_sector = ratio(system.base_sales_twh, fitted @ system.in_sector, 1)
        sales = sales * by_sector[:, system.sector_of]
        if np.abs(by_sector - 1).max() < 1e-12:
            break
    shapes = guess * np.where((sales > 0)[..., None], by_point[:, None], 1)
    energy = shapes @ hours
    return sales * energy, on_one_clock(shapes * (1000 / energy)[..., None], system.hours_behind)
