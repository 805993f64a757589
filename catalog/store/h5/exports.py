"""HDF5 files for other programs: attributes, small arrays, sparse matrices and long tables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5g, h5p, h5s, h5t
from numpy.typing import NDArray

from catalog.store.h5.images import LOCK, deflate
from catalog.su3.arrays import Csr

# Small enough that looking one line up stays quick, since a reader inflates whole chunks.
_CHUNK_BYTES = 2**18


class GrowingTable:
    """A compressed dataset of named fields, which is written piece after piece.

    The chunks are shuffled and deflated here, several times faster than by HDF5's own filters.
    """

    def __init__(self, file: Any, name: str, line: np.dtype[np.void]) -> None:
        self._chunk_lines = max(_CHUNK_BYTES // line.itemsize, 1)
        self._dataset = file.create_dataset(
            name,
            shape=(0,),
            maxshape=(None,),
            dtype=line,
            chunks=(self._chunk_lines,),
            shuffle=True,
            compression="gzip",
            track_times=False,
        )
        self._waiting = np.empty(0, line)

    def append(self, lines: NDArray[np.void]) -> None:
        lines = np.concatenate([self._waiting, lines])
        whole_chunks = len(lines) - len(lines) % self._chunk_lines
        for start in range(0, whole_chunks, self._chunk_lines):
            self._write_chunk(lines[start : start + self._chunk_lines])
        self._waiting = lines[whole_chunks:]

    def finish(self) -> None:
        if len(self._waiting):
            self._write_chunk(self._waiting)

    def _write_chunk(self, lines: NDArray[np.void]) -> None:
        """HDF5 stores a short last chunk at full size too."""
        start = len(self._dataset)
        self._dataset.resize((start + len(lines),))
        shuffled = np.zeros((lines.itemsize, self._chunk_lines), np.uint8)
        shuffled[:, : len(lines)] = lines.view(np.uint8).reshape(len(lines), -1).T
        stream = deflate(shuffled.tobytes())
        with LOCK:
            self._dataset.id.write_direct_chunk((start,), stream)


class ExportedFile:
    """An HDF5 file that is being filled."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._with_parents = h5p.create(h5p.LINK_CREATE)
        self._with_parents.set_create_intermediate_group(True)
        self._untimed = h5p.create(h5p.DATASET_CREATE)
        self._untimed.set_obj_track_times(False)

    def add_text(self, name: str, text: str) -> None:
        """Add an attribute of the root."""
        self._file.attrs[name] = text

    def add_array(self, name: str, array: NDArray[Any]) -> None:
        """Add a small dataset."""
        if array.dtype.kind == "U":  # HDF5 has no type for NumPy's texts of a fixed width
            array = array.astype(h5py.string_dtype())
        self._file.create_dataset(name, data=array, track_times=False)

    def add_matrix(self, name: str, matrix: Any) -> None:
        """Add a CSR matrix, as a group like those of a catalog's generators. It may be complex."""
        group = self._file.create_group(name)
        group.attrs["encoding-type"] = "csr_matrix"
        group.attrs["encoding-version"] = "0.1.0"
        group.attrs["shape"] = matrix.shape
        for part in Csr._fields:
            array = getattr(matrix, part)
            group.create_dataset(part, data=array, compression="gzip", track_times=False)

    def add_columns(
        self, name: str, columns: Mapping[str, NDArray[Any]], shape: tuple[int, int] | None = None
    ) -> None:
        """Add a group of plain arrays of one length, with the attribute `shape` if one is given.

        An array of zeros is not written, so it takes no room and reads as zeros. A file may have
        thousands of arrays, and h5py's low-level calls cost several times less than its others.
        """
        with LOCK:
            group = h5g.create(self._file.id, name.encode(), self._with_parents)
            if shape is not None:
                attribute = h5a.create(group, b"shape", h5t.STD_I64LE, h5s.create_simple((2,)))
                attribute.write(np.array(shape, np.int64))
            for column, array in columns.items():
                kind, space = h5t.py_create(array.dtype), h5s.create_simple(array.shape)
                dataset = h5d.create(group, column.encode(), kind, space, dcpl=self._untimed)
                if array.any():
                    dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(array), mtype=kind)

    @contextmanager
    def growing_table(self, name: str, line: np.dtype[np.void]) -> Iterator[GrowingTable]:
        """Add a table of lines with this type, to which the `with` block appends."""
        table = GrowingTable(self._file, name, line)
        yield table
        table.finish()


@contextmanager
def exported_file(path: Path) -> Iterator[ExportedFile]:
    """Write at `path` what the `with` block adds.

    Python opens the file. So HDF5 takes no lock, which a cluster's file system may refuse, and a
    full disk is an `OSError`, where HDF5's own driver crashes. The layout is that of HDF5 1.8,
    which old programs read too.
    """
    with path.open("w+b") as stream, h5py.File(stream, "w", libver=("v108", "v108")) as file:
        yield ExportedFile(file)
