"""Arrays in HDF5: written fast, and read without trusting the file.

Chunks are deflated and inflated here rather than by HDF5, because ISA-L makes the same format
several times faster, and because inflating can then be stopped at the declared size.
"""

import io
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5l, h5o, h5p, h5s, h5t, h5z
from numpy.typing import NDArray

from catalog.errors import CatalogError, DamagedError

try:
    from isal import isal_zlib as _deflate
except ImportError:
    _deflate = zlib

_CHUNK_BYTES = 2**20  # HDF5's default chunk cache
_PLAIN_BELOW = 512  # bytes; smaller arrays gain nothing from compression
_FILTERS = {h5z.FILTER_DEFLATE, h5z.FILTER_SHUFFLE, h5z.FILTER_FLETCHER32}
_TYPES = {"f8": h5t.IEEE_F64LE, "i4": h5t.STD_I32LE, "i8": h5t.STD_I64LE}
_TEXT = h5py.string_dtype()
_STORED_TEXT = h5t.py_create(_TEXT, logical=True)
_SCALAR = h5s.create(h5s.SCALAR)


def write_attribute(parent: Any, name: str, value: object) -> None:
    if isinstance(value, str):
        array, kind = np.array(value, _TEXT), _STORED_TEXT
    else:
        array = np.array(value, np.float64 if isinstance(value, float) else np.int64)
        kind = _TYPES[array.dtype.str[1:]]
    space = h5s.create_simple(array.shape) if array.ndim else _SCALAR
    h5a.create(parent, name.encode(), kind, space).write(array)


def write_array(parent: Any, name: str, array: NDArray[Any]) -> None:
    """A 1-D dataset with gzip, and shuffle for integers: on these floats shuffle does harm."""
    array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    options = h5p.create(h5p.DATASET_CREATE)
    options.set_obj_track_times(False)
    shuffled, chunk = array.dtype.kind == "i", 0
    if array.nbytes >= _PLAIN_BELOW:  # HDF5 cannot chunk an empty dataset in any case
        chunk = math.ceil(len(array) / math.ceil(array.nbytes / _CHUNK_BYTES))
        options.set_chunk((chunk,))
        if shuffled:
            options.set_shuffle()
        options.set_deflate(1)
    space = h5s.create_simple(array.shape)
    dataset = h5d.create(parent, name.encode(), _TYPES[array.dtype.str[1:]], space, dcpl=options)
    if not chunk:
        dataset.write(h5s.ALL, h5s.ALL, array)
        return
    for start in range(0, len(array), chunk):
        piece = array[start : start + chunk]
        if len(piece) < chunk:  # HDF5 stores the last chunk at full size too.
            piece = np.concatenate([piece, np.zeros(chunk - len(piece), array.dtype)])
        raw = piece.view(np.uint8)
        if shuffled:
            raw = np.ascontiguousarray(raw.reshape(chunk, -1).T).ravel()
        dataset.write_direct_chunk((start,), _deflate.compress(raw, 1))


@contextmanager
def opened(image: bytes) -> Iterator[Any]:
    """An HDF5 file in memory, so with no lock. The library's complaints become `DamagedError`."""
    try:
        with h5py.File(io.BytesIO(image), "r") as file:
            yield file
    except CatalogError:
        raise
    except (OSError, LookupError, RuntimeError, TypeError, ValueError, OverflowError,
            zlib.error, _deflate.error) as error:  # fmt: skip
        raise DamagedError(f"it is not readable as HDF5 ({error})") from error


def member(parent: Any, path: str) -> Any:
    """The group or dataset at `path`, reached by hard links alone."""
    for name in path.encode().split(b"/"):
        if not isinstance(parent, h5py.h5g.GroupID) or not parent.links.exists(name):
            raise DamagedError(f"it has no {path}")
        if parent.links.get_info(name).type != h5l.TYPE_HARD:
            raise DamagedError(f"{path} is a soft or external link")
        parent = h5o.open(parent, name)
    return parent


def read_number(parent: Any, name: str, kind: str) -> Any:
    """A scalar attribute of the NumPy kind "i" or "f"."""
    if not h5a.exists(parent, name.encode()):
        raise DamagedError(f"it has no attribute {name}")
    attribute = h5a.open(parent, name.encode())
    if attribute.shape != () or attribute.dtype.kind.replace("u", "i") != kind:
        raise DamagedError(f"its attribute {name} is not a number of the right type")
    value = np.empty((), f"{kind}8")
    attribute.read(value)
    return value.item()


def read_array(parent: Any, path: str, most: int, dtype: str | None = None) -> NDArray[Any]:
    """A dataset of at most `most` numbers: 1-D of type `dtype`, or any shape if that is None."""
    dataset = member(parent, path)
    if not isinstance(dataset, h5d.DatasetID):
        raise DamagedError(f"{path} is not a dataset")
    options, shape, stored = dataset.get_create_plist(), dataset.shape, dataset.dtype
    layout = options.get_layout()
    if options.get_external_count() or layout == h5d.VIRTUAL:
        raise DamagedError(f"{path} uses external or virtual storage")
    if (
        shape is None
        or stored.kind not in "iufc"
        or (dtype and (stored != dtype or len(shape) != 1))
    ):
        raise DamagedError(f"{path} has the wrong type or shape ({stored}, {shape})")
    chunks = options.get_chunk() if layout == h5d.CHUNKED else ()
    if math.prod(shape) > most or math.prod(chunks) > max(most, _CHUNK_BYTES):
        raise DamagedError(
            f"{path} declares {max(math.prod(shape), math.prod(chunks)):,} numbers, "
            f"larger than the {most:,} allowed"
        )
    filters = [options.get_filter(i)[0] for i in range(options.get_nfilters())]
    if not _FILTERS.issuperset(filters):
        raise DamagedError(f"{path} uses a filter other than gzip, shuffle and Fletcher-32")

    array = np.empty(shape, stored)
    if dtype and filters in ([h5z.FILTER_DEFLATE], [h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE]):
        for start in range(0, len(array), chunks[0]):
            _inflate(dataset, start, chunks[0], len(filters) == 2, array[start : start + chunks[0]])
    elif array.size:
        dataset.read(h5s.ALL, h5s.ALL, array)
    return array.astype(stored.newbyteorder("="), copy=False)


def _inflate(dataset: Any, start: int, chunk: int, shuffled: bool, out: NDArray[Any]) -> None:
    size = chunk * out.itemsize
    skipped, raw = dataset.read_direct_chunk((start,))  # bit i: filter i was not applied
    if not skipped >> shuffled & 1:
        inflater = _deflate.decompressobj()
        raw = inflater.decompress(raw, size + 1)
        if len(raw) == size and not inflater.eof:
            raise DamagedError("a compressed chunk is cut short")
    if len(raw) != size:
        raise DamagedError("a chunk does not have its declared size")
    if shuffled and not skipped & 1:
        planes = np.frombuffer(raw, np.uint8).reshape(out.itemsize, chunk)
        for byte, plane in enumerate(planes):
            out.view(np.uint8)[byte :: out.itemsize] = plane[: len(out)]
    else:
        out[:] = np.frombuffer(raw, out.dtype, len(out))
