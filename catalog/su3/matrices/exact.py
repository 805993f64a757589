"""Exact numbers ±√(a/b), and the way to read them off the floats of a generator.

Up to one norm for each state and each copy, every Clebsch–Gordan coefficient is rational, and
whatever is summed over brings its norm twice. So all the terms of each sum that builds a symbol or
a coupled state are rational multiples of one root, and these numbers are all that exact work needs.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from catalog.errors import CatalogError, DamagedError, require
from catalog.limits import MAX_LEVEL
from catalog.su3.arrays import Complexes, Floats, Ints, Mask, Objects

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from sympy import Expr, SparseMatrix

_ROWS_AT_ONCE = 2**14
_THREE_Y_OVER_ROOT_OF = {"F8": 12, "Y": 9}  # F8 = 3Y/√12
# Every prime factor in the square of a generator's entry is at most p+q+2.
_PRIMES = [n for n in range(2, MAX_LEVEL + 3) if all(n % m for m in range(2, math.isqrt(n) + 1))]


class Surd:
    """The number whose signed square is top/bottom, times i if `imaginary`.

    Surd(-3, 10) is −√(3/10). It mixes with integers and fractions, so NumPy's arrays of objects
    can hold and sum it. It is shared and hashed, so its attributes are never changed.

    >>> half = Surd(1, 2)
    >>> half + half, half * half == Fraction(1, 2), float(-2 * half * half)
    (Surd(2, 1), True, -1.0)
    >>> Surd(3, 2).root_text(), Surd(3, 2).radical_text()
    ('√(3/2)', '√6/2')
    """

    __slots__ = ("bottom", "imaginary", "top")

    def __init__(self, top: int, bottom: int = 1, imaginary: bool = False) -> None:
        common = math.gcd(top, bottom)
        self.top = top // common
        self.bottom = bottom // common
        self.imaginary = imaginary and top != 0

    @classmethod
    def of(cls, number: Surd | Fraction | int) -> Surd:
        """Convert a rational number to a `Surd`."""
        if isinstance(number, Surd):
            return number
        top, bottom = int(number.numerator), int(number.denominator)
        return cls(top * abs(top), bottom * bottom)

    @property
    def square(self) -> Fraction:
        """The square of the absolute value."""
        return Fraction(abs(self.top), self.bottom)

    def conjugate(self) -> Surd:
        return -self if self.imaginary else self

    def split(self) -> tuple[int, int, int]:
        """Find (n, r, d) for which the number, without its i, is n·√r/d in lowest terms.

        The square of a prime beyond those that occur in generators may stay in the root.
        """
        return _split_root(self.top, self.bottom)[:3]

    def sympy(self) -> Expr:
        return _as_sympy(self.top, self.bottom, self.imaginary)

    def root_text(
        self, root: str = "√({})", over: str = "{}/{}", unit: str = "i", times: str = ""
    ) -> str:
        """Write one root over the whole fraction, as tables of coefficients do.

        The arguments are templates for another notation.

        >>> [Surd(n, 20).root_text() for n in (-6, 5, 0)], Surd(1, 4, True).root_text()
        (['-√(3/10)', '1/2', '0'], 'i/2')
        """
        top, bottom = abs(self.top), self.bottom
        if math.isqrt(top) ** 2 == top and math.isqrt(bottom) ** 2 == bottom:
            return self._spelled(math.isqrt(top), "", math.isqrt(bottom), unit, times, over)
        fraction = over.format(_digits(top), _digits(bottom)) if bottom > 1 else _digits(top)
        return self._spelled(1, root.format(fraction), 1, unit, times, over)

    def radical_text(
        self, root: str = "√{}", unit: str = "i", times: str = "", over: str = "{}/{}"
    ) -> str:
        """Write the root of an integer, with squares taken out, as matrices do.

        The arguments are templates for another notation.

        >>> Surd(3, 2).radical_text(), Surd(-9, 4, True).radical_text()
        ('√6/2', '-3i/2')
        """
        numerator, radicand, denominator = self.split()
        radical = root.format(radicand) if radicand != 1 else ""
        return self._spelled(abs(numerator), radical, denominator, unit, times, over)

    def _spelled(
        self, numerator: int, root: str, denominator: int, unit: str, times: str, over: str
    ) -> str:
        """Join the sign, the numerator, i, the root and the denominator, leaving out each 1."""
        factors = [unit] if self.imaginary else []
        if root:
            factors.append(root)
        if numerator != 1 or not factors:
            factors.insert(0, _digits(numerator))
        text = times.join(factors)
        if denominator != 1:
            text = over.format(text, _digits(denominator))
        return "-" + text if self.top < 0 else text

    def __mul__(self, other: Surd | Fraction | int) -> Surd:
        if not isinstance(other, Surd | Fraction | int):
            return NotImplemented
        other = Surd.of(other)
        top = self.top * other.top
        if self.imaginary and other.imaginary:
            top = -top
        return Surd(top, self.bottom * other.bottom, self.imaginary != other.imaginary)

    __rmul__ = __mul__

    def __truediv__(self, other: Surd | Fraction | int) -> Surd:
        other = Surd.of(other)
        if not other:
            raise ZeroDivisionError("division of a Surd by zero")
        sign = -1 if other.top < 0 else 1
        if other.imaginary and not self.imaginary:  # 1/i = −i
            sign = -sign
        top, bottom = self.top * other.bottom * sign, self.bottom * abs(other.top)
        return Surd(top, bottom, self.imaginary != other.imaginary)

    def __add__(self, other: Surd | Fraction | int) -> Surd:
        """Add like roots: √A + √B = (m + n)/n · √A, where B/A = m²/n²."""
        if not isinstance(other, Surd | Fraction | int):
            return NotImplemented
        other = Surd.of(other)
        if not other.top:
            return self
        if not self.top:
            return other
        ratio = other / self
        m, n = math.isqrt(abs(ratio.top)), math.isqrt(ratio.bottom)
        if ratio.imaginary or m * m != abs(ratio.top) or n * n != ratio.bottom:
            raise CatalogError("Two unlike roots met in an exact sum. Report this as a bug")
        total = n + m if ratio.top > 0 else n - m
        return Surd(self.top * total * abs(total), self.bottom * n * n, self.imaginary)

    __radd__ = __add__

    def __neg__(self) -> Surd:
        return Surd(-self.top, self.bottom, self.imaginary)

    def __sub__(self, other: Surd | Fraction | int) -> Surd:
        return self + -other

    def __rsub__(self, other: Fraction | int) -> Surd:
        return -self + other

    def __abs__(self) -> Surd:
        return Surd(abs(self.top), self.bottom)

    def __bool__(self) -> bool:
        return self.top != 0

    def __float__(self) -> float:
        if self.imaginary:
            raise TypeError(f"{self!r} is imaginary, and so is no float")
        return self._rounded()

    def __complex__(self) -> complex:
        return complex(0, self._rounded()) if self.imaginary else complex(self._rounded())

    def _rounded(self) -> float:
        # One division and one root, so that every IEEE 754 machine gets the same bits.
        size = math.sqrt(abs(self.top) / self.bottom)
        return -size if self.top < 0 else size

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Surd | Fraction | int):
            return NotImplemented
        other = Surd.of(other)
        same_square = self.top == other.top and self.bottom == other.bottom
        return same_square and self.imaginary == other.imaginary

    def __hash__(self) -> int:
        """Hash equal surds alike, but not as the integers that they equal. Do not mix the two."""
        return hash((self.top, self.bottom, self.imaginary))

    def __repr__(self) -> str:
        return f"Surd({self.top}, {self.bottom}{', True' if self.imaginary else ''})"


def _digits(number: int) -> str:
    """Write an integer of any number of digits, which str(int) does not."""
    return str(number) if number < 2**64 else f"{Decimal(number):f}"


@lru_cache(maxsize=2**16)
def _without_squares(number: int) -> tuple[int, int, bool]:
    """Find n and r with √number = n·√r, and say whether r is known to have no square factor."""
    rest = number
    outside = inside = 1
    for prime in _PRIMES:
        if prime * prime > rest:  # so the rest is 1 or a prime
            return outside, inside * rest, True
        while rest % (prime * prime) == 0:
            rest //= prime * prime
            outside *= prime
        if rest % prime == 0:
            rest //= prime
            inside *= prime
    root = math.isqrt(rest)
    if root * root == rest:  # as in most Clebsch–Gordan coefficients
        return outside * root, inside, True
    return outside, inside * rest, rest < _PRIMES[-1] ** 3


def _split_root(top: int, bottom: int) -> tuple[int, int, int, bool]:
    """Write ±√(|top|/bottom), in lowest terms, as n·√r/d. Say too whether r is square-free."""
    if top == 0:
        return 0, 1, 1, True
    above, root_above, top_is_done = _without_squares(abs(top))
    below, root_below, bottom_is_done = _without_squares(bottom)
    numerator = -above if top < 0 else above
    return numerator, root_above * root_below, below * root_below, top_is_done and bottom_is_done


@lru_cache(maxsize=2**14)
def _as_sympy(top: int, bottom: int, imaginary: bool) -> Expr:
    """Build the very expression that SymPy's `sqrt` gives, without letting it factor again."""
    sympy = _sympy()
    numerator, radicand, denominator, is_square_free = _split_root(top, bottom)
    if not is_square_free:
        root = sympy.sqrt(sympy.Rational(abs(top), bottom)) * (sympy.I if imaginary else 1)
        return -root if top < 0 else root
    # SymPy orders a product's factors in this way, and leaves out a 1.
    factors = [] if numerator == denominator else [sympy.Rational(numerator, denominator)]
    if imaginary:
        factors.append(sympy.I)
    if radicand != 1:
        factors.append(_root_of_square_free(radicand))
    return sympy.Mul(*factors, evaluate=False)


