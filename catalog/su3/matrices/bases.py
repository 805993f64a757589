"""The order and the signs of an irrep's states in each basis.

A multiplet is (a, b), as `weights` defines it. In the paper's basis, for p ≥ q, multiplets come by
rising s and then rising Y, and σ falls inside each. For q > p the rows are those of (q,p) with σ
and Y negated, which exchanges a and b. The Gelfand–Tsetlin basis and de Swart's are signed
permutations of the paper's. So is the Cartesian basis, unless p = q > 0: see `change_of_basis`.
"""

from typing import NamedTuple

import numpy as np

from catalog.errors import InputError
from catalog.su3.arrays import Ints, Labels, States, minus_one_to, ranges, state_table
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.labels import match_name
from catalog.su3.irreps.weights import IntOrArray, from_labels, to_labels, to_pattern

BASES = {
    "paper": "the basis of arXiv:0908.3864",
    "gt": "the Gelfand-Tsetlin basis",
    "de-swart": "de Swart's basis",
    "cartesian": "the Cartesian basis",
}
_MIRRORED_FOR_CONJUGATES = ("paper", "cartesian")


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
    """Find the paper's row at which the multiplet (a, b) of an irrep with p ≥ q starts."""
    n = a + b

    def states_below(corner: Ints | int) -> Ints:
        # Σ (2s+1) over 2s < n in a quadrant of (a, b) whose corner has 2s = corner.
        m = np.maximum(n - corner, 0)
        return np.asarray(m * (m + 1) * (2 * m + 1 + 3 * corner) // 6)

    lower_spins = states_below(0) - states_below(p + 1) - states_below(q + 1)
    with_lower_y = a - np.maximum(n - q, 0)  # multiplets of the same spin
    return np.asarray(lower_spins + with_lower_y * (n + 1))


def multiplet_grid(p: int, q: int) -> tuple[Ints, Ints, Ints]:
    """List a, b and the first row of every multiplet of an irrep with p ≥ q, in row order."""
    a, b = np.divmod(np.arange((p + 1) * (q + 1), dtype=np.int64), q + 1)
    first = first_row(p, q, a, b)
    order = np.argsort(first)
    return a[order], b[order], first[order]


def multiplets(irrep: Irrep) -> Multiplets:
    """List the multiplets of `irrep` in row order."""
    p, q = irrep.p, irrep.q
    if p >= q:
        a, b, first = multiplet_grid(p, q)
    else:
        b, a, first = multiplet_grid(q, p)
    two_s, three_y = to_labels(p, q, a, b)
    return Multiplets(np.full_like(a, p), np.full_like(a, q), two_s, three_y, first)


def are_genuine(found: Multiplets) -> bool:
    """Whether each multiplet exists in its irrep and starts at the row that it gives."""
    p, q = np.maximum(found.p, found.q), np.minimum(found.p, found.q)
    three_y = np.where(found.p >= found.q, found.three_y, -found.three_y)
    a, b = from_labels(p, q, found.two_s, three_y)
    _, their_three_y = to_labels(p, q, a, b)
    exists = (their_three_y == three_y) & (a >= 0) & (a <= p) & (b >= 0) & (b <= q)
    return bool(np.all(exists & (first_row(p, q, a, b) == found.first_row)))


def count_multiplets(p: Ints, q: Ints, two_s: int | None, three_y: int | None) -> Ints:
    """Count the multiplets of each irrep (p, q) with this spin and hypercharge. None is any."""
    if three_y is None:
        if two_s is None:
            return (p + 1) * (q + 1)
        least_a, most_a = np.maximum(two_s - q, 0), np.minimum(two_s, p)
        return np.asarray(np.maximum(most_a - least_a + 1, 0))
    # The hypercharge fixes a − b, and what is counted are the values of b.
    a_minus_b, remainder = np.divmod(three_y + 2 * (p - q), 3)
    low, high = np.maximum(-a_minus_b, 0), np.minimum(q, p - a_minus_b)
    if two_s is not None:
        low = np.maximum(low, (two_s - a_minus_b + 1) // 2)
        high = np.minimum(high, (two_s - a_minus_b) // 2)
    return np.where(remainder == 0, np.maximum(high - low + 1, 0), 0)


def multiplets_in_basis(found: Multiplets, basis: str) -> Multiplets:
    """Give sorted multiplets of the paper's basis their first rows in another, and sort them anew.

    The rows of their irreps must have labels in that basis.
    """
    if basis == "paper":
        return found
    p, q, two_s, three_y, _ = found
    a, b = from_labels(p, q, two_s, three_y)
    rises = _first_sigma_sign(found, basis) < 0
    first = np.where(rises, _first_gt_row(q, p, b, a), _first_gt_row(p, q, a, b))
    return found._replace(first_row=first).take(np.lexsort((first, q, p)))


def states_of(found: Multiplets, two_sigma: Ints | None = None, basis: str = "paper") -> States:
    """List every state of multiplets in `basis` or, given `two_sigma`, one state of each."""
    if two_sigma is None:
        sizes = found.two_s + 1
        found = Multiplets(*(np.repeat(column, sizes) for column in found))
        offset = ranges(0, sizes)
        two_sigma = _first_sigma_sign(found, basis) * (found.two_s - 2 * offset)
    else:
        offset = np.asarray((found.two_s - _first_sigma_sign(found, basis) * two_sigma) // 2)
    labels = Labels(found.two_s / 2, two_sigma / 2, (found.three_y - two_sigma) / 4)
    return state_table(found.p, found.q, labels, found.first_row + offset)


def _first_sigma_sign(found: Multiplets, basis: str) -> Ints:
    """Return −1 for the multiplets that start at σ = −s, as `sigma_rises` says, and otherwise 1."""
    return np.where((found.q > found.p) & (basis in _MIRRORED_FOR_CONJUGATES), -1, 1)


def basis_named(text: object) -> str:
    """Read the name of a basis. The Particle Data Group's, "pdg", is de Swart's."""
    if name := match_name(BASES, text):
        return name
    if match_name(["pdg"], text):
        return "de-swart"
    raise InputError(f"There is no basis {text!r}. Choose 'paper', 'gt', 'de-swart' or 'cartesian'")


def has_labels(irrep: Irrep, basis: str) -> bool:
    """Whether each row is one state of definite weight. If not, the matrices are complex."""
    return basis != "cartesian" or irrep.p != irrep.q or irrep.p == 0


def check_labels(irrep: Irrep, basis: str) -> None:
    if not has_labels(irrep, basis):
        raise InputError(
            f"In the Cartesian basis, the rows of {irrep} = {irrep.name} have no definite weight, "
            "and so no labels. Use the rows' numbers, or the basis 'gt' for states with labels"
        )


def sigma_rises(irrep: Irrep, basis: str) -> bool:
    """Whether the rows are those of (q,p) with σ and Y negated, so that σ rises in a multiplet."""
    return irrep.q > irrep.p and basis in _MIRRORED_FOR_CONJUGATES


def rows_and_signs(irrep: Irrep, basis: str, a: Ints, b: Ints, step: Ints) -> tuple[Ints, Ints]:
    """Find the rows in `basis` of the states with σ = s − step of the multiplets (a, b).

    Their signs there, relative to "gt", come with them. The arrays broadcast.
    """
    check_labels(irrep, basis)
    first_row_of = first_row if basis == "paper" else _first_gt_row
    if sigma_rises(irrep, basis):
        row = first_row_of(irrep.q, irrep.p, b, a) + (a + b - step)
    else:
        row = first_row_of(irrep.p, irrep.q, a, b) + step
    return row, np.full(np.shape(row), sign_in(irrep, basis, b, step))


def _first_gt_row(p: Ints | int, q: Ints | int, a: Ints, b: Ints) -> Ints:
    """Find the row at which the multiplet (a, b) starts in the Gelfand–Tsetlin basis."""
    with_higher_a = (p - a) * (q + 1) * (p + q + a + 3) // 2
    with_lower_b = b * (2 * a + b + 1) // 2
    return np.asarray(with_higher_a + with_lower_b)


def sign_in(irrep: Irrep, basis: str, b: IntOrArray, step: IntOrArray) -> IntOrArray | int:
    """Give the sign in `basis`, relative to "gt", of the state (a, b, step).

    In de Swart's basis it is (−1)^b. In the paper's and the Cartesian basis it is 1 for p ≥ q,
    and otherwise (−1)^(p + q − 2σ − 2u3), where p + q − 2σ − 2u3 = 2(p − a) + b + step.
    """
    if basis == "de-swart":
        return minus_one_to(b)
    if sigma_rises(irrep, basis):
        return minus_one_to(b + step)
    return 1


def patterns(irrep: Irrep, labels: Labels) -> Ints:
    """List (k, l, m) of each state, whose pattern has the rows (p+q, q, 0), (k, l) and (m)."""
    a, b = from_labels(irrep.p, irrep.q, labels.two_s, labels.three_y)
    k, l = to_pattern(irrep.q, a, b)
    m = (labels.sigma + (k + l) / 2).astype(np.int64)
    return np.stack([k, l, m], axis=1)
