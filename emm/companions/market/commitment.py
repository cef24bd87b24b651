"""When units run: the best schedule against forecast prices, and the limits that bind from hour to hour."""

from dataclasses import dataclass

import numpy as np

_NEEDED_USD, _IMPOSSIBLE_USD = 1e9, 1e12
_LONG_AGO = 1000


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
        self.up, self.down = units["min_up_hours"], units["min_down_hours"]
        self.start_usd, self.ramp_mw = units["start_usd"], units["ramp_mw_per_hour"]
        self.start_minutes = units["start_minutes"]
        self.step_mw = np.maximum(min_mw, self.ramp_mw)

    def first_status(self, is_on: np.ndarray) -> Status:
        return Status(is_on, np.full(len(is_on), _LONG_AGO), np.full(len(is_on), np.nan))

    def locked_hours(self, status: Status) -> np.ndarray:
        """For which each unit must stay on, or off."""
        descent = np.ceil((np.nan_to_num(status.output_mw) - self.step_mw - 1e-6) / self.ramp_mw).astype(int)
        return np.where(
            status.is_on, np.maximum(self.up - status.hours, descent), self.down - status.hours
        ).clip(0)

    def schedule(
        self, status: Status, surplus: np.ndarray, can_run: np.ndarray, needed: np.ndarray
    ) -> np.ndarray:
        """The hours on that earn the most over two like days, by dynamic programming."""
        on_usd = np.tile(np.where(can_run, surplus + 1e-3, -_IMPOSSIBLE_USD), (2, 1))
        off_usd = np.tile(-_NEEDED_USD * needed, (2, 1))
        horizon, units = len(on_usd), np.arange(len(self.up))
        earned = np.cumsum([off_usd, on_usd], axis=1)
        earned = np.concatenate([np.zeros((2, 1, len(units))), earned], axis=1)
        best, switches = np.zeros_like(earned), np.zeros((2, horizon, len(units)), bool)  # by off or on
        for t in reversed(range(horizon)):
            for state, (least_hours, cost) in enumerate(((self.up, self.start_usd), (self.down, 0))):
                free = np.minimum(t + least_hours, horizon)
                switch = (
                    earned[1 - state, free, units]
                    - earned[1 - state, t]
                    + best[1 - state, free, units]
                    - cost
                )
                stay = earned[state, t + 1] - earned[state, t] + best[state, t + 1]
                best[state, t], switches[state, t] = np.maximum(stay, switch), switch > stay
        is_on, locked, plan = status.is_on, self.locked_hours(status), np.zeros((horizon, len(units)), bool)
        for t in range(horizon):
            changes = (locked <= 0) & switches[is_on.astype(int), t, units]
            plan[t] = is_on = is_on ^ changes
            locked = np.where(changes, np.where(is_on, self.up, self.down), locked) - 1
        return plan

    def follow(self, status: Status, plan: np.ndarray) -> np.ndarray:
        """Which units run in the plan's first hour. One that failed or helped out may be off its plan."""
        is_locked = self.locked_hours(status) > 0
        is_due = (plan & (np.arange(len(plan))[:, None] < self.down)).any(axis=0)
        return np.where(status.is_on, is_locked | is_due, plan[0] & ~is_locked)

    def reach_mw(self, status: Status, plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest output that ramps allow, with a planned stop in view."""
        hours_left = np.where(plan.all(axis=0), _LONG_AGO, plan.argmin(axis=0))
        glide_mw = self.step_mw + self.ramp_mw * (hours_left - 1).clip(0)
        high_mw = np.fmin(np.where(status.is_on, status.output_mw + self.ramp_mw, self.step_mw), glide_mw)
        return np.where(
            status.is_on, np.nan_to_num(status.output_mw - self.ramp_mw, nan=-np.inf), -np.inf
        ), high_mw
