"""From a scenario and the values to vary, to checked cases."""

import hashlib
import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from emm._version import CODE_VERSION
from emm.errors import Fault, InputError, refuse
from emm.reading.layers import Layer
from emm.reading.source import Source
from emm.scenario.bundled import bundled_scenarios, bundled_sweeps
from emm.scenario.layers import file_layers, find_scenario, override_layer
from emm.scenario.rows import ROWS, edits_in_force
from emm.scenario.scenario import Scenario, input_hashes, name_of, scenario_from

MOST_SWEEP_CASES = 10_000
SCENARIO = "scenario"  # the key that varies whole scenarios
Label = float | int | str


@dataclass(frozen=True)
class Case:
    labels: dict[str, Label]
    scenario: Scenario
    file: str  # named after its inputs and the code, so a stored case is never out of date

    def __str__(self) -> str:
        return ", ".join(f"{key}={label}" for key, label in self.labels.items())


@dataclass(frozen=True)
class Grid:
    labels: dict[str, list[Label]]
    values: dict[str, list[Any]]  # as given, but with absolute paths
    cases: list[Case]  # the last key changes fastest
    # What the other varied values apply to when the sweep is repeated: one for each scenario, by name
    bases: dict[str, Scenario] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return "scenarios" if SCENARIO in self.labels else self.cases[0].scenario.name


def load_grid(
    scenario: str | os.PathLike[str],
    vary: Mapping[str, Any],
    overrides: Mapping[str, Any],
    least_keys: int = 1,
) -> Grid:
    """Check every case before any is solved. `vary` adds to, or replaces keys of, the file's own."""
    path = bundled_sweeps().get(scenario) if isinstance(scenario, str) else None
    path = path or find_scenario(scenario, Path())
    layers = file_layers(path)
    axes: dict[str, tuple[Any, str, Path]] = {}
    for layer in layers:
        given = layer.values.pop("vary", {})
        if not isinstance(given, Mapping):
            raise InputError(Fault(layer.origin, "vary: expected lines such as `voll: [5000, 10000]`"))
        axes |= {key: (values, layer.origin, Path(layer.origin).parent) for key, values in given.items()}
    varies_scenarios = SCENARIO in axes
    refuse(Fault("--vary", f"{key} is also given with --set") for key in vary if key in overrides)
    axes = {key: axis for key, axis in axes.items() if key not in overrides}
    axes |= {key: (values, "--vary", Path()) for key, values in vary.items()}
    if len(axes) < least_keys:
        raise InputError(Fault("--vary", "nothing is varied; give for example --vary voll=5000,10000"))
    values = {key: _listed(key, given, origin) for key, (given, origin, _) in axes.items()}
    if (count := math.prod(map(len, values.values()))) > MOST_SWEEP_CASES:
        raise InputError(Fault("--vary", f"makes {count:,} cases; the limit is {MOST_SWEEP_CASES:,}"))
    labels = {key: _labels(key, values[key], axes[key][1]) for key in axes if key != SCENARIO}
    starts = [(path, layers)]
    if SCENARIO in axes:
        shared_layers = _shared_layers(path, layers, varies_scenarios)
        paths = _scenario_paths(values[SCENARIO], *axes[SCENARIO][1:])
        starts = [(each, _scenario_layers(each) + shared_layers) for each in paths]
        labels = {key: [*map(name_of, paths)] if key == SCENARIO else labels[key] for key in axes}
    fixed = [override_layer(key, value) for key, value in overrides.items()]
    refuse(
        Fault(axes[key][1], f"{key} cannot be varied while `rows` changes {name}; give that table whole")
        for _, own in starts
        for name in edits_in_force(own + fixed)
        for key in axes.keys() & {"data", "tables", f"tables.{name}"}
    )

    bases: dict[str, Scenario] = {}
    cases: list[Case] = []
    faults: dict[Fault, None] = {}
    shared: dict[Source, Source] = {}
    for picks in itertools.product(*(range(len(values[key])) for key in axes)):
        at = dict(zip(axes, picks, strict=True))
        try:
            path, layers = starts[at.get(SCENARIO, 0)]
            varied = [
                override_layer(key, values[key][at[key]], *axes[key][1:]) for key in axes if key != SCENARIO
            ]
            loaded = scenario_from(path, layers + fixed + varied)
            if loaded.name not in bases:  # one case's rows must not be left in the tables of the next
                kept = [layer for layer in varied if ROWS not in layer.values]
                bases[loaded.name] = (
                    loaded if len(kept) == len(varied) else scenario_from(path, layers + fixed + kept)
                )
        except InputError as error:
            faults |= dict.fromkeys(error.faults)
            if not cases:  # the others would mostly say the same
                break
            continue
        loaded = replace(
            loaded, _sources={name: shared.setdefault(s, s) for name, s in loaded._sources.items()}
        )
        digest = hashlib.sha256(json.dumps([CODE_VERSION, input_hashes(loaded)]).encode()).hexdigest()
        cases.append(Case({key: labels[key][at[key]] for key in axes}, loaded, f"cases/{digest[:20]}.nc"))
    refuse(faults)
    refuse(_unlike(*bases.values()))
    values = {key: [_absolute(key, value, axes[key][2]) for value in values[key]] for key in axes}
    return Grid(labels, values, cases, bases)


