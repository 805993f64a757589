"""The matrices of an irrep, from the paper's formulas."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.su3.arrays import Csr, Floats, Ints, Labels
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.weights import to_labels
from catalog.su3.matrices.bases import multiplet_grid
from catalog.su3.matrices.blocks import from_higher_spin, from_lower_spin


def _compressed_rows(values: Floats, columns: Ints) -> Csr:
    """Compress the nonzero values[r] in columns[r] of each row r. The shapes are (d,) or (d, 2)."""
    nonzero = values != 0
    kept = nonzero.view(np.int8)
    # Adding two columns is several times faster than a sum along so short an axis.
    per_row = kept if kept.ndim == 1 else kept[:, 0] + kept[:, 1]
    indptr = np.zeros(len(values) + 1, np.int32)
    np.cumsum(per_row, dtype=np.int32, out=indptr[1:])
    return Csr(values.ravel()[nonzero.ravel()], columns.ravel()[nonzero.ravel()], indptr)


class _Neighbour(NamedTuple):
    """One block of U+ or V+ for each multiplet of rows."""

    column: Ints  # of U+, in the multiplet's first row
    top: Ints  # with `bottom`, the part of an entry's square that does not depend on σ
    bottom: Ints


class Formulas:
    """A `Source` that computes.

    For q > p the matrices are the negative transposes of those of (q,p), the paper's equation (29).
    Each of their rows is written from the same formulas, read as a column.
    """

    def __init__(self, irrep: Irrep) -> None:
        self._conjugate = irrep.q > irrep.p
        self._p, self._q = max(irrep.p, irrep.q), min(irrep.p, irrep.q)
        self._a, self._b, self._first = multiplet_grid(self._p, self._q)
        self._size = self._a + self._b + 1
        self._row = np.arange(irrep.dim, dtype=np.int32)
        before = self._row - self._per_state(self._first, np.int32)
        after = self._per_state(self._size - 1, np.int32) - before
        # The states above and below each one in its multiplet: s − σ and s + σ.
        self._above, self._below = (after, before) if self._conjugate else (before, after)

    def matrix(self, name: str) -> Csr:
        if name in ("Up", "Vp"):
            return self._between_multiplets(name)
        if name == "Tp":  # equation (12)
            values = np.sqrt((self._above + 1) * self._below, dtype=np.float64)
            if self._conjugate:
                return _compressed_rows(np.negative(values, out=values), self._row - 1)
            return _compressed_rows(values, self._row + 1)
        return _compressed_rows(self._sigma() if name == "T3" else self._u3(), self._row)

    def labels(self) -> Labels:
        return Labels(self._per_state((self._size - 1) / 2), self._sigma(), self._u3())

    def _per_state(self, per_multiplet: Ints | Floats, kind: type = np.float64) -> NDArray[Any]:
        return np.repeat(per_multiplet.astype(kind), self._size, axis=0)

    def _sigma(self) -> Floats:
        return np.asarray((self._below - self._above) * 0.5)

    def _u3(self) -> Floats:
        _, three_y = to_labels(self._p, self._q, self._a, self._b)
        three_y = self._per_state(-three_y if self._conjugate else three_y, np.int32)
        return np.asarray((three_y - self._below + self._above) * 0.25)

    def _neighbours(self) -> tuple[_Neighbour, _Neighbour]:
        """Find for each multiplet those of the next lower and higher spin that its rows reach."""
        p, q, a, b = self._p, self._q, self._a, self._b
        # A margin stands for the multiplets that do not exist, whose block constants are zero.
        start = np.zeros((p + 3, q + 3), np.int64)
        i, j = a + 1, b + 1
        start[i, j] = self._first
        if self._conjugate:
            top, bottom = from_higher_spin(p, q, a, b - 1)
            lower = _Neighbour(start[i, j - 1], top, bottom * np.maximum(self._size - 1, 1))
            top, bottom = from_lower_spin(p, q, a + 1, b)
            higher = _Neighbour(start[i + 1, j] + 1, top, bottom)
        else:
            top, bottom = from_lower_spin(p, q, a, b)
            lower = _Neighbour(start[i - 1, j] - 1, top, bottom)
            top, bottom = from_higher_spin(p, q, a, b)
            higher = _Neighbour(start[i, j + 1], top, bottom * self._size)
        return lower, higher

    def _between_multiplets(self, name: str) -> Csr:
        """Compute U+ or V+ by (20) and (21), with entries at the next lower and higher spin."""
        lower, higher = self._neighbours()
        first_columns = np.stack([lower.column, higher.column], axis=1)
        if name == "Vp":  # its column has a σ that is lower by one than that of U+
            first_columns += -1 if self._conjugate else 1
        columns = self._per_state(first_columns - self._first[:, None], np.int32)
        columns[:, 0] += self._row
        columns[:, 1] += self._row

        # Integer products, one division and one root: every IEEE 754 machine gets the same bits.
        values = self._per_state(np.stack([lower.top, higher.top], axis=1))
        if name == "Up":
            values[:, 0] *= self._above
            values[:, 1] *= self._below + 1
        else:
            values[:, 0] *= self._below
            values[:, 1] *= self._above + 1
        values /= self._per_state(np.stack([lower.bottom, higher.bottom], axis=1))
        np.sqrt(values, out=values)
        if name == "Vp":
            values[:, 1] *= -1
        elif self._conjugate:
            values *= -1
        return _compressed_rows(values, columns)
