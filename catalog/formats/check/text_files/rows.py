"""Sorting a text file's lines into rows of numbers and titles, and finding row numbers."""

import math
import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple, cast

import numpy as np

from catalog.errors import DamagedError
from catalog.formats.check.text_files.cells import Cell, Line, cell_of, words_of
from catalog.formats.check.text_files.titles import (
    Factor,
    Title,
    is_a_name,
    split_leading,
    split_trailing,
)
from catalog.su3.arrays import Complexes, Floats, Ints

_MOST_INDEX_COLUMNS = 3
_NO_TITLE = re.compile(r"[+-]?(nan|inf|infinity|n/?a)", re.IGNORECASE)
_NAME_AND_ROW = re.compile(r'"?([^\s,;:="]+)"?[\s,;:=]+(.*)')
_NUMBERED_AND_ROW = re.compile(r"([^=]*\d[)}\]]*) *= *([\[{].*)")
_ANY_NAME_AND_ROWS = re.compile(r"(\w+) *= *([\[{]{2}.*)")
# The columns of our own tables of states, coefficients and symbols.
_COLUMN = re.compile(r"([pq][a-f]?|s|sigma|u3|y|row|rho|copy|value)\d?|square_\w+")


class StrayWord(NamedTuple):
    """A word that stands where a number should."""

    line: int
    word: str

    def message(self, place: str = "") -> str:
        words = f"line {self.line} has {self.word[:30]!r}{place}, not a number"
        if re.search(r"/[\d.]+(i|j|I|√|sqrt|\()", self.word):
            return f"{words}. Show with brackets what it divides by, as in 1/(2√3) or i/2"
        return words


class NumberTable(NamedTuple):
    """The numbers of a file. Only those that are not zero are kept.

    `lines` and `widths` have each row's line and its count of numbers. The five arrays after them
    have the place and the `Cell` of each nonzero number. `first_row` is that row's text. Reading
    stopped at `stray`, if there is one. `suspect` is in the first title that is mostly numbers.
    """

    lines: Ints
    widths: Ints
    rows: Ints
    columns: Ints
    values: Complexes
    digits: Ints
    last_places: Floats
    titles: list[Title]
    factors: list[Factor]
    first_row: str
    stray: StrayWord | None
    suspect: StrayWord | None

    def row(self, row: int) -> Complexes:
        numbers = np.zeros(self.widths[row], complex)
        numbers[self.columns[self.rows == row]] = self.values[self.rows == row]
        return numbers

    def column(self, column: int) -> Complexes:
        numbers = np.zeros(len(self.widths), complex)
        numbers[self.rows[self.columns == column]] = self.values[self.columns == column]
        return numbers


def _is_a_table_heading(words: list[str]) -> bool:
    known = [word for word in words if _COLUMN.fullmatch(word)]
    return len(known) >= 4 and 2 * len(known) > len(words)


def _name_and_row(text: str) -> tuple[str, list[str]] | None:
    """Split the name from the row in "Tp,0,1,0", "gm1 = [0 1 0; …]" or "gens = [[[0, 1, …"."""
    match = _NAME_AND_ROW.fullmatch(text)
    if match is None or not is_a_name(match[1]):
        match = _NUMBERED_AND_ROW.fullmatch(text) or _ANY_NAME_AND_ROWS.fullmatch(text)
    if match is None:
        return None
    words = words_of(match[2])
    return (match[1], words) if len(words) > 1 and all(map(cell_of, words)) else None


def _leading_cells(words: list[str]) -> list[Cell]:
    """Return the cells before the first word that is no number."""
    return cast("list[Cell]", list(takewhile(bool, map(cell_of, words))))


