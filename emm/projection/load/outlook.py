"""Sales before they answer price."""

import numpy as np

from emm.arrays import ratio
from emm.projection.given import series
from emm.projection.given.sales import Services
from emm.projection.given.tables import Tables
from emm.scenario.tables import SECTORS


def sales_outlook(
    tables: Tables, services: Services, base_twh: np.ndarray, growth_per_year: float | None
) -> np.ndarray:
    """(year, region, service), TWh. Each service grows with its sector, unless one takes all the growth."""
    years = tables.horizon
    if growth_per_year is not None:
        return base_twh * ((1 + growth_per_year) ** (years - years[0]))[:, None, None]
    rise_twh = _sector_rise(tables, base_twh @ services.in_sector)[..., services.sector_of]

    def share_of_sector(weights: np.ndarray, otherwise: np.ndarray | float) -> np.ndarray:
        return ratio(weights, (weights @ services.in_sector)[..., services.sector_of], otherwise)

    present = share_of_sector(base_twh, share_of_sector(services.share_of_sector, 0))
    growing = share_of_sector(services.takes_growth, present)
    return np.maximum(base_twh + rise_twh * np.where(rise_twh > 0, growing, present), 0)


def _sector_rise(tables: Tables, base_twh: np.ndarray) -> np.ndarray:
    """(year, region, sector), TWh above the base year."""
    years = tables.horizon
    rise_twh = np.zeros((len(years), *base_twh.shape))
    for (region, sector), known in tables.by_year("sales_outlook", "sales_twh", "region", "sector").items():
        at = tables.labels["region"].index(region), SECTORS.index(sector)
        rise_twh[:, *at] = series.grown({int(years[0]): base_twh[at], **known}, years) - base_twh[at]
    return rise_twh
