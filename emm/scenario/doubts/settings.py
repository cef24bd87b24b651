"""Doubts that depend on a scenario's settings as well as its tables."""

import math
from collections.abc import Iterator

import pandas as pd

from emm.doubts import doubt
from emm.reading.table_set import Frames
from emm.scenario.doubts.sizes import peak_load_gw
from emm.scenario.settings import Settings

_MOST_TURBINE_SHARE, _MOST_IMPORT_UNIT_SHARE = 0.02, 0.1  # of peak load


def setting_doubts(
    settings: Settings, frames: Frames, files: dict[str, str], base_year: int
) -> Iterator[str]:
    yield from _early_starts(frames, files, base_year, settings.history_until or base_year)
    peak_mw = 1000 * peak_load_gw(frames)[list(settings.regions or frames["regions"].region)]
    ties = frames["ties"]
    importers = ties.to_region[ties.from_region.isin(peak_mw.index) & (ties.summer_gw + ties.winter_gw > 0)]
    for name, peaks_mw, most in (
        ("turbine_mw", peak_mw, _MOST_TURBINE_SHARE),
        ("import_unit_mw", peak_mw[peak_mw.index.isin(importers)], _MOST_IMPORT_UNIT_SHARE),
    ):
        size_mw, least_mw = getattr(settings.reliability, name), peaks_mw.min()
        if size_mw > max(most * least_mw, 1):  # the settings go no lower than 1
            yield (
                f"reliability.{name}: {size_mw:g} MW is {size_mw / least_mw:.0%} of the peak load of "
                f"{peaks_mw.idxmin()}, which distorts its reliability and what is built; "
                f"set it to {max(math.floor(most / 2 * least_mw), 1)}"
            )


def _early_starts(frames: Frames, files: dict[str, str], base_year: int, until: int) -> Iterator[str]:
    """Rows that act before their first year, where a price or a standard would not."""

    def late(table: str, keys: list[str], start: int) -> pd.DataFrame:
        first = frames[table].drop_duplicates(keys)
        return first[first.year > start].assign(before=lambda rows: rows.year - 1)

    cause = (
        f"the added load starts before {{year}}, as it ramps up from zero in {until}; "
        "to start it in {year}, add a column {before} with 0"
    )
    rows = late("added_load", ["region", "service"], until + 1)
    yield from doubt(files.get("added_load", ""), rows[rows.sales_twh > 0], "{year}", cause)
    cause = "{sales_twh:g} TWh also holds before {year}; to start it then, add a column {before} with 0"
    rows = late("flat_services", ["region", "service"], until + 1)
    yield from doubt(files.get("flat_services", ""), rows[rows.sales_twh > 0], "{year}", cause)
    cause = (
        f"the change to {{technology}} starts before {{year}}, as it ramps from 1 in {base_year}; "
        "to say when it starts, add an earlier row with factors of 1"
    )
    rows = late("performance", ["technology"], base_year + 1)
    rows = rows[
        rows.technology.map(frames["performance"].technology.value_counts()).astype(float) == 1
    ]  # more make a path
    yield from doubt(
        files.get("performance", ""), rows[(rows.filter(like="_factor") != 1).any(axis=1)], "year", cause
    )
