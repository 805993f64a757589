"""The kinds of thing that a catalog holds. Everything else in the pipeline works on any entry."""

import hashlib
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from catalog.caching import cached_property
from catalog.errors import CatalogError
from catalog.limits import MAX_FACTORS, MAX_LEVEL
from catalog.store.folder import (
    COUPLING_FORMAT,
    COUPLINGS,
    IRREP_FORMAT,
    IRREPS,
    coupling_file,
    irrep_file,
)
from catalog.su3.arrays import Ints, same_bits
from catalog.su3.coupling.terms import TermCounts, pair_text, term_counts
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import multiplets
from catalog.su3.matrices.generators import generate
from catalog.su3.matrices.operators import INDEPENDENT
from catalog.su3.matrices.representation import InMemory, Representation, shared_arrays
from catalog.su3.verification.irreps import tolerance_for, verify_in_turn, verify_representation

if TYPE_CHECKING:
    from catalog.su3.coupling.layout import IsoscalarTable

_SURELY_ALLOWED = 40  # up to this p1+q1+p2+q2, no product has too many factors


class Cost(NamedTuple):
    """Estimates, but for `largest_file`, which no honest file exceeds. Sizes are in bytes."""

    work: int  # µs to make or check it
    memory: int
    exact_work: int  # to check it with --exact
    exact_memory: int
    file: int
    largest_file: int


class EncodedFile(NamedTuple):
    """The bytes of a verified entry's file, and what its header says."""

    image: bytes
    fingerprint: str
    max_error: float


class DecodedFile(NamedTuple):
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
    KEY_NAMES: ClassVar[tuple[str, ...]]
    FORMAT: ClassVar[int]  # the first format version that has this kind
    DERIVED_TABLE: ClassVar[str]
    MODULES: ClassVar[tuple[str, ...]]

    def __lt__(self, other: "Entry") -> bool:
        return (self.FORMAT, self.key) < (other.FORMAT, other.key)

    def failed(self, failures: Sequence[str]) -> CatalogError:
        """Make the error for an entry that `make` could not verify."""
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
    def make(cls, entries: Sequence[Self]) -> Iterator[EncodedFile]:
        """Compute, verify and encode each in turn. Neighbours may share work."""

    @abstractmethod
    def decode(self, image: bytes) -> DecodedFile:
        """Read a file without trusting it. A `DamagedError` gives the cause alone."""

    @abstractmethod
    def fault(self, decoded: DecodedFile, exact: bool) -> str | None:
        """Say why these are not the entry's numbers, bit for bit. None if they are."""

    @abstractmethod
    def fingerprint(self, content: Any) -> str:
        """Return the SHA-256 of the numbers in the canonical form of docs/reference/format.md."""

    @abstractmethod
    def computed_fingerprint(self) -> str:
        """Compute the numbers, and return the fingerprint that they have in every catalog."""

    @abstractmethod
    def description(self) -> tuple[object, ...]:
        """Return the columns of its row between the key and `file`."""

    @abstractmethod
    def derived_rows(self) -> Ints:
        """Return its rows in `DERIVED_TABLE`, each of which starts with the key."""

    @classmethod
    @abstractmethod
    def index_size(cls, entries: Collection[Self]) -> int:
        """Estimate how many bytes these take in an index."""


