"""Printing a coupling: its isoscalar factors as tables, or its states as sums."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from catalog.cli.printing import progress
from catalog.cli.printing.encoding import root_sign
from catalog.cli.printing.output import irrep_json, print_json_lists, table_lines
from catalog.su3.coupling import display, su2
from catalog.su3.coupling.conventions import placed
from catalog.su3.coupling.coupling import Coupling, is_whole, table_of
from catalog.su3.coupling.exact import signed_squares
from catalog.su3.coupling.layout import pieces
from catalog.su3.coupling.table import FACTOR
from catalog.su3.gelfand_tsetlin import BASES
from catalog.su3.irrep import Irrep
from catalog.su3.labels import fraction_text
from catalog.su3.states import multiplet_at

_FACTORS_AT_ONCE = 2**14

# s, σ and Y.
_State = tuple[float, float, float]


def _values(cg: Coupling, exact: bool) -> Any:
    if not exact:
        return table_of(cg).values
    with progress.shown("finding the exact values", None) as meter:
        return signed_squares(table_of(cg), meter)


def _text(value: float | Fraction, root: str) -> str:
    if isinstance(value, Fraction):
        return display.radical_text(value, root)
    return "0" if not value else f"{value:.6f}" if abs(value) >= 1e-3 else f"{value:.3e}"


def _root() -> str:
    return "√({})" if "√" in root_sign() else root_sign()


def print_tables(cg: Coupling, exact: bool) -> None:
    layout, values, root = table_of(cg).layout, _values(cg, exact), _root()
    print(display.heading(layout, is_whole(cg)))
    print(f"Isoscalar factors in the convention {cg.convention}; s is isospin, Y hypercharge")
    for block in display.blocks(layout, values):
        header = [
            ["", "", "", "", "|", *(display.copy_name(layout, copy) for copy in block.copies)],
            ["s1", "Y1", "s2", "Y2", "|", *(str(layout.copies[copy][0]) for copy in block.copies)],
        ]
        rows = [
            [*labels, "|", *(_text(cell, root) for cell in cells)]
            for labels, cells in zip(block.rows, block.cells, strict=True)
        ]
        print(f"\ns = {block.s}, Y = {block.y}", *table_lines(header + rows), sep="\n")


def _json_head(cg: Coupling) -> dict[str, object]:
    return {
        "first": irrep_json(cg.first),
        "second": irrep_json(cg.second),
        "convention": cg.convention,
        "terms": [irrep_json(term) | {"rho": rho} for term, rho in cg.terms],
    }


def print_factors_json(cg: Coupling, exact: bool) -> None:
    table, squares = table_of(cg), iter(_values(cg, exact))

    def objects() -> Iterator[dict[str, object]]:
        for part in pieces(table.layout.sizes, _FACTORS_AT_ONCE):
            for row in table.records(part).tolist():
                factor = dict(zip(FACTOR.names or (), row, strict=True))
                yield factor | {"exact": display.radical_text(next(squares))} if exact else factor

    print_json_lists(_json_head(cg), {"factors": objects()})


def _signs(cg: Coupling, irrep: Irrep, basis: str, two_s: int, three_y: int) -> list[int]:
    """Those of a multiplet's states by falling σ, relative to the convention's own basis."""
    a, b = map(np.array, multiplet_at(irrep, two_s, three_y) or ())
    return list(placed(irrep, basis, cg.convention, a, b, np.arange(two_s + 1))[1].tolist())


def _sums(
    cg: Coupling, basis: str, values: Any
) -> Iterator[tuple[int, _State, list[tuple[_State, _State, float, Any]]]]:
    """Each coupled state's copy, labels and parts: two states, a float and its signed square."""
    table = table_of(cg)
    layout, exact = table.layout, values is not table.values
    for column, copy in enumerate(layout.copy.tolist()):
        span = slice(layout.start[column], layout.start[column + 1])
        labels = np.stack(
            layout.rows.spins_and_hypercharges(layout.rows_of(slice(column, column + 1))), 1
        )
        j, y = labels[0, 4:].tolist()
        rows = [
            (
                j1,
                y1,
                j2,
                y2,
                factor,
                square,
                _signs(cg, cg.first, basis, j1, y1),
                _signs(cg, cg.second, basis, j2, y2),
            )
            for (j1, y1, j2, y2, _, _), factor, square in zip(
                labels.tolist(), table.values[span].tolist(), values[span], strict=True
            )
            if factor
        ]
        for step, sign in enumerate(_signs(cg, layout.copies[copy][0], basis, j, y)):
            parts = []
            for j1, y1, j2, y2, factor, square, signs1, signs2 in rows:
                steps = step + (j1 + j2 - j) // 2
                for step1 in range(max(0, steps - j2), min(j1, steps) + 1):
                    step2 = steps - step1
                    spin = (
                        su2.signed_square(j1, j2, j, step1, step2)
                        * sign
                        * signs1[step1]
                        * signs2[step2]
                    )
                    if spin:
                        value = factor * math.copysign(math.sqrt(abs(spin)), spin)
                        states = (j1 / 2, j1 / 2 - step1, y1 / 3), (j2 / 2, j2 / 2 - step2, y2 / 3)
                        parts.append((*states, value, square * spin if exact else None))
            yield copy, (j / 2, j / 2 - step, y / 3), parts


def _state_json(state: _State) -> dict[str, float]:
    s, sigma, y = state
    return {"s": s, "sigma": sigma, "u3": (round(3 * y) - 2 * sigma) / 4, "y": y}


def _ket(state: _State) -> str:
    return ", ".join(map(fraction_text, state))


def print_states(cg: Coupling, basis: str, exact: bool, as_json: bool) -> None:
    layout, sums, root = table_of(cg).layout, _sums(cg, basis, _values(cg, exact)), _root()
    if as_json:
        objects = (
            {"p": cg.terms[copy][0].p, "q": cg.terms[copy][0].q, "rho": cg.terms[copy][1]}
            | _state_json(state)
            | {
                "sum": [
                    {"first": _state_json(one), "second": _state_json(two), "value": value}
                    | ({"exact": display.radical_text(square)} if exact else {})
                    for one, two, value, square in parts
                ]
            }
            for copy, state, parts in sums
        )
        print_json_lists(_json_head(cg) | {"basis": basis}, {"states": objects})
        return
    print(display.heading(layout, is_whole(cg)))
    print(f"States |isospin, T3, hypercharge> in {BASES[basis]}, convention {cg.convention}")
    for copy, state, parts in sums:
        print(f"\n|{display.copy_name(layout, copy)}; {_ket(state)}> =")
        sizes = [_text(abs(square if exact else value), root) for _, _, value, square in parts]
        for size, (one, two, value, _) in zip(sizes, parts, strict=True):
            sign = "-" if value < 0 else "+"
            print(f"  {sign} {size:<{max(map(len, sizes))}} |{_ket(one)}> |{_ket(two)}>")
