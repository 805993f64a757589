"""Arrays as the bytes of HDF5 files, ours and other people's. It knows nothing of entries.

HDF5 works on memory only. The bytes that are hashed are thus the bytes that are read, and a full
disk is met by Python and not half-way through the library.

Reading trusts nothing: it follows no link out of the file, and takes no size beyond what the caller
allows. Writing uses h5py's low-level interface, whose calls cost several times less than the usual
ones, and hands it chunks that are already compressed.
"""

import io
import math
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager
from functools import cache, lru_cache
from itertools import count
from typing import Any, NamedTuple

import h5py
import numpy as np
from h5py import h5a, h5d, h5f, h5fd, h5g, h5l, h5o, h5p, h5s, h5t, h5z
from h5py._objects import phil
from numpy.typing import NDArray

from catalog.errors import CatalogError, DamagedError
from catalog.store.folder import refuse_newer
from catalog.su3.arrays import same_bits

# HDF5 is not thread-safe, and not every low-level call of h5py takes h5py's lock by itself. A lock
# of our own would not keep out the user's threads that call h5py.
LOCK: AbstractContextManager[object] = phil

# ISA-L makes the streams of HDF5's gzip filter several times faster than zlib does, but it has no
# wheels for some clusters' processors, such as POWER.
try:
    from isal import isal_zlib

    _library: Any = isal_zlib
    _LEVEL = 2  # as fast as 1, and smaller
except ImportError:
    _library = zlib
    _LEVEL = 1

_ANY_CHUNK = 2**20  # numbers; a chunk may exceed a small dataset, but not by much
_FILTERS = {h5z.FILTER_DEFLATE, h5z.FILTER_SHUFFLE, h5z.FILTER_FLETCHER32}
_CHUNK_BYTES = 2**20  # HDF5's default chunk cache
_PLAIN_BELOW = 512  # bytes; smaller arrays gain nothing, and HDF5 cannot chunk an empty one
_TEXT = h5py.string_dtype()
# The HDF5 type in the file and in memory, by NumPy type.
_TYPES = {
    np.dtype(dtype): (h5t.py_create(np.dtype(dtype), logical=True), h5t.py_create(np.dtype(dtype)))
    for dtype in ("<f8", "<i2", "<i4", "<i8", _TEXT)
}
# Chunks bypass HDF5's cache here, and it takes time to set up.
_UNCACHED = h5p.create(h5p.DATASET_ACCESS)
_UNCACHED.set_chunk_cache(0, 0, 0)

_serial = count()


def _open_image(image: bytes) -> Any:
    """Open the file with these bytes, in memory and so with no file lock. Call it under `LOCK`."""
    access = h5p.create(h5p.FILE_ACCESS)
    access.set_fapl_core(backing_store=False)
    access.set_file_image(image)
    # HDF5 refuses an image whose name is that of a file on disk, and takes two open images of one
    # name for the same. Nothing can exist below the null device.
    name = f"{os.devnull}/su3-catalog-{next(_serial)}"
    return h5f.open(name.encode(), h5f.ACC_RDONLY, fapl=access)


def deflate(raw: bytes | memoryview) -> bytes:
    return bytes(_library.compress(raw, _LEVEL))


def inflate(stream: bytes, size: int) -> bytes:
    """Inflate to exactly `size` bytes. HDF5's own filter would inflate any amount."""
    inflater = _library.decompressobj()
    try:
        raw = bytes(inflater.decompress(stream, size + 1))
    except _library.error as error:
        raise DamagedError(f"a compressed chunk is damaged ({error})") from error
    if len(raw) != size or not inflater.eof:
        raise DamagedError("a compressed chunk is larger or smaller than declared")
    return raw


@contextmanager
def guarded() -> Iterator[None]:
    """Admit one thread at a time, and turn HDF5's errors into `DamagedError`."""
    try:
        with LOCK:
            yield
    except CatalogError:
        raise
    except (OSError, LookupError, RuntimeError, TypeError, ValueError, OverflowError) as error:
        raise DamagedError(f"it is not readable as HDF5 ({error})") from error


