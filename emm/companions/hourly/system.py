"""A power system by the hour, as its dispatch sees it. Power is in GW, and prices are in $/MWh."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Groups:
    """Groups of like thermal units. Arrays are by group, then by hour.

    Committed capacity gives its minimum, and each segment adds up to its share of that capacity.
    """

    region: np.ndarray
    available_gw: np.ndarray
    least_committed_gw: np.ndarray
    min_share: np.ndarray
    committed_cost: np.ndarray  # $/MW-hour: no-load fuel, and the minimum output
    start_cost: np.ndarray  # $/MW, as is the next
    stop_cost: np.ndarray
    min_up_hours: np.ndarray
    min_down_hours: np.ndarray
    segment_group: np.ndarray  # (segment), as is the next
    segment_share: np.ndarray
    segment_offer: np.ndarray  # (segment, hour)


@dataclass(frozen=True)
class Offers:
    """Output that can be turned down freely, such as wind and solar."""

    region: np.ndarray
    available_gw: np.ndarray  # (offer, hour)
    price: np.ndarray


@dataclass(frozen=True)
class Reservoirs:
    region: np.ndarray
    most_gw: np.ndarray  # (reservoir, hour)
    usual_gw: np.ndarray  # (reservoir, hour): output above it also costs the peaking price
    month_gwh: np.ndarray  # (reservoir, month)
    price: np.ndarray
    peaking_price: np.ndarray


@dataclass(frozen=True)
class Stores:
    region: np.ndarray
    power_gw: np.ndarray  # (store, hour)
    energy_gwh: np.ndarray
    efficiency: np.ndarray  # of a round trip; the loss is taken on charging
    price: np.ndarray  # of discharging


@dataclass(frozen=True)
class Links:
    from_region: np.ndarray
    to_region: np.ndarray
    most_gw: np.ndarray  # (link, hour)
    loss: float
    hurdle: float


@dataclass(frozen=True)
class ReserveSteps:
    """The demand curve for spinning reserve, the same in every region."""

    share_of_load: np.ndarray  # (step): its width
    price: np.ndarray


@dataclass(frozen=True)
class HourlySystem:
    load_gw: np.ndarray  # (region, hour)
    month_of: np.ndarray  # (hour), from 0
    voll: float
    groups: Groups
    offers: Offers
    reservoirs: Reservoirs
    stores: Stores
    links: Links
    reserve: ReserveSteps
