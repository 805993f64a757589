"""The change of basis C, one weight at a time from the highest down.

C takes our states of a weight w to theirs, so it has one square block C(w) for each. Our matrices
are written g, and theirs G. On an irrep's states of weight w, the sum of g− g+ over T, U and V is
the number  gap = C₂(irrep) − C₂(w),  where C₂(w) is the Casimir of an irrep with that highest
weight. So the least-squares solution of  G− C(above) = C(w) g−  for all three together is

    C(w) = Σ G− C(above) g+ / gap

Lowering magnifies an error that lies along an irrep with a larger Casimir, and a few dozen steps of
that can cost every digit. So each column is cleared of its parts along those irreps at every step.
The columns with no gap are highest states, and fill what the others leave of the weight's space.
"""

from collections import Counter
from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular
from scipy.sparse import block_diag, csr_array, diags_array, identity, kron

from catalog.su3.arrays import Floats, Ints, ranges, starts_of
from catalog.su3.decomposition.parts import Subrepresentation, split_into_parts
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.generators import generate
from catalog.su3.matrices.operators import DIAGONAL, RAISING_OF
from catalog.su3.verification.identify import seeded_vectors
from catalog.su3.verification.residuals import largest
from catalog.su3.verification.sparse_residuals import is_dense
from catalog.su3.verification.weight_spaces import (
    by_size,
)

NOISE = 1e-13  # a smaller entry of C is not stored
_TEST_VECTORS = 8
_BALANCING_STEPS = 4

_Weight = tuple[int, int]  # (2·T3, 2·U3)

# For each lowering operator, how far above its result the weight is that it starts from.
_STEP_UP = {"Tm": (2, -1), "Um": (-1, 2), "Vm": (1, 1)}


class Intertwiner(NamedTuple):
    """C, whose columns are the states of `terms` in the basis "gt", and how well it fits."""

    terms: dict[Irrep, int]
    matrix: csr_array
    error: float


def change_of_basis(matrices: Mapping[str, csr_array], is_orthonormal: bool) -> Intertwiner:
    """Find C for T, U and V in our convention. For no representation, its error is large."""
    dim = matrices["T3"].shape[0]
    parts = split_into_parts(matrices, is_orthonormal)
    sums = _DirectSums()
    solved = [_Descent(part, sums, dim).solve() for part in parts]
    terms, columns = _column_order(parts, solved)
    rows = np.argsort(np.concatenate([part.rows for part in parts]))
    ours = {name: sums.matrix(terms, name) for name in matrices}
    C = _joined_parts([solution.matrix for solution in solved], rows, columns)
    if is_orthonormal:
        _drop_noise(C, np.ones(dim))
        return Intertwiner(terms, C, _intertwining_error(matrices, ours, C, C.T.conj()))

    inverse = _joined_parts([solution.inverse for solution in solved], columns, rows)
    scales = _balancing_scales(C, inverse, terms)
    balanced = C @ diags_array(scales)
    balanced_inverse = diags_array(1 / scales) @ inverse
    # Column i of the inverse is their basis vector i in our basis, which is orthonormal.
    lengths = np.sqrt(abs(balanced_inverse).power(2).sum(axis=0))
    _drop_noise(balanced, lengths)
    error = _intertwining_error(matrices, ours, balanced, balanced_inverse)
    return Intertwiner(terms, balanced @ diags_array(1 / scales), error)


class _DirectSums:
    """Makes our matrices for direct sums, and each irrep's only once.

    They are in the basis "gt", whose first row is the highest state. The copies of an irrep stand
    together.
    """

    def __init__(self) -> None:
        self._of_irrep = cache(lambda irrep: dict(generate(irrep).in_basis("gt")))

    def matrix(self, terms: Mapping[Irrep, int], name: str) -> csr_array:
        blocks = [
            kron(identity(n), self._of_irrep(irrep)[name], "coo") for irrep, n in terms.items()
        ]
        return csr_array(block_diag(blocks, format="csr"))

    def weights(self, terms: Mapping[Irrep, int]) -> Ints:
        """Return (2·T3, 2·U3) of each row."""
        diagonals = [self.matrix(terms, name).diagonal() for name in DIAGONAL]
        return np.asarray(2 * np.stack(diagonals, axis=1), np.int64)