def _shared_layers(path: Path, layers: list[Layer], varies_scenarios: bool) -> list[Layer]:
    """A file that lists the scenarios may have settings for all of them. No other scenario has a part."""
    if varies_scenarios and len(layers) == 1:
        return layers
    if path == bundled_scenarios()["reference"]:
        return []
    advice = "remove `extends`" if varies_scenarios else "name it among them, and not before --vary"
    raise InputError(Fault(str(path), f"the varied scenarios take the place of any other; {advice}"))


def _scenario_paths(given: list[Any], origin: str, folder: Path) -> list[Path]:
    paths = [find_scenario(str(name), folder, f"{origin}: {SCENARIO}") for name in given]
    names = [name_of(path).casefold() for path in paths]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(Fault(origin, f"{SCENARIO}: two are named {twice[0]!r}; each needs its own name"))
    return paths


def _scenario_layers(path: Path) -> list[Layer]:
    layers = file_layers(path)
    refuse(Fault(one.origin, "has `vary`, so it cannot be a case") for one in layers if "vary" in one.values)
    return layers


def _unlike(first: Scenario, *others: Scenario) -> Iterable[Fault]:
    """The cases share their tables and charts, which state one dollar year and one coverage."""
    for other in others:
        refusal = f"cannot be in a sweep with {first.name}"
        if other.years[0] != first.years[0]:
            yield Fault(other.name, f"{refusal}: its base year is {other.years[0]}, not {first.years[0]}")
        elif set(other.settings.regions or ()) != set(first.settings.regions or ()):
            yield Fault(other.name, f"{refusal}: it has other `regions`; give both the same with --set")


def _listed(key: str, given: Any, origin: str) -> list[Any]:
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        values = list(itertools.islice(given, MOST_SWEEP_CASES + 1))
        if values:
            return [value.item() if isinstance(value, np.generic) else value for value in values]
    raise InputError(Fault(origin, f"{key}: found {given!r:.80}, expected a list of values to vary"))


def _labels(key: str, values: list[Any], origin: str) -> list[Label]:
    """Numbers if they all are, so that results can be selected by number; otherwise text."""
    labels: list[Label]
    try:
        numbers = [float(str(value)) for value in values]
        labels = (
            [*map(int, numbers)] if all(n.is_integer() and abs(n) < 1e15 for n in numbers) else [*numbers]
        )
    except ValueError:
        labels = [_as_text(value) for value in values]
    if len(set(labels)) < len(labels):
        advice = "; write numbers without thousands separators" if 0 in labels else ""
        raise InputError(Fault(origin, f"{key}: a value is given twice in {labels!r:.200}{advice}"))
    return labels


def _as_text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_as_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_as_text, value)) + "]"
    return json.dumps(value) if value is None or isinstance(value, bool) else str(value)


def _absolute(key: str, value: Any, folder: Path) -> Any:
    is_path = key.split(".")[0] in ("data", "tables", ROWS) and isinstance(value, str | os.PathLike)
    return str((folder / value).resolve()) if is_path and (folder / value).exists() else value
