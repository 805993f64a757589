"""The matrix D(U) of a group element in an irrep.

U is a T-spin rotation, a U-spin rotation and another T-spin rotation, times a phase in Y. Each
rotation is block diagonal, with Wigner's matrices of SU(2), in a basis of that spin's multiplets.
The irrep's own rows are such a basis for T-spin, and `_u_spin_basis` finds one for U-spin.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from catalog import costs
from catalog.caching import cached_property
from catalog.limits import check_memory
from catalog.su3.arrays import Complexes, Floats, Ints, Labels, Source
from catalog.su3.group import Euler, factorize
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import has_labels
from catalog.su3.matrices.change_of_basis import InBasis, from_gt

# Complex numbers in one chunk of work: enough to hide call overhead, few enough for the cache.
_CHUNK = 2**18
# From this size on, multiplying the sparse factors beats turning the identity's columns.
_SPARSE_FROM = 100


@lru_cache(maxsize=256)
def _j1_eigenvectors(two_j: int) -> Floats:
    """Return the eigenvectors of J1, by rising eigenvalue.

    J1 has √(n(2j + 1 − n))/2 beside its diagonal, for n = 1…2j.
    """
    n = np.arange(1, two_j + 1)
    lower_triangle = np.diag(np.sqrt(n * (two_j + 1 - n)) / 2, -1)
    _, vectors = np.linalg.eigh(lower_triangle)
    return vectors


def _wigner(two_j: int, angles: Euler) -> Complexes:
    """Compute the rotations for spin j: shape (n, 2j+1, 2j+1), rows by rising m, with J+ ≥ 0.

    They come from an eigendecomposition: factorial sums lose their digits from about spin 30.
    """
    m = np.arange(two_j + 1) - two_j / 2
    vectors = _j1_eigenvectors(two_j)
    about_1 = (vectors * np.exp(1j * np.outer(angles.beta, m))[:, None, :]) @ vectors.T
    # J2 is J1 turned by a right angle about the third axis.
    before = np.exp(1j * np.outer(angles.alpha - np.pi / 2, m))
    after = np.exp(1j * np.outer(angles.gamma + np.pi / 2, m))
    return np.asarray(before[:, :, None] * about_1 * after[:, None, :])


class SpinMultiplets:
    """The rows of each multiplet by rising m: for each spin, an array (multiplets, 2j+1).

    `tag` tells multiplets of equal spin apart.
    """

    def __init__(self, two_j: Ints, tag: Ints, m: Floats) -> None:
        self._dim = len(m)
        order = np.lexsort((m, tag, two_j))
        spins, starts = np.unique(two_j[order], return_index=True)
        self.rows = [
            rows.reshape(-1, spin + 1)
            for spin, rows in zip(spins, np.split(order, starts[1:]), strict=True)
        ]

    def _rotations(self, angles: Euler) -> Iterator[tuple[Ints, Complexes]]:
        return ((rows, _wigner(rows.shape[1] - 1, angles)) for rows in self.rows)

    def rotate(self, angles: Euler, x: Complexes) -> None:
        """Turn x, of shape (n, d, columns), in place by the n rotations."""
        for rows, rotation in self._rotations(angles):
            x[:, rows] = rotation[:, None] @ x[:, rows]

    def matrix(self, angles: Euler) -> csr_array:
        """Form the sparse matrix of a single rotation."""
        values, all_rows, all_columns = [], [], []
        for rows, rotation in self._rotations(angles):
            value, row, column = np.broadcast_arrays(rotation, rows[:, :, None], rows[:, None, :])
            values.append(value.ravel())
            all_rows.append(row.ravel())
            all_columns.append(column.ravel())
        places = np.concatenate(all_rows), np.concatenate(all_columns)
        return csr_array((np.concatenate(values), places), shape=(self._dim, self._dim))


def _check_u_spin_basis(labels: Labels) -> None:
    """Refuse a U-spin basis that would not fit in memory. It has a dense block for each weight."""
    weights = labels.sigma + 1j * labels.u3  # one number for each
    _, sizes = np.unique(weights, return_counts=True)
    size = costs.BYTES_PER_SPARSE_ENTRY * int(sizes @ sizes)
    check_memory(size, "The U-spin basis", "Choose a smaller irrep")


def _u_spin_basis(u_plus: csr_array, labels: Labels) -> tuple[csr_array, SpinMultiplets]:
    """Find an orthogonal W whose columns are U-spin states with WᵀU+W ≥ 0, and their multiplets.

    U² keeps the weight, and is tridiagonal in s on each weight's states. Diagonalising those
    small blocks keeps W sparse, where a dense block for each charge would need gigabytes.
    """
    w, two_u = _eigenvectors(u_plus, labels)
    three_q = (2 * labels.u3 + 4 * labels.sigma).astype(np.int64)  # the charge, which U+ keeps
    multiplets = SpinMultiplets(two_u, three_q, labels.u3)
    w.data *= _signs(w, u_plus, multiplets)[w.indices]
    return w, multiplets


def _eigenvectors(u_plus: csr_array, labels: Labels) -> tuple[csr_array, Ints]:
    """Return the eigenvectors of U² = U−U+ + U3(U3 + 1), and twice the U-spin of each."""
    dim = len(labels.s)
    order = np.lexsort((labels.s, labels.sigma, labels.u3))
    new_weight = (np.diff(labels.sigma[order]) != 0) | (np.diff(labels.u3[order]) != 0)
    starts = np.flatnonzero(np.concatenate([[True], new_weight]))
    sizes = np.diff(starts, append=dim)

    lower_raise = (u_plus.T @ u_plus).tocsr()[order][:, order]
    diagonal = lower_raise.diagonal() + (labels.u3 * (labels.u3 + 1))[order]
    beside = lower_raise.diagonal(-1)

    entries_in_row = np.empty(dim, np.int64)
    entries_in_row[order] = np.repeat(sizes, sizes)
    indptr = np.append(0, np.cumsum(entries_in_row))
    data = np.empty(indptr[-1])
    indices = np.empty(indptr[-1], np.int32)
    two_u = np.empty(dim, np.int64)
    for size in np.unique(sizes):
        step = np.arange(size)
        places = starts[sizes == size][:, None] + step
        u_squared = np.zeros((len(places), size, size))
        u_squared[:, step, step] = diagonal[places]
        u_squared[:, step[1:], step[:-1]] = beside[places[:, :-1]]
        values, vectors = np.linalg.eigh(u_squared)
        rows = order[places]
        two_u[rows] = np.rint(np.sqrt(4 * values + 1) - 1)
        slots = indptr[rows][:, :, None] + step
        data[slots] = vectors
        indices[slots] = rows[:, None, :]
    return csr_array((data, indices, indptr), shape=(dim, dim)), two_u


def _signs(w: csr_array, u_plus: csr_array, multiplets: SpinMultiplets) -> Floats:
    """Find for each column of W, which `eigh` signs freely, the sign that makes WᵀU+W ≥ 0."""
    dim = w.shape[0]
    # WᵀU+W has one entry a row, so its row sums are those entries.
    steps = np.where(w.T @ (u_plus @ (w @ np.ones(dim))) < 0, -1.0, 1.0)
    signs = np.empty(dim)
    for rows in multiplets.rows:
        steps[rows[:, 0]] = 1
        signs[rows] = np.cumprod(steps[rows], axis=1)
    return signs


def _real_times(matrix: csr_array, x: Complexes) -> Complexes:
    """Compute matrix @ x for x of shape (n, d, columns), without a complex copy of the matrix."""
    count, dim, columns = x.shape
    flat = np.ascontiguousarray(x.swapaxes(0, 1)).reshape(dim, -1).view(np.float64)
    product: Complexes = (matrix @ flat).view(np.complex128)
    return product.reshape(dim, count, columns).swapaxes(0, 1)


def _multiply_in_place(matrix: csr_array, x: Complexes) -> None:
    """Replace x, of shape (n, d, columns), by matrix @ x, with little more memory."""
    count, dim, columns = x.shape
    width = max(1, min(columns, _CHUNK // dim))
    depth = max(1, _CHUNK // (dim * width))
    for i in range(0, count, depth):
        for j in range(0, columns, width):
            chunk = x[i : i + depth, :, j : j + width].swapaxes(0, 1)
            chunk[:] = (matrix @ chunk.reshape(dim, -1)).reshape(chunk.shape)


def _change_basis_in_place(w: csr_array, matrices: Complexes) -> None:
    """Replace each D of a stack by W D W†, whose imaginary part is only rounding."""
    _multiply_in_place(w, matrices)
    _multiply_in_place(w.conj(), matrices.swapaxes(1, 2))
    matrices.imag = 0


class WignerD:
    """D(U) in the basis of a source's rows.

    The rotations need rows of definite weight. Where a basis has none, they are done in "gt", and
    D(U) is W D_gt(U) W†.
    """

    def __init__(self, source: Source, irrep: Irrep) -> None:
        self._irrep = irrep
        self._from_gt = None
        if isinstance(source, InBasis) and not has_labels(irrep, source.basis):
            self._from_gt = from_gt(irrep, source.basis).matrix()
            source = InBasis(irrep, source.paper, "gt")
        self._source = source
        self._labels = source.labels()
        self._dim = len(self._labels.s)
        self._y = self._labels.three_y / 3
        self._t_spin = SpinMultiplets(self._labels.two_s, self._labels.three_y, self._labels.sigma)
        self._t_plus_is_negative = bool((source.matrix("Tp").data < 0).any())

    @cached_property
    def _u_spin(self) -> tuple[csr_array, SpinMultiplets]:
        _check_u_spin_basis(self._labels)
        return _u_spin_basis(self._source.matrix("Up").scipy(), self._labels)

    def _oriented(self, angles: Euler) -> Euler:
        return angles._replace(beta=-angles.beta) if self._t_plus_is_negative else angles

    def _turned(self, u: Complexes, columns: Complexes) -> Complexes:
        """Compute D(u) @ columns, of shape (n, d, c), for u (n, 3, 3) and columns (d, c)."""
        w, u_spin = self._u_spin
        eta, left, middle, right = factorize(u)
        x = np.repeat(columns[None], len(u), axis=0)
        self._t_spin.rotate(self._oriented(right), x)
        x = _real_times(w.T, x)
        u_spin.rotate(middle, x)
        x = _real_times(w, x)
        self._t_spin.rotate(self._oriented(left), x)
        return np.asarray(x * np.exp(1j * np.outer(eta, self._y))[:, :, None])

    def _turn_in_chunks(self, u: Complexes, columns: Complexes, out: Complexes) -> None:
        width = max(1, min(columns.shape[1], 4 * _CHUNK // self._dim))
        largest_block = self._t_spin.rows[-1].shape[1] ** 2
        count = max(1, _CHUNK // max(self._dim * width, largest_block))
        for i in range(0, len(u), count):
            for j in range(0, columns.shape[1], width):
                chunk = self._turned(u[i : i + count], columns[:, j : j + width])
                out[i : i + count, :, j : j + width] = chunk

    def _assemble(self, u: Complexes, out: Complexes) -> None:
        """Write D(u) into out, for a stack of one: shapes (1, 3, 3) and (1, d, d)."""
        w, u_spin = self._u_spin
        eta, left, middle, right = factorize(u)
        inner = w @ u_spin.matrix(middle).real @ w.T
        inner.data = inner.data * np.repeat(np.exp(1j * eta * self._y), np.diff(inner.indptr))
        outer = self._t_spin.matrix(self._oriented(right))
        height = max(1, _CHUNK // self._dim)
        for i in range(0, self._dim, height):
            (inner[i : i + height] @ outer).toarray(out=out[0, i : i + height])
        self._t_spin.rotate(self._oriented(left), out)

    def write_matrices(self, u: Complexes, out: Complexes) -> None:
        """Write D(u) into out, for a chunk (3, 3, n) of SU(3) and out of shape (n, d, d)."""
        stack = u.transpose(2, 0, 1)
        if self._dim < _SPARSE_FROM:
            self._turn_in_chunks(stack, np.eye(self._dim, dtype=np.complex128), out)
        else:
            for i in range(len(stack)):
                self._assemble(stack[i : i + 1], out[i : i + 1])
        if self._from_gt is not None:
            _change_basis_in_place(self._from_gt, out)

    def write_products(self, u: Complexes, columns: Complexes, out: Complexes) -> None:
        """Write D(u) @ columns into out, of shape (n, d, columns), without forming D(u)."""
        stack = u.transpose(2, 0, 1)
        if self._from_gt is None:
            self._turn_in_chunks(stack, columns, out)
        else:
            self._turn_in_chunks(stack, self._from_gt.conj().T @ columns, out)
            _multiply_in_place(self._from_gt, out)
            if not columns.imag.any():  # as D(U) is real
                out.imag = 0
