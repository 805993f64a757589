"""The signs of the three conventions, and exchanging the two factors.

Nothing here changes a digit of a factor.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from catalog.errors import InputError
from catalog.su3.arrays import Floats, Ints, minus_one_to, starts_of
from catalog.su3.coupling.layout import (
    IsoscalarTable,
    Layout,
    Multiplet,
    chunks,
    find,
    packed_key,
    row_key,
)
from catalog.su3.coupling.sign_choice import CATALOG, DRAAYER_AKIYAMA
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.irreps.labels import as_int
from catalog.su3.irreps.parsing import as_irrep
from catalog.su3.matrices.bases import basis_named, rows_and_signs, sign_in
from catalog.su3.matrices.representation import Representation
from catalog.su3.matrices.states import StateLike, state_at_row, state_in

_FACTORS_AT_ONCE = 2**16

IrrepOrRep = IrrepLike | Representation
StateOrRow = StateLike | int | np.integer
SignedState = tuple[Multiplet, int, int]


def irreps_and_basis(
    values: Sequence[object], basis: str | None
) -> tuple[tuple[Irrep, ...], str | None]:
    """Read the irreps of one call, and its basis.

    A `Representation` stands for its irrep, and brings its basis. With none among the values,
    `basis` comes back as it was given.
    """
    reps = [value for value in values if type(value) is Representation]
    irreps = tuple(
        as_irrep(value.irrep if type(value) is Representation else value) for value in values
    )
    if not reps:
        return irreps, basis
    first = reps[0]
    for rep in reps:
        if rep.basis != first.basis:
            raise InputError(
                f"The representations are in different bases: {first.irrep} in {first.basis!r} "
                f"and {rep.irrep} in {rep.basis!r}. Bring them to one, with rep.in_basis(…)"
            )
    if basis is not None and basis_named(basis) != first.basis:
        raise InputError(
            f"basis={basis!r} contradicts the representation {first.irrep}, which is in the basis "
            f"{first.basis!r}. Leave basis out, or give rep.in_basis({basis!r})"
        )
    return irreps, first.basis


def own_basis(convention: str) -> str:
    """Return the basis in which a factor times the SU(2) coefficient is the whole coefficient."""
    return "gt" if convention == CATALOG else "de-swart"


def signed_rows(
    irrep: Irrep, basis: str, convention: str, a: Ints, b: Ints, step: Ints
) -> tuple[Ints, Ints]:
    """Return the rows of some states in `basis`, and their signs relative to the convention's."""
    row, sign = rows_and_signs(irrep, basis, a, b, step)
    return row, sign * sign_in(irrep, own_basis(convention), b, step)


def signed_state(irrep: Irrep, state: StateOrRow, basis: str, convention: str) -> SignedState:
    """Return a state's multiplet, its s − σ, and its sign as `signed_rows` gives it."""
    if isinstance(state, (int, np.integer)):
        return _signed_row(irrep.p, irrep.q, as_int(state, "row"), basis, convention)
    return _signed(irrep, state_in(irrep, state), basis, convention)


@lru_cache(maxsize=2**14)
def _signed_row(p: int, q: int, row: int, basis: str, convention: str) -> SignedState:
    irrep = Irrep(p, q)
    return _signed(irrep, state_at_row(irrep, basis, row), basis, convention)


def _signed(irrep: Irrep, state: tuple[int, int, int], basis: str, convention: str) -> SignedState:
    a, b, step = state
    sign = sign_in(irrep, basis, b, step) * sign_in(irrep, own_basis(convention), b, step)
    return (a, b), step, sign


def _leading(layout: Layout, values: Floats, columns: Ints, rank: Ints) -> tuple[Ints, Ints]:
    """Find the nonzero factor of the least rank in each of these columns.

    Return its sign, and its place among all their factors.
    """
    sizes = layout.sizes[columns]
    factors = values[layout.places_of(columns)]
    column = np.arange(len(sizes)).repeat(sizes)
    best = np.lexsort((rank, factors == 0, column))[starts_of(sizes)]
    return np.where(factors[best] < 0, -1, 1), best


