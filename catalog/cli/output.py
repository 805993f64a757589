"""Messages and progress, which go to stderr so that stdout holds only data."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from catalog import CatalogWarning, InputError
from catalog.progress import Bar
from catalog.text import printable

if TYPE_CHECKING:
    pass


_SECONDS_BETWEEN_LINES = 5
_SECONDS_OF_SILENCE = 1


def say(message: str) -> None:
    """Print a message above any bar. A stranger's names in it cannot steer the terminal."""
    from tqdm import tqdm

    tqdm.write("\n".join(map(printable, message.split("\n"))), file=sys.stderr, nolock=True)


def note(message: str) -> None:
    say(f"note: {message}")


def warning(message: str) -> None:
    say(f"warning: {message}")


@contextmanager
def warnings_shown_by(show: Callable[[str], None]) -> Iterator[None]:
    """Open a block in which each warning becomes one line, and none of ours is held back."""
    with warnings.catch_warnings(action="always", category=CatalogWarning):
        warnings.showwarning = lambda message, *_, **__: show(str(message))
        yield


def note_no_effect(option: str, reason: str) -> None:
    note(f"{option} has no effect here: {reason}")


def progress_bar(verb: str, noun: str | None = "files") -> Bar:
    """Make a bar. Work that counts no `noun` is mostly quick, and is shown only if it lasts."""
    return Bar(
        verb,
        noun,
        transient=True,
        seconds_of_silence=_SECONDS_OF_SILENCE if noun is None else 0,
        seconds_between_lines=_SECONDS_BETWEEN_LINES,
    )


def check_one_format(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise InputError("--json and --csv are two formats. Give only one")
