"""Sparse matrices of floats or of `Surd`s, so that each method is written once for both.

No matrix here stores an entry whose exact value is zero. A sum of floats is taken for zero if it is
within rounding of the sum of its terms' sizes. But the terms are themselves results of sums, and
small ones have errors that are large for their size. So a sum is zero too if its terms have all
but cancelled and it is below the `noise` that they bring.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from catalog import costs
from catalog.limits import Budget
from catalog.su3.arrays import Floats, Ints, ranges
from catalog.su3.matrices.exact import Surd

Values = NDArray[Any]  # of floats, or of `Surd`s
Coo = tuple[Ints, Ints, Values]  # the rows, the columns and the values of some entries

_ROUNDING = 2.0**-42  # of the sum of the terms' sizes
_ALL_BUT_CANCELLED = 1e-5
_NOISE_OF_SYMBOLS = 1e-13

_TERMS_AT_ONCE = 2**18
_DENSE_IS_FASTER = 20  # if a product has this many terms for each entry of its dense arrays


def numbers(values: Sequence[Surd | Fraction | int], exact: bool) -> Values:
    """Make an array of `Surd`s or of floats."""
    if exact:
        return np.array([Surd.of(value) for value in values], object)
    return np.array([float(value) for value in values])


class SparseRows(NamedTuple):
    """Compressed rows, as in SciPy. The columns of a row come in no particular order."""

    values: Values
    columns: Ints
    row_starts: Ints
    width: int
    noise: float = _NOISE_OF_SYMBOLS  # well above the error of any entry

    @classmethod
    def of(cls, matrix: csr_array) -> SparseRows:
        return cls(matrix.data, matrix.indices, matrix.indptr, matrix.shape[1])

    @classmethod
    def from_entries(cls, entries: Coo, height: int, width: int) -> SparseRows:
        """Make a matrix of entries of which no two are in the same place."""
        rows, columns, values = entries
        order = np.argsort(rows, kind="stable")
        return cls(values[order], columns[order], _bounds(np.bincount(rows, None, height)), width)

    @classmethod
    def diagonal(cls, values: Values) -> SparseRows:
        places = np.flatnonzero(values)
        return cls.from_entries((places, places, values[places]), len(values), len(values))

    @classmethod
    def unit_rows(cls, columns: Ints, width: int, exact: bool) -> SparseRows:
        """Make these rows of the unit matrix."""
        ones = numbers([1], exact).repeat(len(columns))
        return cls(ones, columns, np.arange(len(columns) + 1), width)

    @classmethod
    def stacked(cls, parts: Sequence[SparseRows]) -> SparseRows:
        return cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.columns for part in parts]),
            _bounds(np.concatenate([part.row_sizes for part in parts])),
            parts[0].width,
            max(part.noise for part in parts),
        )

    @property
    def height(self) -> int:
        return len(self.row_starts) - 1

    @property
    def exact(self) -> bool:
        return self.values.dtype == object

    @property
    def row_sizes(self) -> Ints:
        return np.diff(self.row_starts)

    def entries(self) -> Coo:
        return np.arange(self.height).repeat(self.row_sizes), self.columns, self.values

    def scipy(self) -> csr_array:
        """Convert to SciPy's matrix of floats, which may share its arrays with this one."""
        arrays = self.values.astype(float, copy=False), self.columns, self.row_starts
        return csr_array(arrays, shape=(self.height, self.width))

    def transposed(self) -> SparseRows:
        """Transpose. SciPy cannot hold `Surd`s, so it moves the entries' numbers instead."""
        places = self._replace(values=np.arange(len(self.values), dtype=float))
        moved = SparseRows.of(places.scipy().T.tocsr())
        return moved._replace(values=self.values[moved.values.astype(np.intp)], noise=self.noise)

    def take(self, rows: Ints) -> SparseRows:
        sizes = self.row_starts[rows + 1] - self.row_starts[rows]
        places = ranges(self.row_starts[rows], sizes)
        values, columns = self.values[places], self.columns[places]
        return SparseRows(values, columns, _bounds(sizes), self.width, self.noise)

    def times(self, number: Surd | Fraction | int) -> SparseRows:
        if not number:
            return SparseRows(self.values[:0], self.columns[:0], 0 * self.row_starts, self.width)
        return self._replace(values=self.values * numbers([number], self.exact))

    def plus(self, other: SparseRows) -> SparseRows:
        if self.exact:
            terms = map(np.concatenate, zip(self.entries(), other.entries(), strict=True))
            return _exact_sums(*terms, height=self.height, width=self.width)
        sums, sizes = self.scipy() + other.scipy(), _magnitudes(self) + _magnitudes(other)
        return _without_zeros(sums, sizes, max(self.noise, other.noise))

    def __matmul__(self, other: SparseRows) -> SparseRows:
        if self.exact:
            return _exact_product(self, other)
        noise = max(self.noise, other.noise)
        dense_entries = self.height * self.width + (self.height + self.width) * other.width
        if terms_in_product(self, other) > _DENSE_IS_FASTER * dense_entries:
            return _dense_product(self.scipy().toarray(), other.scipy().toarray(), noise)
        return _without_zeros(
            self.scipy() @ other.scipy(), _magnitudes(self) @ _magnitudes(other), noise
        )


