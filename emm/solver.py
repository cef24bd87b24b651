"""The one place that talks to the solvers: HiGHS, and PIQP for the quadratic programs that it fails on."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from emm.errors import InfeasibleError, SolveError

# Runs share the cores among themselves. HiGHS's log would break the progress bar.
_FIXED_OPTIONS = {"threads": "1", "output_flag": "false"}
# The models are written in well-scaled units; HiGHS's own scaling doubles the pivots of planning.
# Steepest-edge weights (2) cost time to start, but save a third of the pivots.
_DEFAULT_OPTIONS = {
    "solver": "simplex",
    "simplex_scale_strategy": "0",
    "simplex_dual_edge_weight_strategy": "2",
}
# Each is tried in turn, over the options given, until one reaches a verdict.
_LP_METHODS: tuple[dict[str, str], ...] = (
    {},
    {"solver": "simplex", "presolve": "on", "simplex_scale_strategy": "2"},
    {"solver": "ipm", "presolve": "off", "simplex_scale_strategy": "2", "run_crossover": "on"},
)
_Status = highspy.HighsModelStatus
_VERDICTS = (
    _Status.kOptimal,
    _Status.kInfeasible,
    _Status.kUnbounded,
    _Status.kTimeLimit,
    _Status.kIterationLimit,
)
_ROW_TOLERANCE = 1e-7  # as in HiGHS
# HiGHS's active-set method can cycle on ties. Its default regularisation does so on an 8-bus network.
_QP_REGULARISATIONS = (0.0, 1e-10, 1e-7)
_QP_STEPS_PER_SIZE = 50
_INTERIOR_TOLERANCES = (1e-10, 1e-8, 1e-6)  # the tightest that can be met is used

# Once glibc has freed a block this large, it keeps freed memory in place of asking the kernel for it anew
# in every solve. That is a tenth of a projection's time.
np.empty(31 * 2**20, np.uint8)


@dataclass(frozen=True)
class LinearProgram:
    """Minimise `cost @ x`, with `lower <= x <= upper` and `row_lower <= matrix @ x <= row_upper`.

    With a `curvature`, the objective also has the convex term `x @ curvature @ x / 2`.
    """

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    matrix: sparse.csc_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    curvature: sparse.csc_array | None = None


@dataclass(frozen=True)
class Solution:
    x: np.ndarray
    duals: np.ndarray  # the rise in the objective per unit rise of a row's bound
    objective: float


def option_faults(options: Mapping[str, str]) -> Iterator[str]:
    highs = _new_highs({})
    for name, value in options.items():
        if name in _FIXED_OPTIONS:
            yield f"solver.{name}: this option is fixed at {_FIXED_OPTIONS[name]}"
        elif name.endswith("_file") or name.startswith(("write_", "read_")):
            yield f"solver.{name}: options that read or write files are not taken from a scenario"
        elif highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            yield f"solver.{name}: HiGHS has no such option, or refuses the value {value!r}"


class Solver:
    """Solves each LP from the basis of the last, if it has the same columns and any new rows come last."""

    def __init__(self, options: Mapping[str, str]) -> None:
        self._options = options
        self._basis: Any = None
        self._shape = (-1, -1)  # of the basis
        self.seconds = 0.0  # inside the solvers

    def start_from(self, other: "Solver") -> None:
        """Take its last basis, and so give the very answers that it would."""
        self._basis, self._shape = other._basis, other._shape

    def solve(self, program: LinearProgram, name: str) -> Solution:
        """`name` says which model this is, should it fail."""
        started = time.perf_counter()
        try:
            if not len(program.cost):
                return _without_choices(program, name)
            if program.curvature is None:
                return self._linear(program, name)
            return self._quadratic(program, program.curvature, name)
        finally:
            self.seconds += time.perf_counter() - started

    def _linear(self, program: LinearProgram, name: str) -> Solution:
        (row_count, column_count), (last_rows, last_columns) = program.matrix.shape, self._shape
        self._shape = (-1, -1)
        status = None
        if last_columns == column_count and last_rows <= row_count:
            highs = _loaded(program, self._options, name)
            if last_rows < row_count:
                self._basis.row_status += [highspy.HighsBasisStatus.kBasic] * (row_count - last_rows)
            highs.setBasis(self._basis)
            status = _run(highs)
        if status != _Status.kOptimal:  # an old basis can be near singular under new coefficients
            for method in _LP_METHODS:
                highs = _loaded(program, {**self._options, **method}, name)
                if (status := _run(highs)) in _VERDICTS:
                    break
            else:
                raise SolveError(f"{name} was not solved: {_gave_up(program)}")
        if status != _Status.kOptimal:
            error = InfeasibleError if status == _Status.kInfeasible else SolveError
            raise error(f"{name} was not solved: {highs.modelStatusToString(status).lower()}")
        self._basis, self._shape = highs.getBasis(), program.matrix.shape
        return _solution(highs, column_count)

    def _quadratic(self, program: LinearProgram, curvature: sparse.csc_array, name: str) -> Solution:
        """By HiGHS's active-set method, which is exact where it works; or else by interior point."""
        self._shape = (-1, -1)
        row_count, column_count = program.matrix.shape
        highs, half = _loaded(program, self._options, name), sparse.tril(curvature, format="csc")
        indices = half.indptr.astype(np.int32), half.indices.astype(np.int32)
        highs.passHessian(column_count, half.nnz, highspy.HessianFormat.kTriangular, *indices, half.data)
        highs.setOptionValue("solver", "choose")
        highs.setOptionValue("qp_iteration_limit", _QP_STEPS_PER_SIZE * (row_count + column_count))
        for value in _QP_REGULARISATIONS:
            highs.setOptionValue("qp_regularization_value", value)
            if (status := _run(highs)) == _Status.kOptimal:
                return _solution(highs, column_count)
            if status == _Status.kInfeasible:
                break
            highs.clearSolver()

        linear = Solver(self._options)
        linear.solve(replace(program, cost=np.zeros(column_count), curvature=None), name)  # is it feasible?
        x = _by_interior_point(program, curvature)
        if x is None:
            raise SolveError(f"{name} was not solved: {_gave_up(program)}")
        # The LP of the marginal costs at the optimum has the same duals, and simplex makes a slack row's 0.
        marginal_cost = program.cost + curvature @ x
        duals = linear.solve(replace(program, cost=marginal_cost, curvature=None), name).duals
        return Solution(x, duals, float((program.cost + marginal_cost) @ x / 2))


