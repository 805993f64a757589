"""The irreps in a product or a power, as a table, JSON or CSV."""

from collections.abc import Mapping, Sequence
from itertools import chain

from catalog.display.csv import print_rows_as_csv
from catalog.display.json import irrep_json, print_json
from catalog.display.tables import print_lines, table_lines
from catalog.errors import LimitError
from catalog.su3.irreps.irrep import Irrep

_COLUMNS = ("p", "q", "name", "dim", "triality", "casimir2", "casimir3")
_MOST_TRIALS = 2 * 10**9  # divisions, to name all terms in a few seconds


def product_text(factors: Sequence[Irrep]) -> str:
    """Write a product by its Dynkin labels and by its names.

    >>> product_text([Irrep(1, 0), Irrep(0, 1)])
    '(1,0) × (0,1) = 3 × 3bar'
    """
    return f"{' × '.join(map(str, factors))} = {' × '.join(irrep.name for irrep in factors)}"


def check_names(terms: Mapping[Irrep, int]) -> None:
    """Refuse terms that are too large to name, which needs the divisors of each dimension."""
    if sum(min(irrep.dim, 10**18) ** (1 / 3) for irrep in terms) > _MOST_TRIALS:
        raise LimitError(
            f"Naming these {len(terms):,} terms would take too long. In Python, a * b lists them"
        )


def print_terms(terms: Mapping[Irrep, int], heading: str) -> None:
    print(f"{heading}, dimension {sum(irrep.dim * n for irrep, n in terms.items()):,}")
    rows = [(irrep, irrep.name, count) for irrep, count in terms.items()]
    print_lines(table_lines(chain([("(p,q)", "name", "multiplicity")], rows)))


def print_terms_json(terms: Mapping[Irrep, int]) -> None:
    print_json([irrep_json(irrep) | {"multiplicity": n} for irrep, n in terms.items()])


def print_terms_csv(terms: Mapping[Irrep, int]) -> None:
    lines = ([*(getattr(irrep, name) for name in _COLUMNS), n] for irrep, n in terms.items())
    print_rows_as_csv([*_COLUMNS, "multiplicity"], lines)
