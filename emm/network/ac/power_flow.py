"""AC power flow, by Newton's method in polar form on a sparse Jacobian."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from emm.errors import SolveError
from emm.network.ac.model import AcModel

_MOST_STEPS = 30
_SETTLED_MVA = 1e-7
_PAST_LIMIT_MVAR = 1e-5
_MOST_RELEASES = 3  # of a bus from its reactive limit; it then stays there, so that the switching ends


@dataclass(frozen=True, eq=False)
class Flow:
    """A state of the network. Arrays are by bus, unless they are named for ends or units."""

    model: AcModel
    voltage_pu: np.ndarray
    angle_radians: np.ndarray
    at_limit: np.ndarray  # 1 where generators are at their most reactive power, and −1 at their least
    steps: int = 0

    @cached_property
    def end_mva(self) -> np.ndarray:
        return self._own_mva + self._mutual_mva

    @cached_property
    def generation_mva(self) -> np.ndarray:
        """What this state needs from each bus's generators."""
        model, count = self.model, len(self.voltage_pu)
        sent_mw, sent_mvar = (
            np.bincount(model.near, mw, count) for mw in (self.end_mva.real, self.end_mva.imag)
        )
        drawn_mva = model.load_mva + model.shunt_mva * self.voltage_pu**2 - model.dc_injection_mw
        return (sent_mw + 1j * sent_mvar + drawn_mva) * model.is_live

    @property
    def loss_mw(self) -> np.ndarray:
        """By line."""
        return self.end_mva.real.reshape(2, -1).sum(axis=0)

    @cached_property
    def unit_mva(self) -> np.ndarray:
        """Those that hold a voltage share their bus's balance: real power by size, and reactive by range."""
        model, units = self.model, self.model.units

        def shares(weight: np.ndarray) -> np.ndarray:
            weight = (weight.clip(min=0) + 1e-9) * units.holds_voltage
            return weight / np.maximum(model.by_bus(weight), 1e-300)[units.bus]

        mw = units.output_mva.real
        mvar = np.where(units.holds_voltage, units.min_mvar, units.output_mva.imag)
        more_mva = (self.generation_mva - model.by_bus(mw) - 1j * model.by_bus(mvar))[units.bus]
        mw = mw + more_mva.real * shares(units.max_mw)
        return mw + 1j * (mvar + more_mva.imag * shares(units.max_mvar - units.min_mvar))

    def loss_factors(self) -> np.ndarray:
        """The change in losses for 1 MW more load at each bus, supplied by its island's slack bus."""
        model = self.model
        at_slack = np.isin(model.near, model.slack).astype(float)
        is_other = model.is_live & ~np.isin(np.arange(len(self.voltage_pu)), model.slack)
        return (-self.end_flow_factors(sparse.csr_array(at_slack[None]))[0] - 1) * is_other

    def end_flow_factors(self, weights: sparse.csr_array) -> np.ndarray:
        """(sum, bus): the change in weighted sums of the ends' MW, for 1 MW sent from a bus to its slack."""
        count, (rows, columns, slopes) = len(self.voltage_pu), self._end_slopes
        by_state = sparse.csr_array((slopes.real, (rows, columns)), (len(self.end_mva), 2 * count))
        factors = np.zeros((weights.shape[0], 2 * count))
        if self.unknowns.size:
            sums = (weights @ by_state)[:, self.unknowns].T.toarray()
            factors[:, self.unknowns] = splu(self.jacobian()).solve(sums, "T").T
        return factors[:, :count]

    @cached_property
    def unknowns(self) -> np.ndarray:
        """Among the angles and then the voltages; and so among the real and then the reactive balances."""
        model = self.model
        has_angle = model.is_live.copy()
        has_angle[model.slack] = False
        return np.flatnonzero(np.r_[has_angle, model.is_live & (~model.is_held | (self.at_limit != 0))])

    def jacobian(self) -> sparse.csc_array:
        model, count, (ends, columns, slopes) = self.model, len(self.voltage_pu), self._end_slopes
        buses = np.r_[model.near[ends], np.arange(count)]
        columns = np.r_[columns, count + np.arange(count)]
        slopes = np.r_[slopes, 2 * model.shunt_mva * self.voltage_pu]
        position = np.full(2 * count, -1)
        position[self.unknowns] = np.arange(len(self.unknowns))
        rows, columns = position[np.r_[buses, count + buses]], np.tile(position[columns], 2)
        kept = (rows >= 0) & (columns >= 0)
        values = np.r_[slopes.real, slopes.imag][kept]
        return sparse.csc_array((values, (rows[kept], columns[kept])), (len(self.unknowns),) * 2)

    @cached_property
    def _own_mva(self) -> np.ndarray:
        return self.model.own_mva * self.model.end_is_live * self.voltage_pu[self.model.near] ** 2

    @cached_property
    def _mutual_mva(self) -> np.ndarray:
        model, voltage = self.model, self.voltage_pu * np.exp(1j * self.angle_radians)
        turn = np.exp(1j * np.r_[-model.shift_radians, model.shift_radians])
        return model.mutual_mva * model.end_is_live * turn * voltage[model.near] * np.conj(voltage[model.far])

    @cached_property
    def _end_slopes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The end, the angle or voltage, and the derivative of the end's power by it."""
        near, far, count, mutual = self.model.near, self.model.far, len(self.voltage_pu), self._mutual_mva
        by_near_voltage = (2 * self._own_mva + mutual) / self.voltage_pu[near]
        return (
            np.tile(np.arange(len(near)), 4),
            np.r_[near, far, count + near, count + far],
            np.r_[1j * mutual, -1j * mutual, by_near_voltage, mutual / self.voltage_pu[far]],
        )


