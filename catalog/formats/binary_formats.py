"""The writers of .npz, .mat and .h5 files, which store every variable under its name."""

import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy.io import savemat

from catalog.formats.payload import Fractions, GeneratorMatrix, Matrix, Payload, Table
from catalog.su3.arrays import Csr


def write_npz(payload: Payload, path: Path) -> Fractions:
    """Write NumPy's .npz. The matrix Up becomes the CSR arrays Up_data, Up_indices, Up_indptr."""
    matrices = list(payload.all_of(Matrix))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, value in payload.variables.items():
            if isinstance(value, Matrix):
                _add_matrix(archive, name, value)
                yield (matrices.index(name) + 1) / len(matrices)
            else:
                _add_array(archive, name, value.array() if isinstance(value, Table) else value)


def _add_matrix(archive: zipfile.ZipFile, name: str, matrix: Matrix) -> None:
    sparse = matrix.build().tocsr()
    for part in Csr._fields:
        _add_array(archive, f"{name}_{part}", getattr(sparse, part))
    if not isinstance(matrix, GeneratorMatrix):  # which is square, so its rows give its shape
        _add_array(archive, f"{name}_shape", sparse.shape)
    if matrix.dense_too:
        _add_array(archive, name, sparse.toarray())


def _add_array(archive: zipfile.ZipFile, name: str, array: Any) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        npy.write_array(member, np.asarray(array), allow_pickle=False)


def write_mat(payload: Payload, path: Path) -> Fractions:
    """Write MATLAB's level 5 .mat, which Octave reads too. Matrices are written sparse."""
    variables = dict(_mat_variables(payload))
    large = [name for name, value in variables.items() if callable(value)]
    with path.open("wb") as file:
        # In the middle of a file, savemat appends.
        for name, value in variables.items():
            made = value() if name in large else value
            savemat(file, {name: made}, do_compression=True, oned_as="column")
            if name in large:
                yield (large.index(name) + 1) / len(large)


def _mat_variables(payload: Payload) -> Iterator[tuple[str, Any]]:
    """Yield each name with its value or, where that is large, with a function that makes it."""
    for name, value in payload.variables.items():
        if isinstance(value, Matrix):
            yield name, value.build
        elif not isinstance(value, Table):
            yield name, _doubles(value)
        elif value.by_column:
            lines = value.array()
            yield from ((field, partial(_doubles, lines[field])) for field in value.fields)
        else:
            lines = value.array()
            yield name, {field: _doubles(lines[field]) for field in value.fields}


def _doubles(value: Any) -> Any:
    """Turn integers into doubles, because MATLAB's integers would round every quotient."""
    array = np.asarray(value)
    return array.astype(float) if array.dtype.kind == "i" else value


def write_h5(payload: Payload, path: Path) -> Fractions:
    """Write HDF5. Texts become attributes, matrices groups, and all else datasets."""
    from catalog.store.h5.exports import exported_file  # h5py is slow to load

    with exported_file(path) as file:
        for name, text in payload.all_of(str).items():
            file.add_text(name, text)
        for name, array in payload.all_of(np.ndarray).items():
            file.add_array(name, array)
        for name, matrix in payload.all_of(Matrix).items():
            file.add_matrix(name, matrix.build())
        for name, table in payload.all_of(Table).items():
            with file.growing_table(name, table.dtype) as dataset:
                for chunk in table.chunks():
                    dataset.append(chunk.lines)
                    yield chunk.done
