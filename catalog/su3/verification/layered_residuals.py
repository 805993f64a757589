"""Residuals of a `Representation`, several times faster than by sparse products.

Give each row a distinct integer key. Call a layer the entries of a matrix that have one value of
key(column) − key(row), its step. A layer has at most one entry in each row and column, so the
product of two layers is one gather and one multiplication, and is a layer of the summed step. A
sum of layers vanishes exactly if those of each step do.

The labels only suggest the keys. That these are distinct, and that a matrix is at most two layers,
is checked on the matrices; where it fails the general method takes over.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from catalog.su3.arrays import Csr, Floats, Ints
from catalog.su3.operators import DIAGONAL, INDEPENDENT, RAISING_OF
from catalog.su3.representation import Representation, contents
from catalog.su3.verification.relations import Term
from catalog.su3.verification.residuals import Residuals, largest


class _Layer(NamedTuple):
    """Row r has values[r] in columns[r]; where it has no entry, the value is zero."""

    step: int
    columns: Ints
    values: Floats


def _layer(step: int, rows: Ints, columns: Ints, values: Floats, dim: int) -> _Layer:
    layer = _Layer(step, np.zeros(dim, np.intp), np.zeros(dim))
    layer.columns[rows], layer.values[rows] = columns, values
    return layer


def _split(matrix: Csr, keys: Ints) -> list[tuple[int, Ints, Ints, Floats]] | None:
    """The step, rows, columns and values of each layer; None if there are more than two."""
    rows, columns = matrix.rows(), matrix.indices.astype(np.intp)
    steps = keys.take(columns) - keys.take(rows)
    parts: list[tuple[int, Ints, Ints, Floats]] = []
    for step in sorted({int(steps.min()), int(steps.max())}) if steps.size else ():
        which = np.flatnonzero(steps == step)
        its_rows = rows.take(which)
        if (its_rows[1:] == its_rows[:-1]).any():  # an entry stored twice
            return None
        parts.append((step, its_rows, columns.take(which), matrix.data.take(which)))
    return parts if sum(len(part[1]) for part in parts) == len(steps) else None


class Layered(Residuals):
    """The lowering matrices of a `Representation` are transposes by construction."""

    def __init__(self, rep: Representation, layers: dict[str, list[_Layer]], dim: int) -> None:
        diagonals = {
            name: layers[name][0].values if layers[name] else np.zeros(dim) for name in DIAGONAL
        }
        not_finite = [n for n in INDEPENDENT if not np.isfinite(contents(rep).arrays(n).data).all()]
        super().__init__(rep, diagonals, not_finite, form={})
        self._layers, self._dim = layers, dim

    @classmethod
    def of(cls, rep: Representation) -> "Layered | None":
        s, sigma, u3 = contents(rep).labels
        keys = (2 * (s * 2**24 + sigma * 2**12 + u3)).astype(np.int64)
        ordered, dim = np.sort(keys), len(keys)
        if (ordered[1:] == ordered[:-1]).any() or not -(2**40) < ordered[0] <= ordered[-1] < 2**40:
            return None
        layers = {}
        for name in INDEPENDENT:
            parts = _split(contents(rep).arrays(name), keys)
            if parts is None or (name in DIAGONAL and any(part[0] for part in parts)):
                return None
            layers[name] = [_layer(*part, dim) for part in parts]
            for lowering in (n for n, raising in RAISING_OF.items() if raising == name):
                layers[lowering] = [_layer(-step, j, i, x, dim) for step, i, j, x in parts]
        return cls(rep, layers, dim)

    def of_sum(self, terms: tuple[Term, ...], diagonal: Floats | None = None) -> float:
        sums: dict[int, Floats] = {} if diagonal is None else {0: diagonal.copy()}
        for fraction, names in terms:
            factor = fraction.numerator / fraction.denominator
            for step, values in self._product(names):
                if step not in sums:
                    sums[step] = factor * values
                elif factor == -1:
                    sums[step] -= values
                else:
                    sums[step] += values if factor == 1 else factor * values
        return max(map(largest, sums.values()), default=0.0)

    def _product(self, names: tuple[str, ...]) -> Iterator[tuple[int, Floats]]:
        if not names:
            yield 0, np.ones(self._dim)
            return
        for left in self._layers[names[0]]:
            if len(names) == 1:
                yield left.step, left.values
                continue
            for right in self._layers[names[1]]:
                # With distinct keys, a layer of step 0 is diagonal.
                met = right.values.take(left.columns, mode="wrap") if left.step else right.values
                yield left.step + right.step, left.values * met
