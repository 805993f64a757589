"""The formulas of the symbols. One gives every F and Z symbol, and a 9j is a sum of those.

Let α, β, γ, δ, ε and φ be multiplets of a, b, c, d, e and f, with δ the top of d. Take the part of
the state ((a b)e c)d that has a in α, and b and c coupled to φ. Written in the other order of
coupling, it is

    Σ_ρ4  F[ρ1, ρ2, ρ3, ρ4] C(α φ; δ)_ρ4  =  Σ_β,γ,ε  C(α β; ε)_ρ1 C(ε γ; δ)_ρ2 C(β γ; φ)_ρ3 U

where C are isoscalar factors, and U is SU(2)'s overlap for the six isospins. That holds for every
row (α, φ) of δ, so as many rows as there are copies ρ4 are enough to solve for F: the pivots.

Each function returns an array of floats or, if `exact`, of `Surd`s. It may be the cache's own, so
it must not be changed.
"""

from functools import lru_cache
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog import costs
from catalog.progress import Progress
from catalog.su3.arrays import minus_one_to, overlaps_without_noise
from catalog.su3.coupling.layout import Multiplet
from catalog.su3.coupling.sign_choice import DRAAYER_AKIYAMA
from catalog.su3.coupling.su2 import FACTORIALS
from catalog.su3.matrices.exact import Surd
from catalog.su3.recoupling.shapes import BothOrders, NineJ, Tetrahedron
from catalog.su3.recoupling.vertex import ProgressOf, SharedCache, Vertex, vertex

Values = NDArray[Any]

_CACHE_BYTES = 2**25


class _Vertices(NamedTuple):
    """The factors of a `Tetrahedron`'s four couplings."""

    ab: Vertex
    ec: Vertex
    bc: Vertex
    af: Vertex


class _RightTerms(NamedTuple):
    """For each term of the right side, the lines of its three factors, and its U."""

    ab: list[int]
    ec: list[int]
    bc: list[int]
    U: list[Any]


def _bytes_of(values: Values) -> int:
    per_entry = costs.BYTES_PER_SURD if values.dtype == object else values.itemsize
    return 1000 + values.size * per_entry


_cache = SharedCache(_CACHE_BYTES, _bytes_of)


def f_or_z_values(
    shape: Tetrahedron, convention: str, exact: bool, progress_of: ProgressOf | None = None
) -> Values:
    """Compute F[ρ1, ρ2, ρ3, ρ4]. A Z symbol is the F symbol of two flipped couplings."""
    key = shape, convention, exact
    F: Values | None = _cache[key]
    if F is not None:
        return F
    copies = shape.copies()
    if 0 in copies:
        return _zeros(copies, exact)

    found = {}  # one coupling may stand at several corners, and be too large for its cache
    for corner, depth in shape.depths().items():
        found[corner] = vertex(corner, depth, convention, exact, progress_of)
    vertices = _Vertices._make(map(found.get, shape))
    progress = None if progress_of is None else progress_of(shape)
    F = _solve_for_f(vertices, exact, progress).reshape(copies)
    _cache.store(key, F)
    return F


def _solve_for_f(vertices: _Vertices, exact: bool, progress: Progress | None) -> Values:
    """Solve the equations of the pivots. The rows of the result fold ρ1, ρ2 and ρ3."""
    pivots, inverse = vertices.af.pivots
    all_terms, right_sides = [], []
    for alpha, phi in pivots:
        all_terms.append(_right_terms(vertices, alpha, phi, exact))
        right_sides.append(_right_side(vertices, all_terms[-1]))
        if progress is not None:
            progress(len(right_sides), len(pivots), len(right_sides) / len(pivots))
    F: Values = np.array(right_sides).T.dot(inverse)

    def sizes() -> Values:
        of_sums = sum(_right_side(vertices, terms, of_sizes=True) for terms in all_terms)
        # An inverse's entries are uncertain by the rounding of the largest, even where they are 0.
        return np.outer(of_sums, abs(inverse).max(axis=0))

    return F if exact else overlaps_without_noise(F, sizes)


def _right_terms(vertices: _Vertices, alpha: Multiplet, phi: Multiplet, exact: bool) -> _RightTerms:
    """Find every β, γ and ε that all three couplings allow."""
    U = exact_racah_u if exact else racah_u
    with_alpha, into_delta = vertices.ab.with_first(alpha), vertices.ec.at_top
    # The doubled isospin of a multiplet (a, b) is a + b.
    s_alpha, s_delta, s_phi = sum(alpha), sum(vertices.ec.top), sum(phi)
    terms = _RightTerms([], [], [], [])
    for beta, gamma, line_bc in vertices.bc.with_total(phi):
        for epsilon, line_ab in with_alpha.get(beta, ()):
            line_ec = into_delta.get((epsilon, gamma))
            if line_ec is not None:
                terms.ab.append(line_ab)
                terms.ec.append(line_ec)
                terms.bc.append(line_bc)
                terms.U.append(U(s_alpha, sum(beta), sum(gamma), s_delta, sum(epsilon), s_phi))
    return terms


def _right_side(vertices: _Vertices, terms: _RightTerms, of_sizes: bool = False) -> Values:
    """Add up the terms, or their sizes. The result is flat, by ρ1, ρ2 and ρ3."""
    ab = vertices.ab.factors.take(terms.ab, axis=0)
    ec = vertices.ec.factors.take(terms.ec, axis=0)
    bc_U = vertices.bc.factors.take(terms.bc, axis=0).T * terms.U
    if of_sizes:
        ab, ec, bc_U = abs(ab), abs(ec), abs(bc_U)
    # By term, and then by ρ1 and ρ2 together.
    ab_ec = (ab[:, :, None] * ec[:, None, :]).reshape(len(ab), ab.shape[1] * ec.shape[1])
    return np.asarray(ab_ec.T.dot(bc_U.T).ravel())


