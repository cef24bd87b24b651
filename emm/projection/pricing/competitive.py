"""The competitive price by slice (COMPPRC) and by service (RATES2)."""

from dataclasses import dataclass

import numpy as np

from emm.projection.given.records import Given
from emm.projection.given.sales import TRACE_TWH, Services
from emm.projection.given.years import Year
from emm.projection.one_pass import Pass
from emm.projection.pricing.costs import Costs
from emm.projection.pricing.rate_base import GENERATION
from emm.projection.pricing.regulated import Regulated
from emm.projection.pricing.residuals import Residual
from emm.projection.records import Load
from emm.projection.state import Past
from emm.scenario.settings import Pricing


@dataclass(frozen=True)
class Competitive:
    energy: np.ndarray  # (region, service), $/MWh sold, as are the next three
    reliability: np.ndarray
    residual: np.ndarray
    price: np.ndarray  # delivered, before any sector subsidy
    calibration: Residual
    generation_revenue: np.ndarray  # (region), million $, as are the next two; without residual or recovery
    stranded_cost: np.ndarray
    recovery: np.ndarray


def competitive_generation_price(
    energy: np.ndarray, reliability: np.ndarray, average_cost: np.ndarray, receipts_tax: float
) -> np.ndarray:
    """`(energy + reliability + average fixed cost) × (1 + receipts tax)`, in $/MWh by region and service.

    It has no recovery of capital: plants earn that from the energy and reliability prices.
    """
    return (energy + reliability + average_cost[:, None]) * (1 + receipts_tax)


def average_fixed_cost(costs: Costs, regulated: Regulated, load: Load) -> np.ndarray:
    """`(fixed O&M + overheads + income tax as under regulation + renewable credits) / sales`"""
    return (
        costs.fixed_om_and_overheads + regulated.income_tax + costs.renewable_credits.cost
    ) / load.total_twh


def by_service(slice_price: np.ndarray, solved: Pass, load_to_sales_ratio: np.ndarray) -> np.ndarray:
    """`Σ slice price × the service's load / its sales`: the mean price that it pays, with losses."""
    paid = solved.load.weighted_shape(solved.dispatch.slices.hours_times(slice_price))
    return paid * load_to_sales_ratio[:, None] / 1000


def stranded_cost(regulated: Regulated, competitive_revenue: np.ndarray, receipts_tax: float) -> np.ndarray:
    """`regulated − competitive generation revenue`, up to the year's charges on inherited plant."""
    charges = regulated.rate_base.inherited * regulated.rates.total[:, GENERATION] * (1 + receipts_tax)
    return (regulated.revenue.generation - competitive_revenue).clip(0, charges)


def competitive_prices(
    given: Given, solved: Pass, costs: Costs, regulated: Regulated, past: Past
) -> Competitive:
    """`price = generation price + regulated wires + DSM + residual + stranded cost recovery`"""
    pricing, year, load = given.settings.pricing, solved.year, solved.load
    energy = by_service(solved.dispatch.energy_price, solved, given.regions.load_to_sales_ratio)
    reliability = by_service(solved.reliability_price, solved, given.regions.load_to_sales_ratio)
    average_cost = average_fixed_cost(costs, regulated, load)
    generation = competitive_generation_price(energy, reliability, average_cost, pricing.gross_receipts_tax)
    delivered = generation + regulated.tariffs.wires_price + (load.dsm_cost / load.total_twh)[:, None]

    if year.is_base:
        unexplained = _tariff_means(regulated.tariffs.price - delivered, load, given.services)
        calibration = Residual(amount=unexplained, beside_cost=generation)
    else:
        calibration = Residual(
            amount=past.calibrated("competitive_residual"),
            beside_cost=past.calibrated("base_competitive_cost"),
        )
    residual = calibration.lasting(generation) * _unfaded_share(year, pricing)

    stranded = stranded_cost(regulated, load.revenue(generation + residual), pricing.gross_receipts_tax)
    recovery = (
        stranded * pricing.stranded_recovery_share * (0 < year.index <= pricing.stranded_recovery_years)
    )
    return Competitive(
        energy=energy,
        reliability=reliability,
        residual=residual,
        price=delivered + residual + (recovery / load.total_twh)[:, None],
        calibration=calibration,
        generation_revenue=load.revenue(generation),
        stranded_cost=stranded,
        recovery=recovery,
    )


def _unfaded_share(year: Year, pricing: Pricing) -> float:
    return max(1 - year.index / max(pricing.residual_fade_years, 1), 0)


def _tariff_means(price: np.ndarray, load: Load, services: Services) -> np.ndarray:
    """One figure for the services of a sector that share a tariff, so that they keep their differences."""
    together = (services.in_sector @ services.in_sector.T) * (services.in_tariff @ services.in_tariff.T)
    weights = load.sales_twh + TRACE_TWH
    return (price * weights) @ together / (weights @ together)
