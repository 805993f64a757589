"""What building, verifying and removing have done, as text and HTML."""

from typing import TYPE_CHECKING

from catalog.files import free_space
from catalog.store.entries import CouplingEntry, Entry, IrrepEntry
from catalog.store.folder import Folder
from catalog.store.selection import build_command
from catalog.text import counted, first_few, format_size, html_table

if TYPE_CHECKING:
    from collections.abc import Iterable

    from catalog import AuditReport, BuildReport, Catalog, Entries, Irrep


def build_text(report: "BuildReport") -> str:
    """Say what was built or would be, in a sentence or two."""
    kinds = []
    if report.built:
        irreps = counted(len(report.built), "irrep")
        kinds.append(f"{irreps} with {counted(report.states, 'state')}")
    if report.couplings:
        couplings = counted(len(report.couplings), "coupling")
        kinds.append(f"{couplings} with {counted(report.factors, 'factor')}")
    there = report.present + report.couplings_present
    what = f"{' and '.join(kinds) or 'nothing'} in {report.path}"
    if there:
        what += f"; {there:,} already there"
    size = format_size(report.size)
    if report.max_error is None:  # a dry run
        return f"Would build {what}. That needs about {size} of disk space"
    residual = f"residual {report.max_error:.2g}"
    if kinds:
        return f"Built and verified {what}. {size}, {report.seconds:.1f} s, worst {residual}"
    return f"Nothing to build: {report.path} has all {there:,} of them. Worst {residual}"


def no_room_text(report: "BuildReport") -> str:
    """Say that what a dry run has planned will not fit."""
    free = format_size(free_space(report.path))
    return (
        f"That will not fit: only {free} is free there, and the index needs room for "
        "two drafts. Ask for less, or choose another disk with -C"
    )


def build_html(report: "BuildReport") -> str:
    """Give a notebook the text of a build, with the names of the first few entries."""
    rows = {}
    if report.built:
        # As names are listed: 15, 15bar, 15', 15'bar.
        irreps = sorted(report.built, key=lambda irrep: (irrep.dim, irrep.level, irrep.q))
        rows["irreps"] = first_few([irrep.name for irrep in irreps])
    if report.couplings:
        pairs = sorted(report.couplings, key=lambda pair: pair[0].dim * pair[1].dim)
        rows["couplings"] = first_few([f"{a.name} × {b.name}" for a, b in pairs])
    if not report.fits:
        rows["warning"] = "That will not fit into the free disk space"
    return html_table(build_text(report), rows)


def audit_text(report: "AuditReport", exact: bool) -> str:
    """List an audit's faults, or say what it has found to be sound."""
    if report.faults:
        return "\n".join(report.faults)
    what = counted(report.checked, "irrep")
    if report.couplings:
        what += f", {counted(report.couplings, 'coupling')}"
    if not exact:
        how = f"worst residual {report.max_error:.2g}"
    elif report.couplings:
        how = "the irreps proved, and the couplings recomputed, exactly"
    else:
        how = "proved exactly"
    verdict = "Unfinished, but not damaged" if report.unfinished else "OK"
    return f"{verdict}: {what} and the index are sound, {how}"


def restoring_command(removed: "Entries", cat: "Catalog", path: str | None) -> str:
    """Spell the command that brings entries back into `cat`, which the user has named by `path`."""
    gone = _catalog_entries(removed.irreps, removed.couplings)
    return build_command(Folder.at(path), gone, _catalog_entries(cat.irreps(), cat.couplings()))


def _catalog_entries(
    irreps: "Iterable[Irrep]", pairs: "Iterable[tuple[Irrep, Irrep]]"
) -> set[Entry]:
    return {*map(IrrepEntry.of, irreps), *(CouplingEntry.of(*pair) for pair in pairs)}
