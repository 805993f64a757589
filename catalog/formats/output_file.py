"""What each format holds, what it cannot, and the writing of a user's output file."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from catalog import costs, files
from catalog.display.copies import CopySelection
from catalog.display.expansion import check_lines, expansion_of_many, expansion_of_pair
from catalog.display.file_names import is_pattern
from catalog.errors import InputError, LimitError
from catalog.files import PathLike
from catalog.formats import binary_formats, contents, csv, text_formats
from catalog.formats.contents import Part
from catalog.formats.payload import Fractions, Payload, Writer
from catalog.formats.text_formats import TEX_MOST_ROWS, TEX_MOST_STATES
from catalog.limits import check_memory, within_memory
from catalog.progress import Progress
from catalog.su3.arrays import States
from catalog.su3.coupling.isoscalar import check_exact
from catalog.su3.coupling.layout import FACTOR, IsoscalarTable
from catalog.su3.coupling.matrix import count_entries
from catalog.su3.coupling.sign_choice import SignChoice
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.many.coupled_states import CoupledStates
from catalog.su3.matrices.bases import has_labels
from catalog.su3.matrices.operators import NAMES
from catalog.su3.matrices.representation import Representation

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
_TEXT_FORMATS = (".mtx", ".dat", ".wl", ".tex", ".csv")
_ALWAYS_EXACT = (".wl", ".tex")
# About what an entry of a matrix or a line of a table takes on the disk, and what any file takes.
_BYTES_PER_ENTRY = {
    ".npz": 10,
    ".mat": 10,
    ".h5": 10,
    ".mtx": 40,
    ".dat": text_formats.DAT_BYTES_PER_ENTRY,
    ".wl": 45,
    ".tex": 45,
    ".csv": 150,
}
_BYTES_PER_FILE = 8000

# The formats for each subject, in the order in which messages list them, and what each holds.
_HOLDS: dict[Subject, dict[str, Part]] = {
    "irrep": {
        ".dat": Part.GENERATORS | Part.RESIDUAL,
        ".npz": Part.GENERATORS | Part.STATES,
        ".mat": Part.GENERATORS | Part.LABELS,
        ".mtx": Part.GENERATORS,
        ".wl": Part.GENERATORS,
        ".tex": Part.GENERATORS | Part.LABELS,
        ".csv": Part.ENTRIES,
        ".h5": Part.GENERATORS | Part.LABELS,  # as a `SingleFile`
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
_BYTES_PER_IMAGINARY_PART = 8
_MOST_MAT_ROWS = 2**31 - 1
_MAT_VARIABLE_BYTES = 2**31

_FOR_TALL_MATRICES = "Use .h5, .csv or .mtx"
_FOR_MANY_FACTORS = "Use .csv, or take one term at a time, with into= (--into)"
_FOR_MANY_COEFFICIENTS = "Ask for one term or one copy (--into, --rho), or for smaller irreps"


class Job(NamedTuple):
    """One file to write, with estimates of its `size` in bytes and of its `seconds`.

    `write` makes it at the path that it is given, and yields the fraction that it has done.
    """

    target: Path
    write: Callable[[Path], Fractions]
    size: float
    seconds: float = 1


class OutputFile:
    """A file that is still to be written, by the method for its `subject`.

    Making one refuses a bad name, a file in the way and an option that the format cannot serve, so
    a caller makes it before computing anything. `exact` asks for exact values. `entries` chooses
    what a .csv holds: an irrep's matrices or else its labels, and a coupling's whole coefficients
    or else its isoscalar factors. An irrep's file holds the matrices named in `generators`. It
    never replaces one of the `inputs`. With `new_folder`, the file's folder need not exist yet.
    """

    def __init__(
        self,
        file: PathLike,
        subject: Subject,
        *,
        force: bool = False,
        exact: bool = False,
        entries: bool | None = None,
        generators: Sequence[str] = NAMES,
        inputs: Sequence[Path] = (),
        new_folder: bool = False,
    ) -> None:
        self.path = files.as_path(file)
        self.suffix = self.path.suffix.lower()
        self._subject = subject
        self._force = force
        self._generators = generators
        formats = _HOLDS[subject]
        if self.suffix not in formats:
            raise InputError(
                f"{self.path} names no {_FORMAT_FOR[subject]}. End it in one of {' '.join(formats)}"
            )
        if is_pattern(self.path):
            raise InputError(
                f"In {self.path}, {{p}} and {{q}} stand for the labels of an irrep, but this file "
                "is not of one irrep. Leave them out of the name"
            )
        if self.suffix == ".dat" and generators != NAMES:
            raise InputError("A .dat file holds real T, U and V matrices. For F, use .npz or .mat")
        self.parts = self._chosen_parts(entries)
        self._exact = self.suffix in _ALWAYS_EXACT or (exact and self.suffix == ".csv")
        if exact and not self._exact:
            others = " ".join(suffix for suffix in (".csv", *_ALWAYS_EXACT) if suffix in formats)
            raise InputError(
                f"A {self.suffix} file holds floats. Leave --exact (exact=True) out, or choose a "
                f"format for exact values: {others}"
            )
        self._generators_in = self._share_out(generators)
        if not new_folder or os.path.lexists(self.path.parent):
            for target in self._generators_in:
                files.require_not_input(target, inputs)
                files.require_free(target, force)

    def irrep_jobs(
        self, irrep: Irrep, basis: str, load: Callable[[Irrep], Representation]
    ) -> list[Job]:
        """Return the jobs that write `load(irrep)`, which is in `basis`, unless it is refused."""
        if not has_labels(irrep, basis):
            self._check_without_labels(irrep)
        entries = self._count_entries(irrep, basis)
        self._check_irrep(irrep, entries)
        in_each = entries / len(self._generators_in)
        seconds = in_each * costs.SECONDS_PER_EXPORTED_ENTRY[self.suffix]

        def payload(names: Sequence[str]) -> Payload:
            return contents.of_irrep(load(irrep), names, self.parts)

        return [
            self._job(partial(payload, names), in_each)._replace(target=target, seconds=seconds)
            for target, names in self._generators_in.items()
        ]

    def write_coupling(
        self,
        selection: CopySelection,
        signs: SignChoice,
        look_up: Callable[[], IsoscalarTable],
        progress: Progress | None,
    ) -> list[Path]:
        """Write some copies of a coupling. Every refusal comes before the call of `look_up`."""
        parts = self._parts_that_fit(selection)
        basis = signs.basis_for_rows() if Part.MATRIX in parts else signs.basis_for_labels()
        count = self._check_coupling(selection, parts, basis)

        def payload() -> Payload:
            if parts & _ISOSCALAR:
                return contents.of_factors(table, selection, parts, basis, self._exact, progress)
            expansion = expansion_of_pair(table, selection, basis, self._exact, progress)
            return contents.of_coefficients(expansion, parts)

        jobs = [self._job(payload, count)]
        _require_space(jobs)
        table = look_up()
        return write_all(jobs, self._force, progress)

    def write_many(
        self, many: CoupledStates, copy: int | None, signs: SignChoice, progress: Progress | None
    ) -> list[Path]:
        """Write one copy or all. Too large a file is refused before a state is computed."""
        basis = signs.basis_for_rows() if Part.MATRIX in self.parts else signs.basis_for_labels()
        expansion = expansion_of_many(many, copy, basis, self._exact)
        rows, _ = expansion.shape
        self._check_coefficients(expansion.size, rows, expansion.is_complex)
        payload = partial(contents.of_coefficients, expansion, self.parts)
        return write_all([self._job(payload, expansion.size)], self._force, progress)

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
        return write_all([self._job(payload, len(lines))], self._force, progress)

    def write_change_of_basis(self, decomposition: Decomposition, basis: str) -> list[Path]:
        """Write the matrix that takes someone's generators to ours in `basis`."""
        payload = partial(contents.of_change_of_basis, decomposition, basis)
        columns = sum(term.dim for term, _ in decomposition.terms)
        return write_all([self._job(payload, columns)], self._force, None)

    def _job(self, payload: Callable[[], Payload], entries: float) -> Job:
        """Make the job for a file of about this many entries. Its payload is made in its turn."""
        size = _BYTES_PER_FILE + entries * _BYTES_PER_ENTRY[self.suffix]
        return Job(self.path, lambda path: _WRITERS[self.suffix](payload(), path), size)

    def _chosen_parts(self, entries: bool | None) -> Part:
        parts = _HOLDS[self._subject][self.suffix]
        if self._subject == "irrep":
            return Part.STATES if parts == Part.ENTRIES and entries is False else parts
        if entries and self.suffix not in (".csv", ".h5"):
            raise InputError(
                f"A {self.suffix} file does not hold labelled states. With --states "
                "(entries=True), write .csv or .h5. Without it, .mtx holds their coefficients as a "
                "matrix"
            )
        return Part.COEFFICIENTS if entries else parts

    def _check_without_labels(self, irrep: Irrep) -> None:
        """Refuse a format that cannot hold an irrep whose rows mix states, in complex matrices."""
        if self.suffix == ".dat":
            raise InputError(
                f"A .dat file holds real numbers, and the matrices of {irrep} = {irrep.name} are "
                "complex in the Cartesian basis. Use .npz, .mat or .mtx, or the basis 'gt'"
            )
        if self.parts == Part.STATES:
            raise InputError(
                f"This .csv would hold only labels, and the rows of {irrep} = {irrep.name} have "
                "none in the Cartesian basis. For its matrices leave --labels (entries=False) out, "
                "and for labels use the basis 'gt'"
            )

    def _check_irrep(self, irrep: Irrep, entries: int) -> None:
        """Refuse an irrep that is too large for the format."""
        if self.suffix == ".dat":
            check_memory(
                int(entries * text_formats.DAT_BYTES_PER_ENTRY),
                f"A .dat file of {irrep}, with every zero,",
                "Use .npz, .mat or .mtx, which are sparse",
            )
        if self.suffix == ".tex" and irrep.dim > TEX_MOST_STATES:
            raise LimitError(
                f"{irrep} has {irrep.dim:,} states, and a page holds {TEX_MOST_STATES}. "
                f"Export exact values as .wl, or print them: su3cat show {irrep.p},{irrep.q} "
                "Up --exact --all --generate"
            )

    def _count_entries(self, irrep: Irrep, basis: str) -> int:
        """Return an upper bound on the entries or lines that are written of an irrep."""
        if self.suffix == ".dat":
            return len(NAMES) * irrep.dim**2
        if self.parts == Part.STATES:
            return irrep.dim
        return contents.most_entries(irrep, self._generators, basis)

    def _share_out(self, generators: Sequence[str]) -> dict[Path, Sequence[str]]:
        """Name the files, and the generators in each. Matrix Market takes one file a matrix."""
        if self._subject == "irrep" and self.suffix == ".mtx":
            return {self.path.with_stem(f"{self.path.stem}_{name}"): [name] for name in generators}
        return {self.path: generators}

    def _parts_that_fit(self, selection: CopySelection) -> Part:
        """Leave out a matrix that would dwarf the isoscalar factors beside it."""
        rows = selection.layout.first.dim * selection.layout.second.dim
        if self.parts == Part.FACTORS | Part.MATRIX and rows > _MATRIX_UP_TO:
            return Part.FACTORS
        return self.parts

    def _check_coupling(self, selection: CopySelection, parts: Part, basis: str) -> int:
        """Refuse a coupling that is too large for the format, and return its count of lines."""
        layout = selection.layout
        if Part.PRINTED_FACTORS in parts:
            most_rows = int(layout.sizes[selection.columns].max())
            if most_rows > TEX_MOST_ROWS:
                raise LimitError(
                    f"A table of this coupling has {most_rows} rows, and a page holds "
                    f"{TEX_MOST_ROWS}. Export exact values as .wl, or as .csv with --exact"
                )
        if self._exact:
            check_exact(layout.size)
        if parts & _ISOSCALAR:
            self._check_factors(selection.size)
            return selection.size
        irreps = [layout.first, layout.second, *(term for term, _ in selection.terms)]
        is_complex = not all(has_labels(irrep, basis) for irrep in irreps)
        count = count_entries(layout, selection.copies, basis)
        self._check_coefficients(count, layout.first.dim * layout.second.dim, is_complex)
        return count

    def _check_factors(self, count: int) -> None:
        size = count * FACTOR.itemsize
        if self.suffix == ".npz":
            check_memory(size, f"A table of {count:,} factors", _FOR_MANY_FACTORS)
        if self.suffix == ".mat" and size >= _MAT_VARIABLE_BYTES:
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
        if self.suffix == ".npz":
            what = f"A .npz matrix of {rows:,} rows"
            check_memory(rows * costs.BYTES_PER_NPZ_ROW, what, _FOR_TALL_MATRICES)
        if self.suffix == ".mat" and rows > _MOST_MAT_ROWS:
            raise LimitError(
                f"The matrix has {rows:,} rows, over the limit of a .mat file, {_MOST_MAT_ROWS:,}. "
                + _FOR_TALL_MATRICES
            )
        if self.suffix == ".mat" and size >= _MAT_VARIABLE_BYTES:
            raise LimitError(
                "A .mat variable holds 2 GiB. Use .npz, or one copy at a time with --rho"
            )
        check_memory(size, f"A matrix of up to {count:,} coefficients", _FOR_MANY_COEFFICIENTS)


