"""The isoscalar factors of a layout: computed, made exact, or converted from stored ones.

`isoscalar_factors` runs the recursion in integers. It solves each term's top multiplet, tells its
copies apart, goes down to the other multiplets, and rounds. A table holds only the floats, so the
exact values behind them are computed anew when they are asked for, and checked against them.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from catalog import costs
from catalog.errors import DamagedError
from catalog.limits import check_memory
from catalog.progress import Progress
from catalog.su3.arrays import Floats, Ints, Objects
from catalog.su3.coupling.conventions import exchanged, with_signs
from catalog.su3.coupling.layout import IsoscalarTable, Layout, chunks
from catalog.su3.coupling.lowering import Chunk, Lowering
from catalog.su3.coupling.outer_multiplicity import copies_at_top
from catalog.su3.coupling.rounding import FactorRounder
from catalog.su3.coupling.sign_choice import CATALOG, DRAAYER_AKIYAMA
from catalog.su3.coupling.terms import chosen_terms, index_of_term, pair_text, term_counts
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.exact import Surd

_FACTORS_IN_A_PASS = 2**20  # which bounds the memory, as far as whole copies can
_FEWEST_TO_ROUND = 2**11  # below which NumPy's calls cost more than their work
_EXACT_FACTORS_AT_ONCE = 2**20
_FACTORS_OF_A_SMALL_TERM = 2**12  # whose exact values take some 10 ms and 1 MB
_TERMS_KEPT = 32
_COLUMNS_KEPT = 256
_ROTATION_TOLERANCE = 1e-13


def isoscalar_factors(
    layout: Layout, convention: str, progress: Progress | None = None
) -> IsoscalarTable:
    """Compute the factors of a layout as floats."""
    return _solve(layout, convention, progress, exact_sizes=None)


def exact_isoscalar_factors(
    layout: Layout, convention: str, progress: Progress | None = None
) -> tuple[IsoscalarTable, Objects]:
    """Compute the factors of a layout, as floats and as `Surd`s in the same order."""
    surds = np.empty(layout.size, object)
    table = _solve(layout, convention, progress, exact_sizes=surds)
    np.negative(surds, out=surds, where=table.values < 0)
    return table, surds


def _solve(
    layout: Layout, convention: str, progress: Progress | None, exact_sizes: Objects | None
) -> IsoscalarTable:
    """Run the recursion. `exact_sizes`, if given, is filled with the factors' absolute values."""
    values = np.empty(layout.size)
    rounder = FactorRounder(layout)
    done = 0
    if progress is not None:
        progress(done, layout.size, 0.0)
    for chunk in _all_X(layout, rounder, convention):
        places = layout.places_of(chunk.columns)
        values[places] = rounder.factors(chunk)
        if exact_sizes is not None:
            exact_sizes[places] = rounder.exact_sizes(chunk)
        done += len(places)
        if progress is not None:
            progress(done, layout.size, done / layout.size)
    return with_signs(layout, values, convention)


def _all_X(layout: Layout, rounder: FactorRounder, convention: str) -> Iterator[Chunk]:
    """Yield X of every column, a few terms at a time. `rounder` gets each copy's norm first."""
    lowering = Lowering(layout)
    of_copy = np.add.reduceat(layout.sizes, layout.top)
    first_copies = np.flatnonzero(layout.rho == 1)
    bounds = [*first_copies.tolist(), len(layout.copies)]
    for terms in chunks(np.add.reduceat(of_copy, first_copies), _FACTORS_IN_A_PASS):
        copies = slice(bounds[terms.start], bounds[terms.stop])
        solved = copies_at_top(layout, lowering, copies, convention)
        tops = [X for term in solved for X in term.vectors]
        norms = [term.top.norm(X) * lowering.scale**2 for term in solved for X in term.vectors]
        rounder.set_norms(copies, norms)
        for part in chunks(of_copy[copies], _FACTORS_IN_A_PASS):
            some = slice(copies.start + part.start, copies.start + part.stop)
            yield from _joined_chunks(lowering.to_bottom(some, tops[part]))


