"""`su3cat info` and `su3cat list`."""

from typing import Annotated

from typer import Option

from catalog.cli.options import (
    Folder,
    Json,
    MaxDim,
    MaxLevel,
    opened,
)
from catalog.cli.printing.output import (
    describe,
    irrep_json,
    print_card,
    print_json,
    say,
    table_lines,
)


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
    cat = opened(folder)
    irreps = cat.irreps(max_level=max_level, max_dim=max_dim, triality=triality)
    irreps.sort(key=lambda irrep: (irrep.level, irrep.q))
    if not irreps:
        filters = describe({"p+q ≤": max_level, "dimension ≤": max_dim, "triality": triality})
        where = f"the catalog at {cat.path}, which holds {cat.info()['holds']}"
        say(f"No irrep matches{filters} in {where}")
    if as_json:
        print_json([irrep_json(irrep) for irrep in irreps])
    else:
        rows = [(i, i.name, i.dim, i.triality, i.casimir2, i.casimir3) for i in irreps]
        print(*table_lines([("(p,q)", "name", "dim", "triality", "C2", "C3"), *rows]), sep="\n")
