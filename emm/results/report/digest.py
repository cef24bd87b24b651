"""The few sums and means of a projection that its charts show."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from emm.scenario.tables import ALL_SECTORS, NATION

ASSETS = Path(__file__).with_name("assets")
EVERYWHERE = "All regions"
MONEY = ("division_price", "price", "regulated", "competitive", "component_price", "energy", "wholesale")
COLOURS: dict[str, dict[str, str]] = json.loads((ASSETS / "colours.json").read_text(encoding="utf-8"))
_MOST_MILESTONES = 6


@dataclass(frozen=True)
class Outcome:
    """A figure by which runs and cases are judged."""

    variable: str
    title: str
    unit: str
    style: str

    def of(self, digested: xr.Dataset) -> xr.DataArray:
        values = digested[self.variable]
        return values.sum("fuel", min_count=1) if "fuel" in values.dims else values

    def overall(self, digested: xr.Dataset) -> xr.DataArray:
        """For all regions and sectors together."""
        whole = {"region": 0, "sector": -1, "division": -1}
        return self.of(digested).isel(whole, missing_dims="ignore", drop=True)


def price_unit(base_year: object) -> str:
    return f"$/MWh ({base_year} dollars)"


def outcomes(unit_of_price: str) -> list[Outcome]:
    return [
        Outcome("division_price", "Retail price", unit_of_price, ",.1f"),
        Outcome("reserve_margin", "Reserve margin", "% of peak load", ",.1f"),
        Outcome("lole", "Loss of load", "hours a year", ",.2f"),
        Outcome("co2", "CO2", "Mt a year", ",.1f"),
        Outcome("capacity", "Capacity", "GW", ",.1f"),
        Outcome("sales", "Retail sales", "TWh a year", ",.1f"),
    ]


def milestones(years: Sequence[int]) -> list[int]:
    """The first and last years, and round ones between."""
    for step in (1, 5, 10, 20, 50):
        chosen = sorted({years[0], years[-1], *(year for year in years if year % step == 0)})
        if len(chosen) <= _MOST_MILESTONES:
            break
    return chosen


def digest(results: xr.Dataset, curve_years: Sequence[int], by_region: bool = True) -> xr.Dataset:
    """The first `region` is all of them together. The large variables are read for `curve_years` alone."""
    regions = results.region.values.tolist()
    whole = EVERYWHERE if EVERYWHERE not in regions else f"{max(regions, key=len)} and the rest"

    def read(name: str, source: xr.Dataset = results) -> np.ndarray:
        return source[name].variable.transpose("year", "region", ..., missing_dims="ignore").values

    def with_whole(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        if weights is None:
            total = values.sum(axis=1, keepdims=True)
        else:
            with np.errstate(invalid="ignore"):
                total = (values * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
            values = np.where(weights > 0, values, np.nan)
        return np.concatenate([total, values], axis=1) if by_region else total

    fuel_of = results.fuel.values
    fuels = _customary_first(fuel_of.tolist(), "fuel")
    burns = (fuel_of[:, None] == np.array(fuels)).astype(float)
    sales, peak = read("sales"), read("peak")
    curves = results[["slice_load", "slice_hours", "energy_price", "reliability_price"]]
    curves = curves.isel(year=np.flatnonzero(np.isin(results.year.values, curve_years)))
    load, energy = read("slice_load", curves), read("energy_price", curves)
    regional, sectoral, sliced = "year region", "year region sector", "curve_year region slice"
    variables = {
        "division_price": (
            "year division sector",
            np.where(read("division_sales") > 0, read("division_price"), np.nan),
        ),
        "sales": (sectoral, with_whole(sales)),
        "price": (sectoral, with_whole(read("price"), sales)),
        "regulated": (sectoral, with_whole(read("regulated_price"), sales)),
        "competitive": (sectoral, with_whole(read("competitive_price"), sales)),
        "component_price": ("year region component", with_whole(read("price_component"), sales[..., -1:])),
        **{
            name: ("year region fuel", with_whole(read(name) @ burns))
            for name in ("capacity", "added", "retired", "generation", "co2")
        },
        "reserve_margin": (regional, 100 * with_whole(read("reserve_margin"), peak)),
        "lole": (regional, with_whole(read("lole"), peak)),
        "energy": (sliced, with_whole(energy, load)),
        "wholesale": (sliced, with_whole(energy + read("reliability_price", curves), load)),
        "hours": ("curve_year slice", read("slice_hours", curves)),
        "history": ("year", read("history").astype(float)),
        "iterations": ("year", read("iterations").astype(float)),
        "last_change": ("year", 100 * read("max_relative_change")),
    }
    coords = {dim: results[dim].values for dim in ("year", "division", "sector", "component", "slice")}
    coords |= {
        "region": np.array([whole, *regions] if by_region else [whole]),
        "fuel": np.array(fuels),
        "curve_year": curves.year.values,
    }
    digested = xr.Dataset({name: (dims.split(), data) for name, (dims, data) in variables.items()}, coords)
    return digested.isel(sector=(sales > 0).any(axis=(0, 1)))


def side_by_side(digests: Sequence[xr.Dataset], dim: str, names: Sequence[str]) -> xr.Dataset:
    """Digests along a new dimension. What one of them lacks is NaN, and the totals keep their places."""
    union: dict[str, list[Any]] = {
        str(name): list(dict.fromkeys(label for one in digests for label in one[name].values.tolist()))
        for name in digests[0].dims
    }
    union["division"].sort(key=lambda name: name == NATION)
    union["sector"].sort(key=lambda name: name == ALL_SECTORS)
    union["year"].sort()
    union["curve_year"].sort()
    union["fuel"] = _customary_first(union["fuel"], "fuel")
    alike = [one.reindex(union, copy=False) for one in digests]
    return xr.Dataset(
        {
            name: ((dim, *variable.dims), np.stack([one.variables[name].values for one in alike]))
            for name, variable in digests[0].data_vars.items()
        },
        {dim: list(names), **union},
    )


def last_shared_year(digested: xr.Dataset, dim: str) -> int:
    """The last year that all along `dim` reach, or else the last of any."""
    shared = digested.year.values[digested.iterations.notnull().all(dim).values]
    return int(shared[-1] if len(shared) else digested.year.values[-1])


def _customary_first(names: Iterable[str], kind: str) -> list[str]:
    present = set(names)
    return [name for name in COLOURS[kind] if name in present] + sorted(present - COLOURS[kind].keys())
