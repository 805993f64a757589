"""Whether eight matrices are an irrep of su(3), and which. No formula of the generator is used."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.limits import MAX_LEVEL, within_memory
from catalog.su3.arrays import Floats, Labels
from catalog.su3.irrep import Irrep
from catalog.su3.representation import Representation, contents
from catalog.su3.verification import identify
from catalog.su3.verification.layered_residuals import Layered
from catalog.su3.verification.proof import prove
from catalog.su3.verification.relations import COMMUTATORS, T_SQUARED, casimir
from catalog.su3.verification.report import Precision, VerifyReport
from catalog.su3.verification.residuals import Residuals, doubled_spins, largest

_NEARLY_DIAGONAL = 1e-3  # enough to read the weights off; the equations use the whole matrices
_IN_DOUBLES = Precision()
_SKEW = "in a basis that is not orthonormal, so the Fᵃ are not hermitian"


def tolerance_for(irrep: Irrep) -> float:
    return _IN_DOUBLES.tolerance(float(irrep.casimir2))


def _highest_weight(t3: Floats, u3: Floats) -> Irrep | None:
    top = np.argmax(t3 + u3)
    p, q = np.rint(2 * t3[top]), np.rint(2 * u3[top])
    return Irrep(int(p), int(q)) if p >= 0 and q >= 0 and p + q <= 10 * MAX_LEVEL else None


def _algebra(residuals: Residuals) -> Iterator[tuple[str, float]]:
    for name, diagonal in residuals.diagonals.items():
        yield f"{name} is traceless", largest(diagonal.sum(keepdims=True)) / len(diagonal)
    for relation in COMMUTATORS:
        yield relation.name, residuals.commutator(relation)


def _label_equations(residuals: Residuals, labels: Labels) -> Iterator[tuple[str, float]]:
    # s and −1−s have the same s(s+1).
    negative = largest(np.minimum(labels.s, 0))
    yield (
        "label T² = s(s+1)",
        max(residuals.of_sum(T_SQUARED, -labels.s * (labels.s + 1)), negative),
    )
    for name, label, values in (("T3", "sigma", labels.sigma), ("U3", "u3", labels.u3)):
        error = largest(residuals.diagonals[name] - values)
        yield f"label {name} = {label}", max(error, residuals.off_diagonal(name))


def _residuals(matrices: Mapping[str, Any]) -> Residuals:
    if isinstance(matrices, Representation) and (layered := Layered.of(matrices)):
        return layered
    from catalog.su3.verification.sparse_residuals import SparseResiduals  # loads SciPy

    return SparseResiduals(matrices)


def _what_they_are(residuals: Residuals, weights: tuple[Floats, Floats] | None) -> str:
    """For matrices that satisfy the algebra and are no irrep."""
    weights = weights or identify.joint_spectrum(residuals.matrices)
    terms = f"the direct sum {identify.direct_sum(*weights)}" if weights else "a direct sum"
    return f"size: these {len(residuals.diagonals['T3']):,} states are {terms}, which is no irrep"


def _exact_failures(residuals: Residuals, irrep: Irrep) -> list[str]:
    if unlike_ours := [name for name, error in residuals.form.items() if error]:
        return [f"exact: the proof needs that {name}" for name in unlike_ours]
    relations = (*COMMUTATORS, casimir(irrep.casimir2))
    return prove(residuals.matrices, doubled_spins(residuals.matrices), relations)


@within_memory("the verification")
@np.errstate(over="ignore", invalid="ignore")
def examine(
    matrices: Mapping[str, Any] | Residuals,
    claim: Irrep | None,
    labels: Labels | None,
    *,
    exact: bool = False,
    tolerance: float | None = None,
    precision: Precision = _IN_DOUBLES,
) -> VerifyReport:
    """`verify` for a `Representation`, or T, U and V as CSR arrays in any basis."""
    residuals = matrices if isinstance(matrices, Residuals) else _residuals(matrices)
    if residuals.not_finite:
        failures = [f"{n} is not finite: it holds a NaN or infinity" for n in residuals.not_finite]
        return VerifyReport(None, np.inf, tolerance or precision.tolerance(1), tuple(failures))
    t3, u3 = (diagonal.real for diagonal in residuals.diagonals.values())
    if labels is not None and any(column.shape != t3.shape for column in labels):
        raise InputError(f"the labels do not fit the matrices. Give one for each of {len(t3)} rows")
    is_diagonal = max(map(residuals.off_diagonal, residuals.diagonals)) < _NEARLY_DIAGONAL
    found = _highest_weight(t3, u3) if is_diagonal else identify.by_casimirs(residuals.matrices)
    irrep = found if found is not None and found.dim == len(t3) else None
    # No irrep with this many states has a larger C₂ than about that number.
    scale = float(found.casimir2) if found is not None else min(len(t3), MAX_LEVEL**2)
    allowed = (
        precision.tolerance(scale, residuals.spread(scale)) if tolerance is None else tolerance
    )

    errors = dict(_algebra(residuals))
    is_a_representation = max(errors.values()) <= allowed
    if irrep is not None:
        relation = casimir(irrep.casimir2)
        errors[relation.name] = residuals.of_sum(relation.terms)
    if labels is not None:
        errors.update(_label_equations(residuals, labels))
    failures = [f"{name}: off by {error:.3g}" for name, error in errors.items() if error > allowed]
    if irrep is None and is_a_representation:
        failures.append(_what_they_are(residuals, (t3, u3) if is_diagonal else None))
    elif is_diagonal and found is None:
        failures.append("highest weight: it belongs to no irrep")
    elif found is not None and irrep is None:
        failures.append(f"size: the highest weight {found} needs {found.dim} states, not {len(t3)}")
    if claim is not None and irrep is not None and irrep != claim:
        failures.append(f"highest weight: it is {irrep}, not {claim}")
    if exact and irrep is not None and not failures:
        failures = _exact_failures(residuals, irrep)
    skew = _SKEW if is_a_representation and residuals.hermitian_defect() > allowed else None
    return VerifyReport(irrep, max(errors.values()), allowed, tuple(failures), convention=skew)


def examine_representation(rep: Representation, exact: bool = False) -> VerifyReport:
    return examine(rep, rep.irrep, contents(rep).labels, exact=exact)


def examine_in_turn(
    reps: Iterable[Representation],
) -> Iterator[tuple[Representation, VerifyReport]]:
    """An irrep that follows its conjugate shares the work of taking the matrices apart."""
    waiting: dict[Irrep, Layered] = {}  # the last one, under the name of its conjugate
    for rep in reps:
        conjugate = waiting.get(rep.irrep)
        layered = (conjugate and conjugate.of_conjugate(rep)) or Layered.of(rep)
        waiting = {rep.irrep.conjugate: layered} if layered and rep.irrep.p < rep.irrep.q else {}
        yield rep, examine(layered or rep, rep.irrep, contents(rep).labels)
