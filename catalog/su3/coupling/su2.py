"""SU(2)'s coefficients in Condon–Shortley signs. Every spin is given doubled.

A state is given by its `step`, the number of steps that it lies below the highest of its spin.
The sums are done in integers, since Racah's alternating sums lose all their digits in floats.
"""

from functools import lru_cache
from itertools import accumulate
from math import comb
from operator import mul
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from catalog import costs
from catalog.caching import CACHE_LOCK
from catalog.limits import MAX_LEVEL
from catalog.su3.arrays import Floats, Ints, Objects, minus_one_to
from catalog.su3.matrices.exact import Surd

FACTORIALS = [1, *accumulate(range(1, 2 * MAX_LEVEL + 3), mul)]
_CACHE_BYTES = 2**25
_BYTES_PER_TABLE, _BYTES_PER_COEFFICIENT = 500, 24


def exact_coefficient(j1: int, j2: int, j: int, step1: int, step2: int) -> Surd:
    """Return ⟨j1 m1; j2 m2 | j m⟩. With x = (j1 + j2 − j)/2, its signed square in binomials is

    S |S| (j1; x)(j2; x) / ((j+x+1; x)(j1; step1)(j2; step2)(j; step)),  where
    S = Σ (−1)ⁿ (x; n)(j1−x; step1−n)(j2−x; j2−step2−n)
    """
    x = (j1 + j2 - j) // 2
    step = step1 + step2 - x
    if not 0 <= step <= j:
        return Surd(0)
    S = sum(
        minus_one_to(n) * comb(x, n) * comb(j1 - x, step1 - n) * comb(j2 - x, j2 - step2 - n)
        for n in range(min(x, step1, j2 - step2) + 1)
    )
    return Surd(
        S * abs(S) * comb(j1, x) * comb(j2, x),
        comb(j + x + 1, x) * comb(j1, step1) * comb(j2, step2) * comb(j, step),
    )


@lru_cache(maxsize=2**16)
def coefficient(j1: int, j2: int, j: int, step1: int, step2: int) -> float:
    """Return the float of one coefficient."""
    return float(exact_coefficient(j1, j2, j, step1, step2))


class SU2Coefficients(NamedTuple):
    """The nonzero coefficients of three spins, by rising step1 and then step2."""

    step1: Ints
    step2: Ints
    values: Floats | Objects


def _binomials(n: int) -> Objects:
    return np.array([comb(n, k) for k in range(n + 1)], object)


def _signed_squares(j1: int, j2: int, j: int) -> tuple[Ints, Ints, Objects, Objects]:
    """Return step1, step2 and the signed square's two integers for each nonzero coefficient."""
    x = (j1 + j2 - j) // 2
    y, z = j1 - x, j2 - x
    # The nth term of S is this block times one number, and starts at (n, x − n).
    block = np.outer(_binomials(y), _binomials(z))
    S = np.zeros((j1 + 1, j2 + 1), object)
    for n in range(x + 1):
        S[n : n + y + 1, x - n : x - n + z + 1] += block * (minus_one_to(n) * comb(x, n))
    step1, step2 = np.nonzero(S)
    sums = S[step1, step2]
    top = sums * abs(sums) * (comb(j1, x) * comb(j2, x))
    bottom = (_binomials(j1) * comb(j + x + 1, x))[step1] * _binomials(j2)[step2]
    return step1, step2, top, bottom * _binomials(j)[step1 + step2 - x]


def _bytes_of(table: SU2Coefficients) -> int:
    return _BYTES_PER_TABLE + _BYTES_PER_COEFFICIENT * len(table.values)


@cached(LRUCache(_CACHE_BYTES, _bytes_of), lock=CACHE_LOCK)
def coefficients(j1: int, j2: int, j: int) -> SU2Coefficients:
    """Return the nonzero coefficients as floats. The arrays are shared: do not change them."""
    step1, step2, top, bottom = _signed_squares(j1, j2, j)
    squares = (top / bottom).astype(np.float64)
    return SU2Coefficients(step1, step2, np.copysign(np.sqrt(abs(squares)), squares))


def exact_coefficients(j1: int, j2: int, j: int) -> SU2Coefficients:
    """Return the nonzero coefficients as `Surd`s."""
    step1, step2, top, bottom = _signed_squares(j1, j2, j)
    return SU2Coefficients(step1, step2, np.array(list(map(Surd, top, bottom)), object))


def clebsch_gordan(j1: int, j2: int, j: int) -> Floats:
    """Return the floats by (step1, step2), zeros included."""
    found = coefficients(j1, j2, j)
    table = np.zeros((j1 + 1, j2 + 1))
    table[found.step1, found.step2] = found.values
    return table


def count_coefficients(j1: Ints, j2: Ints, j: Ints) -> Ints:
    """Count the coefficients of each triple of spins whose m1 + m2 lies within ±j."""
    x: Ints = (j1 + j2 - j) // 2
    return (j1 + 1) * (j2 + 1) - x * (x + 1)


def estimated_seconds(j1: Ints, j2: Ints, j: Ints) -> float:
    """Estimate the time to go through the `coefficients` of these distinct triples.

    Tables that all fit in the cache are computed only once, and within seconds.
    """
    seconds = costs.SECONDS_PER_SU2_TABLE * len(j)
    count = int(count_coefficients(j1, j2, j).sum())
    if _BYTES_PER_TABLE * len(j) + _BYTES_PER_COEFFICIENT * count <= _CACHE_BYTES:
        return seconds
    x: Ints = (j1 + j2 - j) // 2
    terms = int(((x + 1) * (j1 - x + 1) * (j2 - x + 1)).sum())
    return seconds + costs.SECONDS_PER_SU2_COEFFICIENT * count + costs.SECONDS_PER_SU2_TERM * terms
