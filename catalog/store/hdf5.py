"""One irrep as the bytes of an HDF5 file.

HDF5 works on memory only. The bytes that are hashed are thus the bytes that are read, and a full
disk is met by Python and not half-way through the library.

A `DamagedError` from here gives the cause alone; callers add the file's name and the next step.
"""

import io
from typing import Any

import h5py
import numpy as np
from h5py import h5g, h5p

from catalog.errors import DamagedError
from catalog.store.datasets import member, opened, read_array, read_number
from catalog.store.datasets import write_array, write_attribute
from catalog.store.layout import FORMAT_VERSION, Folder, file_of, refuse_newer
from catalog.su3.arrays import Csr, Labels, check_indices, same_bits
from catalog.su3.irrep import Irrep
from catalog.su3.operators import INDEPENDENT, NAMES, RAISING_OF
from catalog.su3.representation import Representation
from catalog.su3.sources import InMemory

CONVENTION = "Shurtleff, Formulas for SU(3) Matrices, arXiv:0908.3864"


def _sparse_attributes(name: str, dim: int) -> dict[str, object]:
    """As AnnData marks a sparse matrix. The CSR arrays of a matrix are the CSC of its transpose."""
    return {
        "encoding-type": "csc_matrix" if name in RAISING_OF else "csr_matrix",
        "encoding-version": "0.1.0",
        "shape": [dim, dim],
    }


def encode(rep: Representation, fingerprint: str, max_error: float) -> bytes:
    image = io.BytesIO()
    untimed = h5p.create(h5p.GROUP_CREATE)
    untimed.set_obj_track_times(False)
    # The 1.10 layout has checksums on its metadata, and no 2 kB B-tree for each dataset.
    with h5py.File(image, "w", libver=("v110", "v110")) as file:
        root = h5g.open(file.id, b"/")
        header = {"format_version": FORMAT_VERSION, "p": rep.irrep.p, "q": rep.irrep.q,
                  "convention": CONVENTION, "max_error": max_error, "fingerprint": fingerprint}  # fmt: skip
        for key, value in header.items():
            write_attribute(root, key, value)
        for name in NAMES:
            group = h5g.create(root, name.encode(), gcpl=untimed)
            for key, value in _sparse_attributes(name, rep.irrep.dim).items():
                write_attribute(group, key, value)
            for part in Csr._fields:
                if name in RAISING_OF:
                    source = f"{RAISING_OF[name]}/{part}".encode()
                    group.links.create_hard(part.encode(), root, source)
                else:
                    write_array(group, part, getattr(rep._arrays(name), part))
        group = h5g.create(root, b"states", gcpl=untimed)
        for part, column in rep._source.labels()._asdict().items():
            write_array(group, part, column)
    return image.getvalue()


def _check_header(root: Any, irrep: Irrep) -> None:
    version = read_number(root, "format_version", "i")
    refuse_newer(version, file_of(irrep))
    if version != FORMAT_VERSION:
        raise DamagedError(f"there is no format version {version}")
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


def _everything(root: Any, irrep: Irrep) -> Representation:
    _check_header(root, irrep)
    matrices = {name: _matrix(root, name, irrep.dim) for name in INDEPENDENT}
    return Representation(irrep, InMemory(matrices, _labels(root, irrep.dim)))


def decode(image: bytes, irrep: Irrep) -> Representation:
    """Every array of a file."""
    with opened(image) as file:
        return _everything(h5g.open(file.id, b"/"), irrep)


def decode_strictly(image: bytes, irrep: Irrep) -> tuple[Representation, str, float]:
    """The arrays, fingerprint and residual, if all that other programs read is in order too."""
    with opened(image) as file:
        root = h5g.open(file.id, b"/")
        rep = _everything(root, irrep)
        expected = {".": (*NAMES, "states"), "states": Labels._fields}
        for path, members in (expected | dict.fromkeys(NAMES, Csr._fields)).items():
            group = root if path == "." else member(root, path)
            for extra in sorted({key.decode(errors="replace") for key in group} - set(members)):
                member(group, extra)  # names a link as such
                raise DamagedError(f"it holds {extra!r}, which is no part of the format")
        for lowering, raising in RAISING_OF.items():
            linked = all(
                member(root, f"{lowering}/{part}") == member(root, f"{raising}/{part}")
                for part in Csr._fields
            )
            if not (linked or same_bits(_matrix(root, lowering, irrep.dim), rep._arrays(raising))):
                raise DamagedError(f"{lowering} is not the transpose of {raising}")
        for name in NAMES:
            attributes = file[name].attrs
            for key, value in _sparse_attributes(name, irrep.dim).items():
                if np.asarray(attributes.get(key)).tolist() != value:
                    raise DamagedError(f"the attribute {key} of {name} is not {value}")
        if str(file.attrs.get("convention")) != CONVENTION:
            raise DamagedError("it names another convention")
        return rep, str(file.attrs.get("fingerprint")), read_number(root, "max_error", "f")


class LazyFile:
    """A `Source` that decodes each array of a checked file when it is first asked for."""

    def __init__(self, image: bytes, irrep: Irrep, folder: Folder) -> None:
        self._image, self._irrep, self._folder = image, irrep, folder
        self._decoded: dict[str, Any] = {}
        self._part("header")

    def matrix(self, name: str) -> Csr:
        matrix: Csr = self._part(name)
        return matrix

    def labels(self) -> Labels:
        labels: Labels = self._part("states")
        return labels

    def _part(self, name: str) -> Any:
        if name not in self._decoded:
            try:
                with opened(self._image) as file:
                    root, dim = h5g.open(file.id, b"/"), self._irrep.dim
                    if name == "header":
                        return _check_header(root, self._irrep)
                    self._decoded[name] = (
                        _labels(root, dim) if name == "states" else _matrix(root, name, dim)
                    )
            except DamagedError as cause:
                raise self._folder.damaged(file_of(self._irrep), cause) from cause
        return self._decoded[name]
