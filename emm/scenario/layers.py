"""A scenario's settings come in layers: the files that it extends, its own file, then overrides."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from emm.errors import Fault, InputError, suggestion
from emm.formats import check_format_version
from emm.reading import limits
from emm.reading.given import frame_source
from emm.reading.layers import Layer, dotted_layer, origin_of
from emm.reading.source import read_source
from emm.reading.validation import validate, without_blanks
from emm.reading.yaml_loader import load_yaml
from emm.scenario.bundled import bundled_data_sets, bundled_scenarios
from emm.scenario.rows import ROWS
from emm.scenario.settings import Settings
from emm.scenario.tables import EVERY_REGION

# A schedule is one value: merging the years of two layers would make a path that nobody wrote.
_REPLACED_WHOLE = ("frmarg", "carbon_price", "carbon_cap_mt", "uncertain")
_LONGEST_CHAIN = 20


def find_scenario(name: str | os.PathLike[str], folder: Path, origin: str = "scenario") -> Path:
    """A bundled name, a YAML file, or a folder with a `scenario.yaml`."""
    bundled = bundled_scenarios()
    if isinstance(name, str) and name in bundled:
        return bundled[name]
    given = folder / os.path.expanduser(name)
    for path in (given, given / "scenario.yaml"):
        if os.path.isfile(path):
            return path
    if os.path.isdir(given):
        raise InputError(Fault(origin, f"the folder {str(name)!r} has no scenario.yaml"))
    nearby = [path.parent.name for path in folder.glob("*/scenario.yaml")] + [
        p.name for p in folder.glob("*.yaml")
    ]
    hint = suggestion(str(name), [*bundled, *sorted(nearby)])
    raise InputError(Fault(origin, f"{str(name)!r} is no file or bundled name; {hint}"))


def file_layers(path: Path) -> list[Layer]:
    """The file and all that it extends, the most basic first."""
    layers: list[Layer] = []
    while True:
        values = load_yaml(read_source(path, limits.YAML_BYTES))
        check_format_version(values.get("format_version"), str(path))
        parent = values.pop("extends", None)
        if layers:
            values.pop("description", None)
        layers.insert(0, Layer(str(path), _anchored(values, path.parent)))
        if parent is None:
            return layers
        if not isinstance(parent, str):
            raise InputError(Fault(str(path), f"extends: found {parent!r:.80}, expected one name or file"))
        if len(layers) >= _LONGEST_CHAIN:
            raise InputError(Fault(str(path), f"extends: runs in a circle, or past {_LONGEST_CHAIN} files"))
        path = find_scenario(parent, path.parent, f"{path}: extends")


def override_layer(key: str, value: Any, origin: str = "--set", folder: Path = Path()) -> Layer:
    """One `--set`. Its paths are relative to `folder`."""
    layer = dotted_layer(key, value, origin)
    values, sources = _anchored(layer.values, folder), {}
    for name, given in values["tables"].items() if isinstance(values.get("tables"), dict) else ():
        if isinstance(given, pd.DataFrame):
            sources[name] = frame_source(given, name)
            values["tables"][name] = sources[name].path
    return replace(layer, values=values, sources=sources)


def resolve_settings(layers: list[Layer]) -> Settings:
    """A schedule replaces the one below it, but a dotted key such as `frmarg.TRE` changes one entry."""
    merged: dict[str, Any] = {}
    for layer in layers:
        values = {key: value for key, value in layer.values.items() if key != ROWS}
        merged = _merged(merged, without_blanks(Settings, values), layer.dots)
    return validate(Settings, merged, lambda key: origin_of(key, layers))


def _merged(
    below: Mapping[Any, Any], above: Mapping[Any, Any], dots: int, in_schedule: bool = False
) -> dict[str, Any]:
    merged = {str(key): value for key, value in below.items()}
    for key, value in ((str(key), value) for key, value in above.items()):
        old = merged.get(key)
        is_schedule = in_schedule or key in _REPLACED_WHOLE
        if isinstance(value, Mapping) and (dots > 0 or not is_schedule):
            if key == "frmarg" and old is not None and _is_by_region(value) and not _is_by_region(old):
                old = {EVERY_REGION: old}
            value = _merged(old if isinstance(old, Mapping) else {}, value, dots - 1, is_schedule)
        merged[key] = value
    return merged


def _is_by_region(frmarg: Any) -> bool:
    return isinstance(frmarg, Mapping) and not all(str(key).isdecimal() for key in frmarg)


def _anchored(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Make a layer's paths independent of where it came from."""
    data = values.get("data")
    if isinstance(data, str) and data not in bundled_data_sets():
        path = str(folder / os.path.expanduser(data))
        # Path drops the dot of `./us2023`, which tells a folder from the bundled name.
        values["data"] = os.path.join(os.curdir, path) if path in bundled_data_sets() else path
    for key in ("tables", ROWS):
        if isinstance(values.get(key), Mapping):
            values[key] = {
                name: str(folder / os.path.expanduser(file)) if isinstance(file, str | os.PathLike) else file
                for name, file in values[key].items()
            }
    return values
