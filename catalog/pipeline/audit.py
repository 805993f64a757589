"""Finding every fault of a catalog, and mending what is found."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from catalog.execution.scheduling import Runner
from catalog.files import PathLike
from catalog.pipeline import steps, tasks
from catalog.progress import Meter, Progress, ProgressLike, reporting
from catalog.store import entry_files
from catalog.store.archive import Archive, folder_or_archive
from catalog.store.entries import (
    Entry,
    Outcome,
    Record,
    Records,
    couplings_among,
    entry_of,
    estimated_size,
    index_size,
    irreps_among,
)
from catalog.store.folder import CHECKSUMS, INDEX, README, UNFINISHED, Folder
from catalog.store.index.queries import IndexAudit, audit_index
from catalog.store.inventory import in_ranges
from catalog.store.lock import LockedFolder, ReadOnlyError, check_wait, locked
from catalog.store.notices import notice_names
from catalog.store.writer import writing
from catalog.text import printable


@dataclass(frozen=True)
class AuditReport:
    """The outcome of `audit`, which is true if there is no fault.

    Attributes
    ----------
    checked : int
        How many irreps were checked.
    max_error : float
        The worst residual in the verification of the sound entries.
    faults : tuple of str
        Every fault in words. Each starts with the path of its file inside the catalog.
    notes : tuple of str
        Remarks that are no faults, such as that the index does not list a sound file.
    couplings : int
        How many products were checked.
    unfinished : bool
        Whether a writer is at work or was interrupted. That is no fault, and `notes` says more.
    remedy : str or None
        What to do about the faults, if there are any.

    Examples
    --------
    >>> report = audit("data/su3")
    >>> report.checked, report.couplings, report.faults
    (15, 22, ())
    """

    checked: int
    max_error: float
    faults: tuple[str, ...]
    notes: tuple[str, ...]
    couplings: int = 0
    unfinished: bool = False
    remedy: str | None = None

    @property
    def ok(self) -> bool:
        """Whether there is no fault.

        Examples
        --------
        >>> audit("data/su3").ok
        True
        """
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok


@dataclass
class _Findings:
    """The sound and the unsound entries of a catalog, and its faults in words.

    `unlisted` are the sound entries that an unfinished writer has not put into the index, or has
    taken out of it.
    """

    sound: Records = field(default_factory=dict)
    unsound: set[Entry] = field(default_factory=set)
    unlisted: set[Entry] = field(default_factory=set)
    faults: list[str] = field(default_factory=list)
    unfinished: bool = False


def _listed_hashes(folder: Folder) -> tuple[dict[Entry, str] | None, list[str]]:
    """Return the hashes in SHA256SUMS, or None if there is no such file, and its faults."""
    obstacle = folder.obstacle(CHECKSUMS)
    if obstacle or folder.size_of(CHECKSUMS) is None:
        return None, [obstacle or "it is missing"]
    hashes, unusable = entry_files.parse(folder.head(CHECKSUMS, entry_files.MAX_BYTES))
    entries = {name: entry_of(name) for name in hashes}
    faults = [f"line {number} is damaged" for number in unusable]
    faults += [f"it lists {n!r}, which is no file of a catalog" for n in hashes if not entries[n]]
    return {entry: hashes[name] for name, entry in entries.items() if entry}, faults


def _shared_file(folder: Folder, stored: set[Entry]) -> tuple[Path, str]:
    """Name a folder, and a file in it by which a remote worker can tell that it sees the same."""
    if isinstance(folder, Archive):
        return folder.root.parent, folder.root.name
    return folder.root, min(stored).file if stored else INDEX


def _inspect(
    folder: Folder,
    hashes: dict[Entry, str],
    stored: set[Entry],
    runner: Runner,
    exact: bool,
    progress: Progress | None,
    known: Records,
) -> dict[Entry, Outcome]:
    """Inspect every file, but for those that are `known` to be sound from an earlier look."""
    outcomes: dict[Entry, Outcome] = {
        entry: record
        for entry, record in known.items()
        if entry in stored and hashes.get(entry, record.sha256) == record.sha256
    }
    hashed = {entry: digest for entry, digest in hashes.items() if entry not in outcomes}
    singly = stored - hashed.keys() - outcomes.keys()  # those with no hash, for a start
    meter = Meter(tasks.work([*hashed, *singly]), progress)
    batches = tasks.inspecting(folder, hashed, exact)
    with runner.run(batches, *_shared_file(folder, stored)) as results:
        for entry, outcome in results:
            if outcome == tasks.CRASH:
                singly.add(entry)
            else:
                outcomes[entry] = outcome
                meter.done(entry)
    with runner.run_isolated(tasks.inspecting_singly(folder, singly, exact, hashed)) as results:
        for entry, outcome in results:
            outcomes[entry] = outcome
            meter.done(entry)
    return dict(sorted(outcomes.items()))


def _index_faults(index: IndexAudit, found: _Findings) -> list[str]:
    if index.rows is None:
        return index.faults
    faults = list(index.faults)
    for entry, record in found.sound.items():
        if entry in index.rows:
            if wrong := index.wrong_columns(record):
                faults.append(
                    f"the row of {entry} in the table {entry.FOLDER} has a wrong {', '.join(wrong)}"
                )
        elif entry not in found.unlisted:
            faults.append(f"the table {entry.FOLDER} lacks the row of {entry}")
    extra = index.rows.keys() - found.sound.keys() - found.unsound
    return faults + [
        f"the table {entry.FOLDER} has an extra row, {entry}" for entry in sorted(extra)
    ]


def _find_faults(
    folder: Folder, runner: Runner, exact: bool, progress: Progress | None, known: Records
) -> _Findings:
    found = _Findings(unfinished=folder.is_unfinished())
    # This order keeps a writer that starts or ends meanwhile from looking like a fault.
    stored = set(entry_files.stored(folder))
    found.unfinished |= folder.is_unfinished()
    listed, sum_faults = _listed_hashes(folder)
    index = audit_index(folder)
    hashes = (listed or {}) | index.trusted_hashes()

    for entry, outcome in _inspect(folder, hashes, stored, runner, exact, progress, known).items():
        if isinstance(outcome, Record):
            found.sound[entry] = outcome
            if listed is None or listed.get(entry) == outcome.sha256:
                continue
            if entry in listed:
                sum_faults.append(f"the hash of {entry.file} is wrong")
            elif entry in stored and not found.unfinished:
                sum_faults.append(f"it lacks {entry.file}")
        else:
            found.unsound.add(entry)
            found.faults.append(f"{entry.file}: {outcome}")
    if found.unfinished and index.sealed and index.rows is not None:
        found.unlisted = found.sound.keys() - index.rows.keys()
    found.faults += [f"{INDEX}: {fault}" for fault in _index_faults(index, found)]
    if listed is not None or stored or hashes:  # a new catalog has its empty index first
        found.faults += [f"{CHECKSUMS}: {fault}" for fault in sum_faults]
    found.faults += _notice_faults(folder)
    found.faults = list(map(printable, found.faults))  # they quote a stranger's names and schema
    return found


def _notice_faults(folder: Folder) -> list[str]:
    """Test an archive's other files too, for which the zip has checksums."""
    if not isinstance(folder, Archive):
        return []
    names = notice_names(folder)
    return [f"{name}: {cause}" for name in names if (cause := folder.obstacle(name))]


