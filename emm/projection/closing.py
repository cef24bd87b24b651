"""A solved year as values of the state's variables."""

from typing import Any

import numpy as np

from emm.projection.planning.reserve_row import unserved_energy_weight
from emm.projection.pricing.accounts import plant_accounts, revenue_gap
from emm.projection.pricing.divisions import division_results
from emm.projection.pricing.final import sector_sums
from emm.projection.supply import heat_price
from emm.projection.year import Outcome


def close_the_books(outcome: Outcome) -> dict[str, Any]:
    prices = outcome.prices
    books, regulated = prices.books, prices.regulated
    system, y, plan, dispatch, risk = books.system, books.y, books.plan, books.dispatch, books.risk
    load, fleet = risk.load, risk.supply.fleet
    last_gw = books.state["capacity"][y - 1] if y else fleet.gw
    flow_twh = dispatch.flow_gwh.sum(axis=1) / 1000
    return {
        **division_results(system, prices.price, load.sales_twh),
        **plant_accounts(books, heat_price(system, y, outcome.co2_price), unserved_energy_weight(system)),
        **revenue_gap(prices),
        "price": prices.by_sector(prices.price),
        "sales": sector_sums(system, load.sales_twh),
        "regulated_price": prices.by_sector(prices.regulated_price),
        "competitive_price": prices.by_sector(prices.competitive_price),
        "applied_frmarg": prices.by_sector(prices.frmarg).round(12),
        "service_price": prices.price,
        "service_sales": load.sales_twh,
        "price_response": load.price_response,
        "price_component": prices.components(),
        "deflator": system.deflator[y],
        "slice_hours": dispatch.slices.hours,
        "slice_load": dispatch.slices.mean(load.gw),
        "energy_price": dispatch.energy_price,
        "reliability_price": books.reliability_price,
        "generation": dispatch.generation_twh,
        "co2": dispatch.co2_mt,
        "curtailment": dispatch.curtailed_twh,
        "shed_load": dispatch.shed_twh,
        "net_imports": flow_twh @ (system.enters * (1 - system.settings.dispatch.tie_loss) - system.leaves),
        "flow": flow_twh,
        "firm_trade": plan.firm_trade_gw,
        "tie_capacity": plan.tie_gw,
        "capacity": fleet.gw,
        "added": fleet.added_gw,
        "retired": np.maximum(last_gw + fleet.added_gw - fleet.gw, 0).round(12),
        "old_capacity": fleet.old_gw,
        "new_capacity_kept": fleet.new_kept,
        "overnight_cost": plan.overnight_usd_per_kw,
        "new_plant_charge": plan.charge_usd_per_kw_year,
        "peak": risk.peak_gw,
        "reserve_margin": risk.season_margin.min(axis=1),
        "lole": risk.lole_hours,
        "eue": risk.eue_gwh,
        "reliability_value": risk.value,
        "reliability_target": plan.target,
        "margin_skew": risk.skew,
        "co2_price": outcome.co2_price,
        "credit_spot_price": plan.credit_price,
        "credit_price": books.credit_price,
        "credits_due": books.credits_due_twh,
        "credit_shortfall": plan.credit_shortfall_twh,
        "rate_base": regulated.rate_base,
        "inherited_plant": regulated.inherited_plant,
        "stranded_cost": prices.competitive.stranded_cost,
        "regulated_residual": regulated.base_residual,
        "base_regulated_cost": regulated.base_cost,
        "base_competitive_cost": prices.competitive.base_cost,
        "competitive_residual": prices.competitive.base_residual,
        "tariff_factor": regulated.tariff_factor,
        "iterations": outcome.iterations,
        "max_relative_change": outcome.change.max(),
        "worst_region": outcome.change.argmax(),
        "converged": outcome.change.max() <= system.settings.convergence.tolerance,
    }
