"""Isoscalar factors as the printed tables have them: one table for each isospin and hypercharge."""

import math
import shutil
import sys
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from catalog.display.copies import CopySelection
from catalog.display.json import print_json_lists
from catalog.display.tables import GAP, coefficient_text, print_lines, table_lines
from catalog.progress import Progress
from catalog.su3.coupling.coupling import Coupling, isoscalar_table_of
from catalog.su3.coupling.isoscalar import check_exact, exact_factors
from catalog.su3.coupling.layout import Layout
from catalog.su3.irreps.labels import fraction_text
from catalog.text import html_table

_MOST_IN_A_NOTEBOOK = 1000  # factors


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


def coupling_html(cg: Coupling) -> str:
    """Write the exact tables side by side for a notebook or, if they are large, their size."""
    table = isoscalar_table_of(cg)
    selection = CopySelection(table.layout)
    if selection.size > _MOST_IN_A_NOTEBOOK:
        facts = {"convention": cg.convention, "factors": f"{selection.size:,}"}
        return html_table(selection.heading(), facts)

    def line(tag: str, cells: list[str]) -> str:
        return "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)

    all_names = selection.names()
    tables = []
    for block in blocks(table.layout, exact_factors(table)):
        names = [all_names[copy] for copy in block.copies]
        body = (
            f"<tr>{line('th', labels)}{line('td', [cell.root_text() for cell in cells])}</tr>"
            for labels, cells in zip(block.rows, block.cells, strict=True)
        )
        tables.append(
            '<table style="display:inline-table;vertical-align:top;margin:0.5em">'
            f"<caption>s = {block.s}, Y = {block.y}</caption>"
            f"<tr>{line('th', ['s₁', 'Y₁', 's₂', 'Y₂', *names])}</tr>{''.join(body)}</table>"
        )
    heading = f"Isoscalar factors of {selection.heading()}, convention {cg.convention}"
    return f"<div><strong>{escape(heading)}</strong><div>{''.join(tables)}</div></div>"


def check_printable(selection: CopySelection, exact: bool) -> None:
    """Refuse more exact values than fit in memory, before the coupling is computed."""
    if exact:
        check_exact(selection.layout.size)


class FactorTables:
    """The selected isoscalar factors of a coupling, ready to print. `progress` follows `exact`."""

    def __init__(
        self, cg: Coupling, selection: CopySelection, exact: bool, progress: Progress | None
    ) -> None:
        self._table = table = isoscalar_table_of(cg)
        self._selection = selection
        self._exact = exact
        self._factors = exact_factors(table, progress) if exact else table.values

    def print(self) -> None:
        """Print each table, in several parts if it is wider than the terminal."""
        table, selection = self._table, self._selection
        room = _screen_width()
        titles = [
            [name, str(term)]
            for name, (term, _) in zip(selection.names(), selection.terms, strict=True)
        ]
        print(selection.heading())
        print(
            f"Isoscalar factors in the convention {table.convention}; s is isospin, Y hypercharge"
        )
        for block in blocks(table.layout, self._factors, selection.copies):
            rows = ("s1", "Y1", "s2", "Y2"), *block.rows
            labels = [["", *label] for label in zip(*rows, strict=True)]
            rule = ["|"] * len(labels[0])
            columns = [
                [*titles[copy - selection.copies.start], *map(coefficient_text, cells)]
                for copy, cells in zip(block.copies, zip(*block.cells, strict=True), strict=True)
            ]
            ending = ""
            for part in _side_by_side([*labels, rule], columns, room):
                print(f"\ns = {block.s}, Y = {block.y}{ending}")
                print_lines(table_lines(list(zip(*part, strict=True))))
                ending = ", continued"

    def print_json(self) -> None:
        head = self._selection.heading_json(self._table.convention)
        print_json_lists(head, {"factors": self._objects()})

    def _objects(self) -> Iterator[dict[str, object]]:
        for columns in self._selection.column_chunks():
            records = self._table.records(columns)
            names = records.dtype.names or ()
            values = self._factors[self._table.layout.span(columns)]
            for record, value in zip(records.tolist(), values, strict=True):
                factor = dict(zip(names, record, strict=True))
                if self._exact:
                    factor["exact"] = value.root_text()
                yield factor


def _screen_width() -> float:
    """Get $COLUMNS, or else the terminal's width. A file or a pipe takes lines of any length."""
    unknown = 100 if sys.stdout.isatty() else 0
    return shutil.get_terminal_size((unknown, 24)).columns or math.inf


def _side_by_side(
    labels: Sequence[list[str]], columns: Sequence[list[str]], room: float
) -> Iterator[list[list[str]]]:
    """Yield tables that each have the labels, and as many columns as fit, but at least one."""

    def width(column: list[str]) -> int:
        return GAP + max(map(len, column))

    width_of_labels = sum(map(width, labels)) - GAP
    chosen: list[list[str]] = []
    used = width_of_labels
    for column in columns:
        if chosen and used + width(column) > room:
            yield [*labels, *chosen]
            chosen = []
            used = width_of_labels
        chosen.append(column)
        used += width(column)
    yield [*labels, *chosen]