def root_of(image: bytes) -> Any:
    """Open the root of a file in memory. The file closes with its last object."""
    return h5g.open(_open_image(image), b"/")


@contextmanager
def opened(image: bytes) -> Iterator[Any]:
    with guarded():
        yield root_of(image)


def member(parent: Any, path: str, above: str = "") -> Any:
    """Open the group or dataset at `path`, reached by hard links alone.

    `above` is the path of `parent` with its closing slash, for the messages.
    """
    if path == "/":
        return parent
    for name in path.encode().split(b"/"):
        if not isinstance(parent, h5g.GroupID) or not parent.links.exists(name):
            raise DamagedError(f"it has no {above}{path}")
        if parent.links.get_info(name).type != h5l.TYPE_HARD:
            raise DamagedError(f"{above}{path} is a soft or external link")
        parent = h5o.open(parent, name)
    return parent


def read_attribute(parent: Any, path: str, name: str) -> object:
    """Read an attribute of a group as a Python value, or None if it is absent."""
    value = np.asarray(h5py.Group(member(parent, path)).attrs.get(name)).tolist()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def read_number(parent: Any, name: str, kind: str) -> Any:
    """Read a scalar attribute of the NumPy kind "i" or "f"."""
    if not h5a.exists(parent, name.encode()):
        raise DamagedError(f"it has no attribute {name}")
    attribute = h5a.open(parent, name.encode())
    if attribute.shape != () or attribute.dtype.kind.replace("u", "i") != kind:
        raise DamagedError(f"its attribute {name} is not a number of the right type")
    value = np.empty((), f"{kind}8")
    attribute.read(value)
    return value.item()


def check_version(root: Any, expected: int, file: str) -> None:
    version = read_number(root, "format_version", "i")
    refuse_newer(version, file)
    if version != expected:
        raise DamagedError(f"it gives the format version {version}, not {expected}")


def check_members(root: Any, path: str, expected: Iterable[str]) -> None:
    group = member(root, path)
    if extras := {key.decode(errors="replace") for key in group} - set(expected):
        extra = min(extras)
        member(group, extra)  # names a link as such
        raise DamagedError(f"it holds {extra!r}, which is no part of the format")


def read_array(
    parent: Any, name: str, most: int, dtype: str | None = None, above: str = ""
) -> NDArray[Any]:
    """Read a dataset of at most `most` numbers: 1-D of type `dtype`, or any if that is None.

    With a `dtype`, the array may be read-only.
    """
    dataset = member(parent, name, above)
    path = above + name
    if not isinstance(dataset, h5d.DatasetID):
        raise DamagedError(f"{path} is not a dataset")
    shape = dataset.shape
    stored = dataset.dtype
    options = dataset.get_create_plist()
    layout = options.get_layout()
    if options.get_external_count() or layout == h5d.VIRTUAL:
        raise DamagedError(f"{path} uses external or virtual storage")
    holds_numbers = shape is not None and stored.kind in "iufc"
    if not holds_numbers or (dtype and (stored != dtype or len(shape) != 1)):
        raise DamagedError(f"{path} has the wrong type or shape ({stored}, {shape})")
    chunks: tuple[int, ...] = options.get_chunk() if layout == h5d.CHUNKED else ()
    if math.prod(shape) > most or math.prod(chunks) > max(most, _ANY_CHUNK):
        raise DamagedError(
            f"{path} declares {max(math.prod(shape), math.prod(chunks)):,} numbers, "
            f"larger than the {most:,} allowed"
        )
    filters = [options.get_filter(i) for i in range(options.get_nfilters())]
    if not _FILTERS.issuperset(code for code, *_ in filters):
        raise DamagedError(f"{path} uses a filter other than gzip, shuffle and Fletcher-32")

    array = np.empty(shape, stored)
    if dtype and _is_as_we_write_it(dataset, filters):
        (length,) = chunks
        shuffled = len(filters) == 2
        if chunks == shape:  # as in most files, where a copy would cost a sixth of the time
            return _read_chunk(dataset, 0, length, stored, shuffled)
        for start in range(0, len(array), length):
            chunk = _read_chunk(dataset, start, length, stored, shuffled)
            array[start : start + length] = chunk[: len(array) - start]
    elif array.size:
        dataset.read(h5s.ALL, h5s.ALL, array)
    return array.astype(stored.newbyteorder("="), copy=False)


