"""Decomposing anyone's representation into our irreps, and checking the result."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.sparse import block_diag, csc_array, csr_array, identity, kron

from catalog.errors import InputError, LimitError, NotFoundError, warn
from catalog.limits import within_memory
from catalog.su3.coupling.copies import check_rho_has_irrep, copy_index
from catalog.su3.coupling.terms import numbered_copies
from catalog.su3.decomposition.descent import NOISE, Intertwiner, change_of_basis
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.irreps.parsing import as_irrep
from catalog.su3.matrices.bases import basis_named
from catalog.su3.matrices.change_of_basis import from_gt
from catalog.su3.matrices.operators import DIAGONAL
from catalog.su3.verification import identify
from catalog.su3.verification.finding import WRONG
from catalog.su3.verification.identify import sum_in_words
from catalog.su3.verification.inputs import ParsedInput, with_apparent_rounding
from catalog.su3.verification.irreps import (
    SKEW,
    is_a_direct_sum,
    tolerance_of_entries,
    without_size,
)
from catalog.su3.verification.precision import DOUBLE, Precision, RoundingBounds, largest_rounding
from catalog.su3.verification.report import VerifyReport
from catalog.su3.verification.sparse_residuals import SparseResiduals, without_cancelled
from catalog.su3.verification.verify import (
    ORDER,
    UNIT,
    convention_in_words,
    convert,
    in_another_basis,
    unit_failure,
    verify_converted,
)
from catalog.su3.verification.weight_spaces import NoWeightsError
from catalog.text import counted

_MOST_NAMED = 12
# The misfit of C sums a whole row's errors, and a commutator's residual is one entry.
_MARGIN = 10
_NEVER_PROOF = 1e-6  # single precision in a skew basis would otherwise let a wrong entry pass
_USELESS = 0.5  # no larger misfit passes, however rough the matrices are
# C is worth a warning if it is off by this many times the error of the entries, within these ends.
_TOLERATED_LOSS = 1000
_ALWAYS_ACCURATE = 1e-8
_NEVER_ACCURATE = 0.01
_MOST_FAILURES_NAMED = 3
_LIKE_ROUNDING = 0.01  # up to this residual, an error suggests a tolerance


class Decomposition:
    """The irreps in someone's representation, and their states. It comes from `decompose`.

    Every array that it returns is the caller's own. The copies of a repeated irrep, and their
    phases, follow a fixed rule. So the same matrices give the same states on every machine, up to
    rounding.

    Examples
    --------
    >>> from scipy.sparse import block_diag
    >>> from catalog import decompose, generate
    >>> pairs = zip(generate("6bar").F(), generate("3").F())
    >>> parts = decompose([block_diag([small, large, small]) for large, small in pairs])
    >>> parts
    <Decomposition of 12 states: 2 × 3 (1,0) + 6bar (0,2)>
    >>> [(irrep.name, rho) for irrep, rho in parts.terms]
    [('3', 1), ('3', 2), ('6bar', 1)]
    >>> parts.matrix("3", rho=2).shape
    (12, 3)
    """

    def __init__(
        self, multiplicities: Mapping[Irrep, int], in_gt: csr_array, convention: str | None
    ) -> None:
        self._multiplicities = dict(multiplicities)
        self._in_gt = in_gt.tocsc()
        self._convention = convention
        self._first_column: dict[Irrep, int] = {}
        column = 0
        for irrep, count in multiplicities.items():
            self._first_column[irrep] = column
            column += count * irrep.dim

    @property
    def terms(self) -> tuple[tuple[Irrep, int], ...]:
        """(irrep, rho) of each copy, by rising dimension as in a product. `rho` counts from 1."""
        return numbered_copies(self._multiplicities)

    @property
    def convention(self) -> str | None:
        """None for ours, and otherwise how the given matrices differ from it, in words."""
        return self._convention

    def matrix(
        self, irrep: IrrepLike | None = None, rho: int | None = None, basis: str = "paper"
    ) -> csr_array:
        """Give the change of basis C, for one copy of an irrep or for all of them.

        Its columns are our states, written in the basis of the given matrices. So each given
        generator G, once it is in our convention, obeys G C = C g, where g is that of
        `generate(irrep, basis=basis)`. If the given basis is orthonormal, the whole C is unitary.

        Parameters
        ----------
        irrep : irrep, optional
            The term whose states to give. Without it, all `terms` stand side by side.
        rho : int, optional
            Which copy, counted from 1. It may be left out where there is only one.
        basis : {"paper", "gt", "de-swart", "cartesian"}, default "paper"
            The basis of our states.

        Returns
        -------
        csr_array
            Of shape (n, d) for one copy, or (n, n) for all. It is real if the given T, U and V
            are, except for a term with p = q > 0 in the basis "cartesian".

        Raises
        ------
        NotFoundError
            If the matrices hold no such irrep or copy.
        InputError
            If `rho` is left out for a repeated irrep or given without one, or if there is no such
            basis.

        Examples
        --------
        >>> import numpy as np
        >>> from catalog import decompose, structure_constants
        >>> parts = decompose(-1j * structure_constants()[0])
        >>> C = parts.matrix("8", basis="cartesian").toarray()
        >>> np.allclose(C, C[0, 0] * np.eye(8))  # these are the Cartesian octet already
        True
        """
        basis = basis_named(basis)
        check_rho_has_irrep(irrep, rho)
        with within_memory("the matrix", "Ask for one term"):
            if irrep is None:
                return _in_basis(self._in_gt, self._multiplicities, basis)
            term = as_irrep(irrep)
            copy = self._copy_of(term, rho)
            start = self._first_column[term] + copy * term.dim
            return _in_basis(self._in_gt[:, start : start + term.dim], {term: 1}, basis)

    def __repr__(self) -> str:
        text = f"Decomposition of {counted(self._in_gt.shape[0], 'state')}: {self._in_words()}"
        if self.convention:
            text += f"; the given matrices are {self.convention}"
        return f"<{text}>"

    def _repr_html_(self) -> str:
        from catalog.display.verdicts import decomposition_html

        return decomposition_html(self._in_gt.shape[0], self._in_words(), self.convention)

    def _in_words(self) -> str:
        terms = [sum_in_words({irrep: count}) for irrep, count in self._multiplicities.items()]
        more = len(terms) - _MOST_NAMED
        named = " + ".join(terms[:_MOST_NAMED])
        return f"{named} + {counted(more, 'more irrep')}" if more > 0 else named

    def _copy_of(self, irrep: Irrep, rho: object) -> int:
        """Return the index, from 0, of the copy `rho` of `irrep`."""
        name = f"{irrep} = {irrep.name}"
        count = self._multiplicities.get(irrep)
        if count is None:
            raise NotFoundError(f"These matrices hold no {name}. Choose from {self._in_words()}")
        return copy_index(rho, count, lambda: f"These matrices hold {name}")


def _in_basis(in_gt: csc_array, terms: Mapping[Irrep, int], basis: str) -> csr_array:
    """Return C W†, where the columns of C are the states of `terms` in "gt"."""
    changes = {irrep: from_gt(irrep, basis) for irrep in terms}
    blocks = [kron(identity(n), changes[irrep].matrix(), "coo") for irrep, n in terms.items()]
    adjoint = csr_array(block_diag(blocks, format="csr")).T.conj()
    C = in_gt @ adjoint
    if not all(change.is_permutation for change in changes.values()):
        C = without_cancelled(C, NOISE * (abs(in_gt) @ abs(adjoint)))
    C.data += 0  # turns −0.0 into 0.0
    return csr_array(C)


@within_memory("the decomposition", "Give sparse matrices, or fewer states")
def decompose_input(parsed: ParsedInput, tolerance: float | None) -> Decomposition:
    """Decompose generators that have been found, with a tolerance that has been checked.

    The result is always checked against the given matrices. If it fits them to the precision of the
    arithmetic, that proves them a representation, and spares the 28 commutators, which cost more
    than all the rest. Otherwise the verifier says whether they are one, and how much error they
    carry.
    """
    with np.errstate(all="ignore"):
        rounded = with_apparent_rounding(parsed) if tolerance is None else None
        parsed = (rounded or parsed)._replace(labels=None)
        converted = convert(parsed, tolerance)
        residuals = SparseResiduals(converted.matrices)
        of_arithmetic = residuals.tolerance(parsed.precision)
        of_entries = tolerance or tolerance_of_entries(of_arithmetic, converted.roundings)
        is_orthonormal = residuals.hermitian_defect() <= of_entries
        try:
            change = _try_change_of_basis(residuals, is_orthonormal)
        except LimitError:  # in another order, what stands for T3 mixes many states
            mixes_states = any(map(residuals.off_diagonal, DIAGONAL))
            if mixes_states and (failure := in_another_basis(parsed, converted, of_entries)):
                raise _not_in_our_form(failure) from None
            raise

    proven_below = _MARGIN * of_arithmetic if tolerance is None else min(tolerance, of_arithmetic)
    report = None
    all_agree = not any(deviation.fails for _, deviation in converted.deviations)
    if change is None or change.error > min(proven_below, _NEVER_PROOF) or not all_agree:
        report = verify_converted(parsed, converted, tolerance)
        _require_representation(report)
        change = _require_accuracy(change, report, len(residuals.diagonals["T3"]))
    if report is not None and (rounded or _triplet_looks_rounded(parsed, converted, tolerance)):
        _warn_of_rounding(change, report)
    elif change.error > _expected_error(parsed.precision, converted.roundings, tolerance):
        _warn_of_lost_digits(change, is_orthonormal)
    if failure := unit_failure(converted, change.terms):
        raise _not_in_our_form(failure)
    if parsed.claim is not None and change.terms != {parsed.claim: 1}:
        found = identify.sum_in_words(change.terms)
        raise InputError(
            f"The matrices are labelled {parsed.claim}, but they are {found}. Correct the p and q "
            "beside them, or remove those"
        )
    skew = None if is_orthonormal else SKEW
    convention = convention_in_words(converted, parsed.claim, change.terms, skew)
    return Decomposition(change.terms, change.matrix, convention)


def _try_change_of_basis(residuals: SparseResiduals, is_orthonormal: bool) -> Intertwiner | None:
    if residuals.not_finite:
        return None
    try:
        return change_of_basis(residuals.matrices, is_orthonormal)
    except (NoWeightsError, np.linalg.LinAlgError):
        return None


def _tolerance_that_passes(report: VerifyReport) -> str:
    return f"tolerance={10.0 ** math.ceil(math.log10(max(report.max_error, DOUBLE))):g}"


def _require_representation(report: VerifyReport) -> None:
    """Raise unless the report is of a representation. Being a direct sum is no fault here."""
    if report.terms or is_a_direct_sum(report):
        return
    if report.failures[0].startswith((ORDER, UNIT)):
        raise _not_in_our_form(report.failures[0])
    # One wrong matrix says all. Otherwise the commutators say most, so they come first.
    failures = [f.removeprefix(WRONG) for f in report.failures if f.startswith(WRONG)]
    failures = failures or sorted(without_size(report), key=lambda f: not f.startswith("["))
    named = "; ".join(failures[:_MOST_FAILURES_NAMED])
    if (more := len(failures) - _MOST_FAILURES_NAMED) > 0:
        named += f"; and {more} more, which verify and check list"
    if report.max_error <= _LIKE_ROUNDING:
        named += f". If the numbers were once rounded, give {_tolerance_that_passes(report)}"
    raise InputError(f"These matrices fail the relations of su(3): {named}")


def _not_in_our_form(failure: str) -> InputError:
    """Make the error for matrices that do generate su(3), so that no relation is to blame."""
    _, _, sentence = failure.partition(": ")
    return InputError(sentence.replace("these", "These matrices", 1))


def _require_accuracy(change: Intertwiner | None, report: VerifyReport, dim: int) -> Intertwiner:
    """Return the change of basis if it is about as accurate as the matrices, or raise."""
    their_error = max(report.max_error, report.tolerance, NOISE)
    if change is not None and change.error <= min(_MARGIN * math.sqrt(dim) * their_error, _USELESS):
        return change
    outcome = "none was found" if change is None else f"the best is off by {change.error:.2g}"
    raise InputError(
        f"These matrices satisfy the commutators to {report.max_error:.2g}, but allow no change of "
        f"basis that is as accurate: {outcome}. Give them with more digits, or in a basis that is "
        "closer to orthonormal"
    )


def _triplet_looks_rounded(
    parsed: ParsedInput, converted: identify.ConvertedSet, tolerance: float | None
) -> bool:
    """Tell whether rounded doubles of the triplet were used, and no tolerance accepts that."""
    if parsed.triplet is None or tolerance is not None:
        return False
    is_known = parsed.triplet.candidates[0].roundings or parsed.triplet.precision.relative > DOUBLE
    return converted.used_rounded_triplet and not is_known


def _warn_of_rounding(change: Intertwiner, report: VerifyReport) -> None:
    advice = "Give them with more digits"
    if report.max_error <= _LIKE_ROUNDING:
        advice += f", or accept this with {_tolerance_that_passes(report)}"
    warn(
        "The numbers look rounded, and the change of basis fits them only to about "
        f"{change.error:.1g}. {advice}"
    )


def _expected_error(
    precision: Precision, roundings: RoundingBounds | None, tolerance: float | None
) -> float:
    """Return the error of C that a user who knows the precision of the matrices would expect."""
    of_entries = max(precision.relative, largest_rounding(roundings), tolerance or 0)
    expected = min(max(_TOLERATED_LOSS * of_entries, _ALWAYS_ACCURATE), _NEVER_ACCURATE)
    return max(expected, _MARGIN * (tolerance or 0))


def _warn_of_lost_digits(change: Intertwiner, is_orthonormal: bool) -> None:
    advice = "Give them with more digits"
    if not is_orthonormal:
        advice += ", or in a basis that is closer to orthonormal, since this one magnifies errors"
    warn(f"The change of basis fits these matrices only to about {change.error:.1g}. {advice}")
