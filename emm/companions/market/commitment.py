"""When units run: the best schedule against forecast prices, and the limits that bind from hour to hour."""

from dataclasses import dataclass

import numpy as np

_NEEDED_USD = 1e9  # lost by an hour off when the unit is needed: more than any bid
_IMPOSSIBLE_USD = 1e12  # lost by an hour on when it cannot run: more again
_TIE_BREAK_USD = 1e-3  # a unit that breaks even runs
_LONG_AGO = 1000  # hours, past any minimum time
_DAYS_PLANNED = 2  # the day is repeated, so that midnight is no reason to stop
_OFF, _ON = 0, 1


@dataclass(frozen=True, eq=False)
class Status:
    """Of each unit, after the last hour."""

    is_on: np.ndarray
    hours: np.ndarray  # for which it has been on, or off
    output_mw: np.ndarray  # NaN before the first hour

    def then(self, is_on: np.ndarray, output_mw: np.ndarray) -> "Status":
        return Status(is_on, np.where(is_on == self.is_on, self.hours + 1, 1), output_mw)


class Fleet:
    """A unit starts to, and stops from, at most the greater of its minimum and its ramp."""

    def __init__(self, units: dict[str, np.ndarray], min_mw: np.ndarray) -> None:
        self.up_hours, self.down_hours = units["min_up_hours"], units["min_down_hours"]
        self.start_usd, self.ramp_mw = units["start_usd"], units["ramp_mw_per_hour"]
        self.start_minutes = units["start_minutes"]
        self.step_mw = np.maximum(min_mw, self.ramp_mw)

    def first_status(self, is_on: np.ndarray) -> Status:
        return Status(is_on, np.full(len(is_on), _LONG_AGO), np.full(len(is_on), np.nan))

    def locked_hours(self, status: Status) -> np.ndarray:
        """For which each unit must stay on, or off."""
        descent = np.ceil((np.nan_to_num(status.output_mw) - self.step_mw - 1e-6) / self.ramp_mw).astype(int)
        return np.where(
            status.is_on, np.maximum(self.up_hours - status.hours, descent), self.down_hours - status.hours
        ).clip(0)

    def schedule(
        self, status: Status, surplus: np.ndarray, can_run: np.ndarray, needed: np.ndarray
    ) -> np.ndarray:
        """(hour, unit): the hours on that earn the most over two like days."""
        on_usd = np.tile(np.where(can_run, surplus + _TIE_BREAK_USD, -_IMPOSSIBLE_USD), (_DAYS_PLANNED, 1))
        off_usd = np.tile(-_NEEDED_USD * needed, (_DAYS_PLANNED, 1))
        should_switch = self._best_switches(off_usd, on_usd)
        is_on, locked, plan = status.is_on, self.locked_hours(status), np.zeros(on_usd.shape, bool)
        for hour in range(len(plan)):
            changes = (locked <= 0) & np.where(is_on, should_switch[_ON, hour], should_switch[_OFF, hour])
            plan[hour] = is_on = is_on ^ changes
            locked = np.where(changes, np.where(is_on, self.up_hours, self.down_hours), locked) - 1
        return plan

    def _best_switches(self, off_usd: np.ndarray, on_usd: np.ndarray) -> np.ndarray:
        """(off or on, hour, unit): whether a unit that is free to switch should. By dynamic programming:

        best(state, t) = max(earnings of hour t + best(state, t + 1),
                             earnings of the other state's minimum time − start cost + best(other, after it))
        """
        horizon, count = on_usd.shape
        units = np.arange(count)
        earned = np.zeros((2, horizon + 1, count))  # in all the hours before
        earned[_OFF, 1:], earned[_ON, 1:] = off_usd.cumsum(axis=0), on_usd.cumsum(axis=0)
        best, should_switch = np.zeros_like(earned), np.zeros((2, horizon, count), bool)
        moves = ((_OFF, _ON, self.up_hours, self.start_usd), (_ON, _OFF, self.down_hours, 0))
        for t in reversed(range(horizon)):
            for state, other, least_hours, cost in moves:
                after = np.minimum(t + least_hours, horizon)
                switch = earned[other, after, units] - earned[other, t] + best[other, after, units] - cost
                stay = earned[state, t + 1] - earned[state, t] + best[state, t + 1]
                best[state, t], should_switch[state, t] = np.maximum(stay, switch), switch > stay
        return should_switch

    def follow(self, status: Status, plan: np.ndarray) -> np.ndarray:
        """Which units run in the plan's first hour. One that failed or helped out may be off its plan."""
        is_locked = self.locked_hours(status) > 0
        is_due = (plan & (np.arange(len(plan))[:, None] < self.down_hours)).any(axis=0)
        return np.where(status.is_on, is_locked | is_due, plan[0] & ~is_locked)

    def reach_mw(self, status: Status, plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest output that ramps allow, with a planned stop in view."""
        hours_left = np.where(plan.all(axis=0), _LONG_AGO, plan.argmin(axis=0))
        glide_mw = self.step_mw + self.ramp_mw * (hours_left - 1).clip(0)
        high_mw = np.fmin(np.where(status.is_on, status.output_mw + self.ramp_mw, self.step_mw), glide_mw)
        low_mw = np.where(status.is_on, np.nan_to_num(status.output_mw - self.ramp_mw, nan=-np.inf), -np.inf)
        return low_mw, high_mw
