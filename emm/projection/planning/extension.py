"""Variables and rows that a user's function adds to one year's planning LP. They come after the model's."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import RelationalExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from emm.errors import Fault, InfeasibleError, InputError, SolveError, suggestion
from emm.projection.given.records import Given
from emm.projection.planning.program import PlanningProgram
from emm.reading.reader import fold
from emm.solver import LinearProgram, Solution, Solver

Names = str | Iterable[str] | None
_MISSED = 1e-6  # a row that is off by less is met


@dataclass(frozen=True)
class AddedVariable:
    low: float
    high: float
    cost: float


@dataclass(frozen=True)
class AddedRow:
    low: float
    high: float
    coefficients: dict[int, float]  # by column


class PlanningLP:
    """One year's planning LP, as a planning function sees it. Capacity is in GW, and money in million $.

    `region` and `technology` each take a name or a list of names, and by default stand for all.
    """

    def __init__(self, given: Given, program: PlanningProgram, year: int, standing_gw: np.ndarray) -> None:
        self.year = year
        self.regions, self.technologies = list(given.regions.names), list(given.technologies.names)
        self._program, self._standing_gw = program, standing_gw
        self._variables: dict[str, AddedVariable] = {}
        self._rows: dict[str, AddedRow] = {}
        self._first_column = max(span.stop for span in program.compiled.columns.values())
        self._symbols = pyo.ConcreteModel()
        self._symbols.column = pyo.Var(pyo.Any, dense=False)
        self._symbols.nothing = pyo.Var()  # keeps an empty sum from being compared as a plain 0

    def built(self, region: Names = None, technology: Names = None) -> Any:
        """The GW that planning builds this year, as an expression. Announced plant is not in it."""
        return self._total("capacity.build", self._program.buildable, region, technology)

    def retired(self, region: Names = None, technology: Names = None) -> Any:
        """The GW that planning retires early this year, as an expression."""
        return self._total("capacity.retire", self._program.retirable, region, technology)

    def standing_gw(self, region: Names = None, technology: Names = None) -> float:
        """The capacity at the year's end if planning builds and retires nothing."""
        return float(self._standing_gw[self._chosen(region, technology)].sum())

    def add_variable(self, name: str, *, low: float = 0, high: float = math.inf, cost: float = 0) -> Any:
        """A new variable. `cost` is million $ a year for each unit, which for a GW is $/kW-year."""
        self._check_name(name, self._variables)
        are_numbers = all(isinstance(number, Real) for number in (low, high, cost))
        if not (are_numbers and low <= high and math.isfinite(cost)):
            raise self._error(f"the variable {name!r} needs numbers, with low <= high and a finite cost")
        self._variables[name] = AddedVariable(low, high, cost)
        return self._symbols.column[self._first_column + len(self._variables) - 1]

    def add_row(self, name: str, row: Any) -> None:
        """A linear row, such as `lp.built("NYUP", "wind") >= 1`."""
        self._check_name(name, self._rows)
        if not isinstance(row, RelationalExpression):
            raise self._error(f"the row {name!r} must compare variables, as in lp.built(...) <= 1")
        try:
            constraint = pyo.Constraint(expr=row)
            constraint.construct()
            low, high, linear = constraint.lb, constraint.ub, generate_standard_repn(constraint.body)
        except ValueError:
            raise self._error(f"the row {name!r} needs <=, >= or ==, and finite numbers") from None
        if not linear.is_linear() or not np.isfinite([linear.constant, *linear.linear_coefs]).all():
            raise self._error(f"the row {name!r} must be linear, with finite numbers")
        if any(variable.model() is not self._symbols for variable in linear.linear_vars):
            raise self._error(f"the row {name!r} has a variable of another year or model")
        self._rows[name] = AddedRow(
            low=-math.inf if low is None else low - linear.constant,
            high=math.inf if high is None else high - linear.constant,
            coefficients={
                variable.index(): coefficient
                for variable, coefficient in zip(linear.linear_vars, linear.linear_coefs, strict=True)
                if variable is not self._symbols.nothing
            },
        )

    def _total(self, variable: str, plants: Any, region: Names, technology: Names) -> Any:
        first = self._program.compiled.columns[variable].start
        columns = first + np.flatnonzero(self._chosen(region, technology)[plants])
        return sum((self._symbols.column[at] for at in columns.tolist()), self._symbols.nothing)

    def _chosen(self, region: Names, technology: Names) -> np.ndarray:
        return np.outer(
            self._among(region, self.regions, "region"),
            self._among(technology, self.technologies, "technology"),
        )

    def _among(self, names: Names, known: list[str], kind: str) -> np.ndarray:
        wanted = known if names is None else [names] if isinstance(names, str) else list(map(str, names))
        folded = [fold(name) for name in known]
        for name in wanted:
            if fold(name) not in folded:
                raise self._error(f"{name!r} is no {kind} of this run; {suggestion(name, known)}")
        return np.isin(folded, [fold(name) for name in wanted])

    def _check_name(self, name: str, taken: Iterable[str]) -> None:
        if not (isinstance(name, str) and name.strip()) or name in taken:
            raise self._error(f"found the name {name!r:.80}, expected text that is not yet used this year")

    def _error(self, cause: str) -> InputError:
        return _error(self.year, cause)


