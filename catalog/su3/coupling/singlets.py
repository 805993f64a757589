"""The invariants of a product of any number of irreps."""

from collections import Counter
from functools import cache
from numbers import Real

from scipy.sparse import csc_array, csr_array, hstack, identity, kron

from catalog.errors import InputError
from catalog.limits import check_dense, within_memory
from catalog.su3.coupling.couple import couple
from catalog.su3.gelfand_tsetlin import basis_named
from catalog.su3.irrep import Irrep, IrrepLike, as_irrep
from catalog.su3.weights import weight_counts

_BYTES_PER_ROW, _BYTES_PER_ENTRY = 4, 12
_SINGLET = Irrep(0, 0)
_WAY_ROUND = "Couple fewer irreps, or work with f_symbol, which needs no states"


def _states_of_no_weight(irreps: list[Irrep]) -> int:
    """A bound on the entries of each invariant."""
    halves = [Counter({(0, 0): 1}), Counter({(0, 0): 1})]
    for irrep in sorted(irreps, key=lambda irrep: -irrep.dim):
        side = int(halves[1].total() < halves[0].total())
        grown: Counter[tuple[int, int]] = Counter()
        for (x, y), count in weight_counts(irrep.p, irrep.q).items():
            for (x0, y0), before in halves[side].items():
                grown[x + x0, y + y0] += count * before
        halves[side] = grown
    return sum(count * halves[1][-x, -y] for (x, y), count in halves[0].items())


def _ways_to_close(irreps: list[Irrep]) -> list[dict[Irrep, int]]:
    """For each n, in how many ways each irrep makes a singlet with the factors after the nth."""
    ways = [{_SINGLET: 1}]
    for irrep in reversed(irreps[1:]):
        ways.append(ways[-1] * irrep.conjugate)
    return ways[::-1]


def singlets(*irreps: IrrepLike, basis: str = "paper") -> csr_array:
    """An orthonormal basis of the invariants of a product, as the columns of a sparse matrix.

    Rows are as in `numpy.kron` of the irreps' states in `basis`. Each column couples the factors
    from the left, in the convention "catalog". Columns are sorted by their first intermediate
    (irrep, rho) as in `Coupling.terms`, then by their second, and so on.

    >>> singlets("3", "3bar", "8", "8").shape, singlets("3", "3").shape
    ((576, 3), (9, 0))
    """
    for given in irreps:  # ["8", "8"] would be read as the irrep (8,8)
        if isinstance(given, list | tuple) and not all(isinstance(n, Real) for n in given):
            raise InputError(f"{given!r} is a list. Give each irrep by itself: singlets(*irreps)")
    basis = basis_named(basis)
    # A factor (0,0) changes no row and no column.
    factors = [r for r in map(as_irrep, irreps) if r != _SINGLET] or [_SINGLET]
    dim = 1
    for irrep in factors:
        check_dense(
            _BYTES_PER_ROW * (dim := dim * irrep.dim),
            f"A matrix of {dim:,} rows or more",
            _WAY_ROUND,
        )
    ways = _ways_to_close(factors)
    if not (count := ways[0].get(factors[0], 0)):
        return csr_array((dim, 0))
    size = _BYTES_PER_ROW * dim + _BYTES_PER_ENTRY * count * _states_of_no_weight(factors)
    check_dense(size, f"{count:,} singlets of {dim:,} states", _WAY_ROUND)

    @cache
    def steps(left: Irrep, n: int) -> list[tuple[Irrep, csc_array]]:
        terms = [term for term in left * factors[n] if term in ways[n]]
        found = [couple(left, factors[n], into=term) for term in terms]
        return [
            (term, cg.matrix(term, rho, basis).tocsc()) for cg in found for term, rho in cg.terms
        ]

    with within_memory("the singlets", _WAY_ROUND):
        paths = [(factors[0], csc_array(identity(factors[0].dim)))]
        for n in range(1, len(factors)):
            longer = []
            for left, matrix in paths:
                widened = csc_array(kron(matrix, identity(factors[n].dim), format="csc"))
                longer += [(term, widened @ step) for term, step in steps(left, n)]
            paths = longer
        return csr_array(hstack([matrix for _, matrix in paths], format="csc"))
