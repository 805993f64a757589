"""`couple_many` and `singlets`, and the reading of their factors."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Literal, overload

import numpy as np
from scipy.sparse import csr_array

from catalog.errors import InputError, LimitError
from catalog.su3.coupling.conventions import IrrepOrRep, irreps_and_basis
from catalog.su3.coupling.sign_choice import SignChoice
from catalog.su3.irreps.direct_sum import product_of
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.many.coupled_states import CoupledStates, product_name
from catalog.su3.many.paths import SINGLET
from catalog.su3.many.symmetry import Symmetry, groups_of
from catalog.su3.many.vectors import check_rows
from catalog.text import first_few

if TYPE_CHECKING:
    from sympy import SparseMatrix

_MOST_TOTALS_LISTED = 30


def couple_many(
    *irreps: IrrepOrRep,
    into: IrrepOrRep | None = None,
    symmetry: Symmetry = None,
    convention: str | None = None,
    basis: str | None = None,
) -> CoupledStates:
    """Find the copies of one irrep in a product of any number of irreps.

    The copies are counted at once, and the result's methods compute the rest. No catalog is needed.

    Parameters
    ----------
    *irreps : irrep-like or Representation
        The factors, each as an argument of its own. A `Representation` stands for its irrep, and
        brings its basis.
    into : irrep-like or Representation
        The total. If it is left out, the error lists the totals that occur.
    symmetry : str, sequence of int, or mapping, optional
        By default, each copy couples the factors from the left. "all" gives as many copies, each
        with a definite symmetry in every group of equal factors. "symmetric", "antisymmetric", or
        the rows of a Young diagram such as ``(2, 1)`` keep the copies with that symmetry in all the
        factors. A mapping such as ``{(0, 1): "antisymmetric", (2, 3, 5): "all"}`` says one of these
        for each of some groups of positions.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        The convention of each coupling along a path. The default is "de-swart" in that basis, and
        otherwise "catalog".
    basis : {"paper", "gt", "de-swart", "cartesian"}, optional
        The basis that `CoupledStates.matrix` uses when it is given none.

    Returns
    -------
    CoupledStates
        It has no copies, and is false, if the total does not occur with that symmetry.

    Raises
    ------
    InputError
        If an argument cannot be read, a group holds unequal irreps, two groups overlap, or the
        representations and `basis` do not agree on one basis. Also if a list such as ``[8, 8]``
        could be one irrep or several.
    LimitError
        If the paths are over the limit of memory, or the copies would take too long to count.

    See Also
    --------
    Irrep.plethysm : Count the irreps of one symmetry in a power, far beyond these limits.

    References
    ----------
    The order and the sign of every copy are defined in :doc:`/reference/many`.

    Examples
    --------
    >>> from catalog import couple_many
    >>> couple_many("8", "8", "8", "8", into="1")
    <CoupledStates 8 × 8 × 8 × 8 → 1: 8 copies, catalog>
    >>> len(couple_many(*["8"] * 4, into="1", symmetry="symmetric"))
    1
    """
    factors, basis = _as_factors(irreps, basis, "couple_many")
    if into is None:
        raise InputError(
            f"Name the total of {product_name(factors)}, with into=. {_totals(factors)}"
        )
    (*_, total), basis = irreps_and_basis([*irreps, into], basis)
    _refuse_several_totals(into, total)
    groups = groups_of(factors, symmetry)
    return CoupledStates(factors, total, groups, SignChoice.of(convention, basis))


@overload
def singlets(
    *irreps: IrrepOrRep, basis: str | None = ..., convention: str | None = ...,
    exact: Literal[False] = ...,
) -> csr_array: ...  # fmt: skip
@overload
def singlets(
    *irreps: IrrepOrRep, basis: str | None = ..., convention: str | None = ..., exact: Literal[True]
) -> SparseMatrix: ...
@overload
def singlets(
    *irreps: IrrepOrRep, basis: str | None = ..., convention: str | None = ..., exact: bool
) -> csr_array | SparseMatrix: ...
def singlets(
    *irreps: IrrepOrRep,
    basis: str | None = None,
    convention: str | None = None,
    exact: bool = False,
) -> csr_array | SparseMatrix:
    """Form an orthonormal basis of the invariant tensors of a product of irreps.

    This is short for ``couple_many(*irreps, into="1").matrix()``. With S for the result, S S† is
    the projector onto the invariants, which is the Haar integral of the product of the D(U).

    Parameters
    ----------
    *irreps : irrep-like or Representation
        The factors, each as an argument of its own. A `Representation` stands for its irrep, and
        brings its basis.
    basis : {"paper", "gt", "de-swart", "cartesian"}, optional
        The basis of every factor. It is "paper" by default, and "cartesian" gives the indices of
        textbooks. The conventions "de-swart" and "draayer-akiyama" need one to be named.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        The convention of each coupling along a path. The default is "de-swart" in that basis, and
        otherwise "catalog".
    exact : bool, optional
        Give a SymPy `SparseMatrix` of radicals. This needs the extra ``exact``.

    Returns
    -------
    scipy.sparse.csr_array or sympy.SparseMatrix
        Of shape (d₀·d₁·…, invariants), with rows as in `numpy.kron`. Each column couples the
        factors from the left, in the order of `CoupledStates.paths`. It is real, unless the basis
        is "cartesian" and a factor has p = q > 0.

    Raises
    ------
    InputError
        If an argument cannot be read, the basis is needed and missing, or the representations and
        `basis` disagree. Also if a list such as ``[8, 8]`` could be one irrep or several.
    LimitError
        If the work is over the limit of memory or time.

    Examples
    --------
    >>> from catalog import singlets
    >>> singlets("3", "3bar", "8", "8").shape, singlets("3", "3").shape
    ((576, 3), (9, 0))
    >>> delta = singlets("3", "3bar", basis="cartesian", exact=True).reshape(3, 3)
    >>> delta.tolist()
    [[sqrt(3)/3, 0, 0], [0, sqrt(3)/3, 0], [0, 0, sqrt(3)/3]]
    """
    given, basis = _as_factors(irreps, basis, "singlets")
    factors = [irrep for irrep in given if irrep != SINGLET]  # which changes no row and no column
    check_rows(factors, stored=not exact)  # this is seen sooner than the paths are counted
    many = couple_many(*factors, into=SINGLET, convention=convention, basis=basis)
    return many.matrix(exact=exact)


def _as_factors(
    given: Sequence[object], basis: str | None, function: str
) -> tuple[tuple[Irrep, ...], str | None]:
    """Parse the factors given to `function`, and take the basis from any that is a representation.

    A list of factors never passes for one irrep in silence.
    """
    for value in given:
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(items, list | tuple):
            continue
        if len(items) not in (2, 3) or not all(isinstance(item, Real) for item in items):
            raise InputError(f"{value!r} is a list. Give each irrep by itself: {function}(*irreps)")
        if len(given) == 1 and len(items) == 3 and items[-1] != 0:
            raise InputError(
                f"{value!r} could be three factors or the Young rows of one irrep. For factors, "
                f"write {function}({', '.join(map(str, items))}); for one irrep, give its (p, q)"
            )
    factors, basis = irreps_and_basis(given, basis)
    for value, irrep in zip(given, factors, strict=True):
        names = _as_names(value)
        # Beside other factors, a list of two is a pair, as a file of JSON would hold it.
        if len(names) == 3 or (names and len(given) == 1):
            others = ", …" if len(given) > 1 else ""
            raise InputError(
                f"[{', '.join(names)}] could be {len(names)} factors or the one irrep {irrep}. For "
                f"the factors, write {function}({', '.join(names)}{others}); for that irrep, write "
                f"{function}(({irrep.p}, {irrep.q}){others})"
            )
    return factors, basis


def _as_names(spelling: object) -> list[str]:
    """Give the items of a list that spells one irrep, if each also names one, as in [8, 8].

    A tuple of numbers is the usual way to write one irrep, and so is never in doubt.
    """
    if not isinstance(spelling, list | tuple | np.ndarray):
        return []
    if isinstance(spelling, tuple) and not any(isinstance(item, str) for item in spelling):
        return []
    names = [str(item) for item in spelling]
    try:
        for name in names:
            Irrep.parse(name)
    except InputError:
        return []
    return names


def _refuse_several_totals(into: object, total: Irrep) -> None:
    """Refuse a total such as [1, 8], which as the irrep (1,8) would quietly have no copies."""
    names = _as_names(into)
    if len(set(names)) > 1:
        raise InputError(
            f"into={into!r} could be several totals or the one irrep {total}. For several, make "
            f"one call each, as with into={names[0]!r}; for that irrep, write "
            f"into=({total.p}, {total.q})"
        )


def _totals(factors: Sequence[Irrep]) -> str:
    """List the irreps in a product, for an error."""
    try:
        names = [irrep.name for irrep in product_of(factors or [SINGLET])]
    except LimitError:
        return "It has too many to list"
    return f"Choose from {first_few(names, _MOST_TOTALS_LISTED)}"
