"""What a reader of someone else's file returns."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from catalog.errors import DamagedError
from catalog.su3.arrays import Labels
from catalog.su3.irrep import Irrep
from catalog.su3.verification.generators import DOUBLE

SINGLE = float(np.finfo(np.float32).eps)


class Offer(NamedTuple):
    """Matrices by name, what the file says they are, and the relative error of their entries."""

    matrices: dict[str, Any]
    claim: Irrep | None
    labels: Labels | None
    epsilon: float


def offer_of(matrices: dict[str, Any], others: Mapping[str, Any]) -> Offer:
    """For a binary file, whose types give its precision. `others` may hold p, q and states."""
    claim = labels = None
    try:
        if "p" in others and "q" in others:
            claim = Irrep(*(np.asarray(others[name]).item() for name in "pq"))
        if "states" in others:
            labels = Labels(*(np.ravel(others["states"][f]).astype(float) for f in Labels._fields))
    except (LookupError, TypeError, ValueError) as error:
        raise DamagedError(f"its p, q or states are no labels ({error})") from error
    types = {matrix.dtype for matrix in matrices.values() if matrix.dtype.kind in "fc"}
    single = any(np.finfo(kind).eps > DOUBLE for kind in types)
    return Offer(matrices, claim, labels, SINGLE if single else DOUBLE)
