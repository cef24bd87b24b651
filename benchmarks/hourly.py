"""Hourly dispatch, timed beside PyPSA: python -m benchmarks.hourly RUN --year 2035 [--every 30]

It needs the `benchmarks` extra, and exits with 1 if a window's cost differs from PyPSA's by over 0.1%.

emm dispatches the whole year. PyPSA solves every so many of the same windows, from the same starting state,
with linearised commitment and HiGHS on one thread. Each time is that of building and solving those windows.
PyPSA's leaves out laying out the network and writing results back. It starts each window cold, as its
rolling horizon does. Reserve, water and the state that earlier windows leave are added in linopy.
"""

import argparse
import logging
import sys
import time

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from emm.companions.hourly.dispatch import KEPT_HOURS, LOOK_AHEAD_HOURS, solved_windows
from emm.companions.hourly.fleet import hourly_system
from emm.companions.hourly.system import HourlySystem
from emm.companions.hourly.tables import read_traits
from emm.companions.hourly.weather import read_weather
from emm.companions.hourly.window import SPILL_USD_PER_MWH, Carried, Window
from emm.companions.hourly.year import ProjectedYear
from emm.results.finished_run import read_run

COST_TOLERANCE = 1e-3


def names(kind: str, members: np.ndarray) -> list[str]:
    return [f"{kind} {index}" for index in range(len(members))]


def size_gw(system: HourlySystem, at: np.ndarray, carried: Carried) -> np.ndarray:
    """The capacity of each group that a status of 1 stands for."""
    return np.maximum(system.groups.available_gw[:, at].max(axis=1), carried.committed_gw.max(axis=1)) + 1e-9


def network_of(system: HourlySystem, at: np.ndarray, carried: Carried) -> pypsa.Network:
    """Capacities are 1 GW where the hourly limit says it all."""
    network, regions = pypsa.Network(snapshots=range(len(at))), np.arange(len(system.load_gw))
    groups, offers, hydro = system.groups, system.offers, system.reservoirs
    stores, links, load_gw = system.stores, system.links, system.load_gw[:, at]

    def add(component: str, kind: str, region: np.ndarray, bus: str = "bus", **values: object) -> None:
        labels = names(kind, region)
        by_hour = {
            key: pd.DataFrame(value.T, network.snapshots, labels)
            for key, value in values.items()
            if isinstance(value, np.ndarray) and value.ndim == 2
        }
        network.add(component, labels, **{bus: region.astype(str)}, **(values | by_hour))

    network.add("Bus", regions.astype(str))
    add("Load", "load", regions, p_set=load_gw)
    gw, offer = size_gw(system, at, carried), groups.segment_offer[:, at]
    add(
        "Generator",
        "group",
        groups.region,
        committable=True,
        p_nom=gw,
        p_min_pu=groups.min_share,
        marginal_cost=offer,
        stand_by_cost=gw[:, None] * (groups.committed_cost[:, at] - groups.min_share[:, None] * offer),
        start_up_cost=gw * groups.start_cost + 1e-9,  # with none, PyPSA adds rows about ramps
        min_up_time=groups.min_up_hours,
        min_down_time=groups.min_down_hours,
        up_time_before=1000,
    )
    for kind, region, most_gw, price in (
        ("offer", offers.region, offers.available_gw[:, at], offers.price),
        ("hydro", hydro.region, hydro.most_gw[:, at], hydro.price),
        ("shed", regions, load_gw, system.voll),
    ):
        add("Generator", kind, region, p_nom=1, p_max_pu=most_gw, marginal_cost=price)
    add("Generator", "spill", regions, p_nom=1000, p_min_pu=-1, p_max_pu=0, marginal_cost=-SPILL_USD_PER_MWH)
    add(
        "StorageUnit",
        "store",
        stores.region,
        p_nom=1,
        p_max_pu=stores.power_gw[:, at],
        p_min_pu=-stores.power_gw[:, at],
        max_hours=stores.energy_gwh,
        efficiency_store=stores.efficiency,
        state_of_charge_initial=carried.stored_gwh,
        marginal_cost=stores.price,
    )
    add(
        "Link",
        "link",
        links.from_region,
        "bus0",
        bus1=links.to_region.astype(str),
        p_nom=1,
        p_max_pu=links.most_gw[:, at],
        efficiency=1 - links.loss,
        marginal_cost=links.hurdle,
    )
    return network


