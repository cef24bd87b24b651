"""Charts of labelled arrays. Each dimension that a chart does not draw becomes a selector of that name."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from emm.writing.pages.choices import text_of
from emm.writing.pages.embedding import Selected, label_text
from emm.writing.pages.page import Chart
from emm.writing.pages.units import Unit, as_unit

INK = "#1d2733"
PALETTE = (
    *("#2f7fc1", "#e58a3a", "#3f9c5a", "#c4432f", "#8c72bd"),
    *("#8a6248", "#d873b0", "#2fb0bd", "#a9a92c", "#7b8794"),
)
# Both are light throughout, so that dark figures can be read on them.
_RISING = [[0, "#fdf6e3"], [0.5, "#f7c477"], [1, "#e8794a"]]
_SIGNED = [[0, "#6aa7dc"], [0.5, "#f7f7f7"], [1, "#e8794a"]]
_SHADE = "rgba(123,135,148,0.16)"
_MOST_MARKED_POINTS = 12
_MOST_NUMBERED_CELLS = 150
_MOST_LINES_IN_ONE_HOVER = 16


def stable_colour(name: str) -> str:
    """The same in every report, whatever other names are there."""
    code = zlib.crc32(name.encode())
    return f"hsl({code % 360},{40 + code // 360 % 25}%,{42 + code // 9000 % 25}%)"


def selected(values: xr.DataArray, *drawn: str) -> Selected:
    """The values over the `drawn` dimensions, for each choice along the others."""
    others = [str(dim) for dim in values.dims if dim not in drawn]
    return Selected({dim: labels(values, dim) for dim in others}, values.transpose(*others, *drawn).values)


def in_palette(values: xr.DataArray, dim: str) -> dict[str, str]:
    """The colours that `lines` gives these labels."""
    return {name: PALETTE[index % len(PALETTE)] for index, name in enumerate(labels(values, dim))}


def labels(values: xr.DataArray | xr.Dataset, dim: str) -> list[str]:
    return [option_text(label) for label in values[dim].values.tolist()]


def option_text(label: object) -> str:
    return f"{label:,.10g}" if isinstance(label, float) else str(label)


def axis(title: str | Unit, **more: Any) -> dict[str, Any]:
    return {"title": {"text": text_of(label_text, as_unit(title).name)}, **more}


def lines(
    title: str,
    values: xr.DataArray,
    x: str,
    series: str | None,
    y_title: str | Unit,
    *,
    x_title: str | None = None,
    styles: Mapping[str, Mapping[str, Any]] | None = None,
    y_axis: Mapping[str, Any] | None = None,
    note: str = "",
) -> Chart:
    """A line for each label of `series`. `styles` holds plotly's line properties, by label."""
    positions, x_axis = _along(values, x, x_title)
    parts = _parts(values, series, title)
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers" if len(positions) <= _MOST_MARKED_POINTS else "lines",
            "name": label_text(name),
            "x": positions,
            "y": as_unit(y_title).scaled(selected(part, x)),
            "line": _line(index, name, styles),
        }
        for index, (name, part) in enumerate(parts)
    ]
    layout = {
        "xaxis": x_axis,
        "yaxis": axis(y_title, **(y_axis or {})),
        "hovermode": "x unified" if len(parts) <= _MOST_LINES_IN_ONE_HOVER else "closest",
        "showlegend": series is not None,
    }
    return Chart(title, traces, layout, note, along=x)


