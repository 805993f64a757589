"""Reading the generators from an HDF5 file: a catalog's, an export, or any with them in a group."""

import re
from pathlib import Path

from catalog.errors import InputError
from catalog.files import quoted
from catalog.store.h5.foreign import ForeignGroup, root_group
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.verification.inputs import (
    WHAT_WOULD_DO,
    Finder,
    NoMatricesError,
    ParsedInput,
    Variables,
    listing,
)
from catalog.text import first_few

# The groups of an exported file.
_IRREP = re.compile(r"p([0-9]{1,4})q([0-9]{1,4})")
_COUPLING = re.compile(r"p\d+q\d+xp\d+q\d+")
_MOST_NAMED = 5


def read_generators(path: Path, find: Finder) -> ParsedInput:
    """Find the generators in a file. In an export, the name of their group is a claim."""
    with root_group(path.read_bytes()) as root:
        if "terms" in root.shapes and "p1" in root.shapes:
            raise InputError(
                "it holds a coupling, not generators. su3cat verify checks its catalog"
            )
        exported = _exported_irrep(root, path)
        parsed = _search(root, find)
        return parsed._replace(claim=parsed.claim or exported)


def _exported_irrep(root: ForeignGroup, path: Path) -> Irrep | None:
    """Return the irrep of an exported file, or None for any other file. Refuse one of several."""
    if "fingerprint" not in root.shapes:
        return None
    groups = [match for name in root.members if (match := _IRREP.fullmatch(name))]
    if len(groups) > 1:
        named = first_few([group[0] for group in groups], _MOST_NAMED)
        last = groups[-1][0]
        raise InputError(
            f"it holds {len(groups):,} irreps ({named}), and a check takes one. Copy one to a file "
            f"of its own, as in: h5copy -i {quoted(path)} -s {last} -o {last}.h5 -d {last}"
        )
    if not groups and any(map(_COUPLING.fullmatch, root.members)):
        raise InputError("it holds only coefficients of couplings, and no generators")
    return Irrep(*map(int, groups[0].groups())) if groups else None


def _search(root: ForeignGroup, find: Finder) -> ParsedInput:
    """Find the generators in the root, or else in the only group that has any."""
    found, lacking = {}, {}
    for name, group in root.walk():
        variables = Variables(group.shapes, group.load)
        try:
            found[name] = find(variables)
        except NoMatricesError as error:
            lacking[name] = variables, error
        if "/" in found:
            break
    if len(found) > 1:
        named = first_few(list(found), _MOST_NAMED)
        raise InputError(f"the groups {named} each hold generators. Save one a file")
    if found:
        return next(iter(found.values()))
    if len(lacking) == 1:  # with no other group to try, its own error says best what is lacking
        raise lacking["/"][1]
    listed = list(lacking.items())[:_MOST_NAMED]
    held = "; ".join(f"{name}: {listing(variables)}" for name, (variables, _) in listed)
    raise InputError(f"no generators found among {held}. {WHAT_WOULD_DO}")
