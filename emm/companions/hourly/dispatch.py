"""Dispatch a system in rolling windows: a day is kept, and the hours after it are looked ahead to."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from emm.arrays import members
from emm.companions.hourly.system import HourlySystem
from emm.companions.hourly.window import MEMORY_HOURS, Carried, Window
from emm.solver import RepeatedSolver, Solution

KEPT_HOURS, LOOK_AHEAD_HOURS = 24, 8
_FIRST_CHARGE = 0.5  # of each store
_OPTIONS = {"simplex_update_limit": "100"}  # rows that link hours fill the factors fast, so renew them often


@dataclass(frozen=True)
class Schedule:
    """Arrays are by member, then by hour."""

    levels: dict[str, np.ndarray]  # of each kind of the window's columns, in GW or GWh
    energy_price: np.ndarray
    reserve_price: np.ndarray
    first: Carried


def dispatch(
    system: HourlySystem,
    after_day: Callable[[], None] = lambda: None,
    look_ahead_hours: int = LOOK_AHEAD_HOURS,
) -> Schedule:
    window = Window(system, KEPT_HOURS + look_ahead_hours, KEPT_HOURS)
    levels, prices, starts = [], [], []
    for _, carried, solution in solved_windows(window):
        levels.append({name: gw[:, :KEPT_HOURS].copy() for name, gw in window.levels(solution.x).items()})
        prices.append(window.prices(solution.duals)[..., :KEPT_HOURS].copy())
        starts.append(carried)
        after_day()
    energy_price, reserve_price = np.concatenate(prices, axis=-1)
    return Schedule(
        levels={name: np.hstack([day[name] for day in levels]) for name in window.counts},
        energy_price=energy_price,
        reserve_price=reserve_price,
        first=starts[0],
    )


def solved_windows(window: Window) -> Iterator[tuple[np.ndarray, Carried, Solution]]:
    """Each window's hours, what it was handed, and its solution. The last looks ahead to its own day."""
    system, solver = window.system, RepeatedSolver(_OPTIONS)
    hours = system.load_gw.shape[1]
    carried = None
    for start in range(0, hours, KEPT_HOURS):
        at = start + np.arange(window.hours)
        at = np.where(at < hours, at, hours - KEPT_HOURS + at % KEPT_HOURS)
        carried = carried or _first_state(window, at, solver)
        solution = solver.solve(window.program(at, carried), f"The dispatch of day {start // KEPT_HOURS + 1}")
        yield at, carried, solution
        carried = _next_state(carried, window.levels(solution.x), system.month_of[start])


def _first_state(window: Window, at: np.ndarray, solver: RepeatedSolver) -> Carried:
    """The year opens with the commitment that its first hour would choose, were everything already on."""
    system = window.system
    all_on_gw = np.repeat(system.groups.available_gw[:, :1], MEMORY_HOURS, axis=1)
    state = Carried(
        committed_gw=all_on_gw,
        started_gw=0 * all_on_gw,
        stored_gwh=_FIRST_CHARGE * system.stores.energy_gwh,
        water_gwh=system.reservoirs.month_gwh,
    )
    trial = window.levels(solver.solve(window.program(at, state), "The first day's dispatch").x)
    return replace(state, committed_gw=np.repeat(trial["committed"][:, :1], MEMORY_HOURS, axis=1))


def _next_state(carried: Carried, levels: dict[str, np.ndarray], month: int) -> Carried:
    committed_gw = levels["committed"][:, :KEPT_HOURS]
    water_gwh = carried.water_gwh.copy()
    water_gwh[:, month] = (water_gwh[:, month] - levels["hydro"][:, :KEPT_HOURS].sum(axis=1)).clip(min=0)
    return Carried(
        committed_gw=committed_gw,
        started_gw=np.diff(committed_gw, prepend=carried.committed_gw[:, -1:]).clip(min=0),
        stored_gwh=levels["stored"][:, KEPT_HOURS - 1].clip(min=0),
        water_gwh=water_gwh,
    )


def group_output_gw(system: HourlySystem, schedule: Schedule) -> np.ndarray:
    groups, levels = system.groups, schedule.levels
    in_group = members(groups.segment_group, len(groups.region)).T
    return groups.min_share[:, None] * levels["committed"] + in_group @ levels["segment"]


def start_and_stop_cost(system: HourlySystem, schedule: Schedule) -> np.ndarray:
    """Thousand $ by group."""
    change_gw = np.diff(schedule.levels["committed"], prepend=schedule.first.committed_gw[:, -1:])
    started_gw, stopped_gw = change_gw.clip(min=0).sum(axis=1), (-change_gw).clip(min=0).sum(axis=1)
    return system.groups.start_cost * started_gw + system.groups.stop_cost * stopped_gw
