"""Writing a coupling for another program. Each writer yields the fraction that it has done."""

import csv
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.io import mmwrite, savemat

from catalog.errors import LimitError
from catalog.formats import npz
from catalog.formats.tex import PREAMBLE
from catalog.progress import Progress
from catalog.su3.arrays import Csr, States
from catalog.su3.coupling import display
from catalog.su3.coupling.coupling import Coupling, is_whole, table_of
from catalog.su3.coupling.exact import signed_squares
from catalog.su3.coupling.layout import pieces
from catalog.su3.coupling.table import FACTOR
from catalog.su3.gelfand_tsetlin import BASES
from catalog.su3.labels import fraction_text
from catalog.su3.names import typeset_name

_FACTORS_AT_ONCE = 2**14
_MATRIX_UP_TO = 20_000  # states of the product
_MOST_ROWS_ON_A_PAGE = 30


class Request(NamedTuple):
    """`basis` is that of the matrix, `exact` adds the squares to a .csv, and `progress` follows
    the computing of exact values.
    """

    cg: Coupling
    basis: str = "paper"
    exact: bool = False
    progress: Progress | None = None

    def caption(self) -> str:
        layout = table_of(self.cg).layout
        into = "" if is_whole(self.cg) else f" -> {self.cg.terms[0][0]}"
        return f"SU(3) {layout.first} x {layout.second}{into}, convention {self.cg.convention}"


def _in_pieces(request: Request, exact: bool) -> Iterator[tuple[States, Any, float]]:
    """Some factors, their signed squares if wanted, and the fraction done with them."""
    table = table_of(request.cg)
    squares = signed_squares(table, request.progress) if exact else None
    for part in pieces(table.layout.sizes, _FACTORS_AT_ONCE):
        span = table.layout.span(part)
        own = None if squares is None else squares[span]
        yield table.records(part), own, span.stop / table.layout.size


def _csv(request: Request, path: Path) -> Iterator[float]:
    """No cell is a fraction, which a spreadsheet would take for a date."""
    with path.open("w", encoding="ascii", newline="") as file:
        table = csv.writer(file)
        table.writerow(
            [*(FACTOR.names or ()), *("square_numerator", "square_denominator") * request.exact]
        )
        for factors, squares, done in _in_pieces(request, request.exact):
            rows = factors.tolist()
            if request.exact:
                rows = [
                    (*row, *map(Decimal, x.as_integer_ratio()))
                    for row, x in zip(rows, squares, strict=True)
                ]
            table.writerows(rows)
            yield done


def _header(request: Request, kind: type) -> dict[str, Any]:
    cg = request.cg
    return {
        "first": np.array([cg.first.p, cg.first.q], kind),
        "second": np.array([cg.second.p, cg.second.q], kind),
        "convention": cg.convention,
        "terms": np.array([(term.p, term.q, rho) for term, rho in cg.terms], kind),
    }


def _small_matrix(request: Request) -> Any:
    is_small = request.cg.first.dim * request.cg.second.dim <= _MATRIX_UP_TO
    return request.cg.matrix(basis=request.basis) if is_small else None


def _npz(request: Request, path: Path) -> Iterator[float]:
    arrays = _header(request, int) | {"factors": request.cg.factors}
    if (matrix := _small_matrix(request)) is not None:
        arrays |= {f"matrix_{part}": getattr(matrix, part) for part in (*Csr._fields, "shape")}
        arrays["basis"] = request.basis
    with npz.new_archive(path) as archive:
        npz.add_arrays(archive, arrays)
    yield 1


def _mat(request: Request, path: Path) -> Iterator[float]:
    factors = request.cg.factors  # as doubles, because MATLAB's integers would round every quotient
    if factors.nbytes >= 2**31:
        raise LimitError("A .mat variable holds 2 GiB. Use .npz, or one term at a time with --into")
    variables = _header(request, float)
    variables["factors"] = {name: factors[name].astype(float) for name in FACTOR.names or ()}
    if (matrix := _small_matrix(request)) is not None:
        variables |= {"matrix": matrix, "basis": request.basis}
    with path.open("wb") as file:
        savemat(file, variables, do_compression=True, oned_as="column")
    yield 1


def _mtx(request: Request, path: Path) -> Iterator[float]:
    matrix = request.cg.matrix(basis=request.basis).tocoo()
    terms = " ".join(f"{term}_{rho}" for term, rho in request.cg.terms)
    comment = f" Clebsch-Gordan matrix of {request.caption()}, in {BASES[request.basis]}"
    comment += f"\n columns: {terms}"
    with path.open("wb") as file:
        mmwrite(file, matrix, comment=comment, symmetry="general", precision=17)
    yield 1


def _wl(request: Request, path: Path) -> Iterator[float]:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"(* Get returns the isoscalar factors of {request.caption()}, as rules\n")
        file.write("   {{p, q, rho}, {s1, y1}, {s2, y2}, {s, y}} -> value *)\n{")
        separator = ""
        for factors, squares, done in _in_pieces(request, exact=True):
            for (p, q, rho, *labels, _), square in zip(factors.tolist(), squares, strict=True):
                multiplets = "{{{}, {}}}, {{{}, {}}}, {{{}, {}}}".format(
                    *map(fraction_text, labels)
                )
                value = display.radical_text(square, "Sqrt[{}]")
                file.write(f"{separator}\n  {{{{{p}, {q}, {rho}}}, {multiplets}}} -> {value}")
                separator = ","
            yield done
        file.write("\n}\n")


def _tex_name(name: str) -> str:
    name, _, rho = name.partition("_")
    return typeset_name(name) + f"_{{{rho}}}" * bool(rho)


def _tex_value(square: Fraction) -> str:
    return display.radical_text(square, r"\sqrt{{{}}}")


def _tex(request: Request, path: Path) -> Iterator[float]:
    table = table_of(request.cg)
    layout = table.layout
    if (most := int(layout.sizes.max())) > _MOST_ROWS_ON_A_PAGE:
        raise LimitError(
            f"A table of this coupling has {most} rows, and a page holds {_MOST_ROWS_ON_A_PAGE}. "
            "Export exact values as .wl, or as .csv with --exact"
        )
    with path.open("w", encoding="ascii", newline="\n") as file:
        caption = request.caption().replace(" x ", r" $\times$ ").replace("->", r"$\to$")
        file.write(f"{PREAMBLE}\\noindent Isoscalar factors of {caption}.\n")
        for block in display.blocks(layout, signed_squares(table)):
            names = [_tex_name(display.copy_name(layout, copy)) for copy in block.copies]
            rows = (
                " & ".join([*labels, *map(_tex_value, cells)])
                for labels, cells in zip(block.rows, block.cells, strict=True)
            )
            file.write(
                f"\n\\fitted{{\\begin{{array}}{{rrrr|{'r' * len(names)}}}\n"
                f"\\multicolumn{{4}}{{l}}{{s = {block.s},\\ Y = {block.y}}} \\\\\n"
                f"s_1 & Y_1 & s_2 & Y_2 & {' & '.join(names)} \\\\ \\hline\n"
            )
            file.write(" \\\\\n".join(rows) + "\n\\end{array}}\n")
        file.write("\\end{document}\n")
    yield 1


WRITERS: dict[str, Callable[[Request, Path], Iterator[float]]] = {
    ".csv": _csv, ".npz": _npz, ".mat": _mat, ".mtx": _mtx, ".wl": _wl, ".tex": _tex,
}  # fmt: skip
