"""The short table that ends a run or a sweep."""

import numpy as np
import xarray as xr

from emm.results.run import Run

_LEAST_SHARE = 0.03  # of generation, for a fuel to have its own row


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
        ("Reserve margin", shown.reserve_margin.weighted(shown.peak).mean("region"), ".1%"),
        ("Loss of load, h", shown.lole.weighted(shown.peak).mean("region"), ".1f"),
    ]
    header = [f"In {years[0]} dollars", *map(str, shown.year.values)]
    kinds = ["", *("history" if is_history else "projected" for is_history in shown.history.values)]
    figures = ([label, *(format(value, style) for value in row.values)] for label, row, style in rows)
    return [header, kinds, *figures]


def sweep_rows(run: Run) -> list[list[str]]:
    """Each case's last year."""
    rows = [[*run.varied, "Year", "Price, $/MWh", "Reserve margin", "Loss of load, h", "CO2, Mt"]]
    for labels, case in run.cases():
        last = case.isel(year=-1)
        margin, lole = (
            float(np.average(last[name], weights=last.peak)) for name in ("reserve_margin", "lole")
        )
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
