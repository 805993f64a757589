"""A direct sum of irreps, as the mapping of multiplicities that a product gives."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, Mapping, Sequence, ValuesView
from typing import Any

import numpy as np

from catalog.errors import BadKeyError, InputError, NotFoundError
from catalog.su3.irreps import names, products
from catalog.su3.irreps.irrep import Factor, Irrep
from catalog.su3.irreps.parsing import as_label


class DirectSum(Mapping[Irrep, int]):
    """A read-only mapping from irreps to their multiplicities, by rising dimension.

    It can be multiplied, and it finds an irrep in any spelling. A key that spells no irrep is an
    error in `get` and `in` too, where the answer for an absent irrep would pass for a result.
    """

    def __init__(self, terms: products.Terms) -> None:
        by_size = sorted(terms, key=lambda pair: (names.dimension(*pair), pair[1]))
        self._counts = {Irrep(*pair): terms[pair] for pair in by_size}

    def __getitem__(self, key: object) -> int:
        irrep = _irrep_of_key(key)
        if irrep not in self._counts:
            raise NotFoundError(f"{irrep} is no term of this sum. Use .get(irrep, 0) to get a 0")
        return self._counts[irrep]

    def get(self, key: object, default: Any = None) -> Any:
        return self._counts.get(_irrep_of_key(key), default)

    def __contains__(self, key: object) -> bool:
        return _irrep_of_key(key) in self._counts

    def __iter__(self) -> Iterator[Irrep]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    # The views that `Mapping` supplies would read every key again as a spelling.
    def items(self) -> ItemsView[Irrep, int]:
        return self._counts.items()

    def values(self) -> ValuesView[int]:
        return self._counts.values()

    def __mul__(self, other: Factor) -> DirectSum:
        if isinstance(other, int | np.integer):
            raise TypeError(
                f"{other} could be a number of copies or an irrep's dimension. For the irrep, "
                f"multiply by the text '{other}'"
            )
        if isinstance(other, Irrep | str | tuple | list | np.ndarray):
            other = {as_label(other): 1}
        if not isinstance(other, Mapping):
            return NotImplemented
        return DirectSum(products.product(_by_pair(self), _by_pair(other)))

    __rmul__ = __mul__

    def __repr__(self) -> str:
        return repr(self._counts)


def _irrep_of_key(key: object) -> Irrep:
    try:
        return as_label(key)
    except InputError as error:
        raise BadKeyError(str(error)) from None


def _by_pair(multiplicities: Mapping[Any, int]) -> products.Terms:
    terms: products.Terms = {}
    for key, count in multiplicities.items():
        irrep = as_label(key)
        terms[irrep.p, irrep.q] = terms.get((irrep.p, irrep.q), 0) + count
    return terms


def sum_of(multiplicities: Mapping[Irrep, int]) -> DirectSum:
    """Give these multiplicities as a product does: in its order, and found by any spelling."""
    return DirectSum(_by_pair(multiplicities))


def product_of(factors: Sequence[Irrep]) -> DirectSum:
    """Decompose the product of many irreps, whose whole cost is judged first."""
    return DirectSum(products.chain([(irrep.p, irrep.q) for irrep in factors]))
