"""Generators' cost curves as offers."""

import numpy as np
import pandas as pd

from emm.errors import Fault
from emm.network.grid import Offers

_ROUNDING = 1e-3  # of the highest cost: printed points can be this far from convex


def offers_at_cost(
    generators: pd.DataFrame,
    bus: np.ndarray,
    points: pd.DataFrame,
    files: dict[str, str],
    faults: list[Fault],
) -> Offers:
    curves = {name: curve.sort_values("mw") for name, curve in points.groupby("generator")}
    blocks: list[tuple[float, float, float, float]] = []  # unit, MW, first price, its rise
    min_cost = np.zeros(len(generators))
    for at, unit in enumerate(generators.itertuples()):
        if (unit.generator in curves) != np.isnan(unit.usd_per_mwh):
            cause = (
                f"generator {unit.generator} needs either this or rows in {files['cost_points']}, and has "
                + ("both" if unit.generator in curves else "neither")
            )
            faults.append(Fault(files["generators"], cause, unit.row, "usd_per_mwh"))
        elif unit.generator not in curves:
            # cost = no-load cost + price × MW + square × MW²
            square = unit.quadratic_usd_per_mw2h
            min_cost[at] = unit.no_load_usd_per_hour + unit.min_mw * (unit.usd_per_mwh + square * unit.min_mw)
            blocks.append(
                (at, unit.max_mw - unit.min_mw, unit.usd_per_mwh + 2 * square * unit.min_mw, 2 * square)
            )
        elif lines := _lines(curves[unit.generator], files["cost_points"], faults):
            slope, intercept = lines
            min_cost[at] = (intercept + slope * unit.min_mw).max()
            blocks += [
                (at, mw, price, 0) for mw, price in _envelope(slope, intercept, unit.min_mw, unit.max_mw)
            ]
    of_unit, block_mw, price, rise = np.array(blocks, float).reshape(-1, 4).T
    return Offers(
        bus=bus,
        min_mw=generators.min_mw.to_numpy(float),
        min_usd_per_hour=min_cost,
        unit=of_unit.astype(int),
        block_mw=block_mw,
        usd_per_mwh=price,
        rise_usd_per_mwh2=rise,
    )


def _lines(curve: pd.DataFrame, file: str, faults: list[Fault]) -> tuple[np.ndarray, np.ndarray] | None:
    """The slope and intercept of each segment. The cost is the highest of these lines, as in MATPOWER."""
    mw, usd = curve.mw.to_numpy(), curve.usd_per_hour.to_numpy()
    cause = "needs at least two cost points"
    if len(mw) > 1:
        slope = np.diff(usd) / np.diff(mw)
        intercept = usd[:-1] - slope * mw[:-1]
        above = (intercept + np.outer(mw, slope)).max(axis=1) - usd
        if above.max() <= _ROUNDING * np.abs(usd).max() + 1e-9 and np.abs(slope).max() <= 1e6:
            return slope, intercept
        cause = "has a marginal cost that falls, or passes $1,000,000/MWh; costs must be convex"
    faults.append(Fault(file, f"generator {curve.generator.iloc[0]} {cause}", int(curve.row.iloc[0])))
    return None


def _envelope(
    slope: np.ndarray, intercept: np.ndarray, mw: float, max_mw: float
) -> list[tuple[float, float]]:
    """The width and price of each block from `mw` up."""
    blocks = []
    line = int(np.argmax(intercept + slope * mw))
    while mw < max_mw:
        steeper = np.flatnonzero(slope > slope[line])
        crossing_mw = (intercept[line] - intercept[steeper]) / (slope[steeper] - slope[line])
        end_mw = min(max(crossing_mw.min(initial=np.inf), mw), max_mw)
        blocks.append((end_mw - mw, slope[line]))
        mw, line = end_mw, steeper[crossing_mw.argmin()] if len(steeper) else line
    return blocks
