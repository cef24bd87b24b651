"""The bilateral market. A negotiated contract is a share of a demand company's load, at a fixed price."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from emm.arrays import ratio
from emm.companions.market.bids import Bids
from emm.companions.market.events import Conditions
from emm.companions.market.study import MarketStudy
from emm.network.grid import positions

_LAST_SHARE = 0.01  # of what is wanted or on offer: too little to bargain over
_FIRST_PREMIUM = 0.04  # an assumption; it halves with each round


@dataclass(frozen=True, eq=False, kw_only=True)
class Contract:
    round: int  # 0 if it was signed before the study
    first_hour: int
    last_hour: int
    load_share: float  # of the buyer's forecast; 0 if it is for fixed MW
    seller: int
    buyer: int
    mw: np.ndarray  # (hour, bus) where it is delivered today
    usd_per_mwh: float


def buyers_loads(study: MarketStudy, conditions: Conditions) -> list[np.ndarray]:
    """By demand company: (hour, bus)."""
    mw, count = conditions.consumers_mw.clip(0), len(study.companies["demand"])
    return [study.by_bus(mw * (study.served_by["demand"] == at)) for at in range(count)]


def in_force(study: MarketStudy, conditions: Conditions, yesterdays: list[Contract]) -> list[Contract]:
    """Today's part of the contracts that were signed before today."""
    loads, table = buyers_loads(study, conditions), study.case.frames["signed_contracts"]
    hours = conditions.first_hour + np.arange(24)[:, None]
    contracts = [
        replace(contract, mw=contract.load_share * loads[contract.buyer])
        for contract in yesterdays
        if contract.round and contract.last_hour >= conditions.first_hour
    ]
    sellers, buyers = (
        positions(table.seller, study.names("generation")),
        positions(table.buyer, study.names("demand")),
    )
    for row, seller, buyer in zip(table.itertuples(), sellers, buyers, strict=True):
        if (is_due := (row.first_hour <= hours) & (hours <= row.last_hour)).any():
            # In an hour without load, the buyer's buses share it equally.
            weight = loads[buyer] + 1e-12 * study.by_bus(1.0 * (study.served_by["demand"] == buyer))
            mw = row.mw * is_due * ratio(weight, weight.sum(axis=1, keepdims=True))
            contracts.append(
                Contract(
                    round=0,
                    first_hour=row.first_hour,
                    last_hour=row.last_hour,
                    load_share=0,
                    seller=seller,
                    buyer=buyer,
                    mw=mw,
                    usd_per_mwh=row.usd_per_mwh,
                )
            )
    return contracts


def contracted_mw(contracts: list[Contract], side: str, count: int) -> np.ndarray:
    """(hour, company), for the `side` "seller" or "buyer"."""
    mw = np.zeros((24, count))
    for contract in contracts:
        mw[:, getattr(contract, side)] += contract.mw.sum(axis=1)
    return mw


def negotiate(
    study: MarketStudy,
    conditions: Conditions,
    bids: Bids,
    forecasts: dict[str, list[np.ndarray]],
    spread: np.ndarray,
    held: list[Contract],
) -> list[Contract]:
    """Those `held`, and new ones: the longest first, and short ones for each part of the day in turn.

    `forecasts` are each company's, by kind; `spread` is the standard deviation of past prices.
    """
    for length in sorted(set(study.companies["demand"].contract_hours), reverse=True):
        for start in range(0, 24, length):
            held = held + _negotiate_term(
                study, conditions, bids, forecasts, spread, held, range(start, start + length)
            )
    return held


