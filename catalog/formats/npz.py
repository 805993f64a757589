"""NumPy's .npz: matrices as CSR arrays (Up_data, Up_indices, Up_indptr), small ones dense too."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from catalog.errors import CatalogError, DamagedError
from catalog.formats.offer import Offer, offer_of
from catalog.limits import check_dense
from catalog.su3.arrays import Csr
from catalog.su3.operators import F_NAMES, NAMES
from catalog.su3.representation import Representation, contents

_DENSE_UP_TO = 512  # states
_HEADER_READERS = {(1, 0): npy.read_array_header_1_0, (2, 0): npy.read_array_header_2_0}


def _arrays(rep: Representation, name: str) -> dict[str, Any]:
    matrix = contents(rep).named(name)
    arrays = {f"{name}_{part}": getattr(matrix, part) for part in Csr._fields}
    return arrays | ({name: matrix.toarray()} if rep.irrep.dim <= _DENSE_UP_TO else {})


def new_archive(path: Path) -> zipfile.ZipFile:
    return zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1)


def add_arrays(archive: zipfile.ZipFile, arrays: dict[str, Any]) -> None:
    for key, array in arrays.items():
        with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
            npy.write_array(member, np.asarray(array), allow_pickle=False)


def write(rep: Representation, names: tuple[str, ...], path: Path) -> Iterator[float]:
    with new_archive(path) as archive:
        add_arrays(
            archive, {"p": rep.irrep.p, "q": rep.irrep.q, "basis": rep.basis, "states": rep.states}
        )
        for done, name in enumerate(names, 1):
            add_arrays(archive, _arrays(rep, name))
            yield done / len(names)


def _array(archive: zipfile.ZipFile, key: str) -> Any:
    """Unlike `numpy.load`, this allocates for the bytes that come and not for those promised."""
    with archive.open(f"{key}.npy") as member:
        shape, fortran_order, dtype = _HEADER_READERS[npy.read_magic(member)](member)
        if dtype.hasobject:
            raise DamagedError(
                f"{key} is a pickled object, which is never loaded; save a dense array, or the "
                f"CSR arrays {key}_data, {key}_indices and {key}_indptr"
            )
        size, content = math.prod(shape) * dtype.itemsize, bytearray()
        if size > archive.getinfo(f"{key}.npy").file_size:
            raise DamagedError(f"the header of {key} promises {size:,} bytes, more than it holds")
        check_dense(size, f"The array {key}", "Ask for sparse matrices")
        while piece := member.read(min(2**24, size + 1 - len(content))):
            content += piece
    if len(content) != size:
        raise DamagedError(f"{key} does not have the {size:,} bytes that its header promises")
    return np.frombuffer(content, dtype).reshape(shape, order="F" if fortran_order else "C")


def _contents(archive: zipfile.ZipFile) -> Offer:
    keys = {name.removesuffix(".npy") for name in archive.namelist()}
    matrices = {name: _array(archive, name) for name in NAMES + F_NAMES if name in keys}
    for name in (name for name in NAMES + F_NAMES if f"{name}_data" in keys):
        sparse = Csr(*(_array(archive, f"{name}_{part}") for part in Csr._fields)).checked(name)
        dense = matrices.get(name)
        if dense is not None and not (
            dense.shape == sparse.shape and np.array_equal(dense, sparse.toarray(), equal_nan=True)
        ):
            raise DamagedError(f"the dense {name} differs from {name}_data")
        matrices[name] = sparse
    return offer_of(matrices, {key: _array(archive, key) for key in keys & {"p", "q", "states"}})


def read(path: Path) -> Offer:
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _contents(archive)
        except CatalogError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, OSError, RuntimeError,
                SyntaxError, TokenError, TypeError, ValueError) as error:  # fmt: skip
            raise DamagedError(f"it is truncated, damaged or no .npz file ({error})") from error
