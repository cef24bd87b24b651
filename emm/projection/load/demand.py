"""Sales by service, and their answer to price."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import HOURS_PER_YEAR, ratio
from emm.projection.given import series
from emm.projection.given.records import Given
from emm.projection.given.sales import Services
from emm.projection.given.years import Year
from emm.projection.load.dsm import Programmes, apply_programmes
from emm.projection.load.outlook import sales_outlook
from emm.projection.load.shapes import fit_services
from emm.projection.records import Load
from emm.projection.state import Past


@dataclass(frozen=True)
class YearDemand:
    """Arrays are by region and service."""

    services: Services
    load_to_sales_ratio: np.ndarray  # (region)
    outlook_twh: np.ndarray
    programmes: Programmes
    outlook_price: np.ndarray  # $/MWh at which the outlook is sold
    elasticity: float
    lagged_response: np.ndarray

    def price_response(self, service_price: np.ndarray) -> np.ndarray:
        """`ln(sales / outlook) = elasticity × ln(price / the outlook's price) + lag × last year's`

        Customers answer the mean price on their tariff, not the price of each service.
        """
        bill, outlook_bill = (
            (self.outlook_twh * price) @ self.services.in_tariff
            for price in (service_price, self.outlook_price)
        )
        relative_price = ratio(bill, outlook_bill, 1)[:, self.services.tariff_of]
        return self.elasticity * np.log(relative_price) + self.lagged_response

    def at(self, service_price: np.ndarray) -> Load:
        programmes, response = self.programmes, self.price_response(service_price)
        wanted_twh = self.outlook_twh * np.exp(response)
        sales_twh = wanted_twh * programmes.sold_share
        at_plants_twh = sales_twh * self.load_to_sales_ratio[:, None]
        return Load(
            sales_twh=sales_twh,
            price_response=response,
            shape=programmes.shape,
            gw=np.einsum("rs,rsp->rp", at_plants_twh, programmes.shape),
            interruptible_gw=np.einsum(
                "rs,rsp->rp", at_plants_twh * programmes.interruptible_share, programmes.shape
            ),
            dsm_cost=(wanted_twh * programmes.usd_per_mwh).sum(axis=1),
        )


class Demand:
    """Sales at base-year prices, by year, region and service."""

    def __init__(self, given: Given) -> None:
        self._given, tables = given, given.tables
        base_twh, self._shape = fit_services(tables, given.calendar, given.services, given.base_sales.twh)
        start = {int(tables.horizon[0]): 0.0}
        self._added_twh = tables.yearly(
            "added_load",
            "sales_twh",
            "region",
            "service",
            extend=lambda known: series.held(start | known, tables.horizon),
        )
        growth = given.settings.load.growth_per_year
        self.outlook_twh = sales_outlook(tables, given.services, base_twh, growth) + self._added_twh

    def in_year(self, year: Year, past: Past) -> YearDemand:
        given, shape, outlook_twh = self._given, self._shape, self.outlook_twh[year.index]
        if self._added_twh[year.index].any():
            flat_share = ratio(self._added_twh[year.index], outlook_twh)[..., None]
            shape = shape * (1 - flat_share) + flat_share * 1000 / HOURS_PER_YEAR
        short_run, long_run = (
            given.settings.load.short_run_elasticity,
            given.settings.load.long_run_elasticity,
        )
        lag = 1 - short_run / long_run if long_run else 0
        return YearDemand(
            services=given.services,
            load_to_sales_ratio=given.regions.load_to_sales_ratio,
            outlook_twh=outlook_twh,
            programmes=apply_programmes(given.tables, given.calendar, year, shape),
            outlook_price=past.base("service_price"),
            elasticity=short_run,
            lagged_response=lag * past.last("price_response"),
        )
