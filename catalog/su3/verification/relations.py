"""The paper's 29 equations, as data."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

# A coefficient and the names of the zero, one or two matrices that it multiplies.
Term = tuple[Fraction, tuple[str, ...]]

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


def _commutation_relation(a: str, b: str, **value: int | Fraction) -> Relation:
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
    _commutation_relation("T3", "U3"),
    _commutation_relation("T3", "Tp", Tp=1),
    _commutation_relation("T3", "Tm", Tm=-1),
    _commutation_relation("T3", "Up", Up=-_HALF),
    _commutation_relation("T3", "Um", Um=_HALF),
    _commutation_relation("T3", "Vp", Vp=_HALF),
    _commutation_relation("T3", "Vm", Vm=-_HALF),
    _commutation_relation("U3", "Tp", Tp=-_HALF),
    _commutation_relation("U3", "Tm", Tm=_HALF),
    _commutation_relation("U3", "Up", Up=1),
    _commutation_relation("U3", "Um", Um=-1),
    _commutation_relation("U3", "Vp", Vp=_HALF),
    _commutation_relation("U3", "Vm", Vm=-_HALF),
    _commutation_relation("Tp", "Up", Vp=1),
    _commutation_relation("Tm", "Um", Vm=-1),
    _commutation_relation("Tp", "Um"),
    _commutation_relation("Tm", "Up"),
    _commutation_relation("Tp", "Vp"),
    _commutation_relation("Tm", "Vm"),
    _commutation_relation("Tp", "Vm", Um=-1),
    _commutation_relation("Tm", "Vp", Up=1),
    _commutation_relation("Up", "Vp"),
    _commutation_relation("Um", "Vm"),
    _commutation_relation("Up", "Vm", Tm=1),
    _commutation_relation("Um", "Vp", Tp=-1),
    _commutation_relation("Tp", "Tm", T3=2),
    _commutation_relation("Up", "Um", U3=2),
    _commutation_relation("Vp", "Vm", U3=2, T3=2),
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
