"""What each format holds, what it cannot, and the writing of a user's output file."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from catalog import costs, files
from catalog.errors import InputError, LimitError
from catalog.files import PathLike
from catalog.formats import binary_formats, contents, csv, text_formats
from catalog.formats.contents import Part
from catalog.formats.payload import Payload, Writer
from catalog.formats.text_formats import TEX_MOST_ROWS, TEX_MOST_STATES
from catalog.limits import check_memory, within_memory
from catalog.progress import Progress
from catalog.su3.arrays import States
from catalog.su3.coupling.copies import CopySelection
from catalog.su3.coupling.isoscalar import check_exact
from catalog.su3.coupling.layout import FACTOR, IsoscalarTable
from catalog.su3.coupling.matrix import count_entries, expansion_of_pair
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.many.coupled_states import CoupledStates
from catalog.su3.many.display import expansion_of_many
from catalog.su3.matrices.bases import BASES, has_labels
from catalog.su3.matrices.operators import NAMES
from catalog.su3.matrices.representation import Representation
from catalog.version import SOURCE, __version__

if TYPE_CHECKING:
    from catalog.su3.decomposition.decomposition import Decomposition

Subject = Literal["irrep", "coupling", "many", "symbols", "change of basis"]

_WRITERS: dict[str, Writer] = {
    ".npz": binary_formats.write_npz,
    ".mat": binary_formats.write_mat,
    ".h5": binary_formats.write_h5,
    ".mtx": text_formats.write_mtx,
    ".dat": text_formats.write_dat,
    ".wl": text_formats.write_wl,
    ".tex": text_formats.write_tex,
    ".csv": csv.write_csv,
}
_ALWAYS_EXACT = (".wl", ".tex")

# The formats for each subject, in the order in which messages list them, and what each holds.
_HOLDS: dict[Subject, dict[str, Part]] = {
    "irrep": {
        ".dat": Part.GENERATORS | Part.RESIDUAL,
        ".npz": Part.GENERATORS | Part.STATES,
        ".mat": Part.GENERATORS | Part.LABELS,
        ".mtx": Part.GENERATORS,
        ".wl": Part.GENERATORS,
        ".tex": Part.GENERATORS | Part.LABELS,
        ".csv": Part.STATES,
    },
    "coupling": {
        ".csv": Part.FACTORS,
        ".h5": Part.COEFFICIENTS,
        ".npz": Part.FACTORS | Part.MATRIX,
        ".mat": Part.FACTORS | Part.MATRIX,
        ".mtx": Part.MATRIX,
        ".wl": Part.FACTORS,
        ".tex": Part.PRINTED_FACTORS,
    },
    "many": {
        ".h5": Part.COEFFICIENTS,
        ".csv": Part.COEFFICIENTS,
        ".npz": Part.MATRIX,
        ".mat": Part.MATRIX,
        ".mtx": Part.MATRIX,
    },
    "symbols": dict.fromkeys((".h5", ".npz", ".mat", ".csv"), Part.SYMBOLS),
    "change of basis": dict.fromkeys((".npz", ".mat", ".h5"), Part.MATRIX),
}
_FORMAT_FOR: dict[Subject, str] = {
    "irrep": "export format",
    "coupling": "format for a coupling",
    "many": "format for the states of many factors",
    "symbols": "format for a table of symbols",
    "change of basis": "format for a change of basis",
}
_ISOSCALAR = Part.FACTORS | Part.PRINTED_FACTORS

_MATRIX_UP_TO = 20_000  # states of the product, for a matrix beside the factors
# About ten minutes of writing, or a file of 10 GB.
_MOST_LINES = 10**8
_MOST_EXACT_LINES = 3 * 10**7
# At most, in all eight matrices: a ladder of U or V leads to two states, and one of T to one.
_LADDER_ENTRIES_PER_STATE = 12
_HERMITIAN_ENTRIES_PER_STATE = 22
_MIXED_LADDER_ENTRIES_PER_STATE = 42  # where each row mixes two states
_BYTES_PER_IMAGINARY_PART = 8
_MOST_MAT_ROWS = 2**31 - 1
_MAT_VARIABLE_BYTES = 2**31

_FOR_TALL_MATRICES = "Use .h5, .csv or .mtx"
_FOR_MANY_FACTORS = "Use .csv, or take one term at a time, with into= (--into)"
_FOR_MANY_COEFFICIENTS = "Ask for one term or one copy (--into, --rho), or for smaller irreps"


class Job(NamedTuple):
    """One file to write. Its `payload` is made when its turn comes, and `work` weighs its time."""

    target: Path
    payload: Callable[[], Payload]
    work: float = 1


class OutputFile:
    """A file that is still to be written, by the `write_…` method for its `subject`.

    Making one refuses a bad name, a file in the way and too large a coupling, so a caller makes it
    before computing anything. `exact` asks for the signed squares in a .csv. A coupling needs its
    `selection` of copies and its `basis`, which set its size, and with `states` its .csv holds
    whole coefficients. An irrep's file holds the matrices named in `generators`, and with `entries`
    its .csv does too. With `new_folder`, the file's folder need not exist yet.
    """

    def __init__(
        self,
        file: PathLike,
        subject: Subject,
        *,
        force: bool = False,
        exact: bool = False,
        states: bool = False,
        selection: CopySelection | None = None,
        basis: str = "paper",
        generators: Sequence[str] = NAMES,
        entries: bool = False,
        new_folder: bool = False,
    ) -> None:
        self.path = files.as_path(file)
        self._suffix = self.path.suffix.lower()
        self._subject = subject
        self._force = force
        self._selection = selection
        self._generators = generators
        formats = _HOLDS[subject]
        if self._suffix not in formats:
            raise InputError(
                f"{self.path} names no {_FORMAT_FOR[subject]}. End it in one of {' '.join(formats)}"
            )
        if self._suffix == ".dat" and generators != NAMES:
            raise InputError("A .dat file holds real T, U and V matrices. For F, use .npz or .mat")
        self._generators_in = self._share_out(generators)
        if not new_folder or os.path.lexists(self.path.parent):
            for target in self._generators_in:
                files.require_free(target, force)
        self.parts = self._parts_with_states() if states else formats[self._suffix]
        if entries and self.parts == Part.STATES:
            self.parts = Part.ENTRIES
        has_squares = exact and self._suffix == ".csv" and self.parts != Part.STATES
        self._exact = has_squares or self.parts == Part.ENTRIES or self._suffix in _ALWAYS_EXACT
        if selection is not None:
            self._fit_to_coupling(selection, basis)

    @property
    def why_no_basis(self) -> str | None:
        """Why the basis has no effect on this file, or None if it has one."""
        if not self.parts & _ISOSCALAR or Part.MATRIX in self.parts:
            return None
        if Part.MATRIX in _HOLDS[self._subject][self._suffix]:
            return (
                f"a {self._suffix} file holds the matrix only for a product of up to "
                f"{_MATRIX_UP_TO:,} states, unlike .mtx and .h5"
            )
        return f"a {self._suffix} file holds isoscalar factors, which depend on the convention"

    @property
    def why_not_exact(self) -> str | None:
        """Why this file holds no exact values, or None if it does."""
        if self._exact:
            return None
        if self._subject == "irrep":
            return "an irrep's matrices are exact only in .wl, .tex, and a .csv of entries"
        others = ".csv, .wl and .tex" if self._subject == "coupling" else ".csv"
        return f"a {self._suffix} file holds floats, unlike {others}"

    def irrep_jobs(
        self, irrep: Irrep, basis: str, load: Callable[[Irrep], Representation]
    ) -> list[Job]:
        """Return the jobs that write `load(irrep)`, which is in `basis`, unless it is refused."""
        if not has_labels(irrep, basis):
            self._check_without_labels(irrep)
        entries = self._count_entries(irrep, basis)
        self._check_irrep(irrep, entries)
        seconds = self._seconds_for(irrep, entries) / len(self._generators_in)

        def payload(names: Sequence[str]) -> Payload:
            return contents.of_irrep(load(irrep), names, self.parts)

        return [
            Job(target, partial(payload, names), seconds)
            for target, names in self._generators_in.items()
        ]

    def write_coupling(
        self, table: IsoscalarTable, basis: str, progress: Progress | None
    ) -> list[Path]:
        """Write the selected copies of a coupling, with any states in `basis`."""
        selection, exact = self._selection, self._exact
        assert selection is not None

        def payload() -> Payload:
            if self.parts & _ISOSCALAR:
                return contents.of_factors(table, selection, self.parts, basis, exact, progress)
            expansion = expansion_of_pair(table, selection, basis, exact, progress)
            return contents.of_coefficients(expansion, self.parts)

        return write_all([Job(self.path, payload)], self._force, progress)

    def write_many(
        self, many: CoupledStates, copy: int | None, basis: str, progress: Progress | None
    ) -> list[Path]:
        """Write one copy or all. Too large a file is refused before a state is computed."""
        expansion = expansion_of_many(many, copy, basis, self._exact)
        rows, _ = expansion.shape
        self._check_coefficients(expansion.size, rows, expansion.is_complex)
        payload = partial(contents.of_coefficients, expansion, self.parts)
        return write_all([Job(self.path, payload)], self._force, progress)

    def write_symbols(
        self,
        lines: States,
        kind: str,
        irreps: Sequence[Irrep],
        convention: str,
        progress: Progress | None,
    ) -> list[Path]:
        """Write the `lines` that `symbol_table` gave for the other arguments."""
        payload = partial(contents.of_symbols, lines, kind, irreps, convention)
        return write_all([Job(self.path, payload)], self._force, progress)

    def write_change_of_basis(self, decomposition: Decomposition, basis: str) -> list[Path]:
        """Write the matrix that takes someone's generators to ours in `basis`."""
        payload = partial(contents.of_change_of_basis, decomposition, basis)
        return write_all([Job(self.path, payload)], self._force, None)

    def _check_without_labels(self, irrep: Irrep) -> None:
        """Refuse a format that cannot hold an irrep whose rows mix states, in complex matrices."""
        if self._suffix == ".dat":
            raise InputError(
                f"A .dat file holds real numbers, and the matrices of {irrep} = {irrep.name} are "
                "complex in the Cartesian basis. Use .npz, .mat or .mtx, or the basis 'gt'"
            )
        if self.parts == Part.STATES:
            raise InputError(
                f"This .csv would hold only labels, and the rows of {irrep} = {irrep.name} have "
                "none in the Cartesian basis. For its matrices give --entries (entries=True), and "
                "for labels use the basis 'gt'"
            )

    def _check_irrep(self, irrep: Irrep, entries: int) -> None:
        """Refuse an irrep that is too large for the format."""
        if self._suffix == ".dat":
            check_memory(
                text_formats.dat_size(irrep.dim),
                f"A .dat file of {irrep}, with every zero,",
                "Use .npz, .mat or .mtx, which are sparse",
            )
        if self._suffix == ".tex" and irrep.dim > TEX_MOST_STATES:
            raise LimitError(
                f"{irrep} has {irrep.dim:,} states, and a page holds {TEX_MOST_STATES}. "
                f"Export exact values as .wl, or print them: su3cat show {irrep.p},{irrep.q} "
                "Up --exact --all --generate"
            )
        if self.parts == Part.ENTRIES and entries > _MOST_EXACT_LINES:
            raise LimitError(
                f"The matrices of {irrep} have up to {entries:,} entries, over "
                f"the limit of {_MOST_EXACT_LINES:,} lines. Use .npz, .mat or .mtx"
            )

    def _seconds_for(self, irrep: Irrep, entries: int) -> float:
        """Estimate the time that writing an irrep takes."""
        if self.parts == Part.STATES:  # a line of labels is no dearer than one of Matrix Market
            return irrep.dim * costs.SECONDS_PER_EXPORTED_ENTRY[".mtx"]
        return entries * costs.SECONDS_PER_EXPORTED_ENTRY[self._suffix]

    def _count_entries(self, irrep: Irrep, basis: str) -> int:
        """Return at least the number of entries that are written out of an irrep's generators."""
        if self._suffix == ".dat":
            return len(NAMES) * irrep.dim**2
        if self._generators != NAMES:
            return _HERMITIAN_ENTRIES_PER_STATE * irrep.dim
        if has_labels(irrep, basis):
            return _LADDER_ENTRIES_PER_STATE * irrep.dim
        return _MIXED_LADDER_ENTRIES_PER_STATE * irrep.dim

    def _share_out(self, generators: Sequence[str]) -> dict[Path, Sequence[str]]:
        """Name the files, and the generators in each. Matrix Market takes one file a matrix."""
        if self._subject == "irrep" and self._suffix == ".mtx":
            return {self.path.with_stem(f"{self.path.stem}_{name}"): [name] for name in generators}
        return {self.path: generators}

    def _parts_with_states(self) -> Part:
        if self._suffix not in (".csv", ".h5"):
            raise InputError(
                f"A {self._suffix} file does not hold labelled states. With --states, write .csv "
                "or .h5. Without it, -o FILE.mtx writes their coefficients as a matrix"
            )
        return Part.COEFFICIENTS

    def _fit_to_coupling(self, selection: CopySelection, basis: str) -> None:
        """Leave out a matrix that would dwarf the factors, and refuse what is still too large."""
        layout = selection.layout
        rows = layout.first.dim * layout.second.dim
        if Part.FACTORS in self.parts and rows > _MATRIX_UP_TO:
            self.parts = Part.FACTORS
        if Part.PRINTED_FACTORS in self.parts:
            most_rows = int(layout.sizes[selection.columns].max())
            if most_rows > TEX_MOST_ROWS:
                raise LimitError(
                    f"A table of this coupling has {most_rows} rows, and a page holds "
                    f"{TEX_MOST_ROWS}. Export exact values as .wl, or as .csv with --exact"
                )
        if self._exact:
            check_exact(layout.size)
        if self.parts & _ISOSCALAR:
            self._check_factors(selection.size)
        else:
            irreps = [layout.first, layout.second, *(term for term, _ in selection.terms)]
            is_complex = not all(has_labels(irrep, basis) for irrep in irreps)
            count = count_entries(layout, selection.copies, basis)
            self._check_coefficients(count, rows, is_complex)

    def _check_factors(self, count: int) -> None:
        size = count * FACTOR.itemsize
        if self._suffix == ".npz":
            check_memory(size, f"A table of {count:,} factors", _FOR_MANY_FACTORS)
        if self._suffix == ".mat" and size >= _MAT_VARIABLE_BYTES:
            raise LimitError(
                f"A .mat variable holds 2 GiB, too little for {count:,} factors. "
                + _FOR_MANY_FACTORS
            )

    def _check_coefficients(self, count: int, rows: int, is_complex: bool) -> None:
        """Refuse up to `count` coefficients, as lines or as a matrix with this many rows."""
        if Part.COEFFICIENTS in self.parts:
            check_lines(count, self._exact)
            return
        size = count * (costs.BYTES_PER_SPARSE_ENTRY + is_complex * _BYTES_PER_IMAGINARY_PART)
        if self._suffix == ".npz":
            what = f"A .npz matrix of {rows:,} rows"
            check_memory(rows * costs.BYTES_PER_NPZ_ROW, what, _FOR_TALL_MATRICES)
        if self._suffix == ".mat" and rows > _MOST_MAT_ROWS:
            raise LimitError(
                f"The matrix has {rows:,} rows, over the limit of a .mat file, {_MOST_MAT_ROWS:,}. "
                + _FOR_TALL_MATRICES
            )
        if self._suffix == ".mat" and size >= _MAT_VARIABLE_BYTES:
            raise LimitError(
                "A .mat variable holds 2 GiB. Use .npz, or one copy at a time with --rho"
            )
        check_memory(size, f"A matrix of up to {count:,} coefficients", _FOR_MANY_COEFFICIENTS)


