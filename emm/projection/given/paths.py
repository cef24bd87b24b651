"""The factors that a draw of `emm bands` puts on the tables. In a plain run they are all 1."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from emm.projection.given.tables import Tables
from emm.scenario.tables import TABLES
from emm.scenario.uncertain import FUEL_PRICES, PLANT_COSTS, SALES, WANDERING, WIRES_INVESTMENT, Departure


class Paths:
    """Factors by year, region, and the model's own last axis: technology, service or stage."""

    def __init__(self, departures: Sequence[Departure], tables: Tables) -> None:
        self._departures, self._year_count = departures, len(tables.horizon)
        self._regions = tables.labels["region"]
        self._last_axis: dict[str, tuple[str, Any]] = {
            FUEL_PRICES: ("fuel", tables.column("technologies", "fuel")),
            SALES: ("sector", tables.column("services", "sector")),
            PLANT_COSTS: ("technology", tables.labels["technology"]),
            WIRES_INVESTMENT: ("stage", tables.labels["stage"]),
        }

    def factor(self, column: str) -> np.ndarray:
        """`lasting × exp(shock)`, as it turns out."""
        factor = self._ones(column)
        for path, chosen in self._on(column):
            factor[:, chosen] *= (path.lasting * np.exp(path.shock))[: self._year_count, None]
        return factor

    def foreseen_share(self, column: str, now: int) -> np.ndarray:
        """What planners expect in year `now`, over what turns out.

        `exp(today's shock × persistence^years ahead − that year's shock)`: they foresee no new shock.
        """
        share, ahead = self._ones(column), np.arange(self._year_count - now)
        for path, chosen in self._on(column):
            surprise = path.shock[now + ahead] - path.shock[now] * path.persistence**ahead
            share[now:, chosen] *= np.exp(-surprise)[:, None]
        return share

    def _ones(self, column: str) -> np.ndarray:
        return np.ones((self._year_count, len(self._regions), len(self._last_axis[column][1])))

    def _on(self, column: str) -> Iterator[tuple[Departure, np.ndarray]]:
        axes = (("region", self._regions), self._last_axis[column])
        for path in self._departures:
            if path.column == column:
                rows, columns = (np.isin(labels, path.where.get(key, labels)) for key, labels in axes)
                yield path, np.outer(rows, columns)


def scaled_tables(
    frames: dict[str, pd.DataFrame], departures: Sequence[Departure], history_until: int
) -> dict[str, pd.DataFrame]:
    """With the factors on all other columns, which do not vary by year. Values stay within their range."""
    frames = dict(frames)
    for departure in (each for each in departures if each.column not in WANDERING):
        name, _, column = departure.column.partition(".")
        frame, table = frames[name], TABLES[name]
        declared = next((each for each in table.values if each.name == column), None)
        limits = declared or (table.across.value if table.across else table.values[0])
        chosen = frame.year > history_until if "year" in frame else pd.Series(True, frame.index)
        for key, names in departure.where.items():
            chosen &= frame[key].astype(str).isin(names)
        scaled = (frame[column] * departure.lasting[-1]).clip(limits.low, limits.high)
        frames[name] = frame.assign(**{column: scaled.where(chosen, frame[column])})
    return frames
