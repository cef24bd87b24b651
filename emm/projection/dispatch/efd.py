"""Least-cost dispatch of all regions and slices (ELDISP, ELRNEW).

Columns are GWh in a slice and costs are $/MWh, so a balance row's dual is a price with no weight in it.
Nothing links one season to another, so the LP is solved a season at a time.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy import sparse

from emm.arrays import members, ratio
from emm.projection.given.fuels import HeatPrice
from emm.projection.given.records import Given
from emm.projection.given.years import Year
from emm.projection.points import Slices, tie_breakers
from emm.projection.records import Dispatch
from emm.projection.supply import Steps, Supply
from emm.solver import LinearProgram, Solver

# Where load ends exactly at the top of a step, this makes the price that of the last unit running.
TIE_BREAK_GWH = 1e-6
_SEASONS_AT_ONCE = 2  # HiGHS lets other threads run, and each season has its own solver
_LEAST_COLUMNS_FOR_THREADS = 20_000  # over all seasons; with fewer, the threads mostly wait for each other
_LEAST_STEP_GW = 1e-9  # a smaller step is the solver's noise, and sets no price


class Activities(NamedTuple):
    """The LP's groups of columns, in order. Each array has a row for each of its members."""

    thermal: np.ndarray  # by step
    must_take: np.ndarray  # by region
    hydro: np.ndarray  # by reservoir
    discharge: np.ndarray  # by store
    charge: np.ndarray  # by store
    flow: np.ndarray  # by tie
    shed: np.ndarray  # by region

    @property
    def starts(self) -> list[int]:
        return np.cumsum([0, *map(len, self[:-1])]).tolist()


