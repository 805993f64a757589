"""The change from the Gelfand–Tsetlin basis to any other, and an irrep's matrices after it.

Each basis is reached from "gt" by a sparse unitary W, whose rows are the new indices, so that a
generator becomes W F W†. W is a signed permutation, except in the Cartesian basis of an irrep with
p = q > 0. There it mixes each state x = (s, Y, σ) with its mirror image x̄ = (s, −Y, −σ).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog import costs
from catalog.caching import cached_property
from catalog.limits import check_memory
from catalog.su3.arrays import (
    Complexes,
    Csr,
    Floats,
    Ints,
    Labels,
    Mask,
    Objects,
    Source,
    index_type,
    minus_one_to,
    ranges,
    starts_of,
)
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import check_labels, has_labels, rows_and_signs
from catalog.su3.matrices.exact import Surd, rounded_roots, squares

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROWS_AT_ONCE = 2**12
_MOST_STATES_TO_REMEMBER = 1000  # for these, finding W takes longer than using it


class Spread(NamedTuple):
    """The entries of W in some of its columns. Each is its phase, over √2 if it is `mixed`."""

    origin: Ints  # which of the given columns it is in, rising
    rows: Ints
    phases: Floats | Complexes  # ±1 or ±i
    mixed: Mask


class ChangeOfBasis(NamedTuple):
    """W in compressed columns: one entry for each state of "gt", or two if that is `mixed`."""

    starts: Ints  # where each column's entries start
    mixed: Mask
    rows: Ints
    phases: Floats | Complexes

    @property
    def is_permutation(self) -> bool:
        """Whether it only reorders the states and changes their signs."""
        return len(self.rows) == len(self.starts)

    def spread(self, gt_rows: Ints) -> Spread:
        """Find where W sends each of these rows of "gt", which may repeat."""
        mixed = self.mixed[gt_rows]
        if self.is_permutation:
            return Spread(np.arange(len(gt_rows)), self.rows[gt_rows], self.phases[gt_rows], mixed)
        sizes = 1 + mixed
        origin = np.repeat(np.arange(len(gt_rows)), sizes)
        places = ranges(self.starts[gt_rows], sizes)
        return Spread(origin, self.rows[places], self.phases[places], mixed[origin])

    def exact_entries(self) -> tuple[Ints, Ints, Objects]:
        """List the rows, the columns and the `Surd`s of W's entries, by rising column."""
        columns, rows, phases, mixed = self.spread(np.arange(len(self.starts)))
        signs = (phases.real + phases.imag).astype(int).tolist()
        surds = map(Surd, signs, (1 + mixed).tolist(), (phases.imag != 0).tolist())
        return rows, columns, np.array(list(surds), object)

    def matrix(self) -> csr_array:
        """Form W itself, which is real if it is a permutation."""
        from scipy.sparse import csr_array

        dim = len(self.starts)
        columns, rows, phases, mixed = self.spread(np.arange(dim))
        values = phases * np.where(mixed, math.sqrt(0.5), 1.0)
        index = index_type((dim, dim))
        places = rows.astype(index), columns.astype(index)
        return csr_array((values, places), shape=(dim, dim))


def from_gt(irrep: Irrep, basis: str) -> ChangeOfBasis:
    """Find the W that leads from "gt" to `basis`, a name as `basis_named` returns it.

    >>> from_gt(Irrep(1, 0), "paper").matrix().toarray()  # (u, d, s) becomes (s, u, d)
    array([[0., 0., 1.],
           [1., 0., 0.],
           [0., 1., 0.]])
    """
    a, b, step = gt_states(irrep)
    if not has_labels(irrep, basis):
        return _to_real_basis(irrep, a, b, step)
    rows, signs = rows_and_signs(irrep, basis, a, b, step)
    return ChangeOfBasis(np.arange(irrep.dim), np.zeros(irrep.dim, bool), rows, signs.astype(float))


def gt_states(irrep: Irrep) -> tuple[Ints, Ints, Ints]:
    """List (a, b, step) of each row of "gt", where a falls, then b rises, and then step rises."""
    from_the_top, b = np.divmod(np.arange((irrep.p + 1) * (irrep.q + 1)), irrep.q + 1)
    a = irrep.p - from_the_top
    sizes = a + b + 1
    return np.repeat(a, sizes), np.repeat(b, sizes), ranges(0, sizes)


