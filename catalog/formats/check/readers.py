"""Reading the generators from a file of any format, safely even if it is damaged."""

import inspect
import io
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy.io import loadmat, mminfo, mmread, whosmat
from scipy.io.matlab import matfile_version

from catalog import files
from catalog.errors import CatalogError, DamagedError, InputError, LimitError
from catalog.execution.workers import CrashError, WorkerPool, deadline
from catalog.files import MAX_DEFLATE_RATIO
from catalog.formats.check.text_files.read import read_text
from catalog.limits import check_memory, within_memory
from catalog.store.h5.foreign import groups_of
from catalog.su3.verification.inputs import (
    WHAT_WOULD_DO,
    Finder,
    NoMatricesError,
    ParsedInput,
    Variables,
    find_generators,
    in_memory,
    listing,
    shape_of,
)
from catalog.su3.verification.triplet import TripletError

_MATRIX_NAME = r"(?:[TUVI](?:[pm+-]|plus|minus|3)|Y|(?:[A-Za-z]|lambda)?_?[0-8])"
_LONGEST_HEADER = 2**17  # bytes, enough for a table of some thousand fields
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, OSError, RuntimeError,
           SyntaxError, TokenError, TypeError, ValueError)  # fmt: skip


def read_input(path: Path, find: Finder = find_generators) -> ParsedInput:
    """Find the generators in a file, with the reader that its extension calls for."""
    if path.suffix.lower() == ".zip" or path.is_dir():
        what = "a folder" if path.is_dir() else "an archive"
        command = f"su3cat unpack {files.quoted(path)} --dry-run"
        raise InputError(f"{path} is {what}, not one irrep's file. For a catalog, run: {command}")
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(
            f"{path} is no format that can be checked. Give one of {' '.join(_READERS)}"
        )
    with blamed_on(path):
        if reader not in _IN_A_WORKER:
            return _read(reader, path, find)
        try:
            with WorkerPool(1) as pool:
                return pool.submit(_read, reader, path, find).result()
        except CrashError:
            raise DamagedError("it makes its reader crash or hang. Copy it again") from None


@contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """Name the file in any error about what it holds."""
    try:
        yield
    except (LimitError, TripletError):
        raise
    except (DamagedError, InputError) as error:
        raise DamagedError(f"Cannot check {path}: {error}") from error


def with_sparse_arrays(reader: Callable[..., Any], source: object) -> Any:
    """Call `loadmat` or `mmread` so that no release of SciPy warns.

    From 1.18 they warn unless told which sparse class to return, and before 1.15 they cannot be
    told.
    """
    if "spmatrix" in inspect.signature(reader).parameters:
        return reader(source, spmatrix=False)
    return reader(source)


def _read(read: Callable[[Path, Finder], ParsedInput], path: Path, find: Finder) -> ParsedInput:
    """Run a reader, after ruling out an empty file or a pointer to one, and with a deadline."""
    with files.os_errors("read", path), within_memory(str(path), "Save sparse matrices"):
        start = files.start_of(path)
        if pointer := files.pointer_in(start):
            raise DamagedError(f"it is {pointer}")
        if not start and path.is_file():
            raise DamagedError("it is empty")
        megabytes = path.stat().st_size / 10**6 if start else 0
        with deadline(60 + megabytes):
            return read(path, find)


# HDF5 files: a catalog's, or any with the matrices in one group, dense or sparse.


def _read_hdf5(path: Path, find: Finder) -> ParsedInput:
    with groups_of(path.read_bytes()) as groups:
        by_group = {name: Variables(group.shapes, group.load) for name, group in groups.items()}
        if "terms" in by_group["/"].shapes and "p1" in by_group["/"].shapes:
            raise InputError(
                "it holds a coupling, not generators. su3cat verify checks its catalog"
            )
        found = {}
        for name, variables in by_group.items():
            try:
                found[name] = find(variables)
            except NoMatricesError:
                if len(by_group) == 1:  # with no other group to try, it says best what is lacking
                    raise
            if name == "/" and found:
                break
        if len(found) > 1:
            raise InputError(f"the groups {', '.join(found)} each hold generators. Save one a file")
        if not found:
            held = "; ".join(
                f"{name}: {listing(variables)}" for name, variables in list(by_group.items())[:5]
            )
            raise InputError(f"no generators found among {held}. {WHAT_WOULD_DO}")
        return next(iter(found.values()))


# MATLAB's level 5 .mat files. Each variable is read alone, since SciPy cannot read all kinds.


