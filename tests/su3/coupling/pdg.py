"""The Particle Data Group's isoscalar factors of 8 × 8, as whole coefficients.

Each factor is a signed square over its table's denominator, and SymPy has SU(2)'s coefficients.
"""

from functools import cache
from itertools import product

import numpy as np
from sympy import S
from sympy.physics.wigner import clebsch_gordan

# Multiplets as (isospin, hypercharge). A meson has those of the baryon in its place.
N, SIGMA, LAMBDA, XI = (S.Half, 1), (S.One, 0), (S.Zero, 0), (S.Half, -1)
K, PI, ETA, KBAR = N, SIGMA, LAMBDA, XI
DELTA, OMEGA = (3 * S.Half, 1), (S.Zero, -2)

CHANNELS = {
    N: [(N, PI), (N, ETA), (SIGMA, K), (LAMBDA, K)],
    SIGMA: [(N, KBAR), (SIGMA, PI), (LAMBDA, PI), (SIGMA, ETA), (XI, K)],
    LAMBDA: [(N, KBAR), (SIGMA, PI), (LAMBDA, ETA), (XI, K)],
    XI: [(SIGMA, KBAR), (LAMBDA, KBAR), (XI, PI), (XI, ETA)],
    DELTA: [(N, PI), (SIGMA, K)],
    OMEGA: [(XI, KBAR)],
}
TABLES = {
    ("1", 1, 8): {LAMBDA: [2, 3, -1, -2]},
    ("8", 1, 20): {
        N: [9, -1, -9, -1],
        SIGMA: [-6, 0, 4, 4, -6],
        LAMBDA: [2, -12, -4, -2],
        XI: [9, -1, -9, -1],
    },
    ("8", 2, 12): {
        N: [3, 3, 3, -3],
        SIGMA: [2, 8, 0, 0, -2],
        LAMBDA: [6, 0, 0, 6],
        XI: [3, 3, 3, -3],
    },
    ("10", 1, 12): {DELTA: [-6, 6], SIGMA: [-2, 2, -3, 3, 2], XI: [3, -3, 3, 3], OMEGA: [12]},
}


@cache
def pdg_coefficients():
    """List the term, rho, the three states and the value of each coefficient of these tables."""
    found = []
    for (term, rho, denominator), table in TABLES.items():
        for total, squares in table.items():
            for (first, second), square in zip(CHANNELS[total], squares, strict=True):
                factor = np.sign(square) * (abs(square) / denominator) ** 0.5
                spins = first[0], second[0], total[0]
                for sigmas in product(*([s - n for n in range(int(2 * s) + 1)] for s in spins)):
                    states = [
                        {"s": float(s), "sigma": float(sigma), "y": y}
                        for (s, y), sigma in zip((first, second, total), sigmas, strict=True)
                    ]
                    value = factor * float(clebsch_gordan(*spins, *sigmas))
                    found.append((term, rho, states, value))
    return found
