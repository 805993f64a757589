"""Residuals of any eight matrices, by SciPy's sparse products."""

import functools
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, issparse

from catalog.errors import InputError
from catalog.su3.arrays import Csr, Floats, check_indices
from catalog.su3.operators import DIAGONAL, NAMES, RAISING_OF
from catalog.su3.verification.relations import Term
from catalog.su3.verification.residuals import Residuals, largest


def as_sparse(name: str, matrix: Any) -> csr_array:
    """A CSR copy in doubles. SciPy trusts indices, and its own check skips empty matrices."""
    try:
        matrix = matrix if issparse(matrix) else np.asarray(matrix)
        if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
            raise ValueError(f"its shape is {matrix.shape}")
        if getattr(matrix, "format", None) in ("csr", "csc"):
            check_indices("it", Csr(matrix.data, matrix.indices, matrix.indptr), matrix.shape[0])
        kind = np.complex128 if matrix.dtype.kind in "cO" else np.float64
        sparse = csr_array(matrix.astype(kind))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a square matrix of numbers: {error}") from error
    sparse.sum_duplicates()
    sparse.eliminate_zeros()
    return sparse


def all_sparse(matrices: Mapping[str, Any], names: tuple[str, ...] = NAMES) -> dict[str, csr_array]:
    if missing := [n for n in names if not isinstance(matrices, Mapping) or n not in matrices]:
        raise InputError(f"{' '.join(missing)} missing. Give all of {' '.join(names)}, by name")
    sparse = {name: as_sparse(name, matrices[name]) for name in names}
    if len({matrix.shape for matrix in sparse.values()}) > 1:
        sizes = ", ".join(f"{name} {matrix.shape[0]}" for name, matrix in sparse.items())
        raise InputError(f"The matrices differ in size: {sizes}. Give eight of one size")
    return sparse


class SparseResiduals(Residuals):
    def __init__(self, matrices: Mapping[str, Any]) -> None:
        given = all_sparse(matrices)
        real = {name: matrix.real.copy() for name, matrix in given.items()}
        for matrix in real.values():
            matrix.eliminate_zeros()
        diagonals = {name: real[name].diagonal() for name in DIAGONAL}
        form = {f"{name} is real": largest(matrix.data.imag) for name, matrix in given.items()}
        for lowering, raising in RAISING_OF.items():
            difference = real[lowering] - real[raising].T
            form[f"{lowering} = transpose of {raising}"] = largest(difference.data)
        for name, diagonal in diagonals.items():
            form[f"{name} is diagonal"] = largest((real[name] - diags_array(diagonal)).data)
        not_finite = [name for name, matrix in given.items() if not np.isfinite(matrix.data).all()]
        super().__init__(real, diagonals, not_finite, form)

    def of_sum(self, terms: tuple[Term, ...], diagonal: Floats | None = None) -> float:
        ones = np.ones_like(self.diagonals["T3"])
        total = diags_array(0 * ones if diagonal is None else diagonal, format="csr")
        for factor, names in terms:
            factors = [self.matrices[name] for name in names] or [diags_array(ones, format="csr")]
            total = total + float(factor) * functools.reduce(operator.matmul, factors)
        return largest(total.data)
