"""Verifying that eight matrices are an irrep of su(3), and finding which."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.limits import MAX_LEVEL, within_memory
from catalog.su3.arrays import Floats, Labels
from catalog.su3.irreps.direct_sum import sum_of
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.operators import DIAGONAL
from catalog.su3.matrices.representation import Representation, shared_arrays
from catalog.su3.verification import identify
from catalog.su3.verification.precision import (
    Deviation,
    Precision,
    RoundingBounds,
    largest_rounding,
    worst,
)
from catalog.su3.verification.proof import prove
from catalog.su3.verification.relations import COMMUTATORS, T_SQUARED, Term, casimir
from catalog.su3.verification.report import VerifyReport
from catalog.su3.verification.residuals import (
    LayeredResiduals,
    Residuals,
    doubled_spins,
    largest,
    without_transposes,
)

_NEARLY_DIAGONAL = 1e-3  # enough to read the weights off; the equations use the whole matrices
_LARGEST_DIAGONALISED = 3000
_IN_DOUBLES = Precision()
_REDUCIBLE = "size: these"
SKEW = "in a basis that is not orthonormal, so the Fᵃ are not hermitian"


def verify_representation(rep: Representation, exact: bool = False) -> VerifyReport:
    """Verify a representation against its own irrep and labels."""
    return verify_matrices(rep, rep.irrep, own_labels(rep), exact=exact)


def own_labels(rep: Representation) -> Labels | None:
    """Return the labels of the rows, unless they have none, as in the Cartesian octet."""
    arrays = shared_arrays(rep)
    return arrays.labels if arrays.has_labels else None


def verify_in_turn(
    reps: Iterable[Representation],
) -> Iterator[tuple[Representation, VerifyReport]]:
    """Verify each representation. One that follows its conjugate reuses that one's layers."""
    waiting: dict[Irrep, LayeredResiduals] = {}  # the last one, under the name of its conjugate
    for rep in reps:
        conjugate = waiting.get(rep.irrep)
        layered = None if conjugate is None else conjugate.of_conjugate(rep)
        if layered is None:
            layered = LayeredResiduals.of(rep)
        waiting.clear()
        if layered is not None and rep.irrep.p < rep.irrep.q:
            waiting[rep.irrep.conjugate] = layered
        yield rep, verify_matrices(layered or rep, rep.irrep, shared_arrays(rep).labels)


