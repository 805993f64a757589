"""`su3cat couple`: the Clebsch–Gordan coefficients of two factors, or the copies among many.

All that can be refused is refused before any coefficient is computed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import catalog
from catalog.cli.options import (
    BASIS_NAMES,
    CatalogPath,
    Convention,
    Force,
    Generate,
    Json,
    Lookup,
    advice_as_options,
)
from catalog.cli.output import note_no_effect, progress_bar, say
from catalog.cli.symmetry import Symmetry, symmetry_in
from catalog.errors import InputError, NotFoundError

if TYPE_CHECKING:
    from catalog import CoupledStates, Coupling, Irrep

# The library's advice, which is in Python's words, and the same for the command.


def couple(
    first: Annotated[
        str, Argument(metavar="IRREP", help="p,q or a name: 2,1 or 10bar. Or a product: 8x8, 3^3.")
    ],
    second: Annotated[str | None, Argument(metavar="IRREP", help="The second factor.")] = None,
    more: Annotated[list[str] | None, Argument(metavar="IRREP...", help="Further factors.")] = None,
    into: Annotated[
        str | None, Option(metavar="IRREP", help="Only this irrep's copies, or one copy: 8_1.")
    ] = None,
    rho: Annotated[
        int | None, Option(metavar="N", help="Only this copy of it. The first is 1.")
    ] = None,
    symmetry: Annotated[
        list[str] | None,
        Option(
            metavar="S",
            help="all, symmetric, antisymmetric, or Young rows such as 2,1. For a group of "
            "factors, counted from 0: 0,1=antisymmetric; repeatable.",
        ),
    ] = None,
    convention: Convention = None,
    exact: Annotated[bool, Option("--exact", help="Give radicals.")] = False,
    states: Annotated[bool, Option("--states", help="Write each coupled state as a sum.")] = False,
    basis: Annotated[
        str | None,
        Option(metavar=BASIS_NAMES, help="For states. de-swart names his convention too."),
    ] = None,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write .csv .h5 .npz .mat .mtx .wl or .tex."),
    ] = None,
    force: Force = False,
    generate: Generate = False,
    path: CatalogPath = None,
    as_json: Json = False,
) -> None:
    """Print the Clebsch-Gordan coefficients of a product.

    For two factors they come as tables of isoscalar factors, one for each isospin s and
    hypercharge Y. With more factors, or with --symmetry, the copies of one total are listed.

    \b
    Examples:
      su3cat couple 8 8 --exact --generate --convention pdg
      su3cat couple 3x3bar --states --exact --generate
      su3cat couple 8 8 --into 8_2 --generate -o factors.csv
      su3cat couple 3 3 3 --into 8 --symmetry all --states --exact
    """
    if as_json and output is not None:
        raise InputError(
            "--json prints, and -o writes a file. Leave -o out and redirect the output"
        )
    factors = _factors_named([first] if second is None else [first, second, *(more or ())])
    total, rho = _copy_named(into, rho)
    request = _Request(
        factors=factors,
        total=total,
        rho=rho,
        convention=convention,
        basis=basis,
        exact=exact,
        states=states,
        output=output,
        force=force,
        generate=generate,
        path=path,
        as_json=as_json,
    )
    with advice_as_options():
        if len(factors) > 2 or symmetry:
            _couple_many_factors(request, symmetry_in(symmetry or []))
        elif output is None:
            _print_pair(request)
        else:
            _write_pair(request, output)
    if output is not None:
        say(f"Wrote {output}")
    elif force:
        note_no_effect("--force", "no file is written")


@dataclass(frozen=True, kw_only=True)
class _Request:
    """What a `couple` command line asks for. An option that was not given is None."""

    factors: list[Irrep]
    total: Irrep | None
    rho: int | None
    convention: str | None
    basis: str | None
    exact: bool
    states: bool
    output: str | None
    force: bool
    generate: bool
    path: str | None
    as_json: bool


def _factors_named(words: Sequence[str]) -> list[Irrep]:
    from catalog.su3.irreps.parsing import as_irrep, factors_in

    factors = list(map(as_irrep, factors_in(words)))
    if len(factors) < 2:
        raise InputError(
            f"{' '.join(words)!r} is one irrep, {factors[0]}. Give two or more, as in 8 8 or 8x8"
        )
    return factors


def _copy_named(into: str | None, rho: int | None) -> tuple[Irrep | None, int | None]:
    """Read the total and the number of its copy from --into and --rho."""
    from catalog.su3.irreps.parsing import as_irrep, term_in

    if rho is not None and rho < 1:
        raise InputError(f"--rho {rho} is no copy: they count from 1")
    if into is None:
        if rho is not None:
            raise InputError("--rho counts the copies of one irrep. Name that with --into")
        return None, None
    total, subscript = term_in(into)
    if subscript is not None and rho not in (None, subscript):
        raise InputError(f"--into {into} and --rho {rho} name two different copies. Give only one")
    return as_irrep(total), rho if subscript is None else subscript


def _look_up(request: _Request, lookup: Lookup) -> Coupling:
    first, second = request.factors
    return lookup.coupling(first, second, request.total, request.convention, request.basis)


def _write_pair(request: _Request, output: str) -> None:
    """Write the isoscalar factors of two irreps, or their coupled states."""
    # Unlike the public `export`, this refuses a file before the coupling is computed.
    from catalog.formats.export import export_coupling

    first, second = request.factors
    with Lookup(request.path, request.generate) as lookup, progress_bar("exporting", None) as bar:
        export_coupling(
            first,
            second,
            partial(_look_up, request, lookup),
            output,
            into=request.total,
            rho=request.rho,
            convention=request.convention,
            basis=request.basis,
            entries=request.states,
            exact=request.exact,
            force=request.force,
            inputs=[] if lookup.catalog is None else [lookup.catalog.path],
            progress=bar,
        )


def _print_pair(request: _Request) -> None:
    """Print the isoscalar factors of two irreps, or their coupled states."""
    from catalog.display.copies import CopySelection
    from catalog.display.isoscalar_factors import FactorTables, check_printable

    first, second = request.factors
    selection = CopySelection.of(first, second, request.total, request.rho)
    check_printable(selection, request.exact)
    with Lookup(request.path, request.generate) as lookup:
        cg = _look_up(request, lookup)
    result: FactorTables | StateSums
    with progress_bar("finding the exact values", None) as bar:
        if request.states:
            from catalog.display.sums import StateSums  # loads SciPy

            result = StateSums.of_pair(cg, selection, request.exact, bar)
        else:
            result = FactorTables(cg, selection, request.exact, bar)
    if request.as_json:
        result.print_json()
    else:
        result.print()


def _couple_many_factors(request: _Request, symmetry: Symmetry) -> None:
    """List the copies of one total, or print or write their states."""
    from catalog.display.many import has_symmetry

    many = catalog.couple_many(
        *request.factors,
        into=request.total,
        symmetry=symmetry,
        convention=request.convention,
        basis=request.basis,
    )
    _check_copies(many, symmetry, request.rho)
    if request.output is None:
        _print_many(request, many)
    else:
        _write_coupled_states(request, many, request.output)
    if request.path is not None:
        note_no_effect("-C", "these copies are always computed, and use no catalog")
    if symmetry is not None and not has_symmetry(many):
        note_no_effect("--symmetry", "no two factors are equal")


def _check_copies(many: CoupledStates, symmetry: Symmetry, rho: int | None) -> None:
    """Refuse a total that does not occur, or not as often as `rho`."""
    name = many.total.name
    if not many and symmetry is not None and catalog.couple_many(*many.factors, into=many.total):
        raise NotFoundError(
            f"No {name} in this product has that symmetry. To list those that occur, give "
            "--symmetry all"
        )
    if not many:
        raise NotFoundError(f"{name} is not in this product. To list the totals, leave --into out")
    if rho is not None and rho > len(many):
        choices = "1" if len(many) == 1 else f"from 1 to {len(many)}"
        raise NotFoundError(f"There is no copy rho = {rho} of {name} here. Give --rho {choices}")


def _print_many(request: _Request, many: CoupledStates) -> None:
    from catalog.display.many import print_copies, print_copies_json
    from catalog.display.sums import StateSums

    copy = None if request.rho is None else request.rho - 1
    if request.states and request.as_json:
        StateSums.of_many(many, copy, request.exact).print_json()
    elif request.states:
        StateSums.of_many(many, copy, request.exact).print()
    elif request.as_json:
        print_copies_json(many, copy, request.exact)
    else:
        print_copies(many, copy, request.exact)


def _write_coupled_states(request: _Request, many: CoupledStates, output: str) -> None:
    # --states asks for the states that it would print, even of a file that holds a matrix.
    names_de_swart = request.states and many.basis is None and many.convention != "catalog"
    with progress_bar("exporting", None) as bar:
        catalog.export(
            many,
            output,
            rho=request.rho,
            basis="de-swart" if names_de_swart else None,
            exact=request.exact,
            force=request.force,
            progress=bar,
        )
