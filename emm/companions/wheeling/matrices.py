"""Matrices that are dense or sparse, whichever is quicker. The equations read the same with either."""

from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from emm.errors import SolveError
from emm.network.grid import placed

_MOST_DENSE_CELLS = 10_000  # up to here, multiplying zeros costs less than keeping track of them
_MOST_SPARSE_SHARE = 0.01  # of cells that are not zero; with more, sparse factors fill in

Matrix: TypeAlias = np.ndarray | sparse.csr_array


def dense_if_small(matrix: np.ndarray | sparse.sparray) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return matrix
    return matrix.toarray() if np.prod(matrix.shape) <= _MOST_DENSE_CELLS else matrix.tocsr()


def scaled_rows(factor: np.ndarray, matrix: Matrix) -> Matrix:
    """diag(factor) × matrix"""
    if isinstance(matrix, np.ndarray):
        return factor[:, None] * matrix
    values = np.repeat(factor, np.diff(matrix.indptr)) * matrix.data
    return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def weighted_square(weight: np.ndarray, matrix: Matrix) -> Matrix:
    """matrixᵀ × diag(weight) × matrix"""
    return matrix.T @ scaled_rows(weight, matrix)


class Inverse:
    """Of a load flow's Jacobian."""

    def __init__(self, jacobian: Matrix) -> None:
        self.size = jacobian.shape[0]
        if not isinstance(jacobian, np.ndarray) and jacobian.nnz > _MOST_SPARSE_SHARE * self.size**2:
            jacobian = jacobian.toarray()
        self.is_dense = isinstance(jacobian, np.ndarray)
        try:
            if self.is_dense:
                self._matrix = np.linalg.inv(jacobian)
            else:
                self._factors = splu(sparse.csc_array(jacobian))
        except (RuntimeError, np.linalg.LinAlgError):
            raise SolveError("the load flow is singular") from None

    def columns(self, at: np.ndarray) -> np.ndarray:
        return self._matrix[:, at] if self.is_dense else self._factors.solve(placed(at, self.size).toarray())

    def times(self, right: np.ndarray) -> np.ndarray:
        """Any last rows that `right` lacks count as 0."""
        if self.is_dense:
            return self._matrix[:, : len(right)] @ right
        lacking = np.zeros((self.size - len(right), *right.shape[1:]))
        return self._factors.solve(np.concatenate([right, lacking]))

    def transposed_times(self, right: np.ndarray) -> np.ndarray:
        return self._matrix.T @ right if self.is_dense else self._factors.solve(right, "T")
