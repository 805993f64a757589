"""The Clebsch–Gordan coefficients of a product, and what one does with them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from catalog import costs
from catalog.errors import require
from catalog.limits import Budget, check_memory, within_memory
from catalog.progress import ProgressLike, reporting
from catalog.su3.arrays import Complexes, Floats, States, same_bits
from catalog.su3.coupling import isoscalar, su2
from catalog.su3.coupling.change_of_basis import coefficient_in, is_complex
from catalog.su3.coupling.conventions import (
    IrrepOrRep,
    StateOrRow,
    irreps_and_basis,
    signed_state,
)
from catalog.su3.coupling.copies import check_rho_has_irrep, copies_of, copy_of
from catalog.su3.coupling.layout import IsoscalarTable, Layout
from catalog.su3.coupling.sign_choice import SignChoice
from catalog.su3.coupling.terms import chosen_terms, pair_text, term_counts
from catalog.su3.group import as_vectors
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.exact import Surd, sparse_radicals
from catalog.su3.matrices.representation import Representation
from catalog.su3.matrices.states import StateLike, multiplet_in
from catalog.text import counted

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from sympy import Expr, SparseMatrix

    from catalog.su3.coupling.matrix import Isometry


class Coupling:
    """The Clebsch–Gordan coefficients of `first` × `second`, for all its terms or for one irrep.

    It comes from `couple` or `Catalog.coupling`. It can be compared and pickled, and a notebook
    shows a small one as tables. Every array that it returns is the caller's own.

    A coefficient is an isoscalar factor times the SU(2) coefficient of the three isospins. The
    factor depends only on the three isospin multiplets, each of which is written (s, y), for its
    isospin and hypercharge. Where an irrep occurs several times, the outer multiplicity label `rho`
    counts its copies from 1.

    Examples
    --------
    >>> from catalog import couple
    >>> cg = couple("3", "3bar")
    >>> cg.factor("1", ("1/2", "1/3"), ("1/2", "-1/3"), (0, 0), exact=True)
    sqrt(6)/3
    >>> cg.matrix("8").shape
    (9, 8)
    """

    def __init__(self, table: IsoscalarTable, signs: SignChoice) -> None:
        self._table = table
        self._layout = table.layout
        self._signs = signs
        self._exact_column = isoscalar.exact_columns(table)

    @property
    def first(self) -> Irrep:
        """The first irrep of the product."""
        return self._layout.first

    @property
    def second(self) -> Irrep:
        """The second irrep of the product."""
        return self._layout.second

    @property
    def convention(self) -> str:
        """The name of the convention, which is "catalog", "de-swart" or "draayer-akiyama"."""
        return self._table.convention

    @property
    def basis(self) -> str | None:
        """The basis that the methods use when they are given none, or None if none was chosen."""
        return self._signs.basis

    @property
    def terms(self) -> tuple[tuple[Irrep, int], ...]:
        """The pair (irrep, rho) of each copy, in the order of ``first * second``.

        Examples
        --------
        >>> from catalog import couple
        >>> [(irrep.name, rho) for irrep, rho in couple("8", "8").terms]
        [('1', 1), ('8', 1), ('8', 2), ('10', 1), ('10bar', 1), ('27', 1)]
        """
        return self._layout.copies

    @property
    def factors(self) -> States:
        """Every isoscalar factor, as a new structured array.

        The fields are ``p q rho s1 y1 s2 y2 s y value``. The lines run by term, and then by the
        multiplets (s, y), (s1, y1) and (s2, y2), each in the order of the basis "gt". A factor that
        the isospins allow is there even if it is zero.

        Raises
        ------
        LimitError
            If the array is over the limit of memory.

        Examples
        --------
        >>> from catalog import couple
        >>> factors = couple("3", "3bar", into="1").factors
        >>> factors["s1"].tolist(), factors["value"].round(4).tolist()
        ([0.5, 0.0], [0.8165, 0.5774])
        """
        return self._table.records()

    @overload
    def factor(
        self, irrep: IrrepOrRep, multiplet1: StateLike, multiplet2: StateLike, multiplet: StateLike,
        rho: int | None = ..., exact: Literal[False] = ...,
    ) -> float: ...  # fmt: skip
    @overload
    def factor(
        self, irrep: IrrepOrRep, multiplet1: StateLike, multiplet2: StateLike, multiplet: StateLike,
        rho: int | None = ..., *, exact: Literal[True],
    ) -> Expr: ...  # fmt: skip
    @overload
    def factor(
        self, irrep: IrrepOrRep, multiplet1: StateLike, multiplet2: StateLike, multiplet: StateLike,
        rho: int | None, exact: Literal[True],
    ) -> Expr: ...  # fmt: skip
    def factor(
        self,
        irrep: IrrepOrRep,
        multiplet1: StateLike,
        multiplet2: StateLike,
        multiplet: StateLike,
        rho: int | None = None,
        exact: bool = False,
    ) -> float | Expr:
        """Give one isoscalar factor. It does not depend on the basis.

        Parameters
        ----------
        irrep : irrep-like or Representation
            The term of the product.
        multiplet1, multiplet2, multiplet : pair or mapping
            The isospin and hypercharge (s, y) of a multiplet of `first`, `second` and `irrep`.
        rho : int, optional
            The copy of `irrep`, from 1. It may be left out where there is only one.
        exact : bool, optional
            Give a SymPy radical. This needs the extra ``exact``.

        Returns
        -------
        float or sympy.Expr
            It is 0 for multiplets that exist but cannot couple.

        Raises
        ------
        InputError
            If a label cannot be read, or `rho` is left out where there are several copies.
        NotFoundError
            If there is no such term, copy or multiplet.

        Examples
        --------
        >>> from catalog import couple
        >>> couple("8", "8").factor("8", (1, 0), (1, 0), (0, 0), rho=1, exact=True)
        -sqrt(15)/5
        """
        layout = self._layout
        copy = copy_of(layout, irrep, rho)
        place = layout.locate(
            copy,
            multiplet_in(layout.first, multiplet1),
            multiplet_in(layout.second, multiplet2),
            multiplet_in(layout.copies[copy][0], multiplet),
        )
        return self._exact_at(place).sympy() if exact else self._float_at(place)

    @overload
    def coefficient(
        self, irrep: IrrepOrRep, state1: StateOrRow, state2: StateOrRow, state: StateOrRow,
        rho: int | None = ..., basis: str | None = ..., exact: Literal[False] = ...,
    ) -> float | complex: ...  # fmt: skip
    @overload
    def coefficient(
        self, irrep: IrrepOrRep, state1: StateOrRow, state2: StateOrRow, state: StateOrRow,
        rho: int | None = ..., basis: str | None = ..., *, exact: Literal[True],
    ) -> Expr: ...  # fmt: skip
    @overload
    def coefficient(
        self, irrep: IrrepOrRep, state1: StateOrRow, state2: StateOrRow, state: StateOrRow,
        rho: int | None, basis: str | None, exact: Literal[True],
    ) -> Expr: ...  # fmt: skip
    def coefficient(
        self,
        irrep: IrrepOrRep,
        state1: StateOrRow,
        state2: StateOrRow,
        state: StateOrRow,
        rho: int | None = None,
        basis: str | None = None,
        exact: bool = False,
    ) -> float | complex | Expr:
        """Give one whole coefficient, ``<state1; state2 | irrep, rho, state>``.

        It is an entry of `matrix`, which is not formed.

        Parameters
        ----------
        irrep : irrep-like or Representation
            The term of the product. A `Representation` brings its basis.
        state1, state2, state : mapping, int, or tuple
            A state of `first`, of `second` and of `irrep`. Each is a mapping with `s`, `sigma`, and
            either `y` or `u3`; or the number of a row in the basis, from 0; or a line of
            ``rep.states``; or a tuple (s, sigma, u3). **The third label of a tuple is u3, and not
            the hypercharge.** In the basis "cartesian", the rows of an irrep with p = q > 0 have no
            labels, so give their numbers.
        rho : int, optional
            The copy of `irrep`, from 1. It may be left out where there is only one.
        basis : {"paper", "gt", "de-swart", "cartesian"}, optional
            The basis of both factors and of the terms. By default it is the coupling's own, or
            else "paper". The conventions "de-swart" and "draayer-akiyama" have "de-swart" as
            the default for labels, and need a basis for rows and for lines of ``rep.states``.
        exact : bool, optional
            Give a SymPy radical. This needs the extra ``exact``.

        Returns
        -------
        float, complex or sympy.Expr
            It is 0 for states that exist but cannot couple. It is real, unless the basis is
            "cartesian" and one of the three irreps has p = q > 0.

        Raises
        ------
        InputError
            If an argument cannot be read, `rho` is left out where there are several copies, labels
            are given for a row that has none, or the basis is missing or is named too late.
        NotFoundError
            If there is no such term, copy or state.

        Examples
        --------
        A proton and a π⁺ make a Δ⁺⁺, with the sign of the Particle Data Group's table:

        >>> from catalog import couple
        >>> cg = couple("8", "8", convention="pdg")
        >>> proton, pion = dict(s=0.5, sigma=0.5, y=1), dict(s=1, sigma=1, y=0)
        >>> cg.coefficient("10", proton, pion, dict(s=1.5, sigma=1.5, y=1), exact=True)
        -sqrt(2)/2
        """
        if type(irrep) is Representation:
            _, basis = irreps_and_basis([irrep], basis)
        layout = self._layout
        copy = copy_of(layout, irrep, rho)
        irreps = layout.first, layout.second, layout.copies[copy][0]
        states = state1, state2, state
        if basis is None and self._signs.basis is None and any(map(_has_row, states)):
            basis = self._signs.basis_for_rows()
        else:
            basis = self._signs.basis_for_labels(basis)
        if is_complex(irreps, basis):
            in_gt = partial(self._coefficient, copy, "gt", exact)
            value = coefficient_in(basis, irreps, states, in_gt)
        else:
            value = self._coefficient(copy, basis, exact, states)
        return value.sympy() if isinstance(value, Surd) else value

    @overload
    def matrix(
        self,
        irrep: IrrepOrRep | None = None,
        rho: int | None = None,
        basis: str | None = None,
        *,
        exact: Literal[False] = False,
    ) -> csr_array: ...
    @overload
    def matrix(
        self,
        irrep: IrrepOrRep | None = None,
        rho: int | None = None,
        basis: str | None = None,
        *,
        exact: Literal[True],
    ) -> SparseMatrix: ...
    def matrix(
        self,
        irrep: IrrepOrRep | None = None,
        rho: int | None = None,
        basis: str | None = None,
        *,
        exact: bool = False,
    ) -> csr_array | SparseMatrix:
        """Form the states of one copy, or of all `terms` side by side, as columns.

        This is an isometry C into the product. It intertwines the matrices of
        ``rep.in_basis(basis)``, and C C† is the projector onto the copies. For all the terms of a
        whole product, C is unitary.

        Parameters
        ----------
        irrep : irrep-like or Representation, optional
            One term of the product. A `Representation` brings its basis.
        rho : int, optional
            The copy of `irrep`, from 1. It may be left out where there is only one.
        basis : {"paper", "gt", "de-swart", "cartesian"}, optional
            The basis of both factors and of the terms. By default it is the coupling's own, or
            else "paper". The conventions "de-swart" and "draayer-akiyama" need one to be named.
        exact : bool, optional
            Give a SymPy `SparseMatrix` of radicals. This needs the extra ``exact``.

        Returns
        -------
        scipy.sparse.csr_array or sympy.SparseMatrix
            Of shape (d₁·d₂, d), where d is the dimension of the copy, or the sum over all copies.
            Rows are as in `numpy.kron`. It is real, unless the basis is "cartesian" and a factor or
            one of these terms has p = q > 0.

        Raises
        ------
        InputError
            If an argument cannot be read, `rho` is left out where there are several copies, or the
            basis is missing or is named too late.
        NotFoundError
            If there is no such term or copy.
        LimitError
            If the work is over the limit of memory or time.

        Examples
        --------
        The antisymmetric octet of two gluons is the tensor f:

        >>> import numpy as np
        >>> from catalog import couple, structure_constants
        >>> f, d = structure_constants()
        >>> C = couple("8", "8").matrix("8", rho=2, basis="cartesian")
        >>> np.allclose(C.toarray().reshape(8, 8, 8), 1j * f / 3**0.5)
        True
        """
        check_rho_has_irrep(irrep, rho)
        if exact:
            require("sympy", "exact")  # before the work, not after it
        copies = slice(0, len(self.terms))
        if irrep is not None:
            _, basis = irreps_and_basis([irrep], basis)
            copy = copy_of(self._layout, irrep, rho)
            copies = slice(copy, copy + 1)
        isometry = self._isometry(copies, basis)
        with within_memory("the matrix", "Ask for one term, or use cg.apply(vectors)"):
            if exact:
                return sparse_radicals(isometry.shape, *isometry.entries(exact=True))
            return isometry.matrix()

    def apply(
        self, vectors: ArrayLike, basis: str | None = None, inverse: bool = False
    ) -> Floats | Complexes:
        """Multiply vectors by ``matrix()``, or by its adjoint, without forming the matrix.

        Parameters
        ----------
        vectors : array_like
            One vector of shape (m,), or n vectors of shape (m, n). They have a component for each
            state of all the `terms` or, with `inverse`, for each state of the product.
        basis : {"paper", "gt", "de-swart", "cartesian"}, optional
            The basis of both factors and of the terms. By default it is the coupling's own, or
            else "paper". The conventions "de-swart" and "draayer-akiyama" need one to be named.
        inverse : bool, optional
            Apply the adjoint, which takes states of the product to their parts in each copy.

        Returns
        -------
        numpy.ndarray
            Of shape (k,) or (k, n), with k states of the product or, with `inverse`, of the terms.
            It is real if both the vectors and the matrix are.

        Raises
        ------
        InputError
            If the basis is unknown, missing or named too late, or the vectors have another length.
        LimitError
            If the work is over the limit of memory or time.

        Examples
        --------
        A quark and an antiquark of one colour are a singlet with the probability 1/3:

        >>> import numpy as np
        >>> from catalog import couple
        >>> cg = couple("3", "3bar", basis="cartesian")
        >>> parts = cg.apply(np.kron([1, 0, 0], [1, 0, 0]), inverse=True)
        >>> print((abs(parts) ** 2).round(3))  # the singlet, and then λ1 … λ8
        [0.333 0.    0.    0.5   0.    0.    0.    0.    0.167]
        """
        isometry = self._isometry(slice(0, len(self.terms)), basis)
        rows, columns = isometry.shape
        given, made = (rows, columns) if inverse else (columns, rows)
        array = as_vectors(vectors, given, keep_real=True)
        count = array.size // given
        number = np.dtype(np.complex128) if isometry.is_complex else array.dtype
        check_memory(
            number.itemsize * rows * count,
            "The product's states",
            "Use cg.coefficient(…), or fewer vectors",
        )
        with within_memory("the result", "Pass fewer vectors"):
            result = isometry.apply(array.reshape(given, count), inverse)
        return result.reshape(made, *array.shape[1:])

    def so3_factors(self, irrep: IrrepOrRep) -> States:
        """Compute the SU(3) ⊃ SO(3) reduced coefficients of one irrep's copies.

        They are between the states of ``rep.so3_basis()``. Times the Clebsch–Gordan coefficient of
        the three angular momenta, each gives a whole coefficient of those states.

        Parameters
        ----------
        irrep : irrep-like or Representation
            The term of the product.

        Returns
        -------
        numpy.ndarray
            A structured array with the fields ``kappa1 L1 kappa2 L2 kappa L rho value``. It is
            sorted by L, kappa, L1, kappa1, L2, kappa2 and rho. Every triangle of L1, L2 and L is
            there, even if its value is 0.

        Raises
        ------
        NotFoundError
            If there is no such term.
        LimitError
            If an irrep has p+q > 30, or the array is over the limit of memory.

        Examples
        --------
        >>> from catalog import couple
        >>> factors = couple("8", "8").so3_factors("1")
        >>> factors["L1"].tolist(), (8 * factors["value"] ** 2).round(12).tolist()
        ([1, 2], [3.0, 5.0])
        """
        from catalog.su3.coupling.so3_factors import so3_factors

        with within_memory("the SO(3) factors", "Choose smaller irreps"):
            return so3_factors(self._table, copies_of(self._layout, irrep))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Coupling):
            return NotImplemented
        same_values = same_bits((self._table.values,), (other._table.values,))
        return self._identity() == other._identity() and same_values

    def __reduce__(self) -> tuple[Any, ...]:
        values = self._table.values
        return _unpickled, (self.first, self.second, _only_term(self), self._signs, values)

    def __repr__(self) -> str:
        product = pair_text(self.first, self.second, _only_term(self))
        facts = [counted(len(self.terms), "term"), counted(self._layout.size, "factor")]
        facts.append(self.convention)
        if self.basis is not None:
            facts.append(f"{self.basis} basis")
        return f"<Coupling {product}: {', '.join(facts)}>"

    def _repr_html_(self) -> str:
        from catalog.display.isoscalar_factors import coupling_html

        return coupling_html(self)

    def _isometry(self, copies: slice, basis: str | None) -> Isometry:
        from catalog.su3.coupling.matrix import Isometry  # loads SciPy

        return Isometry(self._table, copies, self._signs.basis_for_rows(basis))

    def _identity(self) -> tuple[object, ...]:
        basis = self._signs.basis_for_labels()
        return self.first, self.second, self.convention, self.terms, basis

    def _coefficient(
        self, copy: int, basis: str, exact: bool, states: Sequence[StateOrRow]
    ) -> float | Surd:
        """Multiply an isoscalar factor by its SU(2) coefficient, for states that have labels."""
        layout, convention = self._layout, self._table.convention
        m1, step1, sign1 = signed_state(layout.first, states[0], basis, convention)
        m2, step2, sign2 = signed_state(layout.second, states[1], basis, convention)
        m, step, sign = signed_state(layout.copies[copy][0], states[2], basis, convention)
        j1, j2, j = sum(m1), sum(m2), sum(m)
        sigmas_add_up = (j1 - 2 * step1) + (j2 - 2 * step2) == j - 2 * step
        place = layout.locate(copy, m1, m2, m) if sigmas_add_up else None
        if place is None:
            return Surd(0) if exact else 0.0
        sign *= sign1 * sign2
        if exact:
            return self._exact_at(place) * su2.exact_coefficient(j1, j2, j, step1, step2) * sign
        value = self._float_at(place) * su2.coefficient(j1, j2, j, step1, step2) * sign
        return value + 0.0  # turns −0.0 into 0.0

    def _float_at(self, place: tuple[int, int] | None) -> float:
        """Return the factor at the place that `Layout.locate` has found."""
        if place is None:
            return 0.0
        column, row = place
        return self._table.values.item(self._layout.start.item(column) + row)

    def _exact_at(self, place: tuple[int, int] | None) -> Surd:
        if place is None:
            return Surd(0)
        column, row = place
        return self._exact_column(column)[row]


def couple(
    first: IrrepOrRep,
    second: IrrepOrRep,
    *,
    into: IrrepOrRep | None = None,
    convention: str | None = None,
    basis: str | None = None,
    progress: ProgressLike = None,
) -> Coupling:
    """Compute the Clebsch–Gordan coefficients of a product of two irreps.

    Every isoscalar factor is computed exactly, as ±√(a rational number), and its float is the same
    on every machine. No catalog is needed.

    Parameters
    ----------
    first, second : irrep-like or Representation
        The two factors. A `Representation` stands for its irrep, and brings its basis.
    into : irrep-like or Representation, optional
        Compute only this irrep's copies, at only their cost.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        It chooses the copies, and the signs of the isoscalar factors. The default is "de-swart" in
        that basis, and otherwise "catalog". "pdg" is another name for "de-swart".
    basis : {"paper", "gt", "de-swart", "cartesian"}, optional
        The basis that the result's methods, and `export`, use when they are given none. Name
        "de-swart" here and not in a later call, since it chooses the convention too.
    progress : bool or callable, optional
        True draws a bar. A function is called with the factors done, the factors in all, and the
        fraction done.

    Returns
    -------
    Coupling
        The isoscalar factors, from which its methods make whole coefficients.

    Raises
    ------
    InputError
        If an argument cannot be read, or the representations and `basis` do not agree on one basis.
    NotFoundError
        If `into` is not in the product.
    LimitError
        If p₁+q₁+p₂+q₂ is over 500, or there are over 10⁸ factors. They are counted first.

    See Also
    --------
    couple_many : Any number of factors.
    Catalog.coupling : The same numbers, from a catalog.

    References
    ----------
    The signs of "de-swart" are those of J. J. de Swart's tables for the octet model. It shares its
    copies with "catalog", and they are told apart as by T. A. Kaeding and H. T. Williams. The
    copies of "draayer-akiyama" are those of J. P. Draayer and Y. Akiyama. All three are defined
    in :doc:`/reference/coupling-convention`.

    Examples
    --------
    >>> from catalog import couple
    >>> couple("8", "8")
    <Coupling (1,1) × (1,1): 6 terms, 86 factors, catalog>
    >>> couple("8", "8", into="8", basis="de-swart")
    <Coupling (1,1) × (1,1) → (1,1): 2 terms, 34 factors, de-swart, de-swart basis>
    """
    given = [first, second] if into is None else [first, second, into]
    (one, two, *total), basis = irreps_and_basis(given, basis)
    signs = SignChoice.of(convention, basis)
    terms = chosen_terms(one, two, total[0] if total else None)
    hint = "Choose smaller irreps"
    if len(terms) > 1:
        hint = "Compute one term at a time, with into="
    with within_memory(pair_text(one, two), hint), reporting(progress, "coupling") as report:
        layout = Layout(one, two, terms)
        budget = Budget(pair_text(one, two), hint)
        budget.check_memory(np.dtype(np.float64).itemsize * layout.size)
        budget.add_time(costs.SECONDS_PER_FACTOR[False] * layout.size)
        table = isoscalar.isoscalar_factors(layout, signs.convention, report)
    return Coupling(table, signs)


def isoscalar_table_of(cg: Coupling) -> IsoscalarTable:
    """Return the shared numbers of `cg`, for the package's own modules."""
    return cg._table


def sign_choice_of(cg: Coupling) -> SignChoice:
    """Return the convention and the basis that `cg` was asked for."""
    return cg._signs


def _is_whole(cg: Coupling) -> bool:
    return len(isoscalar_table_of(cg).layout.terms) == len(term_counts(cg.first, cg.second).p)


def _only_term(cg: Coupling) -> Irrep | None:
    """Return the irrep that `into` chose, or None if the coupling is the whole product."""
    return None if _is_whole(cg) else cg.terms[0][0]


def _has_row(state: StateOrRow) -> bool:
    """Tell whether a state is a row's number or a line of ``rep.states``, and so has a basis."""
    if isinstance(state, (int, np.integer, np.void)):
        return True
    return isinstance(state, Mapping) and "row" in state


def _unpickled(
    first: Irrep, second: Irrep, into: Irrep | None, signs: SignChoice, values: Floats
) -> Coupling:
    """Rebuild a coupling. Its layout is many times the size of its values, so it is made anew."""
    layout = Layout(first, second, chosen_terms(first, second, into))
    return Coupling(IsoscalarTable(layout, values, signs.convention), signs)
