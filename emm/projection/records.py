"""What load, dispatch and planning hand on. Through these, no submodule needs to import another."""

from dataclasses import dataclass

import numpy as np

from emm.projection.points import Slices


@dataclass(frozen=True)
class Load:
    sales_twh: np.ndarray  # (region, service)
    price_response: np.ndarray  # (region, service): logarithm of sales over the outlook
    shape: np.ndarray  # (region, service, point): GW per TWh sold, at the meter
    gw: np.ndarray  # (region, point), at the plants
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
    co2_mt: np.ndarray  # (region, technology)
    curtailed_twh: np.ndarray  # (region)
    shed_twh: np.ndarray  # (region)
    objective: float  # million $

    @property
    def generation_twh(self) -> np.ndarray:
        return self.output_gwh.sum(axis=2) / 1000


@dataclass(frozen=True)
class Plan:
    built_gw: np.ndarray  # (region, technology), as are the next four
    retired_gw: np.ndarray
    overnight_usd_per_kw: np.ndarray
    capital_usd_per_kw: np.ndarray  # with interest during construction, after investment credit
    charge_usd_per_kw_year: np.ndarray
    firm_trade_gw: np.ndarray  # (tie, season)
    tie_gw: np.ndarray  # (tie, season)
    tie_investment: np.ndarray  # (region), million $
    credit_price: np.ndarray  # (region), $/MWh
    credit_shortfall_twh: np.ndarray  # (region)
    target: np.ndarray  # (region): the reserve row's right side, $/kW-year
    expected: np.ndarray  # (region): the rule's left side as the LP sees it
