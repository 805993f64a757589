"""Choosing among the copies of an irrep.

An irrep may occur in a product several times. That number is its *outer multiplicity*, and each
occurrence is a *copy*. Users name a copy by the outer multiplicity label ρ (`rho`), which counts
from 1. The code names it by an index, from 0.
"""

from collections.abc import Callable

from catalog.errors import InputError, NotFoundError
from catalog.su3.coupling.conventions import IrrepOrRep
from catalog.su3.coupling.layout import Layout
from catalog.su3.coupling.terms import index_of_term, pair_text
from catalog.su3.irreps.labels import as_int
from catalog.su3.irreps.parsing import as_irrep
from catalog.su3.matrices.representation import Representation


def copy_index(rho: object, count: int, where: Callable[[], str]) -> int:
    """Return the index, from 0, of the copy `rho` among `count`. None stands for the only one.

    An error says how often the irrep occurs, in a sentence that `where()` begins.

    >>> copy_index(2, 2, str), copy_index(None, 1, str)
    (1, 0)
    >>> copy_index(None, 2, lambda: "8 is in 8 × 8")
    Traceback (most recent call last):
    catalog.errors.InputError: 8 is in 8 × 8 2 times. Give rho from 1 to 2
    """
    number = 1 if rho is None else as_int(rho, "rho", 1)
    is_ambiguous = rho is None and count > 1
    if number <= count and not is_ambiguous:
        return number - 1
    if count == 0:
        how_often = f"{where()} 0 times"
    elif count == 1:
        how_often = f"{where()} once. Give rho=1, or leave it out"
    else:
        how_often = f"{where()} {count:,} times. Give rho from 1 to {count}"
    if is_ambiguous:
        raise InputError(how_often)
    raise NotFoundError(f"There is no copy rho = {number}: {how_often}")


def check_rho_has_irrep(irrep: object, rho: object) -> None:
    """Refuse a `rho` where no irrep is named, which would otherwise mean all the terms."""
    if irrep is None and rho is not None:
        raise InputError("rho counts the copies of one irrep. Give that irrep too")


def copies_of(layout: Layout, irrep: IrrepOrRep) -> slice:
    """Return the indices of an irrep's copies among all those of a layout."""
    term = as_irrep(irrep.irrep if type(irrep) is Representation else irrep)
    copies = layout.copies_by_term.get(term)
    if copies is None:
        index_of_term(layout.first, layout.second, term)  # an error, if the product lacks it too
        raise NotFoundError(
            f"This coupling holds only {layout.copies[0][0]}. For {term}, couple again with "
            "another into=, or with none"
        )
    return copies


def copy_of(layout: Layout, irrep: IrrepOrRep, rho: object) -> int:
    """Return the index of an irrep's copy `rho` among all the copies of a layout."""
    copies = copies_of(layout, irrep)
    start: int = copies.start

    def where() -> str:
        term, _ = layout.copies[start]
        return f"{term} = {term.name} is in {pair_text(layout.first, layout.second)}"

    return start + copy_index(rho, copies.stop - start, where)
