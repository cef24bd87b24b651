"""The system operator clears each hour with the optimal power flow, within the units' limits."""

from dataclasses import dataclass

import numpy as np

from emm.companions.market.bids import Bids
from emm.companions.market.commitment import Fleet, Status
from emm.companions.market.events import Conditions
from emm.companions.market.study import MarketStudy
from emm.network.clearing import Cleared, Clearing, Rules
from emm.network.grid import Offers, joined
from emm.network.program import Hour

_VOLL = 10_000
_RUNS_MW = 1e-3
_REFUSED_USD = 1e7  # outweighs any profit, but not an hour in which the unit is needed


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Of 24 hours, the first axis."""

    cleared: list[Cleared]
    offers: list[Offers]
    price: np.ndarray  # by bus, within the cap
    served_mw: np.ndarray  # by consumer
    is_on: np.ndarray  # by unit
    starts: np.ndarray
    can_start: np.ndarray
    output_mw: np.ndarray
    delivered_mw: np.ndarray  # less what is spilled
    status: Status  # after the last hour


class Operator:
    def __init__(self, study: MarketStudy) -> None:
        self.study, case, self.settings = study, study.case, study.settings
        self.fleet = Fleet(study.units, case.offers.min_mw)
        # Shedding and spilling cost far more than any bid. The cap then limits what is paid.
        self._last_resort = max(_VOLL, 2 * self.settings.price_cap)
        self._clearing = Clearing(case.network, case.dc_lines, case.interfaces, Rules(voll=self._last_resort))
        buyers = study.companies["demand"].iloc[study.served_by["demand"]]
        self._share = study.consumers.share.to_numpy()
        self._flexible = np.flatnonzero(buyers.flexible_share > 0)
        self._flexible_share = (buyers.flexible_share.to_numpy() * self._share)[self._flexible]
        self._limit = buyers.limit_usd_per_mwh.to_numpy()[self._flexible]

    def clear(self, conditions: Conditions, h: int, offers: Offers, load_factor: float = 1) -> Cleared:
        """Flexible load bids to buy, after the units."""
        load_mw, bus = conditions.load_mw[h] * load_factor, self.study.consumer_bus[self._flexible]
        if len(bus):
            mw, none = load_mw[bus].clip(0) * self._flexible_share, np.zeros(len(bus))
            offers = joined([offers, Offers(bus, -mw, none, np.arange(len(bus)), mw, self._limit, none)])
            load_mw = load_mw - np.bincount(bus, mw, len(load_mw))
        label = f"{self.study.case.name}, hour {conditions.first_hour + h}"
        return self._clearing.solve(Hour(label, load_mw, offers, conditions.lines_out[h]))

    def capped(self, price: np.ndarray) -> np.ndarray:
        """An island with nothing on it has a price of 0."""
        return np.nan_to_num(price).clip(-self.settings.price_cap, self.settings.price_cap)

    def trial_offers(
        self, bids: Bids, h: int, is_on: np.ndarray, may_start: np.ndarray, may_stop: bool = False
    ) -> Offers:
        """Without ramps, and as if units could be partly on."""
        from_zero = np.where(may_start & ~is_on, self._start_price(bids, h), np.nan)
        if may_stop:
            from_zero = np.where(is_on, bids.first_price[h], from_zero)
        takes_part = is_on | may_start
        return bids.offers(
            h,
            bids.least_mw[h] * takes_part,
            bids.offered_mw[h] * takes_part,
            from_zero,
            -self._last_resort,
        )

    def plan(self, status: Status, conditions: Conditions, bids: Bids) -> tuple[np.ndarray, np.ndarray]:
        """The companies' own commitment; and the operator's, which also fits load and spinning reserve."""
        if not self.settings.commitment:
            return (always := np.ones((48, len(status.is_on)), bool)), always
        can_run, surplus = conditions.is_working & (bids.terms["withheld_share"] < 1), bids.surplus()
        needed = can_run & (bids.costs.min_mw < 0)
        own = self.fleet.schedule(status, surplus, can_run, needed)
        is_free = status.is_on | (np.arange(24)[:, None] >= self.fleet.locked_hours(status))
        chosen = own[:24] & conditions.is_working
        wanted, refused = np.swapaxes(
            [self._wanted(conditions, bids, h, chosen[h], (can_run & is_free)[h]) for h in range(24)], 0, 1
        )
        return own, self.fleet.schedule(status, surplus - _REFUSED_USD * refused, can_run, needed | wanted)

    def _wanted(
        self, conditions: Conditions, bids: Bids, h: int, is_on: np.ndarray, may_start: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The units to run, and those to refuse: the dearest, while minimums would be spilled."""
        settings, least_mw = self.settings, bids.least_mw[h].clip(0)
        with_reserve = 1 + settings.reserves.regulation + settings.reserves.spinning
        low_load_mw = conditions.load_mw[h].sum() * (1 - 2 * settings.load_error)

        def trial(out: np.ndarray) -> Cleared:
            offers = self.trial_offers(bids, h, is_on & ~out, may_start & ~out)
            return self.clear(conditions, h, offers, with_reserve)

        refused, tried = np.zeros_like(is_on), least_mw == 0
        cleared = trial(refused)
        while True:
            output_mw = cleared.output_mw[: len(is_on)]
            wanted = (is_on & ~refused) | (output_mw > _RUNS_MW)
            spills = (least_mw @ wanted > low_load_mw) | (is_on & (output_mw < least_mw - _RUNS_MW))
            if not (suspects := wanted & spills & ~tried).any():
                return wanted, refused
            dearest = np.arange(len(is_on)) == np.where(suspects, bids.mean_price[h], -np.inf).argmax()
            without = trial(refused | dearest)
            tried |= dearest
            if without.shed_mw.sum() <= cleared.shed_mw.sum() + _RUNS_MW:
                refused, cleared = refused | dearest, without

    def dispatch(self, status: Status, conditions: Conditions, bids: Bids, plan: np.ndarray) -> Dispatch:
        """Hour after hour. Units stay on, or start if they have time, off the plan where that is cheaper."""
        fleet, commits, count = self.fleet, self.settings.commitment, len(status.is_on)
        every_cleared, every_offer, rows = [], [], []
        notice_minutes = 60  # it grows while a planned unit is broken
        for h in range(24):
            working = conditions.is_working[h]
            is_on = working & fleet.follow(status, plan[h:]) if commits else working
            can_start = (
                working & ~is_on & (fleet.locked_hours(status) == 0) & (bids.terms["withheld_share"][h] < 1)
            )
            can_start &= status.is_on | (fleet.start_minutes <= notice_minutes)
            start_price = np.where(status.is_on, bids.mean_price[h], self._start_price(bids, h))
            notice_minutes = 60 + notice_minutes * (plan[h] & ~working).any()
            low_mw, high_mw = fleet.reach_mw(status, plan[h:]) if commits else (-np.inf, np.inf)
            low_mw = np.minimum(np.maximum(low_mw, bids.least_mw[h]), conditions.capacity_mw[h])
            high_mw = np.maximum(np.minimum(high_mw, bids.offered_mw[h]), low_mw)
            can_start &= low_mw <= conditions.load_mw[h].sum() - low_mw @ is_on
            for waiting in (can_start, np.zeros(count, bool)):
                from_zero, takes_part = np.where(waiting, start_price, np.nan), is_on | waiting
                offers = bids.offers(
                    h, low_mw * takes_part, high_mw * takes_part, from_zero, -self._last_resort
                )
                cleared = self.clear(conditions, h, offers)
                called = waiting & (cleared.output_mw[:count] > 1e-9)
                if not called.any():
                    break
                is_on = is_on | called
            delivered_mw = cleared.output_mw[:count]
            output_mw = np.maximum(delivered_mw, low_mw) * is_on
            every_cleared.append(cleared)
            every_offer.append(offers)
            rows.append(
                {
                    "price": self.capped(cleared.price),
                    "served_mw": self._served_mw(conditions.load_mw[h], cleared, count),
                    "is_on": is_on,
                    "starts": is_on & ~status.is_on & commits,
                    "can_start": can_start & ~is_on,
                    "output_mw": output_mw,
                    "delivered_mw": delivered_mw,
                }
            )
            status = status.then(is_on, output_mw)
        by_hour = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return Dispatch(every_cleared, every_offer, status=status, **by_hour)

    def _start_price(self, bids: Bids, h: int) -> np.ndarray:
        """The mean bid at full output, with the start spread over the shortest run."""
        start = self.fleet.start_usd / (self.fleet.up * np.maximum(bids.offered_mw[h], 1e-9))
        return np.minimum(bids.mean_price[h] + start, bids.cap)

    def _served_mw(self, load_mw: np.ndarray, cleared: Cleared, count: int) -> np.ndarray:
        """Shedding falls on a bus's firm load alike."""
        bus = self.study.consumer_bus
        mw = load_mw[bus] * self._share
        mw[self._flexible] -= load_mw[bus[self._flexible]].clip(0) * self._flexible_share
        mw *= 1 - cleared.shed_mw[bus] / np.maximum(np.bincount(bus, mw)[bus], 1e-9)
        mw[self._flexible] -= cleared.output_mw[count:]
        return mw
