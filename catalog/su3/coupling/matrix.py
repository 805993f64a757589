"""Whole Clebsch–Gordan coefficients, each an isoscalar factor times an SU(2) coefficient.

An `Isometry` forms their matrix, or applies it to vectors without forming it.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from catalog import costs
from catalog.caching import cached_property
from catalog.limits import Budget, check_memory
from catalog.progress import Progress
from catalog.su3.arrays import (
    Ints,
    Mask,
    index_type,
    ranges,
    starts_of,
)
from catalog.su3.coupling import su2
from catalog.su3.coupling.change_of_basis import ProductChange, Triples, is_complex
from catalog.su3.coupling.conventions import signed_rows
from catalog.su3.coupling.isoscalar import surds_of
from catalog.su3.coupling.layout import (
    IsoscalarTable,
    Layout,
    RowLabels,
    chunks,
    packed_key,
    unpacked_labels,
)
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import has_labels

_ENTRIES_AT_ONCE = 2**18
_BYTES_PER_IMAGINARY_PART = 8
_ALWAYS_QUICK = 10**5  # states of a product, whose isospins are too small to take minutes
_HINT = "Ask for one term, or use cg.apply(vectors) or cg.coefficient(…), which never form it"


class _PlacedStates(NamedTuple):
    """States, multiplet after multiplet and by rising s − σ in each."""

    start: Ints  # of each multiplet, among these states
    row: Ints  # of each state, in the chosen basis
    sign: Ints  # of each state there, relative to the convention's own basis


def _place_states(irreps: list[Irrep], basis: str, convention: str) -> _PlacedStates:
    """Place the states of irreps side by side. Multiplets come by falling a and then rising b."""
    starts, indices, signs = [], [], []
    offset = 0
    for irrep in irreps:
        below_top, b = np.divmod(np.arange((irrep.p + 1) * (irrep.q + 1)), irrep.q + 1)
        a = irrep.p - below_top
        sizes = a + b + 1
        steps = ranges(0, sizes)
        states = a.repeat(sizes), b.repeat(sizes), steps
        index, sign = signed_rows(irrep, basis, convention, *states)
        starts.append(starts_of(sizes) + offset)
        indices.append(index + offset)
        signs.append(sign)
        offset += irrep.dim
    return _PlacedStates(np.concatenate(starts), np.concatenate(indices), np.concatenate(signs))


class _SpinPart(NamedTuple):
    """SU(2)'s part of the entries, for the rows that share one triple of isospins."""

    which: Ints  # those rows
    product_states: Ints  # by row and by nonzero SU(2) coefficient
    coefficients: NDArray[Any]  # likewise, with the signs of the two factors' states
    step: Ints  # s − σ of the coupled state, by coefficient


def _shape(layout: Layout, copies: slice) -> tuple[int, int]:
    return layout.first.dim * layout.second.dim, sum(term.dim for term, _ in layout.copies[copies])


def _entries_by_column(layout: Layout, columns: slice) -> Ints:
    """Count the entries of each column that the isospins allow."""
    row = layout.rows.labels()
    in_row = su2.count_coefficients(row.two_s1, row.two_s2, row.two_s)
    in_block = np.add.reduceat(in_row, layout.rows.start[:-1])
    return np.asarray(in_block[layout.block[columns]])


def count_entries(layout: Layout, copies: slice, basis: str = "gt") -> int:
    """Count the entries of some copies that the isospins allow. Some may still be zero."""
    columns = layout.columns_of(copies)
    counts = _entries_by_column(layout, columns)
    if not is_complex(_irreps_of(layout, copies), basis):
        return int(counts.sum())
    # Each W that mixes states doubles the entries. If all three do, mirror images meet in pairs.
    of_factors = sum(not has_labels(irrep, basis) for irrep in (layout.first, layout.second))
    mixing = of_factors + _are_mixed(layout, basis)[layout.copy[columns]]
    return int(counts @ 2 ** np.minimum(mixing, 2))