def _multiply(layout: Layout, values: Floats, of_column: Ints, of_row: Ints | None = None) -> None:
    """Give each factor the sign of its column and that of its row, in place."""
    for part in chunks(layout.sizes, _FACTORS_AT_ONCE):
        factors = values[layout.span(part)]
        factors *= of_column[part].repeat(layout.sizes[part])
        if of_row is not None:
            factors *= of_row[layout.rows_of(part)]
        factors += 0  # turns −0.0 into 0.0


def de_swart_signs(layout: Layout) -> tuple[Ints, Ints]:
    """Return (−1)^b of each column and (−1)^(b1 + b2) of each row, to or from de Swart's signs."""
    row = layout.rows.labels()
    return minus_one_to(layout.b), minus_one_to(row.b1 + row.b2)


def _by_the_sign_rule(layout: Layout, values: Floats) -> Ints:
    """Find the sign of each copy's factor with the largest s1, then s2, at the widest multiplet."""
    row = layout.rows.labels(layout.rows_of(layout.widest))
    signs, _ = _leading(layout, values, layout.widest, packed_key(row.two_s1, row.two_s2))
    return signs


def _by_draayer_and_akiyamas_rule(layout: Layout, values: Floats) -> Ints:
    """Return the sign by which each copy must be multiplied to obey their rule.

    At the top, the factor with the highest m1 and then the largest s2 is to have the sign
    (−1)^(p1+q1+p2+q2−p−q + ρmax−ρ + x).
    """
    row = layout.rows.labels(layout.rows_of(layout.top))
    signs, best = _leading(layout, values, layout.top, packed_key(row.a1 - row.b1, row.x))
    levels = layout.first.level + layout.second.level - layout.p - layout.q
    rho_max = np.array([layout.terms[term] for term, _ in layout.copies])
    power: Ints = levels + rho_max - layout.rho + row.x[best]
    return signs * minus_one_to(power)


def with_signs(layout: Layout, values: Floats, convention: str) -> IsoscalarTable:
    """Turn factors in Gelfand–Tsetlin signs into the convention's table, in place."""
    if convention != CATALOG:
        _multiply(layout, values, *de_swart_signs(layout))
    rule = _by_draayer_and_akiyamas_rule if convention == DRAAYER_AKIYAMA else _by_the_sign_rule
    _multiply(layout, values, rule(layout, values)[layout.copy])
    return IsoscalarTable(layout, values, convention)


def exchange_signs(table: IsoscalarTable) -> Ints:
    """Find ε of each copy in C(r2 × r1) = ε (−1)^x C(r1 × r2), in the conventions "catalog" and
    "de-swart". It is what the sign rule asks of the exchanged factors.
    """
    layout = table.layout
    row = layout.rows.labels(layout.rows_of(layout.widest))
    signs, best = _leading(layout, table.values, layout.widest, packed_key(row.two_s2, row.two_s1))
    return signs * minus_one_to(row.x[best])


def exchanged(table: IsoscalarTable) -> IsoscalarTable:
    """Return the coupling with its two factors in the other order, in "catalog" or "de-swart"."""
    old = table.layout
    new = Layout(old.second, old.first, old.terms)
    row = new.rows.labels()
    # A block has the same rows in another order, so each factor moves within its column.
    old_row = find(old.rows.keys, row_key(row.A, row.B, row.a2, row.b2, row.x))
    moved_by = old_row - np.arange(len(new.rows))
    values = np.empty(new.size)
    for part in chunks(new.sizes, _FACTORS_AT_ONCE):
        span = new.span(part)
        values[span] = table.values[np.arange(span.start, span.stop) + moved_by[new.rows_of(part)]]
    _multiply(new, values, exchange_signs(table)[new.copy], minus_one_to(row.x))
    return IsoscalarTable(new, values, table.convention)
