"""The regulated price: the cost of service of each stage, shared out to tariffs."""

from dataclasses import dataclass

import numpy as np

from emm.projection.given.records import Given
from emm.projection.one_pass import Pass
from emm.projection.pricing.costs import Costs
from emm.projection.pricing.fuel_lag import deferred_cost
from emm.projection.pricing.rate_base import (
    DISTRIBUTION,
    GENERATION,
    TRANSMISSION,
    WIRES,
    CapitalRates,
    RateBase,
    calibrate,
    capital_rates,
    next_rate_base,
)
from emm.projection.pricing.residuals import Residual
from emm.projection.pricing.tariffs import Revenue, Tariffs, allocated_cost, fit_tariff_factor, tariffs
from emm.projection.pricing.wires import WiresSpending, wires_spending
from emm.projection.state import Past


@dataclass(frozen=True)
class Regulated:
    rate_base: RateBase
    rates: CapitalRates
    revenue: Revenue
    energy_cost: np.ndarray  # (region), $/MWh, as are the next two
    deferred: np.ndarray
    residual: np.ndarray
    calibration: Residual
    tariffs: Tariffs

    @property
    def interest(self) -> np.ndarray:
        """On generation plant, in million $ by region, as are the next two."""
        return self.rate_base.plant[:, GENERATION] * self.rates.interest

    @property
    def income_tax(self) -> np.ndarray:
        return self.rate_base.plant[:, GENERATION] * self.rates.income_tax

    @property
    def depreciation_and_return(self) -> np.ndarray:
        return (self.rate_base.plant * self.rates.total)[:, GENERATION] - self.income_tax


def revenue_requirement(
    expenses: np.ndarray, rate_base: RateBase, rates: CapitalRates, receipts_tax: float
) -> np.ndarray:
    """`(expenses + rate base × (depreciation + interest + equity return + income tax)) × (1 + receipts tax)`

    Million $ by region and stage.
    """
    return (expenses + rate_base.plant * rates.total) * (1 + receipts_tax)


def energy_expenses(costs: Costs) -> np.ndarray:
    """`running cost + net purchases of energy and of renewable credits − production tax credits`"""
    bought = costs.energy_purchases + costs.renewable_credits.net_purchases
    return costs.running + bought - costs.production_tax_credits


def stage_expenses(costs: Costs, wires: WiresSpending) -> np.ndarray:
    """Generation: `energy expenses + fixed O&M + overheads + net firm purchases`. Wires: their O&M."""
    generation = energy_expenses(costs) + costs.fixed_om_and_overheads + costs.firm_purchases
    return np.column_stack([generation, wires.om])


def regulated_prices(given: Given, solved: Pass, costs: Costs, past: Past) -> Regulated:
    """`revenue = revenue requirement + deferred fuel + residual`, shared out to tariffs."""
    pricing, load, actual = given.settings.pricing, solved.load, given.latest_sales(solved.year)
    taxed = 1 + pricing.gross_receipts_tax
    rates = capital_rates(given.regions.owner_share, given.settings.finance, pricing)
    energy_cost = (costs.running + costs.energy_purchases) * taxed / load.total_twh
    deferred = deferred_cost(
        pricing.fuel_lag, given.fuels, solved, past, cost=energy_cost, stored_as="regulated_energy_cost"
    )
    rate_base, expenses = _rate_base_and_expenses(given, solved, costs, rates, deferred, past)
    required = revenue_requirement(expenses, rate_base, rates, pricing.gross_receipts_tax)

    generation_cost = required[:, GENERATION] / load.total_twh + deferred
    if solved.year.is_history:
        unexplained = (actual.revenue - required.sum(axis=1)) / load.total_twh - deferred
        calibration = Residual(amount=unexplained, beside_cost=generation_cost)
    else:
        calibration = Residual(
            amount=past.calibrated("regulated_residual"), beside_cost=past.calibrated("base_regulated_cost")
        )
    residual = calibration.lasting(generation_cost)

    revenue = Revenue(
        generation_by_energy=energy_expenses(costs) * taxed + (deferred + residual) * load.total_twh,
        generation_by_peak=required[:, GENERATION] - energy_expenses(costs) * taxed,
        transmission=required[:, WIRES][:, TRANSMISSION],
        distribution=required[:, WIRES][:, DISTRIBUTION],
        dsm=load.dsm_cost,
    )
    cost = allocated_cost(revenue, load, given.services, pricing.distribution_use)
    if solved.year.is_history:
        factor = fit_tariff_factor(cost, actual.price, load, given.services)
    else:
        factor = past.calibrated("tariff_factor")
    return Regulated(
        rate_base=rate_base,
        rates=rates,
        revenue=revenue,
        energy_cost=energy_cost,
        deferred=deferred,
        residual=residual,
        calibration=calibration,
        tariffs=tariffs(revenue, cost, factor, load),
    )


def _rate_base_and_expenses(
    given: Given, solved: Pass, costs: Costs, rates: CapitalRates, deferred: np.ndarray, past: Past
) -> tuple[RateBase, np.ndarray]:
    """The rate base is calibrated in the base year, and rolls forward from there."""
    pricing, year = given.settings.pricing, solved.year
    base_revenue = given.base_sales.revenue[:, None] * given.regions.stage_share
    wires = wires_spending(given.wires, base_revenue[:, WIRES], pricing, solved, past)
    expenses = stage_expenses(costs, wires)
    if year.is_base:
        base_revenue[:, GENERATION] -= deferred * solved.load.total_twh
        return calibrate(base_revenue, expenses, rates, given.plants.base_gw.sum(axis=1), pricing), expenses
    last = RateBase(plant=past.last("rate_base").sum(axis=1), inherited=past.last("inherited_plant"))
    investment = np.column_stack([costs.investment, wires.investment])
    return next_rate_base(
        last, investment, rates, inflation=year.deflator / past.last("deflator") - 1
    ), expenses
