"""Reading the generators from an HDF5 file: a catalog's, an export, or any with them in a group."""

import re
from pathlib import Path

from catalog.errors import InputError
from catalog.store.h5.foreign import groups_of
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
_IRREP = re.compile(r"p(\d+)q(\d+)")
_COUPLING = re.compile(r"p\d+q\d+xp\d+q\d+")
_MOST_NAMED = 5


def read_generators(path: Path, find: Finder) -> ParsedInput:
    """Find the generators in the file's root, or else in the only group that has any."""
    with groups_of(path.read_bytes()) as groups:
        by_group = {name: Variables(group.shapes, group.load) for name, group in groups.items()}
        _require_one_irrep(by_group["/"])
        found = {}
        for name, variables in by_group.items():
            try:
                found[name] = find(variables)
            except NoMatricesError:
                if len(by_group) == 1:  # with no other group to try, it says best what is lacking
                    raise
            if name == "/" and found:
                break
        if len(found) > 1:
            named = first_few(list(found), _MOST_NAMED)
            raise InputError(f"the groups {named} each hold generators. Save one a file")
        if not found:
            listed = list(by_group.items())[:_MOST_NAMED]
            held = "; ".join(f"{name}: {listing(variables)}" for name, variables in listed)
            raise InputError(f"no generators found among {held}. {WHAT_WOULD_DO}")
        return next(iter(found.values()))


def _require_one_irrep(root: Variables) -> None:
    """Refuse a file of ours that holds several irreps, or only couplings, before any is read."""
    if "terms" in root.shapes and "p1" in root.shapes:
        raise InputError("it holds a coupling, not generators. su3cat verify checks its catalog")
    if "fingerprint" not in root.shapes:
        return
    irreps = [match for name in root.shapes if (match := _IRREP.fullmatch(name))]
    if len(irreps) > 1:
        p, q = irreps[-1].groups()
        raise InputError(
            f"it holds {len(irreps):,} irreps, {first_few([m[0] for m in irreps], _MOST_NAMED)}, "
            f"and a check takes one. Export one alone, as in: su3cat export {p},{q} -o p{p}q{q}.h5"
        )
    if not irreps and any(map(_COUPLING.fullmatch, root.shapes)):
        raise InputError("it holds only coefficients of couplings, and no generators")
