"""Measurements inside one fresh process: `python probes.py NAME [ARGUMENT]` prints them as JSON."""

import json
import sys
import time
from statistics import median

import numpy as np
from scipy.linalg import expm

from catalog import Catalog, Irrep, generate

THETA = np.linspace(-1.3, 2.1, 8)


def seconds(call, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return median(times)


def five_matrices(p, q):
    rep = generate(p, q)
    return [rep[name] for name in ("Tp", "T3", "Up", "U3", "Vp")]


def generation():
    return {
        "(50,50), first call, ns a state": seconds(lambda: five_matrices(50, 50)) / 51**3 * 1e9,
        "(50,50), in a loop, ns a state": seconds(lambda: five_matrices(50, 50), 31) / 51**3 * 1e9,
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


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
