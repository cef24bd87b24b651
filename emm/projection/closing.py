"""A solved year as values of the state's variables."""

from typing import Any

import numpy as np

from emm.projection.pricing.accounts import plant_accounts
from emm.projection.pricing.capacity import billed_share, capacity_price
from emm.projection.pricing.carbon import carbon_costs
from emm.projection.pricing.components import price_components
from emm.projection.pricing.divisions import division_results
from emm.projection.pricing.revenue_gap import revenue_gap, revenue_ratio
from emm.projection.pricing.states import state_results
from emm.projection.state import Past
from emm.projection.year import Model, Outcome


def close_the_books(model: Model, outcome: Outcome, past: Past) -> dict[str, Any]:
    given, solved, prices, ties = model.given, outcome.solved, outcome.prices, model.given.ties
    year, load, fleet, plan, dispatch, risk = (
        solved.year,
        solved.load,
        solved.fleet,
        solved.plan,
        solved.dispatch,
        solved.risk,
    )
    regulated, competitive, credits = prices.regulated, prices.competitive, prices.costs.renewable_credits
    receipts_tax = given.settings.pricing.gross_receipts_tax
    last_gw = fleet.year_end_gw if year.is_base else past.last("capacity")
    last_gap = None if year.is_base else past.last("revenue_gap")
    flow_twh = dispatch.flow_gwh.sum(axis=1) / 1000
    billed_part = billed_share(risk.value, plan.target, given.settings.pricing.reliability_cap)
    frmarg = prices.by_region(prices.frmarg)
    cover = revenue_ratio(prices, receipts_tax)
    outlook_twh = model.demand.sector_twh[year.index]
    return {
        **division_results(given.services, given.latest_sales(year), prices.price, load.sales_twh),
        **state_results(given.services, given.states, year, prices.price, load.sales_twh, outlook_twh),
        **plant_accounts(given, solved, credits, past),
        **carbon_costs(solved, outcome.co2_price + given.fuels.regional_co2_price[year.index]),
        "revenue_ratio": cover,
        "revenue_gap": revenue_gap(cover, frmarg, last_gap),
        "price": prices.by_sector(prices.price),
        "sales": given.services.sector_sums(load.sales_twh),
        "regulated_price": prices.by_sector(prices.regulated_price),
        "competitive_price": prices.by_sector(prices.competitive_price),
        "applied_frmarg": prices.by_sector(prices.frmarg).round(12),
        "service_price": prices.price,
        "service_sales": load.sales_twh,
        "price_response": load.price_response,
        "price_component": price_components(prices, load, receipts_tax, frmarg),
        "regulated_component": price_components(prices, load, receipts_tax, np.zeros_like(frmarg)),
        "competitive_component": price_components(prices, load, receipts_tax, np.ones_like(frmarg)),
        "deflator": year.deflator,
        "history": year.is_history,
        "slice_hours": dispatch.slices.hours,
        "slice_load": dispatch.slices.mean(load.gw),
        "energy_price": dispatch.energy_price,
        "reliability_price": solved.reliability_price,
        "capacity_price": capacity_price(given.auctions, year, risk.value * billed_part),
        "generation": dispatch.generation_twh,
        "co2": dispatch.co2_mt,
        "fuel_burnt": dispatch.fuel_tbtu,
        "fuel_price": given.fuels.usd_per_mmbtu[year.index] * outcome.fuel_response,
        "fuel_price_response": outcome.fuel_response,
        "curtailment": dispatch.curtailed_twh,
        "shed_load": dispatch.shed_twh,
        "net_imports": flow_twh @ (ties.enters * (1 - given.settings.dispatch.tie_loss) - ties.leaves),
        "flow": flow_twh,
        "firm_trade": plan.firm_trade_gw,
        "tie_capacity": plan.tie_gw,
        "capacity": fleet.year_end_gw,
        "added": fleet.added_gw,
        "retired": np.maximum(last_gw + fleet.added_gw - fleet.year_end_gw, 0).round(12),
        "repowered": plan.repowered_gw,
        "old_capacity": fleet.old_gw + fleet.idle_old_gw,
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
        "regional_co2_price": given.fuels.regional_co2_price[year.index],
        "credit_spot_price": plan.credit_price,
        "credit_price": credits.price,
        "credits_due": credits.due_twh,
        "credit_shortfall": credits.shortfall_twh,
        "rate_base": regulated.rate_base.plant[:, None] * given.regions.owner_share[..., None],
        "inherited_plant": regulated.rate_base.inherited,
        "stranded_cost": competitive.stranded_cost,
        "regulated_energy_cost": regulated.energy_cost,
        "competitive_energy_cost": competitive.energy_cost,
        "regulated_residual": regulated.calibration.amount,
        "base_regulated_cost": regulated.calibration.beside_cost,
        "base_competitive_cost": competitive.calibration.beside_cost,
        "competitive_residual": competitive.calibration.amount,
        "tariff_factor": regulated.tariffs.factor,
        "iterations": outcome.iterations,
        "max_relative_change": outcome.change.max(),
        "worst_region": outcome.change.argmax(),
        "converged": outcome.change.max() <= given.settings.convergence.tolerance,
    }
