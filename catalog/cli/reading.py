"""Commands that look things up."""

from typing import Annotated

from typer import Argument, Option

import catalog
from catalog.cli.options import (
    Basis,
    Folder,
    Generate,
    IrrepText,
    Json,
    MaxDim,
    MaxLevel,
    opened,
    representation,
)
from catalog.cli.output import irrep_json, print_card, print_json, table_lines


def info(folder: Folder = None, as_json: Json = False) -> None:
    """Print the catalog's summary and fingerprint.

    \b
    Example:
      su3cat info -C theirs
    """
    from catalog.reader import summary

    facts = opened(folder).info()
    if as_json:
        print_json(facts)
    else:
        print_card(summary(facts))


def list_(
    max_level: MaxLevel = None,
    max_dim: MaxDim = None,
    triality: Annotated[int | None, Option(metavar="T", help="Only (p-q) mod 3 = T.")] = None,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """List the catalog's irreps.

    \b
    Example:
      su3cat list --max-dim 100 --triality 0
    """
    irreps = opened(folder).irreps(max_level=max_level, max_dim=max_dim, triality=triality)
    irreps.sort(key=lambda irrep: (irrep.level, irrep.q))
    if as_json:
        print_json([irrep_json(irrep) for irrep in irreps])
    else:
        rows = [(i, i.name, i.dim, i.triality, i.casimir2, i.casimir3) for i in irreps]
        print(*table_lines([("(p,q)", "name", "dim", "triality", "C2", "C3"), *rows]), sep="\n")


def show(
    irrep: IrrepText,
    matrix: Annotated[
        str | None,
        Argument(metavar="MATRIX", help="Tp Tm T3 Up Um U3 Vp Vm (or U+ ...), F1 ... F8."),
    ] = None,
    exact: Annotated[bool, Option("--exact", help="Print radicals.")] = False,
    everything: Annotated[bool, Option("--all", help="Do not cut a long list of entries.")] = False,
    basis: Basis = "paper",
    generate: Generate = False,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Print an irrep's card, or one matrix with its state labels.

    \b
    Examples:
      su3cat show 10bar
      su3cat show 8 Up --exact
      su3cat show 3 F2 --basis gt
    """
    from catalog.cli import matrices

    name = matrices.chosen(matrix, exact)
    rep = representation(irrep, folder, basis, generate)
    if name is None:
        matrices.print_irrep(rep.irrep, as_json)
    elif as_json:
        matrices.print_matrix_json(rep, name, exact)
    else:
        matrices.print_matrix(rep, name, exact, everything)


def states(
    irrep: Annotated[str | None, Argument(metavar="IRREP", help="Default: every irrep.")] = None,
    s: Annotated[str | None, Option("--s", metavar="X", help="T-spin.")] = None,
    sigma: Annotated[str | None, Option(metavar="X", help="The eigenvalue of T3.")] = None,
    u3: Annotated[str | None, Option(metavar="X", help="The eigenvalue of U3.")] = None,
    y: Annotated[str | None, Option("--y", metavar="X", help="Hypercharge.")] = None,
    max_level: MaxLevel = None,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Query the state labels.

    \b
    Examples:
      su3cat states 8
      su3cat states 5,3 --y -4/3
      su3cat states --sigma 1/2 --u3 0 --json
    """
    from catalog.cli.states import print_states
    from catalog.su3.irrep import as_irrep

    one = None if irrep is None else as_irrep(irrep)
    p, q = (None, None) if one is None else (one.p, one.q)
    cat = opened(folder)
    print_states(
        cat.iter_states(p=p, q=q, s=s, sigma=sigma, u3=u3, y=y, max_level=max_level), as_json
    )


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