class _Solution(NamedTuple):
    """C of one part, with the columns of `part.terms`, and its inverse unless C is unitary.

    `seeds` has the row of the part that fixed each copy.
    """

    matrix: csr_array
    inverse: csr_array | None
    seeds: dict[Irrep, Ints]


class _Descent:
    """Solves one part, with their states and ours both in the order of `_falling`.

    `dim` is the size of the whole matrices, on which the choice of copies depends.
    """

    def __init__(self, part: Subrepresentation, sums: _DirectSums, dim: int) -> None:
        self._part = part
        self._dim = dim
        weights = sums.weights(part.terms)
        sizes = [count * irrep.dim for irrep, count in part.terms.items()]
        casimirs = np.repeat([float(irrep.casimir2) for irrep in part.terms], sizes)
        self._our_order = _falling(weights, casimirs)
        self._casimirs = casimirs[self._our_order]
        self._spans = _spans(weights[self._our_order])
        self._ours = {
            name: sums.matrix(part.terms, name)[self._our_order][:, self._our_order]
            for name in _STEP_UP
        }

        their_order = _falling(part.basis.weights, np.zeros(len(weights)))
        self._vectors = part.basis.vectors.tocsc()[:, their_order]
        self._covectors = part.basis.inverse[their_order]
        needed = [*_STEP_UP] if part.is_orthonormal else [*_STEP_UP, *RAISING_OF.values()]
        self._theirs = self._between_weights({name: part.matrices[name] for name in needed})
        self._type = np.result_type(*(matrix.dtype for matrix in self._theirs.values()))

        self._blocks: dict[_Weight, Any] = {}
        self._inverses: dict[_Weight, Any] = {}
        self._seeds: dict[Irrep, Ints] = {}

    def solve(self) -> _Solution:
        for weight in self._spans:
            self._solve_weight(weight)
        given_order = np.argsort(self._our_order)
        matrix = csr_array(self._vectors) @ _joined(self._blocks)[:, given_order]
        if self._part.is_orthonormal:
            return _Solution(matrix, None, self._seeds)
        return _Solution(
            matrix, _joined(self._inverses)[given_order] @ self._covectors, self._seeds
        )

    def _between_weights(self, matrices: Mapping[str, csr_array]) -> dict[str, Any]:
        """Take their matrices to the states of definite weight."""
        if not is_dense(self._vectors):
            vectors = csr_array(self._vectors)
            return {name: self._covectors @ G @ vectors for name, G in matrices.items()}
        vectors, covectors = self._vectors.toarray(), self._covectors.toarray()
        return {name: covectors @ G.toarray() @ vectors for name, G in matrices.items()}

    def _solve_weight(self, weight: _Weight) -> None:
        """Find C(w): the states of the copies that began higher up, then the new highest ones."""
        lowered, raised = self._from_above(weight)
        if not lowered.size:
            old, highest = lowered, np.eye(len(lowered))
        elif self._part.is_orthonormal:
            old, highest = _completed_unitary(lowered)
        else:
            old, highest = _completed_skew(lowered, raised)
        if highest.size:
            highest = self._as_copies(weight, highest)
        self._blocks[weight] = np.hstack([old, highest])
        if not self._part.is_orthonormal:
            self._inverses[weight] = np.linalg.inv(self._blocks[weight])

    def _from_above(self, weight: _Weight) -> tuple[Any, Any]:
        """Find the columns of C(w) that have a gap, and in a skew basis those rows of its inverse.

        They are  Σ G− C(above) g+ / gap  and  Σ g− C(above)⁻¹ G+ / gap.
        """
        here = self._spans[weight]
        gaps = self._casimirs[here] - _casimir(weight)
        gaps = gaps[gaps > 0]
        with_gap = slice(here.start, here.start + len(gaps))
        lowered = np.zeros((here.stop - here.start, len(gaps)), self._type)
        raised = np.zeros_like(lowered.T)
        for name, (dp, dq) in _STEP_UP.items():
            higher = weight[0] + dp, weight[1] + dq
            if higher not in self._spans:
                continue
            above = self._spans[higher]
            ours = self._ours[name][with_gap, above]
            lowered += self._theirs[name][here, above] @ self._blocks[higher] @ ours.T
            if not self._part.is_orthonormal:
                raising = self._theirs[RAISING_OF[name]][above, here]
                raised += ours @ self._inverses[higher] @ raising
        return lowered / gaps, raised / gaps[:, None]

    def _as_copies(self, weight: _Weight, highest: Any) -> Any:
        """Turn any basis of the highest states into the one that the documented rule gives."""
        vectors = csr_array(self._vectors[:, self._spans[weight]])
        rows = np.flatnonzero(np.diff(vectors.indptr))
        seeds, sums = _choose_copies(vectors[rows] @ highest, self._dim)
        self._seeds[Irrep(*weight)] = rows[seeds]
        return highest @ sums


