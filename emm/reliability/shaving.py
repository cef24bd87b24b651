"""What storage does to a day's peak."""

import numpy as np


def shave_peaks(load: np.ndarray, power: np.ndarray, energy: np.ndarray) -> np.ndarray:
    """Lower each day (the last axis, by hour) toward one level, within a store's power and energy.

    The level is never under the day's mean, because the store must also recharge.
    """
    shaved, has_store = load.astype(float), np.broadcast_to(power > 0, load.shape[:-1])
    if has_store.any():
        power, energy = (
            np.broadcast_to(each, has_store.shape)[has_store][:, None] for each in (power, energy)
        )
        shaved[has_store] = _shaved(load[has_store], power, energy)
    return shaved


def _shaved(load: np.ndarray, power: np.ndarray, energy: np.ndarray) -> np.ndarray:
    # Energy used is piecewise linear in the level: an hour joins at its load and leaves at load − power.
    corners = np.concatenate([load, load - power], axis=-1)
    order = np.argsort(-corners, axis=-1)
    corners = np.take_along_axis(corners, order, axis=-1)
    hours_active = np.cumsum(np.where(order < load.shape[-1], 1, -1), axis=-1)[..., :-1]
    drops = -np.diff(corners, axis=-1)
    used = drops * hours_active
    left = energy - (np.cumsum(used, axis=-1) - used)
    fallen = np.where(left > 0, np.minimum(drops, left / np.maximum(hours_active, 1e-12)), 0)
    level = corners[..., :1] - fallen.sum(axis=-1, keepdims=True)
    return load - np.clip(load - np.maximum(level, load.mean(axis=-1, keepdims=True)), 0, power)
