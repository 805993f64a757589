"""Whether eight matrices are an irrep of su(3), and which. No formula of the generator is used."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from catalog.errors import InputError
from catalog.su3.arrays import Floats, Labels, States, same_bits
from catalog.su3.irrep import Irrep, IrrepLike, as_irrep
from catalog.su3.limits import MAX_LEVEL
from catalog.su3.operators import DIAGONAL, INDEPENDENT, NAMES, RAISING_OF
from catalog.su3.proof import prove
from catalog.su3.relations import COMMUTATORS, casimir
from catalog.su3.representation import Representation
from catalog.su3.residuals import Residuals, largest

DOUBLE = float(np.finfo(np.float64).eps)


@dataclass(frozen=True)
class VerifyReport:
    """The outcome of `verify`; true if nothing failed.

    `irrep` is the one with the matrices' highest weight and size, or None if there is none.
    `max_error` is the largest residual, and `failures` names each relation that does not hold.
    """

    irrep: Irrep | None
    max_error: float
    tolerance: float
    failures: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok


def tolerance_for(irrep: Irrep | None, epsilon: float = DOUBLE) -> float:
    """16·ε·C₂: rounding leaves residuals of a few ε·C₂."""
    return 16 * epsilon * max(float(irrep.casimir2) if irrep else 0, 1)


def _as_sparse(name: str, matrix: Any) -> csr_array:
    """A CSR copy in double precision. Indices are checked here, because SciPy trusts them."""
    try:
        if not issparse(matrix):
            matrix = np.asarray(matrix)
        if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
            raise ValueError(f"its shape is {matrix.shape}")
        matrix = matrix.astype(np.complex128 if matrix.dtype.kind in "cO" else np.float64)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        sparse = csr_array(matrix)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a square matrix of numbers: {error}") from error
    sparse.sum_duplicates()
    sparse.eliminate_zeros()
    return sparse


def as_sparse(matrices: Mapping[str, Any]) -> dict[str, csr_array]:
    if isinstance(matrices, Representation):
        return {name: matrices._arrays(name).scipy() for name in NAMES}
    missing = [n for n in NAMES if not isinstance(matrices, Mapping) or n not in matrices]
    if missing:
        raise InputError(f"{' '.join(missing)} missing. Give a mapping of {' '.join(NAMES)}")
    sparse = {name: _as_sparse(name, matrices[name]) for name in NAMES}
    if len({matrix.shape for matrix in sparse.values()}) > 1:
        sizes = ", ".join(f"{name} {matrix.shape[0]}" for name, matrix in sparse.items())
        raise InputError(f"The matrices differ in size: {sizes}. Give eight of one size")
    return sparse


def _highest_weight(t3: Floats, u3: Floats) -> Irrep | None:
    top = np.argmax(t3 + u3)
    p, q = np.rint(2 * t3[top]), np.rint(2 * u3[top])
    return Irrep(int(p), int(q)) if p >= 0 and q >= 0 and p + q <= 10 * MAX_LEVEL else None


def _equations(residuals: Residuals, weight: Irrep | None) -> Iterator[tuple[str, float]]:
    for lowering, raising in RAISING_OF.items():
        yield f"{lowering} = transpose of {raising}", residuals.asymmetry[lowering]
    for name in DIAGONAL:
        yield f"{name} is diagonal", residuals.off_diagonal[name]
        yield f"{name} is traceless", largest(residuals.diagonals[name].mean(keepdims=True))
    for relation in COMMUTATORS:
        yield relation.name, residuals.commutator(relation)
    if weight is not None:
        relation = casimir(weight.casimir2)
        yield relation.name, residuals.of_sum(relation.terms)


def _label_equations(residuals: Residuals, labels: Labels) -> Iterator[tuple[str, float]]:
    # s and −1−s have the same s(s+1).
    negative = largest(np.minimum(labels.s, 0))
    yield "label T² = s(s+1)", max(residuals.of_spin(labels.s), negative)
    yield "label T3 = sigma", largest(residuals.diagonals["T3"] - labels.sigma)
    yield "label U3 = u3", largest(residuals.diagonals["U3"] - labels.u3)


def spins(residuals: Residuals) -> Floats:
    """The T-spin of each row, from the diagonal of T²."""
    two_s = np.sqrt(np.clip(np.nan_to_num(4 * residuals.t_squared + 1), 1, 1e8)) - 1
    return np.asarray(np.rint(two_s) / 2)


def examine(
    matrices: Mapping[str, csr_array],
    claim: Irrep | None,
    labels: Labels | None,
    *,
    exact: bool = False,
    tolerance: float | None = None,
    epsilon: float = DOUBLE,
) -> VerifyReport:
    """`verify` for CSR matrices of one size, whose entries have the relative error `epsilon`."""
    if broken := [name for name in NAMES if not np.isfinite(matrices[name].data).all()]:
        failures = [f"{name} is not finite: it holds a NaN or an infinity" for name in broken]
        return VerifyReport(None, np.inf, tolerance or tolerance_for(claim), tuple(failures))
    errors = {
        f"{name} is real": largest(matrix.data.imag)
        for name, matrix in matrices.items()
        if matrix.dtype.kind == "c"
    }
    if errors:
        matrices = {name: matrix.real for name, matrix in matrices.items()}
    with np.errstate(over="ignore", invalid="ignore"):
        residuals = Residuals(matrices)
        weight = _highest_weight(residuals.diagonals["T3"], residuals.diagonals["U3"])
        errors.update(_equations(residuals, weight))
        if labels is not None:
            errors.update(_label_equations(residuals, labels))

    dim = matrices["T3"].shape[0]
    irrep = weight if weight is not None and weight.dim == dim else None
    allowed = tolerance_for(irrep or weight, epsilon) if tolerance is None else tolerance
    failures = [f"{name}: off by {error:.3g}" for name, error in errors.items() if error > allowed]
    if weight is None:
        failures.append("highest weight: it belongs to no irrep")
    elif irrep is None:
        failures.append(f"size: the highest weight {weight} needs {weight.dim} states, not {dim}")
    if claim is not None and weight is not None and weight != claim:
        failures.append(f"highest weight: it is {weight}, not {claim}")
    if exact and weight is not None and not failures:
        two_s = (2 * spins(residuals)).astype(np.int64)
        failures = prove(matrices, two_s, (*COMMUTATORS, casimir(weight.casimir2)))
        failures += [
            f"exact: {name} fails"
            for name, error in errors.items()
            if error and name.endswith(("is real", "is diagonal"))
        ]
    return VerifyReport(irrep, max(errors.values()), allowed, tuple(failures))


def checked_tolerance(tolerance: float | None) -> float | None:
    if tolerance is not None and not (isinstance(tolerance, float | int) and 0 <= tolerance < 0.1):
        raise InputError(f"tolerance = {tolerance!r} would prove nothing. Give 0 ≤ tolerance < 0.1")
    return tolerance


def verify(
    matrices: Mapping[str, Any],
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
    sparse = as_sparse(matrices)
    claim = labels = None
    if isinstance(matrices, Representation):
        claim, labels = matrices.irrep, matrices._source.labels()
    if irrep is not None:
        claim = as_irrep(irrep)
    if states is not None:
        try:
            labels = Labels(*(np.asarray(states[field], np.float64) for field in Labels._fields))
        except (IndexError, KeyError, TypeError, ValueError) as error:
            raise InputError("states needs the fields s, sigma and u3, like rep.states") from error
        if any(column.shape != sparse["T3"].shape[:1] for column in labels):
            raise InputError(f"states needs one label for each of the {sparse['T3'].shape[0]} rows")
    return examine(sparse, claim, labels, exact=exact, tolerance=checked_tolerance(tolerance))


def is_conjugate(rep: Representation, verified: Representation) -> bool:
    """Whether `rep` is bit for bit the negative transpose of `verified`, which verifies it."""
    ours, theirs = rep._source.labels(), verified._source.labels()
    if rep.irrep != verified.irrep.conjugate:
        return False
    lowering_of = {raising: lowering for lowering, raising in RAISING_OF.items()}
    for name in INDEPENDENT:
        transpose = verified._arrays(lowering_of.get(name, name))
        if not same_bits(rep._arrays(name), transpose._replace(data=-transpose.data)):
            return False
    return same_bits(ours, (theirs.s, 0 - theirs.sigma, 0 - theirs.u3))
