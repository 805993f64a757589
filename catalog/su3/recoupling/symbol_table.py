"""Every allowed symbol of a set of irreps, as one flat table.

A line of a table is some int16 labels and a value. Small couplings are computed a whole product at
a time, and the symbols that they make are summed by `bulk`. The others are computed one by one.
"""

from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import NamedTuple

import numpy as np

from catalog import costs
from catalog.errors import InputError, LimitError
from catalog.limits import MAX_FACTORS, MAX_LEVEL, Budget, check_memory, within_memory
from catalog.progress import ProgressLike, reporting
from catalog.su3.arrays import Floats, Ints, Mask, States, ranges, starts_of
from catalog.su3.coupling.conventions import exchanged
from catalog.su3.coupling.isoscalar import isoscalar_factors
from catalog.su3.coupling.layout import IsoscalarTable, Layout
from catalog.su3.coupling.sign_choice import DRAAYER_AKIYAMA, convention_named
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.irreps.parsing import as_irreps
from catalog.su3.recoupling.budget import SymbolBudget, check_coupling
from catalog.su3.recoupling.bulk import BulkSums, Corners, Network, with_partners
from catalog.su3.recoupling.overlap import f_or_z_values, overlap_of_tops, r_values
from catalog.su3.recoupling.shapes import Tetrahedron, r_shape
from catalog.su3.recoupling.symbols import F, Kind, R, Z
from catalog.su3.recoupling.vertex import FULL_DEPTH, Vertex, vertices_in

_KINDS = {kind.name: kind for kind in (F, Z, R)}
_HINT = "Choose fewer or smaller irreps"
_MOST_IRREPS = 300  # a network has arrays with an entry for every three irreps
_SAMPLES = 200  # of large couplings or symbols, from which the cost of them all is estimated


def symbol_table(
    kind: str,
    irreps: Iterable[IrrepLike],
    *,
    convention: str = "catalog",
    progress: ProgressLike = None,
) -> States:
    """Compute every allowed F, Z or R symbol whose irreps are all among `irreps`.

    For many symbols, this is far faster than a loop over `f_symbol`, `z_symbol` or `r_symbol`.

    Parameters
    ----------
    kind : {"F", "Z", "R"}
        The kind of symbol, in either case.
    irreps : iterable of irrep-like
        At most 300 irreps, in any order.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        The convention of each coupling.
    progress : bool or callable, optional
        True draws a bar. A function is called with the steps done, the steps in all, and the
        fraction done.

    Returns
    -------
    numpy.ndarray
        A structured array with one line for each entry, zeros included. For F and Z the fields are
        ``pa qa … pf qf rho1 rho2 rho3 rho4 value``, and for R they are ``pa qa … pc qc rho1 rho2
        value``. The labels are int16, and each `rho` counts from 1. Lines are sorted by their
        fields from left to right, so the lines of one symbol are its flattened array.

    Raises
    ------
    InputError
        If the kind or the convention is unknown, or `irreps` is empty or a bare number.
    LimitError
        If the table is over the limit of memory or time, or a coupling is over its limits.

    Examples
    --------
    >>> from catalog import symbol_table
    >>> symbol_table("R", ["3", "3bar"]).tolist()
    [(0, 1, 0, 1, 1, 0, 1, 1, -1.0), (1, 0, 1, 0, 0, 1, 1, 1, -1.0)]
    >>> table = symbol_table("F", ["1", "8"])
    >>> len(table), table["value"][0].item()
    (48, 1.0)
    """
    name = kind.strip().upper() if isinstance(kind, str) else None
    if name not in _KINDS:
        raise InputError(f"There is no table of the kind {kind!r}. Choose F, Z or R")
    convention = convention_named(convention)
    if isinstance(irreps, Integral):
        raise InputError(
            f"irreps={irreps} could be one dimension or the largest p+q. Write ['{irreps}'], or "
            f"[(p, n - p) for n in range({irreps} + 1) for p in range(n + 1)]"
        )
    chosen = as_irreps(irreps)
    if not chosen:
        raise InputError("A table needs at least one irrep. Give some, such as ['1', '3', '3bar']")
    if len(chosen) > _MOST_IRREPS:
        raise LimitError(
            f"A table of {len(chosen):,} irreps is over the limit of {_MOST_IRREPS}. {_HINT}"
        )
    with reporting(progress, "recoupling") as report, within_memory("the table", _HINT):
        network = Network(chosen)
        table = _RTable(network) if name == R.name else _FOrZTable(_KINDS[name], network)
        budget = SymbolBudget(f"This table of {name} symbols", exact=False)
        table.add_cost(budget)
        budget.start(report)
        lines = table.compute(convention, budget)
        budget.finish()
        return lines


