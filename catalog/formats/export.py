"""Writing irreps, couplings, coupled states and symbols for another program."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from catalog import files
from catalog.display.copies import CopySelection
from catalog.display.file_names import filled_in, is_pattern
from catalog.errors import InputError, NotFoundError, warn
from catalog.files import PathLike
from catalog.formats.contents import Part
from catalog.formats.output_file import Job, OutputFile, write_all
from catalog.formats.single_file import Pair, SingleFile
from catalog.limits import Budget
from catalog.progress import Progress, ProgressLike, reporting
from catalog.store.folder import Folder
from catalog.store.selection import Entries, Products, Selection, as_entries
from catalog.su3.coupling.copies import copy_index, copy_of
from catalog.su3.coupling.coupling import Coupling, couple, isoscalar_table_of, sign_choice_of
from catalog.su3.coupling.sign_choice import SignChoice, convention_named
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.many import coupled_states
from catalog.su3.many.coupled_states import CoupledStates
from catalog.su3.matrices.bases import basis_named
from catalog.su3.matrices.generators import as_representation, generate
from catalog.su3.matrices.operators import F_NAMES, NAMES
from catalog.su3.matrices.representation import Representation

_GENERATORS = {"TUV": NAMES, "F": F_NAMES}


class _Options(NamedTuple):
    """The checked options of an export, which are those of an `OutputFile`."""

    generators: tuple[str, ...]
    exact: bool
    entries: bool | None
    force: bool
    inputs: Sequence[Path] = ()


class Stored(Protocol):
    """What an export needs of a `Catalog`."""

    @property
    def path(self) -> Path: ...

    def select(self, *, irreps: Iterable[IrrepLike] = (), couplings: Products = ()) -> Entries: ...

    def __getitem__(self, irrep: IrrepLike) -> Representation: ...

    def coupling(self, first: IrrepLike, second: IrrepLike, *, convention: str) -> Coupling: ...


def export(
    rep: Representation | IrrepLike | Coupling | CoupledStates,
    file: PathLike,
    *,
    generators: str = "TUV",
    basis: str | None = None,
    exact: bool = False,
    entries: bool | None = None,
    rho: int | None = None,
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
        The file's name, in a folder that exists. For an irrep, {p} and {q} in it are filled in, and
        then missing folders are made. Its extension sets what is written:

        - An irrep's matrices go to .h5, .npz, .mat, .mtx or .dat, and exactly to .csv, .wl or .tex.
          Matrix Market takes one file a matrix, so x.mtx gives x_Tp.mtx and so on.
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
    entries : bool, optional
        Whether a .csv holds a line for each nonzero entry, with the labels of its states. An
        irrep's does by default, and with False it holds only the labels. A coupling's holds the
        isoscalar factors by default, and with True the whole coefficients.
    rho : int, optional
        Write only this copy, from 1, of coupled states or of a coupling into one irrep.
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
        format cannot hold what is asked for, as .npz cannot hold exact values. Also for a matrix
        of coefficients in a convention of the printed tables, if no basis is named.
    LimitError
        If the contents are too large for the format or the disk, or would take too long.
    StorageError
        If the file exists and `force` is false, or if it cannot be written.

    Warns
    -----
    CatalogWarning
        If `generators` is given for a file that holds none.

    See Also
    --------
    Catalog.export : Many irreps and couplings in one file.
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
    >>> (path,) = export("3", "quark.csv", basis="gt")
    >>> path.read_text().splitlines()[1][:13]  # p, q, basis, matrix, row, column
    '1,0,gt,Tp,0,1'
    >>> [path.name for path in export(couple("8", "8"), "octets.csv", exact=True)]
    ['octets.csv']
    """
    options = _checked_options(generators, exact, entries, force)
    basis = None if basis is None else basis_named(basis)
    with reporting(progress, "exporting") as report:
        if isinstance(rep, Coupling):
            return _write_coupling(rep, file, basis, rho, options, report)
        if isinstance(rep, CoupledStates):
            return _write_many(rep, file, basis, rho, options, report)
        if rho is not None:
            raise InputError("rho counts the copies in a coupling, and this is one irrep")
        given = as_representation(rep)
        selection = Selection.of(irreps=[given.irrep])
        signs = SignChoice.of(None, basis or given.basis)
        source = _Source(lambda _: given, couple, partial(selection.fingerprint, {}))
        return _write_entries(file, [given.irrep], [], source, signs, options, report)


