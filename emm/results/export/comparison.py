"""The tables of several cases as one, and their differences from the first."""

from collections.abc import Mapping

import pandas as pd


def side_by_side(tables: Mapping[str, pd.DataFrame], key: str) -> pd.DataFrame:
    """Tables with years across. Rows that match come together, and the last level `key` has their names."""
    joined = pd.concat(tables, names=[key]).sort_index(axis="columns")
    levels = joined.index.names[1:]
    first_seen = joined.index.to_frame(index=False)
    order = [first_seen.groupby(levels[:count], sort=False).ngroup() for count in (1, len(levels))]
    rows = pd.concat(order, axis="columns").sort_values([0, 1], kind="stable").index
    return joined.iloc[rows].reorder_levels([*levels, key])


def differences(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Each later table less the first. A cell is missing unless both have it."""
    (_, first), *others = tables.items()
    return {name: table - first.reindex_like(table) for name, table in others}
