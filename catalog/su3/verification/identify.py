"""Finding the convention of eight matrices and their irrep, in any basis."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from catalog.su3.arrays import Floats
from catalog.su3.irreps import names
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.operators import (
    F_NAMES,
    NAMES,
    from_hermitian,
    hermitian,
    structure_constants,
)
from catalog.su3.verification.precision import Deviation, RoundingBound, RoundingBounds
from catalog.su3.verification.relations import COMMUTATORS

_LEAST_ERROR_OF_KILLING = 1e-8
_TRANSPOSED = "transposed, as Fortran, MATLAB and Julia leave matrices in HDF5"
_DOUBLED = "twice ours, as Gell-Mann's λ is twice F = λ/2"
# By the factor κ in [X, X′] = κ·(what ours give).
_SCALES: dict[complex, str] = {
    1: "",
    2: _DOUBLED,
    -1j: "antihermitian, −iF",
    1j: "antihermitian, iF",
    -2j: "antihermitian, −iλ = −2iF",
    2j: "antihermitian, iλ = 2iF",
}


class GeneratorSet(NamedTuple):
    """Matrices by name, with what is known of their rounding.

    Unless a triplet comes with them, they are F1…F8, or T, U and V with Y or V3 allowed for U3.
    `names` are the user's own for them, in the same order, if they have any.
    """

    matrices: dict[str, Any]
    roundings: RoundingBounds | None = None
    names: tuple[str, ...] | None = None


class ConvertedSet(NamedTuple):
    """T, U and V converted to our convention.

    The given matrices are `scale` times these, or the transposes of that. Or these were formed
    `by_triplet`, and then `deviations` say how well each given matrix agrees with them.
    """

    matrices: dict[str, Any]
    roundings: RoundingBounds | None
    scale: complex = 1
    transposed: bool = False
    was_hermitian_set: bool = False
    by_triplet: bool = False
    used_rounded_triplet: bool = False
    deviations: tuple[tuple[str, Deviation], ...] = ()

    @property
    def differences(self) -> list[str]:
        """How the given matrices differ from these, in words."""
        words = [_SCALES[self.scale]] if self.scale != 1 else []
        return [*words, _TRANSPOSED] if self.transposed else words

    def assumption(self, terms: Mapping[Irrep, int]) -> str | None:
        """Say what else the given matrices could be, since the conjugate of F is −Fᵀ."""
        conjugates = {irrep.conjugate: count for irrep, count in terms.items()}
        if conjugates == terms or not (self.transposed or self.scale.imag):
            return None
        opposite = "−iF" if self.scale.imag > 0 else "iF"
        other = f"the transposes of {opposite}" if self.scale.imag else "the negatives"
        if abs(self.scale) == 2:
            other = other.replace("F", "λ")
        return (
            f"the name rests on this assumption, since they are also {other} of "
            f"{sum_in_words(conjugates)}"
        )


def sum_in_words(terms: Mapping[Irrep, int]) -> str:
    """Write a direct sum as text.

    >>> sum_in_words({Irrep(0, 0): 2, Irrep(0, 2): 1})
    '2 × 1 (0,0) + 6bar (0,2)'
    """
    return " + ".join(
        f"{count} × {irrep.name} {irrep}" if count > 1 else f"{irrep.name} {irrep}"
        for irrep, count in terms.items()
    )


def seeded_vectors(*shape: int) -> Floats:
    """Return fixed random vectors. An identity that holds on them holds for the matrices."""
    return np.random.default_rng(8).normal(size=shape)


def as_ladder(given: Mapping[str, Any]) -> dict[str, Any]:
    """Form T±, T3, U±, U3 and V± from the matrices of a `GeneratorSet`."""
    if F_NAMES[0] in given:
        return from_hermitian(given)
    ladder = dict(given)
    if "Y" in ladder:
        ladder["U3"] = 0.75 * ladder.pop("Y") - 0.5 * ladder["T3"]
    if "V3" in ladder:
        ladder["U3"] = ladder.pop("V3") - ladder["T3"]
    return ladder


def _commutators_on(matrices: Mapping[str, Any], v: Floats) -> Iterator[tuple[Any, Any]]:
    """Yield [X, X′]v of each pair of T, U and V, with what our relations say that it is."""
    once = {name: matrix @ v for name, matrix in matrices.items()}
    for relation in COMMUTATORS:
        a, b = relation.pair
        found = matrices[a] @ once[b] - matrices[b] @ once[a]
        ours = -sum((float(c) * once[name] for c, (name,) in relation.terms[2:]), 0 * v)
        yield found, ours


def _fit_scale(given: Mapping[str, Any]) -> tuple[float, complex]:
    """Fit the factor κ by which the matrices differ from ours; return the misfit and κ.

    It is the least-squares fit of [X, X′]v = κ·(what ours give)v over all the relations. The misfit
    runs from 0 to 1.
    """
    matrices = as_ladder(given)
    sums = np.zeros(3, complex)
    for found, ours in _commutators_on(matrices, seeded_vectors(matrices["T3"].shape[0])):
        sums += np.vdot(ours, found), np.vdot(found, found), np.vdot(ours, ours)
    overlap, found_squared, ours_squared = sums
    misfit = 1 - abs(overlap / found_squared) * abs(overlap / ours_squared)
    if not np.isfinite(misfit):
        return 1, 1
    return float(misfit), complex(overlap / ours_squared)


def _converted_roundings(given: RoundingBounds, scale: complex, transposed: bool) -> RoundingBounds:
    """Carry the bounds over to T, U and V. Independent errors add in squares."""
    unit_vectors = dict(zip(given, np.eye(len(given)), strict=True))
    converted = {}
    for name, coefficients in as_ladder(unit_vectors).items():
        weights = np.abs(coefficients / scale) ** 2
        parts = [(w, part) for w, part in zip(weights, given.values(), strict=True) if w]
        squares: Any = sum(weight * part.squares for weight, part in parts)
        everywhere = sum(weight * part.everywhere for weight, part in parts)
        converted[name] = RoundingBound(squares.T.tocsr() if transposed else squares, everywhere)
    return converted


def undo_convention(given: GeneratorSet, scale: complex, transposed: bool) -> ConvertedSet:
    """Divide the matrices by `scale`, transpose them back if need be, and form T, U and V."""
    matrices = {
        name: (matrix.T.tocsr() if transposed else matrix) * (1 / scale)
        for name, matrix in given.matrices.items()
    }
    roundings = given.roundings and _converted_roundings(given.roundings, scale, transposed)
    return ConvertedSet(as_ladder(matrices), roundings, scale, transposed, F_NAMES[0] in matrices)


def _conventions_with(kappa: complex) -> list[tuple[complex, bool]]:
    """List the (scale, transposed) that give this κ. Transposing reverses the sign of κ."""
    return [
        (scale, transposed)
        for transposed, sign in ((False, 1), (True, -1))
        for scale in _SCALES
        if abs(sign * kappa / scale - 1) < 0.1
    ]


def nearest_kappa(kappa: complex) -> complex | None:
    """Round a fitted κ to that of a known convention, or return None if it is near none."""
    for scale, transposed in _conventions_with(kappa):
        return -scale if transposed else scale
    return None


@np.errstate(all="ignore")
def in_our_convention(candidates: list[GeneratorSet], claim: Irrep | None) -> ConvertedSet:
    """Choose the candidate that fits the commutators best, and convert it to our convention.

    Matrices that fit no convention are taken to be in ours.
    """
    fits = [_fit_scale(candidate.matrices) for candidate in candidates]
    best = min(range(len(fits)), key=lambda n: round(fits[n][0], 6))
    misfit, kappa = fits[best]
    conventions = _conventions_with(kappa) if misfit < 0.1 else []
    if not conventions:
        return undo_convention(candidates[best], 1, transposed=False)
    first = undo_convention(candidates[best], *conventions[0])
    # −iF, transposed, is iF of the conjugate irrep. Only a claim can tell them apart.
    if len(conventions) > 1 and claim is not None and irrep_by_casimirs(first.matrices) != claim:
        second = undo_convention(candidates[best], *conventions[1])
        if irrep_by_casimirs(second.matrices) == claim:
            return second
    return first


def irrep_by_casimirs(matrices: Mapping[str, Any]) -> Irrep | None:
    """Find the irrep of this size whose two Casimirs the matrices roughly have."""
    F = [hermitian(matrices.__getitem__, name) for name in F_NAMES]
    v = seeded_vectors(F[0].shape[0])
    _, d = structure_constants()
    once = np.array([matrix @ v for matrix in F])
    quadratic = sum(matrix @ x for matrix, x in zip(F, once, strict=True))
    cubic = sum(F[a] @ sum(F[b] @ (d[a, b] @ once) for b in range(8)) for a in range(8))

    def distance(irrep: Irrep) -> float:
        c2, c3 = float(irrep.casimir2), float(irrep.casimir3)
        off = np.linalg.norm(quadratic - c2 * v) + np.linalg.norm(cubic - c3 * v) / (1 + c2) ** 0.5
        return float(off / np.linalg.norm(v))

    unbarred = [Irrep(p, q) for p, q in names.pairs_of_dimension(2, len(v))]
    candidates = [*unbarred, *(irrep.conjugate for irrep in unbarred)]
    nearest = min(candidates, key=distance, default=None)
    return nearest if nearest is not None and distance(nearest) < 0.2 else None


class _Products(NamedTuple):
    """Seeded `vectors`, and on them Xa by a, and Xa Xb and [Xa, Xb] by a and b. Each is flat."""

    vectors: Any
    once: Any
    twice: Any
    commutators: Any


def probe_vectors(dim: int) -> Floats:
    """Return seeded columns: one, or several where one would be too few numbers to fit to."""
    return seeded_vectors(dim, 4 if dim < 100 else 1)


def _pair_products(matrices: Mapping[str, Any]) -> _Products:
    X = [matrices[name] for name in NAMES]
    vectors = probe_vectors(X[0].shape[0])
    once = np.array([(x @ vectors).ravel() for x in X])
    twice = np.array([[(x @ y.reshape(vectors.shape)).ravel() for y in once] for x in X])
    return _Products(vectors.ravel(), once, twice, twice - twice.swapaxes(0, 1))


def _misfit(products: _Products, constants: Any) -> float:
    """Return the size of [Xa, Xb] − Σ c_abc Xc, relative to that of the commutators."""
    residuals = products.commutators - constants @ products.once
    return float(np.linalg.norm(residuals) / np.linalg.norm(products.commutators))


@np.errstate(all="ignore")
def misfit_of_our_constants(matrices: Mapping[str, Any]) -> float:
    """Return how far T, U and V are from our commutators, relative to their size."""
    squares = np.zeros(2)
    for found, ours in _commutators_on(matrices, probe_vectors(matrices["T3"].shape[0])):
        squares += np.linalg.norm(found - ours) ** 2, np.linalg.norm(found) ** 2
    of_residuals, of_commutators = squares
    return float(np.sqrt(of_residuals / of_commutators))


def _describe_by_casimir(casimir_on_vectors: Any, vectors: Any, dim: int) -> str:
    for p, q in names.pairs_of_dimension(2, dim):
        irrep = Irrep(p, q)
        off = np.linalg.norm(casimir_on_vectors - float(irrep.casimir2) * vectors)
        if off < 0.2 * np.linalg.norm(vectors):
            named = f"the irrep {irrep} = {irrep.name}"
            if p == q:
                return named
            conjugate = f"{irrep.conjugate} = {irrep.conjugate.name}"
            return f"{named} or its conjugate {conjugate}, which only the order tells apart"
    return "a direct sum"


@np.errstate(all="ignore")
def describe_in_any_order(matrices: Mapping[str, Any], largest_misfit: float) -> str | None:
    """Name the representation if the eight generate su(3) with any structure constants.

    They do if they close, [Xa, Xb] = Σ c_abc Xc, with a Killing form K_ab = Σ c_acd c_bdc that has
    an inverse: su(3), with complex coefficients, is the only semisimple algebra of dimension 8.
    Then 3 Σ (K⁻¹)_ab Xa Xb is the quadratic Casimir. It cannot tell an irrep from its conjugate,
    and nothing else can, since the conjugate's generators are combinations of the irrep's in a
    suitable basis.
    """
    products = _pair_products(matrices)
    commutators = products.commutators.reshape(64, -1)
    if not np.isfinite(np.linalg.norm(commutators)):
        return None
    solution, _, rank, _ = np.linalg.lstsq(products.once.T, commutators.T, rcond=None)
    constants = solution.T.reshape(8, 8, 8)
    misfit = _misfit(products, constants)
    if rank < 8 or not misfit <= largest_misfit:
        return None
    killing = np.einsum("acd,bdc->ab", constants, constants)
    if not np.linalg.cond(killing) * max(misfit, _LEAST_ERROR_OF_KILLING) < 1:
        return None
    casimir = 3 * np.einsum("ab,abn->n", np.linalg.inv(killing), products.twice)
    return _describe_by_casimir(casimir, products.vectors, matrices["T3"].shape[0])


def are_orthogonal(matrices: Mapping[str, Any]) -> bool:
    """Tell whether tr FᵃFᵇ is a multiple of δᵃᵇ, as it stays if the Fᵃ are reordered."""
    F = np.array([hermitian(matrices.__getitem__, name).toarray() for name in F_NAMES])
    traces = np.einsum("aij,bji->ab", F, F)
    return bool(np.abs(traces - traces[0, 0] * np.eye(8)).max() < 0.005 * abs(traces[0, 0]))
