"""D(U) of a small irrep, as a polynomial in the entries of U and U*.

The irrep (p,q) is the highest term of (p−1,q) × (1,0). If L projects onto it, and R is any right
inverse of L, then

    D(p,q) = L (D(p−1,q) ⊗ U) R

So quarks are added one at a time, and q antiquarks are the conjugate of q quarks. A step is one
sparse matrix that acts on products of entries, for a whole chunk of U at once. R is chosen to have
few rows that are not zero, since each of those needs its own products.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from catalog.su3.arrays import TINY, Complexes, Floats
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import has_labels
from catalog.su3.matrices.change_of_basis import from_gt, gt_states
from catalog.su3.matrices.formulas import Formulas

_PRODUCTS_AT_ONCE = 2**17  # few enough for the processor's cache
_STRANGE = 2


class _QuarkStep(NamedTuple):
    """The addition of one quark."""

    columns: list[tuple[int, int]]  # the pairs of a column of D and one of U that R uses
    matrix: csr_array  # from their products to the entries of the new D, row by row

    def __call__(self, D: Complexes, u: Complexes) -> Complexes:
        """Go from D, of shape (d, d, n), to that of the next irrep."""
        dim, count = len(self.columns), u.shape[2]
        products = np.empty((dim, len(D), 3, count), np.complex128)
        for product, (of_d, of_u) in zip(products, self.columns, strict=True):
            np.multiply(D[:, of_d, None], u[:, of_u], out=product)
        # A real matrix acts on the real and the imaginary parts alike, and much faster.
        entries = self.matrix @ products.reshape(-1, count).view(self.matrix.dtype)
        return np.asarray(entries.view(np.complex128).reshape(dim, dim, count))


def _dense_w(irrep: Irrep, basis: str) -> NDArray[Any]:
    return np.asarray(from_gt(irrep, basis).matrix().toarray())


def _in_gt(irrep: Irrep, name: str) -> Floats:
    to_paper = _dense_w(irrep, "paper")
    return np.asarray(to_paper.T @ Formulas(irrep).matrix(name).scipy().toarray() @ to_paper)


def _coupling(irrep: Irrep) -> tuple[Floats, list[int]]:
    """Find L, from (p−1,q) × (1,0) onto (p,q) in "gt", and an invertible set of its columns.

    A strange quark leaves the state (a, b, step) as it is, with the coefficient
    √((p − a)(p + b + 1) / (p (p + q + 1))). V+ and U+ turn that quark into up and down.
    """
    p, q = irrep.p, irrep.q
    smaller = Irrep(p - 1, q)
    a, b, _ = gt_states(irrep)
    new_rows = irrep.dim - smaller.dim  # those with a = p come first
    factors = np.sqrt((p - a) * (p + b + 1) / (p * (p + q + 1)))
    strange = np.diag(factors)[:, new_rows:]
    up, down = (_in_gt(irrep, n) @ strange - strange @ _in_gt(smaller, n) for n in ("Vp", "Up"))
    coupling = np.stack([up, down, strange], axis=2).reshape(irrep.dim, -1)
    # The new rows differ in weight, and each other row has a column of its own.
    columns = np.abs(coupling[:new_rows]).argmax(axis=1).tolist()
    return coupling, columns + list(range(_STRANGE, 3 * smaller.dim, 3))


def _step(irrep: Irrep, old: NDArray[Any], new: NDArray[Any]) -> _QuarkStep:
    """Make the step to `irrep`. `old` and `new` are the W of the bases before and after it.

    `old` is a signed permutation.
    """
    coupling, in_gt = _coupling(irrep)
    change = np.kron(old, np.eye(3))
    left = new @ coupling @ change.T
    columns = np.abs(change).argmax(axis=0)[in_gt]
    right = np.linalg.inv(left[:, columns])
    matrix = np.einsum("ik,cj->ijck", left, right).reshape(irrep.dim**2, -1)
    matrix[np.abs(matrix) < TINY] = 0
    return _QuarkStep([divmod(column, 3) for column in columns.tolist()], csr_array(matrix))


def _steps(p: int, q: int, last_w: NDArray[Any]) -> list[_QuarkStep]:
    """Make the steps from (0,q) in the Cartesian basis to (p,q), whose W from "gt" is `last_w`."""
    steps = []
    old = _dense_w(Irrep(0, q), "cartesian")
    for n in range(1, p + 1):
        irrep = Irrep(n, q)
        new = last_w if n == p else np.eye(irrep.dim)
        steps.append(_step(irrep, old, new))
        old = new
    return steps


class PolynomialD:
    """D(U) of one irrep in one basis."""

    def __init__(self, irrep: Irrep, basis: str) -> None:
        w = _dense_w(irrep, basis)
        # In the Cartesian basis, (p,q) has at U the matrix that (q,p) has at U*.
        self._is_conjugate = irrep.q > irrep.p
        if self._is_conjugate:
            w = w @ _dense_w(irrep, "cartesian").T
        q, p = sorted((irrep.p, irrep.q))
        self._antiquarks = _steps(q, 0, np.eye(Irrep(q, 0).dim))
        self._quarks = _steps(p, q, w)
        self._is_real = not has_labels(irrep, basis)
        self._at_once = max(1, _PRODUCTS_AT_ONCE // (2 * irrep.dim**2))

    def write_matrices(self, u: Complexes, out: Complexes) -> None:
        """Write D(u) into out, for a chunk (3, 3, n) of SU(3) and out of shape (n, d, d)."""
        for span, D in self._pieces(u):
            out[span] = D

    def write_products(self, u: Complexes, columns: Complexes, out: Complexes) -> None:
        """Write D(u) @ columns into out, of shape (n, d, columns)."""
        for span, D in self._pieces(u):
            np.matmul(np.ascontiguousarray(D), columns, out=out[span])

    def _pieces(self, u: Complexes) -> Iterator[tuple[slice, NDArray[Any]]]:
        """Compute D(u) for a few matrices at a time, with the shape (m, d, d), and their places."""
        for start in range(0, u.shape[2], self._at_once):
            span = slice(start, start + self._at_once)
            quark, antiquark = u[:, :, span], u[:, :, span].conj()
            if self._is_conjugate:
                quark, antiquark = antiquark, quark
            D = np.ones((1, 1, quark.shape[2]), np.complex128)
            for step in self._antiquarks:
                D = step(D, antiquark)
            for step in self._quarks:
                D = step(D, quark)
            yield span, (D.real if self._is_real else D).transpose(2, 0, 1)


polynomial_d = lru_cache(maxsize=64)(PolynomialD)
