"""Where each isoscalar factor stands, in the words of docs/reference/coupling-convention.md.

`Rows` has the rows of a product's blocks, `Layout` adds the columns, and an `IsoscalarTable` is a
layout with its values. Rows and columns are found by *keys*: several small labels packed into one
integer, so that NumPy can sort and search by them.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from catalog.caching import cached_property
from catalog.limits import MAX_LEVEL, check_memory, within_memory
from catalog.su3.arrays import Floats, Ints, States, ranges, starts_of
from catalog.su3.coupling.terms import block_shift, numbered_copies
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.weights import to_labels

# A label is one digit of a key. It may have either sign, and lie one step past the level limit.
_BITS = (MAX_LEVEL + 1).bit_length() + 1
BASE = 1 << _BITS
ABSENT = -(2**30)  # no array here is so long, so using this as an index is an error

# A line of the table that users get.
FACTOR = np.dtype(
    [(name, "i8") for name in ("p", "q", "rho")]
    + [(name, "f8") for name in ("s1", "y1", "s2", "y2", "s", "y", "value")]
)
_FIELDS = FACTOR.itemsize // 8
_FACTORS_AT_ONCE = 2**13  # so that each chunk is finished while it is in the processor's cache

Multiplet = tuple[int, int]  # (a, b)


def packed_key(*labels: Any) -> Any:
    """Pack labels into one integer that rises as they fall, the first counting most.

    It is linear, so a step in the labels is a step in the key. The labels may be arrays.

    >>> packed_key(2, 0) < packed_key(1, 7) < packed_key(1, -7)
    True
    >>> packed_key(1, -7) == packed_key(1, 7) + packed_key(0, -14)
    True
    """
    key = -labels[0]
    for label in labels[1:]:
        key = key * BASE - label
    return key


@cache
def _shifts_and_origin(count: int) -> tuple[Ints, int]:
    """Return each label's place in a packed key, and the offset that makes all of them positive."""
    shifts = _BITS * np.arange(count - 1, -1, -1)
    return shifts[:, None], int((BASE // 2 << shifts).sum())


def unpacked_labels(keys: Ints, count: int) -> Ints:
    """Unpack keys into their labels, of shape (count, keys). This is the inverse of `packed_key`.

    >>> unpacked_labels(np.array([packed_key(3, -4, 5)]), 3).ravel().tolist()
    [3, -4, 5]
    """
    shifts, origin = _shifts_and_origin(count)
    digits: Ints = (origin - keys) >> shifts
    digits &= BASE - 1
    digits -= BASE // 2
    return digits


def find(keys: Ints, wanted: Ints) -> Ints:
    """Return the place of each wanted key among sorted ones, or `ABSENT`."""
    places = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, places, ABSENT)


def row_key(A: Any, B: Any, a1: Any, b1: Any, x: Any) -> Any:
    """Return the key of a row.

    It sorts the block, m1 and m2 each by falling a and then rising b, since a2 rises with x.
    """
    return packed_key(A, -B, a1, -b1, x)


class RowLabels(NamedTuple):
    """Rows by their block (A, B), their m1 = (a1, b1), and x. The rest follows."""

    A: Ints
    B: Ints
    a1: Ints
    b1: Ints
    x: Ints

    @property
    def a2(self) -> Ints:
        return self.A - self.a1 + self.x

    @property
    def b2(self) -> Ints:
        return self.B - self.b1 + self.x

    @property
    def two_s(self) -> Ints:
        return self.A + self.B

    @property
    def two_s1(self) -> Ints:
        return self.a1 + self.b1

    @property
    def two_s2(self) -> Ints:
        return self.two_s - self.two_s1 + 2 * self.x

    def xyzw(self) -> tuple[Ints, Ints, Ints, Ints]:
        two_s = self.two_s
        y = self.two_s1 - self.x
        return self.x, y, two_s - y, two_s + self.x + 1


def _between(lows: Iterable[Any], highs: Iterable[Any]) -> tuple[Ints, Ints, Ints]:
    """Find the least and greatest integers within all these bounds, and how many there are."""
    low, high = reduce(np.maximum, lows), reduce(np.minimum, highs)
    return low, high, np.maximum(high - low + 1, 0)


class Rows:
    """Every row of some distinct blocks, given in their order. Block n has start[n]:start[n+1].

    The factors' multiplets must exist, and x, y and z must not be negative. In terms of x,

        max(0, a1 − A, b1 − B, a1 + b1 − A − B)  ≤  x  ≤  min(a1 + b1, p2 − A + a1, q2 − B + b1)

    The bounds on a1 and b1 below are those that leave room for an x, so no m1 is tried in vain.
    """

    def __init__(self, first: Irrep, second: Irrep, A: Ints, B: Ints) -> None:
        self.first = first
        self.second = second
        self.A = A
        self.B = B
        p2, q2 = second.p, second.q

        # Each block with each a1.
        _, high, count = _between([0, A - p2, -B], [first.p, A + q2])
        a1 = -ranges(-high, count)  # falling from the highest
        block = np.arange(len(A)).repeat(count)

        # Each of those with each b1.
        A, B = self.A[block], self.B[block]
        low, _, count = _between(
            [0, B - q2, -A, a1 - A + B - q2], [first.q, B + p2, a1 - A + B + p2]
        )
        b1 = ranges(low, count)
        a1, block = a1.repeat(count), block.repeat(count)

        # Each of those with each x, falling.
        A, B = self.A[block], self.B[block]
        _, high, count = _between(
            [0, a1 - A, b1 - B, a1 + b1 - A - B], [a1 + b1, p2 - A + a1, q2 - B + b1]
        )
        self.keys = ranges(row_key(A, B, a1, b1, high), count)  # one less in x is one more here
        self.sizes = np.bincount(block, weights=count, minlength=len(self.A)).astype(np.int64)
        self.start = np.concatenate([[0], self.sizes.cumsum()])

    def __len__(self) -> int:
        return len(self.keys)

    def labels(self, which: Ints | slice = slice(None)) -> RowLabels:
        A, minus_B, a1, minus_b1, x = unpacked_labels(self.keys[which], 5)
        return RowLabels(A, -minus_B, a1, -minus_b1, x)

    def of_blocks(self, blocks: Ints) -> Ints:
        """Return the rows of these blocks, end to end."""
        return ranges(self.start[blocks], self.sizes[blocks])

    def spins_and_hypercharges(self, which: Ints | slice = slice(None)) -> list[Ints]:
        """Return 2s1, 3Y1, 2s2, 3Y2, 2s and 3Y, the labels that users and files get."""
        row = self.labels(which)
        two_s1, y1 = to_labels(self.first.p, self.first.q, row.a1, row.b1)
        two_s2, y2 = to_labels(self.second.p, self.second.q, row.a2, row.b2)
        return [two_s1, y1, two_s2, y2, row.two_s, y1 + y2]


def chunks(sizes: Ints, most: int) -> Iterator[slice]:
    """Runs of neighbours whose sizes add up to about `most`.

    A new run starts with each item that takes the running total to another multiple of `most`.

    >>> [(run.start, run.stop) for run in chunks(np.array([4, 4, 4, 4, 9]), 10)]
    [(0, 2), (2, 4), (4, 5)]
    """
    ends = sizes.cumsum()
    cuts = []
    if len(ends) and ends[-1] > most:
        run_of_item = ends // most
        cuts = (np.flatnonzero(np.diff(run_of_item)) + 1).tolist()
    return (slice(low, high) for low, high in pairwise([0, *cuts, len(sizes)]))


class Layout:
    """The columns of some terms of first × second, and the rows of their blocks.

    A column is one multiplet (a, b) of one copy, and has a factor for each row of its block.
    Factors are stored column after column. Here is the whole of 3 × 3bar = 1 + 8.

    >>> quark, antiquark = Irrep(1, 0), Irrep(0, 1)
    >>> layout = Layout(quark, antiquark, quark * antiquark)
    >>> [(term.name, rho) for term, rho in layout.copies]
    [('1', 1), ('8', 1)]

    The singlet has one column, and the octet four: its top, its widest, and the two below them.

    >>> np.stack([layout.copy, layout.a, layout.b, layout.block], axis=1).tolist()
    [[0, 0, 0, 2], [1, 1, 0, 0], [1, 1, 1, 1], [1, 0, 0, 2], [1, 0, 1, 3]]
    >>> layout.top.tolist(), layout.widest.tolist()
    ([0, 1], [0, 2])

    The two columns with s = Y = 0 share block 2. It alone has two rows, since both the pair of
    doublets and the pair of strange quarks reach it.

    >>> row = layout.rows.labels()
    >>> for n in range(len(layout.rows)):
    ...     print(f"block ({row.A[n]}, {row.B[n]}):", f"m1 = ({row.a1[n]}, {row.b1[n]}),",
    ...           f"m2 = ({row.a2[n]}, {row.b2[n]}), x = {row.x[n]}")
    block (1, 0): m1 = (1, 0), m2 = (0, 0), x = 0
    block (1, 1): m1 = (1, 0), m2 = (0, 1), x = 0
    block (0, 0): m1 = (1, 0), m2 = (0, 1), x = 1
    block (0, 0): m1 = (0, 0), m2 = (0, 0), x = 0
    block (0, 1): m1 = (0, 0), m2 = (0, 1), x = 0

    So there are seven factors. Column c has those from start[c] up to start[c+1].

    >>> layout.start.tolist(), layout.rows_of(slice(0, 5)).tolist()
    ([0, 2, 3, 4, 6, 7], [2, 3, 0, 1, 2, 3, 4])

    Copies, columns, blocks and rows are known by their numbers, from 0. The arrays are:

        by copy      p, q and rho; `top` and `widest`, the columns of those two multiplets
        by column    copy, a, b and block; `sizes`, its number of rows; `start`

    `keep(a, b)` says which columns are wanted, if not all are. It must also keep those that they
    are lowered from. Those with a = p always stay: they lead to the widest, which fixes the signs.
    """

    def __init__(
        self,
        first: Irrep,
        second: Irrep,
        terms: Mapping[Irrep, int],
        keep: Callable[[Ints, Ints], Any] | None = None,
    ) -> None:
        self.first = first
        self.second = second
        self.terms = dict(terms)
        self.copies = numbered_copies(terms)
        of_copies = np.array([(term.p, term.q, rho) for term, rho in self.copies], np.int64)
        self.p, self.q, self.rho = of_copies.T

        self.copy, self.a, self.b = self._columns(keep)
        # A copy's columns begin with (p, 0), (p, 1), … (p, q).
        self.top = self.copy.searchsorted(np.arange(len(self.copies)))
        self.widest = self.top + self.q

        self.block, A, B = self._blocks()
        self.rows = Rows(first, second, A, B)

        self.sizes = self.rows.sizes[self.block]
        self.start = np.concatenate([[0], self.sizes.cumsum()])
        self.size = int(self.start[-1])

    def _columns(self, keep: Callable[[Ints, Ints], Any] | None) -> tuple[Ints, Ints, Ints]:
        """List the copy, a and b of each column, by falling a and then rising b within a copy."""
        counts = (self.p + 1) * (self.q + 1)
        copy = np.arange(len(counts)).repeat(counts)
        within_copy = ranges(0, counts)  # which is (p − a)(q + 1) + b
        below_p, b = np.divmod(within_copy, self.q[copy] + 1)
        a = self.p[copy] - below_p
        if keep is None:
            return copy, a, b
        wanted = (below_p == 0) | keep(a, b)
        return copy[wanted], a[wanted], b[wanted]

    def _blocks(self) -> tuple[Ints, Ints, Ints]:
        """Find each column's block, and each block's A and B, by falling A and then rising B.

        The multiplet (a, b) lies in the block (A, B) = (a + t, b − t).
        """
        t = block_shift(self.first, self.second, self.p, self.q)[self.copy]
        A, B = self.a + t, self.b - t
        distinct_keys, block = np.unique(packed_key(A, -B), return_inverse=True)
        distinct_A, minus_distinct_B = unpacked_labels(distinct_keys, 2)
        return block, distinct_A, -minus_distinct_B

    @cached_property
    def copies_by_term(self) -> dict[Irrep, slice]:
        """The indices of each term's copies."""
        runs = {}
        start = 0
        for term, count in self.terms.items():
            runs[term] = slice(start, start + count)
            start += count
        return runs

    @cached_property
    def _column_keys(self) -> Ints:
        """The key of each column. They are sorted, since a key rises as its labels fall."""
        return np.asarray(packed_key(-self.copy, self.a, -self.b))

    def column(self, copy: Any, a: Any, b: Any) -> Ints:
        """Return the column of each multiplet, or `ABSENT` where there is none."""
        return find(self._column_keys, packed_key(-copy, a, -b))

    def locate(
        self, copy: int, m1: Multiplet, m2: Multiplet, m: Multiplet
    ) -> tuple[int, int] | None:
        """Return the column of m and the place in it of the row (m1, m2), if the three can couple.

        The layout must have all the columns of its terms.
        """
        (a1, b1), (a2, b2), (a, b) = m1, m2, m
        term = self.copies[copy][0]
        t = block_shift(self.first, self.second, term.p, term.q)
        A, B = a + t, b - t
        x = a1 + a2 - A
        y, z = a1 + b1 - x, a2 + b2 - x
        hypercharges_add_up = x == b1 + b2 - B
        isospins_form_a_triangle = x >= 0 and y >= 0 and z >= 0
        if not (hypercharges_add_up and isospins_form_a_triangle):
            return None
        column = self.top.item(copy) + (term.p - a) * (term.q + 1) + b  # as in `_columns`
        row = int(self.rows.keys.searchsorted(row_key(A, B, a1, b1, x)))
        first_row = self.rows.start.item(self.block.item(column))
        return column, row - first_row

    def columns_of(self, copies: slice) -> slice:
        """Return the columns of a run of copies."""
        return slice(*self.copy.searchsorted([copies.start, copies.stop]))

    def rows_of(self, columns: Ints | slice) -> Ints:
        """Return the row of each factor of these columns."""
        return self.rows.of_blocks(self.block[columns])

    def span(self, columns: slice) -> slice:
        """Find where the factors of a run of columns are stored."""
        return slice(self.start[columns.start], self.start[columns.stop])

    def places_of(self, columns: Ints) -> Ints:
        """Find where the factors of these columns are stored."""
        return ranges(self.start[columns], self.sizes[columns])

    def by_block(self) -> Iterator[tuple[slice, Ints, Ints]]:
        """Give for each block its rows, its columns, and their factors' places: (columns, rows)."""
        sorted_by_block = np.argsort(self.block, kind="stable")
        column_bounds = [0, *np.bincount(self.block).cumsum().tolist()]
        row_bounds = self.rows.start.tolist()
        for block in range(len(row_bounds) - 1):
            columns = sorted_by_block[column_bounds[block] : column_bounds[block + 1]]
            rows = slice(row_bounds[block], row_bounds[block + 1])
            places = self.start[columns, None] + np.arange(rows.stop - rows.start)
            yield rows, columns, places


class IsoscalarTable(NamedTuple):
    """The isoscalar factors of a coupling, as the package's own modules pass them around.

    `values` is in the order of `layout`, and is shared: it is not to be changed.
    """

    layout: Layout
    values: Floats
    convention: str

    def records(self, columns: slice = slice(None)) -> States:
        """Return the structured array that users get, of all columns or of a run of them."""
        layout = self.layout
        run = slice(*columns.indices(len(layout.copy))[:2])
        values = self.values[layout.span(run)]
        hint = "Take one term at a time, with into="
        check_memory(len(values) * FACTOR.itemsize, f"A table of {len(values):,} factors", hint)
        with within_memory(f"a table of {len(values):,} factors", hint):
            table = np.empty(len(values), FACTOR)

        # Many columns share a block, so its rows' lines are made once and then copied.
        blocks, own_block = np.unique(layout.block[run], return_inverse=True)
        lines = _blank_factors(layout.rows, blocks)
        first_line = starts_of(layout.rows.sizes[blocks])[own_block]
        sizes, copy = layout.sizes[run], layout.copy[run]
        starts = np.append(starts_of(sizes), len(values))
        as_floats = table.view(np.float64).reshape(len(values), _FIELDS)
        for part in chunks(sizes, _FACTORS_AT_ONCE):
            span = slice(starts[part.start], starts[part.stop])
            # Every index is in range. With any other mode, NumPy would copy through a buffer.
            which = ranges(first_line[part], sizes[part])
            lines.take(which, axis=0, out=as_floats[span], mode="clip")
            for name, label in (("p", layout.p), ("q", layout.q), ("rho", layout.rho)):
                table[name][span] = label[copy[part]].repeat(sizes[part])
            table["value"][span] = values[span]
        return table


def _blank_factors(rows: Rows, blocks: Ints) -> Floats:
    """Make a line of `FACTOR` for each row of these blocks, with only its multiplets filled in."""
    two_s1, y1, two_s2, y2, two_s, y = rows.spins_and_hypercharges(rows.of_blocks(blocks))
    lines = np.empty(len(y), FACTOR)
    lines["s1"], lines["s2"], lines["s"] = two_s1 / 2, two_s2 / 2, two_s / 2
    lines["y1"], lines["y2"], lines["y"] = y1 / 3, y2 / 3, y / 3
    return lines.view(np.float64).reshape(len(y), _FIELDS)
