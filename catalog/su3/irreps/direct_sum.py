"""A direct sum of irreps, as the dictionary of multiplicities that a product gives."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, KeysView, Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np

from catalog.errors import BadKeyError, InputError, warn
from catalog.su3.irreps import names, products
from catalog.su3.irreps.irrep import Factor, Irrep
from catalog.su3.irreps.parsing import as_label

_SPELLINGS = (str, int, np.integer, tuple, list, np.ndarray)


class DirectSum(dict[Irrep, int]):
    """Multiplicities by rising dimension.

    It is a dictionary that can be multiplied, and that finds an irrep in any spelling. A spelling
    of no irrep is a missing key, as in any dictionary. Where that raises no error it gives a
    warning, since the answer 0 would pass for a multiplicity.
    """

    @classmethod
    def of(cls, terms: products.Terms) -> DirectSum:
        by_size = sorted(terms, key=lambda pair: (names.dimension(*pair), pair[1]))
        return cls((Irrep(*pair), terms[pair]) for pair in by_size)

    def _key(self, key: Any) -> Any:
        """Turn a spelling into its irrep, and raise a `KeyError` for a spelling of none."""
        if not isinstance(key, (*_SPELLINGS, Number)):
            return key
        is_the_users_own = isinstance(key, Hashable) and super().__contains__(key)
        try:
            return key if is_the_users_own else as_label(key)
        except InputError as error:
            raise BadKeyError(str(error)) from None

    def _key_or_warning(self, key: Any) -> Any:
        """As `_key`, but warn of a spelling of no irrep, and return a key that is not here."""
        try:
            return self._key(key)
        except BadKeyError as error:
            warn(str(error))
            return object()

    def _key_to_store(self, key: Any) -> Any:
        """A spelling of a term stands for that term. Any other key becomes the user's own."""
        try:
            term = self._key(key)
        except InputError:
            return key
        return term if super().__contains__(term) else key

    def __contains__(self, key: object) -> bool:
        return super().__contains__(self._key_or_warning(key))

    def __getitem__(self, key: object) -> int:
        return super().__getitem__(self._key(key))

    def __setitem__(self, key: object, count: int) -> None:
        super().__setitem__(self._key_to_store(key), count)

    def __delitem__(self, key: object) -> None:
        super().__delitem__(self._key(key))

    def get(self, key: object, default: Any = None, /) -> Any:
        return super().get(self._key_or_warning(key), default)

    def setdefault(self, key: object, default: Any = None, /) -> Any:
        return super().setdefault(self._key_to_store(key), default)

    def pop(self, key: object, /, *default: Any) -> Any:
        return super().pop(self._key_or_warning(key) if default else self._key(key), *default)

    def keys(self) -> Any:
        return _Terms(self)

    def copy(self) -> DirectSum:
        return DirectSum(self)

    def __mul__(self, other: Factor) -> dict[Irrep, int]:
        if isinstance(other, int | np.integer):
            raise TypeError(
                f"{other} could be a number of copies or an irrep's dimension. For the irrep, "
                f"multiply by the text '{other}'"
            )
        if isinstance(other, (Irrep, *_SPELLINGS)):
            return DirectSum.of(products.product(_by_pair(self), _by_pair({as_label(other): 1})))
        if isinstance(other, Mapping):
            return DirectSum.of(products.product(_by_pair(self), _by_pair(other)))
        return NotImplemented

    __rmul__ = __mul__
    __copy__ = copy

    def __deepcopy__(self, memo: object) -> DirectSum:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class _Terms(KeysView[Irrep]):
    """The keys of a `DirectSum`, among which `in` takes any spelling too."""

    def __reversed__(self) -> Iterator[Irrep]:
        return reversed(list(self))

    def __repr__(self) -> str:
        return f"dict_keys({list(self)})"


def _by_pair(multiplicities: Mapping[Any, int]) -> products.Terms:
    terms: products.Terms = {}
    for key, count in multiplicities.items():
        irrep = as_label(key)
        terms[irrep.p, irrep.q] = terms.get((irrep.p, irrep.q), 0) + count
    return terms


def sum_of(multiplicities: Mapping[Irrep, int]) -> dict[Irrep, int]:
    """The multiplicities as a product gives them: in its order, and found by any spelling."""
    return DirectSum.of(_by_pair(multiplicities))


def product_of(factors: Sequence[Irrep]) -> dict[Irrep, int]:
    return DirectSum.of(products.chain([(irrep.p, irrep.q) for irrep in factors]))