def stacked_bars(
    title: str,
    values: xr.DataArray,
    x: str,
    series: str | None,
    y_title: str | Unit,
    *,
    colours: Mapping[str, str] | None = None,
    note: str = "",
) -> Chart:
    """Negative parts stack downwards. A series that is zero throughout is left out."""
    positions, x_axis = _along(values, x, None)
    traces = [
        {
            "type": "bar",
            "name": label_text(name),
            "x": positions,
            "y": as_unit(y_title).scaled(selected(part, x)),
            "marker": {"color": (colours or {}).get(name, stable_colour(name)) if series else PALETTE[0]},
        }
        for name, part in _parts(values, series, title)
        if (np.abs(part.values) > 1e-9).any()
    ]
    layout = {
        "xaxis": x_axis,
        "yaxis": axis(y_title),
        "barmode": "relative",
        "bargap": 0.12,
        "hovermode": "x unified",
        "showlegend": series is not None,
        "legend": {"traceorder": "reversed"},
    }
    # Without a trace, plotly would draw axes that mean nothing.
    zeros = [{"type": "bar", "x": positions, "y": [0] * len(positions), "showlegend": False, "name": ""}]
    return Chart(title, traces or zeros, layout, note, along=x)


def shaded(chart: Chart, spans: Sequence[tuple[float, float]], label: str) -> Chart:
    """With a grey band behind each span of the x axis, and `label` above it."""
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    above = {"yref": "paper", "y": 1, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
    text = {"text": label_text(label), "font": {"size": 10, "color": "#5d6b7a"}}
    marks = {
        "shapes": [{**band, "x0": start, "x1": end, "fillcolor": _SHADE} for start, end in spans],
        "annotations": [{**above, **text, "x": start} for start, _ in spans],
    }
    return replace(chart, layout={**chart.layout, **marks})


def duration_curves(
    title: str,
    values: xr.DataArray,
    hours: xr.DataArray,
    step: str,
    series: str,
    y_title: str | Unit,
    *,
    log_hours: bool = False,
    styles: Mapping[str, Mapping[str, Any]] | None = None,
) -> Chart:
    """`values` along `step`, each lasting its `hours`, highest first."""
    values = values.transpose(..., step)
    order = np.argsort(-values.values, axis=-1)
    lengths = np.take_along_axis(hours.broadcast_like(values).transpose(*values.dims).values, order, -1)
    ends = np.cumsum(lengths, axis=-1)
    start = np.minimum(ends[..., :1], 1 if log_hours else 0)
    levels = np.take_along_axis(values.values, order, -1)
    coords = {dim: values[dim] for dim in values.dims if dim != step}
    x = xr.DataArray(np.concatenate([start, ends], -1), coords, values.dims)
    y = xr.DataArray(np.concatenate([levels[..., :1], levels], -1), coords, values.dims)
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": label_text(name),
            "x": selected(x.isel({series: index}), step),
            "y": as_unit(y_title).scaled(selected(part, step)),
            "line": {"shape": "vh", **_line(index, name, styles)},
        }
        for index, (name, part) in enumerate(_parts(y, series, title))
    ]
    scale = {"type": "log", "dtick": 1} if log_hours else {}
    x_axis = axis("Hours at or above the value" + " (log scale)" * log_hours, tickformat=",.0f", **scale)
    layout = {"xaxis": x_axis, "yaxis": axis(y_title, rangemode="tozero"), "showlegend": True}
    return Chart(title, traces, layout)


def heat_map(
    title: str,
    values: xr.DataArray,
    x: str,
    y: str,
    unit: str | Unit,
    *,
    x_title: str,
    y_title: str,
    style: str = "",
) -> Chart:
    """`style` is the format of the cells' figures, such as `,.1f`, if not the unit's own."""
    unit = replace(as_unit(unit), style=style) if style else as_unit(unit)
    trace = _cells(selected(values, y, x), unit, signed=False) | {
        "x": list(map(label_text, labels(values, x))),
        "y": list(map(label_text, labels(values, y))),
        "hovertemplate": text_of("%{{x}}, %{{y}}: %{{z:{}}}<extra></extra>".format, unit.style),
    }
    if values.sizes[x] * values.sizes[y] <= _MOST_NUMBERED_CELLS:
        trace["texttemplate"] = text_of("%{{z:{}}}".format, unit.style)
    layout = {
        "xaxis": axis(x_title, type="category"),
        "yaxis": axis(y_title, type="category", showgrid=False),
    }
    return Chart(title, [trace], layout)


