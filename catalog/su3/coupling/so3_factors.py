"""Reduced coupling coefficients between states of good angular momentum.

A coupling does not notice when all three irreps are turned by one group element, so the work is
done in the real frame of `angular_momentum`, where M = 2σ. Each state with M = L is written out in
the product, turned to the factors' (κ, L, M), and summed against SU(2)'s coefficient:

    factor = Σ over M1 + M2 = L of  ⟨L1 M1; L2 M2 | L L⟩ ⟨κ1 L1 M1; κ2 L2 M2 | ρ κ L L⟩
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from catalog.limits import check_memory
from catalog.su3.arrays import Floats, Ints, States, minus_one_to, starts_of
from catalog.su3.coupling import su2
from catalog.su3.coupling.conventions import de_swart_signs
from catalog.su3.coupling.layout import IsoscalarTable, packed_key
from catalog.su3.coupling.sign_choice import CATALOG
from catalog.su3.matrices.angular_momentum import Projected, check_range, projected

_NAMES = ("kappa1", "L1", "kappa2", "L2", "kappa", "L", "rho")
_FACTOR = np.dtype([*((name, "i8") for name in _NAMES), ("value", "f8")])
_FACTORIAL = np.array(su2.FACTORIALS[:171], np.float64)  # all that a float holds


def _into_highest(L1: Ints, M1: int, L2: Ints, L: int) -> Floats:
    """Compute ⟨L1 M1; L2 L−M1 | L L⟩, which is 0 outside the triangle. Its sign is (−1)^(L1−M1).

    With x = L1 + L2 − L, y = L1 − L2 + L and z = L2 − L1 + L, its square is

        (2L+1)! x! (L1+M1)! (L2+M2)! / ((L1+L2+L+1)! y! z! (L1−M1)! (L2−M2)!)
    """
    f = _FACTORIAL
    M2 = L - M1
    x: Ints = L1 + L2 - L
    y: Ints = L1 + (L - L2)
    z: Ints = L2 + (L - L1)
    in_triangle = (x >= 0) & (y >= 0) & (z >= 0)
    square = f[2 * L + 1] / f[L1 + L2 + L + 1] * f[abs(x)] / f[abs(y)] / f[abs(z)]
    square *= f[L1 + M1] / f[L1 - M1] * f[L2 + M2] / f[L2 - M2]
    return np.where(in_triangle, np.sqrt(square) * minus_one_to(L1 - M1), 0)


class _Isospins(NamedTuple):
    """The isospin multiplet that one of the three irreps has in each row of a coupling."""

    two_s: Ints
    three_y: Ints

    def reach(self, rows: Ints, m: int) -> Ints:
        """Whether, in each of these rows, it has a state with 2σ = m."""
        two_s = self.two_s[rows]
        return np.asarray((two_s >= abs(m)) & ((two_s - m) % 2 == 0))

    def places(self, rows: Ints, frame: Projected, m: int) -> Ints:
        """Find where those states stand among `frame.rows[m]`."""
        with_m = frame.rows[m]
        keys = packed_key(frame.labels.three_y[with_m], frame.labels.two_s[with_m])
        order = np.argsort(keys)
        wanted = packed_key(self.three_y[rows], self.two_s[rows])
        return np.asarray(order[np.searchsorted(keys[order], wanted)])


class _TermFactors:
    """The isoscalar factors of one irrep's copies. A *row* is a triple of isospin multiplets."""

    def __init__(self, table: IsoscalarTable, copies: slice) -> None:
        layout = table.layout
        of_first_copy = layout.columns_of(slice(copies.start, copies.start + 1))
        rows = layout.rows_of(of_first_copy)
        values = table.values[layout.span(layout.columns_of(copies))]
        self.factors = values.reshape(-1, len(rows)).T  # by row and ρ, in Gelfand–Tsetlin signs
        if table.convention != CATALOG:
            of_column, of_row = de_swart_signs(layout)
            signs = np.repeat(of_column[of_first_copy], layout.sizes[of_first_copy]) * of_row[rows]
            self.factors = self.factors * signs[:, None]

        labels = layout.rows.spins_and_hypercharges(rows)
        two_s1, three_y1, two_s2, three_y2, two_s, three_y = labels
        self.first = _Isospins(two_s1, three_y1)
        self.second = _Isospins(two_s2, three_y2)
        self.total = _Isospins(two_s, three_y)

        # One table of SU(2) coefficients for each distinct triple of isospins, end to end.
        spins = np.stack([two_s1, two_s2, two_s], axis=1)
        _, distinct, table_of_row = np.unique(
            packed_key(two_s1, two_s2, two_s), return_index=True, return_inverse=True
        )
        tables = [su2.clebsch_gordan(*triple).ravel() for triple in spins[distinct].tolist()]
        self._tables = np.concatenate(tables)
        self._table_start = starts_of(np.array([len(one) for one in tables]))[table_of_row]

    def isospin_coefficients(self, rows: Ints, m1: int, m2: int) -> Floats:
        """Compute ⟨s1 σ1; s2 σ2 | s σ1+σ2⟩ in these rows, for 2σ1 = m1 and 2σ2 = m2."""
        two_s1, two_s2 = self.first.two_s[rows], self.second.two_s[rows]
        step1, step2 = (two_s1 - m1) // 2, (two_s2 - m2) // 2
        return np.asarray(self._tables[self._table_start[rows] + step1 * (two_s2 + 1) + step2])


