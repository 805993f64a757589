"""The whole Clebsch–Gordan matrix, each entry a factor times an SU(2) coefficient."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from catalog.limits import check_dense
from catalog.su3.arrays import Floats, Ints, ranges
from catalog.su3.coupling.conventions import placed
from catalog.su3.coupling.layout import RowLabels, key_of
from catalog.su3.coupling.su2 import clebsch_gordan
from catalog.su3.coupling.table import Table
from catalog.su3.irrep import Irrep

_BYTES_PER_ENTRY = 12


class _States:
    """Rows and signs in a basis, relative to the convention's own, by multiplet and s − σ."""

    def __init__(self, irrep: Irrep, basis: str, convention: str) -> None:
        i, b = np.divmod(np.arange((irrep.p + 1) * (irrep.q + 1)), irrep.q + 1)
        sizes = irrep.p - i + b + 1
        self.start = np.cumsum(sizes) - sizes
        states = np.repeat(irrep.p - i, sizes), np.repeat(b, sizes), ranges(0, sizes)
        self.row, self.sign = placed(irrep, basis, convention, *states)


class Isometry:
    """The matrix from some copies, side by side, into the product."""

    def __init__(self, table: Table, copies: slice, basis: str) -> None:
        self._table, layout = table, table.layout
        self._columns, self._copies, self._basis = layout.columns_of(copies), copies, basis
        dims = [term.dim for term, _ in layout.copies[copies]]
        self.shape = layout.first.dim * layout.second.dim, sum(dims)

    def _coupled_states(self) -> tuple[Ints, Ints, Ints]:
        """Where each column's states start among all; and the place and sign of those."""
        layout, starts, rows, signs, offset = self._table.layout, [], [], [], 0
        for term, _ in layout.copies[self._copies]:
            states = _States(term, self._basis, self._table.convention)
            starts.append(states.start + offset)
            rows.append(states.row + offset)
            signs.append(states.sign)
            offset += term.dim
        return np.concatenate(starts), np.concatenate(rows), np.concatenate(signs)

    def _by_spins(self, row: RowLabels) -> Iterator[tuple[Ints, Ints, Floats, Ints]]:
        """For the rows with one triple of spins: which they are; and for each of them and each
        nonzero SU(2) coefficient, the product's state, the signed coefficient, and s − σ.
        """
        first, second = self._table.layout.first, self._table.layout.second
        one, two = (_States(r, self._basis, self._table.convention) for r in (first, second))
        start1 = one.start[(first.level - row.k1) * (first.q + 1) + first.q - row.l1]
        start2 = two.start[(second.level - row.k2) * (second.q + 1) + second.q - row.l2]
        spins = np.stack([row.two_s1, row.two_s2, row.two_s])
        keys = key_of(*spins)
        order = np.argsort(keys, kind="stable")
        for low, high in pairwise([0, *np.flatnonzero(np.diff(keys[order])) + 1, len(order)]):
            which = order[low:high]
            j1, j2, j = spins[:, which[0]].tolist()
            step1, step2 = np.nonzero(coefficients := clebsch_gordan(j1, j2, j))
            m1, m2 = start1[which, None] + step1, start2[which, None] + step2
            signed = coefficients[step1, step2] * (one.sign[m1] * two.sign[m2])
            yield (
                which,
                one.row[m1] * second.dim + two.row[m2],
                signed,
                step1 + step2 - (j1 + j2 - j) // 2,
            )

    def matrix(self) -> csr_array:
        layout, columns = self._table.layout, self._columns
        row = layout.rows.labels()
        per_row = (row.two_s1 + 1) * (row.two_s2 + 1) - row.x * (row.x + 1)
        entries = int(np.add.reduceat(per_row, layout.rows.start[:-1])[layout.block[columns]].sum())
        check_dense(
            _BYTES_PER_ENTRY * entries + 4 * self.shape[0],
            "The sparse matrix, of {:,} × {:,},".format(*self.shape),
            "Ask for one term, or use cg.apply(vectors) or cg.coefficient(…), which never form it",
        )
        values = self._table.values[layout.span(columns)]
        row = layout.rows.labels(layout.rows_of(columns)[nonzero := np.flatnonzero(values)])
        start, target, sign = self._coupled_states()
        start, values = np.repeat(start, layout.sizes[columns])[nonzero], values[nonzero]
        data, i, j = np.empty(entries), np.empty(entries, np.int32), np.empty(entries, np.int32)
        done = 0
        for which, states, signed, step in self._by_spins(row):
            coupled, span = start[which, None] + step, slice(done, done := done + states.size)
            data[span] = (values[which, None] * signed * sign[coupled]).ravel()
            i[span], j[span] = states.ravel(), target[coupled].ravel()
        return csr_array((data[:done], (i[:done], j[:done])), shape=self.shape)

    def apply(self, vectors: Any, inverse: bool) -> Any:
        """For all copies, and vectors of shape (states, n). The isoscalar factors act block by
        block, on states of good total isospin; the SU(2) coefficients take those apart.
        """
        layout, row = self._table.layout, self._table.layout.rows.labels()
        start, target, sign = self._coupled_states()
        sizes = row.two_s + 1
        first, n = np.cumsum(sizes) - sizes, vectors.shape[1]
        between = np.zeros((sizes.sum(), n), vectors.dtype)
        out = np.zeros((self.shape[inverse], n), vectors.dtype)
        if inverse:
            for which, states, signed, step in self._by_spins(row):
                order = np.argsort(step, kind="stable")
                firsts = np.flatnonzero(np.diff(step[order], prepend=-1))
                terms = vectors[states[:, order]] * signed[:, order, None]
                between[first[which, None] + step[order[firsts]]] = np.add.reduceat(
                    terms, firsts, axis=1
                )
        for rows, columns, places in layout.by_block():
            block, size = self._table.values[places], int(sizes[rows.start])
            coupled = (start[columns, None] + np.arange(size)).ravel()
            span = slice(first[rows.start], first[rows.start] + size * block.shape[1])
            if inverse:
                product = block @ between[span].reshape(block.shape[1], size * n)
                out[target[coupled]] = product.reshape(len(coupled), n) * sign[coupled, None]
            else:
                given = vectors[target[coupled]] * sign[coupled, None]
                product = block.T @ given.reshape(len(columns), size * n)
                between[span] = product.reshape(size * block.shape[1], n)
        if not inverse:
            for which, states, signed, step in self._by_spins(row):
                out[states] += between[first[which, None] + step] * signed[:, :, None]
        return out
