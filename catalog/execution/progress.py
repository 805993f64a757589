"""Progress, weighted by work."""

from collections.abc import Callable, Collection, Iterable

from catalog.su3.irrep import Irrep

# Called with the irreps done, the irreps in all, and the fraction of the work done.
Progress = Callable[[int, int, float], None]

_STATES_PER_FILE = 4000  # an irrep's fixed cost, in states


def work(irreps: Iterable[Irrep]) -> int:
    return sum(irrep.dim + _STATES_PER_FILE for irrep in irreps)


class Meter:
    def __init__(self, irreps: Collection[Irrep], progress: Progress | None) -> None:
        self._progress = progress
        self._count, self._work = len(irreps), work(irreps)
        self._count_done = self._work_done = 0
        if progress is not None and irreps:
            progress(0, self._count, 0.0)

    def done(self, irrep: Irrep) -> None:
        self._count_done += 1
        self._work_done += work([irrep])
        if self._progress is not None:
            self._progress(self._count_done, self._count, self._work_done / self._work)
