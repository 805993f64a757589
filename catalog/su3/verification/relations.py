"""The paper's 29 equations as data, and their proof in integer arithmetic."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from catalog.su3.arrays import Ints
from catalog.su3.matrices.exact import Surd, squares

# A coefficient and the names of the zero, one or two matrices that it multiplies.
Term = tuple[Fraction, tuple[str, ...]]
# A matrix in integers: for each row, its entries c·√r as (column, c, r).
_Rows = list[list[tuple[int, int, int]]]

_HALF = Fraction(1, 2)


class Relation(NamedTuple):
    """An equation whose terms sum to zero."""

    name: str
    terms: tuple[Term, ...]

    @property
    def pair(self) -> tuple[str, ...]:
        """The two matrices of a commutator."""
        _, names = self.terms[0]
        return names


def _commutator(a: str, b: str, **value: int | Fraction) -> Relation:
    """Make the relation [a, b] = Σ coefficient · matrix, with the coefficients by name."""
    short: dict[int | Fraction, str] = {1: "", -1: "-"}
    text = " + ".join(short.get(c, f"{c} ") + name for name, c in value.items()) or "0"
    return Relation(
        f"[{a}, {b}] = {text}",
        (
            (Fraction(1), (a, b)),
            (Fraction(-1), (b, a)),
            *((-Fraction(c), (name,)) for name, c in value.items()),
        ),
    )


COMMUTATORS = (
    _commutator("T3", "U3"),
    _commutator("T3", "Tp", Tp=1),
    _commutator("T3", "Tm", Tm=-1),
    _commutator("T3", "Up", Up=-_HALF),
    _commutator("T3", "Um", Um=_HALF),
    _commutator("T3", "Vp", Vp=_HALF),
    _commutator("T3", "Vm", Vm=-_HALF),
    _commutator("U3", "Tp", Tp=-_HALF),
    _commutator("U3", "Tm", Tm=_HALF),
    _commutator("U3", "Up", Up=1),
    _commutator("U3", "Um", Um=-1),
    _commutator("U3", "Vp", Vp=_HALF),
    _commutator("U3", "Vm", Vm=-_HALF),
    _commutator("Tp", "Up", Vp=1),
    _commutator("Tm", "Um", Vm=-1),
    _commutator("Tp", "Um"),
    _commutator("Tm", "Up"),
    _commutator("Tp", "Vp"),
    _commutator("Tm", "Vm"),
    _commutator("Tp", "Vm", Um=-1),
    _commutator("Tm", "Vp", Up=1),
    _commutator("Up", "Vp"),
    _commutator("Um", "Vm"),
    _commutator("Up", "Vm", Tm=1),
    _commutator("Um", "Vp", Tp=-1),
    _commutator("Tp", "Tm", T3=2),
    _commutator("Up", "Um", U3=2),
    _commutator("Vp", "Vm", U3=2, T3=2),
)


# T² = T−T+ + T3(T3 + 1)
T_SQUARED: tuple[Term, ...] = tuple(
    (Fraction(1), names) for names in (("Tm", "Tp"), ("T3", "T3"), ("T3",))
)


@lru_cache(maxsize=16)  # an irrep's conjugate has the same
def casimir(value: Fraction) -> Relation:
    """Make the relation ½ Σ {X+, X−} + T3² + (2U3 + T3)²/3 = C₂, for X = T, U, V."""
    return Relation(
        f"Casimir F·F = {value}",
        (
            *((_HALF, (x + a, x + b)) for x in "TUV" for a, b in ("pm", "mp")),
            (Fraction(4, 3), ("T3", "T3")),
            (Fraction(4, 3), ("U3", "U3")),
            (Fraction(2, 3), ("T3", "U3")),
            (Fraction(2, 3), ("U3", "T3")),
            (-value, ()),
        ),
    )


def prove(matrices: Mapping[str, Any], two_s: Ints, relations: Iterable[Relation]) -> list[str]:
    """Check the relations with no tolerance, and list what fails.

    The matrices are real and sparse, and their rows have the doubled isospins `two_s`. Each entry
    is c·√r/L with integers c and r, and one L for all. Products of such numbers are of the same
    kind, and a sum of them vanishes if the coefficients of each radicand r do. Python's integers do
    not overflow.
    """
    failures = []
    entries = {}
    for name, matrix in matrices.items():
        coo = matrix.tocoo()
        top, bottom, wrong = squares(coo.data, two_s[coo.row], two_s[coo.col])
        if wrong.size:
            place = f"{coo.row[wrong[0]]}, {coo.col[wrong[0]]}"
            value = float(coo.data[wrong[0]])
            failures.append(f"exact: {name}[{place}] = {value!r} is not its radical, rounded")
        values = map(_split_root, top.tolist(), bottom.tolist())
        entries[name] = list(zip(coo.row.tolist(), coo.col.tolist(), values, strict=True))
    if failures:
        return failures

    scale = math.lcm(*{d for listed in entries.values() for _, _, (_, _, d) in listed})
    exact: dict[str, _Rows] = {"1": [[(row, 1, 1)] for row in range(len(two_s))]}
    for name in matrices:
        exact[name] = [[] for _ in two_s]
        for i, j, (numerator, radicand, denominator) in entries.pop(name):
            exact[name][i].append((j, numerator * scale // denominator, radicand))
    for relation in relations:
        if (row := _first_failing_row(relation, exact, scale)) is not None:
            failures.append(f"exact: {relation.name} fails in row {row}")
    return failures


@lru_cache(maxsize=2**16)  # entries repeat, within an irrep and among irreps
def _split_root(top: int, bottom: int) -> tuple[int, int, int]:
    return Surd(top, bottom).split()


def _first_failing_row(relation: Relation, exact: dict[str, _Rows], scale: int) -> int | None:
    """Find the first row in which the relation does not hold.

    `exact` holds each matrix times `scale`, and under "1" the identity.
    """
    common = math.lcm(*(factor.denominator for factor, _ in relation.terms))
    terms = []
    for factor, names in relation.terms:
        lacking = 2 - len(names)  # every term is made a product of two, with the identity
        left, right = names + ("1",) * lacking
        terms.append((int(factor * common) * scale**lacking, exact[left], exact[right]))
    for row in range(len(exact["1"])):
        sums: defaultdict[tuple[int, int], int] = defaultdict(int)
        for weight, first, second in terms:
            for middle, c1, r1 in first[row]:
                for column, c2, r2 in second[middle]:
                    shared = math.gcd(r1, r2)
                    sums[column, r1 * r2 // (shared * shared)] += weight * c1 * c2 * shared
        if any(sums.values()):
            return row
    return None
