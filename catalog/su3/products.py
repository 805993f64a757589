"""Tensor products of irreps."""

from catalog.errors import LimitError

Pair = tuple[int, int]

_MAX_SMALLER_LEVEL = 1000


def _singlets(first: Pair, second: Pair, third: Pair) -> int:
    """How often the singlet occurs in a product of three irreps of total triality 0.

    The closed form of Bégin, Mathieu and Walton for the su(3) Littlewood–Richardson rule.
    """
    (p1, q1), (p2, q2), (p3, q3) = first, second, third
    p, q = p1 + p2 + p3, q1 + q2 + q3
    a, b = (2 * p + q) // 3, (p + 2 * q) // 3
    lowest = max(p1 + q1, p2 + q2, p3 + q3, a - min(p1, p2, p3), b - min(q1, q2, q3))
    return max(0, min(a, b) - lowest + 1)


def multiplicity(first: Pair, second: Pair, term: Pair) -> int:
    """How often `term` occurs in the product."""
    if (first[0] - first[1] + second[0] - second[1] - term[0] + term[1]) % 3:
        return 0
    return _singlets(first, second, (term[1], term[0]))


def decompose(first: Pair, second: Pair) -> dict[Pair, int]:
    """The multiplicity of each (p, q) in the product."""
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
            if p >= 0 and q >= 0 and (count := _singlets(first, second, (q, p))):
                terms[p, q] = count
    return terms
