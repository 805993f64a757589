"""From a caller's arguments to entries and workers."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any

from catalog.execution import scheduling
from catalog.limits import check_level
from catalog.store.entries import Entry, IrrepEntry
from catalog.su3.irrep import IrrepLike, as_irreps, up_to_level
from catalog.su3.labels import whole


def runner(
    jobs: object, executor: Any = None, scheduler: str | None = None
) -> AbstractContextManager[scheduling.Runner]:
    count = None if jobs is None else whole(jobs, "jobs", minimum=1)
    return scheduling.runner(count, executor, scheduler)


def named(irreps: Iterable[IrrepLike]) -> set[Entry]:
    return set(map(IrrepEntry.of, as_irreps(irreps)))


def irreps_up_to(max_level: object, max_dim: object) -> set[Entry]:
    largest = None if max_dim is None else whole(max_dim, "max_dim", minimum=1)
    if max_level is None:
        return set()
    level = whole(max_level, "N")
    check_level(level, f"N = {level}")
    return {IrrepEntry.of(i) for i in up_to_level(level) if largest is None or i.dim <= largest}
