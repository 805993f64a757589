"""The payload of each thing that can be exported, with the parts that the file's format holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from enum import Flag, auto
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import coo_array

from catalog.display.copies import CopySelection
from catalog.display.expansion import Expansion
from catalog.display.isoscalar_factors import blocks
from catalog.formats import payload
from catalog.formats.payload import (
    SQUARE_NAMES,
    GeneratorMatrix,
    Matrix,
    Payload,
    PrintedFactors,
    Table,
    TableChunk,
    Variable,
)
from catalog.progress import Progress
from catalog.su3.arrays import Floats, Ints, States
from catalog.su3.coupling.isoscalar import exact_factors
from catalog.su3.coupling.layout import FACTOR, IsoscalarTable
from catalog.su3.coupling.matrix import Isometry
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import BASES, has_labels
from catalog.su3.matrices.exact import SignedSquares, signed_squares
from catalog.su3.matrices.operators import NAMES
from catalog.su3.matrices.representation import Representation, shared_arrays
from catalog.version import SOURCE, __version__

if TYPE_CHECKING:
    from catalog.su3.decomposition.decomposition import Decomposition

_DENSE_UP_TO = 512  # states
_ORIGIN = {"version": __version__, "source": SOURCE}
LABEL_NAMES = ("s", "sigma", "u3", "y")
_COUPLED_LABEL_NAMES = ("s", "sigma", "y")
# At most, in all eight matrices: a ladder of U or V leads to two states, and one of T to one.
_LADDER_ENTRIES_PER_STATE = 12
_HERMITIAN_ENTRIES_PER_STATE = 22
_MIXED_LADDER_ENTRIES_PER_STATE = 42  # where each row mixes two states


class Part(Flag):
    """The parts that a file may hold."""

    GENERATORS = auto()
    ENTRIES = auto()  # a line for each nonzero entry of them
    STATES = auto()  # the whole of `rep.states`
    LABELS = auto()  # only its s, sigma, u3 and y
    RESIDUAL = auto()  # the largest error of the generators' relations
    FACTORS = auto()  # a line for each isoscalar factor
    PRINTED_FACTORS = auto()  # a table of them for each isospin and hypercharge
    COEFFICIENTS = auto()  # a line for each Clebsch–Gordan coefficient, with its states' labels
    MATRIX = auto()  # those coefficients, or a change of basis, as a sparse matrix
    SYMBOLS = auto()  # a line for each entry of each recoupling symbol


def most_entries(irrep: Irrep, names: Sequence[str], basis: str) -> int:
    """Return an upper bound on the nonzero entries of the eight generators with these `names`."""
    if names != NAMES:
        return _HERMITIAN_ENTRIES_PER_STATE * irrep.dim
    if has_labels(irrep, basis):
        return _LADDER_ENTRIES_PER_STATE * irrep.dim
    return _MIXED_LADDER_ENTRIES_PER_STATE * irrep.dim


def of_irrep(rep: Representation, names: Sequence[str], parts: Part) -> Payload:
    """Gather the generators with these `names`, and the labels of their rows if they have any."""
    irrep, arrays = rep.irrep, shared_arrays(rep)
    variables: dict[str, Variable] = {"p": irrep.p, "q": irrep.q, "basis": rep.basis, **_ORIGIN}
    if Part.RESIDUAL in parts:
        from catalog.su3.verification.irreps import verify_representation  # slow to load

        variables["residual"] = verify_representation(rep).max_error
    if Part.STATES in parts and arrays.has_labels:
        variables["states"] = Table.of(rep.states, {"basis": rep.basis})
    if Part.LABELS in parts and arrays.has_labels:
        variables["states"] = Table.of(rep.states[list(LABEL_NAMES)])
    if Part.ENTRIES in parts:
        variables["entries"] = _labelled_entries(rep, names)
    if Part.GENERATORS in parts:
        for name in names:
            variables[name] = GeneratorMatrix(
                title=name,
                build=partial(arrays.named, name),
                dense_too=irrep.dim <= _DENSE_UP_TO,
                dim=irrep.dim,
                squares=partial(_squares, rep, name),
            )
    return Payload(variables, f"the SU(3) irrep {irrep}, in {BASES[rep.basis]}")


def of_factors(
    table: IsoscalarTable,
    selection: CopySelection,
    parts: Part,
    basis: str,
    exact: bool,
    progress: Progress | None,
) -> Payload:
    """Gather a coupling's isoscalar factors, and its matrix in `basis`.

    `progress` follows the computing of the exact values.
    """
    first, second = table.layout.first, table.layout.second
    surds = exact_factors(table, progress) if exact else None
    variables: dict[str, Variable] = {
        "first": np.array([first.p, first.q], np.int64),
        "second": np.array([second.p, second.q], np.int64),
        "convention": table.convention,
        **_ORIGIN,
        "terms": _term_rows(selection.terms),
    }
    labels = {"p1": first.p, "q1": first.q, "p2": second.p, "q2": second.q}
    texts = {name: str(label) for name, label in labels.items()} | {"convention": table.convention}

    def chunks() -> Iterator[TableChunk]:
        size, written = selection.size, 0
        for columns in selection.column_chunks():
            lines = table.records(columns)
            written += len(lines)
            own_surds = None if surds is None else surds[table.layout.span(columns)]
            yield TableChunk(lines, written / size, own_surds, list(texts.values()))

    if Part.FACTORS in parts:
        variables["factors"] = Table(
            FACTOR,
            chunks,
            exact=exact,
            text_names=list(texts),
            whole=partial(table.records, selection.columns),
        )
    if Part.PRINTED_FACTORS in parts:
        variables["factors"] = PrintedFactors(
            blocks(table.layout, surds, selection.copies),
            dict(enumerate(selection.names(), selection.copies.start)),
        )
    if Part.MATRIX in parts:
        isometry = Isometry(table, selection.copies, basis)
        variables["matrix"] = Matrix("Clebsch-Gordan matrix", isometry.matrix, dense_too=False)
        variables["basis"] = basis
    return Payload(variables, f"SU(3) {selection.caption()}, convention {table.convention}")


def of_coefficients(expansion: Expansion, parts: Part) -> Payload:
    """Gather whole Clebsch–Gordan coefficients, of two factors or of many."""
    provenance = {"convention": expansion.convention, "basis": expansion.basis}
    variables: dict[str, Variable] = {
        **provenance,
        **_ORIGIN,
        "irreps": _irrep_rows(expansion.factors),
        "terms": _term_rows(expansion.terms),
    }
    notes = ["columns: " + " ".join(f"{term}_{rho}" for term, rho in expansion.terms)]
    if expansion.origins is not None:
        variables["copies"] = np.array(expansion.origins)
        for (_, rho), origin in zip(expansion.terms, expansion.origins, strict=True):
            notes.append(f"copy {rho}: {origin}")
    if Part.COEFFICIENTS in parts:
        variables["coefficients"] = _labelled_coefficients(expansion, provenance)
    if Part.MATRIX in parts:
        build = partial(_coefficient_matrix, expansion)
        variables["matrix"] = Matrix("Clebsch-Gordan matrix", build, dense_too=False)
    caption = (
        f"SU(3) {expansion.caption}, convention {expansion.convention}, in {BASES[expansion.basis]}"
    )
    return Payload(variables, caption, notes)


def of_symbols(lines: States, kind: str, irreps: Sequence[Irrep], convention: str) -> Payload:
    """Gather the `lines` that `symbol_table` gave, and what it was asked for."""
    provenance = {"kind": kind, "convention": convention}
    # By column, no table reaches the 2 GiB that one MATLAB variable holds.
    table = Table.of(lines, provenance, by_column=True)
    return Payload({**provenance, **_ORIGIN, "irreps": _irrep_rows(irreps), "table": table})


def of_change_of_basis(decomposition: Decomposition, basis: str) -> Payload:
    """Gather the matrix that takes someone's generators to ours in `basis`."""
    dim = sum(term.dim for term, _ in decomposition.terms)
    build = partial(decomposition.matrix, basis=basis)
    variables: dict[str, Variable] = {
        "basis": basis,
        "convention": decomposition.convention or "ours",
        **_ORIGIN,
        "terms": _term_rows(decomposition.terms),
        "matrix": Matrix("Change of basis", build, dense_too=dim <= _DENSE_UP_TO),
    }
    return Payload(variables)


