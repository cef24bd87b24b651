"""A page of headline figures, charts and tables. Every text is given plain, and escaped here."""

import importlib.util
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2

from emm._version import __version__
from emm.writing.pages.embedding import script_json

ASSETS = Path(__file__).with_name("assets")


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """A plotly figure as plain dicts, which may hold arrays and `Selected`. Names need `label_text`."""

    title: str
    traces: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any]
    note: str = ""
    wide: bool = False
    along: str = ""  # the dimension on the x axis, for lines and bars


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # those after them are numbers, and go to the right
    note: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Section:
    """Its heading carries a selector for each one that its charts follow."""

    title: str
    blocks: Sequence[Chart | Table]
    note: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str = ""
    headlines: Sequence[Headline] = ()
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    first_choices: Mapping[str, str] = field(default_factory=dict)  # by selector; else its first option


def number_text(value: float, style: str = ",.1f") -> str:
    """A dash stands for a missing value, and what rounds to zero has no sign."""
    if not math.isfinite(value):
        return "–"
    text = format(value, style)
    return text.replace("-", "−") if any(digit in text for digit in "123456789") else text.lstrip("+-")


def page_html(page: Page) -> str:
    """The whole file, with plotly inside it."""
    sections = []
    for section in page.sections:
        blocks, selectors = [], {}
        for block in section.blocks:
            figure = ""
            if isinstance(block, Chart):
                figure, followed = script_json({"data": block.traces, "layout": block.layout})
                selectors.update(followed)
            blocks.append((block, figure))
        sections.append((section, dict(sorted(selectors.items())), blocks))
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    return environment.from_string(_read(ASSETS / "page.html")).render(
        page=page,
        sections=sections,
        version=__version__,
        style=_read(ASSETS / "page.css"),
        script=_read(ASSETS / "page.js"),
        plotly=_plotly_script(),
    )


def _plotly_script() -> str:
    """Found without importing plotly, which would take longer than the whole report."""
    package = importlib.util.find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("a report needs the plotly package", name="plotly")
    return _read(Path(package.origin).with_name("package_data") / "plotly.min.js")


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
