"""Which convention and which irreps eight matrices are, in any basis."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from catalog.su3 import names
from catalog.su3.arrays import Floats
from catalog.su3.irrep import Irrep
from catalog.su3.operators import F_NAMES, from_hermitian, hermitian, structure_constants
from catalog.su3.verification.relations import COMMUTATORS

_LARGEST_DIAGONALISED = 3000
_TRANSPOSED = "transposed, as Fortran, MATLAB and Julia leave matrices in HDF5"
_DOUBLED = "twice ours, as Gell-Mann's λ is twice F = λ/2"
# By the factor κ in [X, X′] = κ·(what ours give).
_SCALES = {
    1: (), 2: (_DOUBLED,), -1j: ("antihermitian, −iF",), 1j: ("antihermitian, iF",),
    -2j: ("antihermitian, −iλ = −2iF",), 2j: ("antihermitian, iλ = 2iF",),
}  # fmt: skip
# ρ − wρ and the sign of w, for the Weyl group's six elements.
_WEYL = {(0, 0): 1, (2, -1): -1, (-1, 2): -1, (3, 0): 1, (0, 3): 1, (2, 2): -1}


class Reading(NamedTuple):
    """T, U and V in our convention, and how the given matrices differ from those."""

    matrices: dict[str, Any]
    differences: tuple[str, ...]
    was_hermitian_set: bool


def _probe(dim: int) -> Floats:
    return np.random.default_rng(8).normal(size=dim)


def _fit(matrices: Mapping[str, Any]) -> tuple[float, complex]:
    """How badly the best κ fits the commutators, from 0 to 1, and that κ."""
    v = _probe(matrices["T3"].shape[0])
    once = {name: matrix @ v for name, matrix in matrices.items()}
    sums = np.zeros(3, complex)
    for relation in COMMUTATORS:
        a, b = relation.terms[0][1]
        found = matrices[a] @ once[b] - matrices[b] @ once[a]
        ours = -sum((float(c) * once[name] for c, (name,) in relation.terms[2:]), 0 * v)
        sums += np.vdot(ours, found), np.vdot(found, found), np.vdot(ours, ours)
    cross, left, right = sums
    misfit = 1 - abs(cross / left) * abs(cross / right)
    return (float(misfit), complex(cross / right)) if np.isfinite(misfit) else (1, 1)


def _converted(given: Mapping[str, Any], scale: complex, transposed: bool) -> Reading:
    matrices = {name: (m.T.tocsr() if transposed else m) * (1 / scale) for name, m in given.items()}
    is_f = F_NAMES[0] in given
    differences = (*_SCALES[scale], *(_TRANSPOSED,) * transposed)
    return Reading(from_hermitian(matrices) if is_f else matrices, differences, is_f)


def in_our_convention(readings: list[dict[str, Any]], claim: Irrep | None) -> Reading:
    """The reading that fits best. Matrices that fit no convention are taken to be in ours."""
    fits = [_fit(_converted(reading, 1, False).matrices) for reading in readings]
    best = min(range(len(fits)), key=lambda n: round(fits[n][0], 6))
    (misfit, kappa), given = fits[best], readings[best]
    # Transposing reverses products, and so the sign of κ.
    ways = [
        _converted(given, scale, transposed)
        for transposed in (False, True)
        for scale in _SCALES
        if misfit < 0.1 and abs((-kappa if transposed else kappa) / scale - 1) < 0.1
    ]
    # −iF, transposed, is iF of the conjugate irrep. Only a claim can tell them apart.
    if (
        len(ways) > 1
        and claim is not None
        and by_casimirs(ways[0].matrices) != claim == by_casimirs(ways[1].matrices)
    ):
        return ways[1]
    return ways[0] if ways else _converted(given, 1, False)


def by_casimirs(matrices: Mapping[str, Any]) -> Irrep | None:
    """The irrep of this size whose two Casimirs the matrices have, roughly, on a seeded vector."""
    F = [hermitian(matrices.__getitem__, name) for name in F_NAMES]
    v, d = _probe(F[0].shape[0]), structure_constants()[1]
    once = np.array([matrix @ v for matrix in F])
    quadratic = sum(matrix @ x for matrix, x in zip(F, once, strict=True))
    cubic = sum(F[a] @ sum(F[b] @ (d[a, b] @ once) for b in range(8)) for a in range(8))

    def distance(irrep: Irrep) -> float:
        c2, c3 = float(irrep.casimir2), float(irrep.casimir3)
        off = np.linalg.norm(quadratic - c2 * v) + np.linalg.norm(cubic - c3 * v) / (1 + c2) ** 0.5
        return float(off / np.linalg.norm(v))

    pairs = names.pairs_of_dimension(2, len(v))
    nearest = min(
        (Irrep(*pair[::way]) for pair in pairs for way in (1, -1)), key=distance, default=None
    )
    return nearest if nearest is not None and distance(nearest) < 0.2 else None


def joint_spectrum(matrices: Mapping[str, Any]) -> tuple[Floats, Floats] | None:
    """The eigenvalues of the commuting T3 and U3, state by state; None if that would take long."""
    if matrices["T3"].shape[0] > _LARGEST_DIAGONALISED:
        return None
    t3, u3 = matrices["T3"].toarray(), matrices["U3"].toarray()
    # No two weights have the same sum with this irrational factor.
    vectors = np.linalg.eig(t3 + u3 / np.pi)[1]
    first, second = ((vectors.conj() * (matrix @ vectors)).sum(axis=0).real for matrix in (t3, u3))
    return first, second


def direct_sum(t3: Floats, u3: Floats) -> str:
    """The irreps of a representation with these weights, in words."""
    counts = Counter(zip(*(np.rint(2 * x).astype(int).tolist() for x in (t3, u3)), strict=True))
    terms = {
        Irrep(p, q): sum(sign * counts[p + dp, q + dq] for (dp, dq), sign in _WEYL.items())
        for p, q in counts
        if p >= 0 and q >= 0
    }
    return " + ".join(
        f"{n} × " * (n > 1) + f"{irrep.name} {irrep}"
        for irrep, n in sorted(terms.items(), key=lambda term: (term[0].dim, term[0].q))
        if n > 0
    )
