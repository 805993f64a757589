"""`su3cat couple`."""

from typing import Annotated

from typer import Argument, Option

import catalog
from catalog.cli.options import Folder, Force, Generate, IrrepText, Json, opened, or_generate
from catalog.cli.printing import progress
from catalog.cli.printing.output import say


def couple(
    first: IrrepText,
    second: Annotated[str, Argument(metavar="IRREP", help="The second factor.")],
    into: Annotated[str | None, Option(metavar="IRREP", help="Only this irrep's copies.")] = None,
    convention: Annotated[
        str, Option(metavar="C", help="catalog, de-swart or draayer-akiyama.")
    ] = "catalog",
    exact: Annotated[bool, Option("--exact", help="Give radicals.")] = False,
    states: Annotated[bool, Option("--states", help="Write each coupled state as a sum.")] = False,
    basis: Annotated[
        str | None,
        Option(metavar="paper|gt|de-swart", help="For --states, and for the matrix in a file."),
    ] = None,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write .csv .npz .mat .mtx .wl or .tex."),
    ] = None,
    force: Force = False,
    generate: Generate = False,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Print the Clebsch-Gordan coefficients of a product.

    They come as tables of isoscalar factors, one for each isospin s and hypercharge Y.

    \b
    Examples:
      su3cat couple 8 8 --exact --generate --convention de-swart
      su3cat couple 3 3bar --states --exact --generate
      su3cat couple 10 8 --into 8 --generate -o factors.csv
    """
    from catalog.cli.printing import couplings
    from catalog.su3.coupling.conventions import CATALOG, convention_named
    from catalog.su3.gelfand_tsetlin import basis_named
    from catalog.su3.irrep import as_irrep

    a, b, convention = as_irrep(first), as_irrep(second), convention_named(convention)
    # The other conventions' users expect their own signs in a sum of states.
    basis = basis_named(basis or ("de-swart" if states and convention != CATALOG else "paper"))
    if output is not None:
        from catalog.formats.couplings import Request
        from catalog.formats.export import coupling_target, export_coupling

        if states or as_json:
            raise catalog.InputError(
                "--states and --json print, and -o writes a file. Leave -o out and redirect the "
                "output, or write the states' coefficients as a matrix: -o FILE.mtx"
            )
        coupling_target(output, force)
    if generate:
        with progress.shown("coupling", None) as meter:
            cg = catalog.couple(a, b, into=into, convention=convention, progress=meter)
    else:
        with or_generate():
            cat = opened(folder)
        cg = cat.coupling(a, b, into=into, convention=convention)
    if output is not None:
        with progress.shown("exporting", None) as meter:
            export_coupling(Request(cg, basis, exact, meter), output, force, meter)
        say(f"Wrote {output}")
    elif states:
        couplings.print_states(cg, basis, exact, as_json)
    elif as_json:
        couplings.print_factors_json(cg, exact)
    else:
        couplings.print_tables(cg, exact)
