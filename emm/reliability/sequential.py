"""Loss of load in joined areas, by sequential Monte Carlo. Power is in MW.

Units, ties and stores fail and are repaired as two-state chains. Each area serves itself, then helps others
from its surplus. Storage is the last resort, and refills from any surplus that can reach it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from emm.arrays import members
from emm.errors import EmmError
from emm.reliability.convolution import NOISE_MW
from emm.reliability.sharing import Grid, Storage, unserved_mw
from emm.workers import run_jobs

REPAIR_HOURS = 48.0  # an assumption, within the range of the IEEE Reliability Test System's units
SAMPLES_PER_JOB = 25
_MOST_EVENTS = 50


@dataclass(frozen=True)
class Outages:
    """By component."""

    rate: np.ndarray
    repair_hours: np.ndarray


@dataclass(frozen=True)
class JoinedAreas:
    load_mw: np.ndarray  # (weather year, area, hour), net of output that does not fail
    period_of: np.ndarray  # (hour): such as its season
    unit_mw: np.ndarray
    unit_group: np.ndarray
    unit_outages: Outages
    group_area: np.ndarray
    group_share: np.ndarray  # (group, period): of its units' capacity, as with maintenance
    tie_ends: np.ndarray  # (tie, end)
    tie_mw: np.ndarray  # (tie, direction, period)
    tie_outages: Outages
    storage: Storage
    store_outages: Outages


@dataclass(frozen=True)
class Samples:
    """Arrays are by sample and area. The last area is the whole system, which is short when any area is."""

    hours: np.ndarray
    days: np.ndarray
    unserved_mwh: np.ndarray
    worst_events: pd.DataFrame  # sample, area, first_hour (from 1), hours, peak_mw, unserved_mwh

    def indices(self) -> pd.DataFrame:
        """Each mean, and its standard error."""
        columns = {}
        for name, values in (
            ("lole_hours", self.hours),
            ("lole_days", self.days),
            ("eue_mwh", self.unserved_mwh),
        ):
            columns[name] = values.mean(axis=0)
            columns[f"{name}_standard_error"] = values.std(axis=0, ddof=1) / np.sqrt(len(values))
        return pd.DataFrame(columns)


def simulate(
    system: JoinedAreas,
    samples: int,
    seed: int,
    workers: int | None = 1,
    after_job: Callable[[], None] = lambda: None,
) -> Samples:
    """Samples take the weather years in turn. Each has its own seed, so the workers change nothing."""
    jobs = [range(samples)[first : first + SAMPLES_PER_JOB] for first in range(0, samples, SAMPLES_PER_JOB)]
    work = partial(_samples, system, seed)
    done: dict[int, Samples] = {}
    for at, result in (
        enumerate(map(work, jobs)) if workers == 1 or len(jobs) == 1 else run_jobs(work, jobs, workers, None)
    ):
        if isinstance(result, str):
            raise EmmError(f"The samples from {jobs[at][0] + 1} on failed: {result}")
        done[at] = result
        after_job()
    parts = [done[at] for at in range(len(jobs))]
    return Samples(
        hours=np.vstack([part.hours for part in parts]),
        days=np.vstack([part.days for part in parts]),
        unserved_mwh=np.vstack([part.unserved_mwh for part in parts]),
        worst_events=_worst(pd.concat([part.worst_events for part in parts])),
    )


def sample_shortfall_mw(system: JoinedAreas, seed: int, sample: int) -> np.ndarray:
    """(area, hour)"""
    random, load_mw = np.random.default_rng([seed, sample]), system.load_mw[sample % len(system.load_mw)]
    areas, hours = load_mw.shape

    def in_service(outages: Outages) -> np.ndarray:
        count = len(outages.rate)
        return _available(random, outages, np.ones(count), np.arange(count), count, hours)

    group_mw = _available(
        random, system.unit_outages, system.unit_mw, system.unit_group, len(system.group_area), hours
    )
    supply_mw = members(system.group_area, areas).T @ (group_mw * system.group_share[:, system.period_of])
    tie_mw = system.tie_mw[..., system.period_of] * in_service(system.tie_outages)[:, None]
    order = random.permutation(len(tie_mw))  # so that no area is always helped first
    grid = Grid(system.tie_ends[order], tie_mw[order], areas)
    return unserved_mw(supply_mw - load_mw, grid, system.storage, in_service(system.store_outages))


def _available(
    random: np.random.Generator,
    outages: Outages,
    size: np.ndarray,
    group: np.ndarray,
    groups: int,
    hours: int,
) -> np.ndarray:
    """(group, hour): the summed size of the components that are up. Each chain starts in its steady state."""
    size = size * (outages.rate < 1)
    change = np.zeros((groups, hours + 1))
    np.add.at(change[:, 0], group, size)
    live = np.flatnonzero((outages.rate > 0) & (size > 0))
    rate = outages.rate[live]
    # failures / repairs = rate / (1 − rate), and neither chance can pass 1.
    repair = np.minimum(1 / outages.repair_hours[live], (1 - rate) / rate)
    failure = np.minimum(repair * rate / (1 - rate), 1)
    fails_at = np.where(random.random(len(live)) < rate, 0, random.geometric(failure))
    while (inside := fails_at < hours).any():
        live, fails_at, repair, failure = (each[inside] for each in (live, fails_at, repair, failure))
        back_at = fails_at + random.geometric(repair)
        np.add.at(change, (group[live], fails_at), -size[live])
        np.add.at(change, (group[live], back_at.clip(max=hours)), size[live])
        fails_at = back_at + random.geometric(failure)
    return change.cumsum(axis=1)[:, :hours]


def _samples(system: JoinedAreas, seed: int, samples: range) -> Samples:
    hours, days, unserved_mwh, events = [], [], [], []
    for sample in samples:
        short_mw = sample_shortfall_mw(system, seed, sample)
        with_system = np.vstack([short_mw, short_mw.sum(axis=0)])
        is_short = with_system > NOISE_MW
        hours.append(is_short.sum(axis=1))
        days.append(np.logical_or.reduceat(is_short, np.arange(0, is_short.shape[1], 24), axis=1).sum(axis=1))
        unserved_mwh.append(with_system.sum(axis=1))
        edges = np.argwhere(np.diff(is_short[:-1], prepend=False, append=False))
        for (area, first), (_, end) in zip(edges[::2], edges[1::2], strict=True):
            event_mw = short_mw[area, first:end]
            events.append((sample + 1, area, first + 1, end - first, event_mw.max(), event_mw.sum()))
    table = pd.DataFrame(events, columns=["sample", "area", "first_hour", "hours", "peak_mw", "unserved_mwh"])
    return Samples(
        hours=np.array(hours),
        days=np.array(days),
        unserved_mwh=np.array(unserved_mwh),
        worst_events=_worst(table),
    )


def _worst(events: pd.DataFrame) -> pd.DataFrame:
    kinds = dict.fromkeys(events, int) | {"peak_mw": float, "unserved_mwh": float}
    return (
        events.astype(kinds)
        .sort_values("unserved_mwh", ascending=False, kind="stable", ignore_index=True)
        .head(_MOST_EVENTS)
    )
