"""The short table that ends a run."""

import xarray as xr

_LEAST_SHARE = 0.03  # of generation, for a fuel to have its own row


def summary_rows(results: xr.Dataset) -> list[list[str]]:
    years = results.year.values.tolist()
    shown = results.sel(year=sorted({years[0], years[-1], *(year for year in years if year % 10 == 0)}))
    price = shown.division_price.isel(sector=-1)
    by_fuel = shown.generation.sum("region").groupby("fuel").sum()
    main_fuels = by_fuel.fuel.values[(by_fuel / by_fuel.sum("fuel")).max("year") > _LEAST_SHARE]
    rows = [
        *((f"{name}, $/MWh", price.sel(division=name), ".1f") for name in price.division.values),
        ("Sales, TWh", shown.division_sales.isel(sector=-1, division=-1), ",.0f"),
        *((f"  from {fuel}", by_fuel.sel(fuel=fuel), ",.0f") for fuel in main_fuels),
        ("CO2, Mt", shown.co2.sum(["region", "technology"]), ",.0f"),
        ("Reserve margin", shown.reserve_margin.weighted(shown.peak).mean("region"), ".1%"),
        ("Loss of load, h", shown.lole.weighted(shown.peak).mean("region"), ".1f"),
    ]
    header = [f"In {years[0]} dollars", *map(str, shown.year.values)]
    return [header, *([label, *(format(value, style) for value in row.values)] for label, row, style in rows)]
