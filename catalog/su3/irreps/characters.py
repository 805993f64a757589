"""The character of an irrep: the trace of D(U), from U alone."""

import numpy as np
from numpy.typing import ArrayLike

from catalog.su3.arrays import Complexes
from catalog.su3.group import special_unitary
from catalog.su3.irreps.weights import to_labels


def character(p: int, q: int, U: ArrayLike) -> Complexes:
    """Return the trace of D(U) in the irrep (p,q).

    It is the sum of the T-spin characters of the multiplets (a, b), each times its phase in Y.
    Unlike Weyl's formula it has no quotient, so repeated eigenvalues are no special case.
    """
    angles = np.angle(np.linalg.eigvals(special_unitary(U, p, q)))
    # U is conjugate to exp(2iθ·T3 + iη·3Y).
    theta = (angles[..., :1] - angles[..., 1:2]) / 2
    eta = (angles[..., :1] + angles[..., 1:2]) / 2
    # By 2s, the character of spin s: the sum of 2 cos(nθ) over n = 2s, 2s − 2, …, with 1 for n = 0.
    spin = 2 * np.cos(np.arange(p + q + 1) * theta)
    spin[..., 0] = 1
    for parity in (0, 1):
        spin[..., parity::2] = np.cumsum(spin[..., parity::2], axis=-1)
    total = np.zeros(angles.shape[:-1], np.complex128)
    b = np.arange(q + 1)
    for a in range(p + 1):
        two_s, three_y = to_labels(p, q, np.full_like(b, a), b)
        total += (spin[..., two_s] * np.exp(1j * three_y * eta)).sum(axis=-1)
    return total[()]  # a scalar for a single U
