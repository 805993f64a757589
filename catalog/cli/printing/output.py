"""Data goes to stdout, messages to stderr."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from catalog import Irrep


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(data: object) -> None:
    print(json.dumps(data, allow_nan=False))


def finite(number: float) -> float | None:
    """JSON has no infinity."""
    return number if math.isfinite(number) else None


def print_card(rows: Mapping[str, object]) -> None:
    width = max(map(len, rows))
    for name, value in rows.items():
        print(f"{name:<{width}}  {value}")


def table_lines(rows: Iterable[Sequence[object]]) -> list[str]:
    """Right-aligned columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in cells]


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
