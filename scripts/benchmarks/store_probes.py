"""What lookups cost: `python store_probes.py NAME PATH` prints it as JSON."""

import json
import statistics
import sys
import time

import psutil

from catalog import Catalog, generate

_HELD = 300


def held_octets(path):
    """The memory of each octet that a user keeps, and the time of reading a matrix of each."""
    cat = Catalog(path)
    for _ in range(10):
        dict(cat["8"])
    process = psutil.Process()
    before = process.memory_info().rss
    start = time.perf_counter()
    held = [cat["8"] for _ in range(_HELD)]
    looked_up = time.perf_counter()
    unread = process.memory_info().rss
    for rep in held:
        rep["Up"]
    read = time.perf_counter()
    for rep in held:
        dict(rep)
    return {
        "kB each": (unread - before) / _HELD / 1e3,
        "kB each, with all matrices read": (process.memory_info().rss - before) / _HELD / 1e3,
        "a lookup, ms": 1e3 * (looked_up - start) / _HELD,
        "later its first matrix, ms": 1e3 * (read - looked_up) / _HELD,
    }


def _milliseconds(call):
    start = time.perf_counter()
    call()
    return 1e3 * (time.perf_counter() - start)


def isospin_singlets(path):
    """Every state with s = 0, against the same through pandas and SQL."""
    import pandas

    cat = Catalog(path)
    calls = {
        "states, ms": lambda: cat.states(s=0),
        "pandas, ms": lambda: pandas.read_sql("SELECT * FROM states WHERE s = 0", cat.engine),
    }
    return {
        name: statistics.median(_milliseconds(call) for _ in range(9))
        for name, call in calls.items()
    }


def all_eight(path):
    """All eight matrices of a large irrep at its first lookup, and of a small one again."""
    cat = Catalog(path)
    dict(cat[5, 3])
    first = _milliseconds(lambda: dict(cat[30, 30]))
    again = [_milliseconds(lambda: dict(cat[5, 3])) for _ in range(100)]
    generated = [_milliseconds(lambda: dict(generate(5, 3))) for _ in range(100)]
    return {
        "(30,30) at first, ms": first,
        "(5,3) again, ms": statistics.median(again),
        "(5,3) generated, ms": statistics.median(generated),
    }


def archive(path):
    """Opening a zip and reading one irrep, and then reading another."""
    start = time.perf_counter()
    cat = Catalog(path)
    dict(cat[5, 3])
    seconds = time.perf_counter() - start
    return {
        "opening and one irrep, s": seconds,
        "another, ms": _milliseconds(lambda: dict(cat[3, 5])),
    }


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
