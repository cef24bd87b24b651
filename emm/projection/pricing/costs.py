"""A year's costs by region, in million $."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emm.arrays import ratio
from emm.projection.records import Dispatch, Plan
from emm.projection.risk import Risk
from emm.projection.state import State
from emm.projection.system import System


def lasting_residual(residual: np.ndarray, cost: np.ndarray, base_cost: np.ndarray) -> np.ndarray:
    """A negative residual is a cost that customers did not pay, so it shrinks when that cost does."""
    return np.where(residual < 0, residual * ratio(cost, base_cost, 1).clip(0, 1), residual)


@dataclass(frozen=True)
class Books:
    """One pass's physical results, and the costs that follow from them whatever the form of pricing."""

    state: State
    y: int
    plan: Plan
    dispatch: Dispatch
    risk: Risk
    reliability_scale: np.ndarray  # (region): 1, but while planning is still closing in on its target

    @property
    def system(self) -> System:
        return self.risk.system

    @cached_property
    def sales_twh(self) -> np.ndarray:
        return self.risk.load.sales_twh.sum(axis=1)

    @cached_property
    def reliability_price(self) -> np.ndarray:
        """By region and slice. With the energy price, it never exceeds VOLL."""
        price = self.risk.slice_price * self.reliability_scale[:, None]
        return np.minimum(price, self.risk.voll - self.dispatch.energy_price)

    @cached_property
    def fixed_om_by_technology(self) -> np.ndarray:
        system, fleet = self.system, self.risk.supply.fleet
        new = fleet.over_vintages(system.new_cost["fixed_om_usd_per_kw_year"])
        return fleet.old_gw * system.technology["fixed_om_usd_per_kw_year"] + new

    @cached_property
    def fixed_om_and_overheads(self) -> np.ndarray:
        overheads = self.risk.supply.fleet.gw * self.system.settings.pricing.overhead_usd_per_kw_year
        return (self.fixed_om_by_technology + overheads).sum(axis=1)

    @cached_property
    def upkeep_by_technology(self) -> np.ndarray:
        return self.risk.supply.fleet.old_gw * self.system.technology["upkeep_usd_per_kw_year"]

    @cached_property
    def generation_investment(self) -> np.ndarray:
        new = self.risk.supply.fleet.added_gw * self.plan.capital_usd_per_kw
        return (new + self.upkeep_by_technology).sum(axis=1)

    @cached_property
    def running_cost(self) -> np.ndarray:
        return self.dispatch.running_cost.sum(axis=1)

    @cached_property
    def energy_purchases(self) -> np.ndarray:
        """Net. Two regions trade at the mean of their prices; foreign trade is at the region's own."""
        system, dispatch = self.system, self.dispatch
        price = dispatch.energy_price
        paid = (dispatch.flow_gwh * (price[system.tie_from] + price[system.tie_to]) / 2).sum(axis=1)
        foreign = system.foreign_gw * (price @ dispatch.slices.hours)
        return (paid @ (system.enters - system.leaves) + foreign) / 1000

    @cached_property
    def firm_purchases(self) -> np.ndarray:
        """Net, at the seller's reliability price, which a contract holds to the cost of a turbine."""
        system, risk = self.system, self.risk
        price = (
            risk.season_weight * np.minimum(risk.value * self.reliability_scale, self.plan.target)[:, None]
        )
        return (self.plan.firm_trade_gw * price[system.tie_from]).sum(axis=1) @ (
            system.enters - system.leaves
        )

    @cached_property
    def production_credits_by_technology(self) -> np.ndarray:
        system, supply = self.system, self.risk.supply
        young = np.arange(len(system.horizon)) > self.y - system.settings.policy.production_credit_years
        usd_per_mwh = ratio(
            supply.fleet.over_vintages(system.production_credit * young[:, None]), supply.fleet.new_gw
        )
        new_share = ratio(
            supply.fleet.new_gw * system.new_profile.sum(axis=2),
            supply.output_gw.sum(axis=2),
            ratio(supply.fleet.new_gw, supply.fleet.gw),
        )
        return usd_per_mwh * new_share * self.dispatch.generation_twh.clip(min=0)

    @cached_property
    def credit_price(self) -> np.ndarray:
        """Credits are bought on contracts, so rates follow the shadow price with a lag."""
        last = self.state["credit_price"][self.y - 1] if self.y else self.plan.credit_price
        return last + (self.plan.credit_price - last) / self.system.settings.policy.credit_contract_years

    @cached_property
    def credits_due_twh(self) -> np.ndarray:
        return self.system.renewable_standard[self.y] * self.sales_twh

    @cached_property
    def credits_sold_twh(self) -> np.ndarray:
        """By technology. Where a market has more than it needs, each plant sells the same share."""
        system = self.system
        earned = self.dispatch.generation_twh.clip(min=0) * system.credits_per_mwh
        sold_share = ratio(self.credits_due_twh @ system.in_market, earned.sum(axis=1) @ system.in_market)
        return earned * sold_share.clip(max=1)[system.market_of, None]
