"""The line that says what an exported file holds."""

from catalog.su3.representation import Representation

_BASES = {"paper": "the basis of arXiv:0908.3864", "gt": "the Gelfand-Tsetlin basis"}


def caption(rep: Representation) -> str:
    return f"the SU(3) irrep {rep.irrep}, in {_BASES[rep.basis]}"
