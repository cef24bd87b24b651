"""Mark the years of history on a page."""

from dataclasses import replace

import numpy as np
import xarray as xr

from emm.writing.pages.charts import shaded
from emm.writing.pages.page import Chart, Page


def with_history(page: Page, digested: xr.Dataset) -> Page:
    """Of runs or cases side by side, a year is shaded if it is history in all that have it."""
    flags = digested.history.transpose(..., "year").values.reshape(-1, digested.sizes["year"])
    in_any = (flags == 1).any(axis=0)
    in_all = in_any & (flags != 0).all(axis=0)
    if not in_all.any():
        return page
    years = digested.year.values[in_all]
    spans = [
        (int(part[0]), int(part[-1])) for part in np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    ]
    bands = [(first - 0.5, last + 0.5) for first, last in spans]
    sections = [
        replace(
            section,
            blocks=[
                shaded(block, bands, "history")
                if isinstance(block, Chart) and block.along == "year"
                else block
                for block in section.blocks
            ],
        )
        for section in page.sections
    ]
    when = " and ".join(f"{first} to {last}" if last > first else str(first) for first, last in spans)
    said = f"History, in which prices are calibrated to the actual ones, is shaded: {when}."
    if (in_any != in_all).any():
        said += f" In some, it goes on to {digested.year.values[in_any][-1]}."
    return replace(page, subtitle=f"{page.subtitle} {said}", sections=sections)
