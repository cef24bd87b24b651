"""Rewrite the tables of validation.md from fresh runs. Run it with `make validation`."""

import re
from pathlib import Path

import pandas as pd
import xarray as xr

import emm
from docs.generate_reference import markdown_table
from docs.validation import rts79
from docs.validation.regions import exact_lole_hours
from emm.projection.given.records import read_given
from emm.projection.year import Model, YearSolver

HERE = Path(__file__).parent
FUELS = ["coal", "natural_gas", "nuclear", "hydro", "wind", "solar"]
ACTUAL_TWH = pd.read_csv(HERE / "actual_generation_twh.csv", index_col="year")


def solve(scenario: str, settings: dict | None = None) -> xr.Dataset:
    return emm.run(scenario, settings, save=False, progress=True).dataset


def by_fuel(results: xr.Dataset, year: int) -> pd.Series:
    return results.generation.sel(year=year).sum("region").groupby("fuel").sum().to_series()


def us_price(results: xr.Dataset) -> pd.Series:
    return results.division_price.sel(division="United States", sector="all").to_series()


def generation(reference: xr.Dataset, old: xr.Dataset) -> str:
    rows = []
    for label, results, year in (("`us2023`, 2023", reference, 2023), ("`us1996`, 1996", old, 1996)):
        model, actual = by_fuel(results, year), ACTUAL_TWH.loc[year]
        rows.append(
            [label, *(f"{model[f]:,.0f} / {actual[f]:,.0f} ({model[f] / actual[f] - 1:+.0%})" for f in FUELS)]
        )
    return markdown_table(["Model / actual, TWh", *FUELS], rows)


def markets(reference: xr.Dataset) -> str:
    rows = []
    for names, actual in pd.read_csv(
        HERE / "actual_market_generation_twh.csv", index_col="regions"
    ).iterrows():
        model = by_fuel(reference.sel(region=names.split()), 2023)
        model["total"] = model.sum()
        rows.append([names, *(f"{model[fuel]:.0f} / {actual[fuel]:.0f}" for fuel in actual.index)])
    return markdown_table(["Model / actual, TWh", *FUELS, "total"], rows)


def outlook(reference: xr.Dataset) -> str:
    aeo = pd.read_csv(HERE / "aeo2023_reference.csv", index_col="quantity")
    sales = reference.sales.sel(sector="all")
    wires = reference.price_component.sel(component=["transmission", "distribution"]).sum("component")
    model = {}
    for year in map(int, aeo.columns):
        twh, price = by_fuel(reference, year), us_price(reference)[year]
        wires_price = float(wires.weighted(sales).mean("region").sel(year=year))
        model[str(year)] = {
            "Price, $/MWh": price,
            "Generation price, $/MWh": price - wires_price,
            "Wires price, $/MWh": wires_price,
            "Sales, TWh": float(sales.sel(year=year).sum()),
            "Coal, TWh": twh.coal,
            "Gas, TWh": twh.natural_gas,
            "Nuclear, TWh": twh.nuclear,
            "Renewables, TWh": twh[["hydro", "wind", "solar", "geothermal", "biomass"]].sum(),
            **reference.capacity.sel(year=year).sum("region").to_series().add_suffix(", GW"),
        }
    rows = [
        [name, *(f"{model[y][name]:,.0f} / {row[y]:,.0f}" for y in aeo.columns)]
        for name, row in aeo.iterrows()
    ]
    return markdown_table(["emm / AEO2023", *aeo.columns], rows)


def hindcast(reference: xr.Dataset, old: xr.Dataset) -> str:
    model = (old.division_price * old.deflator).sel(year=2023, sector="all").to_series()
    actual = reference.division_price.sel(
        year=2023, sector="all"
    ).to_series()  # calibrated to the actual ones
    rows = [
        [
            f"{name}, $/MWh",
            f"{model[name]:.0f}",
            f"{actual[name]:.0f}",
            f"{model[name] / actual[name] - 1:+.0%}",
        ]
        for name in model.index
    ]
    twh, actual_twh = by_fuel(old, 2023), ACTUAL_TWH.loc[2023]
    rows += [
        [f"{f}, TWh", f"{twh[f]:,.0f}", f"{actual_twh[f]:,.0f}", f"{twh[f] / actual_twh[f] - 1:+.0%}"]
        for f in FUELS
    ]
    return markdown_table(["2023", "Projected from 1996", "Actual", "Error"], rows)


