"""Building what a catalog lacks."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from catalog.display.reports import build_html, build_text
from catalog.errors import BusyError, InputError
from catalog.execution.scheduling import Runner
from catalog.files import PathLike, free_space
from catalog.pipeline import tasks
from catalog.progress import Progress, ProgressLike, reporting
from catalog.store import entry_files, selection
from catalog.store.entries import (
    Entry,
    Records,
    count_factors,
    couplings_among,
    estimated_size,
    index_size,
    irreps_among,
)
from catalog.store.folder import Folder
from catalog.store.lock import ReadOnlyError, check_wait, is_free, locked
from catalog.su3.irreps.irrep import Irrep, IrrepLike

_HINT = "Ask for less, or choose another disk with -C"


@dataclass(frozen=True)
class BuildReport:
    """What `build` did or, in a dry run, would do.

    Attributes
    ----------
    path : pathlib.Path
        The catalog's folder, as it was given.
    built : tuple of Irrep
        The new irreps, sorted by p and then q.
    present : int
        How many of the irreps asked for were there already.
    states : int
        The number of states in the new irreps.
    size : int
        The bytes of the new files. In a dry run it is an estimate, which includes the index.
    max_error : float or None
        The worst residual in the verification of all that was asked for. It is None in a dry run.
    seconds : float
        How long the call took.
    fits : bool
        False if a dry run finds too little free space.
    couplings : tuple of (Irrep, Irrep)
        The new products, each with its lesser irrep first.
    couplings_present : int
        How many of the products asked for were there already.
    factors : int
        The number of isoscalar factors in the new products.

    Examples
    --------
    >>> report = build("data/su3", max_level=5, dry_run=True)
    >>> len(report.built), report.present, report.states
    (6, 15, 196)
    """

    path: Path
    built: tuple[Irrep, ...] = field(repr=False)
    present: int
    states: int
    size: int
    max_error: float | None
    seconds: float
    fits: bool = True
    couplings: tuple[tuple[Irrep, Irrep], ...] = field(default=(), repr=False)
    couplings_present: int = 0
    factors: int = 0

    def _repr_html_(self) -> str:
        return build_html(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Give IPython the text that it shows where there is no HTML."""
        printer.text(build_text(self))


def build(
    path: PathLike | None = None,
    max_level: int | None = None,
    *,
    irreps: Iterable[IrrepLike] = (),
    max_dim: int | None = None,
    max_coupling_level: int | None = None,
    couplings: selection.Products = (),
    jobs: int | None = None,
    executor: Any = None,
    scheduler: str | None = None,
    dry_run: bool = False,
    progress: ProgressLike = None,
    wait: bool = False,
) -> BuildReport:
    """Build, verify and index whatever is missing of the irreps and couplings asked for.

    Each entry is verified before it is stored. If the work is interrupted, the same call resumes
    it. The function is safe in a notebook and in a script with no ``__main__`` guard, and it prints
    nothing unless `progress` is True.

    Parameters
    ----------
    path : str or path, optional
        The catalog to extend, or a new or empty folder. The default is that of `Catalog`.
    max_level : int, optional
        Build every irrep with p+q up to this.
    irreps : iterable, optional
        More irreps, each in any spelling.
    max_dim : int, optional
        Of the irreps within `max_level`, build only those with at most this many states.
    max_coupling_level : int, optional
        Build every product in which both factors have p+q up to this.
    couplings : iterable, optional
        More products, each as text such as ``"8x10"`` or as a pair of irreps.
    jobs : int, optional
        The number of worker processes. The default is one for each usable core, and none for a
        small task.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Workers of your own, in place of `jobs`. They must see the folder at the same path.
    scheduler : str, optional
        The address of a Dask scheduler, in place of `jobs` and `executor`.
    dry_run : bool, optional
        Write nothing, and report what would be built and the space that it needs.
    progress : bool or callable, optional
        True shows a bar. A function is called with the files done, the files in all, and the
        fraction of the work done.
    wait : bool, optional
        If another process is writing to the catalog, wait for it and then build what is still
        missing.

    Returns
    -------
    BuildReport
        What was built, and what was there already.

    Raises
    ------
    InputError
        If nothing is asked for, if a new folder's name ends in ``.zip``, or if more than one of
        `jobs`, `executor` and `scheduler` is given.
    LimitError
        If an entry is larger than a catalog allows, or if the disk has no room.
    NoCatalogError
        If the folder holds other files and is no catalog.
    BusyError
        If another process is writing to the catalog and `wait` is off, or has taken over while this
        one was suspended.
    WorkerError
        If a worker or the cluster fails. Finished work is kept.

    See Also
    --------
    Catalog : Read what was built.
    remove : Delete entries again.

    Examples
    --------
    >>> len(build("my-catalog", max_level=3).built)
    10
    >>> report = build("my-catalog", max_level=3, couplings=["8x10"])
    >>> report.built, report.couplings
    ((), ((Irrep(p=1, q=1), Irrep(p=3, q=0)),))
    """
    start = time.monotonic()
    folder = Folder.at(path)
    check_wait(wait)
    requested = selection.named(irreps, couplings)
    requested |= selection.irrep_entries_up_to(max_level, max_dim)
    requested |= selection.coupling_entries_up_to(max_coupling_level)
    if not requested:
        raise InputError(
            "Nothing to build. Give the largest p+q (su3cat build 10), irreps or --couplings"
        )
    exists = folder.require_catalog_or_room()
    with (
        reporting(progress, "building") as report,
        tasks.runner(jobs, executor, None if dry_run else scheduler) as runner,
    ):
        if dry_run:
            records, built = _plan(folder, requested)
        else:
            if not exists:  # before anything is created
                folder.require_short_path()
                folder.require_space(_space_needed(requested, {}), _HINT)
            records, built = _extend(folder, requested, runner, report, wait)
    new_irreps = sorted(irreps_among(built))
    fits = True
    if dry_run and built:
        fits = _space_needed(built, records) <= free_space(folder.root)
    return BuildReport(
        path=folder.shown,
        built=tuple(new_irreps),
        present=len(irreps_among(requested - built)),
        states=sum(irrep.dim for irrep in new_irreps),
        size=estimated_size(built) if dry_run else sum(records[entry].size for entry in built),
        max_error=None if dry_run else max(records[entry].max_error for entry in requested),
        seconds=time.monotonic() - start,
        fits=fits,
        couplings=tuple(sorted(couplings_among(built))),
        couplings_present=len(couplings_among(requested - built)),
        factors=count_factors(built),
    )


