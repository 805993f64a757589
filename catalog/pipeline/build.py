"""Building what a catalog lacks."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from catalog.errors import InputError
from catalog.execution import scheduling
from catalog.execution.progress import Progress
from catalog.files import PathLike
from catalog.limits import check_level
from catalog.store.layout import Folder
from catalog.store.records import estimated_size, index_size
from catalog.su3.irrep import Irrep, IrrepLike, as_irreps, up_to_level
from catalog.su3.labels import whole

_WAY_ROUND = "Lower N, set --max-dim, or choose another disk with -C"


@dataclass(frozen=True)
class BuildReport:
    """What `build` did or, in a dry run, would do.

    `built` are the new irreps, with `states` states and `size` bytes (in a dry run an estimate,
    index included). `present` counts those asked for that were there already. `max_error` is the
    worst residual of all that were asked for, and None in a dry run.
    """

    path: Path
    built: tuple[Irrep, ...] = field(repr=False)
    present: int
    states: int
    size: int
    max_error: float | None
    seconds: float


def _requested(max_level: object, irreps: Iterable[IrrepLike], max_dim: object) -> set[Irrep]:
    requested = set(as_irreps(irreps))
    largest = None if max_dim is None else whole(max_dim, "max_dim", minimum=1)
    if max_level is not None:
        level = whole(max_level, "N")
        check_level(level, f"N = {level}")
        requested.update(i for i in up_to_level(level) if largest is None or i.dim <= largest)
    elif not requested:
        raise InputError("Nothing to build. Give the largest p+q (su3cat build 10), or an --irrep")
    return requested


def build(
    path: PathLike | None = None,
    max_level: int | None = None,
    *,
    irreps: Iterable[IrrepLike] = (),
    max_dim: int | None = None,
    jobs: int | None = None,
    executor: Any = None,
    scheduler: str | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> BuildReport:
    """Build, verify and index whatever is missing of the irreps asked for.

    Those are `irreps`, and all with p+q ≤ `max_level` and at most `max_dim` states. The work runs
    in `jobs` processes, on a `concurrent.futures` `executor` or Dask client, or on the Dask
    `scheduler` at an address. `progress` is called with the irreps done, the irreps in all, and
    the fraction of the work done.

    >>> len(build("my-catalog", max_level=3).built)
    10
    >>> build("my-catalog", max_level=3).built
    ()
    """
    start = time.monotonic()
    folder, requested = Folder.at(path), _requested(max_level, irreps, max_dim)
    exists = folder.require_catalog_or_room()
    sizes = folder.stored_irreps()
    with scheduling.runner(jobs, executor, None if dry_run else scheduler) as runner:
        if not dry_run:
            runner.expect(requested - sizes.keys())
        # Imported this late, SQLAlchemy loads while the workers start.
        from catalog.pipeline import steps
        from catalog.store.index.queries import Index

        records = Index(folder).records() if exists else {}
        missing = requested - steps.intact(records, sizes) - (sizes.keys() - records.keys())
        if dry_run:
            return _report(folder, requested, missing, estimated_size(missing), None, start)
        if missing:  # the index is replaced by way of a draft and a copy of that
            needed = estimated_size(missing) + 2 * index_size([*records, *missing])
            folder.require_space(needed, _WAY_ROUND)
        with steps.extending(folder) as writer:
            sizes = folder.stored_irreps()  # again, now that no one else writes
            unsound = steps.adopt(writer, sizes, runner)
            missing = unsound | requested - steps.intact(writer.records, sizes)
            steps.make(writer, missing, runner, progress)
    size = sum(writer.records[irrep].size for irrep in missing)
    max_error = max((writer.records[irrep].max_error for irrep in requested), default=0.0)
    return _report(folder, requested, missing, size, max_error, start)


def _report(
    folder: Folder,
    requested: set[Irrep],
    built: set[Irrep],
    size: int,
    max_error: float | None,
    start: float,
) -> BuildReport:
    return BuildReport(
        path=folder.shown,
        built=tuple(sorted(built)),
        present=len(requested - built),
        states=sum(irrep.dim for irrep in built),
        size=size,
        max_error=max_error,
        seconds=time.monotonic() - start,
    )
