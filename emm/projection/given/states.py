"""The states, as parts of the regions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emm.arrays import ratio
from emm.projection.given.sales import ActualSales, read_actual_sales
from emm.projection.given.tables import Tables
from emm.scenario.states import state_parts
from emm.scenario.tables import SECTORS

RESIDENTIAL = SECTORS.index("residential")
_FITTING_ROUNDS = 50  # the two sets of totals never agree exactly, so the fit has no end of its own
MOST_MISS = 0.05  # of a state's mean price; past it, the reader is told
_MOST_FACTOR = 4  # where they disagree widely, a sliver of a state must not take up all of the difference


@dataclass(frozen=True)
class States:
    """`names` is empty if the data set has no states. The lists have an entry for each year of history."""

    names: list[str]
    actual_sales: list[ActualSales]  # a part is here the piece of a region that lies in one state
    households_per_twh: list[np.ndarray]  # (state); 0 where customers are not known
    misses: list[str]  # where the regions' prices do not allow a state's actual one


def read_states(tables: Tables, whole: Tables) -> States:
    """Parts are fitted in the `whole` data set, so that choosing regions does not change them."""
    parts = state_parts(whole["regions"], whole["state_shares"])
    if parts.empty:
        return States(names=[], actual_sales=[], households_per_twh=[], misses=[])
    names, regions = sorted(set(parts.state)), whole.labels["region"]
    share = _array(parts, "share_of_state_sales", region=regions, state=names, sector=list(SECTORS))
    share = ratio(share, share.sum(axis=0))
    chosen = pd.Index(regions).get_indexer(tables.labels["region"])
    is_run = share[chosen].sum(axis=(0, 2)) > 0
    sales = whole["state_sales"]
    counted = sales.assign(per_twh=sales.customers / sales.sales_twh).query("customers > 0 and sales_twh > 0")
    actual_sales, households_per_twh, misses = [], [], []
    for year, of_regions in zip(whole.horizon, read_actual_sales(whole), strict=False):
        twh, price = (_latest(sales, column, year, names) for column in ("sales_twh", "price_usd_per_mwh"))
        fitted = fit_parts(share, twh, price, of_regions)
        missed = _misses_price(fitted, twh, price) & is_run & np.isin(names, sales.state[sales.year == year])
        misses += [f"{name} in {year}" for name in np.array(names)[missed]]
        actual_sales.append(
            ActualSales(
                part_twh=fitted.part_twh[chosen][:, is_run], part_price=fitted.part_price[chosen][:, is_run]
            )
        )
        households_per_twh.append(_latest(counted, "per_twh", year, names)[is_run, RESIDENTIAL])
    return States(
        names=np.array(names)[is_run].tolist(),
        actual_sales=actual_sales,
        households_per_twh=households_per_twh,
        misses=misses,
    )


def fit_parts(share: np.ndarray, twh: np.ndarray, price: np.ndarray, regions: ActualSales) -> ActualSales:
    """Sales and revenue of each (region, state, sector) that sum to both the states' and the regions'.

    `twh` and `price` are by (state, sector). Where the two disagree, the regions' totals hold.
    """
    guess = share * twh
    # A sector that no state sells in a region lies where the region's other sales do.
    anywhere = (share * (twh + np.finfo(float).eps)).sum(axis=2, keepdims=True)
    guess = np.where(guess.sum(axis=1, keepdims=True) > 0, guess, anywhere)
    part_twh = _fit_to_totals(guess, twh, regions.twh)
    revenue = _fit_to_totals(
        part_twh * regions.price[:, None], part_twh.sum(axis=0) * price, regions.twh * regions.price
    )
    return ActualSales(part_twh=part_twh, part_price=ratio(revenue, part_twh))


def _fit_to_totals(guess: np.ndarray, by_state: np.ndarray, by_region: np.ndarray) -> np.ndarray:
    """`part = guess × state's factor × region's factor`, by iterative proportional fitting."""
    factor, parts = np.ones_like(by_state), guess
    for _ in range(_FITTING_ROUNDS):
        miss = np.where(by_state > 0, ratio(by_state, parts.sum(axis=0), 1), 1)
        factor = np.clip(factor * miss, 1 / _MOST_FACTOR, _MOST_FACTOR)
        parts = guess * factor
        parts *= ratio(by_region, parts.sum(axis=1))[:, None]
    return parts


def _misses_price(fitted: ActualSales, twh: np.ndarray, price: np.ndarray) -> np.ndarray:
    """(state): whether its sales, at the fitted prices, would cost much more or less than they did."""
    fitted_price = ratio((fitted.part_twh * fitted.part_price).sum(axis=0), fitted.part_twh.sum(axis=0))
    return (twh * abs(fitted_price - price)).sum(axis=1) > MOST_MISS * (twh * price).sum(axis=1)


def _latest(sales: pd.DataFrame, column: str, year: int, names: list[str]) -> np.ndarray:
    """(state, sector), from each one's last row up to `year`."""
    rows = sales[sales.year <= year].drop_duplicates(["state", "sector"], keep="last")
    return _array(rows, column, state=names, sector=list(SECTORS))


def _array(rows: pd.DataFrame, column: str, **labels: list[str]) -> np.ndarray:
    values = rows.set_index(list(labels))[column].reindex(pd.MultiIndex.from_product(labels.values()))
    return values.fillna(0).to_numpy(float).reshape([*map(len, labels.values())])
