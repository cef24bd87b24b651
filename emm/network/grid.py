"""A network and the offers on it, as arrays. Buses and lines are given by position."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    buses: list[str]
    is_reference: np.ndarray
    lines: list[str]
    from_bus: np.ndarray
    to_bus: np.ndarray
    mw_per_radian: np.ndarray
    shift_radians: np.ndarray
    loss_per_mw2: np.ndarray  # a line loses this × flow², half at each end
    rating_mw: np.ndarray  # infinite where there is no limit
    angle_limits_radians: np.ndarray  # (least and most, line): the angle at its start less that at its end

    @cached_property
    def flow_range_by_angle_mw(self) -> np.ndarray:
        """(lowest and highest, line): the angle limits as flows. A negative reactance swaps the two."""
        return np.sort(self.mw_per_radian * (self.angle_limits_radians - self.shift_radians), axis=0)

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """(line, bus): 1 where the line starts, and -1 where it ends."""
        return (placed(self.from_bus, len(self.buses)) - placed(self.to_bus, len(self.buses))).T.tocsr()

    def islands(self, in_service: np.ndarray) -> tuple[int, np.ndarray]:
        """How many islands these lines leave, and each bus's."""
        ends, count = (self.from_bus[in_service], self.to_bus[in_service]), len(self.buses)
        links = sparse.coo_array((np.ones(len(ends[0])), ends), (count, count))
        return connected_components(links, directed=False)

    def line_name(self, line: int) -> str:
        ends = self.buses[self.from_bus[line]], self.buses[self.to_bus[line]]
        return f"line {self.lines[line]} (bus {ends[0]} to {ends[1]})"


