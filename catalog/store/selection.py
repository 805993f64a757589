"""Selections of entries: from a caller's arguments, and back into words and options."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from catalog.errors import InputError, LimitError, NotFoundError
from catalog.limits import MAX_COUPLING_LEVEL, MAX_FACTORS, check_level
from catalog.progress import Meter, Progress
from catalog.store.entries import (
    CouplingEntry,
    Entry,
    IrrepEntry,
    Records,
    combined_fingerprint,
    couplings_among,
    irreps_among,
)
from catalog.store.folder import Folder
from catalog.store.inventory import (
    complete_level,
    couplings_within,
    in_ranges,
    not_held,
    warn_if_short,
)
from catalog.su3.coupling.terms import check_levels
from catalog.su3.irreps.irrep import Irrep, IrrepLike, up_to_level
from catalog.su3.irreps.labels import as_int
from catalog.su3.irreps.parsing import as_irrep, as_irreps, as_pair

Products = Iterable[str | Sequence[IrrepLike]]


@dataclass(frozen=True, repr=False)
class Entries:
    """Some of the irreps and couplings of a catalog.

    `pack`, `unpack`, `remove`, `atlas` and `Catalog.export` return one, and a `Difference` holds
    three. Its length counts both kinds, so it is false if it is empty. Two are equal if they have
    the same irreps and couplings. As text it names the entries, in ranges where it can.

    Attributes
    ----------
    irreps : tuple of Irrep
        The irreps, sorted by p and then q.
    couplings : tuple of (Irrep, Irrep)
        The products, sorted, each with its lesser irrep first.
    notices : tuple of str
        The names of the licences and citations that went with the entries. ``README.txt`` stands
        for its notes.
    fingerprint : str or None
        The fingerprint of all that the file holds which was written or unpacked, as
        `Catalog.fingerprint` gives it. It is None where there is no such file.

    Examples
    --------
    >>> from catalog import remove
    >>> entries = remove("data/su3", above=2, couplings=["8x8"], dry_run=True)
    >>> len(entries.irreps), entries.couplings
    (9, ((Irrep(p=1, q=1), Irrep(p=1, q=1)),))
    >>> print(entries)
    p+q = 3 to 4, and (1,1) × (1,1)
    """

    irreps: tuple[Irrep, ...] = ()
    couplings: tuple[tuple[Irrep, Irrep], ...] = ()
    notices: tuple[str, ...] = field(default=(), compare=False)
    fingerprint: str | None = field(default=None, compare=False)

    def __len__(self) -> int:
        return len(self.irreps) + len(self.couplings)

    def __str__(self) -> str:
        couplings = (CouplingEntry.of(*pair) for pair in self.couplings)
        return in_ranges([*map(IrrepEntry.of, self.irreps), *couplings])

    def __repr__(self) -> str:
        return f"<Entries: {self}>"


def as_entries(
    entries: Iterable[Entry], notices: Iterable[str] = (), fingerprint: str | None = None
) -> Entries:
    """Sort entries into the irreps and couplings that users know."""
    ordered = sorted(entries)
    irreps, couplings = irreps_among(ordered), couplings_among(ordered)
    return Entries(tuple(irreps), tuple(couplings), tuple(notices), fingerprint)


@dataclass(frozen=True)
class Selection:
    """What a caller chose by ``[IRREP]... [--max-level N] [--couplings K] [--coupling AxB]...``.

    `irreps` and `couplings` are those that were named. A product keeps the order of its factors,
    since that changes signs. A selection is false if nothing was chosen, and its `str` is the words
    of the command line.

    >>> chosen = Selection.of(irreps=["27"], max_level=1, couplings=["10x8"])
    >>> print(chosen)
    2,2 --max-level 1 --coupling 3,0x1,1
    >>> len(chosen.entries())
    5
    """

    irreps: tuple[Irrep, ...] = ()
    max_level: int | None = None
    max_coupling_level: int | None = None
    couplings: tuple[tuple[Irrep, Irrep], ...] = ()

    @classmethod
    def of(
        cls,
        *,
        irreps: Iterable[IrrepLike] = (),
        max_level: int | None = None,
        max_coupling_level: int | None = None,
        couplings: Products | None = (),
    ) -> Self:
        """Read the arguments of a public function."""
        named_irreps = tuple(_irreps(irreps))
        pairs = tuple(sorted(set(_pairs(couplings))))
        for pair in pairs:
            _require_storable(*pair)
        return cls(
            named_irreps,
            _bound(max_level, "max_level"),
            _bound(max_coupling_level, "max_coupling_level"),
            pairs,
        )

    @classmethod
    def covering(cls, entries: Iterable[Entry]) -> Self:
        """Find the shortest selection that gives just these entries, in any larger catalog too.

        >>> print(Selection.covering(named(["1", "3", "3bar", "27"], ["10x8"])))
        2,2 --max-level 1 --coupling 1,1x3,0
        """
        rest = set(entries)
        max_level = complete_level(irreps_among(rest)) or None
        level = 0
        while level < MAX_COUPLING_LEVEL and coupling_entries_up_to(level + 1) <= rest:
            level += 1
        max_coupling_level = level or None
        rest -= irrep_entries_up_to(max_level, None) | coupling_entries_up_to(max_coupling_level)
        others = as_entries(rest)
        return cls(others.irreps, max_level, max_coupling_level, others.couplings)

    def __bool__(self) -> bool:
        return self != Selection()

    def __str__(self) -> str:
        words = [f"{irrep.p},{irrep.q}" for irrep in self.irreps]
        if self.max_level is not None:
            words.append(f"--max-level {self.max_level}")
        if self.max_coupling_level is not None:
            words.append(f"--couplings {self.max_coupling_level}")
        words += [f"--coupling {a.p},{a.q}x{b.p},{b.q}" for a, b in self.couplings]
        return " ".join(words)

    def named(self) -> set[Entry]:
        """Return the entries that were named, without those of the bounds."""
        couplings = (CouplingEntry.of(*pair) for pair in self.couplings)
        return {*map(IrrepEntry.of, self.irreps), *couplings}

    def entries(self) -> set[Entry]:
        """Return every entry that is named or within a bound, whether it is stored or not."""
        irreps = irrep_entries_up_to(self.max_level, None)
        return self.named() | irreps | coupling_entries_up_to(self.max_coupling_level)

    def in_both_orders(self) -> Self:
        """Name each product with its factors exchanged too, as a whole catalog serves it."""
        exchanged = {(second, first) for first, second in self.couplings}
        return replace(self, couplings=tuple(sorted({*self.couplings, *exchanged})))

    def products(self) -> list[tuple[Irrep, Irrep]]:
        """List each named product in its own order of factors, and those of the bound in both."""
        pairs = set(self.couplings)
        for first, second in couplings_among(coupling_entries_up_to(self.max_coupling_level)):
            pairs |= {(first, second), (second, first)}
        return sorted(pairs)

    def records_in(self, folder: Folder, records: Records, *, strict: bool = False) -> Records:
        """Choose among a catalog's records, in order. Choosing nothing means everything.

        An entry that is named must be there. A bound that takes in more than the catalog holds
        gives a warning or, if `strict`, an error. An error has one command that builds all of it.
        """
        if not self:
            return dict(records)
        chosen = self.entries() if strict else self.named()
        if missing := chosen - records.keys():
            raise _not_all_held(folder, missing, records.keys())
        if self.max_level is not None:
            held = irreps_among(records)
            warn_if_short(folder, held, max_level=self.max_level)
            chosen.update(IrrepEntry.of(irrep) for irrep in held if irrep.level <= self.max_level)
        if self.max_coupling_level is not None:
            pairs = couplings_within(folder, couplings_among(records), self.max_coupling_level)
            chosen.update(CouplingEntry.of(*pair) for pair in pairs)
        return {entry: record for entry, record in records.items() if entry in chosen}

    def fingerprint(self, known: Mapping[Entry, str], progress: Progress | None = None) -> str:
        """Return the fingerprint that a catalog of just these entries has.

        `known` has the fingerprints of some entries, such as the stored ones. The rest is computed.
        """
        entries = self.entries()
        fingerprints = {entry: known[entry] for entry in entries & known.keys()}
        work = {entry: entry.cost.work for entry in sorted(entries - known.keys())}
        meter = Meter(work, progress)
        for entry in work:
            fingerprints[entry] = entry.computed_fingerprint()
            meter.done(entry)
        return combined_fingerprint(fingerprints)


def build_command(folder: Folder, missing: Collection[Entry], held: Iterable[Entry]) -> str:
    """Spell one command that adds the `missing` entries, and no others, to those `held`."""
    whole = Selection.covering([*held, *missing])
    # A bound is worth its words only if it stands for several of the missing entries.
    if len(irrep_entries_up_to(whole.max_level, None).intersection(missing)) < 2:
        whole = replace(whole, max_level=None)
    if len(coupling_entries_up_to(whole.max_coupling_level).intersection(missing)) < 2:
        whole = replace(whole, max_coupling_level=None)
    bounds = replace(whole, irreps=(), couplings=())
    others = as_entries(set(missing) - bounds.entries())
    words = replace(bounds, irreps=others.irreps, couplings=others.couplings)
    return folder.command(f"build {words}")


def _not_all_held(folder: Folder, missing: set[Entry], held: Collection[Entry]) -> NotFoundError:
    if len(missing) == 1:
        return not_held(folder, min(missing), held)
    return NotFoundError(
        f"The catalog at {folder} lacks {in_ranges(missing)}. "
        f"Add them: {build_command(folder, missing, held)}"
    )


def _bound(level: object, name: str) -> int | None:
    return None if level is None else as_int(level, name)


def _pairs(products: Products | None) -> list[tuple[Irrep, Irrep]]:
    if products is None:
        return []
    if isinstance(products, str):
        return [as_pair(products)]
    listed = list(products) if isinstance(products, Iterable) else [products]
    if len(listed) == 2 and all(
        isinstance(item, Irrep | int) or _holds_only_integers(item) for item in listed
    ):
        raise InputError(
            f"couplings={products!r} is not clearly a list of products. Write one product as "
            "[(first, second)], and dimensions as text: ['8x8', '8x10']"
        )
    return list(map(as_pair, listed))


def _holds_only_integers(item: object) -> bool:
    return isinstance(item, tuple | list) and all(isinstance(n, int | np.integer) for n in item)


def _irreps(irreps: Iterable[IrrepLike]) -> list[Irrep]:
    """Parse irreps, and tell a caller who lists a product among them where that belongs."""
    if isinstance(irreps, list | tuple):
        for text in irreps:
            if isinstance(text, str) and _is_product(text):
                raise InputError(
                    f"{text!r} is a product, not an irrep. Choose it with --coupling (couplings=)"
                )
    return as_irreps(irreps)


def _is_product(text: str) -> bool:
    with suppress(InputError):
        as_irrep(text)
        return False
    with suppress(InputError):
        as_pair(text)
        return True
    return False


def _require_storable(first: Irrep, second: Irrep) -> None:
    check_levels(first, second)
    entry = CouplingEntry.of(first, second)
    if not entry.is_allowed:
        raise LimitError(
            f"{entry} has {entry.factors:,} isoscalar factors, and a catalog holds whole "
            f"products of up to {MAX_FACTORS:,}. Compute single terms: su3cat couple "
            "{},{} {},{} --generate --into IRREP".format(*entry.key)
        )


def named(irreps: Iterable[IrrepLike], couplings: Products) -> set[Entry]:
    """Parse the irreps and products that a caller names."""
    return Selection.of(irreps=irreps, couplings=couplings).named()


def coupling_entries_up_to(max_coupling_level: object) -> set[Entry]:
    """List every product of two irreps with p+q up to the bound, if one is given."""
    if max_coupling_level is None:
        return set()
    level = as_int(max_coupling_level, "K")
    if level > MAX_COUPLING_LEVEL:
        raise LimitError(
            f"K = {level} is over the limit: beyond K = {MAX_COUPLING_LEVEL}, some products have "
            f"more than {MAX_FACTORS:,} isoscalar factors. Lower it, and add others with --coupling"
        )
    return {
        CouplingEntry.of(*pair) for pair in combinations_with_replacement(up_to_level(level), 2)
    }


def irrep_entries_up_to(max_level: object, max_dim: object) -> set[Entry]:
    """List every irrep within both bounds, if `max_level` is given."""
    largest = None if max_dim is None else as_int(max_dim, "max_dim", minimum=1)
    if max_level is None:
        return set()
    level = as_int(max_level, "N")
    check_level(level, f"N = {level}")
    return {IrrepEntry.of(i) for i in up_to_level(level) if largest is None or i.dim <= largest}
