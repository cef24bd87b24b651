"""The blocks of load that demand companies buy only up to a price."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from emm.companions.market.study import MarketStudy
from emm.companions.market.tables import MOST_USD_PER_MWH
from emm.errors import Fault, InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class BuyerOutlook:
    """What a demand company knows when it bids. Arrays are by hour."""

    day: int
    load_mw: np.ndarray
    forecast_usd_per_mwh: np.ndarray
    contracted_mw: np.ndarray
    random: np.random.Generator


class BuyerStrategy(Protocol):
    def bid(self, outlook: BuyerOutlook) -> Any:
        """Pairs of a share of its load and the most that it pays, each a number or 24 of them."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Blocks:
    consumer: np.ndarray  # by block
    share: np.ndarray  # (hour, block), of the consumer's load
    limit_usd_per_mwh: np.ndarray


def demand_blocks(study: MarketStudy, own: Mapping[int, np.ndarray] | None = None) -> Blocks:
    """From the tables, but for companies with their `own` pairs, as (block, share and limit, hour)."""
    table, consumers, terms = study.case.frames["demand_bids"], [], []
    by_company = [
        [
            (row.flexible_share, row.limit_usd_per_mwh),
            *table[table.company == row.company][["share", "limit_usd_per_mwh"]].to_numpy(),
        ]
        for row in study.companies["demand"].itertuples()
    ]
    for consumer, company in enumerate(study.served_by["demand"].tolist()):
        for share, limit in (own or {}).get(company, by_company[company]):
            if np.any(share):
                consumers.append(consumer)
                terms.append([np.broadcast_to(share, 24), np.broadcast_to(limit, 24)])
    shares, limits = np.array(terms, float).reshape(-1, 2, 24).transpose(1, 2, 0)
    return Blocks(consumer=np.array(consumers, int), share=shares, limit_usd_per_mwh=limits)


def checked_pairs(answer: Any, company: str) -> np.ndarray:
    """A strategy's answer as (block, share and limit, hour)."""
    where = f"the strategy of {company}"
    try:
        pairs = np.array(
            [[np.broadcast_to(a, 24), np.broadcast_to(b, 24)] for a, b in answer], float
        ).reshape(-1, 2, 24)
    except (TypeError, ValueError):
        cause = f"returned {answer!r:.60}, expected pairs of a share and a price, each a number or 24 of them"
        raise InputError(Fault(where, cause)) from None
    share, limit = pairs[:, 0], pairs[:, 1]
    if not ((share >= 0).all() and (share.sum(axis=0) <= 1 + 1e-9).all()):
        raise InputError(Fault(where, "expected shares of 0 or more, which sum to at most 1 in each hour"))
    if not (np.abs(limit) <= MOST_USD_PER_MWH).all():
        raise InputError(Fault(where, f"expected prices within ±{MOST_USD_PER_MWH:,} $/MWh"))
    return pairs
