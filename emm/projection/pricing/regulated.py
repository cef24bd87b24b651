"""The regulated price: cost of service by ownership and stage, shared out to tariffs."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection.points import POINTS
from emm.projection.pricing.costs import Books, lasting_residual
from emm.projection.system import System
from emm.scenario.tables import STAGES

TRACE_TWH = 1e-12  # gives a price to what sells nothing
_LEAST_COST = 0.1  # $/MWh; keeps a tariff's share of cost positive


@dataclass(frozen=True)
class Regulated:
    """Costs are by region, in million $ before the gross receipts tax. Prices are by region and service."""

    rate_base: np.ndarray  # (region, owner, stage)
    capital: np.ndarray  # generation: depreciation and return, less production tax credits
    interest: np.ndarray
    income_tax: np.ndarray
    credit_purchases: np.ndarray
    generation_revenue: np.ndarray  # with tax and the residual
    transmission_revenue: np.ndarray
    distribution_revenue: np.ndarray
    inherited_plant: np.ndarray
    inherited_charges: np.ndarray
    residual: np.ndarray  # $/MWh, as are the next two
    base_residual: np.ndarray
    base_cost: np.ndarray
    tariff_factor: np.ndarray
    price: np.ndarray
    wires_price: np.ndarray


def regulated_prices(books: Books) -> Regulated:
    system, state, y = books.system, books.state, books.y
    pricing, sales_twh = system.settings.pricing, books.sales_twh
    taxed = 1 + pricing.gross_receipts_tax
    owners = np.column_stack([1 - system.region["public_share"], system.region["public_share"]])
    interest, equity, tax = (owners @ rate for rate in _capital_rates(system))
    depreciation = np.array([pricing.generation_depreciation, *[pricing.wires_depreciation] * 2])
    charge_rate = (interest + equity + tax)[:, None] + depreciation
    stage_share = np.column_stack([system.region[f"{stage}_share"] for stage in STAGES])
    actual = (system.base_price * system.base_sales_twh).sum(axis=1)[:, None] * stage_share
    actual /= stage_share.sum(axis=1, keepdims=True)

    credit_purchases = books.credit_price * (books.credits_due_twh - books.credits_sold_twh.sum(axis=1))
    tax_credits = books.production_credits_by_technology.sum(axis=1)
    energy_cost = books.running_cost + books.energy_purchases + credit_purchases - tax_credits
    fixed_cost = books.fixed_om_and_overheads + books.firm_purchases
    wires_om = actual[:, 1:] * pricing.wires_om_share
    if y == 0:
        gw = system.base_gw.sum(axis=1)
        wanted = (actual[:, 0] / taxed - energy_cost - fixed_cost) / charge_rate[:, 0]
        inherited = wanted.clip(
            gw * pricing.lowest_rate_base_usd_per_kw, gw * pricing.highest_rate_base_usd_per_kw
        )
        plant = np.column_stack([inherited, (actual[:, 1:] / taxed - wires_om) / charge_rate[:, 1:]])
        base_residual = (wanted - inherited) * charge_rate[:, 0] * taxed / sales_twh
    else:
        # Plant is on the books at what it cost, so inflation wears it down as depreciation does.
        kept = (1 - depreciation) * system.deflator[y - 1] / system.deflator[y]
        last_peak_gw = state["peak"][:y].max(axis=0)
        size = (np.maximum(books.risk.peak_gw, last_peak_gw) / state["peak"][0])[:, None]
        growth = size - (last_peak_gw / state["peak"][0])[:, None]
        wires_investment = state["rate_base"][0].sum(axis=1)[:, 1:] * (pricing.wires_upkeep * size + growth)
        wires_investment[:, 0] += books.plan.tie_investment
        investment = np.column_stack([books.generation_investment, wires_investment])
        plant = state["rate_base"][y - 1].sum(axis=1) * kept + investment
        inherited = state["inherited_plant"][y - 1] * kept[0]
        wires_om, base_residual = wires_om * size, state["regulated_residual"]

    charges = plant * charge_rate
    cost = (energy_cost + fixed_cost + charges[:, 0]) * taxed / sales_twh
    base_cost = state["base_regulated_cost"] if y else cost
    residual = lasting_residual(base_residual, cost, base_cost)
    transmission, distribution = ((charges[:, 1:] + wires_om) * taxed).T
    by_energy, by_peak = energy_cost * taxed + residual * sales_twh, (fixed_cost + charges[:, 0]) * taxed
    price, wires_price, factor = _tariffs(books, by_energy, by_peak, transmission, distribution)
    return Regulated(
        rate_base=plant[:, None] * owners[..., None],
        capital=charges[:, 0] - plant[:, 0] * tax - tax_credits,
        interest=plant[:, 0] * interest,
        income_tax=plant[:, 0] * tax,
        credit_purchases=credit_purchases,
        generation_revenue=by_energy + by_peak,
        transmission_revenue=transmission,
        distribution_revenue=distribution,
        inherited_plant=inherited,
        inherited_charges=inherited * charge_rate[:, 0] * taxed,
        residual=residual,
        base_residual=base_residual,
        base_cost=base_cost,
        tariff_factor=factor,
        price=price,
        wires_price=wires_price,
    )


def _capital_rates(system: System) -> np.ndarray:
    """Interest, return on equity and income tax per $ of net plant, for private and for public owners."""
    finance = system.settings.finance
    equity = (1 - finance.debt_share) * finance.equity_return
    tax = equity * finance.income_tax_rate / (1 - finance.income_tax_rate)
    return np.array(
        [[finance.debt_share * finance.embedded_debt_rate, finance.embedded_debt_rate], [equity, 0], [tax, 0]]
    )


def _tariffs(
    books: Books,
    by_energy: np.ndarray,
    by_peak: np.ndarray,
    transmission: np.ndarray,
    distribution: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The whole price, its part for wires, and the factor that keeps the sectors' base-year differences."""
    system, load = books.system, books.risk.load
    twh = load.sales_twh + TRACE_TWH
    total_twh = books.sales_twh[:, None]

    def tariff_mean(values: np.ndarray) -> np.ndarray:
        return ratio((values * twh) @ system.in_tariff, twh @ system.in_tariff)[:, system.tariff_of]

    def shared(cost: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return cost[:, None] * ratio(weight, (weight * twh).sum(axis=1, keepdims=True))

    # Shares of the twelve monthly peaks. A soft maximum keeps them from jumping when a peak changes hour.
    by_month = load.gw.reshape(-1, 12, POINTS // 12)
    nearness = np.exp(100 * (by_month / by_month.max(axis=2, keepdims=True) - 1))
    at_peak = (nearness / nearness.sum(axis=2, keepdims=True)).reshape(-1, POINTS, 1)
    peak = tariff_mean((load.shape @ at_peak)[..., 0])
    use = np.array(system.settings.pricing.distribution_use)[system.tariff_of]
    wires = shared(transmission, peak) + shared(distribution, peak * use)
    energy = (by_energy + load.dsm_cost)[:, None] / total_twh
    cost = np.maximum(energy + shared(by_peak, peak) + wires, _LEAST_COST)
    if books.y == 0:
        # A service that is billed as another sector may have base-year sales, so fit the sectors' means.
        actual = system.base_price[:, system.tariff_of]
        price = np.where(actual > 0, actual, cost)
        sector_price = ratio((price * twh) @ system.in_sector, twh @ system.in_sector)
        fit = np.where(system.base_price > 0, ratio(system.base_price, sector_price), 1)
        factor = price * fit[:, system.sector_of] / cost
    else:
        factor = books.state["tariff_factor"]
    revenue = by_energy + by_peak + transmission + distribution + load.dsm_cost
    return shared(revenue, cost * factor), shared(transmission + distribution, wires * factor), factor
