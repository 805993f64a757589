"""Permutations and Fᵢ·Fⱼ between paths, from recoupling symbols alone.

A state is a row of coefficients, one for each path, and matrices act on it from the right. So
the matrices in a **chain** are applied first to last.

Every chain is made of swaps of two neighbouring factors. A swap takes ((a b)e c)d to ((a c)f b)d,
where a is the stage before the two and d the stage after them, and changes nothing else in a path.
So one block of Z symbols for each (a, d) serves every prefix that ends in a, and every way from d
to the total. The first two factors have no a, and are swapped by R symbols.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import product, tee
from operator import matmul
from typing import NamedTuple

import numpy as np

from catalog import costs
from catalog.caching import cached_property
from catalog.limits import Budget
from catalog.su3.arrays import ranges
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.many.paths import FEWER, Paths
from catalog.su3.many.sparse import Coo, SparseBudget, SparseRows, Values, numbers, terms_in_product
from catalog.su3.recoupling.budget import SymbolBudget
from catalog.su3.recoupling.overlap import f_or_z_values, r_values
from catalog.su3.recoupling.shapes import r_shape, z_shape

# The factors as they stand after some swaps, with one character for each irrep. A long chain looks
# up 10⁵ orders of hundreds of factors, which takes seconds if they are tuples of irreps.
_Order = str

_RECOUPLING = "The recoupling of these factors"
_SAMPLE = 32  # rows, from which the size of a product is estimated
_ENTRIES_AT_ONCE = 2**21


class _Detours(NamedTuple):
    """The pairs of steps from a to d through one irrep."""

    through: Irrep
    offsets: list[int]  # of their first paths among those from a, by the first rho, then the second


def _detours(paths: Paths, position: int) -> dict[tuple[Irrep, Irrep], list[_Detours]]:
    """List the ways to couple the factors at this position and the next, from each a to each d."""
    offsets: dict[tuple[Irrep, Irrep, Irrep], list[int]] = {}
    onward = paths.steps_from(position + 1)
    for first in paths.steps[position]:
        for index in onward[first.right]:
            second = paths.steps[position + 1][index]
            irreps = first.left, first.right, second.right
            offsets.setdefault(irreps, []).append(first.offset + second.offset)
    found: dict[tuple[Irrep, Irrep], list[_Detours]] = {}
    for (a, through, d), listed in offsets.items():
        found.setdefault((a, d), []).append(_Detours(through, listed))
    return found


class _Swap:
    """The swap of the factors at a position and the next, from the paths `before` to `after`."""

    def __init__(
        self, before: Paths, after: Paths, position: int, convention: str, exact: bool
    ) -> None:
        self._convention = convention
        self._exact = exact
        self._paths = before
        self._position = position
        self._b, self._c = before.factors[position : position + 2]
        self._old = _detours(before, position)
        self._new = _detours(after, position)

    @cached_property
    def matrix(self) -> SparseRows:
        paths = self._paths
        parts = []
        for a, d in self._old:
            rows, columns, values = self._block(a, d)
            starts = paths.first_paths(self._position, a)
            ways_on = paths.ways[self._position + 2][d]
            # The block recurs for each prefix that ends in a, and for each way on from d.
            shifts = ranges(starts, np.full_like(starts, ways_on))[:, None]
            copied = np.tile(values, len(shifts))
            parts.append(((rows + shifts).ravel(), (columns + shifts).ravel(), copied))
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        return SparseRows.from_entries((rows, columns, values), paths.count, paths.count)

    def _block(self, a: Irrep, d: Irrep) -> Coo:
        """Compute one block. Its rows and columns are offsets among the paths from a."""
        b, c, convention, exact = self._b, self._c, self._convention, self._exact
        old, new = self._old[a, d], self._new[a, d]

        def overlap(e: _Detours, f: _Detours) -> Values:
            if self._position == 0:
                return r_values(r_shape(b, c, d), convention, exact)
            symbol = f_or_z_values(z_shape(a, b, c, d, e.through, f.through), convention, exact)
            return symbol.reshape(len(e.offsets), len(f.offsets))

        block = np.vstack([np.hstack([overlap(e, f) for f in new]) for e in old])
        row_offsets = np.concatenate([e.offsets for e in old])
        column_offsets = np.concatenate([f.offsets for f in new])
        i, j = np.nonzero(block)
        return row_offsets[i], column_offsets[j], block[i, j]

    def most_entries(self) -> int:
        paths = self._paths
        entries = 0
        for (a, d), old in self._old.items():
            blocks = len(paths.first_paths(self._position, a)) * paths.ways[self._position + 2][d]
            entries += blocks * sum(len(e.offsets) for e in old) ** 2
        return entries

    def blocks(self) -> dict[tuple[Irrep, ...], tuple[list[_Detours], list[_Detours]]]:
        """List the rows and the columns of each block, by a, b, c and d."""
        return {
            (a, self._b, self._c, d): (old, self._new[a, d]) for (a, d), old in self._old.items()
        }


class PathOperators:
    """The operators of one product, in one convention, as floats or exactly.

    Each operator's `plan_` method refuses it if its swaps are over a limit, and computes none of
    them. So a request for several operators can be judged whole before any work starts.
    """

    def __init__(self, paths: Paths, convention: str, exact: bool) -> None:
        self.paths = paths
        self.exact = exact
        self._convention = convention
        letters = {irrep: chr(n) for n, irrep in enumerate(set(paths.factors))}
        self._irreps = {letter: irrep for irrep, letter in letters.items()}
        self._start = "".join(letters[factor] for factor in paths.factors)
        self._orders = {self._start: paths}
        self._swaps: dict[tuple[_Order, int], _Swap] = {}

    def identity(self) -> SparseRows:
        return SparseRows.unit_rows(np.arange(self.paths.count), self.paths.count, self.exact)

    def plan_permutation(self, sources: Sequence[int]) -> list[_Swap]:
        swaps, _ = self._plan(self._start, _positions_to_swap(sources))
        return swaps

    def permutation(self, sources: Sequence[int]) -> Iterator[SparseRows]:
        """Compute the chain that brings the factor at `sources[k]` to position k."""
        return (swap.matrix for swap in self.plan_permutation(sources))

    def plan_transposition(self, i: int, j: int) -> list[_Swap]:
        sources = list(range(len(self.paths.factors)))
        sources[i], sources[j] = j, i
        return self.plan_permutation(sources)

    def transposition(self, i: int, j: int) -> SparseRows:
        chain = (swap.matrix for swap in self.plan_transposition(i, j))
        return through_chain(self.identity(), chain, f"The exchange of the factors {i} and {j}")

    def plan_dot(self, i: int, j: int) -> tuple[list[_Swap], _Order]:
        """Give the swaps that bring the factor j beside the factor i ≤ j, and the order then."""
        there, order = self._plan(self._start, range(j - 1, i, -1))
        if 0 < i < j:
            self._plan(order, [i])
        return there, order

    def dot(self, i: int, j: int) -> Iterator[SparseRows]:
        """Compute the chain of Fᵢ·Fⱼ, for i ≤ j: bring j beside i, act there, and take it back."""
        if i == j:
            yield self.identity().times(self.paths.factors[i].casimir2)
            return
        swaps, order = self.plan_dot(i, j)
        yield from (swap.matrix for swap in swaps)
        yield self._dot_of_neighbours(order, i)
        yield from (swap.matrix.transposed() for swap in reversed(swaps))

    def _dot_of_neighbours(self, order: _Order, position: int) -> SparseRows:
        """Compute b·c = (a + b)·c − a·c, where a is all the factors before b. The second term is
        diagonal once b and c are swapped.
        """
        with_a_and_b = self._dot_with_all_before(order, position + 1)
        if position == 0:
            return with_a_and_b
        (swap,), swapped = self._plan(order, [position])
        with_a = swap.matrix @ self._dot_with_all_before(swapped, position)
        return with_a_and_b.plus((with_a @ swap.matrix.transposed()).times(-1))

    def _dot_with_all_before(self, order: _Order, position: int) -> SparseRows:
        """Compute left·factor = (C₂(right) − C₂(left) − C₂(factor))/2 for each path's step."""
        paths = self._paths_of(order)
        own = paths.factors[position].casimir2
        halves = [(s.right.casimir2 - s.left.casimir2 - own) / 2 for s in paths.steps[position]]
        return SparseRows.diagonal(numbers(halves, self.exact)[paths.step_of_each(position)])

    def _paths_of(self, order: _Order) -> Paths:
        if order not in self._orders:
            factors = tuple(self._irreps[letter] for letter in order)
            self._orders[order] = Paths(factors, self.paths.total)
        return self._orders[order]

    def _plan(self, order: _Order, positions: Iterable[int]) -> tuple[list[_Swap], _Order]:
        """List the swaps of the factor at each of these positions with the next, unless they are
        over a limit, and give the order that results.
        """
        budget = _RouteBudget(self.paths)
        keys = []
        for position in positions:
            keys.append((order, position))
            order = _swapped(order, position)
            budget.add_product()
            if order not in self._orders:
                budget.add_order(order)

        new_swaps = {}
        for before, position in dict.fromkeys(keys):
            if (before, position) not in self._swaps:
                paths = self._paths_of(before), self._paths_of(_swapped(before, position))
                new_swaps[before, position] = _Swap(*paths, position, self._convention, self.exact)
        _check_swaps(list(new_swaps.values()), self.exact)
        self._swaps.update(new_swaps)
        return [self._swaps[key] for key in keys], order


