"""The copies of a product of two irreps that are to be printed or written, and their names."""

from collections.abc import Iterator
from typing import Self

from catalog.display.direct_sums import product_text
from catalog.display.json import irrep_json, pair_json
from catalog.su3.coupling.copies import check_rho_has_irrep, copy_of
from catalog.su3.coupling.layout import Layout, chunks
from catalog.su3.coupling.terms import chosen_terms, term_counts
from catalog.su3.irreps.irrep import Irrep

_FACTORS_AT_ONCE = 2**14
_MOST_NAMED = 12  # copies, in a heading


def numbered_name(irrep: Irrep, rho: int, multiplicity: int) -> str:
    """Name a copy: 8_1 and 8_2 where there are two octets, and else just 8."""
    return f"{irrep.name}_{rho}" if multiplicity > 1 else irrep.name


def copy_name(layout: Layout, copy: int) -> str:
    """Name the copy with this index, as `numbered_name` does."""
    term, rho = layout.copies[copy]
    return numbered_name(term, rho, layout.terms[term])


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
        return [copy_name(self.layout, copy) for copy in numbers]

    def heading(self) -> str:
        """Write the product and the copies, with "=" if they are the whole of it and else "→"."""
        layout = self.layout
        shown = range(len(layout.copies))[self.copies]
        terms = " + ".join(copy_name(layout, copy) for copy in shown[:_MOST_NAMED])
        if len(shown) > _MOST_NAMED:
            terms += f" + … ({len(shown):,} terms)"
        relation = "=" if self.is_whole else "→"
        return f"{product_text([layout.first, layout.second])} {relation} {terms}"

    def caption(self) -> str:
        """Return the product in plain ASCII, as in "(1,1) x (1,1) -> (1,1)_2"."""
        product = f"{self.layout.first} x {self.layout.second}"
        if self.is_whole:
            return product
        term, rho = self.terms[0]
        is_one_of_several = len(self.terms) < self.layout.terms[term]
        return f"{product} -> {term}_{rho}" if is_one_of_several else f"{product} -> {term}"

    def heading_json(self, convention: str) -> dict[str, object]:
        """Give the fields with which the JSON of these copies starts."""
        return pair_json(self.layout.first, self.layout.second) | {
            "convention": convention,
            "terms": [irrep_json(term) | {"rho": rho} for term, rho in self.terms],
        }
