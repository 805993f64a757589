"""Verifying that a table of isoscalar factors is a coupling, and follows its convention.

Nothing of the recursion is used. The factors must be orthonormal in each block, and must carry the
doublet (V+, U+) of the terms into that of the product, G⊗1 + 1⊗G; T-spin is kept by construction,
and these generate all else. By the Wigner–Eckart theorem that is an equation between multiplets,
with the paper's block constants and SU(2)'s 6j symbols as its coefficients. Both sides are applied
to seeded vectors, and so are their transposes, which lower.
"""

from collections.abc import Callable, Iterable, Iterator
from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    ROUND_HALF_EVEN,
    Context,
    Decimal,
    DivisionByZero,
    InvalidOperation,
    localcontext,
)
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from catalog.errors import DamagedError
from catalog.su3.arrays import Floats, Ints, minus_one_to, starts_of
from catalog.su3.coupling.isoscalar import column_norms
from catalog.su3.coupling.layout import (
    ABSENT,
    BASE,
    IsoscalarTable,
    Layout,
    RowLabels,
    Rows,
    find,
    packed_key,
    row_key,
    unpacked_labels,
)
from catalog.su3.coupling.su2 import exact_coefficient
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.products import multiplicity
from catalog.su3.matrices.blocks import from_higher_spin, from_lower_spin
from catalog.su3.verification.report import VerifyReport
from catalog.su3.verification.residuals import largest

# A vector of one weight of the first factor, by the a of its multiplets.
_Vector = dict[int, Decimal]
_ROUNDING = Decimal("1e-14")
_SEED = 8
_VECTORS = 2
_ROWS_AT_ONCE = 2**15
# The steps in (a, b) that raise the hypercharge: to s + ½, and to s − ½.
_TO_HIGHER_SPIN = (1, 0)
_TO_LOWER_SPIN = (0, -1)
_UP = (_TO_HIGHER_SPIN, _TO_LOWER_SPIN)


def verify_coupling(
    table: IsoscalarTable, exact: bool = False, tolerance: float | None = None
) -> VerifyReport:
    """Verify a coupling's factors, copies and signs, and with `exact` its exact values too."""
    layout = table.layout
    irrep = layout.copies[0][0] if len(layout.terms) == 1 else None
    allowed = _tolerance(layout) if tolerance is None else tolerance
    with np.errstate(over="ignore", invalid="ignore"):
        errors = residuals(table)
        failures = [f"{name}: off by {e:.3g}" for name, e in errors.items() if e > allowed]
        if np.isfinite(table.values).all():
            failures += _copy_failures(table)
    if exact and not failures:
        failures = _exact_failures(table)
    return VerifyReport(irrep, max(errors.values()), allowed, tuple(failures))


def _tolerance(layout: Layout) -> float:
    """Return the largest residual allowed. The entries and their errors grow as p + q."""
    return 32 * float(np.finfo(np.float64).eps) * (layout.first.level + layout.second.level + 4)


def _exact_failures(table: IsoscalarTable) -> list[str]:
    """Check that each float is its exact value rounded, and each column's squares add up to 1."""
    try:
        norms = set(column_norms(table))
    except DamagedError:
        return ["exact: the floats are not their exact values, rounded"]
    return [] if norms == {1} else ["exact: a column's squares do not add up to 1"]


# The factors are orthonormal, and carry the generators of the terms into those of the product.


def residuals(table: IsoscalarTable) -> dict[str, float]:
    """Return the residual of each equation that a coupling must satisfy, by its name."""
    layout = table.layout
    de_swart = table.convention != "catalog"
    rows = _with_neighbours(layout.rows)
    vectors = _seeded_vectors(len(layout.copy))
    raised, lowered = _raised_and_lowered(_in_the_terms(layout, de_swart), vectors)
    coupled, overlap = _coupled(table, rows, np.concatenate([vectors, raised, lowered]))
    c_vectors, c_raised, c_lowered = np.split(coupled, 3)
    raised_c, lowered_c = _raised_and_lowered(_in_the_product(rows, de_swart), c_vectors)
    return {
        "the columns of each (s, Y) are orthonormal": overlap,
        "C·G = (G⊗1 + 1⊗G)·C for U+ and V+": largest((raised_c - c_raised).ravel()),
        "C·G = (G⊗1 + 1⊗G)·C for U− and V−": largest((lowered_c - c_lowered).ravel()),
    }


