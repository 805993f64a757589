"""The copies of one total in a product of many irreps, and what one does with them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from functools import cache
from math import prod
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from scipy.sparse import csr_array

from catalog.caching import cached_property
from catalog.errors import InputError, require
from catalog.limits import within_memory
from catalog.su3.arrays import index_type
from catalog.su3.coupling.copies import copy_index
from catalog.su3.coupling.sign_choice import SignChoice
from catalog.su3.irreps import young
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.young import Tableau
from catalog.su3.many.paths import FEWER, Path, Paths
from catalog.su3.many.permutations import PathOperators, through_chain
from catalog.su3.many.sparse import Coo, SparseRows
from catalog.su3.many.symmetrize import Symmetrizer
from catalog.su3.many.symmetry import (
    Group,
    is_index,
    is_list,
    listed,
    position_in,
    sectors,
)
from catalog.su3.many.vectors import check_states, state_entries
from catalog.su3.matrices.exact import sparse_radicals
from catalog.text import counted

if TYPE_CHECKING:
    from sympy import SparseMatrix


_LONGEST_RUN_SHOWN = 4  # of equal factors, before they are written as a power


class CoupledStates:
    """The copies of one irrep, the total, in a product of any number of irreps.

    It comes from `couple_many`. Its length is the number of copies, which is the total's outer
    multiplicity unless a symmetry keeps only some. With no copies it is false. It can be compared,
    hashed and pickled.

    Copies and positions count from 0, but `rho` counts from 1, as everywhere. Each method computes
    what it needs when it is called, and only `matrix` forms states or depends on a basis. No
    result stores a zero.

    Examples
    --------
    >>> from catalog import couple_many
    >>> baryons = couple_many("3", "3", "3", into="8")
    >>> baryons
    <CoupledStates 3 × 3 × 3 → 8: 2 copies, catalog>
    >>> len(baryons), baryons.matrix().shape
    (2, (27, 16))
    """

    def __init__(
        self,
        factors: tuple[Irrep, ...],
        total: Irrep,
        groups: tuple[Group, ...],
        signs: SignChoice,
    ) -> None:
        self._groups = groups
        self._signs = signs
        self._paths = paths = Paths(factors, total)
        paths.check_size(_hint_for_too_many_paths(factors, groups))
        self._sectors = sectors(factors, total, groups) if groups and paths.count else []
        self._count = sum(sector.copies for sector in self._sectors) if groups else paths.count
        self._operators = cache(lambda exact: PathOperators(paths, signs.convention, exact))
        self._symmetrized = cache(Symmetrizer(groups, self._sectors, self._operators).rows)

    @property
    def factors(self) -> tuple[Irrep, ...]:
        """The irreps of the product, in their order."""
        return self._paths.factors

    @property
    def total(self) -> Irrep:
        """The irrep that the factors are coupled to."""
        return self._paths.total

    @property
    def convention(self) -> str:
        """The name of the convention of each coupling along a path."""
        return self._signs.convention

    @property
    def basis(self) -> str | None:
        """The basis that `matrix` uses when it is given none, or None if none was chosen."""
        return self._signs.basis

    @cached_property
    def paths(self) -> tuple[Path, ...]:
        """Each way to couple the factors from the left, in the order of the rows of `mixing`.

        A path has a pair (irrep, rho) for each factor after the first: what that factor makes with
        those before it. Unless a symmetry was asked for, the paths are the copies.

        Examples
        --------
        >>> from catalog import couple_many
        >>> paths = couple_many("3", "3", "3", into="8").paths
        >>> [[(irrep.name, rho) for irrep, rho in path] for path in paths]
        [[('3bar', 1), ('8', 1)], [('6', 1), ('8', 1)]]
        """
        return self._paths.listed()

    @cached_property
    def tableaux(self) -> tuple[tuple[Tableau, ...], ...]:
        """For each copy, a tuple with one Young tableau for each group of factors.

        A tableau is a tuple of rows of positions. Without a symmetry there is no group, and each
        copy has the empty tuple.

        Examples
        --------
        >>> from catalog import couple_many
        >>> baryons = couple_many("3", "3", "3", into="8", symmetry="all")
        >>> [tableau for (tableau,) in baryons.tableaux]
        [((0, 1), (2,)), ((0, 2), (1,))]
        """
        if not self._groups:
            return ((),) * len(self)
        found: list[tuple[Tableau, ...]] = []
        for diagrams, repeats in self._sectors:
            positions = (group.positions for group in self._groups)
            by_group = map(young.standard_tableaux, diagrams, positions)
            found += list(itertools.product(*by_group)) * repeats
        return tuple(found)

    @overload
    def mixing(self, *, exact: Literal[False] = False) -> csr_array: ...
    @overload
    def mixing(self, *, exact: Literal[True]) -> SparseMatrix: ...
    @overload
    def mixing(self, *, exact: bool) -> csr_array | SparseMatrix: ...
    def mixing(self, *, exact: bool = False) -> csr_array | SparseMatrix:
        """Give the copies in terms of the `paths`.

        Parameters
        ----------
        exact : bool, optional
            Give a SymPy `SparseMatrix` of radicals. This needs the extra ``exact``.

        Returns
        -------
        scipy.sparse.csr_array or sympy.SparseMatrix
            Real, of shape (paths, copies), with orthonormal columns. Without a symmetry it is the
            unit matrix.

        Raises
        ------
        LimitError
            If the work is over the limit of memory or time.

        Warns
        -----
        CatalogWarning
            If the paths that define a copy are so nearly dependent that its floats might be off by
            more than 10⁻⁸. The copies are then still orthonormal, and have their symmetry.

        References
        ----------
        The copies come from the Jucys–Murphy elements and Young's orthogonal form, as defined in
        :doc:`/reference/many`.

        Examples
        --------
        Two mesons, written as pairs of diquarks:

        >>> from catalog import couple_many
        >>> four = couple_many("3", "3bar", "3", "3bar", into="1", symmetry="all")
        >>> four.mixing(exact=True).tolist()
        [[sqrt(6)/3, sqrt(3)/3], [-sqrt(3)/3, sqrt(6)/3]]
        """
        exact = _with_sympy(exact)
        return _for_users(mixing_entries(self, exact), (self._paths.count, len(self)), exact)

    @overload
    def matrix(
        self, copy: int | None = ...,
        *, rho: int | None = ..., basis: str | None = ..., exact: Literal[False] = ...,
    ) -> csr_array: ...  # fmt: skip
    @overload
    def matrix(
        self, copy: int | None = ...,
        *, rho: int | None = ..., basis: str | None = ..., exact: Literal[True],
    ) -> SparseMatrix: ...  # fmt: skip
    @overload
    def matrix(
        self, copy: int | None = ...,
        *, rho: int | None = ..., basis: str | None = ..., exact: bool,
    ) -> csr_array | SparseMatrix: ...  # fmt: skip
    def matrix(
        self,
        copy: int | None = None,
        *,
        rho: int | None = None,
        basis: str | None = None,
        exact: bool = False,
    ) -> csr_array | SparseMatrix:
        """Form the states of one copy, or of all copies side by side, as columns.

        This is an isometry C from the copies into the product. It intertwines the matrices of
        ``rep.in_basis(basis)``, and C C† is the projector onto the copies.

        Parameters
        ----------
        copy : int, optional
            The number of one copy, from 0.
        rho : int, optional
            The same, but counted from 1, as for two factors. So ``rho=1`` is copy 0.
        basis : {"paper", "gt", "de-swart", "cartesian"}, optional
            The basis of every factor and of the total. By default it is the one given to
            `couple_many`, or else "paper". The conventions "de-swart" and "draayer-akiyama" need
            one to be named.
        exact : bool, optional
            Give a SymPy `SparseMatrix` of radicals. This needs the extra ``exact``.

        Returns
        -------
        scipy.sparse.csr_array or sympy.SparseMatrix
            Of shape (d₀·d₁·…, copies·d), for the dimensions of the factors and the total. Rows are
            as in `numpy.kron`. It is real, unless the basis is "cartesian" and a factor or the
            total has p = q > 0.

        Raises
        ------
        InputError
            If the basis is unknown, missing or named too late, if there is no such `copy`, or if
            both `copy` and `rho` are given.
        NotFoundError
            If `rho` is more than the number of copies.
        LimitError
            If the work is over the limit of memory or time.

        Examples
        --------
        The two singlets of three gluons are the tensors d and f:

        >>> import numpy as np
        >>> from catalog import couple_many, structure_constants
        >>> f, d = structure_constants()
        >>> glueballs = couple_many("8", "8", "8", into="1", basis="cartesian")
        >>> tensor = glueballs.matrix(rho=1).toarray().reshape(8, 8, 8)
        >>> np.allclose(tensor, d * (3 / 40) ** 0.5)
        True
        """
        exact = _with_sympy(exact)
        if rho is not None:
            copy = self._copy_with(rho, copy)
        copies = len(self._chosen(copy))
        basis = self._signs.basis_for_rows(basis)
        check_states(self.factors, self.total, copies, basis, exact, with_rows=not exact)
        shape = prod(factor.dim for factor in self.factors), copies * self.total.dim
        with within_memory("the states", FEWER):
            return _for_users(matrix_entries(self, copy, basis, exact), shape, exact)

    @overload
    def permutation(self, order: Sequence[int], *, exact: Literal[False] = False) -> csr_array: ...
    @overload
    def permutation(self, order: Sequence[int], *, exact: Literal[True]) -> SparseMatrix: ...
    @overload
    def permutation(self, order: Sequence[int], *, exact: bool) -> csr_array | SparseMatrix: ...
    def permutation(self, order: Sequence[int], *, exact: bool = False) -> csr_array | SparseMatrix:
        """Compute the matrix of a permutation of equal factors, without forming states.

        If a symmetry keeps only some of the copies, the matrix is between those. So an operator
        that breaks the symmetry is cut off, and a product of such matrices is not the matrix of
        the product.

        Parameters
        ----------
        order : sequence of int
            Every position once, as for `numpy.transpose`. The factor at ``order[k]`` moves to
            position k, which must hold the same irrep.
        exact : bool, optional
            Give a SymPy `SparseMatrix` of radicals. This needs the extra ``exact``.

        Returns
        -------
        scipy.sparse.csr_array or sympy.SparseMatrix
            Real, of shape (copies, copies). The entry [i, j] is the overlap of copy i with
            ``numpy.transpose(copy j, order)``, where a copy has one axis for each factor.

        Raises
        ------
        InputError
            If `order` is no permutation of the positions, or moves an irrep onto another.
        LimitError
            If the work is over the limit of memory or time.

        Examples
        --------
        >>> from catalog import couple_many
        >>> baryons = couple_many("3", "3", "3", into="8")
        >>> baryons.permutation((0, 2, 1), exact=True).tolist()
        [[1/2, sqrt(3)/2], [sqrt(3)/2, -1/2]]
        """
        exact = _with_sympy(exact)
        order = self._checked_order(order)
        if not self:
            return _empty(exact)
        operators = self._operators(exact)
        with within_memory("the permutation", FEWER):
            operators.plan_permutation(order)
            copies = self._rows(exact)
            return self._between(copies, operators.permutation(order), "This permutation")

    @overload
    def dot(self, i: int, j: int, *, exact: Literal[False] = False) -> csr_array: ...
    @overload
    def dot(self, i: int, j: int, *, exact: Literal[True]) -> SparseMatrix: ...
    @overload
    def dot(self, i: int, j: int, *, exact: bool) -> csr_array | SparseMatrix: ...
    def dot(self, i: int, j: int, *, exact: bool = False) -> csr_array | SparseMatrix:
        """Compute the matrix of Fᵢ·Fⱼ = Σₐ Fᵃ(i) Fᵃ(j), without forming states.

        If a symmetry keeps only some of the copies, the matrix is between those. So an operator
        that breaks the symmetry is cut off, and a product of such matrices is not the matrix of
        the product.

        Parameters
        ----------
        i, j : int
            The positions of two factors, from 0. If they are equal, this is that factor's Casimir.
        exact : bool, optional
            Give a SymPy `SparseMatrix` of radicals. This needs the extra ``exact``.

        Returns
        -------
        scipy.sparse.csr_array or sympy.SparseMatrix
            Real and symmetric, of shape (copies, copies). It is sparsest for neighbours.

        Raises
        ------
        InputError
            If there is no such position.
        LimitError
            If the work is over the limit of memory or time.

        Examples
        --------
        One gluon between the two quarks of a tetraquark, in its 3bar and in its 6:

        >>> from catalog import couple_many
        >>> couple_many("3", "3", "3bar", "3bar", into="1").dot(0, 1, exact=True).tolist()
        [[-2/3, 0], [0, 1/3]]
        """
        exact = _with_sympy(exact)
        i, j = sorted((position_in(self.factors, i), position_in(self.factors, j)))
        if not self:
            return _empty(exact)
        operators = self._operators(exact)
        with within_memory(f"dot({i}, {j})", FEWER):
            operators.plan_dot(i, j)
            copies = self._rows(exact)
            return self._between(copies, operators.dot(i, j), f"dot({i}, {j})")

    def __len__(self) -> int:
        return self._count

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CoupledStates):
            return NotImplemented
        return self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(self._arguments())

    def __reduce__(self) -> tuple[Any, ...]:
        return CoupledStates, (self.factors, self.total, self._groups, self._signs)

    def __repr__(self) -> str:
        facts = ["1 copy" if len(self) == 1 else f"{len(self):,} copies"]
        if self._groups:
            facts[0] += f" on {counted(self._paths.count, 'path')}"
        for positions, diagram in self._groups:
            symmetry = "all symmetries" if diagram is None else f"symmetry ({listed(diagram)})"
            facts.append(f"{symmetry} in {listed(positions)}")
        facts.append(self.convention)
        if self.basis:
            facts.append(f"basis {self.basis}")
        return (
            f"<CoupledStates {product_name(self.factors)} → {self.total.name}: {', '.join(facts)}>"
        )

    def _arguments(self) -> tuple[object, ...]:
        return self.factors, self.total, self._groups, self.convention, self.basis

    def _rows(self, exact: bool) -> SparseRows:
        """Return the copies, as rows of coefficients of the paths."""
        if self._groups and self:
            with within_memory("the symmetries", FEWER):
                return self._symmetrized(exact)
        return SparseRows.unit_rows(np.arange(len(self)), self._paths.count, exact)

    def _between(self, copies: SparseRows, chain: Iterable[SparseRows], what: str) -> Any:
        """Give a chain's matrix between the copies, transposed so that it acts on columns."""
        if self._groups:
            chain = itertools.chain(chain, [copies.transposed()])
        images, overlapped, values = through_chain(copies, chain, what).entries()
        return _for_users((overlapped, images, values), (len(self), len(self)), copies.exact)

    def _chosen(self, copy: Any) -> range:
        if copy is None:
            return range(len(self))
        if is_index(copy, len(self)):
            return range(int(copy), int(copy) + 1)
        advice = f"Copies count from 0, so give 0 to {len(self) - 1}"
        raise InputError(f"There is no copy {copy!r}. {advice if self else 'There is none at all'}")

    def _copy_with(self, rho: object, copy: object) -> int:
        """Give the number from 0 of the copy `rho`, where the caller has named no other `copy`."""
        if copy is not None:
            raise InputError(
                f"Both copy={copy!r} and rho={rho!r} choose a copy. Give only one: copy counts "
                "from 0, and rho from 1"
            )
        subject = f"{self.total.name} with this symmetry" if self._groups else self.total.name
        return copy_index(rho, len(self), lambda: f"{subject} is in {product_name(self.factors)}")

    def _checked_order(self, given: Any) -> list[int]:
        factors = self.factors
        order = [position_in(factors, value) for value in given] if is_list(given) else None
        if order is None or sorted(order) != list(range(len(factors))):
            raise InputError(
                f"{given!r} is no order of {counted(len(factors), 'factor')}. Give every position "
                "once, as for numpy.transpose"
            )
        for target, source in enumerate(order):
            if factors[source] != factors[target]:
                raise InputError(
                    f"This order moves the {factors[source].name} at position {source} onto the "
                    f"{factors[target].name} at position {target}. Permute only equal irreps"
                )
        return order


