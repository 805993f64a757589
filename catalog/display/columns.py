r"""Joining columns of cells into lines of text, with no loop in Python over the lines.

A column is an array with a row of bytes for each cell, filled up with zero bytes. Those are dropped
when the columns are joined.

>>> signs = text_cells(["+", "minus "], np.array([1, 0]))
>>> join_columns([signs, integer_cells(np.array([5, -120])), b";\n"])
b'minus 5;\n+-120;\n'
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from catalog.su3.arrays import Ints

Cells = NDArray[np.uint8]


def text_cells(texts: Iterable[str], which: Ints) -> Cells:
    """Make the column that has `texts[which[n]]` in its line n."""
    distinct = np.array(list(map(str.encode, texts)), np.bytes_)
    return distinct.take(which).view(np.uint8).reshape(len(which), distinct.itemsize)


def integer_cells(numbers: Ints) -> Cells:
    """Make the column of these integers, of which there is at least one."""
    numbers = numbers.astype(np.int64)
    low, high = int(numbers.min()), int(numbers.max())
    if high - low + 1 < len(numbers):  # labels repeat, so each is spelled only once
        return integer_cells(np.arange(low, high + 1)).take(numbers - low, axis=0)
    rest = np.abs(numbers).view(np.uint64)
    cells = np.zeros((len(numbers), max(len(str(low)), len(str(high)) + (low < 0))), np.uint8)
    cells[:, -1] = ord("0")
    for place in reversed(cells.T):
        has_digit = rest > 0
        rest, digit = np.divmod(rest, 10)
        np.copyto(place, digit + ord("0"), casting="unsafe", where=has_digit)
    cells[numbers < 0, 0] = ord("-")
    return cells


def join_columns(parts: Sequence[Cells | bytes]) -> bytes:
    """Make the lines of these columns. A part of bytes is the same in every line."""
    count = next(len(part) for part in parts if isinstance(part, np.ndarray))
    # As one field of a record, a cell is copied whole, which is quicker than byte by byte.
    fields = [
        np.array(part, "V") if isinstance(part, bytes) else part.view(f"V{part.shape[1]}")[:, 0]
        for part in parts
    ]
    lines = np.empty(count, [("", field.dtype) for field in fields])
    for name, field in zip(lines.dtype.names or (), fields, strict=True):
        lines[name] = field
    padded: Cells = lines.view(np.uint8)
    return bytes(padded[padded != 0].data)
