"""Aligned tables and sums for a terminal, printed as they are computed."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, islice, zip_longest
from typing import TYPE_CHECKING, TypeVar

from catalog.text import counted

if TYPE_CHECKING:
    from catalog import Entries
    from catalog.su3.matrices.exact import Surd

GAP = 2  # between the columns of a table
ITEMS_AT_ONCE = 2**12

_Item = TypeVar("_Item")


def row_format(widths: Iterable[int], *, left: Container[int] = (), gap: int = GAP) -> str:
    """Make the %-format of a row: the columns numbered in `left` go left, and the others right.

    >>> row_format([3, 2], left=[0]) % ("a", 1)
    'a     1'
    """
    cells = (f"%{-width if number in left else width}s" for number, width in enumerate(widths))
    return (" " * gap).join(cells)


def table_lines(
    rows: Iterable[Sequence[object]], *, left: Container[int] = (), widths: Sequence[int] = ()
) -> Iterator[str]:
    """Align the rows of a table, in columns that are as wide as their cells, or as `widths`.

    A list of rows is aligned as a whole. A stream may be of any length, so there a column widens
    when a later batch of rows needs it.
    """
    for batch in [rows] if isinstance(rows, list) else batches(rows, ITEMS_AT_ONCE):
        cells = [tuple(map(str, row)) for row in batch]
        needed = [max(map(len, column)) for column in zip(*cells, strict=True)]
        widths = list(map(max, zip_longest(needed, widths, fillvalue=0)))
        line = row_format(widths, left=left)
        yield from ((line % row).rstrip() for row in cells)


def print_lines(lines: Iterable[str]) -> None:
    for batch in batches(lines, ITEMS_AT_ONCE):
        print("\n".join(batch))


def print_card(facts: Mapping[str, object]) -> None:
    print_lines(table_lines(list(facts.items()), left=(0, 1)))


def print_sum(name: str, coefficients: Sequence[str], terms: Iterable[str]) -> None:
    """Print `name` as a sum with a term a line. The coefficients come from `coefficient_text`."""
    signs = ["-" if text[0] == "-" else "+" for text in coefficients]
    sizes = [text.removeprefix("-") for text in coefficients]
    line = _term_format(max(map(len, sizes)))
    print(f"\n{name} =\n" + "\n".join(map(line.__mod__, zip(signs, sizes, terms, strict=True))))


@cache
def _term_format(width: int) -> str:
    return "  " + row_format((1, width, 0), left=[1], gap=1)


def coefficient_text(value: "float | complex | Surd") -> str:
    """Write a real or imaginary number: a float to six digits, and an exact one as one root."""
    if isinstance(value, complex):
        return f"{coefficient_text(value.imag)}i" if value.imag else coefficient_text(value.real)
    if not isinstance(value, float):
        return value.root_text("√({})")
    if not value:
        return "0"
    return f"{value:.6f}" if abs(value) >= 1e-3 else f"{value:.3e}"


def counted_entries(entries: "Entries") -> str:
    """Say how many there are of each kind, as in "2 irreps and 1 coupling"."""
    numbers = {"irrep": len(entries.irreps), "coupling": len(entries.couplings)}
    return " and ".join(counted(n, noun) for noun, n in numbers.items() if n) or "0 irreps"


def started(items: Iterable[_Item]) -> Iterator[_Item]:
    """Compute the first item of a stream now, so that a refusal comes before any output."""
    rest = iter(items)
    return chain(list(islice(rest, 1)), rest)


def batches(items: Iterable[_Item], size: int) -> Iterator[list[_Item]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch
