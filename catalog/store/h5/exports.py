"""HDF5 files for other programs: attributes, small arrays, sparse matrices and long tables."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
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

    @contextmanager
    def growing_table(self, name: str, line: np.dtype[np.void]) -> Iterator[GrowingTable]:
        """Add a table of lines with this type, to which the `with` block appends."""
        table = GrowingTable(self._file, name, line)
        yield table
        table.finish()


@contextmanager
def exported_file(path: Path) -> Iterator[ExportedFile]:
    """Write at `path` what the `with` block adds.

    The file is made in memory, so HDF5 needs no lock on it and never meets a full disk.
    """
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        yield ExportedFile(file)
    path.write_bytes(image.getbuffer())
