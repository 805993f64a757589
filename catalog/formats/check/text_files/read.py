"""Reading eight matrices from a text file, in stages.

| module | from | to |
|---|---|---|
| `cells` | a line | its words, and each word's number and digits |
| `rows` | the lines | rows of numbers, and the titles and factors between them |
| `shape` | those rows | which numbers are entries, the matrices' size, and p and q |
| `titles` | those titles | which matrix is which |
| this one | all of these | the eight matrices, and how much each entry was rounded |
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from catalog.errors import DamagedError
from catalog.formats.check.text_files import titles
from catalog.formats.check.text_files.cells import lines_of, words_of
from catalog.formats.check.text_files.rows import NumberTable, StrayWord, number_table
from catalog.formats.check.text_files.shape import (
    TableShape,
    doubt_about_shape,
    shape_of_table,
    stray_in_words,
)
from catalog.su3.arrays import Complexes, Floats, Ints, starts_of
from catalog.su3.verification.inputs import Finder, NoMatricesError, ParsedInput, in_memory
from catalog.su3.verification.precision import SINGLE, Precision, RoundingBound

_LEAST_DIGITS = 4
_SHORTER_BY_CHANCE = 0.04  # one in a hundred, with a margin
_NEARLY_ALL = 0.999  # one part of a complex number may be short by chance, and so less exact
_HUGE = 1e100  # its square is still a float


_Titles = list[list[titles.Title]]  # for each matrix


class _Nonzeros(NamedTuple):
    """The nonzero entries: where each stands among all of them, and its `Cell`."""

    positions: Ints
    values: Complexes
    digits: Ints
    last_places: Floats


def read_generators(path: Path, find: Finder) -> ParsedInput:
    """Find the generators in a text file, in whichever Unicode encoding it has."""
    with path.open("rb") as start:
        encoding = json.detect_encoding(start.read(4))
    with path.open(encoding=encoding, errors="replace") as file:
        return _generators_in(number_table(lines_of(file)), find)


def _generators_in(table: NumberTable, find: Finder) -> ParsedInput:
    shape = shape_of_table(table)
    titles_of = _titles_by_matrix(table, shape)
    entries = _multiplied(_nonzeros(table, shape), table, shape, titles_of)
    parsed = _find_with_roundings(entries, shape.dim, titles_of, find)
    if not any(titles_of[1:]):
        widths = set((table.widths - shape.skipped).tolist()) - {0}
        for positions in _other_arrangements(entries.positions, widths, shape.dim):
            rearranged = entries._replace(positions=positions)
            parsed.candidates.extend(
                _find_with_roundings(rearranged, shape.dim, titles_of, find).candidates
            )
    return parsed._replace(claim=shape.claim, doubt_about_shape=doubt_about_shape(table, shape))


def _nonzeros(table: NumberTable, shape: TableShape) -> _Nonzeros:
    columns = table.columns - shape.skipped[table.rows]
    positions = starts_of(table.widths - shape.skipped)[table.rows] + columns
    is_entry = columns >= 0
    return _Nonzeros(
        positions[is_entry],
        table.values[is_entry],
        table.digits[is_entry],
        table.last_places[is_entry],
    )


def _entries_before(table: NumberTable, shape: TableShape) -> Ints:
    """Count the entries before each row, and before the end of the table."""
    return np.append(0, (table.widths - shape.skipped).cumsum())


def _titles_by_matrix(table: NumberTable, shape: TableShape) -> _Titles:
    """Collect each matrix's titles: those above it, and a name beside one of its rows.

    Any other text among the numbers must be a comment.
    """
    entries_before = _entries_before(table, shape)
    titles_of: _Titles = [[] for _ in range(9)]  # the last are those after the end
    for title in table.titles:
        matrix, inside = divmod(int(entries_before[title.row]), shape.dim**2)
        name = titles.whole_name(title)
        if not inside and (matrix < 8 or name):
            titles_of[matrix].append(title)
        elif name:
            known = {x.lower() for x in map(titles.whole_name, titles_of[matrix]) if x}
            is_beside_a_row = title.line == table.lines[title.row]
            if is_beside_a_row and not known:
                titles_of[matrix].append(title)
            elif name.lower() not in known:
                raise _misplaced(title, shape.dim)
        elif not title.is_comment:
            stray = StrayWord(title.line, words_of(title.text)[0])
            raise DamagedError(stray_in_words(table, stray, int(table.widths[: title.row].sum())))
    if not titles_of[8]:
        return titles_of[:8]
    names_are_below = not any(map(titles.whole_name, titles_of[0])) and all(titles_of[1:])
    if not names_are_below:
        raise _misplaced(titles_of[8][0], shape.dim)
    return titles_of[1:]


def _misplaced(title: titles.Title, dim: int) -> DamagedError:
    return DamagedError(
        f"line {title.line} has the name {titles.whole_name(title)} where no {dim}×{dim} matrix "
        "starts. Put each name above its matrix"
    )


@np.errstate(over="ignore", invalid="ignore")
def _multiplied(
    entries: _Nonzeros, table: NumberTable, shape: TableShape, titles_of: _Titles
) -> _Nonzeros:
    """Multiply in each matrix's factor. Only titles show that it is for one matrix, not all."""
    entries_before = _entries_before(table, shape)
    for factor in table.factors:
        following, inside = divmod(int(entries_before[factor.row]), shape.dim**2)
        matrix = following if factor.leads else following - 1
        if inside or matrix not in range(8) or not all(titles_of):
            raise DamagedError(
                f"line {factor.line} has a factor that is not beside one named matrix. "
                "Name each matrix, or multiply the factor into the entries"
            )
        its = entries.positions // shape.dim**2 == matrix
        value, digits, last_place = factor.cell
        errors = abs(value) * entries.last_places + last_place * np.abs(entries.values)
        entries = _Nonzeros(
            entries.positions,
            np.where(its, value * entries.values, entries.values),
            np.where(its, np.maximum(digits, entries.digits), entries.digits),
            np.where(its, errors, entries.last_places),
        )
    is_nonzero = entries.values != 0  # a factor may be 0, or small enough to give it
    return _Nonzeros._make(column[is_nonzero] for column in entries)


