"""The variables in someone else's HDF5 file. No link out of the file is followed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np
from scipy.sparse import coo_array

from catalog.errors import DamagedError, LimitError
from catalog.limits import check_memory
from catalog.store.folder import refuse_newer
from catalog.store.h5.images import opened, read_number
from catalog.su3.arrays import Csr
from catalog.su3.verification.inputs import check_sparse_size

_MOST_GROUPS = 200
_ENTRY_PARTS = ("row", "column", "real", "imag")
_PARTS_OF_COMPLEX = {"re": "im", "real": "imag", "r": "i"}


def _members(group: Any) -> dict[str, Any]:
    """Return a group's members by name, without any link that could lead out of the file."""
    found = {n: group[n] for n in group if isinstance(group.get(n, getlink=True), h5py.HardLink)}
    for name, member in found.items():  # Octave wraps each variable in a group
        is_wrapper = isinstance(member, h5py.Group) and "OCTAVE_NEW_FORMAT" in member.attrs
        if is_wrapper and isinstance(member.get("value", getlink=True), h5py.HardLink):
            found[name] = member["value"]
    return found


def _array(dataset: Any) -> Any:
    """Read a dataset. Pairs of real and imaginary parts become complex numbers."""
    if not isinstance(dataset, h5py.Dataset) or dataset.shape is None:
        raise DamagedError(f"{dataset.name} is no array")
    if dataset.external or dataset.is_virtual:
        raise DamagedError(
            f"{dataset.name} uses external or virtual storage. Save the numbers in it"
        )
    count = max(math.prod(dataset.shape), math.prod(dataset.chunks or ()))
    check_memory(
        count * dataset.dtype.itemsize, f"The array {dataset.name}", "Save sparse matrices"
    )
    array = np.asarray(dataset[()])
    match [(name.lower(), name) for name in array.dtype.names or ()]:
        case [(first, real), (second, imaginary)] if _PARTS_OF_COMPLEX.get(first) == second:
            return array[real] + 1j * array[imaginary]
    return array


def _sparse_shape(member: Any) -> tuple[int, ...] | None:
    """Return the shape of a group that is a sparse matrix, or None for any other member."""
    if not isinstance(member, h5py.Group) or not ("indptr" in member or "row" in member):
        return None
    parts = _members(member)
    if "indptr" in parts:
        return (parts["indptr"].size - 1,) * 2
    if "shape" in member.attrs and parts.keys() >= set(_ENTRY_PARTS):
        return tuple(int(size) for size in np.ravel(member.attrs["shape"]))
    return None


def _compressed_matrix(name: str, group: Any, parts: dict[str, Any]) -> Any:
    """Make a matrix of its compressed rows or columns, as a catalog stores it."""
    encoding = group.attrs.get("encoding-type")
    encoding = encoding.decode() if isinstance(encoding, bytes) else encoding
    if encoding not in ("csr_matrix", "csc_matrix") or not parts.keys() >= set(Csr._fields):
        raise DamagedError(
            f"{name} is no sparse matrix as we write it. Give it data, indices and indptr, "
            "and the attribute encoding-type, csr_matrix or csc_matrix"
        )
    check_sparse_size(f"The matrix {name}", parts["indptr"].size - 1, parts["data"].size)
    matrix = Csr(*(parts[key] for key in Csr._fields)).checked(name)
    return matrix if encoding == "csr_matrix" else matrix.T


def _listed_matrix(name: str, shape: tuple[int, ...], parts: dict[str, Any]) -> Any:
    """Make a matrix of the list of its entries, as an export has it."""
    try:
        row, column, real, imag = (parts[key] for key in _ENTRY_PARTS)
        check_sparse_size(f"The matrix {name}", max(shape), real.size)
        if {row.dtype.kind, column.dtype.kind} - {"i", "u"} or real.shape != imag.shape:
            raise ValueError("its arrays have the wrong type or length")
        return coo_array((real + 1j * imag if imag.any() else real, (row, column)), shape=shape)
    except LimitError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise DamagedError(
            f"{name} is no list of entries ({error}). Give it row, column, real and imag of one "
            "length, with indices that count from 0"
        ) from error


class ForeignGroup:
    """A group's datasets, sparse matrices and attributes. It inherits p and q from above."""

    def __init__(self, group: Any, above: "ForeignGroup | None") -> None:
        self.members = _members(group)
        self._attributes = dict.fromkeys(group.attrs, group)
        self.shapes: dict[str, tuple[int, ...] | None] = {
            name: group.attrs.get_id(name).shape for name in group.attrs
        }
        for name, member in self.members.items():
            self.shapes[name] = _sparse_shape(member) or getattr(member, "shape", None)
        self._above = above
        for name in ("p", "q"):
            if above is not None and name in above.shapes:
                self.shapes.setdefault(name, above.shapes[name])

    def load(self, name: str) -> Any:
        if name in self._attributes:
            value = self._attributes[name].attrs[name]
            if name in self.members and not np.array_equal(
                np.ravel(value), np.ravel(_array(self.members[name]))
            ):
                raise DamagedError(f"its attribute {name} and its dataset {name} differ")
            return value
        if name not in self.members and self._above is not None:
            return self._above.load(name)
        member = self.members[name]
        if not isinstance(member, h5py.Group):
            return _array(member)
        parts = {key: _array(part) for key, part in _members(member).items()}
        if (shape := self.shapes[name]) is None:
            return parts
        if "indptr" in parts:
            return _compressed_matrix(name, member, parts)
        return _listed_matrix(name, shape, parts)

    def walk(self) -> Iterator[tuple[str, "ForeignGroup"]]:
        """Yield this group as "/", and then those below it by their paths, level by level."""
        groups = [("/", self)]
        for path, group in groups:
            yield path, group
            if len(groups) >= _MOST_GROUPS:  # hard links can form a loop
                continue
            for name, member in group.members.items():
                if isinstance(member, h5py.Group) and name != "states" and not group.shapes[name]:
                    groups.append((f"{path.rstrip('/')}/{name}", ForeignGroup(member, group)))


@contextmanager
def root_group(image: bytes) -> Iterator[ForeignGroup]:
    """Give a file's root group. It and those below it can be read while the block lasts."""
    with opened(image) as root:
        top = h5py.Group(root)
        if {"format_version", "fingerprint"} <= set(top.attrs):
            refuse_newer(read_number(root, "format_version", "i"), "The file")
        yield ForeignGroup(top, None)
