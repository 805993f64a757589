"""The commands that write an irrep to a file: export and plot."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import catalog
from catalog.cli.options import (
    Basis,
    CatalogPath,
    ChosenLevel,
    Force,
    Generate,
    IrrepText,
    Json,
    Lookup,
    Output,
    representation,
)
from catalog.cli.output import note, note_no_effect, progress_bar, say
from catalog.display.json import print_json

if TYPE_CHECKING:
    pass


_MOST_FILES_LISTED = 8  # as many as one irrep has in Matrix Market


def export(
    irrep: Annotated[
        list[str] | None, Argument(metavar="IRREP...", help="p,q or a name: 2,1 or 10bar or octet.")
    ] = None,
    *,
    output: Output,
    max_level: ChosenLevel = None,
    basis: Basis = "paper",
    generators: Annotated[str, Option(metavar="TUV|F", help="T, U, V or the hermitian F.")] = "TUV",
    entries: Annotated[
        bool, Option("--entries", help="In a .csv, a line for each nonzero entry of the matrices.")
    ] = False,
    force: Force = False,
    generate: Generate = False,
    path: CatalogPath = None,
    as_json: Json = False,
) -> None:
    """Write irreps as .dat .npz .mat .mtx .wl .tex or .csv.

    With several irreps or --max-level, {p} and {q} in the file's name are filled in.

    \b
    Examples:
      su3cat export 2,1 -o p2q1SU3TUV.dat
      su3cat export 8 -o octet.mat --basis cartesian --generators F
      su3cat export 3 -o quark.mat --basis gt --generators F
      su3cat export 8 -o octet.csv --entries
      su3cat export 27 --max-level 3 -o "out/p{p}q{q}.npz"
    """
    from catalog.formats.export import export_irreps
    from catalog.formats.output_file import remark_on
    from catalog.su3.irreps.parsing import as_irrep
    from catalog.su3.matrices.bases import basis_named

    named = list(map(as_irrep, irrep or ()))
    if not named and max_level is None:
        raise catalog.InputError("Nothing to export. Name an irrep, or give --max-level N")
    is_one = len(named) == 1 and max_level is None
    basis = basis_named(basis)
    options: dict[str, Any] = {
        "generators": generators,
        "basis": basis,
        "entries": entries,
        "force": force,
    }
    with Lookup(path, generate) as lookup, progress_bar("exporting", None) as bar:
        if is_one:
            files = catalog.export(lookup.representation(named[0]), output, progress=bar, **options)
        else:
            irreps = lookup.irreps(named, max_level)
            files = export_irreps(irreps, lookup.representation, output, progress=bar, **options)
    if as_json:
        print_json({"files": list(map(str, files))})
    elif len(files) <= _MOST_FILES_LISTED:
        for file in files:
            say(f"Wrote {file}")
    else:
        say(f"Wrote {len(files):,} files, from {files[0]} to {files[-1]}")
    if is_one and ("{p}" in output or "{q}" in output):
        note("{p} and {q} are filled in only for several irreps, or with --max-level")
    if remark := remark_on(files[0], "irrep", basis=basis, entries=entries):
        say(remark)


def plot(
    irrep: IrrepText,
    output: Output,
    kind: Annotated[
        str, Option(metavar="weights|blocks|matrices", help="What to draw.")
    ] = "weights",
    basis: Basis = "paper",
    force: Force = False,
    generate: Generate = False,
    path: CatalogPath = None,
) -> None:
    """Draw an irrep as .png, .svg or .pdf.

    \b
    Examples:
      su3cat plot 10 -o decuplet.png
      su3cat plot 5,3 -o blocks.pdf --kind blocks
    """
    with representation(irrep, path, basis, generate) as rep:
        catalog.plot(rep, kind, file=output, force=force)
    if kind == "weights" and rep.basis != "paper":
        note_no_effect("--basis", "the weights are the same in every basis")
    say(f"Wrote {output}")
