"""`verify`, for whatever a user holds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.su3.arrays import Labels, States
from catalog.su3.coupling.coupling import Coupling, table_of
from catalog.su3.irrep import IrrepLike, as_irrep
from catalog.su3.representation import Representation, contents
from catalog.su3.verification import couplings
from catalog.su3.verification.generators import examine
from catalog.su3.verification.report import VerifyReport


def checked_tolerance(tolerance: float | None) -> float | None:
    if tolerance is not None and not (isinstance(tolerance, float | int) and 0 <= tolerance < 0.1):
        raise InputError(f"tolerance = {tolerance!r} would prove nothing. Give 0 ≤ tolerance < 0.1")
    return tolerance


def verify(
    matrices: Mapping[str, Any] | Coupling,
    *,
    irrep: IrrepLike | None = None,
    states: States | None = None,
    exact: bool = False,
    tolerance: float | None = None,
) -> VerifyReport:
    """Check a `Representation`, or any mapping of the eight names to dense or sparse matrices.

    `irrep` is what the matrices should be and `states` their labels (fields s, sigma and u3); a
    `Representation` brings both. `exact` adds the proof in integer arithmetic. `tolerance` is the
    largest residual allowed, by default 16·ε·C₂ for double precision.

    >>> from catalog import generate
    >>> verify(generate(2, 1), exact=True).ok
    True
    >>> verify(dict(generate(1, 2)), irrep=(2, 1)).failures
    ('highest weight: it is (1,2), not (2,1)',)
    """
    if isinstance(matrices, Coupling):
        if irrep is not None or states is not None:
            raise InputError("irrep and states describe matrices. For a coupling, leave them out")
        return couplings.examine(table_of(matrices), exact, checked_tolerance(tolerance))
    claim = labels = None
    if isinstance(matrices, Representation):
        claim, labels = matrices.irrep, contents(matrices).labels
    if irrep is not None:
        claim = as_irrep(irrep)
    if states is not None:
        try:
            labels = Labels(*(np.asarray(states[field], np.float64) for field in Labels._fields))
        except (IndexError, KeyError, TypeError, ValueError) as error:
            raise InputError("states needs the fields s, sigma and u3, like rep.states") from error
    return examine(matrices, claim, labels, exact=exact, tolerance=checked_tolerance(tolerance))
