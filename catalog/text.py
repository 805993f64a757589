"""Text for people: counts, sizes, names that are safe to print, and tables for notebooks."""

import unicodedata
from collections.abc import Mapping, Sequence
from html import escape

# Unicode's controls, format characters, surrogates, and separators of lines and paragraphs.
_UNSEEN = ("Cc", "Cf", "Cs", "Zl", "Zp")


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def first_few(names: Sequence[str], most: int = 20) -> str:
    """
    >>> first_few(["3", "6", "8", "10"], most=2)
    '3, 6 and 2 more'
    """
    listed = ", ".join(names[:most])
    return listed if len(names) <= most else f"{listed} and {len(names) - most:,} more"


def format_size(size: float) -> str:
    """A byte count as people read it.

    >>> format_size(1_234_567)
    '1.2 MB'
    """
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 1000:
            return f"{size:.0f} {unit}" if unit == "bytes" else f"{size:.1f} {unit}"
        size /= 1000
    return f"{size:,.1f} PB"


def printable(text: str) -> str:
    r"""Spell out the characters that a terminal would obey and not show, as in a stranger's names.

    >>> print(printable("λ\x1b[2J\n"))
    λ\x1b[2J\n
    """
    return "".join(
        ascii(character)[1:-1] if unicodedata.category(character) in _UNSEEN else character
        for character in text
    )


def html_table(title: str, rows: Mapping[str, object]) -> str:
    cells = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th>'
        f'<td style="text-align:left">{escape(str(value))}</td></tr>'
        for name, value in rows.items()
    )
    return f"<div><strong>{escape(title)}</strong><table>{cells}</table></div>"
