"""What a new plant costs in a year, and where there is room for it."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection import finance
from emm.projection.fleet import Fleet
from emm.projection.given.plants import NewPlants
from emm.projection.given.policy import TaxCredits
from emm.projection.given.records import Given
from emm.projection.given.years import Year
from emm.projection.state import Past
from emm.scenario.settings import Finance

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


def build_costs(given: Given, year: Year, past: Past, fleet: Fleet) -> BuildCosts:
    new, money, now = given.new_plants, given.settings.finance, year.index
    taken_gw = np.maximum(fleet.gw - given.plants.base_gw, 0)  # a retired plant frees its site
    national = new.overnight_usd_per_kw[now]
    if given.settings.planning.learning:
        national = np.minimum(national, learnt_cost(new, given.plants.base_gw, past.every("added")))
    overnight = national * new.capital_cost_factor[:, None] * site_factor(new, taken_gw)
    capital = financed_cost(overnight, new.lead_years, money) * (1 - given.tax_credits.investment_share[now])
    charge = capital * finance.charge_rate(money, new.life_years)
    fixed = charge + new.fixed_om_usd_per_kw_year[now]
    credit = levelled_credit(given.tax_credits, year, new.life_years, money)
    mwh_per_kw = given.plants.new_profile @ given.calendar.hours / 1000
    turbines = given.technologies.is_kind("thermal") & np.isfinite(new.lead_years)
    return BuildCosts(
        overnight_usd_per_kw=overnight,
        capital_usd_per_kw=capital,
        charge_usd_per_kw_year=charge,
        annual_usd_per_kw_year=fixed + mwh_per_kw * (new.variable_om_usd_per_mwh[now] - credit),
        production_credit=credit,
        room_gw=np.maximum(new.potential_gw - taken_gw, 0),
        turbine_usd_per_kw_year=fixed[:, turbines].min(axis=1),
    )


def learnt_cost(new: NewPlants, base_gw: np.ndarray, added_gw: np.ndarray) -> np.ndarray:
    """`base-year cost × (1 − learning rate)^doublings of the fleet`, or infinite where nothing is learnt.

    The cost table already assumes some learning, so this counts only where it is lower.
    """
    start_gw = np.maximum(base_gw.sum(axis=0), _LEAST_EXPERIENCE * base_gw.sum())
    doublings = np.log2(1 + ratio(added_gw.sum(axis=(0, 1)), start_gw))
    learnt = new.overnight_usd_per_kw[0] * (1 - new.learning_rate) ** doublings
    return np.where(new.learning_rate > 0, learnt, np.inf)


def site_factor(new: NewPlants, taken_gw: np.ndarray) -> np.ndarray:
    """`1 + site cost rise × share of sites taken`"""
    return 1 + new.site_cost_rise * np.minimum(ratio(taken_gw, new.potential_gw), 1)


def financed_cost(overnight: np.ndarray, lead_years: np.ndarray, money: Finance) -> np.ndarray:
    """`overnight × (1 + real rate)^(lead years / 4)`: it is spent evenly over the lead time's second half."""
    return overnight * (1 + finance.real_rate(money)) ** (np.nan_to_num(lead_years, posinf=0) / 4)


def levelled_credit(credits: TaxCredits, year: Year, life_years: np.ndarray, money: Finance) -> np.ndarray:
    """The production credit of the first years, as a level $/MWh over the years of recovery."""
    paid = finance.annuity(finance.real_rate(money), np.minimum(credits.years_paid[year.index], life_years))
    return credits.production_usd_per_mwh[year.index] * paid / finance.recovery_annuity(money, life_years)
