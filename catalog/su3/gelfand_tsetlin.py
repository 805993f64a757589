"""The Gelfand–Tsetlin basis and de Swart's, which are signed permutations of the paper's."""

import numpy as np

from catalog.errors import InputError
from catalog.su3.arrays import Csr, Ints, Labels
from catalog.su3.basis import first_row
from catalog.su3.contents import Source
from catalog.su3.irrep import Irrep
from catalog.su3.labels import spelled_among

BASES = {
    "paper": "the basis of arXiv:0908.3864",
    "gt": "the Gelfand-Tsetlin basis",
    "de-swart": "de Swart's basis",
}


def basis_named(text: object) -> str:
    if name := spelled_among(BASES, text):
        return name
    raise InputError(f"There is no basis {text!r}. Choose 'paper', 'gt' or 'de-swart'")


def place(irrep: Irrep, basis: str, a: Ints, b: Ints, step: Ints) -> tuple[Ints, Ints]:
    """The row in `basis` of the states with σ = s − step of the multiplets (a, b), and their signs
    there relative to "gt". The arrays broadcast.
    """
    p, q = irrep.p, irrep.q
    if basis != "paper":
        higher_a = (p - a) * (q + 1) * (p + q + a + 3) // 2
        row = higher_a + b * (2 * a + b + 1) // 2 + step
        return row, np.broadcast_to(1 - 2 * (b % 2 if basis == "de-swart" else 0), row.shape)
    if p >= q:
        row = first_row(p, q, a, b) + step
        return row, np.ones_like(row)
    # p + q − 2σ − 2u3 = 2(p − a) + b + step
    return first_row(q, p, b, a) + a + b - step, 1 - 2 * ((b + step) % 2)


def patterns(irrep: Irrep, labels: Labels) -> Ints:
    """(k, l, m) of each state, shape (d, 3): the pattern's rows are (p+q, q, 0), (k, l), (m)."""
    k_plus_l = (labels.three_y + 2 * (irrep.p + 2 * irrep.q)) // 3
    k = (k_plus_l + labels.two_s) // 2
    m = (labels.sigma + k_plus_l / 2).astype(np.int64)
    return np.stack([k, k_plus_l - k, m], axis=1)


class Reordered:
    """The arrays of a source in the paper's basis, by falling patterns with T+ ≥ 0 and U+ ≥ 0."""

    basis = "gt"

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


class DeSwart(Reordered):
    """The same order, with the sign (−1)^b on each state, which makes V+ ≥ 0 in place of U+."""

    basis = "de-swart"

    def __init__(self, irrep: Irrep, paper: Source) -> None:
        super().__init__(irrep, paper)
        self._odd = (irrep.q - patterns(irrep, self.labels())[:, 1]) % 2 == 1

    def matrix(self, name: str) -> Csr:
        matrix = super().matrix(name)
        matrix.data[self._odd[matrix.rows()] != self._odd[matrix.indices]] *= -1
        return matrix
