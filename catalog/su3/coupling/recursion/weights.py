"""N and W, which turn the recursion's integers X into factors: C² = X² W / (N · norm)."""

from functools import lru_cache
from itertools import accumulate
from operator import mul

from catalog.su3.coupling.su2 import FACTORIALS
from catalog.su3.irrep import Irrep


class Ladder:
    """N(a, b) = along_k[k] · along_l[l] of an irrep, for k = q + a and l = q − b.

    `k_step[k]` is N(k − 1)/N(k) and `l_step[l]` is N(l − 1)/N(l), or 0 where the irrep ends.
    """

    def __init__(self, irrep: Irrep) -> None:
        q, level = irrep.q, irrep.level
        self.k_step = [max(k - q, 0) * (level - k + 1) * (k + 1) for k in range(level + 1)]
        self.l_step = [(q - l + 1) * l * (level - l + 2) for l in range(q + 1)]
        self.along_k = [1, *accumulate(self.k_step[:0:-1], mul)][::-1]
        self.along_l = [1, *accumulate(self.l_step[:0:-1], mul)][::-1]

    def N(self, k: int, l: int) -> int:
        return self.along_k[k] * self.along_l[l]


ladder = lru_cache(maxsize=256)(Ladder)


def W(first: Irrep, second: Irrep, k: int, l: int, k1: int, l1: int, x: int) -> tuple[int, int]:
    """W = d1 d2 N1 N2 x! / (y! z! w!), as numerator and denominator."""
    k2, l2 = k - k1 + x, l - l1 - x
    y, z, w = k1 - l1 - x, k2 - l2 - x, k - l + x + 1
    both = ladder(first).N(k1, l1) * ladder(second).N(k2, l2)
    return (
        (x + y + 1) * (x + z + 1) * FACTORIALS[x] * both,
        FACTORIALS[y] * FACTORIALS[z] * FACTORIALS[w],
    )
