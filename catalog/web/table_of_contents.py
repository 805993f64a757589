"""The page's table of contents: every entry by name, and the words for its bases and conventions.

It is all that the home view and the search need, so it is decoded when the page opens.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import count, takewhile
from math import comb
from typing import Literal

from catalog import Irrep, __version__
from catalog.display.encoded.encoder import Json, page_key
from catalog.display.encoded.irrep_entry import GENERATORS
from catalog.display.encoded.product_entry import MOST_STATES_FOR_SUMS, factors_and_copies
from catalog.display.encoded.sign_choices import described_bases, described_conventions
from catalog.display.irreps import note_on_name
from catalog.limits import MAX_COUPLING_LEVEL, MAX_FACTORS, MAX_LEVEL
from catalog.text import counted
from catalog.version import SOURCE
from catalog.web.particles import particles
from catalog.web.sizes import PageEntry, page_limits

# What the page has of an entry. One that is too large has its card, and fits in no page.
Availability = Literal["numbers", "card", "too-large"]

# Up to this dimension every irrep has a card, so the search can offer the nearest to a wrong name.
_NAMED_UP_TO = 1000
_MOST_IN_THE_SUMMARY = 4


def _summary(entries: Collection[PageEntry]) -> str:
    """Say in a sentence which entries the page lists."""
    irreps = [entry for entry in entries if len(entry) == 1]
    products = [entry for entry in entries if len(entry) == 2]
    parts = []
    if irreps:
        parts.append(_in_words(irreps, "irrep", lambda irreps: irreps))
    if products:
        parts.append(_in_words(products, "product", lambda irreps: comb(irreps + 1, 2)))
    return f"This atlas has {', and '.join(parts)}."


def _in_words(entries: Collection[PageEntry], noun: str, made_of: Callable[[int], int]) -> str:
    """Name a few entries of one kind, or else say up to which p+q they are complete.

    `made_of` gives how many such entries can be made of a number of irreps.
    """
    if len(entries) <= _MOST_IN_THE_SUMMARY:
        *others, last = map(_name, entries)
        return f"the {noun}s {', '.join(others)} and {last}" if others else f"the {noun} {last}"
    per_level = Counter(max(irrep.level for irrep in entry) for entry in entries)
    level = complete = 0  # the first level that is incomplete, and the entries below it
    while complete + per_level[level] == made_of(comb(level + 2, 2)):
        complete += per_level[level]
        level += 1
    if level < 2:
        return counted(len(entries), noun)
    more = len(entries) - complete
    whole = f"the {noun}s of p+q ≤ {level - 1}"
    return f"{whole} and {counted(more, f'more {noun}')}" if more else whole


def _name(entry: PageEntry) -> str:
    if len(entry) == 1:
        return f"{entry[0].name} = {entry[0]}"
    return " × ".join(irrep.name for irrep in sorted(entry, key=lambda x: (-x.dim, x.q)))


def _small_irreps() -> Iterator[Irrep]:
    def is_small(irrep: Irrep) -> bool:
        return irrep.dim <= _NAMED_UP_TO

    for first_in_row in takewhile(is_small, (Irrep(p, 0) for p in count())):
        yield from takewhile(is_small, (Irrep(first_in_row.p, q) for q in count()))


def _irrep_line(irrep: Irrep, availability: str, fingerprint: str) -> Json:
    return {
        "key": page_key(irrep),
        "p": irrep.p,
        "q": irrep.q,
        "name": irrep.name,
        "nameNote": note_on_name(irrep),
        "young": [irrep.level, irrep.q],
        "dim": irrep.dim,
        "level": irrep.level,
        "triality": irrep.triality,
        "casimir2": str(irrep.casimir2),
        "casimir3": str(irrep.casimir3),
        "dynkinIndex": str(irrep.dynkin_index),
        "conjugate": page_key(irrep.conjugate),
        "fingerprint": fingerprint,
        "availability": availability,
    }


def _irrep_lines(
    listed: Mapping[PageEntry, Availability], fingerprints: Mapping[Irrep, str]
) -> list[Json]:
    """Describe the irreps that are listed, those that they lead to, and all the small ones."""
    named = set(_small_irreps())
    for entry in listed:
        named.update(entry)
        if len(entry) == 2:
            named.update(entry[0] * entry[1])
    named.update([irrep.conjugate for irrep in named])
    return [
        _irrep_line(irrep, listed.get((irrep,), "absent"), fingerprints.get(irrep, ""))
        for irrep in sorted(named, key=lambda irrep: (irrep.dim, irrep.casimir2, irrep.q))
    ]


def _product_line(first: Irrep, second: Irrep, availability: Availability) -> Json:
    factors, _ = factors_and_copies(first, second)
    return {
        "key": page_key(first, second),
        "first": page_key(first),
        "second": page_key(second),
        "terms": {page_key(term): copies for term, copies in (first * second).items()},
        "states": first.dim * second.dim,
        "factors": factors,
        "availability": availability,
    }


def _product_lines(listed: Mapping[PageEntry, Availability]) -> list[Json]:
    """Describe the products by rising size, and those with a singlet as a factor last."""

    def rank(entry: PageEntry) -> tuple[bool, int, int]:
        first, second = entry
        return first.dim == 1, first.dim * second.dim, first.q + second.q

    products = sorted((entry for entry in listed if len(entry) == 2), key=rank)
    return [_product_line(first, second, listed[first, second]) for first, second in products]


def table_of_contents(
    listed: Mapping[PageEntry, Availability], fingerprints: Mapping[Irrep, str]
) -> Json:
    """Describe these entries. `static/scripts/data.js` has the type of the result."""
    return {
        "version": __version__,
        "source": SOURCE,
        "summary": _summary(listed),
        "bases": described_bases(),
        "conventions": described_conventions(),
        "generators": GENERATORS,
        "particles": particles(),
        "namesEveryIrrepUpTo": _NAMED_UP_TO,
        "maxLevel": MAX_LEVEL,
        "limits": page_limits() | {"factors": MAX_FACTORS, "couplingLevel": MAX_COUPLING_LEVEL},
        "mostStatesForSums": MOST_STATES_FOR_SUMS,
        "irreps": _irrep_lines(listed, fingerprints),
        "products": _product_lines(listed),
    }