def export_selection(
    file: PathLike,
    cat: Stored | None,
    *,
    irreps: Iterable[IrrepLike] = (),
    max_level: int | None = None,
    max_coupling_level: int | None = None,
    couplings: Products = (),
    basis: str | None = None,
    convention: str | None = None,
    generators: str = "TUV",
    entries: bool = True,
    force: bool = False,
    inputs: Sequence[Path] = (),
    progress: ProgressLike = None,
) -> tuple[Entries, list[Path]]:
    """Write a selection, and return its entries and the files.

    The numbers come from `cat`, which must hold them all, or with None they are computed. The other
    arguments are those of `Catalog.export`. No file of `cat`, or of the catalogs at `inputs`, is
    replaced. Whatever can be refused is refused before the first entry is loaded.
    """
    options = _checked_options(generators, False, entries, force)
    options = options._replace(inputs=_own_paths(inputs if cat is None else [cat.path, *inputs]))
    signs = SignChoice.of(convention, basis)
    selection = Selection.of(
        irreps=irreps,
        max_level=max_level,
        max_coupling_level=max_coupling_level,
        couplings=couplings,
    )
    if not selection and cat is not None and _is_single_file(file):
        whole = cat.select()
        selection = Selection(whole.irreps, couplings=whole.couplings).in_both_orders()
    if not selection:
        raise InputError(
            "Nothing to export. Name an irrep, or give --max-level N (max_level=). Only a catalog "
            "that holds something is written whole, and only as .h5"
        )
    chosen = as_entries(selection.entries())
    if cat is None:
        source = _Source(generate, couple, cache(partial(selection.fingerprint, {})))
    else:
        held = cat.select(irreps=chosen.irreps, couplings=chosen.couplings)
        source = _Source(cat.__getitem__, cat.coupling, lambda: str(held.fingerprint))
    in_order = sorted(chosen.irreps, key=lambda irrep: (irrep.level, irrep.q))
    with reporting(progress, "exporting") as report:
        paths = _write_entries(file, in_order, selection.products(), source, signs, options, report)
    fingerprint = source.fingerprint() if cat is not None or _is_single_file(file) else None
    return Entries(chosen.irreps, chosen.couplings, fingerprint=fingerprint), paths


def export_coupling(
    first: Irrep,
    second: Irrep,
    look_up: Callable[[], Coupling],
    file: PathLike,
    *,
    into: Irrep | None,
    rho: int | None,
    convention: str | None,
    basis: str | None,
    entries: bool,
    exact: bool,
    force: bool,
    inputs: Sequence[Path] = (),
    progress: Progress | None,
) -> list[Path]:
    """Write the coupling that `look_up` gives, which is called only if nothing is refused.

    `into`, `convention` and `basis` are those that it was asked for. No file of the catalogs at
    `inputs` is replaced, and the other options are those of `export`.
    """
    inputs = _own_paths(inputs)
    output = OutputFile(file, "coupling", force=force, exact=exact, entries=entries, inputs=inputs)
    selection = CopySelection.of(first, second, into, rho)
    signs = SignChoice.of(convention, basis)
    return output.write_coupling(selection, signs, lambda: isoscalar_table_of(look_up()), progress)


def export_symbols(
    kind: str,
    irreps: Sequence[Irrep],
    file: PathLike,
    *,
    convention: str,
    force: bool,
    progress: Progress | None,
) -> int:
    """Compute and write the `symbol_table` of some irreps, and return the number of its lines."""
    from catalog.su3.recoupling.symbol_table import symbol_table
    from catalog.su3.recoupling.symbols import kind_named

    kind, convention = kind_named(kind).name, convention_named(convention)
    output = OutputFile(file, "symbols", force=force)
    lines = symbol_table(kind, irreps, convention=convention, progress=progress)
    if not len(lines):
        raise NotFoundError(
            f"No {kind} symbol has all its irreps among the {len(irreps):,} chosen, so nothing was "
            "written. Add the irreps that they couple to, with --irrep or --max-level"
        )
    output.write_symbols(lines, kind, irreps, convention, progress)
    return len(lines)


def _checked_options(generators: str, exact: bool, entries: bool | None, force: bool) -> _Options:
    names = _GENERATORS.get(str(generators).upper())
    if names is None:
        raise InputError(f"There are no generators {generators!r}. Choose TUV or F")
    for option, value in (("exact", exact), ("entries", False if entries is None else entries)):
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{option}={value!r} is not allowed. Give True or False")
    return _Options(names, bool(exact), None if entries is None else bool(entries), force)


def _own_paths(catalogs: Iterable[Path]) -> list[Path]:
    return [path for root in catalogs for path in Folder.at(root).own_paths()]


# Irreps, and selections of entries.


class _Source(NamedTuple):
    """Where the numbers of a selection come from, and its fingerprint."""

    representation: Callable[[Irrep], Representation]
    coupling: Callable[..., Coupling]
    fingerprint: Callable[[], str]


def _is_single_file(file: PathLike) -> bool:
    return files.as_path(file).suffix.lower() == ".h5" and not is_pattern(file)


