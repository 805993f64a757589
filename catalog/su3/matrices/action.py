"""The action of group elements on an irrep: D(U), and D(U) times vectors, for whole stacks."""

import math

import numpy as np

from catalog.limits import check_memory
from catalog.su3.arrays import Complexes, Source
from catalog.su3.group import Elements
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.polynomial_d import PolynomialD, polynomial_d
from catalog.su3.matrices.wigner_d import WignerD

# Up to this size the polynomial is the faster way. Its set-up and its work grow more steeply.
_MOST_STATES_FOR_POLYNOMIAL = 27


class Action:
    """D(U) in the rows of `source`, which are those of `basis`."""

    def __init__(self, source: Source, irrep: Irrep, basis: str) -> None:
        self._dim = irrep.dim
        is_small = irrep.dim <= _MOST_STATES_FOR_POLYNOMIAL
        self._method: PolynomialD | WignerD = (
            polynomial_d(irrep, basis) if is_small else WignerD(source, irrep)
        )

    def matrices(self, elements: Elements) -> Complexes:
        """Form the dense D(U) of each element."""
        count = math.prod(elements.shape)
        check_memory(
            np.dtype(np.complex128).itemsize * count * self._dim**2,
            f"{count:,} dense matrices D(U)" if elements.shape else "The dense matrix D(U)",
            "Use rep.apply(U, vectors), which never forms D",
        )
        out = np.empty((count, self._dim, self._dim), np.complex128)
        for span, u, phases in elements.chunks:
            self._method.write_matrices(u, out[span])
            if phases is not None:
                out[span] *= phases[:, None, None]
        return out.reshape(*elements.shape, self._dim, self._dim)

    def apply(self, elements: Elements, vectors: Complexes) -> Complexes:
        """Compute D(U) @ vectors for each element."""
        count = math.prod(elements.shape)
        check_memory(count * vectors.nbytes, "The result", "Pass fewer matrices or vectors")
        columns = vectors.reshape(self._dim, vectors.size // self._dim)
        out = np.empty((count, *columns.shape), np.complex128)
        for span, u, phases in elements.chunks:
            self._method.write_products(u, columns, out[span])
            if phases is not None:
                out[span] *= phases[:, None, None]
        return out.reshape(*elements.shape, *vectors.shape)