class IrrepEntry(Entry):
    """The generators and labels of one irrep."""

    NOUN = "irrep"
    FOLDER = IRREPS
    KEY_NAMES = ("p", "q")
    FORMAT = IRREP_FORMAT
    DERIVED_TABLE = "multiplets"
    MODULES = ("catalog.store.h5.stored",)

    @classmethod
    def of(cls, irrep: Irrep) -> Self:
        return cls((irrep.p, irrep.q))

    @cached_property
    def irrep(self) -> Irrep:
        return Irrep(*self.key)

    def __str__(self) -> str:
        return str(self.irrep)

    @property
    def file(self) -> str:
        return irrep_file(*self.key)

    @property
    def is_allowed(self) -> bool:
        return sum(self.key) <= MAX_LEVEL

    @property
    def option(self) -> str:
        return "--irrep {},{}".format(*self.key)

    @cached_property
    def cost(self) -> Cost:
        dim = self.irrep.dim
        return Cost(
            work=4000 + dim,
            memory=800 * dim,
            exact_work=10_000 + 20 * dim,
            exact_memory=2000 * dim,
            file=17_000 + 28 * dim,
            largest_file=2**18 + 256 * dim,  # even uncompressed and without links
        )

    @classmethod
    def make(cls, entries: Sequence[Self]) -> Iterator[EncodedFile]:
        verified = verify_in_turn(generate(*entry.key) for entry in entries)
        for entry, (rep, report) in zip(entries, verified, strict=True):
            if not report:
                raise entry.failed(report.failures)
            yield entry.encode(rep, report.max_error)

    def encode(self, rep: Representation, max_error: float) -> EncodedFile:
        from catalog.store.h5.stored import encode_irrep

        matrices = {name: shared_arrays(rep).arrays(name) for name in INDEPENDENT}
        fingerprint = self.fingerprint(rep)
        image = encode_irrep(
            self.irrep, InMemory(matrices, shared_arrays(rep).labels), fingerprint, max_error
        )
        return EncodedFile(image, fingerprint, max_error)

    def decode(self, image: bytes) -> DecodedFile:
        from catalog.store.h5.stored import decode_irrep

        arrays, fingerprint, max_error = decode_irrep(image, self.irrep)
        return DecodedFile(Representation(self.irrep, arrays), fingerprint, max_error)

    def fault(self, decoded: DecodedFile, exact: bool) -> str | None:
        report = verify_representation(decoded.content, exact=exact)
        if not report:
            return f"its matrices fail verification ({'; '.join(report.failures[:3])})"
        if decoded.content != generate(*self.key):
            return "its numbers are not the catalog's convention, bit for bit"
        if not 0 <= decoded.max_error <= tolerance_for(self.irrep):
            return f"its residual {decoded.max_error} is impossible"
        return None

    def fingerprint(self, content: Representation) -> str:
        digest = hashlib.sha256("su3-catalog {} {}\n".format(*self.key).encode())
        for name in INDEPENDENT:
            matrix = shared_arrays(content).arrays(name)
            digest.update(np.ascontiguousarray(matrix.indptr, "<i4").data)
            digest.update(np.ascontiguousarray(matrix.indices, "<i4").data)
            digest.update(np.ascontiguousarray(matrix.data, "<f8").data)
        for column in shared_arrays(content).labels:
            digest.update(np.ascontiguousarray(column, "<f8").data)
        return digest.hexdigest()

    def computed_fingerprint(self) -> str:
        return self.fingerprint(generate(*self.key))

    def description(self) -> tuple[object, ...]:
        return self.irrep.dim, self.irrep.name

    def derived_rows(self) -> Ints:
        return np.stack(multiplets(self.irrep), axis=1)

    @classmethod
    def index_size(cls, entries: Collection[Self]) -> int:
        irreps = [entry.irrep for entry in entries]
        level = max((irrep.level for irrep in irreps), default=0)
        # Irreps share their labels, of which a level allows about ⅔·level³.
        labels = min(sum(irrep.dim for irrep in irreps), 2 * (level + 1) ** 3 // 3)
        return 60 * labels + sum(300 + 42 * (irrep.p + 1) * (irrep.q + 1) for irrep in irreps)


class CouplingEntry(Entry):
    """The isoscalar factors of a whole product. Its key has the lesser irrep first."""

    NOUN = "coupling"
    FOLDER = COUPLINGS
    KEY_NAMES = ("p1", "q1", "p2", "q2")
    FORMAT = COUPLING_FORMAT
    DERIVED_TABLE = "coupling_terms"
    MODULES = (
        "catalog.store.h5.stored",
        "catalog.su3.coupling.coupling",
        "catalog.su3.verification.couplings",
    )

    @classmethod
    def of(cls, first: Irrep, second: Irrep) -> Self:
        a, b = sorted((first, second))
        return cls((a.p, a.q, b.p, b.q))

    @property
    def pair(self) -> tuple[Irrep, Irrep]:
        return Irrep(*self.key[:2]), Irrep(*self.key[2:])

    @cached_property
    def terms(self) -> TermCounts:
        return term_counts(*self.pair)

    @property
    def factors(self) -> int:
        return int(self.terms.factors.sum())

    @property
    def multiplets(self) -> int:
        """How many the product has, which is the number of its rows and of its columns."""
        p, q, count, _ = self.terms
        return int(((p + 1) * (q + 1) * count).sum())

    def __str__(self) -> str:
        return pair_text(*self.pair)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.key,)  # without what it has cached

    @property
    def file(self) -> str:
        return coupling_file(*self.key)

    @property
    def is_allowed(self) -> bool:
        level = sum(self.key)
        if self.key[:2] > self.key[2:] or level > MAX_LEVEL:
            return False
        return level <= _SURELY_ALLOWED or self.factors <= MAX_FACTORS

    @property
    def option(self) -> str:
        return "--coupling {},{}x{},{}".format(*self.key)

    @cached_property
    def cost(self) -> Cost:
        factors = self.factors
        multiplets = self.multiplets
        level = sum(self.key)
        work = 5000 + factors + 4 * multiplets
        # Beside the file in several copies, a pass holds the integers of about a million factors.
        of_a_pass = min(factors, 2**20) * (50 + 2 * level)
        memory = 70 * factors + 300 * multiplets + of_a_pass
        return Cost(
            work=work,
            memory=memory,
            exact_work=20 * work,
            exact_memory=memory + factors * (400 + 8 * level),
            file=2600 + 8 * factors + 28 * multiplets,
            largest_file=2**18 + 16 * factors + 128 * multiplets,
        )

    @classmethod
    def make(cls, entries: Sequence[Self]) -> Iterator[EncodedFile]:
        from catalog.store.h5.stored import encode_coupling
        from catalog.su3.coupling.coupling import couple, isoscalar_table_of
        from catalog.su3.verification.couplings import verify_coupling

        for entry in entries:
            table = isoscalar_table_of(couple(*entry.pair))
            report = verify_coupling(table)
            if not report:
                raise entry.failed(report.failures)
            arrays = _arrays_of(table)
            fingerprint = entry.fingerprint(arrays)
            image = encode_coupling(entry.key, arrays, fingerprint, report.max_error)
            yield EncodedFile(image, fingerprint, report.max_error)

    def decode(self, image: bytes) -> DecodedFile:
        from catalog.store.h5.stored import Counts, decode_coupling

        counts = Counts(int(self.terms.multiplicity.sum()), self.multiplets, self.factors)
        return DecodedFile(*decode_coupling(image, self.key, counts))

    def fault(self, decoded: DecodedFile, exact: bool) -> str | None:
        from catalog.su3.coupling.coupling import couple, isoscalar_table_of
        from catalog.su3.verification.couplings import verify_coupling

        ours = isoscalar_table_of(couple(*self.pair))
        report = verify_coupling(ours._replace(values=decoded.content["values"]), exact)
        if not report:
            return f"its factors fail verification ({'; '.join(report.failures[:3])})"
        for name, array in _arrays_of(ours).items():
            if not same_bits((decoded.content[name],), (array,)):
                return f"its {name} are not the catalog's convention, bit for bit"
        if not 0 <= decoded.max_error <= report.tolerance:
            return f"its residual {decoded.max_error} is impossible"
        return None

    def fingerprint(self, content: dict[str, Any]) -> str:
        digest = hashlib.sha256("su3-catalog {} {} {} {}\n".format(*self.key).encode())
        for array in content.values():
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
        return digest.hexdigest()

    def computed_fingerprint(self) -> str:
        from catalog.su3.coupling.coupling import couple, isoscalar_table_of

        return self.fingerprint(_arrays_of(isoscalar_table_of(couple(*self.pair))))

    def description(self) -> tuple[object, ...]:
        return (self.factors,)

    def derived_rows(self) -> Ints:
        p, q, count, _ = self.terms
        return np.stack(np.broadcast_arrays(*self.key, p, q, count), axis=1)

    @classmethod
    def index_size(cls, entries: Collection[Self]) -> int:
        return sum(300 + 40 * len(entry.terms.p) for entry in entries)


