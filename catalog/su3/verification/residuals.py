"""Residuals: how far eight matrices are from satisfying an equation, in floating point."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from catalog.su3.arrays import Csr, Floats, Ints, same_bits
from catalog.su3.matrices.operators import DIAGONAL, INDEPENDENT, RAISING_OF
from catalog.su3.matrices.representation import Representation, shared_arrays
from catalog.su3.verification.relations import Relation, Term

_TRANSPOSE_OF = RAISING_OF | {raising: lowering for lowering, raising in RAISING_OF.items()}


def largest(values: Floats) -> float:
    """Return the largest absolute value; infinity for a NaN, so that no comparison passes it."""
    size = float(np.maximum.reduce(np.abs(values), initial=0))
    return math.inf if math.isnan(size) else size


@cache
def _with_transposes(pair: tuple[str, ...]) -> tuple[frozenset[str], frozenset[str]]:
    """Return the two names of a commutator as a set, and those of their transposes."""
    return frozenset(pair), frozenset(_TRANSPOSE_OF.get(name, name) for name in pair)


def without_transposes(commutators: Iterable[Relation]) -> list[Relation]:
    """Drop each commutator that, for matrices in our form, is the transpose of an earlier one."""
    kept: dict[frozenset[str], Relation] = {}
    for relation in commutators:
        own, transposed = _with_transposes(relation.pair)
        if transposed not in kept:
            kept[own] = relation
    return list(kept.values())


class Residuals(ABC):
    """Evaluates equations for one set of matrices.

    `matrices` gives them as SciPy matrices, and `diagonals` those of T3 and U3. `not_finite` names
    those with a NaN or an infinity. `form` has a residual for each way in which their form may
    differ from ours: being real, diagonal, or each other's transpose.
    """

    def __init__(
        self,
        matrices: Mapping[str, Any],
        diagonals: dict[str, Floats],
        not_finite: list[str],
        form: dict[str, float],
    ) -> None:
        self.matrices, self.diagonals = matrices, diagonals
        self.not_finite, self.form = not_finite, form
        self._known: dict[frozenset[str], float] = {}

    @abstractmethod
    def of_sum(self, terms: tuple[Term, ...], diagonal: Floats | None = None) -> float:
        """Return the largest entry of the sum of the terms and a diagonal matrix."""

    def spread(self, casimir: float) -> float:
        """Return how many times larger than with our own matrices the rounding errors may be."""
        return 1

    def hermitian_defect(self) -> float:
        """Return how far the Fᵃ are from hermitian."""
        return 0

    def off_diagonal(self, name: str) -> float:
        return self.form.get(f"{name} is diagonal", 0)

    def commutator(self, relation: Relation) -> float:
        """Return a commutator's residual. In our form it equals that of its transpose."""
        own, transposed = _with_transposes(relation.pair)
        if transposed in self._known and not any(self.form.values()):
            return self._known[transposed]
        residual = self.of_sum(relation.terms)
        self._known[own] = residual
        return residual


def doubled_spins(matrices: Mapping[str, Any]) -> Ints:
    """Read 2s of each row off the diagonal of T²."""
    t3 = matrices["T3"].diagonal()
    t_squared = (matrices["Tm"] @ matrices["Tp"]).diagonal() + t3 * (t3 + 1)
    sizes_squared = np.clip(4 * t_squared.real + 1, 1, 1e8)  # 4s(s+1) + 1 = (2s + 1)²
    return np.asarray(np.rint(np.sqrt(sizes_squared) - 1), np.int64)


class _Layer(NamedTuple):
    """Row r has values[r] in columns[r]; where it has no entry, the value is zero."""

    step: int
    columns: Ints
    values: Floats


# The layers that are multiplied, by matrix and number; and those with the number of their term.
_Product = tuple[tuple[str, int], ...]
_Summand = tuple[int, _Product]


