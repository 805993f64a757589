"""Commands that write files for others, and read theirs."""

from typing import Annotated

from typer import Argument, Exit, Option

import catalog
from catalog.cli import progress
from catalog.cli.options import (
    Basis,
    Folder,
    Force,
    Generate,
    IrrepText,
    Jobs,
    Json,
    Output,
    opened,
    representation,
)
from catalog.cli.output import finite, irrep_json, print_json, say
from catalog.wording import counted

_MATCHES = {
    "paper": "The numbers equal ours, in the paper's order and signs",
    "gt": "The numbers equal ours in the Gelfand-Tsetlin basis, another order than the paper's",
    "reordered": "The numbers are not ours: the same states in another order or with other signs",
    "other": "The numbers are not ours: another basis, which mixes states of equal weight",
}


def pack(
    archive: Annotated[str, Argument(metavar="OUT.zip")],
    irreps: Annotated[list[str] | None, Argument(metavar="IRREP...", help="Default: all.")] = None,
    max_level: Annotated[int | None, Option(metavar="N", help="All held with p+q <= N.")] = None,
    force: Force = False,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Write all or a part of the catalog as one zip.

    \b
    Examples:
      su3cat pack all.zip
      su3cat pack few.zip 8 10 10bar 5,3
    """
    with progress.shown("packing") as meter:
        packed = catalog.pack(
            archive, folder, irreps=irreps or (), max_level=max_level, force=force, progress=meter
        )
    if as_json:
        print_json({"packed": [irrep_json(irrep) for irrep in packed]})
    else:
        print(f"Packed {counted(len(packed), 'irrep')} into {archive}")


def unpack(
    archive: Annotated[str, Argument(metavar="IN.zip")],
    dry_run: Annotated[bool, Option("--dry-run", help="Only check the archive.")] = False,
    jobs: Jobs = None,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Check an archive, and merge it into a new or existing catalog.

    \b
    Examples:
      su3cat unpack few.zip --dry-run
      su3cat unpack few.zip -C mine
    """
    with progress.shown("checking") as meter:
        added = catalog.unpack(archive, folder, jobs=jobs, dry_run=dry_run, progress=meter)
    if as_json:
        print_json({"added": [irrep_json(irrep) for irrep in added]})
    elif dry_run:
        print(f"{archive} is sound. It would add {counted(len(added), 'irrep')}")
    else:
        holds = opened(folder).info()["holds"]
        print(
            f"{archive} is sound. Added {counted(len(added), 'irrep')}; the catalog holds {holds}"
        )


def export(
    irrep: IrrepText,
    output: Output,
    basis: Basis = "paper",
    generators: Annotated[str, Option(metavar="TUV|F", help="T, U, V or the hermitian F.")] = "TUV",
    force: Force = False,
    generate: Generate = False,
    folder: Folder = None,
) -> None:
    """Write an irrep as .dat .npz .mat .mtx .wl .tex or .csv.

    \b
    Examples:
      su3cat export 2,1 -o p2q1SU3TUV.dat
      su3cat export 8 -o octet.mat --basis gt --generators F
    """
    rep = representation(irrep, folder, basis, generate)
    for path in catalog.export(rep, output, generators=generators, force=force):
        say(f"Wrote {path}")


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


def plot(
    irrep: IrrepText,
    output: Output,
    kind: Annotated[
        str, Option(metavar="weights|blocks|matrices", help="What to draw.")
    ] = "weights",
    basis: Basis = "paper",
    force: Force = False,
    generate: Generate = False,
    folder: Folder = None,
) -> None:
    """Draw an irrep as .png, .svg or .pdf.

    \b
    Examples:
      su3cat plot 10 -o decuplet.png
      su3cat plot 5,3 -o blocks.pdf --kind blocks
    """
    catalog.plot(representation(irrep, folder, basis, generate), kind, file=output, force=force)
    say(f"Wrote {output}")
