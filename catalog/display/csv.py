"""The writer of CSV, for files and for stdout, which may have millions of lines.

The text is that of `csv.writer`, with which a large export takes over twice as long: here each
distinct value of a column is turned into text only once. No cell is one that a spreadsheet would
take for a date or a formula, so halves and thirds are decimals. What a file holds beside its table
stands in columns, because many readers would take a comment for the header.
"""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from catalog.display.columns import Cells, integer_cells, join_columns, text_cells
from catalog.display.tables import ITEMS_AT_ONCE, batches
from catalog.su3.arrays import States
from catalog.version import SOURCE, __version__

# The last columns of every table. Without its v, some spreadsheets take the version for a date.
_ORIGIN = {"version": f"v{__version__}", "source": SOURCE}

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")
_FORMULA_OR_DATE = re.compile(r"[-=+@\t\r].*|\d{1,4}([-/:]\d{1,4}){1,2}", re.DOTALL)
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def print_csv(
    names: Sequence[str],
    chunks: Iterable[States | Mapping[str, ArrayLike]],
    texts: Mapping[str, str] | None = None,
) -> None:
    """Print the columns `names` of each chunk, which is a structured array or a mapping.

    `texts` are further columns, which are the same in every line.

    >>> chunk = {"p,q": ["1,0", "4,0"], "casimir2": [Fraction(4, 3), None]}
    >>> print_csv(list(chunk), [chunk], {"basis": "gt"})  # doctest: +ELLIPSIS
    "p,q",casimir2,basis,version,source
    "1,0",1.3333333333333333,gt,v...
    "4,0",,gt,v...
    """
    texts = texts or {}
    sys.stdout.write(csv_header([*names, *texts], "\n").decode())
    for chunk in chunks:
        columns = [np.asarray(chunk[name]) for name in names]
        if len(columns[0]):
            sys.stdout.write(csv_lines(columns, list(texts.values()), "\n").decode())


def print_rows_as_csv(names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print rows of Python's own values, whose integers may be of any size."""
    columns = (np.array(batch, object).T for batch in batches(rows, ITEMS_AT_ONCE))
    print_csv(names, (dict(zip(names, batch, strict=True)) for batch in columns))


def csv_header(names: Sequence[str], end: str) -> bytes:
    """Make the line of names, which ends in those of the origin."""
    return (",".join(map(_cell, [*names, *_ORIGIN])) + end).encode()


def csv_lines(columns: Sequence[NDArray[Any]], texts: Sequence[str], end: str) -> bytes:
    """Make a line for each entry of the columns, which ends in the texts and the origin."""
    ending = ",".join(map(_cell, [*texts, *_ORIGIN.values()])) + end
    parts = [part for column in columns for part in (_cells(column), b",")]
    return join_columns([*parts, ending.encode()])


def _cells(column: NDArray[Any]) -> Cells:
    kind = column.dtype.kind
    if kind == "i":
        return integer_cells(column)
    if kind == "O":  # which may have no order
        return text_cells(map(_cell, column), np.arange(len(column)))
    distinct, which = np.unique(column, return_inverse=True)
    if kind != "f":
        return text_cells(map(_cell, distinct.tolist()), which)
    texts = list(map(repr, (distinct + 0.0).tolist()))  # adding turns −0.0 into 0.0
    if np.isnan(distinct[-1]):  # NaN comes last, and once
        texts[-1] = ""
    return text_cells(texts, which)


def _cell(value: object) -> str:
    """Turn any value into a cell.

    Text that a spreadsheet would compute or take for a date gets the apostrophe that marks text.

    >>> [_cell(value) for value in ("-3", "=1+2", "1/2", Fraction(1, 2))]
    ['-3', "'=1+2", "'1/2", '0.5']
    """
    if value is None:
        return ""
    if isinstance(value, Fraction):
        return str(float(value))
    if type(value) is int:
        return str(Decimal(value))  # unlike str(int), it writes any number of digits
    text = str(value)
    if _FORMULA_OR_DATE.fullmatch(text) and not _NUMBER.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
