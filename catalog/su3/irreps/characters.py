"""The character of an irrep: the trace of D(U), from U alone.

The characters hₙ of the irreps (n,0) follow from t = tr U, with h₀ = 1 and h₋₁ = h₋₂ = 0:

    hₙ = t hₙ₋₁ − t* hₙ₋₂ + hₙ₋₃,        χ(p,q) = h_p h_q* − h_(p−1) h_(q−1)*

Unlike Weyl's formula this has no quotient, so repeated eigenvalues are no special case. As written,
it loses digits near the identity, where large terms cancel. So it is run on the differences of h,
which are driven by δ = t − 3, and near the identity δ is not taken from the trace.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from catalog.su3.arrays import Complexes
from catalog.su3.group import determinants, read_elements

_CENTRE = np.exp(2j * np.pi * np.array([0, 1, -1]) / 3)  # the group's three multiples of 1
_TRACE_NEAR_THE_CENTRE = 2.5
_HIGHEST_HARMLESS_LEVEL = 3  # up to this p+q, the rounding of the trace stays that of the result


def character(p: int, q: int, U: ArrayLike) -> Complexes:
    """Compute the trace of D(U) in the irrep (p,q), for a user's matrix or stack."""
    shape, chunks = read_elements(U, p, q)
    characters = np.empty(math.prod(shape), np.complex128)
    for span, u, phases in chunks:
        found = _characters_of_chunk(p, q, u)
        characters[span] = found if phases is None else found * phases
    return characters.reshape(shape)[()]  # a scalar for a single U


def _characters_of_chunk(p: int, q: int, u: Complexes) -> Complexes:
    trace = u[0, 0] + u[1, 1] + u[2, 2]
    delta = trace - 3
    near = np.flatnonzero(trace.real**2 + trace.imag**2 > _TRACE_NEAR_THE_CENTRE**2)
    if p + q <= _HIGHEST_HARMLESS_LEVEL or not len(near):
        return _by_recurrence(p, q, delta)

    # Write U = z (1 + M), with z in the centre and M small. Then δ = (det M − tr M†M)/2 for 1 + M.
    third = np.where(trace[near].real > 0, 0, np.sign(trace[near].imag)).astype(int)
    m = u.take(near, axis=2) * _CENTRE[-third]
    for i in range(3):
        m[i, i] -= 1
    delta[near] = (1j * determinants(m).imag - (m.real**2 + m.imag**2).sum(axis=(0, 1))) / 2
    characters = _by_recurrence(p, q, delta)
    characters[near] *= _CENTRE[third * (p - q) % 3]
    return characters


def _by_recurrence(p: int, q: int, delta: Complexes) -> Complexes:
    """Compute χ(p,q) from δ = tr U − 3."""
    skew = delta - delta.conj()
    # hₙ₋₁, and the first and second differences that lead to hₙ, at n = 0.
    before, rise, bend = np.zeros_like(delta), np.ones_like(delta), np.ones_like(delta)
    kept = {0: (before, rise)}
    for n in range(1, max(p, q) + 1):
        bend += delta * rise
        bend += skew * before
        before = before + rise
        rise = rise + bend
        if n in (p, q):
            kept[n] = before, rise
    (before_p, rise_p), (before_q, rise_q) = kept[p], kept[q]
    return rise_p * (before_q + rise_q).conj() + before_p * rise_q.conj()
