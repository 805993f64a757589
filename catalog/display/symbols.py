"""One recoupling symbol, as a table of its entries or as JSON."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from catalog.display.json import irrep_json, print_json_lists, value_json
from catalog.display.tables import coefficient_text, print_lines, table_lines
from catalog.errors import InputError, NotFoundError
from catalog.progress import Progress
from catalog.su3.coupling.sign_choice import convention_named
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.parsing import as_irrep
from catalog.su3.recoupling.shapes import triple
from catalog.su3.recoupling.symbols import Kind, kind_named
from catalog.text import counted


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
        self._irreps = _irreps_by_letter(self._kind, irreps)
        _require_allowed(self._kind, self._irreps)
        values = self._kind.values(self._irreps.values(), convention, exact, progress)
        self._shape = values.shape
        self._entries = [
            ([copy + 1 for copy in index], value) for index, value in np.ndenumerate(values)
        ]

    def print(self) -> None:
        kind, irreps = self._kind, self._irreps
        names = {letter: irrep.name for letter, irrep in irreps.items()}
        axes = [_arrow([names[letter] for letter in axis.split()]) for axis in kind.axes]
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


def _irreps_by_letter(kind: Kind, words: Sequence[str]) -> dict[str, Irrep]:
    """Parse the irreps of one symbol, and give them by their letters."""
    letters = kind.letters.split()
    if len(words) != len(letters):
        raise InputError(
            f"One {kind.name} symbol takes {len(letters)} irreps, but got "
            f"{counted(len(words), 'irrep')}. Give {kind.letters}, for the overlap of "
            + kind.overlap.format_map({letter: letter for letter in letters})
        )
    return dict(zip(letters, map(as_irrep, words), strict=True))


def _require_allowed(kind: Kind, irreps: Mapping[str, Irrep]) -> None:
    """Refuse a symbol that has no entry to print, and say which coupling is forbidden."""
    for axis in kind.axes:
        first, second, term = (irreps[letter] for letter in axis.split())
        if not triple(first, second, term).copies:
            raise NotFoundError(
                f"This {kind.name} symbol is forbidden: it needs {_arrow(axis.split())}, but "
                f"{term.name} is not in {first.name} × {second.name}. Check the order, "
                f"{kind.letters}, or list the terms: su3cat product {first.p},{first.q} "
                f"{second.p},{second.q}"
            )


def _arrow(names: Sequence[str]) -> str:
    return "{} × {} → {}".format(*names)
