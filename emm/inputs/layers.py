"""A scenario's settings come in layers: the files that it extends, its own file, then overrides."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emm.errors import Fault, InputError, suggestion
from emm.inputs import limits
from emm.inputs.bundled import bundled_data_sets, bundled_scenarios
from emm.inputs.settings import Settings
from emm.inputs.source import read_source
from emm.inputs.validation import check_format_version, validate
from emm.inputs.yaml_loader import load_yaml

# A schedule is one value: merging the years of two layers would make a path that nobody wrote.
_REPLACED_WHOLE = ("frmarg", "carbon_price", "carbon_cap_mt")
_LONGEST_CHAIN = 20


@dataclass(frozen=True)
class Layer:
    origin: str
    values: dict[str, Any]


def find_scenario(name: str | os.PathLike[str], folder: Path, origin: str = "scenario") -> Path:
    """A bundled name, a YAML file, or a folder with a `scenario.yaml`."""
    bundled = bundled_scenarios()
    if isinstance(name, str) and name in bundled:
        return bundled[name]
    for path in (folder / name, folder / name / "scenario.yaml"):
        if os.path.isfile(path):
            return path
    raise InputError(
        Fault(origin, f"{str(name)!r} is no file or bundled name; {suggestion(str(name), bundled)}")
    )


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


def override_layer(key: str, value: Any) -> Layer:
    """One `--set`. Its paths are relative to the working folder."""
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    for part in reversed(key.split(".")):
        value = {part: value}
    return Layer("--set", _anchored(value, Path()))


def resolve(layers: list[Layer]) -> Settings:
    merged: dict[str, Any] = {}
    for layer in layers:
        merged = _merged(merged, layer.values)
    return validate(Settings, merged, lambda key: origin_of(key, layers))


def origin_of(key: str, layers: list[Layer]) -> str:
    """The last layer that sets the most of a dotted key."""

    def depth(layer: Layer) -> int:
        node, found = layer.values, 0
        for part in key.split("."):
            if not isinstance(node, Mapping) or part not in node:
                break
            node, found = node[part], found + 1
        return found

    return max(reversed(layers), key=depth).origin


def _merged(below: dict[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(below)
    for key, value in above.items():
        nested = isinstance(value, Mapping) and isinstance(below.get(key), dict)
        merged[key] = _merged(below[key], value) if nested and key not in _REPLACED_WHOLE else value
    return merged


def _anchored(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Make a layer's paths independent of where it came from."""
    data, tables = values.get("data"), values.get("tables")
    if isinstance(data, str) and data not in bundled_data_sets():
        values["data"] = str(folder / data)
    if isinstance(tables, Mapping):
        values["tables"] = {
            name: str(folder / file) if isinstance(file, str | os.PathLike) else file
            for name, file in tables.items()
        }
    return values
