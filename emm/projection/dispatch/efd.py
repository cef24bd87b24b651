"""Least-cost dispatch of all regions and slices (ELDISP, ELRNEW).

Columns are GWh in a slice and costs are $/MWh, so a balance row's dual is a price with no weight in it.
Nothing links one season to another, so the LP is solved a season at a time.
"""

import numpy as np
from scipy import sparse

from emm.arrays import members, ratio
from emm.projection.points import Slices, tie_breakers
from emm.projection.records import Dispatch
from emm.projection.supply import Supply, plants_of
from emm.projection.system import System
from emm.solver import LinearProgram, Solver

# Where load ends exactly at the top of a step, this makes the price that of the last unit running.
TIE_BREAK_GWH = 1e-6
ACTIVITIES = ("thermal", "must_take", "hydro", "discharge", "charge", "flow", "shed")


class Dispatcher:
    def __init__(self, system: System) -> None:
        self.system = system
        self.solvers = [Solver(system.settings.solver) for _ in system.season_hours]
        self._matrices: dict[int, sparse.csc_array] = {}

    def solve(
        self,
        y: int,
        supply: Supply,
        slices: Slices,
        load_gw: np.ndarray,
        tie_gw: np.ndarray,
        heat_price: np.ndarray,
    ) -> Dispatch:
        system, steps = self.system, supply.steps
        hydro, storage = plants_of(system, "hydro"), plants_of(system, "storage")
        hydro_gwh, hydro_season_gwh = supply.hydro_gwh(slices)
        stored_gwh, stored_season_gwh = (
            per_gw * supply.fleet.gw[storage][:, None] for per_gw in supply.storage_gwh_per_gw(slices)
        )
        demand_gwh = slices.gwh(load_gw + np.maximum(-system.foreign_gw, 0)[:, None])
        must_take_gwh = slices.gwh(supply.must_take_gw)
        step_cost = steps.cost(heat_price)
        hurdle = system.settings.dispatch.hurdle_usd_per_mwh + tie_breakers(len(tie_gw), len(slices.hours))
        offers: list[tuple[np.ndarray, np.ndarray | float]] = [  # in the order of ACTIVITIES
            (supply.step_gwh(slices), step_cost),
            (must_take_gwh, tie_breakers(*must_take_gwh.shape)),
            (hydro_gwh, supply.variable_om[hydro]),
            (stored_gwh, supply.storage_cost),
            (stored_gwh, 0.0),
            (tie_gw[:, slices.season] * slices.hours, hurdle),
            (demand_gwh, system.voll[y]),
        ]
        upper = np.vstack([limit for limit, _ in offers])
        cost = np.vstack([np.broadcast_to(np.transpose(price), limit.T.shape).T for limit, price in offers])
        season_gwh = np.vstack([hydro_season_gwh, stored_season_gwh, np.zeros_like(stored_season_gwh)])

        gwh, duals = np.empty_like(upper), np.empty_like(demand_gwh)
        objective = 0.0
        for season, solver in enumerate(self.solvers):
            first, end = np.searchsorted(slices.season, [season, season + 1]).tolist()
            inside, count = slice(first, end), end - first
            balance = (demand_gwh[:, inside] - TIE_BREAK_GWH).clip(min=0).ravel()
            season_lower = np.zeros(len(season_gwh))
            program = LinearProgram(
                cost[:, inside].ravel(),
                np.zeros(len(cost) * count),
                upper[:, inside].ravel(),
                self._matrix(steps.region, count),
                np.concatenate([balance, season_lower]),
                np.concatenate([balance, season_gwh[:, season]]),
            )
            solution = solver.solve(program, f"Dispatch for {system.years[y]}")
            gwh[:, inside] = solution.x.reshape(-1, count)
            duals[:, inside] = solution.duals[: len(balance)].reshape(-1, count)
            objective += solution.objective / 1000

        parts = np.split(gwh, np.cumsum([len(limit) for limit, _ in offers])[:-1])
        used = dict(zip(ACTIVITIES, parts, strict=True))
        taken = ratio(used["must_take"], must_take_gwh)  # curtailment falls on all must-take output alike
        output_gwh = slices.gwh(supply.output_gw) * supply.must_take_share[:, None] * taken[:, None]
        output_gwh[hydro] += used["hydro"]
        output_gwh[storage] += used["discharge"]
        running_cost = output_gwh.sum(axis=2) * supply.variable_om / 1000
        output_gwh[storage] -= used["charge"]
        thermal, step_twh = (steps.region, steps.technology), used["thermal"].sum(axis=1) / 1000
        co2_mt = np.zeros_like(running_cost)
        starts = np.flatnonzero(np.diff(thermal, prepend=-1).any(axis=0))  # of each plant's steps
        output_gwh[steps.region[starts], steps.technology[starts]] += np.add.reduceat(used["thermal"], starts)
        np.add.at(running_cost, thermal, step_twh * step_cost)
        np.add.at(co2_mt, thermal, step_twh * steps.heat_rate * system.co2_tonnes_per_mmbtu[steps.technology])
        return Dispatch(
            slices,
            self._without_scarcity(duals, system.voll[y], steps.region, step_cost * (steps.gw > 1e-9)),
            output_gwh,
            used["flow"],
            running_cost,
            co2_mt,
            (must_take_gwh - used["must_take"]).sum(axis=1) / 1000,
            used["shed"].sum(axis=1) / 1000,
            objective,
        )

    def _without_scarcity(
        self, duals: np.ndarray, voll: float, step_region: np.ndarray, step_cost: np.ndarray
    ) -> np.ndarray:
        """Count scarcity once: where shed load sets the dual, here or over a tie, use the dearest unit."""
        dearest = np.zeros(len(duals))
        np.maximum.at(dearest, step_region, step_cost)
        scarce = duals > max(voll / 2, dearest.max())
        dearest = np.where(dearest > 0, dearest, dearest.max())
        return np.where(scarce, dearest[:, None], duals).clip(0, voll)

    def _matrix(self, step_region: np.ndarray, slice_count: int) -> sparse.csc_array:
        """Rows: each region's balance by slice; then hydro energy, storage output and storage balance."""
        if slice_count not in self._matrices:
            system = self.system
            count = len(system.regions)
            hydro, storage = plants_of(system, "hydro"), plants_of(system, "storage")
            stores, delivered = members(storage[0], count), 1 - system.settings.dispatch.tie_loss
            into_region = [
                members(step_region, count),
                np.eye(count),
                members(hydro[0], count),
                stores,
                -stores,
                delivered * system.enters - system.leaves,
                np.eye(count),
            ]
            first = dict(zip(ACTIVITIES, np.cumsum([0, *map(len, into_region)]), strict=False))
            by_slice = sparse.csr_array(np.vstack(into_region).T)

            def each(activity: str, rows: int) -> sparse.csr_array:
                return sparse.eye_array(rows, by_slice.shape[1], k=first[activity], format="csr")

            efficiency = sparse.diags_array(system.technology["round_trip_efficiency"][storage[1]])
            discharge, charge = each("discharge", len(stores)), each("charge", len(stores))
            by_season = sparse.vstack(
                [each("hydro", len(hydro[0])), discharge, discharge - efficiency @ charge]
            )
            blocks = [
                sparse.kron(by_slice, sparse.eye_array(slice_count), format="csr"),
                sparse.kron(by_season, np.ones((1, slice_count)), format="csr"),
            ]
            self._matrices[slice_count] = sparse.vstack(blocks, format="csc")
        return self._matrices[slice_count]