@within_memory("the verification")
@np.errstate(over="ignore", invalid="ignore")
def verify_matrices(
    matrices: Mapping[str, Any] | Residuals,
    claim: Irrep | None,
    labels: Labels | None,
    *,
    exact: bool = False,
    tolerance: float | None = None,
    precision: Precision = _IN_DOUBLES,
    roundings: RoundingBounds | None = None,
) -> VerifyReport:
    """Verify a `Representation`, or T, U and V as CSR arrays in any basis.

    `claim` is the irrep that they should be, and `labels` are those of their rows. A `tolerance`
    replaces what `precision` and `roundings` would allow.
    """
    residuals = matrices if isinstance(matrices, Residuals) else _residuals(matrices)
    if residuals.not_finite:
        failures = [f"{n} is not finite: it holds a NaN or infinity" for n in residuals.not_finite]
        return VerifyReport(None, np.inf, tolerance or precision.tolerance(1), tuple(failures))
    t3, u3 = (diagonal.real for diagonal in residuals.diagonals.values())
    dim = len(t3)
    if labels is not None and any(column.shape != t3.shape for column in labels):
        raise InputError(f"the labels do not fit the matrices. Give one for each of {dim} rows")

    # Which irrep they would be: `found` by their weights or Casimirs, `irrep` if its size fits too.
    is_diagonal = max(map(residuals.off_diagonal, DIAGONAL)) < _NEARLY_DIAGONAL
    found = (
        _highest_weight(t3, u3) if is_diagonal else identify.irrep_by_casimirs(residuals.matrices)
    )
    irrep = found if found is not None and found.dim == dim else None

    # The equations.
    if tolerance is None:
        checker = _default_checker(residuals, found, precision, roundings)
    else:
        checker = _Checker(residuals, tolerance, None)
    deviations = dict(checker.algebra())
    is_a_representation = not worst(deviations.values()).fails
    terms = None
    if irrep is not None:
        name, of_casimir = checker.casimir(irrep)
        deviations[name] = of_casimir
        if is_a_representation and not of_casimir.fails:
            terms = {irrep: 1}
    if labels is not None:
        deviations.update(checker.labels(labels))
    failures = [f"{name}: off by {x.error:.3g}" for name, x in deviations.items() if x.fails]

    # Why they are no irrep, or not the one that was claimed.
    if irrep is None and is_a_representation:
        terms = _terms_of_sum(checker, is_diagonal)
        what = f"the direct sum {identify.sum_in_words(terms)}" if terms else "a direct sum"
        failures.append(f"{_REDUCIBLE} {dim:,} states are {what}, which is no irrep")
    elif is_diagonal and found is None:
        failures.append("highest weight: it belongs to no irrep")
    elif found is not None and irrep is None:
        failures.append(f"size: the highest weight {found} needs {found.dim} states, not {dim}")
    if claim is not None and irrep is not None and irrep != claim:
        failures.append(f"highest weight: it is {irrep}, not {claim}")
    if exact and irrep is not None and not failures:
        failures = _exact_failures(residuals, irrep)
    return VerifyReport(
        irrep,
        max_error=checker.largest_error,
        tolerance=worst(deviations.values()).allowed,
        failures=tuple(failures),
        convention=SKEW if is_a_representation and not checker.is_hermitian() else None,
        terms=None if terms is None else sum_of(terms),
    )


def is_a_direct_sum(report: VerifyReport) -> bool:
    """Tell whether the matrices fail only by being reducible. `terms` may be unknown even so."""
    return len(report.failures) == 1 and report.failures[0].startswith(_REDUCIBLE)


def without_size(report: VerifyReport) -> list[str]:
    """List the failures, except the one of being a direct sum."""
    return [failure for failure in report.failures if not failure.startswith(_REDUCIBLE)]


def tolerance_for(irrep: Irrep) -> float:
    """Return the largest residual that our own matrices of `irrep` may have."""
    return _IN_DOUBLES.tolerance(float(irrep.casimir2))


def tolerance_of_entries(tolerance: float, roundings: RoundingBounds | None) -> float:
    """Return the tolerance for comparing entries, each made of a few rounded numbers at most."""
    return tolerance + 3 * largest_rounding(roundings)


class _Checker:
    """Holds each residual to `tolerance`, plus what the `roundings` of its entries explain."""

    def __init__(
        self, residuals: Residuals, tolerance: float, roundings: RoundingBounds | None
    ) -> None:
        self.residuals = residuals
        self.largest_error = 0.0
        self._tolerance = tolerance
        self._of_entries = tolerance_of_entries(tolerance, roundings)
        self._rounded = None
        if roundings:
            from catalog.su3.verification import sparse_residuals  # loads SciPy

            sums = sparse_residuals.MatrixSums(residuals.matrices)
            self._rounded = sparse_residuals.RoundedResiduals(sums, roundings, tolerance)

    def of_entries(self, error: float) -> Deviation:
        self.largest_error = max(self.largest_error, error)
        return Deviation(error, self._of_entries)

    def of_sum(
        self, error: float, terms: tuple[Term, ...], diagonal: Floats | None = None
    ) -> Deviation:
        """Judge a sum of the terms and the diagonal, whose largest entry is `error`."""
        self.largest_error = max(self.largest_error, error)
        if self._rounded is None or error <= self._tolerance:
            return Deviation(error, self._tolerance)
        return self._rounded.of_sum(terms, diagonal)

    def is_hermitian(self) -> bool:
        return self.residuals.hermitian_defect() <= self._of_entries

    def algebra(self) -> Iterator[tuple[str, Deviation]]:
        for name, diagonal in self.residuals.diagonals.items():
            mean = largest(diagonal.sum(keepdims=True)) / len(diagonal)
            yield f"{name} is traceless", self.of_entries(mean)
        for relation in COMMUTATORS:
            yield relation.name, self.of_sum(self.residuals.commutator(relation), relation.terms)

    def casimir(self, irrep: Irrep) -> tuple[str, Deviation]:
        relation = casimir(irrep.casimir2)
        return relation.name, self.of_sum(self.residuals.of_sum(relation.terms), relation.terms)

    def labels(self, labels: Labels) -> Iterator[tuple[str, Deviation]]:
        diagonal = -labels.s * (labels.s + 1)
        t_squared = self.of_sum(self.residuals.of_sum(T_SQUARED, diagonal), T_SQUARED, diagonal)
        # s and −1−s have the same s(s+1).
        negative = self.of_entries(largest(np.minimum(labels.s, 0)))
        yield "label T² = s(s+1)", worst([t_squared, negative])
        for name, label, values in (("T3", "sigma", labels.sigma), ("U3", "u3", labels.u3)):
            on_diagonal = largest(self.residuals.diagonals[name] - values)
            error = max(on_diagonal, self.residuals.off_diagonal(name))
            yield f"label {name} = {label}", self.of_entries(error)


