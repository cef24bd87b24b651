"""A page of headline figures, charts and tables. Every text is given plain, and escaped here."""

import importlib.util
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2

from emm._version import __version__
from emm.writing.pages.choices import Text, chosen, selectors_of
from emm.writing.pages.embedding import script_json

ASSETS = Path(__file__).with_name("assets")


@dataclass(frozen=True)
class Headline:
    label: str
    value: Text
    unit: Text = ""
    note: Text = ""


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
    title: Text
    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    text_columns: int = 1  # those after them are numbers, and go to the right
    note: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Section:
    """Its heading carries a selector for each one that its charts and tables follow."""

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
    switches: Sequence[str] = ()  # selectors that stand once at the top, and not in each section
    source: str = ""  # at the foot of each chart's slide; else the title


def number_text(value: float, style: str = ",.1f") -> str:
    """A dash stands for a missing value, and what rounds to zero has no sign."""
    if not math.isfinite(value):
        return "–"
    text = format(value, style)
    return text.replace("-", "−") if any(digit in text for digit in "123456789") else text.lstrip("+-")


def page_html(page: Page) -> str:
    """The whole file, with plotly inside it."""
    sections = []
    everywhere = selectors_of([(one.value, one.unit, one.note) for one in page.headlines])
    for section in page.sections:
        blocks, selectors = [], {}
        for block in section.blocks:
            if isinstance(block, Chart):
                figure, followed = script_json({"data": block.traces, "layout": block.layout})
            else:
                figure, followed = "", selectors_of([block.title, block.header, block.rows])
            selectors.update(followed)
            blocks.append((block, figure))
        everywhere.update(selectors)
        own = {name: selectors[name] for name in sorted(selectors) if name not in page.switches}
        sections.append((section, own, blocks))
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    return environment.from_string(_read(ASSETS / "page.html")).render(
        page=page,
        sections=sections,
        switches={name: everywhere[name] for name in page.switches if name in everywhere},
        first_text=lambda text: chosen(text, page.first_choices),
        every_text=lambda text: script_json(text)[0],
        version=__version__,
        template=_read(ASSETS / "template.json"),
        style=_read(ASSETS / "page.css"),
        script=_read(ASSETS / "slides.js") + _read(ASSETS / "page.js"),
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
