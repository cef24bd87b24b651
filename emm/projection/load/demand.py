"""Sales by service, and their answer to price."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import HOURS_PER_YEAR, ratio
from emm.projection.given.records import Given
from emm.projection.given.regions import Regions
from emm.projection.given.sales import Services
from emm.projection.given.years import Year
from emm.projection.load.dsm import Programmes, apply_programmes
from emm.projection.load.outlook import added_load, flat_outlook, sector_outlook, shaped_outlook
from emm.projection.load.shapes import fit_services
from emm.projection.records import Load
from emm.projection.state import Past
from emm.scenario.uncertain import SALES


@dataclass(frozen=True)
class YearDemand:
    """Arrays are by region and service."""

    services: Services
    regions: Regions
    outlook_twh: np.ndarray
    flat_share: np.ndarray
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
        at_plants_twh = sales_twh * self.regions.load_to_sales_ratio[:, None]
        gw = np.einsum("rs,rsp->rp", at_plants_twh, programmes.shape)
        flat_gw = (at_plants_twh * self.flat_share).sum(axis=1, keepdims=True) * 1000 / HOURS_PER_YEAR
        in_programmes_gw = np.einsum(
            "rs,rsp->rp", at_plants_twh * programmes.interruptible_share, programmes.shape
        )
        return Load(
            sales_twh=sales_twh,
            price_response=response,
            shape=programmes.shape,
            flat_share=self.flat_share,
            gw=gw,
            weather_sd_gw=self.regions.load_deviation * (gw - flat_gw).clip(min=0),
            interruptible_gw=in_programmes_gw
            + self.regions.interruptible_share[:, None] * (gw - in_programmes_gw),
            dsm_cost=(wanted_twh * programmes.usd_per_mwh).sum(axis=1),
        )


class Demand:
    """The outlook for sales, by year, region and service."""

    def __init__(self, given: Given) -> None:
        self._given, tables, services = given, given.tables, given.services
        years, growth = tables.horizon, given.settings.load.growth_per_year
        self.sector_twh = sector_twh = sector_outlook(tables, given.base_sales.twh)
        flat_twh = flat_outlook(tables, services, sector_twh)
        base_twh, self._shape = fit_services(tables, given.calendar, services, sector_twh[0], flat_twh[0])
        # Actual sales have already answered price.
        self._last_actual = (tables.last_actual_year if growth is None else tables.history_until) - years[0]
        twh = flat_twh + shaped_outlook(
            services, base_twh, sector_twh - flat_twh @ services.in_sector, self._last_actual
        )
        if growth is not None:
            growth_since = (1 + growth) ** (years[tables.is_projected] - tables.history_until)
            twh[tables.is_projected] = twh[self._last_actual] * growth_since[:, None, None]
        self._added_twh = added_load(tables)
        self.outlook_twh = twh * given.paths.factor(SALES) + self._added_twh

    def expected_twh(self, year: Year) -> np.ndarray:
        """(year, region): the outlook as planners see it in `year`."""
        foreseen = self._given.paths.foreseen_share(SALES, year.index)
        return (self.outlook_twh - (self.outlook_twh - self._added_twh) * (1 - foreseen)).sum(axis=2)

    def in_year(self, year: Year, past: Past) -> YearDemand:
        given, shape, outlook_twh = self._given, self._shape, self.outlook_twh[year.index]
        added_share = ratio(self._added_twh[year.index], outlook_twh)
        if added_share.any():
            shape = shape + added_share[..., None] * (1000 / HOURS_PER_YEAR - shape)
        short_run, long_run = (
            given.settings.load.short_run_elasticity,
            given.settings.load.long_run_elasticity,
        )
        lag = 1 - short_run / long_run if long_run else 0
        answers_price = year.index > self._last_actual
        return YearDemand(
            services=given.services,
            regions=given.regions,
            outlook_twh=outlook_twh,
            flat_share=np.maximum(added_share, given.services.is_flat),
            programmes=apply_programmes(given.tables, given.calendar, year, shape),
            outlook_price=past.every("service_price")[self._last_actual]
            if answers_price
            else np.zeros_like(outlook_twh),
            elasticity=short_run * answers_price,
            lagged_response=lag * past.last("price_response"),
        )
