"""The commands that pass a catalog on: pack, unpack, diff and cite."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import catalog
from catalog.cli.options import (
    CatalogFolder,
    CatalogPath,
    ChosenIrreps,
    ChosenLevel,
    CouplingLevel,
    Force,
    Jobs,
    Json,
    Products,
    Wait,
    coupling_level,
    open_catalog,
    waits_noted,
)
from catalog.cli.output import progress_bar
from catalog.display.json import entries_json, print_json
from catalog.display.tables import counted_entries

if TYPE_CHECKING:
    from catalog import Entries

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
        print_json(_transfer_json("packed", packed))
    elif packed.fingerprint is None:
        print(f"Nothing to pack: {without} holds it all, so {archive} was not written")
    else:
        print(f"Packed {counted_entries(packed)} into {archive}")
        _print_notices(packed)
        print(f"Fingerprint: {packed.fingerprint}")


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
    with waits_noted(), progress_bar("checking") as bar:
        added = catalog.unpack(archive, path, jobs=jobs, dry_run=dry_run, progress=bar, wait=wait)
    if as_json:
        print_json(_transfer_json("added", added))
        return
    count = counted_entries(added)
    if dry_run:
        print(f"{archive} is sound. It would add {count}")
    else:
        info = open_catalog(path).info()
        holds = info["holds"]
        if info["couplings"]:
            holds += f", and {info['holds_couplings']}"
        print(f"{archive} is sound. Added {count}; the catalog holds {holds}")
    if added:
        print(f"New: {added}")
    _print_notices(added)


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
        print_json(
            {
                "same": not change,
                "only_first": entries_json(change.only_first),
                "only_second": entries_json(change.only_second),
                "different": entries_json(change.different),
            }
        )
    else:
        print(change)
    if change:
        raise Exit(1)


def cite(
    irreps: ChosenIrreps = None,
    max_level: ChosenLevel = None,
    couplings: CouplingLevel = None,
    coupling: Products = None,
    path: CatalogPath = None,
    as_json: Json = False,
) -> None:
    """Print BibTeX for the paper and for the numbers that you used.

    The fingerprint is that of the archive which pack would make of the same selection. The citation
    spells out a selection that still gives it after the catalog has grown.

    \b
    Examples:
      su3cat cite
      su3cat cite 8 10 --coupling 8x10
      su3cat cite --max-level 6 --json
    """
    from catalog.reader.catalog import citation_of

    citation = citation_of(
        open_catalog(path),
        irreps=irreps or (),
        max_level=max_level,
        max_coupling_level=coupling_level(couplings),
        couplings=coupling or (),
    )
    if as_json:
        print_json(
            {
                "version": catalog.__version__,
                "fingerprint": citation.fingerprint,
                "selection": citation.selection,
                "bibtex": citation.bibtex,
            }
        )
    else:
        print(citation.bibtex.rstrip())


def _print_notices(entries: "Entries") -> None:
    if entries.notices:
        print(f"Notices: {', '.join(entries.notices)}")


def _transfer_json(name: str, entries: "Entries") -> dict[str, object]:
    """Describe what was packed or added, with the irreps under `name`."""
    listed = entries_json(entries)
    return {
        name: listed["irreps"],
        "couplings": listed["couplings"],
        "notices": entries.notices,
        "fingerprint": entries.fingerprint,
    }
