"""The four reserve markets, cleared in turn from the capacity that the energy market leaves."""

from dataclasses import dataclass, replace

import numpy as np

from emm.arrays import ratio
from emm.companions.market.bids import Bids
from emm.companions.market.events import Conditions
from emm.companions.market.operator import VOLL, Dispatch
from emm.companions.market.study import MarketStudy
from emm.reliability.reserve_curve import SHOCK_OVER_LOAD, ReserveCurve


@dataclass(frozen=True)
class Product:
    minutes: int  # to respond
    must_be_on: bool
    cost_multiple: float  # of spinning reserve's cost; an assumption


PRODUCTS = {
    "regulation": Product(minutes=5, must_be_on=True, cost_multiple=2.0),
    "spinning": Product(minutes=10, must_be_on=True, cost_multiple=1.0),
    "non_spinning": Product(minutes=10, must_be_on=False, cost_multiple=0.5),
    "replacement": Product(minutes=60, must_be_on=False, cost_multiple=0.25),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Reserve:
    required_mw: np.ndarray  # by hour
    price: np.ndarray  # the highest accepted offer, or in a shortage the value of more
    held_mw: np.ndarray  # (hour, unit)
    offer_price: np.ndarray


def clear_reserves(
    study: MarketStudy, conditions: Conditions, bids: Bids, schedule: Dispatch
) -> dict[str, Reserve]:
    units, cleared = study.units, {}
    spare_mw = ((bids.offered_mw - schedule.output_mw) * (schedule.is_on | schedule.can_start)).clip(0)
    taken_mw = np.zeros_like(spare_mw)
    for name, product in PRODUCTS.items():
        ramped_mw = units["ramp_mw_per_hour"] * product.minutes / 60
        starts_in_time = (units["start_minutes"] <= product.minutes) & (not product.must_be_on)
        reach_mw = np.where(schedule.is_on, ramped_mw, np.maximum(ramped_mw, bids.least_mw) * starts_in_time)
        offer_mw = (np.minimum(reach_mw, spare_mw) - taken_mw).clip(0)
        offer_price = np.minimum(
            bids.terms["cost_factor"] * units["reserve_usd_per_mwh"] * product.cost_multiple, bids.cap
        )
        required_mw = getattr(study.settings.reserves, name) * conditions.load_mw.sum(axis=1).clip(0)
        held_mw = _cheapest_first(offer_mw, offer_price, required_mw)
        price = (offer_price * (held_mw > 1e-6)).max(axis=1)
        cleared[name] = Reserve(
            required_mw=required_mw, price=price, held_mw=held_mw, offer_price=offer_price
        )
        taken_mw += held_mw
    held_share = ratio(taken_mw.sum(axis=1), conditions.load_mw.sum(axis=1).clip(0))
    value = np.minimum(ReserveCurve(SHOCK_OVER_LOAD, VOLL).price(held_share), bids.cap)
    return {name: _with_scarcity(reserve, value) for name, reserve in cleared.items()}


def _with_scarcity(reserve: Reserve, value: np.ndarray) -> Reserve:
    """`value = VOLL × the chance that all the reserve held is not enough`, by hour."""
    is_short = reserve.held_mw.sum(axis=1) < reserve.required_mw - 1e-6
    return replace(reserve, price=np.maximum(reserve.price, value * is_short))


def _cheapest_first(offer_mw: np.ndarray, offer_price: np.ndarray, required_mw: np.ndarray) -> np.ndarray:
    """(hour, unit): what is taken from each offer to meet the hour's requirement."""
    order = np.argsort(offer_price, axis=1, kind="stable")
    sorted_mw = np.take_along_axis(offer_mw, order, axis=1)
    still_needed_mw = required_mw[:, None] - sorted_mw.cumsum(axis=1) + sorted_mw
    held_mw = np.empty_like(offer_mw)
    np.put_along_axis(held_mw, order, np.clip(still_needed_mw, 0, sorted_mw), axis=1)
    return held_mw
