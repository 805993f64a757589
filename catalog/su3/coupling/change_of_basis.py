"""Clebsch–Gordan coefficients after a change of basis: (W₁ ⊗ W₂ ⊗ …) C W†.

C is in the basis "gt", and each W is that of `su3.change_of_basis`. An entry of W is a sign, times
i or not, over √2 or not. Where two entries of C meet, they bring the same powers of i and of √2,
since those depend only on the new rows. So the sums are real, and the powers are applied last.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import product, repeat
from math import prod
from typing import Any, NamedTuple

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray

from catalog.caching import CACHE_LOCK
from catalog.limits import within_memory
from catalog.su3.arrays import Floats, Ints, starts_of, without_noise
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import check_labels, has_labels, rows_and_signs
from catalog.su3.matrices.change_of_basis import ChangeOfBasis, Spread, from_gt
from catalog.su3.matrices.exact import Surd
from catalog.su3.matrices.states import state_at_row, state_in

# The rows, the columns and the values of a sparse matrix. The values are numbers or `Surd`s.
Triples = tuple[Ints, Ints, NDArray[Any]]

_POWERS_OF_I = np.array([1, 1j, -1, -1j])
_CACHE_BYTES = 2**28
_ROUNDINGS_OF_ENTRY = 32  # an entry of many factors is itself a long sum


class _Scaled(NamedTuple):
    """Entries that are each value · i^turns / √2^halvings, with a real value.

    `sizes` has the sum of the sizes of the floats that went into each value.
    """

    rows: Ints
    columns: Ints
    values: NDArray[Any]
    sizes: Floats
    turns: Ints
    halvings: Ints

    def take(self, which: Ints) -> "_Scaled":
        return _Scaled._make(array[which] for array in self)


def is_complex(irreps: Iterable[Irrep], basis: str) -> bool:
    """Say whether some W of these irreps mixes states, which makes the coefficients complex."""
    return not all(map(has_labels, irreps, repeat(basis)))


class ProductChange:
    """The change of basis of a matrix from some `terms`, side by side, into a product."""

    def __init__(self, factors: Sequence[Irrep], terms: Sequence[Irrep], basis: str) -> None:
        of_irrep = {irrep: from_gt(irrep, basis) for irrep in set(factors)}
        self._dims = [irrep.dim for irrep in factors]
        self._of_factors = [of_irrep[irrep] for irrep in factors]
        self._of_terms = _block_diagonal(terms, basis)
        self._is_complex = is_complex([*factors, *terms], basis)

    def of_entries(self, entries: Triples) -> Triples:
        """Take entries from "gt" to the basis, leaving out those that cancel.

        With each column, the entries must have that of its mirror image.
        """
        rows, columns, values = entries
        sizes = np.zeros(len(values)) if values.dtype == object else np.abs(values)
        no_power = np.zeros(len(values), np.int8)
        scaled = _Scaled(rows.astype(np.int64), columns, values, sizes, no_power, no_power)

        stride = prod(self._dims)
        for dim, change in zip(self._dims, self._of_factors, strict=True):
            stride //= dim
            own_rows = scaled.rows // stride % dim
            spread = change.spread(own_rows)
            scaled = _times_spread(scaled, spread)
            moved_by = stride * (spread.rows - own_rows[spread.origin])
            scaled = _merged(scaled._replace(rows=scaled.rows + moved_by), change)

        spread = self._of_terms.spread(scaled.columns)
        scaled = _times_spread(scaled, spread._replace(phases=spread.phases.conj()))
        scaled = _merged(scaled._replace(columns=spread.rows), self._of_terms)

        values = _with_powers(scaled.values, scaled.turns, scaled.halvings)
        if values.dtype != object and not self._is_complex:
            values = values.real.copy()
        return scaled.rows, scaled.columns, values

    def of_product(self, vectors: NDArray[Any], inverse: bool = False) -> NDArray[Any]:
        """Multiply the product's vectors (states, n) by W₁ ⊗ W₂ ⊗ …, or by its adjoint."""
        tensor = vectors.reshape(*self._dims, vectors.shape[1])
        for axis, change in enumerate(self._of_factors):
            axis_first = np.moveaxis(tensor, axis, 0)
            flat = axis_first.reshape(len(axis_first), tensor.size // len(axis_first))
            changed = _applied(change, flat, inverse).reshape(axis_first.shape)
            tensor = np.moveaxis(changed, 0, axis)
        return tensor.reshape(vectors.shape)

    def of_terms(self, vectors: NDArray[Any], inverse: bool = False) -> NDArray[Any]:
        """Multiply the terms' vectors (states, n) by their W, or by its adjoint."""
        return _applied(self._of_terms, vectors, inverse)


def to_basis(
    entries: Triples, factors: Sequence[Irrep], terms: Sequence[Irrep], basis: str
) -> Triples:
    """Take the entries of a whole matrix from "gt" to `basis`, as `ProductChange` does."""
    return ProductChange(factors, terms, basis).of_entries(entries)


def coefficient_in(
    basis: str,
    irreps: Sequence[Irrep],
    states: Sequence[object],
    in_gt: Callable[[Sequence[int]], float | Surd],
) -> complex | Surd:
    """Return one entry of the changed matrix, with the bits that `ProductChange` gives it.

    `irreps` are the factors and then the term, and `states` has a user's state or row for each.
    `in_gt` gives the coefficient of their rows in "gt".
    """
    rows_of_w = list(map(_row_of_w, irreps, repeat(basis), states))
    total: Any = 0
    turns = 0
    for entries in product(*rows_of_w):
        gt_rows, phases = zip(*entries, strict=True)
        phase = prod(phases[:-1]) * phases[-1].conjugate()
        turns = int(phase.imag != 0)  # which is the same for every term
        total += in_gt(gt_rows) * int(phase.real + phase.imag)
    halvings = sum(len(row) == 2 for row in rows_of_w)
    value: complex | Surd = _with_powers(
        np.array([total]), np.array([turns]), np.array([halvings])
    ).item()
    return value


def _row_of_w(irrep: Irrep, basis: str, state: object) -> list[tuple[int, complex]]:
    """List the one or two rows of "gt" in a user's state or row, each with its phase in W."""
    if isinstance(state, int | np.integer):
        state_at_row(irrep, "gt", state)  # an error, if there is no such row
        row = int(state)
    else:
        check_labels(irrep, basis)
        row = int(rows_and_signs(irrep, basis, *map(np.array, state_in(irrep, state)))[0])
    W = _by_rows(irrep, basis)
    start, stop = W.rows.searchsorted([row, row + 1])
    return list(zip(W.origin[start:stop].tolist(), W.phases[start:stop].tolist(), strict=True))


def _bytes_of(spread: Spread) -> int:
    return sum(array.nbytes for array in spread)


@cached(LRUCache(_CACHE_BYTES, _bytes_of), lock=CACHE_LOCK)
@within_memory("the change of basis", "Use a basis in which every state has labels, such as 'gt'")
def _by_rows(irrep: Irrep, basis: str) -> Spread:
    """Return the entries of W by rising row. They are shared, and not to be changed."""
    spread = from_gt(irrep, basis).spread(np.arange(irrep.dim))
    order = np.argsort(spread.rows, kind="stable")
    return Spread._make(array[order] for array in spread)


def _block_diagonal(irreps: Sequence[Irrep], basis: str) -> ChangeOfBasis:
    """Return the W of a direct sum, which is block diagonal."""
    of_irrep = {irrep: from_gt(irrep, basis) for irrep in set(irreps)}
    changes = [of_irrep[irrep] for irrep in irreps]
    first_rows = starts_of(np.array([irrep.dim for irrep in irreps]))
    mixed = np.concatenate([change.mixed for change in changes])
    rows = [change.rows + first for change, first in zip(changes, first_rows, strict=True)]
    phases: NDArray[Any] = np.concatenate([change.phases for change in changes])
    return ChangeOfBasis(starts_of(1 + mixed), mixed, np.concatenate(rows), phases)


def _with_powers(values: NDArray[Any], turns: Ints, halvings: Ints) -> NDArray[Any]:
    """Return value · i^turns / √2^halvings, as `Surd`s for `Surd`s and as complex for floats."""
    most = int(halvings.max(initial=0))
    if values.dtype != object:
        sizes = np.sqrt(0.5 ** np.arange(most + 1))
        return np.asarray(values * sizes[halvings] * _POWERS_OF_I[turns % 4] + 0)  # with no −0.0
    powers = np.empty((4, most + 1), object)
    for turn, halving in np.ndindex(powers.shape):
        powers[turn, halving] = Surd(1 if turn < 2 else -1, 2**halving, imaginary=turn % 2 == 1)
    return np.asarray(values * powers[turns % 4, halvings])


def _applied(change: ChangeOfBasis, vectors: NDArray[Any], inverse: bool) -> NDArray[Any]:
    W = change.matrix()
    return np.asarray((W.conj().T if inverse else W) @ vectors)


def _times_spread(scaled: _Scaled, spread: Spread) -> _Scaled:
    """Repeat each entry for each entry of W that it meets, and multiply the two."""
    scaled = scaled.take(spread.origin)
    is_negative = spread.phases.real + spread.phases.imag < 0
    np.negative(scaled.values, out=scaled.values, where=is_negative)
    return scaled._replace(
        turns=scaled.turns + (spread.phases.imag != 0), halvings=scaled.halvings + spread.mixed
    )


def _merged(scaled: _Scaled, change: ChangeOfBasis) -> _Scaled:
    """Add up the entries that `change` has brought to one place, and drop those that cancel."""
    if change.is_permutation or not len(scaled.rows):
        return scaled
    order = _by_place(scaled.rows, scaled.columns)
    rows, columns = scaled.rows[order], scaled.columns[order]
    is_first = np.append(True, (rows[1:] != rows[:-1]) | (columns[1:] != columns[:-1]))
    firsts = np.flatnonzero(is_first)
    values = np.add.reduceat(scaled.values[order], firsts)
    sizes = np.add.reduceat(scaled.sizes[order], firsts)
    if values.dtype != object:
        values = without_noise(values, _ROUNDINGS_OF_ENTRY * sizes)
    merged = scaled.take(order[firsts])._replace(values=values, sizes=sizes)
    return merged.take(np.flatnonzero(values))


def _by_place(rows: Ints, columns: Ints) -> Ints:
    """Sort entries by row and then column. One key is several times faster, where it fits."""
    width = int(columns.max()) + 1
    if (int(rows.max()) + 1) * width < 2**63:
        return np.argsort(rows * width + columns)
    return np.lexsort((columns, rows))
