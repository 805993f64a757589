"""States of good angular momentum: the subgroup SO(3), with L = (2F7, −2F5, 2F2).

Elliott's states are projected in a frame where they are real. The group element
g = exp(iπF1/2) exp(−iπ(T3 + U3)) turns Lz into 2T3 and L+ into √2(V+ + U−). There the part of
Elliott's state G with Lz = K is a single basis state, and the states with one M form a small real
space. Projecting is badly conditioned, so `projected` does it with 100 digits. `so3_basis` then
turns the states back, into the rows of an irrep's matrices.
"""

import decimal
import math
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from catalog.caching import cached_property
from catalog.errors import InputError, LimitError, NotFoundError
from catalog.limits import MAX_SO3_LEVEL, within_memory
from catalog.su3.arrays import (
    Complexes,
    Floats,
    Ints,
    Labels,
    Objects,
    States,
    minus_one_to,
    ranges,
    starts_of,
)
from catalog.su3.group import Euler
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.labels import Label, as_int, doubled
from catalog.su3.irreps.weights import elliott_k
from catalog.su3.matrices.change_of_basis import from_gt
from catalog.su3.matrices.exact import squares
from catalog.su3.matrices.generators import generate
from catalog.su3.matrices.representation import Representation, shared_arrays
from catalog.su3.matrices.wigner_d import SpinMultiplets

# Every field is given, because one that is left out comes from the caller's `DefaultContext`.
_ARITHMETIC = decimal.Context(
    prec=100,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=-999_999,
    Emax=999_999,
    capitals=1,
    clamp=0,
    flags=[],
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)
_LABEL = np.dtype([(name, "i8") for name in ("kappa", "L", "M")])
_ABOUT_THE_FIRST_AXIS = Euler(
    alpha=np.array([np.pi / 2]), beta=np.array([np.pi / 2]), gamma=np.array([-np.pi / 2])
)
_POWERS_OF_MINUS_I = np.array([1, -1j, -1, 1j])


class Projected(NamedTuple):
    """An irrep's SO(3) multiplets in the real frame, by falling L and rising κ."""

    labels: Labels  # of the rows of the "gt" basis
    kappa: Ints  # of each multiplet
    L: Ints  # of each multiplet
    rows: dict[int, Ints]  # by M: the rows with 2σ = M
    states: dict[int, Floats]  # by M: on those rows, a column for each multiplet with L ≥ |M|

    def by_rising_l(self) -> Ints:
        """Order the multiplets as users get them: by rising L, and then κ."""
        return np.lexsort((self.kappa, self.L))


class _LadderOperators:
    """L+ = √2(V+ + U−) and its transpose L−, on columns of `Decimal`s that have one M."""

    def __init__(self, rep: Representation, rows: dict[int, Ints]) -> None:
        labels = shared_arrays(rep).labels
        entries = (rep.Vp + rep.Um).tocoo()
        tops, bottoms, _ = squares(
            entries.data, labels.two_s[entries.row], labels.two_s[entries.col]
        )
        values = [
            (Decimal(2 * abs(top)) / bottom).sqrt().copy_sign(top)
            for top, bottom in zip(tops.tolist(), bottoms.tolist(), strict=True)
        ]
        place_in_m = np.empty(rep.irrep.dim, np.int64)
        for with_one_m in rows.values():
            place_in_m[with_one_m] = np.arange(len(with_one_m))
        self._rows = rows
        self._values = np.array(values, object)
        self._upper = place_in_m[entries.row]
        self._lower = place_in_m[entries.col]
        self._lower_m = (2 * labels.sigma[entries.col]).astype(np.int64)

    def raised(self, states: Objects, m: int) -> Objects:
        """Apply L+ to states with M = m."""
        which = self._lower_m == m
        return self._times(which, states[self._lower[which]], self._upper[which], m + 1)

    def lowered(self, states: Objects, m: int) -> Objects:
        """Apply L− to states with M = m."""
        which = self._lower_m == m - 1
        return self._times(which, states[self._upper[which]], self._lower[which], m - 1)

    def _times(self, which: Ints, sources: Objects, targets: Ints, new_m: int) -> Objects:
        result = np.zeros((len(self._rows[new_m]), sources.shape[1]), object)
        np.add.at(result, targets, self._values[which, None] * sources)
        return result


