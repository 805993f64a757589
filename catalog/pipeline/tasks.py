"""The work on entries, wherever it runs. Tasks share nothing and may run twice."""

from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from catalog import permissions
from catalog.errors import DamagedError, StorageError
from catalog.execution import scheduling
from catalog.execution.scheduling import Task
from catalog.execution.workers import deadline
from catalog.store import entry_files
from catalog.store.entries import Entry, Outcome, Record, sha256
from catalog.store.folder import Folder
from catalog.store.lock import LockedFolder
from catalog.su3.irreps.labels import as_int

_BATCH_ENTRIES = 8
_BATCH_WORK = 200_000
_PAIR_WORK = 2_000_000
CRASH = "it makes the HDF5 library crash or hang"


def runner(
    jobs: object, executor: Any = None, scheduler: str | None = None
) -> AbstractContextManager[scheduling.Runner]:
    """Check a public function's choice of workers, and start a runner with them."""
    count = None if jobs is None else as_int(jobs, "jobs", minimum=1)
    return scheduling.runner(count, executor, scheduler)


def work(entries: Iterable[Entry]) -> dict[Entry, int]:
    return {entry: entry.cost.work for entry in entries}


def entries_by_task(entries: Iterable[Entry]) -> list[list[Entry]]:
    """Group entries of one kind into tasks, the largest first, so that workers end together."""
    result: list[list[Entry]] = []
    for entry in sorted(entries, key=_priority):
        if result and _may_join(result[-1], entry):
            result[-1].append(entry)
        else:
            result.append([entry])
    return result


def _priority(entry: Entry) -> tuple[object, ...]:
    """Sort couplings before irreps, then by falling work, with conjugates next to each other."""
    return -entry.FORMAT, -entry.cost.work, sorted(entry.key), entry.key


def _may_join(batch: list[Entry], entry: Entry) -> bool:
    if type(batch[0]) is not type(entry):
        return False
    work_so_far = sum(work(batch).values())
    if sorted(batch[-1].key) == sorted(entry.key):  # conjugates share a part of their work
        return work_so_far <= _PAIR_WORK
    return len(batch) < _BATCH_ENTRIES and work_so_far <= _BATCH_WORK


def _cost(entries: list[Entry], exact: bool = False) -> tuple[int, int]:
    """Estimate the work and memory of a task, which takes its entries one after another."""
    costs = [entry.cost for entry in entries]
    if exact:
        return sum(cost.exact_work for cost in costs), max(cost.exact_memory for cost in costs)
    return sum(cost.work for cost in costs), max(cost.memory for cost in costs)


def building(
    folder: LockedFolder, entries: Iterable[Entry], existing: Collection[Entry]
) -> list[Task]:
    tasks = []
    for batch in entries_by_task(entries):
        overwrite = {entry: entry in existing for entry in batch}
        tasks.append(Task(batch, partial(build_files, folder, overwrite), *_cost(batch)))
    return tasks


def inspecting(folder: Folder, hashes: Mapping[Entry, str], exact: bool) -> list[Task]:
    """Make tasks of several files each. A crash gives `CRASH` for all the files of its task.

    The right hash does not rule a crash out, since a stranger can list any file's hash.
    """
    tasks = []
    for batch in entries_by_task(hashes):
        call = partial(inspect_files, folder, {entry: hashes[entry] for entry in batch}, exact)
        tasks.append(Task(batch, call, *_cost(batch, exact), CRASH))
    return tasks


def inspecting_singly(
    folder: Folder, entries: Iterable[Entry], exact: bool, hashes: Mapping[Entry, str]
) -> list[Task]:
    """Make one task for each file, so that a crash names its cause."""
    tasks = []
    for entry in entries:
        call = partial(inspect_files, folder, {entry: hashes.get(entry)}, exact)
        tasks.append(Task([entry], call, *_cost([entry], exact), CRASH))
    return tasks


def inspecting_received(entry: Entry, image: bytes, its_sha256: str) -> Task:
    return Task([entry], partial(_inspect_one, entry, image, its_sha256), *_cost([entry]), CRASH)


def build_files(folder: LockedFolder, overwrite: dict[Entry, bool]) -> list[Record]:
    """Make and store entries of one kind. One is computed while the last is synced to disk."""
    entries = list(overwrite)
    with ThreadPoolExecutor(1) as disk:
        saved = [
            disk.submit(entry_files.save, folder, entry, made, overwrite[entry])
            for entry, made in zip(entries, entries[0].make(entries), strict=True)
        ]
        return [record.result() for record in saved]


def inspect_image(
    entry: Entry, image: bytes, exact: bool, its_sha256: str | None = None
) -> Outcome:
    """Check a file's form, its mathematics, and that its numbers are the catalog's convention."""
    try:
        with deadline(15 + entry.cost.work / 10**5):  # HDF5 can loop for ever on a damaged heap
            held = entry.decode(image)
    except DamagedError as cause:
        return str(cause)
    if fault := entry.fault(held, exact):
        return fault
    if held.fingerprint != entry.fingerprint(held.content):
        return "its fingerprint is not that of its numbers"
    return Record(entry, len(image), its_sha256 or sha256(image), held.fingerprint, held.max_error)


def inspect_files(folder: Folder, hashes: Mapping[Entry, str | None], exact: bool) -> list[Outcome]:
    """Inspect files of a catalog, each after checking its SHA-256 if one is known."""
    outcomes = []
    for entry, expected in hashes.items():
        try:
            image = entry_files.read(folder, entry, expected)
            outcomes.append(inspect_image(entry, image, exact, expected))
        except DamagedError as cause:
            outcomes.append(str(cause))
        except StorageError as error:
            outcomes.append(f"it cannot be read ({_why_unreadable(error.__cause__)})")
    return outcomes


def _why_unreadable(error: BaseException | None) -> str:
    if isinstance(error, PermissionError):
        return permissions.refusal(error) or str(error)
    return str(error)


def _inspect_one(entry: Entry, image: bytes, its_sha256: str) -> list[Outcome]:
    return [inspect_image(entry, image, False, its_sha256)]
