"""Listing the products that a catalog holds, and reading their couplings."""

from typing import TYPE_CHECKING

from catalog.errors import DamagedError, LimitError, NotFoundError
from catalog.limits import MAX_FACTORS, within_memory
from catalog.progress import Progress
from catalog.reader.state_queries import optional_int
from catalog.store.entries import CouplingEntry, couplings_among
from catalog.store.folder import Folder
from catalog.store.h5.stored import values_in
from catalog.store.index.queries import Index
from catalog.store.inventory import couplings_within, not_held
from catalog.su3.coupling.sign_choice import SignChoice
from catalog.su3.coupling.terms import chosen_terms
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.irreps.parsing import as_irrep, as_pair

if TYPE_CHECKING:
    from catalog.su3.coupling.coupling import Coupling

_OTHERWISE = "To compute it on the spot, add --generate, or call couple()"


class _ProductList(list[tuple[Irrep, Irrep]]):
    """A list of products, for which `in` takes either order of the factors and any spelling."""

    def __contains__(self, product: object) -> bool:
        try:
            first, second = as_pair(product)
        except LimitError:  # too large to be stored; a misspelling stays an error
            return False
        return super().__contains__((first, second)) or super().__contains__((second, first))


def stored_products(
    folder: Folder, index: Index, into: IrrepLike | None, max_level: int | None
) -> list[tuple[Irrep, Irrep]]:
    """List the stored products that pass the filters, and warn if the bound reaches past them."""
    pairs = couplings_among(index.records())
    if (level := optional_int(max_level, "max_level")) is not None:
        pairs = couplings_within(folder, pairs, level)
    if into is None:
        return _ProductList(pairs)
    holding = set(couplings_among(index.couplings_into(as_irrep(into))))
    return _ProductList(pair for pair in pairs if pair in holding)


def read_coupling(
    folder: Folder,
    index: Index,
    pair: tuple[Irrep, Irrep],
    into: Irrep | None,
    signs: SignChoice,
    progress: Progress | None,
) -> "Coupling":
    """Read a stored product, and convert it to the order, term and convention asked for."""
    # Lookups of irreps need none of this.
    from catalog.su3.coupling.coupling import Coupling
    from catalog.su3.coupling.isoscalar import converted

    entry = CouplingEntry.of(*pair)
    record = index.record(entry)
    if record is None or into is not None:
        chosen_terms(*pair, into)  # what no build could give is said first
    if record is None:
        raise _absence(folder, index, entry)
    if progress is not None:
        progress(0, entry.factors, 0.0)
    with within_memory(str(entry), "Compute a single term with couple(into=…)"):
        _, image = index.read(entry)
        try:
            values = values_in(image, entry.key, entry.factors)
            table = converted(values, *pair, into, signs.convention, _in_factors(progress, entry))
        except DamagedError as cause:
            raise folder.damaged(entry.file, cause) from cause
    if progress is not None:
        progress(entry.factors, entry.factors, 1.0)
    return Coupling(table, signs)


def _absence(folder: Folder, index: Index, entry: CouplingEntry) -> NotFoundError:
    if entry.is_allowed:
        return not_held(folder, entry, index.records(), f"{_OTHERWISE}. ")
    return NotFoundError(
        f"{entry} is in no catalog: the whole has over {MAX_FACTORS:,} factors. {_OTHERWISE}"
    )


def _in_factors(progress: Progress | None, entry: CouplingEntry) -> Progress | None:
    """Pass the progress of a conversion on in the product's factors, so that there is one total.

    A conversion counts only the factors that it computes anew, and may report nothing at all.
    """
    if progress is None:
        return None

    def report(done: int, total: int, fraction: float) -> None:
        if 0 < fraction < 1:
            progress(int(fraction * entry.factors), entry.factors, fraction)

    return report
