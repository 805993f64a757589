"""The label of an irreducible representation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from catalog.errors import InputError
from catalog.limits import check_level
from catalog.su3.arrays import Complexes
from catalog.su3.irreps import names, products, young
from catalog.su3.irreps.characters import character
from catalog.su3.irreps.labels import as_int
from catalog.su3.irreps.weights import angular_momenta, check_listable, to_labels, weight_counts

if TYPE_CHECKING:
    from catalog.su3.irreps.direct_sum import DirectSum


@dataclass(frozen=True, order=True, slots=True)
class Irrep:
    """The label (p,q) of an irreducible representation, which holds no matrices.

    It is immutable, hashable, and ordered by p and then q. Wherever the package takes an irrep,
    it also takes a pair, or any text that `Irrep.parse` reads.

    `first * second` and `irrep ** n` decompose a tensor product. The result is a read-only mapping
    from irreps to their multiplicities, by rising dimension. It can be multiplied again, and it
    finds an irrep in any spelling. A key that spells no irrep is an error, in `get` and `in` too.
    `dict(product)` gives a copy that can be changed.

    Parameters
    ----------
    p, q : int
        The Dynkin labels, which count quarks and antiquarks. Nuclear physics calls them (λ,μ).

    Raises
    ------
    InputError
        If p or q is not a whole number, 0 or more.

    Examples
    --------
    >>> from catalog import Irrep
    >>> decuplet = Irrep(3, 0)
    >>> decuplet.dim, decuplet.casimir2, decuplet.conjugate.name
    (10, Fraction(6, 1), '10bar')
    >>> {irrep.name: count for irrep, count in (Irrep(1, 0) ** 3).items()}
    {'1': 1, '8': 2, '10': 1}
    >>> (Irrep(1, 1) ** 4)["1"], "10bar" in Irrep(1, 1) * "8"
    (8, True)
    """

    p: int
    q: int

    def __post_init__(self) -> None:
        if type(self.p) is not int or self.p < 0:
            object.__setattr__(self, "p", as_int(self.p, "p"))
        if type(self.q) is not int or self.q < 0:
            object.__setattr__(self, "q", as_int(self.q, "q"))

    def __eq__(self, other: object) -> bool:
        # The dataclass's own would build two tuples, in every lookup by irrep.
        if isinstance(other, Irrep):
            return self.p == other.p and self.q == other.q
        return NotImplemented

    @classmethod
    def parse(cls, text: str) -> Irrep:
        """Read an irrep that is written as a pair or as Young rows, or named.

        Parameters
        ----------
        text : str
            A pair such as "2,1", a name such as "8", "10bar", "15'" or "octet", or three Young
            rows such as "[2,1,0]". LaTeX's bars and fonts are understood.

        Returns
        -------
        Irrep

        Raises
        ------
        InputError
            If any part of the text is not understood, or no irrep has that dimension. Also if it
            has two meanings, as "[21]" and "(10)" have.

        Examples
        --------
        >>> from catalog import Irrep
        >>> Irrep.parse("(2, 1)"), Irrep.parse("10bar"), Irrep.parse("15'")
        (Irrep(p=2, q=1), Irrep(p=0, q=3), Irrep(p=4, q=0))
        """
        return cls(*names.parse_irrep(str(text)))

    @property
    def dim(self) -> int:
        """The number of states, (p+1)(q+1)(p+q+2)/2."""
        return names.dimension(self.p, self.q)

    @property
    def level(self) -> int:
        """The sum p + q, by which catalogs and limits are bounded."""
        return self.p + self.q

    @property
    def triality(self) -> int:
        """(p − q) mod 3, which is 1 for a quark, 2 for an antiquark and 0 for a hadron."""
        return (self.p - self.q) % 3

    @property
    def casimir2(self) -> Fraction:
        """The quadratic Casimir FᵃFᵃ as a `Fraction`, which is 4/3 for the triplet."""
        p, q = self.p, self.q
        return Fraction(p * p + p * q + q * q + 3 * p + 3 * q, 3)

    @property
    def casimir3(self) -> Fraction:
        """The cubic Casimir d_abc FᵃFᵇFᶜ as a `Fraction`. The conjugate's has the other sign."""
        p, q = self.p, self.q
        return Fraction((p - q) * (2 * p + q + 3) * (p + 2 * q + 3), 18)

    @property
    def dynkin_index(self) -> Fraction:
        """The T in tr FᵃFᵇ = T δᵃᵇ as a `Fraction`, which is 1/2 for the triplet."""
        return self.dim * self.casimir2 / 8

    @property
    def multiplets(self) -> tuple[tuple[Fraction, Fraction], ...]:
        """The (isospin, hypercharge) of each multiplet as fractions, in the paper's order.

        Examples
        --------
        >>> from catalog import Irrep
        >>> [(str(s), str(y)) for s, y in Irrep(1, 1).multiplets]
        [('0', '0'), ('1/2', '-1'), ('1/2', '1'), ('1', '0')]
        """
        p, q = self.p, self.q
        check_listable((p + 1) * (q + 1), "multiplets")
        fraction = cache(Fraction)  # most values repeat, and making one is slow
        found = []
        for two_s in range(p + q + 1):
            rising_y = range(max(two_s - q, 0), min(two_s, p) + 1)
            for a in rising_y if p >= q else reversed(rising_y):
                _, three_y = to_labels(p, q, a, two_s - a)
                found.append((fraction(two_s, 2), fraction(three_y, 3)))
        return tuple(found)

    @property
    def weights(self) -> dict[tuple[Fraction, Fraction], int]:
        """How many states have each (T3, hypercharge), by falling hypercharge and then T3.

        Examples
        --------
        >>> from catalog import Irrep
        >>> Irrep(1, 1).weights[0, 0]
        2
        """
        fraction = cache(Fraction)
        return {
            (fraction(two_sigma, 2), fraction(three_y, 3)): count
            for (two_sigma, three_y), count in weight_counts(self.p, self.q).items()
        }

    @property
    def angular_momenta(self) -> dict[int, int]:
        """How many multiplets of the subgroup SO(3) have each angular momentum L.

        Examples
        --------
        >>> from catalog import Irrep
        >>> Irrep(2, 2).angular_momenta
        {0: 1, 2: 2, 3: 1, 4: 1}
        """
        return dict(angular_momenta(self.p, self.q))

    @property
    def name(self) -> str:
        """The dimension, with a prime for each pair of that size with smaller C₂, and bar if q > p.

        Examples
        --------
        >>> from catalog import Irrep
        >>> Irrep(2, 1).name, Irrep(0, 4).name
        ('15', "15'bar")
        """
        return names.name_of(self.p, self.q)

    @property
    def conjugate(self) -> Irrep:
        """The conjugate irrep (q,p)."""
        return Irrep(self.q, self.p)

    def character(self, U: ArrayLike) -> Complexes:
        """Compute the trace of D(U), without forming any matrix of the irrep.

        Parameters
        ----------
        U : array_like, shape (3, 3) or (..., 3, 3)
            One special unitary matrix, or a stack of them. An irrep (p,0) with p ≥ 1, which is
            p bosons in three modes, takes any unitary U.

        Returns
        -------
        ndarray of complex128, shape () or (...)

        Raises
        ------
        InputError
            If a matrix is further than 5·10⁻⁶ from the group.
        LimitError
            If p+q is over 500.

        Examples
        --------
        >>> import numpy as np
        >>> from catalog import Irrep
        >>> float(Irrep(1, 1).character(np.eye(3)).real)
        8.0
        """
        check_level(self.level, self)
        return character(self.p, self.q, U)

    def symmetric_power(self, n: int) -> DirectSum:
        """Decompose the symmetric part of `self ** n`, which holds the states of n bosons.

        Parameters
        ----------
        n : int
            The number of factors, 0 or more.

        Returns
        -------
        mapping
            The multiplicity of each `Irrep`, as a product gives it.

        Raises
        ------
        LimitError
            If counting would take more than seconds.

        Examples
        --------
        >>> from catalog import Irrep
        >>> [irrep.name for irrep in Irrep(1, 1).symmetric_power(2)]
        ['1', '8', '27']
        """
        return _direct_sum(products.symmetrized_power((self.p, self.q), as_int(n, "n"), 1))

    def antisymmetric_power(self, n: int) -> DirectSum:
        """Decompose the antisymmetric part of `self ** n`, which holds the states of n fermions.

        Parameters
        ----------
        n : int
            The number of factors, 0 or more.

        Returns
        -------
        mapping
            The multiplicity of each `Irrep`, as a product gives it. It is empty if n > `dim`.

        Raises
        ------
        LimitError
            If counting would take more than seconds.

        Examples
        --------
        >>> from catalog import Irrep
        >>> [irrep.name for irrep in Irrep(1, 1).antisymmetric_power(2)]
        ['8', '10', '10bar']
        """
        return _direct_sum(products.symmetrized_power((self.p, self.q), as_int(n, "n"), -1))

    def plethysm(self, diagram: Sequence[int]) -> DirectSum:
        """Decompose the part of a power that has the symmetry of a Young diagram.

        The multiplicities are those for one standard tableau. The whole power holds them once
        for each tableau of the diagram.

        Parameters
        ----------
        diagram : sequence of int
            The lengths of the rows, the longest first. Their sum is the number of factors.

        Returns
        -------
        mapping
            The multiplicity of each `Irrep`, as a product gives it. It is empty if the diagram
            has more rows than the irrep has states.

        Raises
        ------
        InputError
            If the rows are no Young diagram.
        LimitError
            If counting would take more than seconds.

        Examples
        --------
        >>> from catalog import Irrep
        >>> {irrep.name: n for irrep, n in Irrep(1, 1).plethysm((2, 1)).items()}
        {'8': 3, '10': 1, '10bar': 1, '27': 2, '35': 1, '35bar': 1}
        """
        if isinstance(diagram, str | bytes) or np.ndim(np.array(diagram, object)) != 1:
            raise InputError(
                f"{diagram!r} is no Young diagram. Give the lengths of its rows, such as (2, 1)"
            )
        rows = young.as_diagram(as_int(length, "A Young row") for length in diagram)
        return _direct_sum(products.plethysm((self.p, self.q), rows))

    def __mul__(self, other: Factor) -> DirectSum:
        return _direct_sum({(self.p, self.q): 1}).__mul__(other)

    def __rmul__(self, other: Factor) -> DirectSum:
        return self.__mul__(other)

    def __pow__(self, n: int) -> DirectSum:
        return _direct_sum(products.power((self.p, self.q), as_int(n, "The power")))

    def __str__(self) -> str:
        return f"({self.p},{self.q})"

    def _repr_html_(self) -> str:
        from catalog.display.irreps import irrep_html

        return irrep_html(self)


IrrepLike = Irrep | str | int | Sequence[int]
Factor = Irrep | str | Sequence[int] | Mapping[Irrep, int] | Mapping[str, int]


def _direct_sum(terms: products.Terms) -> DirectSum:
    # Its keys are irreps, so it imports this module.
    from catalog.su3.irreps.direct_sum import DirectSum

    return DirectSum(terms)


def up_to_level(max_level: int) -> list[Irrep]:
    return [Irrep(p, q) for p in range(max_level + 1) for q in range(max_level + 1 - p)]
