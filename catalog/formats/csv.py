"""The state labels as a table. Halves are decimals: a spreadsheet would take 1/2 for a date."""

import csv
from collections.abc import Iterator
from pathlib import Path

from catalog.su3.representation import Representation

_ROWS_AT_ONCE = 2**14


def write(rep: Representation, names: tuple[str, ...], path: Path) -> Iterator[float]:
    states = rep.states
    with path.open("w", encoding="ascii", newline="") as file:
        table = csv.writer(file)
        table.writerow(states.dtype.names or ())
        for start in range(0, len(states), _ROWS_AT_ONCE):
            table.writerows(states[start : start + _ROWS_AT_ONCE].tolist())
            yield min(1, (start + _ROWS_AT_ONCE) / len(states))
