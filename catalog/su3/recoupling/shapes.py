"""Which couplings make each kind of symbol. These are labels alone, and no factor is computed."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from catalog.caching import cached_property
from catalog.su3.coupling.terms import check_levels, depth_of_top
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.products import multiplicity


class Triple:
    """The coupling first × second → term. If `flipped`, its copies are those of second × first.

    Each comes from `triple`, which remembers them, so they are quick to compare: by identity.
    """

    def __init__(self, first: Irrep, second: Irrep, term: Irrep, flipped: bool) -> None:
        check_levels(first, second)
        self.first = first
        self.second = second
        self.term = term
        self.flipped = flipped
        self.copies = multiplicity((first.p, first.q), (second.p, second.q), (term.p, term.q))
        self.depth_of_top = depth_of_top(first, second, term)

    @cached_property
    def backwards(self) -> Triple:
        """The same coupled states, read as states of second × first."""
        first, second, term = self.first, self.second, self.term
        return _triple(second.p, second.q, first.p, first.q, term.p, term.q, not self.flipped)

    def unflipped(self) -> Triple:
        return self.backwards if self.flipped else self


def triple(first: Irrep, second: Irrep, term: Irrep) -> Triple:
    return _triple(first.p, first.q, second.p, second.q, term.p, term.q, False)


@lru_cache(maxsize=2**16)
def _triple(p1: int, q1: int, p2: int, q2: int, p: int, q: int, flipped: bool) -> Triple:
    return Triple(Irrep(p1, q1), Irrep(p2, q2), Irrep(p, q), flipped)


class Tetrahedron(NamedTuple):
    """a × b → e, e × c → d, b × c → f and a × f → d, in the order of an F symbol's axes."""

    ab: Triple
    ec: Triple
    bc: Triple
    af: Triple

    def copies(self) -> tuple[int, ...]:
        return self.ab.copies, self.ec.copies, self.bc.copies, self.af.copies

    def depths(self) -> dict[Triple, int]:
        """Say how far below its top each distinct coupling is used.

        Only the top of d takes part, and it is made of multiplets of e and of f near their tops.
        """
        # One coupling may stand at several corners, and then the largest depth holds.
        depths = {self.ec: 0, self.af: 0}
        depths[self.ab] = self.ec.depth_of_top
        depths[self.bc] = max(self.af.depth_of_top, depths.get(self.bc, 0))
        return depths


def f_shape(a: Irrep, b: Irrep, c: Irrep, d: Irrep, e: Irrep, f: Irrep) -> Tetrahedron:
    """Describe the couplings of ((a b)e c)d and (a (b c)f)d."""
    return Tetrahedron(triple(a, b, e), triple(e, c, d), triple(b, c, f), triple(a, f, d))


def z_shape(a: Irrep, b: Irrep, c: Irrep, d: Irrep, e: Irrep, f: Irrep) -> Tetrahedron:
    """Describe the couplings of ((a b)e c)d and ((a c)f b)d: with b first, an F symbol's."""
    return Tetrahedron(
        triple(a, b, e).backwards, triple(e, c, d), triple(a, c, f), triple(f, b, d).backwards
    )


class BothOrders(NamedTuple):
    """a × b → c and b × a → c, in the order of an R symbol's axes."""

    ab: Triple
    ba: Triple


def r_shape(a: Irrep, b: Irrep, c: Irrep) -> BothOrders:
    """Describe the couplings of (a b)c and (b a)c."""
    return BothOrders(triple(a, b, c), triple(b, a, c))


class NineJ(NamedTuple):
    """The six couplings of a 9j symbol, in the order of its axes."""

    ab: Triple
    cd: Triple
    ab_cd: Triple
    ac: Triple
    bd: Triple
    ac_bd: Triple

    def copies(self) -> tuple[int, ...]:
        return tuple([coupling.copies for coupling in self])

    def steps(self) -> Iterator[tuple[Tetrahedron, Tetrahedron, Tetrahedron]]:
        """Give, for each x that a, b and c can make before d joins them, the F, Z and F on the way

        (ab (c d)cd)t  →  ((ab c)x d)t  →  ((ac b)x d)t  →  (ac (b d)bd)t
        """
        b, c, d = self.ab.second, self.cd.first, self.cd.second
        ab, ac, t = self.ab.term, self.ac.term, self.ab_cd.term
        for ab_c in _triples_of_product(ab.p, ab.q, c.p, c.q):
            x = ab_c.term
            if (x_d := triple(x, d, t)).copies and (ac_b := triple(ac, b, x)).copies:
                yield (
                    Tetrahedron(ab_c, x_d, self.cd, self.ab_cd),
                    Tetrahedron(self.ab.backwards, ab_c, self.ac, ac_b.backwards),
                    Tetrahedron(ac_b, x_d, self.bd, self.ac_bd),
                )


def nine_j_shape(
    a: Irrep, b: Irrep, ab: Irrep, c: Irrep, d: Irrep, cd: Irrep, ac: Irrep, bd: Irrep, t: Irrep
) -> NineJ:
    """Describe the couplings of ((a b)ab (c d)cd)t and ((a c)ac (b d)bd)t."""
    left = triple(a, b, ab), triple(c, d, cd), triple(ab, cd, t)
    right = triple(a, c, ac), triple(b, d, bd), triple(ac, bd, t)
    return NineJ(*left, *right)


@lru_cache(maxsize=4096)
def _triples_of_product(p1: int, q1: int, p2: int, q2: int) -> tuple[Triple, ...]:
    first, second = Irrep(p1, q1), Irrep(p2, q2)
    return tuple(triple(first, second, term) for term in first * second)
