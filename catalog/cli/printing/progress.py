"""Progress on stderr: a bar on a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta

from catalog.cli.printing.output import say

_SECONDS_BETWEEN_LINES = 5


class _Display:
    def __init__(self, verb: str, stack: ExitStack) -> None:
        self._verb, self._stack = verb, stack
        self._started = self._last_line = 0.0
        self._draw: Callable[[float, str], None] | None = None

    def __call__(self, done: int, total: int, fraction: float) -> None:
        now = time.monotonic()
        text = f"{done:,} of {total:,} irreps, {fraction:.0%} of the work"
        if done == 0:
            self._started = now
        elif done < total:
            left = (now - self._started) * (1 - fraction) / fraction
            text += f", ETA {timedelta(seconds=round(left))}"
        if sys.stderr.isatty():
            self._draw = self._draw or self._open_bar()
            self._draw(fraction, text)
        elif done in (0, total) or now - self._last_line >= _SECONDS_BETWEEN_LINES:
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
def shown(verb: str) -> Iterator[Callable[[int, int, float], None]]:
    with ExitStack() as stack:
        yield _Display(verb, stack)
