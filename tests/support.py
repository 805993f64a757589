"""What several test modules, and the long fault run, share."""

import functools
import hashlib
import os
import sqlite3
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest
import scipy.sparse
from hypothesis import strategies as st

from catalog import Irrep

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "data/reference"
NAMES = ["Tp", "Tm", "T3", "Up", "Um", "U3", "Vp", "Vm"]
SU3CAT = [sys.executable, "-m", "catalog"]
ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith("SU3_")} | {
    "PYTHONPATH": str(ROOT)
}

GELL_MANN = np.zeros((8, 3, 3), complex)
for _a, (_i, _j) in {0: (0, 1), 3: (0, 2), 5: (1, 2)}.items():
    GELL_MANN[_a, _i, _j] = GELL_MANN[_a, _j, _i] = 1
    GELL_MANN[_a + 1, _i, _j], GELL_MANN[_a + 1, _j, _i] = -1j, 1j
GELL_MANN[2], GELL_MANN[7] = np.diag([1, -1, 0]), np.diag([1, 1, -2]) / np.sqrt(3)


def irreps_up_to(level):
    return [Irrep(p, q) for p in range(level + 1) for q in range(level + 1 - p)]


def dense(rep):
    return {name: matrix.toarray() for name, matrix in rep.items()}


def file_of(p, q):
    return f"irreps/{p + q:03d}/p{p}q{q}.h5"


def sql(folder, statement, *parameters):
    with closing(sqlite3.connect(folder / "index.sqlite")) as db, db:
        return db.execute(statement, parameters).fetchall()


def snapshot(folder):
    """The content and identity of every file."""
    return {
        path.relative_to(folder).as_posix(): (
            hashlib.sha256(path.read_bytes()).hexdigest(),
            path.stat().st_ino,
            path.stat().st_mtime_ns,
        )
        for path in folder.rglob("*")
        if path.is_file()
    }


def flip(path, position, mask=0xFF):
    content = bytearray(path.read_bytes())
    content[position] ^= mask
    path.write_bytes(content)


def start(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": ENVIRONMENT} | options
    return subprocess.Popen([*SU3CAT, *map(str, arguments)], encoding="utf-8", **options)


def python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", env=ENVIRONMENT, timeout=120, **options
    )


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < end, "the awaited state never came"
        time.sleep(0.002)
    return result


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stored_files(folder):
    return list(folder.glob("*/*/p*.h5"))


def temporary_files(folder):
    return [*folder.rglob("*.tmp"), *folder.glob(".unfinished"), *folder.glob(".writer*")]


posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, links and limits")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def limited(name, value):
    """A `preexec_fn` that sets the soft limit RLIMIT_<name>."""
    import resource

    limit = getattr(resource, f"RLIMIT_{name}")
    return lambda: resource.setrlimit(limit, (value, resource.getrlimit(limit)[1]))


def finished(*arguments, **options):
    """The exit status, stdout and stderr of a real su3cat."""
    process = start(*arguments, **options)
    out, err = process.communicate(timeout=120)
    return process.returncode, out, err


CONVENTIONS = ["catalog", "de-swart", "draayer-akiyama"]
BASES = ["paper", "gt", "de-swart"]


def irreps(most):
    """A strategy for irreps with p and q up to `most`."""
    return st.builds(Irrep, st.integers(0, most), st.integers(0, most))


def coupling_reference(name, irreps):
    """{the first `irreps` irreps of a row: {its other integers: its last cell}}"""
    groups = defaultdict(dict)
    for line in (REFERENCE / f"coupling/{name}.csv").read_text().splitlines()[1:]:
        *numbers, value = line.split(",")
        n = tuple(map(int, numbers))
        groups[tuple(map(Irrep, n[: 2 * irreps : 2], n[1 : 2 * irreps : 2]))][n[2 * irreps :]] = (
            value
        )
    assert groups
    return groups


def in_product(*matrices):
    """G⊗1⊗… + 1⊗G⊗… + …"""
    return functools.reduce(lambda a, b: scipy.sparse.kronsum(b, a, format="csr"), matrices)


def _textbook():
    """The adjoint as −i f, and the sextet on symmetric pairs of quarks."""
    F, one = GELL_MANN / 2, np.eye(3)
    pairs = np.array(
        [np.kron(one[i], one[j]) + np.kron(one[j], one[i]) for i in range(3) for j in range(i + 1)]
    )
    pairs /= np.linalg.norm(pairs, axis=1, keepdims=True)
    sextet = [pairs @ (np.kron(x, one) + np.kron(one, x)) @ pairs.T for x in F]
    return -4j * np.einsum("aij,bjk,cki->abc", F, F, F).imag, np.array(sextet)


ADJOINT, SEXTET = _textbook()
