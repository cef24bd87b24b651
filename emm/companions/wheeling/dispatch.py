"""Dispatch each entity by itself, until none would change given the others."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from emm.companions.wheeling.complementarity import solve_in_box
from emm.companions.wheeling.conditions import Conditions
from emm.companions.wheeling.equilibrium import Point, System
from emm.errors import Fault, SolveError, refuse

_UNMET_MW = 1e-3
_MOST_PRICE_COMPONENTS = 10
_BUSES_AT_A_TIME = 32  # whose components on every line are in memory
_TRIAL_PENALTY = 1.0  # $/h per MW² of overload, to see which hard limit is at fault


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Prices are $/MWh, and costs $/h."""

    gamma: np.ndarray  # γ, by entity: its marginal cost of energy at the swing bus
    export_mw: np.ndarray
    price: np.ndarray  # by bus
    generation_mw: np.ndarray
    generation_cost: np.ndarray
    unserved_mw: np.ndarray
    unserved_cost: np.ndarray
    flow_mw: np.ndarray  # by line, at its middle
    loss_mw: np.ndarray
    penalty_cost: np.ndarray
    line_price: np.ndarray  # π: the cost to its owner of one more MW of flow
    limit_price: np.ndarray  # the part of π that its limit causes
    wheel_flow: np.ndarray  # h: its MW per MW wheeled
    ideal_rate: np.ndarray  # a wheeler's is the sum over its lines; in DC it is π h
    price_components: np.ndarray  # (bus, rank): its largest and then the rest; with γ they sum to its price
    component_line: np.ndarray  # likewise; −1 for the rest


def dispatch(conditions: Conditions, wheeled_mw: float) -> Dispatch:
    label = f"scenario {conditions.scenario}, " + (
        f"with {wheeled_mw:g} MW wheeled" if wheeled_mw else "without the wheel"
    )
    system, offers, count = System(conditions, wheeled_mw), conditions.offers, len(conditions.load_mw)
    if (solved := _solved(system)) is None:
        raise SolveError(f"{label}: the dispatch did not converge. {_suspects(conditions, wheeled_mw)}")
    point, diagonal = solved
    refuse(Fault(label, cause) for cause in _unmet(system, point))
    output_mw = offers.min_mw + np.bincount(offers.unit[system.blocks], point.block_mw, len(offers.bus))
    cost, flow_mw = offers.cost(output_mw), point.flow_mw
    over_mw = np.maximum([flow_mw, -flow_mw] - conditions.limit_mw, 0)
    generators, unserved = ~conditions.is_unserved, conditions.is_unserved
    injections, owned = point.wheel_injections(diagonal), system.own_lines.T
    price_components, component_line = _price_components(point)
    return Dispatch(
        gamma=point.gamma,
        export_mw=system.export_mw,
        price=point.price,
        generation_mw=np.bincount(offers.bus[generators], output_mw[generators], count),
        generation_cost=np.bincount(offers.bus[generators], cost[generators], count),
        unserved_mw=output_mw[unserved],
        unserved_cost=cost[unserved],
        flow_mw=flow_mw,
        loss_mw=point.loss_mw,
        penalty_cost=np.nansum(conditions.penalty * over_mw**2, axis=0),
        line_price=point.line_price,
        limit_price=point.limit_price,
        wheel_flow=(point.lines.flow_changes(injections) * owned).sum(axis=1),
        ideal_rate=(point.line_costs(injections) * owned).sum(axis=1),
        price_components=price_components,
        component_line=component_line,
    )


def _price_components(point: Point) -> tuple[np.ndarray, np.ndarray]:
    """−(γ L + μ S) on the lines of each bus's owner, and which lines those are."""
    conditions, count = point.system.conditions, len(point.price)
    shape = count, _MOST_PRICE_COMPONENTS + 1
    components, component_line = np.zeros(shape), np.full(shape, -1)
    for entity in np.unique(conditions.line_entity):
        lines, own = (np.flatnonzero(of == entity) for of in (conditions.line_entity, conditions.bus_entity))
        largest = min(_MOST_PRICE_COMPONENTS, len(lines))
        for buses in np.split(own, range(_BUSES_AT_A_TIME, len(own), _BUSES_AT_A_TIME)):
            by_line = -point.line_costs(1.0 * (np.arange(count)[:, None] == buses))[lines].T
            by_size = np.argsort(-np.abs(by_line), axis=1, kind="stable")
            ordered = np.take_along_axis(by_line, by_size, 1)
            components[buses, :largest] = ordered[:, :largest]
            components[buses, -1] = ordered[:, largest:].sum(axis=1)
            component_line[buses, :largest] = lines[by_size[:, :largest]]
    return components, component_line


def _solved(system: System) -> tuple[Point, np.ndarray] | None:
    try:
        with np.errstate(all="ignore"):
            return solve_in_box(system.at, system.lower, system.upper, system.first_guess())
    except SolveError:  # the load flow has no solution at a dispatch that was tried
        return None


def _suspects(conditions: Conditions, wheeled_mw: float) -> str:
    """A hard limit that its owner cannot meet is the usual cause. Made soft, it shows itself."""
    softened = replace(conditions, penalty=np.nan_to_num(conditions.penalty, nan=_TRIAL_PENALTY))
    if solved := _solved(System(softened, wheeled_mw)):
        point, _ = solved
        flow_mw = point.flow_mw
        hard_mw = np.where(np.isnan(conditions.penalty), conditions.limit_mw, np.nan)
        over_mw = np.nan_to_num([flow_mw, -flow_mw] - hard_mw).max(axis=0)
        if over_mw.max() > 0:
            line = conditions.network.line_name(int(over_mw.argmax()))
            return f"It does if hard limits are soft: then {line} is {over_mw.max():,.4g} MW over its limit"
    voltages = ", or a buyer whose bus has too little voltage support" * bool(conditions.ac)
    return f"Look for very large losses, or interchanges that the network cannot carry{voltages}"


def _unmet(system: System, point: Point) -> Iterator[str]:
    conditions = system.conditions
    _, spare_mw, surplus_mw = system.parts(point.value)
    for at in np.flatnonzero(spare_mw < -_UNMET_MW):
        line = system.limit_line[at]
        yield (
            f"{conditions.network.line_name(line)} stays {-spare_mw[at]:,.4g} MW over its limit whatever "
            f"{conditions.entities[conditions.line_entity[line]]} does; raise the limit, or make it soft"
        )
    for at in np.flatnonzero(np.abs(surplus_mw) > _UNMET_MW):
        name, mw = conditions.entities[at], surplus_mw[at]
        if mw < 0:
            yield f"{name} lacks {-mw:,.6g} MW for its exports and losses; give it more supply"
        else:
            yield f"{name} has {mw:,.6g} MW more from imports and minimum outputs than it can use"
