"""A drawing of a network, with its buses coloured by price."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse.csgraph import shortest_path

from emm.arrays import ratio
from emm.network.grid import DcLines, Network, placed
from emm.writing.pages.charts import INK, selected
from emm.writing.pages.embedding import Selected, label_text
from emm.writing.pages.page import Chart

_PIVOTS = 50
_MOST_RELAXED_BUSES = 400
_MOST_NAMED_BUSES = 40
_PRICE_COLOURS = [[0, "#2f7fc1"], [0.5, "#f7e3a1"], [1, "#c4432f"]]


def network_map(
    network: Network,
    dc_lines: DcLines | None,
    buses: pd.DataFrame,
    price: xr.DataArray,
    binding: xr.DataArray,
) -> Chart:
    """`price` is by `bus`, and `binding` by `line`. Their other dimensions become selectors."""
    ends = np.array([network.from_bus, network.to_bus])
    dc_ends = np.array([dc_lines.from_bus, dc_lines.to_bus]) if dc_lines else ends[:, :0]
    points = buses[["x", "y"]].to_numpy(float)
    if np.isnan(points).any():
        points = layout(np.hstack([ends, dc_ends]), len(points))

    def segments(pairs: np.ndarray) -> np.ndarray:
        """(x or y, point), with a gap after each pair."""
        gaps = np.full((1, pairs.shape[1], 2), np.nan)
        return np.concatenate([points[pairs], gaps]).transpose(2, 1, 0).reshape(2, -1)

    def wires(name: str, x: Any, y: Any, **line: Any) -> dict[str, Any]:
        return {"mode": "lines", "name": name, "x": x, "y": y, "line": line, "hoverinfo": "skip"}

    ever = np.flatnonzero(binding.any([dim for dim in binding.dims if dim != "line"]))
    now = selected(binding.isel(line=ever), "line")
    shown = np.repeat(now.values, 3, axis=-1)
    bound_x, bound_y = (Selected(now.options, np.where(shown, at, np.nan)) for at in segments(ends[:, ever]))
    is_small = len(points) <= _MOST_NAMED_BUSES
    marker = {
        "size": float(np.clip(130 / np.sqrt(len(points)), 5, 22)),
        "color": selected(price.round(2), "bus"),
        "colorscale": _PRICE_COLOURS,
        "colorbar": {"title": {"text": "$/MWh", "side": "right"}, "thickness": 12, "outlinewidth": 0},
        "line": {"color": INK, "width": 0.5},
    }
    traces = [
        wires("Line", *segments(ends), color="#b7c0cb", width=1.2),
        wires("DC line", *segments(dc_ends), color="#7b8794", width=1.2, dash="dash"),
        wires("At its limit", bound_x, bound_y, color="#8e24aa", width=4),
        {
            "mode": "markers+text" if is_small else "markers",
            "x": points[:, 0],
            "y": points[:, 1],
            "text": list(map(label_text, network.buses)),
            "textposition": "top center",
            "marker": marker,
            "hovertemplate": "Bus %{text}: %{marker.color:,.2f} $/MWh<extra></extra>",
            "showlegend": False,
        },
    ]
    frame = {
        "xaxis": {"visible": False},
        "yaxis": {"visible": False, "scaleanchor": "x"},
        "height": 420 if is_small else 620,
        "margin": {"l": 8, "b": 8},
        "legend": {"orientation": "h"},
        "hovermode": "closest",
    }
    return Chart("Prices on the network", traces, frame, wide=True)


def layout(ends: np.ndarray, count: int) -> np.ndarray:
    """(bus, x or y), so that distances follow the number of lines between buses.

    Classical scaling on a few pivots gives the outline. Stress majorisation then parts close buses.
    """
    graph = placed(ends[0], count) @ placed(ends[1], count).T
    random = np.random.default_rng(0)
    is_relaxed = count <= _MOST_RELAXED_BUSES
    pivots = np.arange(count) if is_relaxed else random.choice(count, _PIVOTS, replace=False)
    hops = shortest_path(
        graph.toarray() if is_relaxed else graph, "D", False, unweighted=True, indices=pivots
    )
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 2
    centred = hops**2 - (hops**2).mean(axis=0)
    _, sizes, axes = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    points = np.zeros((count, 2))
    points[:, : min(count, 2)] = axes[:2].T * np.sqrt(sizes[:2])
    points += random.normal(0, 0.01 * points.std() + 1e-3, points.shape)
    if is_relaxed and count > 1:
        weight = ratio(np.ones(1), hops**2)
        for _ in range(100):
            apart = points[:, None] - points
            push = weight * hops / np.maximum(np.linalg.norm(apart, axis=2), 1e-9)
            wanted = (weight @ points + np.einsum("ij,ijk->ik", push, apart)) / weight.sum(axis=1)[:, None]
            points = 0.2 * points + 0.8 * wanted
    return points
