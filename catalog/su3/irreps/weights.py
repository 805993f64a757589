"""The isospin multiplets, weights and angular momenta of an irrep, from its label alone.

The package names a multiplet of (p,q) by (a, b), with a in 0…p and b in 0…q: of the p quarks and
q antiquarks, a and b are not strange. That holds for q > p too. The middle row (k, l) of its
Gelfand–Tsetlin patterns, and its isospin s and hypercharge Y, are

    k = q + a,    l = q − b,    2s = a + b,    3Y = 3(a − b) − 2(p − q)

A state is (a, b, step), where step = s − σ. The conversions take integers or arrays of them.
"""

from collections.abc import Iterator
from typing import Any, TypeVar

from catalog.errors import LimitError
from catalog.su3.arrays import Ints

IntOrArray = TypeVar("IntOrArray", int, Ints)

_MOST_LISTED = 800_000


def to_pattern(q: IntOrArray | int, a: IntOrArray, b: IntOrArray) -> tuple[IntOrArray, IntOrArray]:
    """Convert the multiplet (a, b) to (k, l)."""
    return q + a, q - b


def from_pattern(
    q: IntOrArray | int, k: IntOrArray, l: IntOrArray
) -> tuple[IntOrArray, IntOrArray]:
    """Convert the multiplet (k, l) to (a, b)."""
    return k - q, q - l


def to_labels(
    p: IntOrArray | int, q: IntOrArray | int, a: IntOrArray, b: IntOrArray
) -> tuple[IntOrArray, IntOrArray]:
    """Convert the multiplet (a, b) to (2s, 3Y).

    >>> to_labels(1, 0, 1, 0)  # up and down
    (1, 1)
    """
    three_y: Any = 3 * (a - b) - 2 * (p - q)  # NumPy's stubs would call it a float
    return a + b, three_y


def from_labels(
    p: IntOrArray | int, q: IntOrArray | int, two_s: IntOrArray, three_y: IntOrArray
) -> tuple[IntOrArray, IntOrArray]:
    """Find (a, b) of the multiplet with this 2s and 3Y, which the irrep is known to have."""
    a = (3 * two_s + three_y + 2 * (p - q)) // 6
    return a, two_s - a


def check_listable(count: int, what: str) -> None:
    if count > _MOST_LISTED:
        raise LimitError(
            f"This irrep has over {_MOST_LISTED:,} {what}, too many to list. Choose a smaller one"
        )


def number_of_weights(p: int, q: int) -> int:
    return (p * p + q * q + 4 * p * q + 3 * p + 3 * q + 2) // 2


def weight_counts(p: int, q: int) -> dict[tuple[int, int], int]:
    """Count the states of each (2σ, 3Y), by falling Y and then falling σ."""
    check_listable(number_of_weights(p, q), "weights")
    counts = {}
    for a_minus_b in range(p, -q - 1, -1):
        # The multiplets of this hypercharge have every second 2s from |a − b| to `largest`.
        largest = a_minus_b + 2 * min(q, p - a_minus_b)
        _, three_y = to_labels(p, q, a_minus_b, 0)
        for two_sigma in range(largest, -largest - 1, -2):
            count = (largest - max(abs(two_sigma), abs(a_minus_b))) // 2 + 1
            counts[two_sigma, three_y] = count
    return counts


def elliott_k(p: int, q: int, L: int) -> range:
    """List Elliott's K of the SO(3) multiplets with angular momentum L, rising."""
    smaller, larger = sorted((p, q))
    least = max(L - larger, (L + larger) % 2)  # K = 0 counts only if L + max(p, q) is even
    if (least - smaller) % 2:  # K has the parity of min(p, q)
        least += 1
    return range(least, min(smaller, L) + 1, 2)


def angular_momenta(p: int, q: int) -> Iterator[tuple[int, int]]:
    """List each L that occurs, and how often."""
    check_listable(p + q, "angular momenta")
    counts = ((L, len(elliott_k(p, q, L))) for L in range(p + q + 1))
    return ((L, count) for L, count in counts if count)
