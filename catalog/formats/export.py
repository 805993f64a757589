"""Writing an irrep or coupled states for another program."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from catalog import files
from catalog.errors import InputError, warn
from catalog.files import PathLike
from catalog.formats.contents import Part
from catalog.formats.output_file import OutputFile, write_all
from catalog.limits import Budget
from catalog.progress import Progress, ProgressLike, reporting
from catalog.su3.coupling.copies import CopySelection
from catalog.su3.coupling.coupling import Coupling, signs_of, table_of
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.many import coupled_states
from catalog.su3.many.coupled_states import CoupledStates
from catalog.su3.matrices.bases import basis_named
from catalog.su3.matrices.generators import as_representation
from catalog.su3.matrices.operators import F_NAMES, NAMES
from catalog.su3.matrices.representation import Representation
from catalog.text import counted

_GENERATORS = {"TUV": NAMES, "F": F_NAMES}


class _Options(NamedTuple):
    """The checked options of an export. `names` are those of the generators."""

    names: tuple[str, ...]
    basis: str | None
    exact: bool
    entries: bool
    force: bool


def export(
    rep: Representation | IrrepLike | Coupling | CoupledStates,
    file: PathLike,
    *,
    generators: str = "TUV",
    basis: str | None = None,
    exact: bool = False,
    entries: bool = False,
    force: bool = False,
    progress: ProgressLike = None,
) -> list[Path]:
    """Write an irrep, a coupling or coupled states in the format of the file's extension.

    A file appears whole or not at all. Where its format has room, it records its basis and
    convention, the ``version`` of this package, and a ``source`` that names the paper.

    Parameters
    ----------
    rep : Representation, irrep, Coupling or CoupledStates
        What to write. An irrep such as ``"8"`` or ``(2, 1)`` is generated.
    file : str or path-like
        The file's name, in a folder that exists. Its extension sets what is written:

        - An irrep's matrices go to .npz, .mat, .mtx or .dat, and exactly to .wl or .tex. Matrix
          Market takes one file a matrix, so x.mtx gives x_Tp.mtx and so on. A .csv has only the
          labels of the states, unless `entries` is true.
        - A coupling's isoscalar factors go to .csv, .npz, .mat, .wl or .tex, its whole coefficients
          to .h5, and its matrix to .mtx. Up to 20,000 states, .npz and .mat have the matrix too.
        - Coupled states go to .h5 or .csv as labelled coefficients, and to .npz, .mat or .mtx as
          a matrix.
    generators : {"TUV", "F"}, default "TUV"
        An irrep's matrices T±, T3, U±, U3 and V±, or the hermitian F1 … F8.
    basis : {"paper", "gt", "de-swart", "cartesian"}, optional
        The basis of the states, by default `rep`'s own. In "cartesian", an irrep with p = q > 0
        has complex entries, and its labels are left out.
    exact : bool, default False
        Add the signed square of each value to a .csv of factors or coefficients, as a numerator
        and a denominator.
    entries : bool, default False
        Make a .csv hold a line for each nonzero entry, with the labels of its states: those of an
        irrep's matrices, or the whole coefficients of a coupling.
    force : bool, default False
        Overwrite a file that exists.
    progress : bool or callable, optional
        True for a bar, or a function of the files done, the files in all, and the fraction of the
        work done.

    Returns
    -------
    list of pathlib.Path
        The files written: eight for an irrep as .mtx, and otherwise one.

    Raises
    ------
    InputError
        If the extension names no format for `rep`, if an option has no valid value, or if the
        format cannot hold what is asked for, as .dat cannot hold complex matrices.
    LimitError
        If the contents are too large for the format, or would take over about ten minutes.
    StorageError
        If the file exists and `force` is false, or if it cannot be written.

    Warns
    -----
    CatalogWarning
        If an option has no effect on this file.

    See Also
    --------
    check : Verify the generators in a file.
    plot : Draw an irrep.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog import couple, export
    >>> (path,) = export("8", "octet.npz", generators="F", basis="cartesian")
    >>> with np.load(path) as saved:
    ...     saved["F3"].shape, float(saved["F3"][0, 1].imag)
    ((8, 8), -1.0)
    >>> (path,) = export("3", "quark.csv", entries=True, basis="gt")
    >>> path.read_text().splitlines()[1][:13]  # p, q, basis, matrix, row, column
    '1,0,gt,Tp,0,1'
    >>> [path.name for path in export(couple("8", "8"), "octets.csv", exact=True)]
    ['octets.csv']
    """
    options = _checked_options(generators, basis, exact, entries, force)
    with reporting(progress, "exporting") as report:
        if isinstance(rep, Coupling):
            return _export_coupling(rep, file, options, report)
        if isinstance(rep, CoupledStates):
            return _export_many(rep, file, options, report)
        return _export_irrep(rep, file, options, report)


def export_irreps(
    irreps: Iterable[Irrep],
    load: Callable[[Irrep], Representation],
    pattern: PathLike,
    *,
    generators: str = "TUV",
    basis: str | None = None,
    entries: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """Write `load(irrep)` of each irrep to `pattern`, with its {p} and {q} filled in.

    The options are those of `export`. Missing folders are made. Whatever can be refused is refused
    before the first irrep is loaded, and the files all appear or none does.
    """
    options = _checked_options(generators, basis, False, entries, force)
    outputs = {
        irrep: _irrep_file(path, options, new_folder=True)
        for path, irrep in _files_of(irreps, pattern).items()
    }
    if not outputs:
        raise InputError("There are no irreps to write. Choose at least one")
    return _write_irreps(outputs, load, options, progress)


def _checked_options(
    generators: str, basis: str | None, exact: bool, entries: bool, force: bool
) -> _Options:
    names = _GENERATORS.get(str(generators).upper())
    if names is None:
        raise InputError(f"There are no generators {generators!r}. Choose TUV or F")
    if basis is not None:
        basis = basis_named(basis)
    for option, value in (("exact", exact), ("entries", entries)):
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{option}={value!r} is not allowed. Give True or False")
    return _Options(names, basis, exact, entries, force)


def _files_of(irreps: Iterable[Irrep], pattern: PathLike) -> dict[Path, Irrep]:
    """Fill in the pattern for each irrep. Any other braces stay as they are."""
    text = str(files.as_path(pattern))
    irrep_in: dict[Path, Irrep] = {}
    for irrep in irreps:
        path = Path(text.replace("{p}", str(irrep.p)).replace("{q}", str(irrep.q)))
        if irrep_in.setdefault(path, irrep) != irrep:
            raise InputError(
                f"{irrep_in[path]} and {irrep} would both be written to {path}. Put {{p}} and "
                f"{{q}} in the name, with a letter between them, as in 'p{{p}}q{{q}}{path.suffix}'"
            )
    return irrep_in


def _irrep_file(file: PathLike, options: _Options, new_folder: bool = False) -> OutputFile:
    return OutputFile(
        file,
        "irrep",
        force=options.force,
        generators=options.names,
        entries=options.entries,
        new_folder=new_folder,
    )


def _export_irrep(
    irrep: Representation | IrrepLike, file: PathLike, options: _Options, progress: Progress | None
) -> list[Path]:
    output = _irrep_file(file, options)
    rep = as_representation(irrep)
    options = options._replace(basis=options.basis or rep.basis)
    return _write_irreps({rep.irrep: output}, lambda _: rep, options, progress)


def _write_irreps(
    outputs: dict[Irrep, OutputFile],
    load: Callable[[Irrep], Representation],
    options: _Options,
    progress: Progress | None,
) -> list[Path]:
    basis = options.basis or "paper"

    @lru_cache(maxsize=1)  # Matrix Market asks once for each matrix
    def load_in_basis(irrep: Irrep) -> Representation:
        return load(irrep).in_basis(basis)

    jobs = []
    for irrep, output in outputs.items():
        jobs += output.irrep_jobs(irrep, basis, load_in_basis)
    first, output = next(iter(outputs.items()))
    what = first if len(outputs) == 1 else counted(len(outputs), "irrep")
    budget = Budget(
        f"Writing {what} as {output.path.suffix}", "Choose less, or use .npz, which is fastest"
    )
    budget.add_time(sum(job.work for job in jobs))
    if options.names != NAMES and output.parts == Part.STATES:
        _warn_no_effect(
            "generators",
            "an irrep's .csv holds only the labels of its states, without entries=True (--entries)",
        )
    _warn_of_exact_and_entries(output, options)
    for folder in {job.target.parent for job in jobs}:
        with files.os_errors("write", folder):
            files.make_folders(folder)
    return write_all(jobs, options.force, progress)


def _export_coupling(
    cg: Coupling, file: PathLike, options: _Options, progress: Progress | None
) -> list[Path]:
    table = table_of(cg)
    output = OutputFile(
        file,
        "coupling",
        force=options.force,
        exact=options.exact,
        states=options.entries and files.as_path(file).suffix.lower() == ".csv",
        selection=CopySelection(table.layout),
        basis=options.basis or cg.basis or "paper",
    )
    if options.names != NAMES:
        _warn_no_effect("generators", "a coupling's file holds no generators")
    _warn_of_exact_and_entries(output, options)
    if output.why_no_basis is None:
        return output.write_coupling(table, signs_of(cg).basis_for(options.basis), progress)
    if options.basis is not None:
        _warn_no_effect("basis", output.why_no_basis)
    return output.write_coupling(table, "paper", progress)


def _export_many(
    many: CoupledStates, file: PathLike, options: _Options, progress: Progress | None
) -> list[Path]:
    output = OutputFile(file, "many", force=options.force, exact=options.exact)
    if not many:
        raise InputError(f"{many!r} has no copies to write. Choose another total or symmetry")
    if options.names != NAMES:
        _warn_no_effect("generators", "a file of coupled states holds no generators")
    _warn_of_exact_and_entries(output, options)
    basis = coupled_states.signs_of(many).basis_for(options.basis)
    return output.write_many(many, None, basis, progress)


def _warn_of_exact_and_entries(output: OutputFile, options: _Options) -> None:
    if options.exact and output.why_not_exact:
        _warn_no_effect("exact", output.why_not_exact)
    if options.entries and not output.parts & (Part.ENTRIES | Part.COEFFICIENTS):
        _warn_no_effect("entries", "a labelled line for each entry is for a .csv file")


def _warn_no_effect(option: str, reason: str) -> None:
    warn(f"The option {option!r} has no effect here: {reason}")
