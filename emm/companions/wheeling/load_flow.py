"""Lines' flows and losses, and how they answer injections: by the DC load flow, or the AC one.

The swing bus takes up the balance. A line's flow is that at its middle.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import splu

from emm.companions.wheeling.conditions import Conditions
from emm.network.ac.model import AcModel
from emm.network.ac.power_flow import Flow, solve_flow

_MOST_FLOW_ROUNDS = 50
_SETTLED_MW = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class LineFlows:
    flow_mw: np.ndarray  # z
    loss_mw: np.ndarray
    shift_factors: np.ndarray  # S, by (line, bus): MW of flow per MW injected
    loss_factors: np.ndarray  # L, likewise: MW of loss
    # From the prices of losses and of flows, by (entity, line), to (bus, bus): the second derivatives by
    # injections of what these cost the entity of the first bus. They tell how its spot prices move.
    curvature: Callable[[np.ndarray, np.ndarray], np.ndarray]


class DcLoadFlow:
    def __init__(self, conditions: Conditions) -> None:
        self.network, self.bus_entity = conditions.network, conditions.bus_entity
        count = len(self.network.buses)
        self.lossless = conditions.lossless.flow_changes(np.eye(count))  # H: (line, bus)
        self.shifted_mw = conditions.lossless.flows_mw(np.zeros(count))  # by phase shifters alone
        self.ends = abs(self.network.incidence).T.tocsr()  # |A|ᵀ: (bus, line)
        self._flow_mw = np.zeros(len(self.network.lines))

    def at(self, injection_mw: np.ndarray) -> LineFlows:
        """S = H (I + |A|ᵀ diag(R z) H)⁻¹, and L = diag(2 R z) S."""
        network, flow_mw = self.network, self._flows_mw(injection_mw)
        marginal_loss = 2 * network.loss_per_mw2 * flow_mw
        drawn = self.ends @ (marginal_loss[:, None] / 2 * self.lossless)
        factors = self.lossless @ np.linalg.inv(np.eye(len(drawn)) + drawn)

        def curvature(loss_price: np.ndarray, flow_price: np.ndarray) -> np.ndarray:
            """A flow's growth raises its owner's marginal loss, and changes every shift factor."""
            seen = (loss_price * marginal_loss + flow_price) @ factors
            bend = network.loss_per_mw2 * (
                2 * loss_price - seen[:, network.from_bus] - seen[:, network.to_bus]
            )
            return (factors.T * bend[self.bus_entity]) @ factors

        return LineFlows(
            flow_mw=flow_mw,
            loss_mw=network.loss_per_mw2 * flow_mw**2,
            shift_factors=factors,
            loss_factors=marginal_loss[:, None] * factors,
            curvature=curvature,
        )

    def _flows_mw(self, injection_mw: np.ndarray) -> np.ndarray:
        """z = H (g − d − ½ |A|ᵀ R z²), from the last answer. NaN if the losses run away."""
        half = self.network.loss_per_mw2 / 2
        for _ in range(_MOST_FLOW_ROUNDS):
            before = self._flow_mw
            self._flow_mw = self.shifted_mw + self.lossless @ (injection_mw - self.ends @ (half * before**2))
            if np.abs(self._flow_mw - before).max() < _SETTLED_MW:
                return self._flow_mw
        return self._flow_mw * np.nan


@dataclass(frozen=True, eq=False, kw_only=True)
class _SwingModel(AcModel):
    """The network's reference bus takes up the real power, whether or not it holds its voltage."""

    @cached_property
    def slack(self) -> np.ndarray:
        return np.flatnonzero(self.network.is_reference)


class AcLoadFlow:
    def __init__(self, model: AcModel, bus_entity: np.ndarray) -> None:
        """The injections stand for all real power, so only the model's reactive side is kept."""
        self.bus_entity = bus_entity
        self.model = replace(
            _SwingModel(**{field.name: getattr(model, field.name) for field in fields(model)}),
            shunt_mva=1j * model.shunt_mva.imag,
            dc_injection_mw=np.zeros(len(bus_entity)),
            units=replace(model.units, output_mva=1j * model.units.output_mva.imag),
        )

    def at(self, injection_mw: np.ndarray) -> LineFlows:
        """From the last answer. With P the real power into each end, z = (P₁ − P₂) / 2 and loss = P₁ + P₂."""
        flow = solve_flow(replace(self.model, load_mva=1j * self.model.load_mva.imag - injection_mw))
        self.model = replace(self.model, first_voltage=flow.voltage_pu * np.exp(1j * flow.angle_radians))
        count, slopes = len(injection_mw), _AcSlopes(flow)
        start_mw, end_mw = flow.end_mva.real.reshape(2, -1)
        start, end = np.split(slopes.end_factors[:, :count], 2)

        def curvature(loss_price: np.ndarray, flow_price: np.ndarray) -> np.ndarray:
            found = np.zeros((count, count))
            end_prices = np.hstack([loss_price + flow_price / 2, loss_price - flow_price / 2])
            for entity, end_price in enumerate(end_prices):
                found[self.bus_entity == entity] = slopes.second(end_price, self.bus_entity == entity)
            return found

        return LineFlows(
            flow_mw=(start_mw - end_mw) / 2,
            loss_mw=flow.loss_mw,
            shift_factors=(start - end) / 2,
            loss_factors=start + end,
            curvature=curvature,
        )


class _AcSlopes:
    """Derivatives at a solved point. Columns are the MW, and then the MVAr, injected at each bus.

    An end's power is `own + mutual`. The first grows with its near voltage squared, and the second with
    `exp(u)`, where `u = ln(near voltage) + ln(far voltage) + j (near angle − far angle)`.
    """

    def __init__(self, flow: Flow) -> None:
        model, count, unknowns = flow.model, len(flow.voltage_pu), flow.unknowns
        state = np.zeros((2 * count, 2 * count))
        state[np.ix_(unknowns, unknowns)] = splu(flow.jacobian()).solve(np.eye(len(unknowns)))
        angle, self.log_voltage = state[:count], state[count:] / flow.voltage_pu[:, None]
        self.near, far = model.near, model.far
        self.u = self.log_voltage[self.near] + self.log_voltage[far] + 1j * (angle[self.near] - angle[far])
        self.own_mva = model.own_mva * model.end_is_live * flow.voltage_pu[self.near] ** 2
        self.mutual_mva = flow.end_mva - self.own_mva
        self.shunt_mva = model.shunt_mva * flow.voltage_pu**2
        self.end_factors = (
            2 * self.own_mva[:, None] * self.log_voltage[self.near] + self.mutual_mva[:, None] * self.u
        ).real

    def second(self, end_price: np.ndarray, buses: np.ndarray) -> np.ndarray:
        """(one of `buses`, bus): the second derivatives by MW of `Σ price × MW into each end`.

        They are its Lagrangian's, in which each bus's balance is priced at the sum's first derivative.
        """
        count = len(buses)
        per_mw, per_mvar = np.split(end_price @ self.end_factors, 2)
        at_bus = per_mw - 1j * per_mvar  # the real part of this × MVA is its worth
        weight = end_price - at_bus[self.near]
        by_voltage = (
            np.bincount(self.near, (weight * self.own_mva).real, count) - (at_bus * self.shunt_mva).real
        )
        u, log_voltage = self.u[:, :count], self.log_voltage[:, :count]
        of_mutual = ((u[:, buses].T * (weight * self.mutual_mva)) @ u).real
        return np.asarray(of_mutual + 4 * (log_voltage[:, buses].T * by_voltage) @ log_voltage)
