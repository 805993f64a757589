"""`su3cat recouple`: one recoupling symbol, or a table of them."""

from math import isqrt
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import catalog
from catalog.cli.options import Convention, Force, Json, irreps_up_to
from catalog.cli.output import note_no_effect, progress_bar, say
from catalog.errors import InputError
from catalog.text import counted

if TYPE_CHECKING:
    from catalog import Irrep


def recouple(
    kind: Annotated[str, Argument(metavar="F|Z|R|9j", help="The kind of symbol.")],
    irreps: Annotated[
        list[str] | None, Argument(metavar="IRREP...", help="One symbol's irreps, in its order.")
    ] = None,
    convention: Convention = None,
    exact: Annotated[bool, Option("--exact", help="Give one symbol as radicals.")] = False,
    max_level: Annotated[
        int | None, Option(metavar="K", help="A table of the irreps with p+q <= K.")
    ] = None,
    max_dim: Annotated[
        int | None, Option(metavar="D", help="A table of the irreps with at most D states.")
    ] = None,
    irrep: Annotated[
        list[str] | None,
        Option("--irrep", metavar="IRREP", help="A table with this irrep too; repeatable."),
    ] = None,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write the table as .h5 .npz .mat or .csv."),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Print a recoupling symbol, or write a table of them.

    \b
    A symbol is the overlap of two ways to couple, and needs no catalog:
      F a b c d e f               ((a b)e c)d with (a (b c)f)d, Racah's U
      Z a b c d e f               ((a b)e c)d with ((a c)f b)d
      R a b c                     (a b)c with (b a)c
      9j a b ab c d cd ac bd t    ((a b)ab (c d)cd)t with ((a c)ac (b d)bd)t

    \b
    Examples:
      su3cat recouple F 3 3bar 3 3 1 8 --exact
      su3cat recouple R 8 8 8 --convention draayer-akiyama
      su3cat recouple F --max-level 2 -o F.h5
    """
    convention = "catalog" if convention is None else convention
    if all(option is None for option in (max_level, max_dim, irrep, output)):
        _print_symbol(kind, irreps or [], convention, exact, as_json)
        if force:
            note_no_effect("--force", "no file is written")
        return
    if irreps:
        raise InputError(
            "The irreps after the kind give one symbol, which is printed, but -o, --max-level, "
            "--max-dim and --irrep are for a table. Leave those out, or write --irrep before each "
            "irrep of the table"
        )
    if output is None or as_json:
        raise InputError(
            "A table is written to a file, and is not printed. Give -o FILE, without --json"
        )
    if exact:
        raise InputError(
            "Only one symbol can be exact, and a table holds floats. Leave out --exact"
        )

    # Unlike the public `symbol_table`, this refuses a file before the table is computed.
    from catalog.formats.export import export_symbols

    members = _table_irreps(max_level, max_dim, irrep or [])
    with progress_bar("recoupling", None) as bar:
        lines = export_symbols(
            kind, members, output, convention=convention, force=force, progress=bar
        )
    say(f"Wrote {output}: {counted(lines, 'line')} for {counted(len(members), 'irrep')}")


def _print_symbol(
    kind: str, irreps: list[str], convention: str, exact: bool, as_json: bool
) -> None:
    from catalog.display.symbols import SymbolEntries

    with progress_bar("recoupling", None) as bar:
        symbol = SymbolEntries(kind, irreps, convention, exact, bar)
    if as_json:
        symbol.print_json()
    else:
        symbol.print()


def _table_irreps(max_level: int | None, max_dim: int | None, named: list[str]) -> list["Irrep"]:
    """List the irreps within both bounds, if there is a bound, and the named ones."""
    members = set(map(catalog.Irrep.parse, named))
    if max_dim is not None and max_dim < 1:
        raise InputError(f"--max-dim {max_dim} allows no irrep. Give 1 or more")
    if max_level is not None:
        within = irreps_up_to(max_level, "K")
        members.update(irrep for irrep in within if max_dim is None or irrep.dim <= max_dim)
    elif max_dim is not None:
        # An irrep of level n has at least (n + 1)(n + 2)/2 states.
        within = irreps_up_to(isqrt(2 * max_dim), f"For --max-dim {max_dim}, p+q")
        members.update(irrep for irrep in within if irrep.dim <= max_dim)
    if not members:
        raise InputError(
            "The table has no irreps. Choose them with --max-level K, --max-dim D or --irrep IRREP"
        )
    return sorted(members)
