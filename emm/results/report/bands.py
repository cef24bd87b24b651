"""The report of `emm bands`: a fan chart, and what drives its width."""

from dataclasses import replace

import pandas as pd
import xarray as xr

from emm.scenario.tables import ALL_SECTORS, NATION
from emm.writing.pages import charts
from emm.writing.pages.frames import labelled
from emm.writing.pages.page import Chart, Headline, Page, Section, Table, number_text
from emm.writing.study import Study

_FANS = ((5, 95, 0.14), (10, 90, 0.2), (25, 75, 0.3))  # percentiles and opacity, widest first
_HEADLINE_YEARS_AHEAD = (1, 10)


def last_year_rows(study: Study) -> list[list[str]]:
    """A header, and each division's band in the last year with the largest source of its spread."""
    bands, drivers = study.tables["division_price_bands"], study.tables["spread_drivers"]
    year = bands.year.max()
    last = bands[(bands.year == year) & (bands.sector == ALL_SECTORS) & bands.percentile.isin([10, 50, 90])]
    ranked = drivers[(drivers.year == year) & (drivers.share_of_variance > 0)].sort_values(
        "share_of_variance"
    )
    largest = {row.division: f"{row.input}, {row.share_of_variance:.0%}" for row in ranked.itertuples()}
    header = [f"{year} ({study.summary['dollar_year']} $/MWh)", "10th", "Median", "90th", "Sampling error"]
    return [
        [*header, "Largest source"],
        *(
            [
                division,
                *map(number_text, (*rows.price_usd_per_mwh, rows.sampling_error_usd_per_mwh.max())),
                largest.get(division, "–"),
            ]
            for division, rows in last.groupby("division", sort=False)
        ),
    ]


def bands_page(study: Study) -> Page:
    summary, bands, drivers = (
        study.summary,
        study.tables["division_price_bands"],
        study.tables["spread_drivers"],
    )
    unit = f"{summary['dollar_year']} $/MWh"
    prices = labelled(bands, "price_usd_per_mwh", "division", "sector", "percentile", "year")
    last_actual = int(bands.year[bands.history].max())
    fan = charts.shaded(_fan(prices, unit), [(bands.year.min() - 0.5, last_actual + 0.5)], "History")
    header, *rows = last_year_rows(study)
    note = "The sampling error is the largest standard error of the three. More draws make it smaller."
    sections = [Section("Prices", [fan, Table("By division", header, rows, note=note, wide=True)])]
    if len(drivers):
        sections.append(Section("What drives the spread", [_drivers(drivers)]))
    drawn = [
        [name, "; ".join(f"{key}: {_text(value)}" for key, value in entry.items())]
        for name, entry in summary["uncertain"].items()
    ]
    sections.append(Section("Inputs", [Table("What was drawn", ["Name", "Law"], drawn, 2, wide=True)]))
    nation, last = prices.sel(division=NATION, sector=ALL_SECTORS), int(bands.year.max())
    headlines = [
        Headline(
            f"Price in {year}, 80% band",
            " to ".join(map(number_text, nation.sel(year=year, percentile=[10, 90]).values)),
            unit,
            f"Median {number_text(float(nation.sel(year=year, percentile=50)))}",
        )
        for year in sorted({last, *(min(last_actual + ahead, last) for ahead in _HEADLINE_YEARS_AHEAD)})
    ]
    subtitle = f"Retail prices from {summary['draws']:,} draws of the inputs, with the model's own error."
    choices = {"division": NATION, "sector": ALL_SECTORS}
    return Page(f"{summary['scenario']}: price bands", subtitle, headlines, study.warnings, sections, choices)


def _fan(prices: xr.DataArray, unit: str) -> Chart:
    median = charts.lines("Retail price", prices.sel(percentile=50, drop=True), "year", None, unit)
    (line,) = median.traces
    edges = [
        {
            "type": "scatter",
            "mode": "lines",
            "x": line["x"],
            "y": charts.selected(prices.sel(percentile=percent, drop=True), "year"),
            "name": f"{high - low}% band",
            "legendgroup": f"{high - low}",
            "showlegend": percent == high,
            "line": {"width": 0, "color": charts.PALETTE[0]},
            "fill": "tonexty" if percent == high else "none",
            "fillcolor": f"rgba(47,127,193,{opacity})",
            "hovertemplate": f"{percent}th percentile: %{{y:,.1f}}<extra></extra>",
        }
        for low, high, opacity in _FANS
        for percent in (low, high)
    ]
    middle = {**line, "name": "Median", "line": {"color": charts.INK, "width": 2}}
    return replace(median, traces=[*edges, middle], layout={**median.layout, "showlegend": True}, wide=True)


def _drivers(drivers: pd.DataFrame) -> Chart:
    shares = 100 * labelled(drivers, "share_of_variance", "division", "input", "year")
    chart = charts.stacked_bars(
        "Sources of the spread in the all-sector price",
        shares,
        "year",
        "input",
        "% of variance",
        colours=charts.in_palette(shares, "input"),
        note="From a regression on the draws, so the shares are rough when the draws are few.",
    )
    return replace(chart, wide=True)


def _text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} is {_text(item)}" for key, item in value.items())
    return ", ".join(value) if isinstance(value, list) else str(value)
