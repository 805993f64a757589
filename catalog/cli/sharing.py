"""The commands that pass a catalog on: pack, unpack, diff and cite."""

from typing import Annotated, Any

from typer import Argument, Exit, Option

import catalog
from catalog.cli.options import (
    BASIS_NAMES,
    CatalogFolder,
    CatalogPath,
    ChosenIrreps,
    ChosenLevel,
    Convention,
    CouplingLevel,
    Force,
    Generate,
    Jobs,
    Json,
    Lookup,
    Products,
    Wait,
    coupling_level,
)
from catalog.cli.output import progress_bar
from catalog.display.json import print_json
from catalog.display.sharing import (
    citation_json,
    difference_json,
    print_packed,
    print_unpacked,
    transfer_json,
)

_SIDE_HELP = "A catalog's folder, its zip, or only its index.sqlite."


def pack(
    archive: Annotated[str, Argument(metavar="OUT.zip", help="The archive to write.")],
    irreps: ChosenIrreps = None,
    max_level: ChosenLevel = None,
    couplings: CouplingLevel = None,
    coupling: Products = None,
    without: Annotated[
        str | None,
        Option(metavar="THEIRS", help="Leave out what this folder, zip or index.sqlite holds."),
    ] = None,
    force: Force = False,
    path: CatalogPath = None,
    as_json: Json = False,
) -> None:
    """Write all or a part of the catalog as one zip.

    The catalog's LICENSE and CITATION files go with it, as do the notes in its README.txt.

    \b
    Examples:
      su3cat pack all.zip
      su3cat pack few.zip 8 10 10bar 5,3
      su3cat pack rest.zip --without few.zip
    """
    max_coupling_level = coupling_level(couplings)
    with progress_bar("packing") as bar:
        packed = catalog.pack(
            archive,
            path,
            irreps=irreps or (),
            max_level=max_level,
            max_coupling_level=max_coupling_level,
            couplings=coupling or (),
            without=without,
            force=force,
            progress=bar,
        )
    if as_json:
        print_json(transfer_json("packed", packed))
    else:
        print_packed(packed, archive, without)


def unpack(
    archive: Annotated[str, Argument(metavar="IN.zip", help="A zip, or a catalog's folder.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Only check the archive.")] = False,
    jobs: Jobs = None,
    wait: Wait = False,
    path: CatalogFolder = None,
    as_json: Json = False,
) -> None:
    """Check an archive, and merge it into a new or existing catalog.

    \b
    Examples:
      su3cat unpack few.zip --dry-run
      su3cat unpack few.zip -C mine
    """
    with progress_bar("checking") as bar:
        added = catalog.unpack(archive, path, jobs=jobs, dry_run=dry_run, progress=bar, wait=wait)
    if as_json:
        print_json(transfer_json("added", added))
    else:
        print_unpacked(added, archive, None if dry_run else catalog.Catalog(path).info())


def diff(
    first: Annotated[str, Argument(metavar="FIRST", help=_SIDE_HELP)],
    second: Annotated[str, Argument(metavar="SECOND", help=_SIDE_HELP)],
    as_json: Json = False,
) -> None:
    """Compare two catalogs by the fingerprints in their indexes.

    Exits with 0 if they are the same, with 1 if they differ, and with 2 if it cannot tell.

    \b
    Examples:
      su3cat diff data/su3 theirs
      su3cat diff all.zip theirs/index.sqlite --json
    """
    change = catalog.diff(first, second)
    if as_json:
        print_json(difference_json(change))
    else:
        print(change)
    if change:
        raise Exit(1)


def cite(
    irreps: ChosenIrreps = None,
    max_level: ChosenLevel = None,
    couplings: CouplingLevel = None,
    coupling: Products = None,
    basis: Annotated[
        str | None, Option(metavar=BASIS_NAMES, help="The basis that you used.")
    ] = None,
    convention: Convention = None,
    generate: Generate = False,
    path: CatalogPath = None,
    as_json: Json = False,
) -> None:
    """Print BibTeX for the paper and for the numbers that you used.

    It gives their fingerprint, and the export command that writes them in your signs. So name your
    basis and convention, and the factors of each product in your order.

    With no catalog and no selection, it cites the paper and the software alone.

    \b
    Examples:
      su3cat cite
      su3cat cite 8 10 --coupling 10x8 --basis de-swart
      su3cat cite --max-level 6 --json
    """
    options: dict[str, Any] = {
        "irreps": irreps or (),
        "max_level": max_level,
        "max_coupling_level": coupling_level(couplings),
        "couplings": coupling or (),
        "basis": basis,
        "convention": convention,
    }
    with Lookup(path, generate) as lookup, progress_bar("computing", None) as bar:
        bibtex = lookup.find(
            "some of what is cited",
            lambda cat: cat.cite(**options),
            lambda: catalog.cite(**options, progress=bar),
        )
    if as_json:
        print_json(citation_json(bibtex))
    else:
        print(bibtex.rstrip())
