"""The terms of a product, and how many isoscalar factors each has, before any is computed."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from catalog.errors import LimitError, NotFoundError
from catalog.limits import MAX_COUPLING_LEVEL, MAX_FACTORS, MAX_LEVEL
from catalog.su3.arrays import Ints
from catalog.su3.irreps import products
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.weights import IntOrArray

_MOST_LISTED = 30


class TermCounts(NamedTuple):
    """One number for each irrep in the product, in the order of `first * second`."""

    p: Ints
    q: Ints
    multiplicity: Ints
    factors: Ints  # of all its copies


def block_shift(first: Irrep, second: Irrep, p: IntOrArray, q: IntOrArray) -> IntOrArray:
    """Find the t for which the multiplet (a, b) of a term lies in the block (a + t, b − t)."""
    return (first.p + second.p - first.q - second.q - p + q) // 3


def depth_of_top(first: Irrep, second: Irrep, term: Irrep) -> int:
    """By how many units of hypercharge the term's top lies below that of the product."""
    return (first.p + second.p + 2 * (first.q + second.q) - term.p - 2 * term.q) // 3


def numbered_copies(multiplicities: Mapping[Irrep, int]) -> tuple[tuple[Irrep, int], ...]:
    """Return (irrep, rho) for each copy, where rho runs from 1 to the irrep's multiplicity."""
    return tuple(
        (irrep, rho) for irrep, count in multiplicities.items() for rho in range(1, count + 1)
    )


def _terms(first: Irrep, second: Irrep) -> tuple[Ints, Ints, Ints]:
    """Return the p, q and multiplicity of each term, by rising dimension and then q."""
    # Each highest weight lies below the sum of the two by i and j steps along the simple roots.
    most_steps = min(first.level, second.level)
    i, j = np.indices((most_steps + 1, most_steps + 1), np.int64).reshape(2, -1)
    p = first.p + second.p - 2 * i + j
    q = first.q + second.q - 2 * j + i
    count = products.multiplicities((first.p, first.q), (second.p, second.q), (p, q))
    occurs = (p >= 0) & (q >= 0) & (count > 0)
    p, q, count = p[occurs], q[occurs], count[occurs]
    twice_the_dimension = (p + 1) * (q + 1) * (p + q + 2)
    order = np.lexsort((q, twice_the_dimension))
    return p[order], q[order], count[order]


@lru_cache(maxsize=16)
def term_counts(first: Irrep, second: Irrep) -> TermCounts:
    """Count the copies and the isoscalar factors of each term.

    A block has as many rows as columns, and each copy has a column in every block of a rectangle.
    So both the blocks' sizes and the terms' factors are sums over rectangles.
    """
    p, q, count = _terms(first, second)

    # The block (A, B) is kept at [A + q1 + q2, B + p1 + p2], where neither index is negative.
    shift = block_shift(first, second, p, q)
    least_A = shift + first.q + second.q
    least_B = -shift + first.p + second.p
    corners = [
        (least_A, least_B, 1),
        (least_A + p + 1, least_B, -1),
        (least_A, least_B + q + 1, -1),
        (least_A + p + 1, least_B + q + 1, 1),
    ]
    steps = np.zeros((first.level + second.level + 2,) * 2, np.int64)
    for A, B, sign in corners:
        np.add.at(steps, (A, B), sign * count)
    block_sizes = steps.cumsum(0).cumsum(1)

    rows_before = np.zeros_like(steps)  # in the blocks of a lesser A and a lesser B
    rows_before[1:, 1:] = block_sizes.cumsum(0).cumsum(1)[:-1, :-1]
    rows_of_term = sum(sign * rows_before[A, B] for A, B, sign in corners)
    return TermCounts(p, q, count, count * rows_of_term)


def pair_text(first: Irrep, second: Irrep, into: Irrep | None = None) -> str:
    return f"{first} × {second}" if into is None else f"{first} × {second} → {into}"


def check_levels(first: Irrep, second: Irrep) -> None:
    if (level := first.level + second.level) > MAX_LEVEL:
        raise LimitError(
            f"{pair_text(first, second)} is over the limit: p1+q1+p2+q2 is {level}, and a coupling "
            f"needs at most {MAX_LEVEL}. Choose smaller irreps"
        )


def index_of_term(first: Irrep, second: Irrep, term: Irrep) -> int:
    """Return the place of an irrep in `term_counts`, or refuse it with a list of the terms."""
    found = term_counts(first, second)
    places = np.flatnonzero((found.p == term.p) & (found.q == term.q))
    if len(places):
        return int(places[0])
    irreps = map(Irrep, found.p[:_MOST_LISTED].tolist(), found.q[:_MOST_LISTED].tolist())
    listed = ", ".join(f"{irrep} = {irrep.name}" for irrep in irreps)
    if (more := len(found.p) - _MOST_LISTED) > 0:
        listed += f" and {more:,} more"
    raise NotFoundError(
        f"{term} = {term.name} is not in {pair_text(first, second)}. Choose from {listed}"
    )


def chosen_terms(first: Irrep, second: Irrep, into: Irrep | None) -> dict[Irrep, int]:
    """Return the multiplicity of `into` or of every term, and refuse too many factors."""
    if max(first.level, second.level) <= MAX_COUPLING_LEVEL:  # so there is no need to count
        if into is None:
            return dict(first * second)
        copies = products.multiplicity((first.p, first.q), (second.p, second.q), (into.p, into.q))
        if copies:
            return {into: copies}
    check_levels(first, second)
    found = term_counts(first, second)
    if into is not None:
        place = index_of_term(first, second, into)
        found = TermCounts(*(column[place : place + 1] for column in found))
    if (factors := int(found.factors.sum())) > MAX_FACTORS:
        advice = "Choose smaller irreps"
        if into is None and found.factors.min() <= MAX_FACTORS:
            advice = "Compute one term at a time, with into="
        raise LimitError(
            f"{pair_text(first, second, into)} has {factors:,} isoscalar factors, over the limit "
            f"of {MAX_FACTORS:,}. {advice}"
        )
    irreps = map(Irrep, found.p.tolist(), found.q.tolist())
    return dict(zip(irreps, found.multiplicity.tolist(), strict=True))