def _negotiate_term(
    study: MarketStudy,
    conditions: Conditions,
    bids: Bids,
    forecasts: dict[str, list[np.ndarray]],
    spread: np.ndarray,
    held: list[Contract],
    term: range,
) -> list[Contract]:
    """`term` counts hours from today's first. Both sides judge a longer one by today."""
    has_pool, demand = study.settings.markets.pool, study.companies["demand"]
    hours = np.isin(np.arange(24), term[:24])
    sellers = _Sellers(study, conditions, bids, forecasts["generation"], hours)
    loads = [load * hours[:, None] for load in buyers_loads(study, conditions)]
    peak_mw = np.array([load.sum(axis=1).max() for load in loads])
    wanted_mw = peak_mw * (demand.contract_share.to_numpy() if has_pool else 1)
    wanted_mw *= demand.contract_hours.to_numpy() == len(term)

    contracts: list[Contract] = []
    sold_mw = contracted_mw(held, "seller", len(sellers.most_mw))[hours].max(axis=0)
    bought_mw = contracted_mw(held, "buyer", len(demand))[hours].max(axis=0)
    for number in range(1, study.settings.contract_rounds + 1):
        open_mw, free_mw = (wanted_mw - bought_mw).clip(0), sellers.most_mw - sold_mw
        offering = np.flatnonzero(free_mw > _LAST_SHARE * sellers.most_mw)
        for buyer in np.flatnonzero(open_mw > _LAST_SHARE * wanted_mw).tolist():
            shape = loads[buyer] / loads[buyer].sum()
            offer_mw = np.minimum(free_mw[offering] * open_mw[buyer] / open_mw.sum(), open_mw[buyer])
            price = sellers.prices(offering, sold_mw[offering] + offer_mw, shape, number)
            # Without a pool, any offer is better than none.
            pool_price = np.sum(shape * forecasts["demand"][buyer]) if has_pool else bids.cap + 1
            utility = _utility(
                offer_mw,
                saving=pool_price - price,
                most_mw=open_mw[buyer],
                exposed_mw=peak_mw[buyer] - bought_mw[buyer],
                risk_usd_per_mw2=demand.risk_aversion[buyer] * np.sum(shape * spread) / peak_mw[buyer],
            )
            for at in choose(len(offering), utility):
                seller, mw = offering[at], loads[buyer] * offer_mw[at] / peak_mw[buyer]
                contracts.append(
                    Contract(
                        round=number,
                        first_hour=conditions.first_hour + term[0],
                        last_hour=conditions.first_hour + term[-1],
                        load_share=offer_mw[at] / peak_mw[buyer],
                        seller=seller,
                        buyer=buyer,
                        mw=mw,
                        usd_per_mwh=price[at],
                    )
                )
                sold_mw[seller] += offer_mw[at]
                bought_mw[buyer] += offer_mw[at]
    return contracts


class _Sellers:
    def __init__(
        self,
        study: MarketStudy,
        conditions: Conditions,
        bids: Bids,
        forecasts: list[np.ndarray],
        hours: np.ndarray,
    ) -> None:
        companies, has_pool = study.companies["generation"], study.settings.markets.pool
        self._bids, self._forecasts, self._unit_owner = bids, forecasts, study.unit_owner
        self._firm_mw = (bids.offered_mw * conditions.is_working)[hours].min(axis=0).clip(0)  # by unit
        self._mean_price = bids.mean_price[hours].mean(axis=0)
        self._merit_order = np.argsort(self._mean_price, kind="stable")
        self._premium = _FIRST_PREMIUM * (1 - companies.risk_aversion.to_numpy())
        self.most_mw = study.by_owner(self._firm_mw) * (
            companies.contract_share.to_numpy() if has_pool else 1
        )

    def prices(
        self, sellers: np.ndarray, total_mw: np.ndarray, shape: np.ndarray, round_number: int
    ) -> np.ndarray:
        """`price = max(forecast, marginal bid) × (1 + premium)`, within the cap.

        `total_mw` is all that each would then have sold. `shape` weights the forecast by (hour, bus).
        """
        least = np.array(
            [
                max(np.sum(shape * self._forecasts[seller]), self._marginal_bid(seller, mw))
                for seller, mw in zip(sellers.tolist(), total_mw, strict=True)
            ]
        )
        premium = self._premium[sellers] / 2 ** (round_number - 1)
        return np.minimum(least + np.abs(least) * premium, self._bids.cap)

    def _marginal_bid(self, seller: int, mw: float) -> float:
        """That of the unit that would serve its last MW under contract."""
        own = self._merit_order[self._unit_owner[self._merit_order] == seller]
        marginal = own[min(np.searchsorted(self._firm_mw[own].cumsum(), mw), len(own) - 1)]
        return float(self._mean_price[marginal])


def _utility(
    offer_mw: np.ndarray, *, saving: np.ndarray, most_mw: float, exposed_mw: float, risk_usd_per_mw2: float
) -> Callable[[list[int]], float]:
    """`utility = Σ MW × expected saving − risk × (load left to the pool)²`, of any choice of offers."""

    def utility(chosen: list[int]) -> float:
        mw = offer_mw[chosen].sum()
        if mw > most_mw + 1e-9:
            return -np.inf
        return offer_mw[chosen] @ saving[chosen] - risk_usd_per_mw2 * (exposed_mw - mw) ** 2

    return utility


def choose(count: int, utility: Callable[[list[int]], float]) -> list[int]:
    """Add the best offer while that helps; then swap pairs, or drop one, while that helps."""
    chosen: list[int] = []
    while True:
        others = [at for at in range(count) if at not in chosen]
        added = ([*chosen, at] for at in others)
        swapped = (
            [*(at for at in chosen if at != out), *new]
            for out, new in itertools.product(chosen, [[], *([at] for at in others)])
        )
        for moves in (added, swapped):
            best = max(moves, key=utility, default=chosen)
            if utility(best) > utility(chosen) + 1e-9:
                chosen = best
                break
        else:
            return sorted(chosen)
