"""`su3cat verify` and `su3cat repair`."""

from dataclasses import asdict
from typing import Annotated

from typer import Exit, Option

import catalog
from catalog.cli.options import (
    Folder,
    Jobs,
    Json,
    Scheduler,
)
from catalog.cli.printing import progress
from catalog.cli.printing.output import print_json, say
from catalog.wording import counted


def verify(
    exact: Annotated[bool, Option("--exact", help="Also prove it in integer arithmetic.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Audit files, index and mathematics; change nothing.

    Lists every fault, and exits with 1 if there is any.

    \b
    Examples:
      su3cat verify
      su3cat verify --exact -C theirs
    """
    from catalog.store.layout import Folder as Place

    with progress.shown("verifying") as meter:
        report = catalog.audit(folder, exact=exact, jobs=jobs, scheduler=scheduler, progress=meter)
    if as_json:
        print_json({"ok": report.ok, "exact": exact, **asdict(report)})
    elif report.ok:
        how = f"worst residual {report.max_error:.2g}"
        if exact:
            how = (
                "the irreps proved, and the couplings recomputed, exactly"
                if report.couplings
                else "proved exactly"
            )
        couplings = f", {counted(report.couplings, 'coupling')}" * bool(report.couplings)
        print(f"OK: {counted(report.checked, 'irrep')}{couplings} and the index are sound, {how}")
    else:
        print(*report.faults, sep="\n")
    for note in report.notes:
        say(f"note: {note}")
    if not report.ok:
        say(f"{counted(len(report.faults), 'fault')}. Run: {Place.at(folder).command('repair')}")
        raise Exit(1)


def repair(jobs: Jobs = None, folder: Folder = None, as_json: Json = False) -> None:
    """Rebuild what is damaged or missing, the index included.

    \b
    Example:
      su3cat repair -C theirs
    """
    with progress.shown("repairing") as meter:
        mended = catalog.repair(folder, jobs=jobs, progress=meter)
    if as_json:
        print_json({"mended": mended})
    else:
        print(
            *mended,
            f"Mended {counted(len(mended), 'fault')}" if mended else "No fault found",
            sep="\n",
        )
