"""The three ways in which companies forecast tomorrow's prices."""

from collections import deque

import numpy as np

from emm.companions.market.events import Conditions

_REMEMBERED_DAYS = 28
_LIKE_HOURS = 3
_HOURS_IN_DISTRIBUTION = 12


class PriceHistory:
    """Prices are by (hour, bus)."""

    def __init__(self) -> None:
        self._days: deque[tuple[bool, np.ndarray, np.ndarray]] = deque(maxlen=_REMEMBERED_DAYS)

    def add(self, conditions: Conditions, price: np.ndarray) -> None:
        self._days.append((_is_weekend(conditions), conditions.tightness, price))

    def forecast(self, method: str, conditions: Conditions, lean: float) -> np.ndarray:
        """`lean`, from -1 to 1, moves a forecast from a distribution toward its low or its high end."""
        if method == "history":
            is_weekend = _is_weekend(conditions)
            like = [price for weekend, _, price in self._days if weekend == is_weekend] or [self._days[-1][2]]
            return np.mean(like[-2 if is_weekend else -5 :], axis=0)
        if method == "conditions":
            return self._like_hours(conditions, _LIKE_HOURS).mean(axis=1)
        return np.quantile(self._like_hours(conditions, _HOURS_IN_DISTRIBUTION), 0.5 + 0.4 * lean, axis=1)

    def spread(self, conditions: Conditions) -> np.ndarray:
        return self._like_hours(conditions, _HOURS_IN_DISTRIBUTION).std(axis=1)

    def _like_hours(self, conditions: Conditions, count: int) -> np.ndarray:
        """(hour, past hour, bus): prices when load was the nearest share of the available capacity."""
        tightness, price = (np.concatenate([day[part] for day in reversed(self._days)]) for part in (1, 2))
        distance = np.abs(conditions.tightness[:, None] - tightness)
        return price[np.argsort(distance, axis=1, kind="stable")[:, :count]]


def _is_weekend(conditions: Conditions) -> bool:
    return conditions.day % 7 in (6, 0)
