"""The bases and conventions as an atlas offers them: in words, and with what each one implies."""

from catalog.display.encoded.encoder import Json
from catalog.su3.coupling.conventions import own_basis
from catalog.su3.coupling.sign_choice import CONVENTIONS, SignChoice
from catalog.su3.matrices.bases import BASES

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


def _described(name: str, words: tuple[str, str, str]) -> Json:
    return {"id": name, **dict(zip(("name", "phrase", "description"), words, strict=True))}


def described_bases() -> list[Json]:
    """Describe each basis, with the convention that it brings if it is named alone."""
    return [
        _described(name, _BASES[name]) | {"usualConvention": SignChoice.of(None, name).convention}
        for name in BASES
    ]


def described_conventions() -> list[Json]:
    """Describe each convention, with two bases.

    In its own basis, a factor times the SU(2) coefficient is the whole coefficient. Its usual basis
    is the one that it brings if it is named alone.
    """
    return [
        _described(name, _CONVENTIONS[name])
        | {"ownBasis": own_basis(name), "usualBasis": SignChoice.of(name, None).basis_for_labels()}
        for name in CONVENTIONS
    ]
