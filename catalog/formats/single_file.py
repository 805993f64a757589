"""One HDF5 file of irreps and couplings, for a program in any language.

docs/reference/other-languages.md gives its layout. Every matrix is written out entry by entry, so a
reader needs no sign rule, no formula, and no knowledge of how a catalog stores things.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog import costs
from catalog.errors import LimitError
from catalog.formats.contents import LABEL_NAMES, most_entries
from catalog.formats.output_file import Job
from catalog.formats.payload import Fractions
from catalog.limits import Budget
from catalog.store.entries import CouplingEntry, irreps_among
from catalog.store.selection import Selection
from catalog.su3.arrays import Ints, index_type
from catalog.su3.coupling.coupling import Coupling, isoscalar_table_of
from catalog.su3.coupling.layout import Layout
from catalog.su3.coupling.matrix import Isometry, count_entries
from catalog.su3.coupling.terms import chosen_terms, pair_text
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import has_labels
from catalog.su3.matrices.operators import NAMES
from catalog.su3.matrices.representation import Representation, shared_arrays
from catalog.version import SOURCE, __version__

if TYPE_CHECKING:
    from catalog.store.h5.exports import ExportedFile

Pair = tuple[Irrep, Irrep]

_DESCRIPTION = """\
SU(3) generators and Clebsch-Gordan coefficients, in the basis and the convention named here.
p1q1/Up is the generator U+ of the irrep (p,q) = (1,1), and so on. Every matrix is written out.
p1q1/states has the isospin s, its component sigma, U3 and the hypercharge y of each row, if any.
p1q1xp1q1/p3q0_1 has the coefficients of the copy rho = 1 of (3,0) in (1,1) x (1,1). Its columns
are the states of (3,0), and the row of a pair of states is row1 * dim2 + row2.
A matrix is the four arrays row, column, real and imag of its nonzero entries, with the attribute
shape. Indices count from 0."""

_BYTES_PER_ENTRY = 16  # two indices and a real part
_BYTES_PER_IMAGINARY_PART = 8
_BYTES_PER_STATE = 32  # its four labels
_BYTES_PER_MATRIX = 1500  # HDF5's own, for a group of four arrays
_BYTES_PER_ENTRY_IN_MEMORY = 64  # while a copy is gathered and sorted


@dataclass(frozen=True)
class SingleFile:
    """What the file is to hold. The functions give the numbers when their turn comes."""

    irreps: Sequence[Irrep]
    products: Sequence[Pair]
    generators: Sequence[str]
    basis: str
    convention: str
    representation: Callable[[Irrep], Representation]  # in `basis`
    coupling: Callable[[Irrep, Irrep], Coupling]  # in `convention`
    fingerprint: Callable[[], str]

    def job(self, target: Path, budget: Budget) -> Job:
        """Estimate the work of writing it, and refuse it as soon as that is over the `budget`."""
        estimate = _Estimate(self.generators, self.basis)
        seconds, size = estimate.of_file(self.irreps, self.products, budget)
        return Job(target, partial(self._write, seconds), size, sum(seconds.values()))

    def _write(self, seconds: dict[Irrep | Pair, float], path: Path) -> Fractions:
        from catalog.store.h5.exports import exported_file  # h5py is slow to load

        total, done = sum(seconds.values()), 0.0
        with exported_file(path) as file:
            for irrep in self.irreps:
                for fraction in _add_irrep(file, self.representation(irrep), self.generators):
                    yield (done + fraction * seconds[irrep]) / total
                done += seconds[irrep]
            for pair in self.products:
                finding = _seconds_for_factors(*pair)
                for fraction in _add_coupling(file, self.coupling(*pair), self.basis):
                    yield (done + finding + fraction * (seconds[pair] - finding)) / total
                done += seconds[pair]
            file.add_text("basis", self.basis)
            file.add_text("convention", self.convention)
            file.add_text("version", __version__)
            file.add_text("source", SOURCE)
            file.add_text("fingerprint", self.fingerprint())
            file.add_text("description", _DESCRIPTION)


class _Estimate(NamedTuple):
    """The time and the room that such a file takes."""

    generators: Sequence[str]
    basis: str

    def of_file(
        self, irreps: Sequence[Irrep], products: Sequence[Pair], budget: Budget
    ) -> tuple[dict[Irrep | Pair, float], int]:
        """Return the seconds for each entry, and the bytes of all."""
        seconds: dict[Irrep | Pair, float] = {}
        size = 0
        for irrep in irreps:
            seconds[irrep], own_size = self._of_irrep(irrep)
            budget.add_time(seconds[irrep])
            size += own_size
        estimate = cache(partial(self._of_product, budget))  # both orders cost the same
        # With the largest first, a refusal comes before many products have been counted.
        for pair in sorted(products, key=lambda pair: -pair[0].dim * pair[1].dim):
            seconds[pair], own_size = estimate(*sorted(pair))
            budget.add_time(seconds[pair])
            size += own_size
        return seconds, size

    def _of_irrep(self, irrep: Irrep) -> tuple[float, int]:
        """Return the seconds and the bytes that an irrep takes."""
        entries = most_entries(irrep, self.generators, self.basis)
        matrices = len(self.generators) + 1  # the labels are a group of four arrays too
        size = entries * (_BYTES_PER_ENTRY + _BYTES_PER_IMAGINARY_PART * self._is_complex(irrep))
        size += irrep.dim * _BYTES_PER_STATE + matrices * _BYTES_PER_MATRIX
        seconds = entries * costs.SECONDS_PER_EXPORTED_ENTRY[".h5"]
        return seconds + matrices * costs.SECONDS_PER_EXPORTED_GROUP, size

    def _is_complex(self, irrep: Irrep) -> bool:
        return "F2" in self.generators or not has_labels(irrep, self.basis)

    def _of_product(self, budget: Budget, first: Irrep, second: Irrep) -> tuple[float, int]:
        """Return the seconds and the bytes that a product takes, unless a copy is too large."""
        layout = Layout(first, second, chosen_terms(first, second, None))
        copies = len(layout.copies)
        entries = count_entries(layout, slice(0, copies), self.basis)
        # A copy's share of the coefficients is at most about its share of the states.
        largest = entries * max(term.dim for term in layout.terms) / (first.dim * second.dim)
        what = f"The largest copy in {pair_text(first, second)}"
        budget.check_memory(largest * _BYTES_PER_ENTRY_IN_MEMORY, what)
        is_complex = not all(has_labels(r, self.basis) for r in (first, second, *layout.terms))
        size = entries * (_BYTES_PER_ENTRY + _BYTES_PER_IMAGINARY_PART * is_complex)
        seconds = _seconds_for_factors(first, second)
        seconds += entries * costs.SECONDS_PER_EXPORTED_COEFFICIENT
        seconds += copies * costs.SECONDS_PER_EXPORTED_GROUP
        return seconds, size + copies * _BYTES_PER_MATRIX


def is_within_limits(selection: Selection, basis: str) -> bool:
    """Tell whether a selection could be written, given enough disk."""
    irreps = irreps_among(selection.entries())
    try:
        _Estimate(NAMES, basis).of_file(irreps, selection.products(), Budget("Writing", ""))
    except LimitError:
        return False
    return True


def _seconds_for_factors(first: Irrep, second: Irrep) -> float:
    return CouplingEntry.of(first, second).factors * costs.SECONDS_PER_FACTOR[False]


def _group_name(irrep: Irrep) -> str:
    return f"p{irrep.p}q{irrep.q}"


def _add_irrep(file: ExportedFile, rep: Representation, names: Sequence[str]) -> Fractions:
    """Add an irrep's matrices and labels, and yield the fraction that is done."""
    group, arrays = _group_name(rep.irrep), shared_arrays(rep)
    for done, name in enumerate(names, 1):
        matrix = arrays.named(name)
        rows = np.repeat(np.arange(rep.dim, dtype=np.int32), np.diff(matrix.indptr))
        _add_entries(file, f"{group}/{name}", matrix.shape, rows, matrix.indices, matrix.data)
        yield done / len(names)
    if arrays.has_labels:
        states = rep.states
        file.add_columns(f"{group}/states", {name: states[name] for name in LABEL_NAMES})