def _arrays_of(table: "IsoscalarTable") -> dict[str, NDArray[Any]]:
    """Lay a table of isoscalar factors out as the four arrays of docs/reference/format.md."""
    from catalog.su3.coupling.conventions import exchange_signs

    layout = table.layout
    *factors, two_s, three_y = layout.rows.spins_and_hypercharges()
    first = layout.rows.start[layout.block]
    columns = [layout.copy, two_s[first], three_y[first], layout.start[:-1]]
    terms = [layout.p, layout.q, layout.rho, exchange_signs(table)]
    return {
        "terms": np.stack(terms, axis=1).astype(np.int16),
        "columns": np.stack(columns, axis=1).astype(np.int32),
        "rows": np.stack([two_s, three_y, *factors], axis=1).astype(np.int16),
        "values": table.values,
    }


KINDS: tuple[type[Entry], ...] = (IrrepEntry, CouplingEntry)

_Kind = TypeVar("_Kind", bound=Entry)


def entry_of(file: str) -> Entry | None:
    """Return the entry whose path inside a catalog is `file`, if any."""
    key = tuple(map(int, re.findall(r"[pq]([0-9]{1,3})", file.rpartition("/")[2])))
    for kind in KINDS:
        if len(key) == len(kind.KEY_NAMES):
            entry = kind(key)
            if entry.file == file and entry.is_allowed:
                return entry
    return None


