"""Elliott's projected states, in a frame where they are real.

The group element g = exp(iπF1/2) exp(−iπ(T3 + U3)) turns Lz into 2T3 and L+ into √2(V+ + U−). There
the part of Elliott's state G with Lz = K is a single basis state, and the states with one M form
a small real space. Projecting is badly conditioned, so it is done with 100 digits.
"""

from decimal import Decimal, localcontext
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from catalog.errors import LimitError
from catalog.limits import MAX_SO3_LEVEL
from catalog.su3.arrays import Floats, Ints, Labels
from catalog.su3.generators import generate
from catalog.su3.irrep import Irrep
from catalog.su3.radicals import squares
from catalog.su3.representation import Representation, contents
from catalog.su3.weights import elliott_k

_DIGITS = 100


class Projected(NamedTuple):
    """`multiplets` has (κ, L), by falling L. For each M, `rows` has the rows of the "gt" basis with
    2σ = M, and `states` a column on those for each multiplet with L ≥ |M|.
    """

    labels: Labels
    multiplets: Ints
    rows: dict[int, Ints]
    states: dict[int, Floats]


class _Ladder:
    """L+ and L− between neighbouring M, on arrays of `Decimal`s."""

    def __init__(self, rep: Representation, rows: dict[int, Ints]) -> None:
        labels, entries = contents(rep).labels, (rep.Vp + rep.Um).tocoo()
        top, bottom, _ = squares(entries.data, labels.two_s[entries.row], labels.two_s[entries.col])
        pairs = zip(top.tolist(), bottom.tolist(), strict=True)
        self._values = np.array(
            [(Decimal(2 * abs(a)) / b).sqrt().copy_sign(a) for a, b in pairs], object
        )
        place = np.empty(rep.irrep.dim, np.int64)
        for level in rows.values():
            place[level] = np.arange(len(level))
        self._upper, self._lower = place[entries.row], place[entries.col]
        self._lower_m, self._rows = (2 * labels.sigma[entries.col]).astype(np.int64), rows

    def step(self, states: Any, m: int, to: int) -> Any:
        which = np.flatnonzero(self._lower_m == min(m, to))
        source, target = (self._lower, self._upper) if to > m else (self._upper, self._lower)
        result = np.zeros((len(self._rows[to]), states.shape[1]), object)
        np.add.at(result, target[which], self._values[which, None] * states[source[which]])
        return result


def _start(irrep: Irrep, labels: Labels, rows: Ints, K: int) -> Any:
    """The part of G with Lz = K, up to a positive factor."""
    p, q = irrep.p, irrep.q
    three_y, sign = (-2 * p - q, (-1) ** ((q - K) // 2)) if p >= q else (p + 2 * q, 1)
    return (sign * (labels.three_y[rows] == three_y)).astype(object)[:, None]


def check_range(irrep: Irrep) -> None:
    if irrep.level > MAX_SO3_LEVEL:
        raise LimitError(
            f"{irrep} is over the limit: the SO(3) basis has been shown to be accurate for "
            f"p+q ≤ {MAX_SO3_LEVEL}. Choose a smaller irrep"
        )


@lru_cache(maxsize=32)
def projected(irrep: Irrep) -> Projected:
    """The result is shared, and not to be changed."""
    check_range(irrep)
    rep, top = generate(irrep.p, irrep.q).in_basis("gt"), irrep.level
    labels = contents(rep).labels
    rows: dict[int, Ints] = {
        m: np.flatnonzero(2 * labels.sigma == m) for m in range(top, -top - 1, -1)
    }
    multiplets, states = list[tuple[int, int]](), {}
    with localcontext(prec=_DIGITS):
        ladder, found = _Ladder(rep, rows), np.zeros((1, 0), object)
        for m in rows:
            if m < top:
                Ls = [L for _, L in multiplets if abs(m) <= L]
                norms = [1 / Decimal((L + m + 1) * (L - m)).sqrt() for L in Ls]
                found = ladder.step(found[:, : len(Ls)], m + 1, m) * np.array(norms, object)
            for kappa, K in enumerate(elliott_k(irrep.p, irrep.q, m) if m >= 0 else (), 1):
                state = _start(irrep, labels, rows[K], K)
                for below in range(K, m):
                    state = ladder.step(state, below, below + 1)
                # This removes every higher L, and the earlier κ of this one.
                state = state - found @ (found.T @ state)
                found = np.hstack([found, state / Decimal((state * state).sum()).sqrt()])
                multiplets.append((kappa, m))
            states[m] = found.astype(np.float64)
    return Projected(labels, np.array(multiplets), rows, states)