def product_name(factors: Sequence[Irrep]) -> str:
    """Write a product, with a long run of equal factors as a power.

    >>> product_name([Irrep(1, 0)] * 9 + [Irrep(0, 1)] * 2)
    '3^9 × 3bar × 3bar'
    """
    parts = []
    for irrep, run in itertools.groupby(factors):
        length = len(list(run))
        is_long = length > _LONGEST_RUN_SHOWN
        parts += [f"{irrep.name}^{length}"] if is_long else [irrep.name] * length
    return " × ".join(parts) or "no factors"


def sign_choice_of(many: CoupledStates) -> SignChoice:
    """Give the convention and the basis that `many` was asked for."""
    return many._signs


def count_paths(many: CoupledStates) -> int:
    """Give `len(many.paths)` without listing them."""
    return many._paths.count


def mixing_entries(many: CoupledStates, exact: bool) -> Coo:
    """Give the paths, the copies and the values of the nonzero entries of `many.mixing()`."""
    copies, paths, values = many._rows(exact).entries()
    return paths, copies, values


def matrix_entries(many: CoupledStates, copy: int | None, basis: str, exact: bool) -> Coo:
    """Give the rows, columns and values of the nonzero entries of `many.matrix(copy)`, unsorted.

    The values are floats, complex numbers or `Surd`s. Too many are refused before any work.
    """
    chosen = many._chosen(copy)
    check_states(many.factors, many.total, len(chosen), basis, exact, with_rows=False)
    copies = many._rows(exact).take(np.arange(chosen.start, chosen.stop))
    with within_memory("the states", FEWER):
        return state_entries(many._paths, copies, many.convention, basis)


