"""The system operator clears each hour with the optimal power flow, within the units' limits."""

from dataclasses import dataclass, replace

import numpy as np

from emm.companions.market.bids import Bids
from emm.companions.market.commitment import Fleet, Status
from emm.companions.market.events import Conditions
from emm.companions.market.reserve_offers import at_load, curve_price, curve_worth_usd, offers_on_curve
from emm.companions.market.study import MarketStudy
from emm.network.clearing import Cleared, Clearing, Rules
from emm.network.grid import Offers, Reserves, joined, single_blocks
from emm.network.program import Hour

VOLL = 10_000  # $/MWh
RUNS_MW = 1e-3  # less is the solver's noise
_NOTICE_MINUTES = 60  # that a unit gets to start, unless the operator has seen the need coming


@dataclass(frozen=True, eq=False, kw_only=True)
class Dispatch:
    """Of 24 hours, the first axis."""

    cleared: list[Cleared]
    offers: list[Offers]
    price: np.ndarray  # by bus, within the cap
    served_mw: np.ndarray  # by consumer
    is_on: np.ndarray  # by unit
    starts: np.ndarray
    switching_usd: np.ndarray  # the cost of starts and stops
    can_start: np.ndarray
    output_mw: np.ndarray
    delivered_mw: np.ndarray  # less what is spilled
    status: Status  # after the last hour


@dataclass(frozen=True, eq=False, kw_only=True)
class _Position:
    """Of each unit, going into an hour."""

    is_on: np.ndarray
    can_start: np.ndarray  # or stay on, off its plan
    start_price: np.ndarray  # $/MWh at which it would
    start_usd: np.ndarray  # for each hour of its shortest run
    low_mw: np.ndarray  # its range if it runs
    high_mw: np.ndarray


