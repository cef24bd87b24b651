"""What a fleet can offer in a year: thermal steps, must-take output, hydro energy and storage."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emm.arrays import ratio
from emm.projection.fleet import Fleet
from emm.projection.points import Slices
from emm.projection.system import System

_LEAST_STORAGE_COST = 0.01  # $/MWh; at a price of zero, storage would otherwise cycle for nothing


@dataclass(frozen=True)
class Steps:
    """Thermal capacity in order of region and technology. The list is the same in every year."""

    region: np.ndarray
    technology: np.ndarray
    gw: np.ndarray
    heat_rate: np.ndarray  # MMBtu/MWh
    variable_om: np.ndarray

    def cost(self, usd_per_mmbtu: np.ndarray) -> np.ndarray:
        """$/MWh, from the price of heat by region and technology."""
        return self.heat_rate * usd_per_mmbtu[self.region, self.technology] + self.variable_om


@dataclass(frozen=True)
class Supply:
    """Arrays are by region and technology, then by season or point."""

    system: System
    fleet: Fleet
    maintenance_weight: np.ndarray  # (region, season): a season's planned outages over the year's mean

    @cached_property
    def in_service(self) -> np.ndarray:
        """The share that is not in maintenance."""
        return 1 - self.system.technology["planned_outage_rate"][:, None] * self.maintenance_weight[:, None]

    @cached_property
    def availability(self) -> np.ndarray:
        return self.in_service * (1 - self.system.technology["forced_outage_rate"][:, None])

    @cached_property
    def output_gw(self) -> np.ndarray:
        """Mean output of variable, steady and hydro plants at each point, before curtailment."""
        system, fleet = self.system, self.fleet
        return fleet.old_gw[..., None] * system.old_profile + fleet.new_gw[..., None] * system.new_profile

    @cached_property
    def must_take_share(self) -> np.ndarray:
        return np.where(self.system.is_kind("hydro"), self.system.technology["run_of_river_share"], 1.0)

    @cached_property
    def must_take_gw(self) -> np.ndarray:
        """By region and point, with foreign imports."""
        return self.must_take_share @ self.output_gw + np.maximum(self.system.foreign_gw, 0)[:, None]

    @cached_property
    def variable_om(self) -> np.ndarray:
        system, fleet = self.system, self.fleet
        old = system.technology["variable_om_usd_per_mwh"]
        new = fleet.over_vintages(system.new_cost["variable_om_usd_per_mwh"])
        return ratio(fleet.old_gw * old + new, fleet.gw, old)

    @cached_property
    def steps(self) -> Steps:
        """The old fleet in equal steps of heat rate, and one step for all newer plant."""
        system, fleet = self.system, self.fleet
        count = system.settings.dispatch.heat_rate_steps
        thermal, spread = system.is_kind("thermal"), system.technology["heat_rate_spread"]
        shares = np.where(spread[:, None] > 0, 1 / count, np.arange(count) == 0)
        old_om = np.broadcast_to(
            system.technology["variable_om_usd_per_mwh"][:, None], (*fleet.gw.shape, count)
        )
        new_om = ratio(fleet.over_vintages(system.new_cost["variable_om_usd_per_mwh"]), fleet.new_gw)
        new_heat_rate = ratio(fleet.over_vintages(system.new_heat_rate), fleet.new_gw)
        listed = np.dstack([system.base_gw[..., None] * shares > 0, system.may_be_new]) & thermal[:, None]
        region, technology, _ = np.nonzero(listed)
        return Steps(
            region,
            technology,
            np.dstack([fleet.old_gw[..., None] * shares, fleet.new_gw])[listed],
            np.dstack([self.old_heat_rate((np.arange(count) + 0.5) / count), new_heat_rate / 1000])[listed],
            np.dstack([old_om, new_om])[listed],
        )

    def old_heat_rate(self, ranks: np.ndarray) -> np.ndarray:
        """MMBtu/MWh from the best (rank 0) to the worst (1) old plant left. The worst retire first."""
        system = self.system
        spread = system.technology["heat_rate_spread"][:, None]
        left = ratio(self.fleet.old_gw, system.base_gw)[..., None]
        return system.old_heat_rate[..., None] / 1000 * (1 - spread + 2 * spread * left * ranks)

    def step_gwh(self, slices: Slices) -> np.ndarray:
        steps = self.steps
        available_gw = steps.gw[:, None] * self.availability[steps.region, steps.technology]
        return available_gw[:, slices.season] * slices.hours

    def hydro_gwh(self, slices: Slices) -> tuple[np.ndarray, np.ndarray]:
        """The most that each reservoir can add in each slice, and in each season."""
        system = self.system
        at = plants_of(system, "hydro")
        output_gw, must_take = self.output_gw[at], self.must_take_share[at[1], None]
        limit_gw = (self.fleet.gw * system.technology["dependable_share"])[at][:, None] * self.availability[
            at
        ]
        room_gw = np.maximum(limit_gw[:, system.season_of], output_gw) - must_take * output_gw
        return slices.gwh(room_gw), ((1 - must_take) * output_gw * system.hours) @ system.in_season

    def storage_gwh_per_gw(self, slices: Slices) -> tuple[np.ndarray, np.ndarray]:
        """The most that a GW of each store can move in each slice, and give in each season."""
        system = self.system
        at = plants_of(system, "storage")
        daily_gwh = self.availability[at] * system.technology["storage_hours"][at[1], None]
        return self.availability[at][:, slices.season] * slices.hours, daily_gwh * system.season_hours / 24

    @property
    def storage_cost(self) -> np.ndarray:
        return np.maximum(self.variable_om[plants_of(self.system, "storage")], _LEAST_STORAGE_COST)


def plants_of(system: System, kind: str) -> tuple[np.ndarray, ...]:
    """The regions and technologies of every plant of a kind that can ever exist."""
    return np.nonzero(system.may_exist & system.is_kind(kind))


def heat_price(system: System, y: int | slice, co2_price: float | np.ndarray) -> np.ndarray:
    """$/MMBtu of fuel and its carbon."""
    return system.fuel_price[y] + np.asarray(co2_price)[..., None, None] * system.co2_tonnes_per_mmbtu
