"""A basis in which T3 and U3 are diagonal, and the irreps that its weights add up to."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import block_diag, csr_array, identity
from scipy.sparse.csgraph import connected_components

from catalog.su3.arrays import Ints
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.verification.precision import DOUBLE

# ρ − wρ and the sign of w, for the Weyl group's six elements.
_WEYL = {(0, 0): 1, (2, -1): -1, (-1, 2): -1, (3, 0): 1, (0, 3): 1, (2, 2): -1}
# The range of the shift in inverse iteration, and the factor by which errors must shrink in it.
_LEAST_SHIFT = 4e-7
_MOST_SHIFT = 0.005
_SHRINKING = 1e-18


class NoWeightsError(ArithmeticError):
    """The eigenvalues of T3 and U3 are not those of any representation."""


class WeightBasis(NamedTuple):
    """Sparse `vectors`, a state in each column; their `inverse`; and (2·T3, 2·U3) of each."""

    vectors: csr_array
    inverse: csr_array
    weights: Ints


def linked_sets(*matrices: csr_array) -> Ints:
    """Number the smallest sets of states that the matrices never lead out of; return each row's.

    An entry that is rounding noise beside the matrix's others is no link.
    """
    links = csr_array(matrices[0].shape, dtype=bool)
    for matrix in matrices:
        sizes = abs(matrix)
        noise = 4 * DOUBLE * min(sizes.data.max(initial=0), math.sqrt(matrix.shape[0]))
        links = links + (sizes > noise)
    _, set_of = connected_components(links, directed=False)
    return np.asarray(set_of, np.int64)


def rounded_weights(eigenvalues: Any, dim: int) -> Ints:
    """Round twice the eigenvalues of T3 or U3 to integers. Spin s needs over 2s² states."""
    twice = np.rint(2 * eigenvalues.real)
    is_half_integer = np.abs(2 * eigenvalues - twice) < 0.25
    if not (is_half_integer & (twice * twice < 2 * dim)).all():
        raise NoWeightsError
    return np.asarray(twice, np.int64)


def _shift_and_steps(scatter: float) -> tuple[float, int]:
    """Choose the shift and the number of steps for inverse iteration.

    The eigenvalues lie within `scatter` of their half-integers. Those are 1/2 apart, so each step
    shrinks the other spaces' parts by the factor 2·shift. The shift stays well clear of the
    scatter, so that all of the wanted space grows alike.
    """
    shift = min(max(100 * scatter, _LEAST_SHIFT), _MOST_SHIFT)
    return shift, math.ceil(math.log(_SHRINKING, 2 * shift))


def _eigenspaces(matrix: Any, is_hermitian: bool, dim: int) -> Iterator[tuple[int, Any]]:
    """Yield twice each eigenvalue of a dense block, and an orthonormal basis of its space."""
    if is_hermitian:
        eigenvalues, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
        twice = rounded_weights(eigenvalues, dim)
        for value in np.unique(twice).tolist():
            yield value, vectors[:, twice == value]
        return
    # The eigenvectors that `eig` gives for a repeated eigenvalue may be nearly parallel.
    eigenvalues = np.linalg.eigvals(matrix)
    twice = rounded_weights(eigenvalues, dim)
    shift, steps = _shift_and_steps(np.abs(eigenvalues - twice / 2).max())
    for value, count in Counter(twice.tolist()).items():
        factors = lu_factor(matrix - (value / 2 + shift) * np.eye(len(matrix)))
        space = np.random.default_rng(8).normal(size=(len(matrix), count))
        for _ in range(steps):
            space = np.linalg.qr(lu_solve(factors, space)).Q
        yield value, space


def _diagonalise_block(t3: Any, u3: Any, is_hermitian: bool, dim: int) -> tuple[Any, Ints]:
    """Find the common eigenvectors of two dense blocks and their weights: T3, then U3 within."""
    vectors, weights = [], []
    for two_t3, space in _eigenspaces(t3, is_hermitian, dim):
        u3_within = space.conj().T @ (u3 @ space)
        for two_u3, part in _eigenspaces(u3_within, is_hermitian, dim):
            vectors.append(space @ part)
            weights += [(two_t3, two_u3)] * part.shape[1]
    return np.hstack(vectors), np.array(weights)


def weight_basis(t3: csr_array, u3: csr_array, block_of: Ints, is_hermitian: bool) -> WeightBasis:
    """Diagonalise T3 and U3 together, one block at a time. `block_of` is their `linked_sets`.

    The basis is orthonormal if `is_hermitian`.
    """
    dim = t3.shape[0]
    sizes = np.bincount(block_of)
    by_block = np.argsort(block_of, kind="stable")
    is_alone = sizes[block_of[by_block]] == 1
    alone = by_block[is_alone]
    mixed = np.split(by_block[~is_alone], sizes[sizes > 1].cumsum())[:-1]
    weights = [
        np.stack([rounded_weights(matrix.diagonal()[alone], dim) for matrix in (t3, u3)], axis=1)
    ]
    vectors = [csr_array(identity(len(alone)))] if len(alone) else []
    inverses = list(vectors)
    for rows in mixed:
        dense_t3, dense_u3 = (matrix[rows][:, rows].toarray() for matrix in (t3, u3))
        block, its_weights = _diagonalise_block(dense_t3, dense_u3, is_hermitian, dim)
        vectors.append(csr_array(block))
        inverses.append(csr_array(block.conj().T if is_hermitian else np.linalg.inv(block)))
        weights.append(its_weights)
    given_order = np.argsort(np.concatenate([alone, *mixed]))
    return WeightBasis(
        vectors=csr_array(block_diag(vectors, format="csr"))[given_order],
        inverse=csr_array(block_diag(inverses, format="csr"))[:, given_order],
        weights=np.concatenate(weights),
    )


def weights_by_block(t3: csr_array, u3: csr_array, block_of: Ints) -> Ints:
    """Find the weights (2·T3, 2·U3) alone, far sooner than `weight_basis` if blocks are many.

    Each row gets one of the weights of its block. They are the eigenvalues of T3 + i U3, and all
    blocks of one size are solved in one call.
    """
    dim = t3.shape[0]
    size_of = np.bincount(block_of)[block_of]
    order = np.lexsort((block_of, size_of))
    combined = (t3 + 1j * u3)[order][:, order]
    eigenvalues = np.empty(dim, complex)
    for size, start, count in zip(
        *np.unique(size_of[order], return_index=True, return_counts=True), strict=True
    ):
        span = slice(start, start + count)
        entries = combined[span, span].tocoo()
        block, row = np.divmod(entries.row, size)
        inside = entries.col // size == block  # any other entry is noise
        blocks = np.zeros((count // size, size, size), complex)
        blocks[block[inside], row[inside], entries.col[inside] % size] = entries.data[inside]
        eigenvalues[order[span]] = (blocks if size == 1 else np.linalg.eigvals(blocks)).ravel()
    return np.stack(
        [rounded_weights(eigenvalues.real, dim), rounded_weights(eigenvalues.imag, dim)], axis=1
    )


def by_size(irrep: Irrep) -> tuple[int, int]:
    """Return the key that sorts terms as those of a product are."""
    return irrep.dim, irrep.q


def terms_with(weights: Ints) -> dict[Irrep, int]:
    """Find the multiplicities in a representation with these weights (2·T3, 2·U3).

    By Weyl's character formula, that of λ = (p,q) is Σ sign(w) · (states of weight λ + ρ − wρ).
    """
    counts = Counter(map(tuple, weights.tolist()))
    multiplicities = {
        Irrep(p, q): sum(sign * counts[p + dp, q + dq] for (dp, dq), sign in _WEYL.items())
        for p, q in counts
        if p >= 0 and q >= 0
    }
    present = sorted((irrep for irrep, n in multiplicities.items() if n > 0), key=by_size)
    if sum(irrep.dim * multiplicities[irrep] for irrep in present) != len(weights):
        raise NoWeightsError
    return {irrep: multiplicities[irrep] for irrep in present}
