"""Where each isoscalar factor stands.

A multiplet is the middle row (k, l) = (q + a, q − b) of its Gelfand–Tsetlin patterns. In a product,
the multiplets of equal spin and hypercharge share one (k, l), which is called a *block* here:

    2s = k − l,     3Y = 3(k + l) − 2·(boxes of both factors)

A *row* of a block is a pair of the factors' multiplets that can couple to it. It is given by
(k1, l1) and x = s1 + s2 − s, for k2 = k − k1 + x and l2 = l − l1 − x. A *column* is a multiplet of
one copy of a term, and has a factor for each row of its block. Factors are stored column after
column, and multiplets always come by falling k and then falling l.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from catalog.su3.arrays import Ints, ranges
from catalog.su3.coupling.census import boxes
from catalog.su3.irrep import Irrep

# A key packs labels into digits of this base, with room for one step past the level limit.
_BASE = 512
ABSENT = 2**30  # an index past the end of any array here


def pieces(sizes: Ints, most: int) -> Iterator[slice]:
    """Runs of neighbours whose sizes add up to about `most`."""
    ends = np.cumsum(sizes)
    many = len(ends) and ends[-1] > most
    cuts = (np.flatnonzero(np.diff(ends // most)) + 1).tolist() if many else []
    return (slice(*pair) for pair in pairwise([0, *cuts, len(sizes)]))


def key_of(*labels: Any) -> Any:
    """One integer that rises as the labels fall. A step in the labels is a step in the key."""
    key = 0
    for label in labels:
        key = key * _BASE - label
    return key


def find(keys: Ints, wanted: Ints) -> Ints:
    """The place of each wanted key among sorted ones, or `ABSENT`."""
    places = np.searchsorted(keys, wanted)
    return np.where(keys.take(places, mode="clip") == wanted, places, ABSENT)


def _falling(low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """For each interval, its number once for each integer in it; and those, from high to low."""
    sizes = np.maximum(high - low + 1, 0)
    return np.repeat(np.arange(len(sizes)), sizes), -ranges(-high, sizes)


class RowLabels(NamedTuple):
    k: Ints
    l: Ints
    k1: Ints
    l1: Ints
    x: Ints

    @property
    def k2(self) -> Ints:
        return self.k - self.k1 + self.x

    @property
    def l2(self) -> Ints:
        return self.l - self.l1 - self.x

    @property
    def two_s(self) -> Ints:
        return self.k - self.l

    @property
    def two_s1(self) -> Ints:
        return self.k1 - self.l1

    @property
    def two_s2(self) -> Ints:
        return self.two_s - self.two_s1 + 2 * self.x


class Rows:
    """Every row of the blocks with these distinct, sorted keys. Block b has start[b]:start[b+1]."""

    def __init__(self, first: Irrep, second: Irrep, blocks: Ints) -> None:
        self.first, self.second, self.blocks = first, second, blocks
        k, l = np.divmod(-blocks, _BASE)
        q1, q2, top1, top2 = first.q, second.q, first.level, second.level
        # The bounds on k1 and l1 are those that leave room for some x, so no pair is tried in vain.
        of, k1 = _falling(np.maximum(np.maximum(k - top2, l - q2), q1), np.minimum(k, top1))
        k, l = k[of], l[of]
        of, l1 = _falling(
            np.maximum(np.maximum(l - top2, k + l - q2 - top2 - k1), 0),
            np.minimum(np.minimum(l, k - q2), np.minimum(k + l - q2 - k1, q1)),
        )
        k, l, k1 = k[of], l[of], k1[of]
        low = np.maximum(np.maximum(k1 - l1 - k + l, q2 - k + k1), np.maximum(l - l1 - q2, 0))
        high = np.minimum(np.minimum(k1 - l1, l - l1), top2 - k + k1)
        self.keys = ranges(key_of(k, l, k1, l1, high), np.maximum(high - low + 1, 0))
        self.start = np.append(np.searchsorted(self.keys, (blocks - 1) * _BASE**3 + 1), len(self))
        self.sizes = np.diff(self.start)

    def __len__(self) -> int:
        return len(self.keys)

    def labels(self, which: Ints | slice = slice(None)) -> RowLabels:
        packed = -self.keys[which]
        return RowLabels(*(packed >> shift & _BASE - 1 for shift in (36, 27, 18, 9, 0)))

    def of_blocks(self, blocks: Ints) -> Ints:
        return ranges(self.start[blocks], self.sizes[blocks])

    def spins_and_hypercharges(self, which: Ints | slice = slice(None)) -> list[Ints]:
        """2s1, 3Y1, 2s2, 3Y2, 2s and 3Y."""
        row = self.labels(which)
        y1 = 3 * (row.k1 + row.l1) - 2 * boxes(self.first)
        y2 = 3 * (row.k2 + row.l2) - 2 * boxes(self.second)
        return [row.two_s1, y1, row.two_s2, y2, row.two_s, y1 + y2]


class Layout:
    """The columns of some terms. Column c has the factors start[c]:start[c+1].

    It is the multiplet (a, b) = (p − i, j) of the copy `copy`. `keep(i, j)` limits the columns to a
    part, in which each must find the one that it is lowered from. Those with i = 0 always stay.
    """

    def __init__(
        self,
        first: Irrep,
        second: Irrep,
        terms: Mapping[Irrep, int],
        keep: Callable[[Ints, Ints], Any] | None = None,
    ) -> None:
        self.first, self.second, self.terms = first, second, dict(terms)
        self.copies = tuple((term, rho + 1) for term, n in terms.items() for rho in range(n))
        self.p, self.q, self.rho = np.array([(t.p, t.q, rho) for t, rho in self.copies], np.int64).T
        counts = (self.p + 1) * (self.q + 1)
        copy = np.repeat(np.arange(len(counts)), counts)
        i, j = np.divmod(ranges(0, counts), self.q[copy] + 1)
        if keep is not None:
            kept = (i == 0) | keep(i, j)
            copy, i, j = copy[kept], i[kept], j[kept]
        self.copy, self.i, self.j = copy, i, j
        # Each copy starts with its top multiplet, and has its widest q columns later.
        self.top = np.flatnonzero(i + j == 0)
        self.widest = self.top + self.q
        l = (boxes(first) + boxes(second) - self.p + self.q) // 3
        blocks, self.block = np.unique(
            key_of((l + self.p)[copy] - i, l[copy] - j), return_inverse=True
        )
        self.rows = Rows(first, second, blocks)
        self.sizes = self.rows.sizes[self.block]
        self.start = np.append(0, np.cumsum(self.sizes))

    @property
    def size(self) -> int:
        return int(self.start[-1])

    @cached_property
    def _keys(self) -> Ints:
        return np.asarray(-key_of(self.copy, self.i, self.j))

    def column(self, copy: Any, i: Any, j: Any) -> Ints:
        """`ABSENT` where there is none."""
        return find(self._keys, -key_of(copy, i, j))

    def locate(
        self, copy: int, m1: tuple[int, int], m2: tuple[int, int], m: tuple[int, int]
    ) -> tuple[int, int] | None:
        """The column of three multiplets (a, b) and the row within it, if they can couple."""
        column = int(self.column(copy, self.p[copy] - m[0], m[1]))
        block = self.block[column]
        k, l = divmod(-int(self.rows.blocks[block]), _BASE)
        (k1, l1), (k2, l2) = (
            (r.q + a, r.q - b) for r, (a, b) in ((self.first, m1), (self.second, m2))
        )
        if k1 + l1 + k2 + l2 != k + l or k1 + k2 < k:
            return None
        row = int(find(self.rows.keys, key_of(k, l, k1, l1, k1 + k2 - k)))
        return None if row == ABSENT else (column, row - int(self.rows.start[block]))

    def columns_of(self, copies: slice) -> slice:
        return slice(*np.searchsorted(self.copy, [copies.start, copies.stop]))

    def rows_of(self, columns: Ints | slice) -> Ints:
        """The row of each factor of these columns."""
        return self.rows.of_blocks(self.block[columns])

    def span(self, columns: slice) -> slice:
        """Where the factors of a run of columns are stored."""
        return slice(self.start[columns.start], self.start[columns.stop])

    def places_of(self, columns: Ints) -> Ints:
        """Where the factors of these columns are stored."""
        return ranges(self.start[columns], self.sizes[columns])

    def by_block(self) -> Iterator[tuple[slice, Ints, Ints]]:
        """For each block its rows, its columns, and their factors' places: (columns, rows)."""
        order = np.argsort(self.block, kind="stable")
        ends = np.cumsum(np.bincount(self.block)).tolist()
        for (low, high), span in zip(
            pairwise(self.rows.start.tolist()), pairwise([0, *ends]), strict=True
        ):
            columns = order[slice(*span)]
            yield slice(low, high), columns, self.start[columns, None] + np.arange(high - low)
