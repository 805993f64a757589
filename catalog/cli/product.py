"""`su3cat product`."""

import catalog
from catalog.cli.options import (
    IrrepText,
    Json,
)
from catalog.cli.printing.output import irrep_json, print_json, table_lines


def product(first: IrrepText, second: IrrepText, as_json: Json = False) -> None:
    """Decompose a tensor product. Needs no catalog.

    \b
    Example:
      su3cat product 8 8
    """
    a, b = catalog.Irrep.parse(first), catalog.Irrep.parse(second)
    terms = a * b
    if as_json:
        print_json([irrep_json(irrep) | {"multiplicity": n} for irrep, n in terms.items()])
    else:
        print(f"{a} × {b} = {a.name} × {b.name}, dimension {a.dim * b.dim:,}")
        rows = [(irrep, irrep.name, count) for irrep, count in terms.items()]
        print(*table_lines([("(p,q)", "name", "multiplicity"), *rows]), sep="\n")
