"""The report of an hourly study."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from emm.arrays import members
from emm.companions.hourly.outputs import Outputs
from emm.companions.hourly.weather import MONTH_OF_HOUR
from emm.results.report.digest import COLOURS, EVERYWHERE, customary_first, region_words
from emm.results.report.money import real_price_unit
from emm.writing.pages import charts
from emm.writing.pages.frames import frame_table
from emm.writing.pages.page import Chart, Headline, Page, Section, Table, number_text
from emm.writing.study import Study

_WEEK_HOURS = 168
_CURVE_HOURS = np.unique(
    np.r_[1:30, np.geomspace(30, 8700, 80), 8700:8761:5].astype(int)
)  # dense at the ends
_ANY_COMMON_YEAR = "2001-01-01"
_TIMES = pd.date_range(_ANY_COMMON_YEAR, periods=len(MONTH_OF_HOUR), freq="h")


def hourly_page(outputs: Outputs, study: Study) -> Page:
    summary, words = study.summary, region_words(outputs.year.run.dataset)
    tables = {name: table.replace({"region": words}) for name, table in study.tables.items()}
    unit = real_price_unit(summary["dollar_year"])
    regions = [EVERYWHERE, *tables["regions"].region]
    load_gw, price = outputs.system.load_gw, outputs.schedule.energy_price
    price = np.vstack([np.average(price, axis=0, weights=load_gw), price])
    headlines = [
        Headline("Mean price", number_text(summary["mean_usd_per_mwh"]), "$/MWh", "Weighted by load"),
        Headline("Curtailed", number_text(summary["curtailed_twh"]), "TWh"),
        Headline(
            "Some region is short",
            number_text(summary["lole_hours"], ",.2f"),
            "hours a year",
            f"± {summary['lole_hours_standard_error']:.2f}",
        ),
        Headline("Unserved energy", number_text(summary["eue_gwh"], ",.2f"), "GWh a year"),
    ]
    sections = [
        Section(
            "The worst week",
            _week(outputs, regions, price, unit),
            "The seven days with the highest prices in all regions.",
        ),
        Section(
            "Prices",
            [_heat_map(regions, price, unit), _duration(regions, price, unit), _regions(tables["regions"])],
        ),
        Section("Earnings and generation", _earnings(tables)),
        Section(
            "Loss of load",
            _shortfalls(tables),
            f"From {summary['samples']:,} samples, with help over ties and from storage.",
        ),
    ]
    subtitle = (
        f"On the weather of {summary['weather_year']}. Hours are in UTC{summary['utc_offset_hours']:+d}."
    )
    return Page(
        f"{summary['run']}: {summary['year']} hour by hour", subtitle, headlines, study.warnings, sections
    )


def _week(outputs: Outputs, regions: list[str], price: np.ndarray, unit: str) -> list[Chart | Table]:
    first = 24 * int(np.convolve(price[0].reshape(-1, 24).sum(axis=1), np.ones(7), "valid").argmax())
    week, hours = slice(first, first + _WEEK_HOURS), np.arange(_WEEK_HOURS)
    fuel_of = outputs.projected.fuel.values.tolist()
    fuels = customary_first(fuel_of, "fuel")
    gw = np.einsum("rth,tf->rfh", outputs.output_gw[..., week], np.equal.outer(fuel_of, fuels).astype(float))
    rest_gw = outputs.system.load_gw[:, week] - gw.sum(axis=1)
    gw = np.concatenate([gw, rest_gw[:, None]], axis=1)
    coords = {"region": regions, "fuel": [*fuels, "net imports"], "hour": hours}
    by_fuel = xr.DataArray(np.concatenate([gw.sum(axis=0, keepdims=True), gw]), coords)
    colours = COLOURS["fuel"] | {"net imports": "#b7c0cb"}
    drawn = [
        charts.stacked_bars(
            "Dispatch",
            by_fuel,
            "hour",
            "fuel",
            "GW",
            colours=colours,
            note="Net imports include any shed load.",
        ),
        charts.lines(
            "Price", xr.DataArray(price[:, week], {"region": regions, "hour": hours}), "hour", None, unit
        ),
    ]
    days = {
        "tickvals": hours[::24].tolist(),
        "ticktext": [f"{time.day} {time:%b}" for time in _TIMES[week][::24]],
    }
    return [replace(chart, layout={**chart.layout, "xaxis": days, "bargap": 0}) for chart in drawn]


def _heat_map(regions: list[str], price: np.ndarray, unit: str) -> Chart:
    in_month = members(MONTH_OF_HOUR[::24], 12)
    means = np.einsum("rdh,dm->rmh", price.reshape(len(regions), -1, 24), in_month / in_month.sum(axis=0))
    coords = {"region": regions, "month": list(_TIMES.strftime("%b").unique()), "hour": np.arange(1, 25)}
    return charts.heat_map(
        "Mean price by hour and month",
        xr.DataArray(means, coords),
        "hour",
        "month",
        unit,
        x_title="Hour ending",
        y_title="",
        style=",.0f",
    )


def _duration(regions: list[str], price: np.ndarray, unit: str) -> Chart:
    falling = -np.sort(-price, axis=1)[:, _CURVE_HOURS - 1]
    values = xr.DataArray(falling, {"region": regions, "hours": _CURVE_HOURS})
    return charts.lines("Price duration", values, "hours", None, unit, x_title="Hours at or above the price")


def _regions(table: pd.DataFrame) -> Table:
    headers = {
        "region": "Region",
        "mean_usd_per_mwh": "Mean price, $/MWh",
        "projected_usd_per_mwh": "In the projection",
        "median_daily_spread_usd_per_mwh": "Median daily spread",
        "curtailed_twh": "Curtailed, TWh",
        "projected_curtailed_twh": "In the projection",
    }
    return frame_table(
        "By region", table, headers, "The spread is a day's top four hours less its bottom four."
    )


def _earnings(tables: dict[str, pd.DataFrame]) -> list[Chart | Table]:
    plants = tables["earnings"].merge(tables["generation"])
    per_kw = {
        "energy_usd_per_kw_year": "energy",
        "reserve_usd_per_kw_year": "reserve",
        "projected_usd_per_kw_year": "projected",
    }
    plants[list(per_kw)] = plants[list(per_kw)].mul(plants.capacity_gw, axis=0)
    totals = (
        pd.concat([plants.assign(region=EVERYWHERE), plants])
        .groupby(["region", "technology"], sort=False)
        .sum(numeric_only=True)
    )
    totals[list(per_kw)] = totals[list(per_kw)].div(totals.capacity_gw, axis=0)
    values = totals[list(per_kw)[:2]].rename(columns=per_kw).to_xarray().to_dataarray("source")
    values = values.sel(region=totals.index.unique("region").tolist())
    headers = {
        "technology": "Technology",
        "generation_twh": "TWh",
        "projected_twh": "In the projection",
        "energy_usd_per_kw_year": "Energy margin, $/kW",
        "projected_usd_per_kw_year": "In the projection",
    }
    colours = dict(zip(per_kw.values(), charts.PALETTE, strict=False))
    note = "After running and start costs, without credits. Reserve is counted for storage alone."
    return [
        charts.stacked_bars(
            "Earnings", values, "technology", "source", "$/kW-year", colours=colours, note=note
        ),
        frame_table(EVERYWHERE, totals.loc[EVERYWHERE].reset_index(), headers),
    ]


def _shortfalls(tables: dict[str, pd.DataFrame]) -> list[Chart | Table]:
    by_region = {
        "region": "Region",
        "lole_hours": "LOLE, h",
        "lole_hours_standard_error": "Standard error",
        "unhelped_lole_hours": "On firm trade alone",
        "projected_lole_hours": "In the projection",
        "lole_days": "LOLE, days",
        "eue_gwh": "EUE, GWh",
        "projected_eue_gwh": "In the projection",
    }
    events = tables["events"].head(10)
    starts = [f"{time.day} {time:%b %H:%M}" for time in _TIMES[events.first_hour - 1]]
    events = events.assign(start=starts, weather_year=events.weather_year.astype(str))
    by_event = {
        "region": "Region",
        "weather_year": "Weather",
        "start": "Start",
        "hours": "Hours",
        "peak_mw": "Deepest, MW",
        "unserved_mwh": "Unserved, MWh",
    }
    return [
        frame_table("By region", tables["adequacy"], by_region),
        frame_table("The worst events", events, by_event),
    ]
