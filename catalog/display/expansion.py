"""Coupled states as labelled sums of products of the factors' states, for printing and for files.

An `Expansion` serves two factors and many alike, and computes the states as they are read.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np

from catalog import costs
from catalog.display.copies import CopySelection
from catalog.display.many import name_of_copy, origin_text
from catalog.limits import Budget, check_memory
from catalog.progress import Progress
from catalog.su3.arrays import Complexes, Floats, Ints, Objects, States, starts_of
from catalog.su3.coupling.change_of_basis import is_complex
from catalog.su3.coupling.layout import IsoscalarTable
from catalog.su3.coupling.matrix import Isometry, count_entries
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.weights import from_pattern
from catalog.su3.many.coupled_states import CoupledStates, matrix_entries
from catalog.su3.many.paths import FEWER
from catalog.su3.many.vectors import check_states, entries_per_copy
from catalog.su3.matrices.bases import has_labels, rows_and_signs
from catalog.su3.matrices.generators import generate

_ENTRIES_AT_ONCE = 2**20


class MatrixEntries(NamedTuple):
    """Nonzero entries of the matrix of some copies side by side, in any order. `surds` has their
    exact values, if those were asked for.
    """

    rows: Ints
    columns: Ints
    values: Floats | Complexes
    surds: Objects | None


class Sums(NamedTuple):
    """Some whole states of the copy number `copy`. Entry n is the coefficient, in that copy's row
    `rows[n]`, of the product of the states `factor_rows[0][n]`, `factor_rows[1][n]`, ….
    """

    copy: int
    rows: Ints
    factor_rows: list[Ints]
    values: Floats | Complexes
    surds: Objects | None


class _RowOrder(NamedTuple):
    """For each row of an irrep, where its multiplet starts in the basis "gt", and its own row."""

    multiplet: Ints
    state: Ints


@dataclass(frozen=True)
class Expansion:
    """The states of some copies, as sums of products of the factors' states.

    `terms` has each copy as (irrep, rho), and `names` as text.
    `entries()` gives the coefficients in chunks, each of which holds whole states. There are at
    most `size` of them. `origins` tells the copies of many factors apart, in words.
    """

    factors: Sequence[Irrep]
    terms: Sequence[tuple[Irrep, int]]
    names: Sequence[str]
    caption: str
    convention: str
    basis: str
    exact: bool
    size: int
    entries: Callable[[], Iterator[MatrixEntries]]
    origins: Sequence[str] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return prod(irrep.dim for irrep in self.factors), sum(term.dim for term, _ in self.terms)

    @property
    def is_complex(self) -> bool:
        """Whether the values are complex numbers, each of which is then real or imaginary."""
        return is_complex([*self.factors, *(term for term, _ in self.terms)], self.basis)

    def states_of(self, irrep: Irrep) -> States | None:
        """Return the labels of an irrep's rows in this basis, or None if they have none."""
        if not has_labels(irrep, self.basis):
            return None
        return generate(irrep).in_basis(self.basis).states

    def sums(self) -> Iterator[Sums]:
        """Yield the states, in an order that is the same in every basis.

        States come as in "gt". The products in each come by their multiplets, and then by their
        states, as in "gt" too. Rows that have no labels come in their own order.
        """
        dims = [irrep.dim for irrep in self.factors]
        orders = {irrep: self._order_of(irrep) for irrep in self.factors}
        order_of_term = lru_cache(maxsize=1)(self._order_of)
        first_column = starts_of(np.array([term.dim for term, _ in self.terms]))
        for rows, columns, values, surds in self.entries():
            factor_rows = _rows_of_factors(rows, dims)
            multiplets = np.zeros(len(rows), np.int64)
            states = np.zeros(len(rows), np.int64)
            for irrep, own_rows in zip(self.factors, factor_rows, strict=True):
                multiplets = multiplets * irrep.dim + orders[irrep].multiplet[own_rows]
                states = states * irrep.dim + orders[irrep].state[own_rows]
            copies = np.searchsorted(first_column, columns, side="right") - 1
            for copy, which in _grouped(copies):
                coupled = columns[which] - first_column[copy]
                rank = order_of_term(self.terms[copy][0]).state[coupled]
                order = np.lexsort((states[which], multiplets[which], rank))
                chosen = which[order]
                yield Sums(
                    copy,
                    coupled[order],
                    [own_rows[chosen] for own_rows in factor_rows],
                    values[chosen],
                    None if surds is None else surds[chosen],
                )

    def _order_of(self, irrep: Irrep) -> _RowOrder:
        if not has_labels(irrep, self.basis):
            return _RowOrder(np.zeros(irrep.dim, np.int64), np.arange(irrep.dim))
        k, l, m = generate(irrep).in_basis(self.basis).patterns.T
        steps_down = k - m
        state, _ = rows_and_signs(irrep, "gt", *from_pattern(irrep.q, k, l), steps_down)
        return _RowOrder(state - steps_down, state)