def _reduced(p: Any, q: Any, a: Ints, b: Ints, step: tuple[int, int], de_swart: bool) -> Floats:
    """g in ⟨a b σ′|G|…σ⟩ = g ⟨s σ; ½ ±½ | s′ σ′⟩, from the multiplet one step below (a, b)."""
    two_s = a + b
    if step == _TO_HIGHER_SPIN:
        top, bottom = from_lower_spin(p, q, a, b)
        return np.asarray(np.sqrt(top / bottom * two_s))
    top, bottom = from_higher_spin(p, q, a, b)
    size = np.sqrt(top / bottom * (two_s + 2) / (two_s + 1))
    return np.asarray(-size if de_swart else size)


def _six_j(a: Ints, b: Ints, c: Ints, b_rises: bool, c_rises: bool) -> Floats:
    """{a b c; ½ c′ b′}, for doubled spins, where b and c are one step above b′ and c′, or below."""
    if not c_rises:  # the symbol is symmetric between the two sets
        b_before = b - 1 if b_rises else b + 1
        return _six_j(a, b_before, c + 1, not b_rises, c_rises=True)
    half = (a + b + c) // 2
    if b_rises:
        square = (half + 1) * (half - a) / (b * (b + 1) * c * (c + 1))
    else:
        square = (half - b) * (half - c + 1) / ((b + 1) * (b + 2) * c * (c + 1))
    return np.asarray(np.sqrt(square) * minus_one_to(half))