@lru_cache(maxsize=2**14)
def _root_of_square_free(radicand: int) -> Expr:
    sympy = _sympy()
    return sympy.Pow(sympy.Integer(radicand), sympy.S.Half, evaluate=False)


def _sympy() -> ModuleType:
    return require("sympy", "exact")


def radicals(surds: Objects) -> Objects:
    """Convert an array of surds to one of SymPy's numbers."""
    result = np.empty(surds.size, object)
    result[:] = [Surd.of(number).sympy() for number in surds.ravel().tolist()]
    return result.reshape(surds.shape)


def sparse_radicals(
    shape: tuple[int, int], rows: Ints, columns: Ints, surds: Objects
) -> SparseMatrix:
    """Build SymPy's matrix with these entries."""
    places = zip(rows.tolist(), columns.tolist(), strict=True)
    entries = dict(zip(places, radicals(surds), strict=True))
    return _sympy().SparseMatrix(*shape, entries)


def squares(values: Floats, two_s_row: Ints, two_s_column: Ints) -> tuple[Ints, Ints, Ints]:
    """Find ±a and b for each entry ±√(a/b) of a generator, and the entries that are no such root.

    The square of an entry between isospins s and t is a whole multiple of 1/(4n(n+1)), where
    n = 2·max(s, t), or of 1/4 if both vanish. Up to the level limit that multiple is below 2⁴⁷, so
    rounding finds it. No formula of the generator is involved.
    """
    n = np.maximum(np.maximum(two_s_row, two_s_column), 1)
    bottom = 4 * n * (n + 1)
    top = np.rint(np.minimum(values * values * bottom, 2.0**53))
    wrong = np.flatnonzero(np.sqrt(top / bottom) != np.abs(values))
    return np.copysign(top, values).astype(np.int64), bottom, wrong


