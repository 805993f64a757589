"""Tensor operators between two irreps, and the Wigner–Eckart theorem."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, issparse, sparray, spmatrix

from catalog import costs
from catalog.errors import InputError
from catalog.limits import Budget, check_memory, within_memory
from catalog.progress import ProgressLike, reporting
from catalog.su3.arrays import ROUNDING, Complexes, Ints, States, index_type
from catalog.su3.coupling.change_of_basis import is_complex
from catalog.su3.coupling.conventions import IrrepOrRep, irreps_and_basis
from catalog.su3.coupling.copies import copy_of
from catalog.su3.coupling.isoscalar import isoscalar_factors
from catalog.su3.coupling.layout import IsoscalarTable, Layout
from catalog.su3.coupling.matrix import Isometry, count_entries, seconds_for_su2
from catalog.su3.coupling.sign_choice import SignChoice
from catalog.su3.coupling.terms import chosen_terms
from catalog.su3.group import finite_array
from catalog.su3.irreps.irrep import Irrep

_ELEMENT = np.dtype([("p", "i8"), ("q", "i8"), ("rho", "i8"), ("row", "i8"), ("value", "c16")])
_RANKS_SAMPLED = 12
_PASSES_OVER_AN_ENTRY = 3  # to form it, to use it, and to add it up
_SLOWER_IF_MIXED = 2  # since each W that mixes states sorts the entries again
_ROUNDINGS_OF_INPUT = 4  # that an entry may have been through, if it is narrower than a double
_SAFE_EXPONENT = 900  # of 2, within which sums of entries neither overflow nor underflow
_HINT = "Project onto the ranks that you need, with tensor_operators"

_Operator: TypeAlias = ArrayLike | sparray | spmatrix


def tensor_operators(
    bra: IrrepOrRep,
    rank: IrrepOrRep,
    ket: IrrepOrRep,
    *,
    rho: int | None = None,
    convention: str | None = None,
    basis: str | None = None,
) -> list[csr_array]:
    """Form the tensor operator of a rank between two irreps, with the reduced element 1.

    It has one matrix for each row μ of `rank`, whose entries are the Clebsch–Gordan coefficients
    of ``couple(ket, rank)``, with the ket first::

        O_μ[m′, m] = ⟨bra ρ m′ | ket m; rank μ⟩

    Where that coupling's matrix is complex, these are its complex conjugates.

    Parameters
    ----------
    bra, rank, ket : Irrep, pair, name or Representation
        The irrep that the operators lead to, the one that they transform as, and the one that
        they act on. A `Representation` stands for its irrep, and brings its basis.
    rho : int, optional
        The copy of `bra` in ket × rank, from 1. It may be left out if there is only one.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        It fixes the copies and their signs. The default is "de-swart" in that basis, and otherwise
        "catalog".
    basis : {"paper", "gt", "de-swart", "cartesian"}, optional
        The basis of all three irreps. The default is that of the representations among them, or
        else "paper". The conventions "de-swart" and "draayer-akiyama" need one to be named.

    Returns
    -------
    list of scipy.sparse.csr_array
        d_rank matrices of shape (d_bra, d_ket). They are float64, or complex128 in the Cartesian
        basis if one of the irreps has p = q > 0.

    Raises
    ------
    NotFoundError
        If ket × rank does not hold `bra`, or not as often as `rho`.
    InputError
        If `rho` or the basis is needed and missing, or the representations and `basis` disagree.
    LimitError
        If the work is over the limit of memory or time.

    See Also
    --------
    reduced_elements : Expand any matrix in these operators.

    Examples
    --------
    A quark's octet is its generators λ/2, over the root of its Casimir:

    >>> import numpy as np
    >>> from catalog import generate, tensor_operators
    >>> quark = generate("3", basis="cartesian")
    >>> octet = tensor_operators(quark, "8", quark)
    >>> np.allclose([O.toarray() for O in octet], quark.F(dense=True) / np.sqrt(4 / 3))
    True
    """
    (bra, rank, ket), basis = irreps_and_basis((bra, rank, ket), basis)
    signs = SignChoice.of(convention, basis)
    basis = signs.basis_for_rows()
    size_when_empty = _check_matrices(bra, rank)
    with within_memory("the tensor operators", "Choose smaller irreps"):
        layout = _layout_of(bra, rank, ket)
        copy = copy_of(layout, bra, rho)
        _check_entries(layout, basis, size_when_empty)
        table = isoscalar_factors(layout, signs.convention)
        stacked = _stacked(_operator_entries(table, copy, basis), bra, rank, ket)
        return [stacked[mu * bra.dim : (mu + 1) * bra.dim] for mu in range(rank.dim)]


def reduced_elements(
    operator: _Operator,
    bra: IrrepOrRep,
    ket: IrrepOrRep,
    *,
    convention: str | None = None,
    basis: str | None = None,
    progress: ProgressLike = None,
) -> States:
    """Expand a matrix in tensor operators, which gives its reduced elements and selection rules.

    The matrix is the sum, over the lines of the result, of::

        value * tensor_operators(bra, (p, q), ket, rho=rho)[row]

    Parameters
    ----------
    operator : array_like or sparse matrix, shape (d_bra, d_ket)
        The matrix, real or complex. It must be written in the basis of this call.
    bra, ket : Irrep, pair, name or Representation
        The irreps of its rows and of its columns. A `Representation` stands for its irrep, and
        brings its basis.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        It fixes the copies and their signs. The default is "de-swart" in that basis, and otherwise
        "catalog".
    basis : {"paper", "gt", "de-swart", "cartesian"}, optional
        The basis of the matrix and of the ranks. It must be named, here or by a `Representation`,
        since a matrix that is read in the wrong basis shows ranks that it does not have.
    progress : bool or callable, optional
        True shows a bar. A function is called with the steps done, all steps, and the fraction.

    Returns
    -------
    structured ndarray, shape (d_bra · d_ket,)
        The fields `p` and `q` are the rank, by rising dimension as in ``bra * ket.conjugate``.
        `rho` is the copy, from 1, and `row` is a row of the rank, from 0. `value` is complex. It
        is exactly 0 where the rounding of the matrix's largest entries could account for it.

    Raises
    ------
    InputError
        If the matrix has another shape, is not finite, or is so large that a value would not be.
        Also if no basis is named, or the representations and `basis` disagree.
    LimitError
        If the work is over the limit of memory or time.

    See Also
    --------
    tensor_operators : The matrices that the values multiply.

    Examples
    --------
    The hypercharge is a single component of an octet:

    >>> from catalog import generate, reduced_elements
    >>> decuplet = generate("10", basis="cartesian")
    >>> lines = reduced_elements(decuplet.Y, decuplet, decuplet)
    >>> lines[lines["value"] != 0][["p", "q", "rho", "row"]].tolist()  # the row of F8
    [(1, 1, 1, 7)]
    """
    (bra, ket), basis = irreps_and_basis((bra, ket), basis)
    if basis is None:
        raise InputError(
            "A matrix does not say which basis it is written in. Give basis='cartesian' for the "
            "indices of textbooks, 'paper' for the default of generate, 'gt' or 'de-swart'. Or "
            "give the Representation that it came from, as the bra and the ket"
        )
    signs = SignChoice.of(convention, basis)
    basis = signs.basis_for_rows()
    budget = Budget(f"Expanding an operator from {ket} to {bra}", _HINT)
    with (
        within_memory("the reduced elements", "Choose smaller irreps"),
        reporting(progress, "expanding") as report,
    ):
        seconds_by_rank = _estimate_ranks(bra, ket, basis, budget)
        matrix = _read_operator(operator, bra, ket)
        budget.start(report)
        by_copy: list[States] = []
        for rank, seconds in seconds_by_rank.items():
            table = isoscalar_factors(_layout_of(bra, rank, ket), signs.convention)
            by_copy += _lines_of_rank(matrix, table, basis)
            budget.advance(seconds)
        lines = np.concatenate(by_copy)
        budget.finish()
    if not np.isfinite(lines["value"]).all():
        raise InputError("Some reduced elements are too large for a float. Scale the operator down")
    return lines


class _OperatorEntries(NamedTuple):
    """The nonzero coefficients ⟨ket column; rank component | bra row⟩ of one tensor operator.

    Its entries O[row, column] are their complex conjugates.
    """

    component: Ints
    row: Ints
    column: Ints
    value: NDArray[Any]


class _ScaledMatrix(NamedTuple):
    """A user's operator as entries · 2^exponent, and the error that each of those may have."""

    entries: Complexes
    exponent: int
    error: float


