"""The X of every multiplet, from that of the top.

See "Going down in hypercharge" in docs/reference/coupling-convention.md.

The way has two *legs*. The first leads from the top (p, 0) to the widest multiplet (p, q), one b
after another. The second leads from all of these to a = 0. A column's *stage* is its number of
steps along its leg, and its *parent* is the column that it is computed from. For (p,q) = (2,2):

                 b = 0      b = 1      b = 2
        a = 2     top   →  stage 1  →  stage 2      the first leg, by `_FromLowerB`
                   ↓          ↓          ↓
        a = 1   stage 1    stage 1    stage 1       the second leg, by `_FromHigherA`
                   ↓          ↓          ↓
        a = 0   stage 2    stage 2    stage 2

The page's table depends on the row alone, so one stage of many copies is one step on arrays.
`Lowering` chooses the columns, a `_Leg` knows what lies above each, and a `_Sheet` holds their X.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from catalog.su3.arrays import Ints, Objects, ranges, starts_of
from catalog.su3.coupling.layout import ABSENT, Layout, RowLabels, chunks, find, row_key
from catalog.su3.coupling.su2 import FACTORIALS
from catalog.su3.coupling.top import Vector, impossible

_FACTORS_AT_ONCE = 2**12  # so that the integers in use stay in the processor's cache
_ROWS_AT_ONCE = 2**16
# The four rows of the multiplet above, in the order of the page's table: steps in a1, b1, a2, b2.
_ROWS_ABOVE = ((1, 0, 0, 0), (0, -1, 0, 0), (0, 0, 1, 0), (0, 0, 0, -1))


class Chunk(NamedTuple):
    """Some columns, and the row and X of each of their factors."""

    columns: Ints
    rows: Ints
    X: Objects


class _FromHigherA:
    """The table's first column, for some rows:

        X = (X(a1+1) + X(b1−1))/d1 + (X(a2+1) − X(b2−1))/d2

    It is called for a `span` of those rows, with the four X `above` each: (4, rows in the span).
    Arrays of objects hold Python's integers, which cannot overflow.
    """

    step = (1, 0)  # from (a, b) to its parent

    def __init__(self, row: RowLabels) -> None:
        self._d1 = (row.two_s1 + 1).astype(object)
        self._d2 = (row.two_s2 + 1).astype(object)

    def __call__(self, above: Objects, span: slice) -> Objects:
        higher_a1, lower_b1, higher_a2, lower_b2 = above
        d1, d2 = self._d1[span], self._d2[span]
        return _quotients((higher_a1 + lower_b1) * d2 + (higher_a2 - lower_b2) * d1, d1 * d2)


class _FromLowerB:
    """The table's second column, for some rows:

        X = (−(x+1) z X(a1+1) + y w X(b1−1))/d1 + ((x+1) y X(a2+1) + z w X(b2−1))/d2

    It is called as `_FromHigherA` is.
    """

    step = (0, -1)

    def __init__(self, row: RowLabels) -> None:
        x, y, z, w = row.xyzw()
        d1, d2 = x + y + 1, x + z + 1  # as x + y = 2 s1 and x + z = 2 s2
        # The four coefficients, over their common denominator d1 d2.
        numerators = [-(x + 1) * z * d2, y * w * d2, (x + 1) * y * d1, z * w * d1]
        self._numerators = np.array(numerators).astype(object)
        self._d1_d2 = (d1 * d2).astype(object)

    def __call__(self, above: Objects, span: slice) -> Objects:
        terms = above * self._numerators[:, span]
        return _quotients(terms.sum(axis=0), self._d1_d2[span])


_Formula = type[_FromHigherA] | type[_FromLowerB]


def _quotients(totals: Objects, divisors: Objects) -> Objects:
    if np.count_nonzero(totals % divisors):
        raise impossible("a division left a remainder")
    return np.asarray(totals // divisors)


@cache
def _moves(step_a: int, step_b: int) -> Ints:
    """Find what to add to a row's key for its four rows in the multiplet (a+step_a, b+step_b).

    A key is linear in its labels, so that is the key of the steps in them. The block (A, B) takes
    the same step as the multiplet. The shape is (4, 1), to be added to many keys.
    """
    moves = []
    for step_a1, step_b1, step_a2, _ in _ROWS_ABOVE:
        step_x = step_a1 + step_a2 - step_a  # as x = a1 + a2 − A
        moves.append([row_key(step_a, step_b, step_a1, step_b1, step_x)])
    return np.array(moves)


class _Leg:
    """The columns that one formula gives, and what lies above them.

    `stage` and `parent` go by the layout's columns, and the stage is 0 off this leg.
    `row_above[n, row]` is the row that line n of the page's table names for `row`, or `ABSENT`.
    It is set only for the rows of this leg's columns.
    """

    def __init__(self, layout: Layout, formula: _Formula, stage: Ints) -> None:
        self.formula = formula
        self.stage = stage
        step_a, step_b = formula.step
        self.parent = layout.column(layout.copy, layout.a + step_a, layout.b + step_b)

        rows = layout.rows
        self.row_above = np.empty((len(_ROWS_ABOVE), len(rows)), np.int32)
        columns_in_block = np.bincount(layout.block[stage > 0])
        (blocks,) = columns_in_block.nonzero()
        for part in chunks(rows.sizes[blocks], _ROWS_AT_ONCE):
            which = rows.of_blocks(blocks[part])
            keys_above = rows.keys[which] + _moves(step_a, step_b)
            self.row_above[:, which] = find(rows.keys, keys_above)

    def among(self, columns: Ints) -> Ints:
        """Select the columns that are on this leg, by rising stage and otherwise in order."""
        own = columns[self.stage[columns] > 0]
        return own[self.stage[own].argsort(kind="stable")]


class _Sheet:
    """The X of some columns in one array, in the order in which they are computed, the tops first.

    An extra entry in front stays 0, for "a row that does not exist has X = 0".
    """

    NO_ROW = 0
    FIRST = 1

    def __init__(self, layout: Layout, in_order: Ints) -> None:
        self._layout = layout
        sizes = layout.sizes[in_order]
        self._X = np.zeros(self.FIRST + sizes.sum(), object)
        # Where each column starts in `_X`. It is set only for those on this sheet.
        self._start = np.empty(len(layout.copy), np.int64)
        self._start[in_order] = self.FIRST + starts_of(sizes)
        self._held_from = self.FIRST

    def set_tops(self, X: Objects) -> None:
        self._X[self.FIRST : self.FIRST + len(X)] = X

    def forget_before(self, column: int) -> None:
        """Let go of the integers of all earlier columns, which are most of the memory.

        They become None, so that using one after all would be an error.
        """
        self._X[self._held_from : self._start[column]] = None
        self._held_from = self._start[column]

    def lowered(self, columns: Ints, leg: _Leg) -> Chunk:
        """Fill in these columns, which stand side by side and come by rising stage."""
        rows = self._layout.rows_of(columns)
        formula = leg.formula(self._layout.rows.labels(rows))
        sources = self._sources(columns, rows, leg)
        start = self._start.item(columns[0])
        made = self._X[start : start + len(rows)]  # a view, so the next stage finds what is made
        for span in self._stages(columns, leg):
            above = self._X.take(sources[:, span])
            made[span] = formula(above, span)
        return Chunk(columns, rows, made.copy())

    def _sources(self, columns: Ints, rows: Ints, leg: _Leg) -> Ints:
        """Find where the four X above each factor of these columns stand: (4, factors)."""
        layout = self._layout
        parents = leg.parent[columns]
        # A column has the rows of its block in order, so one offset takes them all to their places.
        first_row = layout.rows.start[layout.block[parents]]
        offset = (self._start[parents] - first_row).repeat(layout.sizes[columns])
        rows_above = leg.row_above.take(rows, axis=1)
        return np.where(rows_above == ABSENT, self.NO_ROW, rows_above + offset)

    def _stages(self, columns: Ints, leg: _Leg) -> list[slice]:
        """Find the span of factors that each stage has among these columns."""
        stage = leg.stage[columns]
        factors_in_stage = np.bincount(stage - stage[0], weights=self._layout.sizes[columns])
        ends = factors_in_stage.cumsum().astype(int).tolist()
        return [slice(low, high) for low, high in pairwise([0, *ends])]


class Lowering:
    """The way down for the columns of one layout."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        # (p1+q1+1)! (p2+q2+1)!. In the top's X it keeps every X whole, which `_quotients` checks.
        self.scale = FACTORIALS[layout.first.level + 1] * FACTORIALS[layout.second.level + 1]
        steps_in_a = layout.p[layout.copy] - layout.a
        steps_in_b = np.where(steps_in_a == 0, layout.b, 0)
        self._legs = []
        if steps_in_b.any():
            self._legs.append(_Leg(layout, _FromLowerB, stage=steps_in_b))
        if steps_in_a.any():
            self._legs.append(_Leg(layout, _FromHigherA, stage=steps_in_a))

    def to_widest(self, copies: Ints, tops: list[Vector]) -> Iterator[Chunk]:
        """Compute X of the columns with a = p of these copies, whose numbers rise.

        `tops` has the X of each copy's top. Those that come out are `scale` times as large.
        """
        columns = ranges(self._layout.top[copies], self._layout.q[copies] + 1)
        return self._descent(copies, tops, columns)

    def to_bottom(self, copies: slice, tops: list[Vector]) -> Iterator[Chunk]:
        """Compute X of every column of a run of copies. `tops` is as for `to_widest`."""
        run = self._layout.columns_of(copies)
        numbers = np.arange(copies.start, copies.stop)
        return self._descent(numbers, tops, np.arange(run.start, run.stop))

    def _descent(self, copies: Ints, tops: list[Vector], columns: Ints) -> Iterator[Chunk]:
        layout = self._layout
        top_columns = layout.top[copies]
        at_top = np.array([self.scale * X for top in tops for X in top], object)
        yield Chunk(top_columns, layout.rows_of(top_columns), at_top)

        by_leg = {leg: leg.among(columns) for leg in self._legs}
        sheet = _Sheet(layout, np.concatenate([top_columns, *by_leg.values()]))
        sheet.set_tops(at_top)
        for leg, own in by_leg.items():
            if not len(own):
                continue
            for part in chunks(layout.sizes[own], _FACTORS_AT_ONCE):
                first = own[part.start]
                # From its stage 2 on, the second leg's columns come in the order of their parents.
                # So nothing before this one's parent is needed again.
                if leg.formula is _FromHigherA and leg.stage[first] > 1:
                    sheet.forget_before(leg.parent[first])
                yield sheet.lowered(own[part], leg)
