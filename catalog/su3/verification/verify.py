"""`verify`, for whatever a user holds."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from catalog.errors import CatalogWarning, InputError
from catalog.su3.coupling.coupling import Coupling, table_of
from catalog.su3.irrep import IrrepLike, as_irrep
from catalog.su3.representation import Representation, contents
from catalog.su3.verification import couplings, forms, identify
from catalog.su3.verification.generators import examine
from catalog.su3.verification.report import VerifyReport, checked_tolerance


def examine_offer(
    offer: forms.Offer, tolerance: float | None, exact: bool = False
) -> tuple[VerifyReport, identify.Reading]:
    """The report, and the matrices in our convention that it is about."""
    for note in offer.unchecked:
        warnings.warn(note, CatalogWarning, stacklevel=3)
    with np.errstate(all="ignore"):
        reading = identify.in_our_convention(offer.readings, offer.claim)
    if exact and reading.was_hermitian_set:
        raise InputError("The exact proof needs T, U and V, since √3 is rounded in F8. Give those")
    report = examine(
        reading.matrices, offer.claim, offer.labels,
        exact=exact, tolerance=tolerance, precision=offer.precision,
    )  # fmt: skip
    differences = [*reading.differences, *filter(None, [report.convention])]
    return replace(report, convention="; ".join(differences) or None), reading


def verify(
    matrices: Any,
    *,
    irrep: IrrepLike | None = None,
    states: Any = None,
    exact: bool = False,
    tolerance: float | None = None,
) -> VerifyReport:
    """Check a `Coupling`, a `Representation`, or anyone's eight generators, and name their irrep.

    Those may be dense or sparse, real or complex, in any basis: a list, an array of shape (8, d, d)
    or (d, d, 8), or a mapping with names such as Tp…Vm, F1…F8 or lambda1…lambda8. Gell-Mann's λ,
    antihermitian generators and transposes pass too, and the report's `convention` says so.

    `irrep` is what the matrices should be and `states` their labels (fields s, sigma, and u3 or y);
    a `Representation` brings both. `exact` adds the proof in integer arithmetic. `tolerance` is the
    largest residual allowed, by default about 16·ε·C₂ with the ε of the matrices' type.

    >>> from catalog import generate, structure_constants
    >>> verify(generate(2, 1), exact=True).ok
    True
    >>> verify(dict(generate(1, 2)), irrep=(2, 1)).failures
    ('highest weight: it is (1,2), not (2,1)',)
    >>> verify(-1j * structure_constants()[0]).irrep
    Irrep(p=1, q=1)
    """
    tolerance = checked_tolerance(tolerance)
    if isinstance(matrices, Coupling):
        if irrep is not None or states is not None:
            raise InputError("irrep and states describe matrices. For a coupling, leave them out")
        return couplings.examine(table_of(matrices), exact, tolerance)
    claim = None if irrep is None else as_irrep(irrep)
    labels = None if states is None else forms.labels_in(states)
    if isinstance(matrices, Representation):
        labels = labels or contents(matrices).labels
        return examine(matrices, claim or matrices.irrep, labels, exact=exact, tolerance=tolerance)
    offer = forms.offer_on(forms.in_memory(matrices))
    offer = offer._replace(claim=claim or offer.claim, labels=labels or offer.labels)
    return examine_offer(offer, tolerance, exact)[0]
