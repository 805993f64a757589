"""The ways to couple factors from the left to a total, as a tree.

The **stage** k of a path is the irrep that its first k factors make, so stage 0 is the singlet and
the last stage is the total. **Step** k couples the factor at position k, and leads to stage k + 1.
Paths with the same first steps, their **prefix**, have consecutive numbers.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from catalog import costs
from catalog.caching import cached_property
from catalog.errors import LimitError
from catalog.limits import check_memory
from catalog.su3.arrays import Ints, ranges, starts_of
from catalog.su3.irreps import products
from catalog.su3.irreps.irrep import Irrep

Path = tuple[tuple[Irrep, int], ...]

SINGLET = Irrep(0, 0)
FEWER = "Couple fewer irreps, or smaller ones"

_MOST_IRREPS_COUNTED = 100_000  # a second or two


class Step(NamedTuple):
    left: Irrep
    right: Irrep
    rho: int
    offset: int  # how many paths go from `left` by its earlier steps


class Prefixes(NamedTuple):
    """For each prefix that ends with step k, in order."""

    parent: Ints  # its number without that step, among the prefixes one shorter
    step: Ints  # the index of that step in `Paths.steps[k]`


class Paths:
    """All the paths from some factors to a total. They are counted at once, and listed on demand.

    `ways[stage][irrep]` is the number of ways in which the later factors take it to the total.
    """

    def __init__(self, factors: tuple[Irrep, ...], total: Irrep) -> None:
        self.factors = factors
        self.total = total
        self.ways = _ways_to_total(factors, total)
        self.count = self.ways[0].get(SINGLET, 0)

    def check_size(self, hint: str) -> None:
        if self.count > 10**15:
            raise LimitError(f"The product has over 10^15 paths, too many for any memory. {hint}")
        size = costs.BYTES_PER_PATH_STEP * self.count * len(self.factors)
        check_memory(size, f"The {self.count:,} paths of this product", hint)

    @cached_property
    def steps(self) -> list[list[Step]]:
        """For each position, the steps that some path takes. Those from one irrep stand together,
        in the order of `Coupling.terms`.
        """
        found = []
        lefts = [SINGLET]
        for factor, ways in zip(self.factors, self.ways[1:], strict=True):
            rights = sorted(ways, key=lambda irrep: (irrep.dim, irrep.q))
            steps = []
            for left in lefts:
                offset = 0
                for right in rights:
                    for rho in range(1, multiplicity(left, factor, right) + 1):
                        steps.append(Step(left, right, rho, offset))
                        offset += ways[right]
            found.append(steps)
            lefts = list(dict.fromkeys(step.right for step in steps))
        return found

    def steps_from(self, position: int) -> dict[Irrep, list[int]]:
        """Return the indices in `steps[position]`, by the irrep that they start from."""
        indices: dict[Irrep, list[int]] = {}
        for index, step in enumerate(self.steps[position]):
            indices.setdefault(step.left, []).append(index)
        return indices

    @cached_property
    def prefixes(self) -> list[Prefixes]:
        """For each position."""
        found = []
        ends = [SINGLET]  # the irrep that each step of the position before leads to
        last_step = np.zeros(1, int)  # of each prefix so far, as an index of `ends`
        for position, steps in enumerate(self.steps):
            onward = self.steps_from(position)
            # Each prefix goes on by a run of consecutive steps.
            first = np.array([onward[end][0] for end in ends])[last_step]
            number = np.array([len(onward[end]) for end in ends])[last_step]
            last_step = ranges(first, number)
            found.append(Prefixes(np.arange(len(number)).repeat(number), last_step))
            ends = [step.right for step in steps]
        return found

    def _paths_per_prefix(self, position: int) -> Ints:
        ways = [self.ways[position + 1][step.right] for step in self.steps[position]]
        return np.array(ways)[self.prefixes[position].step]

    def step_of_each(self, position: int) -> Ints:
        """Find for each path the index of its step in `steps[position]`."""
        return self.prefixes[position].step.repeat(self._paths_per_prefix(position))

    def first_paths(self, stage: int, irrep: Irrep) -> Ints:
        """Find the first path of each prefix that reaches this irrep at this stage."""
        if stage == 0:
            return np.zeros(1, int)
        arrives = np.array([step.right == irrep for step in self.steps[stage - 1]])
        starts = starts_of(self._paths_per_prefix(stage - 1))
        return starts.compress(arrives[self.prefixes[stage - 1].step])

    def count_pairs(self, spans: Iterable[range]) -> int:
        """Count the ordered pairs of paths that differ only inside these spans of positions.

        The spans must not overlap. Two such paths pass the same irreps before and after each span.
        """
        span_from = {span.start: span for span in spans}
        pairs = Counter({SINGLET: 1})  # of prefixes, by the irrep in which they end
        position = 0
        while position < len(self.factors):
            span = span_from.get(position, range(position, position + 1))
            power = 2 if position in span_from else 1  # whether each path chooses its own way
            later: Counter[Irrep] = Counter()
            for start, count in pairs.items():
                for end, ways in self._ways_through(span, start).items():
                    later[end] += count * ways**power
            pairs, position = later, span.stop
        return pairs[self.total]

    def _ways_through(self, span: range, start: Irrep) -> Counter[Irrep]:
        """Count the ways from an irrep to each other one, by the steps at these positions."""
        ways = Counter({start: 1})
        for position in span:
            later: Counter[Irrep] = Counter()
            for step in self.steps[position]:
                if step.left in ways:
                    later[step.right] += ways[step.left]
            ways = later
        return ways

    def listed(self) -> tuple[Path, ...]:
        if not self.count or len(self.factors) < 2:
            return ((),) * self.count
        by_position = []
        for position in range(1, len(self.factors)):
            pairs = [(step.right, step.rho) for step in self.steps[position]]
            by_position.append([pairs[index] for index in self.step_of_each(position).tolist()])
        return tuple(zip(*by_position, strict=True))


def multiplicity(first: Irrep, second: Irrep, term: Irrep) -> int:
    return products.multiplicity((first.p, first.q), (second.p, second.q), (term.p, term.q))


def _ways_to_total(factors: Sequence[Irrep], total: Irrep) -> list[dict[Irrep, int]]:
    """Count for each stage in how many ways the later factors take an irrep to the total."""
    highest_p = [0, *accumulate(factor.p for factor in factors)]
    highest_q = [0, *accumulate(factor.q for factor in factors)]

    def within_reach(irrep: Irrep, stage: int) -> bool:
        """Tell whether it lies below the highest weight of the factors before that stage."""
        p, q = highest_p[stage] - irrep.p, highest_q[stage] - irrep.q
        return 2 * p + q >= 0 and p + 2 * q >= 0

    ways: list[dict[Irrep, int]] = [{total: 1}]  # from the last stage back
    counted = 0
    for stage in reversed(range(len(factors))):
        later = ways[-1]
        factor = factors[stage]
        here: Mapping[Irrep, int]
        if stage < 2:  # only one irrep can stand here
            left = factors[0] if stage else SINGLET
            here = {left: sum(multiplicity(left, factor, term) * n for term, n in later.items())}
        else:
            here = later * factor.conjugate
        ways.append({irrep: n for irrep, n in here.items() if n and within_reach(irrep, stage)})
        counted += len(here)
        if counted > _MOST_IRREPS_COUNTED:
            raise LimitError(
                f"These {len(factors):,} factors have too many paths to count. {FEWER}"
            )
    return ways[::-1]
