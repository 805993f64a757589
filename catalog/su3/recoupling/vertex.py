"""One coupling first × second → term, with its factors arranged for the sums of a symbol.

A coupling is computed only as far below its top multiplet as a symbol needs it, and is then cached
for the next symbol.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from cachetools import FIFOCache
from numpy.typing import NDArray

from catalog import costs
from catalog.caching import CACHE_LOCK, cached_property
from catalog.limits import MAX_LEVEL
from catalog.progress import Progress
from catalog.su3.arrays import Floats, Ints, Objects, minus_one_to
from catalog.su3.coupling.isoscalar import exact_isoscalar_factors, isoscalar_factors
from catalog.su3.coupling.layout import Layout, Multiplet
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.exact import Surd
from catalog.su3.recoupling.shapes import Triple

# Gives the function to which the work on one coupling, or on one symbol, reports its progress.
ProgressOf = Callable[[Hashable], Progress]

CACHE_BYTES = 2**28
FULL_DEPTH = 2 * MAX_LEVEL  # beyond any that a symbol asks for
# Up to this bound on its factors, the whole of a coupling costs little more than a part.
MOST_WHEN_SMALL = 30_000
# A pivot will do if it adds this share of what the best row would add. Preferring early rows lets
# many symbols of a table share their sums, and this bound keeps the inverse small.
_GOOD_ENOUGH = 0.4


class Pivots(NamedTuple):
    """As many rows (m1, m2) of the top multiplet as there are copies, and the inverse of their
    factors, by row and copy.
    """

    rows: list[tuple[Multiplet, Multiplet]]
    inverse: NDArray[Any]


class Vertex:
    """The isoscalar factors of all the copies of one coupling.

    `factors` has a line for each (m1, m2, m), and in it a float or a `Surd` for each copy.
    `labels` has a1, b1, a2, b2, a and b of those lines, which start with the top multiplet's. It
    holds every m down to `depth` units of hypercharge below the top. Its arrays are shared.
    """

    def __init__(self, labels: Ints, factors: NDArray[Any], depth: int) -> None:
        self.labels = labels
        self.factors = factors
        self.depth = depth
        _, _, _, _, p, _ = labels[:, 0].tolist()  # the first line's m is (p, 0)
        self.top: Multiplet = (p, 0)
        self._with_first: dict[Multiplet, dict[Multiplet, list[tuple[Multiplet, int]]]] = {}
        self._with_total: dict[Multiplet, list[tuple[Multiplet, Multiplet, int]]] = {}

    @property
    def nbytes(self) -> int:
        return bytes_of(len(self.factors), self.factors.shape[1], self.factors.dtype == object)

    def flipped(self) -> "Vertex":
        """Read the same coupled states as states of second × first. SU(2)'s coefficients then
        change by (−1)^x, which the factors make up for.
        """
        a1, b1, a2, b2, a, b = self.labels
        signs = minus_one_to((a1 + b1 + a2 + b2 - a - b) // 2)
        return Vertex(np.array([a2, b2, a1, b1, a, b]), self.factors * signs[:, None], self.depth)

    def with_first(self, m1: Multiplet) -> dict[Multiplet, list[tuple[Multiplet, int]]]:
        """List, for each m2, each m that it makes with m1, and their line."""
        if m1 not in self._with_first:
            found = defaultdict(list)
            for _, m2, m, line in self._lines_where(self.labels[:2], m1):
                found[m2].append((m, line))
            self._with_first[m1] = dict(found)
        return self._with_first[m1]

    def with_total(self, m: Multiplet) -> list[tuple[Multiplet, Multiplet, int]]:
        """List each m1 and m2 that make m, and their line."""
        if m not in self._with_total:
            lines = self._lines_where(self.labels[4:], m)
            self._with_total[m] = [(m1, m2, line) for m1, m2, _, line in lines]
        return self._with_total[m]

    @cached_property
    def at_top(self) -> dict[tuple[Multiplet, Multiplet], int]:
        """The line of each (m1, m2) that makes the top multiplet."""
        return {(m1, m2): line for m1, m2, line in self.with_total(self.top)}

    @cached_property
    def pivots(self) -> Pivots:
        rows = list(self.at_top)
        chosen = _pivot_rows(self.factors[: len(rows)].astype(np.float64))
        return Pivots([rows[line] for line in chosen], _inverse(self.factors[chosen].T))

    def _lines_where(
        self, labels: Ints, wanted: Multiplet
    ) -> list[tuple[Multiplet, Multiplet, Multiplet, int]]:
        (lines,) = ((labels[0] == wanted[0]) & (labels[1] == wanted[1])).nonzero()
        found = zip(self.labels[:, lines].T.tolist(), lines.tolist(), strict=True)
        return [((a1, b1), (a2, b2), (a, b), line) for (a1, b1, a2, b2, a, b), line in found]


class SharedCache(FIFOCache[Hashable, Any]):
    """A cache of bounded size for all threads, in which `cache[key]` is None for what it lacks.

    A small symbol takes little longer than its lookups. Dropping the oldest values first means
    that a lookup changes nothing, and so needs no lock.
    """

    def __missing__(self, key: Hashable) -> None:
        return None

    def store(self, key: Hashable, value: Any) -> None:
        """Cache the value, unless it is larger than the whole cache."""
        if self.getsizeof(value) <= self.maxsize:
            with CACHE_LOCK:
                self[key] = value


_cache = SharedCache(CACHE_BYTES, lambda vertex: vertex.nbytes)


def vertex(
    triple: Triple, depth: int, convention: str, exact: bool, progress_of: ProgressOf | None
) -> Vertex:
    """Get an allowed coupling, down to at least `depth` units of hypercharge below its top."""
    key = triple, convention, exact
    found: Vertex | None = _cache[key]
    if found is not None and found.depth >= depth:
        return found
    if triple.flipped:
        found = vertex(triple.unflipped(), depth, convention, exact, progress_of).flipped()
    else:
        progress = None if progress_of is None else progress_of(triple)
        found = _compute(triple, depth, convention, exact, progress)
    _cache.store(key, found)
    return found


def _compute(
    triple: Triple, depth: int, convention: str, exact: bool, progress: Progress | None
) -> Vertex:
    first, second, term, copies = triple.first, triple.second, triple.term, triple.copies
    if depth >= term.level or is_small(first, second, copies):
        depth = FULL_DEPTH

    def is_near_the_top(a: Ints, b: Ints) -> Any:
        return term.p - a + b <= depth

    layout = Layout(first, second, {term: copies}, is_near_the_top)
    values: NDArray[Any]
    if exact:
        _, values = exact_isoscalar_factors(layout, convention, progress)
    else:
        values = isoscalar_factors(layout, convention, progress).values
    return vertices_in(layout, values, depth)[term]


def vertices_in(layout: Layout, values: NDArray[Any], depth: int) -> dict[Irrep, Vertex]:
    """Make a vertex for each term of a layout, whose factors are `values`."""
    columns = np.flatnonzero(layout.rho[layout.copy] == 1)  # every copy has the same rows
    row = layout.rows.labels(layout.rows_of(columns))
    a, b = (label[columns].repeat(layout.sizes[columns]) for label in (layout.a, layout.b))
    labels = np.array([row.a1, row.b1, row.a2, row.b2, a, b], np.int16)
    copy_start = [*layout.start[layout.top].tolist(), layout.size]
    vertices = {}
    first_line = 0
    for term, copies in layout.copies_by_term.items():
        of_term = values[copy_start[copies.start] : copy_start[copies.stop]]
        by_copy = of_term.reshape(layout.terms[term], -1)
        lines = slice(first_line, first_line + by_copy.shape[1])
        vertices[term] = Vertex(labels[:, lines], np.ascontiguousarray(by_copy.T), depth)
        first_line = lines.stop
    return vertices


def most_factors(first: Irrep, second: Irrep, copies: int) -> int:
    """Bound the factors: two multiplets make at most 2s+1 totals, for the smaller s."""
    pairs = (first.p + 1) * (first.q + 1) * (second.p + 1) * (second.q + 1)
    return copies * pairs * (min(first.level, second.level) + 1)


def is_small(first: Irrep, second: Irrep, copies: int) -> bool:
    return most_factors(first, second, copies) <= MOST_WHEN_SMALL


def bytes_of(lines: int, copies: int, exact: bool) -> int:
    """Estimate what a vertex takes."""
    per_factor = costs.BYTES_PER_SURD if exact else 8
    return 2000 + lines * (costs.BYTES_PER_VERTEX_ROW + copies * per_factor)


def _pivot_rows(factors: Floats) -> list[int]:
    """Choose as many rows as there are columns, each far from the span of those before it."""
    chosen = []
    rest = factors
    while True:
        squares = (rest * rest).sum(axis=1)
        row = int((squares >= _GOOD_ENOUGH**2 * squares.max()).argmax())
        chosen.append(row)
        if len(chosen) == factors.shape[1]:
            return chosen
        rest = rest - np.outer(rest @ rest[row], rest[row] / squares[row])


def _inverse(matrix: NDArray[Any]) -> NDArray[Any]:
    """Invert a square matrix of floats or of `Surd`s."""
    return _exact_inverse(matrix) if matrix.dtype == object else np.linalg.inv(matrix)


def _exact_inverse(matrix: Objects) -> Objects:
    """Invert by Gauss–Jordan elimination, in which only like roots are ever added."""
    size = len(matrix)
    both = np.hstack([matrix, np.identity(size, object) * Surd(1)])
    for n in range(size):
        pivot = next(row for row in range(n, size) if both[row, n])
        both[[n, pivot]] = both[[pivot, n]]
        both[n] = both[n] / both[n, n]
        for row in range(size):
            if row != n:
                both[row] = both[row] - both[n] * both[row, n]
    return both[:, size:]
