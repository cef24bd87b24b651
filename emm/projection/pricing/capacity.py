"""What customers pay for capacity: a cleared auction's price, or else the model's reliability price."""

import numpy as np

from emm.arrays import ratio
from emm.projection.given.auctions import Auctions
from emm.projection.given.years import Year
from emm.projection.pricing.tariffs import load_at_peaks, shared
from emm.projection.records import Load


def billed_share(value: np.ndarray, target: np.ndarray, cap: float | None) -> np.ndarray:
    """The part of the reliability price that reaches bills: caps and hedges hold it to `cap × target`."""
    return np.ones_like(value) if cap is None else ratio(cap * target, value, 1).clip(max=1)


def capacity_price(auctions: Auctions, year: Year, model_usd_per_kw_year: np.ndarray) -> np.ndarray:
    """`weight × auction price + (1 − weight) × the model's`, in $/kW-year by region."""
    weight = auctions.weight[year.index]
    return weight * auctions.usd_per_kw_year[year.index] + (1 - weight) * model_usd_per_kw_year


def capacity_charge(auctions: Auctions, year: Year, load: Load, reliability: np.ndarray) -> np.ndarray:
    """The same in $/MWh by region and service. The auction is paid on the year's peak, by share of it."""
    weight, bill = (
        auctions.weight[year.index, :, None],
        auctions.usd_per_kw_year[year.index] * load.gw.max(axis=1),
    )
    return weight * shared(bill, load_at_peaks(load, periods=1), load) + (1 - weight) * reliability
