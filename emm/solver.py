"""The one place that talks to HiGHS."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from emm.errors import InfeasibleError, SolveError

# HiGHS fixes its thread pool at the first solve of a process, and fails if the count changes later.
# Its log would break the progress bar.
_FIXED_OPTIONS = {"threads": "1", "output_flag": "false"}
# The models are written in well-scaled units; HiGHS's own scaling doubles the pivots of planning.
# Steepest-edge weights (2) cost time to start, but save a third of the pivots.
_DEFAULT_OPTIONS = {
    "solver": "simplex",
    "simplex_scale_strategy": "0",
    "simplex_dual_edge_weight_strategy": "2",
}
# HiGHS's active-set method can cycle on ties. Its default regularisation does so on an 8-bus network.
_QP_REGULARISATIONS = (0.0, 1e-10, 1e-7)
_QP_STEPS_PER_SIZE = 50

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
        self.seconds = 0.0  # inside HiGHS

    def solve(self, program: LinearProgram, name: str) -> Solution:
        """`name` says which model this is, should it fail."""
        highs = _new_highs(self._options)
        matrix = program.matrix
        row_count, column_count = matrix.shape
        started = time.perf_counter()
        highs.passModel(
            *(
                column_count,
                row_count,
                matrix.nnz,
                highspy.MatrixFormat.kColwise,
                highspy.ObjSense.kMinimize,
                0,
            ),
            *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
            np.zeros(column_count, np.int32),
        )
        last_rows, last_columns = self._shape
        is_warm = program.curvature is None and last_columns == column_count and last_rows <= row_count
        if program.curvature is not None:
            half = sparse.tril(program.curvature, format="csc")
            indices = half.indptr.astype(np.int32), half.indices.astype(np.int32)
            highs.passHessian(column_count, half.nnz, highspy.HessianFormat.kTriangular, *indices, half.data)
            _run_quadratic(highs, row_count + column_count)
        else:
            if is_warm:
                if last_rows < row_count:
                    self._basis.row_status += [highspy.HighsBasisStatus.kBasic] * (row_count - last_rows)
                highs.setBasis(self._basis)
            highs.run()
        if is_warm and highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()  # an old basis can be near singular under new coefficients
            highs.run()
        self.seconds += time.perf_counter() - started
        status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            self._shape = (-1, -1)
            error = InfeasibleError if status == highspy.HighsModelStatus.kInfeasible else SolveError
            raise error(f"{name} was not solved: {highs.modelStatusToString(status).lower()}")
        self._basis, self._shape = highs.getBasis(), matrix.shape if program.curvature is None else (-1, -1)
        solution = highs.getSolution()
        x = np.fromiter(solution.col_value, float, column_count)
        return Solution(x, np.array(solution.row_dual), highs.getObjectiveValue())


def _run_quadratic(highs: Any, size: int) -> None:
    highs.setOptionValue("solver", "choose")
    highs.setOptionValue("qp_iteration_limit", _QP_STEPS_PER_SIZE * size)
    for value in _QP_REGULARISATIONS:
        highs.setOptionValue("qp_regularization_value", value)
        highs.run()
        if highs.getModelStatus() in (
            highspy.HighsModelStatus.kOptimal,
            highspy.HighsModelStatus.kInfeasible,
        ):
            return
        highs.clearSolver()


def _new_highs(options: Mapping[str, str]) -> Any:
    highs = highspy.Highs()
    for name, value in {**_FIXED_OPTIONS, **_DEFAULT_OPTIONS, **options}.items():
        highs.setOptionValue(name, value)
    return highs