def _is_as_we_write_it(dataset: Any, filters: list[Any]) -> bool:
    """Whether `_read_chunk` gives the numbers that HDF5 would give to another program."""
    kind = dataset.get_type()
    codes = [code for code, *_ in filters]
    if codes == [h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE]:
        _, _, shuffled_size, _ = filters[0]
        are_our_filters = shuffled_size == (kind.get_size(),)
    else:
        are_our_filters = codes == [h5z.FILTER_DEFLATE]
    return bool(are_our_filters and kind in (h5t.IEEE_F64LE, h5t.STD_I32LE))


def _read_chunk(
    dataset: Any, start: int, length: int, dtype: np.dtype[Any], shuffled: bool
) -> NDArray[Any]:
    size = length * dtype.itemsize
    # Bit i of `skipped` says that the dataset's filter i was not applied to this chunk.
    skipped, raw = dataset.read_direct_chunk((start,))
    shuffle_bit = 0b01
    gzip_bit = 0b10 if shuffled else 0b01
    if not skipped & gzip_bit:
        raw = inflate(raw, size)
    if len(raw) != size:
        raise DamagedError("a chunk does not have its declared size")
    if not shuffled or skipped & shuffle_bit:
        return np.frombuffer(raw, dtype)
    numbers = np.empty(length, dtype)
    for byte, plane in enumerate(np.frombuffer(raw, np.uint8).reshape(dtype.itemsize, length)):
        numbers.view(np.uint8)[byte :: dtype.itemsize] = plane
    return numbers


class _Dataset(NamedTuple):
    """Chunks of `length` numbers, before and after compression; none if the array stays plain."""

    array: NDArray[Any]
    length: int
    chunks: list[bytes]
    streams: list[bytes]


@lru_cache(maxsize=16)
def _space(shape: tuple[int, ...]) -> Any:
    return h5s.create_simple(shape) if shape else h5s.create(h5s.SCALAR)


@cache
def _dataset_options(chunked: bool, shuffled: bool) -> Any:
    """Shared under `LOCK`: each user sets the length of the chunks."""
    options = h5p.create(h5p.DATASET_CREATE)
    options.set_obj_track_times(False)
    if chunked:
        if shuffled:
            options.set_shuffle()
        options.set_deflate(1)
    return options


def _is_shuffled(array: NDArray[Any]) -> bool:
    """Shuffling helps the integers. The floats repeat as wholes, which it would hide."""
    return array.dtype.kind == "i"


def _chunked(array: NDArray[Any], compressed: bool) -> _Dataset:
    array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    if array.nbytes < _PLAIN_BELOW or not compressed:
        return _Dataset(array, 0, [], [])
    count = math.ceil(array.nbytes / _CHUNK_BYTES)
    length = math.ceil(len(array) / count)
    chunks = []
    for start in range(0, len(array), length):
        piece = array[start : start + length]
        if len(piece) < length:  # HDF5 stores the last chunk at full size too.
            piece = np.concatenate([piece, np.zeros(length - len(piece), array.dtype)])
        if _is_shuffled(array):
            piece = np.ascontiguousarray(piece.view(np.uint8).reshape(length, -1).T)
        chunks.append(piece.tobytes())
    return _Dataset(array, length, chunks, list(map(deflate, chunks)))


