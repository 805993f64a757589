"""The file of each irrep and each product, as docs/reference/format.md describes it.

A `DamagedError` from here gives the cause alone; callers add the file's name and the next step.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from cachetools import LRUCache
from numpy.typing import NDArray

from catalog.errors import DamagedError
from catalog.store.folder import COUPLING_FORMAT, IRREP_FORMAT, Folder, coupling_file, irrep_file
from catalog.store.h5.images import (
    check_members,
    check_version,
    file_image,
    guarded,
    member,
    opened,
    read_array,
    read_attribute,
    read_number,
    root_of,
)
from catalog.su3.arrays import Csr, Floats, Labels, check_indices, same_bits
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.operators import INDEPENDENT, NAMES, RAISING_OF
from catalog.su3.matrices.representation import InMemory

CONVENTION = "Shurtleff, Formulas for SU(3) Matrices, arXiv:0908.3864"
_COUPLING_CONVENTION = "catalog"
_KEY_NAMES = ("p1", "q1", "p2", "q2")

_CACHE_BYTES = 2**25
_OPEN_FILE_BYTES = 600_000  # what HDF5 takes for an open file, beside a copy of its bytes

Arrays = dict[str, NDArray[Any]]
Key = tuple[int, ...]  # of a product, in the order of `_KEY_NAMES`


class _Cached(NamedTuple):
    value: Any
    size: int


# The open roots, matrices and labels of the irreps that were read last, by the file's hash, the
# irrep and the path in the file. It is used under HDF5's lock.
_cache: LRUCache[tuple[str, Irrep, str], _Cached] = LRUCache(_CACHE_BYTES, attrgetter("size"))


def _sparse_attributes(name: str, dim: int) -> dict[str, object]:
    """Mark a sparse matrix as AnnData does. A matrix's CSR arrays are the CSC of its transpose."""
    return {
        "encoding-type": "csc_matrix" if name in RAISING_OF else "csr_matrix",
        "encoding-version": "0.1.0",
        "shape": [dim, dim],
    }


def encode_irrep(irrep: Irrep, content: InMemory, fingerprint: str, max_error: float) -> bytes:
    """Make an irrep's file, and read every array in it back."""
    parts: dict[str, Csr | Labels] = {name: content.matrices[name] for name in INDEPENDENT}
    parts["states"] = content.state_labels
    arrays = {
        f"{group}/{name}": array
        for group, members in parts.items()
        for name, array in members._asdict().items()
    }
    header = {
        "format_version": IRREP_FORMAT,
        "p": irrep.p,
        "q": irrep.q,
        "convention": CONVENTION,
        "max_error": max_error,
        "fingerprint": fingerprint,
    }
    groups = {name: _sparse_attributes(name, irrep.dim) for name in NAMES}
    links = {
        f"{lowering}/{part}": f"{raising}/{part}"
        for lowering, raising in RAISING_OF.items()
        for part in Csr._fields
    }
    return file_image({"/": header, **groups, "states": {}}, arrays, links)


def _check_irrep_header(root: Any, irrep: Irrep) -> None:
    check_version(root, IRREP_FORMAT, irrep_file(irrep.p, irrep.q))
    p = read_number(root, "p", "i")
    q = read_number(root, "q", "i")
    if (p, q) != (irrep.p, irrep.q):
        raise DamagedError(f"it holds ({p},{q}), not {irrep}")


def _matrix(root: Any, name: str, dim: int) -> Csr:
    most_in_a_row = 2 if name in ("Up", "Um", "Vp", "Vm") else 1
    most = dim * most_in_a_row
    group = member(root, name)
    matrix = Csr(
        read_array(group, "data", most, "<f8", above=f"{name}/"),
        read_array(group, "indices", most, "<i4", above=f"{name}/"),
        read_array(group, "indptr", dim + 1, "<i4", above=f"{name}/"),
    )
    check_indices(name, matrix, dim)
    return matrix


def _labels(root: Any, dim: int) -> Labels:
    labels = Labels(*(read_array(root, f"states/{part}", dim, "<f8") for part in Labels._fields))
    if any(len(column) != dim for column in labels):
        raise DamagedError(f"it does not label {dim} states")
    return labels


def decode_irrep(image: bytes, irrep: Irrep) -> tuple[InMemory, str, float]:
    """Read the arrays, fingerprint and residual, and check all that other programs read too."""
    with opened(image) as root:
        _check_irrep_header(root, irrep)
        matrices = {name: _matrix(root, name, irrep.dim) for name in INDEPENDENT}
        labels = _labels(root, irrep.dim)
        check_members(root, "/", (*NAMES, "states"))
        check_members(root, "states", Labels._fields)
        for name in NAMES:
            check_members(root, name, Csr._fields)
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
        return InMemory(matrices, labels), fingerprint, read_number(root, "max_error", "f")


