"""What storage does to a day's peak."""

import numpy as np


def shave_peaks(load: np.ndarray, power: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Lower each day (the last axis, by hour) toward one level, within a store's power and energy.

    The level is never under the day's mean, because the store must also recharge.
    """
    shaved, has_store = load.astype(float), np.broadcast_to(power > 0, load.shape[:-1])
    if has_store.any():
        power, energy = (np.broadcast_to(each, has_store.shape)[has_store] for each in (power, energy))
        days = load[has_store]
        level = np.maximum(_lowest_level(days, power, energy), days.mean(axis=1))
        shaved[has_store] -= np.clip(days - level[:, None], 0, power[:, None])
    return shaved


def _lowest_level(days: np.ndarray, power: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Energy used is piecewise linear in the level: an hour joins at its load and leaves at load − power."""
    corners = np.sort(np.hstack([days, days - power[:, None]]))
    by_hour, day = np.ascontiguousarray(days.T), np.arange(len(days))

    def used(corner: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(by_hour - corners[day, corner], 0), power).sum(axis=0)

    low, high = np.zeros_like(day), np.full_like(day, corners.shape[1] - 1)
    for _ in range(corners.shape[1].bit_length()):
        middle = (low + high) // 2
        too_low = used(middle) > energy
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    used_at_high = used(high)
    share = np.minimum((energy - used_at_high) / np.maximum(used(low) - used_at_high, 1e-18), 1)
    return corners[day, high] - share * (corners[day, high] - corners[day, low])
