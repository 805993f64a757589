"""SHA256SUMS, which `sha256sum -c` reads."""

import re
from collections.abc import Iterable

from catalog.store.records import Record
from catalog.text import encoding_of

MAX_BYTES = 2**26  # half a million files

_LINE = re.compile(r"\\?([0-9a-fA-F]{64})[ \t]+\*?(.+)")


def render(records: Iterable[Record]) -> bytes:
    hashes = {record.entry.file: record.sha256 for record in records}
    return "".join(f"{hashes[file]}  {file}\n" for file in sorted(hashes)).encode()


def portable(name: str) -> str:
    """A relative path with forward slashes and no ./ in it."""
    return "/".join(part for part in re.split(r"[/\\]", name) if part not in ("", "."))


def parse(content: bytes) -> tuple[dict[str, str], list[int]]:
    """The hash of each listed file, and the numbers of the lines that cannot be used."""
    hashes: dict[str, str] = {}
    unusable = []
    for number, line in enumerate(content.decode(encoding_of(content), "replace").splitlines(), 1):
        if match := _LINE.fullmatch(line.strip()):
            if hashes.setdefault(portable(match[2]), match[1].lower()) != match[1].lower():
                unusable.append(number)
        elif line.strip():
            unusable.append(number)
    return hashes, unusable
