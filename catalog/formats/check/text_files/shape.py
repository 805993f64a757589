"""Which numbers of a table are entries, and what the others say.

The others may number the columns and rows, as pandas does, or give the shape. Only where nothing
else explains them are they p, q and a residual, with which the paper's program starts its files.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from catalog.errors import DamagedError
from catalog.formats.check.text_files.cells import cell_of, words_of
from catalog.formats.check.text_files.rows import (
    NumberTable,
    StrayWord,
    are_shapes,
    is_counting,
    numberings,
    usual_width,
)
from catalog.limits import MAX_LEVEL
from catalog.su3.arrays import Ints, starts_of
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.operators import NAMES
from catalog.text import counted

_LIST_OF_ENTRIES = (
    "it seems to list entries by their places, as in matrix, row, column, value. Write each matrix "
    "in full, with its zeros, or save sparse ones as .mtx, .npz or .mat"
)
_P_AND_Q = re.compile(r"p *= *([0-9]{1,9})[ ,;]+q *= *([0-9]{1,9})")


class TableShape(NamedTuple):
    """The matrices' size, and the irrep that the file claims.

    `skipped` says for each row of the table how many numbers at its start are no entries.
    """

    dim: int
    claim: Irrep | None
    skipped: Ints


class _Header(NamedTuple):
    """Up to three numbers before the matrices, which were `width` words on the line `line`."""

    line: int
    numbers: tuple[float, ...]
    width: int

    @property
    def irrep(self) -> Irrep | None:
        """The irrep that the numbers name, if they are p and q."""
        pair = self.numbers[:2]
        if len(pair) == 2 and all(x.is_integer() and 0 <= x < 1e9 for x in pair):
            return Irrep(*map(int, pair))
        return None

    @property
    def claim(self) -> Irrep | None:
        """The same irrep, if any third number could be a residual."""
        return self.irrep if all(abs(x) < 1 for x in self.numbers[2:]) else None

    def describes(self, dim: int) -> bool:
        """Whether it is a shape of eight such matrices, or the numbers of their columns."""
        shapes = [[dim], [dim, dim], [8, dim], [8, dim, dim], [8 * dim, dim], [8, dim * dim]]
        is_shape = sorted(self.numbers) in [sorted(shape) for shape in shapes]
        return is_shape or (len(self.numbers) == dim and is_counting(np.array(self.numbers)))


def shape_of_table(table: NumberTable) -> TableShape:
    """Find which numbers are entries of eight matrices, or raise with the likeliest reason."""
    if any("matrix,row,column" in title.text for title in table.titles[:1]):  # as we export them
        raise DamagedError(_LIST_OF_ENTRIES)
    if not len(table.widths):
        raise DamagedError(_why_no_numbers(table))
    if table.stray is not None:
        raise DamagedError(stray_in_words(table, table.stray, int(table.widths.sum())))
    shape = _first_shape(table)
    has_row_numbers = shape is not None and shape.skipped[-1] > 0
    if not has_row_numbers and _lists_entries(table):
        raise DamagedError(_LIST_OF_ENTRIES)
    if shape is None:
        raise DamagedError(_why_unexplained(table))
    return shape


def doubt_about_shape(table: NumberTable, shape: TableShape) -> str | None:
    """Say so if the count of the numbers may fit eight matrices only by chance."""
    widths = table.widths - shape.skipped
    widths = widths[widths > 0]
    fit_the_rows = (widths % shape.dim == 0) | (shape.dim % widths == 0)
    if shape.claim is not None or fit_the_rows.all() or (widths == 8).all():
        return None
    return (
        f"the numbers were read as eight {shape.dim}×{shape.dim} matrices, but their rows do not "
        "fit the lines. If that size is wrong, remove all numbers that are no entries"
    )


def _header_in(text: str, line: int) -> _Header | None:
    """Read the start of a line as a header, if it can be one.

    >>> _header_in("  2100   0.1E-05", 1).irrep  # in the paper's format, q ≥ 100 touches p
    Irrep(p=2, q=100)
    """
    words = words_of(text)
    width = min(len(words), 3)
    if re.fullmatch(r"\d+,\d+", text):  # no decimal comma
        words = text.split(",")
    elif len(words) == 2 and re.fullmatch(r"\d{4,6}", words[0]) and not words[1].isdigit():
        words = [words[0][:-3], words[0][-3:], words[1]]
    elif len(words) > 3 and not (words[0].isdigit() and words[1].isdigit()):
        return None
    cells = [cell_of(word) for word in words[:3]]
    numbers = tuple(cell.value.real for cell in cells if cell and not cell.value.imag)
    return _Header(line, numbers, width) if 0 < len(numbers) == len(cells) else None


def _headers_in_comments(table: NumberTable) -> list[_Header]:
    """Find headers in the comments above the numbers, as `numpy.savetxt` writes them."""
    comments = (title for title in table.titles if title.row == 0 and title.is_comment)
    short = (title for title in comments if len(words_of(title.text)) <= 3)
    return [header for title in short if (header := _header_in(title.text, title.line))]


def _headers_in_words(table: NumberTable) -> list[_Header]:
    """Find "p = 2, q = 1" above the numbers."""
    matches = ((t.line, _P_AND_Q.fullmatch(t.plain)) for t in table.titles if t.row == 0)
    return [_Header(line, (float(m[1]), float(m[2])), width=0) for line, m in matches if m]


def _claim_in_comments(table: NumberTable, dim: int) -> Irrep | None:
    """Find the irrep that the text above the numbers claims, and refuse one of another size."""
    unexplained = [header for header in _headers_in_comments(table) if not header.describes(dim)]
    unexplained += _headers_in_words(table)
    for header in reversed(unexplained):
        if header.irrep is not None and header.irrep.dim == dim:
            return header.irrep
    for header in unexplained:
        if header.claim is not None:
            raise DamagedError(
                f"line {header.line} reads as p and q of {header.claim}, but it holds eight "
                f"{dim}×{dim} matrices. Correct that line, or remove it"
            )
    return None


def _first_row_as_header(table: NumberTable) -> _Header | None:
    return _header_in(table.first_row, int(table.lines[0]))


def _sure_header(table: NumberTable) -> _Header | None:
    """Return the first row as a header, if it is p and q and unlike the rows after it."""
    header = _first_row_as_header(table)
    if header is None or header.claim is None:
        return None
    is_like_the_rest = len(table.widths) > 1 and table.widths[0] == usual_width(table.widths[1:])
    as_wide = np.flatnonzero(table.widths == table.widths[0])
    is_a_shape = header.claim.p > 1 and are_shapes(table, as_wide, dim=header.claim.p)
    return None if is_like_the_rest or is_a_shape else header


def _sizes(table: NumberTable, header: _Header | None) -> Iterator[tuple[int, Ints]]:
    """Yield each size of which the entries could be eight matrices, with what is skipped."""
    at_first = np.zeros_like(table.widths)
    at_first[0] = header.width if header else 0
    for skipped in numberings(table, at_first):
        count = int((table.widths - skipped).sum())
        dim = math.isqrt(count // 8)
        if count and count == 8 * dim * dim:
            yield dim, skipped


def _first_shape(table: NumberTable) -> TableShape | None:
    """Return the explanation of all the numbers that assumes the least."""
    sure = _sure_header(table)
    if sure is None or sure.width < table.widths[0]:
        for dim, skipped in _sizes(table, None):
            return TableShape(dim, _claim_in_comments(table, dim), skipped)
    if header := _first_row_as_header(table):
        for dim, skipped in _sizes(table, header):
            if header.describes(dim):
                return TableShape(dim, _claim_in_comments(table, dim), skipped)
            if header.irrep is not None and header.irrep.dim == dim:
                return TableShape(dim, header.irrep, skipped)
    return None


def _lists_entries(table: NumberTable) -> bool:
    """Whether each row gives an entry's place and value, as "matrix, row, column, value" does.

    Places are whole numbers, 0 or more, and are seldom all 0. The rows of generators are not so.
    """
    width = usual_width(table.widths)
    # The matrix may be a name, and the value may have two parts.
    if width not in (3, 4, 5) or len(table.widths) < 8:
        return False
    is_a_place = (table.columns < min(width - 1, 3)) & (table.widths[table.rows] == width)
    places = table.values[is_a_place]
    are_whole = np.array_equal(places, np.abs(np.rint(places.real)))
    return are_whole and 2 * len(np.unique(table.rows[is_a_place])) > len(table.widths)


# Why a table's numbers are not eight matrices, in words.


def _why_no_numbers(table: NumberTable) -> str:
    if table.suspect is not None:
        return table.suspect.message()
    for title in table.titles:
        if not title.is_comment:
            return f"no line is a row of numbers. Line {title.line} is {title.text[:60]!r}"
    return "it is empty"


def _claim_and_width(table: NumberTable) -> tuple[Irrep | None, int]:
    """Return the irrep in a faulty table's header, and how many numbers that header takes up."""
    if header := _sure_header(table):
        return header.claim, header.width
    claims = [header.claim for header in _headers_in_comments(table) if header.claim]
    return (claims[-1] if claims else None), 0