def pypsa_cost(network: pypsa.Network, window: Window, at: np.ndarray, carried: Carried) -> float:
    """Thousand $, less the value of reserve."""
    system, bounds = window.system, window.row_bounds(at, carried)
    groups, hydro, stores, steps = system.groups, system.reservoirs, system.stores, system.reserve
    model = network.optimize.create_model(
        linearized_unit_commitment=True, consistency_check=False, include_objective_constant=False
    )
    gw = size_gw(system, at, carried)[:, None]

    def labelled(kind: str, values: np.ndarray) -> xr.DataArray:
        return xr.DataArray(values, {"name": names(kind, values), "snapshot": network.snapshots})

    def by_region(terms, kind: str, region: np.ndarray):
        grouper = xr.DataArray(region, {"name": names(kind, region)}, name="region")
        return terms.groupby(grouper).sum().reindex(region=range(len(system.load_gw))).fillna(0)

    status, output = model["Generator-status"], model["Generator-p"]
    model.add_constraints(status <= labelled("group", groups.available_gw[:, at] / gw))
    least_gw = groups.least_committed_gw[:, at]
    model.add_constraints(status >= labelled("group", least_gw / gw))

    # PyPSA's units are on or off before a window, so the fractions go into its rows' right-hand sides.
    before = np.outer(carried.committed_gw[:, -1], np.arange(len(at)) == 0) / gw
    up_gw, down_gw = np.zeros_like(least_gw), np.zeros_like(least_gw)
    up_gw[groups.min_up_hours > 1] = bounds["min_up"][0]
    stopped_gw = (-np.diff(carried.committed_gw, prepend=carried.committed_gw[:, :1])).clip(min=0)
    for hour in range(len(at)):
        age_hours = hour + np.arange(stopped_gw.shape[1], 0, -1)
        down_gw[:, hour] = (stopped_gw * (age_hours < groups.min_down_hours[:, None])).sum(axis=1)
    for row, side in (
        ("transition-start-up", -before),
        ("transition-shut-down", before),
        ("up-time", -up_gw / gw),
        ("down-time", 1 - down_gw / gw),
    ):
        model.constraints[f"Generator-com-{row}"].update(rhs=labelled("group", side))

    water = output.sel(name=names("hydro", hydro.region))
    for hours, water_gwh in zip((KEPT_HOURS, len(at)), bounds["water"][1].T, strict=True):
        limit = xr.DataArray(water_gwh, {"name": names("hydro", hydro.region)})
        model.add_constraints(water.isel(snapshot=slice(hours)).sum("snapshot") <= limit)

    usual_gw = labelled("hydro", hydro.usual_gw[:, at])
    peaking = model.add_variables(0 * usual_gw, name="peaking")
    model.add_constraints(water - peaking <= usual_gw)
    peaking_cost = (peaking * labelled("hydro", np.outer(hydro.peaking_price, np.ones(len(at))))).sum()

    power_gw = labelled("store", stores.power_gw[:, at])
    held = model.add_variables(0, power_gw, name="held")
    model.add_constraints(held + model["StorageUnit-p_dispatch"] <= power_gw)
    model.add_constraints(held - model["StorageUnit-state_of_charge"] <= 0)
    where = {"region": range(len(system.load_gw)), "snapshot": network.snapshots}
    share = xr.DataArray(steps.share_of_load, {"step": range(len(steps.price))})
    bought = model.add_variables(0, xr.DataArray(system.load_gw[:, at], where) * share, name="bought")
    headroom = status * labelled("group", gw + 0 * before) - output.sel(name=names("group", gw))
    spare = (
        by_region(headroom, "group", groups.region)
        + by_region(-1 * water, "hydro", hydro.region)
        + by_region(1 * held, "store", stores.region)
    )
    model.add_constraints(spare - bought.sum("step") >= xr.DataArray(bounds["reserve"][0], where))
    reserve_value = (bought * share.copy(data=steps.price)).sum()
    model.objective = model.objective.expression + peaking_cost - reserve_value
    model.solve("highs", io_api="direct", threads=1, output_flag=False)
    return float(model.objective.value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("run")
    parser.add_argument("--year", type=int, required=True)
    parser.add_argument("--every", type=int, default=30, help="days between the windows that PyPSA solves")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    pypsa.options.api.legacy_string_dtype = True
    run = read_run(options.run)
    year = ProjectedYear(run, run.year_at(options.year), read_weather(run, None, None, []))
    system, _ = hourly_system(year, max(year.weather.load), read_traits(None, run.given.technologies, []))
    window = Window(system, KEPT_HOURS + LOOK_AHEAD_HOURS, KEPT_HOURS)

    rows, started = [], time.perf_counter()
    for day, (at, carried, solution) in enumerate(solved_windows(window), 1):
        row = {"emm_seconds": time.perf_counter() - started}
        if day % options.every == 0:
            network, started = network_of(system, at, carried), time.perf_counter()
            cost = pypsa_cost(network, window, at, carried)
            row["pypsa_seconds"] = time.perf_counter() - started
            # Against the thermal plants' cost, since the value of reserve would swamp the objective.
            levels = window.levels(solution.x)
            running = (system.groups.committed_cost[:, at] * levels["committed"]).sum()
            running += (system.groups.segment_offer[:, at] * levels["segment"]).sum()
            row["cost_gap"] = abs(cost - window.program(at, carried).cost @ solution.x) / running
        rows.append(row)
        started = time.perf_counter()
    table = pd.DataFrame(rows)
    both = table.dropna()
    print(f"emm, the whole year: {table.emm_seconds.sum():.0f} s")
    print(f"{len(both)} windows: emm {both.emm_seconds.sum():.1f} s, PyPSA {both.pypsa_seconds.sum():.1f} s")
    print(f"emm is {both.pypsa_seconds.sum() / both.emm_seconds.sum():.1f} times as fast")
    print(f"Largest gap in cost: {both.cost_gap.max():.1e}")
    sys.exit(int(both.cost_gap.max() > COST_TOLERANCE))


if __name__ == "__main__":
    main()