def _irreps_of(layout: Layout, copies: slice) -> list[Irrep]:
    """List the two factors, and then the irrep of each of these copies."""
    return [layout.first, layout.second, *(term for term, _ in layout.copies[copies])]


def _are_mixed(layout: Layout, basis: str) -> Mask:
    """Say for each copy whether `basis` mixes its multiplets (a, b) and (b, a)."""
    return np.array([not has_labels(term, basis) for term, _ in layout.copies])


def _runs_of_columns(layout: Layout, copies: slice, basis: str) -> Iterator[tuple[Ints, int]]:
    """Yield a few whole multiplets of `basis` at a time: their columns, and room for the entries.

    Where the multiplets (a, b) and (b, a) mix, they stay together, and come as the rows do: by
    falling isospin, and then falling |Y|. Otherwise the columns keep the order of the layout.
    """
    span = layout.columns_of(copies)
    copy, a, b = layout.copy[span], layout.a[span], layout.b[span]
    keys = np.where(
        _are_mixed(layout, basis)[copy],
        packed_key(-copy, a + b, abs(a - b)),
        packed_key(-copy, a, -b),
    )
    order = np.argsort(keys, kind="stable")
    _, firsts = np.unique(keys[order], return_index=True)
    bounds = np.append(firsts, len(order))
    counts = np.add.reduceat(_entries_by_column(layout, span)[order], firsts)
    for run in chunks(counts, _ENTRIES_AT_ONCE):
        yield span.start + order[bounds[run.start] : bounds[run.stop]], int(counts[run].sum())


def _check_matrix(layout: Layout, copies: slice, basis: str, exact: bool, with_rows: bool) -> None:
    """Refuse a matrix that would take too much time or memory, as entries or `with_rows`."""
    per_entry = costs.BYTES_PER_EXACT_ENTRY if exact else costs.BYTES_PER_SPARSE_ENTRY
    if is_complex(_irreps_of(layout, copies), basis):
        per_entry += _BYTES_PER_IMAGINARY_PART
    shape = _shape(layout, copies)
    size = per_entry * count_entries(layout, copies, basis)
    if with_rows:
        size += costs.BYTES_PER_SPARSE_ROW * shape[0]
    check_memory(size, "The sparse matrix, of {:,} × {:,},".format(*shape), _HINT)
    _check_time(layout, copies, "The sparse matrix")


def seconds_for_su2(layout: Layout, copies: slice) -> float:
    """Estimate the time for these copies' SU(2) coefficients, which are slow at large isospins."""
    blocks = np.unique(layout.block[layout.columns_of(copies)])
    row = layout.rows.labels(layout.rows.of_blocks(blocks))
    triples = np.unique(packed_key(row.two_s1, row.two_s2, row.two_s))
    return su2.estimated_seconds(*unpacked_labels(triples, 3))


def _check_time(layout: Layout, copies: slice, what: str) -> None:
    """Refuse to go through SU(2) coefficients that would take too long."""
    if layout.first.dim * layout.second.dim > _ALWAYS_QUICK:
        hint = "Choose smaller irreps, or use cg.factors or cg.coefficient(…)"
        Budget(what, hint).add_time(seconds_for_su2(layout, copies))


