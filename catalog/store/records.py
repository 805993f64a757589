"""What a catalog knows about each of its files, and the fingerprints of their numbers."""

import hashlib
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from catalog.su3.irrep import Irrep
from catalog.su3.operators import INDEPENDENT
from catalog.su3.representation import Representation, contents


class Record(NamedTuple):
    irrep: Irrep
    size: int
    sha256: str
    fingerprint: str
    max_error: float


# A sound file's record, or why the file is not sound.
Outcome = Record | str


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(rep: Representation) -> str:
    """SHA-256 of the numbers in the canonical form of docs/format.md."""
    digest = hashlib.sha256(f"su3-catalog {rep.irrep.p} {rep.irrep.q}\n".encode())
    for name in INDEPENDENT:
        matrix = contents(rep).arrays(name)
        digest.update(np.ascontiguousarray(matrix.indptr, "<i4").data)
        digest.update(np.ascontiguousarray(matrix.indices, "<i4").data)
        digest.update(np.ascontiguousarray(matrix.data, "<f8").data)
    for column in contents(rep).labels:
        digest.update(np.ascontiguousarray(column, "<f8").data)
    return digest.hexdigest()


def catalog_fingerprint(records: Iterable[Record]) -> str:
    lines = (f"{r.irrep.p} {r.irrep.q} {r.fingerprint}\n" for r in sorted(records))
    return sha256("".join(lines).encode())


def largest_file(irrep: Irrep) -> int:
    """More bytes than any honest file of the irrep has, even uncompressed and without links."""
    return 2**18 + 256 * irrep.dim


def index_size(irreps: Collection[Irrep]) -> int:
    """About how many bytes an index of the irreps takes."""
    level = max((irrep.level for irrep in irreps), default=0)
    # Irreps share their labels, of which a level allows about ⅔·level³.
    labels = min(sum(irrep.dim for irrep in irreps), 2 * (level + 1) ** 3 // 3)
    return 60 * labels + sum(300 + 42 * (irrep.p + 1) * (irrep.q + 1) for irrep in irreps)


def estimated_size(irreps: Collection[Irrep]) -> int:
    """About how many bytes the irreps add to a catalog, their share of the index included."""
    return sum(17_000 + 28 * irrep.dim for irrep in irreps) + index_size(irreps)
