"""The long tables of a run, as views of its dataset."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from emm.results.coverage import regions_note
from emm.scenario.tables import NATION

_KWH_PER_TWH, _KWH_PER_MWH, _MONTHS = 1e9, 1000, 12

Column = str | Callable[[xr.Dataset], xr.DataArray]


@dataclass(frozen=True)
class OutputTable:
    meaning: str
    keys: str
    columns: Mapping[str, Column]  # a variable's name, or how to compute the column
    rows: Callable[[xr.Dataset], xr.DataArray] | None = None  # which rows to keep
    source: Callable[[xr.Dataset], xr.Dataset] = lambda results: results  # what the columns are taken from


def _nominal(price: str) -> Column:
    return lambda results: results[price] * results.deflator


def _sector_sells(results: xr.Dataset) -> xr.DataArray:
    return (results.sales > 0).any(["year", "region"])


def _service_sells(results: xr.Dataset) -> xr.DataArray:
    return _sector_sells(results).sel(sector=results.service_sector, drop=True)


def _plant_exists(results: xr.Dataset) -> xr.DataArray:
    return (results.capacity > 0).any("year")


def mean_energy_price(results: xr.Dataset) -> xr.DataArray:
    return (results.energy_price * results.slice_hours).sum("slice") / results.slice_hours.sum("slice")


def _profit(results: xr.Dataset) -> xr.DataArray:
    revenue = (
        results.energy_revenue + results.hourly_revenue + results.reliability_revenue + results.credit_revenue
    )
    return revenue - results.running_cost - results.fixed_cost - results.capital_cost


def household_bills(results: xr.Dataset) -> xr.Dataset:
    """`bill = residential revenue / households / 12`, by state and then for the nation.

    It is NaN where customers are not known, and for the nation if those of any state that has homes are not.
    """
    residential = {"sector": results.indexes["sector"].get_loc("residential")}
    kwh = results.variables["state_sales"].isel(residential) * _KWH_PER_TWH
    usd = kwh * results.variables["state_price"].isel(residential) / _KWH_PER_MWH
    counted = results.variables["households"]

    def with_nation(by_state: xr.Variable) -> xr.Variable:
        return xr.Variable.concat([by_state, by_state.sum("state", skipna=False, keepdims=True)], "state")

    households = with_nation(counted.where((counted > 0) | (kwh == 0)))
    known = households.where(households > 0)
    bills = {
        "households": households,
        "monthly_kwh": with_nation(kwh) / known / _MONTHS,
        "monthly_bill": with_nation(usd) / known / _MONTHS,
        "deflator": results.deflator,
    }
    return xr.Dataset(bills, {"state": [*results.state.values, NATION]})


def _millions(*names: str) -> dict[str, Column]:
    return {f"{name}_million_usd": name for name in names}


TABLES = {
    "division_prices": OutputTable(
        "Retail prices by census division, and for the United States.",
        "year division sector",
        {
            "sales_twh": "division_sales",
            "price_usd_per_mwh": "division_price",
            "nominal_usd_per_mwh": _nominal("division_price"),
        },
        _sector_sells,
    ),
    "state_prices": OutputTable(
        "Retail prices by state. It has no rows if the data set has no states.",
        "year state sector",
        {
            "sales_twh": "state_sales",
            "price_usd_per_mwh": "state_price",
            "nominal_usd_per_mwh": _nominal("state_price"),
        },
        _sector_sells,
    ),
    "household_bills": OutputTable(
        "The mean monthly bill of a residential customer, by state and for the United States.",
        "year state",
        {
            "households": "households",
            "kwh_per_month": "monthly_kwh",
            "bill_usd_per_month": "monthly_bill",
            "nominal_usd_per_month": _nominal("monthly_bill"),
        },
        lambda bills: bills.monthly_bill.notnull(),
        household_bills,
    ),
    "region_prices": OutputTable(
        "Retail prices by market region, with the two prices that FRMARG blends.",
        "year region sector",
        {
            "sales_twh": "sales",
            "price_usd_per_mwh": "price",
            "nominal_usd_per_mwh": _nominal("price"),
            "regulated_usd_per_mwh": "regulated_price",
            "competitive_usd_per_mwh": "competitive_price",
            "frmarg": "applied_frmarg",
        },
        _sector_sells,
    ),
    "service_prices": OutputTable(
        "Retail prices by end-use service.",
        "year region service",
        {"sector": "service_sector", "sales_twh": "service_sales", "price_usd_per_mwh": "service_price"},
        _service_sells,
    ),
    "price_components": OutputTable(
        "The parts of each region's all-sector price.",
        "year region component",
        {"usd_per_mwh": "price_component"},
    ),
    "wholesale_prices": OutputTable(
        "The mean energy price over the year's hours, and the price of capacity.",
        "year region",
        {"energy_usd_per_mwh": mean_energy_price, "capacity_usd_per_kw_year": "capacity_price"},
    ),
    "generation": OutputTable(
        "Output and emissions.",
        "year region technology",
        {"fuel": "fuel", "generation_twh": "generation", "co2_mt": "co2"},
        _plant_exists,
    ),
    "capacity": OutputTable(
        "Capacity, its changes, and its credit.",
        "year region technology",
        {
            "capacity_gw": "capacity",
            "added_gw": "added",
            "retired_gw": "retired",
            "capacity_credit": "capacity_credit",
            "repowered_gw": "repowered",
        },
        _plant_exists,
    ),
    "reliability": OutputTable(
        "Margins, loss of load, and the two sides of the reserve row.",
        "year region",
        {
            "peak_gw": "peak",
            "reserve_margin": "reserve_margin",
            "lole_hours": "lole",
            "eue_gwh": "eue",
            "reliability_usd_per_kw_year": "reliability_value",
            "target_usd_per_kw_year": "reliability_target",
        },
    ),
    "technology_accounts": OutputTable(
        "What each technology would earn at competitive prices, against its cost. Inherited capital is sunk.",
        "year region technology",
        _millions("energy_revenue", "reliability_revenue", "credit_revenue")
        | _millions("running_cost", "fixed_cost", "capital_cost")
        | {"profit_million_usd": _profit}
        | _millions("hourly_revenue"),
        _plant_exists,
    ),
    "region_accounts": OutputTable(
        "The rate base, stranded cost and the revenue gap.",
        "year region",
        {
            "rate_base_million_usd": lambda results: results.rate_base.sum(["owner", "stage"]),
            **_millions("stranded_cost"),
            "revenue_ratio": "revenue_ratio",
            "revenue_gap": "revenue_gap",
        },
    ),
    "policy": OutputTable(
        "Carbon and renewable credit prices.",
        "year region",
        {
            "co2_usd_per_tonne": "co2_price",
            "credit_spot_usd_per_mwh": "credit_spot_price",
            "credit_usd_per_mwh": "credit_price",
            "credits_due_twh": "credits_due",
            "credit_shortfall_twh": "credit_shortfall",
            "regional_co2_usd_per_tonne": "regional_co2_price",
        },
    ),
    "trade": OutputTable(
        "Ties between regions. Limits and firm trade are those of the highest season.",
        "year tie",
        {
            "flow_twh": "flow",
            "limit_gw": lambda results: results.tie_capacity.reduce(np.max, "season"),
            "firm_gw": lambda results: results.firm_trade.reduce(np.max, "season"),
        },
    ),
    "convergence": OutputTable(
        "How each year's fixed point ended.",
        "year",
        {"iterations": "iterations", "max_relative_change": "max_relative_change", "converged": "converged"},
    ),
}


def make_table(results: xr.Dataset, name: str, labels: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """One table of one run. A case of a sweep has its `labels` as leading columns.

    Several cases come at once if the varied keys are dimensions of `results`; the labels are then its own.
    """
    table, labels = TABLES[name], labels or {}
    shown = table.source(results)
    sizes = {key: shown.sizes[key] for key in (*labels, *table.keys.split()) if key in shown.dims}

    def flat(values: xr.DataArray) -> np.ndarray:
        return values.variable.set_dims(sizes).transpose(*sizes).values.ravel()

    columns = {key: flat(shown[key]) for key in table.keys.split()}
    for column, source in table.columns.items():
        columns[column] = flat(shown[source] if isinstance(source, str) else source(shown))
    frame = pd.DataFrame(columns | {"history": flat(results.history).astype(bool)})
    is_total = "division" in sizes or "state" in sizes
    if is_total and ((note := regions_note(results, labels)) or "regions" in labels):
        frame.insert(len(columns), "note", note)
    if "service" in frame:
        frame.insert(2, "sector", frame.pop("sector"))
    for position, (key, label) in enumerate(labels.items()):
        # A varied `frmarg` takes its name from the column that shows the share as applied.
        frame = frame.rename(columns={key: f"applied_{key}"})
        frame.insert(position, key, flat(results[key]) if key in sizes else label)
    kept = flat(results.solved).astype(bool) if "solved" in results else np.ones(len(frame), bool)
    return frame[kept & flat(table.rows(shown)) if table.rows else kept].reset_index(drop=True)