def _casimir(weight: _Weight) -> float:
    p, q = weight
    return (p * p + p * q + q * q + 3 * p + 3 * q) / 3


def _falling(weights: Ints, casimirs: Floats) -> Ints:
    """Sort the states by falling T3 + U3, and those of each weight by falling Casimir."""
    return np.lexsort((-casimirs, weights[:, 0], -weights.sum(axis=1)))


def _spans(sorted_weights: Ints) -> dict[_Weight, slice]:
    """Find the run of states that has each weight."""
    is_new = np.diff(sorted_weights, axis=0).any(axis=1)
    bounds = [0, *(np.flatnonzero(is_new) + 1).tolist(), len(sorted_weights)]
    return {
        tuple(sorted_weights[start].tolist()): slice(start, stop)
        for start, stop in pairwise(bounds)
    }


def _completed_unitary(lowered: Any) -> tuple[Any, Any]:
    """Orthonormalise the columns from left to right, and find a basis of what they leave."""
    Q, R = qr(lowered, check_finite=False)
    count = lowered.shape[1]
    return Q[:, :count] * np.sign(R.diagonal().real), Q[:, count:]


def _completed_skew(lowered: Any, raised: Any) -> tuple[Any, Any]:
    """Do as `_completed_unitary` does, where the basis is not orthonormal.

    `raised` has the rows of C(w)⁻¹ that belong to these columns, and takes the place of their
    conjugates in measuring one's part along another. raised @ lowered is the identity but for
    errors, so one triangular solution removes those parts.
    """
    count = lowered.shape[1]
    cleared = solve_triangular(
        raised @ lowered, lowered.T, trans="T", unit_diagonal=True, check_finite=False
    ).T
    Q, _ = qr(raised.conj().T, check_finite=False)
    return cleared, Q[:, count:]


def _choose_copies(highest: Any, dim: int) -> tuple[Ints, Any]:
    """Fix the copies of an irrep and their phases, by the rule in the manual's page on decomposing.

    The columns of `highest` span the irrep's highest states, in the user's basis of `dim` states.
    Return each copy's seed, which is the row whose basis vector gave it, and the sums of those
    columns that the copies are.

    With highest = Q R, the projector onto them is Q Q†, so the conjugate of row i of Q is the
    projection of basis vector i. A remainder never grows, and therefore the next seed is always the
    first row that is still over the bar. There is one, since the squares add up to 1 or more.
    """
    Q, R = np.linalg.qr(highest)
    count = Q.shape[1]
    bar = 1 / (np.pi * dim)
    squares = (np.abs(Q) ** 2).sum(axis=1)  # of what remains of each projection
    directions = np.zeros((count, count), Q.dtype)  # row n is copy n, as a sum of Q's columns
    seeds = np.empty(count, np.int64)
    for n in range(count):
        seeds[n] = np.argmax(squares > bar)
        remainder = Q[seeds[n]].conj()
        for _ in range(2):  # the second pass removes what rounding left
            along = (directions[:n] @ remainder.conj()).conj()
            remainder = remainder - along @ directions[:n]
        directions[n] = remainder / np.linalg.norm(remainder)
        squares -= np.abs(Q @ directions[n]) ** 2
    return seeds, np.linalg.solve(R, directions.T)


