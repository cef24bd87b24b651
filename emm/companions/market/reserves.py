"""The reserve markets: four classes, in turn, from what energy leaves; or zones that cleared with energy."""

from dataclasses import dataclass, replace

import numpy as np

from emm.arrays import ratio
from emm.companions.market.bids import Bids
from emm.companions.market.events import Conditions
from emm.companions.market.operator import VOLL, Dispatch
from emm.companions.market.reserve_offers import PRODUCTS, curve_price, reach_mw, reserve_price
from emm.companions.market.study import MarketStudy
from emm.network.grid import Reserves
from emm.reliability.reserve_curve import SHOCK_OVER_LOAD, ReserveCurve


@dataclass(frozen=True, eq=False, kw_only=True)
class Reserve:
    required_mw: np.ndarray  # by hour
    price: np.ndarray  # the highest accepted offer, or in a shortage the value of more
    held_mw: np.ndarray  # (hour, unit)
    offer_price: np.ndarray


def clear_reserves(
    study: MarketStudy, conditions: Conditions, bids: Bids, schedule: Dispatch
) -> dict[str, Reserve]:
    if study.case.reserves and study.settings.reserve_clearing == "with_energy":
        return _on_curve(study, study.case.reserves, bids, schedule)
    cleared = {}
    spare_mw = ((bids.offered_mw - schedule.output_mw) * (schedule.is_on | schedule.can_start)).clip(0)
    taken_mw = np.zeros_like(spare_mw)
    for name in PRODUCTS:
        most_mw = np.minimum(reach_mw(study, name, schedule.is_on, bids.least_mw), spare_mw)
        offer_mw, offer_price = (most_mw - taken_mw).clip(0), reserve_price(study, bids, name)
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


def _on_curve(study: MarketStudy, curve: Reserves, bids: Bids, dispatch: Dispatch) -> dict[str, Reserve]:
    """By zone: what its own units hold. A curve has no fixed requirement to fall short of."""
    offer_price, zones = curve_price(study, bids, dispatch.is_on), {}
    for zone, name in enumerate(curve.zones):
        held_mw = np.zeros_like(offer_price)
        held_mw[:, curve.unit] = [hour.reserve_mw * (curve.offer_zone == zone) for hour in dispatch.cleared]
        price = np.array([hour.zone_price[zone] for hour in dispatch.cleared]).clip(0, bids.cap)
        zones[name] = Reserve(
            required_mw=held_mw.sum(axis=1), price=price, held_mw=held_mw, offer_price=offer_price
        )
    return zones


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