def _positions_to_swap(sources: Sequence[int]) -> Iterator[int]:
    """Move the factor at each `sources[k]` in turn down to position k, one neighbour at a time.

    >>> list(_positions_to_swap([2, 1, 0]))
    [1, 0, 1]
    """
    waiting = list(range(len(sources)))
    for target, source in enumerate(sources):
        ahead = bisect_left(waiting, source)
        del waiting[ahead]
        yield from reversed(range(target, target + ahead))


def _swapped(order: _Order, position: int) -> _Order:
    first, second = order[position], order[position + 1]
    return order if first == second else order[:position] + second + first + order[position + 2 :]


def through_chain(states: SparseRows, chain: Iterable[SparseRows], what: str) -> SparseRows:
    """Multiply the states by the chain, a few rows at a time, unless that is over a limit.

    The chain's matrices may be computed as they are asked for, and a refusal then spares the rest.
    """
    if states.height <= _SAMPLE:
        return reduce(matmul, chain, states)
    for_the_sample, again = tee(chain)
    most_entries = _check_chain(states, for_the_sample, what)
    matrices = list(again)
    chunks = np.array_split(np.arange(states.height), int(most_entries) // _ENTRIES_AT_ONCE + 1)
    return SparseRows.stacked([reduce(matmul, matrices, states.take(some)) for some in chunks])


class _RouteBudget(Budget):
    """What a chain costs apart from its symbols, which is known from its positions alone.

    Each order that the factors pass through has a tree of paths of its own, about as large as that
    of the given order. With hundreds of unequal factors, that is most of the work.
    """

    def __init__(self, paths: Paths) -> None:
        super().__init__(_RECOUPLING, "Move fewer factors past each other")
        self._irreps_in_tree = sum(map(len, paths.ways))
        self._orders: set[_Order] = set()

    def add_product(self) -> None:
        self.add_time(costs.SECONDS_PER_SPARSE_CALL)

    def add_order(self, order: _Order) -> None:
        if order not in self._orders:
            self._orders.add(order)
            self.add_time(self._irreps_in_tree * costs.SECONDS_PER_STAGE_IRREP)
            size = len(self._orders) * self._irreps_in_tree * costs.BYTES_PER_STAGE_IRREP
            self.check_memory(size, f"{self.what}, through {len(self._orders):,} orders or more,")


def _check_swaps(swaps: Sequence[_Swap], exact: bool) -> None:
    """Refuse swaps whose matrices would be too large, or whose symbols would take too long."""
    entries = sum(swap.most_entries() for swap in swaps)
    SparseBudget(_RECOUPLING, FEWER, exact).check_entries(entries)
    blocks = {irreps: block for swap in swaps for irreps, block in swap.blocks().items()}
    symbols = sum(len(old) * len(new) for old, new in blocks.values())
    budget = SymbolBudget(_RECOUPLING, exact)
    budget.add_time(symbols * costs.LEAST_SECONDS_PER_SWAP_SYMBOL)
    for (a, b, c, d), (old, new) in blocks.items():
        for e, f in product(old, new):
            budget.add_f_or_z(z_shape(a, b, c, d, e.through, f.through))


def _check_chain(states: SparseRows, chain: Iterable[SparseRows], what: str) -> float:
    """Refuse a product that a sample of its rows shows to be too large or too slow.

    Return the estimated number of entries where it is fullest.
    """
    rows = np.random.default_rng(0).choice(states.height, _SAMPLE, replace=False)
    sample = SparseRows.of(states.take(rows).scipy())  # in floats, even if the states are exact
    scale = states.height / _SAMPLE
    what = f"{what}, between {states.height:,} copies,"
    budget = SparseBudget(what, "Choose factors nearer to each other, or fewer", states.exact)
    most_entries = 0.0
    for matrix in chain:
        budget.add_time(scale * _seconds_to_multiply(sample, matrix))
        sample = sample @ SparseRows.of(matrix.scipy())
        most_entries = max(most_entries, scale * len(sample.values))
    budget.check_entries(scale * len(sample.values))
    return most_entries


def _seconds_to_multiply(sample: SparseRows, matrix: SparseRows) -> float:
    sparse = terms_in_product(sample, matrix) * costs.SECONDS_PER_SPARSE_TERM[matrix.exact]
    dense = sample.height * matrix.height * matrix.width * costs.SECONDS_PER_DENSE_TERM
    return sparse if matrix.exact else min(sparse, dense)
