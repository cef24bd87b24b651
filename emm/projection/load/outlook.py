"""Sales before they answer price."""

import numpy as np

from emm.arrays import ratio
from emm.projection.given import series
from emm.projection.given.sales import Services
from emm.projection.given.tables import KnownYears, Tables
from emm.scenario.tables import SECTORS

_MOST_FLAT_SHARE = 0.9  # of a sector; a lower outlook for it must leave something for its other services


def sector_outlook(tables: Tables, base_twh: np.ndarray) -> np.ndarray:
    """(year, region, sector), TWh: the actual sales, and then the outlook."""
    years = tables.horizon
    actual_twh = tables.array("history_sales", "sales_twh", "year", "region", "division", "sector").sum(
        axis=2
    )
    actual_twh[0] = base_twh
    actual_years = years[years <= tables.last_actual_year].tolist()
    twh = actual_twh[np.minimum(np.arange(len(years)), len(actual_years) - 1)]
    for (region, sector), outlook in tables.outlook("sales_outlook", "sales_twh", "region", "sector").items():
        at = tables.labels["region"].index(region), SECTORS.index(sector)
        actual = dict(zip(actual_years, actual_twh[:, *at], strict=False))
        twh[:, *at] = series.grown(actual | outlook, years)
    return twh


def flat_outlook(tables: Tables, services: Services, sector_twh: np.ndarray) -> np.ndarray:
    """(year, region, service), TWh of the services that have their own outlook."""
    twh = tables.yearly(
        "flat_services",
        "sales_twh",
        "region",
        "service",
        extend=lambda known: series.grown(known, tables.horizon),
    )
    room = ratio(_MOST_FLAT_SHARE * sector_twh, twh @ services.in_sector, 1).clip(max=1)
    return twh * room[..., services.sector_of]


def added_load(tables: Tables) -> np.ndarray:
    """(year, region, service), TWh. It rises from zero in the last year of history."""

    def from_zero(known: KnownYears) -> np.ndarray:
        later = {year: twh for year, twh in known.items() if year > tables.history_until}
        return series.held({tables.history_until: 0, **later}, tables.horizon)

    return tables.yearly("added_load", "sales_twh", "region", "service", extend=from_zero)


def shaped_outlook(
    services: Services, base_twh: np.ndarray, sector_twh: np.ndarray, last_actual: int
) -> np.ndarray:
    """(year, region, service), TWh. Each service grows with its sector, unless one takes all new growth."""

    def share_of_sector(weights: np.ndarray, otherwise: np.ndarray | float) -> np.ndarray:
        return ratio(weights, (weights @ services.in_sector)[..., services.sector_of], otherwise)

    present = share_of_sector(base_twh, share_of_sector(services.share_of_sector, 0))
    growing = share_of_sector(services.takes_growth, present)
    twh = sector_twh[..., services.sector_of]
    rise_twh = (twh - twh[last_actual]).clip(min=0)
    rise_twh[:last_actual] = 0
    return (twh - rise_twh) * present + rise_twh * growing
