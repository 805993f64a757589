"""What a catalog holds, as a card for a terminal or a notebook."""

from collections.abc import Mapping
from typing import Any

from catalog.text import counted, format_size


def catalog_card(info: Mapping[str, Any]) -> dict[str, object]:
    """Word `Catalog.info` for people, as the rows of a card."""
    holds = info["holds"]
    if info["unfinished"]:
        holds += " (a writer is at work or was interrupted)"
    couplings = f"{info['couplings']:,}"
    if info["couplings"]:
        factors = counted(info["factors"], "isoscalar factor")
        couplings += f" ({info['holds_couplings']}), with {factors}"
    return {
        "path": info["path"],
        "holds": holds,
        "irreps": f"{info['irreps']:,}",
        "states": f"{info['states']:,}",
        "couplings": couplings,
        "size": format_size(info["size"]),
        "worst residual": f"{info['max_error']:.2g}",
        "format version": info["format_version"],
        "fingerprint": info["fingerprint"],
    }
