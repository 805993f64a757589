"""Results as JSON."""

import json
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from catalog.display.tables import ITEMS_AT_ONCE, batches

if TYPE_CHECKING:
    from catalog import Entries, Irrep
    from catalog.su3.matrices.exact import Surd


def print_json(data: object) -> None:
    print(json.dumps(data, allow_nan=False))


def print_json_lists(
    head: Mapping[str, object],
    lists: Mapping[str, Iterable[object]],
    items_at_once: int = ITEMS_AT_ONCE,
) -> None:
    """Print one object that ends in lists, which are written as they come and never held whole."""
    sys.stdout.write(json.dumps(head, allow_nan=False).removesuffix("}"))
    for name, items in lists.items():
        sys.stdout.write(f", {json.dumps(name)}: [")
        separator = ""
        for batch in batches(items, items_at_once):
            without_brackets = json.dumps(batch, allow_nan=False)[1:-1]
            sys.stdout.write(separator + without_brackets)
            separator = ", "
        sys.stdout.write("]")
    print("}")


def value_json(value: "float | Surd") -> dict[str, object]:
    """Give a coefficient's float and, if it is exact, its text."""
    if isinstance(value, float):
        return {"value": value}
    return {"value": float(value), "exact": value.root_text()}


def irrep_json(irrep: "Irrep") -> dict[str, object]:
    return {
        "p": irrep.p,
        "q": irrep.q,
        "name": irrep.name,
        "dim": irrep.dim,
        "triality": irrep.triality,
        "casimir2": str(irrep.casimir2),
        "casimir3": str(irrep.casimir3),
    }


def pair_json(first: "Irrep", second: "Irrep") -> dict[str, object]:
    return {"first": irrep_json(first), "second": irrep_json(second)}


def entries_json(entries: "Entries") -> dict[str, list[dict[str, object]]]:
    return {
        "irreps": list(map(irrep_json, entries.irreps)),
        "couplings": [pair_json(*pair) for pair in entries.couplings],
    }
