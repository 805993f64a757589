"""The commands about products of irreps: product, couple and recouple."""

from collections.abc import Mapping
from itertools import chain
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import catalog
from catalog.cli.options import (
    BASIS_NAMES,
    CatalogPath,
    Convention,
    Csv,
    Force,
    Generate,
    Json,
    integers_in,
    irreps_up_to,
)
from catalog.cli.output import check_one_format, note_no_effect, progress_bar, say
from catalog.display.json import irrep_json, print_json, print_json_lists, value_json
from catalog.display.tables import coefficient_text, print_lines, table_lines
from catalog.text import counted

if TYPE_CHECKING:
    from catalog import Irrep
    from catalog.su3.recoupling.symbols import Kind

_TERM_COLUMNS = ("p", "q", "name", "dim", "triality", "casimir2", "casimir3")
_MOST_TRIALS = 2 * 10**9  # divisions, to name all terms in a few seconds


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
    from catalog.su3.irreps.parsing import factors_in

    check_one_format(as_json, as_csv)
    factors = factors_in([word for word in (first, second, *(more or ())) if word is not None])
    title, terms = _terms_of(first, factors, symmetric, antisymmetric, symmetry)
    if sum(min(irrep.dim, 10**18) ** (1 / 3) for irrep in terms) > _MOST_TRIALS:
        raise catalog.LimitError(
            f"Naming these {len(terms):,} terms would take too long. In Python, a * b lists them"
        )
    if as_json:
        print_json([irrep_json(irrep) | {"multiplicity": n} for irrep, n in terms.items()])
    elif as_csv:
        lines = (
            [*(getattr(irrep, name) for name in _TERM_COLUMNS), n] for irrep, n in terms.items()
        )
        from catalog.display.csv import print_rows_as_csv

        print_rows_as_csv([*_TERM_COLUMNS, "multiplicity"], lines)
    else:
        print(f"{title}, dimension {sum(irrep.dim * n for irrep, n in terms.items()):,}")
        rows = [(irrep, irrep.name, count) for irrep, count in terms.items()]
        print_lines(table_lines(chain([("(p,q)", "name", "multiplicity")], rows)))


