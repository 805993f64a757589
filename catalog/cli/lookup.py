"""The commands that look things up: info, list, show and states."""

from collections.abc import Mapping
from itertools import chain, islice
from typing import Annotated, Any

from typer import Argument, Option

import catalog
from catalog.cli.options import (
    Basis,
    CatalogPath,
    Csv,
    Generate,
    Hypercharge,
    IrrepText,
    Isospin,
    Json,
    Lookup,
    MaxDim,
    MaxLevel,
    by_level,
    open_catalog,
    representation,
)
from catalog.cli.output import check_one_format, note_no_effect, say
from catalog.display.catalogs import catalog_card
from catalog.display.json import irrep_json, pair_json, print_json
from catalog.display.tables import print_card, print_lines, table_lines

_FILTER_WORDS = {"max_level": "p+q ≤", "max_dim": "dimension ≤", "triality": "triality"}


def info(path: CatalogPath = None, as_json: Json = False) -> None:
    """Print the catalog's summary and fingerprint.

    \b
    Example:
      su3cat info -C theirs
    """
    facts = open_catalog(path).info()
    if as_json:
        print_json(facts)
    else:
        print_card(catalog_card(facts))


def list_(
    max_level: MaxLevel = None,
    max_dim: MaxDim = None,
    triality: Annotated[
        str | None, Option(metavar="T", help="Only (p-q) mod 3 = T; -1 is 2.")
    ] = None,
    s: Isospin = None,
    y: Hypercharge = None,
    couplings: Annotated[bool, Option("--couplings", help="The stored products instead.")] = False,
    path: CatalogPath = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """List the catalog's irreps, or its couplings.

    \b
    Examples:
      su3cat list --max-dim 50 --triality 0
      su3cat list --couplings
      su3cat list --max-level 6 --csv
    """
    check_one_format(as_json, as_csv)
    cat = open_catalog(path)
    if couplings:
        if (max_dim, triality, s, y) != (None,) * 4:
            raise catalog.InputError(
                "These filters choose irreps. For couplings there is only --max-level"
            )
        _list_couplings(cat, max_level, as_json, as_csv)
        return
    filters: dict[str, Any] = {
        "max_level": max_level,
        "max_dim": max_dim,
        "triality": triality,
        "s": s,
        "y": y,
    }
    if as_csv:
        table = cat.table(**filters)
        order = sorted(range(len(table)), key=table[["level", "q"]].tolist().__getitem__)
        from catalog.display.csv import print_csv

        print_csv(table.dtype.names or (), [table[order]])
        is_empty = len(table) == 0
    else:
        irreps = sorted(cat.irreps(**filters), key=by_level)
        _print_irreps(irreps, as_json)
        is_empty = not irreps
    if is_empty:
        say(f"No irrep matches{_filters_text(filters)} in {_holding(cat, 'holds')}")


def _print_irreps(irreps: list["catalog.Irrep"], as_json: bool) -> None:
    if as_json:
        print_json([irrep_json(irrep) for irrep in irreps])
    else:
        rows = [(i, i.name, i.dim, i.triality, i.casimir2, i.casimir3) for i in irreps]
        print_lines(table_lines([("(p,q)", "name", "dim", "triality", "C2", "C3"), *rows]))


def _list_couplings(
    cat: "catalog.Catalog", max_level: int | None, as_json: bool, as_csv: bool
) -> None:
    pairs = sorted(
        cat.couplings(max_level=max_level),
        key=lambda pair: sorted(map(by_level, pair), reverse=True),
    )
    if not pairs:
        where = _holding(cat, "holds_couplings")
        filters = _filters_text({"max_level": max_level})
        say(f"No coupling matches{filters} in {where}. su3cat build --couplings K adds them")
    if as_json:
        print_json([pair_json(*pair) for pair in pairs])
    elif as_csv:
        lines = ((a.p, a.q, a.name, b.p, b.q, b.name, a.dim * b.dim) for a, b in pairs)
        from catalog.display.csv import print_rows_as_csv

        print_rows_as_csv(("p1", "q1", "name1", "p2", "q2", "name2", "dim"), lines)
    else:
        rows = [(f"{a} × {b}", f"{a.name} × {b.name}", a.dim * b.dim) for a, b in pairs]
        print_lines(table_lines([("product", "names", "dim"), *rows]))


def show(
    irrep: IrrepText,
    matrix: Annotated[
        str | None,
        Argument(metavar="MATRIX", help="Tp Tm T3 Up Um U3 Vp Vm (or U+ ...), Y, F1 ... F8."),
    ] = None,
    exact: Annotated[bool, Option("--exact", help="Print radicals.")] = False,
    everything: Annotated[bool, Option("--all", help="Do not cut a long list.")] = False,
    basis: Basis = "paper",
    generate: Generate = False,
    path: CatalogPath = None,
    as_json: Json = False,
) -> None:
    """Print an irrep's card, angular momenta and multiplets, or one matrix.

    \b
    Examples:
      su3cat show 10bar
      su3cat show 8 Up --exact
      su3cat show 3 F2 --basis gt
      su3cat show 8 F8 --basis cartesian --exact
    """
    from catalog.display import matrices

    name = matrices.chosen_matrix(irrep, matrix, exact)
    with representation(irrep, path, basis, generate) as rep:
        if name is None and as_json:
            matrices.print_irrep_json(rep.irrep)
        elif name is None:
            matrices.print_irrep(rep.irrep, everything)
        elif as_json:
            matrices.print_matrix_json(rep, name, exact)
        else:
            matrices.print_matrix(rep, name, exact, everything)
    if as_json and everything:
        note_no_effect("--all", "--json never cuts a list")
    if name is None and rep.basis != "paper":
        note_no_effect("--basis", "the card is the same in every basis. Name a matrix too")


def states(
    irrep: Annotated[str | None, Argument(metavar="IRREP", help="Default: every irrep.")] = None,
    s: Isospin = None,
    sigma: Annotated[
        str | None, Option("--sigma", "--t3", metavar="X", help="The third component of isospin.")
    ] = None,
    u3: Annotated[str | None, Option(metavar="X", help="The third component of U-spin.")] = None,
    y: Hypercharge = None,
    max_level: MaxLevel = None,
    path: CatalogPath = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Query the state labels.

    \b
    Examples:
      su3cat states 8
      su3cat states 27 --csv
      su3cat states 5,3 --y -4/3
      su3cat states 10 --isospin 3/2 --t3 1/2
      su3cat states --sigma 1/2 --u3 0 --json
    """
    from catalog.display import matrices
    from catalog.su3.irreps.parsing import as_irrep

    check_one_format(as_json, as_csv)
    filters: dict[str, Any] = {"s": s, "sigma": sigma, "u3": u3, "y": y, "max_level": max_level}
    if irrep is None:
        cat = open_catalog(path)
        chunks = cat.iter_states(**filters)
    else:
        one = as_irrep(irrep)
        with Lookup(path) as lookup:
            chunks = lookup.states(one, filters)
    first = list(islice(chunks, 1))  # nothing is printed before this has been read
    if as_json:
        matrices.print_states_json(chain(first, chunks))
    elif as_csv:
        matrices.print_states_csv(chain(first, chunks))
    elif first:
        matrices.print_states(chain(first, chunks))
    if not first:
        where = _holding(cat, "holds") if irrep is None else one
        say(f"No state matches{_filters_text(filters)} in {where}")


def _filters_text(filters: Mapping[str, object]) -> str:
    """List the filters that were given, for the message that nothing passed them."""
    given = {name: value for name, value in filters.items() if value is not None}
    return ",".join(f" {_FILTER_WORDS.get(name, name + ' =')} {given[name]}" for name in given)


def _holding(cat: "catalog.Catalog", key: str) -> str:
    """Name the catalog, with what `info` says under `key`."""
    return f"the catalog at {cat.path}, which holds {cat.info()[key]}"
