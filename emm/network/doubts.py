"""Warnings about a network's tables that are allowed, but can hardly be meant."""

from collections.abc import Iterator

import pandas as pd

from emm.doubts import doubt, is_out_of_balance, load_clock_doubt, misspellings, odd_sizes, stuck_run
from emm.reading.table_set import Frames

_SIZES = (
    ("buses", "load_mw", "MW"),
    ("generators", "max_mw", "MW"),
    ("generators", "usd_per_mwh", "$/MWh"),
    ("lines", "rating_mw", "MW"),
    ("dc_lines", "max_mw", "MW"),
    ("interfaces", "forward_mw", "MW"),
    ("reserve_offers", "max_mw", "MW"),
    ("load_factors", "factor", "a multiple of load"),
)
_NO_LIMIT_MW = (999, 9900, 9999, 99_999, 999_999, 1_000_000)  # as case files often write it
_NO_COST_USD_PER_MWH = 0.001  # likewise


def network_doubts(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    for table, column, unit in _SIZES:
        rows = frames[table]
        if column in rows:
            is_token = rows[column].isin((*_NO_LIMIT_MW, _NO_COST_USD_PER_MWH))
            yield from odd_sizes(files[table], rows[~is_token], column, unit)
    buses, generators = frames["buses"], frames["generators"]
    yield from misspellings(files["buses"], buses, "area")
    capacity_mw = generators.max_mw[~generators.max_mw.isin(_NO_LIMIT_MW)].clip(lower=0).sum()
    yield from load_against_capacity(files["buses"], buses, capacity_mw, files["generators"])
    for _, rows in frames["load_factors"].sort_values("hour").groupby("area"):
        factors = rows.factor.to_numpy()
        yield from stuck_run(files["load_factors"], factors, rows.row.to_numpy(), "factor")
        if (factors > 0).any():
            cause = "hour {hour} has no load; check for missing data"
            yield from doubt(files["load_factors"], rows[factors == 0], "factor", cause)
        is_whole_days = len(rows) % 24 == 0 and rows.hour.max() == len(rows)
        if is_whole_days and (clock := load_clock_doubt(factors.reshape(-1, 24).mean(axis=0))):
            yield from doubt(files["load_factors"], rows.head(1), "factor", clock)


def load_against_capacity(file: str, buses: pd.DataFrame, capacity_mw: float, other: str) -> Iterator[str]:
    load_mw = buses.load_mw.clip(lower=0).sum()
    if is_out_of_balance(load_mw, capacity_mw):
        largest = buses.nlargest(1, "load_mw").assign(other=other)
        cause = (
            f"the loads sum to {load_mw:,.6g} MW, but {{other}} has {capacity_mw:,.6g} MW; "
            "check that both are in MW"
        )
        yield from doubt(file, largest, "load_mw", cause)
