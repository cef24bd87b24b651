"""One chart of a run's or a sweep's report, as a plotly figure."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from emm.errors import Fault, InputError
from emm.results.cases import Results
from emm.results.report.digest import region_words
from emm.results.report.money import UNITS
from emm.results.report.single import run_page
from emm.results.report.sweep import case_name, sweep_page
from emm.writing.pages.charts import option_text
from emm.writing.pages.choices import selectors_of
from emm.writing.pages.figures import named_charts, plotly_figure


def plot(run: Results, name: str, unit: str, nominal: bool, choices: Mapping[str, object]) -> go.Figure:
    page = sweep_page(run) if run.varied else run_page(run)
    charts = named_charts(page)
    chart = charts[_one_of("chart", name, list(charts))]
    menus = selectors_of([chart.traces, chart.layout])
    offered = [menu for menu in menus if menu not in (*page.switches, "case")]
    if "case" in menus:
        offered += run.varied
    for key in choices:
        _one_of(f"choice for {name}", key, offered)
    picked = {"unit": UNITS[_one_of("unit", unit, list(UNITS))], "dollars": "nominal" if nominal else "real"}
    for key, value in choices.items():
        if key in menus:
            words = region_words(run.dataset) if key == "region" else {}
            label = words.get(str(value), _as_varied(run, key, value))
            picked[key] = _one_of(key, option_text(label), menus[key])
    if "case" in menus and choices.keys() & run.varied.keys():
        picked["case"] = _one_of("solved case", _case(run, choices), menus["case"])
    return plotly_figure(page, chart, picked)


def _as_varied(run: Results, key: str, given: object) -> object:
    """The sweep's own form of a value, since 5000 and 5000.0 are the same."""
    return next((value for value in run.varied.get(key, ()) if value == given), given)


def _case(run: Results, choices: Mapping[str, object]) -> str:
    """A varied key that is not given takes its first value."""
    return case_name(
        {key: _as_varied(run, key, choices.get(key, values[0])) for key, values in run.varied.items()}
    )


def _one_of(kind: str, given: str, known: Sequence[str]) -> str:
    if given not in known:
        expected = f"expected one of {', '.join(map(repr, known))}" if known else "there is none"
        raise InputError(Fault("plot", f"{given!r} is no {kind}; {expected}"))
    return given
