"""What is said about an irrep as a whole: its card, and the note on names that tables differ on."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.parsing import irreps_by_name
from catalog.text import html_table

if TYPE_CHECKING:
    from catalog.su3.matrices.representation import Representation


def irrep_properties(irrep: Irrep) -> dict[str, object]:
    """List what a card of the irrep shows."""
    return {
        "dimension": irrep.dim,
        "isospin multiplets": (irrep.p + 1) * (irrep.q + 1),
        "triality": irrep.triality,
        "quadratic Casimir": irrep.casimir2,
        "cubic Casimir": irrep.casimir3,
        "Dynkin index": irrep.dynkin_index,
        "conjugate": f"{irrep.conjugate} = {irrep.conjugate.name}",
    }


def irrep_html(irrep: Irrep) -> str:
    """Write the card of an irrep for a notebook."""
    return html_table(f"SU(3) irrep {irrep} = {irrep.name}", irrep_properties(irrep))


def representation_html(rep: "Representation") -> str:
    """Write the card of an irrep's matrices for a notebook."""
    rows = {**irrep_properties(rep.irrep), "basis": rep.basis, "matrices": " ".join(rep)}
    return html_table(f"Matrices of the SU(3) irrep {rep.irrep} = {rep.irrep.name}", rows)


def note_on_name(irrep: Irrep) -> str | None:
    """Say so if Slansky's and LieART's tables give this irrep's name to its conjugate.

    Here the name without a bar has p > q. They give it to the member of the pair that has triality
    1, except that their 6 is ours.

    >>> note_on_name(Irrep(5, 0)), note_on_name(Irrep(2, 0)), note_on_name(Irrep(2, 1))
    ("21 is (5,0) here. Slansky's and LieART's tables call (0,5) the 21", None, None)
    """
    if abs(irrep.p - irrep.q) % 3 != 2 or irrep.level == 2:
        return None
    name = irrep.name
    return (
        f"{name} is {irrep} here. Slansky's and LieART's tables call {irrep.conjugate} the {name}"
    )


def notes_on_names(words: Iterable[str]) -> list[str]:
    """List the notes for the names among these irreps, products and terms. A pair needs none.

    >>> [note[:14] for note in notes_on_names(["24bar^2x8", "3,1", "21_1", "21"])]
    ['24bar is (1,3)', '21 is (5,0) he']
    """
    return [note for irrep in irreps_by_name(words) if (note := note_on_name(irrep))]
