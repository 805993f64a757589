"""Where a `Representation` gets its arrays: computed, reordered, or decoded by the store."""

from dataclasses import dataclass
from typing import Protocol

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
        return Csr(*(part.copy() for part in self.matrices[name]))

    def labels(self) -> Labels:
        return Labels(*(part.copy() for part in self.state_labels))