def _space_needed(missing: set[Entry], records: Records) -> int:
    """Estimate the bytes needed. The index is replaced by way of a draft and a copy of that."""
    return estimated_size(missing) + 2 * index_size([*records, *missing])


def _plan(
    folder: Folder, requested: set[Entry], sizes: entry_files.Sizes | None = None
) -> tuple[Records, set[Entry]]:
    """Return what the index lists and what is missing. Files not yet indexed count as there."""
    from catalog.pipeline import steps  # this late, SQLAlchemy loads while the workers start

    sizes = entry_files.stored(folder) if sizes is None else sizes
    records = steps.held(folder)
    unindexed = sizes.keys() - records.keys()
    return records, requested - steps.intact(records, sizes) - unindexed


def _extend(
    folder: Folder, requested: set[Entry], runner: Runner, progress: Progress | None, wait: bool
) -> tuple[Records, set[Entry]]:
    """Build what is missing. Return what the index lists afterwards, and what was built."""
    if all(folder.size_of(entry.file) for entry in requested):  # perhaps no lock is needed
        sizes = entry_files.stored(folder)
        records, missing = _plan(folder, requested, sizes)
        if not missing and requested <= records.keys():
            if _lacks_only_its_last_step(folder, records, sizes):
                with suppress(BusyError, ReadOnlyError):
                    return _write(folder, requested, runner, progress, wait=False)
            return records, missing
    return _write(folder, requested, runner, progress, wait)


def _lacks_only_its_last_step(folder: Folder, records: Records, sizes: entry_files.Sizes) -> bool:
    """Whether a build was killed when it had listed every file, so that only its marker is left."""
    is_all_listed = sizes.keys() <= records.keys()
    return folder.is_unfinished() and is_all_listed and is_free(folder)


def _write(
    folder: Folder, requested: set[Entry], runner: Runner, progress: Progress | None, wait: bool
) -> tuple[Records, set[Entry]]:
    """Take the lock, and build what is missing by then."""
    with locked(folder, wait) as locked_folder:
        sizes = entry_files.stored(folder)
        absent = requested - sizes.keys()
        modules = {module for entry in absent for module in entry.MODULES}
        runner.expect(tasks.building(locked_folder, absent, ()), [tasks.__name__, *modules])
        records, missing = _plan(folder, requested, sizes)
        if missing:
            folder.require_space(_space_needed(missing, records), _HINT)
        from catalog.pipeline import steps

        with steps.extending(locked_folder, records) as writer:
            missing |= steps.adopt(writer, sizes, runner)
            steps.make(writer, missing, sizes, runner, progress)
        return writer.records, missing