def _irrep_rows(irreps: Sequence[Irrep]) -> Ints:
    return np.array([(irrep.p, irrep.q) for irrep in irreps], np.int64)


def _term_rows(terms: Sequence[tuple[Irrep, int]]) -> Ints:
    return np.array([(term.p, term.q, rho) for term, rho in terms], np.int64)


def _squares(rep: Representation, name: str) -> Iterator[SignedSquares]:
    """Yield a generator's exact entries in lowest terms, in chunks that are not empty."""
    arrays = shared_arrays(rep)
    for squares in signed_squares(name, arrays.named(name), arrays.two_s):
        if len(squares.rows):
            common = np.gcd(squares.top, squares.bottom)
            yield squares._replace(top=squares.top // common, bottom=squares.bottom // common)


def _labelled_entries(rep: Representation, names: Sequence[str]) -> Table:
    """Make a line for each nonzero entry of the generators, with the labels of both its states."""
    arrays = shared_arrays(rep)
    states: Mapping[str, Floats] | States = rep.states if arrays.has_labels else {}
    sides = ("row", "column") if arrays.has_labels else ()
    labels = [(side, label) for side in sides for label in LABEL_NAMES]
    line_type = np.dtype(
        [("p", "i2"), ("q", "i2"), ("basis", f"U{len(rep.basis)}"), ("matrix", "U2")]
        + [("row", "i4"), ("column", "i4")]
        + [(f"{side}_{label}", "f8") for side, label in labels]
        + [("real", "f8"), ("imag", "f8")]
        + [(name, "i8") for name in SQUARE_NAMES]
    )

    def chunks() -> Iterator[TableChunk]:
        for done, name in enumerate(names):
            data, written = arrays.named(name).data, 0
            for rows, columns, top, bottom, _ in _squares(rep, name):
                values = data[written : written + len(rows)]
                lines = np.empty(len(rows), line_type)
                lines[["p", "q", "basis", "matrix"]] = rep.irrep.p, rep.irrep.q, rep.basis, name
                lines["row"], lines["column"] = rows, columns
                for side, label in labels:
                    lines[f"{side}_{label}"] = states[label][lines[side]]
                lines["real"], lines["imag"] = values.real, values.imag
                lines["square_numerator"], lines["square_denominator"] = top, bottom
                written += len(rows)
                yield TableChunk(lines, (done + written / len(data)) / len(names))

    return Table(line_type, chunks)


def _coefficient_matrix(expansion: Expansion) -> coo_array:
    """Join the coefficients, by rows and then columns.

    Unlike compressed rows, this form takes no room for the empty ones.
    """
    rows, columns, values, _ = zip(*expansion.entries(), strict=True)
    row, column = np.concatenate(rows), np.concatenate(columns)
    order = np.lexsort((column, row))
    return coo_array((np.concatenate(values)[order], (row[order], column[order])), expansion.shape)


def _labelled_coefficients(expansion: Expansion, provenance: dict[str, str]) -> Table:
    """Make a line for each coefficient, with the labels of each factor's state and the total's."""
    line_type = _coefficient_line_type(expansion)
    origins = expansion.origins

    def chunks() -> Iterator[TableChunk]:
        of_factor = {irrep: expansion.states_of(irrep) for irrep in set(expansion.factors)}
        of_term = lru_cache(maxsize=1)(expansion.states_of)
        written = 0
        for sums in expansion.sums():
            term, rho = expansion.terms[sums.copy]
            origin = [] if origins is None else [origins[sums.copy]]
            for start in range(0, len(sums.values), payload.LINES_AT_ONCE):
                span = slice(start, start + payload.LINES_AT_ONCE)
                lines = np.empty(len(sums.values[span]), line_type)
                for place, irrep in enumerate(expansion.factors):
                    rows = sums.factor_rows[place][span]
                    _fill_state(lines, str(place + 1), irrep, of_factor[irrep], rows)
                _fill_state(lines, "", term, of_term(term), sums.rows[span])
                lines["rho"] = rho
                values = sums.values[span]
                if expansion.is_complex:
                    lines["real"], lines["imag"] = values.real, values.imag
                else:
                    lines["value"] = values
                written += len(lines)
                surds = None if sums.surds is None else sums.surds[span]
                yield TableChunk(
                    lines, written / expansion.size, surds, [*origin, *provenance.values()]
                )

    return Table(
        line_type,
        chunks,
        exact=expansion.exact,
        text_names=list(provenance) if origins is None else ["copy", *provenance],
    )


def _coefficient_line_type(expansion: Expansion) -> np.dtype[np.void]:
    """Name the fields: p1 q1 s1 sigma1 y1 row1, …, and then p q rho s sigma y row value.

    A state has no s, sigma and y where none of its irreps' rows have labels. Complex coefficients
    have real and imag in place of value.
    """

    def of_state(irreps: Sequence[Irrep], ending: str) -> list[tuple[str, str]]:
        is_labelled = any(has_labels(irrep, expansion.basis) for irrep in irreps)
        labels = [(name + ending, "f8") for name in _COUPLED_LABEL_NAMES if is_labelled]
        return [*labels, (f"row{ending}", "i4")]

    fields = []
    for number, irrep in enumerate(expansion.factors, 1):
        fields += [(f"p{number}", "i2"), (f"q{number}", "i2"), *of_state([irrep], str(number))]
    fields += [("p", "i2"), ("q", "i2"), ("rho", "i4")]
    fields += of_state([term for term, _ in expansion.terms], "")
    fields += [("real", "f8"), ("imag", "f8")] if expansion.is_complex else [("value", "f8")]
    return np.dtype(fields)


def _fill_state(
    lines: States, ending: str, irrep: Irrep, states: States | None, rows: Ints
) -> None:
    """Fill the fields of one state. Their `ending` is its factor's number, or "" for the total.

    Where only other terms have labels, `states` is None and these get NaN.
    """
    lines[f"p{ending}"], lines[f"q{ending}"], lines[f"row{ending}"] = irrep.p, irrep.q, rows
    for name in _COUPLED_LABEL_NAMES:
        if name + ending in (lines.dtype.names or ()):
            # Adding 0 turns −0.0 into 0.0.
            lines[name + ending] = np.nan if states is None else states[name][rows] + 0
