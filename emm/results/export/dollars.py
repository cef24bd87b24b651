"""From a run's base-year dollars to those of any other year."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from emm.errors import Fault, InputError
from emm.scenario.bundled import bundled_data_sets


def dollar_factor(case: xr.Dataset, labels: Mapping[str, Any], year: int, name: str) -> float:
    """Dollars of `year` per base-year dollar.

    The run's own deflator serves in its years. Beyond them the data set's goes on from the nearest of those,
    as far as it has rows. Nothing is extrapolated here.
    """
    own = case.deflator.to_series()
    if year in own.index:
        return float(own[year])
    index = _price_index(case, labels, own)
    first, last = min([own.index[0], *index.index]), max([own.index[-1], *index.index])
    if not first <= year <= last:
        cause = (
            f"{name} cannot be put in {year} dollars: its deflator covers {first} to {last}. "
            "For another year, add it to the deflator table and run again"
        )
        raise InputError(Fault("--dollar-year", cause))
    nearest = own.index[0] if year < own.index[0] else own.index[-1]
    level, level_at_nearest = np.interp([year, nearest], index.index, index.to_numpy())
    return float(own[nearest] * level / level_at_nearest)


def _price_index(case: xr.Dataset, labels: Mapping[str, Any], own: pd.Series) -> pd.Series:
    """The data set's whole deflator table, by year. It is empty if that cannot be known."""
    unknown = pd.Series([], dtype=float)
    if "price_index" in case.attrs:
        index = pd.Series(json.loads(case.attrs["price_index"])).rename(int).sort_index()
        # A sweep stores its first case's table, which need not be this one's.
        shared = own.loc[: index.index[-1]]
        level = np.interp(shared.index, index.index, index.to_numpy())
        return index if np.allclose(level / level[0], shared) else unknown
    # An earlier version stored none, but may have used a data set that is still bundled.
    settings = json.loads(case.attrs["settings"])
    folder = bundled_data_sets().get(labels.get("data", settings["data"]))
    if folder is None or "deflator" in settings["tables"] or "tables.deflator" in labels:
        return unknown
    return pd.read_csv(folder / "deflator.csv", index_col="year")["index"]
