"""The copies of Draayer and Akiyama, before they are orthogonalised.

Copy ρ comes from the smallest product r1 × (p2−η, q2−η) that holds the term ρ times, by η steps of
V− on the part of the highest state that lies along the highest state of the second factor. That
part has the components ψ = X / (z! w!) on the seeds, in a basis of r1 in which

    (V− ψ)(k1, l1) = (ψ(k1+1, l1) + ψ(k1, l1+1)) / d1
"""

import math
from fractions import Fraction

from catalog.su3.coupling.recursion.integers import echelon, reduced
from catalog.su3.coupling.recursion.top import Seeds, edge, solutions
from catalog.su3.coupling.su2 import FACTORIALS
from catalog.su3.irrep import Irrep
from catalog.su3.products import multiplicity


def _lowered(first: Irrep, small: Irrep, large: Irrep, term: Irrep, seeds: Seeds) -> Seeds:
    """From the seeds of first × small to those of first × large, which is one step larger."""
    psi = {
        k1: Fraction(seeds.get(k1, 0), FACTORIALS[z] * FACTORIALS[w])
        for k1, _, z, w in edge(first, small, term)
    }
    X = {
        k1: Fraction(psi.get(k1 + 1, 0) + psi.get(k1, 0), k1 - l1 + 1)
        * FACTORIALS[z]
        * FACTORIALS[w]
        for k1, l1, z, w in edge(first, large, term)
    }
    scale = math.lcm(*(x.denominator for x in X.values()))
    return dict(zip(X, reduced([int(x * scale) for x in X.values()]), strict=True))


def nested_solutions(first: Irrep, second: Irrep, term: Irrep, copies: int) -> list[Seeds]:
    """Seeds such that the first ρ of them span the first ρ copies, for every ρ."""
    found: list[Seeds] = []
    small = None
    for eta in range(min(second.p, second.q), -1, -1):
        large = Irrep(second.p - eta, second.q - eta)
        if small is not None:
            found = [_lowered(first, small, large, term, seeds) for seeds in found]
        count = multiplicity((first.p, first.q), (large.p, large.q), (term.p, term.q))
        if min(count, copies) > len(found):  # a smaller product may hold the term more often
            unknowns = [k1 for k1, *_ in edge(first, large, term)]
            for seeds in solutions(first, large, term, count):
                if not echelon([[s.get(k1, 0) for k1 in unknowns] for s in (*found, seeds)])[1]:
                    found.append(seeds)
                if len(found) == min(count, copies):
                    break
        small = large
    return found
