"""The four reserve markets, cleared in turn from the capacity that the energy market leaves."""

from dataclasses import dataclass

import numpy as np

from emm.companions.market.bids import Bids
from emm.companions.market.events import Conditions
from emm.companions.market.operator import Dispatch
from emm.companions.market.study import MarketStudy

# Minutes to respond, whether a unit must be on, and the assumed cost as a multiple of spinning reserve's.
PRODUCTS = {
    "regulation": (5, True, 2.0),
    "spinning": (10, True, 1.0),
    "non_spinning": (10, False, 0.5),
    "replacement": (60, False, 0.25),
}


@dataclass(frozen=True, eq=False)
class Reserve:
    required_mw: np.ndarray  # by hour
    price: np.ndarray  # the highest accepted offer
    held_mw: np.ndarray  # (hour, unit)
    offer_price: np.ndarray


def clear_reserves(
    study: MarketStudy, conditions: Conditions, bids: Bids, schedule: Dispatch
) -> dict[str, Reserve]:
    units, cleared = study.units, {}
    spare_mw = ((bids.offered_mw - schedule.output_mw) * (schedule.is_on | schedule.can_start)).clip(0)
    taken_mw = np.zeros_like(spare_mw)
    for product, (minutes, must_be_on, cost_multiple) in PRODUCTS.items():
        ramped_mw = units["ramp_mw_per_hour"] * minutes / 60
        started_mw = (
            np.maximum(ramped_mw, bids.least_mw) * (units["start_minutes"] <= minutes) * (not must_be_on)
        )
        offer_mw = (np.minimum(np.where(schedule.is_on, ramped_mw, started_mw), spare_mw) - taken_mw).clip(0)
        offer_price = np.minimum(
            bids.terms["cost_factor"] * units["reserve_usd_per_mwh"] * cost_multiple, bids.cap
        )
        required_mw = getattr(study.settings.reserves, product) * conditions.load_mw.sum(axis=1).clip(0)
        order = np.argsort(offer_price, axis=1, kind="stable")
        in_order = np.take_along_axis(offer_mw, order, 1)
        held_mw = np.empty_like(offer_mw)
        np.put_along_axis(
            held_mw, order, np.clip(required_mw[:, None] - in_order.cumsum(axis=1) + in_order, 0, in_order), 1
        )
        cleared[product] = Reserve(
            required_mw, (offer_price * (held_mw > 1e-6)).max(axis=1), held_mw, offer_price
        )
        taken_mw += held_mw
    return cleared
