"""From regions to census divisions (ELSET)."""

import numpy as np

from emm.arrays import ratio
from emm.projection.given.sales import TRACE_TWH, ActualSales, Services


def division_results(
    services: Services, actual: ActualSales, price: np.ndarray, sales_twh: np.ndarray
) -> dict[str, np.ndarray]:
    """Each part of a region keeps its `actual` share of a tariff's sales, and its ratio to the price.

    The shares are fixed and the ratios average to 1, so revenue is conserved.
    """
    region_twh = actual.twh[:, None]
    of_region = actual.part_twh.sum(axis=2, keepdims=True) / region_twh.sum(axis=2, keepdims=True)
    share = ratio(actual.part_twh, region_twh, of_region)
    relative_price = np.where(actual.part_twh > 0, ratio(actual.part_price, actual.price[:, None]), 1)
    # Actual sales stay where they were; only a service that is new follows the sector it is billed as.
    sector = np.where(
        (services.share_of_sector > 0) | services.is_flat, services.sector_of, services.tariff_of
    )
    part_twh = share[..., sector] * sales_twh[:, None]
    part_weight = part_twh + TRACE_TWH * of_region
    part_revenue = part_weight * relative_price[..., sector] * price[:, None]

    twh, weight, revenue = map(_by_division, (part_twh, part_weight, part_revenue))
    nation_price = part_revenue.sum(axis=(0, 1)) / part_weight.sum(axis=(0, 1))
    service_price = ratio(revenue, weight, nation_price)
    part_sales, part_weights, part_revenues = (
        np.vstack([each.sum(axis=2).T, each.sum(axis=(1, 2))])
        for each in (part_twh, part_weight, part_revenue)
    )
    return {
        "part_sales": part_sales,
        "part_price": ratio(part_revenues, part_weights),
        "division_service_sales": twh,
        "division_service_price": service_price,
        "division_sales": services.sector_sums(twh),
        "division_price": services.sector_means(service_price, twh),
    }


def _by_division(by_part: np.ndarray) -> np.ndarray:
    """From (region, division, service) to (division, service), with the nation last."""
    divisions = by_part.sum(axis=0)
    return np.vstack([divisions, divisions.sum(axis=0)])