class Dispatcher:
    def __init__(self, given: Given) -> None:
        self.settings, self.regions, self.ties = given.settings.dispatch, given.regions, given.ties
        self.co2_tonnes_per_mmbtu = given.fuels.co2_tonnes_per_mmbtu
        self.solvers = [Solver(given.settings.solver) for _ in given.calendar.season_hours]
        self._matrices: dict[int, sparse.csc_array] = {}

    def solve(
        self,
        year: Year,
        supply: Supply,
        slices: Slices,
        load_gw: np.ndarray,
        tie_gw: np.ndarray,
        heat_price: HeatPrice,
    ) -> Dispatch:
        """`minimise Σ offer × GWh`, such that each region's supply meets its load in each slice."""
        hydro_gwh, hydro_season_gwh = supply.hydro_gwh(slices)
        storage_gw = supply.fleet.gw[supply.storage][:, None]
        stored_gwh, stored_season_gwh = (per_gw * storage_gw for per_gw in supply.storage_gwh_per_gw(slices))
        most_gwh = Activities(
            thermal=supply.step_gwh(slices),
            must_take=slices.gwh(supply.must_take_gw),
            hydro=hydro_gwh,
            discharge=stored_gwh,
            charge=stored_gwh,
            flow=tie_gw[:, slices.season] * slices.hours,
            shed=slices.gwh(load_gw + self.regions.foreign_exports_gw[:, None]),
        )
        offer = supply.steps.offer(heat_price)[:, slices.season]
        usd_per_mwh = Activities(
            thermal=offer,
            must_take=tie_breakers(*most_gwh.must_take.shape),
            hydro=supply.variable_om[supply.hydro][:, None],
            discharge=supply.storage_cost[:, None],
            charge=np.zeros(1),
            flow=self.settings.hurdle_usd_per_mwh + tie_breakers(*most_gwh.flow.shape),
            shed=np.full(1, year.voll),
        )
        season_gwh = np.vstack([hydro_season_gwh, stored_season_gwh, np.zeros_like(stored_season_gwh)])
        gwh, duals, objective = self._optimum(year, supply, slices, most_gwh, usd_per_mwh, season_gwh)

        steps, in_season = supply.steps, members(slices.season, len(self.solvers))
        output_gwh, step_twh = _gross_output(supply, slices, gwh, most_gwh), gwh.thermal @ in_season / 1000
        fuel_tbtu = supply.by_plant(step_twh * steps.heat_rate[:, None])  # by season
        steady_tbtu = supply.steady_heat_rate[..., None] * (output_gwh @ in_season) / 1000
        fuel_tbtu += steady_tbtu
        other_cost = (
            output_gwh.sum(axis=2) / 1000 * supply.variable_om * ~supply.technologies.is_kind("thermal")
        )
        other_cost += (steady_tbtu * heat_price.total).sum(axis=2)
        output_gwh[supply.storage] -= gwh.charge
        return Dispatch(
            slices=slices,
            energy_price=_without_scarcity(duals, year.voll, steps, offer),
            output_gwh=output_gwh,
            flow_gwh=gwh.flow,
            running_cost=supply.by_plant(step_twh * steps.cost(heat_price)).sum(axis=2) + other_cost,
            heat_price=heat_price,
            fuel_tbtu=fuel_tbtu.sum(axis=2),
            fuel_cost=(fuel_tbtu * heat_price.fuel).sum(axis=2),
            co2_mt=fuel_tbtu.sum(axis=2) * self.co2_tonnes_per_mmbtu,
            curtailed_twh=(most_gwh.must_take - gwh.must_take).sum(axis=1) / 1000,
            shed_twh=gwh.shed.sum(axis=1) / 1000,
            objective=objective,
        )

    def _optimum(
        self,
        year: Year,
        supply: Supply,
        slices: Slices,
        most_gwh: Activities,
        usd_per_mwh: Activities,
        season_gwh: np.ndarray,
    ) -> tuple[Activities, np.ndarray, float]:
        """GWh of each activity, the balance rows' duals, and the cost in million $."""
        upper, demand_gwh = np.vstack(most_gwh), most_gwh.shed
        cost = np.vstack(
            [np.broadcast_to(price, most.shape) for price, most in zip(usd_per_mwh, most_gwh, strict=True)]
        )
        edges = np.searchsorted(slices.season, range(len(self.solvers) + 1))
        for count in set(np.diff(edges).tolist()) - self._matrices.keys():
            self._matrices[count] = self._matrix(supply, count)

        def solve_season(season: int) -> tuple[np.ndarray, np.ndarray, float]:
            inside, count = slice(edges[season], edges[season + 1]), edges[season + 1] - edges[season]
            balance = (demand_gwh[:, inside] - TIE_BREAK_GWH).clip(min=0).ravel()
            program = LinearProgram(
                cost=cost[:, inside].ravel(),
                lower=np.zeros(len(cost) * count),
                upper=upper[:, inside].ravel(),
                matrix=self._matrices[count],
                row_lower=np.concatenate([balance, np.zeros(len(season_gwh))]),
                row_upper=np.concatenate([balance, season_gwh[:, season]]),
            )
            found = self.solvers[season].solve(program, f"Dispatch for {year.number}")
            return found.x.reshape(-1, count), found.duals[: len(balance)].reshape(-1, count), found.objective

        with ThreadPoolExecutor(_SEASONS_AT_ONCE) as threads:
            for_each = threads.map if upper.size >= _LEAST_COLUMNS_FOR_THREADS else map
            gwh, duals, objectives = zip(*for_each(solve_season, range(len(self.solvers))), strict=True)
        return (
            Activities(*np.split(np.hstack(gwh), most_gwh.starts[1:])),
            np.hstack(duals),
            sum(objectives) / 1000,
        )

    def _matrix(self, supply: Supply, slice_count: int) -> sparse.csc_array:
        """Rows: each region's balance by slice; then hydro energy, storage output and storage balance."""
        count = len(self.regions.names)
        stores = members(supply.storage.region, count)
        into_region = Activities(
            thermal=members(supply.steps.plant.region, count),
            must_take=np.eye(count),
            hydro=members(supply.hydro.region, count),
            discharge=stores,
            charge=-stores,
            flow=(1 - self.settings.tie_loss) * self.ties.enters - self.ties.leaves,
            shed=np.eye(count),
        )
        by_slice = sparse.csr_array(np.vstack(into_region).T)
        picks = {
            name: sparse.eye_array(len(rows), by_slice.shape[1], k=start, format="csr")
            for name, rows, start in zip(Activities._fields, into_region, into_region.starts, strict=True)
        }
        efficiency = sparse.diags_array(supply.technologies.round_trip_efficiency[supply.storage.technology])
        by_season = sparse.vstack(
            [picks["hydro"], picks["discharge"], picks["discharge"] - efficiency @ picks["charge"]]
        )
        blocks = [
            sparse.kron(by_slice, sparse.eye_array(slice_count), format="csr"),
            sparse.kron(by_season, np.ones((1, slice_count)), format="csr"),
        ]
        return sparse.vstack(blocks, format="csc")


def _gross_output(supply: Supply, slices: Slices, gwh: Activities, most_gwh: Activities) -> np.ndarray:
    """(region, technology, slice), GWh. Curtailment falls on all must-take output alike."""
    taken = ratio(gwh.must_take, most_gwh.must_take)
    output_gwh = slices.gwh(supply.output_gw) * supply.must_take_share[:, None] * taken[:, None]
    output_gwh[supply.hydro] += gwh.hydro
    output_gwh[supply.storage] += gwh.discharge
    return output_gwh + supply.by_plant(gwh.thermal)


def _without_scarcity(duals: np.ndarray, voll: float, steps: Steps, offer: np.ndarray) -> np.ndarray:
    """Count scarcity once: where shed load sets the dual, here or over a tie, use the dearest unit."""
    if duals.max() <= voll / 2:
        return duals.clip(min=0)
    dearest = np.zeros_like(duals)
    np.maximum.at(dearest, steps.plant.region, offer * (steps.gw > _LEAST_STEP_GW)[:, None])
    is_scarce = duals > max(voll / 2, dearest.max())
    dearest = np.where(dearest > 0, dearest, dearest.max(axis=0))
    return np.where(is_scarce, dearest, duals).clip(0, voll)
