"""The projection from 1996 beside the prices that followed."""

import pandas as pd
import xarray as xr

from docs.generate_reference import markdown_table
from docs.validation.recent import HERE, division_prices

YEARS = (2022, 2023)
ACTUAL_NOMINAL = pd.read_csv(HERE / "actual_division_prices_nominal.csv", index_col="division")


def errors(results: xr.Dataset, year: int) -> pd.DataFrame:
    """By division: the model's, and that of real prices that never change."""
    nominal = division_prices(results) * float(results.deflator.sel(year=year))
    projected = pd.DataFrame({"model": nominal[year], "constant": nominal[1996]})
    return projected.div(ACTUAL_NOMINAL[str(year)], axis=0) - 1


def price_table(results: xr.Dataset) -> str:
    table = pd.concat([errors(results, year) for year in YEARS], axis=1)
    rows = [[name, *(f"{error:+.0%}" for error in row)] for name, row in table.iterrows()]
    rows.append(["**Mean error**", *(f"**{error:.1%}**" for error in table.abs().mean())])
    header = (f"{year}, {kind}" for year in YEARS for kind in ("model", "constant real prices"))
    return markdown_table(["Error in the all-sector price", *header], rows)
