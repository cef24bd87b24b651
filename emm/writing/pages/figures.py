"""A page's charts as plotly figures, for a notebook."""

import json
import re
import textwrap
from collections import Counter
from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from emm.writing.pages.choices import chosen, selectors_of
from emm.writing.pages.embedding import label_text
from emm.writing.pages.page import ASSETS, Chart, Page

_LETTERS_IN_A_LINE = 110


def named_charts(page: Page) -> dict[str, Chart]:
    """By title, in lower case. A title that occurs twice gets its section's title before it."""
    found = [(part, block) for part in page.sections for block in part.blocks if isinstance(block, Chart)]
    count = Counter(chart.title for _, chart in found)
    titles = [
        chart.title if count[chart.title] == 1 else f"{part.title} {chart.title}" for part, chart in found
    ]
    return {
        re.sub(r"\W+", "_", title.lower()).strip("_"): chart
        for title, (_, chart) in zip(titles, found, strict=True)
    }


def plotly_figure(page: Page, chart: Chart, choices: Mapping[str, str]) -> go.Figure:
    """Titled as its slide is."""
    choices = {**page.first_choices, **choices}
    said = [
        f"{name}: {choices[name] if choices.get(name) in options else options[0]}"
        for name, options in sorted(selectors_of([chart.traces, chart.layout]).items())
        if len(options) > 1 and name not in page.switches
    ]
    lines = textwrap.wrap(" · ".join([*said, page.source or page.title]), _LETTERS_IN_A_LINE)
    title = {"text": label_text(chart.title), "subtitle": {"text": "<br>".join(map(label_text, lines))}}
    layout = chosen(chart.layout, choices)
    layout |= {
        "template": json.loads((ASSETS / "template.json").read_text(encoding="utf-8")),
        "title": {**title, "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 16}},
        "margin": {**layout.get("margin", {}), "t": 64 + 16 * len(lines)},
        "height": 480,
    }
    return go.Figure(_without_latex({"data": chosen(chart.traces, choices), "layout": layout}))


def _without_latex(part: Any) -> Any:
    """In a notebook, plotly takes what lies between two dollar signs for a formula."""
    if isinstance(part, str):
        return part.replace("$", "&#36;") if part.count("$") > 1 else part
    if isinstance(part, dict):
        return {key: _without_latex(value) for key, value in part.items()}
    return list(map(_without_latex, part)) if isinstance(part, list) else part
