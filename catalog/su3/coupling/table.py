"""The isoscalar factors of a coupling, as the package's own modules pass them around."""

from typing import NamedTuple

import numpy as np

from catalog.limits import check_dense, within_memory
from catalog.su3.arrays import Floats, States, ranges
from catalog.su3.coupling.layout import Layout, pieces

FACTOR = np.dtype(
    [(name, "i8") for name in ("p", "q", "rho")]
    + [(name, "f8") for name in ("s1", "y1", "s2", "y2", "s", "y", "value")]
)
_FIELDS = FACTOR.itemsize // 8
_FACTORS_AT_ONCE = 2**13  # so that each piece is finished while it is in the processor's cache


class Table(NamedTuple):
    """`values` is in the order of `layout`, and is shared: it is not to be changed."""

    layout: Layout
    values: Floats
    convention: str

    def records(self, columns: slice = slice(None)) -> States:
        """The structured array that users get, of all columns or of a run of them."""
        layout, way_round = self.layout, "Take one term at a time, with into="
        first, last, _ = columns.indices(len(layout.copy))
        start, count = layout.start[first], int(layout.start[last] - layout.start[first])
        check_dense(count * FACTOR.itemsize, f"A table of {count:,} factors", way_round)
        with within_memory(f"a table of {count:,} factors", way_round):
            table = np.empty(count, FACTOR)
        blocks = np.unique(layout.block[first:last])
        sizes = layout.rows.sizes[blocks]
        labels = np.empty((sizes.sum(), _FIELDS))
        for n, label in enumerate(
            layout.rows.spins_and_hypercharges(layout.rows.of_blocks(blocks))
        ):
            labels[:, 3 + n] = label / (2, 3)[n % 2]
        row_start = (np.cumsum(sizes) - sizes)[np.searchsorted(blocks, layout.block[first:last])]
        sizes, copy = layout.sizes[first:last], layout.copy[first:last]
        plain = table.view(np.float64).reshape(count, _FIELDS)
        for part in pieces(sizes, _FACTORS_AT_ONCE):
            low, high = layout.start[[first + part.start, first + part.stop]]
            span = slice(low - start, high - start)
            labels.take(ranges(row_start[part], sizes[part]), axis=0, out=plain[span], mode="clip")
            for name, label in (("p", layout.p), ("q", layout.q), ("rho", layout.rho)):
                table[name][span] = np.repeat(label[copy[part]], sizes[part])
            table["value"][span] = self.values[low:high]
        return table
