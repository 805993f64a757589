"""The paper's block constants u², one for each nonzero block of U+.

Two formulas in the pattern labels (k, l) of `weights` cover the paper's six
regions. Both take the block's row multiplet, as numbers or arrays, and give (numerator,
denominator). For q > p they hold in the Gelfand–Tsetlin basis.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from catalog.su3.arrays import Labels
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.weights import IntOrArray, to_labels, to_pattern
from catalog.su3.matrices.bases import multiplet_grid


def from_lower_spin(p: int, q: int, a: IntOrArray, b: IntOrArray) -> tuple[Any, Any]:
    """Give u² for the column (k−1, l), which is the paper's ltc, ldm and lbc.

    u² = (k+1)(k−q)(p+q−k+1) / ((k−l)(k−l+1))
    """
    k, l = to_pattern(q, a, b)
    # k = l only where the numerator vanishes.
    return (k + 1) * (k - q) * (p + q - k + 1), np.maximum((k - l) * (k - l + 1), 1)


def from_higher_spin(p: int, q: int, a: IntOrArray, b: IntOrArray) -> tuple[Any, Any]:
    """Give u² for the column (k, l−1), which is the paper's utc, udm and ubc.

    u² = l(q−l+1)(p+q−l+2) / (k−l+2)
    """
    k, l = to_pattern(q, a, b)
    return l * (q - l + 1) * (p + q - l + 2), k - l + 2


def multiplet_order(labels: Labels) -> list[tuple[int, int]]:
    """List (2s, 3Y) of each multiplet, in the order of the rows."""
    lead = labels.sigma == labels.s
    return list(zip(labels.two_s[lead].tolist(), labels.three_y[lead].tolist(), strict=True))


def block_constants(irrep: Irrep, labels: Labels) -> dict[tuple[int, int], Fraction]:
    """Give u² by the (row, column) multiplets of U+, counted from 1 in the order of `labels`."""
    conjugated = irrep.q > irrep.p
    p, q = max(irrep.p, irrep.q), min(irrep.p, irrep.q)
    number = {key: i for i, key in enumerate(multiplet_order(labels), 1)}
    a, b, _ = multiplet_grid(p, q)
    spins, hypercharges = (column.tolist() for column in to_labels(p, q, a, b))
    constants = {}
    for formula, spin_change in ((from_lower_spin, -1), (from_higher_spin, 1)):
        tops, bottoms = (part.tolist() for part in formula(p, q, a, b))
        for two_s, three_y, top, bottom in zip(spins, hypercharges, tops, bottoms, strict=True):
            if top == 0:
                continue
            if conjugated:  # the transposed block, with Y negated
                row, column = (two_s + spin_change, 3 - three_y), (two_s, -three_y)
            else:
                row, column = (two_s, three_y), (two_s + spin_change, three_y - 3)
            constants[number[row], number[column]] = Fraction(top, bottom)
    return dict(sorted(constants.items()))


def region(irrep: Irrep, two_s_row: int, two_s_column: int) -> str:
    """Name the paper's formula that gives a block: utc, ltc, udm, ldm, ubc or lbc."""
    p, q = max(irrep.p, irrep.q), min(irrep.p, irrep.q)
    if irrep.q > irrep.p:  # its blocks are those of (q,p), transposed
        two_s_row, two_s_column = two_s_column, two_s_row
    side = "u" if two_s_row < two_s_column else "l"
    larger = max(two_s_row, two_s_column)
    if larger < q or (larger == q == 1 and side == "l"):
        return f"{side}tc"
    return f"{side}bc" if larger > p + 1 else f"{side}dm"
