"""What a catalog knows about each of its files."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from catalog.store.entries import Entry


class Record(NamedTuple):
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


def catalog_fingerprint(records: Iterable[Record]) -> str:
    lines = (f"{' '.join(map(str, r.entry.key))} {r.fingerprint}\n" for r in sorted(records))
    return sha256("".join(lines).encode())
