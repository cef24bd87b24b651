"""The plants of each region: those that stand in the base year, and those that may come."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emm.arrays import HOURS_PER_YEAR, ratio
from emm.projection.given import series
from emm.projection.given.calendar import Calendar
from emm.projection.given.tables import Tables
from emm.projection.given.technologies import Technologies
from emm.projection.points import MONTH, POINTS, on_one_clock
from emm.scenario.tables import DAY_TYPES

_KEYS = ("region", "technology")
_UNLISTED_LIFE_YEARS = 1000  # an announced plant that is not in `new_plants` does not retire by age


class Positions(NamedTuple):
    """Some plants, as an index into arrays by region and technology."""

    region: np.ndarray
    technology: np.ndarray


@dataclass(frozen=True)
class NewPlants:
    """Plant that comes on line after the base year. A technology that cannot be built keeps its old costs."""

    lead_years: np.ndarray  # (technology); infinite if it cannot be built
    life_years: np.ndarray  # (technology)
    build_limit_share: np.ndarray  # (technology), of peak load
    learning_rate: np.ndarray  # (technology)
    site_cost_rise: np.ndarray  # (technology), as are the next three
    pipeline_share: np.ndarray
    repower_cost_share: np.ndarray
    hourly_value_usd_per_kw_year: np.ndarray
    overnight_usd_per_kw: np.ndarray  # (year on line, technology), as are the next three
    fixed_om_usd_per_kw_year: np.ndarray
    variable_om_usd_per_mwh: np.ndarray
    heat_rate_btu_per_kwh: np.ndarray
    capital_cost_factor: np.ndarray  # (region)
    potential_gw: np.ndarray  # (region, technology)


@dataclass(frozen=True)
class Plants:
    """Arrays are by region and technology. "Old" is the base-year fleet, and "new" all that follows."""

    base_gw: np.ndarray
    base_added_gw: np.ndarray  # the part that came on line during the base year
    opening_gw: np.ndarray  # (year, region, technology): actual or announced, as is the next
    closing_gw: np.ndarray
    first_year_share: float  # for which such a plant runs
    offer_offset: np.ndarray  # of old plant, as a share of its fuel cost
    old_heat_rate_btu_per_kwh: np.ndarray
    old_profile: np.ndarray  # (region, technology, point): mean output per GW; zero if it runs on demand
    new_profile: np.ndarray
    lost_capacity_factor: np.ndarray  # what a shape with too few hours of output cannot reach
    relative_sd: np.ndarray  # of output about its profile
    buildable: np.ndarray
    may_be_new: np.ndarray
    may_exist: np.ndarray

    def positions(self, of_kind: np.ndarray) -> Positions:
        """Every plant of these technologies that can ever exist."""
        return where(self.may_exist & of_kind)


def where(is_chosen: np.ndarray) -> Positions:
    return Positions(*np.nonzero(is_chosen))


def read_new_plants(tables: Tables, technologies: Technologies) -> NewPlants:
    def trait(name: str, fill: float = 0) -> np.ndarray:
        return tables.array("new_plants", name, "technology", fill=fill)

    lead_years = trait("lead_years", np.inf)

    def by_vintage(name: str) -> np.ndarray:
        listed = tables.yearly(
            "new_plant_costs", name, "technology", extend=lambda known: series.held(known, tables.horizon)
        )
        old = tables["technologies"].get(name, 0.0)
        return np.nan_to_num(np.where(np.isfinite(lead_years), listed, old))

    return NewPlants(
        lead_years=lead_years,
        life_years=trait("life_years", _UNLISTED_LIFE_YEARS),
        build_limit_share=trait("build_limit_share"),
        learning_rate=trait("learning_rate"),
        site_cost_rise=trait("site_cost_rise"),
        pipeline_share=trait("pipeline_share"),
        repower_cost_share=trait("repower_cost_share", 1),
        hourly_value_usd_per_kw_year=trait("hourly_value_usd_per_kw_year") * technologies.is_kind("storage"),
        overnight_usd_per_kw=by_vintage("overnight_usd_per_kw"),
        fixed_om_usd_per_kw_year=by_vintage("fixed_om_usd_per_kw_year"),
        variable_om_usd_per_mwh=by_vintage("variable_om_usd_per_mwh"),
        heat_rate_btu_per_kwh=by_vintage("heat_rate_btu_per_kwh") * technologies.may_burn,
        capital_cost_factor=tables.column("regions", "capital_cost_factor"),
        potential_gw=tables.array("sites", "potential_gw", *_KEYS, fill=np.inf),
    )


def read_plants(
    tables: Tables,
    technologies: Technologies,
    new: NewPlants,
    calendar: Calendar,
    *,
    unapproved_share: float,
    first_year_share: float,
) -> Plants:
    base_gw = tables.array("fleet", "capacity_gw", *_KEYS)
    opening_gw, closing_gw = _given_changes(tables, unapproved_share)
    heat_rate = _first_given(
        tables.array("fleet", "heat_rate_btu_per_kwh", *_KEYS, fill=np.nan),
        tables.column("technologies", "heat_rate_btu_per_kwh"),
    )
    shape = _output_shapes(tables, technologies, calendar)
    old_factor = tables.array("fleet", "capacity_factor", *_KEYS, fill=np.nan)
    new_factor = tables.array("sites", "new_capacity_factor", *_KEYS, fill=np.nan)
    has_site = technologies.is_kind("thermal", "storage") | ~np.isnan(new_factor)
    buildable = np.isfinite(new.lead_years) & has_site & (new.potential_gw > 0)
    may_be_new = buildable | (opening_gw > 0).any(axis=0)
    may_exist, has_profile = may_be_new | (base_gw > 0), technologies.is_kind("variable", "steady", "hydro")
    old_profile = output_profile(shape, calendar.hours, _first_given(old_factor, new_factor))
    new_profile = output_profile(shape, calendar.hours, _first_given(new_factor, old_factor))
    return Plants(
        base_gw=base_gw,
        base_added_gw=tables.array("fleet", "added_gw", *_KEYS),
        opening_gw=opening_gw,
        closing_gw=closing_gw,
        first_year_share=first_year_share,
        offer_offset=tables.array("fleet", "offer_offset", *_KEYS),
        old_heat_rate_btu_per_kwh=heat_rate * technologies.may_burn,
        old_profile=old_profile,
        new_profile=new_profile,
        lost_capacity_factor=np.fmax(old_factor, new_factor) * may_exist * has_profile
        - (shape > 0) @ calendar.hours / HOURS_PER_YEAR,
        relative_sd=tables.array("sites", "relative_sd", *_KEYS),
        buildable=buildable,
        may_be_new=may_be_new,
        may_exist=may_exist,
    )


def _given_changes(tables: Tables, unapproved_share: float) -> tuple[np.ndarray, np.ndarray]:
    """GW that open, and GW that close: as they did in history, and as announced after it."""
    actual_gw = tables.array("history_changes", "change_gw", "year", *_KEYS)
    announced_gw, unapproved_gw = (
        tables.array("announced_changes", column, "year", *_KEYS) * tables.is_projected[:, None, None]
        for column in ("change_gw", "unapproved_gw")
    )
    changes_gw = np.array([actual_gw, announced_gw, unapproved_share * unapproved_gw])
    return changes_gw.clip(min=0).sum(axis=0), (-changes_gw).clip(min=0).sum(axis=0)


def _output_shapes(tables: Tables, technologies: Technologies, calendar: Calendar) -> np.ndarray:
    """(region, technology, point), with a mean of 1 over the year."""
    by_month = tables.array("renewable_shapes", "factor", *_KEYS, "month", "hour", fill=1)
    local = np.repeat(by_month, len(DAY_TYPES), axis=2).reshape(*by_month.shape[:2], POINTS)
    shape = on_one_clock(local, calendar.hours_behind)
    shape[:, ~technologies.is_kind("variable")] = 1
    hydro = tables.array("hydro_shapes", "factor", "region", "month", fill=1)
    shape[:, technologies.is_kind("hydro")] = hydro[:, None, MONTH - 1]
    scale = technologies.is_kind("variable", "steady", "hydro") / (shape @ calendar.hours)
    return shape * (scale[..., None] * HOURS_PER_YEAR)


def output_profile(shape: np.ndarray, hours: np.ndarray, capacity_factor: np.ndarray) -> np.ndarray:
    """Output per GW. Where the shape would pass full capacity, the other hours make up the lost energy."""
    wanted_hours = capacity_factor[..., None] * HOURS_PER_YEAR
    is_full = np.zeros(shape.shape, bool)
    while True:
        full_hours, other = (is_full @ hours)[..., None], ((shape * ~is_full) @ hours)[..., None]
        profile = np.where(is_full, 1, shape * ratio(wanted_hours - full_hours, other))
        if not (profile > 1).any():
            return profile
        is_full |= profile > 1


def _first_given(own: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    return np.nan_to_num(np.where(np.isnan(own), otherwise, own))
