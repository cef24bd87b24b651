"""Rewrite the tables of validation.md from fresh runs. Run it with `make validation`.

`python -m docs.validation yearly` or `hourly` rewrites only that part.
"""

import re
import sys
import tempfile
from pathlib import Path

import pandas as pd
import xarray as xr

import emm
from docs.generate_reference import markdown_table
from docs.validation import hindcast, hourly, recent, rts79
from docs.validation.recent import by_fuel
from docs.validation.regions import exact_lole_hours
from emm.projection.given.records import read_given
from emm.projection.year import Model, YearSolver
from emm.reading.bundled import INPUT_DATA

HERE = Path(__file__).parent
BACK_TEST = {"history_until": 2023, "end_year": 2025}
MEASURED_LAG = (0.2, 0.4, 0.2, 0.2)


def solve(scenario: str, settings: dict | None = None) -> xr.Dataset:
    return emm.run(scenario, settings, save=False, progress=True).dataset


def us_price(results: xr.Dataset) -> pd.Series:
    return results.division_price.sel(division="United States", sector="all").to_series()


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
    risks = [YearSolver(model, model.given.years[year - 2023]).solve(0).solved.risk for year in (2025, 2040)]
    rows = [
        [name, *(f"{risk.lole_hours[r]:.3g} / {exact_lole_hours(risk, r):.3g}" for risk in risks)]
        for r, name in enumerate(model.given.regions.names)
    ]
    return markdown_table(["LOLE, h: series / exact", "2025", "2040"], rows)


def slices(reference: xr.Dataset) -> str:
    fine = solve("reference", {"slices.grouping": "points"})
    rows = []
    for year in (2025, 2030, 2040, 2050):
        prices = (reference.division_price / fine.division_price - 1).sel(year=year, sector="all").values
        twh = by_fuel(reference, year) - by_fuel(fine, year)
        curtailed = " / ".join(f"{float(r.curtailment.sel(year=year).sum()):.0f}" for r in (reference, fine))
        changes = (f"{twh[fuel]:+.0f}" for fuel in ("coal", "natural_gas"))
        rows.append([str(year), f"{prices[-1]:+.2%}", f"{abs(prices).max():.2%}", *changes, curtailed])
    header = ["108 against 864", "US price", "Worst division", "Coal, TWh", "Gas, TWh", "Curtailed, TWh"]
    return markdown_table(header, rows)


def outlook(reference: xr.Dataset) -> str:
    aeo = pd.read_csv(HERE / "aeo2026_baseline.csv", index_col="quantity")
    model = {
        year: {
            "Price, $/MWh": us_price(reference)[int(year)],
            "Sales, TWh": float(reference.sales.sel(year=int(year), sector="all").sum()),
            **by_fuel(reference, int(year)).add_suffix(", TWh"),
            **reference.capacity.sel(year=int(year)).sum("region").to_series().add_suffix(", GW"),
        }
        for year in aeo.columns
    }
    rows = [
        [name, *(f"{model[y][name]:,.0f} / {row[y]:,.0f}" for y in aeo.columns)]
        for name, row in aeo.iterrows()
    ]
    return markdown_table(["emm / AEO2026", *aeo.columns], rows)


def fuel_lag(reference: xr.Dataset, back_test: xr.Dataset, from_1996: xr.Dataset) -> str:
    lag = {"pricing.fuel_lag": MEASURED_LAG}
    cases = {
        "No lag (the default)": (back_test, from_1996),
        "Lag of " + ", ".join(map(str, MEASURED_LAG)): (
            solve("reference", BACK_TEST | lag),
            solve("hindcast_1996", lag),
        ),
    }
    rows = []
    for label, (short, long) in cases.items():
        errors = [*recent.growth_errors(short, reference)["model"].abs().mean()]
        errors += [hindcast.errors(long, year)["model"].abs().mean() for year in hindcast.YEARS]
        rows.append([label, *(f"{error:.1%}" for error in errors)])
    header = ["Mean error", "Back-test, 2024", "Back-test, 2025", "Hindcast, 2022", "Hindcast, 2023"]
    return markdown_table(header, rows)


def residuals(results: xr.Dataset) -> str:
    base, last = results.isel(year=0), results.isel(year=int(results.history.sum()) - 1)
    columns = {
        "Price, $/MWh": last.price.sel(sector="all"),
        "FRMARG, %": 100 * last.applied_frmarg.sel(sector="all"),
        "Base-year plant, $/kW": base.inherited_plant / base.capacity.sum("technology"),
        "Regulated residual, $/MWh": last.regulated_residual,
        "Competitive residual, $/MWh": last.competitive_residual.weighted(last.service_sales).mean("service"),
    }
    rows = [
        [name, *(f"{round(float(c.sel(region=name))):,}" for c in columns.values())]
        for name in base.region.values
    ]
    return markdown_table([str(int(last.year)), *columns], rows)


def hourly_tables() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        run = emm.run(end_year=2035, out=folder, progress=True)
        past, future = (emm.hourly(run, year, save=False, progress=True) for year in (2024, 2035))
    return {
        "hourly_markets": hourly.market_table(past, float(run.dataset.deflator.sel(year=2024))),
        "hourly_2035": hourly.projection_table(future),
    }


def yearly_tables() -> dict[str, str]:
    reference, back_test, from_1996 = (
        solve("reference"),
        solve("reference", BACK_TEST),
        solve("hindcast_1996"),
    )
    fleet = pd.read_csv(INPUT_DATA / "us2023" / "fleet.csv")
    return {
        "back_test": recent.back_test_table(back_test, reference),
        "generation": recent.generation_table(reference, recent.YEARS),
        "markets": recent.market_table(reference, fleet.groupby("region").offer_offset.mean()),
        "wholesale": recent.wholesale_table(reference),
        "hindcast": hindcast.price_table(from_1996),
        "hindcast_generation": recent.generation_table(from_1996, [1996, 2023]),
        "fuel_lag": fuel_lag(reference, back_test, from_1996),
        "competition": competition(),
        "outlook": outlook(reference),
        "test_systems": test_systems(),
        "regions": regions(reference),
        "slices": slices(reference),
        "residuals_2025": residuals(reference),
        "residuals_1996": residuals(from_1996),
    }


def main() -> None:
    parts = {"yearly": yearly_tables, "hourly": hourly_tables}
    tables = {name: table for part in sys.argv[1:] or parts for name, table in parts[part]().items()}
    page = HERE.parent / "validation.md"
    marked = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
    text = marked.sub(
        lambda found: f"{found[1]}{tables[found[2]]}\n\n{found[3]}" if found[2] in tables else found[0],
        page.read_text("utf-8"),
    )
    page.write_text(text, encoding="utf-8", newline="\n")


main()
