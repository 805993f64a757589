"""From the integers X to factors: C² = X² W / (N · norm), rounded once, and then one square root.

In a large coupling, forming that square in integers would cost more than all the rest. So it is
formed to about 96 bits, which almost always tells how it rounds, and in integers only where that
leaves a doubt.
"""

from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from catalog.limits import MAX_LEVEL
from catalog.su3.arrays import Floats, Ints, Objects
from catalog.su3.coupling.layout import Layout
from catalog.su3.coupling.lowering import Chunk
from catalog.su3.coupling.su2 import FACTORIALS
from catalog.su3.coupling.top import W, ladder
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.exact import Surd

_SPLITTER = 2.0**27 + 1
_KEPT_BITS = 200
_ROWS_AT_ONCE = 2**14
_DOUBT = 2.0**-85  # far above the error of the thirty or so products behind each square
_SMALLEST_NORMAL = float(np.finfo(np.float64).tiny)
_FEWEST_TO_ESTIMATE = 1500  # factors; for fewer, the estimates' tables cost more than they save

_as_int: Any = np.frompyfunc(int, 1, 1)
_bit_length: Any = np.frompyfunc(int.bit_length, 1, 1)


def _halves(x: Floats) -> tuple[Floats, Floats]:
    """Split into two parts so short that their products are exact."""
    spread = x * _SPLITTER
    upper = spread - (spread - x)
    return upper, x - upper


