"""Residuals of any eight matrices, real or complex, by matrix products."""

import functools
import math
import operator
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, issparse

from catalog.su3.arrays import Floats, Ints
from catalog.su3.matrices.operators import DIAGONAL, RAISING_OF
from catalog.su3.verification.precision import Deviation, Precision, RoundingBounds
from catalog.su3.verification.relations import Term
from catalog.su3.verification.residuals import Residuals, largest

# Like the terms of a `Relation`, but the coefficients may be any numbers.
Summands = Sequence[tuple[Any, tuple[str, ...]]]

_DENSE_FROM = 0.05  # of the entries nonzero; then BLAS is the faster by far
_DENSE_UP_TO = 40  # rows; SciPy takes longer to set up a sparse product than BLAS takes for these
_LARGEST_GROWTH = 1e6
_LARGEST_LOSS_IN_INVERSE = 8
# This many times the root of the squared roundings is the worst case of up to 25 terms, and over
# eight standard deviations of more.
_MARGIN = 5


def is_dense(matrix: Any) -> bool:
    """Tell whether a sparse matrix is full enough to be multiplied as an array."""
    rows, columns = matrix.shape
    return bool(matrix.nnz > max(4, _DENSE_FROM * columns) * rows)


def without_cancelled(total: Any, noise: Any) -> csr_array:
    """Drop from a sparse sum each real or imaginary part below that entry of the sparse `noise`."""
    entries = coo_array(total, copy=True)
    if entries.nnz:
        least = _at(noise, entries.row, entries.col)
        values = entries.data
        for part in (values.real, values.imag) if np.iscomplexobj(values) else (values,):
            part[np.abs(part) < least] = 0
        entries.eliminate_zeros()
    return csr_array(entries)


class MatrixSums:
    """Evaluates sums of products of named CSR arrays, as dense arrays if that is faster."""

    def __init__(self, matrices: Mapping[str, Any]) -> None:
        self.matrices = matrices
        self._dim = next(iter(matrices.values())).shape[0]
        self._dense = self._dim <= _DENSE_UP_TO or any(map(is_dense, matrices.values()))
        self._factors = {name: self.as_factor(matrix) for name, matrix in matrices.items()}

    def as_factor(self, matrix: Any) -> Any:
        """Convert a sparse matrix to the form in which these are multiplied."""
        return matrix.toarray() if self._dense else matrix

    def sum_of(self, terms: Summands, diagonal: Floats | None = None) -> Any:
        """Add up the terms and a diagonal matrix."""

        def with_diagonal(values: Floats) -> Any:
            return np.diag(values) if self._dense else diags_array(values, format="csr")

        total = with_diagonal(np.zeros(self._dim) if diagonal is None else diagonal)
        for factor, names in terms:
            factors = [self._factors[name] for name in names] or [with_diagonal(np.ones(self._dim))]
            number = float(factor.real) if not factor.imag else factor
            total = total + number * functools.reduce(operator.matmul, factors)
        return total


