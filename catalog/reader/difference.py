"""How two catalogs differ."""

from dataclasses import dataclass, field

from catalog.files import PathLike
from catalog.reader.catalog import Catalog
from catalog.store.other_index import records_at
from catalog.store.selection import Entries, as_entries
from catalog.text import printable


@dataclass(frozen=True)
class Difference:
    """How two catalogs differ, as `diff` finds it.

    It is true if they differ at all. Its `str` is what ``su3cat diff`` prints.

    Attributes
    ----------
    only_first, only_second : Entries
        The irreps and couplings that only the one side holds.
    different : Entries
        Those that both hold, with other numbers. Every release stores the same numbers, so one of
        the two catalogs is then not sound, and `audit` tells which.

    Examples
    --------
    >>> from catalog import diff, pack
    >>> _ = pack("few.zip", "data/su3", max_level=2, max_coupling_level=2)
    >>> print(diff("data/su3", "few.zip").only_first)
    p+q = 3 to 4, and (1,1) × (2,1)
    """

    only_first: Entries
    only_second: Entries
    different: Entries
    _names: tuple[str, str] = field(default=("the first", "the second"), repr=False, compare=False)

    def __bool__(self) -> bool:
        return bool(self.only_first or self.only_second or self.different)

    def __str__(self) -> str:
        first, second = self._names
        if not self:
            return f"{first} and {second} hold the same entries, with the same numbers"
        lines = [
            (f"Only in {first}", self.only_first),
            (f"Only in {second}", self.only_second),
            ("In both, with other numbers", self.different),
        ]
        return "\n".join(f"{where}: {entries}" for where, entries in lines if entries)


def diff(first: Catalog | PathLike, second: Catalog | PathLike) -> Difference:
    """Compare two catalogs by the fingerprints of their entries.

    Only the indexes are read. Files that were compressed differently therefore count as the same,
    and a damaged file goes unnoticed: that is for `audit` to find.

    Parameters
    ----------
    first, second : Catalog, str or path
        Each is an open catalog, a catalog's folder, a zip archive, or a catalog's ``index.sqlite``
        on its own, under any name.

    Returns
    -------
    Difference
        What only one side holds, and what both hold with other numbers. It is true if they differ.

    Raises
    ------
    NoCatalogError
        If there is no catalog at one of the paths.
    DamagedError
        If an index or an archive cannot be read.
    VersionError
        If one side has a format that is newer than this release.

    Examples
    --------
    >>> from catalog import pack
    >>> _ = pack("octet.zip", "data/su3", irreps=["8"])
    >>> change = diff("octet.zip", "data/su3/index.sqlite")
    >>> bool(change), bool(change.only_first), len(change.only_second.irreps)
    (True, False, 14)
    """
    ours, theirs = records_at(first), records_at(second)
    both = ours.keys() & theirs.keys()
    return Difference(
        as_entries(ours.keys() - both),
        as_entries(theirs.keys() - both),
        as_entries(entry for entry in both if ours[entry].fingerprint != theirs[entry].fingerprint),
        (_name_of(first), _name_of(second)),
    )


def _name_of(side: Catalog | PathLike) -> str:
    return printable(str(side.path if isinstance(side, Catalog) else side))
