"""The report of the net cost of new entry."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from emm.companions.scarcity.ordc_page import options_table
from emm.writing.pages.charts import INK, PALETTE, axis, lines, selected
from emm.writing.pages.page import Chart, Headline, Page, Section, Table, number_text
from emm.writing.study import Study

_UNIT = "$/kW-year"
_MONEY = {
    "carrying_charge": "Carrying charge",
    "energy": "Energy revenue",
    "margin_adder": "Adder for the target margin",
    "ancillary": "Ancillary revenue",
    "offset": "Offset",
    "net_cone": "Net cost",
    "alternative_net_cone": "Net cost with all revenue at the actual margin",
    "clearing": "Clearing price",
}
_MAIN = ("carrying_charge", "offset", "net_cone", "clearing")
_EDGE = 0.02  # of peak load, shown on each side of what matters


def netcone_page(study: Study) -> Page:
    summary, markets = study.summary, study.tables["net_cone"]
    is_run = "year" in markets
    keyed = markets if is_run else markets.assign(year=0, region="")
    data = keyed.set_index(["year", "region"]).to_xarray().sel(region=keyed.region.unique())
    data = data if is_run else data.squeeze(drop=True)
    blocks: list[Chart | Table] = [_curve(data, study.tables["curve"])]
    if len(markets) == 1:
        rows = [[label, number_text(summary[_column(name)], ",.2f")] for name, label in _MONEY.items()]
        note = f"The net cost counts {summary['options']['offset_share']:.0%} of the offset."
        blocks.append(Table("From cost to price", ["", _UNIT], rows, note=note))
    if is_run and data.sizes["year"] > 1:
        money = {_MONEY[name]: data[_column(name)] for name in _MAIN}
        margins = {"Actual": data.reserve_margin, "Target": data.target_margin}
        blocks += [
            lines("Cost and price", xr.Dataset(money).to_dataarray("part"), "year", "part", _UNIT),
            lines(
                "Reserve margin",
                100 * xr.Dataset(margins).to_dataarray("part"),
                "year",
                "part",
                "% of peak load",
            ),
        ]
    sections = [Section("Demand for capacity", blocks)]
    if is_run and data.sizes["region"] > 1:
        sections.append(Section(f"Regions in {summary['year']}", [_regions(markets, summary["year"])]))
    sections.append(Section("Inputs", [options_table(summary["options"])]))
    note = f"{summary['year']}, {summary['region']}" if is_run else ""
    return Page(
        "Net cost of new entry",
        f"From {summary['source']}" + (", in dollars of its base year" if is_run else ""),
        [Headline(_MONEY[name], number_text(summary[_column(name)], ",.2f"), _UNIT, note) for name in _MAIN],
        study.warnings,
        sections,
        {"year": str(summary["year"])} if is_run else {},
    )


def _column(name: str) -> str:
    return f"{name}_usd_per_kw_year"


def _curve(data: xr.Dataset, corners: pd.DataFrame) -> Chart:
    """Drawn from a little before the slope or the supply to a little after them."""
    peak_mw, actual = data.peak_mw, data.reserve_margin
    capacity_mw, price = (
        xr.DataArray(
            corners[name].to_numpy().reshape(*peak_mw.shape, -1), peak_mw.coords, (*peak_mw.dims, "at")
        )
        for name in ("capacity_mw", "usd_per_kw_year")
    )
    margin = capacity_mw / peak_mw - 1
    left = np.minimum(margin.isel(at=1), actual) - _EDGE
    right = np.maximum(margin.isel(at=-1), actual) + _EDGE

    def trace(name: str, mode: str, x: list[Any], y: list[Any], **style: Any) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": mode,
            "name": name,
            "x": selected(100 * xr.concat(x, "at"), "at"),
            "y": selected(xr.concat(y, "at"), "at"),
            "hovertemplate": "%{x:.1f}%: %{y:,.2f}",
            **style,
        }

    top, zero = price.isel(at=0), 0 * actual
    traces = [
        trace(
            "Demand",
            "lines",
            [left, *(margin.isel(at=at) for at in (1, 2, 3)), right],
            [*(price.isel(at=at) for at in range(4)), zero],
            line={"color": PALETTE[0], "width": 2.5},
        ),
        trace("Supply", "lines", [actual, actual], [zero, top], line={"color": PALETTE[1], "dash": "dash"}),
        trace(
            "Net cost at the target",
            "markers",
            [data.target_margin],
            [price.isel(at=2)],
            marker={"color": PALETTE[0], "size": 12, "symbol": "diamond"},
        ),
        trace(
            "Clearing price",
            "markers",
            [actual],
            [data[_column("clearing")]],
            marker={"color": INK, "size": 8},
        ),
    ]
    layout = {
        "xaxis": axis("Reserve margin, % of peak load"),
        "yaxis": axis(_UNIT, rangemode="tozero"),
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
    }
    return Chart("Capacity demand curve", traces, layout)


def _regions(markets: pd.DataFrame, year: int) -> Table:
    names = ("carrying_charge", "energy", "margin_adder", "offset", "net_cone", "clearing")
    rows = [
        [
            row["region"],
            row["technology"],
            *(number_text(row[name], ".1%") for name in ("reserve_margin", "target_margin")),
            *(number_text(row[_column(name)], ",.2f") for name in names),
        ]
        for row in markets[markets.year == year].to_dict("records")
    ]
    header = ["Region", "New plant", "Reserve margin", "Target", *(_MONEY[name] for name in names)]
    return Table(f"Costs and prices, {_UNIT}", header, rows, text_columns=2, wide=True)
