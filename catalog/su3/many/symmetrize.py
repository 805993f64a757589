"""The copies of definite symmetry, by the three steps of the convention of many factors.

Each copy is a row of coefficients, one for each path.

1. The Jucys–Murphy elements Xₖ of each group give the projector P onto the first tableaux.
2. The paths' projections are orthonormalised in order. A path that gives a copy is a **seed**.
3. Young's orthogonal form gives each of these copies its partners, with the other tableaux.

In floats, step 2 does not project every path, which would cost a product with all of P. A few
random vectors span its range as well, and the copies depend on nothing but that range. They are
found by turning an orthonormal basis of it, so they are orthonormal and have their symmetry however
nearly dependent the projections of the seeds are.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse.csgraph import connected_components

from catalog import costs
from catalog.caching import cached_property
from catalog.errors import CatalogError, warn
from catalog.su3.arrays import Floats, Ints
from catalog.su3.irreps import young
from catalog.su3.irreps.young import Diagram
from catalog.su3.many.paths import FEWER, Paths
from catalog.su3.many.permutations import PathOperators
from catalog.su3.many.sparse import SparseBudget, SparseRows
from catalog.su3.many.symmetry import Group, Sector
from catalog.su3.matrices.exact import Surd

_Vectors = TypeVar("_Vectors")
# The exact square of what remains of the last of these paths, once those before it are seeds.
_ExactSquare = Callable[[list[int]], Fraction]

_MOST_NOISE = 1e-10  # no larger entry is taken for a zero, whatever the error may be
_LEAST_NOISE = 1e-12
_LEAST_ERROR = 2e-15
_MOST_ERROR = 1e-8  # by a cautious estimate, which is about a hundred times the true error
_FAINTEST = 1e-5  # singular value; those of the range are near 1 or above, the others near 10⁻¹⁵
_PI = Fraction("3.14159265358979323846264338327950288419716939937510")
# Of the pairs of paths that the labels let a group link. Symbols that vanish spare a few percent.
_LEAST_SHARE_LINKED = 0.95


class _Condition(NamedTuple):
    """The Jucys–Murphy element Xₖ = Σ over j < k of (gⱼ gₖ) is to have the value `content`.

    The conditions before this one also leave it the values `others`.
    """

    k: int
    content: int
    others: list[int]


def _content_conditions(diagram: Diagram, most_rows: int) -> Iterator[_Condition]:
    """List those of the first tableau. Xₖ can only be the content of a box that fits next."""
    lengths = [0] * min(len(diagram) + 1, most_rows)
    for row, length in enumerate(diagram):
        for column in range(length):
            others = [lengths[other] - other for other in young.open_rows(lengths) if other != row]
            yield _Condition(sum(lengths), column - row, others)
            lengths[row] += 1


def _jucys_murphy(
    states: _Vectors,
    exchanges: Sequence[SparseRows],
    times: Callable[[_Vectors, SparseRows], _Vectors],
    plus: Callable[[_Vectors, _Vectors], _Vectors],
) -> _Vectors:
    """Apply Xₖ to the states, given the exchanges s₁ … sₖ, by X₁ = s₁ and Xₖ = sₖ Xₖ₋₁ sₖ + sₖ."""
    inward = [states]
    for exchange in reversed(exchanges):
        inward.append(times(inward[-1], exchange))
    total = inward.pop()
    for exchange in exchanges[1:]:
        total = plus(times(total, exchange), inward.pop())
    return total


class _GroupExchanges:
    """A group's exchanges of each of its factors with its next."""

    def __init__(self, group: Group, operators: PathOperators) -> None:
        self.positions = group.positions
        self.exchanges = [operators.transposition(i, j) for i, j in pairwise(group.positions)]
        self._most_rows = operators.paths.factors[group.positions[0]].dim
        self._identity = operators.identity()
        self._partner_matrix = cache(self._to_partner)

    def project(self, states: SparseRows, diagram: Diagram) -> SparseRows:
        """Apply P of step 1, the product of (Xₖ − other)/(content − other) over all conditions."""
        for k, content, others in _content_conditions(diagram, self._most_rows):
            for other in others:
                X = _jucys_murphy(
                    states, self.exchanges[:k], SparseRows.__matmul__, SparseRows.plus
                )
                states = X.plus(states.times(-other)).times(Fraction(1, content - other))
        return states

    def project_columns(self, columns: Floats, diagram: Diagram) -> Floats:
        """Apply P to the columns of a dense array. An exchange is its own transpose."""
        for k, content, others in _content_conditions(diagram, self._most_rows):
            for other in others:
                X = _jucys_murphy(columns, self.exchanges[:k], lambda x, s: s.scipy() @ x, np.add)
                columns = (X - other * columns) / (content - other)
        return columns

    def _to_partner(self, k: int, r: int) -> SparseRows:
        """Compute v(sT) = (s − 1/r)·v(T) / √(1 − 1/r²), where s exchanges gₖ and gₖ₊₁."""
        shifted = self.exchanges[k].plus(self._identity.times(Fraction(-1, r)))
        return shifted.times(Surd(r * r, r * r - 1))

    def with_partners(self, states: SparseRows, diagram: Diagram) -> SparseRows:
        """Follow each state of the first tableau by its partners in order, which is step 3."""
        first, *later = young.standard_tableaux(diagram, range(len(self.positions)))
        found = {first: states}
        for tableau in later:
            # Where the content rises by 2 or more, k + 1 stands in a higher row than k, so their
            # exchange gives an earlier tableau. The largest rise magnifies errors least.
            content = young.contents(tableau)
            rise, k = max((content[k + 1] - content[k], k) for k in range(len(self.exchanges)))
            earlier = young.with_entries_exchanged(tableau, k, k + 1)
            found[tableau] = found[earlier] @ self._partner_matrix(k, -rise)
        by_tableau = np.arange(len(found) * states.height).reshape(len(found), states.height)
        return SparseRows.stacked(list(found.values())).take(by_tableau.T.ravel())