def _default_checker(
    residuals: Residuals,
    found: Irrep | None,
    precision: Precision,
    roundings: RoundingBounds | None,
) -> _Checker:
    """Make a checker with the tolerance that the precision and the Casimir call for."""
    # No irrep with this many states has a larger C₂ than about that number.
    dim = len(residuals.diagonals["T3"])
    scale = min(dim, MAX_LEVEL**2) if found is None else float(found.casimir2)
    return _Checker(residuals, precision.tolerance(scale, residuals.spread(scale)), roundings)


def _residuals(matrices: Mapping[str, Any]) -> Residuals:
    if isinstance(matrices, Representation):
        if shared_arrays(matrices).has_labels and (layered := LayeredResiduals.of(matrices)):
            return layered
        matrices = dict(matrices)
    from catalog.su3.verification.sparse_residuals import SparseResiduals  # loads SciPy

    return SparseResiduals(matrices)


def _highest_weight(t3: Floats, u3: Floats) -> Irrep | None:
    top = np.argmax(t3 + u3)
    p, q = np.rint(2 * t3[top]), np.rint(2 * u3[top])
    return Irrep(int(p), int(q)) if p >= 0 and q >= 0 and p + q <= 10 * MAX_LEVEL else None


def _terms_of_sum(checker: _Checker, is_diagonal: bool) -> dict[Irrep, int] | None:
    """Find the irreps in a representation, or None if finding its weights would take long."""
    from catalog.su3.verification import weight_spaces  # loads SciPy

    t3, u3 = (checker.residuals.matrices[name] for name in DIAGONAL)
    try:
        if is_diagonal:
            twice = [
                weight_spaces.rounded_weights(matrix.diagonal(), t3.shape[0]) for matrix in (t3, u3)
            ]
            return weight_spaces.terms_with(np.stack(twice, axis=1))
        block_of = weight_spaces.linked_sets(t3, u3)
        if np.bincount(block_of).max() > _LARGEST_DIAGONALISED:
            return None
        basis = weight_spaces.weight_basis(t3, u3, block_of, checker.is_hermitian())
        return weight_spaces.terms_with(basis.weights)
    except (weight_spaces.NoWeightsError, np.linalg.LinAlgError):
        return None


def _exact_failures(residuals: Residuals, irrep: Irrep) -> list[str]:
    if unlike_ours := [name for name, error in residuals.form.items() if error]:
        return [f"exact: the proof needs that {name}" for name in unlike_ours]
    relations = (*without_transposes(COMMUTATORS), casimir(irrep.casimir2))
    return prove(residuals.matrices, doubled_spins(residuals.matrices), relations)
