"""How the fixed point steps from one pass to the next."""

import numpy as np

from emm.projection.pricing.final import Prices

_LEAST_PRICE = 1.0  # $/MWh; demand needs a positive price to answer
_FIXED_COST_SHARE = 0.6  # of a typical price; more sales spread it thinner


class PriceSteps:
    """Newton steps on each region's price level, halved where they overshoot and lengthened where they lag.

    More load raises the reliability price steeply, so plain substitution would oscillate.
    """

    def __init__(self) -> None:
        self._last_miss: np.ndarray | float = 0.0
        self._trust: np.ndarray | float = 1.0

    def next(self, guess: np.ndarray, prices: Prices, steep: np.ndarray | bool = True) -> np.ndarray:
        books, found = prices.books, prices.price.clip(min=_LEAST_PRICE)
        level = prices.by_sector(found)[:, -1]
        miss = np.log(level / prices.by_sector(guess)[:, -1])
        scarcity = prices.by_sector(prices.frmarg * prices.competitive.reliability)[:, -1] / level
        rise_with_load = steep * scarcity * books.risk.steepness - _FIXED_COST_SHARE
        newton = 1 / (1 - books.system.settings.load.short_run_elasticity * rise_with_load)
        slow = np.abs(miss) > 0.5 * np.abs(self._last_miss)
        turn = np.sign(miss * self._last_miss) * slow
        self._trust = np.minimum(
            self._trust * np.where(turn < 0, 0.5, np.where(turn > 0, 1.4, 1)), 1.6 / newton
        )
        self._last_miss, step = miss, self._trust * newton
        return found * np.exp((step - 1) * miss)[:, None]


class DualMixer:
    """Finds the energy price where load settles on the edge of a supply step.

    There the LP's dual flips between two values, and any price between them is also a dual. Each flip
    halves the step toward the new dual, which bisects for the price that keeps load on the edge. A price
    that never flips is the LP's own.
    """

    def __init__(self) -> None:
        self._price: np.ndarray | None = None
        self._step: np.ndarray | float = 1.0
        self._direction: np.ndarray | float = 0.0

    def mix(self, dual: np.ndarray) -> np.ndarray:
        if self._price is None:
            self._price = dual
            return dual
        move = dual - self._price
        direction = np.sign(move) * (np.abs(move) > 1e-6)
        self._step = np.where(direction * self._direction < 0, self._step / 2, self._step)
        self._direction = np.where(direction == 0, self._direction, direction)
        self._price = dual - (1 - self._step) * move
        return self._price
