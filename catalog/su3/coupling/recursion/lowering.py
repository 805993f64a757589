"""X of every multiplet from that of the top one, one unit of hypercharge after another.

The table of docs/coupling-convention.md depends on the row alone, so one pass serves many terms.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.su3.arrays import Ints, ranges
from catalog.su3.coupling.layout import ABSENT, Layout, find, key_of, pieces
from catalog.su3.coupling.recursion.integers import Vector, impossible
from catalog.su3.coupling.su2 import FACTORIALS

Objects = NDArray[np.object_]

_FACTORS_AT_ONCE = 2**12  # so that the integers in use stay in the processor's cache
_ROWS_AT_ONCE = 2**16
# The steps in (k, l, k1, l1, x) to the four rows above: (a1+1), (b1−1), (a2+1) and (b2−1).
_FROM_HIGHER_A = [(1, 0, 1, 0, 0), (1, 0, 0, 1, -1), (1, 0, 0, 0, 0), (1, 0, 0, 0, -1)]
_FROM_LOWER_B = [(0, 1, 1, 0, 1), (0, 1, 0, 1, 0), (0, 1, 0, 0, 1), (0, 1, 0, 0, 0)]


class Piece(NamedTuple):
    """Some columns, and the row and X of each of their factors."""

    columns: Ints
    rows: Ints
    X: Objects


class Lowering:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        along_a = layout.i > 0
        along_b = ~along_a & (layout.j > 0)
        self._parent = layout.column(layout.copy, layout.i - along_a, layout.j - along_b)
        self._above = {
            True: self._rows_above(layout.block[along_a], _FROM_HIGHER_A),
            False: self._rows_above(layout.block[along_b], _FROM_LOWER_B),
        }
        # With this factor in the top's X, every division below comes out even.
        self.scale = FACTORIALS[layout.first.level + 1] * FACTORIALS[layout.second.level + 1]

    def _rows_above(self, blocks: Ints, steps: list[tuple[int, int, int, int, int]]) -> Ints:
        """For the rows of these blocks, the places of the four above, each within its block."""
        rows, blocks = self._layout.rows, np.flatnonzero(np.bincount(blocks))
        table = np.empty((4, len(rows)), np.int32)
        moves = np.array([[key_of(*step)] for step in steps])
        starts = rows.start[
            np.searchsorted(rows.blocks, rows.blocks[blocks] + key_of(*steps[0][:2]))
        ]
        for part in pieces(rows.sizes[blocks], _ROWS_AT_ONCE):
            which = rows.of_blocks(blocks[part])
            found = find(rows.keys, rows.keys[which] + moves)
            start = np.repeat(starts[part], rows.sizes[blocks[part]])
            table[:, which] = np.where(found == ABSENT, ABSENT, found - start)
        return table

    def run(self, copies: Ints, tops: list[Vector], to_widest: bool = False) -> Iterator[Piece]:
        """Every column of these rising copies or, with `to_widest`, those with a = p."""
        layout = self._layout
        ends = np.append(layout.top[1:], len(layout.copy))[copies]
        columns = ranges(
            layout.top[copies], layout.q[copies] + 1 if to_widest else ends - layout.top[copies]
        )
        stage = 2 * (layout.i + layout.j)[columns] + (layout.i[columns] > 0)
        columns = columns[np.argsort(stage, kind="stable")]
        counts = np.bincount(stage, minlength=stage.max() // 2 * 2 + 2).reshape(-1, 2).tolist()

        # A layer holds X for one hypercharge of every copy, and then a 0 for absent rows.
        layer = np.array([*(self.scale * x for top in tops for x in top), 0], object)
        place, done = np.empty(len(layout.copy), np.int64), 0
        for along_b, along_a in counts:
            now = columns[done : done + along_b + along_a]
            place[now] = np.cumsum(layout.sizes[now]) - layout.sizes[now]
            if done == 0:
                yield Piece(now, layout.rows_of(now), layer[:-1])
            else:
                made = []
                for some, is_a in ((now[:along_b], False), (now[along_b:], True)):
                    for part in pieces(layout.sizes[some], _FACTORS_AT_ONCE) if len(some) else ():
                        piece = self._step(some[part], is_a, layer, place)
                        made.append(piece.X)
                        yield piece
                layer = np.concatenate([*made, np.zeros(1, object)])
            done += len(now)

    def _step(self, columns: Ints, along_a: bool, layer: Objects, place: Ints) -> Piece:
        layout = self._layout
        rows = layout.rows_of(columns)
        parents = np.repeat(place[self._parent[columns]], layout.sizes[columns])
        A, B, C, D = layer.take(self._above[along_a].take(rows, axis=1) + parents, mode="clip")
        row = layout.rows.labels(rows)
        d1, d2 = row.two_s1 + 1, row.two_s2 + 1
        if along_a:
            total: Any = (A + B) * d2 + (C - D) * d1
        else:
            x, y, z, w = row.x, d1 - 1 - row.x, d2 - 1 - row.x, row.two_s + row.x + 1
            total = (
                B * (y * w * d2)
                - A * ((x + 1) * z * d2)
                + C * ((x + 1) * y * d1)
                + D * (z * w * d1)
            )
        divisor = (d1 * d2).astype(object)
        if np.count_nonzero(total % divisor):
            raise impossible("a division left a remainder")
        return Piece(columns, rows, total // divisor)
