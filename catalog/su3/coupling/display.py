"""Isoscalar factors as the printed tables have them: one table for each isospin and hypercharge."""

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from html import escape
from typing import Any, NamedTuple

import numpy as np

from catalog.su3.coupling.layout import Layout
from catalog.su3.labels import fraction_text


class Block(NamedTuple):
    """`rows` has s1, y1, s2, y2 as text, and `cells[row][copy]` the factors."""

    s: str
    y: str
    copies: list[int]
    rows: list[list[str]]
    cells: list[list[Any]]


def blocks(layout: Layout, values: Any) -> Iterator[Block]:
    """By falling hypercharge and isospin, with the largest irrep first. `values` may be exact."""
    found = [(layout.rows.spins_and_hypercharges(r), c, p) for r, c, p in layout.by_block()]
    for labels, columns, places in sorted(found, key=lambda f: (-f[0][5][0], -f[0][4][0])):
        copy = layout.copy[columns]
        across = np.lexsort((copy, layout.rho[copy] - copy))
        down = np.lexsort((-labels[2], -labels[0], -labels[1]))
        texts = [
            [fraction_text(n / (2, 3)[i % 2]) for n in label[down].tolist()]
            for i, label in enumerate(labels)
        ]
        rows = [list(row) for row in zip(*texts[:4], strict=True)]
        yield Block(
            texts[4][0],
            texts[5][0],
            copy[across].tolist(),
            rows,
            values[places[across]].T[down].tolist(),
        )


def copy_name(layout: Layout, copy: int) -> str:
    """8_1 and 8_2 where there are two octets, and else just 8."""
    term, rho = layout.copies[copy]
    return term.name + f"_{rho}" * (layout.terms[term] > 1)


def heading(layout: Layout, is_whole: bool) -> str:
    terms = " + ".join(copy_name(layout, copy) for copy in range(min(len(layout.copies), 12)))
    if len(layout.copies) > 12:
        terms += f" + … ({len(layout.copies):,} terms)"
    first, second = layout.first, layout.second
    return f"{first} × {second} = {first.name} × {second.name} {'=' if is_whole else '→'} {terms}"


def radical_text(square: Fraction, root: str = "√({})", over: str = "{}/{}") -> str:
    """A signed square as its root. The arguments are templates for another notation.

    >>> [radical_text(Fraction(n, 20)) for n in (-6, 5, 0)]
    ['-√(3/10)', '1/2', '0']
    """
    top, bottom = abs(square.numerator), square.denominator
    if math.isqrt(top) ** 2 == top and math.isqrt(bottom) ** 2 == bottom:
        top, bottom, root = math.isqrt(top), math.isqrt(bottom), "{}"
    # Unlike str(int), Decimal writes any number of digits.
    digits = [f"{Decimal(number):f}" for number in (top, bottom)]
    return "-" * (square < 0) + root.format(over.format(*digits) if bottom > 1 else digits[0])


def html(layout: Layout, squares: Any, title: str) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)

    tables = []
    for block in blocks(layout, squares):
        names = [copy_name(layout, copy) for copy in block.copies]
        body = (
            f"<tr>{line('th', labels)}{line('td', list(map(radical_text, cells)))}</tr>"
            for labels, cells in zip(block.rows, block.cells, strict=True)
        )
        tables.append(
            '<table style="display:inline-table;vertical-align:top;margin:0.5em">'
            f"<caption>s = {block.s}, Y = {block.y}</caption>"
            f"<tr>{line('th', ['s₁', 'Y₁', 's₂', 'Y₂', *names])}</tr>{''.join(body)}</table>"
        )
    return f"<div><strong>{escape(title)}</strong><div>{''.join(tables)}</div></div>"
