"""Reduced coupling coefficients between states of good angular momentum.

A coupling does not notice when all three irreps are turned by one group element, so the work is
done in the real frame of `projection`. Each state with M = L is written out in the product, turned
to the factors' (κ, L, M), and summed against SU(2)'s coefficient ⟨L1 M1; L2 M2 | L L⟩.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from catalog.limits import check_dense
from catalog.su3.arrays import Floats, Ints, States
from catalog.su3.coupling import su2
from catalog.su3.coupling.conventions import CATALOG, de_swart_signs
from catalog.su3.coupling.layout import key_of
from catalog.su3.coupling.table import Table
from catalog.su3.irrep import Irrep
from catalog.su3.so3.projection import Projected, check_range, projected

_NAMES = ("kappa1", "L1", "kappa2", "L2", "kappa", "L", "rho")
_FACTOR = np.dtype([*((name, "i8") for name in _NAMES), ("value", "f8")])
_FACTORIAL = np.array(su2.FACTORIALS[:171], np.float64)


def _into_highest(L1: Any, M1: int, L2: Any, L: int) -> Floats:
    """⟨L1 M1; L2 L−M1 | L L⟩, which is a single product; 0 outside the triangle."""
    f, M2 = _FACTORIAL, L - M1
    x, y, z = L1 + L2 - L, L1 - L2 + L, L2 - L1 + L
    square = f[2 * L + 1] / f[L1 + L2 + L + 1] * f[abs(x)] / f[abs(y)] / f[abs(z)]
    square *= f[L1 + M1] / f[L1 - M1] * f[L2 + M2] / f[L2 - M2]
    return np.where((x >= 0) & (y >= 0) & (z >= 0), np.sqrt(square) * (-1.0) ** (L1 - M1), 0)


def _places(frame: Projected, two_s: Ints, three_y: Ints, m: int) -> Ints:
    """Where multiplets stand among the rows with 2σ = m, which they must have."""
    own = frame.labels
    keys = key_of(own.three_y[frame.rows[m]], own.two_s[frame.rows[m]])
    order = np.argsort(keys)
    return np.asarray(order[np.searchsorted(keys[order], key_of(three_y, two_s))])


class _Product:
    """One term's rows, with their factors in Gelfand–Tsetlin signs and SU(2)'s coefficients."""

    def __init__(self, table: Table, copies: slice) -> None:
        layout = table.layout
        columns, one = (
            layout.columns_of(copies),
            layout.columns_of(slice(copies.start, copies.start + 1)),
        )
        values = table.values[layout.span(columns)]
        rows = layout.rows_of(one)
        self.factors = values.reshape(-1, len(rows)).T
        if table.convention != CATALOG:
            of_column, of_row = de_swart_signs(layout)
            signs = np.repeat(of_column[one], layout.sizes[one]) * of_row[rows]
            self.factors = self.factors * signs[:, None]
        self.labels = np.array(layout.rows.spins_and_hypercharges(rows))
        spins = self.labels[::2]
        _, first, inverse = np.unique(key_of(*spins), return_index=True, return_inverse=True)
        tables = [su2.clebsch_gordan(*triple).ravel() for triple in spins[:, first].T.tolist()]
        self._spin = np.concatenate(tables)
        self._start = np.cumsum([0, *map(len, tables)])[inverse]

    def spin(self, rows: Ints, m1: int, m2: int) -> Floats:
        j1, j2 = self.labels[0, rows], self.labels[2, rows]
        return np.asarray(
            self._spin[self._start[rows] + (j1 - m1) // 2 * (j2 + 1) + (j2 - m2) // 2]
        )


def _of_one_l(
    product: _Product, one: Projected, two: Projected, total: Projected, L: int
) -> Floats:
    """By the multiplets of the first and second factor, and then by κ and ρ together."""
    j1, y1, j2, y2, j, y = product.labels
    rows = np.flatnonzero((j >= L) & ((j - L) % 2 == 0))
    highest = total.states[L][:, np.flatnonzero(total.multiplets[:, 1] == L)]
    weights = highest[_places(total, j[rows], y[rows], L)]
    weights = (weights[:, :, None] * product.factors[rows, None, :]).reshape(len(rows), -1)
    result = np.zeros((len(one.multiplets), len(two.multiplets), weights.shape[1]))
    for m1 in (m1 for m1 in one.rows if L - m1 in two.rows):
        m2, first, second = L - m1, one.states[m1], two.states[L - m1]
        chosen = np.flatnonzero(
            (j1[rows] >= abs(m1)) & ((j1[rows] - m1) % 2 == 0) & (j2[rows] >= abs(m2))
        )
        r, n1, n2 = rows[chosen], len(first), len(second)
        pair = _places(one, j1[r], y1[r], m1) * n2 + _places(two, j2[r], y2[r], m2)
        states = (
            csr_array((product.spin(r, m1, m2), (pair, chosen)), shape=(n1 * n2, len(rows)))
            @ weights
        )
        states = second.T @ (first.T @ states.reshape(n1, -1)).reshape(n1, n2, -1)
        spin = _into_highest(one.multiplets[:n1, 1, None], m1, two.multiplets[:n2, 1], L)
        result[:n1, :n2] += states * spin[:, :, None]
    return result


def so3_factors(table: Table, copies: slice) -> States:
    irreps: tuple[Irrep, ...] = (
        table.layout.first,
        table.layout.second,
        table.layout.copies[copies.start][0],
    )
    for irrep in irreps:
        check_range(irrep)
    one, two, total = map(projected, irreps)
    by_rising_l = [np.lexsort(frame.multiplets.T) for frame in (one, two)]
    i1, i2 = (index.ravel() for index in np.meshgrid(*by_rising_l, indexing="ij"))
    L1, L2, count = one.multiplets[i1, 1], two.multiplets[i2, 1], copies.stop - copies.start
    allowed = {
        L: np.flatnonzero((abs(L1 - L2) <= L) & (L1 + L2 >= L)) for L in irreps[2].angular_momenta
    }
    size = count * sum(n * len(allowed[L]) for L, n in irreps[2].angular_momenta.items())
    check_dense(size * _FACTOR.itemsize, f"{size:,} factors", "Choose smaller irreps")

    product, result, done = _Product(table, copies), np.empty(size, _FACTOR), 0
    for L, kappas in irreps[2].angular_momenta.items():
        a, b = i1[allowed[L]], i2[allowed[L]]
        values = _of_one_l(product, one, two, total, L)[a, b].reshape(len(a), kappas, count)
        part = result[done : (done := done + values.size)].reshape(kappas, len(a), count)
        labels = (*one.multiplets[a].T[:, :, None], *two.multiplets[b].T[:, :, None],
                  np.arange(1, kappas + 1)[:, None, None], L, np.arange(1, count + 1))  # fmt: skip
        for name, label in zip(_NAMES, labels, strict=True):
            part[name] = label
        part["value"] = values.swapaxes(0, 1)
    return result
