"""A year's costs of generation, whatever the form of pricing."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection.fleet import Fleet
from emm.projection.given.plants import NewPlants
from emm.projection.given.records import Given
from emm.projection.given.sales import TRACE_TWH
from emm.projection.given.technologies import Technologies
from emm.projection.given.ties import Ties
from emm.projection.one_pass import Pass
from emm.projection.pricing.renewable_credits import RenewableCredits, renewable_credits
from emm.projection.records import Dispatch
from emm.projection.state import Past


@dataclass(frozen=True)
class Costs:
    """Million $ by region."""

    running: np.ndarray  # fuel, variable O&M and carbon
    energy_purchases: np.ndarray  # net of sales, as are the next
    firm_purchases: np.ndarray
    fixed_om_and_overheads: np.ndarray
    investment: np.ndarray  # new plant, and the upkeep of the old
    production_tax_credits: np.ndarray
    renewable_credits: RenewableCredits


def generation_costs(given: Given, solved: Pass, past: Past) -> Costs:
    fleet, settings = solved.fleet, given.settings
    overheads = fleet.gw * settings.pricing.overhead_usd_per_kw_year
    new_plant = fleet.added_gw * solved.plan.capital_usd_per_kw
    return Costs(
        running=solved.dispatch.running_cost.sum(axis=1),
        energy_purchases=energy_purchases(solved.dispatch, given.ties, given.regions.foreign_gw),
        firm_purchases=firm_purchases(solved, given.ties),
        fixed_om_and_overheads=(fixed_om(fleet, given.technologies, given.new_plants) + overheads).sum(
            axis=1
        ),
        investment=(new_plant + upkeep(fleet, solved.supply.technologies)).sum(axis=1),
        production_tax_credits=production_tax_credits(solved).sum(axis=1),
        renewable_credits=renewable_credits(given.standards, settings.policy, solved, past),
    )


def fixed_om(fleet: Fleet, technologies: Technologies, new_plants: NewPlants) -> np.ndarray:
    """(region, technology), million $"""
    new = fleet.over_vintages(new_plants.fixed_om_usd_per_kw_year)
    return fleet.old_gw * technologies.fixed_om_usd_per_kw_year + new


def upkeep(fleet: Fleet, technologies: Technologies) -> np.ndarray:
    """Capital spent to keep the old plant going: (region, technology), million $."""
    return fleet.old_gw * technologies.upkeep_usd_per_kw_year


def energy_purchases(dispatch: Dispatch, ties: Ties, foreign_gw: np.ndarray) -> np.ndarray:
    """Two regions trade at the mean of their prices. Foreign trade is at the region's own."""
    price = dispatch.energy_price
    paid = (dispatch.flow_gwh * (price[ties.from_region] + price[ties.to_region]) / 2).sum(axis=1)
    return (ties.net_into(paid) + foreign_gw * (price @ dispatch.slices.hours)) / 1000


def firm_purchases(solved: Pass, ties: Ties) -> np.ndarray:
    """Firm capacity costs the seller's reliability price, which a contract holds to a turbine's cost."""
    usd_per_kw_year = np.minimum(solved.risk.value * solved.reliability_scale, solved.plan.target)
    by_season = solved.risk.season_weight * usd_per_kw_year[:, None]
    return ties.net_into((solved.plan.firm_trade_gw * by_season[ties.from_region]).sum(axis=1))


def production_tax_credits(solved: Pass) -> np.ndarray:
    """(region, technology), million $, on the output of plant that is still young enough."""
    usd_per_mwh = ratio(solved.fleet.over_vintages(solved.supply.production_credit), solved.fleet.new_gw)
    return usd_per_mwh * solved.supply.new_share_of_output * solved.dispatch.generation_twh.clip(min=0)


def passed_on_with_exports(million_usd: np.ndarray, dispatch: Dispatch, ties: Ties) -> np.ndarray:
    """What each region's customers bear of a cost that is spread over the MWh generated.

    `rate × (generation + imports) = own cost + Σ imports × the sender's rate`, and exports take their part.
    """
    flow_twh = dispatch.flow_gwh.sum(axis=1) / 1000
    imports_twh = ties.enters.T @ (flow_twh[:, None] * ties.leaves)  # (receiver, sender)
    supply_twh = dispatch.generation_twh.clip(min=0).sum(axis=1) + imports_twh.sum(axis=1)
    supply_twh = np.maximum(supply_twh, imports_twh.sum(axis=0)) + TRACE_TWH  # foreign power can be sent on
    usd_per_mwh = np.linalg.solve(np.diag(supply_twh) - imports_twh, million_usd)
    return million_usd + ties.net_into(flow_twh * usd_per_mwh[ties.from_region])
