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
)
from catalog.cli.output import check_one_format, note_no_effect, say
from catalog.display import catalogs
from catalog.display.json import print_json
from catalog.display.tables import print_card

_GENERATORS = "Tp Tm T3 Up Um U3 Vp Vm"
_FILTER_WORDS = {"max_level": "p+q ≤", "max_dim": "dimension ≤", "triality": "triality"}


def info(path: CatalogPath = None, as_json: Json = False) -> None:
    """Print the catalog's summary and fingerprint.

    \b
    Example:
      su3cat info -C theirs
    """
    facts = catalog.Catalog(path).info()
    if as_json:
        print_json(facts)
    else:
        print_card(catalogs.catalog_card(facts))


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
    cat = catalog.Catalog(path)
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
        catalogs.print_irreps_csv(table)
        is_empty = len(table) == 0
    else:
        irreps = cat.irreps(**filters)
        if as_json:
            catalogs.print_irreps_json(irreps)
        else:
            catalogs.print_irreps(irreps)
        is_empty = not irreps
    if is_empty:
        say(f"No irrep matches{_filters_text(filters)} in {_holding(cat, 'holds')}")


def _list_couplings(
    cat: "catalog.Catalog", max_level: int | None, as_json: bool, as_csv: bool
) -> None:
    pairs = cat.couplings(max_level=max_level)
    if not pairs:
        where = _holding(cat, "holds_couplings")
        filters = _filters_text({"max_level": max_level})
        say(f"No coupling matches{filters} in {where}. su3cat build --couplings K adds them")
    if as_json:
        catalogs.print_products_json(pairs)
    elif as_csv:
        catalogs.print_products_csv(pairs)
    else:
        catalogs.print_products(pairs)


def show(
    irrep: IrrepText,
    matrix: Annotated[
        str | None,
        Argument(metavar="MATRIX", help=f"{_GENERATORS} (or U+ ...), Y, F1 ... F8."),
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

    _check_matrix_word(irrep, matrix, exact)
    one = catalog.Irrep.parse(irrep)
    with Lookup(path, generate, basis) as lookup:
        rep = lookup.representation(one)
        if matrix is not None:
            _print_matrix(rep, matrix, exact, everything, as_json)
        elif as_json:
            matrices.print_irrep_json(one)
        else:
            matrices.print_irrep(one, everything)
    if as_json and everything:
        note_no_effect("--all", "--json never cuts a list")
    if matrix is None and rep.basis != "paper":
        note_no_effect("--basis", "the card is the same in every basis. Name a matrix too")


def _check_matrix_word(irrep: str, matrix: str | None, exact: bool) -> None:
    if matrix is None and exact:
        raise catalog.InputError(f"--exact needs a matrix. Add one of {_GENERATORS}")
    if matrix is not None and matrix.isdecimal() and irrep.rstrip(",").isdecimal():
        pair = f"{irrep.rstrip(',')},{matrix}"
        raise catalog.InputError(
            f"{matrix} is no matrix. For the irrep ({pair}), write one word: su3cat show {pair}"
        )


def _print_matrix(
    rep: "catalog.Representation", name: str, exact: bool, everything: bool, as_json: bool
) -> None:
    from catalog.display import matrices

    try:
        if as_json:
            matrices.print_matrix_json(rep, name, exact)
        else:
            matrices.print_matrix(rep, name, exact, everything)
    except catalog.NotFoundError as error:  # no such name is bad usage, not missing data
        raise catalog.InputError(str(error)) from None


def states(
    irrep: Annotated[str | None, Argument(metavar="IRREP", help="Default: every irrep.")] = None,
    s: Isospin = None,
    sigma: Annotated[
        str | None, Option("--sigma", "--t3", metavar="X", help="The third component of isospin.")
    ] = None,
    u3: Annotated[str | None, Option(metavar="X", help="The third component of U-spin.")] = None,
    y: Hypercharge = None,
    max_level: MaxLevel = None,
    basis: Basis = "paper",
    path: CatalogPath = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Query the state labels.

    \b
    Examples:
      su3cat states 8
      su3cat states 27 --basis gt --csv
      su3cat states 5,3 --y -4/3
      su3cat states 10 --isospin 3/2 --t3 1/2
      su3cat states --sigma 1/2 --u3 0 --json
    """
    from catalog.display import matrices

    check_one_format(as_json, as_csv)
    filters: dict[str, Any] = {"s": s, "sigma": sigma, "u3": u3, "y": y, "max_level": max_level}
    if irrep is None:
        cat = catalog.Catalog(path, basis=basis)
        chunks = cat.iter_states(**filters)
    else:
        one = catalog.Irrep.parse(irrep)
        with Lookup(path, basis=basis) as lookup:
            chunks = lookup.states(one, filters)
    first = list(islice(chunks, 1))  # nothing is printed before this has been read
    if as_json:
        matrices.print_states_json(chain(first, chunks))
    elif as_csv:
        matrices.print_states_csv(chain(first, chunks), basis)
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
