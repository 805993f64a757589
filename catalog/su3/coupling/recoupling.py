"""Overlaps between the ways to couple three or four irreps.

The top multiplet of the total is enough, so each symbol is a sum of isoscalar factors times SU(2)'s
symbols, over the multiplets that are near enough to the top of their irreps to take part.
"""

from contextlib import suppress
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from catalog.limits import within_memory
from catalog.su3.arrays import Floats, Ints, ranges
from catalog.su3.coupling import su2
from catalog.su3.coupling.census import check_levels, chosen_terms, full_columns
from catalog.su3.coupling.conventions import DRAAYER_AKIYAMA, convention_named
from catalog.su3.coupling.layout import Layout, Rows, find, key_of, pieces
from catalog.su3.coupling.recursion.factors import computed
from catalog.su3.irrep import Irrep, IrrepLike, as_irrep
from catalog.su3.products import multiplicity

_COUPLING_BYTES, _SYMBOL_BYTES = 2**28, 2**25
_NUMBERS_AT_ONCE = 2**17


class _Part(NamedTuple):
    """first × second → term, down to `depth` units of hypercharge below the top."""

    rows: Rows
    factors: Floats  # by row and copy
    depth: int


_couplings: LRUCache[object, _Part] = LRUCache(
    _COUPLING_BYTES, lambda part: part.factors.nbytes + part.rows.keys.nbytes + 2000
)
_lock = Lock()


def _part(first: Irrep, second: Irrep, term: Irrep, convention: str, depth: int = 0) -> _Part:
    key, depth = (first, second, term, convention), min(depth, term.level)
    with _lock:
        part = _couplings.get(key)
    if part is None or part.depth < depth:
        terms = chosen_terms(first, second, term)
        layout = Layout(first, second, terms, lambda i, j: i + j <= depth)
        factors = computed(layout, convention).values.reshape(terms[term], -1)
        part = _Part(layout.rows, np.ascontiguousarray(factors.T), depth)
        with _lock, suppress(ValueError):  # too large to keep
            _couplings[key] = part
    return part


def _copies(*couplings: tuple[Irrep, Irrep, Irrep]) -> tuple[int, ...]:
    for first, second, _ in couplings:
        check_levels(first, second)
    return tuple(multiplicity(*((r.p, r.q) for r in irreps)) for irreps in couplings)


def _weights(spins: list[Ints], total: int, swapped: bool) -> Floats:
    """SU(2)'s overlap, for the doubled spins of the spectator, its partner, e, c and f."""
    _, first, inverse = np.unique(key_of(*spins), return_index=True, return_inverse=True)
    w, u, e, c, f = (spin[first] for spin in spins)
    distinct = zip(w.tolist(), u.tolist(), e.tolist(), c.tolist(), f.tolist(), strict=True)
    symbols = [su2.six_j(sw, su, se, sc, total, sf) for sw, su, se, sc, sf in distinct]
    power = (w + c + (e + f if swapped else u + total)) // 2
    return np.asarray((np.sqrt((e + 1) * (f + 1)) * symbols * (1 - 2 * (power % 2)))[inverse])


