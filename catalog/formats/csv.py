"""The writer of .csv files."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalog.display.csv import csv_header, csv_lines
from catalog.formats.payload import SQUARE_NAMES, Fractions, Payload, Table
from catalog.su3.arrays import Objects

_END_IN_FILES = "\r\n"  # as in RFC 4180 and Python's csv


def write_csv(payload: Payload, path: Path) -> Fractions:
    """Write the payload's one table, under a line of names."""
    table = payload.only(Table)
    names = [*table.fields, *(SQUARE_NAMES if table.exact else ()), *table.text_names]
    with path.open("wb") as file:
        file.write(csv_header(names, _END_IN_FILES))
        for chunk in table.chunks():
            columns = [chunk.lines[name] for name in table.fields]
            if chunk.surds is not None:
                columns += _square_columns(chunk.surds)
            file.write(csv_lines(columns, chunk.texts, _END_IN_FILES))
            yield chunk.done


def _square_columns(surds: Objects) -> list[NDArray[Any]]:
    """Return the numerators and the denominators of the signed squares."""
    columns = [surd.top for surd in surds], [surd.bottom for surd in surds]
    try:
        return [np.array(column, np.int64) for column in columns]
    except OverflowError:
        return [np.array(column, object) for column in columns]