def _of_one_l(
    term: _TermFactors, one: Projected, two: Projected, total: Projected, L: int
) -> Floats:
    """Compute one L's factors, by the first SO(3) multiplet, the second, and κ and ρ together."""
    rows = np.arange(len(term.factors))
    rows = rows[term.total.reach(rows, L)]
    highest = total.states[L][:, np.flatnonzero(total.L == L)]
    # The share of each row in each state |ρ κ L L⟩.
    by_kappa = highest[term.total.places(rows, total, L)]
    shares = (by_kappa[:, :, None] * term.factors[rows, None, :]).reshape(len(rows), -1)

    result = np.zeros((len(one.L), len(two.L), shares.shape[1]))
    for M1 in one.rows:
        M2 = L - M1
        if M2 not in two.rows:
            continue
        n1, n2 = len(one.rows[M1]), len(two.rows[M2])
        # The part of each state with this M1, first in pairs of the factors' isospin states …
        chosen = np.flatnonzero(term.first.reach(rows, M1) & term.second.reach(rows, M2))
        reached = rows[chosen]
        pair = term.first.places(reached, one, M1) * n2 + term.second.places(reached, two, M2)
        coefficients = term.isospin_coefficients(reached, M1, M2)
        in_pairs = csr_array((coefficients, (pair, chosen)), shape=(n1 * n2, len(rows))) @ shares
        # … and then in their SO(3) multiplets, of which the first n1 and n2 reach M1 and M2.
        first_turned = (one.states[M1].T @ in_pairs.reshape(n1, -1)).reshape(n1, n2, -1)
        both_turned = two.states[M2].T @ first_turned
        spin = _into_highest(one.L[:n1, None], M1, two.L[:n2], L)
        result[:n1, :n2] += both_turned * spin[:, :, None]
    return result


def so3_factors(table: IsoscalarTable, copies: slice) -> States:
    """Compute the table that `Coupling.so3_factors` describes, for the copies of one irrep."""
    layout = table.layout
    irrep, _ = layout.copies[copies.start]
    for each in (layout.first, layout.second, irrep):
        check_range(each)
    one, two, total = projected(layout.first), projected(layout.second), projected(irrep)
    rhos = copies.stop - copies.start
    kappas_by_l = irrep.angular_momenta

    # Every pair of the factors' SO(3) multiplets in the table's order, and those that give each L.
    of_first = np.repeat(one.by_rising_l(), len(two.L))
    of_second = np.tile(two.by_rising_l(), len(one.L))
    L1, L2 = one.L[of_first], two.L[of_second]
    pairs_by_l = {L: np.flatnonzero((abs(L1 - L2) <= L) & (L1 + L2 >= L)) for L in kappas_by_l}
    size = rhos * sum(kappas * len(pairs_by_l[L]) for L, kappas in kappas_by_l.items())
    check_memory(size * _FACTOR.itemsize, f"{size:,} factors", "Choose smaller irreps")

    term = _TermFactors(table, copies)
    result = np.empty(size, _FACTOR)
    done = 0
    for L, kappas in kappas_by_l.items():
        first, second = of_first[pairs_by_l[L]], of_second[pairs_by_l[L]]
        values = _of_one_l(term, one, two, total, L)[first, second]
        lines = result[done : done + values.size].reshape(kappas, len(first), rhos)
        lines["kappa1"], lines["L1"] = one.kappa[first, None], one.L[first, None]
        lines["kappa2"], lines["L2"] = two.kappa[second, None], two.L[second, None]
        lines["kappa"] = np.arange(1, kappas + 1)[:, None, None]
        lines["L"] = L
        lines["rho"] = np.arange(1, rhos + 1)
        lines["value"] = values.reshape(len(first), kappas, rhos).swapaxes(0, 1)
        done += values.size
    return result
