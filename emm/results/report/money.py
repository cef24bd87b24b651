"""The units of money in a report, which follow its two switches."""

import xarray as xr

from emm.writing.pages.charts import selected
from emm.writing.pages.choices import Text, text_of
from emm.writing.pages.embedding import Selected
from emm.writing.pages.units import Unit

SWITCHES = ("unit", "dollars")
DOLLARS = ("real", "nominal")
UNITS = {"usd_per_mwh": "$/MWh", "cents_per_kwh": "¢/kWh"}


def money_unit(name: Text, base_year: object, style: Text = ",.1f", factor: Selected | None = None) -> Unit:
    """For values that have the dimension `dollars`."""
    whose = Selected({"dollars": DOLLARS}, [f"{base_year} dollars", "nominal"])
    return Unit(text_of("{} ({})".format, name, whose), style, factor)


def energy_price_unit(base_year: object) -> Unit:
    """For values in $/MWh."""
    names = list(UNITS.values())
    name, style, factor = (Selected({"unit": names}, each) for each in (names, [",.1f", ",.2f"], [1, 0.1]))
    return money_unit(name, base_year, style, factor)


def real_price_unit(dollar_year: object) -> str:
    """For a page that has no switches."""
    return f"$/MWh ({dollar_year} dollars)"


def capacity_price_unit(base_year: object) -> Unit:
    return money_unit("$/kW-year", base_year)


def bill_unit(base_year: object) -> Unit:
    return money_unit("$ a month", base_year)


def figure_text(value: xr.DataArray, unit: Unit) -> Text:
    return unit.text(selected(value))


def range_text(values: xr.DataArray, dim: str, unit: Unit) -> Text:
    low, high = (figure_text(end, unit) for end in (values.min(dim), values.max(dim)))
    return text_of(lambda low, high: low if low == high else f"{low} to {high}", low, high)


def with_unit(title: str, unit: Unit, between: str = ", ") -> Text:
    return text_of(lambda name: f"{title}{between}{name}", unit.name)
