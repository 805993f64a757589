"""Taking entries out of a catalog."""

import errno
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass

from catalog.errors import InputError, LimitError, StorageError, warn
from catalog.files import PathLike
from catalog.progress import Meter, Progress, ProgressLike, reporting
from catalog.store import entry_files
from catalog.store.entries import CouplingEntry, Entry, Records, index_size
from catalog.store.entry_files import Sizes
from catalog.store.folder import CHECKSUMS, INDEX, Folder
from catalog.store.index.queries import Index
from catalog.store.inventory import in_ranges
from catalog.store.lock import LockedFolder, ReadOnlyError, check_wait, locked
from catalog.store.selection import Entries, Products, as_entries, named
from catalog.store.writer import Writer, writing
from catalog.su3.irreps.irrep import IrrepLike
from catalog.su3.irreps.labels import as_int
from catalog.text import format_size

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_SMALL_FILES_BYTES = 2**16  # for the lock, the marker and README.txt, in whole blocks
_HINT = (
    "The new index is written before anything is deleted. Free that much, for instance by deleting "
    "some files of these entries yourself, and run the same command again"
)


def remove(
    path: PathLike | None = None,
    *,
    irreps: Iterable[IrrepLike] = (),
    couplings: Products = (),
    above: int | None = None,
    couplings_above: int | None = None,
    dry_run: bool = False,
    wait: bool = False,
    progress: ProgressLike = None,
) -> Entries:
    """Delete irreps and couplings from a catalog, to free the disk.

    What is left has the fingerprint of a catalog built without them, and may
    be empty. Removing an irrep leaves its couplings, and the other way round. `repair` brings
    neither back, but `build` does.

    Readers can go on meanwhile: a lookup gives the entry or a `NotFoundError`. If the work is
    interrupted, every other entry stays readable and the same call finishes the job.

    Parameters
    ----------
    path : str or path, optional
        The catalog's folder. The default is that of `Catalog`.
    irreps : iterable, optional
        Irreps, each in any spelling.
    couplings : iterable, optional
        Products, each as text such as ``"8x10"`` or as a pair of irreps.
    above : int, optional
        Also every irrep with p+q greater than this.
    couplings_above : int, optional
        Also every product that has a factor with p+q greater than this.
    dry_run : bool, optional
        Change nothing, and return what would be removed.
    wait : bool, optional
        Wait for another writer to finish, instead of raising `BusyError`. The bounds then apply to
        what that writer has added too.
    progress : bool or callable, optional
        True shows a bar. A function is called with the steps done, the steps in all, and the
        fraction of the work done.

    Returns
    -------
    Entries
        The irreps and couplings that were removed.

    Raises
    ------
    InputError
        If nothing is chosen.
    NoCatalogError
        If there is no catalog at the path. An archive cannot be changed.
    BusyError
        If another process is writing to the catalog.
    LimitError
        If the disk has no room for the new index. Nothing is changed.
    StorageError
        If a file may not be deleted, or lies behind a link that leads out of the catalog's folder.

    Warns
    -----
    CatalogWarning
        If an entry that is named is already absent.

    Examples
    --------
    >>> print(remove("data/su3", irreps=["6bar"], above=3))
    p+q = 4, and (0,2)
    >>> from catalog import Catalog
    >>> len(Catalog("data/su3"))
    9
    """
    folder = Folder.at(path)
    check_wait(wait)
    choice = _Choice(
        named(irreps, couplings),
        None if above is None else as_int(above, "above"),
        None if couplings_above is None else as_int(couplings_above, "couplings_above"),
    )
    if not choice.named and above is None and couplings_above is None:
        raise InputError(
            "Nothing was chosen to remove. Give irreps (su3cat remove 9,9), a --coupling, "
            "--above N or --couplings-above K"
        )
    folder.require_catalog()
    with reporting(progress, "removing") as report:
        chosen = (
            _plan_removal(folder, choice).chosen
            if dry_run
            else _remove(folder, choice, wait, report)
        )
    if absent := choice.named - chosen:
        warn(f"Already absent from the catalog at {folder}: {in_ranges(absent)}")
    return as_entries(chosen)


