"""Writing the atlas of a catalog."""

import math
from collections.abc import Collection, Iterable

from catalog import files
from catalog.display.encoded.encoder import Json, page_key
from catalog.display.encoded.irrep_entry import encode_card, encode_irrep
from catalog.display.encoded.product_entry import encode_product
from catalog.errors import InputError, NotFoundError
from catalog.files import PathLike
from catalog.progress import Meter, Progress, ProgressLike, reporting
from catalog.reader.catalog import Catalog, folder_of, records_of
from catalog.reader.citation import citation
from catalog.store import selection
from catalog.store.entries import (
    CouplingEntry,
    Entry,
    IrrepEntry,
    Records,
    couplings_among,
    irreps_among,
)
from catalog.store.notices import notices_of
from catalog.store.selection import Entries
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.text import encoding_of
from catalog.web import sizes
from catalog.web.page import page_text
from catalog.web.table_of_contents import Availability, table_of_contents

_SUFFIXES = (".html", ".htm")
_ROOM_FOR_THE_INDEX_TO_GROW = 50_000  # bytes, once it says which entries have their numbers


def atlas(
    file: PathLike,
    path: PathLike | None = None,
    *,
    irreps: Iterable[IrrepLike] = (),
    max_level: int | None = None,
    max_coupling_level: int | None = None,
    couplings: selection.Products = (),
    force: bool = False,
    progress: ProgressLike = None,
) -> Entries:
    """Write a catalog as one web page, which needs only a browser and works offline.

    The page shows each irrep's weights, states and matrices in every basis, and each product's
    isoscalar factors in every convention, exactly or as decimals.

    With no selection, it lists every entry and holds the numbers of the smallest, up to 20 MB and
    about a minute's work. A selection is made as for `pack`, and is held in full.

    Parameters
    ----------
    file : str or path
        The page to write. Its name ends in ``.html``.
    path : str or path, optional
        The catalog, as a folder or a zip. The default is ``$SU3_CATALOG``, or else ``data/su3``.
    irreps : iterable of irreps, optional
        Select these irreps, in any spelling.
    max_level : int, optional
        Select every stored irrep with p+q up to this.
    max_coupling_level : int, optional
        Select every stored product of two irreps with p+q up to this.
    couplings : iterable of products, optional
        Select these products, each as text such as ``"8x10"`` or as a pair of irreps.
    force : bool, default False
        Overwrite `file` if it exists.
    progress : bool or callable, optional
        True for a bar, or a function of the entries done, the entries in all, and the fraction
        of the work done.

    Returns
    -------
    Entries
        The irreps and products whose numbers the page holds.

    Raises
    ------
    InputError
        If the name does not end in ``.html``, or the selection names no irrep or product.
    NotFoundError
        If a named entry is not in the catalog, or there is nothing to show.
    LimitError
        At once, if the selection would take over 100 MB, or has an irrep of over 500,000 states
        or a product of over four million isoscalar factors.
    DamagedError
        If the catalog is damaged. No file is then written.
    StorageError
        If there is no catalog, if `file` exists without `force`, or if it cannot be written.

    See Also
    --------
    pack : The same entries as an archive, for someone who computes with them.

    Examples
    --------
    >>> held = atlas("octet.html", "data/su3", irreps=["8", "10"], couplings=["8x8"])
    >>> [irrep.name for irrep in held.irreps], len(held.couplings)
    (['8', '10'], 1)
    """
    target = files.as_path(file)
    if target.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"{target} does not end in .html, so a browser would not show it. "
            "Name the page as in su3.html"
        )
    named = selection.named(irreps, couplings)
    is_selection = bool(named) or max_level is not None or max_coupling_level is not None
    with Catalog(path) as cat, reporting(progress, "writing") as report:
        folder = folder_of(cat)
        listed = selection.select(
            folder,
            records_of(cat),
            irreps=irreps_among(named),
            couplings=couplings_among(named),
            max_level=max_level,
            max_coupling_level=max_coupling_level,
        )
        if not listed:
            raise NotFoundError(
                f"There is nothing to show. See what is there: {folder.command('info')}"
            )
        if is_selection:
            sizes.check_selection(listed)
        files.require_free(target, force)
        text, held = _page(cat, listed, is_selection, report)
    with files.outputs([target], force) as (temporary,):
        temporary.write_bytes(text.encode())
    return selection.as_entries(held)


def _page(
    cat: Catalog, listed: Records, is_selection: bool, progress: Progress | None
) -> tuple[str, Collection[Entry]]:
    """Return the page's text, and the entries whose numbers it holds."""
    origin = _origin(cat, listed) | {"isSelection": is_selection}

    def text_with(cards: dict[Entry, str], numbers: dict[Entry, str]) -> str:
        index = (
            table_of_contents({entry: _availability(entry, numbers) for entry in listed}) | origin
        )
        return page_text(index, {_key(entry): text for entry, text in (cards | numbers).items()})

    if is_selection:
        cards: dict[Entry, str] = {}
        numbers = _encoded(cat, listed, math.inf, progress)
    else:
        cards = {
            entry: encode_card(entry.irrep) for entry in listed if isinstance(entry, IrrepEntry)
        }
        used = len(text_with(cards, {}).encode()) + _ROOM_FOR_THE_INDEX_TO_GROW
        room = sizes.DEFAULT_BYTES - used
        numbers = _encoded(cat, sizes.smallest(listed, room), room, progress)
    return text_with(cards, numbers), numbers.keys()


def _origin(cat: Catalog, listed: Records) -> Json:
    """Gather what the page says of where its numbers come from."""
    cited = citation(listed)
    notices = [
        {"name": name, "text": _text_of(content)}
        for name, content in notices_of(folder_of(cat)).items()
    ]
    return {"fingerprint": cited.fingerprint, "citation": cited.bibtex, "notices": notices}


def _text_of(content: bytes) -> str:
    """Read a notice as people save them: in Unicode, or else as Windows did before."""
    try:
        return content.decode(encoding_of(content))
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _encoded(
    cat: Catalog, entries: Collection[Entry], room: float, progress: Progress | None
) -> dict[Entry, str]:
    """Encode the entries in turn, until one turns out not to fit the room that is left."""
    meter = Meter({entry: round(1e3 * sizes.size_of(entry).seconds) for entry in entries}, progress)
    numbers = {}
    for entry in entries:
        if room >= 0:
            text = _encoded_entry(cat, entry)
            room -= len(text)
            if room >= 0:
                numbers[entry] = text
        meter.done(entry)
    return numbers


def _encoded_entry(cat: Catalog, entry: Entry) -> str:
    if isinstance(entry, CouplingEntry):
        return encode_product(*entry.pair, cat.coupling)
    return encode_irrep(cat[entry.key])


def _key(entry: Entry) -> str:
    return (
        page_key(*entry.pair) if isinstance(entry, CouplingEntry) else page_key(Irrep(*entry.key))
    )


def _availability(entry: Entry, held: Collection[Entry]) -> Availability:
    if entry in held:
        return "numbers"
    return "card" if sizes.fits_a_page(entry) else "too-large"
