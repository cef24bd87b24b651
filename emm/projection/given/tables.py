"""From long tables to arrays. Only the builders of the other records use this."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from emm.projection.given import series
from emm.reading.cells import fold
from emm.scenario.history import last_actual_year
from emm.scenario.tables import DAY_TYPES, EVERY_REGION, SECTORS, STAGES

KnownYears = dict[int, float]


class Tables:
    """The tables of the chosen regions. `labels` gives the order along each axis."""

    def __init__(
        self,
        frames: dict[str, pd.DataFrame],
        regions: Sequence[str] | None,
        horizon: np.ndarray,
        history_until: int,
    ) -> None:
        self._frames = frames if regions is None else _only(regions, frames)
        self.is_subset = len(self["regions"]) < len(frames["regions"])
        self.horizon, self.history_until = horizon, history_until
        self.last_actual_year = last_actual_year(frames, int(horizon[0]))
        self.is_projected = horizon > history_until
        self.labels: dict[str, list[Any]] = {
            "region": list(self["regions"].region),
            "technology": list(self["technologies"].technology),
            "fuel": list(self["fuels"].fuel),
            "stage": list(STAGES[1:]),  # those that are wires
            "service": list(self["services"].service),
            "division": sorted(set(self["sales"].division)),
            "shape": sorted(set(self["service_shapes"]["shape"])),
            "sector": list(SECTORS),
            "month": list(range(1, 13)),
            "day_type": list(DAY_TYPES),
            "hour": list(range(1, 25)),
            "year": horizon.tolist(),
        }

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self._frames[table]

    def column(self, table: str, column: str) -> np.ndarray:
        return self[table][column].to_numpy()

    def array(self, table: str, column: str, *keys: str, fill: float = 0.0) -> np.ndarray:
        """A column with an axis for each key. `fill` stands where there is no row, or a blank."""
        frame = self[table]
        at = np.array([pd.Index(self.labels[key]).get_indexer(frame[key]) for key in keys])
        values = frame[column].to_numpy(float)
        known = (at >= 0).all(axis=0) & ~np.isnan(values)
        result = np.full([len(self.labels[key]) for key in keys], fill, dtype=float)
        result[tuple(at[:, known])] = values[known]
        return result

    def by_year(self, table: str, column: str, *keys: str) -> dict[Any, KnownYears]:
        """The known years of each series in a table, by the labels of its keys."""
        found: dict[Any, KnownYears] = {}
        columns = (self[table][name].tolist() for name in (*keys, "year", column))
        for *key, year, value in zip(*columns, strict=True):
            found.setdefault(tuple(key), {})[year] = value
        return found

    def outlook(self, table: str, column: str, *keys: str) -> dict[Any, KnownYears]:
        """As `by_year`, but without the years of history, in which no outlook counts."""
        return {
            labels: {year: value for year, value in known.items() if year > self.history_until}
            for labels, known in self.by_year(table, column, *keys).items()
        }

    def from_first_year(self, table: str, column: str, *keys: str) -> np.ndarray:
        """(year, *keys): zero before a series starts, and its last value after it ends."""
        return self.yearly(
            table, column, *keys, extend=lambda known: series.held(known, self.horizon, before=0)
        )

    def yearly(
        self, table: str, column: str, *keys: str, extend: Callable[[KnownYears], np.ndarray]
    ) -> np.ndarray:
        """(year, *keys), with each series filled by `extend` and zero where there is none."""
        result = np.zeros([len(self.horizon), *(len(self.labels[key]) for key in keys)])
        for labels, known in self.by_year(table, column, *keys).items():
            at = tuple(self.labels[key].index(label) for key, label in zip(keys, labels, strict=True))
            np.moveaxis(result, 0, -1)[at] = extend(known)
        return result


def _only(regions: Sequence[str], frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    wanted = set(map(fold, regions))
    kept = [EVERY_REGION, *(name for name in frames["regions"].region if fold(name) in wanted)]
    return {
        name: frame[frame.filter(items=["region", "from_region", "to_region"]).isin(kept).all(axis=1)]
        for name, frame in frames.items()
    }
