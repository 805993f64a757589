"""`su3cat product`: the irreps in a tensor product or a power."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from catalog.cli.options import Csv, Json, integers_in
from catalog.cli.output import check_one_format
from catalog.errors import InputError
from catalog.text import counted

if TYPE_CHECKING:
    from catalog import Irrep


def product(
    first: Annotated[
        str, Argument(metavar="IRREP", help="p,q or a name; or a product, such as 8x8 or 3^6.")
    ],
    second: Annotated[str | None, Argument(metavar="IRREP", help="The second factor.")] = None,
    more: Annotated[list[str] | None, Argument(metavar="IRREP...", help="Further factors.")] = None,
    symmetric: Annotated[
        int | None, Option(metavar="N", help="The symmetric part of one irrep's Nth power.")
    ] = None,
    antisymmetric: Annotated[
        int | None, Option(metavar="N", help="Its antisymmetric part.")
    ] = None,
    symmetry: Annotated[
        str | None,
        Option(metavar="ROWS", help="Its part with this Young diagram, for one tableau: 2,1."),
    ] = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Decompose a tensor product or a power. Needs no catalog.

    \b
    Examples:
      su3cat product 8 8
      su3cat product 3x3x3bar
      su3cat product 3^6 --csv
      su3cat product 8 --symmetric 3
      su3cat product 8 --symmetry 2,1
    """
    from catalog.display import direct_sums
    from catalog.su3.irreps.parsing import factors_in

    check_one_format(as_json, as_csv)
    factors = factors_in([word for word in (first, second, *(more or ())) if word is not None])
    heading, terms = _terms_of(first, factors, symmetric, antisymmetric, symmetry)
    direct_sums.check_names(terms)
    if as_json:
        direct_sums.print_terms_json(terms)
    elif as_csv:
        direct_sums.print_terms_csv(terms)
    else:
        direct_sums.print_terms(terms, heading)


def _terms_of(
    first: str,
    factors: list["Irrep"],
    symmetric: int | None,
    antisymmetric: int | None,
    symmetry: str | None,
) -> tuple[str, Mapping["Irrep", int]]:
    """Decompose the product or the power that was asked for, and give it a heading."""
    from catalog.display.direct_sums import product_text
    from catalog.su3.irreps.direct_sum import product_of

    base = factors[0]
    powers = [option for option in (symmetric, antisymmetric, symmetry) if option is not None]
    if not powers and len(factors) == 1:
        raise InputError(
            f"{first!r} is one irrep, {base}. Give two irreps or more, as in 8 8 or 8x8, or "
            "add --symmetric N, --antisymmetric N or --symmetry ROWS"
        )
    if not powers:
        return product_text(factors), product_of(factors)
    if len(powers) > 1 or (len(factors) > 1 and symmetry is None):
        raise InputError(
            "Give two irreps or more, or one irrep with one of --symmetric N, --antisymmetric N "
            "and --symmetry ROWS"
        )
    of_base = f"of {base} = {base.name}"
    if symmetric is not None:
        return f"Symmetric power {symmetric} {of_base}", base.symmetric_power(symmetric)
    if antisymmetric is not None:
        terms = base.antisymmetric_power(antisymmetric)
        return f"Antisymmetric power {antisymmetric} {of_base}", terms
    rows = _young_rows(str(symmetry), factors)
    diagram = ",".join(map(str, rows))
    heading = f"Power {sum(rows)} {of_base} with the symmetry ({diagram}), for one tableau"
    return heading, base.plethysm(rows)


def _young_rows(text: str, factors: list["Irrep"]) -> tuple[int, ...]:
    """Read the diagram of --symmetry. As for `couple`, the power may be written out."""
    named = {"symmetric": (len(factors),), "antisymmetric": (1,) * len(factors)}
    rows = integers_in(text)
    if rows is None and len(factors) > 1:
        rows = named.get(text.strip().lower().replace("-", ""))
    if rows is None:
        raise InputError(
            f"{text!r} is no Young diagram. Give the lengths of its rows, such as 2,1, or use "
            "--symmetric N or --antisymmetric N"
        )
    if len(factors) > 1 and (len(set(factors)) > 1 or len(factors) != sum(rows)):
        raise InputError(
            f"--symmetry {text} is about {counted(sum(rows), 'equal factor')}. Give only one irrep"
        )
    return rows
