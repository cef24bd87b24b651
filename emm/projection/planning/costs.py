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
from emm.scenario.uncertain import PLANT_COSTS

_LEAST_EXPERIENCE = 0.01  # of all capacity; a fleet that starts near zero has learnt abroad


@dataclass(frozen=True)
class BuildCosts:
    """By region and technology."""

    overnight_usd_per_kw: np.ndarray
    capital_usd_per_kw: np.ndarray
    charge_usd_per_kw_year: np.ndarray
    fixed_usd_per_kw_year: np.ndarray  # the charge and fixed O&M, less any hourly value
    production_credit: np.ndarray  # (technology): $/MWh, levelled over the years of recovery
    hourly_value_usd_per_kw_year: np.ndarray
    room_gw: np.ndarray
    repowerable_gw: np.ndarray
    repower_discount: np.ndarray  # share of the capital cost
    turbine_usd_per_kw_year: np.ndarray  # (region): the carrying cost A


def build_costs(given: Given, year: Year, past: Past, fleet: Fleet, peak_gw: np.ndarray) -> BuildCosts:
    new, money, now = given.new_plants, given.settings.finance, year.index
    taken_gw = np.maximum(fleet.year_end_gw - given.plants.base_gw, 0)  # a retired plant frees its site
    national = new.overnight_usd_per_kw[now]
    last_actual = given.tables.last_actual_year - given.horizon[0].number
    if given.settings.planning.learning and now > last_actual:
        national = np.minimum(national, learnt_cost(new, last_actual, past))
    overnight = national * new.capital_cost_factor[:, None] * site_factor(new, taken_gw)
    overnight *= given.paths.factor(PLANT_COSTS)[now]
    capital = financed_cost(overnight, new.lead_years, money) * (1 - given.tax_credits.investment_share[now])
    charge = capital * finance.charge_rate(money, new.life_years)
    fixed = charge + new.fixed_om_usd_per_kw_year[now]
    credit = levelled_credit(given.tax_credits, year, new.life_years, money)
    hourly = hourly_value(
        new,
        fleet.gw @ given.technologies.is_kind("storage"),
        peak_gw,
        given.settings.planning.storage_halving_share,
    )
    turbines = given.technologies.is_kind("thermal") & np.isfinite(new.lead_years)
    return BuildCosts(
        overnight_usd_per_kw=overnight,
        capital_usd_per_kw=capital,
        charge_usd_per_kw_year=charge,
        fixed_usd_per_kw_year=fixed - hourly,
        hourly_value_usd_per_kw_year=hourly,
        production_credit=credit,
        room_gw=np.maximum(new.potential_gw - taken_gw, 0),
        repowerable_gw=vacant_sites_gw(given.plants.base_gw, fleet, past) * (new.repower_cost_share < 1),
        repower_discount=1 - new.repower_cost_share / site_factor(new, taken_gw),
        turbine_usd_per_kw_year=fixed[:, turbines].min(axis=1),
    )


def learnt_cost(new: NewPlants, last_actual: int, past: Past) -> np.ndarray:
    """`last actual year's cost × (1 − learning rate)^doublings of the fleet since`; infinite with no rate.

    The cost table already assumes some learning, so this counts only where it is lower.
    """
    then_gw = past.every("capacity")[last_actual].sum(axis=0)
    start_gw = np.maximum(then_gw, _LEAST_EXPERIENCE * then_gw.sum())
    doublings = np.log2(1 + ratio(past.every("added")[last_actual + 1 :].sum(axis=(0, 1)), start_gw))
    learnt = new.overnight_usd_per_kw[last_actual] * (1 - new.learning_rate) ** doublings
    return np.where(new.learning_rate > 0, learnt, np.inf)


def hourly_value(
    new: NewPlants, storage_gw: np.ndarray, peak_gw: np.ndarray, halving_share: float
) -> np.ndarray:
    """`the first store's value × ½^(storage / (halving share × peak))`: more storage narrows the spreads."""
    return np.outer(0.5 ** (storage_gw / (halving_share * peak_gw)), new.hourly_value_usd_per_kw_year)


def vacant_sites_gw(base_gw: np.ndarray, fleet: Fleet, past: Past) -> np.ndarray:
    """`all that has retired − all that has been repowered`"""
    retired_gw = base_gw + past.every("added").sum(axis=0) + fleet.added_gw - fleet.year_end_gw
    return (retired_gw - past.every("repowered").sum(axis=0)).clip(min=0)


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
