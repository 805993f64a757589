"""The Gelfand–Tsetlin basis, a signed permutation of the paper's."""

import numpy as np

from catalog.su3.arrays import Csr, Ints, Labels
from catalog.su3.contents import Source
from catalog.su3.irrep import Irrep


def patterns(irrep: Irrep, labels: Labels) -> Ints:
    """(k, l, m) of each state, shape (d, 3): the pattern's rows are (p+q, q, 0), (k, l), (m)."""
    k_plus_l = (labels.three_y + 2 * (irrep.p + 2 * irrep.q)) // 3
    k = (k_plus_l + labels.two_s) // 2
    m = (labels.sigma + k_plus_l / 2).astype(np.int64)
    return np.stack([k, k_plus_l - k, m], axis=1)


class Reordered:
    """The arrays of a source in the paper's basis, by falling patterns with T+ ≥ 0 and U+ ≥ 0."""

    def __init__(self, irrep: Irrep, paper: Source) -> None:
        self.paper = paper
        labels = paper.labels()
        self._order = np.lexsort(-patterns(irrep, labels).T[::-1])
        # For q > p the paper's T+ and U+ are negative. Each raises 2(σ + u3) by one and V+ by
        # two, so the state's sign (−1)^(p + q − 2σ − 2u3) turns those two and nothing else.
        self._negated = ("Tp", "Up") if irrep.q > irrep.p else ()

    def matrix(self, name: str) -> Csr:
        moved = self.paper.matrix(name).scipy()[self._order][:, self._order]
        moved.sort_indices()
        return Csr.of(-moved if name in self._negated else moved)

    def labels(self) -> Labels:
        return Labels(*(column[self._order] for column in self.paper.labels()))
