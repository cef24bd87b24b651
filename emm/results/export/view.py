"""Which prices an export shows, in what unit and in what order. Every layout starts from this table."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from emm.errors import Fault, InputError, refuse
from emm.results.export.comparison import side_by_side
from emm.results.tables import household_bills, mean_energy_price
from emm.scenario.tables import NATION

MMBTU_PER_MWH = 3.412


class Unit(NamedTuple):
    usd_per_mwh: float  # what one of this unit is worth
    words: str
    iamc_money: str
    iamc_energy: str


UNITS = {
    "usd_per_mwh": Unit(1, "dollars per megawatthour", "USD", "MWh"),
    "cents_per_kwh": Unit(10, "cents per kilowatthour", "US_cent", "kWh"),
    "usd_per_mmbtu": Unit(MMBTU_PER_MWH, "dollars per million Btu", "USD", "MMBtu"),
}
AREAS = {"division": "census division", "region": "market region", "state": "state"}
Dollars = xr.DataArray | float  # those of the export, per base-year dollar
_CHOICES = {"by": tuple(AREAS), "detail": ("sector", "service"), "unit": tuple(UNITS)}
_DIVISION_ORDER = Path(__file__).with_name("division_order.txt")  # that of EIA's tables


@dataclass(frozen=True)
class PriceView:
    by: str
    detail: str
    unit: str
    nominal: bool
    dollar_year: int | None

    def __post_init__(self) -> None:
        refuse(
            Fault(f"--{option}", f"found {getattr(self, option)!r}, expected one of {', '.join(choices)}")
            for option, choices in _CHOICES.items()
            if getattr(self, option) not in choices
        )
        if self.by == "state" and self.detail == "service":
            raise InputError(Fault("--detail", "states have prices by sector only; leave it out"))
        if self.dollar_year is not None and self.nominal:
            raise InputError(Fault("--dollar-year", "cannot be given with --nominal; choose one"))
        if not isinstance(self.dollar_year, Integral | None):
            raise InputError(Fault("--dollar-year", f"found {self.dollar_year!r}, expected a year"))

    @property
    def row_keys(self) -> list[str]:
        return [self.by, "sector", "service"] if self.detail == "service" else [self.by, "sector"]

    @property
    def price_column(self) -> str:
        return f"{'nominal' if self.nominal else 'price'}_{self.unit}"

    def long_table(self, case: xr.Dataset, dollars: Dollars) -> pd.DataFrame:
        """One case, without the sectors or services that never sell anywhere."""
        prefix = f"{self.by}_" * (self.by != "region") + "service_" * (self.detail == "service")
        sales, price = case[f"{prefix}sales"], case[f"{prefix}price"] / UNITS[self.unit].usd_per_mwh
        values = xr.Dataset({"sales_twh": sales, self.price_column: price * dollars})
        sells = (sales > 0).any(["year", self.by]).values
        values = values.isel({self.detail: sells})
        if self.by == "division":
            values = values.sel(division=ordered_divisions(case.division.values.tolist()))
        if self.detail == "service":
            values["sector"] = case.service_sector.isel(service=sells)
            sectors = case.sector.values.tolist()
            ranks = [sectors.index(sector) for sector in values.sector.values]
            values = values.isel(service=np.argsort(ranks, kind="stable"))
        table = values.to_dataframe(["year", self.by, self.detail]).reset_index()
        return table[["year", *self.row_keys, "sales_twh", self.price_column]]

    def wide_tables(self, case: xr.Dataset, dollars: Dollars) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Prices, which are missing where nothing is sold, and sales. Years are the columns."""
        table = self.long_table(case, dollars)
        rows = pd.MultiIndex.from_frame(table[self.row_keys].drop_duplicates())
        prices, sales = (
            table.pivot(index=self.row_keys, columns="year", values=column).reindex(rows)
            for column in (self.price_column, "sales_twh")
        )
        return prices.where(sales > 0), sales

    def wholesale_table(self, case: xr.Dataset, dollars: Dollars) -> pd.DataFrame:
        """Each region's prices of energy and of capacity. Years are the columns."""
        unit = UNITS[self.unit]
        prices = {
            f"Energy, {unit.words}": mean_energy_price(case) / unit.usd_per_mwh * dollars,
            "Capacity, dollars per kilowatt-year": case.capacity_price * dollars,
        }
        rows = pd.MultiIndex.from_arrays(
            [case.region.values, case.region_name.values], names=["region", "region_name"]
        )
        tables = {
            name: pd.DataFrame(price.transpose("region", "year").values, rows, case.year.values)
            for name, price in prices.items()
        }
        return side_by_side(tables, "price")


def bill_table(case: xr.Dataset, dollars: Dollars) -> pd.DataFrame:
    """Monthly household bills, of the states that have them. Years are the columns."""
    return (
        (household_bills(case).monthly_bill * dollars)
        .transpose("state", "year")
        .to_pandas()
        .dropna(how="all")
    )


def ordered_divisions(names: list[str]) -> list[str]:
    """The census divisions in their customary order, then any others, then the nation."""
    customary = _DIVISION_ORDER.read_text(encoding="utf-8").splitlines()
    rank = {name.casefold(): position for position, name in enumerate(customary)}
    return sorted(names, key=lambda name: (name == NATION, rank.get(name.casefold(), len(rank))))


def case_name(labels: Mapping[str, Any]) -> str:
    """Such as `voll=5000, frmarg=0.5`. Empty for a single run."""
    return ", ".join(f"{key}={label_text(value)}" for key, value in labels.items())


def label_text(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