def competition() -> str:
    regulated, competitive = (solve("restructuring_1996", {"frmarg": f, "end_year": 1999}) for f in (0, 1))
    unfrozen = competitive.region.values[competitive.applied_frmarg.sel(year=1997, sector="all") > 0]
    change = (competitive.price / regulated.price - 1).sel(sector="all", region=unfrozen)
    rows = []
    for year in (1997, 1998, 1999):
        by_region = change.sel(year=year).to_series()
        ends = (f"{by_region[name]:+.0%} ({name})" for name in (by_region.idxmin(), by_region.idxmax()))
        rows.append([str(year), f"{us_price(competitive)[year] / us_price(regulated)[year] - 1:+.1%}", *ends])
    return markdown_table(["FRMARG 1 against 0", "United States", "Lowest region", "Highest region"], rows)


def test_systems() -> str:
    rows = []
    for name, copies in (("IEEE RTS-79", 1), ("Three of it on one node", 3)):
        exact, series = (
            emm.adequacy(rts79.units(copies), rts79.load(copies), method=method)
            for method in ("exact", "cumulants")
        )
        lole, eue = (f"{getattr(series, i):.5g} / {getattr(exact, i):.5g}" for i in ("lole_hours", "eue_mwh"))
        rows.append([name, lole, eue, f"{series.skew:.2f}"])
    return markdown_table(["Series / exact", "LOLE, h", "EUE, MWh", "g1"], rows)


def regions(reference: xr.Dataset) -> str:
    model = Model(read_given(emm.load_scenario()))
    model.state.restore(reference)
    risks = [YearSolver(model, model.given.years[year - 2023]).solve(0).solved.risk for year in (2023, 2040)]
    rows = [
        [name, *(f"{risk.lole_hours[r]:.3g} / {exact_lole_hours(risk, r):.3g}" for risk in risks)]
        for r, name in enumerate(model.given.regions.names)
    ]
    return markdown_table(["LOLE, h: series / exact", "2023", "2040"], rows)


def slices(reference: xr.Dataset) -> str:
    fine = solve("reference", {"slices.grouping": "points"})
    rows = []
    for year in (2023, 2030, 2040, 2050):
        prices = (reference.division_price / fine.division_price - 1).sel(year=year, sector="all").values
        twh = by_fuel(reference, year) - by_fuel(fine, year)
        curtailed = " / ".join(f"{float(r.curtailment.sel(year=year).sum()):.0f}" for r in (reference, fine))
        changes = (f"{twh[fuel]:+.0f}" for fuel in ("coal", "natural_gas"))
        rows.append([str(year), f"{prices[-1]:+.2%}", f"{abs(prices).max():.2%}", *changes, curtailed])
    header = ["108 against 864", "US price", "Worst division", "Coal, TWh", "Gas, TWh", "Curtailed, TWh"]
    return markdown_table(header, rows)


def residuals(results: xr.Dataset) -> str:
    base = results.isel(year=0)
    columns = {
        "Price, $/MWh": base.price.sel(sector="all"),
        "Inherited plant, $/kW": base.inherited_plant / base.capacity.sum("technology"),
        "Regulated residual, $/MWh": base.regulated_residual,
        "Competitive residual, $/MWh": base.competitive_residual.weighted(base.service_sales).mean("service"),
    }
    rows = [
        [name, *(f"{round(float(c.sel(region=name))):,}" for c in columns.values())]
        for name in base.region.values
    ]
    return markdown_table([str(int(base.year)), *columns], rows)


def main() -> None:
    reference, old = solve("reference"), solve("restructuring_1996")
    tables = {
        "generation": generation(reference, old),
        "markets": markets(reference),
        "outlook": outlook(reference),
        "hindcast": hindcast(reference, old),
        "competition": competition(),
        "test_systems": test_systems(),
        "regions": regions(reference),
        "slices": slices(reference),
        "residuals_2023": residuals(reference),
        "residuals_1996": residuals(old),
    }
    page = HERE.parent / "validation.md"
    marked = re.compile(r"<!-- table: (\w+) -->\n(?:\|.*\n)*")
    text = marked.sub(
        lambda found: f"<!-- table: {found[1]} -->\n{tables[found[1]]}\n", page.read_text("utf-8")
    )
    page.write_text(text, encoding="utf-8", newline="\n")


main()
