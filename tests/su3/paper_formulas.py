"""The piecewise formulas of the paper's sections 4, 6 and 8, for p ≥ q: an independent oracle."""

from collections import defaultdict
from fractions import Fraction


def doubled_spins(p, q):
    """Equation Ts2."""
    top = [n for n in range(q) for _ in range(n + 1)]
    middle = [n for n in range(q, p + 1) for _ in range(q + 1)]
    bottom = [n for n in range(p + 1, p + q + 1) for _ in range(p + q + 1 - n)]
    return top + middle + bottom


def doubled_lead_u3(p, q):
    """Equation uc1, with j up to i in the top cap."""
    top = [q - p - 2 * i + 3 * j for i in range(q) for j in range(i + 1)]
    middle = [-p - q + i + 3 * j for i in range(p - q + 1) for j in range(q + 1)]
    bottom = [-2 * q + i + 3 * j + 1 for i in range(q) for j in range(q - i)]
    return top + middle + bottom


def n0(q):
    return q * (q - 1) // 2 + 1


def block_constants(p, q):
    """{(i, j): (region, u²)} for the nonzero constants: equations p0 to upc2bc."""
    if q == 0:
        return {(j + 1, j): ("ldm", Fraction(p - j + 1)) for j in range(1, p + 1)}
    N, u2, regions = (p + 1) * (q + 1), defaultdict(Fraction), {}

    def put(region, i, j, top, bottom=1):
        u2[i, j], regions[i, j] = Fraction(top) / bottom, region

    put("ltc", 3, 1, p * (q + 2), 2)
    for q1 in range(1, q):
        here, after = n0(q1), n0(q1 + 1)
        for i in range(here, after + 1):
            put("utc", i, i + q1, (after - i) * (p + after - i + 1) * (q - after + i + 1), q1 + 1)
        for j in range(here, after):
            top = (j - here + 1) * (p + here - j) * (q - here + j + 2)
            put("ltc", j + q1 + 1, j, top, q1 * (q1 + 1))
        for i in range(N - after - q1 + 1, N - here - q1 + 2):
            x = N - q1 - after - i
            put("ubc", i, i + q1, (-x - 1) * (q + x + 2) * (p + q + x + 3), p + q - q1 + 2)
        for j in range(N - after + 1 - q1, N - here - q1 + 1):
            x = N - q1 - here - j
            top = (x + 1) * (p - x) * (p + q - x + 1)
            put("lbc", j + q1 + 1, j, top, (p + q - q1 + 1) * (p + q - q1 + 2))
    for i in range(n0(q), N - q * (q + 1) // 2 + 1):
        f, m = divmod(i - n0(q), q + 1)
        put("udm", i, i + q, (q - m) * (p + q + 1 - m) * (1 + m), q + 1 + f)
    spins = doubled_spins(p, q)
    for j in range(n0(q) + (q == 1), n0(q) + (p - q + 2) * (q + 1) - 2):
        shift, two_s = 0 if j < n0(q + 1) else -1, spins[j - 1]
        left, above, right = u2[j, j - q + shift], u2[j - q + 1 + shift, j], u2[j, j + q]
        put("ldm", j + q + 1, j, -1 + left + above / two_s - right / (two_s + 1))
    return {block: (regions[block], value) for block, value in u2.items() if value}
