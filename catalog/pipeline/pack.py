"""Packing a catalog, or a part of it, for a collaborator."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from catalog import files
from catalog.errors import InputError, NotFoundError
from catalog.files import PathLike
from catalog.progress import Meter, Progress, ProgressLike, reporting
from catalog.store import readme
from catalog.store.archive import folder_or_archive, write_archive
from catalog.store.entries import Records, catalog_fingerprint, index_size
from catalog.store.folder import README, Folder
from catalog.store.index.queries import Index
from catalog.store.notices import Notices, notices_of
from catalog.store.other_index import OpenCatalog, place_of, records_at
from catalog.store.selection import Entries, Products, Selection, as_entries
from catalog.su3.irreps.irrep import IrrepLike


def pack(
    archive: PathLike,
    path: PathLike | None = None,
    *,
    irreps: Iterable[IrrepLike] = (),
    max_level: int | None = None,
    max_coupling_level: int | None = None,
    couplings: Products = (),
    without: OpenCatalog | PathLike | None = None,
    force: bool = False,
    progress: ProgressLike = None,
) -> Entries:
    """Write all or a part of a catalog as one zip archive.

    Choosing nothing means everything. The archive has an index of its own, so `Catalog` opens it as
    it is, and any tool unzips it into a catalog. The catalog's notices go with it: its
    ``LICENSE*`` and ``CITATION*`` files and the notes in its ``README.txt``, up to 1 MB in all.

    Parameters
    ----------
    archive : str or path
        The file to write, whose name ends in ``.zip``.
    path : str or path, optional
        The catalog's folder, or another archive. The default is that of `Catalog`.
    irreps : iterable, optional
        Irreps, each in any spelling.
    max_level : int, optional
        Add every stored irrep with p+q up to this.
    max_coupling_level : int, optional
        Add every stored product in which both factors have p+q up to this.
    couplings : iterable, optional
        Products, each as text such as ``"8x10"`` or as a pair of irreps.
    without : Catalog, str or path, optional
        Leave out what this catalog holds with the same numbers. It may be a folder, an archive, or
        only its ``index.sqlite``. If nothing remains, no archive is written.
    force : bool, optional
        Replace a file that has the archive's name, unless that is `path` or `without`.
    progress : bool or callable, optional
        True shows a bar, and a function is called as in `build`.

    Returns
    -------
    Entries
        The irreps and couplings that were packed, with the `notices` and the archive's
        `fingerprint`. It is empty if no archive was written.

    Raises
    ------
    InputError
        If the archive would replace one of the two catalogs that are read.
    NotFoundError
        If an entry that is named is not stored, or if the selection is empty.
    DamagedError
        If a file does not have its recorded hash, or a notice is damaged. No archive is left.
    StorageError
        If the archive exists and `force` is off, or if it cannot be written.
    LimitError
        If the disk has no room for it.

    Warns
    -----
    CatalogWarning
        If a bound takes in entries that the catalog lacks, or if a notice is left out.

    See Also
    --------
    unpack : Check an archive in full, and merge it into a catalog.

    Examples
    --------
    >>> pack("quarks.zip", "data/su3", irreps=["3", "3bar"])
    <Entries: p+q = 1>
    >>> pack("rest.zip", "data/su3", max_level=1, without="quarks.zip").irreps
    (Irrep(p=0, q=0),)
    """
    target = files.as_path(archive)
    if target.suffix.lower() != ".zip":
        raise InputError(
            f"{target} does not end in .zip. Name the archive first: pack OUT.zip IRREP"
        )
    selection = Selection.of(
        irreps=irreps,
        max_level=max_level,
        max_coupling_level=max_coupling_level,
        couplings=couplings,
    )
    folder = folder_or_archive(path)
    sources = [folder] if without is None else [folder, place_of(without)]
    for source in sources:
        files.require_not_input(target, source.own_paths())
    with closing(Index(folder)) as index:
        chosen = selection.records_in(folder, index.records())
    if not chosen:
        raise NotFoundError(
            f"There is nothing to pack. See what is there: {folder.command('list')}"
        )
    if without is not None:
        chosen = _not_among(records_at(without), chosen)
    with reporting(progress, "packing") as report:
        if not chosen:
            return Entries()
        notices = _write_selection(target, folder, chosen, force, report)
    return as_entries(chosen, notices, catalog_fingerprint(chosen.values()))


def _not_among(theirs: Records, ours: Records) -> Records:
    """Keep the entries that the other side lacks, or has with other numbers."""
    return {
        entry: record
        for entry, record in ours.items()
        if entry not in theirs or theirs[entry].fingerprint != record.fingerprint
    }


def _write_selection(
    target: Path, folder: Folder, chosen: Records, force: bool, progress: Progress | None
) -> Notices:
    """Write the archive, and return the notices that went into it."""
    sizes = {entry: record.size for entry, record in chosen.items()}
    needed = sum(sizes.values()) + 2 * index_size(sizes)
    files.require_space(target.parent, needed, "Pack less, or write to another disk")
    with files.outputs([target], force) as (temporary,):
        notices = notices_of(folder)
        texts = notices | {README: readme.with_notes(readme.TEXT, notices.get(README, b""))}
        write_archive(folder, list(chosen.values()), temporary, Meter(sizes, progress).done, texts)
    return notices
