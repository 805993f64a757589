"""Matrices in someone else's HDF5 file: sparse groups as in a catalog, or dense datasets."""

from typing import Any

import numpy as np
from h5py import h5d, h5g

from catalog.errors import DamagedError
from catalog.files import MAX_DEFLATE_RATIO
from catalog.store.hdf5_input import member, opened, read_array, read_number
from catalog.store.layout import refuse_newer
from catalog.su3.arrays import Csr, Labels
from catalog.su3.irrep import Irrep
from catalog.su3.limits import MAX_DENSE_BYTES
from catalog.su3.operators import F_NAMES, NAMES


def read_foreign(image: bytes) -> tuple[dict[str, Any], Irrep | None, Labels | None]:
    """The matrices by name, and the irrep and labels that the file claims, if it does."""
    most = min(MAX_DEFLATE_RATIO * len(image), MAX_DENSE_BYTES) // 64
    with opened(image) as file:
        root = h5g.open(file.id, b"/")
        if "format_version" in file.attrs:
            refuse_newer(read_number(root, "format_version", "i"), "The file")
        claim = labels = None
        if "p" in file.attrs and "q" in file.attrs:
            p, q = read_number(root, "p", "i"), read_number(root, "q", "i")
            if min(p, q) < 0:
                raise DamagedError(f"it claims (p,q) = ({p},{q}), which is no irrep")
            claim = Irrep(p, q)
            most = min(most, claim.dim**2 + 1)
        matrices = {}
        for name in (name for name in NAMES + F_NAMES if root.links.exists(name.encode())):
            if isinstance(member(root, name), h5d.DatasetID):
                matrices[name] = read_array(root, name, most)
                continue
            encoding = file[name].attrs.get("encoding-type")
            encoding = encoding.decode() if isinstance(encoding, bytes) else str(encoding)
            if encoding not in ("csr_matrix", "csc_matrix"):
                raise DamagedError(f"{name} is marked neither csr_matrix nor csc_matrix")
            matrix = Csr(*(read_array(root, f"{name}/{x}", most) for x in Csr._fields)).checked(
                name
            )
            matrices[name] = matrix if encoding == "csr_matrix" else matrix.T
        if "format_version" in file.attrs:
            columns = (read_array(root, f"states/{part}", most) for part in Labels._fields)
            labels = Labels(*(column.astype(np.float64) for column in columns))
        return matrices, claim, labels