PlanningFunction = Callable[[PlanningLP], object]


@dataclass(frozen=True)
class Additions:
    """What the function added in one year."""

    year: int
    variables: dict[str, AddedVariable]
    rows: dict[str, AddedRow]

    @classmethod
    def by(cls, function: PlanningFunction, lp: PlanningLP) -> "Additions":
        if function(lp) is not None:
            raise _error(lp.year, "it returned something; add each row with lp.add_row, and return nothing")
        return cls(lp.year, lp._variables, lp._rows)

    def solve(self, solver: Solver, plain: LinearProgram, name: str) -> Solution:
        extended = self._added_to(plain)
        try:
            return solver.solve(extended, name)
        except InfeasibleError:
            if missed := self._missed(extended, name):
                raise _error(
                    self.year,
                    f"no plan meets its rows; the nearest misses {missed}. Building is bound by lead times, "
                    "build limits and pipelines (the new_plants table), and by sites",
                ) from None
            raise
        except SolveError as error:
            raise SolveError(f"{error}; check the planning function's bounds and costs") from None

    def duals(self, solution: Solution) -> dict[str, float]:
        return _last(self.rows, solution.duals)

    def levels(self, solution: Solution) -> dict[str, float]:
        return _last(self.variables, solution.x)

    def _added_to(self, plain: LinearProgram) -> LinearProgram:
        variables, rows = self.variables.values(), self.rows.values()
        below = sparse.dok_array((len(rows), len(plain.cost) + len(variables)))
        for at, row in enumerate(rows):
            for column, coefficient in row.coefficients.items():
                below[at, column] = coefficient
        widened = sparse.hstack([plain.matrix, sparse.csc_array((len(plain.row_lower), len(variables)))])
        return LinearProgram(
            cost=np.append(plain.cost, [variable.cost for variable in variables]),
            lower=np.append(plain.lower, [variable.low for variable in variables]),
            upper=np.append(plain.upper, [variable.high for variable in variables]),
            matrix=sparse.csc_array(sparse.vstack([widened, below])),
            row_lower=np.append(plain.row_lower, [row.low for row in rows]),
            row_upper=np.append(plain.row_upper, [row.high for row in rows]),
        )

    def _missed(self, extended: LinearProgram, name: str) -> str:
        """Let each added row give way on either side, and find the least that they must."""
        count, row_count = len(self.rows), len(extended.row_lower)
        give = sparse.csc_array(sparse.eye(row_count, count, k=count - row_count))
        elastic = replace(
            extended,
            cost=np.append(np.zeros_like(extended.cost), np.ones(2 * count)),
            lower=np.append(extended.lower, np.zeros(2 * count)),
            upper=np.append(extended.upper, np.full(2 * count, np.inf)),
            matrix=sparse.csc_array(sparse.hstack([extended.matrix, give, -give])),
        )
        misses = Solver({}).solve(elastic, name).x[len(extended.cost) :].reshape(2, count).sum(axis=0)
        return ", ".join(
            f"{row!r} by {miss:.3g}" for row, miss in zip(self.rows, misses, strict=True) if miss > _MISSED
        )


def _last(names: dict[str, Any], values: np.ndarray) -> dict[str, float]:
    return dict(zip(names, (values[len(values) - len(names) :] + 0.0).tolist(), strict=True))


def _error(year: int, cause: str) -> InputError:
    return InputError(Fault(f"The planning function, in {year}", cause))
