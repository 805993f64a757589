"""NumPy's .npy and .npz. Unlike `numpy.load`, this allocates for the bytes that come and not for
those that a header promises.
"""

import math
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from catalog.errors import CatalogError, DamagedError
from catalog.limits import check_dense
from catalog.su3.verification.forms import NoMatricesError, Offer, Shelf, offer_on

_HEADER_READERS = {(1, 0): npy.read_array_header_1_0, (2, 0): npy.read_array_header_2_0}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, OSError, RuntimeError,
           SyntaxError, TokenError, TypeError, ValueError)  # fmt: skip


def _header(file: IO[bytes], key: str, held: int) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    shape, fortran_order, dtype = _HEADER_READERS[npy.read_magic(file)](file)
    if not dtype.hasobject and (size := math.prod(shape) * dtype.itemsize) > held:
        raise EOFError(f"the header of {key} promises {size:,} bytes, more than it holds")
    return shape, fortran_order, dtype


def _array(file: IO[bytes], key: str, held: int) -> Any:
    shape, fortran_order, dtype = _header(file, key, held)
    if dtype.hasobject:
        raise DamagedError(
            f"{key} is a pickled object, which is never loaded. Save a dense array, or the CSR "
            f"arrays {key}_data, {key}_indices and {key}_indptr"
        )
    size, content = math.prod(shape) * dtype.itemsize, bytearray()
    check_dense(size, f"The array {key}", "Save sparse matrices")
    while piece := file.read(min(2**24, size + 1 - len(content))):
        content += piece
    if len(content) != size:
        raise EOFError(f"{key} does not have the {size:,} bytes that its header promises")
    return np.frombuffer(content, dtype).reshape(shape, order="F" if fortran_order else "C")


def _offer(sizes: dict[str, int], opened: Callable[[str], IO[bytes]]) -> Offer:
    def load(key: str) -> Any:
        with opened(key) as file:
            return _array(file, key, sizes[key])

    shapes, pickled = {}, []
    for key in sizes:
        with opened(key) as file:
            shapes[key], _, dtype = _header(file, key, sizes[key])
        pickled += [key] * dtype.hasobject
    try:
        return offer_on(Shelf(shapes, load))
    except NoMatricesError:
        for key in pickled:  # the likely reason, which `load` explains
            load(key)
        raise


def read(path: Path) -> Offer:
    with path.open("rb") as file:
        try:
            if file.read(6) == npy.MAGIC_PREFIX:
                return _offer({"array": path.stat().st_size}, lambda _: path.open("rb"))
            with zipfile.ZipFile(file) as archive:
                members = (m for m in archive.infolist() if m.filename.endswith(".npy"))
                sizes = {m.filename.removesuffix(".npy"): m.file_size for m in members}
                return _offer(sizes, lambda key: archive.open(f"{key}.npy"))
        except CatalogError:
            raise
        except _DAMAGE as error:
            raise DamagedError(
                f"it is truncated, damaged or no NumPy file ({error}). Copy it again"
            ) from error