class _EntryPlaces(NamedTuple):
    """For each entry of some symbols, which of them it is in, and its place on each axis."""

    symbol: Ints
    on_axes: Corners


class _FOrZTable:
    """The table of F or of Z symbols. Making one counts its lines, and refuses too many.

    Its lines are made for one pair (b, c) at a time, in the names of the F symbol. A Z symbol is an
    F symbol of flipped couplings, with a and b exchanged.
    """

    def __init__(self, kind: Kind, network: Network) -> None:
        self._kind = kind
        self._network = network
        self._is_z = kind is Z

        counts = []
        self._size = 0
        for of_one_a in network.entries():
            counts.append(of_one_a)
            self._size += int(of_one_a.sum())
            _check_table_size(kind, self._size)
        self._counts = np.array(counts)  # of lines, by a, b and c
        self._pairs = np.argwhere(self._counts.any(axis=0)).tolist()  # the (b, c) that have any

    def add_cost(self, budget: SymbolBudget) -> None:
        budget.add_time(_seconds_for_lines(self._size, len(self._pairs)))
        if not self._network.is_small.all():
            self._add_large_symbols(budget)
        if self._size:
            _add_couplings(self._network, budget)

    def _add_large_symbols(self, budget: SymbolBudget) -> None:
        """Estimate their cost from a sample of those of a sample of the pairs."""
        pair_stride = len(self._pairs) // _SAMPLES + 1
        by_pair = [np.empty((4, 0), np.int32)]  # the four vertices of each large symbol
        for b, c in self._pairs[::pair_stride]:
            symbols = self._network.symbols(b, c)
            by_pair.append(np.array(symbols, np.int32)[:, ~self._all_small(symbols)])
        large = np.hstack(by_pair)
        stride = large.shape[1] // _SAMPLES + 1
        for shape in self._shapes(Corners(*large[:, ::stride])):
            budget.add_f_or_z(shape, times=stride * pair_stride)

    def compute(self, convention: str, budget: SymbolBudget) -> States:
        table = np.empty(self._size, _line_type(self._kind))
        if not self._size:
            return table
        bulk = self._bulk(convention, budget)
        first_line = self._first_lines()
        for b, c in self._pairs:
            symbols = self._network.symbols(b, c)
            entries = self._entries_of(symbols)
            small = self._all_small(symbols)  # by symbol
            in_bulk = small[entries.symbol]  # by entry

            values = np.empty(len(in_bulk))
            if bulk is not None and small.any():
                copies = self._copies(symbols, entries)
                values[in_bulk] = bulk.values(b, c, copies if small.all() else copies.take(in_bulk))
            if not small.all():
                values[~in_bulk] = self._one_by_one(symbols.take(~small), convention, budget)

            # The lines come by rising a, and each a's go to their own part of the table.
            lines = _table_lines(table.dtype, self._labels(symbols, entries), values)
            _put(table, ranges(first_line[:, b, c], self._counts[:, b, c]), lines)
            budget.advance(_seconds_for_lines(len(values), pairs=1))
        return table

    def _first_lines(self) -> Ints:
        """Find where the lines of each a, b and c start in the sorted table."""
        shape = self._counts.shape
        if not self._is_z:
            return starts_of(self._counts.ravel()).reshape(shape)
        as_the_user_names_them = self._counts.swapaxes(0, 1)
        return starts_of(as_the_user_names_them.ravel()).reshape(shape).swapaxes(0, 1)

    def _bulk(self, convention: str, budget: Budget) -> BulkSums | None:
        plain = _small_vertices(self._network, convention, budget)
        if not plain:
            return None
        if not self._is_z:
            return BulkSums(self._network, plain, plain)
        exchanged = self._network.exchanged()
        # For each first × second, the states of second × first, read backwards.
        flipped = {number: plain[exchanged[number]].flipped() for number in plain}
        return BulkSums(self._network, plain, flipped)

    def _one_by_one(self, symbols: Corners, convention: str, budget: SymbolBudget) -> Floats:
        shapes = self._shapes(symbols)
        each = [f_or_z_values(shape, convention, False, budget.progress_of) for shape in shapes]
        return np.concatenate([values.ravel() for values in each])

    def _entries_of(self, symbols: Corners) -> _EntryPlaces:
        """Symbol after symbol, each flattened with its last axis running fastest."""
        lengths = Corners._make(self._network.copies[vertex] for vertex in symbols)
        symbol, place = with_partners(0, np.prod(lengths, axis=0))
        place, af = np.divmod(place, lengths.af[symbol])
        place, bc = np.divmod(place, lengths.bc[symbol])
        ab, ec = np.divmod(place, lengths.ec[symbol])
        return _EntryPlaces(symbol, Corners(ab, ec, bc, af))

    def _copies(self, symbols: Corners, entries: _EntryPlaces) -> Corners:
        """Find for each entry the numbers of its four copies in the network."""
        return Corners._make(
            self._network.first_copy[vertex][entries.symbol] + place
            for vertex, place in zip(symbols, entries.on_axes, strict=True)
        )

    def _labels(self, symbols: Corners, entries: _EntryPlaces) -> Ints:
        """Give each entry its twelve labels pa … qf, and then rho1 … rho4."""
        of_symbols = self._network.labels.take(self._irreps_of(symbols), axis=0).reshape(-1, 12)
        labels = np.empty((len(entries.symbol), 16), np.int16)
        labels[:, :12] = of_symbols.take(entries.symbol, axis=0)
        labels[:, 12:] = np.array(entries.on_axes).T + 1
        return labels

    def _all_small(self, symbols: Corners) -> Mask:
        small = [self._network.is_small[vertex] for vertex in symbols]
        return np.asarray(np.logical_and.reduce(small))

    def _irreps_of(self, symbols: Corners) -> Ints:
        """Find for each symbol the numbers of a, b, c, d, e and f as the user names them."""
        network = self._network
        a, b, e = network.first[symbols.ab], network.second[symbols.ab], network.term[symbols.ab]
        c, d, f = network.second[symbols.ec], network.term[symbols.ec], network.term[symbols.bc]
        return np.array([b, a, c, d, e, f] if self._is_z else [a, b, c, d, e, f]).T

    def _shapes(self, symbols: Corners) -> Iterator[Tetrahedron]:
        for numbers in self._irreps_of(symbols).tolist():
            yield self._kind.shape(*(self._network.irreps[number] for number in numbers))


