"""Finding the one wrong matrix that explains why eight generators fail.

Each generator X is a sum of commutators of the other seven, in several ways. Of the 28 commutators,
21 have X on neither side of the bracket. The seven agree with each other if all of those hold with
one and the same matrix in the place of X. By Serre's theorem they are then part of a
representation, and that matrix is what X should be.

The matrices are used as they were given, so that the finding is in their names and scale.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from catalog.su3.matrices.operators import NAMES
from catalog.su3.verification import identify
from catalog.su3.verification.identify import GeneratorSet
from catalog.su3.verification.inputs import ParsedInput, with_rounding
from catalog.su3.verification.precision import DOUBLE, Precision, apparent_rounding
from catalog.su3.verification.relations import COMMUTATORS
from catalog.su3.verification.residuals import largest
from catalog.su3.verification.sparse_residuals import (
    MatrixSums,
    RoundedResiduals,
    SparseResiduals,
    Summands,
)

_GROSS_MISFIT = 0.1
# Suspects whose misfits are within this factor are told apart only by the whole matrices. And an
# error must stand out by as much from what the other seven leave.
_CLEARLY = 3
_LARGEST_DENOMINATOR = 16  # of a factor's square, such as the 3/4 between F8 and Y
_HUGE = 1e100  # its square is still a float


class WrongEntries(NamedTuple):
    """The places of the wrong entries, with their given and their right values."""

    rows: Any
    columns: Any
    given: Any
    right: Any


class WrongMatrix(NamedTuple):
    """The matrix `name` of the set `given` should be `right`, which is the sum `formula`.

    The others obey our commutators times `kappa`, up to `noise`. The wrong one may be a `factor`
    times the right one, or a `copy_of` another.
    """

    given: GeneratorSet
    name: str
    kappa: complex
    formula: Summands
    right: csr_array
    noise: float
    entries: WrongEntries
    factor: complex | None
    copy_of: str | None

    @property
    def is_among_transposes(self) -> bool:
        return self.kappa.real < 0

    @property
    def may_be_two_signs(self) -> bool:
        """Whether two wrong signs in a set that is not transposed would look just the same.

        Reversing λ2, λ5 and λ7 transposes all eight, so reversing two of them mimics the third.
        """
        return self.factor == -1 and self.is_among_transposes


@np.errstate(all="ignore")
def find_wrong_matrix(parsed: ParsedInput, tolerance: float | None) -> WrongMatrix | None:
    """Return the matrix that alone explains the failures, or None unless there is just one."""
    for given in parsed.candidates:
        examined = (
            _examine(given, name, kappa, parsed.precision, tolerance)
            for name, kappa in _suspects(given.matrices)
        )
        if found := [wrong for wrong in examined if wrong is not None]:
            return found[0] if len(found) == 1 else None
    return None


@cache
def _structure_constants(names: tuple[str, ...]) -> dict[tuple[str, str], dict[str, complex]]:
    """Rewrite our commutators for a set with these names, as the nonzero c in [A, B] = Σ c X."""
    of_ladder = np.zeros((8, 8, 8))
    for relation in COMMUTATORS:
        a, b = map(NAMES.index, relation.pair)
        for coefficient, (name,) in relation.terms[2:]:
            of_ladder[a, b, NAMES.index(name)] = -coefficient
    of_ladder -= of_ladder.swapaxes(0, 1).copy()
    ladder = identify.as_ladder(dict(zip(names, np.eye(8), strict=True)))
    there = np.array([ladder[name] for name in NAMES])
    back = np.linalg.inv(there)
    constants = np.einsum("ia,jb,abc,ck->ijk", back, back, of_ladder, there, optimize=True)
    return {
        (names[a], names[b]): {
            name: c for name, c in zip(names, constants[a, b].tolist(), strict=True) if abs(c) > 0.1
        }
        for a, b in combinations(range(8), 2)
    }


def _suspects(matrices: dict[str, Any]) -> list[tuple[str, complex]]:
    """List the matrices without which the others fit best on a few vectors, each with their κ."""
    constants = _structure_constants(tuple(matrices))
    vectors = identify.probe_vectors(next(iter(matrices.values())).shape[0])
    once = {name: matrix @ vectors for name, matrix in matrices.items()}
    found = {(a, b): matrices[a] @ once[b] - matrices[b] @ once[a] for a, b in constants}
    ours = {
        pair: sum((c * once[name] for name, c in value.items()), 0 * vectors)
        for pair, value in constants.items()
    }
    misfits = {}
    for name in matrices:
        pairs = [pair for pair, value in constants.items() if name not in (*pair, *value)]
        left, right = (np.array([side[pair] for pair in pairs]) for side in (found, ours))
        kappa = identify.nearest_kappa(np.vdot(right, left) / np.vdot(right, right))
        if kappa is not None:
            misfits[name, kappa] = np.linalg.norm(left - kappa * right) / np.linalg.norm(left)
    most = min(_CLEARLY * min(misfits.values(), default=0), _GROSS_MISFIT)
    return [suspect for suspect, misfit in misfits.items() if misfit <= most]


def _relations_without(
    names: tuple[str, ...], suspect: str, kappa: complex
) -> tuple[Summands, list[Summands]]:
    """Return the shortest formula for the suspect, and the sums of the others that must vanish."""
    formulas, vanishing = [], []
    for (a, b), value in _structure_constants(names).items():
        if suspect in (a, b):
            continue
        others = ((-c, (name,)) for name, c in value.items() if name != suspect)
        summands = ((1 / kappa, (a, b)), (-1 / kappa, (b, a)), *others)
        if suspect in value:
            formulas.append(_times(1 / value[suspect], summands))
        else:
            vanishing.append(summands)
    shortest, *rest = sorted(formulas, key=len)
    # A formula's coefficients are up to twice a relation's, and here are two of them.
    differences = [_times(1 / 4, (*other, *_times(-1, shortest))) for other in rest]
    return shortest, differences + vanishing


def _times(factor: complex, summands: Summands) -> Summands:
    return tuple((factor * c, names) for c, names in summands)


def _examine(
    given: GeneratorSet, name: str, kappa: complex, precision: Precision, tolerance: float | None
) -> WrongMatrix | None:
    """Return what is wrong with one matrix, if the other seven agree and it clearly does not."""
    formula, vanishing = _relations_without(tuple(given.matrices), name, kappa)
    sums = MatrixSums(given.matrices)
    right = csr_array(sums.sum_of(formula))
    if tolerance is None:
        repaired = {key: X / kappa for key, X in (given.matrices | {name: right}).items()}
        tolerance = SparseResiduals(identify.as_ladder(repaired)).tolerance(precision)
        roundings = given.roundings or _shown_roundings(given, name, precision)
    else:
        roundings = None
    residuals = RoundedResiduals(sums, roundings, abs(kappa) * tolerance)

    def difference(factor: complex) -> Summands:
        """Return half of X − factor · formula, at a size that the tolerance fits."""
        return _times(0.5 / max(abs(factor), 1), ((1, (name,)), *_times(-factor, formula)))

    rows, columns, errors, allowed = residuals.entries(difference(1))
    is_wrong = errors > allowed
    if not is_wrong.any():
        return None
    noise = DOUBLE * largest(right.data)
    for summands in vanishing:
        deviation = residuals.of_sum(summands)
        if deviation.fails:
            return None
        noise = max(noise, deviation.error)
    if errors.max() < _CLEARLY * noise:
        return None

    X = given.matrices[name]
    places = rows[is_wrong], columns[is_wrong]
    entries = WrongEntries(*places, np.ravel(X[places]), np.ravel(right[places]))
    factors = (z for z in _likely_factors(X, right) if not residuals.of_sum(difference(z)).fails)
    copies = (
        other
        for other in given.matrices
        if other != name and not residuals.of_sum(((1, (name,)), (-1, (other,)))).fails
    )
    factor, copy_of = next(factors, None), next(copies, None)
    return WrongMatrix(given, name, kappa, formula, right, noise, entries, factor, copy_of)


def _shown_roundings(given: GeneratorSet, suspect: str, precision: Precision) -> Any:
    """Return the bounds on rounding that the doubles of the other seven show, if they show any."""
    if precision.relative > DOUBLE:
        return None
    absolute, relative = apparent_rounding(X for n, X in given.matrices.items() if n != suspect)
    return with_rounding(given, relative, absolute).roundings if absolute or relative else None


def _likely_factors(X: csr_array, right: csr_array) -> Iterator[complex]:
    """Fit z in X = z · right. Yield the nearest simple root, such as −1, √3 or i/2, and then z."""
    z = complex(right.conj().multiply(X).sum() / abs(right).power(2).sum())
    if not 0 < abs(z) < _HUGE:
        return
    phase = max((1, -1, 1j, -1j), key=lambda unit: (z / unit).real)
    if square := Fraction(abs(z) ** 2).limit_denominator(_LARGEST_DENOMINATOR):
        yield phase * math.sqrt(square)
    yield z