def _entry(irrep: Irrep, position: int) -> str:
    matrix, entry = divmod(position, irrep.dim**2)
    row, column = divmod(entry, irrep.dim)
    return f"{NAMES[matrix]}[{row}, {column}]"


def stray_in_words(table: NumberTable, stray: StrayWord, numbers_before: int) -> str:
    """Say where a stray word stands, by the matrix and entry if the header allows."""
    claim, in_header = _claim_and_width(table)
    position = numbers_before - in_header
    if claim is None or not 0 <= position < 8 * claim.dim**2:
        return stray.message()
    return stray.message(f" for {_entry(claim, position)}")


def _ragged(table: NumberTable) -> str | None:
    width = usual_width(table.widths)
    for row in np.flatnonzero(table.widths != width)[:9].tolist():
        if not is_counting(table.row(row)):
            numbers = counted(int(table.widths[row]), "number")
            return f"line {table.lines[row]} has {numbers}, where most have {width}"
    return None


def _why_unexplained(table: NumberTable) -> str:
    """Give the likeliest reason why the numbers are not eight square matrices."""
    if table.suspect is not None:
        return table.suspect.message()
    claim, in_header = _claim_and_width(table)
    count = int(table.widths.sum()) - in_header
    if claim is None or claim.dim == 1:
        return _ragged(table) or (
            f"its {count + in_header:,} numbers are not eight square matrices. Give all eight in "
            "one file, one after the other and with their zeros, or start with a line of p and q. "
            "Any other number of generators needs a .npz, .mat or .h5 file, and a triplet"
        )
    if claim.level > MAX_LEVEL:
        return f"its header promises {claim}, over the limit p+q ≤ {MAX_LEVEL}"
    total = 8 * claim.dim**2
    if count > total:
        row = np.searchsorted(starts_of(table.widths), total + in_header, side="right") - 1
        return f"line {table.lines[row]} goes on after the {total:,} numbers of {claim}"
    return (
        f"it ends at line {table.lines[-1]}, before {_entry(claim, min(count, total - 1))}, with "
        f"{count:,} of the {total:,} numbers that its header {claim} promises. "
        "If it was cut short, copy it again"
    )
