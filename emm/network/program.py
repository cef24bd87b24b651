"""One hour's optimal power flow as a matrix.

Columns are MW of offer blocks, DC flows, shed load, and reserve held, demanded and transferred, and degrees
of phase shift. Rows are each island's balance, the reserve zones, each unit's headroom, and the limits that
are watched. Where overloads have a price, two more columns for each limit come last.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from emm.network.grid import DcLines, Offers, Reserves, placed
from emm.network.limits import NONE, Watched
from emm.network.pickup import Pickup
from emm.network.sensitivity import Sensitivity
from emm.solver import LinearProgram

_NO_ENTRY = 1e-10  # a smaller shift factor is rounding
_USD_PER_DEGREE = (
    1e-4  # breaks ties, so that a shifter that saves nothing stays put; it is not counted as cost
)


@dataclass(frozen=True, eq=False)
class Hour:
    label: str  # names it in messages
    load_mw: np.ndarray  # by bus, with shunts
    offers: Offers
    lines_out: tuple[int, ...] = ()


class Rows(NamedTuple):
    matrix: np.ndarray | sparse.csr_array  # (row, column)
    lower: np.ndarray
    upper: np.ndarray
    fixed_mw: np.ndarray | float = 0  # the part that no column moves, which the bounds leave out


class Columns:
    """`at` gives each kind's place among the columns, and `injects` is (column, bus) MW per MW."""

    def __init__(
        self,
        hour: Hour,
        dc: DcLines,
        reserves: Reserves | None,
        voll: float | None,
        watched: Watched,
        pickup: Pickup | None,
    ) -> None:
        self.pickup, self._offers, self._watched = pickup, hour.offers, watched
        offers, count = hour.offers, len(hour.load_mw)
        self.shed_bus = np.flatnonzero((hour.load_mw > 0) & (voll is not None))
        parts: dict[str, tuple[ArrayLike, ArrayLike, np.ndarray]] = {  # cost, lower and upper bound
            "blocks": (offers.usd_per_mwh, 0, offers.block_mw),
            "dc": (dc.usd_per_mwh, dc.min_mw, dc.max_mw),
            "shed": (voll or 0, 0, hour.load_mw[self.shed_bus]),
        }
        self._shifters = watched.controls.shifter_line
        given_degrees = np.degrees(watched.lossless.network.shift_radians[self._shifters])
        least, most = (
            watched.controls.min_degrees - given_degrees,
            watched.controls.max_degrees - given_degrees,
        )
        parts["raised"] = (_USD_PER_DEGREE, least.clip(min=0), most.clip(min=0))
        parts["lowered"] = (_USD_PER_DEGREE, (-most).clip(min=0), (-least).clip(min=0))
        if reserves:
            parts["held"] = (reserves.offer_usd_per_mwh, 0, reserves.offer_mw)
            parts["demanded"] = (-reserves.step_usd_per_mwh, 0, reserves.scaled_step_mw(hour.load_mw))
            parts["transferred"] = (0, 0, reserves.transfer_mw)
        self.cost, self.lower, self.upper = np.hstack(
            [np.broadcast_arrays(*part) for part in parts.values()]
        ).astype(float)
        ends = np.cumsum([len(upper) for _, _, upper in parts.values()])
        self.at = {name: slice(start, end) for name, start, end in zip(parts, [0, *ends], ends, strict=False)}

        numbers = np.arange(len(self.cost))
        entries = (  # bus, column, MW injected per MW
            (offers.bus[offers.unit], numbers[self.at["blocks"]], 1),
            (dc.from_bus, numbers[self.at["dc"]], -1),
            (dc.to_bus, numbers[self.at["dc"]], 1 - dc.loss_share),
            (self.shed_bus, numbers[self.at["shed"]], 1),
        )
        bus, column, mw = np.hstack([np.broadcast_arrays(*entry) for entry in entries], dtype=float)
        self.injects = sparse.csr_array((mw, (column.astype(int), bus.astype(int))), (len(numbers), count))
        self.fixed_mw = np.bincount(offers.bus, offers.min_mw, count) - hour.load_mw
        self.fixed_mw -= np.bincount(dc.to_bus, dc.fixed_loss_mw, count)
        self._reserves = reserves
        self._reserve_rows = self._rows_of(reserves, offers) if reserves else None

    def output_mw(self, x: np.ndarray) -> np.ndarray:
        return self._offers.min_mw + self._offers.by_unit(x[self.at["blocks"]])

    def added_degrees(self, x: np.ndarray) -> np.ndarray:
        """By line: the chosen shift, less that of the case."""
        added = x[self.at["raised"]] - x[self.at["lowered"]]
        return np.bincount(self._shifters, added, len(self._watched.rating_mw))

    def flows_mw(self, sensitivity: Sensitivity, x: np.ndarray) -> np.ndarray:
        flow_mw = sensitivity.flows_mw(self.fixed_mw + x[: len(self.cost)] @ self.injects)
        if len(self._shifters):
            flow_mw += sensitivity.per_degree(self._shifters)[1] @ self.added_degrees(x)[self._shifters]
        return flow_mw

    def flow_per_column(self, sensitivity: Sensitivity) -> np.ndarray:
        """(line, column)"""
        flows = sensitivity.flow_changes(self.injects.T.toarray())
        return self._with_shifters(flows, sensitivity.per_degree(self._shifters)[1])

    def _with_shifters(self, matrix: np.ndarray, per_degree: np.ndarray) -> np.ndarray:
        matrix[:, self.at["raised"]], matrix[:, self.at["lowered"]] = per_degree, -per_degree
        return matrix

    def with_overloads(self, program: LinearProgram, usd_per_mwh: float) -> LinearProgram:
        """`low ≤ flow − forward overload + backward overload ≤ high`. Schedules and units stay hard."""
        watched, count = self._watched, len(self._watched.limits)
        first_limit, limit = len(program.row_lower) - count, np.arange(count)
        relieves = placed(first_limit + limit, len(program.row_lower))  # (row, limit)
        if self._reserves:  # an interface's row with reserve comes just before the limits
            interfaces = len(watched.interfaces.names)
            at = limit[:interfaces]
            relieves += sparse.csc_array(
                (np.ones(interfaces), (first_limit - interfaces + at, at)), relieves.shape
            )
        is_soft = (watched.each("line") != NONE) | (watched.each("interface") != NONE)
        curvature = program.curvature
        if curvature is not None:
            curvature = sparse.block_diag([curvature, sparse.csc_array((2 * count, 2 * count))], format="csc")
        return replace(
            program,
            cost=np.append(program.cost, np.full(2 * count, usd_per_mwh)),
            lower=np.append(program.lower, np.zeros(2 * count)),
            upper=np.append(program.upper, np.tile(np.where(is_soft, np.inf, 0), 2)),
            matrix=sparse.hstack([program.matrix, -relieves, relieves], format="csc"),
            curvature=curvature,
        )

    def program(self, sensitivity: Sensitivity, limits: Rows) -> LinearProgram:
        rows = [self._balance_rows(sensitivity)]
        if self._reserves and self._reserve_rows:
            rows += [
                self._reserve_rows,
                self._shared_rows(self._reserves, limits, len(self._watched.interfaces.names)),
            ]
        rows.append(limits)
        blocks = [each.matrix for each in rows]
        matrix = sparse.vstack(list(map(sparse.csr_array, blocks))) if self._reserves else np.vstack(blocks)
        return LinearProgram(
            cost=self.cost,
            lower=self.lower,
            upper=self.upper,
            matrix=sparse.csc_array(matrix),
            row_lower=np.concatenate([each.lower for each in rows]),
            row_upper=np.concatenate([each.upper for each in rows]),
        )

    def _balance_rows(self, sensitivity: Sensitivity) -> Rows:
        """`Σ delivery factor × injection = 0` on each island. The dual is the price of energy."""
        is_on_island = sensitivity.island[:, None] == np.arange(sensitivity.island_count)
        delivery = np.where(is_on_island, sensitivity.delivery[:, None], 0)  # (bus, island)
        short_mw = -(self.fixed_mw + sensitivity.offset_mw) @ delivery
        matrix = (self.injects @ delivery).T
        if len(self._shifters):  # a shift changes the losses
            matrix = self._with_shifters(matrix, delivery.T @ sensitivity.per_degree(self._shifters)[0])
            matrix[np.abs(matrix) < _NO_ENTRY] = 0
        return Rows(matrix, lower=short_mw, upper=short_mw)

    def limit_rows(self, sensitivity: Sensitivity, shift_factors: np.ndarray) -> Rows:
        """`low ≤ Σ shift factor × injection ≤ high`. The dual is the limit's shadow price."""
        watched = self._watched
        fixed_mw = watched.sums @ sensitivity.flows_mw(self.fixed_mw)
        low_mw, high_mw = watched.low_mw, watched.high_mw
        matrix = (self.injects @ shift_factors.T).T
        matrix[watched.area_rows, self.at["dc"]] += watched.controls.dc_exports
        if len(self._shifters):
            # An angle limit is on the buses' angles, which leave out the line's own shift.
            is_own_angle = (watched.each("line")[:, None] == self._shifters) * watched.each("is_angle")[
                :, None
            ]
            own_mw = is_own_angle * np.radians(sensitivity.network.mw_per_radian[self._shifters])
            matrix = self._with_shifters(
                matrix, watched.sums @ sensitivity.per_degree(self._shifters)[1] + own_mw
            )
        if self.pickup:
            terms, low_mw, high_mw = watched.unit_terms(self.pickup)
            matrix[:, self.at["blocks"]] += terms[:, self._offers.unit]
            fixed_mw += terms @ self._offers.min_mw
        matrix[np.abs(matrix) < _NO_ENTRY] = 0
        return Rows(matrix, lower=low_mw - fixed_mw, upper=high_mw - fixed_mw, fixed_mw=fixed_mw)

    def _shared_rows(self, reserves: Reserves, limits: Rows, count: int) -> Rows:
        """`flow + reserve sent ≤ forward limit` on each interface. They are the first `count` limits."""
        matrix = limits.matrix[:count].copy()
        matrix[:, self.at["transferred"]] = np.arange(count)[:, None] == reserves.interface
        is_used = np.isin(np.arange(count), reserves.interface[reserves.interface != NONE])
        return Rows(
            matrix, lower=np.full(count, -np.inf), upper=np.where(is_used, limits.upper[:count], np.inf)
        )

    def _rows_of(self, reserves: Reserves, offers: Offers) -> Rows:
        """Zones: held + net transfers − demanded ≥ 0. Headroom: blocks + held ≤ the unit's range."""
        zone_count, inside = len(reserves.zones), reserves.contains
        zones = np.zeros((zone_count, len(self.cost)))
        zones[:, self.at["held"]] = inside[:, reserves.offer_zone]
        zones[:, self.at["demanded"]] = -placed(reserves.step_zone, zone_count).toarray()
        zones[:, self.at["transferred"]] = inside[:, reserves.to_zone] - inside[:, reserves.from_zone]
        blocks = placed(offers.unit, len(offers.bus)).tocsr()[reserves.unit]
        blocks.resize(len(reserves.unit), len(self.cost))
        headroom = blocks + sparse.eye_array(*blocks.shape, k=self.at["held"].start)
        range_mw = (offers.max_mw - offers.min_mw)[reserves.unit]
        return Rows(
            matrix=sparse.vstack([sparse.csr_array(zones), headroom], format="csr"),
            lower=np.concatenate([np.zeros(zone_count), np.full(len(range_mw), -np.inf)]),
            upper=np.concatenate([np.full(zone_count, np.inf), range_mw]),
        )