def _layer(step: int, rows: Ints, columns: Ints, values: Floats, dim: int) -> _Layer:
    layer = _Layer(step, np.zeros(dim, np.intp), np.zeros(dim))
    layer.columns[rows] = columns
    layer.values[rows] = values
    return layer


def _split(matrix: Csr, keys: Ints) -> list[tuple[int, Ints, Ints, Floats]] | None:
    """Split a matrix into the step, rows, columns and values of at most two layers, or None."""
    rows = matrix.rows()
    columns = matrix.indices.astype(np.intp)
    # The indices are in range; "clip" only spares NumPy checking each.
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
    """Return a diagonal matrix as one layer, or None if it has any other entry."""
    rows = np.flatnonzero(matrix.indptr[1:] != matrix.indptr[:-1])
    if not np.array_equal(rows, matrix.indices):
        return None
    values = np.zeros(dim)
    values[rows] = matrix.data
    no_columns = np.empty(0, np.intp)  # no product looks at the columns of step 0
    return [_Layer(0, no_columns, values)]


class LayeredResiduals(Residuals):
    """Residuals of a `Representation`, several times faster than by sparse products.

    Give each row a distinct integer key. Call a layer the entries of a matrix that have one value
    of key(column) − key(row), its step. A layer has at most one entry in each row and column, so
    the product of two layers is one gather and one multiplication, and is a layer of the summed
    step. A sum of layers vanishes exactly if those of each step do.

    The lowering matrices of a `Representation` are transposes by construction.
    """

    def __init__(
        self,
        rep: Representation,
        layers: dict[str, list[_Layer]],
        conjugate: "LayeredResiduals | None" = None,
    ) -> None:
        diagonals = {name: layers[name][0].values for name in DIAGONAL}
        not_finite = [
            n for n in INDEPENDENT if not np.isfinite(shared_arrays(rep).arrays(n).data).all()
        ]
        super().__init__(rep, diagonals, not_finite, form={})
        self._rep = rep
        self._layers = layers
        self._dim = len(diagonals["T3"])
        self._steps = tuple((name, tuple(x.step for x in layers[name])) for name in layers)
        self._products: dict[_Product, Floats] = {}
        # For each equation, the residual of its short sums. The conjugate has the very same.
        self._of_short_sums: dict[object, float] = conjugate._of_short_sums if conjugate else {}

    @classmethod
    def of(cls, rep: Representation) -> "LayeredResiduals | None":
        """Split the matrices into layers, or return None if the general method must take over.

        The labels only suggest the keys. That these are distinct, and that a matrix is at most two
        layers, is checked on the matrices.
        """
        s, sigma, u3 = shared_arrays(rep).labels
        # 2s, 2σ and 2u3 as digits of twelve bits each.
        keys = (s * 2**25 + sigma * 2**13 + u3 * 2).astype(np.int64)
        dim = len(keys)
        ordered = np.sort(keys)
        are_distinct = (ordered[1:] != ordered[:-1]).all()
        if not are_distinct or not -(2**40) < ordered[0] <= ordered[-1] < 2**40:
            return None
        layers = {}
        for name in DIAGONAL:
            if (layer := _diagonal(shared_arrays(rep).arrays(name), dim)) is None:
                return None
            layers[name] = layer
        for lowering, raising in RAISING_OF.items():
            if (parts := _split(shared_arrays(rep).arrays(raising), keys)) is None:
                return None
            layers[raising] = [_layer(*part, dim) for part in parts]
            layers[lowering] = [_layer(-step, j, i, x, dim) for step, i, j, x in parts]
        return cls(rep, layers)

    def of_conjugate(self, rep: Representation) -> "LayeredResiduals | None":
        """Reuse these layers for `rep`, if its matrices are their negative transposes bit for bit.

        It then satisfies the equations if these do. Only its long sums are formed again: they round
        otherwise in its order, and its residual is stored, so must be what it is alone.
        """
        layers = {
            name: [x._replace(values=-x.values) for x in reversed(self._layers[other])]
            for name, other in (_TRANSPOSE_OF | {name: name for name in DIAGONAL}).items()
        }
        for name in DIAGONAL:
            ours = shared_arrays(self._rep).arrays(name)
            if not same_bits(shared_arrays(rep).arrays(name), ours._replace(data=-ours.data)):
                return None
        if all(
            _is_made_of(shared_arrays(rep).arrays(name), layers[name])
            for name in RAISING_OF.values()
        ):
            self._products.clear()
            return LayeredResiduals(rep, layers, conjugate=self)
        return None

    def of_sum(self, terms: tuple[Term, ...], diagonal: Floats | None = None) -> float:
        factors = [fraction.numerator / fraction.denominator for fraction, _ in terms]
        names = tuple(names for _, names in terms)
        sums = _by_step(names, self._steps)
        if diagonal is not None:
            on_diagonal = self._residual(factors, sums.get(0, []), diagonal)
            elsewhere = (self._residual(factors, x) for step, x in sums.items() if step != 0)
            return max([on_diagonal, *elsewhere])
        # A short sum, a·b − b·a − c, rounds alike in an irrep and its conjugate: they share it.
        if names not in self._of_short_sums:
            short = (self._residual(factors, x) for x in sums.values() if len(x) <= 3)
            self._of_short_sums[names] = max(short, default=0.0)
        long = (self._residual(factors, x) for x in sums.values() if len(x) > 3)
        return max([self._of_short_sums[names], *long])

    def _residual(
        self, factors: list[float], summands: list[_Summand], start: Floats | None = None
    ) -> float:
        total = None if start is None else start.copy()
        for term, layers in summands:
            factor = factors[term]
            values = self._product(layers)
            if total is None:
                total = factor * values
            elif factor == -1:
                total -= values
            else:
                total += values if factor == 1 else factor * values
        return 0.0 if total is None else largest(total)

    def _product(self, layers: _Product) -> Floats:
        if not layers:
            return np.ones(self._dim)
        if len(layers) == 1:
            ((name, number),) = layers
            return self._layers[name][number].values
        (a, i), (b, j) = layers
        left, right = self._layers[a][i], self._layers[b][j]
        if not left.step:  # with distinct keys, a layer of step 0 is diagonal
            return left.values * right.values
        if (values := self._products.get(layers)) is None:
            values = right.values.take(left.columns, mode="clip")
            values *= left.values
            if a[0] == b[0]:  # X+X− and X−X+ are in the Casimir too
                self._products[layers] = values
        return values


