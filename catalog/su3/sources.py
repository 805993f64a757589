"""Where a `Representation` gets its arrays: from memory, or decoded on demand by the store."""

from dataclasses import dataclass
from typing import Protocol

from catalog.su3.arrays import Csr, Labels


class Source(Protocol):
    """The arrays of one irrep. They are shared: callers must not change them."""

    def matrix(self, name: str) -> Csr:
        """One of `operators.INDEPENDENT`, with rising columns and no stored zero."""

    def labels(self) -> Labels: ...


@dataclass(frozen=True)
class InMemory:
    matrices: dict[str, Csr]
    state_labels: Labels

    def matrix(self, name: str) -> Csr:
        return self.matrices[name]

    def labels(self) -> Labels:
        return self.state_labels