def _terms_of(
    first: str,
    factors: list["Irrep"],
    symmetric: int | None,
    antisymmetric: int | None,
    symmetry: str | None,
) -> tuple[str, dict["Irrep", int]]:
    """Decompose the product or the power that was asked for, and give it a title."""
    from catalog.su3.coupling.display import product_text
    from catalog.su3.irreps.direct_sum import product_of

    base = factors[0]
    powers = [option for option in (symmetric, antisymmetric, symmetry) if option is not None]
    if not powers and len(factors) == 1:
        raise catalog.InputError(
            f"{first!r} is one irrep, {base}. Give two irreps or more, as in 8 8 or 8x8, or "
            "add --symmetric N, --antisymmetric N or --symmetry ROWS"
        )
    if not powers:
        return product_text(factors), product_of(factors)
    if len(powers) > 1 or (len(factors) > 1 and symmetry is None):
        raise catalog.InputError(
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
    title = f"Power {sum(rows)} {of_base} with the symmetry ({diagram}), for one tableau"
    return title, base.plethysm(rows)


def _young_rows(text: str, factors: list["Irrep"]) -> tuple[int, ...]:
    """Read the diagram of --symmetry. As for `couple`, the power may be written out."""
    from catalog.su3.irreps.labels import match_name

    named = {"symmetric": (len(factors),), "antisymmetric": (1,) * len(factors)}
    name = match_name(named, text) if len(factors) > 1 else None
    rows = integers_in(text) if name is None else named[name]
    if rows is None:
        raise catalog.InputError(
            f"{text!r} is no Young diagram. Give the lengths of its rows, such as 2,1, or use "
            "--symmetric N or --antisymmetric N"
        )
    if len(factors) > 1 and (len(set(factors)) > 1 or len(factors) != sum(rows)):
        raise catalog.InputError(
            f"--symmetry {text} is about {counted(sum(rows), 'equal factor')}. Give only one irrep"
        )
    return rows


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
        Option(metavar=BASIS_NAMES, help="For --states, and for the states in a file."),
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
      su3cat couple 8 8 --exact --generate --convention de-swart
      su3cat couple 3x3bar --states --exact --generate
      su3cat couple 8 8 --into 8_2 --generate -o factors.csv
      su3cat couple 3 3 3 --into 8 --symmetry all --states --exact
    """
    from catalog.cli.couplings import CoupleOptions, copy_named, couple_pair, factors_named
    from catalog.su3.coupling.conventions import CATALOG, convention_named
    from catalog.su3.matrices.bases import basis_named

    words = [first] if second is None else [first, second, *(more or ())]
    factors = factors_named(words)
    total, rho = copy_named(into, rho)
    options = CoupleOptions(
        factors=factors,
        total=total,
        rho=rho,
        convention=CATALOG if convention is None else convention_named(convention),
        convention_is_named=convention is not None,
        basis=None if basis is None else basis_named(basis),
        exact=exact,
        states=states,
        output=output,
        force=force,
        generate=generate,
        path=path,
        as_json=as_json,
    )
    if len(factors) == 2 and not symmetry:
        couple_pair(options)
    else:
        from catalog.cli.copies import couple_many_factors  # loads SciPy

        couple_many_factors(options, symmetry or [])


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
    from catalog.su3.coupling.conventions import CATALOG, convention_named
    from catalog.su3.recoupling.symbols import kind_named

    chosen = kind_named(kind)
    convention = CATALOG if convention is None else convention_named(convention)
    asks_for_table = any(option is not None for option in (max_level, max_dim, irrep, output))
    if asks_for_table and irreps:
        raise catalog.InputError(
            "The irreps after the kind give one symbol, which is printed, but -o, --max-level, "
            "--max-dim and --irrep are for a table. Leave those out, or write --irrep before each "
            "irrep of the table"
        )
    if not asks_for_table:
        _print_symbol(chosen, irreps or [], convention, exact, as_json)
        if force:
            note_no_effect("--force", "no file is written")
        return
    if chosen.name == "9j":
        raise catalog.InputError(
            "There is no table of 9j symbols. Choose F, Z or R, or give the nine irreps of one 9j"
        )
    if output is None or as_json:
        raise catalog.InputError(
            "A table is written to a file, and is not printed. Give -o FILE, without --json"
        )
    members = _table_irreps(max_level, max_dim, irrep or [])
    if exact:
        note_no_effect("--exact", "a table holds floats, and only one symbol can be exact")
    _write_table(chosen.name, members, convention, output, force)


def _print_symbol(
    kind: "Kind", words: list[str], convention: str, exact: bool, as_json: bool
) -> None:
    import numpy as np

    irreps = kind.irreps_in(words)
    kind.require_allowed(irreps)
    with progress_bar("recoupling", None) as bar:
        values = kind.values(irreps.values(), convention, exact, bar)
    entries = [([copy + 1 for copy in index], value) for index, value in np.ndenumerate(values)]
    if as_json:
        head = {
            "kind": kind.name,
            "convention": convention,
            "irreps": {letter: irrep_json(irrep) for letter, irrep in irreps.items()},
            "shape": values.shape,
        }
        objects = ({"rho": rhos, **value_json(value)} for rhos, value in entries)
        print_json_lists(head, {"entries": objects})
    else:
        _print_symbol_heading(kind, irreps, convention)
        header = [*(f"rho{axis + 1}" for axis in range(values.ndim)), "value"]
        rows = ([*rhos, coefficient_text(value)] for rhos, value in entries)
        print_lines(table_lines(chain([header], rows)))


def _print_symbol_heading(kind: "Kind", irreps: Mapping[str, "Irrep"], convention: str) -> None:
    from catalog.su3.recoupling.symbols import arrow

    names = {letter: irrep.name for letter, irrep in irreps.items()}
    axes = [arrow([irrep.name for irrep in coupling]) for coupling in kind.couplings(irreps)]
    print(f"{kind.name} symbol: the overlap of {kind.overlap.format_map(names)}")
    print(f"Convention {convention}; the rhos count the copies of {', '.join(axes)}")


def _table_irreps(max_level: int | None, max_dim: int | None, named: list[str]) -> list["Irrep"]:
    """List the irreps within both bounds, if there is a bound, and the named ones."""
    from catalog.limits import MAX_LEVEL
    from catalog.su3.irreps.labels import as_int
    from catalog.su3.irreps.parsing import as_irrep

    members = set(map(as_irrep, named))
    if max_level is not None or max_dim is not None:
        within = irreps_up_to(MAX_LEVEL if max_level is None else max_level, "K")
        largest = None if max_dim is None else as_int(max_dim, "D", minimum=1)
        members.update(r for r in within if largest is None or r.dim <= largest)
    if not members:
        raise catalog.InputError(
            "The table has no irreps. Choose them with --max-level K, --max-dim D or --irrep IRREP"
        )
    return sorted(members)


def _write_table(
    kind: str, irreps: list["Irrep"], convention: str, output: str, force: bool
) -> None:
    from catalog.formats.output_file import OutputFile, remark_on

    file = OutputFile(output, "symbols", force=force)
    with progress_bar("recoupling", None) as bar:
        lines = catalog.symbol_table(kind, irreps, convention=convention, progress=bar)
    if not len(lines):
        raise catalog.NotFoundError(
            f"No {kind} symbol has all its irreps among the {len(irreps):,} chosen, so nothing was "
            "written. Add the irreps that they couple to, with --irrep or --max-level"
        )
    with progress_bar("exporting", None) as bar:
        file.write_symbols(lines, kind, irreps, convention, bar)
    say(f"Wrote {output}: {counted(len(lines), 'line')} for {counted(len(irreps), 'irrep')}")
    if remark := remark_on(output, "symbols", convention=convention):
        say(remark)
