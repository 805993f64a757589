"""The steps that build, repair and unpack share."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial

from catalog.execution.progress import Meter, Progress
from catalog.execution.scheduling import Runner, Task, batches
from catalog.pipeline.tasks import build_files, inspect_files
from catalog.store.index.queries import Index
from catalog.store.layout import UNFINISHED, Folder
from catalog.store.lock import locked
from catalog.store.records import Record
from catalog.store.writer import Writer, writing
from catalog.su3.irrep import Irrep


@contextmanager
def extending(folder: Folder) -> Iterator[Writer]:
    """The locked catalog, created if there is none."""
    folder.require_catalog_or_room()
    with locked(folder):
        if not folder.require_catalog_or_room():
            with writing(folder, None):  # an empty index first, so that readers find a catalog
                pass
        with writing(folder, Index(folder).records()) as writer:
            yield writer


def intact(records: dict[Irrep, Record], sizes: dict[Irrep, int]) -> set[Irrep]:
    """The indexed irreps whose file is there at its full size."""
    return {irrep for irrep, record in records.items() if sizes.get(irrep) == record.size}


def unhashed_tasks(folder: Folder, irreps: Collection[Irrep], exact: bool = False) -> list[Task]:
    """One task a file, so that a crash names its cause."""
    return [Task([i], partial(inspect_files, folder, {i: None}, exact), exact) for i in irreps]


def adopt(writer: Writer, sizes: dict[Irrep, int], runner: Runner) -> set[Irrep]:
    """Index the sound files that an interrupted writer finished. Return the unsound ones."""
    unsound = set()
    if strays := sizes.keys() - writer.records.keys():
        writer.begin()
        with runner.run_untrusted(unhashed_tasks(writer.folder, strays)) as results:
            for irrep, outcome in results:
                if isinstance(outcome, Record):
                    writer.add(outcome)
                else:
                    unsound.add(irrep)
    return unsound


def make(
    writer: Writer, irreps: Collection[Irrep], runner: Runner, progress: Progress | None
) -> None:
    """Generate, verify, store and index irreps, over whatever files they have."""
    if not irreps:
        return
    writer.begin()
    folder, meter = writer.folder, Meter(irreps, progress)
    existing = folder.stored_irreps()
    tasks = [
        Task(batch, partial(build_files, folder, {i: i in existing for i in batch}))
        for batch in batches(irreps)
    ]
    with runner.run(tasks, folder, UNFINISHED) as results:
        for irrep, record in results:
            writer.add(record)
            meter.done(irrep)