def _write_entries(
    file: PathLike,
    irreps: Sequence[Irrep],
    products: Sequence[Pair],
    source: _Source,
    signs: SignChoice,
    options: _Options,
    progress: Progress | None,
) -> list[Path]:
    """Write irreps and products as one .h5, or else each irrep to a file of its own."""
    if products and not _is_single_file(file):
        raise InputError(
            "Couplings are exported to one .h5 file, without {p} or {q} in its name. For another "
            "format, write each by itself: su3cat couple A B -o FILE (export(cg, file))"
        )
    shares = {files.as_path(file): irreps} if _is_single_file(file) else _files_of(irreps, file)
    outputs = [
        OutputFile(path, "irrep", **options._asdict(), new_folder=is_pattern(file))
        for path in shares
    ]
    suffix = outputs[0].suffix
    basis = signs.basis_for_labels() if suffix in (".h5", ".csv") else signs.basis_for_rows()

    @lru_cache(maxsize=1)  # Matrix Market asks once for each matrix
    def load(irrep: Irrep) -> Representation:
        return source.representation(irrep).in_basis(basis)

    what = irreps[0] if len(irreps) == 1 and not products else "this selection"
    hint = "Choose less" if suffix == ".h5" else "Choose less, or use .h5, which is fastest"
    budget = Budget(f"Writing {what} as {suffix}", hint)
    jobs: list[Job] = []
    for output, own in zip(outputs, shares.values(), strict=True):
        if suffix == ".h5":
            fingerprint = source.fingerprint
            if len(shares) > 1:
                fingerprint = partial(Selection.of(irreps=own).fingerprint, {})
            single_file = SingleFile(
                irreps=own,
                products=products,
                generators=options.generators,
                basis=basis,
                convention=signs.convention,
                representation=load,
                coupling=partial(source.coupling, convention=signs.convention),
                fingerprint=fingerprint,
            )
            jobs.append(single_file.job(output.path, budget))
        else:
            jobs += output.irrep_jobs(own[0], basis, load)
    if suffix != ".h5":
        budget.add_time(sum(job.seconds for job in jobs))
    if outputs[0].parts == Part.STATES:
        _warn_of_generators(options, "the labels of the states")
    return write_all(jobs, options.force, progress)


def _files_of(irreps: Iterable[Irrep], pattern: PathLike) -> dict[Path, Sequence[Irrep]]:
    """Name a file of its own for each irrep."""
    shares: dict[Path, Sequence[Irrep]] = {}
    for irrep in irreps:
        path = filled_in(pattern, irrep)
        if path in shares:
            raise InputError(
                f"{shares[path][0]} and {irrep} would both be written to {path}. Put {{p}} and "
                f"{{q}} in the name, with a letter between them, as in 'p{{p}}q{{q}}{path.suffix}',"
                " or write one .h5 file"
            )
        shares[path] = [irrep]
    return shares


# Couplings, and coupled states.


def _write_coupling(
    cg: Coupling,
    file: PathLike,
    basis: str | None,
    rho: int | None,
    options: _Options,
    progress: Progress | None,
) -> list[Path]:
    output = OutputFile(file, "coupling", **options._asdict())
    table, signs = isoscalar_table_of(cg), _with_basis(sign_choice_of(cg), basis)
    copy = None
    if rho is not None:
        if len(table.layout.terms) > 1:
            raise InputError("rho counts the copies of one irrep. Couple again with into=")
        copy = copy_of(table.layout, cg.terms[0][0], rho)
    _warn_of_generators(options, "a coupling")
    return output.write_coupling(CopySelection(table.layout, copy), signs, lambda: table, progress)


def _write_many(
    many: CoupledStates,
    file: PathLike,
    basis: str | None,
    rho: int | None,
    options: _Options,
    progress: Progress | None,
) -> list[Path]:
    output = OutputFile(file, "many", **options._asdict())
    if not many:
        raise InputError(f"{many!r} has no copies to write. Choose another total or symmetry")
    signs = _with_basis(coupled_states.sign_choice_of(many), basis)
    copy = None
    if rho is not None:
        copy = copy_index(rho, len(many), lambda: f"These states hold {many.total.name}")
    _warn_of_generators(options, "coupled states")
    return output.write_many(many, copy, signs, progress)


def _with_basis(signs: SignChoice, basis: str | None) -> SignChoice:
    """Let the basis of the export, if it names one, replace that of what is exported."""
    return signs if basis is None else signs._replace(basis=signs.basis_for_labels(basis))


def _warn_of_generators(options: _Options, content: str) -> None:
    if options.generators != NAMES:
        warn(f"The option 'generators' has no effect here: this file holds {content}")
