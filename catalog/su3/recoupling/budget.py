"""The estimate of what symbols will cost, which is made before any is computed."""

import math
from collections.abc import Hashable

from catalog import costs
from catalog.limits import Budget, check_memory
from catalog.progress import Progress
from catalog.su3.coupling.terms import chosen_terms, index_of_term, term_counts
from catalog.su3.recoupling.shapes import BothOrders, NineJ, Tetrahedron, Triple
from catalog.su3.recoupling.vertex import CACHE_BYTES, bytes_of, is_small, most_factors

SMALLER = "Choose smaller irreps"


class SymbolBudget(Budget):
    """The budget of a request for symbols. A coupling that several of them share counts once."""

    def __init__(self, what: str, exact: bool) -> None:
        super().__init__(what, f"{SMALLER}, or leave out exact" if exact else SMALLER)
        self._exact = exact
        self._seconds_of: dict[Hashable, float] = {}  # each coupling, and each symbol's sums
        self._bytes_of_couplings = 0

    def add_coupling(self, triple: Triple, depth: int, times: int = 1) -> int:
        """Add one coupling, or `times` of about its cost, and return the bytes that one takes."""
        triple = triple.unflipped()
        factors = _factors_computed(triple, depth)
        size = bytes_of(int(factors / triple.copies), triple.copies, self._exact)
        longer_integers = 1 + (triple.first.level + triple.second.level) / 200
        per_factor = costs.SECONDS_PER_FACTOR[self._exact] * longer_integers
        seconds = times * (costs.SECONDS_PER_COUPLING + factors * per_factor)
        if seconds > self._seconds_of.get(triple, 0.0):
            self._seconds_of[triple] = seconds
            self._bytes_of_couplings += size
            self.add_time(seconds)
        elif self._bytes_of_couplings > 4 * CACHE_BYTES:  # so this one will have left the cache
            self.add_time(seconds)
        return size

    def add_f_or_z(self, shape: Tetrahedron, times: int = 1) -> None:
        """Add one F or Z symbol with its couplings, or `times` of about its cost."""
        copies = shape.copies()
        if 0 in copies:
            return
        self._check_result(copies)
        size = sum(self.add_coupling(triple, depth) for triple, depth in shape.depths().items())
        check_memory(2 * size, f"The couplings of {self.what.lower()}", SMALLER)

        # Each pivot has a term for each row (β, γ) of φ and each ε of one hypercharge.
        a, b, e, f = shape.ab.first, shape.ab.second, shape.ab.term, shape.bc.term
        rows = _factors_computed(shape.bc, f.level) / (copies[2] * (f.p + 1) * (f.q + 1))
        terms = copies[3] * rows * (1 + min(e.p, e.q, a.level, b.level) / 3)
        products = (terms + copies[3] ** 2) * math.prod(copies[:3])
        seconds = (
            costs.SECONDS_PER_SYMBOL
            + terms * costs.SECONDS_PER_SYMBOL_TERM[self._exact]
            + products * costs.SECONDS_PER_MULTIPLY_ADD[self._exact]
        )
        self._seconds_of[shape] = times * seconds
        self.add_time(times * seconds)

    def add_r(self, shape: BothOrders) -> None:
        if shape.ab.copies:
            for triple in shape:
                self.add_coupling(triple, depth=0)

    def add_nine_j(self, shape: NineJ) -> None:
        copies = shape.copies()
        if 0 in copies:
            return
        self._check_result(copies)
        for step in shape.steps():
            for symbol in step:
                self.add_f_or_z(symbol)
            # The longest sum of a step joins it to the last F, over that one's first two axes.
            last = step[-1]
            products = math.prod(copies) * last.ab.copies * last.ec.copies
            self.add_time(products * costs.SECONDS_PER_MULTIPLY_ADD[self._exact])

    def progress_of(self, work: Hashable) -> Progress:
        """Make the function that follows one coupling or one symbol, as its share of the whole."""
        seconds = self._seconds_of.get(work, 0.0)
        reached = 0.0

        def follow(done: int, total: int, fraction: float) -> None:
            nonlocal reached
            self.advance(seconds * (fraction - reached))
            reached = fraction

        return follow

    def _check_result(self, copies: tuple[int, ...]) -> None:
        size = math.prod(copies) * (costs.BYTES_PER_SURD if self._exact else 8)
        # While it is summed, there are up to three such arrays.
        check_memory(3 * size, f"{self.what}, of shape {copies},", SMALLER)


def check_coupling(triple: Triple) -> None:
    """Refuse an allowed coupling if `couple` would."""
    chosen_terms(triple.first, triple.second, triple.term)


def _factors_computed(triple: Triple, depth: int) -> float:
    """Estimate how many factors are computed for this depth. Refuse a coupling over the limit."""
    first, second, term, copies = triple.first, triple.second, triple.term, triple.copies
    if is_small(first, second, copies):
        return most_factors(first, second, copies) / 4
    check_coupling(triple)
    in_all = int(term_counts(first, second).factors[index_of_term(first, second, term)])
    multiplets = (term.p + 1) * (term.q + 1)
    on_the_way_to_the_widest = term.q + 1
    near_the_top = (depth + 1) * min(depth + 2, 2 * term.q + 2) / 2  # a triangle, or a strip
    return in_all * min(1, (on_the_way_to_the_widest + near_the_top) / multiplets)
