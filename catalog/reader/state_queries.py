"""Answers to a query on state labels, as a stream or as one array."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from catalog.errors import InputError
from catalog.limits import check_memory, within_memory
from catalog.store.entries import IrrepEntry, irreps_among
from catalog.store.folder import Folder
from catalog.store.index.queries import Index
from catalog.store.inventory import not_held, warn_if_short
from catalog.su3.arrays import STATE, Ints, States
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.irreps.labels import Label, as_int, doubled, doubled_spin, tripled
from catalog.su3.irreps.parsing import as_irrep
from catalog.su3.matrices.bases import (
    Multiplets,
    basis_named,
    check_labels,
    count_multiplets,
    has_labels,
    multiplets,
    multiplets_in_basis,
    states_of,
)

_STATES_PER_CHUNK = 2**16


@dataclass(frozen=True)
class StateFilter:
    """A query on state labels, as integers, which is applied to multiplets. None matches all.

    `basis` is that of the rows in the answer.
    """

    two_s: int | None
    two_sigma: int | None
    two_u3: int | None
    three_y: int | None
    basis: str

    @classmethod
    def of(
        cls,
        s: Label | None,
        sigma: Label | None,
        u3: Label | None,
        y: Label | None,
        basis: str = "paper",
    ) -> "StateFilter":
        two_sigma = None if sigma is None else doubled(sigma, "sigma")
        two_u3 = None if u3 is None else doubled(u3, "u3")
        three_y = None if y is None else tripled(y, "y")
        if three_y is None and two_sigma is not None and two_u3 is not None:
            three_y = 2 * two_u3 + two_sigma  # which the index can search for
        return cls(None if s is None else doubled_spin(s), two_sigma, two_u3, three_y, basis)

    @property
    def matches_all(self) -> bool:
        return (self.two_s, self.two_sigma, self.two_u3, self.three_y) == (None,) * 4

    def require_labels(self, irreps: Iterable[Irrep]) -> None:
        """Refuse if an irrep has multiplets that are asked for, but no labels on its rows."""
        for irrep in irreps:
            if not has_labels(irrep, self.basis):
                p, q = np.array(irrep.p), np.array(irrep.q)
                if count_multiplets(p, q, self.two_s, self.three_y):
                    check_labels(irrep, self.basis)

    def matching(self, found: Multiplets) -> Multiplets:
        """Of multiplets with the right spin and hypercharge, keep those with a wanted state."""
        two_sigma = self._two_sigma(found)
        if two_sigma is None:
            return found
        keep = (np.abs(two_sigma) <= found.two_s) & ((found.two_s - two_sigma) % 2 == 0)
        if self.two_u3 is not None:
            keep &= found.three_y - two_sigma == 2 * self.two_u3
        return found.take(np.flatnonzero(keep))

    def counts(self, matching: Multiplets) -> Ints:
        """Count the wanted states in each multiplet."""
        whole_multiplets = self.two_sigma is None and self.two_u3 is None
        return matching.two_s + 1 if whole_multiplets else np.ones_like(matching.two_s)

    def states(self, matching: Multiplets) -> States:
        return states_of(matching, self._two_sigma(matching), self.basis)

    def _two_sigma(self, found: Multiplets) -> Ints | None:
        if self.two_sigma is not None:
            return np.full_like(found.two_s, self.two_sigma)
        return None if self.two_u3 is None else found.three_y - 2 * self.two_u3


def _chunks(batches: Iterable[Multiplets], wanted: StateFilter) -> Iterator[Multiplets]:
    """Yield the multiplets with wanted states, in runs of about `_STATES_PER_CHUNK` of those."""
    for batch in batches:
        found = multiplets_in_basis(wanted.matching(batch), wanted.basis)
        chunk = np.cumsum(wanted.counts(found)) // _STATES_PER_CHUNK
        starts = np.flatnonzero(np.diff(chunk, prepend=-1)).tolist()
        for start, stop in pairwise([*starts, len(chunk)]):
            yield found.take(slice(start, stop))


def multiplet_chunks(
    index: Index, irreps: list[Irrep], wanted: StateFilter
) -> Iterator[Multiplets]:
    """Check a query now, and then stream the stored multiplets that have its states."""
    wanted.require_labels(irreps)
    return _chunks(index.multiplets(irreps, wanted.two_s, wanted.three_y), wanted)


def computed_states(
    irrep: IrrepLike,
    *,
    s: Label | None = None,
    sigma: Label | None = None,
    u3: Label | None = None,
    y: Label | None = None,
    max_level: int | None = None,
    basis: str | None = None,
) -> Iterator[States]:
    """Give what `Catalog.iter_states` gives for one irrep, from the formulas and with no index."""
    wanted = StateFilter.of(s, sigma, u3, y, "paper" if basis is None else basis_named(basis))
    irrep = as_irrep(irrep)
    level = optional_int(max_level, "max_level")
    if level is not None and irrep.level > level:
        return iter(())
    wanted.require_labels([irrep])
    found = multiplets(irrep)
    keep = np.full(len(found.p), True)
    if wanted.two_s is not None:
        keep &= found.two_s == wanted.two_s
    if wanted.three_y is not None:
        keep &= found.three_y == wanted.three_y
    return map(wanted.states, _chunks([found.take(np.flatnonzero(keep))], wanted))


def all_states(index: Index, irreps: list[Irrep], wanted: StateFilter) -> States:
    """Gather the wanted states in one array, or refuse as soon as they are too many."""
    hint = "Add a filter, or stream them with cat.iter_states()"

    def check_size(count: int) -> None:
        check_memory(count * STATE.itemsize, f"{count:,} states or more", hint)

    if wanted.matches_all:
        check_size(sum(irrep.dim for irrep in irreps))
    chunks = []
    count = 0
    for chunk in multiplet_chunks(index, irreps, wanted):
        chunks.append(chunk)
        count += int(wanted.counts(chunk).sum())
        check_size(count)
    with within_memory(f"{count:,} states", hint):
        result = np.empty(count, STATE)
    start = 0
    for states in map(wanted.states, chunks):
        result[start : start + len(states)] = states
        start += len(states)
    return result


def optional_int(value: object, name: str) -> int | None:
    return None if value is None else as_int(value, name)


def irreps_searched(
    folder: Folder, index: Index, one: object, p: object, q: object, max_level: object
) -> list[Irrep]:
    """List the irreps that a query covers. One that is named must be there."""
    if one is not None:
        if p is not None or q is not None:
            raise InputError("An irrep, and p or q too, were given. Give one or the other")
        named = as_irrep(one)
        p, q = named.p, named.q
    p = optional_int(p, "p")
    q = optional_int(q, "q")
    level = optional_int(max_level, "max_level")
    if p is not None and q is not None:
        irreps = [as_irrep((p, q))]
        entry = IrrepEntry.of(irreps[0])
        if index.record(entry) is None:
            raise not_held(folder, entry, index.records())
    else:
        irreps = irreps_among(index.records())
        warn_if_short(folder, irreps, max_level=level, p=p, q=q)
    return [
        irrep
        for irrep in irreps
        if p in (None, irrep.p) and q in (None, irrep.q) and (level is None or irrep.level <= level)
    ]
