"""Finding every fault of a catalog."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from catalog.execution import scheduling
from catalog.execution.progress import Meter, Progress
from catalog.execution.scheduling import Runner, Task, batches
from catalog.files import PathLike
from catalog.pipeline import steps
from catalog.pipeline.tasks import inspect_files
from catalog.store import checksums
from catalog.store.index.audit import IndexAudit, audit_index
from catalog.store.layout import CHECKSUMS, INDEX, README, Folder, file_of, irrep_of
from catalog.store.records import Outcome, Record
from catalog.su3.irrep import Irrep


@dataclass(frozen=True)
class AuditReport:
    """The outcome of `audit`; true if there is no fault.

    `checked` counts the irreps, and `max_error` is the worst residual of the sound ones. Each of
    `faults` starts with the file's path inside the catalog. `notes` are no faults.
    """

    checked: int
    max_error: float
    faults: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok


@dataclass
class Survey:
    """The state of a catalog, as `repair` needs it."""

    sound: dict[Irrep, Record] = field(default_factory=dict)
    unsound: set[Irrep] = field(default_factory=set)
    faults: list[str] = field(default_factory=list)
    unfinished: bool = False


def _listed_hashes(folder: Folder) -> tuple[dict[Irrep, str] | None, list[str]]:
    """The hashes in SHA256SUMS, or None if there is no such file, and its faults."""
    if folder.stamp(CHECKSUMS) is None:
        return None, ["it is missing"]
    hashes, unusable = checksums.parse(folder.head(CHECKSUMS, checksums.MAX_BYTES))
    faults = [f"line {number} is damaged" for number in unusable]
    faults += [
        f"it lists {name!r}, which is no irrep's file" for name in hashes if not irrep_of(name)
    ]
    return {irrep: value for name, value in hashes.items() if (irrep := irrep_of(name))}, faults


def _inspect(
    folder: Folder,
    hashes: dict[Irrep, str],
    stored: set[Irrep],
    runner: Runner,
    exact: bool,
    progress: Progress | None,
) -> dict[Irrep, Outcome]:
    outcomes: dict[Irrep, Outcome] = dict.fromkeys(hashes.keys() - stored, "it is missing")
    hashed = [
        Task(batch, partial(inspect_files, folder, {i: hashes[i] for i in batch}, exact), exact)
        for batch in batches(hashes.keys() & stored)
    ]
    meter = Meter(stored, progress)
    for run in (
        runner.run(hashed, folder, file_of(min(stored, default=Irrep(0, 0)))),
        runner.run_untrusted(steps.unhashed_tasks(folder, stored - hashes.keys(), exact)),
    ):
        with run as results:
            for irrep, outcome in results:
                outcomes[irrep] = outcome
                meter.done(irrep)
    return dict(sorted(outcomes.items()))


def _index_faults(index: IndexAudit, found: Survey) -> list[str]:
    if index.rows is None:
        return index.faults
    faults = list(index.faults)
    for irrep, record in found.sound.items():
        if irrep in index.rows:
            if wrong := index.wrong_columns(record):
                faults.append(
                    f"the row of {irrep} in the table irreps has a wrong {', '.join(wrong)}"
                )
        elif not (found.unfinished and index.sealed):
            faults.append(f"the table irreps lacks the row of {irrep}")
    extra = index.rows.keys() - found.sound.keys() - found.unsound
    return faults + [f"the table irreps has an extra row, {irrep}" for irrep in sorted(extra)]


def survey(folder: Folder, runner: Runner, exact: bool, progress: Progress | None) -> Survey:
    found = Survey(unfinished=folder.is_unfinished())
    # This order keeps a writer that starts or ends meanwhile from looking like a fault.
    listed_first = set(folder.stored_irreps())
    found.unfinished |= folder.is_unfinished()
    listed, sum_faults = _listed_hashes(folder)
    index = audit_index(folder)
    hashes = (listed or {}) | index.trusted_hashes()
    stored = listed_first | hashes.keys() & folder.stored_irreps().keys()

    for irrep, outcome in _inspect(folder, hashes, stored, runner, exact, progress).items():
        if isinstance(outcome, Record):
            found.sound[irrep] = outcome
            if listed is None or listed.get(irrep) == outcome.sha256:
                continue
            if irrep in listed:
                sum_faults.append(f"the hash of {file_of(irrep)} is wrong")
            elif irrep in listed_first and not found.unfinished:
                sum_faults.append(f"it lacks {file_of(irrep)}")
        else:
            found.unsound.add(irrep)
            found.faults.append(f"{file_of(irrep)}: {outcome}")
    found.faults += [f"{INDEX}: {fault}" for fault in _index_faults(index, found)]
    if listed is not None or stored or hashes:  # a new catalog has its empty index first
        found.faults += [f"{CHECKSUMS}: {fault}" for fault in sum_faults]
    return found


def audit(
    path: PathLike | None = None,
    *,
    exact: bool = False,
    jobs: int | None = None,
    executor: Any = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> AuditReport:
    """Check a catalog's files, mathematics and index, changing nothing: `su3cat verify`.

    `exact` adds the proof in integer arithmetic. The other options are those of `build`.

    >>> audit("data/su3").ok
    True
    """
    folder = Folder.at(path)
    folder.require_catalog()
    with scheduling.runner(jobs, executor, scheduler) as runner:
        found = survey(folder, runner, exact, progress)
    notes = []
    if found.unfinished:
        notes.append("A writer is at work or was interrupted. To resume, run its command again")
    if not folder.head(README):
        notes.append(f"{README} is missing. To restore it, run: {folder.command('repair')}")
    return AuditReport(
        checked=len(found.sound) + len(found.unsound),
        max_error=max((record.max_error for record in found.sound.values()), default=0.0),
        faults=tuple(found.faults),
        notes=tuple(notes),
    )
