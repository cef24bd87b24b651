"""Small pieces of arithmetic that every model uses."""

import numpy as np

HOURS_PER_YEAR = 8760
KW_PER_MW = 1000
MW_PER_GW = 1000


def members(index: np.ndarray, count: int) -> np.ndarray:
    """An (item, group) matrix of ones and zeros, which sums items into their groups."""
    return (index[:, None] == np.arange(count)).astype(float)


def ratio(top: np.ndarray, bottom: np.ndarray, otherwise: float | np.ndarray = 0.0) -> np.ndarray:
    """`top / bottom`, or `otherwise` where the bottom is not positive."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)
