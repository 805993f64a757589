"""`su3cat product`."""

from typing import Annotated

from typer import Argument, Option

import catalog
from catalog.cli.options import IrrepText, Json
from catalog.cli.printing.output import irrep_json, print_json, print_long_table

_MOST_TRIALS = 2 * 10**9  # divisions, to name all terms in a few seconds


def product(
    first: IrrepText,
    second: Annotated[str | None, Argument(metavar="IRREP", help="The second factor.")] = None,
    more: Annotated[list[str] | None, Argument(metavar="IRREP...", help="Further factors.")] = None,
    symmetric: Annotated[
        int | None, Option(metavar="N", help="The symmetric part of one irrep's Nth power.")
    ] = None,
    antisymmetric: Annotated[
        int | None, Option(metavar="N", help="Its antisymmetric part.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Decompose a tensor product or a power. Needs no catalog.

    \b
    Examples:
      su3cat product 8 8
      su3cat product 3 3 3
      su3cat product 8 --symmetric 3
    """
    factors = [
        catalog.Irrep.parse(text) for text in (first, second, *(more or ())) if text is not None
    ]
    if (symmetric is not None) + (antisymmetric is not None) + (len(factors) > 1) != 1:
        raise catalog.InputError(
            "Give two irreps or more, or one irrep with either --symmetric N or --antisymmetric N"
        )
    a = factors[0]
    if symmetric is not None:
        terms, title = (
            a.symmetric_power(symmetric),
            f"Symmetric power {symmetric} of {a} = {a.name}",
        )
    elif antisymmetric is not None:
        terms = a.antisymmetric_power(antisymmetric)
        title = f"Antisymmetric power {antisymmetric} of {a} = {a.name}"
    else:
        from catalog.su3.irrep import product_of

        terms = product_of(factors)
        title = f"{' × '.join(map(str, factors))} = {' × '.join(irrep.name for irrep in factors)}"
    if sum(min(irrep.dim, 10**18) ** (1 / 3) for irrep in terms) > _MOST_TRIALS:
        raise catalog.LimitError(
            f"Naming these {len(terms):,} terms would take too long. In Python, a * b lists them"
        )
    if as_json:
        print_json([irrep_json(irrep) | {"multiplicity": n} for irrep, n in terms.items()])
    else:
        print(f"{title}, dimension {sum(irrep.dim * n for irrep, n in terms.items()):,}")
        rows = [(irrep, irrep.name, count) for irrep, count in terms.items()]
        print_long_table([("(p,q)", "name", "multiplicity"), *rows])
