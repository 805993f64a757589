"""Where a `Representation` gets its arrays: computed, reordered, or decoded by the store."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from catalog.su3.arrays import Csr, Labels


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
