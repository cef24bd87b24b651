"""Each day as it is forecast, and as it turns out. The draws do not depend on what anyone bids."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emm.companions.market.demand import Blocks, demand_blocks
from emm.companions.market.study import MarketStudy
from emm.network.grid import positions
from emm.reading.reader import fold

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
    consumers_mw: np.ndarray  # (hour, consumer)
    blocks: Blocks  # of that load, which give way to price

    @property
    def first_hour(self) -> int:
        return 24 * (self.day - 1) + 1

    @property
    def available_mw(self) -> np.ndarray:
        return self.capacity_mw * self.is_working

    @property
    def flexible_mw(self) -> np.ndarray:
        """(hour, block)"""
        return self.consumers_mw[:, self.blocks.consumer].clip(0) * self.blocks.share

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
        is_tripped, scripted_error = _surprises(study, np.arange(24 * (day - 1), 24 * day + 1))
        at_midnight = np.tile(is_out | is_tripped[0], (24, 1))
        forecast = _conditions(study, day, is_out=at_midnight, error=np.zeros(24))
        outages, errors = [], []
        for _ in range(24):
            is_out = is_out ^ (random.random(len(is_out)) < np.where(is_out, repair_chance, failure_chance))
            error = _ERROR_MEMORY * error + np.sqrt(1 - _ERROR_MEMORY**2) * random.normal()
            outages.append(is_out)
            errors.append(error)
        load_error = study.settings.load_error * np.array(errors) + scripted_error[1:]
        yield forecast, _conditions(study, day, is_out=np.array(outages) | is_tripped[1:], error=load_error)


def _surprises(study: MarketStudy, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What is scripted to be out, by (hour, unit and then line); and the scripted load error by hour."""
    script = study.case.frames["surprises"]
    is_due = (script.first_hour.to_numpy() <= hours[:, None]) & (
        hours[:, None] <= script.last_hour.to_numpy()
    )
    trips = np.hstack(
        [
            positions(script[column], names)[:, None] == np.arange(len(names))
            for column, names in (("generator", study.units["generator"]), ("line", study.case.network.lines))
        ]
    )
    return is_due @ trips, is_due @ script.load_error.to_numpy(float)


def _class_factors(study: MarketStudy, day: int) -> np.ndarray:
    """(hour, consumer)"""
    table, factors = study.case.frames["class_load_factors"], np.ones((24, len(study.consumers)))
    if len(table):
        classes, day_of_row = study.consumers.consumer_class.map(fold).to_numpy(), (table.hour - 1) // 24
        for row in table[day_of_row == (day - 1) % (day_of_row.max() + 1)].itertuples():
            factors[(row.hour - 1) % 24, classes == fold(row.consumer_class)] = row.factor
    return factors


def _hourly_chances(study: MarketStudy) -> tuple[np.ndarray, np.ndarray]:
    """Of a failure and of a repair, for each unit and then each line.

    `repair = 1 / repair hours`, and `failure = repair × outage rate / (1 − outage rate)`.
    """
    settings, units, line_count = study.settings, study.units, len(study.case.network.lines)
    rate = np.append(units["forced_outage_rate"], np.full(line_count, settings.line_outage_rate))
    rate = rate * settings.random_outages
    repair = 1 / np.append(units["repair_hours"], np.full(line_count, _LINE_REPAIR_HOURS))
    return repair * rate / (1 - rate), repair


def _conditions(study: MarketStudy, day: int, *, is_out: np.ndarray, error: np.ndarray) -> Conditions:
    """`is_out` is by (hour, unit and then line); `error` is a share of the forecast load."""
    hours = [study.pattern[at % len(study.pattern)] for at in range(24 * (day - 1), 24 * day)]
    unit_is_out, line_is_out = np.hsplit(is_out, [len(study.unit_owner)])
    capacity_mw = np.array([hour.offers.max_mw for hour in hours])
    in_service = (capacity_mw > 0) | (np.array([hour.offers.min_mw for hour in hours]) < 0)
    load_share = np.clip(1 + error, _LEAST_LOAD_SHARE, None)
    load_mw = np.array([hour.load_mw for hour in hours]) * load_share[:, None]
    shared_mw = load_mw[:, study.consumer_bus] * study.consumers.share.to_numpy()
    consumers_mw = shared_mw * _class_factors(study, day)
    return Conditions(
        day=day,
        load_mw=load_mw + study.by_bus(consumers_mw - shared_mw),
        consumers_mw=consumers_mw,
        blocks=demand_blocks(study),
        capacity_mw=capacity_mw,
        is_working=in_service & ~unit_is_out,
        lines_out=[
            tuple(sorted({*hour.lines_out, *np.flatnonzero(lines).tolist()}))
            for hour, lines in zip(hours, line_is_out, strict=True)
        ],
    )
