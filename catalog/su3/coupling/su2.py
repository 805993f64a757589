"""SU(2)'s coefficients in Condon–Shortley signs. Every spin and component is given doubled.

They are summed in integers, since Racah's alternating sums lose all their digits in floats.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from math import comb
from operator import mul
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from catalog.limits import MAX_LEVEL
from catalog.su3.arrays import Floats

FACTORIALS = [1, *accumulate(range(1, 2 * MAX_LEVEL + 3), mul)]
_TABLE_BYTES = 2**25


def signed_square(j1: int, j2: int, j: int, step1: int, step2: int) -> Fraction:
    """±⟨j1 m1; j2 m2 | j m⟩², with its sign, where each m is `step` below its highest value."""
    x = (j1 + j2 - j) // 2
    if not 0 <= (step := step1 + step2 - x) <= j:
        return Fraction(0)
    total = sum(
        (-1) ** n * comb(x, n) * comb(j1 - x, step1 - n) * comb(j2 - x, j2 - step2 - n)
        for n in range(min(x, step1, j2 - step2) + 1)
    )
    return Fraction(
        total * abs(total) * comb(j1, x) * comb(j2, x),
        comb(j + x + 1, x) * comb(j1, step1) * comb(j2, step2) * comb(j, step),
    )


@cached(LRUCache(_TABLE_BYTES, lambda table: table.nbytes + 200), lock=Lock())
def clebsch_gordan(j1: int, j2: int, j: int) -> Floats:
    """The rounded roots of `signed_square` by (step1, step2). It is shared: do not change it."""
    x = (j1 + j2 - j) // 2

    def binomials(n: int, chosen: range) -> list[int]:
        return [comb(n, k) if k >= 0 else 0 for k in chosen]

    first = np.array([binomials(j1 - x, range(-n, j1 + 1 - n)) for n in range(x + 1)], object)
    second = np.array([binomials(j2 - x, range(j2 - n, -n - 1, -1)) for n in range(x + 1)], object)
    total = (first.T * np.array([(-1) ** n * comb(x, n) for n in range(x + 1)], object)) @ second
    ways1, ways2, ways = (np.array(binomials(n, range(n + 1)), object) for n in (j1, j2, j))
    step = np.add.outer(np.arange(j1 + 1), np.arange(j2 + 1)) - x
    bottom = np.outer(ways1 * comb(j + x + 1, x), ways2) * ways.take(step, mode="clip")
    squares = (total * abs(total) * (comb(j1, x) * comb(j2, x)) / bottom).astype(np.float64)
    return np.where((step >= 0) & (step <= j), np.copysign(np.sqrt(abs(squares)), squares), 0.0)


@lru_cache(maxsize=2**14)
def _triangle(a: int, b: int, c: int) -> int:
    """1/Δ², which is whole."""
    half = (a + b + c) // 2
    return FACTORIALS[half + 1] // (
        FACTORIALS[half - a] * FACTORIALS[half - b] * FACTORIALS[half - c]
    )


@lru_cache(maxsize=2**17)
def six_j(a: int, b: int, e: int, c: int, d: int, f: int) -> float:
    """{a b e; c d f}, whose four triads must be triangles."""
    t1, t2, t3, t4 = (a + b + e) // 2, (c + d + e) // 2, (a + d + f) // 2, (b + c + f) // 2
    q1, q2, q3 = (a + b + c + d) // 2, (a + c + e + f) // 2, (b + d + e + f) // 2
    total = 0
    for n in range(max(t1, t2, t3, t4), min(q1, q2, q3) + 1):
        term = (
            comb(n + 1, t1 + 1)
            * comb(q1 - t2, n - t2)
            * comb(q2 - t4, n - t4)
            * comb(q3 - t3, n - t3)
        )
        total += -term if n & 1 else term
    bottom = _triangle(c, d, e) * _triangle(a, d, f) * _triangle(b, c, f)
    size = math.sqrt(total * total * _triangle(a, b, e) / bottom)
    return -size if total < 0 else size
