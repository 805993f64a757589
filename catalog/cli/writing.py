"""Commands that build, audit and mend a catalog."""

from dataclasses import asdict
from typing import Annotated

from typer import Argument, Exit, Option

import catalog
from catalog.cli import progress
from catalog.cli.options import Folder, Jobs, Json, MaxDim, Scheduler
from catalog.cli.output import print_json, say
from catalog.wording import counted, format_size


def build(
    level: Annotated[str | None, Argument(metavar="N", help="The largest p+q.")] = None,
    irrep: Annotated[
        list[str] | None, Option("--irrep", metavar="IRREP", help="This irrep too; repeatable.")
    ] = None,
    max_dim: MaxDim = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Only count, and estimate the space.")
    ] = False,
    folder: Folder = None,
    as_json: Json = False,
) -> None:
    """Build, verify and index what is missing up to p+q = N.

    \b
    Examples:
      su3cat build 10
      su3cat build --irrep 12,3 --irrep 10bar
      su3cat build 100 --dry-run
    """
    from catalog.su3.labels import whole

    max_level = None if level is None else whole(level, "N")
    with progress.shown("building") as meter:
        report = catalog.build(
            folder, max_level, irreps=irrep or (), max_dim=max_dim, jobs=jobs, scheduler=scheduler,
            dry_run=dry_run, progress=meter,
        )  # fmt: skip
    what = f"{counted(len(report.built), 'irrep')} with {counted(report.states, 'state')}"
    present = f"; {report.present:,} already there" if report.present else ""
    if as_json:
        print_json(vars(report) | {"path": str(report.path), "built": len(report.built)})
    elif dry_run:
        print(f"Would build {what} in {report.path}{present}. "
              f"That needs about {format_size(report.size)} of disk space")  # fmt: skip
    elif report.built:
        print(f"Built and verified {what} in {report.path}{present}. {format_size(report.size)}, "
              f"{report.seconds:.1f} s, worst residual {report.max_error:.2g}")  # fmt: skip
    else:
        print(f"Nothing to build: {report.path} has all {report.present:,} of them. "
              f"Worst residual {report.max_error:.2g}")  # fmt: skip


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
        how = "proved exactly" if exact else f"worst residual {report.max_error:.2g}"
        print(f"OK: {counted(report.checked, 'irrep')} and the index are sound, {how}")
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
