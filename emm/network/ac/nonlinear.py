"""A nonlinear program, written with CasADi's expressions and solved by its IPOPT."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import casadi
import numpy as np
from scipy import sparse

Vector: TypeAlias = Any  # a column of CasADi's
Bound: TypeAlias = np.ndarray | float

_OPTIONS: dict[str, Any] = {
    "print_time": False,
    "show_eval_warnings": False,
    "ipopt": {"print_level": 0, "sb": "yes", "max_iter": 400, "tol": 1e-8, "bound_relax_factor": 0},
}


def times(matrix: sparse.sparray, vector: Vector) -> Vector:
    by_column = sparse.csc_array(matrix).astype(float)
    by_column.sum_duplicates()
    rows, columns = by_column.shape
    pattern = casadi.Sparsity(rows, columns, by_column.indptr.tolist(), by_column.indices.tolist())
    return casadi.mtimes(casadi.DM(pattern, by_column.data), vector)


def picked(vector: Vector, at: np.ndarray) -> Vector:
    return vector[at.tolist(), 0]


@dataclass(frozen=True)
class Rows:
    at: slice
    name: Callable[[int], str]  # of one of them


class Program:
    def __init__(self) -> None:
        self._columns: list[tuple[Vector, np.ndarray, np.ndarray, np.ndarray]] = []
        self._rows: list[tuple[Vector, np.ndarray, np.ndarray]] = []
        self._blocks: list[Rows] = []

    def choose(self, first: np.ndarray, low: Bound = -np.inf, high: Bound = np.inf) -> Vector:
        """New variables, with a first guess."""
        vector = casadi.MX.sym("x", len(first))
        self._columns.append((vector, first, low + 0 * first, high + 0 * first))
        return vector

    def require(self, vector: Vector, low: Bound, high: Bound, name: Callable[[int], str]) -> Rows:
        start, zeros = self._blocks[-1].at.stop if self._blocks else 0, np.zeros(vector.numel())
        self._rows.append((vector, low + zeros, high + zeros))
        self._blocks.append(Rows(slice(start, start + len(zeros)), name))
        return self._blocks[-1]

    def solve(self, cost: Vector) -> str | None:
        """If no solution is found, the name of the row that is farthest from being met."""
        (variables, *columns), (rows, *sides) = (
            zip(*self._columns, strict=True),
            zip(*self._rows, strict=True),
        )
        first, low, high, row_low, row_high = map(np.concatenate, (*columns, *sides))
        self._x = casadi.vertcat(*variables)
        problem = {"x": self._x, "f": cost, "g": casadi.densify(casadi.vertcat(*rows))}
        solver = casadi.nlpsol("flow", "ipopt", problem, _OPTIONS)
        self._found = solver(x0=first.clip(low, high), lbx=low, ubx=high, lbg=row_low, ubg=row_high)
        if solver.stats()["success"]:
            return None
        levels = self._found["g"].full().ravel()
        worst = int(np.maximum(row_low - levels, levels - row_high).argmax())
        return next(block.name(worst - block.at.start) for block in self._blocks if worst < block.at.stop)

    def value(self, vector: Vector) -> np.ndarray:
        return np.asarray(casadi.Function("value", [self._x], [vector])(self._found["x"]).full().ravel())

    def prices(self, rows: Rows) -> np.ndarray:
        """The fall in cost for a unit more of each row's bound."""
        return np.asarray(self._found["lam_g"].full().ravel()[rows.at])
