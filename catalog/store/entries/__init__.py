"""The kinds of thing that a catalog holds. Everything else in the pipeline works on any entry."""

import re
from collections.abc import Collection, Iterable
from typing import TypeVar

from catalog.store.entries.entry import Entry as Entry
from catalog.store.entries.irrep import IrrepEntry as IrrepEntry
from catalog.su3.irrep import Irrep

KINDS: tuple[type[Entry], ...] = (IrrepEntry,)

_Kind = TypeVar("_Kind", bound=Entry)


def entry_of(file: str) -> Entry | None:
    """The entry whose path inside a catalog is `file`, if any."""
    key = tuple(map(int, re.findall(r"[pq]([0-9]{1,3})", file.rpartition("/")[2])))
    for kind in KINDS:
        if len(key) == kind.KEY_SIZE and (entry := kind(key)).file == file and entry.is_allowed:
            return entry
    return None


def of_kind(kind: type[_Kind], entries: Iterable[Entry]) -> list[_Kind]:
    return [entry for entry in entries if type(entry) is kind]


def irreps_among(entries: Iterable[Entry]) -> list[Irrep]:
    return [entry.irrep for entry in of_kind(IrrepEntry, entries)]


def format_of(entries: Iterable[Entry]) -> int:
    """The oldest format version that can hold them."""
    return max((entry.FORMAT for entry in entries), default=1)


def index_size(entries: Collection[Entry]) -> int:
    """About how many bytes an index of the entries takes."""
    return sum(kind.index_size(of_kind(kind, entries)) for kind in KINDS)


def estimated_size(entries: Collection[Entry]) -> int:
    """About how many bytes the entries add to a catalog, their share of the index included."""
    return sum(entry.cost.file for entry in entries) + index_size(entries)