def _each_alone(file: IO[bytes], size: int) -> Iterator[IO[bytes]]:
    """Yield a file for each variable: the header, and one element, whose tag gives its length."""
    file.seek(0)
    header = file.read(128)
    while tag := file.read(8):
        length = int.from_bytes(tag[4:], "little" if header.endswith(b"IM") else "big")
        if len(tag) < 8 or file.tell() + length > size:
            raise EOFError("it ends in the middle of a variable")
        yield io.BytesIO(header + tag + file.read(length))


class _MatFile:
    """The variables of a level 5 .mat file."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._size = size
        self._files: dict[str, IO[bytes]] = {}
        self._kinds: dict[str, str] = {}
        self.shapes: dict[str, tuple[int, ...] | None] = {}
        for alone in _each_alone(file, size):
            try:
                ((name, shape, kind),) = whosmat(alone)
            except TypeError:  # SciPy finds no shape for a string, a table or another object
                self.shapes["a MATLAB object"] = None
            else:
                self.shapes[name] = shape
                self._kinds[name] = kind
                self._files[name] = alone
        self.shapes.pop("__function_workspace__", None)  # where such objects keep their data
        for name, kind in self._kinds.items():
            if kind == "cell" and math.prod(self.shapes.get(name) or ()) == 8:
                self.shapes[name] = shape_of(self.load(name))

    def load(self, name: str) -> Any:
        shape = self.shapes[name] or (1,)
        count = max(shape) if self._kinds[name] == "sparse" else math.prod(shape)
        if self._kinds[name] != "cell":
            if count > MAX_DEFLATE_RATIO * self._size:
                raise EOFError(f"{name} promises the shape {shape}, more than the file holds")
            check_memory(8 * count, f"The array {name}", "Save sparse matrices")
        self._files[name].seek(0)
        value = with_sparse_arrays(loadmat, self._files[name])[name]
        if not hasattr(value, "dtype"):  # SciPy's stand-in for what it could not read
            raise ValueError(f"{name}: {value}")
        if self._kinds[name] == "struct" and value.size == 1:
            return {field: value.ravel()[0][field] for field in value.dtype.names or ()}
        return value

    def search(self, find: Finder) -> ParsedInput:
        """Find the generators among the variables, or else in the file's only struct."""
        try:
            return find(Variables(self.shapes, self.load))
        except NoMatricesError:
            structs = [name for name, kind in self._kinds.items() if kind == "struct"]
            fields = self.load(structs[0]) if len(structs) == 1 else None
            if not isinstance(fields, dict):
                raise
        beside = {name: self.load(name) for name in ("p", "q") if name in self._files}
        return find(in_memory(beside | fields))


def _read_mat(path: Path, find: Finder) -> ParsedInput:
    with path.open("rb") as file:
        start = file.read(516)  # -v7.3 is HDF5 after a header of 512 bytes
        if (
            start.startswith((b"#", b"Octave-1", b"\x89HDF", b"MATLAB 7.3"))
            or start[512:] == b"\x89HDF"
        ):
            raise DamagedError("it is in Octave's own format or MATLAB's -v7.3. Save it with -v7")
        try:
            file.seek(0)
            if matfile_version(file)[0] == 0:  # level 4 has plain matrices only
                return find(in_memory(with_sparse_arrays(loadmat, file)))
            return _MatFile(file, path.stat().st_size).search(find)
        except (CatalogError, MemoryError):
            raise
        except Exception as error:  # SciPy's reader raises a dozen kinds, Exception's own included
            raise DamagedError(
                f"it is truncated, damaged or no .mat file ({error}). Copy it again"
            ) from error


# Matrix Market files, one a matrix: x_Tp.mtx and so on. Any of them, or x.mtx, names the set.


def _files_of_set(path: Path) -> dict[str, Path]:
    """Find the file of each matrix in the set that `path` belongs to or stands for."""
    prefix = f"{path.stem}_"
    if path.exists() and (named := re.fullmatch(rf"(|.*?[_.-]){_MATRIX_NAME}", path.stem)):
        prefix = named[1]
    found = {
        other.stem.removeprefix(prefix): other
        for other in sorted(path.parent.iterdir())
        if other.suffix == path.suffix
        and re.fullmatch(re.escape(prefix) + _MATRIX_NAME, other.stem)
    }
    if not found:
        path.stat()  # an error, if there is no such file either
    return found or {path.stem: path}


