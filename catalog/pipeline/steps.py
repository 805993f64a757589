"""The steps that build, repair and unpack share."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import PurePath

from catalog.errors import WorkerError, announce
from catalog.execution.scheduling import Runner
from catalog.pipeline import tasks
from catalog.progress import Meter, Progress
from catalog.store.entries import Entry, Record, Records
from catalog.store.entry_files import Sizes
from catalog.store.folder import UNFINISHED, Folder
from catalog.store.index.queries import Index
from catalog.store.inventory import in_ranges
from catalog.store.lock import LockedFolder
from catalog.store.writer import Writer, writing


def held(folder: Folder) -> Records:
    """Read what the index lists, which is nothing where a catalog may yet be made."""
    return Index(folder).records() if folder.require_catalog_or_room() else {}


@contextmanager
def extending(folder: LockedFolder, records: Records) -> Iterator[Writer]:
    """Give a writer for a locked folder whose index lists `records`, or that has no index yet."""
    if not folder.is_catalog():
        with writing(folder, None):  # an empty index first, so that readers find a catalog
            pass
    with writing(folder, records) as writer:
        yield writer


def intact(records: Records, sizes: Sizes) -> set[Entry]:
    """Find the indexed entries whose file is there at its full size."""
    return {entry for entry, record in records.items() if sizes.get(entry) == record.size}


def adopt(writer: Writer, sizes: Sizes, runner: Runner) -> set[Entry]:
    """Index the sound files that an interrupted writer finished. Return the unsound ones."""
    unsound = set()
    if strays := sizes.keys() - writer.records.keys():
        if writer.folder.is_removing():
            announce(f"An interrupted remove had not yet deleted {in_ranges(strays)}, which stay")
        writer.begin()
        with runner.run_isolated(
            tasks.inspecting_singly(writer.folder, strays, exact=False, hashes={})
        ) as results:
            for entry, outcome in results:
                if isinstance(outcome, Record):
                    writer.add(outcome)
                else:
                    unsound.add(entry)
    return unsound


def make(
    writer: Writer,
    entries: Collection[Entry],
    existing: Collection[Entry],
    runner: Runner,
    progress: Progress | None,
) -> None:
    """Compute, verify, store and index entries, over the files of those that are `existing`."""
    if not entries:
        return
    writer.begin()
    folder = writer.folder
    # Folders are made here, so that no worker meets one that has not got its permissions yet.
    for file in {PurePath(entry.file).parent: entry.file for entry in entries}.values():
        folder.clear_way(file)
    meter = Meter(tasks.work(entries), progress)
    try:
        with runner.run(
            tasks.building(folder, entries, existing), folder.root, UNFINISHED
        ) as results:
            for entry, record in results:
                writer.add(record)
                meter.done(entry)
    except WorkerError as error:
        raise WorkerError(f"{error}. Finished work is kept") from error
