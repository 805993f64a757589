"""The names that flavour SU(3) gives to states, which the page shows on request.

A name is spelled as a letter, perhaps "bar", a subscript after "_" and a superscript after "^".
"""

from collections.abc import Iterator

from catalog import Irrep
from catalog.display.encoded.encoder import Json, page_key, sixths

# By kind and irrep, each multiplet's name, its hypercharge, and its states by falling I₃.
_MULTIPLETS: dict[str, dict[str, list[tuple[str, float, str]]]] = {
    "quark": {
        "3": [("q", 1 / 3, "u d"), ("s", -2 / 3, "s")],
        "3bar": [("sbar", 2 / 3, "sbar"), ("qbar", -1 / 3, "dbar ubar")],
    },
    "baryon": {
        "1": [("Λ_1", 0, "Λ_1")],
        "8": [("N", 1, "p n"), ("Σ", 0, "Σ^+ Σ^0 Σ^−"), ("Λ", 0, "Λ"), ("Ξ", -1, "Ξ^0 Ξ^−")],
        "10": [
            ("Δ", 1, "Δ^++ Δ^+ Δ^0 Δ^−"),
            ("Σ^*", 0, "Σ^*+ Σ^*0 Σ^*−"),
            ("Ξ^*", -1, "Ξ^*0 Ξ^*−"),
            ("Ω", -2, "Ω^−"),
        ],
    },
    "meson": {
        "8": [
            ("K", 1, "K^+ K^0"),
            ("π", 0, "π^+ π^0 π^−"),
            ("η_8", 0, "η_8"),
            ("Kbar", -1, "Kbar^0 K^−"),
        ],
    },
}

# The kinds of a product's first factor, its second factor and its terms. In 8 ⊗ 8 the baryon comes
# first, as in the tables of the Particle Data Group. 3 ⊗ 3bar is left out: a textbook's antiquarks
# have other signs than these states, so the names would make π⁰ look like uū + dd̄.
_KINDS = {
    ("8", "8"): ("baryon", "meson", "baryon"),
    ("10", "8"): ("baryon", "meson", "baryon"),
    ("8", "10"): ("meson", "baryon", "baryon"),
}


def _by_labels(multiplets: list[tuple[str, float, str]]) -> Iterator[tuple[str, str]]:
    """Give each multiplet's name under "s,y" and each state's under "s,sigma,y", in sixths."""

    def key(*labels: float) -> str:
        return ",".join(map(str, sixths(labels)))

    for name, y, spelled in multiplets:
        states = spelled.split()
        s = (len(states) - 1) / 2
        yield key(s, y), name
        for steps_down, state in enumerate(states):
            yield key(s, s - steps_down, y), state


def particles() -> Json:
    """Describe the names for the page's table of contents."""
    names = {
        kind: {
            page_key(Irrep.parse(irrep)): dict(_by_labels(rows)) for irrep, rows in irreps.items()
        }
        for kind, irreps in _MULTIPLETS.items()
    }
    kinds = {page_key(*map(Irrep.parse, pair)): three for pair, three in _KINDS.items()}
    return {"names": names, "kinds": kinds}