class _FirstCopies(NamedTuple):
    """The copies of the first tableaux, in the order of their seeds."""

    rows: SparseRows
    rounds: list[Ints]  # the first seed of each set of linked paths, then the second of each, …
    error: float  # how far a copy may be from the exact one


class _Copy(NamedTuple):
    seed: int
    paths: Ints
    values: Floats
    error: float


def _linked_paths(exchanges: Sequence[SparseRows], count: int) -> list[Ints]:
    """Find the sets of paths that these exchanges mix. P has no entry between two of them."""
    links = SparseRows.unit_rows(np.arange(count), count, exact=False).scipy()
    for exchange in exchanges:
        links = links + exchange._replace(values=np.ones(len(exchange.values))).scipy()
    _, labels = connected_components(links, directed=False)
    return np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])


def _vectors_to_span(rank: int) -> int:
    """Say how many random vectors meet no direction of a range only faintly."""
    return rank + rank // 2 + 8


def _range_of(spanning: Floats) -> tuple[Floats, float]:
    """Find an orthonormal basis, and its error as judged by what lies outside it."""
    basis, singular_values, _ = np.linalg.svd(spanning, full_matrices=False)
    rank = np.count_nonzero(singular_values > _FAINTEST)
    outside = singular_values[rank:].max(initial=0) / singular_values[rank - 1]
    return basis[:, :rank], max(outside, _LEAST_ERROR)


def _copies_on(paths: Ints, spanning: Floats, count: int, exactly: _ExactSquare) -> list[_Copy]:
    """Find the copies on one set of linked paths, of `count` paths in all.

    With Q an orthonormal basis of the range, P = Q Qᵀ, and row i of Q is the projection of path
    i in that basis. A remainder never grows, so the next seed is the first path over the bar.

    A copy's error is that of Q times the length of its recipe, which is long if the seeds are
    nearly dependent. A square that is within `doubt` of the bar is computed exactly.
    """
    Q, error_of_Q = _range_of(spanning)
    rank = Q.shape[1]
    directions = np.zeros((rank, rank))  # of the copies, in that basis
    recipes = np.eye(rank)  # the copies as sums of the seeds' projections
    squares = (Q**2).sum(axis=1)
    bar = 1 / (np.pi * count)
    doubt = error_of_Q  # of the squares
    copies: list[_Copy] = []

    def is_over_the_bar(i: int) -> bool:
        if squares[i] > bar + doubt:
            return True
        seeds = [copy.seed for copy in copies]
        return exactly([*seeds, int(paths[i])]) > 1 / (_PI * count)

    for n in range(rank):
        candidates = map(int, np.flatnonzero(squares > bar - doubt))
        i = next(filter(is_over_the_bar, candidates))
        along = directions[:n] @ Q[i]
        remainder = Q[i] - along @ directions[:n]
        remainder -= (directions[:n] @ remainder) @ directions[:n]  # what rounding left
        norm = np.linalg.norm(remainder)
        directions[n] = remainder / norm
        recipes[n] = (recipes[n] - along @ recipes[:n]) / norm
        values = Q @ directions[n]
        error = error_of_Q * float(np.linalg.norm(recipes[n]))
        squares -= values**2
        doubt = max(doubt, 2 * error * np.sqrt(bar))
        nonzero = np.abs(values) > _noise(error)
        copies.append(_Copy(int(paths[i]), paths[nonzero], values[nonzero], error))
    return copies


def _noise(error: float) -> float:
    """Return the largest entry that is taken for a zero, in a copy with this error."""
    return min(max(error, _LEAST_NOISE), _MOST_NOISE)


