"""Answers to a query on the stored irreps, as a list or as a table."""

from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from catalog.reader.state_queries import StateFilter, optional_int
from catalog.store.entries import IrrepEntry, Records, irreps_among
from catalog.store.folder import Folder
from catalog.store.inventory import warn_if_short
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.labels import Label, triality_named
from catalog.su3.matrices.bases import count_multiplets

_TABLE = np.dtype(
    [
        ("p", "i8"),
        ("q", "i8"),
        ("name", "U24"),
        ("dim", "i8"),
        ("level", "i8"),
        ("triality", "i8"),
        ("casimir2", "f8"),
        ("casimir3", "f8"),
        ("dynkin_index", "f8"),
        ("fingerprint", "U64"),
    ]
)


def stored_irreps(
    folder: Folder,
    records: Records,
    max_level: int | None,
    max_dim: int | None,
    triality: Label | None,
    s: Label | None,
    y: Label | None,
) -> list[Irrep]:
    """List the stored irreps that pass the filters, and warn if the bounds reach past them."""
    level = optional_int(max_level, "max_level")
    dim = optional_int(max_dim, "max_dim")
    kind = None if triality is None else triality_named(triality)
    wanted = StateFilter.of(s, None, None, y)
    held = irreps_among(records)
    p, q = np.array([(irrep.p, irrep.q) for irrep in held], np.int64).reshape(-1, 2).T
    multiplets = count_multiplets(p, q, wanted.two_s, wanted.three_y)
    warn_if_short(folder, held, max_level=level, max_dim=dim, triality=kind)
    return [
        irrep
        for irrep, count in zip(held, multiplets, strict=True)
        if count
        and (level is None or irrep.level <= level)
        and (dim is None or irrep.dim <= dim)
        and (kind is None or irrep.triality == kind)
    ]


def irrep_table(irreps: list[Irrep], records: Records) -> NDArray[np.void]:
    """Tabulate the properties of stored irreps, and their fingerprints."""
    *properties, _ = _TABLE.names or ()
    properties_of = attrgetter(*properties)
    rows = [(*properties_of(i), records[IrrepEntry.of(i)].fingerprint) for i in irreps]
    return np.array(rows, _TABLE)
