"""Reading the generators from NumPy's .npy and .npz files. No pickle is ever loaded."""

import io
import math
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from catalog.errors import CatalogError, DamagedError
from catalog.limits import check_memory
from catalog.su3.verification.inputs import Finder, NoMatricesError, ParsedInput, Variables

_LONGEST_HEADER = 2**17  # bytes, enough for a table of some thousand fields
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, OSError, RuntimeError,
           SyntaxError, TokenError, TypeError, ValueError)  # fmt: skip


class _ArrayHeader(NamedTuple):
    shape: tuple[int, ...]
    size: int
    is_pickled: bool


def read_generators(path: Path, find: Finder) -> ParsedInput:
    """Find the generators in a .npy or .npz file, whichever its first bytes show it to be."""
    with path.open("rb") as file:
        try:
            start = file.read(npy.MAGIC_LEN)
            file.seek(0)
            if start.startswith(npy.MAGIC_PREFIX):
                headers = {"array": _header(file, "array", path.stat().st_size)}
                return _find_among_arrays(headers, lambda _: np.load(path), find)
            if not start.startswith(b"PK"):  # `numpy.load` would advise loading it as a pickle
                raise ValueError("it starts as neither .npy nor .npz does")
            with np.load(file, max_header_size=_LONGEST_HEADER) as arrays:
                return _find_among_arrays(
                    _headers(arrays.zip), lambda name: arrays[f"{name}.npy"], find
                )
        except CatalogError:
            raise
        except _DAMAGE as error:
            raise DamagedError(
                f"it is truncated, damaged or no NumPy file ({error}). Copy it again"
            ) from error


def _headers(archive: Any) -> dict[str, _ArrayHeader]:
    headers = {}
    for member in archive.infolist():
        name = member.filename.removesuffix(".npy")
        if name != member.filename:
            with archive.open(member) as file:
                headers[name] = _header(file, name, member.file_size)
    return headers


def _header(file: IO[bytes], name: str, stored: int) -> _ArrayHeader:
    """Read an array's shape and size without its data, and compare with the `stored` bytes.

    `numpy.load` would allocate whatever the header promises.
    """
    start = io.BytesIO(file.read(_LONGEST_HEADER))
    # Format 3.0 differs from 2.0 only in the encoding of the names of fields.
    is_oldest = npy.read_magic(start) == (1, 0)
    read = npy.read_array_header_1_0 if is_oldest else npy.read_array_header_2_0
    shape, _, dtype = read(start, max_header_size=_LONGEST_HEADER)
    size, held = math.prod(shape) * dtype.itemsize, stored - start.tell()
    if size != held and not dtype.hasobject:
        amount = "more" if size > held else "fewer"
        raise EOFError(f"the header of {name} promises {size:,} bytes, {amount} than it holds")
    return _ArrayHeader(shape, size, dtype.hasobject)


def _find_among_arrays(
    headers: Mapping[str, _ArrayHeader], read: Callable[[str], Any], find: Finder
) -> ParsedInput:
    """Find the generators by the arrays' names and shapes, and read only those that are needed."""

    def load(name: str) -> Any:
        if headers[name].is_pickled:
            raise _pickle_error(name)
        check_memory(headers[name].size, f"The array {name}", "Save sparse matrices")
        return read(name)

    try:
        return find(Variables({name: header.shape for name, header in headers.items()}, load))
    except NoMatricesError:
        if pickled := [name for name, header in headers.items() if header.is_pickled]:
            raise _pickle_error(pickled[0]) from None  # the likely reason
        raise


def _pickle_error(name: str) -> DamagedError:
    return DamagedError(
        f"{name} is a pickled object, which is never loaded. Save a dense array, or the CSR "
        f"arrays {name}_data, {name}_indices and {name}_indptr"
    )
