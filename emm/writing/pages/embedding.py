"""Put numbers and users' names into a page, so that neither can be taken for markup."""

import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_SIGNIFICANT_DIGITS = 7  # with fewer, a chart and a table often round one figure differently
_MOST_DECIMALS = 12


@dataclass(frozen=True)
class Selected:
    """Any part of a figure that follows the page's selectors: `values` has a leading axis for each."""

    options: Mapping[str, Sequence[str]]  # by selector; one name has the same options all over a page
    values: np.ndarray | Sequence[Any]
    factor: "Selected | None" = None  # multiplies the values, so that another unit does not lengthen the page


def label_text(name: object) -> str:
    """A name as plotly must be given it, since plotly reads tags in its labels."""
    return html.escape(str(name), quote=False)


def script_json(content: Any) -> tuple[str, dict[str, Sequence[str]]]:
    """JSON that cannot end its script element, and the options of the selectors that it follows."""
    selectors: dict[str, Sequence[str]] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, Selected):
            selectors.update(value.options)
            factor = {} if value.factor is None else {"factor": value.factor}
            return {"selectedBy": list(value.options), "values": value.values, **factor}
        array = np.asarray(value)
        if array.dtype.kind == "f":
            return np.where(np.isfinite(array), _rounded(array), np.array(None)).tolist()
        return array.tolist()

    text = json.dumps(content, default=plain, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c"), selectors


def _rounded(values: np.ndarray) -> np.ndarray:
    """Full precision would double the size of the file."""
    with np.errstate(divide="ignore", invalid="ignore"):
        decimals = _SIGNIFICANT_DIGITS - np.ceil(np.log10(np.abs(values)))
        scale = 10 ** np.clip(decimals, 0, _MOST_DECIMALS)
        return np.round(values * scale) / scale + 0.0
