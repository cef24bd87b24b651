"""How the fixed point steps from one pass to the next."""

import numpy as np

from emm.projection.pricing.final import Prices
from emm.scenario.settings import Load

LEAST_PRICE = 1.0  # $/MWh; demand needs a positive price to answer
_FIXED_COST_SHARE = 0.6  # of a typical price; more sales spread it thinner
_SLOW_PROGRESS = 0.5  # a miss that keeps more than this share of its size calls for another step length
_SHORTER, _LONGER = 0.5, 1.4  # after an overshoot, and after a lag
_FUEL_STEP = 0.9  # a dearer fuel is used less, which takes back about a tenth of a move
_LONGEST_STEP = 1.6  # times the miss; at 2, even a price that ignores load would never settle


class PriceSteps:
    """Newton steps on each region's price level, halved where they overshoot and lengthened where they lag.

    More load raises the reliability price steeply, so plain substitution would oscillate.
    """

    def __init__(self, settings: Load) -> None:
        self._elasticity = settings.short_run_elasticity
        self._last_miss: np.ndarray | float = 0.0
        self._trust: np.ndarray | float = 1.0

    def next(self, trial_price: np.ndarray, prices: Prices, steepness: np.ndarray) -> np.ndarray:
        """The next trial. `steepness` is the elasticity of the reliability price to load."""
        found = prices.price.clip(min=LEAST_PRICE)
        level = prices.by_region(found)
        miss = np.log(level / prices.by_region(trial_price))
        scarcity_share = prices.by_region(prices.frmarg * prices.competitive.reliability) / level
        rise_with_load = scarcity_share * steepness - _FIXED_COST_SHARE
        newton = 1 / (1 - self._elasticity * rise_with_load)
        is_slow = np.abs(miss) > _SLOW_PROGRESS * np.abs(self._last_miss)
        turn = np.sign(miss * self._last_miss) * is_slow
        length = np.where(turn < 0, _SHORTER, np.where(turn > 0, _LONGER, 1))
        self._trust = np.minimum(self._trust * length, _LONGEST_STEP / newton)
        self._last_miss, step = miss, self._trust * newton
        return found * np.exp((step - 1) * miss)[:, None]


class FuelSteps:
    """Steps toward the fuel prices that their own use brings. Each overshoot halves the step."""

    def __init__(self, response: np.ndarray) -> None:
        self.response = response
        self._last_move, self._step = np.zeros_like(response), np.full_like(response, _FUEL_STEP)

    def miss(self, answer: np.ndarray) -> float:
        """The largest relative move to come. Where use jumps between plants, the step closes in on that."""
        return float(np.abs(self._step_to(answer) / _FUEL_STEP * (answer / self.response - 1)).max())

    def step(self, answer: np.ndarray) -> None:
        self._step, self._last_move = self._step_to(answer), answer - self.response
        self.response = self.response + self._step * self._last_move

    def jump(self, answer: np.ndarray) -> None:
        """A full step that is not remembered, for use while the plan is still changing."""
        self.response = self.response + _FUEL_STEP * (answer - self.response)

    def _step_to(self, answer: np.ndarray) -> np.ndarray:
        move = answer - self.response
        overshot = (move * self._last_move < 0) & (np.abs(move) > _SLOW_PROGRESS * np.abs(self._last_move))
        return np.where(overshot, self._step * _SHORTER, self._step)


class DualMixer:
    """Keeps the energy price from jumping back and forth between passes.

    A low price can raise load onto a dearer plant, whose higher price lowers load again. Load then settles
    on the edge between the two plants, where any price between their costs is a dual of the LP. Each flip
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