@cached(LRUCache(_SYMBOL_BYTES, lambda symbol: symbol.nbytes + 1000), lock=Lock())
@within_memory("the recoupling", "Choose smaller irreps")
def _overlap(
    a: Irrep, b: Irrep, c: Irrep, d: Irrep, e: Irrep, f: Irrep, convention: str, swapped: bool
) -> Floats:
    """((a b)e c)d with (a (b c)f)d or, `swapped`, with ((a c)f b)d. The result is shared.

    u is the one of a and b that c is coupled to on the right, and w the other.
    """
    u, w = (a, b) if swapped else (b, a)
    right = (f, w, d) if swapped else (w, f, d)
    shape = _copies((a, b, e), (e, c, d), (u, c, f), right)
    if not all(shape):
        return np.zeros(shape)
    ab = _part(a, b, e, convention, full_columns(e, c, d))
    uc = _part(u, c, f, convention, full_columns(*right))
    ec, wf = _part(e, c, d, convention), _part(*right, convention)
    n_e, n_f, l_d = full_columns(a, b, e), full_columns(u, c, f), full_columns(*right) + d.q

    outer = ec.rows.labels(slice(ec.rows.start[1]))
    blocks = find(ab.rows.blocks, key_of(outer.k1 + n_e, outer.l1 + n_e))
    result = np.zeros((shape[0] * shape[1], shape[2] * shape[3]))
    for some in pieces(ab.rows.sizes[blocks] * max(result.shape), _NUMBERS_AT_ONCE):
        i = ab.rows.of_blocks(blocks[some])
        r = np.repeat(np.arange(some.start, some.stop), ab.rows.sizes[blocks[some]])
        inner, kc, lc = ab.rows.labels(i), outer.k2[r], outer.l2[r]
        pairs = (inner.k1, inner.l1), (inner.k2, inner.l2)
        (ku, lu), (kw, lw) = pairs if swapped else pairs[::-1]
        # u and c give the multiplets (k − x, l + x) of f that exist and can reach the total.
        k, l, sw = ku + kc - n_f, lu + lc - n_f, kw - lw
        low = np.maximum.reduce([k - f.level, -l, (k - l - sw - d.p) // 2, 0 * k])
        high = np.minimum.reduce([k - f.q, f.q - l, (k - l - abs(sw - d.p)) // 2, ku - lu, kc - lc])
        count = np.maximum(high - low + 1, 0)
        if not len(used := np.flatnonzero(count)):
            continue
        left, x = np.repeat(np.arange(len(i)), count), ranges(low, count)
        kf, lf, ku, lu, kw, lw = k[left] - x, l[left] + x, ku[left], lu[left], kw[left], lw[left]
        j = find(uc.rows.keys, key_of(kf + n_f, lf + n_f, ku, lu, x))
        m1 = (kf, lf) if swapped else (kw, lw)
        o = find(wf.rows.keys, key_of(l_d + d.p, l_d, *m1, kw + kf - l_d - d.p))
        spins = [kw - lw, ku - lu, inner.two_s[left], (kc - lc)[left], kf - lf]
        weighted = uc.factors[j] * _weights(spins, d.p, swapped)[:, None]
        on_the_right = np.add.reduceat(
            _outer(weighted, wf.factors[o]), (np.cumsum(count) - count)[used]
        )
        result += _outer(ab.factors[i[used]], ec.factors[r[used]]).T @ on_the_right
    return result.reshape(shape)


def _outer(first: Floats, second: Floats) -> Floats:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def f_symbol(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, d: IrrepLike, e: IrrepLike, f: IrrepLike,
    convention: str = "catalog",
) -> Floats:  # fmt: skip
    """The F symbol, Racah's U: the overlap of ((a b)e c)d with (a (b c)f)d.

    Its axes are the copies of a×b→e, e×c→d, b×c→f and a×f→d, from 0. An axis has length 0 where
    that coupling is forbidden.

    >>> f_symbol("3", "3bar", "3", "3", "1", "1").round(12).tolist()
    [[[[-0.333333333333]]]]
    """
    a, b, c, d, e, f = map(as_irrep, (a, b, c, d, e, f))
    return _overlap(a, b, c, d, e, f, convention_named(convention), False).copy()


def z_symbol(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, d: IrrepLike, e: IrrepLike, f: IrrepLike,
    convention: str = "catalog",
) -> Floats:  # fmt: skip
    """The Z symbol: the overlap of ((a b)e c)d with ((a c)f b)d.

    Its axes are the copies of a×b→e, e×c→d, a×c→f and f×b→d.
    """
    a, b, c, d, e, f = map(as_irrep, (a, b, c, d, e, f))
    return _overlap(a, b, c, d, e, f, convention_named(convention), True).copy()


def r_symbol(a: IrrepLike, b: IrrepLike, c: IrrepLike, convention: str = "catalog") -> Floats:
    """The R symbol: the overlap of (a b)c with (b a)c, once the factors are swapped back.

    Its axes are the copies of a×b→c and b×a→c.

    >>> r_symbol("8", "8", "8").tolist()
    [[1.0, 0.0], [0.0, -1.0]]
    """
    a, b, c, convention = as_irrep(a), as_irrep(b), as_irrep(c), convention_named(convention)
    if not all(_copies((a, b, c))):
        return np.zeros((0, 0))
    ab, ba = _part(a, b, c, convention), _part(b, a, c, convention)
    row = ab.rows.labels(top := slice(ab.rows.start[1]))
    swapped = ba.factors[find(ba.rows.keys, key_of(row.k, row.l, row.k2, row.l2, row.x))]
    overlap = ab.factors[top].T @ (swapped * (1 - 2 * (row.x[:, None] % 2)))
    # In the other conventions each copy only takes a sign.
    return np.asarray(overlap if convention == DRAAYER_AKIYAMA else np.rint(overlap) + 0.0)


def nine_j(
    a: IrrepLike, b: IrrepLike, ab: IrrepLike, c: IrrepLike, d: IrrepLike, cd: IrrepLike,
    ac: IrrepLike, bd: IrrepLike, t: IrrepLike, convention: str = "catalog",
) -> Floats:  # fmt: skip
    """The unitary 9j symbol: the overlap of ((a b)ab (c d)cd)t with ((a c)ac (b d)bd)t.

    Its axes are the copies of a×b→ab, c×d→cd, ab×cd→t, a×c→ac, b×d→bd and ac×bd→t.
    """
    a, b, ab, c, d, cd, ac, bd, t = map(as_irrep, (a, b, ab, c, d, cd, ac, bd, t))
    convention = convention_named(convention)
    result = np.zeros(
        _copies((a, b, ab), (c, d, cd), (ab, cd, t), (a, c, ac), (b, d, bd), (ac, bd, t))
    )
    for x in ab * c if result.size else ():  # what a, b and c make before d joins them
        if all(_copies((ac, b, x), (x, d, t))):
            first = _overlap(ab, c, d, t, x, cd, convention, False)
            swap = np.tensordot(_overlap(a, b, c, x, ab, ac, convention, True), first, (1, 0))
            last = _overlap(ac, b, d, t, x, bd, convention, False)
            result += np.tensordot(swap, last, ((2, 3), (0, 1))).transpose(0, 2, 3, 1, 4, 5)
    return result
