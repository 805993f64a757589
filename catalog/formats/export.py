"""Writing an irrep or a coupling for another program."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from catalog import files
from catalog.errors import InputError
from catalog.files import PathLike
from catalog.formats import couplings, csv, dat, mat, mtx, npz, tex, wl
from catalog.limits import within_memory
from catalog.progress import Progress
from catalog.su3.coupling.coupling import Coupling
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
    rep: Representation | IrrepLike | Coupling,
    file: PathLike,
    *,
    generators: str = "TUV",
    force: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """Write `rep` in the format of the file's extension, and return the files written.

    A `Coupling` is written as its isoscalar factors or, as .mtx, its matrix. For an irrep,
    `generators` is "TUV" or "F". Matrix Market takes one file a matrix: x.mtx gives x_Tp.mtx and
    so on. An existing file is overwritten only with `force`. `progress` is called with the files
    done, the files in all, and the fraction of the work done.

    >>> from catalog import generate
    >>> [path.name for path in export(generate(1, 1).in_basis("gt"), "octet.mat")]
    ['octet.mat']
    """
    if isinstance(rep, Coupling):
        return export_coupling(couplings.Request(rep), file, force, progress)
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
    writers = {target: partial(_WRITERS[suffix], rep, held) for target, held in contents.items()}
    return write_all(writers, force, progress)


def coupling_target(file: PathLike, force: bool) -> Path:
    """Refuse a bad name now, before a coupling is computed for it."""
    path = files.as_path(file)
    if path.suffix.lower() not in couplings.WRITERS:
        raise InputError(
            f"{path} names no format for a coupling. End it in one of {' '.join(couplings.WRITERS)}"
        )
    files.require_free(path, force)
    return path


def export_coupling(
    request: couplings.Request, file: PathLike, force: bool, progress: Progress | None
) -> list[Path]:
    path = coupling_target(file, force)
    return write_all(
        {path: partial(couplings.WRITERS[path.suffix.lower()], request)}, force, progress
    )


def write_all(
    writers: Mapping[Path, Callable[[Path], Iterator[float]]],
    force: bool,
    progress: Progress | None,
) -> list[Path]:
    """Run each file's writer, which yields the fraction that it has done. All appear, or none."""
    report, count = progress or (lambda *_: None), len(writers)
    with within_memory("the export"), files.outputs(list(writers), force) as temporaries:
        report(0, count, 0.0)
        for done, (temporary, write) in enumerate(zip(temporaries, writers.values(), strict=True)):
            for fraction in write(temporary):
                if 0 < (share := (done + fraction) / count) < 1:
                    report(done, count, share)
    report(count, count, 1.0)
    return list(writers)
