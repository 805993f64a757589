"""Selections of entries: from a caller's arguments, and back into words and options."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from catalog.errors import InputError, LimitError
from catalog.limits import MAX_COUPLING_LEVEL, MAX_FACTORS, check_level
from catalog.store.entries import (
    CouplingEntry,
    Entry,
    IrrepEntry,
    Records,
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

    `remove` and `atlas` return one, and a `Difference` holds three. Its length counts both kinds,
    so it is false if it is empty. As text it names the entries, in ranges where it can.

    Attributes
    ----------
    irreps : tuple of Irrep
        The irreps, sorted by p and then q.
    couplings : tuple of (Irrep, Irrep)
        The products, sorted, each with its lesser irrep first.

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

    def __len__(self) -> int:
        return len(self.irreps) + len(self.couplings)

    def __str__(self) -> str:
        couplings = (CouplingEntry.of(*pair) for pair in self.couplings)
        return in_ranges([*map(IrrepEntry.of, self.irreps), *couplings])

    def __repr__(self) -> str:
        return f"<Entries: {self}>"


def as_entries(entries: Iterable[Entry]) -> Entries:
    """Sort entries into the irreps and couplings that users know."""
    ordered = sorted(entries)
    return Entries(tuple(irreps_among(ordered)), tuple(couplings_among(ordered)))


class IrrepList(list[Irrep]):
    """The irreps that `pack` wrote or `unpack` added, and what else went with them.

    It compares, prints and pickles as a plain list of `Irrep`, sorted by p and then q. So it is
    false if it has no irrep, whatever its couplings are, and a copy of it has no attributes.

    Attributes
    ----------
    couplings : tuple of (Irrep, Irrep)
        The products that were packed or added, sorted, each with its lesser irrep first.
    notices : tuple of str
        The names of the notices that were packed or added. ``README.txt`` stands for its notes.
    fingerprint : str or None
        The fingerprint of the whole archive, as `Catalog.fingerprint` gives it. It is None if
        `pack` wrote no archive.

    Examples
    --------
    >>> from catalog import pack
    >>> packed = pack("few.zip", "data/su3", irreps=["8"], couplings=["3x3bar"])
    >>> packed, packed.couplings
    ([Irrep(p=1, q=1)], ((Irrep(p=0, q=1), Irrep(p=1, q=0)),))
    """

    couplings: tuple[tuple[Irrep, Irrep], ...] = ()
    notices: tuple[str, ...] = ()
    fingerprint: str | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)  # which releases before 1.3 can load too


def as_irrep_list(entries: Iterable[Entry], notices: Iterable[str], fingerprint: str) -> IrrepList:
    """Report what has gone into an archive, or has come out of one."""
    ordered = as_entries(entries)
    result = IrrepList(ordered.irreps)
    result.couplings = ordered.couplings
    result.notices = tuple(notices)
    result.fingerprint = fingerprint
    return result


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


def named(irreps: Iterable[IrrepLike], couplings: Products) -> set[Entry]:
    """Parse the irreps and products that a caller names."""
    entries: set[Entry] = set(map(IrrepEntry.of, _irreps(irreps)))
    for pair in _pairs(couplings):
        check_levels(*pair)
        entry = CouplingEntry.of(*pair)
        if not entry.is_allowed:
            raise LimitError(
                f"{entry} has {entry.factors:,} isoscalar factors, and a catalog holds whole "
                f"products of up to {MAX_FACTORS:,}. Compute single terms: su3cat couple "
                "{},{} {},{} --generate --into IRREP".format(*entry.key)
            )
        entries.add(entry)
    return entries


def couplings_up_to(max_coupling_level: object) -> set[Entry]:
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


def irreps_up_to(max_level: object, max_dim: object) -> set[Entry]:
    """List every irrep within both bounds, if `max_level` is given."""
    largest = None if max_dim is None else as_int(max_dim, "max_dim", minimum=1)
    if max_level is None:
        return set()
    level = as_int(max_level, "N")
    check_level(level, f"N = {level}")
    return {IrrepEntry.of(i) for i in up_to_level(level) if largest is None or i.dim <= largest}


def select(
    folder: Folder,
    records: Records,
    *,
    irreps: Iterable[IrrepLike] = (),
    max_level: int | None = None,
    max_coupling_level: int | None = None,
    couplings: Products = (),
    strict: bool = False,
) -> Records:
    """Choose among a catalog's records, in order. Choosing nothing means everything.

    An entry that is named must be there. A bound that takes in more than the catalog holds gives a
    warning or, if `strict`, an error.
    """
    chosen = named(irreps, couplings)
    if not chosen and max_level is None and max_coupling_level is None:
        return dict(records)
    if absent := chosen - records.keys():
        raise not_held(folder, min(absent), records)
    if max_level is not None:
        level = as_int(max_level, "max_level")
        held = irreps_among(records)
        warn_if_short(folder, held, max_level=level, strict=strict)
        chosen.update(IrrepEntry.of(irrep) for irrep in held if irrep.level <= level)
    if max_coupling_level is not None:
        level = as_int(max_coupling_level, "max_coupling_level")
        pairs = couplings_within(folder, couplings_among(records), level, strict)
        chosen.update(CouplingEntry.of(*pair) for pair in pairs)
    return {entry: record for entry, record in records.items() if entry in chosen}


def options_for(entries: Iterable[Entry]) -> str:
    """Spell a selection for the command line that gives just these entries in any larger catalog.

    >>> options_for(named(["1", "3", "3bar", "27"], ["8x10"]))
    '2,2 --max-level 1 --coupling 1,1x3,0'
    """
    chosen = set(entries)
    bounds = []
    if level := complete_level(irreps_among(chosen)):
        bounds.append(f"--max-level {level}")
        chosen -= irreps_up_to(level, None)
    level = 0
    while level < MAX_COUPLING_LEVEL and couplings_up_to(level + 1) <= chosen:
        level += 1
    if level:
        bounds.append(f"--couplings {level}")
        chosen -= couplings_up_to(level)
    others = sorted(chosen)
    irreps = [f"{irrep.p},{irrep.q}" for irrep in irreps_among(others)]
    couplings = [entry.option for entry in others if isinstance(entry, CouplingEntry)]
    return " ".join([*irreps, *bounds, *couplings])