def _add_coupling(file: ExportedFile, cg: Coupling, basis: str) -> Fractions:
    """Add the coefficients of each copy, and yield the fraction that is done."""
    group = f"{_group_name(cg.first)}x{_group_name(cg.second)}"
    states, done = cg.first.dim * cg.second.dim, 0
    for (term, rho), (rows, columns, values) in zip(cg.terms, _copies(cg, basis), strict=True):
        order = np.argsort(rows.astype(np.int64) * term.dim + columns)
        name = f"{group}/{_group_name(term)}_{rho}"
        _add_entries(file, name, (states, term.dim), rows[order], columns[order], values[order])
        done += term.dim
        yield done / states


def _copies(cg: Coupling, basis: str) -> Iterator[tuple[Ints, Ints, NDArray[Any]]]:
    """Yield the rows, columns and values of each copy in turn, holding only that one.

    One isometry of all the copies is far quicker than one of each. Its chunks come copy after copy,
    but end anywhere.
    """
    starts = np.cumsum([0, *(term.dim for term, _ in cg.terms)])
    isometry = Isometry(isoscalar_table_of(cg), slice(0, len(cg.terms)), basis)
    pieces: list[tuple[Ints, Ints, NDArray[Any]]] = []

    def joined() -> tuple[Ints, Ints, NDArray[Any]]:
        rows, columns, values = map(np.concatenate, zip(*pieces, strict=True))
        pieces.clear()
        return rows, columns, values

    current = 0
    for rows, columns, values in isometry.entries_in_chunks():
        copies = np.searchsorted(starts, columns, side="right") - 1
        for copy in range(copies.min(), copies.max() + 1):
            if copy != current:
                yield joined()
                current = copy
            own = copies == copy
            pieces.append((rows[own], columns[own] - starts[copy], values[own]))
    yield joined()


def _add_entries(
    file: ExportedFile,
    name: str,
    shape: tuple[int, int],
    rows: Ints,
    columns: Ints,
    values: NDArray[Any],
) -> None:
    index = index_type(shape)
    arrays = {
        "row": rows.astype(index, copy=False),
        "column": columns.astype(index, copy=False),
        "real": values.real,
        "imag": values.imag,
    }
    file.add_columns(name, arrays, shape)
