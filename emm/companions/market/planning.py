"""Which units are to run tomorrow: those that their owners choose, and those that the operator adds."""

import numpy as np

from emm.companions.market.bids import Bids
from emm.companions.market.commitment import Status
from emm.companions.market.events import Conditions
from emm.companions.market.operator import RUNS_MW, Operator
from emm.network.clearing import Cleared

_LOW_LOAD_SDS = 2  # minimum outputs must fit a load this many standard deviations under the forecast
_REFUSED_USD = 1e7  # outweighs any profit, but not an hour in which the unit is needed
_WELL_USED_SHARE = 0.5  # of a unit's offer; above it, its mean price is a fair guide to its cost


def plan_day(
    operator: Operator, status: Status, conditions: Conditions, bids: Bids
) -> tuple[np.ndarray, np.ndarray]:
    """The companies' own commitment; and the operator's, which also fits load and spinning reserve."""
    if not operator.settings.commitment:
        always = np.ones((2 * 24, len(status.is_on)), bool)
        return always, always
    planner = _Planner(operator, status, conditions, bids)
    return planner.own, planner.cheapest()


class _Planner:
    """Arrays are by (hour, unit)."""

    def __init__(self, operator: Operator, status: Status, conditions: Conditions, bids: Bids) -> None:
        self.operator, self.status, self.conditions, self.bids = operator, status, conditions, bids
        settings, fleet = operator.settings, operator.fleet
        self.with_reserve = 1 + settings.reserves.regulation + settings.reserves.spinning
        self.can_run = conditions.is_working & (bids.terms["withheld_share"] < 1)
        self.surplus = bids.surplus(conditions.load_mw.sum(axis=1), settings.payment != "nodal")
        self.needed = self.can_run & (bids.costs.min_mw < 0)
        self.own = fleet.schedule(status, self.surplus, self.can_run, self.needed)
        self.chosen = self.own[:24] & conditions.is_working

    def cheapest(self) -> np.ndarray:
        """A trial spreads a unit's start and no-load costs over its whole size, which flatters a large unit
        that is little used. So the day is planned again without each such unit, and the cheaper plan is kept.
        """
        fleet, bids, status = self.operator.fleet, self.bids, self.status
        may_start = self.can_run & (status.is_on | (np.arange(24)[:, None] >= fleet.locked_hours(status)))
        hours = [self._wanted(hour, may_start[hour]) for hour in range(24)]
        plan, untried = self._schedule(hours), bids.is_lumpy | (fleet.cold_start_usd + fleet.stop_usd > 0)
        while True:
            wanted, _, output_mw = map(np.array, zip(*hours, strict=True))
            added = wanted & ~self.chosen & untried
            idle_mwh = ((_WELL_USED_SHARE * bids.offered_mw - output_mw) * added).sum(axis=0)
            if idle_mwh.max() <= 0:
                return plan
            others = np.arange(len(untried)) != idle_mwh.argmax()
            other_hours = [
                self._wanted(hour, may_start[hour] & others) if added[hour, ~others].any() else hours[hour]
                for hour in range(24)
            ]
            other_plan, untried = self._schedule(other_hours), untried & others
            differ = np.flatnonzero((other_plan != plan)[:24].any(axis=1)).tolist()
            if self._usd(other_plan, differ) < self._usd(plan, differ):
                hours, plan, may_start = other_hours, other_plan, may_start & others

    def _schedule(self, hours: list[tuple[np.ndarray, ...]]) -> np.ndarray:
        wanted, refused, _ = map(np.array, zip(*hours, strict=True))
        surplus = self.surplus - _REFUSED_USD * refused
        return self.operator.fleet.schedule(self.status, surplus, self.can_run, self.needed | wanted)

    def _usd(self, plan: np.ndarray, hours: list[int]) -> float:
        """The day's starts and stops, and the bids for some of its hours."""
        status, usd = self.status, 0.0
        for is_on, is_working in zip(plan, self.conditions.is_working, strict=False):
            usd += self.operator.fleet.switching_usd(status, is_on, is_working).sum()
            status = status.then(is_on, status.output_mw)
        for hour in hours:
            is_on = plan[hour] & self.conditions.is_working[hour]
            cleared = self._trial(hour, is_on, np.zeros_like(is_on))
            usd += self.operator.hour_usd(
                self.conditions, self.bids, hour, cleared, is_on, self.bids.least_mw[hour]
            )
        return usd

    def _trial(self, hour: int, is_on: np.ndarray, may_start: np.ndarray) -> Cleared:
        offers = self.operator.trial_offers(self.bids, hour, is_on, may_start)
        return self.operator.clear(self.conditions, hour, offers, self.with_reserve)

    def _wanted(self, hour: int, may_start: np.ndarray) -> tuple[np.ndarray, ...]:
        """The units to run; those to refuse, the dearest while minimums would be spilled; and the outputs."""
        is_on, least_mw = self.chosen[hour], self.bids.least_mw[hour].clip(0)
        low_share = 1 - _LOW_LOAD_SDS * self.operator.settings.load_error
        low_load_mw = self.conditions.load_mw[hour].sum() * low_share
        refused, tried = np.zeros_like(is_on), least_mw == 0
        cleared = self._trial(hour, is_on, may_start)
        while True:
            output_mw = cleared.output_mw[: len(is_on)]
            wanted = (is_on & ~refused) | (output_mw > RUNS_MW)
            spills = (least_mw @ wanted > low_load_mw) | (is_on & (output_mw < least_mw - RUNS_MW))
            if not (suspects := wanted & spills & ~tried).any():
                return wanted, refused, output_mw
            dearest = (
                np.arange(len(is_on)) == np.where(suspects, self.bids.mean_price[hour], -np.inf).argmax()
            )
            kept = ~(refused | dearest)
            without = self._trial(hour, is_on & kept, may_start & kept)
            tried |= dearest
            if without.shed_mw.sum() <= cleared.shed_mw.sum() + RUNS_MW:
                refused, cleared = refused | dearest, without