class _Collector:
    """Sorts each line's parts into rows, titles and factors."""

    def __init__(self) -> None:
        self._lines, self._widths = array("q"), array("q")
        self._rows, self._columns = array("q"), array("q")
        self._cells: list[Cell] = []
        self._titles: list[Title] = []
        self._factors: list[Factor] = []
        self._first_row = ""
        self._suspect: StrayWord | None = None
        self.stray: StrayWord | None = None

    def add(self, line: Line) -> None:
        if line.comment:
            self._add_title(line.number, line.comment, is_comment=True)
        leading, line = split_leading(line)
        trailing, line = split_trailing(line)
        if leading is not None:
            self._factors.append(Factor(line.number, len(self._lines), leading, leads=True))
        if line.words:
            self._add_words(line)
        if trailing is not None:
            self._factors.append(Factor(line.number, len(self._lines), trailing, leads=False))

    def _add_words(self, line: Line) -> None:
        cells = _leading_cells(line.words)
        if len(cells) == len(line.words):
            self._add_row(line, cells)
        elif named := _name_and_row(line.text):
            name, words = named
            self._add_title(line.number, name, is_comment=True)
            self._add_row(line, _leading_cells(words))
        else:
            self._add_text(line)

    def _add_text(self, line: Line) -> None:
        """A line with words that are no numbers is a title, or a row with a mistake."""
        if _is_a_table_heading(line.words):
            raise DamagedError(
                f"it holds a table of {', '.join(line.words[:12])}, and no generators. "
                "To write those, export an irrep as .npz, .mat or .dat"
            )
        others = [word for word in line.words if cell_of(word) is None]
        is_mostly_numbers = 2 * len(others) < len(line.words)
        starts_with_a_name = len(others) > 1 and is_a_name(others[0])
        stray = StrayWord(line.number, others[1] if starts_with_a_name else others[0])
        if not self._lines:
            if is_mostly_numbers and self._suspect is None:
                self._suspect = stray
        elif is_mostly_numbers or others[0] != line.words[0] or _NO_TITLE.fullmatch(others[0]):
            self._add_row(line, _leading_cells(line.words))
            self.stray = stray
            return
        self._add_title(line.number, line.text, is_comment=False)

    def _add_title(self, line: int, text: str, is_comment: bool) -> None:
        self._titles.append(Title(line, len(self._lines), text, is_comment))

    def _add_row(self, line: Line, cells: list[Cell]) -> None:
        row = len(self._lines)
        if row == 0:
            self._first_row = line.text
        self._lines.append(line.number)
        self._widths.append(len(cells))
        for column, cell in enumerate(cells):
            if cell.value:
                self._rows.append(row)
                self._columns.append(column)
                self._cells.append(cell)

    def table(self) -> NumberTable:
        return NumberTable(
            lines=np.array(self._lines),
            widths=np.array(self._widths),
            rows=np.array(self._rows),
            columns=np.array(self._columns),
            values=np.array([cell.value for cell in self._cells], complex),
            digits=np.array([cell.digits for cell in self._cells], np.int64),
            last_places=np.array([cell.last_place for cell in self._cells], float),
            titles=self._titles,
            factors=self._factors,
            first_row=self._first_row,
            stray=self.stray,
            suspect=self._suspect,
        )


def number_table(lines: Iterable[Line]) -> NumberTable:
    """Collect the rows, titles and factors, up to the first word that is out of place.

    >>> from catalog.formats.check.text_files.cells import lines_of
    >>> table = number_table(lines_of(["Tp =", "0 1", "0 0  # last"]))
    >>> table.widths.tolist(), [(title.row, title.text) for title in table.titles]
    ([2, 2], [(0, 'Tp ='), (1, 'last')])
    """
    collector = _Collector()
    for line in lines:
        collector.add(line)
        if collector.stray:
            break
    return collector.table()


def is_counting(numbers: Complexes) -> bool:
    """Whether they are 0, 1, 2, … or 1, 2, 3, …"""
    steps = np.arange(len(numbers))
    return len(numbers) > 1 and any(np.array_equal(numbers, start + steps) for start in (0, 1))


def _is_an_index(column: Complexes) -> bool:
    """Whether it counts all rows, the rows of each of eight matrices, or the matrices."""
    if len(column) % 8:
        return len(column) > 8 and is_counting(column)
    by_matrix = column.reshape(8, -1)
    counts_in_each = is_counting(by_matrix[0]) and (by_matrix == by_matrix[0]).all()
    counts_matrices = is_counting(by_matrix[:, 0]) and (by_matrix == by_matrix[:, :1]).all()
    return bool(is_counting(column) or counts_in_each or counts_matrices)


def _are_headings(table: NumberTable, rows: Ints) -> bool:
    """Whether these rows number the columns, once or above each matrix."""
    if len(rows) > 8:
        return False
    numbers = map(table.row, rows.tolist())
    return all(is_counting(row) or row.tolist() == [0] for row in numbers)


def are_shapes(table: NumberTable, rows: Ints, dim: int) -> bool:
    """Whether these rows give the size of each of the eight matrices."""
    return len(rows) == 8 and all(table.row(row).tolist() in ([dim], [dim, dim]) for row in rows)


def usual_width(widths: Ints) -> int:
    distinct, counts = np.unique(widths, return_counts=True)
    return int(distinct[counts.argmax()])


def numberings(table: NumberTable, skipped: Ints) -> Iterator[Ints]:
    """Yield `skipped` with each way in which pandas may have numbered the rows and columns.

    `skipped` says for each row how many numbers at its start are no entries. Row numbers come
    first: no generator's column looks like them. A row of entries may well look like column
    numbers, so those come last.
    """
    rows = np.flatnonzero(skipped == 0)
    if len(rows) < 8:
        yield skipped
        return

    def without(headings: Ints) -> Ints:
        more = skipped.copy()
        more[headings] = table.widths[headings]
        return more

    # Above a column of row numbers the heading is empty, so those lines are the narrower ones.
    width = usual_width(table.widths[rows])
    body, headings = rows[table.widths[rows] == width], rows[table.widths[rows] != width]
    indices = 0
    while indices < min(width, _MOST_INDEX_COLUMNS) and _is_an_index(table.column(indices)[body]):
        indices += 1
    if indices and _are_headings(table, headings):
        with_indices = without(headings)
        with_indices[body] = indices
        yield with_indices
        return
    if are_shapes(table, headings, dim=math.isqrt(len(body) * width // 8)):
        yield without(headings)
    yield skipped
    for headings in (rows[:1], rows[:: len(rows) // 8]):
        if _are_headings(table, headings):
            yield without(headings)
