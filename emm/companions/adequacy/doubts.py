"""Warnings about units and load that are allowed, but can hardly be meant."""

from collections.abc import Iterator

import pandas as pd

from emm.doubts import doubt, is_out_of_balance, load_clock_doubt, odd_sizes, stuck_run
from emm.errors import Fault

_LEAST_DAYS = 7  # fewer say little about the usual day
_HOUR_FACTORS = (0.02, 10)  # of the median load


def system_doubts(units_file: str, units: pd.DataFrame, load_file: str, load: pd.DataFrame) -> Iterator[str]:
    yield from odd_sizes(units_file, units, "capacity_mw", "MW")
    mw, capacity_mw = load.load_mw.to_numpy(), units.capacity_mw.sum()
    median_mw = load.load_mw[mw > 0].median()
    if is_out_of_balance(median_mw, capacity_mw):
        cause = f"the median load is {median_mw:,.6g} MW, but {units_file} has {capacity_mw:,.6g} MW"
        yield str(Fault(load_file, f"{cause}; check that both are in MW", column="load_mw"))
    if (mw > 0).mean() > 0.5:
        cause = f"found {{load_mw:,.6g}}, against a median of {median_mw:,.6g} MW; check for a gap or a unit"
        yield from doubt(
            load_file, load[~(load.load_mw / median_mw).between(*_HOUR_FACTORS)], "load_mw", cause
        )
    yield from stuck_run(load_file, mw, load.row.to_numpy(), "load_mw")
    days = mw[: len(mw) // 24 * 24].reshape(-1, 24)
    if len(days) >= _LEAST_DAYS and (clock := load_clock_doubt(days.mean(axis=0))):
        yield str(Fault(load_file, clock, column="load_mw"))