class _RTable:
    """The table of R symbols. Making one counts its lines, and refuses too many."""

    def __init__(self, network: Network) -> None:
        self._network = network
        _check_table_size(R, int((network.copies**2).sum()))

    def add_cost(self, budget: SymbolBudget) -> None:
        budget.add_time(costs.SECONDS_PER_TABLE_EXCHANGE * len(self._network.copies))
        _add_couplings(self._network, budget, tops_only=True)

    def compute(self, convention: str, budget: SymbolBudget) -> States:
        network = self._network
        small = _small_vertices(network, convention, budget, tops_only=True)
        exchanged = network.exchanged()
        values = [np.empty(0)]  # so that no vertices give no lines
        for number, triple in enumerate(network.triples()):
            if number in small:
                ab, ba = small[number], small[exchanged[number]]
                symbol = overlap_of_tops(ab, ba.flipped(), convention)
            else:
                shape = r_shape(triple.first, triple.second, triple.term)
                symbol = r_values(shape, convention, False, budget.progress_of)
            values.append(symbol.ravel())
            budget.advance(costs.SECONDS_PER_TABLE_EXCHANGE)

        # Each vertex has a square matrix, which is flattened row by row.
        vertex, place = with_partners(0, network.copies**2)
        row, column = np.divmod(place, network.copies[vertex])
        a, b, c = network.first[vertex], network.second[vertex], network.term[vertex]
        labels = [network.labels[a], network.labels[b], network.labels[c], row + 1, column + 1]
        return _table_lines(_line_type(R), np.column_stack(labels), np.concatenate(values))


def _line_type(kind: Kind) -> np.dtype[np.void]:
    labels = [f"{label}{irrep}" for irrep in kind.letters.split() for label in "pq"]
    copies = [f"rho{axis + 1}" for axis in range(len(kind.axes))]
    return np.dtype([*((name, np.int16) for name in labels + copies), ("value", np.float64)])