def _to_real_basis(irrep: Irrep, a: Ints, b: Ints, step: Ints) -> ChangeOfBasis:
    """Build the Cartesian W for p = q > 0, after which every D(U) is real.

    The leading states x are those with Y > 0, or with Y = 0 and σ ≥ 0. They come by falling s, then
    Y, then σ. One with x = x̄ gives the row φ⟨x|, and any other gives the two rows

        φ (⟨x| + η⟨x̄|) / √2        i φ (⟨x| − η⟨x̄|) / √2

    where η = (−1)^(p + q − 2σ − 2u3), and φ is 1 if Y > 0 and otherwise (−1)^(p + s − σ).
    """
    two_s, y, two_sigma = a + b, a - b, a + b - 2 * step
    mixed = (y != 0) | (two_sigma != 0)
    leading = np.flatnonzero((y > 0) | ((y == 0) & (two_sigma >= 0)))
    leading = leading[np.lexsort((-two_sigma[leading], -y[leading], -two_s[leading]))]
    mirrored, _ = rows_and_signs(irrep, "gt", b[leading], a[leading], (two_s - step)[leading])
    eta = minus_one_to(b[leading] + step[leading])
    phi = np.where(y[leading] > 0, 1, minus_one_to(irrep.p + step[leading]))
    first_row = starts_of(1 + mixed[leading])

    starts = starts_of(1 + mixed)
    rows = np.empty(irrep.dim + np.count_nonzero(mixed), np.int64)
    phases = np.empty(len(rows), np.complex128)
    rows[starts[leading]], phases[starts[leading]] = first_row, phi

    paired = mixed[leading]
    x, x_bar = starts[leading[paired]], starts[mirrored[paired]]
    first_row, phi, eta = first_row[paired], phi[paired], eta[paired]
    rows[x_bar], phases[x_bar] = first_row, phi * eta
    rows[x + 1], phases[x + 1] = first_row + 1, 1j * phi
    rows[x_bar + 1], phases[x_bar + 1] = first_row + 1, -1j * phi * eta
    return ChangeOfBasis(starts, mixed, rows, phases)


def isospins(irrep: Irrep, basis: str) -> Ints:
    """Find 2s of each row. Every basis has it, since x and x̄ have the same isospin."""
    change = _from_paper(irrep, basis)
    return change.two_s[change.order].astype(np.int64)


class _FromPaper(NamedTuple):
    """The W from the paper's basis to another, in compact arrays with a line for each old state."""

    rows: Ints  # (d, 1) for a permutation, and otherwise (d, 2)
    phases: NDArray[Any]  # of the same shape. A state that is not mixed has 0 for its second.
    mixed: NDArray[np.int8]
    two_s: Ints
    order: Ints  # the old states by their new rows. Two that are mixed stand side by side.

    @classmethod
    def of(cls, irrep: Irrep, basis: str) -> _FromPaper:
        change = from_gt(irrep, basis)
        a, b, step = gt_states(irrep)
        in_paper, signs = rows_and_signs(irrep, "paper", a, b, step)
        in_gt = np.empty(irrep.dim, np.int32)
        in_gt[in_paper] = np.arange(irrep.dim)
        two_s, signs = (a + b).astype(np.int32)[in_gt], signs.astype(np.int8)[in_gt]
        del a, b, step, in_paper  # which would double the peak of memory

        mixed = change.mixed[in_gt]
        places = change.starts[in_gt, None]
        phases: NDArray[Any]
        if change.is_permutation:
            phases = change.phases.astype(np.int8)[places]
        else:
            places = places + np.outer(mixed, [0, 1])
            phases = change.phases.astype(np.complex64)[places]
            phases[~mixed, 1] = 0
        phases *= signs[:, None]
        rows = change.rows.astype(np.int32)[places]
        order = np.argsort(rows[:, 0], kind="stable").astype(np.int32)
        return cls(rows, phases, mixed.view(np.int8), two_s, order)


_small_from_paper = lru_cache(maxsize=256)(_FromPaper.of)


def _from_paper(irrep: Irrep, basis: str) -> _FromPaper:
    """Find the change, which is shared and not to be changed."""
    if irrep.dim <= _MOST_STATES_TO_REMEMBER:
        return _small_from_paper(irrep, basis)
    if not has_labels(irrep, basis):
        check_memory(
            irrep.dim * costs.BYTES_PER_MIXED_CARTESIAN_STATE,
            f"A matrix of {irrep} in the Cartesian basis",
            "Use the basis 'gt', or a smaller irrep",
        )
    return _FromPaper.of(irrep, basis)


