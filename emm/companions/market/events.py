"""Each day as it is forecast, and as it turns out. The draws do not depend on what anyone bids."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emm.companions.market.study import MarketStudy

_LINE_REPAIR_HOURS = 10
_ERROR_MEMORY = 0.9  # from one hour to the next


@dataclass(frozen=True, eq=False)
class Conditions:
    """Of 24 hours."""

    day: int  # from 1, a Monday
    load_mw: np.ndarray  # (hour, bus)
    capacity_mw: np.ndarray  # (hour, unit), after scheduled outages and derates
    is_working: np.ndarray
    lines_out: list[tuple[int, ...]]

    @property
    def first_hour(self) -> int:
        return 24 * (self.day - 1) + 1

    @property
    def available_mw(self) -> np.ndarray:
        return self.capacity_mw * self.is_working

    @property
    def tightness(self) -> np.ndarray:
        return self.load_mw.sum(axis=1) / np.maximum(self.available_mw.sum(axis=1), 1)


def each_day(study: MarketStudy) -> Iterator[tuple[Conditions, Conditions]]:
    """The forecast takes what is broken at midnight to stay broken."""
    settings, units, line_count = study.settings, study.units, len(study.case.network.lines)
    random = np.random.default_rng([settings.seed, 0])
    rate = (
        np.append(units["forced_outage_rate"], np.full(line_count, settings.line_outage_rate))
        * settings.random_outages
    )
    mending = 1 / np.append(units["repair_hours"], np.full(line_count, _LINE_REPAIR_HOURS))
    failing, count = mending * rate / (1 - rate), len(study.unit_owner)
    is_out, error = np.zeros(len(rate), bool), random.normal()
    for day in range(study.days):
        hours = [study.pattern[at % len(study.pattern)] for at in range(24 * day, 24 * day + 24)]
        load_mw, capacity_mw = (
            np.array([hour.load_mw for hour in hours]),
            np.array([hour.offers.max_mw for hour in hours]),
        )
        in_service = (capacity_mw > 0) | (np.array([hour.offers.min_mw for hour in hours]) < 0)
        known, out, errors = np.tile(is_out, (24, 1)), np.empty((24, len(rate)), bool), np.empty(24)
        for h in range(24):
            out[h] = is_out = is_out ^ (random.random(len(rate)) < np.where(is_out, mending, failing))
            errors[h] = error = _ERROR_MEMORY * error + np.sqrt(1 - _ERROR_MEMORY**2) * random.normal()
        forecast, actual = (
            Conditions(
                day + 1,
                load_mw * np.clip(1 + settings.load_error * miss, 0.1, None)[:, None],
                capacity_mw,
                in_service & ~broken[:, :count],
                [
                    tuple(sorted({*hour.lines_out, *np.flatnonzero(lines).tolist()}))
                    for hour, lines in zip(hours, broken[:, count:], strict=True)
                ],
            )
            for broken, miss in ((known, np.zeros(24)), (out, errors))
        )
        yield forecast, actual
