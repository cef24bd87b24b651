"""The competitive price by slice (COMPPRC) and by service (RATES2)."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection.given.records import Given
from emm.projection.given.sales import TRACE_TWH, Services
from emm.projection.given.years import Year
from emm.projection.one_pass import Pass
from emm.projection.pricing.capacity import billed_share, capacity_charge
from emm.projection.pricing.costs import Costs, passed_on_with_exports
from emm.projection.pricing.fuel_lag import deferred_cost
from emm.projection.pricing.rate_base import GENERATION
from emm.projection.pricing.regulated import Regulated
from emm.projection.pricing.residuals import Residual
from emm.projection.records import Load
from emm.projection.state import Past


@dataclass(frozen=True)
class Competitive:
    energy: np.ndarray  # (region, service), $/MWh sold, as are the next three
    reliability: np.ndarray
    residual: np.ndarray
    price: np.ndarray  # delivered, before any sector subsidy
    calibration: Residual
    energy_cost: np.ndarray  # (region), $/MWh, as is the next
    deferred: np.ndarray
    fixed_om_and_overheads: np.ndarray  # (region), million $ that its customers bear, as is the next
    income_tax: np.ndarray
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
    """`generation price + wires + DSM + deferred fuel + both residuals + stranded cost recovery`"""
    pricing, year, load = given.settings.pricing, solved.year, solved.load
    energy = by_service(solved.dispatch.energy_price, solved, given.regions.load_to_sales_ratio)
    reliability = by_service(solved.reliability_price, solved, given.regions.load_to_sales_ratio)
    billed_part = billed_share(
        solved.risk.value * solved.reliability_scale, solved.plan.target, pricing.reliability_cap
    )
    reliability = capacity_charge(given.auctions, year, load, reliability * billed_part[:, None])
    fixed_om = passed_on_with_exports(costs.fixed_om_and_overheads, solved.dispatch, given.ties)
    income_tax = passed_on_with_exports(regulated.income_tax, solved.dispatch, given.ties)
    average_cost = (fixed_om + income_tax + costs.renewable_credits.cost) / load.total_twh
    generation = competitive_generation_price(energy, reliability, average_cost, pricing.gross_receipts_tax)

    energy_cost = load.revenue(energy) * (1 + pricing.gross_receipts_tax) / load.total_twh
    deferred = deferred_cost(
        pricing.fuel_lag, given.fuels, solved, past, cost=energy_cost, stored_as="competitive_energy_cost"
    )
    billed = generation + (deferred + regulated.residual)[:, None]
    delivery = regulated.tariffs.wires_price + (load.dsm_cost / load.total_twh)[:, None]
    if year.is_history:
        unexplained = _tariff_means(regulated.tariffs.price - billed - delivery, load, given.services)
        calibration = Residual(amount=unexplained, beside_cost=generation + deferred[:, None])
    else:
        calibration = Residual(
            amount=past.calibrated("competitive_residual"),
            beside_cost=past.calibrated("base_competitive_cost"),
        )
    residual = _with_added_load(calibration.lasting(generation + deferred[:, None]), load, given.services)
    residual *= unfaded_share(year, given.years[0].frmarg, pricing.residual_fade_years)[:, None]

    stranded = stranded_cost(regulated, load.revenue(billed + residual), pricing.gross_receipts_tax)
    recovery = (
        stranded
        * pricing.stranded_recovery_share
        * (0 < year.after_history <= pricing.stranded_recovery_years)
    )
    return Competitive(
        energy=energy,
        reliability=reliability,
        residual=residual,
        price=billed + delivery + residual + (recovery / load.total_twh)[:, None],
        calibration=calibration,
        energy_cost=energy_cost,
        deferred=deferred,
        fixed_om_and_overheads=fixed_om,
        income_tax=income_tax,
        generation_revenue=load.revenue(generation),
        stranded_cost=stranded,
        recovery=recovery,
    )


def unfaded_share(year: Year, actual_frmarg: np.ndarray, fade_years: int) -> np.ndarray:
    """The residual lasts on the share that is competitive in history, and fades on a newly opened one."""
    fading = np.clip(1 - year.after_history / max(fade_years, 1), 0, 1)
    already_open = ratio(actual_frmarg, year.frmarg, actual_frmarg > 0).clip(max=1)
    return already_open + (1 - already_open) * fading


def _with_added_load(residual: np.ndarray, load: Load, services: Services) -> np.ndarray:
    """Load that was added to a service was not there to be calibrated, so it pays the region's mean."""
    added_share = load.flat_share * ~services.is_flat
    mean = np.average(residual, axis=1, weights=load.sales_twh * (1 - added_share) + TRACE_TWH, keepdims=True)
    return residual + added_share * (mean - residual)


def _tariff_means(price: np.ndarray, load: Load, services: Services) -> np.ndarray:
    """One figure for the services of a sector that share a tariff, so that they keep their differences."""
    together = (services.in_sector @ services.in_sector.T) * (services.in_tariff @ services.in_tariff.T)
    together *= np.equal.outer(services.is_flat, services.is_flat)
    weights = load.sales_twh + TRACE_TWH
    return (price * weights) @ together / (weights @ together)