class InBasis:
    """A `Source` that takes the arrays of one in the paper's basis to another basis."""

    def __init__(self, irrep: Irrep, paper: Source, basis: str) -> None:
        self.paper = paper
        self.basis = basis
        self._irrep = irrep

    def matrix(self, name: str, part: Callable[[Complexes], Complexes] | None = None) -> Csr:
        """Compute W G W† for the generator G, with each entry rounded once from its exact value.

        `part` is applied to the entries as they are found, so that the whole is never held.
        """
        change, given = self._change, self.paper.matrix(name)
        dim = self._irrep.dim
        data, indices, indptr = [], [], np.zeros(dim + 1, np.int32)
        for start, stop in self._spans():
            rows, columns, values = _summed(
                *_terms_in_new_basis(given, change.order[start:stop], change)
            )
            values = values if part is None else part(values)
            nonzero = values.nonzero()
            data.append(values[nonzero] + 0)  # with no −0.0
            indices.append(columns[nonzero])
            indptr[start + 1 : stop + 1] = np.bincount(
                rows[nonzero] - start, minlength=stop - start
            )
        del given
        return Csr(np.concatenate(data), np.concatenate(indices), indptr.cumsum(dtype=np.int32))

    def dense(self, name: str) -> NDArray[Any]:
        """Compute `matrix(name)` of a small irrep as a dense array, which spares the sorting."""
        rows, columns, terms = _terms_in_new_basis(
            self.paper.matrix(name), self._change.order, self._change
        )
        matrix = np.zeros((self._irrep.dim,) * 2, terms.dtype)
        np.add.at(matrix, (rows, columns), terms)
        return matrix

    def labels(self) -> Labels:
        check_labels(self._irrep, self.basis)
        return Labels(*(column[self._change.order] for column in self.paper.labels()))

    def _spans(self) -> Iterator[tuple[int, int]]:
        """Cut the new rows into chunks, but never between two that come from the same states."""
        change, dim = self._change, self._irrep.dim
        starts = change.rows[change.order[::_ROWS_AT_ONCE], 0].tolist()
        return pairwise([*starts, dim])

    @cached_property
    def _change(self) -> _FromPaper:
        return _from_paper(self._irrep, self.basis)

    def __reduce__(self) -> tuple[Any, ...]:
        return InBasis, (self._irrep, self.paper, self.basis)


def _terms_in_new_basis(
    given: Csr, old_rows: Ints, change: _FromPaper
) -> tuple[Ints, Ints, NDArray[Any]]:
    """Find the terms of W G W† that come from some rows of G.

    Their rows, columns and values are arrays that broadcast.
    """
    starts = given.indptr.take(old_rows)
    sizes = given.indptr.take(old_rows + 1) - starts
    entries = ranges(starts, sizes)
    values = given.data[entries]
    ends = np.array([old_rows.repeat(sizes), given.indices[entries]], np.intp)  # row and column
    if change.rows.shape[1] > 1:
        top, bottom, _ = squares(values, *change.two_s[ends])
        mixed = change.mixed[ends]
        values = rounded_roots(top, bottom << (mixed[0] + mixed[1]))
    left, right = change.phases.take(ends, axis=0)
    rows, columns = change.rows.take(ends, axis=0).astype(np.int64)
    terms = values[:, None, None] * left[:, :, None] * right[:, None].conj()
    return rows[:, :, None], columns[:, None], terms


def _summed(rows: Ints, columns: Ints, terms: NDArray[Any]) -> tuple[Ints, Ints, NDArray[Any]]:
    """Sort terms by their row and column, and add those that share both.

    Only the halves of T3 and U3 from x and from x̄ meet, and those add without rounding.
    """
    places = ((rows << 32) + columns).ravel()
    order = places.argsort(kind="stable")
    places = places[order]
    is_first = np.ones(len(places), bool)
    is_first[1:] = places[1:] != places[:-1]
    (firsts,) = is_first.nonzero()
    places = places[firsts]
    return places >> 32, places.astype(np.int32), np.add.reduceat(terms.ravel()[order], firsts)
