"""Each technology's revenue at competitive prices, against its cost. Arrays are by region and technology."""

import numpy as np

from emm.projection.capacity_credit import capacity_credits
from emm.projection.given.records import Given
from emm.projection.one_pass import Pass
from emm.projection.pricing.costs import fixed_om, production_tax_credits, upkeep
from emm.projection.pricing.renewable_credits import RenewableCredits
from emm.projection.state import Past
from emm.projection.supply import floored_offer


def plant_accounts(
    given: Given, solved: Pass, credits: RenewableCredits, past: Past
) -> dict[str, np.ndarray]:
    fleet, risk, dispatch = solved.fleet, solved.risk, solved.dispatch
    credit = capacity_credits(risk, solved.supply.profile)  # (region, technology, season)
    perfect_usd_per_kw = risk.season_value / (1 - given.settings.reliability.turbine_outage_rate)
    year_credit = np.einsum("rts,rs->rt", credit, risk.season_weight)
    model_usd_per_kw = np.einsum("rts,rs->rt", credit, perfect_usd_per_kw)
    weight, auction = (
        each[solved.year.index, :, None] for each in (given.auctions.weight, given.auctions.usd_per_kw_year)
    )
    reliability_usd_per_kw = weight * auction * year_credit + (1 - weight) * model_usd_per_kw
    return {
        "capacity_credit": year_credit * given.plants.may_exist,
        "energy_revenue": (dispatch.output_gwh * dispatch.energy_price[:, None]).sum(axis=2) / 1000,
        "hourly_revenue": fleet.gw * solved.plan.hourly_value_usd_per_kw_year,
        "reliability_revenue": fleet.gw * reliability_usd_per_kw,
        "credit_revenue": credits.sold_twh * credits.price[:, None] + production_tax_credits(solved),
        "running_cost": dispatch.running_cost,
        "fixed_cost": fixed_om(fleet, given.technologies, given.new_plants)
        + upkeep(fleet, solved.supply.technologies),
        "capital_cost": capital_cost(solved, past, given.settings.finance.recovery_years),
        "retirement_saving": retirement_saving(
            solved, reliability_usd_per_kw, given.settings.planning.objective_weight * model_usd_per_kw
        ),
    }


def capital_cost(solved: Pass, past: Past, recovery_years: int) -> np.ndarray:
    """`Σ GW × the yearly charge when it was built`, over the vintages that are still being paid for."""
    charges = np.concatenate([past.every("new_plant_charge"), solved.plan.charge_usd_per_kw_year[None]])
    return (solved.fleet.vintage_gw * charges)[-recovery_years:].sum(axis=0)


def retirement_saving(
    solved: Pass, reliability_usd_per_kw: np.ndarray, in_objective: np.ndarray
) -> np.ndarray:
    """`fixed O&M + upkeep − energy margin − reliability revenue` of the worst old unit, if it is a loss.

    Planning's objective already counts part of the value of reliability, `in_objective`, so it is added back.
    """
    technologies = solved.supply.technologies
    fixed_usd_per_kw = technologies.fixed_om_usd_per_kw_year + technologies.upkeep_usd_per_kw_year
    loss = fixed_usd_per_kw - worst_unit_margin(solved) - reliability_usd_per_kw
    is_losing = (loss > 0) & technologies.is_kind("thermal") & (solved.fleet.old_gw > 0)
    return is_losing * (loss + in_objective)


def worst_unit_margin(solved: Pass) -> np.ndarray:
    """`Σ hours × (energy price − offer)` where positive, in $/kW, as a mean over its fleet's offers."""
    supply, dispatch = solved.supply, solved.dispatch
    price, season = dispatch.heat_price, dispatch.slices.season
    cost = (
        supply.worst_heat_rate[..., None] * price.total + supply.technologies.variable_om_usd_per_mwh[:, None]
    )
    offer = floored_offer(cost, np.einsum("rtk,rts->krts", supply.old_offer_markup, price.fuel))
    margin = (dispatch.energy_price[:, None] - offer[..., season]).clip(min=0).mean(axis=0)
    return (margin * supply.availability[..., season]) @ dispatch.slices.hours / 1000
