"""The copies of a total in words, and their states as sums."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from catalog import costs
from catalog.limits import check_memory
from catalog.su3.coupling.change_of_basis import is_complex
from catalog.su3.coupling.display import numbered
from catalog.su3.coupling.matrix import Expansion, MatrixEntries
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.young import Tableau
from catalog.su3.many.coupled_states import CoupledStates, entries_of
from catalog.su3.many.paths import FEWER, SINGLET, multiplicity
from catalog.su3.many.vectors import check_states, entries_per_copy

_ENTRIES_AT_ONCE = 2**20


def has_symmetry(many: CoupledStates) -> bool:
    return bool(many) and bool(many.tableaux[0])


def copy_name(many: CoupledStates, copy: int) -> str:
    return numbered(many.total, copy + 1, len(many))


@lru_cache(maxsize=2**12)
def _step_text(left: Irrep, factor: Irrep, right: Irrep, rho: int) -> str:
    copies = multiplicity(left, factor, right)
    return f" {factor.name}){numbered(right, rho, copies)}"


def path_text(factors: Sequence[Irrep], path: Sequence[tuple[Irrep, int]]) -> str:
    """Write each coupling in brackets, followed by the copy that it makes.

    >>> octet = Irrep(1, 1)
    >>> path_text([octet] * 3, [(octet, 2), (Irrep(0, 0), 1)])
    '((8 8)8_2 8)1'
    """
    left = factors[0] if factors else SINGLET
    text = "(" * len(path) + left.name
    for factor, (right, rho) in zip(factors[1:], path, strict=True):
        text += _step_text(left, factor, right, rho)
        left = right
    return text


def tableaux_text(tableaux: Sequence[Tableau]) -> str:
    """Write each row in brackets, with no comma, so that the text is one cell of a CSV file.

    >>> tableaux_text([((0, 1), (2,)), ((3,), (4,))])
    '[0 1][2] and [3][4]'
    """
    return " and ".join(
        "".join(f"[{' '.join(map(str, row))}]" for row in tableau) for tableau in tableaux
    )


def _origin(many: CoupledStates, copy: int) -> str:
    """Say what the copy is: its path, or its symmetry."""
    if not has_symmetry(many):
        return f"path {path_text(many.factors, many.paths[copy])}"
    tableaux = many.tableaux[copy]
    return f"{'tableau' if len(tableaux) == 1 else 'tableaux'} {tableaux_text(tableaux)}"


def expansion_of_many(many: CoupledStates, copy: int | None, basis: str, exact: bool) -> Expansion:
    """Describe the states of one copy or of all. None is computed yet, but too many are refused."""
    copies = range(len(many)) if copy is None else range(copy, copy + 1)
    size = _check_expansion(many, basis, exact) * len(copies)
    dtype = complex if is_complex([*many.factors, many.total], basis) else float

    def chunk(which: int | None, first_column: int) -> MatrixEntries:
        rows, columns, values = entries_of(many, which, basis, exact)
        columns = columns.astype(np.int64) + first_column
        return MatrixEntries(rows, columns, values.astype(dtype), values if exact else None)

    def entries() -> Iterator[MatrixEntries]:
        if copy is not None or size <= _ENTRIES_AT_ONCE:
            yield chunk(copy, 0)
        else:
            for one in copies:
                yield chunk(one, one * many.total.dim)

    product = " x ".join(map(str, many.factors))
    return Expansion(
        factors=many.factors,
        terms=[(many.total, one + 1) for one in copies],
        names=[copy_name(many, one) for one in copies],
        caption=f"{product} -> {many.total}",
        convention=many.convention,
        basis=basis,
        exact=exact,
        size=size,
        entries=entries,
        origins=[_origin(many, one) for one in copies],
    )


def _check_expansion(many: CoupledStates, basis: str, exact: bool) -> int:
    """Refuse a copy that is too large to sort and label, and return the bound on its entries."""
    check_states(many.factors, many.total, 1, basis, exact, with_rows=False)
    entries = entries_per_copy(many.factors, many.total, basis)
    per_entry = costs.BYTES_PER_ENTRY_AT_WORK + costs.BYTES_PER_FACTOR_LABEL * len(many.factors)
    what = f"Labelling up to {entries:,} coefficients of each copy"
    check_memory(entries * per_entry, what, FEWER)
    return entries
