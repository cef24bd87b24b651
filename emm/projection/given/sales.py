"""What customers buy: the end-use services, and the actual sales and prices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emm.arrays import members, ratio
from emm.projection.given.tables import Tables
from emm.scenario.tables import SECTORS

TRACE_TWH = 1e-12  # gives a price to what sells nothing
# Positions along a sector axis that ends with the sum or mean of all sectors
EACH_SECTOR, ALL = slice(len(SECTORS)), len(SECTORS)


@dataclass(frozen=True)
class Services:
    """Arrays are by service. A service's tariff is that of the sector that it is billed as."""

    names: list[str]
    sector_of: np.ndarray
    tariff_of: np.ndarray
    share_of_sector: np.ndarray  # first guess, for the base year
    takes_growth: np.ndarray
    is_flat: np.ndarray  # it runs round the clock, with its own outlook

    @cached_property
    def in_sector(self) -> np.ndarray:
        return members(self.sector_of, len(SECTORS))

    @cached_property
    def in_tariff(self) -> np.ndarray:
        return members(self.tariff_of, len(SECTORS))

    def sector_sums(self, by_service: np.ndarray) -> np.ndarray:
        """Each sector, then `ALL`."""
        return np.column_stack([by_service @ self.in_sector, by_service.sum(axis=1)])

    def sector_means(self, by_service: np.ndarray, sales_twh: np.ndarray) -> np.ndarray:
        """Weighted by sales. A sector that has no service takes the mean of all."""
        weights = sales_twh + TRACE_TWH
        total, weight = self.sector_sums(by_service * weights), self.sector_sums(weights)
        return ratio(total, weight, total[:, [ALL]] / weight[:, [ALL]])


@dataclass(frozen=True)
class ActualSales:
    """A year's sales and prices. A part is the piece of a region that lies in one census division."""

    part_twh: np.ndarray  # (region, division, sector)
    part_price: np.ndarray  # (region, division, sector), $/MWh

    @cached_property
    def twh(self) -> np.ndarray:
        """(region, sector)"""
        return self.part_twh.sum(axis=1)

    @cached_property
    def price(self) -> np.ndarray:
        """(region, sector), $/MWh"""
        return ratio((self.part_twh * self.part_price).sum(axis=1), self.twh)

    @cached_property
    def revenue(self) -> np.ndarray:
        """(region), million $"""
        return (self.price * self.twh).sum(axis=1)


def read_services(tables: Tables) -> Services:
    table = tables["services"]
    billed_as = table.billed_as.where(table.billed_as != "", table.sector)
    return Services(
        names=tables.labels["service"],
        sector_of=np.array([SECTORS.index(name) for name in table.sector]),
        tariff_of=np.array([SECTORS.index(name) for name in billed_as]),
        share_of_sector=table.share_of_sector.to_numpy(),
        takes_growth=table.takes_growth.to_numpy(float),
        is_flat=table.service.isin(tables["flat_services"].service).to_numpy(),
    )


def read_actual_sales(tables: Tables) -> list[ActualSales]:
    """The base year and each year of history. No later price is read."""
    keys, count = ("region", "division", "sector"), tables.history_until - tables.horizon[0] + 1
    twh, price = (
        tables.array("history_sales", name, "year", *keys)[:count]
        for name in ("sales_twh", "price_usd_per_mwh")
    )
    twh[0], price[0] = (
        tables.array("sales", "sales_twh", *keys),
        tables.array("sales", "price_usd_per_mwh", *keys),
    )
    return [ActualSales(part_twh=sold, part_price=paid) for sold, paid in zip(twh, price, strict=True)]
