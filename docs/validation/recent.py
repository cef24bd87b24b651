"""The years since 2023 beside what happened."""

from pathlib import Path

import pandas as pd
import xarray as xr

from docs.generate_reference import markdown_table

HERE = Path(__file__).parent
YEARS = [2023, 2024, 2025]
FUELS = ["coal", "natural_gas", "nuclear", "hydro", "wind", "solar"]
ACTUAL_TWH = pd.read_csv(HERE / "actual_generation_twh.csv", index_col="year")
MARKET_TWH = pd.read_csv(HERE / "actual_market_generation_twh.csv")
WHOLESALE = pd.read_csv(HERE / "actual_wholesale_prices.csv")


def by_fuel(results: xr.Dataset, year: int) -> pd.Series:
    return results.generation.sel(year=year).sum("region").groupby("fuel").sum().to_series()


def division_prices(results: xr.Dataset) -> pd.DataFrame:
    """Real, for all sectors: divisions down, years across."""
    return results.division_price.sel(sector="all").drop_sel(division="United States").to_pandas().T


def growth(results: xr.Dataset) -> pd.DataFrame:
    prices = division_prices(results)
    return prices[YEARS[1:]].div(prices[YEARS[0]], axis=0) - 1


def growth_errors(back_test: xr.Dataset, reference: xr.Dataset) -> pd.DataFrame:
    """The reference's prices are the actual ones in these years."""
    actual = growth(reference)
    return pd.concat({"model": growth(back_test) - actual, "no change": -actual}, axis=1)


def market_twh(results: xr.Dataset, year: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Coal and gas by market: the model's, and the actual."""
    actual = MARKET_TWH[MARKET_TWH.year == year].set_index("market")
    model = actual.regions.apply(lambda regions: by_fuel(results.sel(region=regions.split()), year))
    return model[FUELS[:2]], actual[FUELS[:2]]


def market_error(results: xr.Dataset, year: int) -> float:
    model, actual = market_twh(results, year)
    return (model - actual).abs().sum().sum() / actual.sum().sum()


def back_test_table(back_test: xr.Dataset, reference: xr.Dataset) -> str:
    model, actual, errors = (
        growth(back_test),
        growth(reference),
        growth_errors(back_test, reference).abs().mean(),
    )
    rows = [
        [name, *(f"{each.loc[name, year]:+.1%}" for year in YEARS[1:] for each in (model, actual))]
        for name in model.index
    ]
    for label, kind in (
        ("**Mean error of the model**", "model"),
        ('**Mean error of "no change"**', "no change"),
    ):
        rows.append([label, *(cell for error in errors[kind] for cell in (f"**{error:.1%}**", ""))])
    header = (f"{year}, {kind}" for year in YEARS[1:] for kind in ("model", "actual"))
    return markdown_table(["Real price growth since 2023", *header], rows)


def generation_table(results: xr.Dataset, years: list[int]) -> str:
    rows = []
    for year in years:
        model, actual = by_fuel(results, year), ACTUAL_TWH.loc[year]
        rows.append([str(year), *(f"{model[f]:,.0f} / {actual[f]:,.0f}" for f in FUELS)])
    return markdown_table(["TWh: model / actual", *FUELS], rows)


def market_table(reference: xr.Dataset, offsets: pd.Series) -> str:
    """`offsets` are those of coal, by region."""
    by_year = [market_twh(reference, year) for year in YEARS]
    rows = []
    for market, regions in MARKET_TWH.groupby("market", sort=False).regions.first().items():
        offset = offsets.reindex(regions.split()).mean()
        cells = (f"{m.loc[market, f]:.0f} / {a.loc[market, f]:.0f}" for f in FUELS[:2] for m, a in by_year)
        rows.append([market, "" if pd.isna(offset) else f"{offset:+.0%}", *cells])
    header = (f"{fuel} {year}" for fuel in ("Coal", "Gas") for year in YEARS)
    errors = ", ".join(f"{market_error(reference, year):.0%}" for year in YEARS)
    turbines = reference.generation.sel(year=YEARS, technology="combustion_turbine").sum("region").values
    return (
        markdown_table(["TWh: model / actual", "Coal's offset", *header], rows)
        + f"\n\nIn the three years, the absolute errors sum to {errors} of that generation. Turbines make "
        + ", ".join(f"{twh:.0f}" for twh in turbines)
        + " TWh."
    )


def wholesale_table(reference: xr.Dataset) -> str:
    nominal = reference.energy_price.weighted(reference.slice_hours).mean("slice") * reference.deflator
    model = [
        float(nominal.sel(year=row.year, region=row.regions.split()).mean()) for row in WHOLESALE.itertuples()
    ]
    table = WHOLESALE.assign(model=model, error=lambda t: (t.model / t.nominal_usd_per_mwh - 1).abs())
    rows = [
        [market, *(f"{row.model:.0f} / {row.nominal_usd_per_mwh:.0f}" for row in years.itertuples())]
        for market, years in table.groupby("market", sort=False)
    ]
    rows.append(["**Mean error**", *(f"**{error:.0%}**" for error in table.groupby("year").error.mean())])
    return markdown_table(["Nominal $/MWh: model / actual", *map(str, YEARS)], rows)
