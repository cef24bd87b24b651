"""Yesterday again, with one company's bid changed."""

import numpy as np

from emm.companions.market.bids import running_cost
from emm.companions.market.day import Day
from emm.companions.market.operator import Operator
from emm.companions.market.strategies import Bid

_HOURS = 4  # of the 24; each costs a clearing for every bid that is tried


class Replay:
    """The hours are spread over the day's loads. Ramps, reserves and minimum times are left out."""

    def __init__(self, operator: Operator, day: Day, random: np.random.Generator) -> None:
        self.operator, self.day, step = operator, day, 24 // _HOURS
        self.hours = np.argsort(day.actual.load_mw.sum(axis=1), kind="stable")[random.integers(step) :: step]

    def profits(self, company: int, bid: Bid) -> np.ndarray:
        operator, day, study = self.operator, self.day, self.operator.study
        own = np.flatnonzero(study.unit_owner == company)
        costs, commits = study.case.offers, study.settings.commitment
        bids = day.bids.with_bid(own, bid, study.names("generation")[company])
        output_mw, price = np.zeros_like(bids.capacity_mw), np.zeros_like(day.dispatch.price)
        for hour in self.hours.tolist():
            offers = operator.trial_offers(
                bids, hour, day.dispatch.is_on[hour], day.actual.is_working[hour], commits
            )
            cleared = operator.clear(day.actual, hour, offers)
            output_mw[hour], price[hour] = cleared.output_mw[: len(costs.bus)], operator.capped(cleared.price)
        if study.settings.payment == "nodal":
            revenue, buyers_price = output_mw * price[:, costs.bus], price
        else:
            revenue = bids.as_bid(output_mw)
            buyers_price = (revenue.sum(axis=1) / output_mw.sum(axis=1).clip(1))[:, None]
        profit = (revenue - running_cost(costs, output_mw))[:, own].sum(axis=1)
        for contract in day.contracts:
            if contract.seller == company:
                profit += (contract.mw * (contract.usd_per_mwh - buyers_price)).sum(axis=1)
        return profit[self.hours]
