"""Fill the gaps of a yearly series, and extend it past its end."""

from collections.abc import Mapping

import numpy as np

_TREND_YEARS = 5


def held(known: Mapping[int, float], years: np.ndarray, before: float | None = None) -> np.ndarray:
    """Straight lines between the known years, and the last value after them."""
    at = sorted(known)
    return np.interp(years, at, [known[year] for year in at], left=before)


def grown(known: Mapping[int, float], years: np.ndarray) -> np.ndarray:
    """As `held`, but the mean growth rate of the last five years goes on."""
    last = max(known)
    span = min(_TREND_YEARS, last - min(known))
    earlier = float(held(known, np.array(last - span)))
    growth = np.clip((known[last] / earlier) ** (1 / span), 0.9, 1.1) if span and earlier > 0 else 1.0
    return held(known, years) * growth ** np.maximum(years - last, 0)


def scheduled(
    schedule: float | Mapping[int, float] | None, years: np.ndarray, history_until: int, otherwise: float
) -> np.ndarray:
    """A setting by year. It is not in force in history, nor before its own first year."""
    if isinstance(schedule, Mapping):
        values = held(schedule, years, before=otherwise)
    else:
        values = np.full(len(years), otherwise if schedule is None else schedule, dtype=float)
    values[years <= history_until] = otherwise
    return values