def _check_table_size(kind: Kind, count: int) -> None:
    what = f"This table of {kind.name} symbols, with {count:,} lines or more,"
    check_memory(count * _line_type(kind).itemsize, what, _HINT)


def _table_lines(line_type: np.dtype[np.void], labels: Ints, values: Floats) -> States:
    """Make lines. `labels` has a row for each value, with all the fields before it."""
    lines = np.empty(len(values), line_type)
    # All the labels in one assignment, which is far faster than field by field.
    as_int16 = lines.view(np.int16).reshape(len(lines), line_type.itemsize // 2)
    as_int16[:, : labels.shape[1]] = labels
    lines["value"] = values
    return lines


def _put(table: States, places: Ints, lines: States) -> None:
    """Set table[places] = lines, which NumPy does far faster for plain bytes than by fields."""
    plain_bytes = np.dtype((np.void, table.itemsize))
    table.view(plain_bytes)[places] = lines.view(plain_bytes)


def _small_products(network: Network) -> Iterator[tuple[int, int, Ints]]:
    """List each pair of irreps first ≤ second that has small vertices, and the numbers of those."""
    for first, second in np.argwhere(np.triu(network.terms_in)).tolist():
        run = network.of_product(first, second)
        small = run.start + np.flatnonzero(network.is_small[run])
        if len(small):
            yield first, second, small


def _nothing_below_the_top(a: Ints, b: Ints) -> bool:
    return False


def _in_both_orders(
    first: Irrep, second: Irrep, terms: Mapping[Irrep, int], convention: str, tops_only: bool
) -> tuple[IsoscalarTable, IsoscalarTable]:
    keep = _nothing_below_the_top if tops_only else None
    table = isoscalar_factors(Layout(first, second, terms, keep), convention)
    if first == second:
        return table, table
    # `exchanged` takes whole tables, and holds where an exchange does not mix the copies.
    if tops_only or convention == DRAAYER_AKIYAMA:
        return table, isoscalar_factors(Layout(second, first, terms, keep), convention)
    return table, exchanged(table)


def _small_vertices(
    network: Network, convention: str, budget: Budget, tops_only: bool = False
) -> dict[int, Vertex]:
    """Compute the small vertices, by rising numbers: whole, or little more than their tops."""
    irreps = network.irreps
    found = {}
    for first, second, numbers in _small_products(network):
        terms = {irreps[network.term[n]]: int(network.copies[n]) for n in numbers}
        tables = _in_both_orders(irreps[first], irreps[second], terms, convention, tops_only)
        # For two equal irreps, the two orders are one.
        by_order = dict(zip([(first, second), (second, first)], tables, strict=True))
        for order, table in by_order.items():
            vertices = vertices_in(table.layout, table.values, 0 if tops_only else FULL_DEPTH)
            for term in network.term[numbers].tolist():
                found[network.vertex.item(*order, term)] = vertices[irreps[term]]
            budget.advance(_seconds_for_small(network, numbers))
    return dict(sorted(found.items()))


def _seconds_for_lines(lines: int, pairs: int) -> float:
    return lines * costs.SECONDS_PER_TABLE_LINE + pairs * costs.SECONDS_PER_TABLE_PAIR


def _seconds_for_small(network: Network, vertices: Ints) -> float:
    for_integers = network.levels(vertices) ** 2 * costs.SECONDS_PER_SQUARED_LEVEL
    return float((costs.SECONDS_PER_SMALL_COUPLING + for_integers).sum())


def _add_couplings(network: Network, budget: SymbolBudget, tops_only: bool = False) -> None:
    """Add the cost of all the network's couplings, and refuse any that is over its own limits."""
    budget.add_time(_seconds_for_small(network, np.flatnonzero(network.is_small)))

    # Counting a large coupling's factors takes milliseconds, so a sample stands for them all.
    large = np.flatnonzero(~network.is_small)
    stride = len(large) // _SAMPLES + 1
    for triple in network.triples(large[::stride]):
        usual_depth = 0 if tops_only else triple.term.level // 2
        budget.add_coupling(triple, usual_depth, times=stride)

    may_be_over = (network.most_factors > MAX_FACTORS) | (network.levels() > MAX_LEVEL)
    doubtful = np.flatnonzero(may_be_over)
    largest_first = doubtful[np.argsort(-network.most_factors[doubtful])]
    for triple in network.triples(largest_first):
        check_coupling(triple)
