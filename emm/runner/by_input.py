"""Split the difference between two runs among the inputs that differ, by solving mixtures of them."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import pandas as pd
from pydantic import BaseModel

from emm.errors import EmmError
from emm.progress import progress_bar
from emm.reading.validation import dotted_fields
from emm.results.explain.causes import all_sector_price
from emm.runner.case import project_case
from emm.scenario.scenario import NOT_HASHED, Scenario
from emm.scenario.settings import Settings
from emm.workers import run_jobs

MOST_FOR_SHAPLEY = 4  # inputs; they take 16 runs
INTERACTION = "Interaction of the inputs"
_BY_ENTRY = ("fuel_price_factor",)  # each fuel is an input of its own
_DATA_SET = "dataset.yaml"

Swapped = frozenset[str]


@dataclass(frozen=True)
class Solved:
    price: pd.Series
    converged: bool


def differing_inputs(before: Scenario, after: Scenario) -> list[str]:
    """Settings by their dotted names, then tables as `tables.NAME`."""
    found: list[str] = []
    for key in (key for key, _ in dotted_fields(Settings) if key.partition(".")[0] not in NOT_HASHED):
        old, new = _setting(before.settings, key), _setting(after.settings, key)
        if key in _BY_ENTRY:
            found += [f"{key}.{name}" for name in sorted(old | new) if old.get(name, 1) != new.get(name, 1)]
        elif old != new:
            found.append(key)
    for name in sorted(before._sources | after._sources):
        old, new = (getattr(each._sources.get(name), "content", None) for each in (before, after))
        found += [f"tables.{name}"] * (old != new)
    old, new = ((each._data_set.voll, each._data_set.first_year_share) for each in (before, after))
    return found + [_DATA_SET] * (old != new)


def mixture(before: Scenario, after: Scenario, swapped: Swapped, end_year: int) -> Scenario:
    """The first scenario, with these inputs taken from the second."""
    settings, sources = before.settings.model_copy(update={"end_year": end_year}), dict(before._sources)
    for key in swapped - {_DATA_SET}:
        section, _, name = key.partition(".")
        if section == "tables":
            sources.pop(name, None)
            sources |= {name: after._sources[name]} if name in after._sources else {}
        elif section in _BY_ENTRY:
            entries = getattr(settings, section) | {name: getattr(after.settings, section).get(name, 1)}
            settings = _with_setting(settings, section, entries)
        else:
            settings = _with_setting(settings, key, _setting(after.settings, key))
    data_set = (after if _DATA_SET in swapped else before)._data_set
    return replace(before, settings=settings, _sources=sources, _data_set=data_set)


def needed_mixtures(inputs: list[str]) -> list[Swapped]:
    sizes = range(len(inputs) + 1) if len(inputs) <= MOST_FOR_SHAPLEY else (0, 1, len(inputs))
    return [frozenset(chosen) for size in sizes for chosen in itertools.combinations(inputs, size)]


def solve_mixtures(
    scenarios: Mapping[Swapped, Scenario], by: str, workers: int | None, scheduler: str | None, progress: bool
) -> Iterator[tuple[Swapped, Solved]]:
    keys = list(scenarios)
    if not keys:
        return
    with progress_bar("swapping inputs", len(keys), shown=progress) as advance:
        for at, result in run_jobs(partial(_last_price, by=by), list(scenarios.values()), workers, scheduler):
            if isinstance(result, str):
                raise EmmError(
                    f"The first run fails with the second's {', '.join(sorted(keys[at]))}: {result}"
                )
            advance()
            yield keys[at], result


def shares(inputs: list[str], price: Mapping[Swapped, pd.Series]) -> pd.DataFrame:
    """Each input's Shapley value: its mean effect over all the orders in which the inputs can be swapped.

    With many inputs, it is the effect of each alone, and their interaction is a line of its own.
    """
    start = price[frozenset()]
    if len(inputs) > MOST_FOR_SHAPLEY:
        alone = pd.DataFrame({name: price[frozenset([name])] - start for name in inputs})
        return alone.assign(**{INTERACTION: price[frozenset(inputs)] - start - alone.sum(axis=1)})

    def value(name: str) -> pd.Series:
        return sum(
            (price[others | {name}] - price[others]) / (len(inputs) * math.comb(len(inputs) - 1, len(others)))
            for others in needed_mixtures(inputs)
            if name not in others
        )

    return pd.DataFrame({name: value(name) for name in inputs}, index=start.index)


def _last_price(scenario: Scenario, by: str) -> Solved:
    results = project_case(scenario)
    return Solved(all_sector_price(results.isel(year=-1), by), bool(results.converged.all()))


def _setting(settings: Settings, key: str) -> Any:
    return reduce(getattr, key.split("."), settings)


def _with_setting(section: Any, key: str, value: Any) -> Any:
    name, _, rest = key.partition(".")
    inner: BaseModel = getattr(section, name)
    return section.model_copy(update={name: _with_setting(inner, rest, value) if rest else value})
