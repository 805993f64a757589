"""Residuals of any eight matrices, real or complex, by matrix products."""

import functools
import math
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import diags_array

from catalog.su3.arrays import Floats
from catalog.su3.operators import DIAGONAL, RAISING_OF
from catalog.su3.verification.relations import Term
from catalog.su3.verification.residuals import Residuals, largest

_DENSE_FROM = 0.05  # of the entries nonzero; then BLAS is the faster by far
_LARGEST_GROWTH = 1e6


class SparseResiduals(Residuals):
    """`matrices` has the eight by name, as CSR arrays of one size."""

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
        self._dim = len(diagonals["T3"])
        self._dense = (
            max(m.nnz for m in given.values()) > max(4, _DENSE_FROM * self._dim) * self._dim
        )
        self._factors = {name: m.toarray() if self._dense else m for name, m in given.items()}

    def of_sum(self, terms: tuple[Term, ...], diagonal: Floats | None = None) -> float:
        def with_diagonal(values: Floats) -> Any:
            return np.diag(values) if self._dense else diags_array(values, format="csr")

        total = with_diagonal(np.zeros(self._dim) if diagonal is None else diagonal)
        for factor, names in terms:
            factors = [self._factors[name] for name in names] or [with_diagonal(np.ones(self._dim))]
            total = total + float(factor) * functools.reduce(operator.matmul, factors)
        return largest(total.ravel() if self._dense else total.data)

    def spread(self, casimir: float) -> float:
        longest = max(int(np.diff(matrix.indptr).max()) for matrix in self.matrices.values())
        # In an orthonormal basis no entry's square exceeds 2 C₂.
        entry = max(largest(matrix.data) for matrix in self.matrices.values())
        growth = min(max(entry * entry / (2 * max(casimir, 1)), 1), _LARGEST_GROWTH)
        return growth * math.sqrt(max(longest / 4, 1))

    def hermitian_defect(self) -> float:
        pairs = RAISING_OF | {name: name for name in DIAGONAL}
        return max(
            largest((self.matrices[a] - self.matrices[b].T.conj()).data) for a, b in pairs.items()
        )
