"""Elliott's states straight from their definition, in fixed-point integers of 200 bits.

It works in the rows of the matrices, with polynomials in Lz and L² as projectors, and so shares
neither the frame nor the method with the package. `scripts/benchmark --only so3` uses it too.
"""

import math
from fractions import Fraction

import numpy as np

from catalog import generate

BITS = 200


def antisymmetric_part(raising):
    """v ↦ (X+ − X−) v, for vectors of shape (2, d): their real and imaginary parts."""
    matrix = (raising - raising.T).tocsr()
    exact = {}
    for x in set(matrix.data.tolist()):
        square = Fraction(x * x).limit_denominator(10**4)
        exact[x] = int(math.copysign(1, x)) * math.isqrt(int(square * 4**BITS))
    entries = np.array([exact[x] for x in matrix.data.tolist()], object)
    filled = np.flatnonzero(np.diff(matrix.indptr))

    def apply(v):
        out = np.zeros(v.shape, object)
        if len(filled):
            sums = np.add.reduceat(entries * v[:, matrix.indices], matrix.indptr[filled], axis=1)
            out[:, filled] = sums >> BITS
        return out

    return apply


def times_i(v):
    return np.array([-v[1], v[0]])


def projections(operator, v, eigenvalues):
    """The part of v with each eigenvalue, up to a positive factor."""
    powers = [v]
    for _ in eigenvalues[1:]:
        powers.append(operator(powers[-1]))
    powers = np.array(powers)

    def part(wanted):
        polynomial = [1]
        for other in (x for x in eigenvalues if x != wanted):
            sign = 1 if wanted > other else -1
            pairs = zip([0, *polynomial], [*polynomial, 0], strict=True)
            polynomial = [sign * (shifted - other * same) for shifted, same in pairs]
        return normalised(np.tensordot(np.array(polynomial, object), powers, 1))

    return part


def normalised(v):
    return (v << BITS) // math.isqrt((v * v).sum())


def highest_states(p, q):
    """{(kappa, L): the state with M = L}, in the rows of the "gt" basis."""
    rep = generate(p, q).in_basis("gt")
    T, U, V = map(antisymmetric_part, (rep.Tp, rep.Up, rep.Vp))

    def ladder(v, sign):
        return -times_i(U(v)) - sign * V(v)

    smaller, larger = sorted((p, q))
    s, y = (q / 2, min(rep.states["y"])) if p >= q else (p / 2, max(rep.states["y"]))
    G = np.zeros((2, rep.irrep.dim), object)
    G[0, rep.row(s, s if p >= q else -s, y=y)] = 1 << BITS
    for _ in range(p if p >= q else 3 * q):
        G = times_i(G)
    with_lz = projections(lambda v: -times_i(T(v)), G, range(-smaller, smaller + 1, 2))
    found = {}
    for K in range(smaller % 2, smaller + 1, 2):
        # L−L+ = L(L+1) − K(K+1)
        values = [(L - K) * (L + K + 1) for L in range(K, p + q + 1)]
        with_l = projections(lambda v: ladder(ladder(v, 1), -1), with_lz(K), values)
        for L in range(K, K + larger + 1):
            if K == 0 and (L + larger) % 2:
                continue
            state = with_l(values[L - K])
            for _ in range(L - K):
                state = ladder(state, 1)
            earlier = [found[key] for key in found if key[1] == L]
            for other in earlier:
                for direction in (other, times_i(other)):
                    state = state - ((direction * state).sum() * direction >> 2 * BITS)
            found[len(earlier) + 1, L] = normalised(state)
    return {
        key: (v[0] / 2**BITS + 1j * (v[1] / 2**BITS)).astype(complex) for key, v in found.items()
    }


def largest_error(p, q):
    """Of the states with M = L against the definition, and of every step from there with L−."""
    so3 = generate(p, q).in_basis("gt").so3_basis()
    L, M = so3.labels["L"], so3.labels["M"]
    right = highest_states(p, q)
    assert sorted(right) == sorted(so3.labels[["kappa", "L"]][M == L].tolist())
    errors = [
        abs(so3.matrix[:, column] - right[so3.labels[column].tolist()[:2]]).max()
        for column in np.flatnonzero(M == L)
    ]
    steps = np.flatnonzero(M > -L)
    lowered = (so3.Lx - 1j * so3.Ly) @ so3.matrix[:, steps] / np.sqrt((L + M) * (L - M + 1))[steps]
    return max(*errors, abs(lowered - so3.matrix[:, steps + 1]).max(initial=0))
