"""Printing an irrep's card and its matrices."""

import shutil
from collections.abc import Iterator
from itertools import islice

from catalog.cli.printing.output import irrep_json, print_card, print_json, table_lines
from catalog.errors import InputError, NotFoundError
from catalog.su3.irrep import Irrep, facts
from catalog.su3.labels import fraction_text
from catalog.su3.operators import NAMES, matrix_name
from catalog.su3.representation import Representation, contents

_MOST_ENTRIES = 50
_NARROWEST_COLUMN = 3


def chosen(matrix: str | None, exact: bool) -> str | None:
    if matrix is None:
        if exact:
            raise InputError(f"--exact needs a matrix. Add one of {' '.join(NAMES)}")
        return None
    try:
        return matrix_name(matrix)
    except NotFoundError as error:  # bad usage, not missing data
        raise InputError(str(error)) from None


def print_irrep(irrep: Irrep, as_json: bool) -> None:
    if as_json:
        print_json(irrep_json(irrep))
    else:
        print_card(
            {"irrep": f"{irrep} = {irrep.name}", **facts(irrep), "matrices": " ".join(NAMES)}
        )


def _entries(rep: Representation, name: str, exact: bool) -> Iterator[tuple[int, int, str]]:
    if exact:
        yield from ((i, j, x.spelled()) for i, j, x in contents(rep).exact_entries(name))
        return
    entries = contents(rep).named(name).tocoo()
    for i, j, x in zip(entries.row, entries.col, entries.data, strict=True):
        yield int(i), int(j), f"{x.imag:.6g}i" if x.imag else f"{x.real:.6g}"


def _label(rep: Representation, row: int) -> list[str]:
    return [fraction_text(column[row]) for column in contents(rep).labels]


def _grid(rep: Representation, name: str, exact: bool) -> list[str]:
    dim = rep.irrep.dim
    cells = [["."] * dim for _ in range(dim)]
    for i, j, text in _entries(rep, name, exact):
        cells[i][j] = text
    rows = [(i, *_label(rep, i), "|", *cells[i]) for i in range(dim)]
    return table_lines([("row", "s", "sigma", "u3", "|", *range(dim)), *rows])


def print_matrix(rep: Representation, name: str, exact: bool, everything: bool) -> None:
    """As a grid if that fits the screen, and otherwise as a list of the nonzero entries."""
    dim, count, width = (
        rep.irrep.dim,
        contents(rep).named(name).nnz,
        shutil.get_terminal_size((100, 24)).columns,
    )
    print(
        f"{name} of {rep.irrep} = {rep.irrep.name}, {rep.basis} basis: "
        f"{dim}×{dim}, {count:,} nonzero"
    )
    if dim * _NARROWEST_COLUMN <= width and max(map(len, grid := _grid(rep, name, exact))) <= width:
        print(*grid, sep="\n")
        return
    rows = [
        (i, j, f"<{', '.join(_label(rep, i))}|", f"|{', '.join(_label(rep, j))}>", text)
        for i, j, text in islice(_entries(rep, name, exact), None if everything else _MOST_ENTRIES)
    ]
    header = ("row", "column", "<s, sigma, u3|", "|s, sigma, u3>", "value")
    print(*table_lines([header, *rows]), sep="\n")
    if len(rows) < count:
        # On stdout, so that a saved listing does not pass for the whole matrix.
        print(f"... cut after {len(rows)} of {count:,} entries. For all, add --all or --json")


def print_matrix_json(rep: Representation, name: str, exact: bool) -> None:
    """Every nonzero entry at full precision; those of F1…F8 have an imaginary part too."""
    matrix, states = contents(rep).named(name).tocoo(), rep.states
    columns = {
        "row": matrix.row.tolist(),
        "column": matrix.col.tolist(),
        "value": matrix.data.real.tolist(),
    }
    if name not in NAMES:
        columns["imag"] = matrix.data.imag.tolist()
    if exact:
        columns["exact"] = [text for _, _, text in _entries(rep, name, exact)]
    print_json(
        irrep_json(rep.irrep)
        | {
            "matrix": name,
            "basis": rep.basis,
            "states": [
                dict(zip(states.dtype.names or (), s, strict=True)) for s in states.tolist()
            ],
            "entries": [
                dict(zip(columns, e, strict=True)) for e in zip(*columns.values(), strict=True)
            ],
        }
    )
