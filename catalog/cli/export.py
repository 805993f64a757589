"""The commands that write irreps and couplings to files: export and plot."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import catalog
from catalog.cli.options import (
    BASIS_NAMES,
    Basis,
    CatalogPath,
    ChosenLevel,
    Convention,
    CouplingLevel,
    Force,
    Generate,
    IrrepText,
    Json,
    Lookup,
    Output,
    Products,
    advice_as_options,
    coupling_level,
)
from catalog.cli.output import note_no_effect, progress_bar, say
from catalog.display.json import print_json
from catalog.text import counted

_MOST_FILES_LISTED = 8  # as many as one irrep has in Matrix Market


def export(
    irrep: Annotated[
        list[str] | None, Argument(metavar="IRREP...", help="p,q or a name: 2,1 or 10bar or octet.")
    ] = None,
    *,
    output: Output,
    max_level: ChosenLevel = None,
    couplings: CouplingLevel = None,
    coupling: Products = None,
    basis: Annotated[
        str | None,
        Option(
            metavar=BASIS_NAMES,
            help="Default: paper, or in a .h5 or .csv de-swart for a table's convention.",
        ),
    ] = None,
    convention: Convention = None,
    generators: Annotated[str, Option(metavar="TUV|F", help="T, U, V or the hermitian F.")] = "TUV",
    entries: Annotated[
        bool,
        Option("--entries/--labels", help="In a .csv, the matrices or only the states' labels."),
    ] = True,
    force: Force = False,
    generate: Generate = False,
    path: CatalogPath = None,
    as_json: Json = False,
) -> None:
    """Write irreps and couplings for other programs.

    One .h5 file holds all that is chosen, or else the whole catalog. A .npz .mat .mtx .dat .wl
    .tex or .csv file holds one irrep, and {p} and {q} in its name are filled in.

    \b
    Examples:
      su3cat export 8 10 --coupling 8x8 -o tables.h5 --convention pdg
      su3cat export 8 -o octet.mat --basis cartesian --generators F
      su3cat export 3 -o quark.mat --basis gt --generators F
      su3cat export 2,1 -o p2q1SU3TUV.dat
      su3cat export 8 -o octet.csv
      su3cat export 27 --max-level 3 -o "out/p{p}q{q}.npz"
    """
    # Unlike `Catalog.export`, this can compute a selection, and it names the files.
    from catalog.formats.export import export_selection

    if not entries and Path(output).suffix.lower() != ".csv":
        raise catalog.InputError("--labels chooses what a .csv holds. End the file's name in .csv")
    with (
        advice_as_options(),
        Lookup(path, generate) as lookup,
        progress_bar("exporting", None) as bar,
    ):
        write = partial(
            export_selection,
            output,
            irreps=irrep or (),
            max_level=max_level,
            max_coupling_level=coupling_level(couplings),
            couplings=coupling or (),
            basis=basis,
            convention=convention,
            generators=generators,
            entries=entries,
            force=force,
            inputs=_inputs(lookup),
            progress=bar,
        )
        written, files = lookup.find("some of these numbers", write, partial(write, None))
    if as_json:
        print_json({"files": list(map(str, files))})
    elif len(files) == 1 and len(written) > 1:
        kinds = {"irrep": len(written.irreps), "coupling": len(written.couplings)}
        counts = " and ".join(counted(count, noun) for noun, count in kinds.items() if count)
        say(f"Wrote {files[0]}: {counts}")
    elif len(files) <= _MOST_FILES_LISTED:
        for file in files:
            say(f"Wrote {file}")
    else:
        say(f"Wrote {len(files):,} files, from {files[0]} to {files[-1]}")


def _inputs(lookup: Lookup) -> list[Path]:
    return [] if lookup.catalog is None else [lookup.catalog.path]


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
    from catalog.display.plots import picture_path

    with Lookup(path, generate) as lookup:
        chosen = catalog.Irrep.parse(irrep)
        file = picture_path(output, chosen, force, _inputs(lookup))
        rep = lookup.representation(chosen).in_basis(basis)
        catalog.plot(rep, kind, file=file, force=force)
    if kind == "weights" and rep.basis != "paper":
        note_no_effect("--basis", "the weights are the same in every basis")
    say(f"Wrote {file}")