def _seeded_copies(
    project: Callable[[Floats], Floats], repeats: int, linked: Sequence[Ints], exactly: _ExactSquare
) -> _FirstCopies:
    """Take step 2 in floats. `project` applies P to columns, and `repeats` is its rank."""
    count = sum(map(len, linked))
    vectors = _vectors_to_span(min(repeats, max(map(len, linked))))
    spanning = project(np.random.default_rng(0).standard_normal((count, vectors)))
    is_reached = np.abs(spanning).max(axis=1) > _FAINTEST
    rounds: dict[int, list[int]] = {}
    copies = []
    for paths in linked:
        if is_reached[paths].any():
            for number, copy in enumerate(_copies_on(paths, spanning[paths], count, exactly)):
                rounds.setdefault(number, []).append(copy.seed)
                copies.append(copy)
    if len(copies) != repeats:
        raise CatalogError("The copies found are not as many as were counted. Report this as a bug")
    copies.sort(key=lambda copy: copy.seed)
    error = max(copy.error for copy in copies)
    rows = SparseRows(
        np.concatenate([copy.values for copy in copies]),
        np.concatenate([copy.paths for copy in copies]),
        np.cumsum([0, *(len(copy.paths) for copy in copies)]),
        count,
        _noise(error),
    )
    return _FirstCopies(rows, [np.array(seeds) for seeds in rounds.values()], error)


def _squared_lengths(rows: SparseRows) -> list[Fraction]:
    """Return the exact squared length of each row."""
    by_row = np.split(rows.values, rows.row_starts[1:-1])
    return [sum((value.square for value in row), Fraction(0)) for row in by_row]


class Symmetrizer:
    """Finds the copies of some sectors. The floats choose the seeds of the exact copies too."""

    def __init__(
        self,
        groups: Sequence[Group],
        sectors: Sequence[Sector],
        operators: Callable[[bool], PathOperators],
    ) -> None:
        self._groups = groups
        self._sectors = sectors
        self._operators = operators
        self._paths = operators(False).paths
        self._count = self._paths.count
        self._actions = cache(lambda exact: [_GroupExchanges(g, operators(exact)) for g in groups])

    def rows(self, exact: bool) -> SparseRows:
        """Find the copies, unless that is over a limit."""
        self._check_before_exchanges(exact)
        self._check_after_exchanges(exact)
        parts = []
        error = 0.0
        for sector in self._sectors:
            first = self._first_copies(sector)
            states = first.rows
            error = max(error, first.error)
            if exact:
                in_order = np.argsort(np.concatenate(first.rounds))
                states = self._exact_copies(sector, first.rounds).take(in_order)
            for action, diagram in self._by_group(sector, exact):
                states = action.with_partners(states, diagram)
            parts.append(states)
        if error > _MOST_ERROR and not exact:
            warn(
                "These copies are orthonormal and have their symmetry, but they come from nearly "
                f"dependent paths, so they may differ from the exact ones by up to {error:.0e}"
            )
        return SparseRows.stacked(parts)

    def _by_group(self, sector: Sector, exact: bool) -> list[tuple[_GroupExchanges, Diagram]]:
        return list(zip(self._actions(exact), sector.diagrams, strict=True))

    @cached_property
    def _exchanges(self) -> list[SparseRows]:
        return [exchange for action in self._actions(False) for exchange in action.exchanges]

    @cached_property
    def _linked(self) -> list[Ints]:
        return _linked_paths(self._exchanges, self._count)

    def _first_copies(self, sector: Sector) -> _FirstCopies:
        def project(columns: Floats) -> Floats:
            for action, diagram in self._by_group(sector, exact=False):
                columns = action.project_columns(columns, diagram)
            return columns

        def exact_square(paths: list[int]) -> Fraction:
            self._check_after_exchanges(exact=True)
            *earlier, last = (np.array([path]) for path in paths)  # a round for each
            copies = self._exact_copies(sector, earlier)
            (square,) = _squared_lengths(self._remainders(sector, last, copies))
            return square

        return _seeded_copies(project, sector.repeats, self._linked, exact_square)

    def _exact_copies(self, sector: Sector, rounds: Sequence[Ints]) -> SparseRows:
        """Orthonormalise known seeds, as in step 2, by rounds. No two of a round are linked."""
        copies = SparseRows.unit_rows(np.zeros(0, int), self._count, exact=True)
        for paths in rounds:
            remainders = self._remainders(sector, paths, copies)
            norms = [
                Surd(square.numerator, square.denominator)
                for square in _squared_lengths(remainders)
            ]
            normalised = remainders.values / np.array(norms, object).repeat(remainders.row_sizes)
            copies = SparseRows.stacked([copies, remainders._replace(values=normalised)])
        return copies

    def _remainders(self, sector: Sector, paths: Ints, copies: SparseRows) -> SparseRows:
        """Return the exact projections of these paths, less their parts along the copies.

        P is symmetric and leaves a copy as it is, so a projection overlaps it as its path does.
        """
        states = SparseRows.unit_rows(paths, self._count, exact=True)
        overlaps = states @ copies.transposed()
        for action, diagram in self._by_group(sector, exact=True):
            states = action.project(states, diagram)
        return states.plus(overlaps.times(-1) @ copies)

    def _check_before_exchanges(self, exact: bool) -> None:
        """Refuse what the labels show to be too much, since the exchanges can take minutes."""
        for operators in (self._operators(False), self._operators(exact)):
            for group in self._groups:
                for i, j in pairwise(group.positions):
                    operators.plan_transposition(i, j)
        density = _least_density(self._paths, self._groups, self._sectors)
        _check_symmetries(self._paths, self._groups, self._sectors, density, exact)

    def _check_after_exchanges(self, exact: bool) -> None:
        sizes = [len(paths) for paths in self._linked]
        density = _Density(
            linked_sets=len(sizes),
            largest_set=max(sizes),
            per_copy=sum(size**2 for size in sizes) / self._count,
            per_row=max((len(s.values) / self._count for s in self._exchanges), default=0),
        )
        _check_symmetries(self._paths, self._groups, self._sectors, density, exact)


