"""The term and the copy that a user asks for."""

import numpy as np

from catalog.errors import InputError, NotFoundError
from catalog.su3.coupling.census import place_of, title
from catalog.su3.coupling.layout import Layout
from catalog.su3.irrep import IrrepLike, as_irrep
from catalog.su3.labels import whole


def copies_of(layout: Layout, irrep: IrrepLike) -> slice:
    term = as_irrep(irrep)
    if term not in layout.terms:
        place_of(layout.first, layout.second, term)  # an error, if the product lacks it too
        raise NotFoundError(
            f"This coupling holds only {layout.copies[0][0]}. For {term}, couple again with "
            "another into=, or with none"
        )
    start = int(np.argmax((layout.p == term.p) & (layout.q == term.q)))
    return slice(start, start + layout.terms[term])


def copy_of(layout: Layout, irrep: IrrepLike, rho: object) -> int:
    copies = range(len(layout.copies))[copies_of(layout, irrep)]
    term, count = layout.copies[copies[0]][0], len(copies)
    if (rho is not None or count == 1) and (
        number := whole(1 if rho is None else rho, "rho", 1)
    ) <= count:
        return copies[number - 1]
    times = "once" if count == 1 else f"{count} times"
    cause = f"{term} = {term.name} is in {title(layout.first, layout.second)} {times}"
    advice = "Give rho=1, or leave it out" if count == 1 else f"Give rho from 1 to {count}"
    if rho is None:
        raise InputError(f"{cause}. {advice}")
    raise NotFoundError(f"There is no copy rho = {rho}: {cause}. {advice}")
