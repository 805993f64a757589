"""Proving the relations in integer arithmetic, with no tolerance.

Let M be the diagonal matrix of the multiplicities m = 2s + 1 of the rows. For a generator X, each
entry of Y = 2 √M X √M is the root of an integer, and so is c·√r with integers c and r. A product
X X′ becomes Y M⁻¹ Y′, and X alone is its product with the identity. A generator changes m by at
most 1, so multiplying a row by (m − 1) m (m + 1) clears the denominators that M⁻¹ brings. Each
entry of a relation is then a sum of numbers c·√r, which vanishes if the c of each r add up to zero.

Both facts about the generators are checked, and not assumed.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from catalog.su3.arrays import Ints, Mask, starts_of
from catalog.su3.matrices.exact import Surd, squares
from catalog.su3.verification.relations import Relation

_ROWS_AT_ONCE = 2**13
_LARGEST_SQUARE = 2.0**52  # a double does not show whether a larger number is whole
_INT64_BELOW = 2**63


class _RootMatrix(NamedTuple):
    """A sparse matrix whose row i has c[k, i]·√r[k, i] in `columns[k, i]`, for each k.

    Shorter rows are filled with c = 0. No entry is above `size`, and no r above `most_r`.
    """

    columns: Ints
    c: Ints
    r: Ints
    size: int
    most_r: int


def prove(matrices: Mapping[str, Any], two_s: Ints, relations: Iterable[Relation]) -> list[str]:
    """Check the relations for real sparse matrices whose rows have the doubled isospins `two_s`.

    Return what fails.
    """
    m = two_s + 1
    every_row = np.arange(len(m))
    roots = {"1": _root_matrix(every_row, every_row, 4 * m * m, len(m))}
    failures = []
    for name, matrix in matrices.items():
        entries = matrix.tocsr().tocoo()
        signed_squares, is_wrong = _signed_squares(entries, two_s)
        if is_wrong.any():
            first = is_wrong.argmax()
            entry = f"{name}[{entries.row[first]}, {entries.col[first]}]"
            value = float(entries.data[first])
            failures.append(f"exact: {entry} = {value!r} is not its radical, rounded")
        else:
            roots[name] = _root_matrix(entries.row, entries.col, signed_squares, len(m))
    if failures:
        return failures
    for relation in relations:
        if (row := _first_failing_row(relation, roots, m)) is not None:
            failures.append(f"exact: {relation.name} fails in row {row}")
    return failures


def _signed_squares(entries: Any, two_s: Ints) -> tuple[Ints, Mask]:
    """Find ±Y² for each entry of X, and mark the entries that are no such root, rounded."""
    of_row, of_column = two_s[entries.row], two_s[entries.col]
    top, bottom, wrong = squares(entries.data, of_row, of_column)
    scale = 4 * (of_row + 1) * (of_column + 1)
    common = np.gcd(scale, bottom)
    whole, rest = np.divmod(top, bottom // common)
    is_wrong = (rest != 0) | (np.abs(of_row - of_column) > 1)
    is_wrong |= entries.data**2 * scale > _LARGEST_SQUARE
    is_wrong[wrong] = True
    return whole * (scale // common), is_wrong


def _root_matrix(rows: Ints, columns: Ints, signed_squares: Ints, dim: int) -> _RootMatrix:
    """Split each entry into c and r. The entries come row by row, and most of them repeat."""
    distinct, which = np.unique(signed_squares, return_inverse=True)
    splits = [Surd(square).split() for square in distinct.tolist()]
    c, r, _ = np.array(splits, np.int64).reshape(-1, 3).T
    counts = np.bincount(rows, minlength=dim)
    shape = (counts.max(), dim)
    matrix = _RootMatrix(
        columns=np.tile(np.arange(dim), (shape[0], 1)),
        c=np.zeros(shape, np.int64),
        r=np.ones(shape, np.int64),
        size=math.isqrt(int(np.abs(distinct).max(initial=0))) + 1,
        most_r=int(r.max(initial=1)),
    )
    places = np.arange(len(rows)) - starts_of(counts)[rows], rows
    matrix.columns[places], matrix.c[places], matrix.r[places] = columns, c[which], r[which]
    return matrix


def _first_failing_row(relation: Relation, roots: dict[str, _RootMatrix], m: Ints) -> int | None:
    """Find the first row in which the relation does not hold. `roots` has the identity as "1"."""
    common = math.lcm(*(factor.denominator for factor, _ in relation.terms))
    terms = []
    for factor, names in relation.terms:
        left, right, *_ = (*names, "1", "1")
        terms.append((int(factor * common), roots[left], roots[right]))
    kind = _integer_type(terms, int(m.max()))
    for start in range(0, len(m), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        products = [_products(*term, m, rows, kind) for term in terms]
        columns, c, r = (np.concatenate(arrays) for arrays in zip(*products, strict=True))
        fails = np.zeros(columns.shape[1], bool)
        for its_columns, its_r in zip(columns, r, strict=True):
            are_alike = (columns == its_columns) & (r == its_r)
            fails |= (c * are_alike).sum(axis=0) != 0
        if fails.any():
            return start + int(fails.argmax())
    return None


def _integer_type(terms: list[tuple[int, _RootMatrix, _RootMatrix]], most_m: int) -> type:
    """Choose int64 if no radicand or sum can overflow it, and otherwise Python's own integers."""
    largest_r = max(a.most_r * b.most_r for _, a, b in terms)
    largest_sum = (most_m + 1) ** 2 * sum(
        abs(weight) * a.size * b.size * len(a.c) * len(b.c) for weight, a, b in terms
    )
    return np.int64 if max(largest_r, largest_sum) < _INT64_BELOW else object


def _products(
    weight: int, left: _RootMatrix, right: _RootMatrix, m: Ints, rows: slice, kind: type
) -> tuple[Any, Any, Any]:
    """List the columns, c and r of the summands of weight · left M⁻¹ right, in these rows."""
    middle, own_m = left.columns[:, rows], m[rows]
    cleared = np.maximum(own_m - 1, 1) * own_m * (own_m + 1) // m[middle]
    left_c: Any = weight * cleared.astype(kind) * left.c[:, rows]
    left_r = left.r[:, rows]
    columns, right_c, right_r = (x.take(middle, axis=1) for x in (right.columns, right.c, right.r))
    shared = np.gcd(left_r, right_r)
    c = left_c * right_c * shared
    r: Any = (left_r // shared).astype(kind) * (right_r // shared)
    shape = (len(left.c) * len(right.c), len(own_m))
    return columns.reshape(shape), c.reshape(shape), r.reshape(shape)
