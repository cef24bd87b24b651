"""The flow limits that the optimal power flow watches. Only those that were once violated become rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from emm.network.controls import Controls
from emm.network.grid import Interfaces, Network
from emm.network.pickup import Pickup
from emm.network.sensitivity import Sensitivity

_SLACK_MW = 1e-6
_MOST_ADDED = 100  # in a round; the worst often cure the rest
NONE = -1


@dataclass(frozen=True)
class Limit:
    """On a line, an interface, an area's net export or a unit's output; perhaps after an outage."""

    line: int = NONE
    outage: int = NONE  # of a line
    interface: int = NONE
    is_angle: bool = False  # on the angle across the line, and not its rating
    area: int = NONE
    unit: int = NONE
    lost_unit: int = NONE


class _Violation(NamedTuple):
    over_mw: float
    limit: Limit
    outage_factor: float = 0.0  # the share of the lost line's flow that moves to this one


class Watched:
    """One topology's limits: interfaces, areas, and then the rest. They carry over from hour to hour."""

    def __init__(
        self,
        lossless: Sensitivity,
        interfaces: Interfaces,
        controls: Controls,
        rating_mw: np.ndarray,
        emergency_mw: np.ndarray | None,
        unit_names: list[str],
    ) -> None:
        self.lossless, self.interfaces, self.controls = lossless, interfaces, controls
        self.rating_mw, self.emergency_mw, self._unit_names = rating_mw, emergency_mw, unit_names
        self.limits = [Limit(interface=index) for index in range(len(interfaces.names))]
        self.limits += [Limit(area=index) for index in range(len(controls.areas))]
        self.area_rows = slice(len(interfaces.names), len(self.limits))
        self.sums = sparse.vstack([interfaces.weights, controls.line_exports], format="csr")  # (limit, line)
        self.low_mw = np.append(-interfaces.backward_mw, controls.net_export_mw)
        self.high_mw = np.append(interfaces.forward_mw, controls.net_export_mw)
        self.shift_factors = lossless.shift_factors(self.sums)

    def each(self, part: str) -> np.ndarray:
        """One field of `Limit`, by limit."""
        return np.array([getattr(limit, part) for limit in self.limits], int)

    def add_violated(
        self, flow_mw: np.ndarray, added_degrees: np.ndarray, output_mw: np.ndarray, pickup: Pickup | None
    ) -> bool:
        """Watch the worst violations that are not yet watched, and say whether there were any."""
        found = self._before_outages(flow_mw, added_degrees)
        if self.emergency_mw is not None:
            found += self._after_line_outages(flow_mw, self.emergency_mw)
            if pickup:
                found += self._after_unit_outages(flow_mw, output_mw, pickup, self.emergency_mw)
        new = sorted(found, key=lambda violation: -violation.over_mw)[:_MOST_ADDED]
        if not new:
            return False
        sums = sparse.lil_array((len(new), len(flow_mw)))
        for row, (_, limit, factor) in enumerate(new):
            if limit.line != NONE:
                sums[row, limit.line] = 1
            if limit.outage != NONE:
                sums[row, limit.outage] = factor
            self.limits.append(limit)
        self.sums = sparse.vstack([self.sums, sums], format="csr")
        self.shift_factors = np.vstack([self.shift_factors, self.lossless.shift_factors(sums.tocsr())])
        low_mw, high_mw = np.transpose([self._range_mw(violation.limit) for violation in new])
        self.low_mw, self.high_mw = np.append(self.low_mw, low_mw), np.append(self.high_mw, high_mw)
        return True

    def unit_terms(self, pickup: Pickup) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(limit, unit) MW per MW of output, and each limit's low and high, in the hour of `pickup`.

        A line carries `flow + factor × lost output`, and a unit gives `its output + share × lost output`.
        """
        offers, low_mw, high_mw = pickup.offers, self.low_mw.copy(), self.high_mw.copy()
        terms = np.zeros((len(self.limits), len(offers.bus)))
        lost, place = np.unique(self.each("lost_unit"), return_inverse=True)
        shares = pickup.output_changes(lost) if len(offers.bus) else np.zeros((0, len(lost)))
        factors = pickup.flow_changes(shares)
        for row, limit in enumerate(self.limits):
            if limit.lost_unit == NONE:
                continue
            if not pickup.is_secured[limit.lost_unit]:
                low_mw[row], high_mw[row] = -np.inf, np.inf
            elif limit.line != NONE:
                terms[row, limit.lost_unit] = factors[limit.line, place[row]]
            else:
                terms[row, [limit.unit, limit.lost_unit]] = 1, shares[limit.unit, place[row]]
                low_mw[row], high_mw[row] = offers.min_mw[limit.unit], offers.max_mw[limit.unit]
        return terms, low_mw, high_mw

    def name(self, limit: Limit) -> str:
        network: Network = self.lossless.network
        if limit.interface != NONE:
            return f"interface {self.interfaces.names[limit.interface]}"
        if limit.area != NONE:
            return f"the scheduled interchange of area {self.controls.areas[limit.area]}"
        after = f" after the outage of {network.line_name(limit.outage)}" if limit.outage != NONE else ""
        if limit.lost_unit != NONE:
            after = f" after the outage of generator {self._unit_names[limit.lost_unit]}"
        if limit.unit != NONE:
            return f"generator {self._unit_names[limit.unit]}{after}"
        return "the angle limit of " * limit.is_angle + network.line_name(limit.line) + after

    def _range_mw(self, limit: Limit) -> tuple[float, float]:
        if limit.line == NONE:  # a unit's range is the hour's
            return -np.inf, np.inf
        if limit.is_angle:
            return tuple(self.lossless.network.flow_range_by_angle_mw[:, limit.line])
        is_after = limit.outage != NONE or limit.lost_unit != NONE
        limit_mw = self.emergency_mw if is_after and self.emergency_mw is not None else self.rating_mw
        return -limit_mw[limit.line], limit_mw[limit.line]

    def _before_outages(self, flow_mw: np.ndarray, added_degrees: np.ndarray) -> list[_Violation]:
        """The tighter of each line's rating and angle limit, of those that are not watched."""
        network, known = self.lossless.network, set(self.limits)
        low_mw, high_mw = network.flow_range_by_angle_mw
        unshifted_mw = flow_mw + network.mw_per_radian * np.radians(added_degrees)
        past_angle_mw = np.maximum(low_mw - unshifted_mw, unshifted_mw - high_mw)
        over_mw = np.array(
            [np.abs(flow_mw) - self.rating_mw, np.where(self.lossless.in_service, past_angle_mw, 0)]
        )
        found: dict[int, _Violation] = {}
        for is_angle, line in np.argwhere(over_mw > _SLACK_MW).tolist():
            new = _Violation(over_mw[is_angle, line], Limit(line, is_angle=bool(is_angle)))
            if new.limit not in known and (line not in found or new.over_mw > found[line].over_mw):
                found[line] = new
        return [found[line] for line in sorted(found)]

    def _after_line_outages(self, flow_mw: np.ndarray, emergency_mw: np.ndarray) -> list[_Violation]:
        """Each line's worst outage, where that overloads it: `flow after = flow + factor × lost flow`."""
        found: dict[int, _Violation] = {}
        for out, factors in self.lossless.outage_factors():
            over_mw = np.abs(flow_mw[:, None] + factors * flow_mw[out]) - emergency_mw[:, None]
            for line, at in self._worst(over_mw, out, "line", "outage"):
                if line not in found or over_mw[line, at] > found[line].over_mw:
                    found[line] = _Violation(over_mw[line, at], Limit(line, int(out[at])), factors[line, at])
        return [found[line] for line in sorted(found)]

    def _after_unit_outages(
        self, flow_mw: np.ndarray, output_mw: np.ndarray, pickup: Pickup, emergency_mw: np.ndarray
    ) -> Iterator[_Violation]:
        """The lines that the loss of a unit overloads, and the units that it pushes out of their range."""
        offers = pickup.offers
        for lost in pickup.outages():
            shares = pickup.output_changes(lost)
            after_mw = flow_mw[:, None] + pickup.flow_changes(shares) * output_mw[lost]
            over_mw = np.abs(after_mw) - emergency_mw[:, None]
            for line, at in self._worst(over_mw, lost, "line", "lost_unit"):
                yield _Violation(over_mw[line, at], Limit(line, lost_unit=int(lost[at])))
            after_mw = output_mw[:, None] + shares * output_mw[lost]
            over_mw = np.maximum(after_mw - offers.max_mw[:, None], offers.min_mw[:, None] - after_mw)
            over_mw[shares <= 0] = 0
            for unit, at in self._worst(over_mw, lost, "unit", "lost_unit"):
                yield _Violation(over_mw[unit, at], Limit(unit=unit, lost_unit=int(lost[at])))

    def _worst(
        self, over_mw: np.ndarray, outages: np.ndarray, limited: str, lost: str
    ) -> list[tuple[int, int]]:
        """Each violated row of `over_mw` (line or unit, outage), with its worst column.

        Watched pairs are set to 0 first: one that is overloaded at a price would hide the next worst.
        """
        if not len(outages):
            return []
        row, outage = self.each(limited), self.each(lost)
        is_here = (row != NONE) & np.isin(outage, outages)
        over_mw[row[is_here], np.searchsorted(outages, outage[is_here])] = 0
        rows = np.flatnonzero(over_mw.max(axis=1) > _SLACK_MW)
        return list(zip(rows.tolist(), over_mw[rows].argmax(axis=1).tolist(), strict=True))