def _rows_of_factors(rows: Ints, dims: Sequence[int]) -> list[Ints]:
    """Split rows of `numpy.kron` into each factor's. NumPy's `unravel_index` ends at 32 factors."""
    digits = []
    for dim in reversed(dims):
        rows, digit = np.divmod(rows, dim)
        digits.append(digit)
    return digits[::-1]


def _grouped(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each distinct key, rising, and the places that hold it."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts)[1:], strict=True)


def expansion_of_pair(
    table: IsoscalarTable,
    selection: CopySelection,
    basis: str,
    exact: bool,
    progress: Progress | None = None,
) -> Expansion:
    """Expand the selected copies of a coupling of two irreps.

    The floats are those of `Coupling.matrix`. `progress` follows the exact values.
    """

    def entries() -> Iterator[MatrixEntries]:
        isometry = Isometry(table, selection.copies, basis)
        exact_chunks = isometry.entries_in_chunks(exact=True, progress=progress)
        for rows, columns, values in isometry.entries_in_chunks():
            surds = next(exact_chunks)[2] if exact else None
            yield MatrixEntries(rows, columns, values, surds)

    return Expansion(
        factors=(table.layout.first, table.layout.second),
        terms=selection.terms,
        names=selection.names(),
        caption=selection.caption(),
        convention=table.convention,
        basis=basis,
        exact=exact,
        size=count_entries(table.layout, selection.copies, basis),
        entries=entries,
    )


def expansion_of_many(many: CoupledStates, copy: int | None, basis: str, exact: bool) -> Expansion:
    """Describe the states of one copy or of all. None is computed yet, but too many are refused."""
    copies = range(len(many)) if copy is None else range(copy, copy + 1)
    size = _check_expansion(many, basis, exact) * len(copies)
    dtype = complex if is_complex([*many.factors, many.total], basis) else float

    def chunk(which: int | None, first_column: int) -> MatrixEntries:
        rows, columns, values = matrix_entries(many, which, basis, exact)
        columns = columns.astype(np.int64) + first_column
        return MatrixEntries(rows, columns, values.astype(dtype), values if exact else None)

    def entries() -> Iterator[MatrixEntries]:
        if copy is not None or size <= _ENTRIES_AT_ONCE:
            yield chunk(copy, 0)
        else:
            for one in copies:
                yield chunk(one, one * many.total.dim)

    product = " x ".join(map(str, many.factors))
    return Expansion(
        factors=many.factors,
        terms=[(many.total, one + 1) for one in copies],
        names=[name_of_copy(many, one) for one in copies],
        caption=f"{product} -> {many.total}",
        convention=many.convention,
        basis=basis,
        exact=exact,
        size=size,
        entries=entries,
        origins=[origin_text(many, one) for one in copies],
    )


def _check_expansion(many: CoupledStates, basis: str, exact: bool) -> int:
    """Refuse a copy that is too large to sort and label, and return the bound on its entries."""
    check_states(many.factors, many.total, 1, basis, exact, with_rows=False)
    entries = entries_per_copy(many.factors, many.total, basis)
    per_entry = costs.BYTES_PER_ENTRY_AT_WORK + costs.BYTES_PER_FACTOR_LABEL * len(many.factors)
    what = f"Labelling up to {entries:,} coefficients of each copy"
    check_memory(entries * per_entry, what, FEWER)
    return entries


def check_lines(count: int, exact: bool) -> None:
    """Refuse to print this many coefficients, or to write them with their labels."""
    what = f"Writing up to {count:,} {'exact ' if exact else ''}coefficients"
    budget = Budget(what, "Ask for one term or one copy (--into, --rho), or for smaller irreps")
    budget.add_time(count * costs.SECONDS_PER_COEFFICIENT_LINE[exact])