class LazyFile:
    """A `Source` that decodes the arrays of a file with the right hash as they are asked for.

    It holds only the file's bytes. What it decodes goes into a cache that all lookups share.
    """

    def __init__(self, image: bytes, its_sha256: str, irrep: Irrep, folder: Folder) -> None:
        self._image = image
        self._sha256 = its_sha256
        self._irrep = irrep
        self._folder = folder
        with self._reading():
            self._root()

    def matrix(self, name: str) -> Csr:
        return Csr._make(self._arrays(name, lambda root: _matrix(root, name, self._irrep.dim)))

    def labels(self) -> Labels:
        return Labels._make(self._arrays("states", lambda root: _labels(root, self._irrep.dim)))

    def _arrays(self, group: str, decode: Callable[[Any], Csr | Labels]) -> list[NDArray[Any]]:
        """Return the arrays of one group, as the caller's own."""
        key = self._sha256, self._irrep, group
        with self._reading():
            if key not in _cache:
                arrays = decode(self._root())
                if not _keep(key, arrays, sum(array.nbytes for array in arrays)):
                    return [np.require(array, requirements="W") for array in arrays]
            return [array.copy() for array in _cache[key].value]

    def _root(self) -> Any:
        key = self._sha256, self._irrep, "/"
        if key in _cache:
            return _cache[key].value
        root = root_of(self._image)
        _check_irrep_header(root, self._irrep)
        _keep(key, root, _OPEN_FILE_BYTES + len(self._image))
        return root

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with guarded():
                yield
        except DamagedError as cause:
            raise self._folder.damaged(irrep_file(self._irrep.p, self._irrep.q), cause) from cause


def _keep(key: tuple[str, Irrep, str], value: object, size: int) -> bool:
    """Put a value into the cache, unless it would push too much else out. Return whether it is."""
    fits = size <= _CACHE_BYTES // 4
    if fits:
        _cache[key] = _Cached(value, size)
    return fits


class Counts(NamedTuple):
    """How many of each a product has, which fixes the shape of every array."""

    copies: int
    multiplets: int
    factors: int


def _forms(counts: Counts) -> dict[str, tuple[type, tuple[int, ...]]]:
    """Return the type and shape of each dataset, in the order of the fingerprint."""
    return {
        "terms": (np.int16, (counts.copies, 4)),
        "columns": (np.int32, (counts.multiplets, 4)),
        "rows": (np.int16, (counts.multiplets, 6)),
        "values": (np.float64, (counts.factors,)),
    }


def encode_coupling(key: Key, arrays: Arrays, fingerprint: str, max_error: float) -> bytes:
    """Make a product's file, and read it back. It is not compressed: factors hardly would be."""
    header = {
        "format_version": COUPLING_FORMAT,
        **dict(zip(_KEY_NAMES, key, strict=True)),
        "convention": _COUPLING_CONVENTION,
        "max_error": max_error,
        "fingerprint": fingerprint,
    }
    return file_image({"/": header}, arrays, {}, compressed=False)


def _check_coupling_header(root: Any, key: Key) -> None:
    check_version(root, COUPLING_FORMAT, coupling_file(*key))
    found = tuple(read_number(root, name, "i") for name in _KEY_NAMES)
    if found != key:
        product = "({},{}) × ({},{})"
        raise DamagedError(f"it holds {product.format(*found)}, not {product.format(*key)}")


def _array_of_shape(root: Any, name: str, kind: type, shape: tuple[int, ...]) -> NDArray[Any]:
    array = read_array(root, name, math.prod(shape))
    if array.dtype != kind or array.shape != shape:
        raise DamagedError(f"{name} has the wrong type or shape ({array.dtype}, {array.shape})")
    return array


def decode_coupling(image: bytes, key: Key, counts: Counts) -> tuple[Arrays, str, float]:
    """Read the arrays, fingerprint and residual, and check all that other programs read too."""
    with opened(image) as root:
        _check_coupling_header(root, key)
        arrays = {name: _array_of_shape(root, name, *form) for name, form in _forms(counts).items()}
        check_members(root, "/", arrays)
        if read_attribute(root, "/", "convention") != _COUPLING_CONVENTION:
            raise DamagedError("it names another convention")
        fingerprint = str(read_attribute(root, "/", "fingerprint"))
        return arrays, fingerprint, read_number(root, "max_error", "f")


def values_in(image: bytes, key: Key, factors: int) -> Floats:
    """Read the factors of a file with the right hash."""
    with opened(image) as root:
        _check_coupling_header(root, key)
        return _array_of_shape(root, "values", np.float64, (factors,))
