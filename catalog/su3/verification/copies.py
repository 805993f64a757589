"""Whether a coupling's copies, and their signs, are those that its convention defines."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal, localcontext

import numpy as np

from catalog.su3.arrays import Floats, Ints
from catalog.su3.blocks import from_higher_spin, from_lower_spin
from catalog.su3.coupling.census import boxes
from catalog.su3.coupling.layout import ABSENT, RowLabels
from catalog.su3.coupling.su2 import signed_square
from catalog.su3.coupling.table import Table
from catalog.su3.irrep import Irrep
from catalog.su3.products import multiplicity

# A vector of one weight of the first factor, by the k of its multiplets.
_Vector = dict[int, Decimal]
_ROUNDING = Decimal("1e-14")


def _largest(
    table: Table, columns: Ints, score: Callable[[RowLabels], Ints]
) -> tuple[Ints, Floats]:
    """In each column, the largest score of a nonzero factor, and that factor."""
    layout = table.layout
    sizes, values = layout.sizes[columns], table.values[layout.places_of(columns)]
    scores = np.where(values != 0, score(layout.rows.labels(layout.rows_of(columns))), -ABSENT)
    starts = np.cumsum(sizes) - sizes
    best = np.maximum.reduceat(scores, starts)
    return best, np.add.reduceat(values * (scores == np.repeat(best, sizes)), starts)


def _multiplets(irrep: Irrep, k_plus_l: int, two_sigma: int) -> list[int]:
    ks = range(max(irrep.q, k_plus_l - irrep.q), min(irrep.level, k_plus_l) + 1)
    return [k for k in ks if 2 * k - k_plus_l >= abs(two_sigma)]


def _lowered(
    irrep: Irrep, name: str, steps: int, k_plus_l: int, two_sigma: int, v: _Vector
) -> _Vector:
    """(U−)^steps or (V−)^steps, from the paper's entries in Gelfand–Tsetlin signs."""
    for _ in range(steps):
        result: _Vector = {}
        for k, x in v.items():
            two_s, where = 2 * k - k_plus_l, (irrep.p, irrep.q, k - irrep.q, irrep.q - k_plus_l + k)
            along = (two_s + two_sigma * (1 if name == "V" else -1)) // 2
            for target, (top, bottom), above, below, sign in (
                (k - 1, from_lower_spin(*where), along, 1, 1),
                (
                    k,
                    from_higher_spin(*where),
                    two_s - along + 1,
                    two_s + 1,
                    1 if name == "U" else -1,
                ),
            ):
                if top and above:
                    entry = sign * (Decimal(int(top) * above) / (int(bottom) * below)).sqrt()
                    result[target] = result.get(target, 0) + entry * x
        v, k_plus_l, two_sigma = result, k_plus_l - 1, two_sigma + (1 if name == "U" else -1)
    return v


def _rest(v: _Vector, basis: list[_Vector]) -> tuple[_Vector, Decimal]:
    """The part of v that is orthogonal to an orthonormal basis, and its length."""
    for u in basis:
        share = sum((x * u.get(k, 0) for k, x in v.items()), Decimal(0))
        v = {k: v.get(k, 0) - share * u.get(k, 0) for k in v.keys() | u.keys()}
    return v, sum((x * x for x in v.values()), Decimal(0)).sqrt()


