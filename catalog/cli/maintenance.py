"""The commands that keep a catalog: build, verify, repair and remove."""

from dataclasses import asdict
from typing import Annotated

from typer import Argument, Exit, Option

import catalog
from catalog.cli.options import (
    CatalogFolder,
    CatalogPath,
    ChosenLevel,
    CouplingLevel,
    Jobs,
    Json,
    MaxDim,
    Products,
    Scheduler,
    Wait,
    coupling_level,
    waits_noted,
)
from catalog.cli.output import note, progress_bar, say, warning, warnings_shown_by
from catalog.display.json import entries_json, print_json
from catalog.display.tables import counted_entries
from catalog.text import counted, format_size


def build(
    words: Annotated[
        list[str] | None,
        Argument(metavar="N|IRREP...", help="The largest p+q, or irreps such as 12,3 or 10bar."),
    ] = None,
    max_level: ChosenLevel = None,
    irrep: Annotated[
        list[str] | None, Option("--irrep", metavar="IRREP", help="This irrep too; repeatable.")
    ] = None,
    max_dim: MaxDim = None,
    couplings: CouplingLevel = None,
    coupling: Products = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Only count, and estimate the space.")
    ] = False,
    wait: Wait = False,
    path: CatalogFolder = None,
    as_json: Json = False,
) -> None:
    """Build and verify the missing irreps and couplings.

    A number alone is the largest p+q, so build 8 is build --max-level 8. The octet is 1,1.

    \b
    Examples:
      su3cat build 10
      su3cat build --couplings 2 --coupling 8x10
      su3cat build 12,3 10bar --max-level 4
      su3cat build 100 --dry-run
    """
    from catalog.pipeline.build import summary
    from catalog.store.folder import Folder

    level, irreps = _level_and_irreps(words or [], max_level)
    max_coupling_level = coupling_level(couplings)
    with waits_noted(), progress_bar("building") as bar:
        report = catalog.build(
            path,
            level,
            irreps=[*irreps, *(irrep or ())],
            max_dim=max_dim,
            max_coupling_level=max_coupling_level,
            couplings=coupling or (),
            jobs=jobs,
            scheduler=scheduler,
            dry_run=dry_run,
            progress=bar,
            wait=wait,
        )
    if as_json:
        counts = {"built": len(report.built), "couplings": len(report.couplings)}
        print_json(vars(report) | {"path": str(report.path), **counts})
    else:
        print(summary(report))
    if not report.fits:
        free = format_size(Folder.at(path).free_space())
        warning(
            f"That will not fit: only {free} is free there, and the index needs room for "
            "two drafts. Ask for less, or choose another disk with -C"
        )


def _level_and_irreps(words: list[str], max_level: int | None) -> tuple[int | None, list[str]]:
    """Tell the level from the irreps. A bare number could be either, so it must stand alone."""
    number = next((word for word in words if word.strip().isdecimal()), None)
    if number is None:
        return max_level, words
    if len(words) > 1 or max_level is not None:
        raise catalog.InputError(
            f"{number} could be a level or an irrep here. For every irrep with p+q ≤ {number}, "
            f"give --max-level {number}. For the irrep of that dimension, give --irrep {number}, "
            "or write it as p,q"
        )
    return int(number), []


def verify(
    exact: Annotated[bool, Option("--exact", help="Also prove it in integer arithmetic.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    path: CatalogPath = None,
    as_json: Json = False,
) -> None:
    """Audit files, index and mathematics; change nothing.

    Lists every fault, and exits with 1 if there is any.

    \b
    Examples:
      su3cat verify
      su3cat verify --exact -C theirs
    """
    from catalog.store.archive import folder_or_archive

    with progress_bar("verifying") as bar:
        report = catalog.audit(path, exact=exact, jobs=jobs, scheduler=scheduler, progress=bar)
    if as_json:
        print_json({"ok": report.ok, "exact": exact, **asdict(report)})
    elif report.ok:
        print(_all_sound(report, exact))
    else:
        print(*report.faults, sep="\n")
    for remark in report.notes:
        note(remark)
    if not report.ok:
        say(f"{counted(len(report.faults), 'fault')}. {folder_or_archive(path).remedy}")
        raise Exit(1)


def _all_sound(report: "catalog.AuditReport", exact: bool) -> str:
    what = counted(report.checked, "irrep")
    if report.couplings:
        what += f", {counted(report.couplings, 'coupling')}"
    if not exact:
        how = f"worst residual {report.max_error:.2g}"
    elif report.couplings:
        how = "the irreps proved, and the couplings recomputed, exactly"
    else:
        how = "proved exactly"
    return f"OK: {what} and the index are sound, {how}"


def repair(
    jobs: Jobs = None, wait: Wait = False, path: CatalogFolder = None, as_json: Json = False
) -> None:
    """Rebuild what is damaged or missing, the index included.

    \b
    Example:
      su3cat repair -C theirs
    """
    with waits_noted(), progress_bar("repairing") as bar:
        mended = catalog.repair(path, jobs=jobs, progress=bar, wait=wait)
    if as_json:
        print_json({"mended": mended})
    elif mended:
        print(*mended, f"Mended {counted(len(mended), 'fault')}", sep="\n")
    else:
        print("No fault found")


def remove(
    irreps: Annotated[
        list[str] | None, Argument(metavar="IRREP...", help="The irreps to remove.")
    ] = None,
    coupling: Products = None,
    above: Annotated[int | None, Option(metavar="N", help="Every irrep with p+q > N.")] = None,
    couplings_above: Annotated[
        int | None, Option(metavar="K", help="Every product with a factor of p+q > K.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only say what would go.")] = False,
    wait: Wait = False,
    path: CatalogFolder = None,
    as_json: Json = False,
) -> None:
    """Delete irreps and couplings from the catalog, to free the disk.

    Removing an irrep leaves its couplings, and the other way round. build brings either back.

    \b
    Examples:
      su3cat remove --above 8 --couplings-above 3 --dry-run
      su3cat remove 9,1 1,9 --coupling 8x27
    """
    with waits_noted(), warnings_shown_by(note), progress_bar("removing", None) as bar:
        removed = catalog.remove(
            path,
            irreps=irreps or (),
            couplings=coupling or (),
            above=above,
            couplings_above=couplings_above,
            dry_run=dry_run,
            wait=wait,
            progress=bar,
        )
    if as_json:
        print_json({"dry_run": dry_run, **entries_json(removed)})
    elif not removed:
        print("Nothing to remove")
    else:
        print(f"{'Would remove' if dry_run else 'Removed'} {counted_entries(removed)}: {removed}")
