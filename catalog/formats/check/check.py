"""Checking and decomposing someone else's matrices, which may be in a file.

The file readers and the decomposition each load libraries that the other does not need, so both are
imported only where they are used.
"""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from catalog import files
from catalog.errors import InputError
from catalog.files import PathLike
from catalog.limits import MAX_LEVEL
from catalog.su3.arrays import Labels
from catalog.su3.coupling.coupling import Coupling
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import basis_named
from catalog.su3.matrices.generators import generate
from catalog.su3.matrices.operators import DIAGONAL, NAMES
from catalog.su3.verification import inputs
from catalog.su3.verification.identify import ConvertedSet
from catalog.su3.verification.inputs import ParsedInput
from catalog.su3.verification.irreps import is_a_direct_sum, tolerance_of_entries, verify_matrices
from catalog.su3.verification.precision import checked_tolerance
from catalog.su3.verification.report import VerifyReport
from catalog.su3.verification.residuals import doubled_spins, largest
from catalog.su3.verification.triplet import parse_matrices, parse_triplet
from catalog.su3.verification.verify import verify_input

if TYPE_CHECKING:
    from catalog.su3.decomposition.decomposition import Decomposition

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


def check(file: PathLike, *, tolerance: float | None = None, triplet: Any = None) -> CheckReport:
    """Verify the generators in a file as `verify` does, name the irrep, and compare with ours.

    If the file has the variables `p` and `q`, the matrices must be that irrep. If it has `states`,
    those must label their rows.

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
        If the file is missing or cannot be read.
    LimitError
        If an array in the file would take over 4 GiB.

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
    from catalog.formats.check.readers import blamed_on

    path = files.as_path(file)
    tolerance = checked_tolerance(tolerance)
    parsed = _parse(path, triplet)
    with blamed_on(path):
        return _check_input(parsed, tolerance)


def decompose(
    matrices: Any, *, tolerance: float | None = None, triplet: Any = None
) -> Decomposition:
    """Find the irreps in anyone's representation, and the change of basis to our matrices.

    The change of basis C obeys F_yours C = C F_ours for each generator, and is checked against the
    given matrices before it is returned.

    Parameters
    ----------
    matrices : mapping, iterable, ndarray, str or path-like
        The n × n generators of an irrep or a direct sum, in any basis of the states. They may be in
        any form and convention that `verify` takes, or in a file that `check` reads.
    tolerance : float, optional
        The largest residual that their commutators may have, below 0.1. The default follows from
        their precision.
    triplet : Representation, mapping, iterable, ndarray, str or path-like, optional
        The 3 × 3 matrices that the same program uses for a quark, one for each of `matrices`. With
        them, the generators may be in any order, scale or combination, such as the nine E_ij or
        the four Chevalley generators. The two sets are paired by name if both have names, and
        otherwise by their order.

    Returns
    -------
    Decomposition
        Its `terms` are the irreps, and its `matrix()` is C.

    Raises
    ------
    InputError
        If the matrices fail a relation, are in another basis of the algebra and have no `triplet`,
        or allow no C that is about as accurate as they are. Also if `triplet` does not match them
        in number, is not 3 × 3, or does not generate su(3).
    DamagedError, StorageError
        If a file cannot be read, as for `check`.
    LimitError
        If the work would take over 4 GiB or about ten minutes.

    Warns
    -----
    CatalogWarning
        With the accuracy of C, if the numbers look rounded or a basis that is not orthonormal has
        cost digits. Also if `p` and `q` beside the matrices name another irrep.

    See Also
    --------
    verify : Find the terms alone, at less cost in memory.

    Notes
    -----
    The rows of `triplet` are read as up, down and strange, and that defines F_yours. So a
    `Representation` given as the triplet is first converted to "gt". If the two sets differ by an
    automorphism of su(3), as when the Chevalley pairs are swapped in only one, nothing can tell.

    Examples
    --------
    >>> import numpy as np
    >>> from catalog import decompose, generate, structure_constants
    >>> adjoint = -1j * structure_constants()[0]
    >>> C = decompose(adjoint).matrix().toarray()
    >>> np.allclose(adjoint[0] @ C, C @ generate("8").F(1))
    True

    The nine E_ij of u(3), acting on two quarks:

    >>> E, one = np.eye(9).reshape(9, 3, 3), np.eye(3)
    >>> decompose([np.kron(e, one) + np.kron(one, e) for e in E], triplet=E)
    <Decomposition of 9 states: 3bar (0,1) + 6 (2,0)>
    """
    from catalog.su3.decomposition.decomposition import decompose_input

    tolerance = checked_tolerance(tolerance)
    if isinstance(matrices, Coupling):
        raise InputError("A coupling is decomposed already. Use its own terms and matrix()")
    return decompose_input(_parse(matrices, triplet), tolerance)


def check_and_write(
    file: PathLike,
    output: PathLike,
    *,
    basis: str,
    tolerance: float | None,
    force: bool,
    triplet: PathLike | None = None,
) -> tuple[CheckReport, Path | None]:
    """Check a file, and write the change of basis from its matrices to ours.

    Return the report and the file that was written, which is None unless all relations hold. Here a
    direct sum is no failure.
    """
    from catalog.formats.check.readers import blamed_on
    from catalog.formats.output_file import OutputFile
    from catalog.su3.decomposition.decomposition import decompose_input

    source = files.as_path(file)
    basis, tolerance = basis_named(basis), checked_tolerance(tolerance)
    for given in (source, triplet):
        if given is not None:
            _refuse_to_overwrite(files.as_path(given), files.as_path(output))
    target = OutputFile(output, "change of basis", force=force)
    parsed = _parse(source, triplet)
    with blamed_on(source):
        report = _check_input(parsed, tolerance)
        if not report.ok and not is_a_direct_sum(report):
            return report, None
        parts = decompose_input(parsed, tolerance)
    target.write_change_of_basis(parts, basis)
    # `check` alone leaves a large dense sum's terms unknown.
    terms = dict(Counter(irrep for irrep, _ in parts.terms))
    return replace(report, failures=(), terms=terms, convention=parts.convention), target.path


def _parse(matrices: Any, triplet: Any) -> ParsedInput:
    """Find the generators and their triplet, if any. Each may be in a file or in memory."""
    if triplet is None:
        if _is_a_file(matrices):
            return _read(matrices, inputs.find_generators)
        return inputs.find_generators(inputs.in_memory(matrices))
    find = inputs.find_in_any_basis
    if not _is_a_file(triplet):
        quark = parse_triplet(triplet)
    elif files.as_path(triplet).suffix:
        quark = _read(triplet, find)
    else:  # such as "3", which is refused as a name
        quark = parse_triplet(os.fspath(triplet))
    parsed = _read(matrices, find) if _is_a_file(matrices) else parse_matrices(matrices)
    return parsed._replace(triplet=quark)


def _is_a_file(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _read(file: PathLike, find: inputs.Finder) -> ParsedInput:
    from catalog.formats.check.readers import read_input

    return read_input(files.as_path(file), find)


def _refuse_to_overwrite(source: Path, output: Path) -> None:
    with files.os_errors("read", source):
        is_the_source = source.exists() and output.exists() and source.samefile(output)
    if is_the_source:
        raise InputError(f"{output} holds the matrices that are checked. Give -o another name")


def _check_input(parsed: ParsedInput, tolerance: float | None) -> CheckReport:
    """Verify the generators, and compare a valid irrep with ours."""
    report, converted = verify_input(parsed, tolerance)
    if not report.ok or report.irrep is None:
        return CheckReport(**vars(report), variables=parsed.variables)
    roundings = converted.roundings if tolerance is None else None
    equal = _equal_to_ours(
        converted, report.irrep, tolerance_of_entries(report.tolerance, roundings)
    )
    match: Match
    if equal is not None:
        match, difference = equal
    else:
        match = (
            "reordered" if _has_our_states(parsed, converted, report.irrep, tolerance) else "other"
        )
        difference = None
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
