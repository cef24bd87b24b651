"""DC optimal power flow: least-cost dispatch of one hour, and its nodal prices."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from emm.errors import InputError, SolveError
from emm.network.controls import Controls
from emm.network.diagnosis import infeasibility_faults
from emm.network.grid import DcLines, Interfaces, Network, Reserves, placed
from emm.network.limits import Watched
from emm.network.pickup import Pickup
from emm.network.program import Columns, Hour, Rows
from emm.network.sensitivity import Sensitivity
from emm.solver import Solution, Solver

_MOST_LOSS_ROUNDS = 60
_SETTLED_MW = 1e-4
_NO_PRICE = 1e-6  # $/MWh
_MOST_TOPOLOGIES = 8  # sets of lines out, whose factors are kept
_OPTIONS = {"simplex_scale_strategy": "2", "presolve": "off"}  # the rows are few and dense


@dataclass(frozen=True)
class Rules:
    rating_factor: float = 1.0
    emergency_factor: float | None = None  # of the rating, after an outage; None means no N-1 security
    losses: bool = False
    voll: float | None = None  # None means that no load is shed
    overload_usd_per_mwh: float | None = (
        None  # on any line, outage or interface limit; None means hard limits
    )


@dataclass(frozen=True, eq=False)
class Cleared:
    """Prices are $/MWh by bus: NaN on an island that has nothing to dispatch."""

    output_mw: np.ndarray  # by unit
    shed_mw: np.ndarray  # by bus
    flow_mw: np.ndarray  # by line, at its middle
    loss_mw: np.ndarray
    shift_degrees: np.ndarray
    dc_flow_mw: np.ndarray
    price: np.ndarray
    energy_price: np.ndarray
    congestion_price: np.ndarray
    loss_price: np.ndarray
    watched: Watched  # the next three are by its first limits; more may be added later
    limit_flow_mw: np.ndarray
    limit_price: np.ndarray  # the saving from one more MW of limit
    overload_mw: np.ndarray
    export_price: np.ndarray  # by scheduled area: the cost of one more MW of net export
    reserve_mw: np.ndarray  # by reserve offer
    zone_mw: np.ndarray
    zone_price: np.ndarray  # paid in the zone: its own dual, and those of the zones around it
    cost_usd_per_hour: float  # offers, reserve offers, DC lines, shed load and overloads


class Clearing:
    """Clears hour after hour on one network, keeping its factors, violated limits and basis.

    With N-1 security, `participation` also secures the loss of each unit. It holds each one's weight in
    making up another, or NaN for its highest output, by name.
    """

    def __init__(
        self,
        network: Network,
        dc_lines: DcLines,
        interfaces: Interfaces,
        rules: Rules,
        reserves: Reserves | None = None,
        controls: Controls | None = None,
        participation: dict[str, float] | None = None,
    ) -> None:
        self.network, self.dc_lines, self.interfaces = network, dc_lines, interfaces
        self.rules, self.reserves = rules, reserves
        self.controls = controls or Controls.none(len(network.lines), len(dc_lines.from_bus))
        self.participation = participation or {}
        self._topologies: dict[tuple[int, ...], tuple[Watched, Solver]] = {}

    def solve(self, hour: Hour) -> Cleared:
        watched, solver = self._topology(hour.lines_out)
        columns = Columns(hour, self.dc_lines, self.reserves, self.rules.voll, watched, self.pickup(hour))
        rise = np.zeros(len(columns.cost))
        rise[columns.at["blocks"]] = hour.offers.rise_usd_per_mwh2
        rise[columns.at["dc"]] = self.dc_lines.rise_usd_per_mwh2
        curvature = sparse.diags_array(rise, format="csc") if rise.any() else None
        cleared = self._within_limits(hour, columns, watched.lossless, watched, solver, curvature, 0)
        return (
            self._with_losses(hour, columns, watched, solver, rise, cleared) if self.rules.losses else cleared
        )

    def pickup(self, hour: Hour) -> Pickup | None:
        if not self.participation:
            return None
        weights = np.array(list(self.participation.values()), float)
        return Pickup(hour.offers, weights, self._topology(hour.lines_out)[0].lossless)

    def _with_losses(
        self,
        hour: Hour,
        columns: Columns,
        watched: Watched,
        solver: Solver,
        rise: np.ndarray,
        cleared: Cleared,
    ) -> Cleared:
        """Newton's method: clear again with losses made linear about the last flows, until those settle.

        The objective gains `Σ mean price at its ends × loss coefficient × (change in flow)²` over the lines.
        Without that curvature, linear costs would flip forever. So would free power, and where the price is
        zero, $1 stands in for it. The term vanishes once the flows settle, and so changes no price.
        """
        network, lossless = self.network, watched.lossless
        for _ in range(_MOST_LOSS_ROUNDS):
            about_mw, price = cleared.flow_mw, np.nan_to_num(cleared.price)
            sensitivity = Sensitivity(network, lossless.in_service, about_mw)
            end_prices = np.abs(price[network.from_bus] + price[network.to_bus])
            weight = np.abs(network.loss_per_mw2) * np.where(end_prices < _NO_PRICE, 1, end_prices)
            flow_per_mw = columns.flow_per_column(sensitivity)  # (line, column)
            added_cost = (weight * (sensitivity.flows_mw(columns.fixed_mw) - about_mw)) @ flow_per_mw
            curvature = sparse.csc_array(np.diag(rise) + flow_per_mw.T @ (weight[:, None] * flow_per_mw))
            cleared = self._within_limits(hour, columns, sensitivity, watched, solver, curvature, added_cost)
            change_mw = np.abs(cleared.flow_mw - about_mw)
            if change_mw.max(initial=0) < _SETTLED_MW:
                return replace(cleared, loss_mw=network.loss_per_mw2 * cleared.flow_mw**2)
        line = network.line_name(int(change_mw.argmax()))
        raise SolveError(
            f"{hour.label}: the losses did not converge; {line} still moves by {change_mw.max():.3g} MW"
        )

    def outage_count(self) -> int:
        """The line outages that leave the network whole, when no line is out by schedule."""
        return sum(len(lines) for lines, _ in self._topology(())[0].lossless.outage_factors())

    def _topology(self, lines_out: tuple[int, ...]) -> tuple[Watched, Solver]:
        found = self._topologies.pop(lines_out, None)
        if found is None:
            network, rules = self.network, self.rules
            in_service = ~np.isin(np.arange(len(network.lines)), lines_out)
            emergency_mw = (
                None if rules.emergency_factor is None else network.rating_mw * rules.emergency_factor
            )
            rating_mw = network.rating_mw * rules.rating_factor
            found = (
                Watched(
                    Sensitivity(network, in_service),
                    self.interfaces,
                    self.controls,
                    rating_mw,
                    emergency_mw,
                    list(self.participation),
                ),
                Solver(_OPTIONS),
            )
        if len(self._topologies) >= _MOST_TOPOLOGIES:
            del self._topologies[next(iter(self._topologies))]
        self._topologies[lines_out] = found
        return found

    def _within_limits(
        self,
        hour: Hour,
        columns: Columns,
        sensitivity: Sensitivity,
        watched: Watched,
        solver: Solver,
        curvature: sparse.csc_array | None,
        added_cost: np.ndarray | float,
    ) -> Cleared:
        """Solve, watch the limits that are violated, and repeat until none is."""
        while True:
            is_lossless = sensitivity is watched.lossless
            shift_factors = watched.shift_factors if is_lossless else sensitivity.shift_factors(watched.sums)
            limits = columns.limit_rows(sensitivity, shift_factors)
            program = columns.program(sensitivity, limits)
            program = replace(program, cost=program.cost + added_cost, curvature=curvature)
            if self.rules.overload_usd_per_mwh is not None:
                program = columns.with_overloads(program, self.rules.overload_usd_per_mwh)
            try:
                solution = solver.solve(program, hour.label)
            except SolveError:  # a solver may give up on an infeasible hour in place of saying so
                if faults := list(infeasibility_faults(hour, program, sensitivity, watched, self.rules.voll)):
                    raise InputError(*faults) from None
                raise
            x = solution.x
            flow_mw = columns.flows_mw(sensitivity, x)
            if not watched.add_violated(
                flow_mw, columns.added_degrees(x), columns.output_mw(x), columns.pickup
            ):
                return self._read(
                    hour, columns, limits, solution, sensitivity, watched, shift_factors, flow_mw
                )

    def _read(
        self,
        hour: Hour,
        columns: Columns,
        limits: Rows,
        solution: Solution,
        sensitivity: Sensitivity,
        watched: Watched,
        shift_factors: np.ndarray,
        flow_mw: np.ndarray,
    ) -> Cleared:
        """`price = energy × delivery factor + Σ limit's dual × shift factor`"""
        x, at, offers, reserves = solution.x, columns.at, hour.offers, self.reserves
        # The rows run: islands, reserve zones, headroom, interfaces shared with reserve, and limits.
        islands, first_limit = sensitivity.island_count, len(solution.duals) - len(watched.limits)
        limit_duals = solution.duals[first_limit:].copy()
        output_mw = columns.output_mw(x)
        cost = offers.cost(output_mw).sum() + columns.cost[at["shed"]] @ x[at["shed"]]
        cost += self.dc_lines.cost(x[at["dc"]]).sum()
        overload_mw = np.zeros(len(watched.limits))
        if self.rules.overload_usd_per_mwh is not None:
            overload_mw = x[len(columns.cost) :].reshape(2, -1).sum(axis=0)
            cost += self.rules.overload_usd_per_mwh * overload_mw.sum()
        reserve_mw, zone_mw, zone_price = np.zeros((3, 0))
        if reserves:
            interfaces = len(self.interfaces.names)
            limit_duals[:interfaces] += solution.duals[first_limit - interfaces : first_limit]
            reserve_mw = x[at["held"]]
            zone_mw = placed(reserves.step_zone, len(reserves.zones)) @ x[at["demanded"]]
            zone_price = solution.duals[islands : islands + len(reserves.zones)] @ reserves.contains
            cost += reserves.offer_usd_per_mwh @ reserve_mw
        can_move = (
            np.bincount(sensitivity.island, (columns.upper > columns.lower) @ abs(columns.injects), islands)
            > 0
        )
        energy = np.where(can_move, solution.duals[:islands], np.nan)[sensitivity.island]
        loss = energy * (sensitivity.delivery - 1) * self.rules.losses
        congestion = limit_duals @ shift_factors
        return Cleared(
            output_mw=output_mw,
            shed_mw=np.bincount(columns.shed_bus, x[at["shed"]], len(hour.load_mw)).astype(float),
            flow_mw=flow_mw,
            loss_mw=np.zeros_like(flow_mw),
            shift_degrees=np.degrees(self.network.shift_radians) + columns.added_degrees(x),
            dc_flow_mw=x[at["dc"]],
            price=energy + congestion + loss,
            energy_price=energy,
            congestion_price=congestion,
            loss_price=loss,
            watched=watched,
            limit_flow_mw=limits.fixed_mw + limits.matrix @ x[: len(columns.cost)],
            limit_price=np.abs(limit_duals),
            overload_mw=overload_mw,
            export_price=limit_duals[watched.area_rows],
            reserve_mw=reserve_mw,
            zone_mw=zone_mw,
            zone_price=zone_price,
            cost_usd_per_hour=float(cost),
        )
