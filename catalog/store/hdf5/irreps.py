"""One irrep as the bytes of an HDF5 file.

HDF5 works on memory only. The bytes that are hashed are thus the bytes that are read, and a full
disk is met by Python and not half-way through the library.

A `DamagedError` from here gives the cause alone; callers add the file's name and the next step.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from catalog.errors import DamagedError
from catalog.store.entries import IrrepEntry
from catalog.store.hdf5.reading import (
    check_members,
    check_version,
    guarded,
    member,
    opened,
    read_array,
    read_attribute,
    read_number,
    root_of,
)
from catalog.store.hdf5.writing import file_image
from catalog.store.layout import Folder
from catalog.su3.arrays import Csr, Labels, check_indices, same_bits
from catalog.su3.contents import InMemory
from catalog.su3.irrep import Irrep
from catalog.su3.operators import INDEPENDENT, NAMES, RAISING_OF
from catalog.su3.representation import Representation, contents

CONVENTION = "Shurtleff, Formulas for SU(3) Matrices, arXiv:0908.3864"
_SMALL_FILE = 2**18


def _sparse_attributes(name: str, dim: int) -> dict[str, object]:
    """As AnnData marks a sparse matrix. The CSR arrays of a matrix are the CSC of its transpose."""
    return {
        "encoding-type": "csc_matrix" if name in RAISING_OF else "csr_matrix",
        "encoding-version": "0.1.0",
        "shape": [dim, dim],
    }


def encode(rep: Representation, fingerprint: str, max_error: float) -> bytes:
    """The file, once every array in it has been read back."""
    arrays = {
        f"{name}/{part}": array
        for name in INDEPENDENT
        for part, array in contents(rep).arrays(name)._asdict().items()
    } | {f"states/{part}": array for part, array in contents(rep).labels._asdict().items()}
    header = {
        "format_version": IrrepEntry.FORMAT, "p": rep.irrep.p, "q": rep.irrep.q,
        "convention": CONVENTION, "max_error": max_error, "fingerprint": fingerprint,
    }  # fmt: skip
    groups = {name: _sparse_attributes(name, rep.irrep.dim) for name in NAMES}
    links = {
        f"{lowering}/{part}": f"{raising}/{part}"
        for lowering, raising in RAISING_OF.items()
        for part in Csr._fields
    }
    return file_image({"/": header, **groups, "states": {}}, arrays, links)


def _check_header(root: Any, irrep: Irrep) -> None:
    check_version(root, IrrepEntry.of(irrep))
    p, q = read_number(root, "p", "i"), read_number(root, "q", "i")
    if (p, q) != (irrep.p, irrep.q):
        raise DamagedError(f"it holds ({p},{q}), not {irrep}")


def _matrix(root: Any, name: str, dim: int) -> Csr:
    most = dim * (2 if name in ("Up", "Um", "Vp", "Vm") else 1)
    matrix = Csr(
        read_array(root, f"{name}/data", most, "<f8"),
        read_array(root, f"{name}/indices", most, "<i4"),
        read_array(root, f"{name}/indptr", dim + 1, "<i4"),
    )
    check_indices(name, matrix, dim)
    return matrix


def _labels(root: Any, dim: int) -> Labels:
    labels = Labels(*(read_array(root, f"states/{part}", dim, "<f8") for part in Labels._fields))
    if any(len(column) != dim for column in labels):
        raise DamagedError(f"it does not label {dim} states")
    return labels


def decode(image: bytes, irrep: Irrep) -> tuple[Representation, str, float]:
    """The arrays, fingerprint and residual, if all that other programs read is in order too."""
    with opened(image) as root:
        _check_header(root, irrep)
        matrices = {name: _matrix(root, name, irrep.dim) for name in INDEPENDENT}
        rep = Representation(irrep, InMemory(matrices, _labels(root, irrep.dim)))
        expected = {"/": (*NAMES, "states"), "states": Labels._fields}
        for path, members in (expected | dict.fromkeys(NAMES, Csr._fields)).items():
            check_members(root, path, members)
        for lowering, raising in RAISING_OF.items():
            linked = all(
                member(root, f"{lowering}/{part}") == member(root, f"{raising}/{part}")
                for part in Csr._fields
            )
            if not (linked or same_bits(_matrix(root, lowering, irrep.dim), matrices[raising])):
                raise DamagedError(f"{lowering} is not the transpose of {raising}")
        for name in NAMES:
            for key, value in _sparse_attributes(name, irrep.dim).items():
                if read_attribute(root, name, key) != value:
                    raise DamagedError(f"the attribute {key} of {name} is not {value}")
        if read_attribute(root, "/", "convention") != CONVENTION:
            raise DamagedError("it names another convention")
        fingerprint = str(read_attribute(root, "/", "fingerprint"))
        return rep, fingerprint, read_number(root, "max_error", "f")


class LazyFile:
    """A `Source` that decodes the arrays of a file with the right hash as they are asked for."""

    def __init__(self, image: bytes, irrep: Irrep, folder: Folder) -> None:
        self.__setstate__({"_image": image, "_irrep": irrep, "_folder": folder})
        with self._root() as root:
            _check_header(root, irrep)

    def __getstate__(self) -> dict[str, Any]:
        return {"_image": self._image, "_irrep": self._irrep, "_folder": self._folder}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._image, self._irrep, self._folder = state["_image"], state["_irrep"], state["_folder"]
        # HDF5's calls are what a small file costs, so it stays open and each matrix is kept.
        self._is_small = len(self._image) <= _SMALL_FILE
        self._kept_root: Any = None
        self._kept: dict[str, Csr] = {}

    def matrix(self, name: str) -> Csr:
        if name not in self._kept:
            with self._root() as root:
                matrix = _matrix(root, name, self._irrep.dim)
            if not self._is_small:
                return matrix
            self._kept[name] = matrix
        return Csr._make(map(np.copy, self._kept[name]))

    def labels(self) -> Labels:
        with self._root() as root:
            return _labels(root, self._irrep.dim)

    @contextmanager
    def _root(self) -> Iterator[Any]:
        try:
            with guarded():
                root = root_of(self._image) if self._kept_root is None else self._kept_root
                if self._is_small:
                    self._kept_root = root
                yield root
        except DamagedError as cause:
            raise self._folder.damaged(IrrepEntry.of(self._irrep).file, cause) from cause
