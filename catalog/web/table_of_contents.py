"""The page's index: every entry by name, and the words for its bases and conventions.

It is all that the home view and the search need, so it is decoded when the page opens.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, takewhile
from typing import Literal

from catalog.display.encoded.encoder import Json, page_key
from catalog.display.encoded.irrep_entry import GENERATORS
from catalog.display.encoded.product_entry import MOST_STATES_FOR_SUMS
from catalog.limits import MAX_LEVEL
from catalog.store.entries import CouplingEntry, Entry, IrrepEntry, couplings_among, irreps_among
from catalog.store.inventory import coupling_holdings, holdings
from catalog.su3.coupling.conventions import CATALOG, CONVENTIONS, own_basis
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.names import WORDS
from catalog.su3.matrices.bases import BASES
from catalog.version import SOURCE, __version__
from catalog.web.particles import particles

# What the page has of an entry. One that is too large has its card, and fits in no page.
Availability = Literal["numbers", "card", "too-large"]

# Up to this dimension the page knows every irrep by name, so its search can tell what is none.
_NAMED_UP_TO = 1000

# For each: its name on a button, its name in a sentence, and what a visitor must know of it.
_BASES = {
    "paper": (
        "Shurtleff",
        "Shurtleff’s basis",
        "The order and signs of the paper arXiv:0908.3864. Multiplets come by rising isospin, so "
        "the triplet’s rows are the strange, the up and the down quark, which is not Gell-Mann’s "
        "order. For q > p, each F is minus the transpose of that of (q,p).",
    ),
    "gt": (
        "Gelfand–Tsetlin",
        "the Gelfand–Tsetlin basis",
        "States come by falling Gelfand–Tsetlin pattern, with signs such that T₊ and U₊ have no "
        "negative entry. The triplet’s rows are the up, the down and the strange quark, and its F "
        "are Gell-Mann’s λ/2.",
    ),
    "de-swart": (
        "de Swart",
        "de Swart’s basis",
        "The signs of particle physics, such that T₊ and V₊ have no negative entry, in the "
        "Gelfand–Tsetlin order. The triplet’s rows are the up, the down and the strange quark.",
    ),
    "cartesian": (
        "Cartesian",
        "the Cartesian basis",
        "The indices of textbooks and Feynman rules. A quark has F = λ/2, an antiquark −λ*/2, and "
        "a gluon −i f, with Gell-Mann’s indices 1 … 8 as the rows 0 … 7. For p > q it is the "
        "Gelfand–Tsetlin basis, and for q > p each F is minus the complex conjugate of that of "
        "(q,p). For p = q > 0 a row combines two opposite weights, so that every F is imaginary.",
    ),
}
_CONVENTIONS = {
    "catalog": (
        "Catalog",
        "the catalog’s convention",
        "The factors that fit the Gelfand–Tsetlin signs. Some differ in sign from those of the "
        "Particle Data Group. In 8⊗8, the first octet is the symmetric one (d).",
    ),
    "de-swart": (
        "de Swart (PDG)",
        "de Swart’s convention",
        "The signs of particle physics, as in the tables of de Swart and of the Particle Data "
        "Group. In 8⊗8, the first octet is the symmetric one (d).",
    ),
    "draayer-akiyama": (
        "Draayer–Akiyama",
        "Draayer and Akiyama’s convention",
        "The copies and signs of nuclear physics, which writes (λ,μ) for (p,q), Λ for the isospin "
        "and ε for −3Y. In 8⊗8, the first octet is the antisymmetric one (f). Exchanging the "
        "two factors mixes the copies of an irrep.",
    ),
}


def summary_of(listed: Mapping[Entry, Availability]) -> str:
    """Say in a sentence which entries the page lists."""
    irreps, pairs = irreps_among(listed), couplings_among(listed)
    parts = []
    if irreps:
        words = holdings(irreps)
        parts.append(f"the irreps of {words}" if words.startswith("p+q") else words)
    if pairs:
        parts.append(coupling_holdings(pairs).replace("coupling", "product"))
    return f"This atlas has {', and '.join(parts)}."


def _described(name: str, words: tuple[str, str, str]) -> Json:
    return {"id": name, **dict(zip(("name", "phrase", "description"), words, strict=True))}


def _described_convention(name: str) -> Json:
    """Add the basis in which the factors give the coefficients, and that of `couple --states`."""
    usual = "paper" if name == CATALOG else own_basis(name)
    return _described(name, _CONVENTIONS[name]) | {"ownBasis": own_basis(name), "usualBasis": usual}


def _small_irreps() -> Iterator[Irrep]:
    def is_small(irrep: Irrep) -> bool:
        return irrep.dim <= _NAMED_UP_TO

    for first_in_row in takewhile(is_small, (Irrep(p, 0) for p in count())):
        yield from takewhile(is_small, (Irrep(first_in_row.p, q) for q in count()))


def _irrep_line(irrep: Irrep, words: list[str], availability: str) -> Json:
    return {
        "key": page_key(irrep),
        "p": irrep.p,
        "q": irrep.q,
        "name": irrep.name,
        "words": words,
        "young": [irrep.level, irrep.q],
        "dim": irrep.dim,
        "level": irrep.level,
        "triality": irrep.triality,
        "casimir2": str(irrep.casimir2),
        "casimir3": str(irrep.casimir3),
        "dynkinIndex": str(irrep.dynkin_index),
        "conjugate": page_key(irrep.conjugate),
        "availability": availability,
    }


def _irrep_lines(listed: Mapping[Entry, Availability]) -> list[Json]:
    """Describe the irreps that are listed, those that they lead to, and all the small ones."""
    named = {*irreps_among(listed), *_small_irreps()}
    for first, second in couplings_among(listed):
        named.update([first, second], first * second)
    named.update([irrep.conjugate for irrep in named])
    words = defaultdict(list)
    for word in WORDS:
        words[Irrep.parse(word)].append(word)
    return [
        _irrep_line(irrep, words[irrep], listed.get(IrrepEntry.of(irrep), "absent"))
        for irrep in sorted(named, key=lambda irrep: (irrep.dim, irrep.casimir2, irrep.q))
    ]


def _product_line(entry: CouplingEntry, availability: Availability) -> Json:
    first, second = entry.pair
    return {
        "key": page_key(first, second),
        "first": page_key(first),
        "second": page_key(second),
        "terms": {page_key(term): copies for term, copies in (first * second).items()},
        "states": first.dim * second.dim,
        "factors": entry.factors,
        "availability": availability,
    }


def _product_lines(listed: Mapping[Entry, Availability]) -> list[Json]:
    """Describe the products by rising size, and those with a singlet as a factor last."""

    def rank(entry: CouplingEntry) -> tuple[bool, int, int]:
        first, second = entry.pair
        return first.dim == 1, first.dim * second.dim, first.q + second.q

    products = [entry for entry in listed if isinstance(entry, CouplingEntry)]
    return [_product_line(entry, listed[entry]) for entry in sorted(products, key=rank)]


def table_of_contents(listed: Mapping[Entry, Availability]) -> Json:
    """Describe these entries. `static/scripts/data.js` has the type of the result, `Index`."""
    return {
        "version": __version__,
        "source": SOURCE,
        "summary": summary_of(listed),
        "bases": [_described(name, _BASES[name]) for name in BASES],
        "conventions": [_described_convention(name) for name in CONVENTIONS],
        "generators": GENERATORS,
        "particles": particles(),
        "namesEveryIrrepUpTo": _NAMED_UP_TO,
        "maxLevel": MAX_LEVEL,
        "mostStatesForSums": MOST_STATES_FOR_SUMS,
        "irreps": _irrep_lines(listed),
        "products": _product_lines(listed),
    }
