"""The change from the Gelfand–Tsetlin basis to any other, and an irrep's matrices after it.

Each basis is reached from "gt" by a sparse unitary W, whose rows are the new indices, so that a
generator becomes W F W†. W is a signed permutation, except in the Cartesian basis of an irrep with
p = q > 0. There it mixes each state x = (s, Y, σ) with its mirror image x̄ = (s, −Y, −σ).
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.caching import cached_property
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
        """The rows, the columns and the `Surd`s of W's entries, by rising column."""
        columns, rows, phases, mixed = self.spread(np.arange(len(self.starts)))
        signs = (phases.real + phases.imag).astype(int).tolist()
        surds = map(Surd, signs, (1 + mixed).tolist(), (phases.imag != 0).tolist())
        return rows, columns, np.array(list(surds), object)

    def matrix(self) -> csr_array:
        """W itself, real if it is a permutation."""
        from scipy.sparse import csr_array

        dim = len(self.starts)
        columns, rows, phases, mixed = self.spread(np.arange(dim))
        values = phases * np.where(mixed, math.sqrt(0.5), 1.0)
        index = index_type((dim, dim))
        places = rows.astype(index), columns.astype(index)
        return csr_array((values, places), shape=(dim, dim))


def from_gt(irrep: Irrep, basis: str) -> ChangeOfBasis:
    """The W that leads from "gt" to `basis`, a name as `basis_named` returns it.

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
    """(a, b, step) of each row of "gt", where a falls, then b rises, and then step rises."""
    from_the_top, b = np.divmod(np.arange((irrep.p + 1) * (irrep.q + 1)), irrep.q + 1)
    a = irrep.p - from_the_top
    sizes = a + b + 1
    return np.repeat(a, sizes), np.repeat(b, sizes), ranges(0, sizes)


def _to_real_basis(irrep: Irrep, a: Ints, b: Ints, step: Ints) -> ChangeOfBasis:
    """The Cartesian W for p = q > 0, after which every D(U) is real.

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
    """2s of each row. Every basis has it, since x and x̄ have the same isospin."""
    a, b, _ = gt_states(irrep)
    spread = from_gt(irrep, basis).spread(np.arange(irrep.dim))
    two_s = np.empty(irrep.dim, np.int64)
    two_s[spread.rows] = (a + b)[spread.origin]
    return two_s


class InBasis:
    """A `Source` that takes the arrays of one in the paper's basis to another basis."""

    def __init__(self, irrep: Irrep, paper: Source, basis: str) -> None:
        self.paper = paper
        self.basis = basis
        self._irrep = irrep

    def matrix(self, name: str) -> Csr:
        """W G W† for the generator G, with each entry rounded once from its exact value."""
        from scipy.sparse import csr_array

        change = self._change
        in_gt, signs = self._paper_to_gt
        given = self.paper.matrix(name)
        given_rows = given.rows()
        rows, columns = in_gt[given_rows], in_gt[given.indices]
        values: NDArray[Any] = given.data * (signs[given_rows] * signs[given.indices])

        left = change.spread(rows)
        right = change.spread(columns[left.origin])
        origin = left.origin[right.origin]
        values = values[origin]
        if not change.is_permutation:
            two_s = isospins(self._irrep, "gt")
            top, bottom, _ = squares(values, two_s[rows[origin]], two_s[columns[origin]])
            halvings = left.mixed[right.origin].astype(int) + right.mixed
            values = rounded_roots(top, bottom * 2**halvings)
        values = values * left.phases[right.origin] * right.phases.conj()

        # Only the halves of T3 and U3 from x and from x̄ meet, and those add without rounding.
        places = left.rows[right.origin], right.rows
        matrix = csr_array((values, places), shape=(self._irrep.dim,) * 2)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        matrix.data += 0  # turns −0.0 into 0.0
        return Csr.of(matrix)

    def labels(self) -> Labels:
        check_labels(self._irrep, self.basis)
        in_gt, _ = self._paper_to_gt
        in_paper = np.argsort(self._change.rows[in_gt])
        return Labels(*(column[in_paper] for column in self.paper.labels()))

    @cached_property
    def _change(self) -> ChangeOfBasis:
        return from_gt(self._irrep, self.basis)

    @cached_property
    def _paper_to_gt(self) -> tuple[Ints, Ints]:
        """For each of the paper's rows, the row of that state in "gt", and its sign."""
        to_paper = from_gt(self._irrep, "paper")
        in_gt = np.argsort(to_paper.rows)
        return in_gt, to_paper.phases[in_gt].astype(np.int8)

    def __reduce__(self) -> tuple[Any, ...]:
        return InBasis, (self._irrep, self.paper, self.basis)
