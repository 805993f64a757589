"""The arrays behind a `Representation`: computed, reordered, or decoded by the store."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from catalog.limits import within_memory
from catalog.su3 import operators
from catalog.su3.arrays import Csr, Labels
from catalog.su3.radicals import Radical, exact_entries

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Source(Protocol):
    """The arrays of one irrep. Each call gives new ones, which belong to the caller."""

    def matrix(self, name: str) -> Csr:
        """One of `operators.INDEPENDENT`, with rising columns and no stored zero."""

    def labels(self) -> Labels: ...


@dataclass(frozen=True)
class InMemory:
    matrices: dict[str, Csr]
    state_labels: Labels

    def matrix(self, name: str) -> Csr:
        return Csr._make(map(np.copy, self.matrices[name]))

    def labels(self) -> Labels:
        return Labels._make(map(np.copy, self.state_labels))


class Contents:
    """What the package's own modules use of a `Representation`, which gives users only copies."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._kept: dict[str, Csr] = {}
        self._asked_for: set[str] = set()

    @cached_property
    def labels(self) -> Labels:
        """Shared and not to be changed."""
        return self.source.labels()

    def arrays(self, name: str) -> Csr:
        """One of the eight matrices, shared and not to be changed."""
        if name not in self._kept:
            self._kept[name] = self._new(name)
        return self._kept[name]

    @within_memory("the matrix")
    def named(self, name: str) -> csr_array:
        """One of the eight matrices, Y or F1…F8, which belongs to the caller."""
        if name == "Y":
            matrix = 4 * self.named("U3") + 2 * self.named("T3")
            matrix.data /= 3  # SciPy's own division multiplies by a rounded reciprocal.
            return matrix
        if name in operators.F_NAMES:
            matrix = operators.hermitian(self.named, name)
            matrix.data += 0  # turns −0.0 into 0.0
            return matrix
        if name in self._asked_for or name in self._kept:
            return self.arrays(name).scipy(copy=True)
        # Most callers ask once, and for them keeping a copy would double the time and memory.
        self._asked_for.add(name)
        return self._new(name).scipy()

    def exact_entries(self, name: str) -> Iterator[tuple[int, int, Radical]]:
        """(row, column, value) of the nonzero entries of `named(name)`, in row order."""
        return exact_entries(name, self.named(name), self.labels.two_s)

    def _new(self, name: str) -> Csr:
        if name in operators.RAISING_OF:
            return self.arrays(operators.RAISING_OF[name]).transposed()
        return self.source.matrix(name)