def _joined(blocks: Mapping[_Weight, Any]) -> csr_array:
    return csr_array(block_diag([csr_array(block) for block in blocks.values()], format="csr"))


def _column_order(
    parts: list[Subrepresentation], solved: list[_Solution]
) -> tuple[dict[Irrep, int], Ints]:
    """Return all terms, and the order that sorts the parts' columns by irrep and then by seed."""
    copies = [
        (irrep, seed)
        for part, solution in zip(parts, solved, strict=True)
        for irrep in part.terms
        for seed in part.rows[solution.seeds[irrep]].tolist()
    ]
    order = sorted(range(len(copies)), key=lambda n: (by_size(copies[n][0]), copies[n][1]))
    terms = Counter(copies[n][0] for n in order)
    sizes = np.array([irrep.dim for irrep, _ in copies])
    return dict(terms), ranges(starts_of(sizes)[order], sizes[order])


def _joined_parts(blocks: list[csr_array], rows: Ints, columns: Ints) -> csr_array:
    """Make the block-diagonal matrix, with its rows and columns in these orders."""
    whole = blocks[0] if len(blocks) == 1 else csr_array(block_diag(blocks, format="csr"))
    return whole[rows][:, columns]


def _balancing_scales(C: csr_array, inverse: csr_array, terms: Mapping[Irrep, int]) -> Floats:
    """Find for each column a power of 2, one within a copy, that makes the copies equally long.

    In a skew basis, states of norm 1 may differ by many orders in the length that the group keeps,
    and an error would count as large only because it lies along a short state. If C = D·U·N with U
    unitary and D and N diagonal, then 1/N² is the fixed point of |C⁻¹|²|C|², entry by entry.
    """
    sizes = np.repeat([irrep.dim for irrep in terms], list(terms.values()))
    there = abs(C).power(2)
    back = abs(inverse).power(2)
    squares = np.ones(C.shape[0])
    for _ in range(_BALANCING_STEPS):
        by_copy = np.add.reduceat(back @ (there @ squares), starts_of(sizes)) / sizes
        squares = np.repeat(by_copy / by_copy.max(), sizes)
    return np.asarray(2 ** np.rint(np.log2(squares) / 2))


def _drop_noise(C: csr_array, lengths: Floats) -> None:
    """Remove the entries whose size, times the length of their row's basis vector, is noise."""
    least = NOISE / np.repeat(lengths, np.diff(C.indptr))
    for values in (C.data.real, C.data.imag) if np.iscomplexobj(C) else (C.data,):
        values[np.abs(values) < least] = 0
    C.eliminate_zeros()


def _intertwining_error(
    theirs: Mapping[str, csr_array], ours: Mapping[str, csr_array], C: csr_array, inverse: csr_array
) -> float:
    """Return the largest entry of (C⁻¹ G C − g) v over all generators, and of C⁻¹ C v − v.

    The v are seeded normal vectors, so it is a few times the longest row of C⁻¹ G C − g. Our basis
    is orthonormal, which makes this a fair measure however their states are scaled.
    """
    v = seeded_vectors(C.shape[0], _TEST_VECTORS)
    states = C @ v
    residuals = [inverse @ (G @ states) - ours[name] @ v for name, G in theirs.items()]
    return largest(np.ravel([inverse @ states - v, *residuals]))
