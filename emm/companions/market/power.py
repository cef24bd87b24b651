"""Measures of market power."""

import numpy as np
import pandas as pd

from emm.companions.market.bids import Bids
from emm.companions.market.events import each_day
from emm.companions.market.operator import Operator
from emm.companions.market.study import MarketStudy


def market_power(study: MarketStudy, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """By generation company. The residual supply index is the others' available capacity over load."""
    count = len(study.unit_owner)
    available_mw, output_mw = (
        study.by_owner(tables["dispatch"][name].to_numpy().reshape(-1, count))
        for name in ("available_mw", "output_mw")
    )
    load_mw = tables["prices"].groupby("hour").load_mw.sum().to_numpy().clip(1e-9)
    residual = (available_mw.sum(axis=1, keepdims=True) - available_mw) / load_mw[:, None]
    capacity_mw, output_mwh = study.by_owner(study.case.offers.max_mw.clip(0)), output_mw.sum(axis=0).clip(0)
    return pd.DataFrame(
        {
            "company": study.names("generation"),
            "capacity_share": capacity_mw / max(capacity_mw.sum(), 1e-9),
            "generation_share": output_mwh / max(output_mwh.sum(), 1e-9),
            "lowest_residual_supply_index": residual.min(axis=0),
            "pivotal_hours": (residual < 1).sum(axis=0),
            "indispensable_mw": _indispensable_mw(study),
        }
    )


def _indispensable_mw(study: MarketStudy) -> np.ndarray:
    """The load that would be shed at the forecast peak without each company. This sees load pockets."""
    peak = max((forecast for forecast, _ in each_day(study)), key=lambda day: day.load_mw.sum(axis=1).max())
    hour, operator = int(peak.load_mw.sum(axis=1).argmax()), Operator(study)
    bids = Bids.at_cost(
        study.case.offers, study.settings.price_cap, peak.capacity_mw, np.zeros_like(peak.capacity_mw)
    )
    none_on = np.zeros(len(study.unit_owner), bool)

    def shed_mw(may_start: np.ndarray) -> float:
        return operator.clear(peak, hour, operator.trial_offers(bids, hour, none_on, may_start)).shed_mw.sum()

    with_all = shed_mw(peak.is_working[hour])
    companies = range(len(study.companies["generation"]))
    without = [shed_mw(peak.is_working[hour] & (study.unit_owner != company)) for company in companies]
    return (np.array(without) - with_all).clip(0)