def _layout_of(bra: Irrep, rank: Irrep, ket: Irrep) -> Layout:
    return Layout(ket, rank, chosen_terms(ket, rank, bra))


def _operator_entries(table: IsoscalarTable, copy: int, basis: str) -> _OperatorEntries:
    """Read an operator off the matrix ⟨ket m; rank μ | bra m′⟩, whose rows count m and then μ."""
    product_state, row, value = Isometry(table, slice(copy, copy + 1), basis).entries()
    column, component = np.divmod(product_state, table.layout.second.dim)
    return _OperatorEntries(component, row, column, value)


def _stacked(entries: _OperatorEntries, bra: Irrep, rank: Irrep, ket: Irrep) -> csr_array:
    """Form the sparse matrix that has the components one below another, using up `entries`."""
    shape = rank.dim * bra.dim, ket.dim
    rows = entries.component.astype(index_type(shape), copy=False) * bra.dim + entries.row
    values = np.conjugate(entries.value, out=entries.value)
    values += 0  # turns −0.0 into 0.0
    return csr_array((values, (rows, entries.column)), shape=shape)


def _read_operator(operator: _Operator, bra: Irrep, ket: Irrep) -> _ScaledMatrix:
    """Check a user's operator, and bring it into a range where its sums are safe."""
    given: Any = operator
    if issparse(given):
        _check_shape(given.shape, bra, ket)
        given = given.toarray()
    matrix = finite_array(given, "operator")
    _check_shape(matrix.shape, bra, ket)

    number_type = np.asarray(given).dtype
    rounding = ROUNDING
    if number_type.kind in "fc" and np.finfo(number_type).bits < 64:
        rounding = _ROUNDINGS_OF_INPUT * float(np.finfo(number_type).eps)

    largest = float(max(np.abs(matrix.real).max(), np.abs(matrix.imag).max()))
    _, power = np.frexp(largest)
    exponent = int(power - np.clip(power, -_SAFE_EXPONENT, _SAFE_EXPONENT))
    scale = 2.0**-exponent
    # A computed matrix has the rounding of its largest entries everywhere, even in place of a 0.
    error = rounding * (largest * scale)
    return _ScaledMatrix(matrix * scale if exponent else matrix, exponent, error)


