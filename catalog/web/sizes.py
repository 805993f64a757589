"""What an entry's numbers take in a page, and so which entries a page holds.

The rates are good to about a factor of two, and the times are those of one core. No clock is read,
so the same catalog gives the same page on every machine.
"""

from collections.abc import Collection
from typing import NamedTuple

from catalog import Irrep
from catalog.display.encoded.product_entry import MOST_STATES_FOR_SUMS, factors_and_copies, has_sums
from catalog.errors import LimitError
from catalog.text import format_size

# An irrep alone, or the two factors of a product with the lesser first.
PageEntry = tuple[Irrep, ...]

DEFAULT_BYTES = 20 * 10**6
_DEFAULT_SECONDS = 60
_MOST_BYTES = 100 * 10**6

# A browser decodes an entry whole, into a text and into objects whose sizes it limits.
_MOST_STATES = 500_000
_MOST_FACTORS = 4_000_000

_BYTES_PER_ENTRY = 1000
_SECONDS_PER_ENTRY = 0.02
_BYTES_PER_STATE = 30
_SECONDS_PER_STATE = 50e-6
# For p = q the Cartesian basis mixes the states, so it shares few arrays with the other bases.
_BYTES_PER_MIXED_STATE = 55
_SECONDS_PER_MIXED_STATE = 200e-6
_BYTES_PER_FACTOR_AND_COPY = 6.5  # the integers grow with the largest multiplicity
_SECONDS_PER_FACTOR = 20e-6
_BYTES_PER_SUM = 100
_SECONDS_PER_SUM = 400e-6


class Size(NamedTuple):
    """An estimate of the room that an entry takes, and of the time to encode it."""

    bytes: float
    seconds: float


def _size_of_product(first: Irrep, second: Irrep) -> Size:
    factors, copies = factors_and_copies(first, second)
    per_factor = _BYTES_PER_FACTOR_AND_COPY * copies
    # Each symmetry of a product makes its values come in pairs, which are stored once.
    if {first, second} == {first.conjugate, second.conjugate}:
        per_factor /= 2
    if first == second:
        per_factor /= 2
    sums = first.dim * second.dim if has_sums(first, second) else 0
    return Size(
        _BYTES_PER_ENTRY + per_factor * factors + _BYTES_PER_SUM * sums,
        _SECONDS_PER_ENTRY + _SECONDS_PER_FACTOR * factors + _SECONDS_PER_SUM * sums,
    )


def size_of(entry: PageEntry) -> Size:
    """Estimate what the numbers of an irrep or of a product take."""
    if len(entry) == 2:
        return _size_of_product(*entry)
    (irrep,) = entry
    if irrep.p == irrep.q:
        per_state = Size(_BYTES_PER_MIXED_STATE, _SECONDS_PER_MIXED_STATE)
    else:
        per_state = Size(_BYTES_PER_STATE, _SECONDS_PER_STATE)
    return Size(
        _BYTES_PER_ENTRY + per_state.bytes * irrep.dim,
        _SECONDS_PER_ENTRY + per_state.seconds * irrep.dim,
    )


def fits_a_page(entry: PageEntry) -> bool:
    """Tell whether a page with this entry alone can be made and opened."""
    if len(entry) == 2:
        factors, _ = factors_and_copies(*entry)
        return factors <= _MOST_FACTORS and size_of(entry).bytes <= _MOST_BYTES
    return entry[0].dim <= _MOST_STATES


def page_limits() -> dict[str, int]:
    """Give the bounds within which `fits_a_page` holds, by which a page advises on others."""
    room_for_factors = _MOST_BYTES - _BYTES_PER_ENTRY - _BYTES_PER_SUM * MOST_STATES_FOR_SUMS
    return {
        "statesInPage": _MOST_STATES,
        "factorsInPage": _MOST_FACTORS,
        "factorsTimesCopiesInPage": int(room_for_factors / _BYTES_PER_FACTOR_AND_COPY),
    }


def smallest(entries: Collection[PageEntry], room: int) -> list[PageEntry]:
    """List the entries by rising size, as far as they fit the room and about a minute's work."""
    sizes = {entry: size_of(entry) for entry in entries}
    chosen = []
    total = Size(0, 0)
    for entry in sorted(entries, key=lambda entry: (sizes[entry], entry)):
        total = Size(total.bytes + sizes[entry].bytes, total.seconds + sizes[entry].seconds)
        if total.bytes > room or total.seconds > _DEFAULT_SECONDS:
            break
        chosen.append(entry)
    return chosen


def check_selection(entries: Collection[PageEntry]) -> None:
    """Refuse a selection that a page cannot hold in full."""
    size = sum(size_of(entry).bytes for entry in entries)
    if size > _MOST_BYTES:
        raise LimitError(
            f"A page with this selection would take about {format_size(size)}, over the limit "
            f"of {format_size(_MOST_BYTES)}. Choose fewer or smaller entries, or choose none: the "
            "page then lists them all and holds the smallest"
        )
    for entry in entries:
        if not fits_a_page(entry):
            name = " × ".join(map(str, entry))
            raise LimitError(
                f"{name} is too large for a browser: a page holds irreps of up to "
                f"{_MOST_STATES:,} states, and products of up to {_MOST_FACTORS:,} isoscalar "
                "factors. Leave it out, and write it to a file with su3cat export or su3cat couple"
            )
