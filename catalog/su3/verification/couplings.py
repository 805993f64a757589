"""Whether a table of isoscalar factors is a coupling, and the convention's.

Nothing of the recursion is used. The factors must be orthonormal in each block, and must carry the
doublet (V+, U+) of the terms into that of the product, G⊗1 + 1⊗G; T-spin is kept by construction,
and these generate all else. By the Wigner–Eckart theorem that is an equation between multiplets,
with the paper's block constants and SU(2)'s 6j symbols as its coefficients. Both sides are applied
to seeded vectors, and so are their transposes, which lower.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from catalog.errors import DamagedError
from catalog.su3.arrays import Floats, Ints
from catalog.su3.blocks import from_higher_spin, from_lower_spin
from catalog.su3.coupling.exact import column_norms
from catalog.su3.coupling.layout import ABSENT, Layout, Rows, find, key_of
from catalog.su3.coupling.table import Table
from catalog.su3.verification.copies import wrong_copies
from catalog.su3.verification.report import VerifyReport
from catalog.su3.verification.residuals import largest

_SEED, _VECTORS = 8, 2
_ROWS_AT_ONCE = 2**15
_UP = ((1, 0), (0, 1))  # the steps in (k, l) that raise the hypercharge, to s + ½ and to s − ½


def tolerance_for(layout: Layout) -> float:
    """The generators' entries, and with them the rounding errors, grow as p + q."""
    return 32 * float(np.finfo(np.float64).eps) * (layout.first.level + layout.second.level + 4)


def _reduced(p: Any, q: Any, k: Ints, l: Ints, step: tuple[int, int], de_swart: bool) -> Floats:
    """g in ⟨k l σ′|G|…σ⟩ = g ⟨s σ; ½ ±½ | s′ σ′⟩, from the multiplet one step below (k, l)."""
    two_s = k - l
    if step == (1, 0):
        top, bottom = from_lower_spin(p, q, k - q, q - l)
        return np.asarray(np.sqrt(top / bottom * two_s))
    top, bottom = from_higher_spin(p, q, k - q, q - l)
    return np.asarray(np.sqrt(top / bottom * (two_s + 2) / (two_s + 1)) * (-1 if de_swart else 1))


def _six_j(a: Ints, b: Ints, c: Ints, b_rises: bool, c_rises: bool) -> Floats:
    """{a b c; ½ c′ b′}, for doubled spins, where b and c are one step above b′ and c′, or below."""
    if not c_rises:  # the symbol is symmetric between the two sets
        b, c, b_rises = b + (-1 if b_rises else 1), c + 1, not b_rises
    half = (a + b + c) // 2
    if b_rises:
        square = (half + 1) * (half - a) / (b * (b + 1) * c * (c + 1))
    else:
        square = (half - b) * (half - c + 1) / ((b + 1) * (b + 2) * c * (c + 1))
    return np.asarray(np.sqrt(square) * (1 - 2 * (half % 2)))


def _in_the_product(rows: Rows, de_swart: bool) -> Iterator[tuple[Ints, Ints, Floats]]:
    """G⊗1 + 1⊗G between rows, in parts that meet each target and each source at most once."""
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        keys = rows.keys[start : start + _ROWS_AT_ONCE]
        for total, own, in_first in product(_UP, _UP, (True, False)):
            move = key_of(*total, *(own if in_first else (0, 0)), own[0] - total[0])
            source = find(rows.keys, keys - move)
            target = np.flatnonzero(source != ABSENT)
            row = rows.labels(start + target)
            irrep, k, l = (
                (rows.first, row.k1, row.l1) if in_first else (rows.second, row.k2, row.l2)
            )
            j, mine, other = row.two_s, k - l, row.two_s2 if in_first else row.two_s1
            j_before, mine_before = j - total[0] + total[1], mine - own[0] + own[1]
            power = (other + 1 + (mine + j_before if in_first else mine_before + j)) // 2
            recoupling = np.sqrt((j_before + 1) * (mine + 1)) * _six_j(
                other, mine, j, own == (1, 0), total == (1, 0)
            )
            value = _reduced(irrep.p, irrep.q, k, l, own, de_swart) * recoupling
            yield start + target, source[target], value * (1 - 2 * (power % 2))


