"""Tensor products and powers of irreps, as the multiplicity of each (p, q)."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from catalog import costs
from catalog.errors import LimitError
from catalog.limits import Budget
from catalog.su3.arrays import Ints
from catalog.su3.irreps import young
from catalog.su3.irreps.names import dimension, from_young_rows
from catalog.su3.irreps.weights import number_of_weights, weight_counts
from catalog.su3.irreps.young import Diagram

Pair = tuple[int, int]
PairOfArrays = tuple[Ints | int, Ints | int]
Terms = dict[Pair, int]

_MAX_SMALLER_LEVEL = 1000
_SECONDS_TO_DECOMPOSE = 3
_SECONDS_FOR_PLETHYSM = 20
_HINT = "Choose smaller irreps, or fewer"


def _multiplicity(
    first: Any, second: Any, term: Any, least: Callable[..., Any], most: Callable[..., Any]
) -> Any:
    """Count the copies of `term` in a product, with this minimum and maximum of several numbers.

    That is the number of singlets in the product of the two factors and the term's conjugate. The
    formula is the closed form of Bégin, Mathieu and Walton for the Littlewood–Richardson rule.
    """
    (p1, q1), (p2, q2), (q3, p3) = first, second, term
    p, q = p1 + p2 + p3, q1 + q2 + q3
    a, b = (2 * p + q) // 3, (p + 2 * q) // 3
    lowest = most(p1 + q1, p2 + q2, p3 + q3, a - least(p1, p2, p3), b - least(q1, q2, q3))
    triality_is_conserved = (p - q) % 3 == 0
    return most(0, least(a, b) - lowest + 1) * triality_is_conserved


def multiplicity(first: Pair, second: Pair, term: Pair) -> int:
    """Count how often `term` occurs in the product, which is its outer multiplicity.

    >>> multiplicity((1, 1), (1, 1), (1, 1)), multiplicity((1, 0), (1, 0), (1, 0))
    (2, 0)
    """
    count: int = _multiplicity(first, second, term, min, max)
    return count


def multiplicities(first: PairOfArrays, second: PairOfArrays, term: PairOfArrays) -> Ints:
    """Compute `multiplicity` for arrays of p and q, which broadcast."""

    def least(*arrays: Ints) -> Ints:
        return reduce(np.minimum, arrays)

    def most(*arrays: Ints) -> Ints:
        return reduce(np.maximum, arrays)

    return np.asarray(_multiplicity(first, second, term, least, most))


def terms_of_product(first: Pair, second: Pair) -> dict[Pair, int]:
    """Count each (p, q) in the product of two irreps."""
    reach = min(sum(first), sum(second))
    if reach > _MAX_SMALLER_LEVEL:
        raise LimitError(
            f"A product of two irreps beyond p+q = {_MAX_SMALLER_LEVEL} has too many terms to "
            "list. Choose a smaller factor"
        )
    terms = {}
    # Each highest weight lies below the sum of the two by i and j steps along the simple roots.
    for i in range(reach + 1):
        for j in range(reach + 1):
            p = first[0] + second[0] - 2 * i + j
            q = first[1] + second[1] - 2 * j + i
            if p < 0 or q < 0:
                continue
            count = _multiplicity(first, second, (p, q), min, max)
            if count:
                terms[p, q] = count
    return terms


def _seconds_of(steps: int) -> float:
    return min(steps, 2**63) * costs.SECONDS_PER_COUNTING_STEP  # within a float's range


def _check_steps(steps: int, what: str) -> None:
    budget = Budget.for_counting(what, "decompose", _HINT, _SECONDS_TO_DECOMPOSE)
    budget.add_time(_seconds_of(steps))


def _product(first: Mapping[Pair, int], second: Mapping[Pair, int]) -> Terms:
    total: Terms = defaultdict(int)
    for a, m in first.items():
        for b, n in second.items():
            for term, count in terms_of_product(a, b).items():
                total[term] += m * n * count
    return total


def product(first: Mapping[Pair, int], second: Mapping[Pair, int]) -> Terms:
    """Decompose the product of two sums of irreps."""
    _check_steps(len(first) * len(second), "This product")
    if len(first) * len(second) > 1:  # two irreps alone have a limit of their own
        steps = sum((min(sum(a), sum(b)) + 1) ** 2 for a in first for b in second)
        _check_steps(steps, "This product")
    return _product(first, second)


def _most_terms(p: int, q: int) -> int:
    """Estimate how many irreps lie at or below (p, q)."""
    return number_of_weights(p, q) // 6 + (p + q) // 2 + 1


def _most_terms_of_two(first: Pair, second: Pair) -> int:
    """Bound the number of distinct irreps in a product of two.

    They fill only a strip below the highest one, which is a line for (p,0) times (p′,0).
    """
    reach = min(sum(first), sum(second))
    width = min(reach, min(first) + min(second))
    highest = first[0] + second[0], first[1] + second[1]
    return min((reach + 1) * (width + 1), _most_terms(*highest))


def _most_terms_of_power(irrep: Pair, n: int) -> int:
    """Estimate the number of distinct irreps in the nth power."""
    if n <= 1:
        return 1
    p, q = irrep
    return _most_terms_of_two(irrep, irrep) if n == 2 else _most_terms(n * p, n * q)


def chain(factors: Sequence[Pair]) -> Terms:
    """Decompose the product of many irreps, whose whole cost is judged first."""
    largest, *rest = sorted(factors, key=sum, reverse=True)
    p, q = largest  # the highest term so far
    reach = 0  # how many steps below it the other terms lie
    steps = 0
    for before, (dp, dq) in enumerate(rest, 1):
        if before > 1:  # two factors alone have a limit of their own
            filled = min((reach + 1) ** 2, _most_terms(p, q))
            held = _most_terms_of_two(largest, rest[0]) if before == 2 else filled
            steps += held * (dp + dq + 1) ** 2
            _check_steps(steps, "This product")
        p, q = p + dp, q + dq
        reach += dp + dq
    terms = {largest: 1}
    for factor in rest:
        terms = _product(terms, {factor: 1})
    return terms


def power(irrep: Pair, n: int) -> Terms:
    if irrep == (0, 0) or n == 0:
        return {(0, 0): 1}
    _check_steps(n * n, "This power")
    return chain([irrep] * n)


def dynkin_weights(p: int, q: int) -> Terms:
    """Count the states of each weight, written in Dynkin labels (2σ, 2u3)."""
    return {
        (two_sigma, (three_y - two_sigma) // 2): count
        for (two_sigma, three_y), count in weight_counts(p, q).items()
    }


def add_shifted(total: Terms, terms: Terms, weights: Terms, k: int, sign: int) -> None:
    """Add `sign` times `terms` times the character χ(Uᵏ) of the irrep with these `weights`.

    By Racah and Speiser's rule, each (p+1, q+1) + k·weight is reflected until both its labels are
    positive, with a minus sign for each reflection. One that lies on a mirror counts for nothing.
    """
    for (p, q), count in terms.items():
        for (dp, dq), times in weights.items():
            x, y = p + 1 + k * dp, q + 1 + k * dq
            share = sign * count * times
            while x < 0 or y < 0:
                x, y = (-x, x + y) if x < 0 else (x + y, -y)
                share = -share
            if x and y:
                total[x - 1, y - 1] += share


def symmetrized_power(irrep: Pair, n: int, sign: int) -> Terms:
    """Decompose the symmetric (sign 1) or antisymmetric (−1) part of the nth power.

    By Newton's identity, n·S(n) = Σ sign^(k−1) χ(Uᵏ) S(n − k).
    """
    p, q = irrep
    dim = dimension(p, q)
    if sign < 0 and 2 * n > dim:
        return {} if n > dim else symmetrized_power((q, p), dim - n, sign)
    if n < 2 or (sign > 0 and p + q < 2):
        return {(n * p, n * q): 1}
    # The number of terms grows as n², and each power is used by all the later ones.
    last = _most_terms_of_power(irrep, n - 1)
    _check_steps(number_of_weights(p, q) * (3 + last + n * n * last // 12), "This power")
    weights = dynkin_weights(p, q)
    powers: list[Terms] = [{(0, 0): 1}]
    for m in range(1, n + 1):
        total: Terms = defaultdict(int)
        for k in range(1, m + 1):
            add_shifted(total, powers[m - k], weights, k, sign ** (k - 1))
        powers.append({term: count // m for term, count in total.items() if count})
    return powers[n]


class Plethysms:
    """`terms` times S(λ), the part of a power of the irrep with one tableau of the diagram λ.

    By the rule of Murnaghan and Nakayama, |λ|·S(λ) = Σ (−1)^(rows − 1) χ(Uᵏ) S(λ − strip), over the
    border strips of λ, where k is the number of boxes in the strip. The diagrams share what is
    computed for smaller ones. The work is added to `budget` as it is done.
    """

    def __init__(self, terms: Terms, irrep: Pair, budget: Budget) -> None:
        self._weights = dynkin_weights(*irrep)
        self._budget = budget
        self._known: dict[Diagram, Terms] = {(): terms}

    def terms(self, diagram: Diagram) -> Terms:
        """Give all the terms for this diagram, shared and not to be changed."""
        if diagram not in self._known:
            total: Terms = defaultdict(int)
            for k, rows_passed, smaller in young.border_strips(diagram):
                self._add(total, self.terms(smaller), k, (-1) ** rows_passed)
            boxes = sum(diagram)
            self._known[diagram] = {term: count // boxes for term, count in total.items() if count}
        return self._known[diagram]

    def multiplicity(self, diagram: Diagram, term: Pair) -> int:
        """Count one term, which spares most of the last and largest step.

        `term` is in χ(Uᵏ) times an irrep as often as that irrep is in χ(U⁻ᵏ) times `term`.
        """
        if diagram in self._known:
            return self._known[diagram].get(term, 0)
        total = 0
        for k, rows_passed, smaller in young.border_strips(diagram):
            origins: Terms = defaultdict(int)
            self._add(origins, {term: 1}, -k, (-1) ** rows_passed)
            before = self.terms(smaller)
            total += sum(count * before.get(origin, 0) for origin, count in origins.items())
        return total // sum(diagram)

    def _add(self, total: Terms, terms: Terms, k: int, sign: int) -> None:
        steps = costs.COUNTING_STEPS_PER_BORDER_STRIP + len(terms) * len(self._weights)
        self._budget.add_time(_seconds_of(steps))
        add_shifted(total, terms, self._weights, k, sign)


def plethysm(irrep: Pair, diagram: Diagram) -> Terms:
    """Decompose the part of a power of the irrep that has one tableau of this Young diagram."""
    p, q = irrep
    if len(diagram) > dimension(p, q):
        return {}
    if len(diagram) <= 1 or diagram[0] == 1:
        return symmetrized_power(irrep, sum(diagram), 1 if len(diagram) <= 1 else -1)
    if p + q == 1:  # the diagram is that of the irrep itself
        of_triplets = from_young_rows((*diagram, 0)[:3])
        return {of_triplets if p else (of_triplets[1], of_triplets[0]): 1}
    _check_plethysm(irrep, diagram)
    return Plethysms({(0, 0): 1}, irrep, Budget("This power", _HINT)).terms(diagram)


def _check_plethysm(irrep: Pair, diagram: Diagram) -> None:
    """Refuse too much work. Each diagram inside this one has a border strip for each box."""
    budget = Budget.for_counting("This power", "decompose", _HINT, _SECONDS_FOR_PLETHYSM)
    weights = number_of_weights(*irrep)
    # First a lower bound, since counting the diagrams would be too much for a huge one.
    budget.add_time(_seconds_of(sum(diagram) ** 2 * costs.COUNTING_STEPS_PER_BORDER_STRIP // 2))
    terms_of_smaller = 0  # summed over the numbers of boxes so far
    for boxes, count in enumerate(young.count_subdiagrams(diagram)):
        steps = boxes * costs.COUNTING_STEPS_PER_BORDER_STRIP + terms_of_smaller * weights
        budget.add_time(_seconds_of(count * steps))
        terms_of_smaller += _most_terms_of_power(irrep, boxes)
