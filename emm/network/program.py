"""One hour's optimal power flow as a matrix.

Columns are MW: offer blocks, DC flows, shed load, and reserve held, demanded and transferred. Rows are each
island's balance, the reserve zones, each unit's headroom, and the flow limits that are watched.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from emm.network.grid import DcLines, Offers, Reserves, placed
from emm.network.limits import NONE, Watched
from emm.network.sensitivity import Sensitivity
from emm.solver import LinearProgram

_NO_ENTRY = 1e-10  # a smaller shift factor is rounding


@dataclass(frozen=True, eq=False)
class Hour:
    label: str  # names it in messages
    load_mw: np.ndarray  # by bus, with shunts
    offers: Offers
    lines_out: tuple[int, ...] = ()


class _Rows(NamedTuple):
    matrix: np.ndarray | sparse.csr_array  # (row, column)
    lower: np.ndarray
    upper: np.ndarray


class Columns:
    """`at` gives each kind's place among the columns, and `injects` is (column, bus) MW per MW."""

    def __init__(self, hour: Hour, dc: DcLines, reserves: Reserves | None, voll: float | None) -> None:
        offers, count = hour.offers, len(hour.load_mw)
        self.shed_bus = np.flatnonzero((hour.load_mw > 0) & (voll is not None))
        parts: dict[str, tuple[ArrayLike, ArrayLike, np.ndarray]] = {  # cost, lower and upper bound
            "blocks": (offers.usd_per_mwh, 0, offers.block_mw),
            "dc": (dc.usd_per_mwh, dc.min_mw, dc.max_mw),
            "shed": (voll or 0, 0, hour.load_mw[self.shed_bus]),
        }
        if reserves:
            parts["held"] = (reserves.offer_usd_per_mwh, 0, reserves.offer_mw)
            parts["demanded"] = (-reserves.step_usd_per_mwh, 0, reserves.step_mw)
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

    def injection_mw(self, x: np.ndarray) -> np.ndarray:
        return self.fixed_mw + x @ self.injects

    def program(self, sensitivity: Sensitivity, watched: Watched, shift_factors: np.ndarray) -> LinearProgram:
        limits = self._limit_rows(sensitivity, watched, shift_factors)
        rows = [self._balance_rows(sensitivity)]
        if self._reserves and self._reserve_rows:
            rows += [
                self._reserve_rows,
                self._shared_rows(self._reserves, limits, len(watched.interfaces.names)),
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

    def _balance_rows(self, sensitivity: Sensitivity) -> _Rows:
        """`Σ delivery factor × injection = 0` on each island. The dual is the price of energy."""
        is_on_island = sensitivity.island[:, None] == np.arange(sensitivity.island_count)
        delivery = np.where(is_on_island, sensitivity.delivery[:, None], 0)  # (bus, island)
        short_mw = -(self.fixed_mw + sensitivity.offset_mw) @ delivery
        return _Rows((self.injects @ delivery).T, lower=short_mw, upper=short_mw)

    def _limit_rows(self, sensitivity: Sensitivity, watched: Watched, shift_factors: np.ndarray) -> _Rows:
        """`low ≤ Σ shift factor × injection ≤ high`. The dual is the limit's shadow price."""
        fixed_flow_mw = watched.sums @ sensitivity.flows_mw(self.fixed_mw)
        matrix = (self.injects @ shift_factors.T).T
        matrix[np.abs(matrix) < _NO_ENTRY] = 0
        return _Rows(matrix, lower=watched.low_mw - fixed_flow_mw, upper=watched.high_mw - fixed_flow_mw)

    def _shared_rows(self, reserves: Reserves, limits: _Rows, count: int) -> _Rows:
        """`flow + reserve sent ≤ forward limit` on each interface. They are the first `count` limits."""
        matrix = limits.matrix[:count].copy()
        matrix[:, self.at["transferred"]] = np.arange(count)[:, None] == reserves.interface
        is_used = np.isin(np.arange(count), reserves.interface[reserves.interface != NONE])
        return _Rows(
            matrix, lower=np.full(count, -np.inf), upper=np.where(is_used, limits.upper[:count], np.inf)
        )

    def _rows_of(self, reserves: Reserves, offers: Offers) -> _Rows:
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
        return _Rows(
            matrix=sparse.vstack([sparse.csr_array(zones), headroom], format="csr"),
            lower=np.concatenate([np.zeros(zone_count), np.full(len(range_mw), -np.inf)]),
            upper=np.concatenate([np.full(zone_count, np.inf), range_mw]),
        )
