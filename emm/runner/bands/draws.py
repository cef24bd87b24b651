"""One draw of every uncertain input. It depends only on the seed and the draw's number."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal, stats

from emm.runner.bands.inputs import bounds_of, centre_of, with_settings
from emm.scenario.scenario import Scenario
from emm.scenario.uncertain import Departure, Uncertain

_YEARS_PAST_THE_END = 100  # more than planners can look ahead


@dataclass(frozen=True)
class Draw:
    scenario: Scenario
    measures: np.ndarray  # (year, measure): what was drawn, for finding what drives the spread


def measure_names(inputs: dict[str, Uncertain]) -> list[str]:
    """The input behind each measure. A path has two: its value now, and its mean so far."""
    return [name for name, entry in inputs.items() for _ in range(1 + entry.wanders)]


def make_draw(scenario: Scenario, inputs: dict[str, Uncertain], seed: int, number: int) -> Draw:
    settings, years = scenario.settings, scenario.years
    ahead = np.arange(years[0], years[-1] + _YEARS_PAST_THE_END) - (settings.history_until or years[0])
    ahead = ahead.clip(min=0)
    dimensions = sum(entry.has_level + (entry.trend_sd > 0) for entry in inputs.values())
    chances = iter(sobol_point(dimensions, seed, number))
    values: dict[str, float] = {}
    departures, measures = [], []
    for name, entry in inputs.items():
        chance = next(chances) if entry.has_level else None
        drawn = {
            key: 1.0 if chance is None else quantile(entry, centre_of(entry, key, settings), key, chance)
            for key in entry.setting or [entry.factor]
        }
        level = next(iter(drawn.values()))
        if not entry.wanders:
            measures.append(np.full(len(ahead), level))
        if entry.setting:
            values |= drawn
            continue
        trend = entry.trend_sd * stats.norm.ppf(next(chances)) if entry.trend_sd else 0
        generator = np.random.default_rng([seed, number, zlib.crc32(name.encode())])
        path = Departure(
            column=entry.factor,
            where=entry.where,
            lasting=np.where(ahead > 0, level * np.exp(trend * ahead), 1),
            shock=fading_shocks(entry, generator, ahead),
            persistence=entry.persistence,
        )
        departures.append(path)
        if entry.wanders:
            factor = path.lasting * np.exp(path.shock)
            measures += [factor, np.cumsum(factor - 1) / ahead.clip(min=1)]
    origin = f"{scenario.name}: uncertain, as drawn (`low` and `high` bound a law)"
    changed = replace(with_settings(scenario, values, origin), _departures=tuple(departures))
    return Draw(changed, np.column_stack(measures)[: len(years)])


def sobol_point(dimensions: int, seed: int, number: int) -> np.ndarray:
    """Chances between 0 and 1, which cover that range more evenly than random ones."""
    points = stats.qmc.Sobol(max(dimensions, 1), seed=seed)
    if number:
        points.fast_forward(number)
    return points.random(1)[0].clip(min=1e-12)


def quantile(entry: Uncertain, centre: float | None, key: str, chance: float) -> float:
    """The value that the law stays below with this chance. A normal or lognormal law is cut at its bounds."""
    low, high = bounds_of(entry, key)
    if entry.law == "uniform" or centre is None:
        return float(low + chance * (high - low))
    if entry.law == "triangular":
        return float(stats.triang.ppf(chance, (centre - low) / (high - low), low, high - low))
    if entry.law == "normal":
        ends = ((end - centre) / entry.sd for end in (low, high))
        return float(stats.truncnorm.ppf(chance, *ends, centre, entry.sd))
    ends = (math.log(end / centre) / entry.sd if end > 0 else -math.inf for end in (low, high))
    return centre * math.exp(entry.sd * stats.truncnorm.ppf(chance, *ends))


def fading_shocks(entry: Uncertain, generator: np.random.Generator, years_ahead: np.ndarray) -> np.ndarray:
    """`persistence × last year's + a new normal shock`, from the first projected year."""
    new = entry.shock_sd * generator.standard_normal(len(years_ahead)) * (years_ahead > 0)
    return signal.lfilter([1], [1, -entry.persistence], new)
