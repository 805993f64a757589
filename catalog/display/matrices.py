"""Printing an irrep: its card, its matrices and its states."""

import shutil
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from catalog import Irrep, Representation
from catalog.display.csv import print_csv
from catalog.display.irreps import irrep_properties
from catalog.display.json import irrep_json, print_json, print_json_lists
from catalog.display.tables import print_card, print_lines, row_format, started, table_lines
from catalog.su3.arrays import STATE, Labels, States, state_table
from catalog.su3.irreps.labels import fraction_text
from catalog.su3.matrices.bases import basis_named
from catalog.su3.matrices.exact import entries_in_chunks
from catalog.su3.matrices.operators import NAMES, matrix_name
from catalog.su3.matrices.representation import shared_arrays

_MOST_ENTRIES = 50
_MOST_HYPERCHARGES = 25
_MOST_ANGULAR_MOMENTA = 12
_NARROWEST_COLUMN = 3
_STATES_AT_ONCE = 2**14
_STATE_FIELDS = STATE.names or ()
_STATE_WIDTHS = (3, 3, 6, 6, 6, 7, 8)  # enough for the largest irrep, so no column ever moves
_STATE_JSON = "{{" + ", ".join(f'"{name}": {{}}' for name in _STATE_FIELDS) + "}}"


# The card.


def print_irrep(irrep: Irrep, everything: bool) -> None:
    print_card(
        {
            "irrep": f"{irrep} = {irrep.name}",
            **irrep_properties(irrep),
            "angular momenta L": _angular_momenta_text(irrep, everything),
            "matrices": " ".join(NAMES),
        }
    )
    spins = defaultdict(list)
    for s, y in irrep.multiplets:
        spins[y].append(str(s))
    shown = sorted(spins, reverse=True)[: None if everything else _MOST_HYPERCHARGES]
    rows = [(str(y), ", ".join(spins[y])) for y in shown]
    print()
    print_lines(table_lines([("hypercharge Y", "isospins s of its multiplets"), *rows], left=[1]))
    if len(shown) < len(spins):
        print(f"... cut after {len(shown)} of {len(spins)} hypercharges. For all, add --all")


def print_irrep_json(irrep: Irrep) -> None:
    angular_momenta = irrep.angular_momenta.items()
    print_json(
        {
            **irrep_json(irrep),
            "dynkin_index": str(irrep.dynkin_index),
            "multiplets": [{"s": float(s), "y": float(y)} for s, y in irrep.multiplets],
            "angular_momenta": [{"L": L, "multiplicity": count} for L, count in angular_momenta],
        }
    )


def _angular_momenta_text(irrep: Irrep, everything: bool) -> str:
    words = [
        str(L) if count == 1 else f"{L} (×{count})" for L, count in irrep.angular_momenta.items()
    ]
    if everything or len(words) <= _MOST_ANGULAR_MOMENTA:
        return ", ".join(words)
    first = ", ".join(words[:_MOST_ANGULAR_MOMENTA])
    return f"{first}, ... up to {irrep.level}. For all, add --all"


# One matrix.


def print_matrix(rep: Representation, name: str, exact: bool, everything: bool) -> None:
    """Print a grid if that fits the screen, and otherwise a list of the nonzero entries."""
    name = matrix_name(name)
    dim = rep.dim
    count = len(_csr_arrays(rep, name).data)
    width = shutil.get_terminal_size((100, 24)).columns
    print(
        f"{name} of {rep.irrep} = {rep.irrep.name}, {rep.basis} basis: "
        f"{dim}×{dim}, {count:,} nonzero"
    )
    if dim * _NARROWEST_COLUMN <= width:
        grid = _grid(rep, name, exact)
        if max(map(len, grid)) <= width:
            print_lines(grid)
            return
    entries = islice(_entry_texts(rep, name, exact), None if everything else _MOST_ENTRIES)
    print_lines(table_lines(_entry_table(rep, entries)))
    if not everything and count > _MOST_ENTRIES:
        # On stdout, so that a saved listing does not pass for the whole matrix.
        print(f"... cut after {_MOST_ENTRIES} of {count:,} entries. For all, add --all or --json")


def print_matrix_json(rep: Representation, name: str, exact: bool) -> None:
    """Print every nonzero entry at full precision. A complex matrix's have an `imag` too."""
    name = matrix_name(name)
    print_json_lists(
        irrep_json(rep.irrep) | {"matrix": name, "basis": rep.basis},
        {
            "states": started(_state_objects(rep)),
            "entries": started(_entry_objects(rep, name, exact)),
        },
    )


