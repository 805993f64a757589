"""Progress on stderr: a bar on a terminal, and plain lines elsewhere."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta

from catalog.cli.printing.output import say

_SECONDS_BETWEEN_LINES = 5
_SECONDS_OF_SILENCE = 1


class _Display:
    def __init__(self, verb: str, noun: str | None, stack: ExitStack) -> None:
        self._verb, self._noun, self._stack = verb, noun, stack
        self._started, self._last_line = time.monotonic(), -math.inf
        self._draw: Callable[[float, str], None] | None = None

    def __call__(self, done: int, total: int, fraction: float) -> None:
        now = time.monotonic()
        text = f"{done:,} of {total:,} {self._noun}, " * bool(self._noun)
        text += f"{fraction:.0%} of the work"
        if fraction == 0:
            self._started = now
        elif fraction < 1:
            left = (now - self._started) * (1 - fraction) / fraction
            text += f", ETA {timedelta(seconds=round(left))}"
        if self._noun is None and now - self._started < _SECONDS_OF_SILENCE:
            return
        if sys.stderr.isatty():
            self._draw = self._draw or self._open_bar()
            self._draw(fraction, text)
        elif fraction in (0, 1) or now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            say(f"{self._verb}: {text}")

    def _open_bar(self) -> Callable[[float, str], None]:
        from rich.console import Console
        from rich.progress import BarColumn, Progress

        columns = (self._verb, BarColumn(bar_width=18), "{task.description}")
        bar = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4)
        task = self._stack.enter_context(bar).add_task("", total=1)
        return lambda fraction, text: bar.update(task, completed=fraction, description=text)


@contextmanager
def shown(verb: str, noun: str | None = "files") -> Iterator[Callable[[int, int, float], None]]:
    """Work that counts no `noun` is mostly over at once, and is shown only if it lasts."""
    with ExitStack() as stack:
        yield _Display(verb, noun, stack)
