"""The matrices of an irrep, from the paper's formulas."""

import numpy as np

from catalog.su3.arrays import Csr, Floats, Ints, Labels
from catalog.su3.basis import multiplet_grid
from catalog.su3.blocks import from_higher_spin, from_lower_spin
from catalog.su3.irrep import Irrep, as_irrep
from catalog.su3.operators import DIAGONAL, INDEPENDENT
from catalog.su3.representation import Representation
from catalog.su3.sources import InMemory


def _compressed(values: Floats, columns: Ints) -> Csr:
    """The matrix whose row r has the nonzero ones of values[r] in columns[r]; shapes (d, width)."""
    dim, width = values.shape
    nonzero = values != 0
    indptr = np.zeros(dim + 1, np.int32)
    counts = nonzero.view(np.int8)
    np.cumsum(sum(counts[:, i] for i in range(width)), dtype=np.int32, out=indptr[1:])
    nonzero = nonzero.ravel()
    return Csr(values.ravel()[nonzero], columns.ravel()[nonzero], indptr)


def _paper_arrays(p: int, q: int) -> InMemory:
    """The five independent matrices and the labels of an irrep with p ≥ q."""
    a, b, first = multiplet_grid(p, q)
    size = a + b + 1

    def per_state(per_multiplet: Ints | Floats) -> Floats:
        return np.repeat(per_multiplet.astype(np.float64), size)

    row = np.arange(first[-1] + size[-1], dtype=np.int32)
    above = row - per_state(first)  # s − σ
    below = per_state(size - 1) - above  # s + σ
    sigma = (below - above) / 2
    u3 = per_state((3 * (a - b) - 2 * (p - q)) / 4) - sigma / 2

    # The margin of the table stands for absent neighbours, whose block constants are zero.
    start = np.zeros((p + 2, q + 2), np.int64)
    start[a, b] = first
    shifts = np.stack([start[a - 1, b] - first - 1, start[a, b + 1] - first], axis=1)
    columns = np.repeat(shifts.astype(np.int32), size, axis=0)
    columns[:, 0] += row
    columns[:, 1] += row

    lower_top, lower_bottom = map(per_state, from_lower_spin(p, q, a, b))
    top, bottom = from_higher_spin(p, q, a, b)
    higher_top, higher_bottom = per_state(top), per_state(bottom * size)

    def roots(lower: Floats, higher: Floats) -> Floats:
        # Integer products, one division and one root: every IEEE 754 machine gets the same bits.
        squares = np.empty((len(row), 2))
        np.divide(lower * lower_top, lower_bottom, out=squares[:, 0])
        np.divide(higher * higher_top, higher_bottom, out=squares[:, 1])
        return np.sqrt(squares, out=squares)

    u_plus = roots(above, below + 1)  # UpREC
    v_plus = roots(below, above + 1)  # VpREC
    v_plus[:, 1] *= -1
    matrices = {
        "Tp": _compressed(np.sqrt((above + 1) * below)[:, None], row + 1),  # Tmat1
        "T3": _compressed(sigma[:, None], row),
        "Up": _compressed(u_plus, columns),
        "U3": _compressed(u3[:, None], row),
        "Vp": _compressed(v_plus, columns + 1),
    }
    return InMemory(matrices, Labels((above + below) / 2, sigma, u3))


def conjugate_of(rep: Representation) -> Representation:
    """The negative transposes of `rep`, rows in the same order: the paper's `pqTOqp`."""
    matrices = {}
    for name in INDEPENDENT:
        matrix = rep._source.matrix(name)
        if name not in DIAGONAL:
            matrix = matrix.transposed()
        matrices[name] = matrix._replace(data=-matrix.data)
    s, sigma, u3 = rep._source.labels()
    # 0 − x, unlike −x, never gives −0.0.
    return Representation(rep.irrep.conjugate, InMemory(matrices, Labels(s, 0 - sigma, 0 - u3)))


def generate(p: int, q: int) -> Representation:
    """The irrep (p,q) in the paper's order and signs, computed without a catalog.

    >>> generate(1, 0).Up.toarray()
    array([[0., 0., 0.],
           [0., 0., 0.],
           [1., 0., 0.]])
    """
    irrep: Irrep = as_irrep((p, q))
    if irrep.q > irrep.p:
        return conjugate_of(generate(irrep.q, irrep.p))
    return Representation(irrep, _paper_arrays(irrep.p, irrep.q))