def of_kind(kind: type[_Kind], entries: Iterable[Entry]) -> list[_Kind]:
    return [entry for entry in entries if type(entry) is kind]


def irreps_among(entries: Iterable[Entry]) -> list[Irrep]:
    return [entry.irrep for entry in of_kind(IrrepEntry, entries)]


def couplings_among(entries: Iterable[Entry]) -> list[tuple[Irrep, Irrep]]:
    return [entry.pair for entry in of_kind(CouplingEntry, entries)]


def count_factors(entries: Iterable[Entry]) -> int:
    return sum(entry.factors for entry in of_kind(CouplingEntry, entries))


def index_size(entries: Collection[Entry]) -> int:
    """Estimate how many bytes an index of the entries takes."""
    return sum(kind.index_size(of_kind(kind, entries)) for kind in KINDS)


def estimated_size(entries: Collection[Entry]) -> int:
    """Estimate how many bytes the entries add to a catalog, their share of the index included."""
    return sum(entry.cost.file for entry in entries) + index_size(entries)


class Record(NamedTuple):
    """What the index says about an entry's file."""

    entry: Entry
    size: int
    sha256: str
    fingerprint: str
    max_error: float


Records = dict[Entry, Record]
# A sound file's record, or why the file is not sound.
Outcome = Record | str


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def combined_fingerprint(fingerprints: Mapping[Entry, str]) -> str:
    """Hash the keys and fingerprints of these entries, as docs/reference/format.md defines it."""
    lines = (f"{' '.join(map(str, e.key))} {fingerprints[e]}\n" for e in sorted(fingerprints))
    return sha256("".join(lines).encode())


def catalog_fingerprint(records: Iterable[Record]) -> str:
    """Return the fingerprint of a catalog that lists just these records."""
    return combined_fingerprint({record.entry: record.fingerprint for record in records})
