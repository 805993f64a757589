"""Reading the generators from MATLAB's .mat files."""

import math
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from scipy.io import loadmat, whosmat
from scipy.io.matlab import matfile_version, varmats_from_mat

from catalog.errors import CatalogError, DamagedError, LimitError
from catalog.files import MAX_DEFLATE_RATIO
from catalog.limits import check_memory
from catalog.su3.verification.inputs import (
    Finder,
    NoMatricesError,
    ParsedInput,
    Variables,
    in_memory,
    shape_of,
)


def read_generators(path: Path, find: Finder) -> ParsedInput:
    """Find the generators in a .mat file of level 4 or 5, which is up to MATLAB's -v7."""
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
                return find(in_memory(loadmat(file, spmatrix=False)))
            return _MatFile(file, path.stat().st_size).search(find)
        except (CatalogError, MemoryError):
            raise
        except Exception as error:  # SciPy's reader raises a dozen kinds, Exception's own included
            raise DamagedError(
                f"it is truncated, damaged or no .mat file ({error}). Copy it again"
            ) from error


class _MatFile:
    """The variables of a level 5 file. Each is read alone, since SciPy cannot read all kinds."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._size = size
        self._files: dict[str, IO[bytes]] = {}
        self._kinds: dict[str, str] = {}
        self.shapes: dict[str, tuple[int, ...] | None] = {}
        for name, alone in varmats_from_mat(file):
            if not name:  # where MATLAB's objects keep their data
                continue
            try:
                ((_, self.shapes[name], self._kinds[name]),) = whosmat(alone)
                self._files[name] = alone
            except TypeError:  # SciPy finds no shape for a string, a table or another object
                self.shapes["a MATLAB object"] = None
        for name, kind in self._kinds.items():
            if kind == "cell" and math.prod(self.shapes[name] or ()) == 8:
                self.shapes[name] = shape_of(self.load(name))

    def load(self, name: str) -> Any:
        shape = self.shapes[name] or (1,)
        count = max(shape) if self._kinds[name] == "sparse" else math.prod(shape)
        if self._kinds[name] != "cell":
            if count > MAX_DEFLATE_RATIO * self._size:
                raise EOFError(f"{name} promises the shape {shape}, more than the file holds")
            check_memory(8 * count, f"The array {name}", "Save sparse matrices")
        value = loadmat(self._files[name], spmatrix=False)[name]
        if not hasattr(value, "dtype"):  # SciPy's message in place of what it could not read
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
                self._require_whole()
                raise
        beside = {name: self.load(name) for name in ("p", "q") if name in self._files}
        return find(in_memory(beside | fields))

    def _require_whole(self) -> None:
        """Load the last variable. If the file was cut short, that fails and says so."""
        last = next(reversed(self._kinds), None)
        if last is not None and self._kinds[last] not in ("cell", "struct", "object", "function"):
            with suppress(LimitError):
                self.load(last)
