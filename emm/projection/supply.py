"""What a fleet can offer in a year: thermal steps, must-take output, hydro energy and storage."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emm.arrays import ratio
from emm.projection.fleet import Fleet
from emm.projection.given.calendar import Calendar
from emm.projection.given.fuels import HeatPrice
from emm.projection.given.plants import NewPlants, Plants, Positions
from emm.projection.given.technologies import Technologies
from emm.projection.points import Slices

_LEAST_OFFER_SHARE = 0.05  # of cost; at an offer below zero, the LP would burn fuel only to waste the power
_PEAK_HOURS = 4  # a day; an assumption, as in most markets' rules for limited energy
_LEAST_STORAGE_COST = 0.01  # $/MWh; at a price of zero, storage would otherwise cycle for nothing


@dataclass(frozen=True)
class Steps:
    """Thermal capacity in order of region and technology. The list is the same in every year."""

    plant: Positions
    gw: np.ndarray
    heat_rate: np.ndarray  # MMBtu/MWh
    variable_om: np.ndarray  # $/MWh
    offer_markup: np.ndarray  # MMBtu/MWh: times the fuel price, how far the offer is above the cost
    tax_credit: np.ndarray  # $/MWh

    def cost(self, heat_price: HeatPrice) -> np.ndarray:
        """`heat rate × price of fuel and carbon + variable O&M`, in $/MWh by step and season."""
        return self.heat_rate[:, None] * heat_price.total[self.plant] + self.variable_om[:, None]

    def offer(self, heat_price: HeatPrice) -> np.ndarray:
        """`cost + fuel cost × (offset + spread × rank from −1 to 1) − production tax credit`"""
        markup = self.offer_markup[:, None] * heat_price.fuel[self.plant] - self.tax_credit[:, None]
        return floored_offer(self.cost(heat_price), markup)


def floored_offer(cost: np.ndarray, markup: np.ndarray) -> np.ndarray:
    return np.maximum(cost + markup, _LEAST_OFFER_SHARE * cost)


@dataclass(frozen=True)
class Supply:
    """Arrays are by region and technology, then by season or point."""

    calendar: Calendar
    technologies: Technologies
    plants: Plants
    new_plants: NewPlants
    foreign_gw: np.ndarray  # (region)
    step_count: int
    production_credit: np.ndarray  # (year on line, technology), $/MWh earned in this year
    fleet: Fleet
    maintenance_weight: np.ndarray  # (region, season): a season's planned outages over the year's mean

    @cached_property
    def hydro(self) -> Positions:
        return self.plants.positions(self.technologies.is_kind("hydro"))

    @cached_property
    def storage(self) -> Positions:
        return self.plants.positions(self.technologies.is_kind("storage"))

    @cached_property
    def in_service(self) -> np.ndarray:
        """The share that is not in maintenance."""
        return 1 - self.technologies.planned_outage_rate[:, None] * self.maintenance_weight[:, None]

    @cached_property
    def availability(self) -> np.ndarray:
        return self.in_service * (1 - self.technologies.forced_outage_rate[:, None])

    @cached_property
    def output_gw(self) -> np.ndarray:
        """Mean output of variable, steady and hydro plants at each point, before curtailment."""
        plants, fleet = self.plants, self.fleet
        return fleet.old_gw[..., None] * plants.old_profile + fleet.new_gw[..., None] * plants.new_profile

    @cached_property
    def variable_gw(self) -> np.ndarray:
        """The same for the variable technologies alone."""
        return self.output_gw[:, self.technologies.is_kind("variable")]

    @cached_property
    def new_share_of_output(self) -> np.ndarray:
        new_gw = self.fleet.new_gw
        by_capacity = ratio(new_gw, self.fleet.gw)
        return ratio(new_gw * self.plants.new_profile.sum(axis=2), self.output_gw.sum(axis=2), by_capacity)

    @cached_property
    def steady_heat_rate(self) -> np.ndarray:
        """MMBtu/MWh of the plants that run flat, over their vintages. It is zero for other kinds."""
        new = ratio(self.fleet.over_vintages(self.new_plants.heat_rate_btu_per_kwh), self.fleet.new_gw)
        old, new_share = self.plants.old_heat_rate_btu_per_kwh, self.new_share_of_output
        return (old + new_share * (new - old)) / 1000 * self.technologies.is_kind("steady")

    @cached_property
    def profile(self) -> np.ndarray:
        """Mean output per GW at each point; that of new plant where there is none."""
        return ratio(self.output_gw, self.fleet.gw[..., None], self.plants.new_profile)

    def firm_share(self, profile: np.ndarray) -> np.ndarray:
        """(region, technology, season): the nameplate share, as far as the plant has energy to back it."""
        return self._firm_share(self._season_mean(profile))

    @cached_property
    def own_firm_share(self) -> np.ndarray:
        """That of `profile`, which takes longer to find."""
        mean_gw = self._season_mean(self.output_gw)
        return self._firm_share(
            ratio(mean_gw, self.fleet.gw[..., None], self._season_mean(self.plants.new_profile))
        )

    def _season_mean(self, by_point: np.ndarray) -> np.ndarray:
        calendar = self.calendar
        return by_point @ (calendar.hours[:, None] * calendar.in_season / calendar.season_hours)

    def _firm_share(self, mean_output: np.ndarray) -> np.ndarray:
        """A reservoir must last through a day's peak, and a steady plant counts for what it makes."""
        technologies, must_take = self.technologies, self.must_take_share[:, None]
        at_peak = mean_output * (must_take + (1 - must_take) * 24 / _PEAK_HOURS)
        backed = at_peak / (1 - technologies.forced_outage_rate[:, None])
        is_limited = technologies.is_kind("hydro", "steady")[:, None]
        return np.minimum(technologies.nameplate_share[:, None], np.where(is_limited, backed, np.inf))

    @cached_property
    def must_take_share(self) -> np.ndarray:
        return np.where(self.technologies.is_kind("hydro"), self.technologies.run_of_river_share, 1.0)

    @cached_property
    def must_take_gw(self) -> np.ndarray:
        """By region and point, with foreign imports."""
        return self.must_take_share @ self.output_gw + np.maximum(self.foreign_gw, 0)[:, None]

    @cached_property
    def variable_om(self) -> np.ndarray:
        old = self.technologies.variable_om_usd_per_mwh
        new = self.fleet.over_vintages(self.new_plants.variable_om_usd_per_mwh)
        return ratio(self.fleet.old_gw * old + new, self.fleet.gw, old)

    @cached_property
    def steps(self) -> Steps:
        """The old fleet in equal steps of heat rate and offer, and one step for all newer plant."""
        technologies, fleet, count = self.technologies, self.fleet, self.step_count
        is_spread = technologies.heat_rate_spread + technologies.offer_spread > 0
        shares = np.where(is_spread[:, None], 1 / count, np.arange(count) == 0)
        listed = np.dstack([self.plants.base_gw[..., None] * shares > 0, self.plants.may_be_new])
        listed &= technologies.is_kind("thermal")[:, None]

        def by_step(old: np.ndarray, new: np.ndarray) -> np.ndarray:
            return np.dstack([np.broadcast_to(old, (*new.shape, count)), new])[listed]

        def mean_of_new(by_vintage: np.ndarray) -> np.ndarray:
            return ratio(fleet.over_vintages(by_vintage), fleet.new_gw)

        region, technology, _ = np.nonzero(listed)
        return Steps(
            plant=Positions(region, technology),
            gw=by_step(fleet.old_gw[..., None] * shares, fleet.new_gw),
            heat_rate=by_step(
                self._old_heat_rate(self._ranks),
                mean_of_new(self.new_plants.heat_rate_btu_per_kwh) / 1000,
            ),
            variable_om=by_step(
                technologies.variable_om_usd_per_mwh[:, None],
                mean_of_new(self.new_plants.variable_om_usd_per_mwh),
            ),
            offer_markup=by_step(self.old_offer_markup, np.zeros_like(fleet.gw)),
            tax_credit=by_step(np.zeros(1), mean_of_new(self.production_credit)),
        )

    @cached_property
    def old_offer_markup(self) -> np.ndarray:
        """(region, technology, step), MMBtu/MWh. What is left of a fleet keeps the whole spread."""
        spread = self.technologies.offer_spread[:, None] * (2 * self._ranks - 1)
        return (
            self.plants.old_heat_rate_btu_per_kwh[..., None]
            / 1000
            * (self.plants.offer_offset[..., None] + spread)
        )

    @property
    def _ranks(self) -> np.ndarray:
        """The middle of each step, between 0 and 1."""
        return (np.arange(self.step_count) + 0.5) / self.step_count

    @property
    def worst_heat_rate(self) -> np.ndarray:
        return self._old_heat_rate(np.ones(1)).squeeze(axis=-1)

    def _old_heat_rate(self, ranks: np.ndarray) -> np.ndarray:
        """MMBtu/MWh from the best (rank 0) to the worst (1) old plant left. The worst retire first."""
        spread = self.technologies.heat_rate_spread[:, None]
        left = ratio(self.fleet.old_gw, self.plants.base_gw)[..., None]
        return (
            self.plants.old_heat_rate_btu_per_kwh[..., None] / 1000 * (1 - spread + 2 * spread * left * ranks)
        )

    def by_plant(self, by_step: np.ndarray) -> np.ndarray:
        """Sum over each plant's steps: the first axis becomes region and technology."""
        region, technology = self.steps.plant
        starts = np.flatnonzero(np.diff([region, technology], prepend=-1).any(axis=0))
        total = np.zeros((*self.fleet.gw.shape, *by_step.shape[1:]))
        total[region[starts], technology[starts]] = np.add.reduceat(by_step, starts)
        return total

    def step_gwh(self, slices: Slices) -> np.ndarray:
        available_gw = self.steps.gw[:, None] * self.availability[self.steps.plant]
        return available_gw[:, slices.season] * slices.hours

    @property
    def dependable_gw(self) -> np.ndarray:
        """By season: the most that a reservoir can give, unless the river gives more."""
        return (self.fleet.gw * self.technologies.dependable_share)[..., None] * self.availability

    def hydro_gwh(self, slices: Slices) -> tuple[np.ndarray, np.ndarray]:
        """The most that each reservoir can add in each slice, and in each season."""
        calendar, at = self.calendar, self.hydro
        output_gw, must_take = self.output_gw[at], self.must_take_share[at.technology, None]
        room_gw = np.maximum(self.dependable_gw[at][:, calendar.season_of], output_gw) - must_take * output_gw
        return slices.gwh(room_gw), ((1 - must_take) * output_gw * calendar.hours) @ calendar.in_season

    def storage_gwh_per_gw(self, slices: Slices) -> tuple[np.ndarray, np.ndarray]:
        """The most that a GW of each store can move in each slice, and give in each season."""
        availability = self.availability[self.storage]
        daily_gwh = availability * self.technologies.storage_hours[self.storage.technology, None]
        return availability[:, slices.season] * slices.hours, daily_gwh * self.calendar.season_hours / 24

    @property
    def storage_cost(self) -> np.ndarray:
        return np.maximum(self.variable_om[self.storage], _LEAST_STORAGE_COST)