@dataclass(frozen=True, eq=False, kw_only=True)
class Offers:
    """Each unit gives its minimum, and any part of its blocks. A bid to buy has a negative minimum."""

    bus: np.ndarray  # by unit
    min_mw: np.ndarray
    min_usd_per_hour: np.ndarray  # the cost of the minimum
    unit: np.ndarray  # by block; a unit's blocks are together, cheapest first
    block_mw: np.ndarray
    usd_per_mwh: np.ndarray  # at the start of the block
    rise_usd_per_mwh2: np.ndarray  # of the marginal cost along the block

    def by_unit(self, by_block: np.ndarray) -> np.ndarray:
        """Here and below, any axes before the last are kept."""
        if by_block.ndim > 1:
            return by_block @ placed(self.unit, len(self.bus)).T
        return np.bincount(self.unit, by_block, len(self.bus))

    @cached_property
    def max_mw(self) -> np.ndarray:
        return self.min_mw + self.by_unit(self.block_mw)

    def blocks_at(self, output_mw: np.ndarray) -> np.ndarray:
        """The MW taken from each block when the units give this output."""
        before_mw = np.cumsum(self.block_mw) - self.block_mw
        before_mw -= before_mw[np.searchsorted(self.unit, self.unit)]
        return np.clip((output_mw - self.min_mw)[..., self.unit] - before_mw, 0, self.block_mw)

    def cost(self, output_mw: np.ndarray) -> np.ndarray:
        """$/h by unit."""
        mw = self.blocks_at(output_mw)
        return self.min_usd_per_hour + self.by_unit(mw * (self.usd_per_mwh + self.rise_usd_per_mwh2 * mw / 2))

    def derated(self, available_share: np.ndarray) -> "Offers":
        """The dearest blocks go first. A unit derated below its minimum gives the rest at mean cost."""
        max_mw = np.where(self.max_mw > 0, self.max_mw * available_share, self.max_mw)
        kept = np.where(
            self.min_mw > 0, np.minimum(max_mw / np.maximum(self.min_mw, 1e-12), 1), available_share > 0
        )
        return replace(
            self,
            min_mw=self.min_mw * kept,
            min_usd_per_hour=self.min_usd_per_hour * kept,
            block_mw=self.blocks_at(max_mw) * (available_share > 0)[self.unit],
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class DcLines:
    from_bus: np.ndarray
    to_bus: np.ndarray
    min_mw: np.ndarray
    max_mw: np.ndarray
    loss_share: np.ndarray
    fixed_loss_mw: np.ndarray
    no_load_usd_per_hour: np.ndarray
    usd_per_mwh: np.ndarray  # on the flow with its sign, as in MATPOWER
    rise_usd_per_mwh2: np.ndarray

    @classmethod
    def none(cls) -> "DcLines":
        return cls(**{field.name: np.zeros(0, int) for field in fields(cls)})

    def arriving_mw(self, flow_mw: np.ndarray) -> np.ndarray:
        return flow_mw * (1 - self.loss_share) - self.fixed_loss_mw

    def cost(self, flow_mw: np.ndarray) -> np.ndarray:
        """$/h by line."""
        return self.no_load_usd_per_hour + flow_mw * (self.usd_per_mwh + self.rise_usd_per_mwh2 * flow_mw / 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class Interfaces:
    names: list[str]
    weights: sparse.csr_array  # (interface, line)
    forward_mw: np.ndarray
    backward_mw: np.ndarray

    @classmethod
    def none(cls, network: Network) -> "Interfaces":
        weights = sparse.csr_array((0, len(network.lines)))
        return cls(names=[], weights=weights, forward_mw=np.zeros(0), backward_mw=np.zeros(0))


@dataclass(frozen=True, eq=False, kw_only=True)
class Reserves:
    """A zone's reserve is that of its units and of the zones within it, with net transfers."""

    zones: list[str]
    contains: np.ndarray  # (zone, zone): 1 if the second is the first or lies within it
    unit: np.ndarray  # by offer
    offer_zone: np.ndarray
    offer_mw: np.ndarray
    offer_usd_per_mwh: np.ndarray
    step_zone: np.ndarray  # by step of demand
    step_mw: np.ndarray
    step_usd_per_mwh: np.ndarray
    step_at_load_mw: np.ndarray  # NaN where the step does not scale
    bus_zone: np.ndarray  # by bus: its innermost zone, or -1
    from_zone: np.ndarray  # by transfer
    to_zone: np.ndarray
    transfer_mw: np.ndarray
    interface: np.ndarray  # -1 where a transfer shares no limit with energy

    def scaled_step_mw(self, load_mw: np.ndarray) -> np.ndarray:
        """`width × the zone's load / at_load_mw`, given the load by bus."""
        zone_load_mw = self.contains[:, self.bus_zone] @ (load_mw * (self.bus_zone >= 0))
        scale = zone_load_mw.clip(min=0)[self.step_zone] / self.step_at_load_mw
        return self.step_mw * np.nan_to_num(scale, nan=1)


def joined(parts: Sequence[Offers]) -> Offers:
    """The units of each part, one part after the other."""
    first = np.cumsum([0, *(len(part.bus) for part in parts)])
    parts = [replace(part, unit=part.unit + start) for part, start in zip(parts, first, strict=False)]
    names = [field.name for field in fields(Offers)]
    return Offers(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})


def single_blocks(
    bus: np.ndarray,
    *,
    block_mw: np.ndarray,
    usd_per_mwh: np.ndarray,
    min_mw: np.ndarray | None = None,
    rise_usd_per_mwh2: np.ndarray | None = None,
) -> Offers:
    """Units of one block each, whose minimum costs nothing."""
    zeros = np.zeros(len(bus))
    return Offers(
        bus=bus,
        min_mw=zeros if min_mw is None else min_mw,
        min_usd_per_hour=zeros,
        unit=np.arange(len(bus)),
        block_mw=block_mw,
        usd_per_mwh=usd_per_mwh,
        rise_usd_per_mwh2=zeros if rise_usd_per_mwh2 is None else rise_usd_per_mwh2,
    )


def positions(names: pd.Series, among: pd.Series | np.ndarray | list[str]) -> np.ndarray:
    """-1 for a blank name."""
    return pd.Index(among).get_indexer(names)


def placed(at: np.ndarray, count: int) -> sparse.csc_array:
    """(place, item): 1 where each item is."""
    return sparse.csc_array((np.ones(len(at)), at, np.arange(len(at) + 1)), shape=(count, len(at)))