def _in_the_terms(layout: Layout, de_swart: bool) -> Iterator[tuple[Ints, Ints, Floats]]:
    p, q = layout.p[layout.copy], layout.q[layout.copy]
    for step in _UP:
        source = layout.column(layout.copy, layout.i + step[0], layout.j + step[1])
        target = np.flatnonzero(source != ABSENT)
        k, l = (p + q - layout.i)[target], (q - layout.j)[target]
        yield target, source[target], _reduced(p[target], q[target], k, l, step, de_swart)


def _raised_and_lowered(parts: Iterator[tuple[Ints, Ints, Floats]], vectors: Floats) -> Floats:
    result = np.zeros((2, *vectors.shape))
    for target, source, value in parts:
        for n, vector in enumerate(vectors):
            result[0, n, target] += value * vector[source]
            result[1, n, source] += value * vector[target]
    return result


def _with_neighbours(rows: Rows) -> Rows:
    """The blocks that a generator reaches from these too, where its result must vanish."""
    steps = np.array([0, *(key_of(*step) * sign for step in _UP for sign in (1, -1))])
    blocks = np.unique(rows.blocks[:, None] + steps)
    k, l = np.divmod(-blocks, -key_of(1, 0))
    return Rows(rows.first, rows.second, blocks[l <= k])


def residuals(table: Table) -> dict[str, float]:
    layout, de_swart = table.layout, table.convention != "catalog"
    random = np.random.default_rng(_SEED)
    shape = (_VECTORS, len(layout.copy))
    vectors = random.uniform(1, 2, shape) * random.choice([-1, 1], shape)  # so that none is small
    moved = _raised_and_lowered(_in_the_terms(layout, de_swart), vectors)
    given = np.concatenate([vectors, *moved])
    rows = _with_neighbours(layout.rows)
    there = find(rows.keys, layout.rows.keys[layout.rows.start[:-1]]).tolist()
    coupled, overlap = np.zeros((len(given), len(rows))), 0.0
    for start, (_, columns, places) in zip(there, layout.by_block(), strict=True):
        block = table.values[places]
        overlap = max(overlap, largest((block @ block.T - np.eye(len(block))).ravel()))
        coupled[:, start : start + block.shape[1]] = given[:, columns] @ block
    difference = _raised_and_lowered(_in_the_product(rows, de_swart), coupled[:_VECTORS])
    difference -= coupled[_VECTORS:].reshape(difference.shape)
    return {
        "the columns of each (s, Y) are orthonormal": overlap,
        "C·G = (G⊗1 + 1⊗G)·C for U+ and V+": largest(difference[0].ravel()),
        "C·G = (G⊗1 + 1⊗G)·C for U− and V−": largest(difference[1].ravel()),
    }


def exact_failures(table: Table) -> list[str]:
    """Each float must be its exact value rounded, and each column's squares must add up to 1."""
    try:
        norms = set(column_norms(table))
    except DamagedError:
        return ["exact: the floats are not their exact values, rounded"]
    return ["exact: a column's squares do not add up to 1"] * (norms != {1})


def examine(table: Table, exact: bool = False, tolerance: float | None = None) -> VerifyReport:
    layout = table.layout
    irrep = layout.copies[0][0] if len(layout.terms) == 1 else None
    allowed = tolerance_for(layout) if tolerance is None else tolerance
    with np.errstate(over="ignore", invalid="ignore"):
        errors = residuals(table)
        failures = [f"{name}: off by {e:.3g}" for name, e in errors.items() if e > allowed]
        failures += wrong_copies(table) if np.isfinite(table.values).all() else ()
    if exact and not failures:
        failures = exact_failures(table)
    return VerifyReport(irrep, max(errors.values()), allowed, tuple(failures))