class RepeatedSolver:
    """For LPs that share one matrix. HiGHS then keeps its factors and pricing weights with the basis."""

    def __init__(self, options: Mapping[str, str]) -> None:
        self._options = options
        self._highs: Any = None

    def solve(self, program: LinearProgram, name: str) -> Solution:
        rows, columns = (np.arange(count, dtype=np.int32) for count in program.matrix.shape)
        if self._highs is None:
            self._highs = _loaded(program, self._options, name)
        else:
            self._highs.changeColsCost(len(columns), columns, program.cost)
            self._highs.changeColsBounds(len(columns), columns, program.lower, program.upper)
            for row in zip(
                rows.tolist(), program.row_lower.tolist(), program.row_upper.tolist(), strict=True
            ):
                self._highs.changeRowBounds(*row)
        if _run(self._highs) == _Status.kOptimal:
            return _solution(self._highs, len(columns))
        self._highs = None
        return Solver(self._options).solve(program, name)


def _without_choices(program: LinearProgram, name: str) -> Solution:
    """With no columns, every row is 0."""
    if (program.row_lower > _ROW_TOLERANCE).any() or (program.row_upper < -_ROW_TOLERANCE).any():
        raise InfeasibleError(f"{name} was not solved: infeasible")
    return Solution(np.zeros(0), np.zeros(len(program.row_lower)), 0.0)


def _by_interior_point(program: LinearProgram, curvature: sparse.csc_array) -> np.ndarray | None:
    import piqp  # few runs need it

    free = program.lower < program.upper  # a fixed column has no interior
    x = np.where(free, 0.0, program.lower)
    if not free.any():
        return x
    matrix, fixed = program.matrix[:, free].tocsr(), program.matrix @ x
    low, high = program.row_lower - fixed, program.row_upper - fixed
    has_choice = abs(matrix).sum(axis=1) > 0
    equal, ranged = (
        has_choice & (low == high),
        has_choice & (low < high) & np.isfinite([low, high]).any(axis=0),
    )
    for tolerance in _INTERIOR_TOLERANCES:
        method = piqp.SparseSolver()
        settings = method.settings
        settings.eps_abs = settings.eps_duality_gap_abs = tolerance
        settings.eps_rel = settings.eps_duality_gap_rel = tolerance / 1000
        method.setup(
            *(sparse.csc_matrix(curvature[free][:, free]), (program.cost + curvature @ x)[free]),
            *(sparse.csc_matrix(matrix[equal]), low[equal]),
            *(sparse.csc_matrix(matrix[ranged]), low[ranged], high[ranged]),
            *(program.lower[free], program.upper[free]),
        )
        if method.solve() == piqp.PIQP_SOLVED:
            x[free] = method.result.x
            return x.clip(program.lower, program.upper)
    return None


def _gave_up(program: LinearProgram) -> str:
    sizes = np.abs(np.concatenate([program.cost, program.matrix.data, [1]]))
    return (
        "every method met numerical trouble. Its costs and coefficients run in size from "
        f"{sizes[sizes > 0].min():.0e} to {sizes.max():.0e}: look for an input of the wrong size"
    )


def _loaded(program: LinearProgram, options: Mapping[str, str], name: str) -> Any:
    highs, matrix = _new_highs(options), program.matrix
    row_count, column_count = matrix.shape
    status = highs.passModel(
        *(column_count, row_count, matrix.nnz, highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        np.zeros(column_count, np.int32),
    )
    if status == highspy.HighsStatus.kError or np.isnan(program.cost).any():
        raise SolveError(
            f"{name} was not solved: an input makes one of its numbers undefined or far too large"
        )
    return highs


def _run(highs: Any) -> Any:
    """HiGHS keeps a pool for each calling thread, and refuses a model that asks for another size.

    So drop any pool that the user's own models left, and leave none in their way.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    return highs.getModelStatus()


def _solution(highs: Any, column_count: int) -> Solution:
    solution = highs.getSolution()
    x = np.fromiter(solution.col_value, float, column_count)
    return Solution(x, np.array(solution.row_dual), highs.getObjectiveValue())


def _new_highs(options: Mapping[str, str]) -> Any:
    highs = highspy.Highs()
    for name, value in {**_FIXED_OPTIONS, **_DEFAULT_OPTIONS, **options}.items():
        highs.setOptionValue(name, value)
    return highs