def _in_the_product(rows: Rows, de_swart: bool) -> Iterator[tuple[Ints, Ints, Floats]]:
    """G⊗1 + 1⊗G between rows, in parts that meet each target and each source at most once.

    In each part, G moves the block by the step `total`, and one factor's multiplet by `own`.
    That factor's spin goes from m′ to m, the other's is o, and the total goes from j′ to j. Then

        entry = ± g √((2j′+1)(2m+1)) {o m j; ½ j′ m′},

    with the sign (−1)^(o+½+m+j′) in the first factor, and (−1)^(o+½+m′+j) in the second.
    """
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        keys = rows.keys[start : start + _ROWS_AT_ONCE]
        for total, own, in_first in product(_UP, _UP, (True, False)):
            step_of_m1 = own if in_first else (0, 0)
            source = find(rows.keys, keys - row_key(*total, *step_of_m1, x=own[0] - total[0]))
            target = np.flatnonzero(source != ABSENT)
            row = rows.labels(start + target)
            if in_first:
                irrep, a, b, spectator = rows.first, row.a1, row.b1, row.two_s2
            else:
                irrep, a, b, spectator = rows.second, row.a2, row.b2, row.two_s1
            j, j_before = row.two_s, row.two_s - sum(total)
            mine, mine_before = a + b, a + b - sum(own)
            in_the_phase = mine + j_before if in_first else mine_before + j
            phase = minus_one_to((spectator + 1 + in_the_phase) // 2)
            six_j = _six_j(spectator, mine, j, own == _TO_HIGHER_SPIN, total == _TO_HIGHER_SPIN)
            recoupling = np.sqrt((j_before + 1) * (mine + 1)) * six_j
            value = _reduced(irrep.p, irrep.q, a, b, own, de_swart) * recoupling
            yield start + target, source[target], value * phase


def _in_the_terms(layout: Layout, de_swart: bool) -> Iterator[tuple[Ints, Ints, Floats]]:
    """G between columns, in parts like those of `_in_the_product`."""
    for step in _UP:
        source = layout.column(layout.copy, layout.a - step[0], layout.b - step[1])
        target = np.flatnonzero(source != ABSENT)
        p, q = layout.p[layout.copy[target]], layout.q[layout.copy[target]]
        value = _reduced(p, q, layout.a[target], layout.b[target], step, de_swart)
        yield target, source[target], value


def _raised_and_lowered(parts: Iterator[tuple[Ints, Ints, Floats]], vectors: Floats) -> Floats:
    """G and its transpose on each vector, stacked in that order."""
    result = np.zeros((2, *vectors.shape))
    for target, source, value in parts:
        for n, vector in enumerate(vectors):
            result[0, n, target] += value * vector[source]
            result[1, n, source] += value * vector[target]
    return result


def _with_neighbours(rows: Rows) -> Rows:
    """Add the blocks that a generator reaches from these, where its result must vanish."""
    steps = [(0, 0), *_UP, *((-a, -b) for a, b in _UP)]
    keys = np.unique([packed_key(rows.A + a, -(rows.B + b)) for a, b in steps])
    A, minus_B = unpacked_labels(keys, 2)
    has_a_spin = minus_B <= A
    return Rows(rows.first, rows.second, A[has_a_spin], -minus_B[has_a_spin])


def _seeded_vectors(length: int) -> Floats:
    """Return fixed random vectors with no small component, where an error could hide."""
    random = np.random.default_rng(_SEED)
    shape = (_VECTORS, length)
    return np.asarray(random.uniform(1, 2, shape) * random.choice([-1, 1], shape))


def _coupled(table: IsoscalarTable, rows: Rows, vectors: Floats) -> tuple[Floats, float]:
    """Apply C to each vector, laid out in `rows`; also return how far C is from orthonormal."""
    layout = table.layout
    first_keys = layout.rows.keys[layout.rows.start[:-1]]
    starts = find(rows.keys, first_keys).tolist()
    coupled = np.zeros((len(vectors), len(rows)))
    overlap = 0.0
    for start, (_, columns, places) in zip(starts, layout.by_block(), strict=True):
        block = table.values[places]
        overlap = max(overlap, largest((block @ block.T - np.eye(len(block))).ravel()))
        coupled[:, start : start + block.shape[1]] = vectors[:, columns] @ block
    return coupled, overlap


# The copies of a term, and their signs, are those that the convention defines.


def _copy_failures(table: IsoscalarTable) -> Iterator[str]:
    """Yield each way in which the copies and signs break the rules of their convention."""
    layout = table.layout
    if table.convention == "draayer-akiyama":
        for term, count in layout.terms.items():
            if count > 1:
                yield from _not_nested(table, term)
        must_be_positive = _signs_of_draayer_akiyama(table)
    else:
        yield from _reaches_not_rising(table)
        must_be_positive = _signs_at_widest(table)
    for copy in np.flatnonzero(must_be_positive <= 0):
        term, rho = layout.copies[copy]
        yield f"sign of {term}, rho = {rho}: it breaks the convention's rule"


def _best_factors(
    table: IsoscalarTable, columns: Ints, score: Callable[[RowLabels], Ints]
) -> tuple[Ints, Floats]:
    """Find in each column the largest score of a nonzero factor, and that factor."""
    layout = table.layout
    sizes = layout.sizes[columns]
    values = table.values[layout.places_of(columns)]
    scores = np.where(values != 0, score(layout.rows.labels(layout.rows_of(columns))), ABSENT)
    best = np.maximum.reduceat(scores, starts_of(sizes))
    at_best = np.where(scores == best.repeat(sizes), values, 0)
    return best, np.add.reduceat(at_best, starts_of(sizes))


class _FactorWeight(NamedTuple):
    """A weight of the first factor. Its multiplets share a − b, which fixes the hypercharge."""

    a_minus_b: int
    two_sigma: int

    def two_s(self, a: int) -> int:
        return 2 * a - self.a_minus_b

    def multiplets(self, irrep: Irrep) -> list[int]:
        """List the a of the multiplets that have a state of this weight."""
        existing = range(max(0, self.a_minus_b), min(irrep.p, irrep.q + self.a_minus_b) + 1)
        return [a for a in existing if self.two_s(a) >= abs(self.two_sigma)]


def _lowered(irrep: Irrep, name: str, steps: int, weight: _FactorWeight, v: _Vector) -> _Vector:
    """Apply (U−)^steps or (V−)^steps, with the paper's entries in Gelfand–Tsetlin signs."""
    change_of_two_sigma = 1 if name == "U" else -1
    for _ in range(steps):
        result: _Vector = {}
        for a, component in v.items():
            b, two_s = a - weight.a_minus_b, weight.two_s(a)
            # s − σ for U, and s + σ for V
            along = (two_s - change_of_two_sigma * weight.two_sigma) // 2
            top, bottom = map(int, from_lower_spin(irrep.p, irrep.q, a, b))
            if top and along:
                entry = (Decimal(top * along) / bottom).sqrt()
                result[a - 1] = result.get(a - 1, 0) + entry * component
            top, bottom = map(int, from_higher_spin(irrep.p, irrep.q, a, b))
            if top:
                entry = (Decimal(top * (two_s - along + 1)) / (bottom * (two_s + 1))).sqrt()
                result[a] = result.get(a, 0) + (entry if name == "U" else -entry) * component
        v = result
        weight = _FactorWeight(weight.a_minus_b - 1, weight.two_sigma + change_of_two_sigma)
    return v


def _context(digits: int) -> Context:
    """Make a decimal context with every setting given, so that none comes from the caller."""
    return Context(
        prec=digits,
        rounding=ROUND_HALF_EVEN,
        Emin=MIN_EMIN,
        Emax=MAX_EMAX,
        capitals=1,
        clamp=0,
        flags=[],
        traps=[InvalidOperation, DivisionByZero],
    )


def _length(v: _Vector) -> Decimal:
    return sum((x * x for x in v.values()), Decimal(0)).sqrt()


def _remainder(v: _Vector, basis: list[_Vector]) -> tuple[_Vector, Decimal]:
    """Return the part of v that is orthogonal to an orthonormal basis, and its length."""
    for u in basis:
        share = sum((x * u.get(a, 0) for a, x in v.items()), Decimal(0))
        v = {a: v.get(a, 0) - share * u.get(a, 0) for a in v.keys() | u.keys()}
    return v, _length(v)


def _orthonormal(vectors: Iterable[_Vector], basis: list[_Vector], digits: int) -> list[_Vector]:
    """Return the orthonormal vectors that these add to the basis."""
    added: list[_Vector] = []
    for v in vectors:
        remainder, length = _remainder(v, basis + added)
        rounding = _length(v).scaleb(-digits // 2)
        if length > rounding:
            added.append({a: x / length for a, x in remainder.items()})
    return added


def _from_smaller_product(
    first: Irrep, second: Irrep, term: Irrep, eta: int, digits: int
) -> list[_Vector]:
    """(V−)^η of the v of first × (p, q) = (p2−η, q2−η), which T+^(p+1) and U+^(q+1) destroy."""
    p, q = second.p - eta, second.q - eta
    # The weight of v is the term's highest, less the highest of (p, q).
    three_y = term.p + 2 * term.q - p - 2 * q
    weight = _FactorWeight((three_y + 2 * (first.p - first.q)) // 3, term.p - p)
    units = {a: {a: Decimal(1)} for a in weight.multiplets(first)}
    excluded = [unit for a, unit in units.items() if weight.two_s(a) > weight.two_sigma + 2 * p]
    above = _FactorWeight(weight.a_minus_b + q + 1, weight.two_sigma - q - 1)
    for a in above.multiplets(first):
        excluded.append(_lowered(first, "U", q + 1, above, {a: Decimal(1)}))
    allowed = _orthonormal(units.values(), _orthonormal(excluded, [], digits), digits)
    return [_lowered(first, "V", eta, weight, v) for v in allowed]


def _along_highest_state(table: IsoscalarTable, copy: int) -> _Vector:
    """Return v, the part of a copy's highest state along that of the second factor."""
    layout = table.layout
    column = layout.top[copy : copy + 1]
    row = layout.rows.labels(layout.rows_of(column))
    values = table.values[layout.places_of(column)]
    v = {}
    for n in np.flatnonzero((row.a2 == layout.second.p) & (row.b2 == 0)):
        spins = int(row.two_s1[n]), layout.second.p, int(row.two_s[n])
        coefficient = exact_coefficient(*spins, int(row.x[n]), 0)
        size = (Decimal(abs(coefficient.top)) / coefficient.bottom).sqrt()
        to_gelfand_tsetlin = minus_one_to(int(row.b1[n]))
        v[int(row.a1[n])] = (
            to_gelfand_tsetlin * size.copy_sign(coefficient.top) * Decimal(values[n])
        )
    return v


def _steps_to_smaller_product(first: Irrep, second: Irrep, term: Irrep, rho: int) -> int:
    """The largest η for which first × (p2−η, q2−η) has ρ copies of the term."""
    return max(
        eta
        for eta in range(min(second.p, second.q) + 1)
        if multiplicity((first.p, first.q), (second.p - eta, second.q - eta), (term.p, term.q))
        == rho
    )


def _not_nested(table: IsoscalarTable, term: Irrep) -> list[str]:
    """Check the copies against Draayer and Akiyama's definition, in enough digits for it."""
    layout = table.layout
    first, second, copies = layout.first, layout.second, layout.copies_by_term[term]
    digits = 60 + 4 * (first.level + second.level)
    wrong = []
    with localcontext(_context(digits)):
        vs = [_along_highest_state(table, copy) for copy in range(copies.start, copies.stop)]
        # In units of its largest value, each component has the same small rounding error.
        scale = {a: max(abs(v[a]) for v in vs) or Decimal(1) for a in vs[0]}

        def scaled(v: _Vector) -> _Vector:
            return {a: v.get(a, 0) / scale[a] for a in scale}

        for rho in range(1, len(vs)):
            eta = _steps_to_smaller_product(first, second, term, rho)
            span = map(scaled, _from_smaller_product(first, second, term, eta, digits))
            _, distance = _remainder(scaled(vs[rho - 1]), _orthonormal(span, [], digits))
            if distance > _ROUNDING:
                wrong.append(
                    f"copies of {term}: rho = {rho} does not come from the smaller product"
                )
    return wrong


def _signs_of_draayer_akiyama(table: IsoscalarTable) -> Floats:
    """For each copy, the factor that step 4 of that convention picks, times the sign it must have.

    It is that of the top multiplet with the highest m1 and then the largest x, which rises with s2.
    """
    layout = table.layout
    score, factors = _best_factors(table, layout.top, lambda row: BASE * (row.a1 - row.b1) + row.x)
    x = score % BASE
    rho_max = np.array([layout.terms[term] for term, _ in layout.copies])
    lost_levels = layout.first.level + layout.second.level - layout.p - layout.q
    return np.asarray(factors * minus_one_to(lost_levels + rho_max - layout.rho + x))


def _signs_at_widest(table: IsoscalarTable) -> Floats:
    """For each copy, the factor of its widest multiplet with the largest s1, and then s2."""
    _, factors = _best_factors(
        table, table.layout.widest, lambda row: BASE * row.two_s1 + row.two_s2
    )
    return factors


def _reaches_not_rising(table: IsoscalarTable) -> Iterator[str]:
    """Check that the copies' reaches rise.

    A copy's reach is the largest s1 + s2 among the nonzero factors of its widest multiplet.
    """
    layout = table.layout
    reach, _ = _best_factors(table, layout.widest, lambda row: row.two_s1 + row.two_s2)
    for copy in np.flatnonzero(layout.rho > 1):
        if reach[copy] <= reach[copy - 1]:
            term, rho = layout.copies[copy]
            yield f"copies of {term}: the reach does not rise from rho = {rho - 1} to {rho}"
