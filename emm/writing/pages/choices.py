"""Parts of a page that follow its selectors."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from emm.writing.pages.embedding import Selected

Text = str | Selected


def selectors_of(part: Any) -> dict[str, Sequence[str]]:
    """The options of each selector that anything within `part` follows."""
    if isinstance(part, Selected):
        return {**part.options, **selectors_of(part.factor)}
    within = part.values() if isinstance(part, Mapping) else part if isinstance(part, list | tuple) else ()
    return {name: options for item in within for name, options in selectors_of(item).items()}


def chosen(part: Any, choices: Mapping[str, str]) -> Any:
    """`part` at these options, and at the first of any other selector. The page's script does the same."""
    if isinstance(part, Selected):
        values: Any = part.values
        for name, options in part.options.items():
            values = values[options.index(choices[name]) if choices.get(name) in options else 0]
        return values if part.factor is None else values * chosen(part.factor, choices)
    if isinstance(part, Mapping):
        return {key: chosen(value, choices) for key, value in part.items()}
    return [chosen(item, choices) for item in part] if isinstance(part, list | tuple) else part


def text_of(make: Callable[..., str], *parts: Any) -> Text:
    """`make(*parts)`, for every choice of the selectors that the parts follow."""
    options = selectors_of(parts)
    texts = [
        make(*chosen(parts, dict(zip(options, choice, strict=True))))
        for choice in itertools.product(*options.values())
    ]
    shape = [len(labels) for labels in options.values()]
    return Selected(options, np.array(texts, dtype=object).reshape(shape)) if options else texts[0]
