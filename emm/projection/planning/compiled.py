"""Turn a Pyomo model into a matrix once, and refill it from arrays of parameter values."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike
from pyomo.core.expr import NegationExpression, ProductExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from emm.solver import LinearProgram

Data = Mapping[str, ArrayLike]  # by each parameter's dotted name, in the order of its index
_CONSTANT = 0  # the position of a 1 among the parameter values


class CompiledModel:
    def __init__(self, model: pyo.ConcreteModel) -> None:
        self._parameters, self._parameter_at = _positions(model, pyo.Param, start=1)
        self.columns, column_at = _positions(model, pyo.Var)
        self.rows, _ = _positions(model, pyo.Constraint)
        variables = list(_members(model, pyo.Var))
        constraints = list(_members(model, pyo.Constraint))
        self._shape = len(constraints), len(variables)
        self._lower = self._recipe((v.lower for v in variables), -math.inf)
        self._upper = self._recipe((v.upper for v in variables), math.inf)
        lower, bodies, upper = zip(*(row.to_bounded_expression() for row in constraints), strict=True)
        self._row_lower, self._row_upper = self._recipe(lower, -math.inf), self._recipe(upper, math.inf)

        rows, columns, coefficients = [], [], []
        for row, body in enumerate([*bodies, model.cost.expr]):
            linear = generate_standard_repn(body, compute_values=False, quadratic=False)
            if not linear.is_linear() or not isinstance(linear.constant, int | float) or linear.constant:
                raise ValueError(f"{body} must be linear, with any constant on the other side")
            rows += [row] * len(linear.linear_vars)
            columns += [column_at[id(variable)] for variable in linear.linear_vars]
            coefficients += linear.linear_coefs
        # The objective rides along as the last row. Entries are numbered so as to find them once sorted.
        numbered = sparse.csc_array(
            (np.arange(1, len(rows) + 1), (rows, columns)), (len(bodies) + 1, len(variables))
        )
        self._pattern = numbered[:-1].tocsc()
        factors, positions = self._recipe([0, *coefficients], 0)
        self._entries, self._cost = (
            (factors[at], positions[at]) for at in (self._pattern.data, numbered[[-1]].toarray()[0])
        )

    def program(self, data: Data) -> LinearProgram:
        values = np.concatenate([[1.0], *(self._values(name, data) for name in self._parameters)])
        cost, lower, upper, entries, row_lower, row_upper = (
            factors * values[positions]
            for factors, positions in (
                *(self._cost, self._lower, self._upper),
                *(self._entries, self._row_lower, self._row_upper),
            )
        )
        matrix = sparse.csc_array((entries, self._pattern.indices, self._pattern.indptr), self._shape)
        return LinearProgram(cost, lower, upper, matrix, row_lower, row_upper)

    def _values(self, name: str, data: Data) -> np.ndarray:
        span, given = self._parameters[name], np.ravel(data[name])
        return np.broadcast_to(given, span.stop - span.start)

    def _recipe(self, expressions: Iterable[Any], absent: float) -> tuple[np.ndarray, np.ndarray]:
        """Each expression as a factor and the position of a parameter."""
        terms = [(absent, _CONSTANT) if found is None else self._term(found) for found in expressions]
        factors, positions = np.array(terms).reshape(-1, 2).T
        return factors, positions.astype(np.intp)

    def _term(self, expression: Any) -> tuple[float, int]:
        if isinstance(expression, int | float):
            return expression, _CONSTANT
        if (position := self._parameter_at.get(id(expression))) is not None:
            return 1, position
        if isinstance(expression, NegationExpression):
            factor, position = self._term(expression.args[0])
            return -factor, position
        if isinstance(expression, ProductExpression):
            (left, left_at), (right, right_at) = map(self._term, expression.args)
            if _CONSTANT in (left_at, right_at):
                return left * right, left_at + right_at
        raise ValueError(f"{expression} must be a constant times at most one parameter")


def load_values(model: pyo.ConcreteModel, data: Data) -> None:
    """Put the numbers into the Pyomo model itself, for another solver or an .lp file."""
    for parameter in model.component_objects(pyo.Param):
        values = np.broadcast_to(np.ravel(data[parameter.name]), len(parameter))
        for member, value in zip(parameter.values(), values.tolist(), strict=True):
            member.set_value(value)


def _members(model: pyo.ConcreteModel, kind: Any) -> Iterable[Any]:
    return (member for component in model.component_objects(kind) for member in component.values())


def _positions(
    model: pyo.ConcreteModel, kind: Any, start: int = 0
) -> tuple[dict[str, slice], dict[int, int]]:
    """Where each component lies, by name, and each of its members, by identity."""
    spans, end = {}, start
    for component in model.component_objects(kind):
        spans[component.name] = slice(end, end := end + len(component))
    return spans, {id(member): at for at, member in enumerate(_members(model, kind), start)}
