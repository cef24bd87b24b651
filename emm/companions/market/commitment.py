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
        self.cold_start_usd, self.stop_usd = units["cold_start_usd"], units["stop_usd"]
        self.cold_hours = units["cold_after_hours"] * (self.cold_start_usd != self.start_usd)
        self.start_minutes = units["start_minutes"]
        self.step_mw = np.maximum(min_mw, self.ramp_mw)

    def start_after(self, hours_off: np.ndarray) -> np.ndarray:
        """The cost of a start, warm or cold."""
        return np.where(hours_off >= self.cold_hours, self.cold_start_usd, self.start_usd)

    def switching_usd(self, status: Status, is_on: np.ndarray, is_working: np.ndarray) -> np.ndarray:
        """The cost of the starts and stops that go from `status` to `is_on`. A failure is no stop."""
        stops = status.is_on & ~is_on & is_working
        return (is_on & ~status.is_on) * self.start_after(status.hours) + stops * self.stop_usd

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
        should_start, should_stop = self._best_switches(off_usd, on_usd)
        locked, plan = self.locked_hours(status), np.zeros(on_usd.shape, bool)
        for hour in range(len(plan)):
            starts = should_start[hour, np.minimum(status.hours, self.cold_hours), np.arange(len(locked))]
            changes = (locked <= 0) & np.where(status.is_on, should_stop[hour], starts)
            plan[hour] = is_on = status.is_on ^ changes
            locked = np.where(changes, np.where(is_on, self.up_hours, self.down_hours), locked) - 1
            status = status.then(is_on, status.output_mw)
        return plan

    def _best_switches(self, off_usd: np.ndarray, on_usd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whether a free unit should start, by (hour, hours off, unit), or stop. By dynamic programming:

        best(state, t) = max(earnings of hour t + best(state, t + 1),
                             earnings of the other state's minimum time − switching + best(other, after it))
        """
        horizon, count = on_usd.shape
        units, hours_off = np.arange(count), np.arange(self.cold_hours.max() + 1)[:, None]
        earned = np.zeros((2, horizon + 1, count))  # in all the hours before
        earned[_OFF, 1:], earned[_ON, 1:] = off_usd.cumsum(axis=0), on_usd.cumsum(axis=0)
        best_on, best_off = np.zeros((horizon + 1, count)), np.zeros((horizon + 1, len(hours_off), count))
        should_stop, should_start = np.zeros(best_on.shape, bool), np.zeros(best_off.shape, bool)
        start_usd, colder = self.start_after(hours_off), np.minimum(hours_off + 1, self.cold_hours)
        rested = np.minimum(self.down_hours, self.cold_hours)
        for t in reversed(range(horizon)):
            after = np.minimum(t + self.up_hours, horizon)
            start = earned[_ON, after, units] - earned[_ON, t] + best_on[after, units] - start_usd
            stay = earned[_OFF, t + 1] - earned[_OFF, t] + best_off[t + 1, colder, units]
            best_off[t], should_start[t] = np.maximum(stay, start), start > stay
            after = np.minimum(t + self.down_hours, horizon)
            stop = (
                earned[_OFF, after, units] - earned[_OFF, t] + best_off[after, rested, units] - self.stop_usd
            )
            stay = earned[_ON, t + 1] - earned[_ON, t] + best_on[t + 1]
            best_on[t], should_stop[t] = np.maximum(stay, stop), stop > stay
        return should_start, should_stop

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
