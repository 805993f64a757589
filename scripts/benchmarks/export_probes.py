"""What an export costs: `python export_probes.py NAME ARGUMENTS` prints it as JSON.

selection LEVEL    every irrep of p+q ≤ LEVEL, as one .h5 and as a .npz for each
couplings LEVEL    every product of p+q ≤ LEVEL, in both orders, as one .h5
one P Q SUFFIX     one irrep in one format, beside writing as many bytes
"""

import json
import os
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import catalog
from catalog.formats.export import export_selection


def timed(action):
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


def size_of(paths):
    return sum(path.stat().st_size for path in paths)


def selection(level):
    figures = {}
    for name in ("all.h5", "p{p}q{q}.npz"):
        export_selection(f"first-{name}", None, irreps=["3"])  # which loads the libraries
        seconds, (_, paths) = timed(lambda n=name: export_selection(n, None, max_level=int(level)))
        suffix = Path(name).suffix
        figures |= {f"{suffix}, s": seconds, f"{suffix}, MB": size_of(paths) / 1e6}
    return figures


def couplings(level):
    seconds, (_, paths) = timed(lambda: export_selection("x.h5", None, max_coupling_level=level))
    return {"s": seconds, "MB": size_of(paths) / 1e6}


def one(p, q, suffix):
    irrep = catalog.Irrep(int(p), int(q))
    catalog.export("3", f"first.{suffix}")  # which loads the format's libraries
    seconds, paths = timed(lambda: catalog.export(irrep, f"x.{suffix}"))
    content = b"".join(path.read_bytes() for path in paths)

    def write_bytes():
        with Path("bytes").open("wb") as file:
            file.write(content)
            os.fsync(file.fileno())

    return {
        "µs a state": seconds / irrep.dim * 1e6,
        "writing its bytes, µs a state": timed(write_bytes)[0] / irrep.dim * 1e6,
        "bytes a state": len(content) / irrep.dim,
    }


if __name__ == "__main__":
    probe = {"selection": selection, "couplings": couplings, "one": one}[sys.argv[1]]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        print(json.dumps(probe(*sys.argv[2:])))
