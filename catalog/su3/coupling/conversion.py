"""What a user asks for, from a stored product: one term, the other order, another convention."""

import numpy as np

from catalog.errors import DamagedError
from catalog.su3.arrays import Floats
from catalog.su3.coupling.census import census, chosen_terms, place_of
from catalog.su3.coupling.conventions import CATALOG, DRAAYER_AKIYAMA, exchanged, with_signs
from catalog.su3.coupling.layout import Layout
from catalog.su3.coupling.recursion.factors import computed
from catalog.su3.coupling.table import Table
from catalog.su3.irrep import Irrep

_ROUNDING = 1e-13


def converted(
    stored: Floats, first: Irrep, second: Irrep, into: Irrep | None, convention: str
) -> Table:
    """`stored` is the whole product in the convention "catalog", with the lesser irrep first."""
    pair = min(first, second), max(first, second)
    if into is not None:
        factors, place = census(*pair).factors, place_of(*pair, into)
        stored = stored[factors[:place].sum() :][: factors[place]].copy()
    table = Table(Layout(*pair, chosen_terms(*pair, into)), stored, CATALOG)
    if first > second:
        table = exchanged(table)
    if convention == CATALOG:
        return table
    table = with_signs(table.layout, table.values.copy(), convention)
    if convention == DRAAYER_AKIYAMA:
        _rotate_copies(table)
    return table


def _rotate_copies(table: Table) -> None:
    """Rotating floats would lose their last bits and their zeros. So the terms with several copies
    are computed anew, and must be rotations of the stored ones.
    """
    layout = table.layout
    if not (repeated := {term: count for term, count in layout.terms.items() if count > 1}):
        return
    values, done = (
        computed(Layout(layout.first, layout.second, repeated), DRAAYER_AKIYAMA).values,
        0,
    )
    for leader, count in zip(np.flatnonzero(layout.rho == 2) - 1, repeated.values(), strict=True):
        columns = layout.columns_of(slice(leader, leader + count))
        held = table.values[layout.span(columns)].reshape(count, -1)
        new, top = (
            values[done : (done := done + held.size)].reshape(held.shape),
            layout.sizes[columns.start],
        )
        if not np.abs(new[:, :top] @ held[:, :top].T @ held - new).max() <= _ROUNDING:
            raise DamagedError(f"its factors of {layout.copies[leader][0]} are not ours")
        held[:] = new
