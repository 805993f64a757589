"""Progress, weighted by work."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

# Called with the pieces done, the pieces in all, and the fraction of the work done.
Progress = Callable[[int, int, float], None]


class Meter:
    """Reports each finished piece of `work`, which gives the weight of every piece."""

    def __init__(self, work: Mapping[Any, int], progress: Progress | None) -> None:
        self._progress, self._work, self._total = progress, work, sum(work.values())
        self._count_done = self._work_done = 0
        if progress is not None and work:
            progress(0, len(work), 0.0)

    def done(self, piece: Hashable) -> None:
        self._count_done += 1
        self._work_done += self._work[piece]
        if self._progress is not None:
            self._progress(self._count_done, len(self._work), self._work_done / self._total)