def _orthonormal(vectors: Iterable[_Vector], basis: list[_Vector], digits: int) -> list[_Vector]:
    """What the vectors add to the basis."""
    added: list[_Vector] = []
    for v in vectors:
        rest, length = _rest(v, basis + added)
        if length > _rest(v, [])[1].scaleb(-digits // 2):
            added.append({k: x / length for k, x in rest.items()})
    return added


def _from_smaller_product(
    first: Irrep, second: Irrep, term: Irrep, eta: int, digits: int
) -> list[_Vector]:
    """(V−)^η of the v of first × (p, q) = (p2−η, q2−η), which T+^(p+1) and U+^(q+1) destroy."""
    p, q = second.p - eta, second.q - eta
    k_plus_l, two_sigma = (boxes(term) - p - 2 * q + 2 * boxes(first)) // 3, term.p - p
    units = {k: {k: Decimal(1)} for k in _multiplets(first, k_plus_l, two_sigma)}
    above = k_plus_l + q + 1, two_sigma - q - 1
    excluded = [unit for k, unit in units.items() if 2 * k - k_plus_l > two_sigma + 2 * p]
    excluded += (
        _lowered(first, "U", q + 1, *above, {k: Decimal(1)}) for k in _multiplets(first, *above)
    )
    allowed = _orthonormal(units.values(), _orthonormal(excluded, [], digits), digits)
    return [_lowered(first, "V", eta, k_plus_l, two_sigma, v) for v in allowed]


def _along_highest_state(table: Table, copy: int) -> _Vector:
    """v: the part of a copy's highest state along that of the second factor."""
    layout, v = table.layout, {}
    row = layout.rows.labels(layout.rows_of(column := layout.top[copy : copy + 1]))
    values = table.values[layout.places_of(column)]
    for n in np.flatnonzero((row.k2 == layout.second.level) & (row.l2 == layout.second.q)):
        spins = int(row.two_s1[n]), layout.second.p, int(row.two_s[n])
        square = signed_square(*spins, int(row.x[n]), 0)
        size = (Decimal(abs(square.numerator)) / square.denominator).sqrt()
        sign = (-1) ** int(layout.first.q - row.l1[n] + (square < 0))
        v[int(row.k1[n])] = sign * size * Decimal(values[n])
    return v


def _not_nested(table: Table, leader: int) -> Iterator[str]:
    """Draayer and Akiyama's definition itself, in enough digits for its ill-conditioned steps."""
    first, second, term = table.layout.first, table.layout.second, table.layout.copies[leader][0]
    digits, count = 60 + 4 * (first.level + second.level), table.layout.terms[term]
    with localcontext(prec=digits):
        vs = [_along_highest_state(table, leader + n) for n in range(count)]
        # In units of its largest value, each component has the same small rounding error.
        scale = {k: max(abs(v[k]) for v in vs) or Decimal(1) for k in vs[0]}
        wrong = []
        for rho in range(1, count):
            eta = next(
                eta
                for eta in range(min(second.p, second.q), -1, -1)
                if multiplicity(
                    (first.p, first.q), (second.p - eta, second.q - eta), (term.p, term.q)
                )
                == rho
            )
            span = _from_smaller_product(first, second, term, eta, digits)
            v, *span = ({k: u.get(k, 0) / scale[k] for k in scale} for u in (vs[rho - 1], *span))
            if _rest(v, _orthonormal(span, [], digits))[1] > _ROUNDING:
                wrong.append(
                    f"copies of {term}: rho = {rho} does not come from the smaller product"
                )
    yield from wrong


def wrong_copies(table: Table) -> Iterator[str]:
    layout = table.layout
    if table.convention == "draayer-akiyama":
        for leader in np.flatnonzero(layout.rho == 2) - 1:
            yield from _not_nested(table, int(leader))
        score, factor = _largest(table, layout.top, lambda row: 1000 * (row.k1 + row.l1) + row.x)
        copies = np.array([layout.terms[term] for term, _ in layout.copies])
        power = layout.first.level + layout.second.level - layout.p - layout.q + copies - layout.rho
        factor *= (-1.0) ** (power + score % 1000)
    else:
        reach, _ = _largest(table, layout.widest, lambda row: row.two_s1 + row.two_s2)
        for copy in np.flatnonzero((layout.rho[1:] > 1) & (np.diff(reach) <= 0)) + 1:
            term, rho = layout.copies[copy]
            yield f"copies of {term}: the reach does not rise from rho = {rho - 1} to {rho}"
        _, factor = _largest(table, layout.widest, lambda row: 1000 * row.two_s1 + row.two_s2)
    for copy in np.flatnonzero(factor <= 0):
        yield "sign of {}, rho = {}: it breaks the convention's rule".format(*layout.copies[copy])
