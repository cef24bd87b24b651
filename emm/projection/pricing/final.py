"""The final price (ELSET): the FRMARG blend of the competitive and the regulated price."""

from dataclasses import dataclass

import numpy as np

from emm.projection.given.records import Given
from emm.projection.given.sales import ALL, EACH_SECTOR, Services
from emm.projection.one_pass import Pass
from emm.projection.pricing.competitive import Competitive, competitive_prices
from emm.projection.pricing.costs import Costs, generation_costs
from emm.projection.pricing.freezes import frozen_prices
from emm.projection.pricing.regulated import Regulated, regulated_prices
from emm.projection.state import Past


@dataclass(frozen=True)
class Prices:
    """Arrays are by region and service, and prices are in $/MWh."""

    services: Services
    sales_twh: np.ndarray
    costs: Costs
    regulated: Regulated
    competitive: Competitive
    regulated_price: np.ndarray  # after any freeze
    competitive_price: np.ndarray  # with any subsidy
    frmarg: np.ndarray  # 0 where a freeze sets the final price
    price: np.ndarray

    def by_sector(self, by_service: np.ndarray) -> np.ndarray:
        return self.services.sector_means(by_service, self.sales_twh)

    def by_region(self, by_service: np.ndarray) -> np.ndarray:
        return self.by_sector(by_service)[:, ALL]


def blend(frmarg: np.ndarray, competitive: np.ndarray, regulated: np.ndarray) -> np.ndarray:
    """`FRMARG × competitive + (1 − FRMARG) × regulated`"""
    return frmarg * competitive + (1 - frmarg) * regulated


def sector_subsidy(regulated: np.ndarray, competitive: np.ndarray) -> np.ndarray:
    """`regulated × all-sector competitive / all-sector regulated − competitive`, by region and sector.

    It keeps the regulated ratios between sectors, and the competitive total.
    """
    return regulated * competitive[:, [ALL]] / regulated[:, [ALL]] - competitive


def final_prices(given: Given, solved: Pass, past: Past) -> Prices:
    services, sales_twh = given.services, solved.load.sales_twh
    costs = generation_costs(given, solved, past)
    regulated = regulated_prices(given, solved, costs, past)
    competitive = competitive_prices(given, solved, costs, regulated, past)

    def by_sector(price: np.ndarray) -> np.ndarray:
        return services.sector_means(price, sales_twh)

    held, is_final = frozen_prices(given.freezes, solved.year, past)
    freeze_factor = np.nan_to_num(held / by_sector(regulated.tariffs.price)[:, EACH_SECTOR], nan=1)
    regulated_price = regulated.tariffs.price * freeze_factor[:, services.sector_of]
    competitive_price = competitive.price
    if given.settings.pricing.sector_subsidy:
        subsidy = sector_subsidy(by_sector(regulated_price), by_sector(competitive_price))
        competitive_price = competitive_price + subsidy[:, services.sector_of]
    frmarg = solved.year.frmarg[:, None] * ~is_final[:, services.sector_of]
    return Prices(
        services=services,
        sales_twh=sales_twh,
        costs=costs,
        regulated=regulated,
        competitive=competitive,
        regulated_price=regulated_price,
        competitive_price=competitive_price,
        frmarg=frmarg,
        price=blend(frmarg, competitive_price, regulated_price),
    )
