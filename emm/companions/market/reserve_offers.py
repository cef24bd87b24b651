"""What each unit offers as reserve, and at what price."""

from dataclasses import dataclass, replace

import numpy as np

from emm.companions.market.bids import Bids
from emm.companions.market.study import MarketStudy
from emm.network.grid import Reserves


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


def reserve_price(study: MarketStudy, bids: Bids, name: str) -> np.ndarray:
    """`cost factor × cost of the class + the company's addition`, by (hour, unit)."""
    marked_up = bids.terms["cost_factor"] * study.units["reserve_usd_per_mwh"] * PRODUCTS[name].cost_multiple
    return np.minimum(marked_up + bids.terms[f"{name}_usd_per_mwh"], bids.cap)


def reach_mw(study: MarketStudy, name: str, is_on: np.ndarray, least_mw: np.ndarray) -> np.ndarray:
    """How far each unit can rise in the time that the class allows."""
    product = PRODUCTS[name]
    ramped_mw = study.units["ramp_mw_per_hour"] * product.minutes / 60
    starts_in_time = (study.units["start_minutes"] <= product.minutes) & (not product.must_be_on)
    return np.where(is_on, ramped_mw, np.maximum(ramped_mw, least_mw) * starts_in_time)


def curve_price(study: MarketStudy, bids: Bids, is_on: np.ndarray) -> np.ndarray:
    """(hour, unit): against a curve, a unit offers spinning reserve if it is on, and non-spinning if not."""
    return np.where(is_on, reserve_price(study, bids, "spinning"), reserve_price(study, bids, "non_spinning"))


def offers_on_curve(
    study: MarketStudy, bids: Bids, hour: int, is_on: np.ndarray, low_mw: np.ndarray, high_mw: np.ndarray
) -> Reserves | None:
    """The case's zones and curves with the hour's offers, if reserve clears with energy."""
    curve = study.case.reserves
    if curve is None or study.settings.reserve_clearing != "with_energy":
        return None
    most_mw = np.minimum(
        reach_mw(study, "non_spinning", is_on, bids.least_mw[hour]), high_mw - low_mw * is_on
    )
    listed_mw = curve.offer_mw if len(study.case.frames["reserve_offers"]) else np.inf
    return replace(
        curve,
        offer_mw=most_mw[curve.unit].clip(0, listed_mw),
        offer_usd_per_mwh=curve_price(study, bids, is_on)[hour, curve.unit],
    )


def at_load(curve: Reserves, load_mw: np.ndarray) -> Reserves:
    """The curves for all of an hour's load. The clearing alone would not count load that bids."""
    return replace(
        curve, step_mw=curve.scaled_step_mw(load_mw), step_at_load_mw=np.full(len(curve.step_mw), np.nan)
    )


def curve_worth_usd(curve: Reserves, zone_mw: np.ndarray) -> float:
    """The area under each zone's curve, up to the reserve that it holds."""
    before_mw = np.cumsum(curve.step_mw) - curve.step_mw
    before_mw -= before_mw[(curve.step_zone[:, None] == curve.step_zone).argmax(axis=1)]
    return float(np.clip(zone_mw[curve.step_zone] - before_mw, 0, curve.step_mw) @ curve.step_usd_per_mwh)
