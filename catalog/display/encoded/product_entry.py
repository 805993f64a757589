"""What the page holds of a product: its isoscalar factors and, if it is small, its states as sums.

They are there for both orders of the factors, and in every convention. All of these are sorted
alike, by the labels of the lesser irrep, so those that differ only in signs share their arrays.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from catalog.display.encoded.encoder import EntryEncoder, Json, page_key, sixths
from catalog.display.encoded.irrep_entry import encode_states, state_numbers
from catalog.su3.arrays import Ints, Objects, States, starts_of
from catalog.su3.coupling.coupling import Coupling, isoscalar_table_of
from catalog.su3.coupling.isoscalar import exact_factors
from catalog.su3.coupling.matrix import Isometry
from catalog.su3.coupling.sign_choice import CONVENTIONS
from catalog.su3.coupling.terms import term_counts
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import BASES
from catalog.su3.matrices.generators import generate

MOST_STATES_FOR_SUMS = 300


@lru_cache(maxsize=2**15)
def factors_and_copies(first: Irrep, second: Irrep) -> tuple[int, int]:
    """Count the isoscalar factors of a product, and the copies of the term that has the most."""
    counts = term_counts(first, second)
    return int(counts.factors.sum()), int(counts.multiplicity.max())


def has_sums(first: Irrep, second: Irrep) -> bool:
    """Tell whether the page writes out each coupled state of this product."""
    return first.dim * second.dim <= MOST_STATES_FOR_SUMS


class _Tables(NamedTuple):
    """The square tables of a product, one for each isospin and hypercharge.

    `order` lists the lines of `cg.factors` table by table, and in each column by column. Of those
    lines, `rows` are the first column of each table, and `columns` the first of each column.
    """

    order: Ints
    rows: Ints
    columns: Ints
    sizes: Ints
    copy: Ints  # of each line, as its place in `cg.terms`


def _square_tables(cg: Coupling, factors: States) -> _Tables:
    """Sort the factors as printed tables do: by falling Y and s, with the largest irrep first."""
    starts_a_copy = np.ones(len(factors), bool)
    starts_a_copy[1:] = np.any([np.diff(factors[name]) for name in ("p", "q", "rho")], axis=0)
    copy = np.cumsum(starts_a_copy) - 1
    first_copy_of_term = copy - (factors["rho"] - 1)
    lesser, greater = ("1", "2") if cg.first <= cg.second else ("2", "1")
    y, s, y1, s1, s2 = (
        sixths(factors[name]) for name in ("y", "s", f"y{lesser}", f"s{lesser}", f"s{greater}")
    )
    keys = -y, -s, -first_copy_of_term, copy, -y1, -s1, -s2
    order = np.lexsort([key.astype(np.int32) for key in reversed(keys)])

    starts_a_table = np.append(True, (np.diff(y[order]) != 0) | (np.diff(s[order]) != 0))
    starts_a_column = starts_a_table | np.append(True, np.diff(copy[order]) != 0)
    column_starts = np.flatnonzero(starts_a_column)
    is_first_column = starts_a_table[column_starts]
    in_first_column = is_first_column[np.cumsum(starts_a_column) - 1]
    sizes = np.diff(np.flatnonzero(is_first_column), append=len(column_starts))
    return _Tables(order, order[in_first_column], order[column_starts], sizes, copy)


def _encode_tables(encoder: EntryEncoder, factors: States, tables: _Tables) -> Json:
    """Store what all orders and conventions have in common: the tables and their columns."""
    first_lines = tables.columns[starts_of(tables.sizes)]
    return {
        "s": encoder.array(sixths(factors["s"][first_lines])),
        "y": encoder.array(sixths(factors["y"][first_lines])),
        "sizes": encoder.array(tables.sizes),
        "copies": encoder.array(tables.copy[tables.columns]),
    }


def _encode_factors(encoder: EntryEncoder, cg: Coupling, tables: _Tables) -> Json:
    factors = cg.factors
    labels = {
        name: encoder.array(sixths(factors[name][tables.rows])) for name in ("s1", "y1", "s2", "y2")
    }
    floats = factors["value"][tables.order]
    return labels | encoder.values(
        floats, lambda: exact_factors(isoscalar_table_of(cg))[tables.order]
    )


@lru_cache(maxsize=1024)
def _numbers_in(irrep: Irrep, basis: str) -> Ints:
    return state_numbers(generate(irrep).in_basis(basis))


def _exact_coefficients(cg: Coupling, basis: str) -> Objects:
    """Give the nonzero entries of `cg.matrix(basis=basis)`, by row and then by column."""
    isometry = Isometry(isoscalar_table_of(cg), slice(0, len(cg.terms)), basis)
    rows, columns, surds = isometry.entries(exact=True)
    return surds[np.lexsort((columns, rows))]


def _encode_sums(encoder: EntryEncoder, cg: Coupling, basis: str) -> Json:
    """Store the nonzero coefficients, each with its copy and the numbers of its three states."""
    matrix = cg.matrix(basis=basis).sorted_indices().tocoo()
    first_rows, second_rows = np.divmod(matrix.row, cg.second.dim)
    first = _numbers_in(cg.first, basis)[first_rows]
    second = _numbers_in(cg.second, basis)[second_rows]
    of_columns = [_numbers_in(term, basis) for term, _ in cg.terms]
    coupled = np.concatenate(of_columns)[matrix.col]
    copies = np.arange(len(cg.terms)).repeat([term.dim for term, _ in cg.terms])[matrix.col]

    lesser, greater = (first, second) if cg.first <= cg.second else (second, first)
    order = np.lexsort((greater, lesser, coupled, copies))
    places = {"copies": copies, "coupled": coupled, "first": first, "second": second}
    values = encoder.values(matrix.data[order], lambda: _exact_coefficients(cg, basis)[order])
    return {name: encoder.array(array[order]) for name, array in places.items()} | values


def _encode_coupling(encoder: EntryEncoder, cg: Coupling, tables: _Tables) -> Json:
    data = {"factors": _encode_factors(encoder, cg, tables)}
    if has_sums(cg.first, cg.second):
        data["sums"] = {basis: _encode_sums(encoder, cg, basis) for basis in BASES}
    return data


def product_for_page(first: Irrep, second: Irrep, coupling: Callable[..., Coupling]) -> str:
    """Return the entry of a product with its numbers. `coupling` is called as `couple` is."""
    encoder = EntryEncoder()
    data: Json = {"couplings": {}}
    for pair in dict.fromkeys([(first, second), (second, first)]):
        couplings = [coupling(*pair, convention=convention) for convention in CONVENTIONS]
        # The conventions list their factors under the same labels, in the same order.
        factors = couplings[0].factors
        tables = _square_tables(couplings[0], factors)
        data["copies"] = [(page_key(term), rho) for term, rho in couplings[0].terms]
        data["blocks"] = _encode_tables(encoder, factors, tables)
        data["couplings"][page_key(*pair)] = {
            cg.convention: _encode_coupling(encoder, cg, tables) for cg in couplings
        }
    if has_sums(first, second):
        irreps = dict.fromkeys([first, second, *(first * second)])
        data["states"] = {
            page_key(irrep): encode_states(encoder, generate(irrep)) for irrep in irreps
        }
    return encoder.finish(data)
