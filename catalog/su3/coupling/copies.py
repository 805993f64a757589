"""Choosing among the copies of an irrep.

An irrep may occur in a product several times. That number is its *outer multiplicity*, and each
occurrence is a *copy*. Users name a copy by the outer multiplicity label ρ (`rho`), which counts
from 1. The code names it by an index, from 0.
"""

from collections.abc import Callable, Iterator
from typing import Self

from catalog.errors import InputError, NotFoundError
from catalog.su3.coupling import display
from catalog.su3.coupling.conventions import IrrepOrRep
from catalog.su3.coupling.layout import Layout, chunks
from catalog.su3.coupling.terms import chosen_terms, index_of_term, term_counts, title
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.labels import as_int
from catalog.su3.irreps.parsing import as_irrep
from catalog.su3.matrices.representation import Representation

_FACTORS_AT_ONCE = 2**14


def copy_index(
    rho: object,
    count: int,
    where: Callable[[], str] = lambda: "The irrep occurs",
    missing: str = "There is no copy rho = {rho}: {how_often}",
) -> int:
    """Return the index, from 0, of the copy `rho` among `count`. None stands for the only one.

    An error says how often the irrep occurs, in a sentence that `where()` begins. `missing` is the
    message for too large a rho. It may use that sentence, and the `{choices}` that are allowed.

    >>> copy_index(2, 2), copy_index(None, 1)
    (1, 0)
    >>> copy_index(None, 2, lambda: "8 is in 8 × 8")
    Traceback (most recent call last):
    catalog.errors.InputError: 8 is in 8 × 8 2 times. Give rho from 1 to 2
    """
    number = 1 if rho is None else as_int(rho, "rho", 1)
    is_ambiguous = rho is None and count > 1
    if number <= count and not is_ambiguous:
        return number - 1
    choices = "1" if count == 1 else f"from 1 to {count}"
    if count == 0:
        how_often = f"{where()} 0 times"
    elif count == 1:
        how_often = f"{where()} once. Give rho=1, or leave it out"
    else:
        how_often = f"{where()} {count:,} times. Give rho {choices}"
    if is_ambiguous:
        raise InputError(how_often)
    shown = number if rho is None else rho
    raise NotFoundError(missing.format(rho=shown, how_often=how_often, choices=choices))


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
        return f"{term} = {term.name} is in {title(layout.first, layout.second)}"

    return start + copy_index(rho, copies.stop - start, where)


class CopySelection:
    """The copies that are to be printed or written: all those of a layout, or the one at `copy`.

    It is known before any factor is computed, so what is too large can be refused first.
    """

    def __init__(self, layout: Layout, copy: int | None = None) -> None:
        self.layout = layout
        self.copies = slice(0, len(layout.copies)) if copy is None else slice(copy, copy + 1)
        self.columns = layout.columns_of(self.copies)

    @classmethod
    def of(
        cls, first: Irrep, second: Irrep, into: Irrep | None = None, rho: int | None = None
    ) -> Self:
        """Select the whole product, the copies of `into`, or one of those."""
        check_rho_has_irrep(into, rho)
        layout = Layout(first, second, chosen_terms(first, second, into))
        if into is None or rho is None:
            return cls(layout)
        return cls(layout, copy_of(layout, into, rho))

    @property
    def terms(self) -> tuple[tuple[Irrep, int], ...]:
        """(irrep, rho) of each copy."""
        return self.layout.copies[self.copies]

    @property
    def size(self) -> int:
        """The number of isoscalar factors."""
        return int(self.layout.sizes[self.columns].sum())

    @property
    def is_whole(self) -> bool:
        """Whether it has every copy in the product."""
        product = term_counts(self.layout.first, self.layout.second)
        return len(self.terms) == int(product.multiplicity.sum())

    def column_chunks(self) -> Iterator[slice]:
        """Yield its columns, in runs that have few enough factors to be held as text."""
        first = self.columns.start
        for run in chunks(self.layout.sizes[self.columns], _FACTORS_AT_ONCE):
            yield slice(first + run.start, first + run.stop)

    def names(self) -> list[str]:
        """Return the name of each copy, such as "8_2"."""
        numbers = range(self.copies.start, self.copies.stop)
        return [display.copy_name(self.layout, copy) for copy in numbers]

    def heading(self) -> str:
        """Return the product and its terms, as the first line of a table has them."""
        return display.heading(self.layout, self.is_whole, self.copies)

    def caption(self) -> str:
        """Return the product in plain ASCII, as in "(1,1) x (1,1) -> (1,1)_2"."""
        product = f"{self.layout.first} x {self.layout.second}"
        if self.is_whole:
            return product
        term, rho = self.terms[0]
        is_one_of_several = len(self.terms) < self.layout.terms[term]
        return f"{product} -> {term}_{rho}" if is_one_of_several else f"{product} -> {term}"
