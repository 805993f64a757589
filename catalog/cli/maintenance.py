"""The commands that keep a catalog: build, verify, repair and remove."""

import os
import re
import sys
from dataclasses import asdict
from functools import partial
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
)
from catalog.cli.output import note, progress_bar, say, warning, warnings_shown_by
from catalog.display.json import entries_json, print_json
from catalog.display.tables import counted_entries
from catalog.text import counted

_BARE_NUMBER = re.compile(r"\s*\d{1,100}\s*")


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
    from catalog.display.reports import build_text, no_room_text

    level, irreps = _level_and_irreps(words or [], max_level)
    max_coupling_level = coupling_level(couplings)
    with progress_bar("building") as bar:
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
        print(build_text(report))
    if not report.fits:
        warning(no_room_text(report))


def _level_and_irreps(words: list[str], max_level: int | None) -> tuple[int | None, list[str]]:
    """Tell the level from the irreps. A bare number could be either, so it must stand alone."""
    number = next((word for word in words if _BARE_NUMBER.fullmatch(word)), None)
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
    from catalog.display.reports import audit_text

    with progress_bar("verifying") as bar:
        report = catalog.audit(path, exact=exact, jobs=jobs, scheduler=scheduler, progress=bar)
    if as_json:
        print_json({"ok": report.ok, "exact": exact, **asdict(report)})
    else:
        print(audit_text(report, exact))
    for remark in report.notes:
        note(remark)
    if not report.ok:
        say(f"{counted(len(report.faults), 'fault')}. {report.remedy}")
        raise Exit(1)


def repair(
    jobs: Jobs = None, wait: Wait = False, path: CatalogFolder = None, as_json: Json = False
) -> None:
    """Rebuild what is damaged or missing, the index included.

    \b
    Example:
      su3cat repair -C theirs
    """
    with progress_bar("repairing") as bar:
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
    yes: Annotated[bool, Option("-y", "--yes", help="Do not ask first.")] = False,
    wait: Wait = False,
    path: CatalogFolder = None,
    as_json: Json = False,
) -> None:
    """Delete irreps and couplings from the catalog, to free the disk.

    At a terminal, it shows what will go and asks first. Afterwards it prints the build command
    that brings the entries back. Removing an irrep leaves its couplings, and the other way round.

    \b
    Examples:
      su3cat remove --above 8 --couplings-above 3 --dry-run
      su3cat remove 9,1 1,9 --coupling 8x27
    """
    from catalog.display.reports import restoring_command

    removal = partial(
        catalog.remove,
        path,
        irreps=irreps or (),
        couplings=coupling or (),
        above=above,
        couplings_above=couplings_above,
    )
    if not (yes or dry_run):
        if _is_at_terminal():
            with warnings_shown_by(lambda _: None):  # the removal itself gives them again
                planned = removal(dry_run=True)
            _ask_to_remove(planned, path, wait)
        else:
            _refuse_possible_pair(irreps or [])
    with warnings_shown_by(note), progress_bar("removing", None) as bar:
        removed = removal(dry_run=dry_run, wait=wait, progress=bar)
    restore = None
    if removed:
        with catalog.Catalog(path) as cat:
            restore = restoring_command(removed, cat, path)
    if as_json:
        print_json({"dry_run": dry_run, **entries_json(removed), "restore": restore})
    elif not removed:
        print("Nothing to remove")
    elif dry_run:
        print(f"Would remove {counted_entries(removed)}: {removed}")
    else:
        print(f"Removed {counted_entries(removed)}: {removed}")
        print(f"To undo this: {restore}")


def _is_at_terminal() -> bool:
    """Tell whether someone can answer a question. Windows takes NUL for a terminal too."""
    if sys.stdin is None or not sys.stdin.isatty():
        return False
    return os.name != "nt" or sys.stderr.isatty()


def _ask_to_remove(planned: "catalog.Entries", path: str | None, wait: bool) -> None:
    """Show what will go, and end the command unless the user agrees."""
    with catalog.Catalog(path) as cat:
        may_grow = wait and cat.info()["unfinished"]
        if not (planned or may_grow):
            return
        say(f"This removes {counted_entries(planned)} from {cat.path}: {planned}")
    if may_grow:
        say("It also removes what the writer that is at work adds to your choice")
    print("Go on? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        say("Nothing was removed")
        raise Exit(1)


def _refuse_possible_pair(words: list[str]) -> None:
    if len(words) == 2 and all(map(_BARE_NUMBER.fullmatch, words)):
        first, second = map(int, words)
        raise catalog.InputError(
            f"{first} {second} could be one pair or two dimensions. For the irrep "
            f"({first},{second}), write {first},{second}. For both dimensions, add --yes"
        )