@lru_cache(maxsize=16, typed=True)  # most attributes repeat
def _attribute(value: object) -> tuple[NDArray[Any], Any, Any, Any]:
    """Return a value as an array, with its shape and its types in the file and in memory."""
    if isinstance(value, str):
        array = np.array(value, _TEXT)
    elif isinstance(value, float):
        array = np.array(value, "<f8")
    else:
        array = np.array(value, "<i8")
    return array, _space(array.shape), *_TYPES[array.dtype]


def _write_attribute(parent: Any, name: str, value: object) -> None:
    hashable = tuple(value) if isinstance(value, list) else value
    array, space, stored, in_memory = _attribute(hashable)
    h5a.create(parent, name.encode(), stored, space).write(array, mtype=in_memory)


def _write_dataset(root: Any, path: str, dataset: _Dataset) -> None:
    array = dataset.array
    options = _dataset_options(bool(dataset.length), _is_shuffled(array))
    if dataset.length:
        options.set_chunk((dataset.length,))
    stored, in_memory = _TYPES[array.dtype]
    created = h5d.create(root, path.encode(), stored, _space(array.shape), dcpl=options)
    for number, stream in enumerate(dataset.streams):
        created.write_direct_chunk((number * dataset.length,), stream)
    if not dataset.streams:
        created.write(h5s.ALL, h5s.ALL, array, mtype=in_memory)


def _reads_back(file: Any, path: str, dataset: _Dataset) -> bool:
    stored = h5d.open(file, path.encode(), _UNCACHED)
    if not dataset.chunks:
        array = np.empty(stored.shape, dataset.array.dtype)
        stored.read(h5s.ALL, h5s.ALL, array, mtype=_TYPES[array.dtype][1])
        return same_bits((array,), (dataset.array,))
    return all(
        inflate(stored.read_direct_chunk((number * dataset.length,))[1], len(chunk)) == chunk
        for number, chunk in enumerate(dataset.chunks)
    )


def _image(
    groups: Mapping[str, Mapping[str, object]],
    datasets: dict[str, _Dataset],
    links: Mapping[str, str],
) -> bytes:
    buffer = io.BytesIO()
    access = h5p.create(h5p.FILE_ACCESS)
    access.set_fileobj_driver(h5fd.fileobj_driver, buffer)
    access.set_fclose_degree(h5f.CLOSE_STRONG)
    access.set_cache(0, 1, 0, 0)
    # The 1.10 layout has checksums on its metadata, and no 2 kB B-tree for each dataset.
    access.set_libver_bounds(h5f.LIBVER_V110, h5f.LIBVER_V110)
    # With no timestamps, building an irrep again gives the same file.
    creation = h5p.create(h5p.FILE_CREATE)
    creation.set_obj_track_times(False)
    untimed = h5p.create(h5p.GROUP_CREATE)
    untimed.set_obj_track_times(False)
    with closing(h5f.create(b"memory", fcpl=creation, fapl=access)) as file:
        root = h5g.open(file, b"/")
        for path, attributes in groups.items():
            group = root if path == "/" else h5g.create(root, path.encode(), gcpl=untimed)
            for name, value in attributes.items():
                _write_attribute(group, name, value)
        for path, dataset in datasets.items():
            _write_dataset(root, path, dataset)
        for path, target in links.items():
            root.links.create_hard(path.encode(), root, target.encode())
    return buffer.getvalue()


def file_image(
    groups: Mapping[str, Mapping[str, object]],
    arrays: Mapping[str, NDArray[Any]],
    links: Mapping[str, str],
    compressed: bool = True,
) -> bytes:
    """Make a file with these groups, attributes, arrays (1-D, if compressed) and hard links."""
    datasets = {path: _chunked(array, compressed) for path, array in arrays.items()}
    with LOCK:
        image = _image(groups, datasets, links)
        written = _open_image(image)
        for path, dataset in datasets.items():
            if not _reads_back(written, path, dataset):
                raise DamagedError(f"{path} did not read back as written. Check the memory")
    return image