@dataclass(frozen=True)
class _Choice:
    """The entries that a caller wants removed, whether they are there or not."""

    named: set[Entry]
    above: int | None
    couplings_above: int | None

    def __contains__(self, entry: Entry) -> bool:
        if isinstance(entry, CouplingEntry):
            level, bound = max(irrep.level for irrep in entry.pair), self.couplings_above
        else:
            level, bound = sum(entry.key), self.above
        return entry in self.named or (bound is not None and level > bound)


@dataclass(frozen=True)
class _Plan:
    """What the index lists, the entries to remove, and the other files that it does not list."""

    records: Records
    chosen: set[Entry]
    strays: Sizes

    def space_needed(self, folder: Folder) -> int:
        """Estimate the bytes of the files that are written before any is deleted."""
        if not (self.strays or self.chosen & self.records.keys()):
            return (folder.size_of(CHECKSUMS) or 0) + _SMALL_FILES_BYTES
        index = (folder.size_of(INDEX) or 0) + index_size(self.strays)
        drafts = 2 if self.strays else 1  # adopting many files publishes a copy in between
        return drafts * index + (folder.size_of(CHECKSUMS) or 0) + _SMALL_FILES_BYTES


def _plan_removal(folder: Folder, choice: _Choice) -> _Plan:
    """Find what is to go. That includes unlisted files, which an interrupted writer leaves."""
    sizes = entry_files.stored(folder)
    with closing(Index(folder)) as index:
        records = index.records()
    chosen = {entry for entry in records.keys() | sizes.keys() if entry in choice}
    entry_files.require_deletable(folder, chosen)
    strays = {entry: sizes[entry] for entry in sizes.keys() - records.keys() - chosen}
    return _Plan(records, chosen, strays)


def _remove(folder: Folder, choice: _Choice, wait: bool, progress: Progress | None) -> set[Entry]:
    try:
        with locked(folder, wait) as locked_folder:
            plan = _plan_removal(folder, choice)
            if plan.chosen or folder.is_unfinished():  # perhaps killed after its last deletion
                _carry_out(locked_folder, plan, progress)
            return plan.chosen
    except StorageError as error:
        is_full = getattr(error.__cause__, "errno", None) in _NO_ROOM
        if not (is_full or isinstance(error, ReadOnlyError)):
            raise
        plan = _plan_removal(folder, choice)
        if not is_full:
            if plan.chosen:
                raise
            return set()
        # A quota does not show in the free space, and a full disk refuses even the lock.
        raise LimitError(
            f"This needs about {format_size(plan.space_needed(folder))} at {folder}, but the disk "
            f"or your quota is full. {_HINT}"
        ) from error


def _carry_out(folder: LockedFolder, plan: _Plan, progress: Progress | None) -> None:
    entry_files.require_permission_to_delete(folder, plan.chosen)
    work = {entry: entry.cost.work for entry in plan.chosen}
    unlisting = {("unlist", entry): work[entry] for entry in plan.chosen & plan.records.keys()}
    meter = Meter(unlisting | {("delete", entry): work[entry] for entry in work}, progress)
    with writing(folder, plan.records, follow_links=False) as writer, folder.guarded_root() as root:
        # Only now, since the temporary files that a killed writer may have left are cleared.
        folder.require_space(plan.space_needed(folder), _HINT)
        unsound = _adopt(writer, plan.strays) if plan.strays else set()
        writer.unlist(plan.chosen, lambda entry: meter.done(("unlist", entry)))
        for entry in sorted(plan.chosen):
            entry_files.delete(folder, root, entry)
            meter.done(("delete", entry))
        entry_files.settle_deletions(folder, plan.chosen)
    if unsound:
        warn(f"The catalog has damaged files for {in_ranges(unsound)}. {folder.remedy}")


def _adopt(writer: Writer, strays: Sizes) -> set[Entry]:
    """List the sound files of an interrupted build, and return the unsound ones."""
    from catalog.pipeline import steps, tasks  # few removals need workers, which are slow to import

    with tasks.runner(None) as runner:
        return steps.adopt(writer, strays, runner)