def solve_flow(model: AcModel, q_limits: bool = False) -> Flow:
    """With `q_limits`, a bus past its generators' reactive limits is fixed there, and its voltage floats.

    When none is past its limits, those whose voltage has gone the other way are freed. The slack is exempt.
    """
    model.refuse_dead_load()
    units, count = model.units, len(model.load_mva)
    held_pu = np.abs(model.first_voltage)
    held_pu[units.bus[units.holds_voltage]] = units.voltage_pu[units.holds_voltage]
    flow = _solved(Flow(model, held_pu, np.angle(model.first_voltage), np.zeros(count, int)))
    least_mvar, most_mvar = reactive_range_mvar(model)
    may_switch, releases = model.is_held & ~np.isin(np.arange(count), model.slack), np.zeros(count)
    while q_limits:
        mvar = flow.generation_mva.imag
        side = (mvar > most_mvar + _PAST_LIMIT_MVAR) * 1 - (mvar < least_mvar - _PAST_LIMIT_MVAR)
        at_limit = np.where(may_switch & (flow.at_limit == 0), side, flow.at_limit)
        if (at_limit == flow.at_limit).all():
            is_freed = (at_limit * (flow.voltage_pu - held_pu) > 1e-9) & (releases < _MOST_RELEASES)
            if not is_freed.any():
                break
            at_limit, releases = at_limit * ~is_freed, releases + is_freed
        voltage_pu = np.where(model.is_held & (at_limit == 0), held_pu, flow.voltage_pu)
        flow = _solved(replace(flow, voltage_pu=voltage_pu, at_limit=at_limit))
    return flow


def reactive_range_mvar(model: AcModel) -> tuple[np.ndarray, np.ndarray]:
    """By bus. A generator that holds no voltage gives its set output."""
    units = model.units
    least, most = (
        model.by_bus(np.where(units.holds_voltage, limit, units.output_mva.imag))
        for limit in (units.min_mvar, units.max_mvar)
    )
    return least, most


def _solved(flow: Flow) -> Flow:
    model, count = flow.model, len(flow.voltage_pu)
    least_mvar, most_mvar = reactive_range_mvar(model)
    given = np.r_[
        model.by_bus(model.units.output_mva.real), np.where(flow.at_limit > 0, most_mvar, least_mvar)
    ]
    closest = np.full(len(flow.unknowns), np.inf)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            mismatch = (np.r_[flow.generation_mva.real, flow.generation_mva.imag] - given)[flow.unknowns]
            if np.abs(mismatch).max(initial=0) < _SETTLED_MVA:
                return flow
            if np.abs(mismatch).max() < np.abs(closest).max():
                closest = mismatch
            state = np.r_[flow.angle_radians, flow.voltage_pu]
            try:
                state[flow.unknowns] -= splu(flow.jacobian()).solve(mismatch)
            except RuntimeError:  # singular
                break
            flow = replace(flow, angle_radians=state[:count], voltage_pu=state[count:], steps=flow.steps + 1)
    is_reactive, bus = divmod(int(flow.unknowns[np.abs(closest).argmax()]), count)
    raise SolveError(
        f"{model.label}: the power flow did not converge. At its closest, the largest mismatch was "
        f"{np.abs(closest).max():,.4g} {'MVAr' if is_reactive else 'MW'} at bus {model.network.buses[bus]}. "
        "Check that the generators' set outputs are near the load, and that the network can carry them"
    )