@lru_cache(maxsize=256)  # nearly all irreps have the same steps
def _by_step(
    terms: tuple[tuple[str, ...], ...], steps: tuple[tuple[str, tuple[int, ...]], ...]
) -> dict[int, list[_Summand]]:
    """Group the products of layers that the terms are made of by their summed step."""
    sums = defaultdict(list)
    steps_of = dict(steps)
    for term, names in enumerate(terms):
        for layers in product(*([(n, i) for i in range(len(steps_of[n]))] for n in names)):
            sums[sum(steps_of[name][i] for name, i in layers)].append((term, layers))
    return dict(sums)


def _is_made_of(matrix: Csr, layers: list[_Layer]) -> bool:
    """Tell whether each row holds just the nonzero entries of the layers, in their order."""
    if not len(matrix.data):
        return not layers
    place = matrix.indptr[:-1].astype(np.intp)
    for layer in layers:
        filled = layer.values != 0
        # A place past the end is clipped. It counts only if filled, and then the last test fails.
        differs = matrix.data.take(place, mode="clip") != layer.values
        differs |= matrix.indices.take(place, mode="clip") != layer.columns
        if (differs & filled).any():
            return False
        place += filled  # on to the next entry, in the rows that had one
    return np.array_equal(place, matrix.indptr[1:])
