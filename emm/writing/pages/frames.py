"""A study's long tables as parts of a page."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from emm.writing.pages.page import Table, number_text

_MOST_ROWS = 50
_LEAST_WHOLE = 10_000  # a column that reaches this has no decimals


def labelled(frame: pd.DataFrame, column: str, *keys: str) -> xr.DataArray:
    """One column over its keys, whose labels keep the order of the table."""
    coords = {key: frame[key].unique().tolist() for key in keys}
    return frame.set_index(list(keys))[column].astype(float).to_xarray().reindex(coords)


def frame_table(title: str, frame: pd.DataFrame, headers: Mapping[str, str], note: str = "") -> Table:
    """The columns that `headers` names, text first, and the first rows."""
    columns, text_columns = [], 0
    for name in headers:
        values = frame[name].head(_MOST_ROWS)
        if values.dtype.kind in "iuf":
            is_whole = values.dtype.kind != "f" or values.abs().max() >= _LEAST_WHOLE
            columns.append([number_text(value, ",.0f" if is_whole else ",.2f") for value in values])
        else:
            columns.append(list(map(str, values)))
            text_columns += 1
    if not 0 < len(frame) <= _MOST_ROWS:
        note += f" The first {_MOST_ROWS} of {len(frame):,} rows." if len(frame) else " None."
    rows = list(zip(*columns, strict=True))
    return Table(title, list(headers.values()), rows, text_columns, note.strip(), wide=len(headers) > 4)
