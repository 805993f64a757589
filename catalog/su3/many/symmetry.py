"""The symmetry that is asked for, as groups of positions with a Young diagram each.

How often a total occurs with each diagram follows from characters alone, before any copy is found.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import prod
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from catalog import costs
from catalog.errors import InputError
from catalog.limits import Budget
from catalog.su3.irreps import young
from catalog.su3.irreps.direct_sum import product_of
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.labels import match_name
from catalog.su3.irreps.products import Plethysms, Terms
from catalog.su3.irreps.young import Diagram
from catalog.su3.many.paths import SINGLET

Symmetry = str | Sequence[int] | Mapping[Any, str | Sequence[int]] | None

ALL, SYMMETRIC, ANTISYMMETRIC = _WORDS = ("all", "symmetric", "antisymmetric")

_SECONDS_TO_COUNT = 10


class Group(NamedTuple):
    positions: tuple[int, ...]  # rising
    diagram: Diagram | None  # None keeps them all


class Sector(NamedTuple):
    """The copies with one diagram for each group."""

    diagrams: tuple[Diagram, ...]
    repeats: int  # how many of them have each choice of tableaux

    @property
    def copies(self) -> int:
        return self.repeats * prod(map(young.number_of_tableaux, self.diagrams))


def listed(numbers: Iterable[object]) -> str:
    return ",".join(map(str, numbers))


def is_list(value: object) -> bool:
    """Tell whether it holds items in an order, as a tuple or a flat array does, and is no text."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def is_index(value: Any, count: int) -> bool:
    return not isinstance(value, bool) and isinstance(value, Integral) and 0 <= int(value) < count


def position_in(factors: Sequence[Irrep], value: Any) -> int:
    if is_index(value, len(factors)):
        return int(value)
    if not factors:
        raise InputError(f"There is no position {value}, since there are no factors")
    shown = value if isinstance(value, Integral) else repr(value)
    raise InputError(
        f"There is no position {shown}. Positions count from 0, so give 0 to {len(factors) - 1}"
    )


def groups_of(factors: Sequence[Irrep], symmetry: Any) -> tuple[Group, ...]:
    """Read the argument `symmetry`, and sort its groups by their first position."""
    if symmetry is None:
        return ()
    if isinstance(symmetry, Mapping):
        groups = [_group(factors, positions, asked) for positions, asked in symmetry.items()]
        _check_disjoint(groups)
        return tuple(sorted(groups, key=lambda group: group.positions))
    diagram = _diagram(symmetry, len(factors))
    if diagram is None:
        places: dict[Irrep, list[int]] = {}
        for position, factor in enumerate(factors):
            places.setdefault(factor, []).append(position)
        return tuple(Group(tuple(equal), None) for equal in places.values() if len(equal) > 1)
    return (_group(factors, range(len(factors)), diagram),) if factors else ()


def _group(factors: Sequence[Irrep], given: Any, asked: object) -> Group:
    if not (is_list(given) or isinstance(given, frozenset)) or not len(given):
        raise InputError(f"{given!r} is no group. Give the positions of its factors, as in (0, 1)")
    positions = tuple(sorted(position_in(factors, value) for value in given))
    if len(set(positions)) < len(positions):
        raise InputError(f"The group {listed(given)} repeats a position. Give each once")
    first = positions[0]
    for other in positions:
        if factors[other] != factors[first]:
            raise InputError(
                f"Only equal irreps have a symmetry, but position {first} holds "
                f"{factors[first].name} and position {other} holds {factors[other].name}. "
                'Name groups of equal irreps by their positions, or ask for the symmetry "all"'
            )
    return Group(positions, _diagram(asked, len(positions)))


def _check_disjoint(groups: Sequence[Group]) -> None:
    homes: dict[int, Group] = {}
    for group in groups:
        for position in group.positions:
            if position in homes:
                raise InputError(
                    f"The groups {listed(homes[position].positions)} and {listed(group.positions)} "
                    f"overlap at position {position}. Put each factor in one group at most"
                )
            homes[position] = group


