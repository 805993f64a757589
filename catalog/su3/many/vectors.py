"""Coupled states in the product's own basis.

The steps are undone from the last to the first. Each hands the state of one factor from the
coupled irrep to the product, and paths that then share their prefix are added up. So a copy that
mixes thousands of paths costs little more than its own entries.

Those sums are real. So where the Cartesian basis would make a step complex, the states are formed
in "gt", and change their basis at the end.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from math import prod
from typing import NamedTuple

import numpy as np

from catalog import costs
from catalog.errors import LimitError
from catalog.limits import check_memory
from catalog.su3.arrays import Ints, index_type, ranges, starts_of
from catalog.su3.coupling.change_of_basis import is_complex, to_basis
from catalog.su3.coupling.coupling import Coupling, couple, isoscalar_table_of
from catalog.su3.coupling.matrix import Isometry
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.products import dynkin_weights
from catalog.su3.many.paths import Paths, Step
from catalog.su3.many.sparse import Coo, SparseBudget, SparseRows
from catalog.su3.matrices.bases import has_labels

_ENTRIES_AT_ONCE = 2**20
_MOST_ROWS = 2**62
_WITHOUT_STATES = "Couple fewer irreps, or work without the states"


class _StepMatrices:
    """The Clebsch–Gordan matrix of each step, transposed. It is computed when first needed."""

    def __init__(self, convention: str, basis: str, exact: bool) -> None:
        self._convention = convention
        self._basis = basis
        self._exact = exact
        self._couplings: dict[tuple[Irrep, Irrep, Irrep], Coupling] = {}
        self._known: dict[tuple[Irrep, Irrep, Irrep, int], SparseRows] = {}

    def of(self, step: Step, factor: Irrep) -> SparseRows:
        labels = step.left, factor, step.right, step.rho
        if labels not in self._known:
            self._known[labels] = self._computed(*labels)
        return self._known[labels]

    def _computed(self, left: Irrep, factor: Irrep, right: Irrep, rho: int) -> SparseRows:
        irreps = left, factor, right
        if irreps not in self._couplings:
            self._couplings[irreps] = couple(left, factor, into=right, convention=self._convention)
        isometry = Isometry(
            isoscalar_table_of(self._couplings[irreps]), slice(rho - 1, rho), self._basis
        )
        rows, columns, values = isometry.entries(self._exact)
        product_dim, coupled_dim = isometry.shape
        return SparseRows.from_entries((columns, rows, values), coupled_dim, product_dim)


class _Partial(NamedTuple):
    """States in which the factors from some position on have been taken apart.

    A column of `matrix` is a prefix and a state of the irrep that it ends in. A row is a coupled
    state and a state of the factors taken apart.
    """

    matrix: SparseRows
    prefixes: Ints  # those in use, rising
    coupled: Ints  # of each row
    apart: Ints  # of each row, as in numpy.kron
    apart_dim: int


def _step_back(
    paths: Paths, position: int, prefixes: Ints, step_matrices: _StepMatrices
) -> tuple[SparseRows, Ints]:
    """Form the matrix from (prefix, state) to (parent, state, factor's state), and the parents."""
    factor = paths.factors[position]
    tree = paths.prefixes[position]
    in_use, step_of = np.unique(tree.step[prefixes], return_inverse=True)
    steps = [paths.steps[position][index] for index in in_use]
    left_dims = np.array([step.left.dim for step in steps])
    right_dims = np.array([step.right.dim for step in steps])
    by_step = SparseRows.stacked([step_matrices.of(step, factor) for step in steps])
    matrix = by_step.take(ranges(starts_of(right_dims)[step_of], right_dims[step_of]))

    parents, first_child, parent_of = np.unique(
        tree.parent[prefixes], return_index=True, return_inverse=True
    )
    # Each parent has a run of columns, into which the entries of all its children move.
    widths = left_dims[step_of[first_child]] * factor.dim
    shift_of_prefix = starts_of(widths)[parent_of]
    shift_of_row = shift_of_prefix.repeat(right_dims[step_of])
    shifts = shift_of_row.repeat(matrix.row_sizes)
    return matrix._replace(columns=matrix.columns + shifts, width=int(widths.sum())), parents


def _entries_of_product(first: SparseRows, wide: SparseRows) -> Coo:
    """Multiply by a matrix of which only the columns in use take part.

    SciPy takes work arrays as long as a product is wide, which may be 10⁹ columns.
    """
    used, renumbered = np.unique(wide.columns, return_inverse=True)
    narrow = wide._replace(columns=renumbered, width=len(used))
    rows, columns, values = (first @ narrow).entries()
    return rows, used[columns], values


def _undo_step(
    states: _Partial, paths: Paths, position: int, step_matrices: _StepMatrices
) -> _Partial:
    dim = paths.factors[position].dim
    step_back, parents = _step_back(paths, position, states.prefixes, step_matrices)
    rows, columns, values = _entries_of_product(states.matrix, step_back)
    width = step_back.width // dim

    # The state of the factor moves from the column to the row, and empty rows are left out.
    columns, factor_states = np.divmod(columns, dim)
    labels = rows * dim + factor_states
    order = np.argsort(labels, kind="stable")
    labels = labels[order]
    firsts = np.flatnonzero(np.diff(labels, prepend=-1))
    row_starts = np.append(firsts, len(labels))
    old_rows, factor_states = np.divmod(labels[firsts], dim)
    return _Partial(
        SparseRows(values[order], columns[order], row_starts, width, states.matrix.noise),
        parents,
        states.coupled[old_rows],
        factor_states * states.apart_dim + states.apart[old_rows],
        states.apart_dim * dim,
    )


def _still_coupled(copies: SparseRows, dim: int) -> _Partial:
    """List each of the `dim` states of each copy, before any step is undone."""
    rows, columns, values = copies.entries()
    used, columns = np.unique(columns, return_inverse=True)
    # This is the Kronecker product of the copies with a unit matrix.
    states = np.arange(dim)[:, None]
    kron_rows = (rows * dim + states).ravel()
    kron_columns = (columns * dim + states).ravel()
    entries = kron_rows, kron_columns, np.tile(values, dim)
    coupled = np.arange(copies.height * dim)
    matrix = SparseRows.from_entries(entries, len(coupled), len(used) * dim)
    return _Partial(matrix._replace(noise=copies.noise), used, coupled, np.zeros_like(coupled), 1)


def _expand(copies: SparseRows, paths: Paths, step_matrices: _StepMatrices) -> Coo:
    """Undo all the steps of some copies, whose states are the columns of the result."""
    states = _still_coupled(copies, paths.total.dim)
    for position in reversed(range(1, len(paths.factors))):
        states = _undo_step(states, paths, position, step_matrices)
    rows, first_factor, values = states.matrix.entries()
    in_product = first_factor.astype(np.int64) * states.apart_dim + states.apart[rows]
    return in_product, states.coupled[rows], values


def state_entries(paths: Paths, copies: SparseRows, convention: str, basis: str) -> Coo:
    """Compute the matrix whose columns are the states of these copies, as entries in no order."""
    factors, total = paths.factors, paths.total
    if not copies.height:
        rows, columns, values = copies.entries()
        return (
            rows,
            columns,
            values.astype(complex if is_complex([*factors, total], basis) else float),
        )
    formed_in = "gt" if is_complex(chain(factors, *paths.ways), basis) else basis
    step_matrices = _StepMatrices(convention, formed_in, copies.exact)
    index = index_type((prod(factor.dim for factor in factors), copies.height * total.dim))
    at_once = max(_ENTRIES_AT_ONCE // entries_per_copy(factors, total, basis), 1)
    parts = []
    for first in range(0, copies.height, at_once):
        some = copies.take(np.arange(first, min(first + at_once, copies.height)))
        entries = _expand(some, paths, step_matrices)
        if formed_in != basis:
            entries = to_basis(entries, factors, [total] * some.height, basis)
        rows, columns, values = entries
        parts.append((rows.astype(index), (first * total.dim + columns).astype(index), values))
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, values


def entries_per_copy(factors: Sequence[Irrep], total: Irrep, basis: str) -> int:
    """Bound the entries, by the pairs of a product state and a coupled state of equal weight.

    A Cartesian row without labels mixes the weights w and −w, which can double the entries for each
    such irrep. But the two agree modulo 2, so the weights of a pair must still be equal modulo 2.
    """
    irreps = [*factors, total.conjugate]
    beyond_any_weight = sum(irrep.level for irrep in irreps) + 1
    bound = _states_of_weight_zero(irreps, modulo=beyond_any_weight)
    if mixed := sum(not has_labels(irrep, basis) for irrep in irreps):
        return min(bound << mixed, _states_of_weight_zero(irreps, modulo=2))
    return bound


def _states_of_weight_zero(irreps: Sequence[Irrep], modulo: int) -> int:
    """Count the states of a product whose two Dynkin labels are multiples of `modulo`.

    That is the mean of the product's character over a grid with so many points to a side.
    """
    character = np.ones((modulo, modulo), complex)
    for irrep, power in Counter(irreps).items():
        counts = np.zeros((modulo, modulo))
        for (x, y), count in dynkin_weights(irrep.p, irrep.q).items():
            counts[x % modulo, y % modulo] += count
        character *= np.fft.fft2(counts) ** power
    return round(float(character.mean().real))


def check_rows(factors: Sequence[Irrep], stored: bool) -> int:
    """Count the product's states, unless they are too many to number, or to be `stored` as the
    rows of a SciPy matrix, which pays for empty rows too.
    """
    rows = 1
    for factor in factors:
        rows *= factor.dim
        if stored:
            size = costs.BYTES_PER_SPARSE_ROW * rows
            check_memory(size, f"A matrix of {rows:,} rows or more", _WITHOUT_STATES)
        if rows > _MOST_ROWS:
            raise LimitError(
                f"The product has over 10^18 states, too many to number. {_WITHOUT_STATES}"
            )
    return rows


def check_states(
    factors: Sequence[Irrep], total: Irrep, copies: int, basis: str, exact: bool, with_rows: bool
) -> None:
    """Refuse states that might not fit, as bare entries or as a SciPy matrix `with_rows`."""
    rows = check_rows(factors, stored=with_rows)
    if not copies:
        return
    complex_values = is_complex([*factors, total], basis)
    per_copy = entries_per_copy(factors, total, basis)
    at_work = costs.BYTES_PER_ENTRY_AT_WORK * (2 if complex_values else 1)
    what = f"Forming the states of one copy, with up to {per_copy:,} entries,"
    check_memory(at_work * per_copy, what, _WITHOUT_STATES)

    entries = copies * per_copy
    what = f"The {copies * total.dim:,} coupled states, of {rows:,} components each,"
    hint = "Take one copy at a time, or work without the states" if copies > 1 else _WITHOUT_STATES
    budget = SparseBudget(what, hint, exact)
    if exact:
        budget.check_entries(entries)
        terms = entries * costs.TERMS_PER_STATE_ENTRY
        budget.add_time(terms * costs.SECONDS_PER_SPARSE_TERM[exact])
    else:
        for_rows = costs.BYTES_PER_SPARSE_ROW * rows if with_rows else 0
        per_entry = costs.BYTES_PER_SPARSE_ENTRY + (8 if complex_values else 0)
        budget.check_memory(for_rows + per_entry * entries)
