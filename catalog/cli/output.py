"""Messages and progress, which go to stderr so that stdout holds only data."""

import codecs
import io
import re
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import TYPE_CHECKING

from catalog import CatalogWarning, InputError
from catalog.progress import Bar
from catalog.text import printable

if TYPE_CHECKING:
    pass


_SECONDS_BETWEEN_LINES = 5
_SECONDS_OF_SILENCE = 1
# Symbols that our messages hold, or that users type and errors quote. `_plain` derives the rest.
_PLAIN = {
    "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+-", "×": "x", "⊗": "x", "⊕": "+", "·": "*",
    "∗": "*", "⁄": "/", "∕": "/", "√": "sqrt", "†": "^+", "→": "->", "⟨": "<", "⟩": ">",
    "−": "-", "‐": "-", "–": "-", "—": "-", "ħ": "hbar", "λ": "lambda", "Λ": "Lambda",
    "′": "'", "ʹ": "'", "´": "'", "‘": "'", "’": "'", "“": '"', "”": '"',
    "¯": "bar", "‾": "bar", "\N{COMBINING MACRON}": "bar", "\N{COMBINING OVERLINE}": "bar",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
}  # fmt: skip


# Messages and progress.


def say(message: str) -> None:
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr, flush=True)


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


# Narrow encodings.


def spell_plainly_where_needed() -> None:
    """Make stdout and stderr spell out in ASCII the symbols that their encoding lacks."""
    codecs.register_error("su3cat-plain", _spell_plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="su3cat-plain")


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    spelled = ""
    for is_raised, characters in groupby(lacking, _is_superscript):
        spelled += ("^" if is_raised else "") + "".join(map(_plain, characters))
    return spelled.encode("ascii", "backslashreplace").decode(), error.end


def _is_superscript(character: str) -> bool:
    return unicodedata.decomposition(character).startswith("<super>")


def _plain(character: str) -> str:
    """Spell a symbol in ASCII. A letter with an accent stays, since it may belong to a path.

    >>> [_plain(character) for character in "ħρΔ½₂…ü"]
    ['hbar', 'rho', 'Delta', '1/2', '2', '...', 'ü']
    """
    if character in _PLAIN:
        return _PLAIN[character]
    if greek := re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(character, "")):
        return greek[1].title() if character.isupper() else greek[1].lower()
    if unicodedata.decomposition(character).startswith("<"):  # a variant form of other characters
        return "".join(map(_plain, unicodedata.normalize("NFKC", character)))
    return character


def check_one_format(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise InputError("--json and --csv are two formats. Give only one")