def _hint_for_too_many_paths(factors: Sequence[Irrep], groups: Sequence[Group]) -> str:
    """Advise fewer factors and, for a power with a symmetry, the count that needs no paths."""
    if not groups or len(groups[0].positions) < len(factors):
        return FEWER
    irrep, diagram = factors[0], groups[0].diagram
    rows = "rows" if diagram is None else f"[{listed(diagram)}]"
    return (
        f"{FEWER}. To count the copies for one tableau, and no more, use "
        f"Irrep({irrep.p}, {irrep.q}).plethysm({rows})"
    )


def _with_sympy(exact: bool) -> bool:
    """Return `exact`, and report a missing SymPy before the work instead of after it."""
    if exact:
        require("sympy", "exact")
    return bool(exact)


def _empty(exact: bool) -> Any:
    """Make the matrix between no copies."""
    nowhere = np.zeros(0, int)
    return _for_users((nowhere, nowhere, np.zeros(0)), (0, 0), exact)


def _for_users(entries: Coo, shape: tuple[int, int], exact: bool) -> Any:
    rows, columns, values = entries
    if exact:
        return sparse_radicals(shape, rows, columns, values)
    # SciPy keeps the type of the indices, and the limits count four bytes for each row.
    index = index_type(shape)
    places = rows.astype(index, copy=False), columns.astype(index, copy=False)
    return csr_array((values, places), shape=shape)