def _diagram(asked: Any, boxes: int) -> Diagram | None:
    if isinstance(asked, str) and (word := match_name(_WORDS, asked)):
        return {ALL: None, SYMMETRIC: (boxes,), ANTISYMMETRIC: (1,) * boxes}[word]
    if not is_list(asked) or not all(isinstance(length, Integral) for length in asked):
        raise InputError(
            f'There is no symmetry {asked!r}. Choose "all", "symmetric", "antisymmetric", or the '
            "rows of a Young diagram, such as (2, 1)"
        )
    diagram = young.as_diagram(asked)
    if sum(diagram) != boxes:
        raise InputError(
            f"The Young diagram ({listed(asked)}) has the size {sum(diagram)}, but it needs one "
            f"box for each factor of its group. Give rows that add up to {boxes}"
        )
    return diagram


def sectors(factors: Sequence[Irrep], total: Irrep, groups: Sequence[Group]) -> list[Sector]:
    """List the sectors that have copies, by falling diagrams. The first group counts most."""
    _check_strips(factors, groups)
    grouped = {position for group in groups for position in group.positions}
    others = [factor for position, factor in enumerate(factors) if position not in grouped]
    start = {(term.p, term.q): n for term, n in product_of(others or [SINGLET]).items()}
    wanted = total.p, total.q
    budget = _counting_budget(groups)
    found: list[tuple[tuple[Diagram, ...], Terms]] = [((), start)]
    for group in groups:
        irrep = factors[group.positions[0]]
        earlier, found = found, []
        for diagrams, terms in earlier:
            plethysms = Plethysms(terms, (irrep.p, irrep.q), budget)
            for diagram in _diagrams_of(group, irrep):
                if group is groups[-1]:  # where one term is far quicker to count than all
                    product = {wanted: plethysms.multiplicity(diagram, wanted)}
                else:
                    product = plethysms.terms(diagram)
                found.append(((*diagrams, diagram), product))
    return [Sector(diagrams, terms[wanted]) for diagrams, terms in found if terms[wanted]]


def _diagrams_of(group: Group, irrep: Irrep) -> Iterable[Diagram]:
    """Give the diagrams that are asked of a group, but none with more rows than it has states."""
    if group.diagram is None:
        return young.diagrams(len(group.positions), irrep.dim)
    return [group.diagram] if len(group.diagram) <= irrep.dim else []


def _check_strips(factors: Sequence[Irrep], groups: Sequence[Group]) -> None:
    """Refuse at once what has too many border strips, whatever each of them costs.

    Counting goes through every smaller diagram inside those that are asked for, and a diagram has
    a strip for each box.
    """
    budget = _counting_budget(groups)
    per_strip = costs.COUNTING_STEPS_PER_BORDER_STRIP * costs.SECONDS_PER_COUNTING_STEP
    for positions, diagram in groups:
        boxes, most_rows = len(positions), factors[positions[0]].dim
        if diagram is not None and len(diagram) > most_rows:
            return  # there is no copy, and the later groups are never counted
        # Each size has at least one diagram, and that alone rules out a group too large to go on.
        budget.add_time(per_strip * sum(range(boxes)))
        outline = diagram or tuple(boxes // row for row in range(1, min(most_rows, boxes) + 1))
        counts = young.count_subdiagrams(outline)[:boxes]
        budget.add_time(per_strip * sum(size * (count - 1) for size, count in enumerate(counts)))


def _counting_budget(groups: Sequence[Group]) -> Budget:
    if any(group.diagram is None for group in groups):
        hint = "Ask for one Young diagram, or for smaller groups"
    else:
        hint = "Ask for smaller groups, or couple smaller irreps"
    return Budget.for_counting("The copies of each symmetry", "count", hint, _SECONDS_TO_COUNT)
