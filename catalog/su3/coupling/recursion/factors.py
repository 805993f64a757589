"""The factors of a layout: each term's top multiplet, its copies told apart, and the way down."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from catalog.progress import Progress
from catalog.su3.coupling.conventions import DRAAYER_AKIYAMA, with_signs
from catalog.su3.coupling.layout import Layout, pieces
from catalog.su3.coupling.recursion.draayer_akiyama import nested_solutions
from catalog.su3.coupling.recursion.integers import Vector, combined, echelon, orthogonalised
from catalog.su3.coupling.recursion.lowering import Lowering, Piece
from catalog.su3.coupling.recursion.rounding import Rounding
from catalog.su3.coupling.recursion.top import Top, solutions
from catalog.su3.coupling.table import Table

_FACTORS_IN_A_PASS = 2**20  # which bounds the memory, as far as whole copies can


def _at_the_widest(
    lowering: Lowering, layout: Layout, tops: dict[int, Vector]
) -> dict[int, Vector]:
    """X of these copies at their widest multiplet, where m1 is the widest too, by falling s2.

    A copy's reach shows on these rows.
    """
    found = {}
    for columns, rows, X in lowering.run(np.array(list(tops)), list(tops.values()), to_widest=True):
        ends = np.cumsum(layout.sizes[columns])
        row = layout.rows.labels(rows)
        wanted = row.two_s1 == layout.first.level
        for n in np.flatnonzero(layout.j[columns] == layout.q[layout.copy[columns]]):
            span = slice(ends[n] - layout.sizes[columns[n]], ends[n])
            found[int(layout.copy[columns[n]])] = X[span][wanted[span]].tolist()
    return found


def _tops(
    layout: Layout, lowering: Lowering, copies: slice, nested: bool
) -> list[tuple[Top, Vector]]:
    """X at the top of the convention's orthogonal copies, up to their signs, for whole terms."""
    first, second = layout.first, layout.second
    leaders = copies.start + np.flatnonzero(layout.rho[copies] == 1)
    row = layout.rows.labels(layout.rows_of(layout.top[leaders]))
    rows = zip(row.k1.tolist(), row.l1.tolist(), row.x.tolist(), strict=True)
    terms, repeated = {}, dict[int, Vector]()
    for leader, size in zip(
        leaders.tolist(), layout.sizes[layout.top[leaders]].tolist(), strict=True
    ):
        term = layout.copies[leader][0]
        top, count = Top(first, second, term, list(islice(rows, size))), layout.terms[term]
        seeds = (nested_solutions if nested and count > 1 else solutions)(
            first, second, term, count
        )
        terms[leader] = top, [top.extended(one) for one in seeds]
        if count > 1 and not nested:
            repeated.update(enumerate(terms[leader][1], leader))
    widest = _at_the_widest(lowering, layout, repeated) if repeated else {}

    result = []
    for leader, (top, vectors) in terms.items():
        if (count := len(vectors)) > 1:
            if nested:
                order = [[int(m == n) for m in range(count)] for n in range(count)]
            else:
                order = echelon([widest[leader + n] for n in range(count)])[0][::-1]
            vectors = combined(orthogonalised(order, top.metric(vectors)), vectors)
        result += [(top, vector) for vector in vectors]
    return result


def _pieces(layout: Layout, rounding: Rounding, convention: str) -> Iterator[Piece]:
    lowering = Lowering(layout)
    sizes = np.add.reduceat(layout.sizes, layout.top)
    leaders = np.append(np.flatnonzero(layout.rho == 1), len(sizes))
    for terms in pieces(np.add.reduceat(sizes, leaders[:-1]), _FACTORS_IN_A_PASS):
        copies = slice(int(leaders[terms.start]), int(leaders[terms.stop]))
        tops = _tops(layout, lowering, copies, convention == DRAAYER_AKIYAMA)
        rounding.set_norms(copies, [top.norm(X) * lowering.scale**2 for top, X in tops])
        for part in pieces(sizes[copies], _FACTORS_IN_A_PASS):
            numbers = np.arange(copies.start, copies.stop)[part]
            yield from lowering.run(numbers, [X for _, X in tops[part]])


def computed(
    layout: Layout, convention: str, progress: Progress | None = None, squares: Any = None
) -> Table:
    """The factors. `squares`, an array of objects, is filled with their exact squares."""
    values, rounding, done = np.empty(layout.size), Rounding(layout), 0
    if progress is not None:
        progress(0, layout.size, 0.0)
    for piece in _pieces(layout, rounding, convention):
        places = layout.places_of(piece.columns)
        values[places] = rounding.factors(piece)
        if squares is not None:
            squares[places] = rounding.exact_squares(piece)
        if progress is not None:
            progress(done := done + len(places), layout.size, done / layout.size)
    return with_signs(layout, values, convention)
