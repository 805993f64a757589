"""`su3cat atlas`."""

from typing import Annotated

from typer import Option

import catalog
from catalog.cli import output
from catalog.cli.options import (
    CatalogPath,
    ChosenIrreps,
    ChosenLevel,
    CouplingLevel,
    Force,
    Json,
    Products,
    coupling_level,
)
from catalog.display.json import entries_json, print_json
from catalog.display.sharing import print_notices


def atlas(
    file: Annotated[str, Option("-o", "--output", metavar="FILE.html", help="The page to write.")],
    irreps: ChosenIrreps = None,
    max_level: ChosenLevel = None,
    couplings: CouplingLevel = None,
    coupling: Products = None,
    show: Annotated[bool, Option("--open", help="Show the page in a browser.")] = False,
    force: Force = False,
    path: CatalogPath = None,
    as_json: Json = False,
) -> None:
    """Write the catalog as one web page that works offline.

    With no selection, the page lists every entry and holds the numbers of the smallest, up to
    20 MB. A selection is held in full. The catalog's LICENSE and CITATION files go with it, as
    do the notes in its README.txt.

    \b
    Examples:
      su3cat atlas --max-level 3 --couplings 1 -o su3.html
      su3cat atlas 8 10 --coupling 8x10 -o baryons.html
    """
    from catalog.files import as_path
    from catalog.text import format_size

    with output.progress_bar("writing", "entries") as meter:
        held = catalog.atlas(
            file,
            path,
            irreps=irreps or (),
            max_level=max_level,
            max_coupling_level=coupling_level(couplings),
            couplings=coupling or (),
            force=force,
            progress=meter,
        )
    page = as_path(file).resolve()
    size = page.stat().st_size
    if as_json:
        origin = {"notices": held.notices, "fingerprint": held.fingerprint}
        print_json({"file": str(page), "size": size, **entries_json(held), **origin})
    else:
        print(f"Wrote {file}, {format_size(size)}, with the numbers of {held}")
        print_notices(held)
    if show:
        _show(page.as_uri())


def _show(address: str) -> None:
    import webbrowser

    if not webbrowser.open(address):
        output.note("No browser was found here. Copy the file to a machine that has one")
