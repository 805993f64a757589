"""The plain arrays in which matrices and labels pass between layers, and arithmetic on arrays.

SciPy takes longer to import than most commands take to run, so it loads only when a SciPy
matrix is asked for.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, overload

import numpy as np
from numpy.typing import NDArray

from catalog.errors import DamagedError

if TYPE_CHECKING:
    from scipy.sparse import csr_array


Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.integer[Any]]
States = NDArray[np.void]
Mask = NDArray[np.bool_]
Objects = NDArray[np.object_]

_MOST_ENTRIES_TO_SORT = 2000

# Each term is a product of a few rounded numbers, and adding them up rounds again.
ROUNDING = 32 * float(np.finfo(np.float64).eps)
TINY = 1e-13  # a larger overlap of unit vectors is never noise

STATE = np.dtype(
    [
        ("p", "i8"),
        ("q", "i8"),
        ("s", "f8"),
        ("sigma", "f8"),
        ("u3", "f8"),
        ("y", "f8"),
        ("row", "i8"),
    ]
)


class Csr(NamedTuple):
    """A square matrix in compressed rows: float64 values, int32 columns and row starts.

    The values are complex128 only in a basis whose rows have no labels.
    """

    data: NDArray[Any]
    indices: Ints
    indptr: Ints

    @classmethod
    def of(cls, matrix: csr_array) -> Csr:
        """Take the arrays of a SciPy matrix, whose index width depends on SciPy's version."""
        return cls(
            matrix.data,
            matrix.indices.astype(np.int32, copy=False),
            matrix.indptr.astype(np.int32, copy=False),
        )

    def scipy(self, *, copy: bool = False) -> csr_array:
        from scipy.sparse import csr_array

        dim = len(self.indptr) - 1
        return csr_array(tuple(self), shape=(dim, dim), copy=copy)

    def checked(self, name: str) -> csr_array:
        """Check arrays from outside, of any numeric type, and give their SciPy matrix."""
        check_indices(name, self, self.indptr.size - 1)
        return self.scipy()

    def transposed(self) -> Csr:
        """Transpose. Sorting is slower than SciPy's way, but spares loading SciPy."""
        if len(self.data) > _MOST_ENTRIES_TO_SORT:
            return Csr.of(self.scipy().T.tocsr())
        by_column = np.argsort(self.indices, kind="stable")
        indptr = np.zeros_like(self.indptr)
        np.cumsum(np.bincount(self.indices, minlength=len(indptr) - 1), out=indptr[1:])
        return Csr(self.data[by_column], self.rows()[by_column].astype(np.int32), indptr)

    def adjoint(self) -> Csr:
        transposed = self.transposed()
        if self.data.dtype.kind == "c":
            np.subtract(0, transposed.data.imag, out=transposed.data.imag)  # with no −0.0
        return transposed

    def dense(self) -> NDArray[Any]:
        dim = len(self.indptr) - 1
        matrix = np.zeros((dim, dim), self.data.dtype)
        matrix[self.rows(), self.indices] = self.data
        return matrix

    def rows(self) -> Ints:
        """List the row of each stored entry."""
        return np.arange(len(self.indptr) - 1).repeat(self.indptr[1:] - self.indptr[:-1])


def check_indices(name: str, matrix: Csr, dim: int) -> None:
    """Refuse arrays that are no dim×dim matrix. SciPy would follow a bad index out of them."""
    data, indices, indptr = matrix
    if (
        {indices.dtype.kind, indptr.dtype.kind} - {"i", "u"}
        or dim < 1
        or indptr.shape != (dim + 1,)
        or not data.shape == indices.shape == (indptr[-1],)
        or indptr[0] != 0
        or (indptr[1:] < indptr[:-1]).any()
        or (data.size and (indices.min() < 0 or indices.max() >= dim))
    ):
        raise DamagedError(f"{name} has sparse indices out of range")


class Labels(NamedTuple):
    """s, σ and u3 of every state in row order, as float64, which holds half-integers exactly."""

    s: Floats
    sigma: Floats
    u3: Floats

    @property
    def two_s(self) -> Ints:
        return (2 * self.s).astype(np.int64)

    @property
    def three_y(self) -> Ints:
        return (4 * self.u3 + 2 * self.sigma).astype(np.int64)


class Source(Protocol):
    """The arrays of one irrep. Each call gives new ones, which belong to the caller."""

    def matrix(self, name: str) -> Csr:
        """Give one of `operators.INDEPENDENT`, with rising columns and no stored zero."""

    def labels(self) -> Labels: ...


def state_table(p: Ints | int, q: Ints | int, labels: Labels, row: Ints) -> States:
    """Build the structured array of labels that users get."""
    table = np.empty(len(row), STATE)
    for name, column in zip(
        STATE.names or (), (p, q, *labels, labels.three_y / 3, row), strict=True
    ):
        table[name] = column
    return table


def index_type(shape: tuple[int, int]) -> type[np.signedinteger[Any]]:
    """Choose the shortest type for a sparse matrix's indices. SciPy keeps it, and hands it on."""
    return np.int32 if max(shape) < 2**31 else np.int64


def starts_of(sizes: Ints) -> Ints:
    """Find where each run starts, if runs of these sizes stand end to end.

    >>> starts_of(np.array([2, 3, 1])).tolist()
    [0, 2, 5]
    """
    return np.asarray(sizes.cumsum() - sizes)


def ranges(starts: Ints | int, sizes: Ints) -> Ints:
    """Join range(start, start + size) of each pair, end to end.

    >>> ranges(np.array([10, 20]), np.array([2, 3])).tolist()
    [10, 11, 20, 21, 22]
    """
    offsets = (starts - starts_of(sizes)).repeat(sizes)
    return np.asarray(offsets + np.arange(len(offsets)))


@overload
def minus_one_to(n: int) -> int: ...
@overload
def minus_one_to(n: Ints) -> Ints: ...
def minus_one_to(n: int | Ints) -> int | Ints:
    """Return (−1)ⁿ as an integer, for a whole number of either sign or an array of them."""
    return 1 - 2 * (n & 1)


def _bits(array: NDArray[Any]) -> Ints:
    return array.view(f"i{min(array.itemsize, 8)}")


def same_bits(first: tuple[NDArray[Any], ...], second: tuple[NDArray[Any], ...]) -> bool:
    """Whether arrays agree pairwise in type and in every bit, so that −0.0 is not 0.0."""
    return all(
        a.dtype == b.dtype and np.array_equal(_bits(a), _bits(b))
        for a, b in zip(first, second, strict=True)
    )


def without_noise(sums: Floats, sizes: Floats) -> Floats:
    """Set to 0.0 each sum that is within rounding of `sizes`, the sum of its terms' sizes.

    Users test `!= 0` for selection rules, so a sum whose exact value is zero must be 0.0.

    >>> without_noise(np.array([0.1 + 0.2 - 0.3, 1e-20]), np.array([0.6, 1e-20])).tolist()
    [0.0, 1e-20]
    """
    return np.where(np.abs(sums) <= ROUNDING * sizes, 0.0, sums)


def overlaps_without_noise(overlaps: Floats, sizes: Callable[[], Floats]) -> Floats:
    """Apply `without_noise` to overlaps of unit vectors. Sum their sizes only if one is tiny."""
    tiny = np.abs(overlaps) < TINY
    if not np.count_nonzero(tiny):
        return overlaps
    if not overlaps[tiny].any():
        return overlaps + 0.0  # turns −0.0 into 0.0
    return np.where(tiny, without_noise(overlaps, sizes()), overlaps)