def _other_arrangements(positions: Ints, widths: set[int], dim: int) -> Iterator[Ints]:
    """Yield the entries' positions for matrices in columns or side by side, where rows allow."""
    if widths == {8}:  # a matrix in each column
        entry, matrix = np.divmod(positions, 8)
        yield matrix * dim**2 + entry
    if widths == {8 * dim}:  # side by side
        row, matrix, column = np.unravel_index(positions, (dim, 8, dim))
        yield matrix * dim**2 + row * dim + column


def _find_with_roundings(
    entries: _Nonzeros, dim: int, titles_of: _Titles, find: Finder
) -> ParsedInput:
    """Identify the matrices, and attach the rounding that their digits show."""
    values = entries.values if entries.values.imag.any() else entries.values.real
    parsed = _find_by_titles(_eight(entries.positions, values, dim), titles_of, find)
    squares, everywhere = _squared_errors(entries)
    if not everywhere:
        return parsed._replace(precision=Precision(SINGLE))  # noise such as 6e-8 is a short number
    # Read like the values, the errors get the same names in each candidate.
    errors = _find_by_titles(_eight(entries.positions, squares - everywhere, dim), titles_of, find)
    candidates = [
        given._replace(
            roundings={n: RoundingBound(m, everywhere) for n, m in error.matrices.items()}
        )
        for given, error in zip(parsed.candidates, errors.candidates, strict=True)
    ]
    return parsed._replace(candidates=candidates)


def _find_by_titles(eight: list[csr_array], titles_of: _Titles, find: Finder) -> ParsedInput:
    """Identify the matrices by their names, or else by their numbers or their order."""
    named = titles.names_in(titles_of)
    if named is None:
        order = np.argsort(titles.numbers_in(titles_of) or range(8))
        parsed = find(in_memory([eight[place] for place in order]))
        words = titles.one_word_titles(titles_of)
        names = tuple(words[place] for place in order) if words else None
        candidates = [given._replace(names=names) for given in parsed.candidates]
        return parsed._replace(candidates=candidates, variables="")
    if len(named) != 8:
        raise titles.unknown_set(named)
    try:
        return find(in_memory(dict(zip(named, eight, strict=True))))
    except NoMatricesError:
        raise titles.unknown_set(named) from None


def _eight(positions: Ints, values: Any, dim: int) -> list[csr_array]:
    stacked = csr_array((values, np.divmod(positions, dim)), shape=(8 * dim, dim))
    return [stacked[n * dim : (n + 1) * dim] for n in range(8)]


def _squared_errors(entries: _Nonzeros) -> tuple[Floats, float]:
    """Return the square of the most by which rounding has changed each entry, and each zero.

    That is half a unit in the entry's last place. A short entry, such as 0.5 among numbers like
    0.707107, has lost its zeros: it is as good as the file's most digits or finest place allow.
    Numbers that may have been computed in single precision are allowed a few of its ε more.
    """
    is_rounded = entries.last_places > 0
    if not is_rounded.any():
        return np.zeros(len(is_rounded)), 0.0
    finest = float(entries.last_places[is_rounded].min())
    most_digits = max(int(entries.digits.max()), _LEAST_DIGITS)
    sizes = np.maximum(np.abs(entries.values.real), np.abs(entries.values.imag))
    sizes = np.fmin(sizes, _HUGE)
    first_places = np.floor(np.log10(sizes))
    last_places = np.clip(10.0 ** (first_places + 1 - most_digits), finest, _HUGE)
    if not _have_one_format(entries, last_places):
        last_places = np.clip(entries.last_places, last_places, _HUGE)
    squares = (last_places / 2) ** 2
    of_zeros = (min(finest, _HUGE) / 2) ** 2
    if _could_be_single(entries):
        of_arithmetic = float(SINGLE * sizes.max()) ** 2
        squares += of_arithmetic + (2 * SINGLE * sizes) ** 2
        of_zeros += of_arithmetic
    parts = 2 if entries.values.imag.any() else 1
    return parts * squares, parts * of_zeros


def _have_one_format(entries: _Nonzeros, places_of_format: Floats) -> bool:
    """Tell whether no more numbers are shorter than the rest than would end in 00 by chance."""
    is_shorter = entries.last_places > 50 * places_of_format
    shorter = np.unique(entries.values[is_shorter])
    return len(shorter) <= _SHORTER_BY_CHANCE * len(np.unique(entries.values))


@np.errstate(over="ignore", invalid="ignore")
def _could_be_single(entries: _Nonzeros) -> bool:
    """Tell whether the rounded entries are float32 to their last places, as 7 digits always are."""
    is_rounded = entries.last_places > 0
    values = entries.values[is_rounded]
    is_single = np.abs(values.astype(np.complex64) - values) <= entries.last_places[is_rounded]
    return bool(is_single.mean() >= _NEARLY_ALL)
