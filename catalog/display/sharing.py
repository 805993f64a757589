"""What pack, unpack, diff and cite report, as text and JSON."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from catalog.display.json import entries_json
from catalog.display.tables import counted_entries
from catalog.text import printable

if TYPE_CHECKING:
    from catalog import Difference, Entries

_BIBTEX_FIELD = re.compile(r"^  (\w+) = \{(.*)\},$", re.MULTILINE)


def print_packed(packed: "Entries", archive: str, without: str | None) -> None:
    if not packed:
        print(printable(f"Nothing to pack: {without} holds it all, so {archive} was not written"))
        return
    print(f"Packed {counted_entries(packed)} into {printable(archive)}")
    print_notices(packed)
    print(f"Fingerprint: {packed.fingerprint}")


def print_unpacked(added: "Entries", archive: str, info: Mapping[str, Any] | None) -> None:
    """Say what was added. `info` is that of the catalog afterwards, and None in a dry run."""
    count = counted_entries(added)
    if info is None:
        outcome = f"It would add {count}"
    else:
        outcome = f"Added {count}; the catalog holds {info['holds']}"
        if info["couplings"]:
            outcome += f", and {info['holds_couplings']}"
    print(f"{printable(archive)} is sound. {outcome}")
    if added:
        print(f"New: {added}")
    print_notices(added)


def print_notices(entries: "Entries") -> None:
    if entries.notices:
        print(f"Notices: {', '.join(entries.notices)}")


def transfer_json(name: str, entries: "Entries") -> dict[str, object]:
    """Describe what was packed or added, with the irreps under `name`."""
    listed = entries_json(entries)
    return {
        name: listed["irreps"],
        "couplings": listed["couplings"],
        "notices": entries.notices,
        "fingerprint": entries.fingerprint,
    }


def difference_json(change: "Difference") -> dict[str, object]:
    return {
        "same": not change,
        "only_first": entries_json(change.only_first),
        "only_second": entries_json(change.only_second),
        "different": entries_json(change.different),
    }


def citation_json(bibtex: str) -> dict[str, object]:
    """Give a citation with the fields that programs need. Those that it lacks are None."""
    fields = dict(_BIBTEX_FIELD.findall(bibtex))
    names = "version", "fingerprint", "selection", "command"
    return {name: fields.get(name) for name in names} | {"bibtex": bibtex}