def _part_of_g(irrep: Irrep, labels: Labels, rows: Ints, K: int) -> Objects:
    """Give the part of G with Lz = K, up to a positive factor, on the `rows` with 2σ = K."""
    p, q = irrep.p, irrep.q
    column = np.zeros((len(rows), 1), object)
    if p >= q:
        column[labels.three_y[rows] == -2 * p - q] = minus_one_to((q - K) // 2)
    else:
        column[labels.three_y[rows] == p + 2 * q] = 1
    return column


def _one_step_down(ladder: _LadderOperators, states: Objects, all_l: list[int], m: int) -> Objects:
    """Lower the multiplets that reach down to m: |L m⟩ = L− |L m+1⟩ / √((L + m + 1)(L − m))."""
    norms = [1 / Decimal((L + m + 1) * (L - m)).sqrt() for L in all_l if abs(m) <= L]
    lowered = ladder.lowered(states[:, : len(norms)], m + 1)
    return np.asarray(lowered * np.array(norms, object))


def _with_new_column(states: Objects, state: Objects) -> Objects:
    """Add a state by Gram and Schmidt, which removes every higher L and the earlier κ."""
    rest = state - states @ (states.T @ state)
    return np.hstack([states, rest / Decimal((rest * rest).sum()).sqrt()])


def check_range(irrep: Irrep) -> None:
    """Refuse an irrep beyond those whose states have been shown to be accurate."""
    if irrep.level > MAX_SO3_LEVEL:
        raise LimitError(
            f"{irrep} is over the limit: the SO(3) basis has been shown to be accurate for "
            f"p+q ≤ {MAX_SO3_LEVEL}. Choose a smaller irrep"
        )


@lru_cache(maxsize=32)
def projected(irrep: Irrep) -> Projected:
    """Find an irrep's SO(3) multiplets in the real frame.

    Going down in M, each step lowers the multiplets found so far, and starts those with L = M.
    The result is shared, and not to be changed.
    """
    check_range(irrep)
    rep = generate(irrep).in_basis("gt")
    labels = shared_arrays(rep).labels
    rows: dict[int, Ints] = {
        m: np.flatnonzero(2 * labels.sigma == m) for m in range(irrep.level, -irrep.level - 1, -1)
    }
    all_kappa: list[int] = []
    all_l: list[int] = []
    states = {}
    with decimal.localcontext(_ARITHMETIC):
        ladder = _LadderOperators(rep, rows)
        found = np.zeros((1, 0), object)
        for m in rows:
            if m < irrep.level:
                found = _one_step_down(ladder, found, all_l, m)
            starting_here = elliott_k(irrep.p, irrep.q, m) if m >= 0 else ()
            for kappa, K in enumerate(starting_here, 1):
                state = _part_of_g(irrep, labels, rows[K], K)
                for below in range(K, m):
                    state = ladder.raised(state, below)
                found = _with_new_column(found, state)
                all_kappa.append(kappa)
                all_l.append(m)
            states[m] = found.astype(np.float64)
    return Projected(labels, np.array(all_kappa), np.array(all_l), rows, states)


class SO3Basis:
    """An irrep's states of good angular momentum, with the operators L and Elliott's quadrupole.

    It comes from `Representation.so3_basis`, and all its matrices have that representation's
    rows. Each read of an attribute gives the caller a new copy, so read a large `matrix` once.

    References
    ----------
    The states and their signs are those of ndsu3lib, by Herko, Caprio, McCoy and Fasano,
    doi:10.5281/zenodo.16655521.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog import generate
    >>> so3 = generate(8, 0).so3_basis()
    >>> state = so3.matrix[:, so3.column(L=2, M=2)]
    >>> np.allclose(so3.Lz @ state, 2 * state)
    True
    >>> print(np.vdot(state, so3.Q[0] @ state).real.round(6))  # −38/7
    -5.428571
    """

    def __init__(self, rep: Representation, labels: States, matrix: Complexes) -> None:
        self._rep = rep
        self._labels = labels
        self._matrix = matrix

    @property
    def labels(self) -> States:
        """The integers `kappa`, `L` and `M` of each state, as a structured array of shape (d,).

        The states come by rising L, rising kappa and falling M. `kappa` counts the multiplets of
        one L from 1.
        """
        return self._labels.copy()

    @property
    def matrix(self) -> Complexes:
        """The unitary matrix whose columns are the states, complex128 of shape (d, d).

        With B for it, B†OB is an operator O between them.
        """
        return self._matrix.copy()

    @property
    def Lx(self) -> csr_array:
        """The angular momentum's first component, 2F7, as a sparse complex matrix."""
        return self._angular_momentum[0].copy()

    @property
    def Ly(self) -> csr_array:
        """The angular momentum's second component, −2F5."""
        return self._angular_momentum[1].copy()

    @property
    def Lz(self) -> csr_array:
        """The angular momentum's third component, 2F2, whose eigenvalue is M."""
        return self._angular_momentum[2].copy()

    @property
    def Q(self) -> dict[int, csr_array]:
        """Elliott's quadrupole, as a sparse complex matrix for each m from −2 to 2.

        Q₀ = −3Y is 2n_z − n_x − n_y in oscillator quanta.
        """
        return {m: component.copy() for m, component in self._quadrupole.items()}

    @property
    def K(self) -> Ints:
        """Elliott's K of each state, as integers of shape (d,) in the order of `labels`.

        The states of one K form a rotational band, which those of one kappa need not do.

        Examples
        --------
        >>> from catalog import generate
        >>> so3 = generate(2, 2).so3_basis()
        >>> so3.K[so3.labels["M"] == 0].tolist()  # for L = 0, 2, 2, 3 and 4
        [0, 0, 2, 2, 2]
        """
        labels, p, q = self._labels, self._rep.irrep.p, self._rep.irrep.q
        least = np.array([elliott_k(p, q, L).start for L in range(p + q + 1)])
        return np.asarray(least[labels["L"]] + 2 * (labels["kappa"] - 1))

    def column(
        self, L: Label, M: Label, *, K: Label | None = None, kappa: Label | None = None
    ) -> int:
        """Find a state's column in `matrix`, which is also its place in `labels` and `K`.

        Parameters
        ----------
        L : int
            The angular momentum.
        M : int
            Its third component.
        K : int, optional
            Elliott's K of the state.
        kappa : int, optional
            Its multiplicity label, from 1. Give `K` or `kappa` if the irrep has this L more than
            once. If both are given, they must agree.

        Returns
        -------
        int
            The column, from 0. The state itself is ``so3.matrix[:, column]``.

        Raises
        ------
        InputError
            If a label is no whole number, or the labels do not name a single state.
        NotFoundError
            If the irrep has no such state.

        Examples
        --------
        >>> from catalog import generate
        >>> so3 = generate(2, 2).so3_basis()
        >>> so3.column(2, 0, K=2), so3.column(2, 0, kappa=2), so3.column(3, -3)
        (8, 8, 17)
        """
        labels, irrep = self._labels, self._rep.irrep
        total, third = as_int(L, "L"), _as_signed_int(M, "M")
        all_k = elliott_k(irrep.p, irrep.q, total)
        if not all_k:
            choices = ", ".join(map(str, np.unique(labels["L"])))
            raise NotFoundError(f"This irrep has no L = {total}. Choose from {choices}")
        if abs(third) > total:
            raise NotFoundError(f"L = {total} has no M = {third}. Give M from {-total} to {total}")
        multiplet = _multiplet_index(total, all_k, K, kappa)
        first_column = int(labels["L"].searchsorted(total))
        return first_column + multiplet * (2 * total + 1) + total - third

    def __repr__(self) -> str:
        return f"<SO(3) basis of {len(self._labels):,} states, L ≤ {self._labels['L'].max()}>"

    @cached_property
    def _angular_momentum(self) -> tuple[csr_array, ...]:
        return 2 * self._rep.F(7), -2 * self._rep.F(5), 2 * self._rep.F(2)

    @cached_property
    def _quadrupole(self) -> dict[int, csr_array]:
        return _quadrupole(self._rep)


def _as_signed_int(value: object, name: str) -> int:
    try:
        number, half = divmod(doubled(value, name), 2)
    except InputError:
        half = 1
    if half:
        raise InputError(f"{name} = {value!r} is not allowed. Give a whole number")
    return number


def _multiplet_index(L: int, all_k: range, K: object, kappa: object) -> int:
    """Return κ − 1 of the multiplet that `K` or `kappa` names, among those with this L."""
    choices = ", ".join(f"K={k} (kappa={n})" for n, k in enumerate(all_k, 1))
    named = set()
    if K is not None:
        if (k := as_int(K, "K")) not in all_k:
            raise NotFoundError(f"L = {L} has no K = {k} in this irrep. Choose from {choices}")
        named.add(all_k.index(k))
    if kappa is not None:
        if (n := as_int(kappa, "kappa", 1)) > len(all_k):
            raise NotFoundError(f"L = {L} has no kappa = {n} in this irrep. Choose from {choices}")
        named.add(n - 1)
    if len(named) > 1:
        raise InputError(f"K = {K} is not kappa = {kappa} at L = {L}. Give one of {choices}")
    if not named and len(all_k) > 1:
        raise InputError(f"L = {L} occurs {len(all_k)} times in this irrep. Give one of {choices}")
    return named.pop() if named else 0


@within_memory("the SO(3) basis")
def so3_basis(rep: Representation) -> SO3Basis:
    """Find the states of good angular momentum, in the rows of `rep`."""
    frame = projected(rep.irrep)
    labels, first_column = _columns(frame)
    matrix = from_gt(rep.irrep, rep.basis).matrix() @ _out_of_the_real_frame(frame, first_column)
    return SO3Basis(rep, labels, matrix)


def _columns(frame: Projected) -> tuple[States, Ints]:
    """List the labels of all columns, and the column with M = L of each multiplet of the frame."""
    order = frame.by_rising_l()
    sizes = 2 * frame.L[order] + 1
    labels = np.empty(sizes.sum(), _LABEL)
    labels["kappa"] = np.repeat(frame.kappa[order], sizes)
    labels["L"] = np.repeat(frame.L[order], sizes)
    labels["M"] = labels["L"] - ranges(0, sizes)
    first_column = np.empty_like(order)
    first_column[order] = starts_of(sizes)
    return labels, first_column


def _out_of_the_real_frame(frame: Projected, first_column: Ints) -> Complexes:
    """Turn the frame's states by g = exp(iπF1/2) exp(−iπ(T3 + U3)), in the rows of "gt"."""
    own = frame.labels
    dim = len(own.s)
    phase = _POWERS_OF_MINUS_I[(2 * (own.sigma + own.u3)).astype(np.int64) % 4]
    matrix = np.zeros((dim, dim), np.complex128)
    for m, rows in frame.rows.items():
        # The multiplets that reach this M are the first ones, and as many as its rows.
        columns = (first_column + frame.L - m)[: len(rows)]
        matrix[np.ix_(rows, columns)] = phase[rows, None] * frame.states[m]
    SpinMultiplets(own.two_s, own.three_y, own.sigma).rotate(_ABOUT_THE_FIRST_AXIS, matrix[None])
    return matrix


def _quadrupole(rep: Representation) -> dict[int, csr_array]:
    """Form Q₀ = −3Y,  Q±1 = ∓√6 (F4 ± iF6)  and  Q±2 = √6 (F3 ± iF1).

    These solve [L±, Q_m] = √(6 − m(m±1)) Q_m±1, and leave no rounding noise where Q is zero.
    """
    root = math.sqrt(6)
    three_y = 4 * rep.U3 + 2 * rep.T3
    components = {
        -2: root * (rep.F(3) - 1j * rep.F(1)),
        -1: root * (rep.F(4) - 1j * rep.F(6)),
        0: -three_y.astype(np.complex128),
        1: -root * (rep.F(4) + 1j * rep.F(6)),
        2: root * (rep.F(3) + 1j * rep.F(1)),
    }
    for matrix in components.values():
        matrix.data += 0  # turns −0.0 into 0.0
    return components
