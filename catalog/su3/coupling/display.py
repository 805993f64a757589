"""Isoscalar factors as the printed tables have them: one table for each isospin and hypercharge."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from catalog.su3.arrays import Objects
from catalog.su3.coupling.layout import Layout
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.labels import fraction_text

_MOST_NAMED = 12  # copies, in a heading


class Block(NamedTuple):
    """One table. `rows` has s1, y1, s2, y2 as text, and `cells[row][copy]` the factors."""

    s: str
    y: str
    copies: list[int]
    rows: list[list[str]]
    cells: list[list[Any]]


def blocks(layout: Layout, values: Any, copies: slice = slice(None)) -> Iterator[Block]:
    """Yield the tables of these copies, by falling Y and s. `values` holds floats or `Surd`s.

    A table has the largest irrep first, and its rows come by falling Y1, s1 and s2.
    """
    is_shown = np.zeros(len(layout.copies), bool)
    is_shown[copies] = True
    first_rows = layout.rows.start[:-1]
    *_, two_s, three_y = layout.rows.spins_and_hypercharges(first_rows)
    block_ends = np.bincount(layout.block).cumsum()
    columns_by_block = np.split(np.argsort(layout.block, kind="stable"), block_ends[:-1])
    for block in np.lexsort((-two_s, -three_y)).tolist():
        columns = columns_by_block[block]
        columns = columns[is_shown[layout.copy[columns]]]
        if not len(columns):
            continue
        copy = layout.copy[columns]
        first_of_its_term = copy - (layout.rho[copy] - 1)
        across = np.lexsort((copy, -first_of_its_term))
        rows = slice(layout.rows.start[block], layout.rows.start[block + 1])
        two_s1, three_y1, two_s2, three_y2, *_ = layout.rows.spins_and_hypercharges(rows)
        down = np.lexsort((-two_s2, -two_s1, -three_y1))
        labels = np.stack([two_s1 / 2, three_y1 / 3, two_s2 / 2, three_y2 / 3], axis=1)
        yield Block(
            s=fraction_text(int(two_s[block]) / 2),
            y=fraction_text(int(three_y[block]) / 3),
            copies=copy[across].tolist(),
            rows=[list(map(fraction_text, row)) for row in labels[down].tolist()],
            cells=values[down[:, None] + layout.start[columns[across]]].tolist(),
        )


def numbered(irrep: Irrep, rho: int, multiplicity: int) -> str:
    """Name a copy: 8_1 and 8_2 where there are two octets, and else just 8."""
    return f"{irrep.name}_{rho}" if multiplicity > 1 else irrep.name


def copy_name(layout: Layout, copy: int) -> str:
    """Name the copy with this index, as `numbered` does."""
    term, rho = layout.copies[copy]
    return numbered(term, rho, layout.terms[term])


def product_text(factors: Sequence[Irrep]) -> str:
    """Write a product by its Dynkin labels and by its names.

    >>> product_text([Irrep(1, 0), Irrep(0, 1)])
    '(1,0) × (0,1) = 3 × 3bar'
    """
    return f"{' × '.join(map(str, factors))} = {' × '.join(irrep.name for irrep in factors)}"


def heading(layout: Layout, is_whole: bool, copies: slice = slice(None)) -> str:
    """Write the product and these copies, with "=" if they are the whole of it and else "→"."""
    shown = range(len(layout.copies))[copies]
    terms = " + ".join(copy_name(layout, copy) for copy in shown[:_MOST_NAMED])
    if len(shown) > _MOST_NAMED:
        terms += f" + … ({len(shown):,} terms)"
    relation = "=" if is_whole else "→"
    return f"{product_text([layout.first, layout.second])} {relation} {terms}"


def html(layout: Layout, surds: Objects, title: str) -> str:
    """Write the exact tables side by side, for a notebook."""

    def line(tag: str, cells: list[str]) -> str:
        return "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)

    tables = []
    for block in blocks(layout, surds):
        names = [copy_name(layout, copy) for copy in block.copies]
        body = (
            f"<tr>{line('th', labels)}{line('td', [cell.root_text() for cell in cells])}</tr>"
            for labels, cells in zip(block.rows, block.cells, strict=True)
        )
        tables.append(
            '<table style="display:inline-table;vertical-align:top;margin:0.5em">'
            f"<caption>s = {block.s}, Y = {block.y}</caption>"
            f"<tr>{line('th', ['s₁', 'Y₁', 's₂', 'Y₂', *names])}</tr>{''.join(body)}</table>"
        )
    return f"<div><strong>{escape(title)}</strong><div>{''.join(tables)}</div></div>"
