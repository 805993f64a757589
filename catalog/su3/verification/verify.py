"""`verify`: from whatever a user holds to a report."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from catalog.errors import InputError, warn
from catalog.limits import within_memory
from catalog.su3.arrays import Labels
from catalog.su3.coupling.coupling import Coupling, isoscalar_table_of
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.irreps.parsing import as_irrep
from catalog.su3.matrices.representation import Representation
from catalog.su3.verification import couplings, identify, inputs
from catalog.su3.verification.diagnosis import WrongMatrix, find_wrong_matrix
from catalog.su3.verification.finding import finding_in_words
from catalog.su3.verification.irreps import is_a_direct_sum, own_labels, verify_matrices
from catalog.su3.verification.precision import apparent_rounding, checked_tolerance, worst
from catalog.su3.verification.relations import COMMUTATORS
from catalog.su3.verification.report import VerifyReport
from catalog.su3.verification.residuals import largest
from catalog.su3.verification.triplet import parse_matrices, parse_triplet, through_triplet

# How the failures begin that explain all others.
ORDER = "order: "
UNIT = "unit: "
SHAPE = "shape: "

# In another order our constants do not fit at all, and others fit far better. With one wrong
# entry, none fit much better than ours.
_GROSS_MISFIT = 0.01
_BETTER_BY = 50
_LEAST_MISFIT = 1e-10
_MISFIT_PER_ROUNDING = 10
_CLOSED = 1e-3  # a misfit that rounded generators reach, and noise does not


def verify(
    matrices: Any,
    *,
    irrep: IrrepLike | None = None,
    states: Any = None,
    exact: bool = False,
    tolerance: float | None = None,
    triplet: Any = None,
) -> VerifyReport:
    """Verify anyone's su(3) generators and name their irrep, or verify a coupling.

    Generators must be traceless, obey all 28 commutators, and have the size and the quadratic
    Casimir of one irrep. They may be dense or sparse, real or complex, and in any basis of the
    states. A direct sum does not pass, but the report has its `terms`. No formula that makes our
    matrices or coefficients takes part in the check.

    Gell-Mann's λ, antihermitian generators, transposes and a basis that is not orthonormal pass
    too, and the report's `convention` says so. If your code needs our normalisation and hermitian
    matrices, require that `report.convention` is None as well as `report.ok`.

    If seven of the matrices agree with each other and the eighth does not, the first failure names
    that one and says what it should be. Its rows and columns count from 1.

    Parameters
    ----------
    matrices : Representation, Coupling, mapping, iterable or ndarray
        Eight generators, as a mapping with names such as Tp … Vm, F1 … F8 or lambda1 … lambda8,
        as a list, or as an array of shape (8, d, d) or (d, d, 8). With `triplet`, there may be any
        number of them, under any names. For a file, use `check`.
    irrep : irrep, optional
        What the matrices should be. A `Representation` brings its own.
    states : structured array or mapping, optional
        Labels of the d rows to check, with the fields s, sigma, and u3 or y. A `Representation`
        brings its own.
    exact : bool, default False
        Also prove the relations in integer arithmetic. This takes a coupling, a `Representation`,
        or real T, U and V with T3 and U3 diagonal and each entry a correctly rounded square root.
        A `Representation` with p = q > 0 in the basis "cartesian" is proven in "gt".
    tolerance : float, optional
        The largest residual allowed, below 0.1. The default suits the precision of the arrays: it
        is about 16·ε·C₂, with the ε of their type.
    triplet : Representation, mapping, iterable or ndarray, optional
        The 3 × 3 matrices that the same program uses for a quark, one for each of `matrices`. With
        them, the generators may be in any order, scale or combination. See `decompose`.

    Returns
    -------
    VerifyReport
        True if nothing failed. Wrong matrices raise no error: the report lists their `failures`.

    Raises
    ------
    InputError
        If no square matrices of one size are found, or if `triplet` does not match them in number,
        is not 3 × 3, or does not generate su(3). Also if `exact` is asked of F1 … F8 or with
        `triplet`, since combining matrices rounds them.

    Warns
    -----
    CatalogWarning
        If a mapping has `p`, `q` or `states` in a form that cannot be checked.

    See Also
    --------
    check : Verify the generators in a file, and compare them with ours.
    decompose : Find the change of basis to our matrices.

    Examples
    --------
    >>> from catalog import couple, generate, structure_constants, verify
    >>> octet = generate("8")
    >>> verify(octet, exact=True).ok, verify(couple("8", "8"), exact=True).ok
    (True, True)
    >>> verify({**octet, "Vp": -octet.Vp, "Vm": -octet.Vm}).failures[0]
    '[Tp, Up] = Vp: off by 2.45'
    >>> verify(dict(generate(1, 2)), irrep=(2, 1)).failures
    ('highest weight: it is (1,2), not (2,1)',)
    >>> f, d = structure_constants()
    >>> verify(-1j * f).irrep  # the textbook adjoint
    Irrep(p=1, q=1)
    >>> verify([2 * F for F in generate("3").F()]).convention
    "twice ours, as Gell-Mann's λ is twice F = λ/2"
    >>> lam = 2 * generate("3", basis="gt").F(dense=True)
    >>> lam[7] *= 3**0.5
    >>> print(verify(lam).failures[0].split(". ")[0])
    wrong matrix: λ8, the eighth matrix, is √3 times what it should be, so divide it by √3
    """
    tolerance = checked_tolerance(tolerance)
    for given in (matrices, triplet):
        if isinstance(given, str | os.PathLike):
            raise InputError(
                f"{given!r} is a name, and verify takes matrices. For a file, use check(file); for "
                "one of our irreps, verify(generate(irrep))"
            )
    if isinstance(matrices, Coupling):
        if irrep is not None or states is not None:
            raise InputError("irrep and states describe matrices. For a coupling, leave them out")
        if triplet is not None:
            raise InputError("triplet describes matrices. For a coupling, leave it out")
        return couplings.verify_coupling(isoscalar_table_of(matrices), exact, tolerance)
    claim = None if irrep is None else as_irrep(irrep)
    labels = None if states is None else inputs.labels_in(states)
    if isinstance(matrices, Representation) and triplet is None:
        return _verify_ours(matrices, claim or matrices.irrep, labels, exact, tolerance)
    if triplet is None:
        parsed = inputs.find_generators(inputs.in_memory(matrices))
    else:
        parsed = parse_matrices(matrices)._replace(triplet=parse_triplet(triplet))
    parsed = parsed._replace(claim=claim or parsed.claim, labels=labels or parsed.labels)
    report, _ = verify_input(parsed, tolerance, exact)
    return report


def _verify_ours(
    rep: Representation, claim: Irrep, labels: Labels | None, exact: bool, tolerance: float | None
) -> VerifyReport:
    """Verify a `Representation`. The proof needs labelled rows, so it may have to use "gt"."""
    its_labels = own_labels(rep)
    if its_labels is not None or not exact:
        return verify_matrices(rep, claim, labels or its_labels, exact=exact, tolerance=tolerance)
    report = verify_matrices(rep, claim, labels, tolerance=tolerance)
    if not report.ok:
        return report
    proof = _verify_ours(rep.in_basis("gt"), claim, None, exact, tolerance)
    return replace(report, failures=proof.failures, terms=proof.terms)


def convert(parsed: inputs.ParsedInput, tolerance: float | None) -> identify.ConvertedSet:
    """Convert generators to our convention: as their triplet prescribes, or else by guessing."""
    if parsed.triplet is None:
        return identify.in_our_convention(parsed.candidates, parsed.claim)
    with within_memory("the generators in our convention", "Give sparse matrices"):
        return through_triplet(parsed, parsed.triplet, tolerance)


def verify_input(
    parsed: inputs.ParsedInput, tolerance: float | None, exact: bool = False
) -> tuple[VerifyReport, identify.ConvertedSet]:
    """Verify the generators, and return the report with the matrices in our convention."""
    for note in parsed.warnings:
        warn(note)
    if exact and parsed.triplet is not None:
        raise InputError(
            "The exact proof needs T, U and V themselves, since combining matrices rounds them. "
            "Leave out exact= or triplet="
        )
    converted = convert(parsed, tolerance)
    if exact and converted.was_hermitian_set:
        raise InputError("The exact proof needs T, U and V, since √3 is rounded in F8. Give those")
    report = verify_converted(parsed, converted, tolerance, exact)
    return report, converted


def verify_converted(
    parsed: inputs.ParsedInput,
    converted: identify.ConvertedSet,
    tolerance: float | None,
    exact: bool = False,
) -> VerifyReport:
    """Verify generators that are in our convention, and explain why they fail, if they do."""
    report = _verify_set(parsed, converted, tolerance, exact)
    is_a_representation = report.terms is not None or is_a_direct_sum(report)
    may_have_a_slip = not is_a_representation and not converted.by_triplet
    if may_have_a_slip and (wrong := find_wrong_matrix(parsed, tolerance)):
        return _report_of(wrong, parsed, tolerance)
    failure = _order_failure(parsed, converted, report) or unit_failure(converted, report.terms)
    if failure:
        return replace(report, irrep=None, terms=None, failures=(failure,))
    if is_a_representation:
        report = _with_deviations(report, converted)
    elif parsed.doubt_about_shape and report.irrep is None:
        report = replace(report, failures=(SHAPE + parsed.doubt_about_shape, *report.failures))
    convention = convention_in_words(converted, parsed.claim, report.terms, report.convention)
    return replace(report, convention=convention)


def _verify_set(
    parsed: inputs.ParsedInput,
    converted: identify.ConvertedSet,
    tolerance: float | None,
    exact: bool = False,
) -> VerifyReport:
    return verify_matrices(
        converted.matrices,
        parsed.claim,
        parsed.labels,
        exact=exact,
        tolerance=tolerance,
        precision=parsed.precision,
        roundings=converted.roundings,
    )


def _report_of(
    wrong: WrongMatrix, parsed: inputs.ParsedInput, tolerance: float | None
) -> VerifyReport:
    """Make the report that names the wrong matrix first.

    It may have hidden the convention, so the relations are checked anew in that of the other seven.
    """
    repaired = identify.GeneratorSet(wrong.given.matrices | {wrong.name: wrong.right})
    fitted = identify.in_our_convention([repaired], parsed.claim)
    converted = identify.undo_convention(wrong.given, fitted.scale, fitted.transposed)
    report = _verify_set(parsed, converted, tolerance)
    # A factor may be the user's own normalisation, for which a triplet is the remedy.
    if wrong.factor and (order := _order_failure(parsed, converted, report, has_a_factor=True)):
        report = replace(report, irrep=None, failures=(order,))
    convention = convention_in_words(converted, parsed.claim, None, None)
    return replace(
        report,
        terms=None,
        failures=(finding_in_words(wrong), *report.failures),
        convention=None if wrong.may_be_two_signs else convention,
    )


def _with_deviations(report: VerifyReport, converted: identify.ConvertedSet) -> VerifyReport:
    """Add the failures of given matrices that disagree with what the triplet made of the rest."""
    failing = {name: x for name, x in converted.deviations if x.fails}
    if not failing:
        return report
    failures = (f"{name}: off by {x.error:.3g}" for name, x in failing.items())
    error, allowed = worst(failing.values())
    return replace(
        report,
        terms=None,
        max_error=max(report.max_error, error),
        tolerance=allowed,
        failures=(*failures, *report.failures),
    )


def convention_in_words(
    converted: identify.ConvertedSet,
    claim: Irrep | None,
    terms: Mapping[Irrep, int] | None,
    skew: str | None,
) -> str | None:
    """Say how the given matrices differ from ours. Without a `claim`, the terms may be a guess."""
    assumption = converted.assumption(terms) if terms and claim is None else None
    return "; ".join(filter(None, [*converted.differences, assumption, skew])) or None


def _order_failure(
    parsed: inputs.ParsedInput,
    converted: identify.ConvertedSet,
    report: VerifyReport,
    has_a_factor: bool = False,
) -> str | None:
    """Return one failure to stand for all, if the matrices are su(3) in another order or basis.

    While T3 and U3 shift as they should the order is right, and the few relations that fail point
    to the wrong sign or factor.
    """
    failing = [failure for failure in report.failures if failure.startswith("[")]
    if not any(failure.startswith(("[T3,", "[U3,")) for failure in failing):
        return None
    # Any eight independent traceless 3×3 matrices generate su(3), even with a mistyped entry.
    most_fail = len(failing) > 2 * len(COMMUTATORS) / 3
    # Doubles that were rounded fail in any order, but the order is the first thing to mend.
    rounding = max(apparent_rounding(parsed.candidates[0].matrices.values()))
    tolerance = max(report.tolerance, _MISFIT_PER_ROUNDING * rounding)
    return in_another_basis(parsed, converted, tolerance, trust_triplets=most_fail or has_a_factor)


def in_another_basis(
    parsed: inputs.ParsedInput,
    converted: identify.ConvertedSet,
    tolerance: float,
    trust_triplets: bool = False,
) -> str | None:
    """Return that failure if our structure constants do not fit at all, and others do.

    3×3 matrices must also be orthogonal to each other, unless `trust_triplets`.
    """
    ours = identify.misfit_of_our_constants(converted.matrices)
    if not ours > _GROSS_MISFIT:
        return None
    largest_misfit = min(max(tolerance, _LEAST_MISFIT), ours / _BETTER_BY)
    for given in [converted] if converted.by_triplet else parsed.candidates:
        matrices = identify.as_ladder(given.matrices)
        is_triplet = matrices["T3"].shape == (3, 3)
        if is_triplet and not trust_triplets and not identify.are_orthogonal(matrices):
            continue
        what = identify.describe_in_any_order(matrices, largest_misfit)
        if what and converted.by_triplet:
            return (
                f"{ORDER}these generate su(3), but in another order or basis of the algebra than "
                f"the triplet, or with other factors. They are {what}. Give triplet= in the "
                "same order and normalisation as these"
            )
        if what:
            return (
                f"{ORDER}these generate su(3), but in another order or basis of the algebra than "
                f"F1…F8, or with other factors. They are {what}. Put them in Gell-Mann's order "
                "and normalisation, or give triplet= too, with the 3×3 matrices that the same "
                "program uses for a quark"
            )
    return None


def unit_failure(converted: identify.ConvertedSet, terms: Iterable[Irrep] | None) -> str | None:
    """Return a failure if what passes for singlets is su(3) in a tiny unit.

    Generators times ħ in SI units are zero within the tolerance.
    """
    if not terms or any(irrep.dim > 1 for irrep in terms):
        return None
    size = max(largest(matrix.data) for matrix in converted.matrices.values())
    if not size:
        return None
    magnified = {name: matrix / size for name, matrix in converted.matrices.items()}
    if not identify.describe_in_any_order(magnified, _CLOSED):
        return None
    return (
        f"{UNIT}these generate su(3), but no entry is above {size:.2g}. Divide them by their unit, "
        "such as ħ, so that the eigenvalues of T3 are whole or half-integers, or give triplet= in "
        "the same unit"
    )
