"""Packing a catalog, or a part of it, for a collaborator."""

from collections.abc import Iterable

from catalog import files
from catalog.errors import InputError, NotFoundError
from catalog.execution.progress import Meter, Progress
from catalog.files import PathLike
from catalog.store.archive import write_archive
from catalog.store.holdings import not_held
from catalog.store.index.queries import Index
from catalog.store.layout import Folder
from catalog.store.records import index_size
from catalog.su3.irrep import Irrep, IrrepLike, as_irreps
from catalog.su3.labels import whole


def pack(
    archive: PathLike,
    path: PathLike | None = None,
    *,
    irreps: Iterable[IrrepLike] = (),
    max_level: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> list[Irrep]:
    """Zip `irreps` and those held with p+q ≤ `max_level`, or with neither, all. Return them.

    >>> pack("quarks.zip", "data/su3", irreps=["3", "3bar"])
    [Irrep(p=0, q=1), Irrep(p=1, q=0)]
    """
    target, folder, named = files.as_path(archive), Folder.at(path), as_irreps(irreps)
    level = None if max_level is None else whole(max_level, "max_level")
    if target.suffix.lower() != ".zip":
        raise InputError(
            f"{target} does not end in .zip. Name the archive first: pack OUT.zip IRREP"
        )
    records = Index(folder).records()
    for irrep in named:
        if irrep not in records:
            raise not_held(folder, irrep, records)
    chosen = set(named if named or level is not None else records)
    chosen.update(irrep for irrep in records if level is not None and irrep.level <= level)
    if not chosen:
        raise NotFoundError(
            f"There is nothing to pack. See what is there: {folder.command('list')}"
        )
    packed = sorted(chosen)
    needed = sum(records[irrep].size for irrep in packed) + 2 * index_size(packed)
    Folder.at(target.parent).require_space(needed, "Pack fewer irreps, or write to another disk")
    with files.outputs([target], force) as (temporary,):
        write_archive(folder, [records[i] for i in packed], temporary, Meter(packed, progress).done)
    return packed
