"""Merging a collaborator's archive into a catalog."""

from functools import partial

from catalog import files
from catalog.errors import DamagedError
from catalog.execution import scheduling
from catalog.execution.progress import Meter, Progress
from catalog.execution.scheduling import Runner, Task
from catalog.files import PathLike
from catalog.pipeline import steps
from catalog.pipeline.tasks import inspect_member
from catalog.store import irrep_files
from catalog.store.archive import Archive, open_archive
from catalog.store.index.queries import Index
from catalog.store.layout import Folder, file_of
from catalog.store.lock import refuse_if_busy
from catalog.store.records import Record, index_size
from catalog.store.writer import Writer
from catalog.su3.irrep import Irrep


def _examined(archive: Archive, runner: Runner, progress: Progress | None) -> list[Record]:
    """The record of every file, or a refusal. Nothing is written."""
    records, meter = [], Meter(archive.hashes, progress)
    tasks = (Task([i], partial(inspect_member, i, archive.read(i))) for i in archive.hashes)
    with runner.run_untrusted(tasks) as results:
        for irrep, outcome in results:
            if not isinstance(outcome, Record):
                raise archive.refusal(f"{file_of(irrep)}: {outcome}")
            records.append(outcome)
            meter.done(irrep)
    return sorted(records)


def _holds(writer: Writer, irrep: Irrep) -> bool:
    try:
        irrep_files.read_recorded(writer.folder, writer.records[irrep])
    except (KeyError, DamagedError):
        return False
    return True


def unpack(
    archive: PathLike,
    path: PathLike | None = None,
    *,
    jobs: int | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> list[Irrep]:
    """Check a whole archive, then merge it into a new or existing catalog. Return the irreps added.

    With `dry_run` it is only checked, and the irreps that the catalog lacks are returned.

    >>> from catalog import pack
    >>> _ = pack("octet.zip", "data/su3", irreps=["8"])
    >>> unpack("octet.zip", "theirs"), unpack("octet.zip", "theirs")
    ([Irrep(p=1, q=1)], [])
    """
    folder = Folder.at(path)
    with scheduling.runner(jobs) as runner, open_archive(files.as_path(archive)) as source:
        held = Index(folder).records() if folder.require_catalog_or_room() else {}
        new = source.hashes.keys() - held.keys()
        if dry_run:
            return [r.irrep for r in _examined(source, runner, progress) if r.irrep in new]
        refuse_if_busy(folder)
        if new:
            needed = sum(map(source.size, new)) + 3 * index_size([*held, *new])
            folder.require_space(needed, "Free some space, or choose another disk with -C")
        offered = _examined(source, runner, progress)
        with steps.extending(folder) as writer:
            unsound = steps.adopt(writer, folder.stored_irreps(), runner)
            wanted = [record for record in offered if not _holds(writer, record.irrep)]
            if wanted:
                writer.begin()
            for record in wanted:
                # `read` checks the hash again, so these are the bytes that were examined.
                irrep_files.write(folder, record.irrep, source.read(record.irrep), overwrite=True)
                writer.add(record)
            steps.make(writer, unsound - source.hashes.keys(), runner, None)
    return [record.irrep for record in wanted]
