"""`check`: verifying the generators in someone's file, and comparing them with ours."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from catalog import files
from catalog.files import PathLike
from catalog.formats.check.readers import blamed_on, is_a_path, parse_input
from catalog.limits import MAX_LEVEL
from catalog.su3.arrays import Labels
from catalog.su3.irreps.direct_sum import sum_of
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import basis_named
from catalog.su3.matrices.generators import generate
from catalog.su3.matrices.operators import DIAGONAL, NAMES
from catalog.su3.verification.identify import ConvertedSet
from catalog.su3.verification.inputs import ParsedInput
from catalog.su3.verification.irreps import is_a_direct_sum, tolerance_of_entries, verify_matrices
from catalog.su3.verification.precision import checked_tolerance
from catalog.su3.verification.report import VerifyReport
from catalog.su3.verification.residuals import doubled_spins, largest
from catalog.su3.verification.verify import verify_input

Match = Literal["paper", "gt", "de-swart", "cartesian", "reordered", "other", "converted"]

_BASES: tuple[Match, ...] = ("paper", "gt", "de-swart", "cartesian")


@dataclass(frozen=True)
class CheckReport(VerifyReport):
    """The outcome of `check`: a `VerifyReport`, and how valid matrices compare with ours.

    It has `ok`, `irrep`, `terms`, `failures`, `max_error`, `tolerance` and `convention` as any
    `VerifyReport` has.

    Attributes
    ----------
    match : str or None
        How the matrices compare with ours, or None if they are invalid:

        - "paper", "gt", "de-swart" or "cartesian": they equal ours in that basis, within the
          tolerance. Where two bases agree, the first of these is named.
        - "reordered": they are our states in another order or with other phases.
        - "other": they are the irrep in some other basis.
        - "converted": they first had to be scaled, transposed, or combined as a triplet prescribes.
    difference : float or None
        The largest difference from our entries, where the matrices equal ours.
    converted_match : str or None
        If `match` is "converted", how the result of that compares, in the same words.
    variables : str
        The names of the file's variables that were read.
    output : Path or None
        The file to which the change of basis was written, if any.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog import check, generate
    >>> np.savez("gell-mann.npz", lam=2 * generate("3", basis="gt").F(dense=True))
    >>> report = check("gell-mann.npz")
    >>> report.ok, report.match, report.converted_match, report.variables
    (True, 'converted', 'gt', 'lam')
    """

    match: Match | None = None
    difference: float | None = None
    converted_match: Match | None = None
    variables: str = ""
    output: Path | None = None


def check(
    file: PathLike,
    *,
    tolerance: float | None = None,
    triplet: Any = None,
    output: PathLike | None = None,
    basis: str = "paper",
    force: bool = False,
) -> CheckReport:
    """Verify the generators in a file as `verify` does, name the irrep, and compare with ours.

    If the file has the variables `p` and `q`, the matrices must be that irrep. If it has `states`,
    those must label their rows. If one wrong matrix explains the failures, the first of them names
    it as the file does, and says what it should be.

    Parameters
    ----------
    file : str or path-like
        A .npy, .npz, .mat, .mtx, .h5 or .hdf5 file, or text as .dat, .txt or .csv.
    tolerance : float, optional
        The largest residual allowed, below 0.1. The default follows from the type of the arrays,
        or from the digits of a text file.
    triplet : str, path-like or matrices, optional
        The 3 × 3 matrices that the same program uses for a quark, in a file or in memory. With
        them, the generators may be in any order, scale or combination. See `decompose`.
    output : str or path-like, optional
        A .npz, .mat or .h5 file for the change of basis to our matrices, as `decompose` finds it.
        A direct sum then passes too. Matrices that fail give no file.
    basis : {"paper", "gt", "de-swart", "cartesian"}, default "paper"
        The basis of our states in `output`.
    force : bool, default False
        Replace `output` if it exists. An input is never replaced.

    Returns
    -------
    CheckReport
        True for any valid irrep. A direct sum does not pass, but the report has its `terms`.

    Raises
    ------
    InputError
        If the extension names no format that can be read, or if `triplet` does not match the
        generators in number, is not 3 × 3, or does not generate su(3).
    DamagedError
        If the file is damaged, or no generators are found in it.
    StorageError
        If the file is missing or cannot be read, or `output` cannot be written.
    LimitError
        If an array in the file would take more memory than the limit allows.

    Warns
    -----
    CatalogWarning
        If the file has `p`, `q` or `states` in a form that cannot be checked.

    See Also
    --------
    verify : The same for matrices in memory.
    decompose : Find the change of basis to our matrices.

    Examples
    --------
    >>> from catalog import check, export
    >>> (path,) = export("15bar", "theirs.dat")
    >>> report = check(path)
    >>> report.ok, report.irrep, report.match
    (True, Irrep(p=1, q=2), 'paper')
    """
    path = files.as_path(file)
    basis, tolerance = basis_named(basis), checked_tolerance(tolerance)
    if output is not None:
        return _check_and_write(path, triplet, tolerance, files.as_path(output), basis, force)
    parsed = parse_input(path, triplet)
    with blamed_on(path):
        return _check_input(parsed, tolerance)


def _check_and_write(
    path: Path, triplet: Any, tolerance: float | None, output: Path, basis: str, force: bool
) -> CheckReport:
    """Check a file and, if all relations hold, write the change of basis to our matrices."""
    # These load libraries that a check alone does not need.
    from catalog.formats.output_file import OutputFile
    from catalog.su3.decomposition.decomposition import decompose_input

    files.require_not_input(output, [files.as_path(x) for x in (path, triplet) if is_a_path(x)])
    target = OutputFile(output, "change of basis", force=force)
    parsed = parse_input(path, triplet)
    with blamed_on(path):
        report = _check_input(parsed, tolerance)
        if not report.ok and not is_a_direct_sum(report):
            return report
        parts = decompose_input(parsed, tolerance)
    target.write_change_of_basis(parts, basis)
    # The check alone leaves a large dense sum's terms unknown.
    terms = sum_of(Counter(irrep for irrep, _ in parts.terms))
    return replace(
        report, failures=(), terms=terms, convention=parts.convention, output=target.path
    )


def _check_input(parsed: ParsedInput, tolerance: float | None) -> CheckReport:
    """Verify the generators, and compare a valid irrep with ours."""
    report, converted = verify_input(parsed, tolerance)
    if not report.ok or report.irrep is None:
        return CheckReport(**vars(report), variables=parsed.variables)
    roundings = converted.roundings if tolerance is None else None
    of_entries = tolerance_of_entries(report.tolerance, roundings)
    match: Match = "other"
    difference = None
    if equal := _equal_to_ours(converted, report.irrep, of_entries):
        match, difference = equal
    elif _has_diagonal_t3(converted, of_entries) and _has_our_states(
        parsed, converted, report.irrep, tolerance
    ):
        match = "reordered"
    was_converted = converted.by_triplet or bool(converted.differences)
    return CheckReport(
        **vars(report),
        match="converted" if was_converted else match,
        difference=difference,
        converted_match=match if was_converted else None,
        variables=parsed.variables,
    )


def _equal_to_ours(
    converted: ConvertedSet, irrep: Irrep, tolerance: float
) -> tuple[Match, float] | None:
    """Find the basis in which ours are these matrices, and the largest difference."""
    if irrep.level > MAX_LEVEL:
        return None
    for basis in _BASES:
        rep = generate(irrep).in_basis(basis)
        difference = max(largest((converted.matrices[name] - rep[name]).data) for name in NAMES)
        if difference <= tolerance:
            return basis, difference
    return None


def _has_diagonal_t3(converted: ConvertedSet, tolerance: float) -> bool:
    """Tell whether T3 is diagonal, which spares a dense basis the costly `_has_our_states`."""
    entries = converted.matrices["T3"].tocoo()
    return largest(entries.data[entries.row != entries.col]) <= tolerance


def _has_our_states(
    parsed: ParsedInput, converted: ConvertedSet, irrep: Irrep, tolerance: float | None
) -> bool:
    """Tell whether T3, U3 and T² are diagonal, so that each row is our state up to a phase."""
    matrices = converted.matrices
    sigma, u3 = (np.rint(2 * matrices[name].diagonal().real) / 2 for name in DIAGONAL)
    report = verify_matrices(
        matrices,
        irrep,
        Labels(doubled_spins(matrices) / 2, sigma, u3),
        tolerance=tolerance,
        precision=parsed.precision,
        roundings=converted.roundings,
    )
    return report.ok and report.convention is None