def tile_map(
    title: str,
    values: xr.DataArray,
    dim: str,
    unit: str | Unit,
    places: Mapping[str, Sequence[int]],
    *,
    signed: bool = False,
) -> Chart:
    """A tile for each label of `dim`, at its (column, row) in `places`. The others fill a grid below."""
    names = labels(values, dim)
    columns, rows = np.array(_tile_places(names, places)).T
    flat = selected(values, dim)
    grid = np.full((*np.shape(flat.values)[:-1], rows.max() + 1, columns.max() + 1), np.nan)
    grid[..., rows, columns] = flat.values
    text = np.full(grid.shape[-2:], "", dtype=object)
    text[rows, columns] = [_on_two_lines(name) for name in names]
    unit = as_unit(unit).signed() if signed else as_unit(unit)
    trace = _cells(Selected(flat.options, grid), unit, signed) | {
        "text": text,
        "texttemplate": text_of("%{{text}}<br><b>%{{z:{}}}</b>".format, unit.style),
        "hovertemplate": text_of("%{{text}}: %{{z:{}}}<extra></extra>".format, unit.style),
    }
    layout = {
        "xaxis": {"visible": False, "fixedrange": True},
        "yaxis": {"visible": False, "fixedrange": True, "autorange": "reversed"},
        "margin": {"l": 0, "b": 8},
    }
    return Chart(title, [trace], layout)


def _tile_places(names: Sequence[str], places: Mapping[str, Sequence[int]]) -> list[Sequence[int]]:
    known = [places[name] for name in names if name in places]
    others = [name for name in names if name not in places]
    top = max((row + 1 for _, row in known), default=0)
    width = max([math.ceil(math.sqrt(len(others))), *(column + 1 for column, _ in known)])
    below = {name: (index % width, top + index // width) for index, name in enumerate(others)}
    return [below.get(name) or places[name] for name in names]


def _on_two_lines(name: str) -> str:
    return "<br>".join(map(label_text, name.rsplit(" ", 1)))


def _cells(values: Selected, unit: Unit, signed: bool) -> dict[str, Any]:
    return {
        "type": "heatmap",
        "z": unit.scaled(values),
        "xgap": 4,
        "ygap": 4,
        "hoverongaps": False,
        "colorscale": _SIGNED if signed else _RISING,
        "textfont": {"color": INK, "size": 13},
        "colorbar": {
            "title": {"text": text_of(label_text, unit.name), "side": "right"},
            "thickness": 12,
            "outlinewidth": 0,
        },
        "zhoverformat": unit.style,
        **({"zmid": 0} if signed else {}),
    }


def _line(index: int, name: str, styles: Mapping[str, Mapping[str, Any]] | None) -> dict[str, Any]:
    turn, colour = divmod(index, len(PALETTE))
    dash = ("solid", "dash", "dot")[turn % 3]
    return {"color": PALETTE[colour], "dash": dash, "width": 2, **(styles or {}).get(name, {})}


def _parts(values: xr.DataArray, series: str | None, title: str) -> list[tuple[str, xr.DataArray]]:
    if series is None:
        return [(title, values)]
    return [(name, values.isel({series: index})) for index, name in enumerate(labels(values, series))]


def _along(values: xr.DataArray, dim: str, title: str | None) -> tuple[list[Any], dict[str, Any]]:
    """The positions and the axis. A few numbers get a tick each, so that no half years appear."""
    title = dim.capitalize() if title is None else title
    texts = list(map(label_text, labels(values, dim)))
    if values[dim].dtype.kind not in "iuf":
        return texts, axis(title, type="category")
    positions = values[dim].values.tolist()
    ticks = {"tickvals": positions, "ticktext": texts} if len(texts) <= _MOST_MARKED_POINTS else {}
    return positions, axis(title, **ticks)