def write_all(jobs: Sequence[Job], force: bool, progress: Progress | None) -> list[Path]:
    """Make and write each job's payload, and return the files. They all appear, or none does."""
    report = progress or (lambda *_: None)
    targets = [job.target for job in jobs]
    all_work, work_done = sum(job.work for job in jobs), 0.0
    with within_memory("the export"), files.outputs(targets, force) as temporaries:
        report(0, len(jobs), 0.0)
        for done, (job, temporary) in enumerate(zip(jobs, temporaries, strict=True)):
            write = _WRITERS[job.target.suffix.lower()]
            for fraction in write(job.payload(), temporary):
                share = (work_done + fraction * job.work) / all_work
                if 0 < share < 1:
                    report(done, len(jobs), share)
            work_done += job.work
    report(len(jobs), len(jobs), 1.0)
    return targets


def remark_on(
    file: PathLike,
    subject: Subject,
    *,
    basis: str | None = None,
    convention: str | None = None,
    entries: bool = False,
) -> str | None:
    """Say what a file that was written has no room to say itself, or return None.

    `entries` tells whether a .csv was asked for an irrep's entries or a coupling's states.
    """
    suffix = files.as_path(file).suffix.lower()
    origin = f"it is from {SOURCE}, version {__version__}"
    in_basis = f"in {BASES[basis or 'paper']}"
    if suffix == ".dat":
        return f"A .dat file cannot say that its matrices are {in_basis}, or that {origin}"
    if suffix != ".csv" or (subject == "irrep" and entries):
        return None
    if subject == "irrep":
        return (
            "This .csv holds only the labels of the states. For the matrices, add --entries. "
            f"It does not say that its rows are {in_basis}, or that {origin}"
        )
    if subject == "coupling" and not entries:
        return f"This .csv does not say that its convention is {convention}, or that {origin}"
    return f"This .csv does not say that it is from {SOURCE}"


def check_lines(count: int, exact: bool) -> None:
    """Refuse to print this many coefficients, or to write them as .h5 or .csv."""
    limit = _MOST_EXACT_LINES if exact else _MOST_LINES
    if count > limit:
        what = "exact coefficients" if exact else "coefficients"
        raise LimitError(
            f"These states have up to {count:,} {what}, over the limit of {limit:,}. "
            + _FOR_MANY_COEFFICIENTS
        )
