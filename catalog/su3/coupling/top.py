"""The X of a term's top multiplet: "Solving for the top" of docs/reference/coupling-convention.md.

With Z = X·N2(m2), each condition gives one row's Z from two rows whose m2 lies one step higher.
So the seeds, the rows whose m2 is the top of the second factor, give all the others.
`solutions` finds the seeds that are allowed, and `Top.extended` gives every row from them.

Here is the singlet of 3 × 3bar. Its one seed is the pair of strange quarks.

>>> quark, antiquark, singlet = Irrep(1, 0), Irrep(0, 1), Irrep(0, 0)
>>> solutions(quark, antiquark, singlet, count=1)
[{0: 1}]
>>> rows = [*edge(quark, antiquark, singlet, b2=1), *edge(quark, antiquark, singlet, b2=0)]
>>> [((row.a1, row.b1), (row.a2, row.b2)) for row in rows]
[((1, 0), (0, 1)), ((0, 0), (0, 0))]
>>> Top(quark, antiquark, singlet, rows).extended({0: 1})
[1, 1]

The linear algebra that this takes comes first, and then N and W of "From integers to factors".
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from math import comb, gcd, perm
from operator import mul
from typing import NamedTuple

import numpy as np

from catalog.errors import CatalogError
from catalog.su3.arrays import Objects
from catalog.su3.coupling.layout import RowLabels
from catalog.su3.coupling.su2 import FACTORIALS
from catalog.su3.coupling.terms import block_shift
from catalog.su3.irreps.irrep import Irrep

_FACTORIALS = np.array(FACTORIALS, object)

# Only a vector's direction matters, so linear algebra on them needs no fraction.
Vector = list[int]
Seeds = dict[int, int]  # X of the seeds, by their a1


def impossible(what: str) -> CatalogError:
    return CatalogError(f"A coupling was not computed, because {what}. Report this as a bug")


def _quotient(top: int, bottom: int) -> int:
    result, remainder = divmod(top, bottom)
    if remainder:
        raise impossible("a division left a remainder")
    return result


def _dot(u: Sequence[int], v: Sequence[int]) -> int:
    return sum(map(mul, u, v))


def reduced(vector: Vector) -> Vector:
    common = math.gcd(*vector)
    return [x // common for x in vector] if common > 1 else vector


def _without(vector: Vector, other: Vector, its_share: int, others_share: int) -> Vector:
    """Subtract the multiple of `other` that makes a linear function of `vector` vanish.

    The shares are that function's values for the two vectors.
    """
    if not its_share:
        return vector
    common = math.gcd(its_share, others_share)
    keep, take = others_share // common, its_share // common
    return reduced([keep * x - take * y for x, y in zip(vector, other, strict=True)])


class Echelon(NamedTuple):
    """Combinations of some vectors, each given by its coefficients."""

    stepped: list[Vector]  # those that start with ever more zeros
    vanishing: list[Vector]  # those that are zero


def echelon(vectors: Sequence[Vector]) -> Echelon:
    """Gaussian elimination. Each vector carries its coefficients along behind its entries."""
    width = len(vectors[0])
    rest = [[*vector, *[0] * len(vectors)] for vector in vectors]
    for n, vector in enumerate(rest):
        vector[width + n] = 1
    pivots = []
    for column in range(width):
        pivot = next((v for v in rest if v[column]), None)
        if pivot is not None:
            rest = [_without(v, pivot, v[column], pivot[column]) for v in rest if v is not pivot]
            pivots.append(pivot)
    return Echelon([v[width:] for v in pivots], [v[width:] for v in rest])


def orthogonalised(vectors: Sequence[Vector], metric: Sequence[Vector]) -> list[Vector]:
    """Gram–Schmidt, in the order given."""
    done: list[tuple[Vector, Vector]] = []
    for vector in vectors:
        for earlier, dual in done:
            vector = _without(vector, earlier, _dot(vector, dual), _dot(earlier, dual))
        done.append((vector, reduced([_dot(row, vector) for row in metric])))
    return [vector for vector, _ in done]


def combined(coefficients: Sequence[Vector], vectors: Sequence[Vector]) -> list[Vector]:
    """Form one combination of the vectors for each row of coefficients."""
    entries = list(zip(*vectors, strict=True))
    return [reduced([_dot(row, entry) for entry in entries]) for row in coefficients]


class Ladder:
    """N(a, b) of one irrep, and the ratios between neighbours, which are 0 where the irrep ends:

    alpha[a] = N(a−1, b)/N(a, b) = a (p−a+1)(q+a+1)
    beta[b]  = N(a, b+1)/N(a, b) = (b+1)(q−b)(p+b+2)
    """

    def __init__(self, irrep: Irrep) -> None:
        p, q = irrep.p, irrep.q
        self.alpha = [a * (p - a + 1) * (q + a + 1) for a in range(p + 1)]
        self.beta = [(b + 1) * (q - b) * (p + b + 2) for b in range(q + 1)]
        by_falling_a = list(accumulate(reversed(self.alpha[1:]), mul, initial=1))
        self._of_a = by_falling_a[::-1]
        self._of_b = list(accumulate(self.beta[:-1], mul, initial=1))
        self.of_a = np.array(self._of_a, object)
        self.of_b = np.array(self._of_b, object)

    def N(self, a: int, b: int) -> int:
        """Compute N(a, b) of one multiplet. For arrays, it is `of_a[a] * of_b[b]`."""
        return self._of_a[a] * self._of_b[b]


ladder = lru_cache(maxsize=256)(Ladder)


def W(first: Irrep, second: Irrep, row: RowLabels) -> tuple[Objects, Objects]:
    """Compute W = d1 d2 N1(m1) N2(m2) x! / (y! z! w!), as numerators and denominators."""
    one, two = ladder(first), ladder(second)
    x, y, z, w = row.xyzw()
    d1, d2 = x + y + 1, x + z + 1
    N1 = one.of_a[row.a1] * one.of_b[row.b1]
    N2 = two.of_a[row.a2] * two.of_b[row.b2]
    return _FACTORIALS[x] * (d1 * d2) * N1 * N2, _FACTORIALS[y] * _FACTORIALS[z] * _FACTORIALS[w]


class Row(NamedTuple):
    """One row (m1, m2) of the top multiplet, with its integers."""

    a1: int
    b1: int
    a2: int
    b2: int
    x: int
    y: int
    z: int
    w: int

    @property
    def d1(self) -> int:
        return self.a1 + self.b1 + 1

    @property
    def d2(self) -> int:
        return self.a2 + self.b2 + 1


def _seed_scale(first: Irrep) -> int:
    """Return (p1+q1+1)!. Its multiples, as seeds, keep each Z whole, as `_quotient` checks."""
    return FACTORIALS[first.level + 1]


def _from_higher_a2(row: Row, ladder1: Ladder) -> tuple[int, int]:
    """Compute the two coefficients of the first equation in coupling-convention.md:

    d1 Z = −y α Z(a1−1, b1; m2′) − (x+1) β Z(a1, b1+1; m2′)    for m2′ = (a2+1, b2)
    """
    return -row.y * ladder1.alpha[row.a1], -(row.x + 1) * ladder1.beta[row.b1]


def _from_lower_b2(row: Row, ladder1: Ladder) -> tuple[int, int]:
    """Compute the two coefficients of the second equation in coupling-convention.md:

    d1 Z = w α Z(a1−1, b1; m2′) − z β Z(a1, b1+1; m2′)    for m2′ = (a2, b2−1)
    """
    return row.w * ladder1.alpha[row.a1], -row.z * ladder1.beta[row.b1]


def edge(first: Irrep, second: Irrep, term: Irrep, b2: int = 0) -> Iterator[Row]:
    """Find the edge's rows whose m2 is (p2, b2), by rising a1. That multiplet need not exist.

    With b2 = 0 they are the seeds. Since x = a1 + a2 − A = b1 + b2 − B, a1 fixes the whole row.
    """
    t = block_shift(first, second, term.p, term.q)
    A, B = term.p + t, -t  # the block of the top multiplet (p, 0), whose 2s is p
    a2 = second.p
    least_a1 = max(0, A - a2)  # so that x is not negative
    for a1 in range(least_a1, first.p + 1):
        x = a1 + a2 - A
        b1 = B - b2 + x
        y, z = a1 + b1 - x, a2 + b2 - x
        if b1 > first.q or z < 0:  # and so for every larger a1
            return
        if b1 >= 0 and y >= 0:
            yield Row(a1, b1, a2, b2, x, y, z, w=x + term.p + 1)


def _conditions(first: Irrep, second: Irrep, term: Irrep, unknowns: list[int]) -> list[Vector]:
    """Express Z of each row at m2 = (p2, q2+1), which must vanish, by the seeds with these a1.

    The seeds are not known yet, so each Z is a vector: its coefficient of each seed.
    """
    ladder1, scale = ladder(first), _seed_scale(first)
    no_row = [0] * len(unknowns)
    # For one b2 at a time, by a1.
    Z = {a1: [scale if a1 == seed else 0 for seed in unknowns] for a1 in unknowns}
    for b2 in range(1, second.q + 2):
        above, Z = Z, {}
        for row in edge(first, second, term, b2):
            of_lower_a1, of_higher_b1 = _from_lower_b2(row, ladder1)
            at_lower_a1 = above.get(row.a1 - 1, no_row)  # Z(a1−1, b1; m2′)
            at_higher_b1 = above.get(row.a1, no_row)  # Z(a1, b1+1; m2′)
            d1 = row.d1
            Z[row.a1] = [
                _quotient(of_lower_a1 * one + of_higher_b1 * other, d1)
                for one, other in zip(at_lower_a1, at_higher_b1, strict=True)
            ]
    return [reduced(combination) for combination in Z.values()]


def solutions(first: Irrep, second: Irrep, term: Irrep, count: int) -> list[Seeds]:
    """Solve for the seeds of `count` independent copies, which are all there are."""
    unknowns = [row.a1 for row in edge(first, second, term)]
    if len(unknowns) == count:  # then no condition binds, and each seed alone is a solution
        return [{a1: 1} for a1 in unknowns]
    conditions = _conditions(first, second, term, unknowns)
    # What each seed adds to each condition. In a solution, all of that cancels.
    by_seed = [[condition[n] for condition in conditions] for n in range(len(unknowns))]
    allowed = echelon(by_seed).vanishing
    if len(allowed) != count:
        raise impossible(f"{term} came out {len(allowed)} times, not {count}")
    return [dict(zip(unknowns, vector, strict=True)) for vector in allowed]


class _Equation(NamedTuple):
    """d1 · Z[place] = Σ coefficient · Z[source]. Rows that do not exist are left out."""

    place: int
    d1: int
    sources: list[tuple[int, int]]  # (coefficient, source)


class Top:
    """The top multiplet of a term. Its rows are given by falling a1 and then rising b1, as a
    layout has them, and every vector here has an entry for each, at the row's `place`.
    """

    def __init__(self, first: Irrep, second: Irrep, term: Irrep, rows: list[Row]) -> None:
        self._rows = rows
        self._scale = _seed_scale(first)
        self._seed_places = [
            place for place, row in enumerate(rows) if row.a2 == second.p and row.b2 == 0
        ]
        self._equations = list(self._in_order_of_solving(first, second))

        ladder1, ladder2 = ladder(first), ladder(second)
        N1 = [ladder1.N(row.a1, row.b1) for row in rows]
        N2 = [ladder2.N(row.a2, row.b2) for row in rows]
        self._weights, self._unit = self._whole_weights(term.p, N1, N2)

        # X = Z/N2, but a common factor is free, and this one keeps X whole. N only gains factors
        # as a falls and as b rises, so each row's N2 divides it.
        multiple_of_all = ladder2.N(min(row.a2 for row in rows), max(row.b2 for row in rows))
        self._z_to_x = [multiple_of_all // n2 for n2 in N2]

    def _in_order_of_solving(self, first: Irrep, second: Irrep) -> Iterator[_Equation]:
        """List the equation of each row but the seeds, from the last row to the first.

        A row's sources have a lower a1 or a higher b1, so they stand later and are known by then.
        """
        ladder1 = ladder(first)
        # In one block, m1 and a2 tell the rows apart.
        places = {(row.a1, row.b1, row.a2): place for place, row in enumerate(self._rows)}
        for place in reversed(range(len(self._rows))):
            row = self._rows[place]
            if row.a2 < second.p:  # off the edge: m2′ = (a2+1, b2)
                a2_above = row.a2 + 1
                of_lower_a1, of_higher_b1 = _from_higher_a2(row, ladder1)
            elif row.b2 > 0:  # on the edge: m2′ = (a2, b2−1)
                a2_above = row.a2
                of_lower_a1, of_higher_b1 = _from_lower_b2(row, ladder1)
            else:  # a seed
                continue
            sources = []
            if (source := places.get((row.a1 - 1, row.b1, a2_above))) is not None:
                sources.append((of_lower_a1, source))
            if (source := places.get((row.a1, row.b1 + 1, a2_above))) is not None:
                sources.append((of_higher_b1, source))
            yield _Equation(place, row.d1, sources)

    def _whole_weights(self, p: int, N1: Vector, N2: Vector) -> tuple[Vector, Fraction]:
        """Compute W = d1 d2 N1 N2 x! / (y! z! w!) of each row, as integers times one common unit.

        Here y + z = 2s = p, so multiplying by p! and by the largest w! clears the denominators.
        """
        largest_w = max(row.w for row in self._rows)
        weights = []
        for row, n1, n2 in zip(self._rows, N1, N2, strict=True):
            over_y_z = comb(p, row.y)  # p! / (y! z!)
            over_w = perm(largest_w, largest_w - row.w)  # largest_w! / w!
            weights.append(row.d1 * row.d2 * FACTORIALS[row.x] * (over_y_z * over_w) * n1 * n2)
        common = gcd(*weights)
        unit = Fraction(common, FACTORIALS[p] * FACTORIALS[largest_w])
        return [weight // common for weight in weights], unit

    def extended(self, seeds: Seeds) -> Vector:
        """Extend the seeds to X of every row, in the smallest integers."""
        Z = [0] * len(self._rows)
        for place in self._seed_places:
            Z[place] = self._scale * seeds.get(self._rows[place].a1, 0)
        for place, d1, sources in self._equations:
            total = 0
            for coefficient, source in sources:
                total += coefficient * Z[source]
            Z[place] = _quotient(total, d1)
        return reduced(list(map(mul, Z, self._z_to_x)))

    def metric(self, vectors: list[Vector]) -> list[Vector]:
        """Compute Σ W X X′ for each pair, without the weights' common unit."""
        sums = [[0] * len(vectors) for _ in vectors]
        for m, vector in enumerate(vectors):
            weighted = list(map(mul, vector, self._weights))
            for n in range(m + 1):
                sums[m][n] = sums[n][m] = _dot(weighted, vectors[n])
        return sums

    def norm(self, vector: Vector) -> Fraction:
        """Compute the norm, Σ W X²."""
        [[total]] = self.metric([vector])
        return self._unit * total
