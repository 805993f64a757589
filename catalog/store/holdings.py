"""What a catalog holds, in words."""

from collections import Counter
from collections.abc import Collection

from catalog.errors import NotFoundError
from catalog.store.layout import Folder
from catalog.su3.irrep import Irrep
from catalog.wording import counted


def complete_level(irreps: Collection[Irrep]) -> int | None:
    """The largest N such that every irrep with p+q ≤ N is there."""
    per_level, level = Counter(irrep.level for irrep in irreps), 0
    while per_level[level] == level + 1:
        level += 1
    return level - 1 if level else None


def holdings(irreps: Collection[Irrep]) -> str:
    if (level := complete_level(irreps)) is None:
        return counted(len(irreps), "irrep")
    more = len(irreps) - (level + 1) * (level + 2) // 2
    return f"p+q ≤ {level}" + (f" and {counted(more, 'more irrep')}" if more else "")


def not_held(folder: Folder, irrep: Irrep, irreps: Collection[Irrep]) -> NotFoundError:
    return NotFoundError(
        f"{irrep} is not in the catalog at {folder}, which holds {holdings(irreps)}. "
        f"Add it: {folder.command(f'build --irrep {irrep.p},{irrep.q}')}"
    )
