"""Each day as it is forecast, and as it turns out. The draws do not depend on what anyone bids."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emm.companions.market.study import MarketStudy

_LINE_REPAIR_HOURS = 10  # an assumption
_ERROR_MEMORY = 0.9  # an assumption: the correlation of one hour's load error with the next
_LEAST_LOAD_SHARE = 0.1  # of the forecast, so that no draw makes load negative


@dataclass(frozen=True, eq=False)
class Conditions:
    """Of 24 hours."""

    day: int  # from 1, a Monday
    load_mw: np.ndarray  # (hour, bus)
    capacity_mw: np.ndarray  # (hour, unit), after scheduled outages and derates
    is_working: np.ndarray  # (hour, unit)
    lines_out: list[tuple[int, ...]]  # by hour

    @property
    def first_hour(self) -> int:
        return 24 * (self.day - 1) + 1

    @property
    def available_mw(self) -> np.ndarray:
        return self.capacity_mw * self.is_working

    @property
    def tightness(self) -> np.ndarray:
        """By hour: load over the available capacity."""
        return self.load_mw.sum(axis=1) / np.maximum(self.available_mw.sum(axis=1), 1)


def each_day(study: MarketStudy) -> Iterator[tuple[Conditions, Conditions]]:
    """The forecast, which takes what is broken at midnight to stay broken; and the actual day."""
    random = np.random.default_rng([study.settings.seed, 0])
    failure_chance, repair_chance = _hourly_chances(study)
    is_out, error = np.zeros(len(failure_chance), bool), random.normal()
    for day in range(1, study.days + 1):
        forecast = _conditions(study, day, is_out=np.tile(is_out, (24, 1)), error_sds=np.zeros(24))
        outages, errors = [], []
        for _ in range(24):
            is_out = is_out ^ (random.random(len(is_out)) < np.where(is_out, repair_chance, failure_chance))
            error = _ERROR_MEMORY * error + np.sqrt(1 - _ERROR_MEMORY**2) * random.normal()
            outages.append(is_out)
            errors.append(error)
        yield forecast, _conditions(study, day, is_out=np.array(outages), error_sds=np.array(errors))


def _hourly_chances(study: MarketStudy) -> tuple[np.ndarray, np.ndarray]:
    """Of a failure and of a repair, for each unit and then each line.

    `repair = 1 / repair hours`, and `failure = repair × outage rate / (1 − outage rate)`.
    """
    settings, units, line_count = study.settings, study.units, len(study.case.network.lines)
    rate = np.append(units["forced_outage_rate"], np.full(line_count, settings.line_outage_rate))
    rate = rate * settings.random_outages
    repair = 1 / np.append(units["repair_hours"], np.full(line_count, _LINE_REPAIR_HOURS))
    return repair * rate / (1 - rate), repair


def _conditions(study: MarketStudy, day: int, *, is_out: np.ndarray, error_sds: np.ndarray) -> Conditions:
    """`is_out` is by (hour, unit and then line); `error_sds` is load's error in standard deviations."""
    hours = [study.pattern[at % len(study.pattern)] for at in range(24 * (day - 1), 24 * day)]
    unit_is_out, line_is_out = np.hsplit(is_out, [len(study.unit_owner)])
    capacity_mw = np.array([hour.offers.max_mw for hour in hours])
    in_service = (capacity_mw > 0) | (np.array([hour.offers.min_mw for hour in hours]) < 0)
    load_share = np.clip(1 + study.settings.load_error * error_sds, _LEAST_LOAD_SHARE, None)
    return Conditions(
        day=day,
        load_mw=np.array([hour.load_mw for hour in hours]) * load_share[:, None],
        capacity_mw=capacity_mw,
        is_working=in_service & ~unit_is_out,
        lines_out=[
            tuple(sorted({*hour.lines_out, *np.flatnonzero(lines).tolist()}))
            for hour, lines in zip(hours, line_is_out, strict=True)
        ],
    )
