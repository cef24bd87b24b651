"""An interior-point method for equilibria, which no single objective describes and so HiGHS cannot take."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

_MOST_STEPS = 100
_FIRST_GAP = 1e4  # a gap is the distance to a bound × that bound's dual, and is 0 at a solution
_LAST_GAP = 1e-9
_TOLERANCE = 1e-6
_TO_BOUNDARY = 0.99  # the share of the way that a step may go
_LOWER, _UPPER = 0, 1  # the rows of slacks and duals


class Linearised(Protocol):
    value: np.ndarray

    def solver(self, diagonal: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Solves `(Jacobian + diagonal) @ step = right`."""


Point = TypeVar("Point", bound=Linearised)


def solve_in_box(
    at: Callable[[np.ndarray], Point], lower: np.ndarray, upper: np.ndarray, start: np.ndarray
) -> tuple[Point, np.ndarray] | None:
    """Find where each value is 0, or pushes its variable against a bound. None if that fails.

    The second result is the barrier's diagonal: near 0 for free variables, and huge for those at a bound.
    The steps are Mehrotra's predictor and corrector.
    """
    sign = np.array([[1.0], [-1.0]])
    variables, slack = start, np.array([start - lower, upper - start])
    point = at(variables)
    dual = _FIRST_GAP / slack
    for _ in range(_MOST_STEPS):
        gap, error = (slack * dual).mean(), np.abs(point.value - dual[_LOWER] + dual[_UPPER]).max()
        ratio = dual / slack
        if not np.isfinite(gap + error):
            return None
        if (slack * dual).max() < _LAST_GAP and error < _TOLERANCE:
            return point, ratio.sum(axis=0)
        solve = point.solver(ratio.sum(axis=0))
        # Predict how far the gap could close, and then aim for a gap to match.
        move = sign * solve(-point.value)
        change = -dual - ratio * move
        length = _longest(slack, move, dual, change)
        hoped = ((slack + length * move) * (dual + length * change)).mean()
        target = (max(hoped**3 / gap**2, _LAST_GAP / 10) - length * move * change) / slack
        move = sign * solve(target[_LOWER] - target[_UPPER] - point.value)
        change = target - dual - ratio * move
        length = _longest(slack, move, dual, change)
        variables, slack, dual = (
            variables + length * move[_LOWER],
            slack + length * move,
            dual + length * change,
        )
        point = at(variables)
    return None


def _longest(slack: np.ndarray, move: np.ndarray, dual: np.ndarray, change: np.ndarray) -> float:
    return _TO_BOUNDARY / max(-(move / slack).min(), -(change / dual).min(), _TO_BOUNDARY)
