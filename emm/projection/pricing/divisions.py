"""From regions to census divisions (ELSET)."""

import numpy as np

from emm.arrays import ratio
from emm.projection.pricing.final import sector_means, sector_sums
from emm.projection.pricing.regulated import TRACE_TWH
from emm.projection.system import System


def division_results(system: System, price: np.ndarray, sales_twh: np.ndarray) -> dict[str, np.ndarray]:
    """Each part of a region keeps its base-year share of a tariff's sales, and its ratio to the price.

    The shares are fixed and the ratios average to 1, so revenue is conserved. The nation comes last.
    """
    part_twh, region_twh = system.part_sales_twh, system.base_sales_twh[:, None]
    of_region = part_twh.sum(axis=2, keepdims=True) / region_twh.sum(axis=2, keepdims=True)
    share = ratio(part_twh, region_twh, of_region)
    relative = np.where(part_twh > 0, ratio(system.part_price, system.base_price[:, None]), 1)
    # Base-year sales stay where they were; only a service that is new follows the sector it is billed as.
    sector = np.where(system.service["share_of_sector"] > 0, system.sector_of, system.tariff_of)
    sold = share[..., sector] * sales_twh[:, None]
    weights = sold + TRACE_TWH * of_region
    revenue = (weights * relative[..., sector] * price[:, None]).sum(axis=0)
    sold, weights, revenue = (
        np.vstack([values, values.sum(axis=0)]) for values in (sold.sum(axis=0), weights.sum(axis=0), revenue)
    )
    service_price = ratio(revenue, weights, revenue[-1] / weights[-1])
    return {
        "division_service_sales": sold,
        "division_service_price": service_price,
        "division_sales": sector_sums(system, sold),
        "division_price": sector_means(system, service_price, sold),
    }
