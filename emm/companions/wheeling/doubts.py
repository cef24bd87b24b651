"""Warnings about a wheeling study's tables that are allowed, but can hardly be meant."""

from collections.abc import Iterator

from emm.doubts import misspellings, odd_sizes
from emm.network.doubts import load_against_capacity
from emm.reading.table_set import Frames

_SIZES = (
    ("supply", "usd_per_mwh", "$/MWh"),
    ("interchange", "net_export_mw", "MW"),
    ("scenarios", "wheeled_mw", "MW"),
)
_NETWORK_SIZES = (("buses", "load_mw", "MW"), ("lines", "forward_mw", "MW"), ("lines", "backward_mw", "MW"))


def study_doubts(frames: Frames, files: dict[str, str], is_matpower: bool) -> Iterator[str]:
    """A MATPOWER file's own tables are judged as it is read."""
    yield from misspellings(files["utilities"], frames["utilities"], "pool")
    for table, column, unit in _SIZES + (() if is_matpower else _NETWORK_SIZES):
        yield from odd_sizes(files[table], frames[table], column, unit)
    for _, parts in frames["capital"].groupby("part"):
        yield from odd_sizes(files["capital"], parts, "usd_per_year", "$/year")
    tops = frames["supply"].sort_values("mw").drop_duplicates(["scenario", "bus"], keep="last")
    yield from odd_sizes(files["supply"], tops, "mw", "MW")
    if not is_matpower:
        capacity_mw = tops.groupby("bus").mw.max().sum()
        yield from load_against_capacity(files["buses"], frames["buses"], capacity_mw, files["supply"])