def _csr_arrays(rep: Representation, name: str) -> Any:
    """Get a matrix's CSR arrays. The eight that are stored need no SciPy, which is slow to load."""
    arrays = shared_arrays(rep)
    return arrays.arrays(name) if name in NAMES else arrays.named(name)


def _entries(rep: Representation, name: str) -> Iterator[tuple[int, int, complex]]:
    for chunk in entries_in_chunks(_csr_arrays(rep, name)):
        yield from zip(*(column.tolist() for column in chunk), strict=True)


def _entry_texts(rep: Representation, name: str, exact: bool) -> Iterator[tuple[int, int, str]]:
    if exact:
        for i, j, surd in shared_arrays(rep).exact_entries(name):
            yield i, j, surd.radical_text("√{}")
    else:
        for i, j, value in _entries(rep, name):
            yield i, j, f"{value.imag:.6g}i" if value.imag else f"{value.real:.6g}"


def _entry_table(
    rep: Representation, entries: Iterable[tuple[int, int, str]]
) -> Iterator[tuple[object, ...]]:
    """Yield a header, and each entry with the labels of its two states, if they have any."""
    if not shared_arrays(rep).has_labels:
        yield "row", "column", "value"
        yield from entries
        return
    yield "row", "column", "<s, sigma, u3, Y|", "|s, sigma, u3, Y>", "value"
    for i, j, text in entries:
        yield (
            i,
            j,
            f"<{', '.join(_label_cells(rep, i))}|",
            f"|{', '.join(_label_cells(rep, j))}>",
            text,
        )


def _label_cells(rep: Representation, row: int) -> list[str]:
    if not shared_arrays(rep).has_labels:
        return []
    s, sigma, u3 = (float(column[row]) for column in shared_arrays(rep).labels)
    return [fraction_text(label) for label in (s, sigma, u3, (4 * u3 + 2 * sigma) / 3)]


def _grid(rep: Representation, name: str, exact: bool) -> list[str]:
    cells = [["."] * rep.dim for _ in range(rep.dim)]
    for i, j, text in _entry_texts(rep, name, exact):
        cells[i][j] = text
    rows = [(i, *_label_cells(rep, i), "|", *cells[i]) for i in range(rep.dim)]
    label_names = ("s", "sigma", "u3", "Y") if shared_arrays(rep).has_labels else ()
    return list(table_lines([("row", *label_names, "|", *range(rep.dim)), *rows]))


def _state_objects(rep: Representation) -> Iterator[dict[str, object]]:
    """Yield `rep.states` a few at a time, since the whole table may not fit the memory."""
    if not shared_arrays(rep).has_labels:
        for row in range(rep.dim):
            yield {"p": rep.irrep.p, "q": rep.irrep.q, "row": row}
        return
    for start in range(0, rep.dim, _STATES_AT_ONCE):
        rows = np.arange(start, min(start + _STATES_AT_ONCE, rep.dim))
        labels = Labels(*(column[rows] for column in shared_arrays(rep).labels))
        for state in state_table(rep.irrep.p, rep.irrep.q, labels, rows).tolist():
            yield dict(zip(_STATE_FIELDS, state, strict=True))


def _entry_objects(rep: Representation, name: str, exact: bool) -> Iterator[dict[str, object]]:
    surds = (surd for _, _, surd in shared_arrays(rep).exact_entries(name)) if exact else None
    for i, j, value in _entries(rep, name):
        entry: dict[str, object] = {"row": i, "column": j, "value": value.real}
        if isinstance(value, complex):
            entry["imag"] = value.imag
        if surds is not None:
            entry["exact"] = next(surds).radical_text()
        yield entry


# A stream of states.


def print_states(chunks: Iterable[States]) -> None:
    line = row_format(_STATE_WIDTHS, gap=1) + "\n"
    text = fraction_text
    sys.stdout.write(line % _STATE_FIELDS)
    for chunk in chunks:
        sys.stdout.writelines(
            line % (p, q, text(s), text(sigma), text(u3), text(y), row)
            for p, q, s, sigma, u3, y, row in chunk.tolist()
        )


def print_states_csv(chunks: Iterable[States], basis: str) -> None:
    print_csv(_STATE_FIELDS, chunks, {"basis": basis_named(basis)})


def print_states_json(chunks: Iterable[States]) -> None:
    """Print a list with a state a line. A template does that much faster than `json`."""
    sys.stdout.write("[")
    separator = ""
    for chunk in chunks:
        objects = (_STATE_JSON.format(*state) for state in chunk.tolist())
        sys.stdout.write(separator + ",\n".join(objects))
        separator = ",\n"
    print("]")