def rounded_roots(top: Ints, bottom: Ints) -> Floats:
    """Round each ±√(|top|/bottom) as `Surd` does, by one division and one root."""
    return np.asarray(np.copysign(np.sqrt(np.abs(top) / bottom), top))


def entries_in_chunks(matrix: csr_array) -> Iterator[tuple[Ints, Ints, Floats | Complexes]]:
    """Give the rows, columns and values of a CSR matrix, in order and a few rows at a time."""
    for start in range(0, len(matrix.indptr) - 1, _ROWS_AT_ONCE):
        indptr = matrix.indptr[start : start + _ROWS_AT_ONCE + 1]
        rows = start + np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))
        span = slice(indptr[0], indptr[-1])
        yield rows, matrix.indices[span], matrix.data[span]


class SignedSquares(NamedTuple):
    """Entries ±√(|top|/bottom), times i where `imaginary`. They need not be in lowest terms."""

    rows: Ints
    columns: Ints
    top: Ints
    bottom: Ints
    imaginary: Mask


def signed_squares(name: str, matrix: csr_array, two_s: Ints) -> Iterator[SignedSquares]:
    """Read the exact values of a generator's nonzero entries, in order and a few rows at a time."""
    for rows, columns, data in entries_in_chunks(matrix):
        imaginary = data.imag != 0  # no entry has both parts
        values = np.where(imaginary, data.imag, data.real)
        if name in _THREE_Y_OVER_ROOT_OF:
            square = _THREE_Y_OVER_ROOT_OF[name]
            three_y = np.rint(values * math.sqrt(square)).astype(np.int64)
            top: Ints = three_y * np.abs(three_y)
            bottom: Ints = np.full_like(three_y, square)
        else:
            top, bottom, wrong = squares(values, two_s[rows], two_s[columns])
            if wrong.size:
                raise DamagedError(
                    f"{name}[{rows[wrong[0]]}, {columns[wrong[0]]}] is no rounded radical, so "
                    "these are not our numbers. Run su3cat repair on the catalog they came from"
                )
        yield SignedSquares(rows, columns, top, bottom, imaginary)


def exact_entries(name: str, matrix: csr_array, two_s: Ints) -> Iterator[tuple[int, int, Surd]]:
    """Give (row, column, value) of the nonzero entries of a generator, in row order."""
    for chunk in signed_squares(name, matrix, two_s):
        for i, j, a, b, times_i in np.stack(chunk, 1).tolist():
            yield i, j, _shared_surd(a, b, bool(times_i))


_shared_surd = lru_cache(maxsize=2**16)(Surd)  # most entries of a matrix repeat
