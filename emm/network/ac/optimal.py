"""AC optimal power flow of one hour, secure against the outages that it is given.

After an outage, generators keep their real output and their voltage, and the slack bus takes up the change in
losses. Rows are in hundreds of MW, which keeps them near 1 in size.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import casadi
import numpy as np
from scipy import sparse

from emm.network.ac.model import AcModel
from emm.network.ac.nonlinear import Program, Rows, Vector, picked, times
from emm.network.ac.power_flow import Flow
from emm.network.case import Case
from emm.network.clearing import Rules
from emm.network.grid import Offers, placed

_MW = 100.0
_LEAST_PU, _MOST_PU = 0.5, 1.5  # for a case that gives no limits of voltage
_BINDING_USD = 1e-4


class Outage(NamedTuple):
    kind: str  # line or generator
    at: int
    name: str

    def of(self, model: AcModel) -> AcModel:
        return model.without_line(self.at) if self.kind == "line" else model.without_unit(self.at, self.name)


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimum:
    flow: Flow  # its model has the chosen set-points
    price: np.ndarray  # $/MWh by bus
    reactive_price: np.ndarray
    shed_mw: np.ndarray
    dc_flow_mw: np.ndarray
    cost_usd_per_hour: float
    binding: list[tuple[str, str, Outage | None, float, float]]  # line, interface, outage, flow, shadow price


@dataclass(frozen=True)
class _State:
    outage: Outage | None
    live: np.ndarray  # the buses of the next two
    real: Rows
    reactive: Rows
    ends: np.ndarray  # those of the next
    loading: Rows
    limit_mva: np.ndarray
    mid_line_mw: Vector


def voltage_range_pu(case: Case) -> tuple[np.ndarray, np.ndarray]:
    low, high = case.frames["buses"][["min_voltage_pu", "max_voltage_pu"]].to_numpy(float).T
    return np.where(low > 0, low, _LEAST_PU), np.where(high > 0, high, _MOST_PU)


class OptimalFlow:
    """`strict` also keeps reactive output, and the slack's real output, within limits after an outage."""

    def __init__(self, case: Case, model: AcModel, offers: Offers, rules: Rules, strict: bool = True) -> None:
        self.case, self.model, self.offers, self.rules, self.strict = case, model, offers, rules, strict
        self.program = program = Program()
        units, dc, count = model.units, case.dc_lines, len(model.load_mva)
        is_live = model.is_live[units.bus]
        self.block_mw = _MW * program.choose(
            0 * offers.block_mw, 0, offers.block_mw * is_live[offers.unit] / _MW
        )
        self.unit_mw = offers.min_mw + times(placed(offers.unit, len(units.bus)), self.block_mw)
        reactive = (mvar * is_live / _MW for mvar in (units.min_mvar, units.max_mvar))
        self.unit_mvar = _MW * program.choose(np.zeros(len(units.bus)), *reactive)
        self.dc_mw = _MW * program.choose(np.zeros(len(dc.min_mw)), dc.min_mw / _MW, dc.max_mw / _MW)
        self.dc_injection_mw = times(placed(dc.to_bus, count), dc.arriving_mw(self.dc_mw))
        self.dc_injection_mw -= times(placed(dc.from_bus, count), self.dc_mw)
        may_shed = (model.load_mva.real > 0) * (rules.voll is not None)
        self.served_share = 1 - program.choose(np.zeros(count), 0, may_shed * 1.0)
        self.shift_radians = program.choose(model.shift_radians, *self._shift_range())
        self.voltage_pu, self.angle_radians = self._voltages(model, np.zeros(count, bool))
        sources = placed(units.bus, count)
        generation = times(sources, self.unit_mw), times(sources, self.unit_mvar)
        self.states = [self._state(None, model, self.voltage_pu, self.angle_radians, *generation)]
        self._hold_angles()
        self.interfaces = self._hold_sums(self.states[0].mid_line_mw)

    def secure_against(self, outage: Outage) -> None:
        before, after, program = self.model, outage.of(self.model), self.program
        units, count, unit_mw = after.units, len(after.load_mva), self.unit_mw
        if outage.kind == "generator":
            shares = before.pickup_shares(outage.at)
            unit_mw = unit_mw + casadi.DM(shares) * unit_mw[outage.at]
            moved = np.flatnonzero(shares > 0)
            limits = units.min_mw[moved] / _MW, units.max_mw[moved] / _MW
            program.require(picked(unit_mw, moved) / _MW, *limits, lambda _: f"spare capacity, {after.label}")
        sources = placed(units.bus, count)
        is_slack, unbounded = np.isin(np.arange(count), after.slack), 0 if self.strict else np.inf
        losses_mw = _MW * program.choose(np.zeros(count), *np.where(is_slack, [[-np.inf], [np.inf]], 0))
        mw = times(sources, unit_mw) + losses_mw
        least_mw, most_mw = (
            after.by_bus(mw * units.is_running)[after.slack] for mw in (units.min_mw, units.max_mw)
        )
        limits = (least_mw - unbounded) / _MW, (most_mw + unbounded) / _MW
        program.require(
            picked(mw, after.slack) / _MW, *limits, lambda _: f"the slack's output, {after.label}"
        )
        least, most = (
            np.where(after.is_held, after.by_bus(mvar * units.holds_voltage) + beyond, 0) / _MW
            for mvar, beyond in ((units.min_mvar, -unbounded), (units.max_mvar, unbounded))
        )
        mvar = _MW * program.choose(np.zeros(count), least, most)
        mvar += times(sources, self.unit_mvar * (units.is_running & ~units.holds_voltage).astype(float))
        voltage_pu, angle_radians = self._voltages(after, after.is_held)
        voltage_pu = voltage_pu * (1.0 - after.is_held) + self.voltage_pu * after.is_held.astype(float)
        self.states.append(self._state(outage, after, voltage_pu, angle_radians, mw, mvar))

    def solve(self) -> Optimum | str:
        """Or else the name of the condition that is farthest from being met."""
        offers, dc, program, model = self.offers, self.case.dc_lines, self.program, self.model
        shed_mw = (1 - self.served_share) * model.load_mva.real
        cost = casadi.dot(self.block_mw, offers.usd_per_mwh + self.block_mw * offers.rise_usd_per_mwh2 / 2)
        cost += casadi.dot(self.dc_mw, dc.usd_per_mwh + self.dc_mw * dc.rise_usd_per_mwh2 / 2)
        cost += (self.rules.voll or 0) * casadi.sum1(shed_mw)
        if unmet := program.solve(cost):
            return unmet
        voltage_pu, output_mva = program.value(self.voltage_pu), program.value(self.unit_mw) + 0j
        angle_radians = program.value(self.angle_radians)
        chosen = replace(
            model,
            shift_radians=program.value(self.shift_radians),
            load_mva=model.load_mva * program.value(self.served_share),
            dc_injection_mw=program.value(self.dc_injection_mw),
            first_voltage=voltage_pu * np.exp(1j * angle_radians),
            units=replace(
                model.units,
                output_mva=output_mva + 1j * program.value(self.unit_mvar),
                voltage_pu=voltage_pu[model.units.bus] * model.units.holds_voltage,
            ),
        )
        # A bus's load is there after each outage too, so its price sums over the states.
        price = np.where(model.is_live, np.zeros((2, 1)), np.nan)
        for state in self.states:
            price[:, state.live] += (
                np.array([program.prices(state.real), program.prices(state.reactive)]) / _MW
            )
        is_shed = program.value(self.served_share) < 1e-6
        constant_usd = offers.min_usd_per_hour.sum() + dc.no_load_usd_per_hour.sum()
        return Optimum(
            flow=Flow(chosen, voltage_pu, angle_radians, np.zeros(len(voltage_pu), int)),
            price=np.where(is_shed, np.minimum(price[0], self.rules.voll or np.inf), price[0]),
            reactive_price=price[1],
            shed_mw=program.value(shed_mw),
            dc_flow_mw=program.value(self.dc_mw),
            cost_usd_per_hour=float(program.value(cost)[0] + constant_usd),
            binding=self._binding(),
        )

    def end_limit_mva(self, *, after_outage: bool) -> np.ndarray:
        factor = (self.rules.emergency_factor if after_outage else None) or self.rules.rating_factor
        return np.tile(self.model.network.rating_mw * factor, 2)

    def _voltages(self, model: AcModel, is_given: np.ndarray) -> tuple[Vector, Vector]:
        count = len(is_given)
        is_fixed = ~model.is_live | np.isin(np.arange(count), model.slack)
        low, high = np.where(is_given | ~model.is_live, 1, voltage_range_pu(self.case))
        reach = np.where(is_fixed, 0, np.inf)
        return self.program.choose(np.ones(count), low, high), self.program.choose(
            np.zeros(count), -reach, reach
        )

    def _state(
        self, outage: Outage | None, model: AcModel, voltage: Vector, angle: Vector, mw: Vector, mvar: Vector
    ) -> _State:
        """The balance of each bus, and the limit of each line's ends."""
        network, program, live = model.network, self.program, np.flatnonzero(model.is_live)
        near, far = picked(voltage, model.near), picked(voltage, model.far)
        across = picked(angle, model.near) - picked(angle, model.far)
        across += casadi.vertcat(-self.shift_radians, self.shift_radians)
        own, mutual = model.own_mva * model.end_is_live, model.mutual_mva * model.end_is_live
        cosine, sine = near * far * casadi.cos(across), near * far * casadi.sin(across)
        end_mw = near**2 * own.real + cosine * mutual.real - sine * mutual.imag
        end_mvar = near**2 * own.imag + sine * mutual.real + cosine * mutual.imag

        def balance(part: str, sent: Vector, made: Vector, words: str) -> Rows:
            drawn = self.served_share * getattr(model.load_mva, part) + voltage**2 * getattr(
                model.shunt_mva, part
            )
            lacking = times(placed(model.near, len(model.load_mva)), sent) + drawn - made
            return program.require(
                picked(lacking, live) / _MW,
                0,
                0,
                lambda at: f"{words} at bus {network.buses[live[at]]}{where}",
            )

        where = model.label.removeprefix(self.model.label)
        limit_mva = self.end_limit_mva(after_outage=outage is not None)
        ends = np.flatnonzero(model.end_is_live & np.isfinite(limit_mva))
        lines = sparse.eye_array(len(network.lines))
        return _State(
            outage=outage,
            live=live,
            real=balance("real", end_mw, mw + self.dc_injection_mw, "real power"),
            reactive=balance("imag", end_mvar, mvar, "reactive power"),
            ends=ends,
            loading=program.require(
                picked(end_mw**2 + end_mvar**2, ends) / limit_mva[ends] ** 2,
                -np.inf,
                1,
                lambda at: f"the limit of {network.line_name(ends[at] % len(network.lines))}{where}",
            ),
            limit_mva=limit_mva[ends],
            mid_line_mw=times(sparse.hstack([lines, -lines]) / 2, end_mw),
        )

    def _shift_range(self) -> np.ndarray:
        controls, radians = self.case.controls, np.tile(self.model.shift_radians, (2, 1))
        radians[:, controls.shifter_line] = np.radians([controls.min_degrees, controls.max_degrees])
        return radians

    def _hold_angles(self) -> None:
        network = self.model.network
        held = np.flatnonzero(self.model.in_service & np.isfinite(network.angle_limits_radians).any(axis=0))
        low, high = network.angle_limits_radians[:, held]
        across = times(network.incidence[held], self.angle_radians)
        self.program.require(across, low, high, lambda at: f"the angle of {network.line_name(held[at])}")

    def _hold_sums(self, flow_mw: Vector) -> Rows:
        """Areas' scheduled interchange; and interfaces, whose rows are returned."""
        controls = self.case.controls
        exports = sparse.hstack([controls.line_exports, sparse.csr_array(controls.dc_exports)], format="csr")
        # If every area has a schedule, the last follows from the others.
        held = np.arange(len(controls.areas))[: None if exports.sum(axis=0).any() else -1]
        wanted = controls.net_export_mw[held] / _MW
        export_mw = times(exports[held], casadi.vertcat(flow_mw, self.dc_mw))
        self.program.require(
            export_mw / _MW, wanted, wanted, lambda at: f"the export of {controls.areas[at]}"
        )
        interfaces = self.case.interfaces
        return self.program.require(
            times(interfaces.weights, flow_mw) / _MW,
            -interfaces.backward_mw / _MW,
            interfaces.forward_mw / _MW,
            lambda at: f"interface {interfaces.names[at]}",
        )

    def _binding(self) -> list[tuple[str, str, Outage | None, float, float]]:
        program, lines, found = self.program, self.model.network.lines, []
        for state in self.states:
            usd_per_mva = 2 * program.prices(state.loading) / state.limit_mva
            line_of = state.ends % max(len(lines), 1)
            for line in np.unique(line_of[usd_per_mva > _BINDING_USD]).tolist():
                limit_mva = float(state.limit_mva[line_of == line][0])
                found.append((lines[line], "", state.outage, limit_mva, usd_per_mva[line_of == line].sum()))
        interfaces, usd_per_mw = self.case.interfaces, np.abs(program.prices(self.interfaces)) / _MW
        flow_mw = interfaces.weights @ program.value(self.states[0].mid_line_mw)
        binding = np.flatnonzero(usd_per_mw > _BINDING_USD).tolist()
        return found + [("", interfaces.names[at], None, flow_mw[at], usd_per_mw[at]) for at in binding]
