"""An irrep's states of good angular momentum, in the rows of its matrices."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from catalog.limits import within_memory
from catalog.su3.arrays import Complexes, States, ranges
from catalog.su3.gelfand_tsetlin import patterns, place
from catalog.su3.group.multiplet_rotations import Ladders
from catalog.su3.group.unitary import Euler
from catalog.su3.representation import Representation
from catalog.su3.so3.projection import projected

_LABEL = np.dtype([(name, "i8") for name in ("kappa", "L", "M")])
_ABOUT_THE_FIRST_AXIS = Euler(*np.array([[np.pi / 2], [np.pi / 2], [-np.pi / 2]]))


@dataclass(frozen=True, eq=False)
class SO3Basis:
    """`labels` has kappa, L and M, by rising L and kappa and falling M. The columns of the dense,
    unitary `matrix` are those states. Its rows, and those of the sparse L, are the irrep's.
    """

    labels: States
    matrix: Complexes
    Lx: csr_array
    Ly: csr_array
    Lz: csr_array

    def __repr__(self) -> str:
        return f"<SO(3) basis of {len(self.labels):,} states, L ≤ {self.labels['L'].max()}>"


@within_memory("the SO(3) basis")
def so3_basis(rep: Representation) -> SO3Basis:
    irrep = rep.irrep
    own, multiplets, rows, states = projected(irrep)
    kappa, L = multiplets.T
    order = np.lexsort((kappa, L))
    sizes = 2 * L[order] + 1
    first = np.empty_like(order)
    first[order] = np.cumsum(sizes) - sizes
    labels = np.empty(irrep.dim, _LABEL)
    labels["kappa"], labels["L"] = np.repeat(kappa[order], sizes), np.repeat(L[order], sizes)
    labels["M"] = labels["L"] - ranges(0, sizes)

    # Out of the real frame, by g.
    phase = np.array([1, -1j, -1, 1j])[(2 * (own.sigma + own.u3)).astype(np.int64) % 4]
    matrix = np.zeros((irrep.dim, irrep.dim), np.complex128)
    for m, level in rows.items():
        matrix[np.ix_(level, (first + L - m)[: len(level)])] = phase[level, None] * states[m]
    Ladders(own.two_s, own.three_y, own.sigma).rotate(_ABOUT_THE_FIRST_AXIS, matrix[None])

    k, l, _ = patterns(irrep, own).T
    row, sign = place(
        irrep, rep.basis, k - irrep.q, irrep.q - l, (own.s - own.sigma).astype(np.int64)
    )
    matrix *= sign[:, None]
    return SO3Basis(labels, matrix[np.argsort(row)], 2 * rep.F(7), -2 * rep.F(5), 2 * rep.F(2))