class Operator:
    def __init__(self, study: MarketStudy) -> None:
        self.study, case, self.settings = study, study.case, study.settings
        self.fleet = Fleet(study.units, case.offers.min_mw)
        # Shedding and spilling cost far more than any bid. The cap then limits what is paid.
        self._last_resort = max(VOLL, 2 * self.settings.price_cap)
        rules = Rules(
            voll=self._last_resort,
            emergency_factor=self.settings.emergency_factor,
            losses=self.settings.losses,
            overload_usd_per_mwh=self.settings.overload_usd_per_mwh,
        )
        self._clearing = Clearing(case.network, case.dc_lines, case.interfaces, rules)

    def clear(
        self,
        conditions: Conditions,
        hour: int,
        offers: Offers,
        load_factor: float = 1,
        reserves: Reserves | None = None,
    ) -> Cleared:
        """Flexible load bids to buy, after the units."""
        load_mw, blocks = conditions.load_mw[hour] * load_factor, conditions.blocks
        self._clearing.reserves = reserves and at_load(reserves, load_mw)
        if len(blocks.consumer):
            bus, mw = self.study.consumer_bus[blocks.consumer], conditions.flexible_mw[hour] * load_factor
            limit = blocks.limit_usd_per_mwh[hour]
            offers = joined([offers, single_blocks(bus, min_mw=-mw, block_mw=mw, usd_per_mwh=limit)])
            load_mw = load_mw - np.bincount(bus, mw, len(load_mw))
        label = f"{self.study.case.name}, hour {conditions.first_hour + hour}"
        return self._clearing.solve(Hour(label, load_mw, offers, conditions.lines_out[hour]))

    def capped(self, price: np.ndarray) -> np.ndarray:
        """An island with nothing on it has a price of 0."""
        return np.nan_to_num(price).clip(-self.settings.price_cap, self.settings.price_cap)

    def trial_offers(
        self, bids: Bids, hour: int, is_on: np.ndarray, may_start: np.ndarray, may_stop: bool = False
    ) -> Offers:
        """Without ramps, and as if units could be partly on."""
        from_zero = np.where(may_start & ~is_on, self._start_price(bids, hour, self.fleet.start_usd), np.nan)
        if may_stop:
            from_zero = np.where(is_on, bids.first_price[hour], from_zero)
        takes_part = is_on | may_start
        return bids.offers(
            hour,
            low_mw=bids.least_mw[hour] * takes_part,
            high_mw=bids.offered_mw[hour] * takes_part,
            from_zero=from_zero,
            floor=-self._last_resort,
        )

    def hour_usd(
        self,
        conditions: Conditions,
        bids: Bids,
        hour: int,
        cleared: Cleared,
        is_on: np.ndarray,
        low_mw: np.ndarray,
    ) -> float:
        """Running units' bids, and what is shed, spilled, overloaded or not bought, less reserve's worth."""
        delivered_mw, flexible_mw = np.split(cleared.output_mw, [len(is_on)])
        output_mw = np.maximum(delivered_mw, low_mw)
        unmet_mw = cleared.shed_mw.sum() + (output_mw - delivered_mw) @ is_on
        bid_usd = bids.as_bid(output_mw)[hour] @ is_on
        usd = bid_usd + self._last_resort * unmet_mw + flexible_mw @ conditions.blocks.limit_usd_per_mwh[hour]
        usd += (self.settings.overload_usd_per_mwh or 0) * cleared.overload_mw.sum()
        if (curve := self.study.case.reserves) and len(cleared.zone_mw):
            usd += curve_price(self.study, bids, is_on)[hour, curve.unit] @ cleared.reserve_mw
            usd -= curve_worth_usd(at_load(curve, conditions.load_mw[hour]), cleared.zone_mw)
        return float(usd)

    def dispatch(
        self,
        status: Status,
        conditions: Conditions,
        bids: Bids,
        plan: np.ndarray,
        most_mw: np.ndarray | None = None,
    ) -> Dispatch:
        """Hour after hour. Units stay on, or start if they have time, off the plan where that is cheaper.

        `most_mw`, by (hour, unit), is all that the operator may call on.
        """
        count, every_cleared, every_offer, rows = len(status.is_on), [], [], []
        notice_minutes = _NOTICE_MINUTES
        for hour in range(24):
            position = self._position(status, conditions, bids, plan, hour, notice_minutes)
            if most_mw is not None:
                position = replace(
                    position,
                    can_start=position.can_start & (most_mw[hour] > RUNS_MW),
                    high_mw=np.clip(most_mw[hour], position.low_mw, position.high_mw),
                )
            is_on, offers, cleared = self._clear_with_starts(position, conditions, bids, hour)
            delivered_mw = cleared.output_mw[:count]
            output_mw = np.maximum(delivered_mw, position.low_mw) * is_on
            every_cleared.append(cleared)
            every_offer.append(offers)
            rows.append(
                {
                    "price": self.capped(cleared.price),
                    "served_mw": self._served_mw(conditions, hour, cleared),
                    "is_on": is_on,
                    "starts": is_on & ~status.is_on & self.settings.commitment,
                    "switching_usd": self.fleet.switching_usd(status, is_on, conditions.is_working[hour])
                    * self.settings.commitment,
                    "can_start": position.can_start & ~is_on,
                    "output_mw": output_mw,
                    "delivered_mw": delivered_mw,
                }
            )
            status = status.then(is_on, output_mw)
            # While a planned unit stays broken, slower units have had time to start.
            is_short = (plan[hour] & ~conditions.is_working[hour]).any()
            notice_minutes = notice_minutes + 60 if is_short else _NOTICE_MINUTES
        by_hour = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return Dispatch(cleared=every_cleared, offers=every_offer, status=status, **by_hour)

    def _position(
        self,
        status: Status,
        conditions: Conditions,
        bids: Bids,
        plan: np.ndarray,
        hour: int,
        notice_minutes: int,
    ) -> _Position:
        fleet, commits, working = self.fleet, self.settings.commitment, conditions.is_working[hour]
        is_on = working & fleet.follow(status, plan[hour:]) if commits else working
        low_mw, high_mw = fleet.reach_mw(status, plan[hour:]) if commits else (-np.inf, np.inf)
        low_mw = np.minimum(np.maximum(low_mw, bids.least_mw[hour]), conditions.capacity_mw[hour])
        is_offered = working & (bids.terms["withheld_share"][hour] < 1)
        has_time = (fleet.locked_hours(status) == 0) & (
            status.is_on | (fleet.start_minutes <= notice_minutes)
        )
        fits_load = low_mw <= conditions.load_mw[hour].sum() - low_mw @ is_on
        start_usd = fleet.start_after(status.hours)
        return _Position(
            is_on=is_on,
            can_start=~is_on & is_offered & has_time & fits_load,
            start_price=np.where(
                status.is_on, bids.mean_price[hour], self._start_price(bids, hour, start_usd)
            ),
            start_usd=~status.is_on * (start_usd + fleet.stop_usd) / fleet.up_hours,
            low_mw=low_mw,
            high_mw=np.maximum(np.minimum(high_mw, bids.offered_mw[hour]), low_mw),
        )

    def _clear_with_starts(
        self, position: _Position, conditions: Conditions, bids: Bids, hour: int
    ) -> tuple[np.ndarray, Offers, Cleared]:
        """A unit is called at its mean price at full output. If it is little used, others may cost less."""
        waiting = position.can_start
        best = self._clear_calling(position, waiting, conditions, bids, hour)

        def usd(is_on: np.ndarray, _: Offers, cleared: Cleared) -> float:
            running_usd = self.hour_usd(conditions, bids, hour, cleared, is_on, position.low_mw)
            return running_usd + position.start_usd @ (is_on & ~position.is_on)

        untried = waiting & ((position.start_usd > 0) | bids.is_lumpy)
        while True:
            is_on, _, cleared = best
            idle_mw = (position.high_mw - cleared.output_mw[: len(is_on)]) * (is_on & untried)
            if idle_mw.max() < RUNS_MW:
                return best
            others = np.arange(len(is_on)) != idle_mw.argmax()
            without, untried = (
                self._clear_calling(position, waiting & others, conditions, bids, hour),
                untried & others,
            )
            if usd(*without) < usd(*best):
                best, waiting = without, waiting & others

    def _clear_calling(
        self, position: _Position, can_start: np.ndarray, conditions: Conditions, bids: Bids, hour: int
    ) -> tuple[np.ndarray, Offers, Cleared]:
        """Units that can start offer from zero. If any is taken, the hour clears again with it on."""
        is_on, waiting = position.is_on, can_start
        while True:
            takes_part = is_on | waiting
            offers = bids.offers(
                hour,
                low_mw=position.low_mw * takes_part,
                high_mw=position.high_mw * takes_part,
                from_zero=np.where(waiting, position.start_price, np.nan),
                floor=-self._last_resort,
            )
            reserves = offers_on_curve(
                self.study, bids, hour, is_on, position.low_mw, position.high_mw * takes_part
            )
            cleared = self.clear(conditions, hour, offers, reserves=reserves)
            called = waiting & (cleared.output_mw[: len(is_on)] > 1e-9)
            if not called.any():
                return is_on, offers, cleared
            # The others stay in a joint clearing, where they may hold reserve while off.
            is_on, waiting = is_on | called, waiting & ~called & bool(reserves)

    def _start_price(self, bids: Bids, hour: int, start_usd: np.ndarray) -> np.ndarray:
        """The mean bid at full output, with the start and stop spread over the shortest run."""
        start = (start_usd + self.fleet.stop_usd) / (
            self.fleet.up_hours * np.maximum(bids.offered_mw[hour], 1e-9)
        )
        return np.minimum(bids.mean_price[hour] + start, bids.cap)

    def _served_mw(self, conditions: Conditions, hour: int, cleared: Cleared) -> np.ndarray:
        """Shedding falls on a bus's firm load alike."""
        bus, consumer = self.study.consumer_bus, conditions.blocks.consumer
        mw = conditions.consumers_mw[hour] - np.bincount(consumer, conditions.flexible_mw[hour], len(bus))
        mw *= 1 - cleared.shed_mw[bus] / np.maximum(np.bincount(bus, mw)[bus], 1e-9)
        return mw - np.bincount(consumer, cleared.output_mw[len(self.study.unit_owner) :], len(bus))
