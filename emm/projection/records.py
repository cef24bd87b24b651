"""What load, dispatch and planning hand on. Through these, no submodule needs to import another."""

from dataclasses import dataclass

import numpy as np

from emm.projection.given.fuels import HeatPrice
from emm.projection.points import Slices


@dataclass(frozen=True)
class Load:
    sales_twh: np.ndarray  # (region, service)
    price_response: np.ndarray  # (region, service): logarithm of sales over the outlook
    shape: np.ndarray  # (region, service, point): GW per TWh sold, at the meter
    flat_share: np.ndarray  # (region, service): of sales; it runs round the clock, and pays its own cost
    gw: np.ndarray  # (region, point), at the plants
    weather_sd_gw: np.ndarray  # (region, point)
    interruptible_gw: np.ndarray  # (region, point)
    dsm_cost: np.ndarray  # (region), million $

    @property
    def total_twh(self) -> np.ndarray:
        return self.sales_twh.sum(axis=1)

    def revenue(self, service_price: np.ndarray) -> np.ndarray:
        """(region), million $"""
        return (service_price * self.sales_twh).sum(axis=1)

    def weighted_shape(self, weight: np.ndarray) -> np.ndarray:
        """`Σ weight × shape` over the points: from (region, point) to (region, service)."""
        return np.einsum("rp,rsp->rs", weight, self.shape)


@dataclass(frozen=True)
class Dispatch:
    slices: Slices
    energy_price: np.ndarray  # (region, slice), $/MWh
    output_gwh: np.ndarray  # (region, technology, slice)
    flow_gwh: np.ndarray  # (tie, slice), as sent
    running_cost: np.ndarray  # (region, technology), million $
    heat_price: HeatPrice
    fuel_tbtu: np.ndarray  # (region, technology), 10¹² Btu
    fuel_cost: np.ndarray  # (region, technology), million $; part of the running cost
    co2_mt: np.ndarray  # (region, technology)
    curtailed_twh: np.ndarray  # (region)
    shed_twh: np.ndarray  # (region)
    objective: float  # million $, at the offers

    @property
    def generation_twh(self) -> np.ndarray:
        return self.output_gwh.sum(axis=2) / 1000


@dataclass(frozen=True)
class Plan:
    built_gw: np.ndarray  # (region, technology), as are the next six
    repowered_gw: np.ndarray  # part of what is built
    retired_gw: np.ndarray
    overnight_usd_per_kw: np.ndarray
    capital_usd_per_kw: np.ndarray  # with interest during construction, after investment credit
    charge_usd_per_kw_year: np.ndarray
    hourly_value_usd_per_kw_year: np.ndarray
    firm_trade_gw: np.ndarray  # (tie, season)
    tie_gw: np.ndarray  # (tie, season)
    tie_investment: np.ndarray  # (region), million $
    credit_price: np.ndarray  # (region), $/MWh
    credit_shortfall_twh: np.ndarray  # (region)
    target: np.ndarray  # (region): the reserve row's right side, $/kW-year
    expected: np.ndarray  # (region): the rule's left side as the LP sees it
