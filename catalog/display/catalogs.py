"""Showing what a catalog holds: its card, and the lists of its irreps and products.

`--help` imports this module, so what loads NumPy is imported where it is used.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from catalog.display.json import irrep_json, pair_json, print_json
from catalog.display.tables import print_lines, table_lines
from catalog.text import counted, format_size

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from catalog.su3.irreps.irrep import Irrep

_Pair = tuple["Irrep", "Irrep"]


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


def print_irreps(irreps: Iterable["Irrep"]) -> None:
    ordered = sorted(irreps, key=_by_level)
    rows = [(i, i.name, i.dim, i.triality, i.casimir2, i.casimir3) for i in ordered]
    print_lines(table_lines([("(p,q)", "name", "dim", "triality", "C2", "C3"), *rows]))


def print_irreps_json(irreps: Iterable["Irrep"]) -> None:
    print_json([irrep_json(irrep) for irrep in sorted(irreps, key=_by_level)])


def print_irreps_csv(table: "NDArray[np.void]") -> None:
    """Print the result of `Catalog.table`, in the order of the other lists."""
    from catalog.display.csv import print_csv

    print_csv(table.dtype.names or (), [table[table.argsort(order=["level", "q"])]])


def print_products(pairs: Iterable[_Pair]) -> None:
    rows = [(f"{a} × {b}", f"{a.name} × {b.name}", a.dim * b.dim) for a, b in _in_order(pairs)]
    print_lines(table_lines([("product", "names", "dim"), *rows]))


def print_products_json(pairs: Iterable[_Pair]) -> None:
    print_json([pair_json(*pair) for pair in _in_order(pairs)])


def print_products_csv(pairs: Iterable[_Pair]) -> None:
    from catalog.display.csv import print_rows_as_csv

    lines = ((a.p, a.q, a.name, b.p, b.q, b.name, a.dim * b.dim) for a, b in _in_order(pairs))
    print_rows_as_csv(("p1", "q1", "name1", "p2", "q2", "name2", "dim"), lines)


def _by_level(irrep: "Irrep") -> tuple[int, int]:
    """Give the key that sorts irreps as 1, 3, 3bar, 6, 8, 6bar and so on."""
    return irrep.level, irrep.q


def _in_order(pairs: Iterable[_Pair]) -> list[_Pair]:
    """Sort products by their larger factor, and then by the other."""
    return sorted(pairs, key=lambda pair: sorted(map(_by_level, pair), reverse=True))
