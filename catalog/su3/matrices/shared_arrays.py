"""The arrays behind a `Representation`: computed or read when first needed, and then kept."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from catalog.caching import cached_property
from catalog.limits import within_memory
from catalog.su3.arrays import Complexes, Csr, Ints, Labels, Source
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices import bases, operators
from catalog.su3.matrices.change_of_basis import InBasis, isospins
from catalog.su3.matrices.exact import Surd, exact_entries, rounded_roots
from catalog.su3.matrices.operators import Matrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array


# Up to this size, adding dense matrices takes less time than SciPy needs to start a sum.
_MOST_STATES_FOR_DENSE_SUMS = 100


class SharedArrays:
    """The arrays behind a `Representation`, for the package's own modules. Users get copies."""

    def __init__(self, irrep: Irrep, source: Source) -> None:
        self.source = source
        self.basis = source.basis if isinstance(source, InBasis) else "paper"
        self._irrep = irrep
        self._cache: dict[str, Csr] = {}
        self._asked_for: set[str] = set()

    @cached_property
    def labels(self) -> Labels:
        """Shared and not to be changed."""
        return self.source.labels()

    @property
    def has_labels(self) -> bool:
        """If not, `labels` is refused, and the eight matrices are complex."""
        return bases.has_labels(self._irrep, self.basis)

    @property
    def two_s(self) -> Ints:
        """Twice the isospin of each row, which is definite even where the weight is not."""
        return self.labels.two_s if self.has_labels else isospins(self._irrep, self.basis)

    def arrays(self, name: str) -> Csr:
        """Give one of the eight matrices, Y or F1…F8, shared and not to be changed."""
        if name not in self._cache:
            self._cache[name] = self._new(name)
        return self._cache[name]

    @within_memory("the matrix")
    def named(self, name: str) -> csr_array:
        """Give one of the eight matrices, Y or F1…F8, which belongs to the caller."""
        if name == "Y":
            matrix = 4 * self.named("U3") + 2 * self.named("T3")
            # Dividing by SciPy, or as complex numbers, would multiply by a rounded reciprocal.
            parts = matrix.data.view(np.float64)
            parts /= 3
            parts += 0  # turns −0.0 into 0.0
            return matrix
        if name in operators.PART_OF and isinstance(self.source, InBasis) and not self.has_labels:
            # Every F is imaginary here, so a raising matrix's entries part into two of them.
            letter, is_real_part = operators.PART_OF[name]
            part = (lambda z: 1j * z.imag) if is_real_part else (lambda z: -1j * z.real)
            return self.source.matrix(f"{letter}p", part).scipy()
        if name in operators.F_NAMES:
            return self._hermitian(lambda name: self.arrays(name).scipy(), name)
        if name in self._asked_for or name in self._cache:
            return self.arrays(name).scipy(copy=True)
        # Most callers ask once, and for them keeping a copy would double the time and memory.
        self._asked_for.add(name)
        return self._new(name).scipy()

    def write_dense(self, names: tuple[str, ...], stack: Complexes) -> None:
        """Write some of F1…F8 into a stack of zero matrices."""
        if self._irrep.dim > _MOST_STATES_FOR_DENSE_SUMS:
            for name, matrix in zip(names, stack, strict=True):
                self.named(name).toarray(out=matrix)
            return

        @cache
        def dense(name: str) -> NDArray[Any]:
            if name in operators.RAISING_OF:
                return np.asarray(dense(operators.RAISING_OF[name]).T.conj())
            if isinstance(self.source, InBasis):
                return self.source.dense(name)
            return self.arrays(name).dense()

        stack[:] = [self._hermitian(dense, name) for name in names]

    def exact_entries(self, name: str) -> Iterator[tuple[int, int, Surd]]:
        """Give (row, column, value) of the nonzero entries of `named(name)`, in row order."""
        matrix = self.arrays(name) if name in operators.NAMES else self.named(name)
        return exact_entries(name, matrix, self.two_s)

    def _hermitian(self, matrix: Callable[[str], Matrix], name: str) -> Matrix:
        """Form one of F1…F8 from the eight matrices, which are sparse or dense."""
        result: Matrix
        if name == "F8" and not self.has_labels:
            # F8 = 3Y/√12 is rounded as one root, so that the octet's is −i f to the last bit.
            result = 4 * matrix("U3") + 2 * matrix("T3")
            entries = operators.stored_entries(result)
            three_y = entries.imag.astype(np.int64)
            entries[...] = 1j * rounded_roots(three_y * abs(three_y), np.array(12))
        else:
            result = operators.hermitian(matrix, name)
        operators.stored_entries(result)[...] += 0  # turns −0.0 into 0.0
        return result

    def _new(self, name: str) -> Csr:
        if name not in operators.NAMES:
            return Csr.of(self.named(name))
        if name in operators.RAISING_OF:
            return self.arrays(operators.RAISING_OF[name]).adjoint()
        return self.source.matrix(name)
