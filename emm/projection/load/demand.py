"""Sales by service, and their answer to price."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import HOURS_PER_YEAR, ratio
from emm.projection import series
from emm.projection.load.dsm import Programmes, apply_programmes
from emm.projection.load.shapes import fit_services
from emm.projection.records import Load
from emm.projection.state import State
from emm.projection.system import System


@dataclass(frozen=True)
class YearDemand:
    """`sales = outlook × (price / base-year price)^elasticity × (last year's answer)^lag`"""

    system: System
    outlook_twh: np.ndarray
    programmes: Programmes
    base_price: np.ndarray
    lagged_response: np.ndarray

    def at(self, service_price: np.ndarray) -> Load:
        system, programmes = self.system, self.programmes
        # Customers answer the mean price on their tariff, not the price of each service.
        paid, base = (
            (self.outlook_twh * price) @ system.in_tariff for price in (service_price, self.base_price)
        )
        relative_price = ratio(paid, base, 1)[:, system.tariff_of]
        response = system.settings.load.short_run_elasticity * np.log(relative_price) + self.lagged_response
        wanted_twh = self.outlook_twh * np.exp(response)
        sales_twh = wanted_twh * programmes.sold_share
        at_plants = sales_twh * system.region["load_to_sales_ratio"][:, None]
        both_gw = np.stack([at_plants, at_plants * programmes.interruptible_share], axis=1) @ programmes.shape
        cost = (wanted_twh * programmes.usd_per_mwh).sum(axis=1)
        return Load(sales_twh, response, programmes.shape, both_gw[:, 0], both_gw[:, 1], cost)


class Demand:
    """Sales at base-year prices, by year, region and service."""

    def __init__(self, system: System) -> None:
        self.system = system
        base_twh, self._shape = fit_services(system)
        start = {int(system.years[0]): 0.0}
        self._flat_twh = system.yearly(
            "added_load",
            "sales_twh",
            "region",
            "service",
            extend=lambda _, k: series.held(start | k, system.horizon),
        )
        self.outlook_twh = _outlook(system, base_twh) + self._flat_twh

    def in_year(self, state: State, y: int) -> YearDemand:
        system, shape = self.system, self._shape
        if self._flat_twh[y].any():
            flat = ratio(self._flat_twh[y], self.outlook_twh[y])[..., None]
            shape = shape * (1 - flat) + flat * 1000 / HOURS_PER_YEAR
        short_run, long_run = (
            system.settings.load.short_run_elasticity,
            system.settings.load.long_run_elasticity,
        )
        lag = 1 - short_run / long_run if long_run else 0
        return YearDemand(
            system,
            self.outlook_twh[y],
            apply_programmes(system, y, shape),
            state["service_price"][0] if y else np.ones_like(self.outlook_twh[0]),
            lag * state["price_response"][max(y - 1, 0)],
        )


def _outlook(system: System, base_twh: np.ndarray) -> np.ndarray:
    years, growth = system.horizon, system.settings.load.growth_per_year
    if growth is not None:
        return base_twh * ((1 + growth) ** (years - years[0]))[:, None, None]

    def rise(at: tuple[int, int], known: dict[int, float]) -> np.ndarray:
        base = system.base_sales_twh[at]
        return series.grown({int(years[0]): base, **known}, years) - base

    rise_twh = system.yearly("sales_outlook", "sales_twh", "region", "sector", extend=rise)[
        ..., system.sector_of
    ]

    def share_of_sector(weights: np.ndarray, otherwise: np.ndarray | float) -> np.ndarray:
        return ratio(weights, (weights @ system.in_sector)[..., system.sector_of], otherwise)

    present = share_of_sector(base_twh, share_of_sector(system.service["share_of_sector"], 0))
    growing = share_of_sector(system.service["takes_growth"].astype(float), present)
    return np.maximum(base_twh + rise_twh * np.where(rise_twh > 0, growing, present), 0)