class _Density(NamedTuple):
    """How far the exchanges mix the paths, which decides what their symmetries cost."""

    linked_sets: int
    largest_set: int
    per_copy: float  # entries of a copy, which may have one for each path linked to its seed
    per_row: float  # entries in a row of the fullest exchange


def _least_density(paths: Paths, groups: Sequence[Group], sectors: Sequence[Sector]) -> _Density:
    """Estimate the density from the labels alone, so as to err on the low side.

    A group's exchanges link nearly all the paths that differ only between its first factor and its
    last. The exceptions are two neighbours, whose exchange may be diagonal, and a group that is
    symmetric on every path, or antisymmetric on every one.
    """
    leaves_some_out = len(groups) == 1 and sum(sector.copies for sector in sectors) < paths.count
    spans: list[range] = []
    for number, (positions, _) in enumerate(groups):
        span = range(positions[0], positions[-1] + 1)
        diagrams = {sector.diagrams[number] for sector in sectors}
        tableaux = sum(map(young.number_of_tableaux, diagrams))
        if len(span) < 3 or (tableaux == 1 and not leaves_some_out):
            continue
        if spans and span.start < spans[-1].stop:
            spans[-1] = range(spans[-1].start, max(spans[-1].stop, span.stop))
        else:
            spans.append(span)
    per_copy = max(_LEAST_SHARE_LINKED * paths.count_pairs(spans) / paths.count, 1)
    return _Density(linked_sets=1, largest_set=int(per_copy), per_copy=per_copy, per_row=1)


def _check_symmetries(
    paths: Paths, groups: Sequence[Group], sectors: Sequence[Sector], density: _Density, exact: bool
) -> None:
    """Refuse the three steps, if at this density they would be too large or take too long."""
    count = paths.count
    copies = sum(sector.copies for sector in sectors)
    what = f"The symmetries of {copies:,} copies, on {count:,} paths,"
    hint = "Ask for one Young diagram, or couple fewer irreps" if len(sectors) > 1 else FEWER
    budget = SparseBudget(what, hint, exact)
    budget.check_entries(copies * density.per_copy)

    most_rows = [paths.factors[group.positions[0]].dim for group in groups]
    seconds = 0.0
    for sector in sectors:
        products = sum(map(_products_in_projection, sector.diagrams, most_rows))
        spanning_entries = count * _vectors_to_span(min(sector.repeats, density.largest_set))
        budget.check_memory(2 * spanning_entries * costs.BYTES_PER_JOINED_ENTRY[False])
        projecting = products * density.per_row  # terms for each entry
        orthonormalising = sector.repeats * density.per_copy / count
        dense_terms = spanning_entries * (projecting + orthonormalising)
        terms = (sector.copies - sector.repeats) * density.per_copy * density.per_row
        if exact:
            terms += sector.repeats * density.per_copy * (projecting + orthonormalising)
        seconds += (
            dense_terms * costs.SECONDS_PER_VECTOR_TERM
            + terms * costs.SECONDS_PER_SPARSE_TERM[exact]
            + (products + sector.copies // sector.repeats) * costs.SECONDS_PER_SPARSE_CALL
            + density.linked_sets * costs.SECONDS_PER_LINKED_SET
        )
    budget.add_time(seconds)


def _products_in_projection(diagram: Diagram, most_rows: int) -> int:
    return sum(2 * k * len(others) for k, _, others in _content_conditions(diagram, most_rows))