class SparseResiduals(Residuals):
    """Residuals of eight matrices that are given by name, as CSR arrays of one size."""

    def __init__(self, matrices: Mapping[str, Any]) -> None:
        given = {name: matrix.copy() for name, matrix in matrices.items()}
        form = {f"{name} is real": largest(matrix.data.imag) for name, matrix in given.items()}
        if not any(form.values()):
            given = {name: matrix.real.copy() for name, matrix in given.items()}
        for matrix in given.values():
            matrix.eliminate_zeros()
        diagonals = {name: given[name].diagonal() for name in DIAGONAL}
        for lowering, raising in RAISING_OF.items():
            difference = given[lowering] - given[raising].T
            form[f"{lowering} = transpose of {raising}"] = largest(difference.data)
        for name, diagonal in diagonals.items():
            form[f"{name} is diagonal"] = largest((given[name] - diags_array(diagonal)).data)
        not_finite = [name for name, matrix in given.items() if not np.isfinite(matrix.data).all()]
        super().__init__(given, diagonals, not_finite, form)
        self._sums = MatrixSums(given)

    def of_sum(self, terms: tuple[Term, ...], diagonal: Floats | None = None) -> float:
        total = self._sums.sum_of(terms, diagonal)
        return largest(total.data if issparse(total) else total.ravel())

    def tolerance(self, precision: Precision) -> float:
        """Return what `verify` would allow, with C₂ estimated from the lengths of the rows."""
        squares = sum(abs(matrix).power(2).sum(axis=1) for matrix in self.matrices.values())
        casimir = min(float(np.max(squares)), len(self.diagonals["T3"]))
        return precision.tolerance(casimir, self.spread(casimir))

    def spread(self, casimir: float) -> float:
        longest = max(int(np.diff(matrix.indptr).max()) for matrix in self.matrices.values())
        # In an orthonormal basis no entry's square exceeds 2 C₂.
        entry = max(largest(matrix.data) for matrix in self.matrices.values())
        growth = min(max(entry * entry / (2 * max(casimir, 1)), 1), _LARGEST_GROWTH)
        # The inverse of a skew change of basis has itself lost digits.
        of_inverse = min(growth, _LARGEST_LOSS_IN_INVERSE)
        return growth * of_inverse * math.sqrt(max(longest / 4, 1))

    def hermitian_defect(self) -> float:
        pairs = RAISING_OF | {name: name for name in DIAGONAL}
        return max(
            largest((self.matrices[a] - self.matrices[b].T.conj()).data) for a, b in pairs.items()
        )


class RoundedResiduals:
    """Residuals of rounded matrices, with each entry held to what the rounding explains.

    If A and B are off by at most a and b, entry by entry, then the entry (i, j) of AB is off by a
    sum of terms of at most |A_ik| b_kj and a_ik |B_kj|. Roundings are independent, so the terms add
    in squares: the worst case, in which all have one sign, would let a wrong entry pass in a dense
    matrix. Beyond that, `least` is allowed everywhere for the arithmetic.
    """

    def __init__(self, sums: MatrixSums, roundings: RoundingBounds | None, least: float) -> None:
        self._sums = sums
        self._least = least
        roundings = roundings or {}
        self._everywhere = {name: rounding.everywhere for name, rounding in roundings.items()}
        self._errors = {name: sums.as_factor(r.squares) for name, r in roundings.items()}
        self._sizes = {
            name: sums.as_factor(abs(sums.matrices[name]).power(2)) for name in roundings
        }

    def entries(
        self, terms: Summands, diagonal: Floats | None = None
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """Return the rows, columns and sizes of the sum's nonzero entries, and what each may be."""
        total = coo_array(self._sums.sum_of(terms, diagonal))
        squares = np.zeros(total.nnz)
        if self._errors and total.nnz:
            for factor, names in terms:
                weight = float(abs(factor)) ** 2
                squares += weight * self._squared_error(names, total.row, total.col)
        errors = np.nan_to_num(np.abs(total.data), nan=np.inf, posinf=np.inf)
        allowed = self._least + _MARGIN * np.sqrt(np.nan_to_num(squares, nan=0, posinf=0))
        return total.row, total.col, errors, allowed

    def of_sum(self, terms: Summands, diagonal: Floats | None = None) -> Deviation:
        """Return the worst entry of the sum of the terms and a diagonal matrix."""
        _, _, errors, allowed = self.entries(terms, diagonal)
        if not errors.size:
            return Deviation(0, self._least)
        failing = errors > allowed
        entry = np.argmax(np.where(failing, errors, 0) if failing.any() else errors)
        return Deviation(float(errors[entry]), float(allowed[entry]))

    def _squared_error(self, names: tuple[str, ...], rows: Any, columns: Any) -> Any:
        """Bound the squared error of a product of no, one or two matrices, at these places."""
        if not names:
            return 0
        if len(names) == 1:
            return _at(self._errors[names[0]], rows, columns) + self._everywhere[names[0]]
        a, b = names
        of_entries = self._sizes[a] @ self._errors[b] + self._errors[a] @ self._sizes[b]
        return (
            _at(of_entries, rows, columns)
            + self._sizes[a].sum(axis=1)[rows] * self._everywhere[b]
            + self._everywhere[a] * self._sizes[b].sum(axis=0)[columns]
        )


def _at(matrix: Any, rows: Any, columns: Any) -> Any:
    return np.ravel((csr_array(matrix) if issparse(matrix) else matrix)[rows, columns])
