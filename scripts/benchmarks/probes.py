"""Measurements inside one fresh process: `python probes.py NAME [ARGUMENT]` prints them as JSON."""

import json
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np
from scipy.linalg import expm

from catalog import Catalog, Irrep, couple, f_symbol, generate, singlets, verify
from catalog.su3.coupling.coupling import isoscalar_table_of
from catalog.su3.verification.couplings import residuals

THETA = np.linspace(-1.3, 2.1, 8)


def seconds(call, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return median(times)


def generation():
    return {
        "(100,100), all eight, s": seconds(lambda: dict(generate(100, 100)), 5),
    }


def product():
    return {"s": seconds(lambda: Irrep(100, 100) * Irrep(100, 100), 5)}


def ten_ten():
    return {"s": seconds(lambda: dict(generate(10, 10)), 21)}


def group_element():
    U = generate(1, 0).in_basis("gt").exp(THETA)
    rep = generate(10, 10)
    exponent = 1j * sum(angle * rep.F(a) for a, angle in enumerate(THETA, 1)).toarray()
    expm(exponent[:300, :300])  # starts the BLAS threads, which both sides use
    first, ours, theirs = (
        seconds(lambda: rep.D(U)),
        seconds(lambda: rep.D(U), 9),
        seconds(lambda: expm(exponent)),
    )
    return {
        "first call, s": first,
        "later calls, s": ours,
        "expm, s": theirs,
        "times faster than expm, first call": theirs / first,
        "times faster than expm, later calls": theirs / ours,
        "largest difference": np.abs(rep.D(U) - expm(exponent)).max(),
    }


def application():
    U = generate(1, 0).in_basis("gt").exp(THETA)
    rep, vector = generate(50, 50), np.random.default_rng(0).normal(size=51**3)
    return {
        "first call, s": seconds(lambda: rep.apply(U, vector)),
        "later calls, s": seconds(lambda: rep.apply(U, vector), 5),
        "relative change of the norm": abs(
            np.linalg.norm(rep.apply(U, vector)) / np.linalg.norm(vector) - 1
        ),
    }


def lookups(path):
    """Each is the first of its kind in the process; the libraries are loaded already."""
    opened, found = [], []
    return {
        "open, ms": 1e3 * seconds(lambda: opened.append(Catalog(path))),
        "a matrix of (5,3), the process's first, ms": 1e3 * seconds(lambda: opened[0][5, 3].Up),
        "then the first matrix of (3,5), ms": 1e3 * seconds(lambda: opened[0][3, 5].Up),
        "one state by label, ms": 1e3
        * seconds(lambda: opened[0].states(p=30, q=20, s=10, sigma=0, u3=-5)[0]),
        "one weight in all irreps, ms": 1e3
        * seconds(lambda: found.extend([opened[0].states(sigma=0, u3=0)])),
        "states of that weight": len(found[0]),
    }


def stored_matrices(path):
    cat, stored, generated = Catalog(path), [], []
    for _ in range(300):
        stored.append(seconds(lambda: dict(cat[5, 3])))
        generated.append(seconds(lambda: dict(generate(5, 3))))
    return {
        "stored, ms": 1e3 * median(stored),
        "generated, ms": 1e3 * median(generated),
        "ratio": median(stored) / median(generated),
    }


def coupling(first, second, into=None):
    made = []
    first_call = seconds(lambda: made.append(couple(first, second, into=into)))
    (cg,) = made
    count = isoscalar_table_of(cg).layout.size
    check = seconds(lambda: made.append(verify(cg)))
    if not made[1]:
        raise SystemExit(made[1])
    return {
        "s": first_call,
        "factors": count,
        "µs a factor": first_call / count * 1e6,
        "verify, s": check,
        "largest departure from orthonormality": next(
            iter(residuals(isoscalar_table_of(cg)).values())
        ),
    }


def stored_couplings(path):
    cat, large = Catalog(path), ((5, 5), (5, 5))
    count = len(cat.coupling(*large).factors)
    read, computed = (
        seconds(lambda f=f: f(*large).factors, n) for f, n in ((cat.coupling, 15), (couple, 5))
    )
    return {
        "8 × 8, ms": 1e3 * seconds(lambda: cat.coupling("8", "8").factors, 101),
        "(5,5) × (5,5), ns a factor, to the Coupling": seconds(lambda: cat.coupling(*large), 15)
        / count
        * 1e9,
        "(5,5) × (5,5), ns a factor, with the table": read / count * 1e9,
        "times faster than computing": computed / read,
    }


def recoupling():
    small, large = [(2, 2)] * 6, Irrep(8, 8)
    return {
        "F of six (2,2), first, ms": 1e3 * seconds(lambda: f_symbol(*small)),
        "F of six (2,2), again, ms": 1e3 * seconds(lambda: f_symbol(*small)),
        "F of six (8,8), s": seconds(lambda: f_symbol(*[large] * 6)),
        "singlets of 3 3bar 8 8 6 6bar, s": seconds(
            lambda: singlets("3", "3bar", "8", "8", "6", "6bar")
        ),
        "SO(3) basis of (12,12), s": seconds(generate(12, 12).so3_basis),
        "SO(3) factors of (8,8) × (8,8) → (8,8), s": seconds(
            lambda: couple(large, large, into=large).so3_factors(large)
        ),
    }


def unitarity():
    """The rows of F(a, a, a, a) with e = a, over every f."""
    a = Irrep(8, 8)
    rows = np.hstack([f_symbol(a, a, a, a, a, f).reshape(81, -1) for f in a * a])
    return {"largest departure": np.abs(rows @ rows.T - np.eye(81)).max()}


def so3_accuracy(level):
    sys.path.insert(0, str(Path(__file__).parents[2]))
    from tests.su3.so3.by_definition import largest_error

    return {"largest error": max(largest_error(p, int(level) - p) for p in range(int(level) + 1))}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
