"""Reading the generators from Matrix Market files, one a matrix: x_Tp.mtx and so on."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from scipy.io import mminfo, mmread

from catalog.errors import DamagedError
from catalog.su3.verification.inputs import Finder, ParsedInput, Variables, check_sparse_size

_MATRIX_NAME = r"(?:[TUVI](?:[pm+-]|plus|minus|3)|Y|(?:[A-Za-z]|lambda)?_?[0-8])"


def read_generators(path: Path, find: Finder) -> ParsedInput:
    """Find the generators in the set of files that `path` names."""
    paths = _files_of_set(path)

    def read(reader: Callable[[Path], Any], name: str) -> Any:
        try:
            return reader(paths[name])
        except (ValueError, OverflowError, RuntimeError, IndexError) as error:
            raise DamagedError(
                f"{paths[name]} is truncated, damaged or no Matrix Market file ({error})"
            ) from error

    def load(name: str) -> Any:
        rows, _, entries, *_ = read(mminfo, name)
        check_sparse_size(f"The matrix in {paths[name]}", rows, entries)
        return read(partial(mmread, spmatrix=False), name)

    return find(Variables({name: read(mminfo, name)[:2] for name in paths}, load))


def _files_of_set(path: Path) -> dict[str, Path]:
    """Find the file of each matrix in a set. Any of them names the set, and so does x.mtx."""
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
