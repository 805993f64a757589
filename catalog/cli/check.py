"""`su3cat check`."""

from typing import Annotated

from typer import Argument, Exit, Option

import catalog
from catalog.cli.options import (
    Json,
)
from catalog.cli.printing.output import finite, irrep_json, print_json, say

_MATCHES = {
    "paper": "The numbers equal ours, in the paper's order and signs",
    "gt": "The numbers equal ours in the Gelfand-Tsetlin basis, another order than the paper's",
    "reordered": "The numbers are not ours: the same states in another order or with other signs",
    "other": "The numbers are not ours: another basis, which mixes states of equal weight",
}


def check(
    file: Annotated[str, Argument(metavar="FILE", help="A .dat, .npz, .mat or .h5 file.")],
    tolerance: Annotated[
        float | None, Option(metavar="X", help="Default: fit for the file's precision.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Verify someone else's matrices and name the irrep.

    Exits with 1 unless they are a valid irrep, in our order and signs or not.

    \b
    Example:
      su3cat check p2q1SU3TUV.dat
    """
    report = catalog.check(file, tolerance=tolerance)
    residual = f"residual {report.max_error:.2g}, tolerance {report.tolerance:.2g}"
    if as_json:
        irrep = report.irrep and irrep_json(report.irrep)
        print_json(
            {"ok": report.ok, **vars(report), "irrep": irrep, "max_error": finite(report.max_error)}
        )
    elif report.irrep is not None and report.match is not None:
        print(f"Valid: the irrep {report.irrep} = {report.irrep.name} ({residual})")
        within = "" if not report.difference else f" (to {report.difference:.2g})"
        print(_MATCHES[report.match] + within)
    else:
        print(f"Not valid ({residual}):", *report.failures, sep="\n  ")
        if report.tolerance < report.max_error < 1e-3:
            say("If the numbers were once rounded more than the file shows, set --tolerance")
    if not report.ok:
        raise Exit(1)
