"""What the pipeline needs to know about a kind of stored thing."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from catalog.errors import CatalogError
from catalog.su3.arrays import Ints


class Cost(NamedTuple):
    """Estimates, but for `largest_file`, which no honest file exceeds. Sizes are in bytes."""

    work: int  # µs to make or check it
    memory: int
    exact_work: int  # to check it with --exact
    exact_memory: int
    file: int
    largest_file: int


class Made(NamedTuple):
    """The bytes of a verified entry's file, and what its header says."""

    image: bytes
    fingerprint: str
    max_error: float


class Held(NamedTuple):
    """The numbers in a file, and what its header claims about them."""

    content: Any
    fingerprint: str
    max_error: float


@dataclass(frozen=True)
class Entry(ABC):
    """One file of a catalog and its rows in the index, named by a few integers.

    Kinds import HDF5 and their mathematics only when they make or read a file, so that a command
    can plan its work and start its workers first. `MODULES` names what those should load.
    """

    key: tuple[int, ...]

    NOUN: ClassVar[str]
    FOLDER: ClassVar[str]  # also the name of its table in the index
    KEY_SIZE: ClassVar[int]
    FORMAT: ClassVar[int]  # the first format version that has this kind
    DERIVED_TABLE: ClassVar[str]
    MODULES: ClassVar[tuple[str, ...]]

    def __lt__(self, other: "Entry") -> bool:
        return (self.FORMAT, self.key) < (other.FORMAT, other.key)

    def failed(self, failures: Sequence[str]) -> CatalogError:
        """The error for an entry that `make` could not verify."""
        return CatalogError(
            f"{self} failed verification and was not stored ({failures[0]}). "
            "Check the machine, and report this as a bug"
        )

    @property
    @abstractmethod
    def file(self) -> str:
        """Its path inside a catalog, whose last part spells the key."""

    @property
    @abstractmethod
    def is_allowed(self) -> bool:
        """Whether a catalog can hold an entry with this key."""

    @property
    @abstractmethod
    def option(self) -> str:
        """How `su3cat build` is asked for it."""

    @property
    @abstractmethod
    def cost(self) -> Cost: ...

    @classmethod
    @abstractmethod
    def make(cls, entries: Sequence[Self]) -> Iterator[Made]:
        """Compute, verify and encode each in turn. Neighbours may share work."""

    @abstractmethod
    def decode(self, image: bytes) -> Held:
        """Read a file without trusting it. A `DamagedError` gives the cause alone."""

    @abstractmethod
    def fault(self, held: Held, exact: bool) -> str | None:
        """Why these are not the entry's numbers, bit for bit, or None if they are."""

    @abstractmethod
    def fingerprint(self, content: Any) -> str:
        """SHA-256 of the numbers in the canonical form of docs/format.md."""

    @abstractmethod
    def description(self) -> tuple[object, ...]:
        """The columns of its row between the key and `file`."""

    @abstractmethod
    def derived_rows(self) -> Ints:
        """Its rows in `DERIVED_TABLE`, each of which starts with the key."""

    @classmethod
    @abstractmethod
    def index_size(cls, entries: Collection[Self]) -> int:
        """About how many bytes these take in an index."""
