"""Settings come in layers: files first, then overrides. The last layer that names a setting wins."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from emm.formats import check_format_version
from emm.reading.source import Source
from emm.reading.validation import Model, validate, without_blanks


@dataclass(frozen=True)
class Layer:
    origin: str
    values: dict[str, Any]
    dots: int = 0  # in an override's key
    sources: dict[str, Source] = field(default_factory=dict)  # the tables that it gives as DataFrames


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


def dotted_layer(key: str, value: Any, origin: str = "--set") -> Layer:
    if isinstance(value, os.PathLike):
        value = os.path.join(os.curdir, value)
    if key == "format_version":
        check_format_version(value, origin)
    for part in reversed(key.split(".")):
        value = {part: value}
    return Layer(origin, value, key.count("."))


def resolve(layers: list[Layer], model: type[Model]) -> Model:
    merged: dict[str, Any] = {}
    for layer in layers:
        merged = _merged(merged, without_blanks(model, layer.values))
    return validate(model, merged, lambda key: origin_of(key, layers))


def _merged(below: Any, above: Mapping[Any, Any]) -> dict[str, Any]:
    merged = dict(below) if isinstance(below, Mapping) else {}
    for key, value in above.items():
        merged[str(key)] = _merged(merged.get(str(key)), value) if isinstance(value, Mapping) else value
    return merged
