"""`su3cat pack` and `su3cat unpack`."""

from typing import Annotated

from typer import Argument, Option

import catalog
from catalog.cli.options import (
    Folder,
    Force,
    Jobs,
    Json,
    opened,
)
from catalog.cli.printing import progress
from catalog.cli.printing.output import irrep_json, print_json
from catalog.wording import counted


def pack(
    archive: Annotated[str, Argument(metavar="OUT.zip")],
    irreps: Annotated[list[str] | None, Argument(metavar="IRREP...", help="Default: all.")] = None,
    max_level: Annotated[int | None, Option(metavar="N", help="All held with p+q <= N.")] = None,
    force: Force = False,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Write all or a part of the catalog as one zip.

    \b
    Examples:
      su3cat pack all.zip
      su3cat pack few.zip 8 10 10bar 5,3
    """
    with progress.shown("packing") as meter:
        packed = catalog.pack(
            archive, folder, irreps=irreps or (), max_level=max_level, force=force, progress=meter
        )
    if as_json:
        print_json({"packed": [irrep_json(irrep) for irrep in packed]})
    else:
        print(f"Packed {counted(len(packed), 'irrep')} into {archive}")


def unpack(
    archive: Annotated[str, Argument(metavar="IN.zip", help="A zip, or a catalog's folder.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Only check the archive.")] = False,
    jobs: Jobs = None,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Check an archive, and merge it into a new or existing catalog.

    \b
    Examples:
      su3cat unpack few.zip --dry-run
      su3cat unpack few.zip -C mine
    """
    with progress.shown("checking") as meter:
        added = catalog.unpack(archive, folder, jobs=jobs, dry_run=dry_run, progress=meter)
    if as_json:
        print_json({"added": [irrep_json(irrep) for irrep in added]})
    elif dry_run:
        print(f"{archive} is sound. It would add {counted(len(added), 'irrep')}")
    else:
        holds = opened(folder).info()["holds"]
        print(
            f"{archive} is sound. Added {counted(len(added), 'irrep')}; the catalog holds {holds}"
        )
