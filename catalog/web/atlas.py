"""Writing the atlas of a catalog."""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Sequence, Sized

from catalog import Catalog, Entries, Irrep, files
from catalog.display.encoded.encoder import Json, page_key
from catalog.display.encoded.irrep_entry import encode_card, irrep_for_page
from catalog.display.encoded.product_entry import product_for_page
from catalog.display.encoded.sign_choices import described_bases, described_conventions
from catalog.errors import InputError, NotFoundError
from catalog.files import PathLike
from catalog.progress import Meter, Progress, ProgressLike, reporting
from catalog.su3.irreps.irrep import IrrepLike
from catalog.web import sizes
from catalog.web.page import page_text
from catalog.web.sizes import PageEntry
from catalog.web.table_of_contents import Availability, table_of_contents

_SUFFIXES = (".html", ".htm")
_ROOM_FOR_CONTENTS_TO_GROW = 50_000  # bytes, once they say which entries have their numbers


def atlas(
    file: PathLike,
    path: PathLike | None = None,
    *,
    irreps: Iterable[IrrepLike] = (),
    max_level: int | None = None,
    max_coupling_level: int | None = None,
    couplings: Iterable[str | Sequence[IrrepLike]] = (),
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
        The irreps and products whose numbers the page holds, with the names of the catalog's
        notices, which it holds too, and the fingerprint of all that it lists.

    Raises
    ------
    InputError
        If the name does not end in ``.html``, or is that of the catalog or of a notice, or
        if the selection cannot be read.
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
    # An iterator can be read only once, and does not say whether it is empty.
    irreps = list(irreps) if isinstance(irreps, Iterator) else irreps
    couplings = list(couplings) if isinstance(couplings, Iterator) else couplings
    is_selection = not all(map(_is_empty, [irreps, couplings, max_level, max_coupling_level]))
    with Catalog(path) as cat, reporting(progress, "writing") as report:
        listed = cat.select(
            irreps=irreps,
            couplings=couplings,
            max_level=max_level,
            max_coupling_level=max_coupling_level,
        )
        if not listed:
            raise NotFoundError(
                "There is nothing to show. See what is there: "
                f"su3cat info -C {files.quoted(cat.path)}"
            )
        if is_selection:
            sizes.check_selection(_page_entries(listed))
        notices = cat.notices()
        # A page may lie in the catalog's folder, where only a notice can have a page's name.
        inputs = [cat.path / name for name in notices] if cat.path.is_dir() else [cat.path]
        files.require_not_input(target, inputs)
        files.require_free(target, force)
        text, held = _page(cat, listed, notices, is_selection, report)
    with files.outputs([target], force) as (temporary,):
        temporary.write_bytes(text.encode())
    return held


def _is_empty(choice: object) -> bool:
    return choice is None or (isinstance(choice, Sized) and len(choice) == 0)


def _page_entries(entries: Entries) -> list[PageEntry]:
    return [*((irrep,) for irrep in entries.irreps), *entries.couplings]


def _page(
    cat: Catalog,
    listed: Entries,
    notices: dict[str, bytes],
    is_selection: bool,
    progress: Progress | None,
) -> tuple[str, Entries]:
    """Return the page's text, and what it holds."""
    entries = _page_entries(listed)
    fingerprints = _fingerprints(cat, listed.irreps)
    origin = {
        "isSelection": is_selection,
        "fingerprint": listed.fingerprint,
        "citations": _citations(cat, listed),
        "notices": [{"name": name, "text": _text_of(text)} for name, text in notices.items()],
    }

    def text_with(cards: dict[PageEntry, str], numbers: dict[PageEntry, str]) -> str:
        availabilities = {entry: _availability(entry, numbers) for entry in entries}
        texts = {page_key(*entry): text for entry, text in (cards | numbers).items()}
        return page_text(table_of_contents(availabilities, fingerprints) | origin, texts)

    cards: dict[PageEntry, str] = {}
    if is_selection:
        numbers = _encoded(cat, entries, math.inf, progress)
    else:
        cards = {(irrep,): encode_card(irrep) for irrep in listed.irreps}
        used = len(text_with(cards, {}).encode()) + _ROOM_FOR_CONTENTS_TO_GROW
        room = sizes.DEFAULT_BYTES - used
        numbers = _encoded(cat, sizes.smallest(entries, room), room, progress)
    held = Entries(
        tuple(irrep for irrep in listed.irreps if (irrep,) in numbers),
        tuple(pair for pair in listed.couplings if pair in numbers),
        notices=tuple(notices),
        fingerprint=listed.fingerprint,
    )
    return text_with(cards, numbers), held


def _fingerprints(cat: Catalog, irreps: Collection[Irrep]) -> dict[Irrep, str]:
    lines = cat.table()[["p", "q", "fingerprint"]].tolist()
    stored = {Irrep(p, q): fingerprint for p, q, fingerprint in lines}
    return {irrep: stored[irrep] for irrep in irreps}


def _citations(cat: Catalog, listed: Entries) -> Json:
    """Cite the entries for each basis and convention that the page's reader may choose."""
    # The page shows both orders of the factors, and they differ in signs.
    couplings = [*listed.couplings, *(pair[::-1] for pair in listed.couplings)]
    return {
        basis["id"]: {
            convention["id"]: cat.cite(
                irreps=listed.irreps,
                couplings=couplings,
                basis=basis["id"],
                convention=convention["id"],
            )
            for convention in described_conventions()
        }
        for basis in described_bases()
    }


def _text_of(content: bytes) -> str:
    """Read a notice as people save them: in Unicode, or else as Windows did before."""
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _encoded(
    cat: Catalog, entries: Collection[PageEntry], room: float, progress: Progress | None
) -> dict[PageEntry, str]:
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


def _encoded_entry(cat: Catalog, entry: PageEntry) -> str:
    if len(entry) == 2:
        return product_for_page(*entry, cat.coupling)
    return irrep_for_page(cat[entry[0]])


def _availability(entry: PageEntry, held: Collection[PageEntry]) -> Availability:
    if entry in held:
        return "numbers"
    return "card" if sizes.fits_a_page(entry) else "too-large"
