"""What a catalog holds and what it lacks, in words."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from catalog.errors import NotFoundError, warn
from catalog.limits import MAX_COUPLING_LEVEL, MAX_LEVEL
from catalog.store.entries import (
    CouplingEntry,
    Entry,
    IrrepEntry,
    couplings_among,
    irreps_among,
    of_kind,
)
from catalog.store.folder import Folder
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.names import dimension
from catalog.text import counted

_MOST_NAMED = 30

_Kind = TypeVar("_Kind", bound=Entry)


def complete_level(irreps: Collection[Irrep]) -> int | None:
    """Return the largest N such that every irrep with p+q ≤ N is there."""
    per_level = Counter(irrep.level for irrep in irreps)
    level = 0
    while per_level[level] == level + 1:
        level += 1
    return level - 1 if level else None


def irreps_in_words(irreps: Collection[Irrep]) -> str:
    """Describe a set of irreps, as in "p+q ≤ 4 and 2 more irreps"."""
    if (level := complete_level(irreps)) is None:
        return counted(len(irreps), "irrep")
    more = len(irreps) - _count_irreps(level)
    return f"p+q ≤ {level}" + (f" and {counted(more, 'more irrep')}" if more else "")


def _count_irreps(level: int) -> int:
    return (level + 1) * (level + 2) // 2


def _count_products(level: int) -> int:
    irreps = _count_irreps(level)
    return irreps * (irreps + 1) // 2


def couplings_in_words(pairs: Collection[tuple[Irrep, Irrep]]) -> str:
    """Describe a set of products, as in "the couplings of p+q ≤ 2 and 1 more coupling"."""
    per_level = Counter(max(a.level, b.level) for a, b in pairs)
    level = 0  # the first that is incomplete
    count = 0  # of the products below it
    while count + per_level[level] == _count_products(level):
        count += per_level[level]
        level += 1
    if not level:
        return counted(len(pairs), "coupling") if pairs else "no coupling"
    more = len(pairs) - count
    complete = f"the couplings of p+q ≤ {level - 1}"
    return f"{complete} and {counted(more, 'more coupling')}" if more else complete


def in_ranges(entries: Iterable[Entry]) -> str:
    """Name entries, in ranges where they fill whole levels.

    >>> in_ranges(IrrepEntry((p, q)) for p in range(5) for q in range(5) if p + q in (2, 3, 8))
    'p+q = 2 to 3, and (4,4)'
    """
    ordered = sorted(set(entries))
    irreps = of_kind(IrrepEntry, ordered)
    couplings = of_kind(CouplingEntry, ordered)
    irrep_runs, other_irreps = _runs({e: e.irrep.level for e in irreps}, _count_irreps)
    coupling_runs, other_couplings = _runs(
        {e: max(irrep.level for irrep in e.pair) for e in couplings}, _count_products
    )
    parts = [_levels(run) for run in irrep_runs] + _few_of(other_irreps)
    for run in coupling_runs:
        whose = "of" if run.start == 0 else "whose larger factor has"
        parts.append(f"the couplings {whose} {_levels(run)}")
    parts += _few_of(other_couplings)
    if len(parts) < 2:
        return parts[0] if parts else "nothing"
    needs_comma = len(parts) > 2 or irrep_runs or coupling_runs
    return f"{', '.join(parts[:-1])}{',' if needs_comma else ''} and {parts[-1]}"


def _runs(
    levels: Mapping[_Kind, int], count_up_to: Callable[[int], int]
) -> tuple[list[range], list[_Kind]]:
    """Split entries, each given with its level, into runs of whole levels and the rest."""
    runs: list[range] = []
    for level, count in sorted(Counter(levels.values()).items()):
        if count == count_up_to(level) - count_up_to(level - 1):
            start = runs.pop().start if runs and runs[-1].stop == level else level
            runs.append(range(start, level + 1))
    runs = [run for run in runs if run.stop > 1]  # level 0 is one entry, best called by its name
    in_a_run = {level for run in runs for level in run}
    return runs, [entry for entry, level in levels.items() if level not in in_a_run]


def _levels(run: range) -> str:
    if run.start == 0:
        return f"p+q ≤ {run[-1]}"
    return f"p+q = {run.start}" + (f" to {run[-1]}" if len(run) > 1 else "")


def _few_of(entries: Sequence[Entry]) -> list[str]:
    names = [str(entry) for entry in entries[:_MOST_NAMED]]
    if more := len(entries) - len(names):
        names.append(counted(more, f"more {entries[0].NOUN}"))
    return names


def not_held(
    folder: Folder, entry: Entry, held: Iterable[Entry], otherwise: str = ""
) -> NotFoundError:
    """Make the error for an absent entry, with the command that adds it."""
    is_irrep = isinstance(entry, IrrepEntry)
    holds = (
        irreps_in_words(irreps_among(held))
        if is_irrep
        else couplings_in_words(couplings_among(held))
    )
    return NotFoundError(
        f"{entry} is not in the catalog at {folder}, which holds {holds}. {otherwise}"
        f"Add it: {folder.command(f'build {entry.option}')}"
    )


def couplings_within(
    folder: Folder, pairs: list[tuple[Irrep, Irrep]], level: int
) -> list[tuple[Irrep, Irrep]]:
    """Keep the products whose irreps both have p+q ≤ level, and warn if some are missing."""
    within = [(a, b) for a, b in pairs if max(a.level, b.level) <= level]
    if lacking := _count_products(level) - len(within):
        words = f"build --couplings {min(level, MAX_COUPLING_LEVEL)}"
        _warn_of_lack(folder, couplings_in_words(pairs), counted(lacking, "coupling"), words)
    return within


def _within(level: int, max_dim: int | None) -> Iterator[tuple[int, int]]:
    for p in range(level + 1):
        for q in range(level + 1 - p):
            if max_dim is not None and dimension(p, q) > max_dim:
                break
            yield p, q


def warn_if_short(
    folder: Folder,
    irreps: Collection[Irrep],
    *,
    max_level: int | None,
    max_dim: int | None = None,
    triality: int | None = None,
    p: int | None = None,
    q: int | None = None,
) -> None:
    """Say so if these bounds take in irreps that the catalog lacks."""
    if max_level is None and max_dim is None:
        # Only p or only q bounds nothing, but the catalog may end before the first such irrep.
        if (p is None and q is None) or any(p == i.p or q == i.q for i in irreps):
            return
        max_level = (p or 0) + (q or 0)
    held = {(irrep.p, irrep.q) for irrep in irreps}
    level = MAX_LEVEL if max_level is None else min(max_level, MAX_LEVEL)
    lacking = [
        pair
        for pair in _within(level, max_dim)
        if pair not in held
        and p in (None, pair[0])
        and q in (None, pair[1])
        and triality in (None, (pair[0] - pair[1]) % 3)
    ]
    if lacking:
        words = f"build {max(map(sum, lacking))}"
        if max_dim is not None:
            words += f" --max-dim {max_dim}"
        _warn_of_lack(folder, irreps_in_words(irreps), counted(len(lacking), "irrep"), words)


def _warn_of_lack(folder: Folder, holds: str, lacks: str, words: str) -> None:
    warn(
        f"The answer is incomplete: the catalog at {folder} holds {holds}, and lacks {lacks} "
        f"within your bounds. To add what is missing: {folder.command(words)}"
    )