def _check_shape(shape: tuple[int, ...], bra: Irrep, ket: Irrep) -> None:
    if shape != (bra.dim, ket.dim):
        raise InputError(
            f"operator has shape {shape}. Give ({bra.dim}, {ket.dim}): a row for each state "
            f"of the bra {bra}, and a column for each state of the ket {ket}"
        )


def _lines_of_rank(matrix: _ScaledMatrix, table: IsoscalarTable, basis: str) -> Iterator[States]:
    """Yield the reduced elements of each copy in a table of ket × rank → bra.

    The operators are orthogonal with tr O†O = d_bra/d_rank, so value = tr(O† matrix)/tr O†O.
    A trace is 0 if the errors of the matrix's entries could add up to it, which is error · Σ |O|.
    """
    rank = table.layout.second
    for copy, (bra, rho) in enumerate(table.layout.copies):
        entries = _operator_entries(table, copy, basis)
        terms = entries.value * matrix.entries[entries.row, entries.column]
        lines = np.empty(rank.dim, _ELEMENT)
        lines["p"], lines["q"] = rank.p, rank.q
        lines["rho"] = rho
        lines["row"] = np.arange(rank.dim)
        noise = matrix.error * np.bincount(entries.component, np.abs(entries.value), rank.dim)
        for part in (np.real, np.imag):
            traces = np.bincount(entries.component, part(terms), rank.dim)
            traces[np.abs(traces) <= noise] = 0
            with np.errstate(over="ignore"):
                part(lines["value"])[:] = np.ldexp(traces * (rank.dim / bra.dim), matrix.exponent)
        yield lines


def _check_matrices(bra: Irrep, rank: Irrep) -> int:
    """Return the bytes that the components take even when empty, and refuse too many."""
    size = rank.dim * (costs.BYTES_PER_OPERATOR + costs.BYTES_PER_OPERATOR_ROW * bra.dim)
    check_memory(
        size,
        f"{rank.dim:,} matrices of {bra.dim:,} rows",
        "Use couple(ket, rank, into=bra).matrix(), which holds the same numbers",
    )
    return size


def _check_entries(layout: Layout, basis: str, size_when_empty: int) -> None:
    """Refuse a tensor operator whose entries would take too much memory or time."""
    entries = count_entries(layout, slice(0, 1), basis)
    budget = Budget(
        f"Forming tensor operators of {entries:,} entries",
        "Choose smaller irreps, or take single entries from "
        "couple(ket, rank, into=bra).coefficient(…)",
    )
    budget.check_memory(size_when_empty + costs.BYTES_PER_OPERATOR_ENTRY * entries)
    budget.add_time(_seconds_for_one_copy(layout, basis))


def _seconds_for_one_copy(layout: Layout, basis: str) -> float:
    """Estimate the time to compute one tensor operator, and to use each of its entries."""
    copy = slice(0, 1)
    factors = layout.size // len(layout.copies)
    passes = _PASSES_OVER_AN_ENTRY * count_entries(layout, copy, basis)
    if is_complex((layout.first, layout.second, *layout.terms), basis):
        passes *= _SLOWER_IF_MIXED
    return (
        costs.SECONDS_PER_COUPLING
        + costs.SECONDS_PER_FACTOR[False] * factors
        + costs.SECONDS_PER_SPARSE_TERM[False] * passes
        + seconds_for_su2(layout, copy)
    )


def _estimate_ranks(bra: Irrep, ket: Irrep, basis: str, budget: Budget) -> Mapping[Irrep, float]:
    """Estimate the time for each rank, by rising dimension, and refuse too much memory or time.

    Ranks of about one dimension cost about the same, so one stands for a run of its neighbours.
    """
    elements = bra.dim * ket.dim
    size = elements * costs.BYTES_PER_REDUCED_ELEMENT
    budget.check_memory(size, f"{elements:,} reduced elements")
    copies = bra * ket.conjugate
    ranks = list(copies)
    chosen_terms(ket, ranks[-1], bra)  # the limits of the largest coupling
    length = -(-len(ranks) // _RANKS_SAMPLED)
    seconds = {}
    for start in range(0, len(ranks), length):
        run = ranks[start : start + length]
        of_one_copy = _seconds_for_one_copy(Layout(ket, run[len(run) // 2], {bra: 1}), basis)
        for rank in run:
            seconds[rank] = of_one_copy * copies[rank]
        budget.add_time(sum(seconds[rank] for rank in run))
    return seconds
