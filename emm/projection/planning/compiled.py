"""Turn a Pyomo model into a matrix once, and refill it from arrays of parameter values.

Pyomo is slow with many variables, and the slices of a season all have the same equations. So it is given one
slice for each season, whose columns, rows and parameters are then repeated.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike
from pyomo.core.expr import NegationExpression, ProductExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from emm.solver import LinearProgram

Data = Mapping[str, ArrayLike]  # by each parameter's dotted name, in the order of its index
_CONSTANT = 0  # the position of a 1 among the parameter values


class _Recipe(NamedTuple):
    """Numbers, each a factor times the parameter value at a position."""

    factors: np.ndarray
    positions: np.ndarray


class _Layout:
    """Where the members of the model's parameters, variables or constraints lie, once slices are repeated."""

    def __init__(self, model: Any, kind: Any, repeats: Sequence[int], constants: int = 0) -> None:
        self.members: list[Any] = [None] * constants
        self.spans: dict[str, slice] = {}
        copies, self.size = [1] * constants, constants
        for component in model.component_objects(kind):
            *_, last_index = component.index_set().subsets()
            own = np.resize(repeats if last_index is model.slices else 1, len(component)).tolist()
            self.members += component.values()
            self.spans[component.name] = slice(self.size, self.size + sum(own))
            copies, self.size = copies + own, self.size + sum(own)
        self.copies = np.array(copies)
        self.number_of = {id(member): number for number, member in enumerate(self.members)}


def _repeated(*parts: tuple[_Layout, ArrayLike]) -> tuple[np.ndarray, ...]:
    """Each entry names a member of every layout, and is repeated for each slice if any of them is.

    Returns the entry that each copy comes from, and then its positions in each layout.
    """
    counts = np.max([layout.copies[np.asarray(numbers)] for layout, numbers in parts], axis=0)
    entry = np.repeat(np.arange(len(counts)), counts)
    nth = np.arange(len(entry)) - (np.cumsum(counts) - counts)[entry]
    positions = []
    for layout, numbers in parts:
        first, member = np.cumsum(layout.copies) - layout.copies, np.asarray(numbers)[entry]
        positions.append(first[member] + nth % layout.copies[member])
    return entry, *positions


class CompiledModel:
    def __init__(self, model: pyo.ConcreteModel, repeats: Sequence[int]) -> None:
        """Each of the model's slices stands for as many as `repeats` says."""
        self._parameters = _Layout(model, pyo.Param, repeats, constants=1)
        columns, rows = _Layout(model, pyo.Var, repeats), _Layout(model, pyo.Constraint, repeats)
        self.columns, self.rows = columns.spans, rows.spans
        self._lower = self._recipe(columns, (v.lower for v in columns.members), -math.inf)
        self._upper = self._recipe(columns, (v.upper for v in columns.members), math.inf)
        lower, bodies, upper = zip(*(row.to_bounded_expression() for row in rows.members), strict=True)
        self._row_lower = self._recipe(rows, lower, -math.inf)
        self._row_upper = self._recipe(rows, upper, math.inf)

        costs = dict(_coefficients(model.cost.expr, columns))
        self._cost = self._recipe(columns, map(costs.get, range(len(columns.members))), 0)
        entries = [(row, *found) for row, body in enumerate(bodies) for found in _coefficients(body, columns)]
        row_numbers, column_numbers, coefficients = map(list, zip(*entries, strict=True))
        factors, numbers = self._terms(coefficients, 0)
        entry, row_at, column_at, parameter_at = _repeated(
            (rows, row_numbers), (columns, column_numbers), (self._parameters, numbers)
        )
        # Entries are numbered so as to find them once sorted.
        self._pattern = sparse.csc_array(
            (np.arange(1, len(entry) + 1), (row_at, column_at)), (rows.size, columns.size)
        )
        order = self._pattern.data - 1
        self._entries = _Recipe(factors[entry][order], parameter_at[order])

    def program(self, data: Data) -> LinearProgram:
        values = np.ones(self._parameters.size)
        for name, span in self._parameters.spans.items():
            values[span] = np.ravel(data[name])
        cost, lower, upper, entries, row_lower, row_upper = (
            factors * values[positions]
            for factors, positions in (
                *(self._cost, self._lower, self._upper),
                *(self._entries, self._row_lower, self._row_upper),
            )
        )
        pattern = self._pattern
        matrix = sparse.csc_array((entries, pattern.indices, pattern.indptr), pattern.shape)
        return LinearProgram(cost, lower, upper, matrix, row_lower, row_upper)

    def _recipe(self, layout: _Layout, expressions: Iterable[Any], absent: float) -> _Recipe:
        """A number for each column or row, from an expression for each of the layout's members."""
        factors, numbers = self._terms(expressions, absent)
        entry, _, positions = _repeated((layout, np.arange(len(factors))), (self._parameters, numbers))
        if len(entry) != layout.size:
            raise ValueError("only what is by slice can have a cost or bound by slice")
        return _Recipe(factors[entry], positions)

    def _terms(self, expressions: Iterable[Any], absent: float) -> tuple[np.ndarray, np.ndarray]:
        """Each expression as a factor and the number of a parameter."""
        terms = [(absent, _CONSTANT) if found is None else self._term(found) for found in expressions]
        factors, numbers = np.array(terms).reshape(-1, 2).T
        return factors, numbers.astype(np.intp)

    def _term(self, expression: Any) -> tuple[float, int]:
        if isinstance(expression, int | float):
            return expression, _CONSTANT
        if (number := self._parameters.number_of.get(id(expression))) is not None:
            return 1, number
        if isinstance(expression, NegationExpression):
            factor, number = self._term(expression.args[0])
            return -factor, number
        if isinstance(expression, ProductExpression):
            (left, left_number), (right, right_number) = map(self._term, expression.args)
            if _CONSTANT in (left_number, right_number):
                return left * right, left_number + right_number
        raise ValueError(f"{expression} must be a constant times at most one parameter")


def load_values(model: pyo.ConcreteModel, data: Data) -> None:
    """Put the numbers into a Pyomo model with all its slices, for another solver or an .lp file."""
    for parameter in model.component_objects(pyo.Param):
        values = np.broadcast_to(np.ravel(data[parameter.name]), len(parameter))
        for member, value in zip(parameter.values(), values.tolist(), strict=True):
            member.set_value(value)


def _coefficients(body: Any, columns: _Layout) -> Iterable[tuple[int, Any]]:
    """Each variable's number, with its coefficient."""
    linear = generate_standard_repn(body, compute_values=False, quadratic=False)
    if not linear.is_linear() or not isinstance(linear.constant, int | float) or linear.constant:
        raise ValueError(f"{body} must be linear, with any constant on the other side")
    return zip((columns.number_of[id(each)] for each in linear.linear_vars), linear.linear_coefs, strict=True)
