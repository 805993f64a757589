"""From the integers X to factors: the exact square, rounded once, and then one square root.

Forming X² W / (N · norm) in integers would cost more than all the rest. So it is formed to about
96 bits, which almost always tells how it rounds, and in integers only where that leaves a doubt.
"""

from fractions import Fraction
from functools import cache

import numpy as np

from catalog.limits import MAX_LEVEL
from catalog.su3.arrays import Floats, Ints
from catalog.su3.coupling.layout import Layout
from catalog.su3.coupling.recursion.lowering import Piece
from catalog.su3.coupling.recursion.weights import W, ladder
from catalog.su3.coupling.recursion.wide import Wide
from catalog.su3.coupling.su2 import FACTORIALS
from catalog.su3.irrep import Irrep

_DOUBT = 2.0**-85  # far above the error of the thirty or so products behind each square
_SMALLEST_NORMAL = float(np.finfo(np.float64).tiny)
_ROWS_AT_ONCE = 2**14


@cache
def _factorials(count: int) -> tuple[Wide, Wide]:
    """n! and 1/n!."""
    numbers = FACTORIALS[:count]
    return Wide.of(np.array(numbers, object)), Wide.of_ratios([(1, n) for n in numbers])


def _ratio(above: list[Ints], below: list[Ints], count: int) -> Wide:
    """A quotient of products of factorials of numbers below `count`."""
    factorial, inverse = _factorials(min(1 << count.bit_length(), MAX_LEVEL + 3))
    first, *others = [*map(factorial.take, above), *map(inverse.take, below)]
    return first.times(*others)


def _n_factorials(p: Ints | int, q: Ints | int, a: Ints, b: Ints) -> tuple[list[Ints], list[Ints]]:
    """N(a, b) is `_n_constant` times these factorials, above and below the line."""
    return [p - a, b, p + b + 1], [a, q + a + 1, q - b]


def _n_constant(irrep: Irrep) -> Fraction:
    return Fraction(FACTORIALS[irrep.level + 1] * FACTORIALS[irrep.q], irrep.p + 1)


class Rounding:
    """A copy's norm must have been set before its pieces are rounded."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._norms = layout, dict[int, Fraction]()
        self._count = layout.first.level + layout.second.level + 2
        self._weights = self._row_weights()
        p, q = layout.p[layout.copy], layout.q[layout.copy]
        above, below = _n_factorials(p, q, p - layout.i, layout.j)
        self._of_column = _ratio(below, above, self._count)

    def _row_weights(self) -> Wide:
        """W, but for the constants of N1 and N2."""
        rows, tables = self._layout.rows, []
        for irrep in (rows.first, rows.second):
            a, b = np.divmod(np.arange((irrep.p + 1) * (irrep.q + 1)), irrep.q + 1)
            above, below = _n_factorials(irrep.p, irrep.q, a, b)
            tables.append(_ratio([*above, a + b + 1], [*below, a + b], self._count))  # d N
        weights = Wide(np.empty(len(rows)), np.empty(len(rows)), np.empty(len(rows), np.int32))
        q1, q2 = rows.first.q, rows.second.q
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            row = rows.labels(part := slice(start, start + _ROWS_AT_ONCE))
            x = row.x
            spins = _ratio([x], [row.two_s1 - x, row.two_s2 - x, row.two_s + x + 1], self._count)
            one = tables[0].take((row.k1 - q1) * (q1 + 1) + q1 - row.l1)
            two = tables[1].take((row.k2 - q2) * (q2 + 1) + q2 - row.l2)
            for whole, piece in zip(weights, spins.times(one, two), strict=True):
                whole[part] = piece
        return weights

    def set_norms(self, copies: slice, norms: list[Fraction]) -> None:
        layout = self._layout
        self._norms.update(enumerate(norms, copies.start))
        both = _n_constant(layout.first) * _n_constant(layout.second)
        constants = (_n_constant(term) for term, _ in layout.copies[copies])
        ratios = [
            (
                both.numerator * c.denominator * n.denominator,
                both.denominator * c.numerator * n.numerator,
            )
            for c, n in zip(constants, norms, strict=True)
        ]
        columns = layout.columns_of(copies)
        scales = Wide.of_ratios(ratios).take(layout.copy[columns] - copies.start)
        scaled = Wide(*(part[columns] for part in self._of_column)).times(scales)  # type: ignore[arg-type]
        for whole, piece in zip(self._of_column, scaled, strict=True):
            whole[columns] = piece

    def factors(self, piece: Piece) -> Floats:
        columns = np.repeat(piece.columns, self._layout.sizes[piece.columns])
        X = Wide.of(piece.X)
        high, low, exponent = X.times(
            X, self._weights.take(piece.rows), self._of_column.take(columns)
        )
        squares, margin = np.ldexp(high, exponent), high * _DOUBT
        doubtful = high + (low + margin) != high + (low - margin)
        doubtful |= (squares <= _SMALLEST_NORMAL) & (high != 0)
        if len(which := np.flatnonzero(doubtful)):
            exact = self._squares(columns[which], piece.rows[which], piece.X[which].tolist())
            squares[which] = [top / bottom for top, bottom in exact]
        return np.asarray(np.copysign(np.sqrt(squares), X.high))

    def exact_squares(self, piece: Piece) -> list[Fraction]:
        columns = np.repeat(piece.columns, self._layout.sizes[piece.columns])
        return [Fraction(*pair) for pair in self._squares(columns, piece.rows, piece.X.tolist())]

    def _squares(self, columns: Ints, rows: Ints, X: list[int]) -> list[tuple[int, int]]:
        layout, squares = self._layout, []
        labels = np.stack(layout.rows.labels(rows), axis=1).tolist()
        multiplets = np.stack([layout.copy[columns], layout.i[columns], layout.j[columns]], axis=1)
        for (copy, i, j), row, x in zip(multiplets.tolist(), labels, X, strict=True):
            term, norm = layout.copies[copy][0], self._norms[copy]
            top, bottom = W(layout.first, layout.second, *row)
            N = ladder(term).N(term.level - i, term.q - j)
            squares.append((x * x * top * norm.denominator, bottom * N * norm.numerator))
        return squares
