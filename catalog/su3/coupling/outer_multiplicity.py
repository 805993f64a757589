"""Resolving the outer multiplicity: which solutions at the top are a convention's copies.

A term that occurs several times has as many independent solutions X at its top multiplet. The
conventions "catalog" and "de-swart" order them by their reach. Draayer and Akiyama take copy ρ from
the smallest product r1 × (p2−η, q2−η) that holds the term ρ times. Both then orthogonalise them in
that order. The signs are left to `conventions`.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from catalog.su3.arrays import starts_of
from catalog.su3.coupling.layout import Layout
from catalog.su3.coupling.lowering import Lowering
from catalog.su3.coupling.sign_choice import DRAAYER_AKIYAMA
from catalog.su3.coupling.su2 import FACTORIALS
from catalog.su3.coupling.top import (
    Row,
    Seeds,
    Top,
    Vector,
    combined,
    echelon,
    edge,
    orthogonalised,
    reduced,
    solutions,
)
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.products import multiplicity


class TermAtTop(NamedTuple):
    """Independent solutions X at the top of one term, whose copies start at `first_copy`."""

    first_copy: int
    top: Top
    vectors: list[Vector]


def _next_seeds(first: Irrep, small: Irrep, large: Irrep, term: Irrep, seeds: Seeds) -> Seeds:
    """Turn the seeds of first × small into those of first × large, which is one step larger.

    That is one step of V− on the part of the highest state that lies along the highest state of the
    second factor. This part has the components ψ = X / (z! w!) on the seeds, in a basis of r1 where

        (V− ψ)(a1, b1) = (ψ(a1+1, b1) + ψ(a1, b1−1)) / d1
    """
    psi = {
        row.a1: Fraction(seeds.get(row.a1, 0), FACTORIALS[row.z] * FACTORIALS[row.w])
        for row in edge(first, small, term)
    }
    X = {}
    for row in edge(first, large, term):
        lowered = Fraction(psi.get(row.a1 + 1, 0) + psi.get(row.a1, 0), row.d1)
        X[row.a1] = lowered * FACTORIALS[row.z] * FACTORIALS[row.w]
    scale = math.lcm(*(x.denominator for x in X.values()))
    return dict(zip(X, reduced([int(x * scale) for x in X.values()]), strict=True))


def _are_independent(several: list[Seeds], unknowns: list[int]) -> bool:
    return not echelon([[seeds.get(a1, 0) for a1 in unknowns] for seeds in several]).vanishing


def _nested_solutions(first: Irrep, second: Irrep, term: Irrep, copies: int) -> list[Seeds]:
    """Find seeds whose first ρ span Draayer and Akiyama's first ρ copies, for every ρ."""
    found: list[Seeds] = []
    small = None
    for eta in range(min(second.p, second.q), -1, -1):
        large = Irrep(second.p - eta, second.q - eta)
        if small is not None:
            found = [_next_seeds(first, small, large, term, seeds) for seeds in found]
        count = multiplicity((first.p, first.q), (large.p, large.q), (term.p, term.q))
        wanted = min(count, copies)  # a smaller product may hold the term more often
        if len(found) < wanted:
            unknowns = [row.a1 for row in edge(first, large, term)]
            for seeds in solutions(first, large, term, count):
                if len(found) < wanted and _are_independent([*found, seeds], unknowns):
                    found.append(seeds)
        small = large
    return found


def _solved(layout: Layout, copies: slice, nested: bool) -> Iterator[TermAtTop]:
    first, second = layout.first, layout.second
    first_copies = copies.start + np.flatnonzero(layout.rho[copies] == 1)
    columns = layout.top[first_copies]
    row = layout.rows.labels(layout.rows_of(columns))
    labels = np.array([row.a1, row.b1, row.a2, row.b2, *row.xyzw()])
    rows = map(Row._make, labels.T.tolist())
    for first_copy, size in zip(first_copies.tolist(), layout.sizes[columns].tolist(), strict=True):
        term = layout.copies[first_copy][0]
        count = layout.terms[term]
        top = Top(first, second, term, list(islice(rows, size)))
        solve = _nested_solutions if nested and count > 1 else solutions
        vectors = [top.extended(seeds) for seeds in solve(first, second, term, count)]
        yield TermAtTop(first_copy, top, vectors)


def _at_the_widest(layout: Layout, lowering: Lowering, terms: list[TermAtTop]) -> dict[int, Vector]:
    """Compute each solution's X at the widest multiplet, where m1 is widest too, by falling s2.

    A copy's reach shows on these rows.
    """
    copies = [term.first_copy + n for term in terms for n in range(len(term.vectors))]
    tops = [vector for term in terms for vector in term.vectors]
    found = {}
    for columns, rows, X in lowering.to_widest(np.array(copies), tops):
        sizes, copy = layout.sizes[columns], layout.copy[columns]
        at_widest = np.flatnonzero(columns == layout.widest[copy]).tolist()
        if at_widest:
            m1_is_widest = layout.rows.labels(rows).two_s1 == layout.first.level
            starts = starts_of(sizes)
            for n in at_widest:
                span = slice(starts[n], starts[n] + sizes[n])
                found[int(copy[n])] = X[span][m1_is_widest[span]].tolist()
    return found


def _orthogonal(term: TermAtTop, combinations: list[Vector]) -> TermAtTop:
    """Gram–Schmidt on these combinations of the term's solutions, in their order."""
    coefficients = orthogonalised(combinations, term.top.metric(term.vectors))
    return term._replace(vectors=combined(coefficients, term.vectors))


def copies_at_top(
    layout: Layout, lowering: Lowering, copies: slice, convention: str
) -> list[TermAtTop]:
    """Return X at the top of the convention's copies, for a run of whole terms."""
    nested = convention == DRAAYER_AKIYAMA
    terms = list(_solved(layout, copies, nested))
    repeated = [term for term in terms if len(term.vectors) > 1]
    widest = _at_the_widest(layout, lowering, repeated) if repeated and not nested else {}
    result = []
    for term in terms:
        count = len(term.vectors)
        if count == 1:
            result.append(term)
        elif nested:
            as_they_stand = np.identity(count, int).tolist()
            result.append(_orthogonal(term, as_they_stand))
        else:
            by_falling_reach = echelon([widest[term.first_copy + n] for n in range(count)]).stepped
            result.append(_orthogonal(term, by_falling_reach[::-1]))
    return result
