"""Merging a collaborator's archive or folder into a catalog."""

from catalog import files
from catalog.errors import DamagedError, warn
from catalog.execution.scheduling import Runner
from catalog.files import PathLike
from catalog.pipeline import steps, tasks
from catalog.progress import Meter, Progress, ProgressLike, reporting
from catalog.store import entry_files
from catalog.store.entries import Entry, Record, Records, catalog_fingerprint, index_size
from catalog.store.folder import Folder
from catalog.store.incoming import Incoming
from catalog.store.lock import LockedFolder, ReadOnlyError, check_wait, locked
from catalog.store.notices import Notices, lacking_in, notices_of
from catalog.store.selection import Entries, as_entries

_BYTES_HASHED_PER_MICROSECOND = 500


def unpack(
    archive: PathLike,
    path: PathLike | None = None,
    *,
    jobs: int | None = None,
    dry_run: bool = False,
    progress: ProgressLike = None,
    wait: bool = False,
) -> Entries:
    """Check a whole archive, and then merge it into a new or existing catalog.

    Nothing in the archive is trusted. Each file's hash, structure and mathematics are checked, and
    its numbers must be the catalog's own, bit for bit. Only a file with a hash that the catalog
    already records is not examined again. The archive's index is not used.

    Of the archive's notices, the catalog gets the ``LICENSE*`` and ``CITATION*`` files and the
    notes in ``README.txt`` that it lacks. No notice is overwritten.

    Parameters
    ----------
    archive : str or path
        A zip archive, or a catalog's folder.
    path : str or path, optional
        The catalog to extend, or a new or empty folder. The default is that of `Catalog`.
    jobs : int, optional
        The number of worker processes, by default one for each usable core.
    dry_run : bool, optional
        Only check the archive, and return what the catalog lacks of it.
    progress : bool or callable, optional
        True shows a bar, and a function is called as in `build`.
    wait : bool, optional
        Wait for another writer to finish, instead of raising `BusyError`.

    Returns
    -------
    Entries
        The irreps and couplings that were added, or whose damaged files were replaced. Its
        `notices` are those that were added, and its `fingerprint` is that of the whole archive.

    Raises
    ------
    DamagedError
        If anything in the archive is unsound. The catalog is then unchanged.
    VersionError
        If the archive has a format that is newer than this release.
    NoCatalogError
        If the folder holds other files and is no catalog.
    BusyError
        If another process is writing to the catalog.
    LimitError
        If the disk has no room for the new entries.

    Warns
    -----
    CatalogWarning
        If a notice is left out, as when the catalog has another of the same name. Also if a writer
        has not finished in the folder that is unpacked, whose unlisted files are then passed over.

    Examples
    --------
    >>> from catalog import pack
    >>> _ = pack("octet.zip", "data/su3", irreps=["8"])
    >>> unpack("octet.zip", "theirs"), unpack("octet.zip", "theirs")
    (<Entries: (1,1)>, <Entries: nothing>)
    """
    check_wait(wait)
    folder = Folder.at(path)
    with reporting(progress, "checking") as report, tasks.runner(jobs) as runner:
        source = Incoming.at(files.as_path(archive))
        held = steps.held(folder)
        if not dry_run:
            _require_room_and_lock(folder, held, source, wait)
        notices = notices_of(source.folder)
        received = _verified(source, held, runner, report)
        if dry_run:
            added = [record.entry for record in received if not _lists(held, record)]
            notices = lacking_in(folder, notices)
        else:
            try:
                with locked(folder, wait) as locked_folder:
                    added, notices = _merge(locked_folder, source, received, notices, runner)
            except ReadOnlyError as error:
                if not all(_holds(folder, held, record) for record in received):
                    raise
                if names := ", ".join(lacking_in(folder, notices)):
                    warn(f"Left out {names} of {source.folder}. {error}")
                added, notices = [], {}
    return as_entries(added, notices, catalog_fingerprint(received))


def _require_room_and_lock(folder: Folder, held: Records, source: Incoming, wait: bool) -> None:
    """Say before the long check what would stop the merge."""
    if new := source.hashes.keys() - held.keys():
        folder.require_short_path()
        needed = sum(map(source.size, new)) + 3 * index_size([*held, *new])
        folder.require_space(needed, "Free some space, or choose another disk with -C")
        if folder.is_catalog():
            with locked(folder, wait):
                pass


def _verified(
    source: Incoming, held: Records, runner: Runner, progress: Progress | None
) -> list[Record]:
    """Verify every file and return its record, or refuse the archive. Nothing is written.

    A file with a hash that is among those `held` was examined when it entered the catalog.
    """
    hashes = source.hashes
    records = [record for entry, record in held.items() if hashes.get(entry) == record.sha256]
    hashing = {record.entry: 1 + record.size // _BYTES_HASHED_PER_MICROSECOND for record in records}
    unknown = [entry for entry in hashes if entry not in hashing]
    meter = Meter(hashing | tasks.work(unknown), progress)
    for entry in hashing:
        source.read(entry)  # the hash is only a claim until the bytes are found to have it
        meter.done(entry)
    checks = (tasks.inspecting_received(e, source.read(e), hashes[e]) for e in unknown)
    with runner.run_isolated(checks) as results:
        for entry, outcome in results:
            if not isinstance(outcome, Record):
                raise source.refusal(f"{entry.file}: {outcome}")
            records.append(outcome)
            meter.done(entry)
    return sorted(records)


def _lists(records: Records, received: Record) -> bool:
    """Whether an index lists this entry with the same numbers."""
    ours = records.get(received.entry)
    return ours is not None and ours.fingerprint == received.fingerprint


def _holds(folder: Folder, records: Records, received: Record) -> bool:
    """Whether the catalog lists this entry, and its file is undamaged."""
    if not _lists(records, received):
        return False
    try:
        entry_files.read_recorded(folder, records[received.entry])
    except DamagedError:
        return False
    return True


def _merge(
    folder: LockedFolder, source: Incoming, received: list[Record], notices: Notices, runner: Runner
) -> tuple[list[Entry], Notices]:
    """Give a locked catalog the entries and the notices that it lacks, and return those."""
    with steps.extending(folder, steps.held(folder)) as writer:
        unsound = steps.adopt(writer, entry_files.stored(folder), runner)
        wanted = [record for record in received if not _holds(folder, writer.records, record)]
        # The notices come first, so that no entry is ever there without its licence.
        lacking = lacking_in(folder, notices)
        writer.add_notices(lacking)
        if wanted:
            writer.begin()
        for record in wanted:
            # `read` checks the hash again, so these are the bytes that were verified.
            entry_files.write(folder, record.entry, source.read(record.entry), overwrite=True)
            writer.add(record)
        steps.make(writer, unsound - source.hashes.keys(), unsound, runner, None)
    return [record.entry for record in wanted], lacking
