"""Whether eight matrices are an irrep of su(3), and which. No formula of the generator is used."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.limits import MAX_LEVEL, within_memory
from catalog.su3.arrays import Floats, Labels
from catalog.su3.irrep import Irrep
from catalog.su3.representation import Representation, contents
from catalog.su3.verification.layered_residuals import Layered
from catalog.su3.verification.proof import prove
from catalog.su3.verification.relations import COMMUTATORS, T_SQUARED, casimir
from catalog.su3.verification.report import VerifyReport
from catalog.su3.verification.residuals import Residuals, doubled_spins, largest

DOUBLE = float(np.finfo(np.float64).eps)


def tolerance_for(irrep: Irrep | None, epsilon: float = DOUBLE) -> float:
    """16·ε·C₂: rounding leaves residuals of a few ε·C₂."""
    return 16 * epsilon * max(float(irrep.casimir2) if irrep else 0, 1)


def _highest_weight(t3: Floats, u3: Floats) -> Irrep | None:
    top = np.argmax(t3 + u3)
    p, q = np.rint(2 * t3[top]), np.rint(2 * u3[top])
    return Irrep(int(p), int(q)) if p >= 0 and q >= 0 and p + q <= 10 * MAX_LEVEL else None


def _equations(residuals: Residuals, weight: Irrep | None) -> Iterator[tuple[str, float]]:
    for name, diagonal in residuals.diagonals.items():
        yield f"{name} is traceless", largest(diagonal.sum(keepdims=True)) / len(diagonal)
    for relation in COMMUTATORS:
        yield relation.name, residuals.commutator(relation)
    if weight is not None:
        relation = casimir(weight.casimir2)
        yield relation.name, residuals.of_sum(relation.terms)


def _label_equations(residuals: Residuals, labels: Labels) -> Iterator[tuple[str, float]]:
    # s and −1−s have the same s(s+1).
    negative = largest(np.minimum(labels.s, 0))
    yield (
        "label T² = s(s+1)",
        max(residuals.of_sum(T_SQUARED, -labels.s * (labels.s + 1)), negative),
    )
    yield "label T3 = sigma", largest(residuals.diagonals["T3"] - labels.sigma)
    yield "label U3 = u3", largest(residuals.diagonals["U3"] - labels.u3)


def _residuals(matrices: Mapping[str, Any]) -> Residuals:
    if isinstance(matrices, Representation) and (layered := Layered.of(matrices)):
        return layered
    from catalog.su3.verification.sparse_residuals import SparseResiduals  # loads SciPy

    return SparseResiduals(matrices)


@within_memory("the verification")
def examine(
    matrices: Mapping[str, Any],
    claim: Irrep | None,
    labels: Labels | None,
    *,
    exact: bool = False,
    tolerance: float | None = None,
    epsilon: float = DOUBLE,
) -> VerifyReport:
    """`verify` for matrices whose entries have the relative error `epsilon`."""
    with np.errstate(over="ignore", invalid="ignore"):
        residuals = _residuals(matrices)
        if residuals.not_finite:
            failures = [
                f"{n} is not finite: it holds a NaN or infinity" for n in residuals.not_finite
            ]
            return VerifyReport(None, np.inf, tolerance or tolerance_for(claim), tuple(failures))
        dim = len(residuals.diagonals["T3"])
        weight = _highest_weight(residuals.diagonals["T3"], residuals.diagonals["U3"])
        errors = residuals.form | dict(_equations(residuals, weight))
        if labels is not None:
            if any(column.shape != (dim,) for column in labels):
                raise InputError(
                    f"The labels do not fit the matrices. Give one for each of {dim} rows"
                )
            errors.update(_label_equations(residuals, labels))

    irrep = weight if weight is not None and weight.dim == dim else None
    allowed = tolerance_for(weight, epsilon) if tolerance is None else tolerance
    failures = [f"{name}: off by {error:.3g}" for name, error in errors.items() if error > allowed]
    if weight is None:
        failures.append("highest weight: it belongs to no irrep")
    elif irrep is None:
        failures.append(f"size: the highest weight {weight} needs {weight.dim} states, not {dim}")
    if claim is not None and weight is not None and weight != claim:
        failures.append(f"highest weight: it is {weight}, not {claim}")
    if exact and weight is not None and not failures:
        failures = [f"exact: {name} fails" for name, error in residuals.form.items() if error]
        relations = (*COMMUTATORS, casimir(weight.casimir2))
        failures += prove(residuals.matrices, doubled_spins(residuals.matrices), relations)
    return VerifyReport(irrep, max(errors.values()), allowed, tuple(failures))


def examine_representation(rep: Representation, exact: bool = False) -> VerifyReport:
    return examine(rep, rep.irrep, contents(rep).labels, exact=exact)
