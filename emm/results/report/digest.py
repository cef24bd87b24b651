"""The few sums and means of a projection that its charts show."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from emm.results.cases import region_names
from emm.results.report.money import DOLLARS, energy_price_unit
from emm.results.tables import household_bills, mean_energy_price
from emm.scenario.tables import ALL_SECTORS, NATION
from emm.writing.pages.units import Unit

ASSETS = Path(__file__).with_name("assets")
EVERYWHERE = "All regions"
MONEY = (
    *("division_price", "price", "regulated", "competitive", "component_price"),
    *("mean_energy", "capacity_price", "energy", "wholesale", "state_price", "bill"),
)
COLOURS: dict[str, dict[str, str]] = json.loads((ASSETS / "colours.json").read_text(encoding="utf-8"))
_MOST_MILESTONES = 6


@dataclass(frozen=True)
class Outcome:
    """A figure by which runs and cases are judged."""

    variable: str
    title: str
    unit: Unit

    def of(self, digested: xr.Dataset) -> xr.DataArray:
        values = digested[self.variable]
        return values.sum("fuel", min_count=1) if "fuel" in values.dims else values

    def overall(self, digested: xr.Dataset) -> xr.DataArray:
        """For all regions and sectors together."""
        whole = {"region": 0, "sector": -1, "division": -1}
        return self.of(digested).isel(whole, missing_dims="ignore", drop=True)


def outcomes(base_year: object) -> list[Outcome]:
    return [
        Outcome("division_price", "Retail price", energy_price_unit(base_year)),
        Outcome("mean_energy", "Wholesale energy", energy_price_unit(base_year)),
        Outcome("reserve_margin", "Reserve margin", Unit("% of peak load")),
        Outcome("lole", "Loss of load", Unit("hours a year", ",.2f")),
        Outcome("co2", "CO2", Unit("Mt a year")),
        Outcome("capacity", "Capacity", Unit("GW")),
        Outcome("sales", "Retail sales", Unit("TWh a year")),
    ]


def milestones(years: Sequence[int]) -> list[int]:
    """The first and last years, and round ones between."""
    for step in (1, 5, 10, 20, 50):
        chosen = sorted({years[0], years[-1], *(year for year in years if year % step == 0)})
        if len(chosen) <= _MOST_MILESTONES:
            break
    return chosen


def digest(results: xr.Dataset, curve_years: Sequence[int], by_region: bool = True) -> xr.Dataset:
    """The first `region` is all of them together. Money is real and nominal, along `dollars`.

    Prices by slice are kept for `curve_years` alone. Without `by_region`, states have no sectors either.
    """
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
    fuels = customary_first(fuel_of.tolist(), "fuel")
    burns = (fuel_of[:, None] == np.array(fuels)).astype(float)
    sales, peak = read("sales"), read("peak")
    curves = results[["slice_load", "slice_hours", "energy_price", "reliability_price", "deflator"]]
    curves = curves.isel(year=np.flatnonzero(np.isin(results.year.values, curve_years)))
    load, energy = read("slice_load", curves), read("energy_price", curves)
    mean_energy = mean_energy_price(results).transpose("year", "region").values
    division_price = np.where(read("division_sales") > 0, read("division_price"), np.nan)
    state_price = np.where(read("state_sales") > 0, read("state_price"), np.nan)
    state_price = np.concatenate([state_price, division_price[:, -1:]], axis=1)  # the nation is last in both
    regional, sectoral, sliced = "year region", "year region sector", "curve_year region slice"
    variables = {
        "division_price": ("year division sector", division_price),
        "state_price": ("year state sector", state_price)
        if by_region
        else ("year state", state_price[..., -1]),
        "bill": ("year state", read("monthly_bill", household_bills(results))),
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
        "mean_energy": (regional, with_whole(mean_energy, sales[..., -1])),
        "capacity_price": (regional, with_whole(read("capacity_price"), peak)),
        "energy": (sliced, with_whole(energy, load)),
        "wholesale": (sliced, with_whole(energy + read("reliability_price", curves), load)),
        "hours": ("curve_year slice", read("slice_hours", curves)),
        "history": ("year", read("history").astype(float)),
        "iterations": ("year", read("iterations").astype(float)),
        "last_change": ("year", 100 * read("max_relative_change")),
    }
    for name in MONEY:
        dims, real = variables[name]
        deflator = read("deflator", curves if dims == sliced else results)
        variables[name] = (f"dollars {dims}", np.stack([real, np.einsum("y...,y->y...", real, deflator)]))
    coords = {dim: results[dim].values for dim in ("year", "division", "sector", "component", "slice")}
    coords |= {
        "region": np.array([whole, *regions] if by_region else [whole]),
        "fuel": np.array(fuels),
        "state": np.array([*results.state.values, NATION]),
        "dollars": np.array(DOLLARS),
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
    union["state"].sort(key=lambda name: name == NATION)
    union["sector"].sort(key=lambda name: name == ALL_SECTORS)
    union["year"].sort()
    union["curve_year"].sort()
    union["fuel"] = customary_first(union["fuel"], "fuel")
    alike = [one.reindex(union, copy=False) for one in digests]
    return xr.Dataset(
        {
            name: ((dim, *variable.dims), np.stack([one.variables[name].values for one in alike]))
            for name, variable in digests[0].data_vars.items()
        },
        {dim: list(names), **union},
    )


def region_words(*results: xr.Dataset) -> dict[str, str]:
    """Each region's name in words, by its code. A name that two regions share gets the code as well."""
    words = region_names(results)
    count = Counter([EVERYWHERE, *words.values()])
    return {
        code: name if count[name] == 1 or name == code else f"{name} ({code})" for code, name in words.items()
    }


def in_words(digested: xr.Dataset, *results: xr.Dataset) -> xr.Dataset:
    words = region_words(*results)
    return digested.assign_coords(region=[words.get(code, code) for code in digested.region.values.tolist()])


def last_shared_year(digested: xr.Dataset, dim: str) -> int:
    """The last year that all along `dim` reach, or else the last of any."""
    shared = digested.year.values[digested.iterations.notnull().all(dim).values]
    return int(shared[-1] if len(shared) else digested.year.values[-1])


def customary_first(names: Iterable[str], kind: str) -> list[str]:
    present = set(names)
    return [name for name in COLOURS[kind] if name in present] + sorted(present - COLOURS[kind].keys())
