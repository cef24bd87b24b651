"""The part of an actual price that the model's costs do not explain."""

from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio


@dataclass(frozen=True)
class Residual:
    """$/MWh, as found in calibration."""

    amount: np.ndarray
    beside_cost: np.ndarray  # the cost of generation then

    def lasting(self, cost: np.ndarray) -> np.ndarray:
        """A negative residual is a cost that customers did not pay, so it shrinks when that cost does."""
        return np.where(
            self.amount < 0, self.amount * ratio(cost, self.beside_cost, 1).clip(0, 1), self.amount
        )
