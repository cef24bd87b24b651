"""The Gram-Charlier series for the margin of capacity over load (SHAVEL).

Cumulants lie along the first axis of an array: mean, variance, third and fourth.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

MEAN, VARIANCE = 0, 1  # positions along an axis of cumulants
SKEW_LIMIT = 1.0  # past it, the series can be far from exact convolution
_GUARD_GRID = np.linspace(0, 8, 65)
_FAR = 12.0  # standard deviations past which no tail is left
_LEAST_VARIANCE = 1e-18

Series = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def unit_cumulants(size: ArrayLike, outage_rate: ArrayLike) -> np.ndarray:
    """Cumulants of a unit that is either whole or out."""
    c, q = np.broadcast_arrays(np.asarray(size, float), np.asarray(outage_rate, float))
    a = 1 - q
    return np.array([a * c, a * q * c**2, a * q * (q - a) * c**3, a * q * (1 - 6 * a * q) * c**4])


def pool(cumulants: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Cumulants of mixtures of points (DSMEFD). `weights` is (point, mixture); each column sums to 1."""
    centre = cumulants[0].mean(axis=-1, keepdims=True)  # raw moments about zero would lose digits
    k1, (k2, k3, k4) = cumulants[0] - centre, cumulants[1:]
    m1 = k1 @ weights
    m2 = (k2 + k1**2) @ weights
    m3 = (k3 + 3 * k2 * k1 + k1**3) @ weights
    m4 = (k4 + 4 * k3 * k1 + 3 * k2**2 + 6 * k2 * k1**2 + k1**4) @ weights
    fourth = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
    return np.array([m1 + centre, m2 - m1**2, m3 - 3 * m2 * m1 + 2 * m1**3, fourth])


def standardise(margin: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The standard deviation s, the shortfall z in units of s, the skew g1 and the excess kurtosis g2."""
    variance = np.maximum(margin[1], _LEAST_VARIANCE)
    s = np.sqrt(variance)
    return s, -margin[0] / s, margin[2] / (variance * s), margin[3] / (variance * variance)


def raw_probability(z: np.ndarray, g1: np.ndarray, g2: np.ndarray) -> np.ndarray:
    """The series for the chance of a shortfall, without guards."""
    z2 = z * z
    terms = g1 / 6 * (z2 - 1) + z * (g2 / 24 * (z2 - 3) + g1 * g1 / 72 * (z2 * (z2 - 10) + 15))
    return ndtr(z) - _density(z2) * terms


def loss_of_load_probability(margin: np.ndarray) -> np.ndarray:
    _, z, g1, g2 = standardise(margin)

    def tail(z: np.ndarray, g1: np.ndarray, g2: np.ndarray) -> np.ndarray:
        probability = raw_probability(z, g1, g2)
        return np.where(z > 0, 1 - probability, probability)

    chance = np.minimum(_guarded(tail, z, g1, g2), 1)
    return np.where(z > 0, 1 - chance, chance)


def expected_unserved(margin: np.ndarray) -> np.ndarray:
    """The expected shortfall, in the unit of the margin."""
    s, z, g1, g2 = standardise(margin)
    return s * (np.maximum(z, 0) + _guarded(_unserved_tail, z, g1, g2))


def _unserved_tail(z: np.ndarray, g1: np.ndarray, g2: np.ndarray) -> np.ndarray:
    """What uncertainty adds to the shortfall of the mean, in standard deviations."""
    z2, distance = z * z, np.abs(z)
    terms = 1 + g1 / 6 * z + g2 / 24 * (z2 - 1) + g1 * g1 / 72 * (z2 * (z2 - 6) + 3)
    return _density(z2) * terms - distance * ndtr(-distance)


def _density(z_squared: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * z_squared) / np.sqrt(2 * np.pi)


def _guarded(tail: Series, z: np.ndarray, g1: np.ndarray, g2: np.ndarray) -> np.ndarray:
    """A true tail is positive and falls away from the mean. Where the series may not, take its lowest yet."""
    z = np.clip(z, -_FAR, _FAR)
    value = tail(z, g1, g2)
    # With mild skew and kurtosis, the series' density is positive all along the side of the long tail.
    doubtful = (g1 * z < 0) | (np.abs(g1) > SKEW_LIMIT) | (g2 < 0) | (g2 > 2)
    if doubtful.any():
        at = z[doubtful][:, None]
        nearer = np.sign(at) * np.minimum(np.maximum(_GUARD_GRID, 1e-12), np.abs(at))
        value[doubtful] = (
            tail(nearer, g1[doubtful][:, None], g2[doubtful][:, None]).min(axis=1).clip(max=value[doubtful])
        )
    return np.maximum(value, 0)
