"""The DC load flow and the AC one, with their first and second derivatives.

The swing bus takes up the balance. A line's flow is that at its middle.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from emm.companions.wheeling.conditions import Conditions
from emm.companions.wheeling.line_flows import Bend, LineFlows
from emm.companions.wheeling.matrices import Inverse, dense_if_small, scaled_rows, weighted_square
from emm.errors import SolveError
from emm.network.ac.model import AcModel
from emm.network.ac.power_flow import Flow, solve_flow

_MOST_FLOW_ROUNDS = 50
_SETTLED_MW = 1e-9


class DcLoadFlow:
    """The state is each bus's angle θ. Flows are `z = B A θ`, and injections `Aᵀ z + ½ |A|ᵀ R z²`."""

    def __init__(self, conditions: Conditions) -> None:
        network, lossless = conditions.network, conditions.lossless
        self.network = network
        # The swing bus keeps its angle and has no balance, so its row and column are the identity's.
        is_swing = 1.0 * network.is_reference
        leaving = scaled_rows(1 - is_swing, dense_if_small(network.incidence.T))  # Aᵀ: (bus, line)
        self.ends = abs(leaving)  # |A|ᵀ
        susceptance = network.mw_per_radian * lossless.in_service
        self.flow_per_angle = scaled_rows(susceptance, dense_if_small(leaving.T))  # B A: (line, bus)
        self.transposed = self.flow_per_angle.T
        self.lossless_jacobian = leaving @ self.flow_per_angle + dense_if_small(sparse.diags_array(is_swing))
        self.lossless_angle_per_mw = Inverse(self.lossless_jacobian)
        self._net_mw = np.zeros(len(network.buses))
        self._flow_mw = lossless.flows_mw(self._net_mw)  # by phase shifters alone

    def at(self, injection_mw: np.ndarray) -> LineFlows:
        """The Jacobian is Aᵀ B A + |A|ᵀ diag(R z) B A."""
        network, flow_mw = self.network, self._flows_mw(injection_mw)
        resistance = network.loss_per_mw2
        marginal_loss = 2 * resistance * flow_mw
        loss_per_angle = scaled_rows(marginal_loss, self.flow_per_angle)
        angle_per_mw = Inverse(self.lossless_jacobian + self.ends @ loss_per_angle / 2)

        def bends(loss_price: np.ndarray, flow_price: np.ndarray, stiffness: np.ndarray) -> Iterator[Bend]:
            """A flow's growth raises its owner's marginal loss, and changes every shift factor."""
            line_price = loss_price * marginal_loss + flow_price
            seen = angle_per_mw.transposed_times(self.transposed @ line_price.T)  # Σ π S: (bus, entity)
            at_ends = (seen[network.from_bus] + seen[network.to_bus]).T
            for by_flow in stiffness + resistance * (2 * loss_price - at_ends):
                yield partial(self._bend, by_flow)

        return LineFlows(
            flow_mw=flow_mw,
            loss_mw=resistance * flow_mw**2,
            flow_per_state=self.flow_per_angle,
            loss_per_state=loss_per_angle,
            state_per_mw=angle_per_mw,
            bus_count=len(injection_mw),
            bends=bends,
        )

    def _flows_mw(self, injection_mw: np.ndarray) -> np.ndarray:
        """z = H (g − d − ½ |A|ᵀ R z²), from the last answer."""
        for _ in range(_MOST_FLOW_ROUNDS):
            net_mw = injection_mw - self.ends @ (self.network.loss_per_mw2 / 2 * self._flow_mw**2)
            change_mw = self.flow_per_angle @ self.lossless_angle_per_mw.times(net_mw - self._net_mw)
            self._net_mw, self._flow_mw = net_mw, self._flow_mw + change_mw
            if np.abs(change_mw).max() < _SETTLED_MW:
                return self._flow_mw
        raise SolveError("the losses run away")

    def _bend(self, by_flow: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """(B A)ᵀ diag(by_flow) B A × angles"""
        flows = self.flow_per_angle @ angles
        flows *= by_flow[:, None]
        return self.transposed @ flows


@dataclass(frozen=True, eq=False, kw_only=True)
class _SwingModel(AcModel):
    """The network's reference bus takes up the real power, whether or not it holds its voltage."""

    @cached_property
    def slack(self) -> np.ndarray:
        return np.flatnonzero(self.network.is_reference)


class AcLoadFlow:
    def __init__(self, model: AcModel) -> None:
        """The injections stand for all real power, so only the model's reactive side is kept."""
        self.model = replace(
            _SwingModel(**{field.name: getattr(model, field.name) for field in fields(model)}),
            shunt_mva=1j * model.shunt_mva.imag,
            dc_injection_mw=np.zeros(len(model.load_mva)),
            units=replace(model.units, output_mva=1j * model.units.output_mva.imag),
        )

    def at(self, injection_mw: np.ndarray) -> LineFlows:
        """From the last answer. With P the real power into each end, z = (P₁ − P₂) / 2 and loss = P₁ + P₂."""
        flow = solve_flow(replace(self.model, load_mva=1j * self.model.load_mva.imag - injection_mw))
        self.model = replace(self.model, first_voltage=flow.voltage_pu * np.exp(1j * flow.angle_radians))
        slopes = _AcSlopes(flow)
        start_mw, end_mw = flow.end_mva.real.reshape(2, -1)
        return LineFlows(
            flow_mw=(start_mw - end_mw) / 2,
            loss_mw=flow.loss_mw,
            flow_per_state=slopes.flow_per_state,
            loss_per_state=slopes.loss_per_state,
            state_per_mw=slopes.state_per_mw,
            bus_count=len(injection_mw),
            bends=slopes.bends,
        )


class _AcSlopes:
    """Derivatives at a solved point. The state is each bus's angle, and then its voltage.

    An end's power is `own + mutual`. The first grows with its near voltage squared, and the second with
    `exp(u)`, where `u = ln(near voltage) + ln(far voltage) + j (near angle − far angle)`.
    """

    def __init__(self, flow: Flow) -> None:
        model, count, lines = flow.model, len(flow.voltage_pu), len(flow.loss_mw)
        self.near, far = model.near, model.far
        self.own_mva = model.own_mva * model.end_is_live * flow.voltage_pu[self.near] ** 2
        self.mutual_mva = flow.end_mva - self.own_mva
        self.shunt_mva = model.shunt_mva * flow.voltage_pu**2

        # A held angle or voltage has no balance to keep, so its row and column are the identity's.
        is_free = np.isin(np.arange(2 * count), flow.unknowns)
        jacobian, held = flow.jacobian().tocoo(), np.flatnonzero(~is_free)
        at = np.r_[flow.unknowns[jacobian.row], held], np.r_[flow.unknowns[jacobian.col], held]
        self.state_per_mw = Inverse(sparse.csr_array((np.r_[jacobian.data, np.ones(len(held))], at)))

        free = dense_if_small(sparse.diags_array(is_free / np.r_[np.ones(count), flow.voltage_pu]))
        angle, self.log_voltage = free[:count], free[count:]  # by (bus, state)
        self.u = self.log_voltage[self.near] + self.log_voltage[far] + 1j * (angle[self.near] - angle[far])
        self.end_per_state = (
            scaled_rows(2 * self.own_mva, self.log_voltage[self.near]) + scaled_rows(self.mutual_mva, self.u)
        ).real
        start, end = self.end_per_state[:lines], self.end_per_state[lines:]
        self.flow_per_state, self.loss_per_state = (start - end) / 2, start + end

    def bends(self, loss_price: np.ndarray, flow_price: np.ndarray, stiffness: np.ndarray) -> Iterator[Bend]:
        """The second derivatives of `Σ price × MW into each end`, and those that limits add.

        They are its Lagrangian's, in which each bus's balance is priced at the sum's first derivative.
        """
        end_prices = np.hstack([loss_price + flow_price / 2, loss_price - flow_price / 2])
        per_mw, per_mvar = np.split(
            self.state_per_mw.transposed_times(self.end_per_state.T @ end_prices.T), 2
        )
        at_buses = (per_mw - 1j * per_mvar).T  # the real part of this × MVA is its worth
        for end_price, at_bus, by_flow in zip(end_prices, at_buses, stiffness, strict=True):
            weight = end_price - at_bus[self.near]
            by_voltage = np.bincount(self.near, (weight * self.own_mva).real, len(at_bus))
            by_voltage -= (at_bus * self.shunt_mva).real
            second = (
                weighted_square(weight * self.mutual_mva, self.u).real
                + weighted_square(4 * by_voltage, self.log_voltage)
                + weighted_square(by_flow, self.flow_per_state)
            )
            yield second.dot
