"""Matrices in someone else's HDF5 file: sparse groups as in a catalog, or dense datasets."""

from typing import Any

from h5py import h5a, h5d

from catalog.errors import DamagedError
from catalog.files import MAX_DEFLATE_RATIO
from catalog.limits import MAX_DENSE_BYTES
from catalog.store.hdf5.reading import member, opened, read_array, read_attribute, read_number
from catalog.store.layout import refuse_newer
from catalog.su3.arrays import Csr, Labels
from catalog.su3.names import dimension
from catalog.su3.operators import F_NAMES, NAMES


def read_foreign(image: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    """The matrices by name, and those of p, q and states that the file has."""
    most = min(MAX_DEFLATE_RATIO * len(image), MAX_DENSE_BYTES) // 64
    with opened(image) as root:
        is_catalog_file = h5a.exists(root, b"format_version")
        if is_catalog_file:
            refuse_newer(read_number(root, "format_version", "i"), "The file")
        others: dict[str, Any] = {
            n: read_number(root, n, "i") for n in "pq" if h5a.exists(root, n.encode())
        }
        if len(others) == 2:
            most = min(most, dimension(others["p"], others["q"]) ** 2 + 1)
        matrices = {}
        for name in (name for name in NAMES + F_NAMES if root.links.exists(name.encode())):
            if isinstance(member(root, name), h5d.DatasetID):
                matrices[name] = read_array(root, name, most)
                continue
            encoding = read_attribute(root, name, "encoding-type")
            if encoding not in ("csr_matrix", "csc_matrix"):
                raise DamagedError(f"{name} is marked neither csr_matrix nor csc_matrix")
            matrix = Csr(*(read_array(root, f"{name}/{x}", most) for x in Csr._fields)).checked(
                name
            )
            matrices[name] = matrix if encoding == "csr_matrix" else matrix.T
        if is_catalog_file:
            others["states"] = {f: read_array(root, f"states/{f}", most) for f in Labels._fields}
        return matrices, others