class Isometry:
    """The matrix from some copies, side by side, into the product.

    A basis that only reorders the states and changes their signs costs nothing, since the entries
    are put in their places as they are made. For any other they are made in "gt", and then changed.
    """

    def __init__(self, table: IsoscalarTable, copies: slice, basis: str) -> None:
        self._table = table
        self._copies = copies
        self._basis = basis
        self._terms = [term for term, _ in table.layout.copies[copies]]
        self.shape = _shape(table.layout, copies)
        self.is_complex = is_complex(_irreps_of(table.layout, copies), basis)
        self._made_in = "gt" if self.is_complex else basis

    def matrix(self) -> csr_array:
        """Form the sparse matrix, of floats or complex numbers."""
        _check_matrix(self._table.layout, self._copies, self._basis, exact=False, with_rows=True)
        rows, columns, values = self._all_entries(exact=False)
        return csr_array((values, (rows, columns)), shape=self.shape)

    def entries(self, exact: bool = False) -> Triples:
        """Return the rows, columns and values of the nonzero entries, in no particular order.

        The values are floats or complex numbers, or `Surd`s if `exact`.
        """
        _check_matrix(self._table.layout, self._copies, self._basis, exact, with_rows=False)
        return self._all_entries(exact)

    def entries_in_chunks(
        self, exact: bool = False, progress: Progress | None = None
    ) -> Iterator[Triples]:
        """Yield `entries` at any size, a few whole multiplets at a time, and copy after copy.

        `progress` follows the exact values.
        """
        layout = self._table.layout
        first_place = layout.span(layout.columns_of(self._copies)).start
        by_factor = self._factors(exact, progress)
        for columns, room in _runs_of_columns(layout, self._copies, self._basis):
            places = layout.places_of(columns) - first_place
            factors, rows, first_state = (array[places] for array in by_factor)
            entries = self._entries(factors, rows, first_state, room)
            yield self._change.of_entries(entries) if self.is_complex else entries

    def apply(self, vectors: NDArray[Any], inverse: bool = False) -> NDArray[Any]:
        """Multiply vectors of shape (states, n) by the matrix of all copies, or by its adjoint."""
        _check_time(self._table.layout, self._copies, "Applying this matrix")
        multiply = self._couple if inverse else self._uncouple
        if not self.is_complex:
            return multiply(vectors)
        before, after = self._change.of_terms, self._change.of_product
        if inverse:
            before, after = after, before
        return after(multiply(before(vectors, inverse=True)))

    def _all_entries(self, exact: bool) -> Triples:
        if self.is_complex:  # changing the basis takes much room for each entry
            rows, columns, values = zip(*self.entries_in_chunks(exact), strict=True)
            return np.concatenate(rows), np.concatenate(columns), np.concatenate(values)
        return self._entries(*self._factors(exact), count_entries(self._table.layout, self._copies))

    def _factors(
        self, exact: bool, progress: Progress | None = None
    ) -> tuple[NDArray[Any], Ints, Ints]:
        """Return the copies' factors, their rows, and where their columns' coupled states start."""
        layout = self._table.layout
        columns = layout.columns_of(self._copies)
        factors: NDArray[Any] = self._table.values[layout.span(columns)]
        if exact:
            factors = surds_of(self._table, self._copies, progress)
        return factors, layout.rows_of(columns), self._coupled.start.repeat(layout.sizes[columns])

    def _entries(self, factors: NDArray[Any], rows: Ints, first_state: Ints, room: int) -> Triples:
        """Multiply the factors by their SU(2) coefficients. There are at most `room` products."""
        nonzero = np.flatnonzero(factors)
        factors, first_state = factors[nonzero], first_state[nonzero]
        row = self._table.layout.rows.labels(rows[nonzero])
        exact = factors.dtype == object
        coupled = self._coupled
        i, j = np.empty((2, room), index_type(self.shape))
        values = np.empty(room, factors.dtype)
        done = 0
        for part in self._by_spins(row, exact):
            states = first_state[part.which, None] + part.step
            span = slice(done, done + states.size)
            i[span] = part.product_states.ravel()
            j[span] = coupled.row[states].ravel()
            signed = part.coefficients * coupled.sign[states]
            values[span] = (factors[part.which, None] * signed).ravel()
            done = span.stop
        return i[:done], j[:done], values[:done]

    def _uncouple(self, vectors: NDArray[Any]) -> NDArray[Any]:
        """Take vectors from the copies into the product.

        The isoscalar factors act block by block, and give states of good total isospin. The SU(2)
        coefficients take those apart.
        """
        row = self._table.layout.rows.labels()
        first, n = starts_of(row.two_s + 1), vectors.shape[1]
        coupled = self._coupled
        between = np.zeros(((row.two_s + 1).sum(), n), vectors.dtype)
        for block, states, span in self._blocks(row, coupled):
            given = vectors[coupled.row[states]] * coupled.sign[states, None]
            made = block.T @ given.reshape(len(block), given.size // len(block))
            between[span] = made.reshape(span.stop - span.start, n)
        result = np.zeros((self.shape[0], n), vectors.dtype)
        for part in self._by_spins(row):
            of_good_isospin = between[first[part.which, None] + part.step]
            result[part.product_states] += of_good_isospin * part.coefficients[:, :, None]
        return result

    def _couple(self, vectors: NDArray[Any]) -> NDArray[Any]:
        """Take vectors from the product to the copies, by the steps of `_uncouple` backwards."""
        row = self._table.layout.rows.labels()
        first, n = starts_of(row.two_s + 1), vectors.shape[1]
        coupled = self._coupled
        between = np.zeros(((row.two_s + 1).sum(), n), vectors.dtype)
        for part in self._by_spins(row):
            by_step = np.argsort(part.step, kind="stable")
            steps, starts = np.unique(part.step[by_step], return_index=True)
            terms = vectors[part.product_states[:, by_step]] * part.coefficients[:, by_step, None]
            between[first[part.which, None] + steps] = np.add.reduceat(terms, starts, axis=1)
        result = np.zeros((self.shape[1], n), vectors.dtype)
        for block, states, span in self._blocks(row, coupled):
            given, pairs = between[span], block.shape[1]
            made = block @ given.reshape(pairs, given.size // pairs)
            result[coupled.row[states]] = made.reshape(len(states), n) * coupled.sign[states, None]
        return result

    @cached_property
    def _change(self) -> ProductChange:
        layout = self._table.layout
        return ProductChange((layout.first, layout.second), self._terms, self._basis)

    @cached_property
    def _coupled(self) -> _PlacedStates:
        return _place_states(self._terms, self._made_in, self._table.convention)

    @cached_property
    def _of_factors(self) -> list[_PlacedStates]:
        irreps = self._table.layout.first, self._table.layout.second
        return [_place_states([irrep], self._made_in, self._table.convention) for irrep in irreps]

    def _blocks(
        self, row: RowLabels, coupled: _PlacedStates
    ) -> Iterator[tuple[NDArray[Any], Ints, slice]]:
        """Yield each block's factors by column and row, its columns' states, and where its rows'
        states of good total isospin stand among all such.
        """
        sizes = row.two_s + 1
        first = starts_of(sizes)
        for rows, columns, places in self._table.layout.by_block():
            start, size = int(first[rows.start]), int(sizes[rows.start])
            states = (coupled.start[columns, None] + np.arange(size)).ravel()
            yield self._table.values[places], states, slice(start, start + size * places.shape[1])

    def _by_spins(self, row: RowLabels, exact: bool = False) -> Iterator[_SpinPart]:
        first, second = self._table.layout.first, self._table.layout.second
        one, two = self._of_factors
        start1 = one.start[(first.p - row.a1) * (first.q + 1) + row.b1]
        start2 = two.start[(second.p - row.a2) * (second.q + 1) + row.b2]
        spins = np.stack([row.two_s1, row.two_s2, row.two_s])
        keys = packed_key(*spins)
        order = np.argsort(keys, kind="stable")
        cuts = np.flatnonzero(np.diff(keys[order])) + 1
        coefficients_of = su2.exact_coefficients if exact else su2.coefficients
        for low, high in pairwise([0, *cuts, len(order)]):
            which = order[low:high]
            j1, j2, j = spins[:, which[0]].tolist()
            step1, step2, values = coefficients_of(j1, j2, j)
            state1 = start1[which, None] + step1
            state2 = start2[which, None] + step2
            yield _SpinPart(
                which,
                one.row[state1] * second.dim + two.row[state2],
                values * (one.sign[state1] * two.sign[state2]),
                step1 + step2 - (j1 + j2 - j) // 2,
            )
