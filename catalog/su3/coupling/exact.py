"""The exact values behind a table's floats, computed anew and checked against them."""

from fractions import Fraction

import numpy as np

from catalog.errors import DamagedError
from catalog.progress import Progress
from catalog.su3.coupling.census import title
from catalog.su3.coupling.layout import Layout
from catalog.su3.coupling.recursion.factors import computed
from catalog.su3.coupling.recursion.lowering import Objects
from catalog.su3.coupling.table import Table


def _recomputed(
    table: Table, part: Layout, first_copy: int, progress: Progress | None = None
) -> Objects:
    squares = np.empty(part.size, object)
    values = computed(part, table.convention, progress, squares).values
    held = table.values[
        table.layout.places_of(table.layout.column(part.copy + first_copy, part.i, part.j))
    ]
    if not (
        np.array_equal(values, held) and np.array_equal(np.sqrt(squares.astype(float)), abs(held))
    ):
        raise DamagedError(
            f"The factors of {title(part.first, part.second)} are not their exact values, rounded. "
            "If they came from a catalog, run su3cat repair on it"
        )
    squares[values < 0] *= -1
    return squares


def signed_squares(table: Table, progress: Progress | None = None) -> Objects:
    """A `Fraction` for each factor: −3/10 stands for −√(3/10)."""
    return _recomputed(table, table.layout, 0, progress)


def of_column(table: Table, column: int) -> list[Fraction]:
    """`signed_squares` of one column, at the cost of the way down to it."""
    layout = table.layout
    copy, i, j = (int(label[column]) for label in (layout.copy, layout.i, layout.j))
    term, rho = layout.copies[copy]
    part = Layout(
        layout.first,
        layout.second,
        {term: layout.terms[term]},
        lambda ii, jj: (jj == j) & (ii <= i),
    )
    there = int(part.column(rho - 1, i, j))
    return list(_recomputed(table, part, copy - rho + 1)[part.start[there] : part.start[there + 1]])
