"""The top multiplet of a term: the X that raising destroys.

The two conditions at each row above the top can be solved for the row whose m2 is one step lower.
With x, y, z, w and d1 of that row, A and B the rows whose m1 has the next lower k1 and l1, and
Z = X·N2(m2):

    from (a2+1, b2):   d1 Z = −y k_step Z(A) − (x+1) l_step Z(B)
    from (a2, b2−1):   d1 Z =  w k_step Z(A) −  z    l_step Z(B)

So the *seeds*, the rows whose m2 is the top of the second factor, give all the others. They are
bound only by the need for Z to vanish one step past that factor's widest multiplet.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import comb, gcd, perm
from operator import mul

from catalog.su3.coupling.census import full_columns
from catalog.su3.coupling.recursion.integers import (
    Vector,
    dot,
    echelon,
    impossible,
    quotient,
    reduced,
)
from catalog.su3.coupling.recursion.weights import ladder
from catalog.su3.coupling.su2 import FACTORIALS
from catalog.su3.irrep import Irrep

# X of the seeds, by their k1.
Seeds = dict[int, int]


def _top_block(first: Irrep, second: Irrep, term: Irrep) -> tuple[int, int]:
    l = full_columns(first, second, term) + term.q
    return l + term.p, l


def edge(
    first: Irrep, second: Irrep, term: Irrep, b2: int = 0
) -> Iterator[tuple[int, int, int, int]]:
    """k1, l1, z and w of the rows whose m2 is (p2, b2), which need not exist."""
    k, l = _top_block(first, second, term)
    for k1 in range(max(first.q, k - second.level), first.level + 1):
        x = second.level - k + k1
        l1, z = l - x - second.q + b2, second.p + b2 - x
        if l1 < 0 or z < 0:
            return
        if l1 <= first.q and z <= term.p:
            yield k1, l1, z, x + term.p + 1


def solutions(first: Irrep, second: Irrep, term: Irrep, count: int) -> list[Seeds]:
    """The seeds of `count` independent copies, which are all there are."""
    unknowns = [k1 for k1, *_ in edge(first, second, term)]
    if len(unknowns) == count:
        return [{k1: 1} for k1 in unknowns]
    steps, scale, zeros = ladder(first), FACTORIALS[first.level + 1], [0] * len(unknowns)
    level = {k1: [scale * (k1 == other) for other in unknowns] for k1 in unknowns}
    for b2 in range(1, second.q + 2):
        level = {
            k1: [
                quotient(w * steps.k_step[k1] * A - z * steps.l_step[l1] * B, k1 - l1 + 1)
                for A, B in zip(level.get(k1 - 1, zeros), level.get(k1, zeros), strict=True)
            ]
            for k1, l1, z, w in edge(first, second, term, b2)
        }
    conditions = [reduced(condition) for condition in level.values()]
    allowed = echelon([[c[n] for c in conditions] for n in range(len(unknowns))])[1]
    if len(allowed) != count:
        raise impossible(f"{term} came out {len(allowed)} times, not {count}")
    return [dict(zip(unknowns, vector, strict=True)) for vector in allowed]


class Top:
    """The rows (k1, l1, x) of a term's top multiplet, in the order of the layout."""

    def __init__(self, first: Irrep, second: Irrep, term: Irrep, rows: list[tuple[int, int, int]]):
        (k, l), one, two = _top_block(first, second, term), ladder(first), ladder(second)
        place, absent = {row: n for n, row in enumerate(rows)}, len(rows)
        least_k2 = min(k - k1 + x for k1, _, x in rows)
        least_l2 = min(l - l1 - x for _, l1, x in rows)
        largest_n2, largest_w = two.N(least_k2, least_l2), max(x for _, _, x in rows) + term.p + 1
        self._scale = FACTORIALS[first.level + 1]
        self._seeds: list[tuple[int, int]] = []
        self._steps: list[tuple[int, int, int, int, int, int]] = []
        self._z_to_x, weights = [], []
        for n, (k1, l1, x) in enumerate(rows):
            k2, l2, y, w = k - k1 + x, l - l1 - x, k1 - l1 - x, x + term.p + 1
            if k2 == second.level and l2 == second.q:
                self._seeds.append((n, k1))
            else:
                up = k2 < second.level
                A, B = (k1 - 1, l1, x + up - 1), (k1, l1 - 1, x + up)
                of_a, of_b = (-y, -x - 1) if up else (w, y - term.p)
                self._steps.append((
                    n, place.get(A, absent), of_a * one.k_step[k1],
                    place.get(B, absent), of_b * one.l_step[l1], x + y + 1,
                ))  # fmt: skip
            n2 = two.N(k2, l2)
            self._z_to_x.append(largest_n2 // n2)
            spins = (x + y + 1) * (k2 - l2 + 1) * comb(term.p, y) * FACTORIALS[x]
            weights.append(spins * perm(largest_w, largest_w - w) * one.N(k1, l1) * n2)
        common = gcd(*weights)
        self._weights = [weight // common for weight in weights]
        self._unit = Fraction(common, FACTORIALS[term.p] * FACTORIALS[largest_w])

    def extended(self, seeds: Seeds) -> Vector:
        """X of every row, in the smallest integers."""
        Z = [0] * (len(self._weights) + 1)
        for n, k1 in self._seeds:
            Z[n] = self._scale * seeds.get(k1, 0)
        for n, A, of_a, B, of_b, d1 in reversed(self._steps):
            Z[n] = quotient(of_a * Z[A] + of_b * Z[B], d1)
        return reduced(list(map(mul, Z, self._z_to_x)))

    def metric(self, vectors: list[Vector]) -> list[Vector]:
        """Σ W X X′ for each pair, up to one common factor."""
        weighted = [list(map(mul, vector, self._weights)) for vector in vectors]
        lower = [[dot(u, v) for v in vectors[: n + 1]] for n, u in enumerate(weighted)]
        return [[lower[max(m, n)][min(m, n)] for m in range(len(lower))] for n in range(len(lower))]

    def norm(self, vector: Vector) -> Fraction:
        """Σ W X²."""
        return self._unit * self.metric([vector])[0][0]
