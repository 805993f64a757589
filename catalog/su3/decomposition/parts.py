"""Splitting a representation into parts that no generator links, and estimating the work."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from catalog import costs
from catalog.errors import LimitError
from catalog.limits import Budget
from catalog.su3.arrays import Ints
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.operators import DIAGONAL
from catalog.su3.verification.weight_spaces import (
    WeightBasis,
    linked_sets,
    terms_with,
    weight_basis,
    weights_by_block,
)

_SMALLEST_PART = 600  # smaller sets of states are solved together, since each part has a fixed cost


class Subrepresentation(NamedTuple):
    """Some `rows` of the given matrices, rising, and the representation on those states."""

    rows: Ints
    matrices: dict[str, csr_array]
    is_orthonormal: bool
    basis: WeightBasis
    terms: dict[Irrep, int]


def split_into_parts(
    matrices: Mapping[str, csr_array], is_orthonormal: bool
) -> list[Subrepresentation]:
    """Split T, U and V into parts, with their weights and terms. Refuse what is too large."""
    part_of = _assign_parts(linked_sets(*matrices.values()))
    _estimate(matrices, part_of, is_orthonormal)
    rows = np.argsort(part_of, kind="stable")
    if not part_of.any():
        return [_subrepresentation(rows, dict(matrices), is_orthonormal)]
    by_part = {name: G[rows][:, rows] for name, G in matrices.items()}
    spans = [slice(*ends) for ends in pairwise([0, *np.bincount(part_of).cumsum()])]
    return [
        _subrepresentation(
            rows[span], {name: G[span, span] for name, G in by_part.items()}, is_orthonormal
        )
        for span in spans
    ]


def _assign_parts(set_of: Ints) -> Ints:
    """Return each row's part, given its linked set. Small sets share a part until it is full."""
    part_of_set = []
    part = filled = 0
    for size in np.bincount(set_of).tolist():
        if filled and filled + size > _SMALLEST_PART:
            part, filled = part + 1, 0
        part_of_set.append(part)
        filled += size
    return np.array(part_of_set)[set_of]


def _subrepresentation(
    rows: Ints, matrices: dict[str, csr_array], is_orthonormal: bool
) -> Subrepresentation:
    t3, u3 = (matrices[name] for name in DIAGONAL)
    basis = weight_basis(t3, u3, linked_sets(t3, u3), is_orthonormal)
    return Subrepresentation(rows, matrices, is_orthonormal, basis, terms_with(basis.weights))


def _estimate(matrices: Mapping[str, csr_array], part_of: Ints, is_orthonormal: bool) -> None:
    """Refuse a decomposition that would be over the limits, before any part is made."""
    # The costs are those of real numbers in an orthonormal basis. Complex numbers, and a skew basis
    # with its inverse, each double the memory.
    overhead = 2 if any(map(np.iscomplexobj, matrices.values())) else 1
    if not is_orthonormal:
        overhead *= 2
    t3, u3 = (matrices[name] for name in DIAGONAL)
    block_of = linked_sets(t3, u3)
    _estimate_diagonalising(block_of, overhead)
    # No weights are needed if the work would fit even with one weight for a whole part.
    try:
        _estimate_descent(part_of, block_of, overhead)
    except LimitError:
        two_t3, two_u3 = weights_by_block(t3, u3, block_of).T
        _estimate_descent(_numbered(part_of, two_t3, two_u3), block_of, overhead)


def _estimate_diagonalising(block_of: Ints, overhead: int) -> None:
    sizes = np.bincount(block_of).astype(np.float64)
    budget = Budget(
        f"Diagonalising T3 and U3, which mix up to {int(sizes.max()):,} states,",
        "Give the matrices in a basis in which those two are diagonal",
    )
    budget.check_memory((sizes**2).sum() * costs.BYTES_PER_MIXED_ENTRY * overhead)
    budget.add_time((sizes**3).sum() * costs.SECONDS_PER_CUBE_OF_MIXED * overhead**2)


def _estimate_descent(space_of: Ints, block_of: Ints, overhead: int) -> None:
    """Estimate finding C, given each state's space of one weight and its block of T3 and U3.

    Each state of a space may have an entry in each row of the blocks that the space meets.
    """
    spaces, blocks = (np.bincount(of).astype(np.float64) for of in (space_of, block_of))
    meet = csr_array((np.ones(len(space_of), bool), (space_of, block_of)))
    entries = int(spaces @ (meet @ blocks))
    budget = Budget(
        f"The change of basis for these {len(space_of):,} states, with up to {entries:,} entries,",
        "verify gives the terms alone, and couple_many the states of one term of a product",
    )
    budget.check_memory(entries * costs.BYTES_PER_CHANGE_ENTRY * overhead)
    budget.add_time((spaces**3).sum() * costs.SECONDS_PER_CUBE_OF_WEIGHT * overhead**2)


def _numbered(*columns: Ints) -> Ints:
    """Number the distinct rows of these columns from 0, and return the number of each row."""
    shifted = [column - column.min() for column in columns]
    keys = np.ravel_multi_index(shifted, [int(column.max()) + 1 for column in shifted])
    return np.asarray(np.unique(keys, return_inverse=True)[1])
