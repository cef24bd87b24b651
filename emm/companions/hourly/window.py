"""The LP of a run of hours, with linear commitment. For each group, with committed capacity `u`:

    output = minimum share × u + its segments          segment ≤ its share × u          u ≤ available
    starts ≥ u − u(t−1)                                u ≥ starts within the minimum up time
    starts within the minimum down time ≤ available − u before that time

Spinning reserve is what committed plant, reservoirs and stores could add, and it is bought on a demand curve.
Columns and rows run by member, then by hour.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from emm.arrays import members
from emm.companions.hourly.system import HourlySystem
from emm.solver import LinearProgram

MEMORY_HOURS = 24  # no minimum time is longer
SPILL_USD_PER_MWH = 150.0  # for output that cannot be turned down; an assumption, near operators' floors


@dataclass(frozen=True)
class Carried:
    """All that one window hands to the next."""

    committed_gw: np.ndarray  # (group, hour): the last `MEMORY_HOURS`, as are the starts
    started_gw: np.ndarray
    stored_gwh: np.ndarray  # (store)
    water_gwh: np.ndarray  # (reservoir, month): what is left


class Window:
    """The matrix is the same for every window, so that each starts from the last one's basis."""

    def __init__(self, system: HourlySystem, hours: int, kept_hours: int) -> None:
        self.system, self.hours, self.kept_hours = system, hours, kept_hours
        groups, regions = system.groups, len(system.load_gw)
        self._up = np.flatnonzero(groups.min_up_hours > 1)
        self._down = np.flatnonzero(groups.min_down_hours > 1)
        stores = len(system.stores.region)
        self.counts = {
            "committed": len(groups.region),
            "started": len(groups.region),
            "segment": len(groups.segment_group),
            "offer": len(system.offers.region),
            "hydro": len(system.reservoirs.region),
            "peaking": len(system.reservoirs.region),
            "discharge": stores,
            "charge": stores,
            "stored": stores,
            "store_reserve": stores,
            "flow": len(system.links.from_region),
            "reserve": regions * len(system.reserve.price),
            "shed": regions,
            "spill": regions,
        }
        self._rows = self._hourly_rows() | self._commitment_rows() | self._energy_rows()
        blocks = []
        for row in self._rows.values():
            height = next(iter(row.values())).shape[0]
            blocks.append(
                [
                    row.get(name, sparse.csr_array((height, count * hours)))
                    for name, count in self.counts.items()
                ]
            )
        self.matrix = sparse.block_array(blocks, format="csc")
        self.matrix.eliminate_zeros()

    def program(self, at: np.ndarray, carried: Carried) -> LinearProgram:
        """`at` has the position of each of the window's hours in the system's."""
        columns, rows = self._columns(at), self.row_bounds(at, carried)
        cost, lower, upper = (
            np.concatenate(
                [
                    np.broadcast_to(columns[name][part], (count, self.hours)).ravel()
                    for name, count in self.counts.items()
                ]
            )
            for part in range(3)
        )
        bounds = [np.broadcast_arrays(*rows[name]) for name in self._rows]
        row_lower, row_upper = (
            np.concatenate([np.ravel(each) for each in side]) for side in zip(*bounds, strict=True)
        )
        return LinearProgram(cost, lower, upper, self.matrix, row_lower, row_upper)

    def levels(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """Each kind of column, by member and hour."""
        parts = np.split(x.reshape(-1, self.hours), np.cumsum(list(self.counts.values()))[:-1])
        return dict(zip(self.counts, parts, strict=True))

    def prices(self, duals: np.ndarray) -> np.ndarray:
        """Energy and then reserve, each by region and hour. They are the first rows."""
        return duals[: 2 * len(self.system.load_gw) * self.hours].reshape(2, -1, self.hours)

    def _columns(self, at: np.ndarray) -> dict[str, tuple[np.ndarray | float, ...]]:
        """Cost, lower bound and upper bound."""
        system = self.system
        groups, stores, load_gw = system.groups, system.stores, system.load_gw[:, at]
        # stops = starts − the rise in u, so a stop's cost falls on the starts and on the last hour's u.
        committed_cost = groups.committed_cost[:, at]
        committed_cost[:, -1] -= groups.stop_cost
        reserve_gw = np.einsum("rh,k->rkh", load_gw.clip(min=0), system.reserve.share_of_load)
        return {
            "committed": (committed_cost, groups.least_committed_gw[:, at], groups.available_gw[:, at]),
            "started": ((groups.start_cost + groups.stop_cost)[:, None], 0, np.inf),
            "segment": (groups.segment_offer[:, at], 0, np.inf),
            "offer": (system.offers.price[:, None], 0, system.offers.available_gw[:, at]),
            "hydro": (system.reservoirs.price[:, None], 0, system.reservoirs.most_gw[:, at]),
            "peaking": (system.reservoirs.peaking_price[:, None], 0, np.inf),
            "discharge": (stores.price[:, None], 0, stores.power_gw[:, at]),
            "charge": (0, 0, stores.power_gw[:, at]),
            "stored": (0, 0, stores.energy_gwh[:, None]),
            "store_reserve": (0, 0, stores.power_gw[:, at]),
            "flow": (system.links.hurdle, 0, system.links.most_gw[:, at]),
            "reserve": (
                -np.tile(system.reserve.price, len(load_gw))[:, None],
                0,
                reserve_gw.reshape(-1, self.hours),
            ),
            "shed": (system.voll, 0, load_gw.clip(min=0)),
            "spill": (SPILL_USD_PER_MWH, 0, np.inf),
        }

    def _each_hour(self, coefficients: np.ndarray) -> sparse.csr_array:
        return sparse.kron(sparse.csr_array(coefficients), sparse.eye_array(self.hours), format="csr")

    def _over_hours(self, members_at: np.ndarray, count: int, by_hours: list[np.ndarray]) -> sparse.csr_array:
        """For some of `count` members, a matrix each that links its hours."""
        picked = self._each_hour(members(members_at, count))
        return sparse.block_diag(by_hours, format="csr") @ picked if by_hours else picked

    def _hourly_rows(self) -> dict[str, dict[str, sparse.csr_array]]:
        system, regions = self.system, len(self.system.load_gw)
        groups, links = system.groups, system.links
        in_group, segment_of = (
            members(groups.region, regions).T,
            members(groups.segment_group, len(groups.region)),
        )
        hydro, stores = members(system.reservoirs.region, regions).T, members(system.stores.region, regions).T
        each_store = np.eye(stores.shape[1])
        rows = {
            "balance": {
                "committed": in_group * groups.min_share,
                "segment": in_group @ segment_of.T,
                "offer": members(system.offers.region, regions).T,
                "hydro": hydro,
                "discharge": stores,
                "charge": -stores,
                "flow": (
                    (1 - links.loss) * members(links.to_region, regions) - members(links.from_region, regions)
                ).T,
                "shed": np.eye(regions),
                "spill": -np.eye(regions),
            },
            "reserve": {
                "committed": in_group * (1 - groups.min_share),
                "segment": -in_group @ segment_of.T,
                "hydro": -hydro,
                "store_reserve": stores,
                "reserve": -np.repeat(np.eye(regions), len(system.reserve.price), axis=1),
            },
            "segments": {
                "segment": np.eye(len(segment_of)),
                "committed": -groups.segment_share[:, None] * segment_of,
            },
            "peaking": {"hydro": np.eye(hydro.shape[1]), "peaking": -np.eye(hydro.shape[1])},
            "store_power": {"discharge": each_store, "store_reserve": each_store},
            "store_backing": {"store_reserve": each_store, "stored": -each_store},
        }
        return {
            name: {column: self._each_hour(each) for column, each in row.items()}
            for name, row in rows.items()
        }

    def _commitment_rows(self) -> dict[str, dict[str, sparse.csr_array]]:
        groups, count, now = self.system.groups, self.counts["started"], np.eye(self.hours)
        every = np.arange(count)

        def within(hours: int) -> np.ndarray:
            return np.tri(self.hours) - np.tri(self.hours, k=-hours)

        up_hours, down_hours = groups.min_up_hours[self._up], groups.min_down_hours[self._down]
        return {
            "starts": {
                "started": self._each_hour(np.eye(count)),
                "committed": self._over_hours(every, count, [np.eye(self.hours, k=-1) - now] * count),
            },
            "min_up": {
                "committed": self._each_hour(members(self._up, count)),
                "started": -self._over_hours(self._up, count, [within(hours) for hours in up_hours]),
            },
            "min_down": {
                "committed": self._over_hours(
                    self._down, count, [np.eye(self.hours, k=-hours) for hours in down_hours]
                ),
                "started": self._over_hours(self._down, count, [within(hours) for hours in down_hours]),
            },
        }

    def _energy_rows(self) -> dict[str, dict[str, sparse.csr_array]]:
        stores, count = self.system.stores, self.counts["stored"]
        change = np.eye(self.hours) - np.eye(self.hours, k=-1)
        spans = np.array([np.arange(self.hours) < self.kept_hours, np.ones(self.hours)])
        return {
            "storage": {
                "stored": self._over_hours(np.arange(count), count, [change] * count),
                "charge": self._each_hour(-np.diag(stores.efficiency)),
                "discharge": self._each_hour(np.eye(count)),
            },
            "water": {"hydro": sparse.csr_array(np.kron(np.eye(self.counts["hydro"]), spans))},
        }

    def row_bounds(self, at: np.ndarray, carried: Carried) -> dict[str, tuple[np.ndarray | float, ...]]:
        system, groups = self.system, self.system.groups
        load_gw, first_hour = system.load_gw[:, at], np.arange(self.hours) == 0
        hydro_room_gw = members(system.reservoirs.region, len(load_gw)).T @ self._hydro_room(at)
        stored_gwh = np.outer(carried.stored_gwh, first_hour)
        available_gw = groups.available_gw[:, at]
        # A minimum time cannot keep on what goes into maintenance, nor keep off what must be on.
        still_up_gw = self._recent_starts(carried, self._up, groups.min_up_hours)
        still_up_gw = np.minimum(still_up_gw, np.minimum.accumulate(available_gw[self._up], axis=1))
        resting_gw = self._recent_starts(carried, self._down, groups.min_down_hours)
        resting_gw += self._earlier(carried.committed_gw[self._down], groups.min_down_hours[self._down])
        most_gw = np.maximum(available_gw.max(axis=1), carried.committed_gw.max(axis=1))[self._down, None]
        return {
            "balance": (load_gw, load_gw),
            "reserve": (-hydro_room_gw, np.inf),
            "segments": (-np.inf, np.zeros((self.counts["segment"], self.hours))),
            "peaking": (-np.inf, system.reservoirs.usual_gw[:, at]),
            "store_power": (-np.inf, system.stores.power_gw[:, at]),
            "store_backing": (-np.inf, 0 * stored_gwh),
            "starts": (-np.outer(carried.committed_gw[:, -1], first_hour), np.inf),
            "min_up": (still_up_gw, np.inf),
            "min_down": (-np.inf, (most_gw - resting_gw).clip(min=0)),
            "storage": (stored_gwh, stored_gwh),
            "water": (-np.inf, self._water_gwh(at, carried)),
        }

    def _recent_starts(self, carried: Carried, chosen: np.ndarray, least_hours: np.ndarray) -> np.ndarray:
        """(group, hour): the starts of earlier windows that are still within a minimum time."""
        age_hours = np.add.outer(np.arange(self.hours), np.arange(MEMORY_HOURS, 0, -1))
        is_recent = age_hours < least_hours[chosen, None, None]
        return np.einsum("ghm,gm->gh", is_recent, carried.started_gw[chosen])

    def _earlier(self, last_gw: np.ndarray, lag_hours: np.ndarray) -> np.ndarray:
        """(group, hour): the value so many hours before, where that lies in an earlier window."""
        position = MEMORY_HOURS + np.arange(self.hours) - lag_hours[:, None]
        return np.take_along_axis(last_gw, position.clip(max=MEMORY_HOURS - 1), axis=1) * (
            position < MEMORY_HOURS
        )

    def _hydro_room(self, at: np.ndarray) -> np.ndarray:
        """A reservoir without water gives no reserve."""
        return np.minimum(
            self.system.reservoirs.most_gw[:, at],
            self.system.reservoirs.month_gwh[:, self.system.month_of[at]],
        )

    def _water_gwh(self, at: np.ndarray, carried: Carried) -> np.ndarray:
        """(reservoir, span): the kept hours have the rest of their month's, and the window an even share."""
        month_of = self.system.month_of
        hours_left = np.bincount(month_of[at[0] :], minlength=carried.water_gwh.shape[1]).clip(min=1)
        even_gwh = (carried.water_gwh / hours_left)[:, month_of[at]].sum(axis=1)
        return np.column_stack([carried.water_gwh[:, month_of[at[0]]], even_gwh])