def _signs_of_writing(folder: Folder) -> list[object]:
    """Gather what changes whenever a writer does anything."""
    signs: list[object] = [folder.head(UNFINISHED), entry_files.stored(folder)]
    with suppress(OSError):
        status = (folder.root if isinstance(folder, Archive) else folder.root / INDEX).stat()
        signs += [status.st_ino, status.st_mtime_ns]
    return signs


def _lasting_faults(
    folder: Folder, runner: Runner, exact: bool, progress: Progress | None
) -> _Findings:
    """Find the faults without holding the lock.

    An entry that a writer removes meanwhile looks like a lost one. So faults are believed only if
    no writer has done anything, or if a second look finds the same.
    """
    earlier = _Findings()
    while True:
        signs = _signs_of_writing(folder)
        found = _find_faults(folder, runner, exact, progress, earlier.sound)
        if not found.faults or found.faults == earlier.faults or signs == _signs_of_writing(folder):
            return found
        earlier = found
        progress = None


def audit(
    path: PathLike | None = None,
    *,
    exact: bool = False,
    jobs: int | None = None,
    executor: Any = None,
    scheduler: str | None = None,
    progress: ProgressLike = None,
) -> AuditReport:
    """Check a catalog's files, mathematics and index, and change nothing.

    This is ``su3cat verify``. Each file must have its recorded hash, pass verification, and hold
    the catalog's own numbers bit for bit. Every row of the index is checked too. No lock is taken,
    so a writer may be at work meanwhile.

    Parameters
    ----------
    path : str or path, optional
        The catalog's folder, or a zip archive. The default is that of `Catalog`.
    exact : bool, optional
        Also prove the irreps, and recompute the couplings, in integer arithmetic.
    jobs, executor, scheduler : optional
        The workers, as in `build`.
    progress : bool or callable, optional
        True shows a bar, and a function is called as in `build`.

    Returns
    -------
    AuditReport
        Every fault that was found. It is true if there is none.

    Raises
    ------
    NoCatalogError
        If there is no catalog at the path.
    DamagedError
        If an archive cannot be opened at all. Other damage is reported, not raised.
    VersionError
        If the format is newer than this release.

    See Also
    --------
    repair : Mend the faults.

    Examples
    --------
    >>> audit("data/su3").ok
    True
    """
    folder = folder_or_archive(path)
    folder.require_catalog()
    with (
        reporting(progress, "verifying") as report,
        tasks.runner(jobs, executor, scheduler) as runner,
    ):
        found = _lasting_faults(folder, runner, exact, report)
    checked = [*found.sound, *found.unsound]
    return AuditReport(
        checked=len(irreps_among(checked)),
        max_error=max((record.max_error for record in found.sound.values()), default=0.0),
        faults=tuple(found.faults),
        notes=tuple(map(printable, _notes(folder, found))),
        couplings=len(couplings_among(checked)),
        unfinished=found.unfinished,
        remedy=folder.remedy if found.faults else None,
    )


