"""One recoupling symbol, as a table of its entries or as JSON."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from catalog.display.json import irrep_json, print_json_lists, value_json
from catalog.display.tables import coefficient_text, print_lines, table_lines
from catalog.progress import Progress
from catalog.su3.coupling.sign_choice import convention_named
from catalog.su3.recoupling.symbols import arrow, kind_named


class SymbolEntries:
    """One symbol, ready to print. A forbidden one is refused. Exact values need no SymPy."""

    def __init__(
        self,
        kind: str,
        irreps: Sequence[str],
        convention: str,
        exact: bool,
        progress: Progress | None,
    ) -> None:
        self._kind = kind_named(kind)
        self._convention = convention_named(convention)
        self._irreps = self._kind.irreps_in(irreps)
        self._kind.require_allowed(self._irreps)
        values = self._kind.values(self._irreps.values(), convention, exact, progress)
        self._shape = values.shape
        self._entries = [
            ([copy + 1 for copy in index], value) for index, value in np.ndenumerate(values)
        ]

    def print(self) -> None:
        kind, irreps = self._kind, self._irreps
        names = {letter: irrep.name for letter, irrep in irreps.items()}
        axes = [arrow([irrep.name for irrep in coupling]) for coupling in kind.couplings(irreps)]
        print(f"{kind.name} symbol: the overlap of {kind.overlap.format_map(names)}")
        print(f"Convention {self._convention}; the rhos count the copies of {', '.join(axes)}")
        header = [*(f"rho{axis + 1}" for axis in range(len(self._shape))), "value"]
        rows = ([*rhos, coefficient_text(value)] for rhos, value in self._entries)
        print_lines(table_lines(chain([header], rows)))

    def print_json(self) -> None:
        head = {
            "kind": self._kind.name,
            "convention": self._convention,
            "irreps": {letter: irrep_json(irrep) for letter, irrep in self._irreps.items()},
            "shape": self._shape,
        }
        objects = ({"rho": rhos, **value_json(value)} for rhos, value in self._entries)
        print_json_lists(head, {"entries": objects})
