"""One product as the bytes of an HDF5 file. Nothing is compressed: the factors hardly would be.

A `DamagedError` from here gives the cause alone; callers add the file's name and the next step.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalog.errors import DamagedError
from catalog.store.entries import CouplingEntry
from catalog.store.hdf5.reading import (
    check_members,
    check_version,
    opened,
    read_array,
    read_attribute,
    read_number,
)
from catalog.store.hdf5.writing import file_image
from catalog.su3.arrays import Floats
from catalog.su3.coupling.conventions import CATALOG, exchange_signs
from catalog.su3.coupling.table import Table

Arrays = dict[str, NDArray[Any]]

_KEY = ("p1", "q1", "p2", "q2")


def _forms(entry: CouplingEntry) -> dict[str, tuple[type, tuple[int, ...]]]:
    """The type and shape of each dataset, in the order of the fingerprint."""
    return {
        "terms": (np.int16, (int(entry.census.multiplicity.sum()), 4)),
        "columns": (np.int32, (entry.multiplets, 4)),
        "rows": (np.int16, (entry.multiplets, 6)),
        "values": (np.float64, (entry.factors,)),
    }


def arrays_of(table: Table) -> Arrays:
    layout = table.layout
    *factors, two_s, three_y = layout.rows.spins_and_hypercharges()
    first = layout.rows.start[layout.block]
    columns = [layout.copy, two_s[first], three_y[first], layout.start[:-1]]
    terms = [layout.p, layout.q, layout.rho, exchange_signs(table)]
    return {
        "terms": np.stack(terms, axis=1).astype(np.int16),
        "columns": np.stack(columns, axis=1).astype(np.int32),
        "rows": np.stack([two_s, three_y, *factors], axis=1).astype(np.int16),
        "values": table.values,
    }


def encode(entry: CouplingEntry, arrays: Arrays, fingerprint: str, max_error: float) -> bytes:
    """The file, once every array in it has been read back."""
    header = {
        "format_version": entry.FORMAT, **dict(zip(_KEY, entry.key, strict=True)),
        "convention": CATALOG, "max_error": max_error, "fingerprint": fingerprint,
    }  # fmt: skip
    return file_image({"/": header}, arrays, {}, compressed=False)


def _check_header(root: Any, entry: CouplingEntry) -> None:
    check_version(root, entry)
    if (key := tuple(read_number(root, name, "i") for name in _KEY)) != entry.key:
        raise DamagedError("it holds ({},{}) × ({},{}), not {}".format(*key, entry))


def _array(root: Any, name: str, kind: type, shape: tuple[int, ...]) -> NDArray[Any]:
    array = read_array(root, name, int(np.prod(shape)))
    if array.dtype != kind or array.shape != shape:
        raise DamagedError(f"{name} has the wrong type or shape ({array.dtype}, {array.shape})")
    return array


def decode(image: bytes, entry: CouplingEntry) -> tuple[Arrays, str, float]:
    """The arrays, fingerprint and residual, if all that other programs read is in order too."""
    with opened(image) as root:
        _check_header(root, entry)
        arrays = {name: _array(root, name, *form) for name, form in _forms(entry).items()}
        check_members(root, "/", arrays)
        if read_attribute(root, "/", "convention") != CATALOG:
            raise DamagedError("it names another convention")
        fingerprint = str(read_attribute(root, "/", "fingerprint"))
        return arrays, fingerprint, read_number(root, "max_error", "f")


def values_in(image: bytes, entry: CouplingEntry) -> Floats:
    """The factors of a file with the right hash."""
    with opened(image) as root:
        _check_header(root, entry)
        return _array(root, "values", np.float64, (entry.factors,))
