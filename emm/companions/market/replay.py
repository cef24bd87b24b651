"""Yesterday again, with one company's bid changed."""

import numpy as np

from emm.companions.market.bids import Bids, running_cost
from emm.companions.market.contracts import Contract
from emm.companions.market.day import Day
from emm.companions.market.operator import Operator
from emm.companions.market.reserve_offers import offers_on_curve
from emm.companions.market.strategies import REPLAYED_HOURS, Bid


class Replay:
    """The hours are spread over the day's loads, or over the clock for a company that learns by time.

    Ramps, minimum times and reserve that is bought after energy are left out.
    """

    def __init__(
        self, operator: Operator, day: Day, in_force: list[Contract], random: np.random.Generator
    ) -> None:
        self.operator, self.day, step = operator, day, 24 // REPLAYED_HOURS
        self.by_clock = np.arange(24)[random.integers(step) :: step]
        self.by_load = np.argsort(day.actual.load_mw.sum(axis=1), kind="stable")[self.by_clock]
        # Negotiated contracts still hold, or will be renewed. Those signed before may start or end today.
        self.contracts = [each for each in day.contracts if each.round] + [
            each for each in in_force if not each.round
        ]

    def profits(self, company: int, bid: Bid) -> np.ndarray:
        operator, day, study = self.operator, self.day, self.operator.study
        own = np.flatnonzero(study.unit_owner == company)
        costs, commits, is_nodal = (
            study.case.offers,
            study.settings.commitment,
            study.settings.payment == "nodal",
        )
        hours = self.by_clock if "time" in study.companies["generation"].learns_by[company] else self.by_load
        known = day.bids
        if not study.settings.bids_published:
            known = Bids.at_cost(costs, known.cap, known.capacity_mw, known.forecast)
        bids = known.with_bid(own, bid, study.names("generation")[company])
        output_mw, reserve_usd = np.zeros((2, *bids.capacity_mw.shape))
        price, loss_mw = np.zeros_like(day.dispatch.price), np.zeros(24)
        for hour in hours.tolist():
            is_on = day.dispatch.is_on[hour]
            offers = operator.trial_offers(bids, hour, is_on, day.actual.is_working[hour], commits)
            curve = offers_on_curve(study, bids, hour, is_on, bids.least_mw[hour], offers.max_mw)
            cleared = operator.clear(day.actual, hour, offers, reserves=curve)
            output_mw[hour], price[hour] = cleared.output_mw[: len(costs.bus)], operator.capped(cleared.price)
            loss_mw[hour] = cleared.loss_mw.sum()
            if curve:
                paid = (
                    operator.capped(cleared.zone_price)[curve.offer_zone]
                    if is_nodal
                    else curve.offer_usd_per_mwh
                )
                reserve_usd[hour, curve.unit] = cleared.reserve_mw * paid
        if is_nodal:
            revenue, buyers_price = output_mw * price[:, costs.bus], price
        else:
            revenue = bids.as_bid(output_mw)
            buyers_price = (revenue.sum(axis=1) / (output_mw.sum(axis=1) - loss_mw).clip(1))[:, None]
        profit = (revenue + reserve_usd - running_cost(costs, output_mw))[:, own].sum(axis=1)
        for contract in self.contracts:
            if contract.seller == company:
                profit += (contract.mw * (contract.usd_per_mwh - buyers_price)).sum(axis=1)
        return profit[hours]
