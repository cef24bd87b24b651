"""The three ways in which companies forecast tomorrow's prices."""

from collections import deque
from typing import NamedTuple

import numpy as np

from emm.companions.market.events import Conditions

# All are assumptions.
_REMEMBERED_DAYS = 28
_LIKE_WEEKDAYS, _LIKE_WEEKEND_DAYS = 5, 2
_LIKE_HOURS = 3
_HOURS_IN_DISTRIBUTION = 12
_MOST_LEAN = 0.4  # from the median, so forecasts lie between the 10th and 90th percentiles


class _PastDay(NamedTuple):
    is_weekend: bool
    tightness: np.ndarray
    price: np.ndarray


class PriceHistory:
    """Prices are by (hour, bus)."""

    def __init__(self) -> None:
        self._days: deque[_PastDay] = deque(maxlen=_REMEMBERED_DAYS)

    def add(self, conditions: Conditions, price: np.ndarray) -> None:
        self._days.append(_PastDay(_is_weekend(conditions), conditions.tightness, price))

    def forecast(self, method: str, conditions: Conditions, lean: float) -> np.ndarray:
        """`lean`, from -1 to 1, moves a forecast from a distribution toward its low or its high end."""
        if method == "history":
            is_weekend = _is_weekend(conditions)
            like = [day.price for day in self._days if day.is_weekend == is_weekend] or [self._days[-1].price]
            count = _LIKE_WEEKEND_DAYS if is_weekend else _LIKE_WEEKDAYS
            return np.mean(like[-count:], axis=0)
        if method == "conditions":
            return self._like_hours(conditions, _LIKE_HOURS).mean(axis=1)
        return np.quantile(
            self._like_hours(conditions, _HOURS_IN_DISTRIBUTION), 0.5 + _MOST_LEAN * lean, axis=1
        )

    def spread(self, conditions: Conditions) -> np.ndarray:
        return self._like_hours(conditions, _HOURS_IN_DISTRIBUTION).std(axis=1)

    def _like_hours(self, conditions: Conditions, count: int) -> np.ndarray:
        """(hour, past hour, bus): prices when load was the nearest share of the available capacity."""
        tightness = np.concatenate([day.tightness for day in reversed(self._days)])
        price = np.concatenate([day.price for day in reversed(self._days)])
        distance = np.abs(conditions.tightness[:, None] - tightness)
        return price[np.argsort(distance, axis=1, kind="stable")[:, :count]]


def _is_weekend(conditions: Conditions) -> bool:
    return conditions.day % 7 in (6, 0)  # day 1 is a Monday
