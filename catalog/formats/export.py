"""Writing an irrep for another program."""

from pathlib import Path

from catalog import files
from catalog.errors import InputError
from catalog.files import PathLike
from catalog.formats import csv, dat, mat, mtx, npz, tex, wl
from catalog.su3.generators import as_representation
from catalog.su3.irrep import IrrepLike
from catalog.su3.operators import F_NAMES, NAMES
from catalog.su3.representation import Representation

_WRITERS = {
    ".dat": dat.write,
    ".npz": npz.write,
    ".mat": mat.write,
    ".mtx": mtx.write,
    ".wl": wl.write,
    ".tex": tex.write,
    ".csv": csv.write,
}
_GENERATORS = {"TUV": NAMES, "F": F_NAMES}


def export(
    rep: Representation | IrrepLike, file: PathLike, *, generators: str = "TUV", force: bool = False
) -> list[Path]:
    """Write `rep` in the format of the file's extension, and return the files written.

    `generators` is "TUV" or "F". Matrix Market takes one file a matrix: x.mtx gives x_Tp.mtx and
    so on. An existing file is overwritten only with `force`.

    >>> from catalog import generate
    >>> [path.name for path in export(generate(1, 1).in_basis("gt"), "octet.mat")]
    ['octet.mat']
    """
    path, names = files.as_path(file), _GENERATORS.get(str(generators).upper())
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path} names no export format. End it in one of {' '.join(_WRITERS)}")
    if names is None:
        raise InputError(f"There are no generators {generators!r}. Choose TUV or F")
    if suffix == ".dat" and names != NAMES:
        raise InputError("A .dat file holds real T, U and V matrices. For F, use .npz or .mat")
    rep = as_representation(rep)
    contents = {path: names}
    if suffix == ".mtx":
        contents = {path.with_stem(f"{path.stem}_{name}"): (name,) for name in names}
    with files.outputs(list(contents), force) as temporaries:
        for temporary, held in zip(temporaries, contents.values(), strict=True):
            _WRITERS[suffix](rep, held, temporary)
    return list(contents)