def _notes(folder: Folder, found: _Findings) -> Iterator[str]:
    """Word what is amiss but is no fault."""
    if found.unfinished:
        yield folder.why_unfinished()
    if found.unlisted:
        yield (
            f"The index does not list {in_ranges(found.unlisted)}, whose files are sound. "
            f"To have them listed, run: {folder.command('repair')}"
        )
    obstacle = folder.obstacle(README)
    if obstacle or not folder.head(README):
        cause = obstacle or "it is missing"
        advice = f"To restore it, run: {folder.command('repair')}"
        yield f"{README}: {cause}. {folder.remedy if isinstance(folder, Archive) else advice}"


def repair(
    path: PathLike | None = None,
    *,
    jobs: int | None = None,
    progress: ProgressLike = None,
    wait: bool = False,
) -> list[str]:
    """Find every fault as `audit` does, and mend it.

    Damaged and missing files are computed again, and the index and ``SHA256SUMS`` are derived anew.
    Entries that `remove` has deleted do not come back. Sound files that an interrupted writer has
    left are listed, also those that a `remove` was about to delete.

    Parameters
    ----------
    path : str or path, optional
        The catalog's folder. The default is that of `Catalog`.
    jobs : int, optional
        The number of worker processes, as in `build`.
    progress : bool or callable, optional
        True shows a bar, and a function is called as in `build`.
    wait : bool, optional
        Wait for another writer to finish, instead of raising `BusyError`.

    Returns
    -------
    list of str
        The faults that were mended, in the words of `audit`, and the entries that were listed.

    Raises
    ------
    NoCatalogError
        If there is no catalog at the path. An archive cannot be changed.
    BusyError
        If another process is writing to the catalog.
    LimitError
        If the disk has no room for the new files.
    StorageError
        If a folder with files in it stands in a file's place. It is never deleted.

    Examples
    --------
    >>> repair("data/su3")
    []
    """
    folder = Folder.at(path)
    check_wait(wait)
    folder.require_catalog()
    with reporting(progress, "repairing") as report, tasks.runner(jobs) as runner:
        try:
            with locked(folder, wait) as locked_folder:
                return _mend(locked_folder, runner, report)
        except ReadOnlyError:
            found = _lasting_faults(folder, runner, exact=False, progress=report)
            if found.faults or found.unlisted:
                raise
            return []


def _mend(folder: LockedFolder, runner: Runner, progress: Progress | None) -> list[str]:
    found = _find_faults(folder, runner, exact=False, progress=progress, known={})
    if not (found.faults or found.unfinished):
        with writing(folder, found.sound):  # restores the README, and clears temporary files
            return []
    needed = estimated_size(found.unsound) + index_size(found.sound)
    folder.require_space(needed, "Free some space and run the same command again")
    mended = list(found.faults)
    if found.unlisted:
        left_by = "an interrupted remove" if folder.is_removing() else "an interrupted writer"
        mended.append(
            f"{INDEX}: it did not list {in_ranges(found.unlisted)}, whose files {left_by} had "
            "left. They are in the catalog now"
        )
    with writing(folder, None) as writer:
        writer.begin()
        for record in found.sound.values():
            writer.add(record)
        steps.make(writer, found.unsound, found.unsound, runner, progress)
    return mended
