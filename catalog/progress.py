"""Reporting progress, weighted by work, to a caller's function or as a bar.

A terminal or a notebook gets tqdm's bar, and a job's log gets plain lines.
"""

import math
import sys
import time
from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager, ExitStack, nullcontext
from datetime import timedelta
from typing import Any, Self

from catalog.errors import InputError

# Called with the pieces done, the pieces in all, and the fraction of the work done.
Progress = Callable[[int, int, float], None]
# What a public function takes: a function, True for a bar, or None or False for nothing.
ProgressLike = Progress | bool | None


def reporting(progress: ProgressLike, verb: str) -> AbstractContextManager[Progress | None]:
    """The function to report to, if any. A bar is labelled `verb`, and ends with the block.

    >>> with reporting(print, "building") as report:
    ...     report(1, 4, 0.25)
    1 4 0.25
    """
    if progress is None or progress is False:
        return nullcontext()
    if progress is True:
        return Bar(verb)
    if not callable(progress):
        raise InputError(
            f"progress={progress!r} is neither True nor a function. Give True for a bar, or a "
            "function of the pieces done, the pieces in all, and the fraction of the work done"
        )
    return nullcontext(progress)


class Meter:
    """Reports each finished piece of `work`, which gives the weight of every piece."""

    def __init__(self, work: Mapping[Any, int], progress: Progress | None) -> None:
        self._progress = progress
        self._work = work
        self._total = sum(work.values())
        self._count_done = 0
        self._work_done = 0
        if progress is not None and work:
            progress(0, len(work), 0.0)

    def done(self, piece: Hashable) -> None:
        self._count_done += 1
        self._work_done += self._work[piece]
        if self._progress is not None:
            self._progress(self._count_done, len(self._work), self._work_done / self._total)


class Bar:
    """A progress function that shows what it is told, until its `with` block ends.

    `noun` names the pieces, if their count is worth showing. Nothing is shown in the first
    `seconds_of_silence`. A `transient` bar is wiped from the terminal at the end.
    """

    def __init__(
        self,
        verb: str,
        noun: str | None = None,
        *,
        transient: bool = False,
        seconds_of_silence: float = 0.0,
        seconds_between_lines: float = 5.0,
    ) -> None:
        self._verb = verb
        self._noun = noun
        self._transient = transient
        self._seconds_of_silence = seconds_of_silence
        self._seconds_between_lines = seconds_between_lines
        self._started = time.monotonic()
        self._stack = ExitStack()
        self._bar: Any = None
        self._printed_at = -math.inf
        self._printed_fraction: float | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def __call__(self, done: int, total: int, fraction: float) -> None:
        if fraction == 0:
            self._started = time.monotonic()
        elapsed = time.monotonic() - self._started
        if elapsed < self._seconds_of_silence:
            return
        show = self._draw_bar if _is_interactive() else self._print_line
        show(fraction, self._in_words(done, total, fraction, elapsed))

    def _in_words(self, done: int, total: int, fraction: float, elapsed: float) -> str:
        parts = [f"{done:,} of {total:,} {self._noun}"] if self._noun else []
        parts.append(f"{fraction:.0%} of the work")
        if 0 < fraction < 1:
            left = elapsed * (1 - fraction) / fraction
            parts.append(f"ETA {timedelta(seconds=round(left))}")
        return ", ".join(parts)

    def _draw_bar(self, fraction: float, words: str) -> None:
        if self._bar is None:
            from tqdm import tqdm

            bar = tqdm(
                desc=self._verb,
                total=1,
                bar_format="{desc} |{bar:18}| {unit}",
                unit=words,
                leave=not self._transient,
                miniters=0,
            )
            self._bar = self._stack.enter_context(bar)
        self._bar.unit = words
        self._bar.update(fraction - self._bar.n)

    def _print_line(self, fraction: float, words: str) -> None:
        """Print the start, the end, and a line every few seconds between them."""
        now = time.monotonic()
        at_an_end = fraction in (0, 1) and fraction != self._printed_fraction
        if at_an_end or now - self._printed_at >= self._seconds_between_lines:
            self._printed_at = now
            self._printed_fraction = fraction
            print(f"{self._verb}: {words}", file=sys.stderr, flush=True)


def _is_interactive() -> bool:
    """Tell whether stderr can redraw a line, as a terminal and a Jupyter notebook can."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
