"""Young diagrams, as the lengths of their rows, and tableaux, as the rows of their entries."""

from collections.abc import Iterable, Iterator, Sequence
from math import factorial, prod

import numpy as np

from catalog.errors import InputError

Diagram = tuple[int, ...]
Tableau = tuple[tuple[int, ...], ...]


def diagrams(boxes: int, most_rows: int, longest: int | None = None) -> Iterator[Diagram]:
    """List the diagrams with this many boxes and at most so many rows, falling as tuples.

    >>> list(diagrams(4, 3))
    [(4,), (3, 1), (2, 2), (2, 1, 1)]
    """
    if boxes == 0:
        yield ()
        return
    for first in range(min(boxes, longest or boxes), 0, -1):
        if first * most_rows >= boxes:
            yield from ((first, *rest) for rest in diagrams(boxes - first, most_rows - 1, first))


def as_diagram(rows: Iterable[int]) -> Diagram:
    """Check the lengths of a user's rows, and leave out those that are empty."""
    lengths = [int(length) for length in rows]
    if lengths != sorted(lengths, reverse=True) or min(lengths, default=0) < 0:
        raise InputError(
            f"{','.join(map(str, lengths))} is no Young diagram. Give the lengths of its rows, the "
            "longest first"
        )
    return tuple(length for length in lengths if length)


def count_subdiagrams(diagram: Diagram) -> list[int]:
    """Count the diagrams that fit inside this one, for each number of boxes.

    >>> count_subdiagrams((2, 1))
    [1, 1, 2, 1]
    """
    # by_last_row[n] counts by their boxes the diagrams of the rows so far whose last row is n long.
    boxes = sum(diagram)
    by_last_row = np.zeros((max(diagram, default=0) + 1, boxes + 1))
    by_last_row[-1, 0] = 1
    for length in diagram:
        at_least = by_last_row[::-1].cumsum(axis=0)[::-1]
        by_last_row = np.array([np.roll(at_least[n], n) for n in range(length + 1)])
    return [int(count) for count in by_last_row.sum(axis=0)]


def number_of_tableaux(diagram: Diagram) -> int:
    """Count the standard tableaux, as n! over the product of the hook lengths.

    >>> number_of_tableaux((5, 5, 5))
    6006
    """
    hooks = (
        length - column + sum(lower > column for lower in diagram[row + 1 :])
        for row, length in enumerate(diagram)
        for column in range(length)
    )
    return factorial(sum(diagram)) // prod(hooks)


def open_rows(lengths: Sequence[int]) -> list[int]:
    """List the rows that can take one more box. The diagram's empty rows are given too."""
    return [row for row, length in enumerate(lengths) if row == 0 or length < lengths[row - 1]]


def standard_tableaux(diagram: Diagram, entries: Sequence[int]) -> list[Tableau]:
    """List the standard tableaux, rising as tuples, so that the first is filled row by row.

    >>> standard_tableaux((2, 1), (0, 3, 4))
    [((0, 3), (4,)), ((0, 4), (3,))]
    """
    found: list[Tableau] = [((),) * len(diagram)]
    for entry in entries:
        found = [
            (*tableau[:row], (*tableau[row], entry), *tableau[row + 1 :])
            for tableau in found
            for row in open_rows([len(filled) for filled in tableau])
            if len(tableau[row]) < diagram[row]
        ]
    return sorted(found)


def contents(tableau: Tableau) -> dict[int, int]:
    """Give the content of each entry, which is its column minus its row."""
    return {
        entry: column - row
        for row, entries in enumerate(tableau)
        for column, entry in enumerate(entries)
    }


def with_entries_exchanged(tableau: Tableau, first: int, second: int) -> Tableau:
    other = {first: second, second: first}
    return tuple(tuple(other.get(entry, entry) for entry in row) for row in tableau)


def border_strips(diagram: Diagram) -> Iterator[tuple[int, int, Diagram]]:
    """List the strips along the edge whose removal leaves a diagram, the longest first.

    Each comes as its number of boxes, its number of rows less one, and the diagram that is left.

    Row i of r rows is a bead at its length + r − 1 − i. Removing a strip moves one bead down, by
    the strip's boxes, to a free place.

    >>> list(border_strips((2, 1)))
    [(3, 1, ()), (1, 0, (1, 1)), (1, 0, (2,))]
    """
    last = len(diagram) - 1
    beads = [length + last - row for row, length in enumerate(diagram)]
    for bead in beads:
        for place in sorted(set(range(bead)).difference(beads)):
            moved = sorted((place if other == bead else other for other in beads), reverse=True)
            lengths = (other - last + row for row, other in enumerate(moved))
            passed = sum(place < other < bead for other in beads)
            yield bead - place, passed, tuple(length for length in lengths if length)
