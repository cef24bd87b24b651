"""Closing the books: the revenue gap (REVGAP), and each technology's revenue against its cost."""

import numpy as np

from emm.arrays import ratio
from emm.projection.pricing.costs import Books
from emm.projection.pricing.final import Prices


def revenue_gap(prices: Prices) -> dict[str, np.ndarray]:
    """`ratio = competitive generation revenue / (capital spending + all expenses but depreciation)`"""
    books, regulated = prices.books, prices.regulated
    revenue = prices.competitive.generation_revenue
    receipts_tax = books.system.settings.pricing.gross_receipts_tax
    expenses = books.running_cost + books.fixed_om_and_overheads + regulated.interest + regulated.income_tax
    expenses += books.energy_purchases + books.firm_purchases + regulated.credit_purchases
    expenses += revenue * receipts_tax / (1 + receipts_tax) - books.production_credits_by_technology.sum(
        axis=1
    )
    cover = ratio(revenue, books.generation_investment + expenses, 1)
    frmarg = prices.by_sector(prices.frmarg)[:, -1]
    gap = frmarg * cover + 1 - frmarg
    last = books.state["revenue_gap"][books.y - 1] if books.y else gap
    return {"revenue_ratio": cover, "revenue_gap": (gap + last) / 2}


def plant_accounts(books: Books, heat_price: np.ndarray, planned_weight: float) -> dict[str, np.ndarray]:
    """`planned_weight` is the share of the value of reliability that planning's objective counts itself."""
    system, risk, dispatch, y = books.system, books.risk, books.dispatch, books.y
    supply, fleet = risk.supply, risk.supply.fleet
    credit = risk.credits(ratio(supply.output_gw, fleet.gw[..., None], system.new_profile))
    perfect_usd_per_kw = risk.season_value / (1 - system.settings.reliability.turbine_outage_rate)
    reliability_usd_per_kw = np.einsum("rtz,rz->rt", credit, perfect_usd_per_kw)

    worst_cost = (
        supply.old_heat_rate(np.ones(1))[..., 0] * heat_price + system.technology["variable_om_usd_per_mwh"]
    )
    margin = (dispatch.energy_price[:, None] - worst_cost[..., None]).clip(min=0)
    energy_usd_per_kw = (
        (margin * supply.availability[..., dispatch.slices.season]) @ dispatch.slices.hours / 1000
    )
    upkeep = system.technology["fixed_om_usd_per_kw_year"] + system.technology["upkeep_usd_per_kw_year"]
    loss = upkeep - energy_usd_per_kw - reliability_usd_per_kw
    losing = (loss > 0) & system.is_kind("thermal") & (fleet.old_gw > 0)

    charges = np.concatenate([books.state["new_plant_charge"][:y], books.plan.charge_usd_per_kw_year[None]])
    recovering = np.arange(y + 1) > y - system.settings.finance.recovery_years
    return {
        "capacity_credit": np.einsum("rtz,rz->rt", credit, risk.season_weight) * system.may_exist,
        "energy_revenue": (dispatch.output_gwh * dispatch.energy_price[:, None]).sum(axis=2) / 1000,
        "reliability_revenue": fleet.gw * reliability_usd_per_kw,
        "credit_revenue": books.credits_sold_twh * books.credit_price[:, None]
        + books.production_credits_by_technology,
        "running_cost": dispatch.running_cost,
        "fixed_cost": books.fixed_om_by_technology + books.upkeep_by_technology,
        "capital_cost": (fleet.vintage_gw * charges)[recovering].sum(axis=0),
        "retirement_saving": losing * (loss + planned_weight * reliability_usd_per_kw),
    }
