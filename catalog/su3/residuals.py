"""How far eight sparse matrices are from satisfying an equation, in floating point."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from catalog.su3.arrays import Csr, Floats, Ints
from catalog.su3.operators import DIAGONAL, RAISING_OF
from catalog.su3.relations import Relation, Term

_TRANSPOSE_OF = RAISING_OF | {raising: lowering for lowering, raising in RAISING_OF.items()}


def largest(values: Floats) -> float:
    """The largest absolute value; infinite if any is a NaN, so that no comparison passes it."""
    size = float(np.maximum(values.max(initial=0), -values.min(initial=0)))
    return math.inf if math.isnan(size) else size + 0.0


class Residuals:
    """The largest entry of each equation's left side minus its right side.

    A shortcut is taken only where what it rests on holds exactly for these matrices.
    """

    def __init__(self, matrices: Mapping[str, csr_array]) -> None:
        self._matrices = matrices
        self._dim = matrices["T3"].shape[0]
        self._rows: dict[str, Ints] = {}
        self._squares: dict[tuple[str, ...], csr_array] = {}
        self._known: dict[frozenset[str], float] = {}
        self.diagonals: dict[str, Floats] = {name: matrices[name].diagonal() for name in DIAGONAL}
        self.off_diagonal = {
            name: largest(matrices[name].data[matrices[name].indices != self._row_of(name)])
            for name in DIAGONAL
        }
        self.asymmetry = {
            lowering: largest((matrices[lowering] - matrices[raising].T).data)
            for lowering, raising in RAISING_OF.items()
        }
        self._diagonal = not any(self.off_diagonal.values())
        self._symmetric = self._diagonal and not any(self.asymmetry.values())

    def commutator(self, relation: Relation) -> float:
        a, b = relation.terms[0][1]
        transposed = frozenset(_TRANSPOSE_OF.get(name, name) for name in (a, b))
        if self._symmetric and transposed in self._known:
            return self._known[transposed]
        if self._diagonal and a in DIAGONAL:
            # [D, X] = cX reads (Dᵢ − Dⱼ − c) Xᵢⱼ = 0.
            weights, x = self.diagonals[a], self._matrices[b]
            minus_c = float(sum(factor for factor, _ in relation.terms[2:]))
            steps = weights.take(self._row_of(b)) - weights.take(x.indices)
            residual = largest((steps + minus_c) * x.data)
        else:
            residual = self.of_sum(relation.terms)
        self._known[frozenset((a, b))] = residual
        return residual

    def of_sum(self, terms: tuple[Term, ...]) -> float:
        diagonal, products = np.zeros(self._dim), []
        for factor, names in terms:
            if not names or (self._diagonal and set(names) <= set(DIAGONAL)):
                diagonal += math.prod((self.diagonals[n] for n in names), start=float(factor))
            else:
                products.append((float(factor), self._product(names)))
        return self._of_matrices(products, diagonal)

    @cached_property
    def t_squared(self) -> Floats:
        """The diagonal of T² = T−T+ + T3(T3 + 1)."""
        t3 = self.diagonals["T3"]
        return np.asarray(self._product(("Tm", "Tp")).diagonal() + t3 * (t3 + 1))

    def of_spin(self, s: Floats) -> float:
        """The residual of T² = s(s+1), off the diagonal too."""
        t3 = self.diagonals["T3"]
        return self._of_matrices([(1, self._product(("Tm", "Tp")))], t3 * (t3 + 1) - s * (s + 1))

    def _of_matrices(self, terms: list[tuple[float, csr_array]], diagonal: Floats) -> float:
        unit, total = terms[0]
        for factor, matrix in terms[1:]:
            if factor == -unit:
                total = total - matrix
            else:
                total = total + (matrix if factor == unit else matrix * (factor / unit))
        if diagonal.any():
            steps = np.arange(self._dim + 1, dtype=np.int32)
            total = total + Csr(diagonal / unit, steps[:-1], steps).scipy()
        return abs(unit) * largest(total.data)

    def _row_of(self, name: str) -> Ints:
        if name not in self._rows:
            self._rows[name] = Csr.of(self._matrices[name]).rows()
        return self._rows[name]

    def _product(self, names: tuple[str, ...]) -> csr_array:
        if len(names) == 1:
            return self._matrices[names[0]]
        if names in self._squares:
            return self._squares[names]
        product = self._matrices[names[0]] @ self._matrices[names[1]]
        if _TRANSPOSE_OF.get(names[0]) == names[1]:  # needed again, by the Casimir
            self._squares[names] = product
        return product