def write_all(jobs: Sequence[Job], force: bool, progress: Progress | None) -> list[Path]:
    """Write each job's file, in folders made as needed. They all appear, or none does."""
    _require_space(jobs)
    report = progress or (lambda *_: None)
    targets = [job.target for job in jobs]
    for folder in {target.parent for target in targets}:
        with files.os_errors("write", folder):
            files.make_folders(folder)
    all_seconds, seconds_done = sum(job.seconds for job in jobs), 0.0
    with within_memory("the export"), files.outputs(targets, force) as temporaries:
        report(0, len(jobs), 0.0)
        for done, (job, temporary) in enumerate(zip(jobs, temporaries, strict=True)):
            # After an interruption, the file must be closed before it is deleted.
            with closing(job.write(temporary)) as fractions:
                for fraction in fractions:
                    share = (seconds_done + fraction * job.seconds) / all_seconds
                    if 0 < share < 1:
                        report(done, len(jobs), share)
            seconds_done += job.seconds
    report(len(jobs), len(jobs), 1.0)
    return targets


def _require_space(jobs: Sequence[Job]) -> None:
    """Refuse what would not fit. A file that is replaced stays until all are written."""
    needed = int(sum(job.size for job in jobs))
    hint = "Choose less, or another disk"
    if jobs[0].target.suffix.lower() in _TEXT_FORMATS:
        hint = "Choose less, another disk, or a binary format such as .npz or .h5"
    files.require_space(jobs[0].target.parent, needed, hint)
