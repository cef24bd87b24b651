"""From the stored draws to tables. One year is read at a time, so memory stays flat."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from emm.errors import EmmError
from emm.results.tables import make_table
from emm.runner.bands import spread
from emm.runner.bands.job import read_draw
from emm.scenario.scenario import Scenario
from emm.scenario.tables import ALL_SECTORS

BANDS, DRIVERS = "division_price_bands", "spread_drivers"
PERCENTILES = (5, 10, 25, 50, 75, 90, 95)


def band_tables(
    scenario: Scenario, history: xr.Dataset, files: Sequence[Path], measure_names: Sequence[str]
) -> dict[str, pd.DataFrame]:
    selling = make_table(history, "division_prices")
    cells = selling[["division", "sector"]].drop_duplicates(ignore_index=True)
    at = tuple(history.indexes[key].get_indexer(cells[key]) for key in ("division", "sector"))
    is_total = (cells.sector == ALL_SECTORS).to_numpy()
    bands, drivers = [], []
    for index, year in enumerate(scenario.years):
        prices, measures = np.empty((len(files), len(cells))), np.empty((len(files), len(measure_names)))
        for row, file in enumerate(files):
            if (draw := read_draw(file)) is None:
                raise EmmError(f"{file} can no longer be read; repeat the command")
            prices[row], measures[row] = draw["price"][index][at], draw["measures"][index]
        ahead = year - int(history.year[-1])
        own_sd = scenario.settings.own_error.sd(ahead)
        bands.append(_year_bands(cells.assign(year=year), prices, own_sd).assign(history=ahead <= 0))
        if ahead > 0 and len(files) >= spread.draws_for_drivers(measure_names):
            shares = spread.variance_shares(prices[:, is_total], measures, measure_names, own_sd)
            by_division = pd.DataFrame(shares, cells.division[is_total]).rename_axis(columns="input")
            drivers.append(by_division.stack().reset_index(name="share_of_variance").assign(year=year))
    columns = ["year", "division", "input", "share_of_variance"]
    return {
        BANDS: pd.concat(bands, ignore_index=True),
        DRIVERS: pd.concat(drivers, ignore_index=True)[columns] if drivers else pd.DataFrame(columns=columns),
    }


def _year_bands(cells: pd.DataFrame, prices: np.ndarray, own_sd: float) -> pd.DataFrame:
    parts = [
        cells[["year", "division", "sector"]].assign(
            percentile=percent,
            price_usd_per_mwh=spread.percentile(prices, percent / 100, own_sd),
            sampling_error_usd_per_mwh=spread.sampling_error(prices, percent / 100, own_sd),
            inputs_only_usd_per_mwh=spread.percentile(prices, percent / 100, 0),
        )
        for percent in PERCENTILES
    ]
    return pd.concat(parts).sort_index(kind="stable")
