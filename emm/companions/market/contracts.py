"""The day-ahead bilateral market. A contract is a share of a demand company's load, at a fixed price."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emm.companions.market.bids import Bids
from emm.companions.market.events import Conditions
from emm.companions.market.study import MarketStudy

_CRUMB = 0.01  # nobody bargains over this last share
_FIRST_PREMIUM = 0.04  # an assumption; it halves with each round


@dataclass(frozen=True, eq=False)
class Contract:
    round: int
    seller: int
    buyer: int
    mw: np.ndarray  # (hour, bus) where it is delivered
    usd_per_mwh: float


def negotiate(
    study: MarketStudy,
    conditions: Conditions,
    bids: Bids,
    forecasts: dict[str, list[np.ndarray]],
    spread: np.ndarray,
) -> list[Contract]:
    """`forecasts` are each company's, by kind; `spread` is the standard deviation of past prices."""
    sellers, buyers, has_pool = (
        study.companies["generation"],
        study.companies["demand"],
        study.settings.markets.pool,
    )
    consumers_mw = study.consumers_mw(conditions.load_mw).clip(0)
    loads = [study.by_bus(consumers_mw * (study.served_by["demand"] == b)) for b in range(len(buyers))]
    peak_mw = np.array([load.sum(axis=1).max() for load in loads])
    wanted_mw = peak_mw * (buyers.contract_share.to_numpy() if has_pool else 1)
    firm_mw = (bids.offered_mw * conditions.is_working).min(axis=0).clip(0)
    most_mw = study.by_owner(firm_mw) * (sellers.contract_share.to_numpy() if has_pool else 1)
    premium = _FIRST_PREMIUM * (1 - sellers.risk_aversion.to_numpy())
    by_price = np.argsort(bids.mean_price.mean(axis=0), kind="stable")

    def backing_price(seller: int, mw: float) -> float:
        """The bid of the unit that would serve its last MW under contract."""
        own = by_price[study.unit_owner[by_price] == seller]
        return float(
            bids.mean_price[:, own[min(np.searchsorted(firm_mw[own].cumsum(), mw), len(own) - 1)]].mean()
        )

    contracts: list[Contract] = []
    sold_mw, bought_mw = np.zeros(len(sellers)), np.zeros(len(buyers))
    for number in range(study.settings.contract_rounds):
        open_mw, free_mw = wanted_mw - bought_mw, most_mw - sold_mw
        offering = np.flatnonzero(free_mw > _CRUMB * most_mw)
        for b in np.flatnonzero(open_mw > _CRUMB * wanted_mw).tolist():
            weight = loads[b] / loads[b].sum()
            offer_mw = np.minimum(free_mw[offering] * open_mw[b] / open_mw.sum(), open_mw[b])
            price = np.array(
                [
                    max(np.sum(weight * forecasts["generation"][s]), backing_price(s, sold_mw[s] + mw))
                    for s, mw in zip(offering.tolist(), offer_mw, strict=True)
                ]
            )
            price = np.minimum(price + np.abs(price) * premium[offering] / 2**number, bids.cap)
            expected = np.sum(weight * forecasts["demand"][b]) if has_pool else bids.cap + 1
            dread = buyers.risk_aversion[b] * np.sum(weight * spread) / peak_mw[b]
            utility = _utility(offer_mw, expected - price, open_mw[b], peak_mw[b] - bought_mw[b], dread)
            for at in choose(len(offering), utility):
                contracts.append(
                    Contract(number + 1, offering[at], b, loads[b] * offer_mw[at] / peak_mw[b], price[at])
                )
                sold_mw[offering[at]] += offer_mw[at]
                bought_mw[b] += offer_mw[at]
    return contracts


def _utility(
    offer_mw: np.ndarray, saving: np.ndarray, most_mw: float, exposed_mw: float, dread: float
) -> Callable[[list[int]], float]:
    """The expected saving, less a cost of risk that grows with the square of the load left to the pool."""

    def utility(chosen: list[int]) -> float:
        mw = offer_mw[chosen].sum()
        return (
            -np.inf
            if mw > most_mw + 1e-9
            else offer_mw[chosen] @ saving[chosen] - dread * (exposed_mw - mw) ** 2
        )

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
