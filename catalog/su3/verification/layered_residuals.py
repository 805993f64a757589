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
    steps = keys.take(columns, mode="clip") - keys.take(rows, mode="clip")
    parts: list[tuple[int, Ints, Ints, Floats]] = []
    ends = sorted({int(steps.min()), int(steps.max())}) if steps.size else []
    for step in ends:
        which = np.flatnonzero(steps == step) if len(ends) > 1 else slice(None)
        its_rows = rows[which]
        if (its_rows[1:] == its_rows[:-1]).any():  # an entry stored twice
            return None
        parts.append((step, its_rows, columns[which], matrix.data[which]))
    return parts if sum(len(part[1]) for part in parts) == len(steps) else None


def _diagonal(matrix: Csr, dim: int) -> list[_Layer] | None:
    """None unless each entry is alone in its row, and on the diagonal."""
    rows = np.flatnonzero(matrix.indptr[1:] != matrix.indptr[:-1])
    if not np.array_equal(rows, matrix.indices):
        return None
    values = np.zeros(dim)
    values[rows] = matrix.data
    return [_Layer(0, rows[:0], values)]  # no product looks at the columns of step 0


class Layered(Residuals):
    """The lowering matrices of a `Representation` are transposes by construction."""

    def __init__(self, rep: Representation, layers: dict[str, list[_Layer]], dim: int) -> None:
        diagonals = {name: layers[name][0].values for name in DIAGONAL}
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
        for name in DIAGONAL:
            if (layer := _diagonal(contents(rep).arrays(name), dim)) is None:
                return None
            layers[name] = layer
        for lowering, raising in RAISING_OF.items():
            if (parts := _split(contents(rep).arrays(raising), keys)) is None:
                return None
            layers[raising] = [_layer(*part, dim) for part in parts]
            layers[lowering] = [_layer(-step, j, i, x, dim) for step, i, j, x in parts]
        return cls(rep, layers, dim)

    def of_conjugate(self, rep: Representation) -> "Layered | None":
        """The same for `rep`, if its matrices are exactly the negative transposes of these."""
        partners = {raising: lowering for lowering, raising in RAISING_OF.items()}
        layers = {
            name: [x._replace(values=-x.values) for x in reversed(self._layers[other])]
            for name, other in (RAISING_OF | partners | {name: name for name in DIAGONAL}).items()
        }
        for name in DIAGONAL:
            layer = _diagonal(contents(rep).arrays(name), self._dim)
            if layer is None or not np.array_equal(layer[0].values, layers[name][0].values):
                return None
        if all(_is_made_of(contents(rep).arrays(name), layers[name]) for name in partners):
            return Layered(rep, layers, self._dim)
        return None

    def of_sum(self, terms: tuple[Term, ...], diagonal: Floats | None = None) -> float:
        sums: dict[int, Floats] = {} if diagonal is None else {0: diagonal.copy()}
        for fraction, names in terms:
            factor = fraction.numerator / fraction.denominator
            for step, values in self._product(names):
                if step in sums and factor == -1:
                    sums[step] -= values
                    continue
                if factor != 1:
                    values *= factor
                if step in sums:
                    sums[step] += values
                else:
                    sums[step] = values
        return max(
            (largest(np.abs(x, out=x), is_absolute=True) for x in sums.values()), default=0.0
        )

    def _product(self, names: tuple[str, ...]) -> Iterator[tuple[int, Floats]]:
        """Each array is new, and the caller's to change."""
        if not names:
            yield 0, np.ones(self._dim)
            return
        for left in self._layers[names[0]]:
            if len(names) == 1:
                yield left.step, left.values.copy()
                continue
            for right in self._layers[names[1]]:
                if left.step:
                    met = right.values.take(left.columns, mode="clip")
                    yield left.step + right.step, np.multiply(met, left.values, out=met)
                else:  # with distinct keys, a layer of step 0 is diagonal
                    yield right.step, left.values * right.values


def _is_made_of(matrix: Csr, layers: list[_Layer]) -> bool:
    """Whether each row holds the nonzero entries of the layers, in their order, and no other."""
    place = matrix.indptr[:-1].astype(np.intp)
    for layer in layers:
        filled = layer.values != 0
        if not len(matrix.data):
            return False
        if not (
            np.array_equal(matrix.data.take(place, mode="clip") * filled, layer.values)
            and np.array_equal(matrix.indices.take(place, mode="clip") * filled, layer.columns)
        ):
            return False
        place += filled
    return np.array_equal(place, matrix.indptr[1:])