def _joined_chunks(small_chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """Join neighbouring chunks until they are worth rounding."""
    waiting: list[Chunk] = []
    count = 0
    for chunk in small_chunks:
        waiting.append(chunk)
        count += len(chunk.X)
        if count >= _FEWEST_TO_ROUND:
            yield _as_one(waiting)
            waiting, count = [], 0
    if waiting:
        yield _as_one(waiting)


def _as_one(several: list[Chunk]) -> Chunk:
    if len(several) == 1:
        return several[0]
    return Chunk._make(map(np.concatenate, zip(*several, strict=True)))


def check_exact(factors: int) -> None:
    """Refuse more exact values than fit in memory."""
    check_memory(
        costs.BYTES_PER_SURD * factors,
        f"The exact values of {factors:,} factors",
        "Ask for a smaller term, or for single factors",
    )


def exact_factors(table: IsoscalarTable, progress: Progress | None = None) -> Objects:
    """Return a `Surd` for each of a table's values."""
    return _recomputed(table, table.layout, 0, progress)


def surds_of(table: IsoscalarTable, copies: slice, progress: Progress | None = None) -> Objects:
    """Return a `Surd` for each factor of these copies, at the cost of their terms alone."""
    layout = table.layout
    terms = {term: layout.terms[term] for term, _ in layout.copies[copies]}
    earlier_copies = int(layout.rho[copies.start]) - 1
    part = Layout(layout.first, layout.second, terms)
    surds = _recomputed(table, part, copies.start - earlier_copies, progress)
    wanted = slice(earlier_copies, earlier_copies + copies.stop - copies.start)
    return surds[part.span(part.columns_of(wanted))]


def exact_columns(table: IsoscalarTable) -> Callable[[int], Sequence[Surd]]:
    """Make the function that gives the `Surd`s of one column, and keeps the latest for a loop.

    Much of the cost of a small term is in starting the recursion, so all its columns are computed
    with the first. Those of a large term each cost the way down to them.
    """
    layout = table.layout

    @lru_cache(maxsize=_TERMS_KEPT)
    def of_term(term: Irrep) -> Objects:
        return surds_of(table, layout.copies_by_term[term])

    @lru_cache(maxsize=_COLUMNS_KEPT)
    def of_column(column: int) -> Sequence[Surd]:
        term, _ = layout.copies[layout.copy[column]]
        whole = layout.span(layout.columns_of(layout.copies_by_term[term]))
        if whole.stop - whole.start > _FACTORS_OF_A_SMALL_TERM:
            return _exact_column(table, column)
        own = layout.span(slice(column, column + 1))
        return list(of_term(term)[own.start - whole.start : own.stop - whole.start])

    return of_column


def _exact_column(table: IsoscalarTable, column: int) -> list[Surd]:
    """Return a `Surd` for each factor of one column, at the cost of the way down to it."""
    layout = table.layout
    copy, a, b = (int(label[column]) for label in (layout.copy, layout.a, layout.b))
    term, rho = layout.copies[copy]

    def is_on_the_way(other_a: Ints, other_b: Ints) -> Any:
        return (other_b == b) & (other_a >= a)

    part = Layout(layout.first, layout.second, {term: layout.terms[term]}, is_on_the_way)
    surds = _recomputed(table, part, layout.copies_by_term[term].start)
    there = int(part.column(rho - 1, a, b))
    return list(surds[part.span(slice(there, there + 1))])


def column_norms(table: IsoscalarTable) -> Iterator[Fraction]:
    """Yield the exact sum of each column's squares, computing a few terms at a time."""
    layout = table.layout
    terms = list(layout.terms.items())
    first_copies = np.flatnonzero(layout.rho == 1)
    factors_by_term = np.add.reduceat(layout.sizes, layout.top[first_copies])
    for some in chunks(factors_by_term, _EXACT_FACTORS_AT_ONCE):
        part = Layout(layout.first, layout.second, dict(terms[some]))
        squares = [surd.square for surd in _recomputed(table, part, first_copies[some.start])]
        yield from np.add.reduceat(np.array(squares, object), part.start[:-1])


def _recomputed(
    table: IsoscalarTable, part: Layout, first_copy: int, progress: Progress | None = None
) -> Objects:
    """Compute the `Surd`s of `part`, whose copies are those of the table from `first_copy` on.

    The table's floats must be these values, rounded.
    """
    check_exact(part.size)
    anew, surds = exact_isoscalar_factors(part, table.convention, progress)
    columns = table.layout.column(part.copy + first_copy, part.a, part.b)
    held = table.values[table.layout.places_of(columns)]
    if not (np.array_equal(anew.values, held) and np.array_equal(surds.astype(float), held)):
        raise DamagedError(
            f"The factors of {pair_text(part.first, part.second)} are not their exact values, "
            "rounded. If they came from a catalog, run su3cat repair on it"
        )
    return surds


def converted(
    stored: Floats,
    first: Irrep,
    second: Irrep,
    into: Irrep | None,
    convention: str,
    progress: Progress | None = None,
) -> IsoscalarTable:
    """Take what a user asks for from a stored product: one term, either order, any convention.

    `stored` is the whole product in the convention "catalog", with the lesser irrep first.
    `progress` follows the terms that must be computed anew, if there are any.
    """
    pair = min(first, second), max(first, second)
    if into is not None:
        sizes, place = term_counts(*pair).factors, index_of_term(*pair, into)
        start = sizes[:place].sum()
        stored = stored[start : start + sizes[place]].copy()
    table = IsoscalarTable(Layout(*pair, chosen_terms(*pair, into)), stored, CATALOG)
    if first > second:
        table = exchanged(table)
    if convention == CATALOG:
        return table
    table = with_signs(table.layout, table.values.copy(), convention)
    if convention == DRAAYER_AKIYAMA:
        _rotate_copies(table, progress)
    return table


def _rotate_copies(table: IsoscalarTable, progress: Progress | None) -> None:
    """Replace a table's copies by Draayer and Akiyama's, in place.

    Rotating floats would lose their last bits and their zeros. So the terms with several copies
    are computed anew, and must be rotations of the stored ones.
    """
    layout = table.layout
    repeated = {term: count for term, count in layout.terms.items() if count > 1}
    if not repeated:
        return
    anew = isoscalar_factors(
        Layout(layout.first, layout.second, repeated), DRAAYER_AKIYAMA, progress
    )
    for term in repeated:
        held, new = _by_copy(table, term), _by_copy(anew, term)
        at_top = slice(layout.sizes[layout.top[layout.copies_by_term[term].start]])
        rotation = new[:, at_top] @ held[:, at_top].T
        if not np.abs(rotation @ held - new).max() <= _ROTATION_TOLERANCE:  # NaN fails too
            raise DamagedError(f"its factors of {term} are not ours")
        held[:] = new


def _by_copy(table: IsoscalarTable, term: Irrep) -> Floats:
    """Return a view of one term's factors, with one line for each copy."""
    layout = table.layout
    span = layout.span(layout.columns_of(layout.copies_by_term[term]))
    return table.values[span].reshape(layout.terms[term], -1)
