"""The report of an optimal power flow."""

import numpy as np
import pandas as pd
import xarray as xr

from emm.network.case import Case
from emm.results.report.charts import lines, stacked_bars
from emm.results.report.frames import frame_table, labelled
from emm.results.report.network_map import network_map
from emm.results.report.page import Chart, Headline, Page, Section, Table, number_text
from emm.results.study import Study

_MOST_DRAWN_HOURS = 24
_MOST_BARS = 40


def nodal_page(case: Case, study: Study) -> Page:
    summary, tables = study.summary, study.tables
    buses, binding = tables["buses"], tables["binding"]
    mean = "Mean of the hours" if summary["hours"] > 1 else ""
    low, high = (summary[f"{end}_lmp_usd_per_mwh"] for end in ("lowest", "highest"))
    headlines = [
        Headline("Cost", number_text(summary["cost_usd_per_hour"], ",.0f"), "$/h", mean),
        Headline("Load", number_text(summary["load_mw"], ",.0f"), "MW", mean),
        Headline("Lowest price", number_text(np.nan if low is None else low, ",.2f"), "$/MWh"),
        Headline("Highest price", number_text(np.nan if high is None else high, ",.2f"), "$/MWh"),
        Headline("Binding limits", str(len(binding.drop_duplicates(["line", "outage", "interface"])))),
    ]
    sections = [price_section(case, buses, binding), Section("Limits", [binding_table(case, binding)])]
    over_hours: list[Chart | Table] = []
    if summary["hours"] > 1:
        over_hours += [
            price_range(buses),
            lines("Load", labelled(tables["hours"], "load_mw", "hour"), "hour", None, "MW"),
        ]
    if "reserves" in tables:
        for column, title, unit in (
            ("price_usd_per_mwh", "Reserve price", "$/MWh"),
            ("reserve_mw", "Reserve", "MW"),
        ):
            over_hours.append(
                lines(title, labelled(tables["reserves"], column, "hour", "zone"), "hour", "zone", unit)
            )
    if over_hours:
        sections.append(Section("Hours", over_hours))
    facts = f"{len(case.network.buses):,} buses, {len(case.network.lines):,} lines"
    facts += f", secure against {summary['outages_screened']:,} line outages" * summary["options"]["n_1"]
    subtitle = f"{case.description} Nodal prices for {facts}{', with losses' * summary['options']['losses']}."
    return Page(
        case.name,
        subtitle.strip(),
        headlines,
        study.warnings,
        sections,
        {"hour": str(hours_by_spread(buses)[0])},
    )


def price_section(case: Case, buses: pd.DataFrame, binding: pd.DataFrame) -> Section:
    """The drawing, and each price's parts if `buses` has them, in the hours when prices differ most."""
    every_hour = hours_by_spread(buses)
    hours = sorted(every_hour[:_MOST_DRAWN_HOURS])
    buses = buses[buses.hour.isin(hours)]
    members = case.frames["interface_lines"][["interface", "line"]]
    limits = pd.concat([binding, binding.drop(columns="line").merge(members)]).assign(binds=1)
    binds = labelled(limits.drop_duplicates(["hour", "line"]), "binds", "hour", "line")
    binds = binds.reindex(hour=hours, line=case.network.lines) > 0
    price = labelled(buses, "lmp_usd_per_mwh", "hour", "bus")
    blocks = [network_map(case.network, case.dc_lines, case.frames["buses"], price, binds)]
    if "energy_usd_per_mwh" in buses and price.sizes["bus"] <= _MOST_BARS:
        parts = {
            name: labelled(buses, f"{name}_usd_per_mwh", "hour", "bus")
            for name in ("energy", "congestion", "loss")
        }
        colours = {"energy": "#b7c0cb", "congestion": "#8e24aa", "loss": "#e58a3a"}
        blocks.append(
            stacked_bars(
                "Parts of the price",
                xr.Dataset(parts).to_dataarray("part"),
                "bus",
                "part",
                "$/MWh",
                colours=colours,
            )
        )
    note = f"The {len(hours)} hours in which prices differ most." * (len(every_hour) > len(hours))
    return Section("Prices", blocks, note)


def price_range(buses: pd.DataFrame) -> Chart:
    spread = buses.groupby("hour").lmp_usd_per_mwh.agg(["max", "median", "min"])
    values = xr.DataArray(
        spread.set_axis(["Highest bus", "Median", "Lowest bus"], axis=1), dims=("hour", "bus")
    )
    return lines("Prices by hour", values, "hour", "bus", "$/MWh")


def binding_table(case: Case, binding: pd.DataFrame) -> Table:
    names = {name: case.network.line_name(at) for at, name in enumerate(case.network.lines)}
    limit = binding.line.map(names).fillna("interface " + binding.interface.astype(str))
    by_limit = binding.assign(limit=limit, outage=binding.outage.map(names).fillna("")).groupby(
        ["limit", "outage"]
    )
    worth = by_limit.shadow_usd_per_mwh.agg(["size", "mean", "max", "sum"]).sort_values(
        "sum", ascending=False
    )
    columns = {
        "limit": "Limit",
        "outage": "After the outage of",
        "size": "Hours",
        "mean": "Mean shadow price, $/MWh",
        "max": "Highest, $/MWh",
    }
    return frame_table("Binding limits", worth.reset_index(), columns)


def hours_by_spread(buses: pd.DataFrame) -> list[int]:
    prices = buses.groupby("hour").lmp_usd_per_mwh
    return (prices.min() - prices.max()).sort_values(kind="stable").index.tolist()
