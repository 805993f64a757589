"""`su3cat info` and `su3cat list`."""

from typing import Annotated

from typer import Option

import catalog
from catalog.cli.options import (
    Folder,
    Hypercharge,
    Isospin,
    Json,
    MaxDim,
    MaxLevel,
    opened,
)
from catalog.cli.printing.output import (
    describe,
    irrep_json,
    pair_json,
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
    from catalog.store.holdings import summary

    facts = opened(folder).info()
    if as_json:
        print_json(facts)
    else:
        print_card(summary(facts))


def list_(
    max_level: MaxLevel = None,
    max_dim: MaxDim = None,
    triality: Annotated[
        str | None, Option(metavar="T", help="Only (p-q) mod 3 = T; -1 is 2.")
    ] = None,
    s: Isospin = None,
    y: Hypercharge = None,
    couplings: Annotated[bool, Option("--couplings", help="The stored products instead.")] = False,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """List the catalog's irreps, or its couplings.

    \b
    Examples:
      su3cat list --max-dim 50 --triality 0
      su3cat list --couplings
    """
    cat = opened(folder)
    if couplings:
        if (max_dim, triality, s, y) != (None,) * 4:
            raise catalog.InputError(
                "These filters choose irreps. For couplings there is only --max-level"
            )
        _print_couplings(cat, max_level, as_json)
        return
    irreps = cat.irreps(max_level=max_level, max_dim=max_dim, triality=triality, s=s, y=y)
    irreps.sort(key=lambda irrep: (irrep.level, irrep.q))
    if not irreps:
        filters = describe(
            {"p+q ≤": max_level, "dimension ≤": max_dim, "triality": triality, "s =": s, "y =": y}
        )
        where = f"the catalog at {cat.path}, which holds {cat.info()['holds']}"
        say(f"No irrep matches{filters} in {where}")
    if as_json:
        print_json([irrep_json(irrep) for irrep in irreps])
    else:
        rows = [(i, i.name, i.dim, i.triality, i.casimir2, i.casimir3) for i in irreps]
        print(*table_lines([("(p,q)", "name", "dim", "triality", "C2", "C3"), *rows]), sep="\n")


def _print_couplings(cat: "catalog.Catalog", max_level: int | None, as_json: bool) -> None:
    pairs = cat.couplings(max_level=max_level)
    pairs.sort(key=lambda pair: sorted(((irrep.level, irrep.q) for irrep in pair), reverse=True))
    if not pairs:
        where = f"the catalog at {cat.path}, which holds {cat.info()['holds_couplings']}"
        filters = describe({"p+q ≤": max_level})
        say(f"No coupling matches{filters} in {where}. su3cat build --couplings K adds them")
    if as_json:
        print_json([pair_json(*pair) for pair in pairs])
    else:
        rows = [(f"{a} × {b}", f"{a.name} × {b.name}", a.dim * b.dim) for a, b in pairs]
        print(*table_lines([("product", "names", "dim"), *rows]), sep="\n")