def r_values(
    shape: BothOrders, convention: str, exact: bool, progress_of: ProgressOf | None = None
) -> Values:
    """Compute R[ρ, ρ′], for which the top multiplet of each coupling is enough."""
    if not shape.ab.copies:
        return _zeros((0, 0), exact)
    ab = vertex(shape.ab, 0, convention, exact, progress_of)
    flipped_ba = vertex(shape.ba.backwards, 0, convention, exact, progress_of)
    return overlap_of_tops(ab, flipped_ba, convention)


def overlap_of_tops(ab: Vertex, flipped_ba: Vertex, convention: str) -> Values:
    """Compute R[ρ, ρ′] = Σ C(α β; top)_ρ C′(α β; top)_ρ′, where C′ is b × a read as a × b."""
    ours = ab.factors[: len(ab.at_top)].T
    theirs = flipped_ba.factors[[flipped_ba.at_top[row] for row in ab.at_top]]
    R: Values = ours @ theirs
    if R.dtype == object:
        return R
    if convention == DRAAYER_AKIYAMA:
        return overlaps_without_noise(R, lambda: abs(ours) @ abs(theirs))
    # In the other conventions, an exchange only gives each copy a sign.
    return np.rint(R) + 0.0  # turns −0.0 into 0.0


def nine_j_values(
    shape: NineJ, convention: str, exact: bool, progress_of: ProgressOf | None = None
) -> Values:
    """Compute a 9j symbol, as the sum of F · Z · F over the steps of `shape`."""
    copies = shape.copies()
    if 0 in copies:
        return _zeros(copies, exact)
    ab, cd, t, ac, bd, other_t = copies
    as_chained = ab * ac, cd * t, bd * other_t

    def total(of_sizes: bool = False) -> Values:
        result: Any = 0
        for first_shape, swap_shape, last_shape in shape.steps():
            first = f_or_z_values(first_shape, convention, exact, progress_of)
            swap = f_or_z_values(swap_shape, convention, exact, progress_of)
            last = f_or_z_values(last_shape, convention, exact, progress_of)
            if of_sizes:
                first, swap, last = abs(first), abs(swap), abs(last)
            result += _chained(first, swap, last)
        return np.full(as_chained, result, object if exact else np.float64)

    values = total() if exact else overlaps_without_noise(total(), lambda: total(of_sizes=True))
    return values.reshape(ab, ac, cd, t, bd, other_t).transpose(0, 2, 3, 1, 4, 5)


def _chained(first: Values, swap: Values, last: Values) -> Any:
    """Sum first[i, j, cd, t] · swap[ab, i, ac, k] · last[k, j, bd, t′] over the copies i, j and k,
    as an array [(ab, ac), (cd, t), (bd, t′)], or as a number if no coupling has a second copy.
    """
    if first.size == swap.size == last.size == 1:
        return swap.item() * first.item() * last.item()
    i, j, cd, t = first.shape
    ab, _, ac, k = swap.shape
    swap_by_i = swap.transpose(0, 2, 3, 1).reshape(ab * ac * k, i)
    summed_over_i = swap_by_i.dot(first.reshape(i, j * cd * t))
    by_k_and_j = summed_over_i.reshape(ab * ac, k * j, cd * t).transpose(0, 2, 1)
    return by_k_and_j @ last.reshape(k * j, -1)


def _zeros(shape: tuple[int, ...], exact: bool) -> Values:
    return np.zeros(shape, object if exact else np.float64)


@lru_cache(maxsize=2**17)
def racah_u(a: int, b: int, c: int, d: int, e: int, f: int) -> float:
    return float(exact_racah_u(a, b, c, d, e, f))


def exact_racah_u(a: int, b: int, c: int, d: int, e: int, f: int) -> Surd:
    """Compute SU(2)'s overlap of ((a b)e c)d with (a (b c)f)d, for doubled spins in triangles:

        U = (−1)^(a+b+c+d) √((2e+1)(2f+1)) {a b e; c d f}

    The 6j symbol is Racah's sum, written in binomials so that every term is an integer. Below, a
    name such as `abe` is the sum of those spins, no longer doubled, and the sum is

        Σ_n (−1)^n (n+1; abe+1) (abcd−cde; n−cde) (acef−bcf; n−bcf) (bdef−adf; n−adf)

    times Δ(c d e) Δ(a d f) Δ(b c f) / Δ(a b e).
    """
    abe, cde, adf, bcf = (a + b + e) // 2, (c + d + e) // 2, (a + d + f) // 2, (b + c + f) // 2
    abcd, acef, bdef = (a + b + c + d) // 2, (a + c + e + f) // 2, (b + d + e + f) // 2
    total = 0
    for n in range(max(abe, cde, adf, bcf), min(abcd, acef, bdef) + 1):
        ways = comb(abcd - cde, n - cde) * comb(acef - bcf, n - bcf) * comb(bdef - adf, n - adf)
        total += minus_one_to(abcd + n) * comb(n + 1, abe + 1) * ways
    top = total * abs(total) * (e + 1) * (f + 1) * _triangle(a, b, e)
    return Surd(top, _triangle(c, d, e) * _triangle(a, d, f) * _triangle(b, c, f))


@lru_cache(maxsize=2**14)
def _triangle(a: int, b: int, c: int) -> int:
    """Compute the integer 1/Δ² = (a+b+c+1)! / ((b+c−a)! (a+c−b)! (a+b−c)!) of the true spins."""
    half = (a + b + c) // 2
    below = FACTORIALS[half - a] * FACTORIALS[half - b] * FACTORIALS[half - c]
    return FACTORIALS[half + 1] // below
