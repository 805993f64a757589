"""Finding the generators in a file of any format, safely even if it is damaged, or in memory."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from catalog import files
from catalog.errors import DamagedError, InputError, LimitError
from catalog.execution.workers import CrashError, call_in_worker, deadline
from catalog.limits import within_memory
from catalog.su3.verification.inputs import (
    Finder,
    ParsedInput,
    find_generators,
    find_in_any_basis,
    in_memory,
)
from catalog.su3.verification.triplet import TripletError, parse_matrices, parse_triplet
from catalog.text import printable

# The module that reads each format. It is imported when needed, with its library.
_READERS = {
    ".dat": "text_files.read",
    ".txt": "text_files.read",
    ".csv": "text_files.read",
    ".npy": "numpy_files",
    ".npz": "numpy_files",
    ".mat": "mat_files",
    ".mtx": "mtx_files",
    ".h5": "hdf5_files",
    ".hdf5": "hdf5_files",
}
# Compiled parsers, which a damaged file can crash or hang.
_IN_A_WORKER = ("mat_files", "mtx_files", "hdf5_files")


def parse_input(matrices: Any, triplet: Any) -> ParsedInput:
    """Find the generators and their triplet, if any. Each may be in a file or in memory."""
    if triplet is None:
        if is_a_path(matrices):
            return _read_file(matrices, find_generators)
        return find_generators(in_memory(matrices))
    if not is_a_path(triplet):
        quark = parse_triplet(triplet)
    elif files.as_path(triplet).suffix:
        quark = _read_file(triplet, find_in_any_basis)
    else:  # such as "3", which is refused as a name
        quark = parse_triplet(os.fspath(triplet))
    if is_a_path(matrices):
        return _read_file(matrices, find_in_any_basis)._replace(triplet=quark)
    return parse_matrices(matrices)._replace(triplet=quark)


def is_a_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


@contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """Name the file in any error about what it holds. The error may quote any of its bytes."""
    try:
        yield
    except (LimitError, TripletError) as error:
        error.args = (printable(str(error)),)
        raise
    except (DamagedError, InputError) as error:
        raise DamagedError(printable(f"Cannot check {path}: {error}")) from error


def _read_file(file: files.PathLike, find: Finder) -> ParsedInput:
    """Find the generators in a file, with the reader that its extension calls for."""
    path = files.as_path(file)
    if path.suffix.lower() == ".zip" or path.is_dir():
        what = "a folder" if path.is_dir() else "an archive"
        command = f"su3cat unpack {files.quoted(path)} --dry-run"
        raise InputError(f"{path} is {what}, not one irrep's file. For a catalog, run: {command}")
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(
            f"{path} is no format that can be checked. Give one of {' '.join(_READERS)}"
        )
    read = partial(_run_reader, reader, path, find)
    with blamed_on(path):
        try:
            return call_in_worker(read) if reader in _IN_A_WORKER else read()
        except CrashError:
            raise DamagedError("it makes its reader crash or hang. Copy it again") from None


def _run_reader(reader: str, path: Path, find: Finder) -> ParsedInput:
    """Run a reader, after ruling out an empty file or a pointer to one, and with a deadline."""
    module = import_module(f"{__package__}.{reader}")
    with files.os_errors("read", path), within_memory(str(path), "Save sparse matrices"):
        start = files.start_of(path)
        if pointer := files.pointer_in(start):
            raise DamagedError(f"it is {pointer}")
        if not start and path.is_file():
            raise DamagedError("it is empty")
        megabytes = path.stat().st_size / 10**6 if start else 0
        with deadline(60 + megabytes):
            parsed: ParsedInput = module.read_generators(path, find)
    return parsed
