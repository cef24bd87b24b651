"""The competitive price by slice (COMPPRC) and by service (RATES2)."""

from dataclasses import dataclass

import numpy as np

from emm.projection.pricing.costs import Books, lasting_residual
from emm.projection.pricing.regulated import TRACE_TWH, Regulated


@dataclass(frozen=True)
class Competitive:
    """Prices are $/MWh sold, by region and service. The rest is million $ by region."""

    energy: np.ndarray
    reliability: np.ndarray
    residual: np.ndarray  # this year's part
    base_residual: np.ndarray
    base_cost: np.ndarray
    price: np.ndarray  # delivered, before any sector subsidy
    credit_cost: np.ndarray
    generation_revenue: np.ndarray  # with tax; without the residual or recovery
    stranded_cost: np.ndarray
    recovery: np.ndarray


def competitive_prices(books: Books, regulated: Regulated) -> Competitive:
    """`(energy + reliability) × losses + fixed O&M + overheads + income tax`, taxed, and then the wires."""
    system, load, y = books.system, books.risk.load, books.y
    pricing, sales_twh = system.settings.pricing, books.sales_twh[:, None]
    by_slice = books.dispatch.energy_price, books.reliability_price
    by_point = np.stack([books.dispatch.slices.hours_times(price) for price in by_slice], axis=1)
    losses = system.region["load_to_sales_ratio"][:, None]
    energy, reliability = (by_point @ load.shape.transpose(0, 2, 1)).transpose(1, 0, 2) * losses / 1000
    credit_cost = books.credit_price * books.credits_due_twh
    average = (books.fixed_om_and_overheads + regulated.income_tax + credit_cost)[:, None] / sales_twh
    generation = (energy + reliability + average) * (1 + pricing.gross_receipts_tax)
    delivered = generation + regulated.wires_price + load.dsm_cost[:, None] / sales_twh

    if y == 0:
        # One residual to a tariff, so that services keep their differences.
        group = system.sector_of * system.in_tariff.shape[1] + system.tariff_of
        together = (group[:, None] == group).astype(float)
        weights = load.sales_twh + TRACE_TWH
        base_residual = ((regulated.price - delivered) * weights) @ together / (weights @ together)
        residual, base_cost = base_residual, generation
    else:
        base_residual, base_cost = books.state["competitive_residual"], books.state["base_competitive_cost"]
        fade = max(1 - y / max(pricing.residual_fade_years, 1), 0)
        residual = lasting_residual(base_residual, generation, base_cost) * fade

    revenue = (generation * load.sales_twh).sum(axis=1)
    unpaid = regulated.generation_revenue - revenue - (residual * load.sales_twh).sum(axis=1)
    stranded_cost = unpaid.clip(0, regulated.inherited_charges)
    recovery = stranded_cost * pricing.stranded_recovery_share * (0 < y <= pricing.stranded_recovery_years)
    price = delivered + residual + recovery[:, None] / sales_twh
    return Competitive(
        energy,
        reliability,
        residual,
        base_residual,
        base_cost,
        price,
        credit_cost,
        revenue,
        stranded_cost,
        recovery,
    )
