"""The flow limits that the optimal power flow watches. Only those that were once violated become rows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from emm.network.grid import Interfaces, Network
from emm.network.sensitivity import Sensitivity

_SLACK_MW = 1e-6
_MOST_ADDED = 100  # in a round; the worst often cure the rest
NONE = -1


@dataclass(frozen=True)
class Limit:
    """On a line, on a line after the outage of another, or on an interface."""

    line: int = NONE
    outage: int = NONE
    interface: int = NONE
    is_angle: bool = False  # on the angle across the line, and not its rating


class _Violation(NamedTuple):
    over_mw: float
    limit: Limit
    outage_factor: float = 0.0  # the share of the lost line's flow that moves to this one


class Watched:
    """The limits of one topology. They carry over from hour to hour."""

    def __init__(
        self,
        lossless: Sensitivity,
        interfaces: Interfaces,
        rating_mw: np.ndarray,
        emergency_mw: np.ndarray | None,
    ) -> None:
        self.lossless, self.interfaces = lossless, interfaces
        self.rating_mw, self.emergency_mw = rating_mw, emergency_mw
        self.limits = [Limit(interface=index) for index in range(len(interfaces.names))]
        self.sums = interfaces.weights  # (limit, line)
        self.low_mw, self.high_mw = -interfaces.backward_mw, interfaces.forward_mw
        self.shift_factors = lossless.shift_factors(self.sums)

    def add_violated(self, flow_mw: np.ndarray) -> bool:
        """Watch the worst violations of these flows, and say whether there were any."""
        over_mw = np.abs(flow_mw) - self.rating_mw
        by_angle_mw = self.lossless.network.flow_range_by_angle_mw
        past_angle_mw = np.maximum(by_angle_mw[0] - flow_mw, flow_mw - by_angle_mw[1])
        is_angle = self.lossless.in_service & (past_angle_mw > over_mw)
        over_mw = np.where(is_angle, past_angle_mw, over_mw)
        found = [
            _Violation(over_mw[line], Limit(line, is_angle=bool(is_angle[line])))
            for line in np.flatnonzero(over_mw > _SLACK_MW).tolist()
        ]
        if self.emergency_mw is not None:
            found += self._after_outages(flow_mw, self.emergency_mw)
        known = set(self.limits)
        worst_first = sorted(found, key=lambda violation: -violation.over_mw)
        new = [violation for violation in worst_first if violation.limit not in known][:_MOST_ADDED]
        if not new:
            return False
        sums = sparse.lil_array((len(new), len(flow_mw)))
        range_mw = np.empty((len(new), 2))
        for row, (_, limit, factor) in enumerate(new):
            sums[row, limit.line], limit_mw = 1, self.rating_mw[limit.line]
            if self.emergency_mw is not None and limit.outage != NONE:
                sums[row, limit.outage], limit_mw = factor, self.emergency_mw[limit.line]
            range_mw[row] = by_angle_mw[:, limit.line] if limit.is_angle else (-limit_mw, limit_mw)
            self.limits.append(limit)
        self.sums = sparse.vstack([self.sums, sums], format="csr")
        self.shift_factors = np.vstack([self.shift_factors, self.lossless.shift_factors(sums.tocsr())])
        self.low_mw, self.high_mw = (
            np.append(self.low_mw, range_mw[:, 0]),
            np.append(self.high_mw, range_mw[:, 1]),
        )
        return True

    def name(self, limit: Limit) -> str:
        network: Network = self.lossless.network
        if limit.interface != NONE:
            return f"interface {self.interfaces.names[limit.interface]}"
        after = f" after the outage of {network.line_name(limit.outage)}" if limit.outage != NONE else ""
        return "the angle limit of " * limit.is_angle + network.line_name(limit.line) + after

    def _after_outages(self, flow_mw: np.ndarray, emergency_mw: np.ndarray) -> list[_Violation]:
        """Each line's worst outage, where that overloads it: `flow after = flow + factor × lost flow`."""
        worst_mw = np.full(len(flow_mw), _SLACK_MW)
        outage, factor, lines = np.full(len(flow_mw), NONE), np.zeros(len(flow_mw)), np.arange(len(flow_mw))
        for out, factors in self.lossless.outage_factors():
            if len(out):
                after_mw = np.abs(flow_mw[:, None] + factors * flow_mw[out])
                at = after_mw.argmax(axis=1)
                over_mw = after_mw[lines, at] - emergency_mw
                worse = over_mw > worst_mw
                worst_mw[worse] = over_mw[worse]
                outage[worse] = out[at[worse]]
                factor[worse] = factors[worse, at[worse]]
        return [
            _Violation(worst_mw[line], Limit(line, int(outage[line])), factor[line])
            for line in np.flatnonzero(outage != NONE).tolist()
        ]
