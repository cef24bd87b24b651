"""The short table that ends a run or a sweep, and that a notebook shows for one."""

import html
import itertools

import xarray as xr

from emm.results.cases import Results
from emm.results.coverage import overall_notes

_LEAST_SHARE = 0.03  # of generation, for a fuel to have its own row
_MOST_CASES_IN_A_NOTEBOOK = 20
_MOST_WARNINGS_IN_A_NOTEBOOK = 3


def summary_rows(results: xr.Dataset) -> list[list[str]]:
    years = results.year.values.tolist()
    ends = {years[0], years[int(results.history.sum()) - 1], years[-1]}
    shown = results.sel(year=sorted({*ends, *(year for year in years if year % 10 == 0)}))
    price = shown.division_price.isel(sector=-1)
    by_fuel = shown.generation.sum("region").groupby("fuel").sum()
    main_fuels = by_fuel.fuel.values[(by_fuel / by_fuel.sum("fuel")).max("year") > _LEAST_SHARE]
    rows = [
        *((f"{name}, $/MWh", price.sel(division=name), ".1f") for name in price.division.values),
        ("Sales, TWh", shown.division_sales.isel(sector=-1, division=-1), ",.0f"),
        ("Generation, TWh", by_fuel.sum("fuel"), ",.0f"),
        *((f"  {fuel}", by_fuel.sel(fuel=fuel), ",.0f") for fuel in main_fuels),
        ("CO2, Mt", shown.co2.sum(["region", "technology"]), ",.0f"),
        ("Reserve margin", _by_peak(shown, "reserve_margin"), ".1%"),
        ("Loss of load, h", _by_peak(shown, "lole"), ".1f"),
    ]
    header = [f"In {years[0]} dollars", *map(str, shown.year.values)]
    kinds = ["", *("history" if is_history else "projected" for is_history in shown.history.values)]
    figures = ([label, *(format(value, style) for value in row.values)] for label, row, style in rows)
    return [header, kinds, *figures]


def sweep_rows(run: Results, most: int | None = None) -> list[list[str]]:
    """Each case's last year."""
    rows = [[*run.varied, "Year", "Price, $/MWh", "Reserve margin", "Loss of load, h", "CO2, Mt"]]
    for labels, case in itertools.islice(run.cases(), most):
        last = case.isel(year=-1)
        margin, lole = (float(_by_peak(last, name)) for name in ("reserve_margin", "lole"))
        price, co2 = float(last.division_price[-1, -1]), float(last.co2.sum())
        rows.append(
            [
                *map(str, labels.values()),
                str(int(last.year)),
                f"{price:.1f}",
                f"{margin:.1%}",
                f"{lole:.1f}",
                f"{co2:,.0f}",
            ]
        )
    return rows


def _by_peak(results: xr.Dataset, name: str) -> xr.DataArray:
    """The mean over regions, weighted by peak load."""
    peak = results.variables["peak"]
    return xr.DataArray((results.variables[name] * peak).sum("region") / peak.sum("region"))


def summary_html(run: Results) -> str:
    years, notes = run.dataset.year.values, overall_notes(run.dataset)
    if run.varied:
        header, *rows = sweep_rows(run, _MOST_CASES_IN_A_NOTEBOOK)
        notes.append("Prices are in each case's base-year dollars")
        if (solved := int(run.dataset.solved.sum())) > len(rows):
            notes.append(f"These are the first {len(rows)} of {solved} cases")
    else:
        header, *rows = summary_rows(run.dataset)
    notes += [f"Warning: {text}" for text in run.warnings[:_MOST_WARNINGS_IN_A_NOTEBOOK]]
    if len(run.warnings) > _MOST_WARNINGS_IN_A_NOTEBOOK:
        notes.append(f"All {len(run.warnings)} warnings are in .warnings")
    where = html.escape(f"{years[0]} to {years[-1]}, in {run.folder or 'memory'}")
    # Without these classes, Jupyter takes what lies between two dollar signs for a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{html.escape(run.name)}</strong>, {where}</p>'
        f"<table><thead>{_html_row(header, 'th')}</thead>"
        f"<tbody>{''.join(_html_row(row, 'td') for row in rows)}</tbody></table>"
        f"{''.join(f'<p>{html.escape(note)}</p>' for note in notes)}</div>"
    )


def _html_row(cells: list[str], tag: str) -> str:
    first, *rest = map(html.escape, cells)
    figures = "".join(f'<{tag} style="text-align: right">{cell}</{tag}>' for cell in rest)
    return f'<tr><{tag} style="text-align: left; white-space: pre">{first}</{tag}>{figures}</tr>'
