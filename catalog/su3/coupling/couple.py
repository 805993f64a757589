"""Computing a coupling."""

from catalog.limits import within_memory
from catalog.progress import Progress
from catalog.su3.coupling.census import chosen_terms, title
from catalog.su3.coupling.conventions import convention_named
from catalog.su3.coupling.coupling import Coupling
from catalog.su3.coupling.layout import Layout
from catalog.su3.coupling.recursion.factors import computed
from catalog.su3.irrep import IrrepLike, as_irrep


def couple(
    first: IrrepLike,
    second: IrrepLike,
    *,
    into: IrrepLike | None = None,
    convention: str = "catalog",
    progress: Progress | None = None,
) -> Coupling:
    """The Clebsch–Gordan coefficients of first × second, computed exactly and without a catalog.

    `into` keeps one irrep's copies, at only their cost. `convention` is "catalog", "de-swart" or
    "draayer-akiyama". `progress` is called with the factors done, the factors in all, and the
    fraction of the work done.

    >>> [(irrep.name, rho) for irrep, rho in couple("8", "8").terms]
    [('1', 1), ('8', 1), ('8', 2), ('10', 1), ('10bar', 1), ('27', 1)]
    """
    a, b, convention = as_irrep(first), as_irrep(second), convention_named(convention)
    terms = chosen_terms(a, b, None if into is None else as_irrep(into))
    with within_memory(
        title(a, b),
        "Compute one term at a time, with into=" if len(terms) > 1 else "Choose smaller irreps",
    ):
        return Coupling(computed(Layout(a, b, terms), convention, progress))
