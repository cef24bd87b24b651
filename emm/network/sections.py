"""The parts of a report that show nodal prices and binding limits."""

import pandas as pd
import xarray as xr

from emm.network.case import Case
from emm.network.drawing import network_map
from emm.writing.pages.charts import lines, stacked_bars
from emm.writing.pages.frames import frame_table, labelled
from emm.writing.pages.page import Chart, Section, Table

_MOST_DRAWN_HOURS = 24
_MOST_BARS = 40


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
    outage = binding.outage.map(names).fillna("")
    if "generator_outage" in binding:
        limit = limit.where(binding.generator == "", "generator " + binding.generator.astype(str))
        outage = outage.where(
            binding.generator_outage == "", "generator " + binding.generator_outage.astype(str)
        )
    by_limit = binding.assign(limit=limit, outage=outage).groupby(["limit", "outage"])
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