class SparseBudget(Budget):
    """The budget of work on such matrices. If they are exact, its hint also offers floats."""

    def __init__(self, what: str, hint: str, exact: bool) -> None:
        super().__init__(
            what, f"{hint}, or take floats in place of exact values" if exact else hint
        )
        self._exact = exact

    def check_entries(self, entries: float) -> None:
        """Refuse a result with so many entries, if it would not fit."""
        self.check_memory(entries * costs.BYTES_PER_JOINED_ENTRY[self._exact])


def terms_in_product(first: SparseRows, second: SparseRows) -> int:
    return int(second.row_sizes[first.columns].sum())


def _bounds(sizes: Ints) -> Ints:
    return np.concatenate([[0], sizes.cumsum()])


def _magnitudes(matrix: SparseRows) -> csr_array:
    return matrix._replace(values=np.abs(matrix.values)).scipy()


def _largest_zero(sizes: Floats, noise: float) -> Floats:
    """Bound how large a sum may come out if its exact value is zero."""
    return np.asarray(_ROUNDING * sizes + np.minimum(noise, _ALL_BUT_CANCELLED * sizes))


def _without_zeros(sums: csr_array, sizes: csr_array, noise: float) -> SparseRows:
    sizes.data = _largest_zero(sizes.data, noise)
    is_real = _magnitudes(SparseRows.of(sums)) > sizes
    return SparseRows.of(sums.multiply(is_real))._replace(noise=noise)


def _dense_product(first: Floats, second: Floats, noise: float) -> SparseRows:
    sums = first @ second
    sums[np.abs(sums) <= _largest_zero(np.abs(first) @ np.abs(second), noise)] = 0
    return SparseRows.of(csr_array(sums))._replace(noise=noise)


def _exact_sums(rows: Ints, columns: Ints, terms: Values, *, height: int, width: int) -> SparseRows:
    """Add up the terms that are in the same place."""
    places = rows.astype(np.int64) * width + columns
    order = np.argsort(places)
    firsts = np.flatnonzero(np.diff(places[order], prepend=-1))
    sums = np.add.reduceat(terms[order], firsts)
    nonzero = np.flatnonzero(sums)
    surviving = order[firsts[nonzero]]
    return SparseRows.from_entries(
        (rows[surviving], columns[surviving], sums[nonzero]), height, width
    )


def _exact_product(first: SparseRows, second: SparseRows) -> SparseRows:
    count = terms_in_product(first, second) // _TERMS_AT_ONCE + 1
    parts = []
    for some in np.array_split(np.arange(first.height), count):
        rows, between, values = first.take(some).entries()
        entry, columns, factors = second.take(between).entries()
        terms = values[entry] * factors
        parts.append(_exact_sums(rows[entry], columns, terms, height=len(some), width=second.width))
    return SparseRows.stacked(parts)
