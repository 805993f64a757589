"""The writers of Matrix Market, the paper's .dat, Wolfram Language and LaTeX."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray
from scipy.io import mmwrite

from catalog.display.columns import integer_cells, join_columns, text_cells
from catalog.display.isoscalar_factors import Block
from catalog.formats.payload import (
    LINES_AT_ONCE,
    Fractions,
    GeneratorMatrix,
    Matrix,
    Payload,
    PrintedFactors,
    Table,
)
from catalog.su3.irreps.labels import fraction_text
from catalog.su3.irreps.names import typeset_name
from catalog.su3.matrices.exact import SignedSquares, Surd
from catalog.su3.matrices.operators import superscript

_DAT_FIELDS_PER_LINE = 5
_DAT_FIELD_WIDTH = 16
_DAT_FIELD = np.dtype(f"S{_DAT_FIELD_WIDTH}")
_DAT_LINE_WIDTH = _DAT_FIELDS_PER_LINE * _DAT_FIELD_WIDTH
DAT_BYTES_PER_ENTRY = (_DAT_LINE_WIDTH + 2) / _DAT_FIELDS_PER_LINE

# What fits on a page.
TEX_MOST_STATES = 36
TEX_MOST_ROWS = 30  # of a table of isoscalar factors
_TEX_ROOT = r"\sqrt{{{}}}"
_TEX_PREAMBLE = rf"""\documentclass{{article}}
\usepackage[margin=2cm]{{geometry}}
\usepackage{{amsmath,graphicx}}
\setcounter{{MaxMatrixCols}}{{{TEX_MOST_STATES}}}
\renewcommand{{\arraystretch}}{{1.3}}
% Displays a formula, shrunk if it is wider than the page.
\newcommand{{\fitted}}[1]{{\begin{{center}}\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{$#1$}}\end{{center}}}}
\begin{{document}}
"""


def _new_text_file(path: Path) -> TextIO:
    """Open a file that gets the same bytes on every system."""
    return path.open("w", encoding="ascii", newline="\n")


def write_mtx(payload: Payload, path: Path) -> Fractions:
    """Write the payload's one matrix as Matrix Market."""
    matrix = payload.only(Matrix)
    lines = [f"{matrix.title} of {payload.caption}", *payload.notes, payload.credit]
    comment = "\n".join(f" {line}" for line in lines)
    entries = matrix.build().tocoo()
    with path.open("wb") as file:
        # Some readers ignore a declared symmetry, and would take half the matrix for the whole.
        mmwrite(file, entries, comment=comment, symmetry="general", precision=17)
    yield 1


def write_dat(payload: Payload, path: Path) -> Fractions:
    """Write generators as the paper's Fortran program does.

    A header FORMAT(2I3,1E16.7) has p, q and the largest residual. Every entry of the eight matrices
    follows, row by row, as FORMAT(5E16.7,/): five numbers and an empty line.
    """
    p, q, residual = payload.variables["p"], payload.variables["q"], payload.only(float)
    generators = payload.all_of(GeneratorMatrix).values()
    with path.open("wb") as file:
        file.write(f"{p:3d}{q:3d}{_dat_field(residual)}\n".encode())
        pending = np.empty(0, _DAT_FIELD)
        for done, generator in enumerate(generators):
            for fraction, fields in _dat_fields(generator):
                pending = np.concatenate([pending, fields])
                count = len(pending) // _DAT_FIELDS_PER_LINE
                lines = np.full((count, _DAT_LINE_WIDTH + 2), ord("\n"), np.uint8)
                whole, pending = np.split(pending, [count * _DAT_FIELDS_PER_LINE])
                lines[:, :_DAT_LINE_WIDTH] = whole.view(np.uint8).reshape(count, _DAT_LINE_WIDTH)
                file.write(lines.data)
                yield (done + fraction) / len(generators)
        if len(pending):
            file.write(pending.tobytes() + b"\n")


def _dat_fields(generator: GeneratorMatrix) -> Iterator[tuple[float, NDArray[np.bytes_]]]:
    """Yield the fields row by row, zeros too, in chunks that each come with the fraction done."""
    matrix, dim = generator.build().sorted_indices().tocoo(), generator.dim
    places = matrix.row.astype(np.int64) * dim + matrix.col  # which rise
    texts = np.array(list(map(_dat_field, matrix.data.tolist())), _DAT_FIELD)
    for start in range(0, dim**2, LINES_AT_ONCE):
        stop = min(start + LINES_AT_ONCE, dim**2)
        fields = np.full(stop - start, _dat_field(0.0).encode(), _DAT_FIELD)
        own = slice(*np.searchsorted(places, [start, stop]))
        fields[places[own] - start] = texts[own]
        yield stop / dim**2, fields


@lru_cache(maxsize=4096)
def _dat_field(value: float) -> str:
    """Format a number as Fortran's E16.7, whose mantissa starts with 0."""
    if value == 0:
        return "   0.0000000E+00"
    mantissa, exponent = f"{abs(value):.6E}".split("E")
    sign = "-" if value < 0 else ""
    digits = mantissa.replace(".", "")
    return f"{sign}0.{digits}E{int(exponent) + 1:+03d}".rjust(_DAT_FIELD_WIDTH)


def write_wl(payload: Payload, path: Path) -> Fractions:
    """Write one exact list in Wolfram Language: of generators, or of rules for factors."""
    write = _wl_generators if payload.all_of(GeneratorMatrix) else _wl_factors
    with _new_text_file(path) as file:
        yield from write(payload, file)


def _wl_generators(payload: Payload, file: TextIO) -> Fractions:
    """Write `SparseArray`s, in the order of the paper's notebook."""
    generators = payload.all_of(GeneratorMatrix)
    file.write(f"(* Get returns {_wl_list(*generators)} of {payload.caption}. *)\n")
    file.write(f"(* {payload.credit} *)\n{{")
    for done, (name, generator) in enumerate(generators.items()):
        file.write(f"{',' if done else ''}\n(* {name} *)\nSparseArray[{{")
        for number, squares in enumerate(generator.squares()):
            rules = _wl_rules(squares)
            file.write(rules if number else rules.removeprefix(","))
            yield (done + squares.rows[-1] / generator.dim) / len(generators)
        file.write(f"}}, {_wl_list(generator.dim, generator.dim)}]")
    file.write("\n}\n")


def _wl_rules(squares: SignedSquares) -> str:
    """Write the rule of each entry on a line of its own, after a comma."""
    rows, columns, top, bottom, imaginary = squares
    # Each size is spelled once. As complex numbers, pairs sort faster than as rows.
    pairs = np.abs(top) + 1j * np.where(imaginary, -bottom, bottom)
    sizes, which = np.unique(pairs, return_inverse=True)
    texts = (_wl_size(int(z.real), int(abs(z.imag)), z.imag < 0) for z in sizes.tolist())
    value = text_cells(["", "-"], (top < 0).astype(int)), text_cells(texts, which)
    row, column = integer_cells(rows + 1), integer_cells(columns + 1)
    return join_columns([b",\n  {", row, b", ", column, b"} -> ", *value]).decode()


@lru_cache(maxsize=2**17)  # the matrices of U and V have the same entries
def _wl_size(top: int, bottom: int, imaginary: bool) -> str:
    return Surd(top, bottom, imaginary).radical_text("Sqrt[{}]", unit="I", times="*")


def _wl_factors(payload: Payload, file: TextIO) -> Fractions:
    file.write(f"(* Get returns the isoscalar factors of {payload.caption}, as rules\n")
    file.write("   {{p, q, rho}, {s1, y1}, {s2, y2}, {s, y}} -> value *)\n")
    file.write(f"(* {payload.credit} *)\n{{")
    separator = ""
    for chunk in payload.only(Table).chunks():
        assert chunk.surds is not None  # a .wl file is always exact
        for factor, surd in zip(chunk.lines.tolist(), chunk.surds, strict=True):
            file.write(f"{separator}\n  {_wl_rule(factor, surd)}")
            separator = ","
        yield chunk.done
    file.write("\n}\n")


def _wl_rule(factor: tuple[Any, ...], surd: Surd) -> str:
    p, q, rho, *labels, _ = factor
    s1, y1, s2, y2, s, y = map(fraction_text, labels)
    key = _wl_list(_wl_list(p, q, rho), _wl_list(s1, y1), _wl_list(s2, y2), _wl_list(s, y))
    return f"{key} -> {surd.root_text('Sqrt[{}]')}"


def _wl_list(*items: object) -> str:
    return "{" + ", ".join(map(str, items)) + "}"


def write_tex(payload: Payload, path: Path) -> Fractions:
    """Write a LaTeX document with exact generators, or with tables of isoscalar factors."""
    body = _tex_generators if payload.all_of(GeneratorMatrix) else _tex_factors
    with _new_text_file(path) as file:
        file.write(f"% {payload.credit}\n{_TEX_PREAMBLE}")
        file.writelines(body(payload))
        file.write("\\end{document}\n")
    yield 1


def _tex_generators(payload: Payload) -> Iterator[str]:
    yield f"\\noindent The generators of {payload.caption}.\n"
    for table in payload.all_of(Table).values():  # there is none where the rows have no labels
        labels = table.array()[["s", "sigma", "u3"]].tolist()
        states = (", ".join(map(fraction_text, state)) for state in labels)
        yield "Rows and columns are the states $(s, \\sigma, u^3)$ in this order:\n"
        yield ",\n".join(f"$({state})$" for state in states) + ".\n"
    for name, generator in payload.all_of(GeneratorMatrix).items():
        cells = [["0"] * generator.dim for _ in range(generator.dim)]
        for squares in generator.squares():
            for i, j, *square in zip(*(part.tolist() for part in squares), strict=True):
                cells[i][j] = Surd(*square).radical_text(_TEX_ROOT, over=r"\frac{{{}}}{{{}}}")
        rows = " \\\\\n".join(" & ".join(row) for row in cells)
        symbol = f"{name[0]}^{{{superscript(name)}}}"
        yield f"\n\\fitted{{{symbol} = \\begin{{pmatrix}}\n{rows}\n\\end{{pmatrix}}}}\n"


def _tex_factors(payload: Payload) -> Iterator[str]:
    factors = payload.only(PrintedFactors)
    names = {copy: _tex_copy_name(name) for copy, name in factors.names.items()}
    caption = payload.caption.replace("_", r"\_")
    caption = caption.replace(" x ", r" $\times$ ").replace("->", r"$\to$")
    yield f"\\noindent Isoscalar factors of {caption}.\n"
    for block in factors.blocks:
        yield _tex_block(block, [names[copy] for copy in block.copies])


def _tex_copy_name(copy_name: str) -> str:
    name, _, rho = copy_name.partition("_")
    return f"{typeset_name(name)}_{{{rho}}}" if rho else typeset_name(name)


def _tex_block(block: Block, names: list[str]) -> str:
    rows = (
        " & ".join([*labels, *(surd.root_text(_TEX_ROOT) for surd in cells)])
        for labels, cells in zip(block.rows, block.cells, strict=True)
    )
    head = (
        f"\n\\fitted{{\\begin{{array}}{{rrrr|{'r' * len(names)}}}\n"
        f"\\multicolumn{{4}}{{l}}{{s = {block.s},\\ Y = {block.y}}} \\\\\n"
        f"s_1 & Y_1 & s_2 & Y_2 & {' & '.join(names)} \\\\ \\hline\n"
    )
    return head + " \\\\\n".join(rows) + "\n\\end{array}}\n"
