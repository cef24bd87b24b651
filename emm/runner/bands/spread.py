"""The statistics of one year's draws. Prices are by draw, and then by any cell such as a division."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from emm.arrays import ratio

OWN_ERROR = "model's own error"
UNEXPLAINED = "inputs together"
_HALVINGS = 40  # to far below a cent
_SPARE_DRAWS = 4  # beyond one for each measure, before a regression says anything


def percentile(prices: np.ndarray, chance: float | np.ndarray, own_sd: float) -> np.ndarray:
    """The price `x` at which `mean over draws of Φ(ln(x / price) / own sd) = chance`.

    That adds the model's own error exactly, with no further draws. `chance` may differ by cell.
    """
    chance = np.broadcast_to(chance, prices.shape[1:])
    if not own_sd:
        return np.array([np.quantile(cell, at) for cell, at in zip(prices.T, chance, strict=True)])
    logs = np.log(prices)
    low, high = (end + own_sd * ndtri(chance) for end in (logs.min(axis=0), logs.max(axis=0)))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_above = ndtr((middle - logs) / own_sd).mean(axis=0) > chance
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return np.exp((low + high) / 2)


def sampling_error(prices: np.ndarray, chance: float, own_sd: float) -> np.ndarray:
    """The standard error of a percentile, as if draws were independent (Woodruff, 1952).

    It is the standard error of the share of prices below the percentile, read back in $/MWh.
    """
    if own_sd:
        below = ndtr(np.log(percentile(prices, chance, own_sd) / prices) / own_sd)
        step = below.std(axis=0, ddof=1) / np.sqrt(len(prices))
    else:
        step = np.sqrt(chance * (1 - chance) / len(prices))
    low, high = (percentile(prices, np.clip(chance + by, 1e-6, 1 - 1e-6), own_sd) for by in (-step, step))
    return (high - low) / 2


def draws_for_drivers(names: Sequence[str]) -> int:
    return len(names) + _SPARE_DRAWS


def variance_shares(
    prices: np.ndarray, measures: np.ndarray, names: Sequence[str], own_sd: float
) -> dict[str, np.ndarray]:
    """Each input's share in the variance of the log of the price, from a regression on what was drawn.

    `names` gives the input of each measure. What the straight lines leave over is the inputs' joint effect.
    """
    logs = np.log(prices / prices[0])
    logs -= logs.mean(axis=0)
    centred = measures - measures.mean(axis=0)
    centred = ratio(centred, centred.std(axis=0))
    slopes, _, rank, _ = np.linalg.lstsq(centred, logs, rcond=1e-8)
    variances = {}
    for name in dict.fromkeys(names):
        own = np.array(names) == name
        variances[name] = (centred[:, own] @ slopes[own]).var(axis=0, ddof=1)
    variances[UNEXPLAINED] = ((logs - centred @ slopes) ** 2).sum(axis=0) / (len(logs) - rank - 1)
    variances[OWN_ERROR] = np.full(logs.shape[1], own_sd**2)
    total = np.sum(list(variances.values()), axis=0)
    return {name: ratio(variance, total) for name, variance in variances.items()}
