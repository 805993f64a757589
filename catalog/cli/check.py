"""`su3cat check`."""

from typing import Annotated

from typer import Argument, Exit, Option

import catalog
from catalog.cli.options import BASIS_NAMES, Force, Json
from catalog.cli.output import note_no_effect, say
from catalog.display.json import print_json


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
    If one wrong matrix explains the failures, it is named first, with what it should be.
    With -o it writes the change of basis to our matrices, and a direct sum is valid too.
    With --triplet, the generators may be in any order, scale or combination.

    \b
    Examples:
      su3cat check p2q1SU3TUV.dat
      su3cat check p2q1SU3TUV.dat -o change.mat --basis gt
      su3cat check octet.mat --triplet quark.mat
    """
    from catalog.display import verdicts  # loads NumPy

    try:
        report = catalog.check(
            file,
            tolerance=tolerance,
            triplet=triplet,
            output=output,
            basis="paper" if basis is None else basis,
            force=force,
        )
    except (catalog.DamagedError, catalog.InputError) as error:
        error.args = (verdicts.with_flags(str(error)),)
        raise
    if as_json:
        print_json(verdicts.verdict_json(report))
    else:
        print(*verdicts.verdict_lines(report), sep="\n")
        if report.variables:
            say(f"Read from: {report.variables}")
        if output is not None:
            say(f"Wrote {report.output}" if report.output else f"{output} was not written")
        for hint in verdicts.verdict_hints(report):
            say(hint)
    if output is None and basis is not None:
        note_no_effect("--basis", "it is the basis of the file that -o writes")
    if output is None and force:
        note_no_effect("--force", "nothing is written without -o")
    if not report.ok:
        raise Exit(1)
