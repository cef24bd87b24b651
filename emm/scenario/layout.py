"""A table as its file lays it out: years, months or hours go across."""

import pandas as pd

from emm.reading.declaration import Table


def file_layout(long: pd.DataFrame, table: Table) -> pd.DataFrame:
    """From the reader's long frame. The index is the row number in the file, or a count of hours."""
    if table.hourly_columns:
        return _hourly_layout(long, table.values[0].name)
    named = long.drop_duplicates("row").set_index("row")[[column.name for column in table.columns]]
    if not table.across:
        return named
    return named.join(long.pivot(index="row", columns=table.across.key.name, values=table.across.value.name))


def blank_columns(table: Table, first_year: int) -> list[int]:
    """What goes across in a table that has no rows yet."""
    if not (across := table.across):
        return []
    return list(range(int(across.key.low), int(across.key.high) + 1)) if across.complete else [first_year]


def _hourly_layout(long: pd.DataFrame, value: str) -> pd.DataFrame:
    """The times are headed so that they read back as they are. A series without dates counts its hours."""
    times = pd.Series(long.time.unique(), dtype=str)
    series = {name: rows[value].to_numpy() for name, rows in long.groupby("series", sort=False)}
    if len(times) and times[0].startswith("hour"):
        return pd.DataFrame({"hour" + " (UTC)" * times[0].endswith("UTC"): times.index + 1, **series})
    return pd.DataFrame({"hour_beginning": times, **series})