def _read_mtx(path: Path, find: Finder) -> ParsedInput:
    paths = _files_of_set(path)

    def read(reader: Any, name: str) -> Any:
        try:
            return reader(paths[name])
        except (ValueError, OverflowError, RuntimeError, IndexError) as error:
            raise DamagedError(
                f"{paths[name]} is truncated, damaged or no Matrix Market file ({error})"
            ) from error

    def load(name: str) -> Any:
        rows, _, entries, *_ = read(mminfo, name)
        check_memory(16 * max(rows, entries), f"The matrix in {paths[name]}", "Check its header")
        return read(partial(with_sparse_arrays, mmread), name)

    return find(Variables({name: read(mminfo, name)[:2] for name in paths}, load))


# NumPy's .npy and .npz. Unlike `numpy.load`, this allocates for the bytes that come and not for
# those that a header promises.


def _as_version_2(file: IO[bytes]) -> IO[bytes]:
    """Rewrite a header of format 3.0, for which NumPy has no public reader, as one of 2.0.

    They differ only in that 3.0 is UTF-8. A header is a Python literal, so escapes say the same.
    """
    length = int.from_bytes(file.read(4), "little")
    if length > _LONGEST_HEADER:
        raise ValueError(f"a header promises {length:,} bytes")
    header = file.read(length).decode("utf-8").encode("ascii", "backslashreplace")
    return io.BytesIO(len(header).to_bytes(4, "little") + header)


def _read_header(
    file: IO[bytes], key: str, held: int
) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    version = npy.read_magic(file)
    if version not in ((1, 0), (2, 0), (3, 0)):
        raise ValueError(f"{key} has the unknown format {version[0]}.{version[1]}")
    reader = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    source = _as_version_2(file) if version == (3, 0) else file
    shape, fortran_order, dtype = reader(source, max_header_size=_LONGEST_HEADER)
    size = math.prod(shape) * dtype.itemsize
    if not dtype.hasobject and size > held:
        raise EOFError(f"the header of {key} promises {size:,} bytes, more than it holds")
    return shape, fortran_order, dtype


def _read_array(file: IO[bytes], key: str, held: int) -> Any:
    shape, fortran_order, dtype = _read_header(file, key, held)
    if dtype.hasobject:
        raise DamagedError(
            f"{key} is a pickled object, which is never loaded. Save a dense array, or the CSR "
            f"arrays {key}_data, {key}_indices and {key}_indptr"
        )
    size = math.prod(shape) * dtype.itemsize
    check_memory(size, f"The array {key}", "Save sparse matrices")
    content = bytearray()
    while chunk := file.read(min(2**24, size + 1 - len(content))):
        content += chunk
    if len(content) != size:
        raise EOFError(f"{key} does not have the {size:,} bytes that its header promises")
    return np.frombuffer(content, dtype).reshape(shape, order="F" if fortran_order else "C")


def _find_in_arrays(
    sizes: dict[str, int], opened: Callable[[str], IO[bytes]], find: Finder
) -> ParsedInput:
    """Find the generators among NumPy arrays, given each one's size and a way to open it."""

    def load(key: str) -> Any:
        with opened(key) as file:
            return _read_array(file, key, sizes[key])

    shapes = {}
    pickled = []
    for key in sizes:
        with opened(key) as file:
            shapes[key], _, dtype = _read_header(file, key, sizes[key])
        if dtype.hasobject:
            pickled.append(key)
    try:
        return find(Variables(shapes, load))
    except NoMatricesError:
        for key in pickled:  # the likely reason, which `load` explains
            load(key)
        raise


def _read_numpy(path: Path, find: Finder) -> ParsedInput:
    with path.open("rb") as file:
        try:
            if file.read(6) == npy.MAGIC_PREFIX:
                return _find_in_arrays(
                    {"array": path.stat().st_size}, lambda _: path.open("rb"), find
                )
            with zipfile.ZipFile(file) as archive:
                members = (m for m in archive.infolist() if m.filename.endswith(".npy"))
                sizes = {m.filename.removesuffix(".npy"): m.file_size for m in members}
                return _find_in_arrays(sizes, lambda key: archive.open(f"{key}.npy"), find)
        except CatalogError:
            raise
        except _DAMAGE as error:
            raise DamagedError(
                f"it is truncated, damaged or no NumPy file ({error}). Copy it again"
            ) from error


_READERS = {
    ".dat": read_text,
    ".txt": read_text,
    ".csv": read_text,
    ".npy": _read_numpy,
    ".npz": _read_numpy,
    ".mat": _read_mat,
    ".mtx": _read_mtx,
    ".h5": _read_hdf5,
    ".hdf5": _read_hdf5,
}
# Compiled parsers, which a damaged file can crash or hang.
_IN_A_WORKER = (_read_mat, _read_mtx, _read_hdf5)
