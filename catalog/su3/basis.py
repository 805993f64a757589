"""The states of an irrep in the paper's order.

A T-spin multiplet is the middle row (k, l) of its Gelfand–Tsetlin patterns. For p ≥ q this module
counts it from the singlet, by a = k − q in 0…p and b = q − l in 0…q:

    2s = a + b,    3Y = 3(a − b) − 2(p − q)

Multiplets come by rising s and then rising Y, and σ falls inside each. For q > p the rows are
those of (q,p) with σ and Y negated.
"""

from typing import NamedTuple

import numpy as np

from catalog.su3.arrays import Ints, Labels, States, ranges, state_table
from catalog.su3.irrep import Irrep


class Multiplets(NamedTuple):
    """T-spin multiplets of one irrep or of several: five int64 arrays of equal length."""

    p: Ints
    q: Ints
    two_s: Ints
    three_y: Ints
    first_row: Ints

    def take(self, which: Ints | slice) -> "Multiplets":
        return Multiplets(*(column[which] for column in self))


def first_row(p: Ints | int, q: Ints | int, a: Ints, b: Ints) -> Ints:
    """The row at which the multiplet (a, b) of an irrep with p ≥ q starts."""
    n = a + b

    def states_below(corner: Ints | int) -> Ints:
        # Σ (2s+1) over 2s < n in a quadrant of (a, b) whose corner has 2s = corner.
        m = np.maximum(n - corner, 0)
        return np.asarray(m * (m + 1) * (2 * m + 1 + 3 * corner) // 6)

    lower_spins = states_below(0) - states_below(p + 1) - states_below(q + 1)
    return np.asarray(lower_spins + (a - np.maximum(n - q, 0)) * (n + 1))


def multiplet_grid(p: int, q: int) -> tuple[Ints, Ints, Ints]:
    """a, b and the first row of every multiplet of an irrep with p ≥ q, in row order."""
    a, b = np.divmod(np.arange((p + 1) * (q + 1), dtype=np.int64), q + 1)
    first = first_row(p, q, a, b)
    order = np.argsort(first)
    return a[order], b[order], first[order]


def multiplets(irrep: Irrep) -> Multiplets:
    """The multiplets of `irrep` in row order."""
    p, q = max(irrep.p, irrep.q), min(irrep.p, irrep.q)
    a, b, first = multiplet_grid(p, q)
    three_y = (3 * (a - b) - 2 * (p - q)) * (1 if irrep.p >= irrep.q else -1)
    return Multiplets(np.full_like(a, irrep.p), np.full_like(a, irrep.q), a + b, three_y, first)


def are_genuine(found: Multiplets) -> bool:
    """Whether each multiplet exists in its irrep and starts at the row that it gives."""
    p, q = np.maximum(found.p, found.q), np.minimum(found.p, found.q)
    three_y = np.where(found.p >= found.q, found.three_y, -found.three_y)
    a, remainder = np.divmod(3 * found.two_s + three_y + 2 * (p - q), 6)
    b = found.two_s - a
    exists = (remainder == 0) & (a >= 0) & (a <= p) & (b >= 0) & (b <= q)
    return bool(np.all(exists & (first_row(p, q, a, b) == found.first_row)))


def count_multiplets(p: Ints, q: Ints, two_s: int | None, three_y: int | None) -> Ints:
    """How many multiplets each irrep (p, q) has with this spin and hypercharge; None is any."""
    if three_y is None:
        if two_s is None:
            return (p + 1) * (q + 1)
        return np.asarray(np.maximum(np.minimum(two_s, p) - np.maximum(two_s - q, 0) + 1, 0))
    a_minus_b, remainder = np.divmod(three_y + 2 * (p - q), 3)
    low, high = np.maximum(-a_minus_b, 0), np.minimum(q, p - a_minus_b)
    if two_s is not None:
        low = np.maximum(low, (two_s - a_minus_b + 1) // 2)
        high = np.minimum(high, (two_s - a_minus_b) // 2)
    return np.where(remainder == 0, np.maximum(high - low + 1, 0), 0)


def states_of(found: Multiplets, two_sigma: Ints | None = None) -> States:
    """Every state of the multiplets or, given `two_sigma`, one state of each."""
    if two_sigma is None:
        sizes = found.two_s + 1
        step = ranges(0, sizes)
        found = Multiplets(*(np.repeat(column, sizes) for column in found))
        two_sigma = np.where(found.p >= found.q, 1, -1) * (found.two_s - 2 * step)
    else:
        step = np.asarray((found.two_s - np.where(found.p >= found.q, 1, -1) * two_sigma) // 2)
    labels = Labels(found.two_s / 2, two_sigma / 2, (found.three_y - two_sigma) / 4)
    return state_table(found.p, found.q, labels, found.first_row + step)
