"""`su3cat check`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import catalog
from catalog.cli.options import (
    BASIS_NAMES,
    Force,
    Json,
)
from catalog.cli.output import note_no_effect, say
from catalog.display.json import irrep_json, print_json

if TYPE_CHECKING:
    from catalog import CheckReport


_MATCHES = {
    "paper": "equal ours, in the paper's order and signs",
    "gt": "equal ours in the Gelfand-Tsetlin basis, another order than the paper's",
    "de-swart": "equal ours in de Swart's basis, with other signs than the paper's",
    "cartesian": "equal ours in the Cartesian basis, that of Feynman rules and lattice codes",
    "reordered": "are not ours: the same states in another order or with other phases",
    "other": "are not ours: they are in another basis",
}
_LIKE_ROUNDING = 0.05  # a residual below this may come from numbers that were rounded


def check(
    file: Annotated[
        str, Argument(metavar="FILE", help="A .dat .txt .csv .npy .npz .mat .mtx or .h5 file.")
    ],
    triplet: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="The 3x3 matrices that the same program uses for a quark, in the same order.",
        ),
    ] = None,
    tolerance: Annotated[
        float | None, Option(metavar="X", help="Default: fit for the file's precision.")
    ] = None,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write the change of basis: .npz .mat .h5."),
    ] = None,
    basis: Annotated[
        str | None,
        Option(metavar=BASIS_NAMES, help="Our basis, for -o. Default: paper."),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Verify someone else's matrices and name the irrep.

    Exits with 1 unless they are a valid irrep, in whatever basis or usual convention.
    With -o it writes the change of basis to our matrices, and a direct sum is valid too.
    With --triplet, the generators may be in any order, scale or combination.

    \b
    Examples:
      su3cat check p2q1SU3TUV.dat
      su3cat check p2q1SU3TUV.dat -o change.mat --basis gt
      su3cat check octet.mat --triplet quark.mat
    """
    if output is None:
        _note_unused(basis, force)
        report, written = catalog.check(file, tolerance=tolerance, triplet=triplet), None
    else:
        from catalog.formats.check.check import check_and_write

        report, written = check_and_write(
            file,
            output,
            basis="paper" if basis is None else basis,
            tolerance=tolerance,
            triplet=triplet,
            force=force,
        )
    if as_json:
        _print_verdict_json(report, written)
    else:
        _print_verdict(report)
        _say_notes(report, output, written)
    if not report.ok:
        raise Exit(1)


def _print_verdict_json(report: "CheckReport", written: Path | None) -> None:
    terms = report.terms and [
        {**irrep_json(term), "multiplicity": count} for term, count in report.terms.items()
    ]
    print_json(
        {
            "ok": report.ok,
            **vars(report),
            "irrep": report.irrep and irrep_json(report.irrep),
            "terms": terms,
            "max_error": report.max_error if math.isfinite(report.max_error) else None,
            "output": written and str(written),
        }
    )


def _print_verdict(report: "CheckReport") -> None:
    from catalog.su3.verification.identify import sum_in_words

    residual = f"residual {report.max_error:.2g}, tolerance {report.tolerance:.2g}"
    if report.ok and report.irrep is not None:
        print(f"Valid: the irrep {report.irrep} = {report.irrep.name} ({residual})")
    elif report.ok and report.terms:
        print(f"Valid: the direct sum {sum_in_words(report.terms)} ({residual})")
    else:
        print(f"Not valid ({residual}):", *report.failures, sep="\n  ")
    if report.convention:
        print(f"Another convention: they are {report.convention}")
    if report.match is not None:
        subject = "Once converted, the numbers" if report.converted_match else "The numbers"
        difference = f" (to {report.difference:.2g})" if report.difference else ""
        print(f"{subject} {_MATCHES[report.converted_match or report.match]}{difference}")


def _say_notes(report: "CheckReport", output: str | None, written: Path | None) -> None:
    from catalog.su3.verification.irreps import is_a_direct_sum

    if report.variables:
        say(f"Read from: {report.variables}")
    only_order = all(failure.startswith("order:") for failure in report.failures)
    if report.tolerance < report.max_error < _LIKE_ROUNDING and not only_order:
        say("If the numbers were once rounded more than the file shows, set --tolerance")
    if written:
        say(f"Wrote {written}")
    elif output is not None:
        say(f"{output} was not written")
    elif is_a_direct_sum(report):
        say("For the change of basis that takes the sum apart, add -o FILE.npz")


def _note_unused(basis: str | None, force: bool) -> None:
    from catalog.su3.matrices.bases import basis_named

    if basis is not None:
        basis_named(basis)
        note_no_effect("--basis", "it is the basis of the file that -o writes")
    if force:
        note_no_effect("--force", "nothing is written without -o")