class DoubleDouble(NamedTuple):
    """An array of numbers with about 105 bits and any exponent: (high + low) · 2^exponent.

    The arithmetic is Dekker's, in plain IEEE 754 operations. `high` starts between 1/2 and 1 in
    size, so hundreds of products cannot underflow.
    """

    high: Floats
    low: Floats
    exponent: Ints

    @classmethod
    def of(cls, integers: Any) -> "DoubleDouble":
        """Convert an array of Python's integers."""
        try:
            high = integers.astype(np.float64)
            dropped = 0
        except OverflowError:
            dropped = np.maximum(_bit_length(integers).astype(np.int32) - _KEPT_BITS, 0)
            integers = integers >> dropped
            high = integers.astype(np.float64)
        low = (integers - _as_int(high)).astype(np.float64)
        high, exponent = np.frexp(high)
        return cls(high, np.ldexp(low, -exponent), exponent + dropped)

    @classmethod
    def of_ratios(cls, ratios: list[tuple[int, int]]) -> "DoubleDouble":
        """Convert numerators and denominators, by whole quotients of enough bits."""
        shifts, quotients = [], []
        for top, bottom in ratios:
            shift = max(0, _KEPT_BITS + bottom.bit_length() - top.bit_length())
            shifts.append(shift)
            quotients.append((top << shift) // bottom)
        scaled = cls.of(np.array(quotients, object))
        return scaled._replace(exponent=scaled.exponent - np.array(shifts, np.int32))

    @classmethod
    def empty(cls, count: int) -> "DoubleDouble":
        return cls(np.empty(count), np.empty(count), np.empty(count, np.int32))

    def put(self, where: slice, values: "DoubleDouble") -> None:
        self.high[where], self.low[where], self.exponent[where] = values

    def take(self, which: Ints) -> "DoubleDouble":
        return DoubleDouble(self.high.take(which), self.low.take(which), self.exponent.take(which))

    def times(self, *others: "DoubleDouble") -> "DoubleDouble":
        """Multiply by the others. Each product is right to 2⁻¹⁰² of its size."""
        high, low, exponent = self
        for other in others:
            a, b = _halves(high)
            c, d = _halves(other.high)
            product = high * other.high
            rounded_away = ((a * c - product) + a * d + b * c) + b * d
            error = rounded_away + (high * other.low + low * other.high)
            high = product + error
            low = error - (high - product)
            exponent = exponent + other.exponent
        return DoubleDouble(high, low, exponent)


@cache
def _factorials(count: int) -> tuple[DoubleDouble, DoubleDouble]:
    """Tabulate n! and 1/n!."""
    numbers = FACTORIALS[:count]
    inverses = [(1, n) for n in numbers]
    return DoubleDouble.of(np.array(numbers, object)), DoubleDouble.of_ratios(inverses)


def _n_factorials(p: Ints | int, q: Ints | int, a: Ints, b: Ints) -> tuple[list[Ints], list[Ints]]:
    """List the factorials in N(a, b) = `_n_constant` (p−a)! b! (p+b+1)! / (a! (q+a+1)! (q−b)!)."""
    return [p - a, b, p + b + 1], [a, q + a + 1, q - b]


def _n_constant(irrep: Irrep) -> Fraction:
    return Fraction(FACTORIALS[irrep.level + 1] * FACTORIALS[irrep.q], irrep.p + 1)


class _SquareEstimates:
    """W / (N · norm), the part of a factor's square that is not X², to about a hundred bits.

    `of_row` is W, but for the constants of N1 and N2. `of_column` is 1/(N · norm) times those
    constants, once the copy's norm has been set.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        largest = layout.first.level + layout.second.level + 2
        # A power of two, so that few tables are ever made.
        self._factorial, self._inverse = _factorials(min(1 << largest.bit_length(), MAX_LEVEL + 3))
        self.of_row = self._row_weights()
        p, q = layout.p[layout.copy], layout.q[layout.copy]
        above, below = _n_factorials(p, q, layout.a, layout.b)
        self.of_column = self._ratio(below, above)

    def set_norms(self, copies: slice, norms: list[Fraction]) -> None:
        layout = self._layout
        constants = _n_constant(layout.first) * _n_constant(layout.second)
        ratios = []
        for (term, _), norm in zip(layout.copies[copies], norms, strict=True):
            own = _n_constant(term)
            top = constants.numerator * own.denominator * norm.denominator
            bottom = constants.denominator * own.numerator * norm.numerator
            ratios.append((top, bottom))
        run = layout.columns_of(copies)
        scales = DoubleDouble.of_ratios(ratios).take(layout.copy[run] - copies.start)
        self.of_column.put(run, self.of_column.take(np.arange(run.start, run.stop)).times(scales))

    def _ratio(self, above: list[Ints], below: list[Ints]) -> DoubleDouble:
        """Divide the product of the factorials above the line by that of those below."""
        first, *others = [*map(self._factorial.take, above), *map(self._inverse.take, below)]
        return first.times(*others)

    def _d_times_n(self, irrep: Irrep) -> DoubleDouble:
        """Compute d N of every multiplet, at a·(q+1) + b. Here d = (a+b+1)!/(a+b)!."""
        a, b = np.divmod(np.arange((irrep.p + 1) * (irrep.q + 1)), irrep.q + 1)
        above, below = _n_factorials(irrep.p, irrep.q, a, b)
        return self._ratio([*above, a + b + 1], [*below, a + b])

    def _row_weights(self) -> DoubleDouble:
        """Compute W = d1 N1 · d2 N2 · x!/(y! z! w!)."""
        rows = self._layout.rows
        first, second = rows.first, rows.second
        of_first, of_second = self._d_times_n(first), self._d_times_n(second)
        weights = DoubleDouble.empty(len(rows))
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            row = rows.labels(part)
            x, y, z, w = row.xyzw()
            one = of_first.take(row.a1 * (first.q + 1) + row.b1)
            two = of_second.take(row.a2 * (second.q + 1) + row.b2)
            weights.put(part, self._ratio([x], [y, z, w]).times(one, two))
        return weights


class FactorRounder:
    """Turns a layout's X into factors. A copy's norm must be set before its chunks come."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._norms: dict[int, Fraction] = {}
        self._estimates = _SquareEstimates(layout) if layout.size >= _FEWEST_TO_ESTIMATE else None

    def set_norms(self, copies: slice, norms: list[Fraction]) -> None:
        self._norms.update(enumerate(norms, copies.start))
        if self._estimates is not None:
            self._estimates.set_norms(copies, norms)

    def factors(self, chunk: Chunk) -> Floats:
        """Return the floats, in Gelfand–Tsetlin signs and up to the sign of each copy."""
        own_column = self._own_columns(chunk)
        if self._estimates is None:
            top, bottom = self._squares(chunk, own_column, slice(None))
            sizes: Floats = np.sqrt((top / bottom).astype(np.float64))
            return np.where(chunk.X < 0, -sizes, sizes)

        X = DoubleDouble.of(chunk.X)
        of_row = self._estimates.of_row.take(chunk.rows)
        of_column = self._estimates.of_column.take(chunk.columns[own_column])
        high, low, exponent = X.times(X, of_row, of_column)
        squares = np.ldexp(high, exponent)
        margin = high * _DOUBT
        near_a_tie = high + (low + margin) != high + (low - margin)
        rounded_twice = (squares <= _SMALLEST_NORMAL) & (high != 0)
        doubtful = np.flatnonzero(near_a_tie | rounded_twice)
        if len(doubtful):
            top, bottom = self._squares(chunk, own_column, doubtful)
            squares[doubtful] = top / bottom
        return np.asarray(np.copysign(np.sqrt(squares), X.high))

    def exact_sizes(self, chunk: Chunk) -> list[Surd]:
        """Return the exact absolute values of the same factors."""
        return list(map(Surd, *self._squares(chunk, self._own_columns(chunk), slice(None))))

    def _own_columns(self, chunk: Chunk) -> Ints:
        """Find for each factor which of the chunk's columns it stands in."""
        return np.arange(len(chunk.columns)).repeat(self._layout.sizes[chunk.columns])

    def _squares(
        self, chunk: Chunk, own_column: Ints, which: Ints | slice
    ) -> tuple[Objects, Objects]:
        """Compute X² W / (N · norm) of some factors of a chunk, as numerators and denominators."""
        layout, columns = self._layout, chunk.columns
        multiplets = np.array([layout.copy[columns], layout.a[columns], layout.b[columns]])
        of_column = np.empty((len(columns), 2), object)
        for n, (copy, a, b) in enumerate(multiplets.T.tolist()):
            norm = self._norms[copy]
            N = ladder(layout.copies[copy][0]).N(a, b)
            of_column[n] = norm.denominator, N * norm.numerator
        column_top, column_bottom = of_column[own_column[which]].T
        rows, own_row = np.unique(chunk.rows[which], return_inverse=True)
        W_top, W_bottom = W(layout.first, layout.second, layout.rows.labels(rows))
        X = chunk.X[which]
        return X * X * W_top[own_row] * column_top, W_bottom[own_row] * column_bottom
