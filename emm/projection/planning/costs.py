"""What a new plant costs in a year, and where there is room for it."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection import finance
from emm.projection.fleet import Fleet
from emm.projection.state import State
from emm.projection.system import System

_LEAST_EXPERIENCE = 0.01  # of all capacity; a fleet that starts near zero has learnt abroad


@dataclass(frozen=True)
class BuildCosts:
    """By region and technology."""

    overnight_usd_per_kw: np.ndarray
    capital_usd_per_kw: np.ndarray
    charge_usd_per_kw_year: np.ndarray
    annual_usd_per_kw_year: np.ndarray  # all that does not depend on dispatch
    production_credit: np.ndarray  # (technology): $/MWh, levelled over the years of recovery
    room_gw: np.ndarray
    turbine_usd_per_kw_year: np.ndarray  # (region): the carrying cost A


def build_costs(system: System, state: State, y: int, fleet: Fleet) -> BuildCosts:
    settings, plant = system.settings, system.new_plant
    taken_gw = np.maximum(fleet.gw - system.base_gw, 0)  # a retired plant frees its site
    site_factor = 1 + plant["site_cost_rise"] * np.minimum(ratio(taken_gw, system.potential_gw), 1)
    overnight = _overnight(system, state, y) * system.region["capital_cost_factor"][:, None] * site_factor

    rate = finance.real_rate(settings.finance)
    # Money is spent evenly over the second half of the lead time.
    financed = overnight * (1 + rate) ** (np.nan_to_num(plant["lead_years"], posinf=0) / 4)
    capital = financed * (1 - system.investment_credit[y])
    charge = capital * finance.charge_rate(settings.finance, plant["life_years"])
    fixed = charge + system.new_cost["fixed_om_usd_per_kw_year"][y]

    credited = finance.annuity(rate, np.minimum(settings.policy.production_credit_years, plant["life_years"]))
    credit = (
        system.production_credit[y]
        * credited
        / finance.recovery_annuity(settings.finance, plant["life_years"])
    )
    mwh_per_kw = system.new_profile @ system.hours / 1000
    annual = fixed + mwh_per_kw * (system.new_cost["variable_om_usd_per_mwh"][y] - credit)

    turbines = system.is_kind("thermal") & np.isfinite(plant["lead_years"])
    room_gw = np.maximum(system.potential_gw - taken_gw, 0)
    return BuildCosts(overnight, capital, charge, annual, credit, room_gw, fixed[:, turbines].min(axis=1))


def _overnight(system: System, state: State, y: int) -> np.ndarray:
    """The cost table already assumes some learning, so the curve counts only where it is lower."""
    table = system.new_cost["overnight_usd_per_kw"]
    if not system.settings.planning.learning:
        return table[y]
    start_gw = np.maximum(system.base_gw.sum(axis=0), _LEAST_EXPERIENCE * system.base_gw.sum())
    doublings = np.log2(1 + ratio(state["added"][:y].sum(axis=(0, 1)), start_gw))
    learnt = table[0] * (1 - system.new_plant["learning_rate"]) ** doublings
    return np.where(system.new_plant["learning_rate"] > 0, np.minimum(table[y], learnt), table[y])
