"""The formula of `overlap`, for all the symbols with one b and one c at once.

Its right side is a product of two matrices. With s the isospin of φ, they are

    G[path, α, s; β, γ, s] = Σ_ε  C(α β; ε) C(ε γ; δ) U
    V[β, γ, s; copy]       = C(β γ; φ)

A *path* is a copy of a × b → e with one of e × c → d, and V's columns are the copies of all f.
G has rows only for the (α, s) that some pivot has: the *slots* of the path's a and d.

Several indices are often folded into one, as i · (the number of j) + j, since NumPy looks up one
index far faster than three.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from catalog.caching import cached_property
from catalog.su3.arrays import Floats, Ints, Mask, overlaps_without_noise, ranges, starts_of
from catalog.su3.coupling.layout import ABSENT, find, packed_key, unpacked_labels
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.products import multiplicities
from catalog.su3.recoupling.overlap import racah_u
from catalog.su3.recoupling.shapes import Triple, triple
from catalog.su3.recoupling.vertex import MOST_WHEN_SMALL, Vertex

_UNUSED = -1


class Corners(NamedTuple):
    """The vertices, or the copies, of a × b → e, e × c → d, b × c → f and a × f → d."""

    ab: Ints
    ec: Ints
    bc: Ints
    af: Ints

    def take(self, which: Ints | Mask) -> "Corners":
        return Corners(*(corner[which] for corner in self))


def with_partners(starts: Ints | int, sizes: Ints) -> tuple[Ints, Ints]:
    """Pair each item with each of its partners, who stand at range(start, start + size).

    >>> items, partners = with_partners(np.array([10, 20, 30]), np.array([2, 0, 1]))
    >>> items.tolist(), partners.tolist()
    ([0, 0, 2], [10, 11, 30])
    """
    return np.arange(len(sizes)).repeat(sizes), ranges(starts, sizes)


class Network:
    """The couplings within a sorted set of irreps, and the symbols that they allow.

    Here an irrep is its number in the set. A *vertex* is an allowed first × second → term, and
    vertices and their copies are numbered in that order too.

    >>> network = Network([Irrep(0, 0), Irrep(1, 1)])
    >>> np.array([network.first, network.second, network.term, network.copies]).T.tolist()
    [[0, 0, 0, 1], [0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 2]]
    >>> network.first_copy.tolist(), network.of_product(1, 1)
    ([0, 1, 2, 3, 4], slice(3, 5, None))
    """

    def __init__(self, irreps: list[Irrep]) -> None:
        self.irreps = irreps
        self.p, self.q = np.array([(irrep.p, irrep.q) for irrep in irreps]).T
        self.labels = np.column_stack([self.p, self.q]).astype(np.int16)

        # By first, second and term. Short integers hold every sum of labels, and are far quicker.
        n = len(irreps)
        p, q = self.p.astype(np.int16), self.q.astype(np.int16)
        copies = np.empty((n, n, n), np.int16)
        for number, first in enumerate(irreps):
            copies[number] = multiplicities((first.p, first.q), (p[:, None], q[:, None]), (p, q))
        allowed = copies > 0

        # By vertex.
        self.first, self.second, self.term = np.nonzero(allowed)
        self.copies = copies[allowed].astype(np.int64)
        self.first_copy = starts_of(self.copies)

        # By first and second.
        self.terms_in = np.count_nonzero(allowed, axis=2)
        self.first_vertex = starts_of(self.terms_in.ravel()).reshape(n, n)

    @cached_property
    def vertex(self) -> Ints:
        """By first, second and term; −1 where there is none."""
        numbers = np.full((len(self.irreps),) * 3, -1, np.int32)
        numbers[self.first, self.second, self.term] = np.arange(len(self.first))
        return numbers

    def triples(self, which: Ints | slice = slice(None)) -> Iterator[Triple]:
        for numbers in zip(self.first[which], self.second[which], self.term[which], strict=True):
            first, second, term = (self.irreps[number] for number in numbers)
            yield triple(first, second, term)

    @cached_property
    def most_factors(self) -> Ints:
        """`vertex.most_factors` for each vertex."""
        multiplets, level = (self.p + 1) * (self.q + 1), self.p + self.q
        pairs = np.outer(multiplets, multiplets)
        totals = np.minimum.outer(level, level) + 1
        return np.asarray(self.copies * (pairs * totals)[self.first, self.second])

    @cached_property
    def is_small(self) -> Mask:
        """`vertex.is_small` for each vertex. Those are computed whole and used in bulk."""
        return self.most_factors <= MOST_WHEN_SMALL

    def levels(self, which: Ints | slice = slice(None)) -> Ints:
        """Return p1 + q1 + p2 + q2 of these vertices."""
        level = self.p + self.q
        return np.asarray(level[self.first[which]] + level[self.second[which]])

    def exchanged(self) -> list[int]:
        """Find the vertex second × first → term for each vertex first × second → term."""
        return list(self.vertex[self.second, self.first, self.term].tolist())

    def of_product(self, first: int, second: int) -> slice:
        start = self.first_vertex.item(first, second)
        return slice(start, start + self.terms_in.item(first, second))

    def entries(self) -> Iterator[Ints]:
        """Count the entries of all F symbols, for each a by b and c.

        With N(a b; e) for the number of copies, that is

            Σ_d  (Σ_e N(a b; e) N(e c; d)) · (Σ_f N(b c; f) N(a f; d))
        """
        n = len(self.irreps)
        # The same N twice: with the two factors as its row, and with the first alone.
        by_pair = csr_array((self.copies, (self.first * n + self.second, self.term)), (n * n, n))
        by_first = csr_array((self.copies, (self.first, self.second * n + self.term)), (n, n * n))
        for a in range(n):
            with_a = by_pair[a * n : (a + 1) * n]
            # Both have a row for each b and c, and a column for each d.
            ways_by_e = (with_a @ by_first).reshape(n * n, n)
            ways_by_f = by_pair @ with_a
            yield np.asarray(ways_by_f.multiply(ways_by_e).sum(axis=1)).reshape(n, n)

    def symbols(self, b: int, c: int) -> Corners:
        """List the vertices of every F symbol with this b and c, by rising a, d, e and f."""
        # Each a × b → e with each e × c → d.
        with_b = np.flatnonzero(self.second == b)
        e = self.term[with_b]
        which, ec = with_partners(self.first_vertex[e, c], self.terms_in[e, c])
        ab = with_b[which]
        a, d = self.first[ab], self.term[ec]
        order = np.lexsort((d, a))  # stable, so e goes on rising
        ab, ec, a, d = ab[order], ec[order], a[order], d[order]

        # Each of those with each b × c → f, if a × f → d is allowed.
        of_bc = self.of_product(b, c)
        af = self.vertex[a[:, None], self.term[of_bc], d[:, None]]
        which, nth_f = np.nonzero(af >= 0)
        return Corners(ab[which], ec[which], of_bc.start + nth_f, af[which, nth_f])


class _MultipletNumbers:
    """One numbering of the multiplets of all irreps in the set: by irrep, then a, then b.

    >>> from catalog import Irrep
    >>> multiplets = _MultipletNumbers(Network([Irrep(0, 1), Irrep(1, 1)]))
    >>> multiplets.irrep.tolist(), multiplets.within.tolist(), multiplets.two_s.tolist()
    ([0, 0, 1, 1, 1, 1], [0, 1, 0, 1, 2, 3], [0, 1, 0, 1, 1, 2])
    """

    def __init__(self, network: Network) -> None:
        # By irrep.
        self._q = network.q
        self.counts = (network.p + 1) * (network.q + 1)
        self._start = starts_of(self.counts)

        # By multiplet.
        self.irrep = np.arange(len(self.counts)).repeat(self.counts)
        self.within = ranges(0, self.counts)  # its number in its own irrep
        a, b = np.divmod(self.within, network.q[self.irrep] + 1)
        self.two_s = a + b
        self.is_top = (a == network.p[self.irrep]) & (b == 0)

        self.spins = int(self.two_s.max()) + 1  # every 2s is below this

    def __len__(self) -> int:
        return len(self.irrep)

    def number(self, irrep: Ints, a: Ints, b: Ints) -> Ints:
        return np.asarray(self._start[irrep] + a * (self._q[irrep] + 1) + b)


class _FactorList(NamedTuple):
    """Nonzero isoscalar factors C(m1 m2; m), with the number of their copy in the network."""

    copy: Ints
    m1: Ints
    m2: Ints
    m: Ints
    value: Floats

    def take(self, which: Ints | slice) -> "_FactorList":
        return _FactorList._make(field[which] for field in self)

    def by_second_irrep(self, multiplets: _MultipletNumbers) -> list["_FactorList"]:
        """Group these by the irrep of the set that their m2 belongs to, in their order."""
        irrep = multiplets.irrep[self.m2]
        order = np.argsort(irrep, kind="stable")
        ends = np.bincount(irrep, minlength=len(multiplets.counts)).cumsum()
        return [self.take(part) for part in np.split(order, ends[:-1])]


def _all_factors(
    network: Network, multiplets: _MultipletNumbers, vertices: Mapping[int, Vertex]
) -> _FactorList:
    """List the factors of these vertices, which go by their rising numbers, one after another."""
    # By line of a vertex.
    lines = np.array([len(vertex.factors) for vertex in vertices.values()])
    owner = np.array(list(vertices)).repeat(lines)
    a1, b1, a2, b2, a, b = np.hstack([vertex.labels for vertex in vertices.values()])
    m1 = multiplets.number(network.first[owner], a1, b1)
    m2 = multiplets.number(network.second[owner], a2, b2)
    m = multiplets.number(network.term[owner], a, b)

    # A line has a factor for each copy.
    line, copy = with_partners(network.first_copy[owner], network.copies[owner])
    value = np.concatenate([vertex.factors.ravel() for vertex in vertices.values()])
    (nonzero,) = value.nonzero()
    line = line[nonzero]
    return _FactorList(copy[nonzero], m1[line], m2[line], m[line], value[nonzero])


class _Slots:
    """The pivots of all vertices a × f → d, and which right sides they need.

    A pivot is a row (α, φ) of d's top multiplet. Once α and d are given, so is φ's hypercharge, and
    φ is known by its isospin s. So the pivots of different f can share a right side if they have
    the same α and s. Each (α, s) that some pivot has is a *slot* of its a and d, counted from 0.

    The α that some pivot has are numbered anew, to keep the tables by α small:

    alpha_number[multiplet]    that number, or `_UNUSED`
    wanted_by[f, α, d]         whether a pivot of a × f → d has this α
    one_past[α, d, 2s]         the slot plus 1, or 0 where there is none
    most                       the largest number of slots of any a and d

    These go by the copy of a × f → d, and are padded with 0 to the largest number of pivots:

    of_pivot[copy, n]          the slot of the vertex's nth pivot
    inverse[copy, n]           what that pivot's right side adds to F for this copy
    """

    def __init__(
        self, network: Network, multiplets: _MultipletNumbers, vertices: Mapping[int, Vertex]
    ) -> None:
        irreps = len(network.irreps)
        numbers = np.array(list(vertices))

        # By pivot, of which a vertex has as many as copies.
        owner = numbers.repeat(network.copies[numbers])
        a, f, d = network.first[owner], network.second[owner], network.term[owner]
        rows = [(*m1, *m2) for vertex in vertices.values() for m1, m2 in vertex.pivots.rows]
        a1, b1, a2, b2 = np.array(rows).T
        two_s = a2 + b2
        used, alpha = np.unique(multiplets.number(a, a1, b1), return_inverse=True)

        self.alpha_number = np.full(len(multiplets), _UNUSED)
        self.alpha_number[used] = np.arange(len(used))
        self.wanted_by = np.zeros((irreps, len(used), irreps), bool)
        self.wanted_by[f, alpha, d] = True

        slot = _slots_of(a * irreps + d, alpha, two_s)
        self.most = int(slot.max()) + 1
        self.one_past = np.zeros((len(used), irreps, multiplets.spins), np.int16)
        self.one_past[alpha, d, two_s] = slot + 1

        shape = network.copies.sum(), network.copies[numbers].max()
        self.of_pivot = np.zeros(shape, np.int64)
        self.inverse = np.zeros(shape)
        first_pivot = 0
        for number, vertex in vertices.items():
            count, first_copy = network.copies.item(number), network.first_copy.item(number)
            copies = slice(first_copy, first_copy + count)
            self.of_pivot[copies, :count] = slot[first_pivot : first_pivot + count]
            self.inverse[copies, :count] = vertex.pivots.inverse.T
            first_pivot += count
        self.largest_in_inverse = abs(self.inverse).max(axis=1)


def _slots_of(a_and_d: Ints, alpha: Ints, two_s: Ints) -> Ints:
    """Find for each pivot the place of its (α, s) among the distinct ones of its a and d.

    >>> _slots_of(np.array([7, 7, 9, 7]), np.array([4, 2, 4, 4]), np.array([1, 1, 1, 1])).tolist()
    [1, 0, 0, 1]
    """
    distinct, place = np.unique(np.array([a_and_d, alpha, two_s]), axis=1, return_inverse=True)
    sorted_a_and_d = distinct[0]
    return np.asarray(place.ravel() - sorted_a_and_d.searchsorted(a_and_d))


def _spin_key(a: Any = 0, b: Any = 0, c: Any = 0, d: Any = 0, e: Any = 0, f: Any = 0) -> Any:
    """Fold six spins, or arrays of them, into one integer: the sum of their separate keys."""
    return packed_key(a, b, c, d, e, f)


class _RacahTable:
    """`racah_u` for arrays of `_spin_key`s. Each value is computed when it is first asked for."""

    def __init__(self) -> None:
        # The keys stay sorted. `find` needs at least one, so they start with six spins of 0.
        self._keys = np.array([_spin_key()])
        self._values = np.ones(1)

    def at(self, keys: Ints) -> Floats:
        places = find(self._keys, keys)
        if places.min(initial=0) == ABSENT:
            self._add(np.unique(keys[places == ABSENT]))
            places = find(self._keys, keys)
        return self._values[places]

    def _add(self, keys: Ints) -> None:
        values = [racah_u(*spins) for spins in unpacked_labels(keys, 6).T.tolist()]
        places = self._keys.searchsorted(keys)
        self._keys = np.insert(self._keys, places, keys)
        self._values = np.insert(self._values, places, values)


class _NetworkCopies:
    """What is known of each copy in the network. A product's copies stand side by side."""

    def __init__(self, network: Network) -> None:
        irreps = len(network.irreps)
        first = network.first.repeat(network.copies)
        self.second = network.second.repeat(network.copies)
        self.term = network.term.repeat(network.copies)
        self.of_its_vertex = network.copies.repeat(network.copies)  # how many there are
        product = first * irreps + self.second
        self.place_in_product = np.arange(len(product)) - product.searchsorted(product)
        # By first and second.
        self.in_product = np.bincount(product, minlength=irreps**2).reshape(irreps, irreps)


class _PathNumbers:
    """The paths of one b and c, numbered by their copy of a × b → e and then of e × c → d."""

    def __init__(self, copies: _NetworkCopies, b: int, c: int) -> None:
        ways_to_go_on = np.where(copies.second == b, copies.in_product[copies.term, c], 0)
        self.count = int(ways_to_go_on.sum())
        self._first_with = starts_of(ways_to_go_on)
        self._place_in_product = copies.place_in_product

    def number(self, ab: Ints, ec: Ints) -> Ints:
        return np.asarray(self._first_with[ab] + self._place_in_product[ec])


class _Inner(NamedTuple):
    """V for one b × c. Its rows are sorted by the pair (β, γ), and then by s."""

    V: Floats
    pair_start: Ints  # of each pair's rows
    pair_size: Ints
    two_s: Ints  # of each row


class _OuterTerms(NamedTuple):
    """For each term of G's sums: where its two factors stand in their lists, and its place in G."""

    ab: Ints
    ec: Ints
    slot: Ints
    column: Ints


class BulkSums:
    """The factors of a network, arranged so that each (b, c) takes one product of matrices.

    `plain` has the vertices for e × c and b × c, and `with_a` those for a × b and a × f, which
    for Z symbols are flipped. Both go by the vertices' numbers, and may leave some out.
    """

    def __init__(
        self, network: Network, plain: Mapping[int, Vertex], with_a: Mapping[int, Vertex]
    ) -> None:
        self._network = network
        self._copies = _NetworkCopies(network)
        self._multiplets = multiplets = _MultipletNumbers(network)
        self._slots = _Slots(network, multiplets, with_a)
        self._U = _RacahTable()

        # C(β γ; φ)
        self._bc = factors = _all_factors(network, multiplets, plain)

        # C(ε γ; δ), by c and then by rising ε. δ is always a top.
        tops = factors.take(np.flatnonzero(multiplets.is_top[factors.m]))
        tops = tops.take(np.argsort(tops.m1, kind="stable"))
        self._ec_by_c = tops.by_second_irrep(multiplets)

        # C(α β; ε), by b. α is always some pivot's.
        if with_a is not plain:
            factors = _all_factors(network, multiplets, with_a)
        has_alpha = self._slots.alpha_number[factors.m1] != _UNUSED
        self._ab_by_b = factors.take(np.flatnonzero(has_alpha)).by_second_irrep(multiplets)

    def values(self, b: int, c: int, entries: Corners) -> Floats:
        """Compute some entries of F, each given by its four copies:

        F = Σ (G V)[path, the pivot's slot; copy of b × c → f] · inverse, over the pivots
        """
        slots, copies = self._slots, self._copies
        paths = _PathNumbers(copies, b, c)
        inner = self._inner(b, c)
        G = self._outer(b, c, inner, paths)

        # Each entry with each pivot of its a × f → d. `pivot` folds (copy, n).
        most_pivots = slots.inverse.shape[1]
        entry, pivot = with_partners(entries.af * most_pivots, copies.of_its_vertex[entries.af])

        # Their right sides in G V, whose flat index folds (path, slot, copy of b × c → f).
        width = inner.V.shape[1]
        path = paths.number(entries.ab, entries.ec)
        at_first_slot = path * (slots.most * width) + copies.place_in_product[entries.bc]
        places = at_first_slot[entry] + (slots.of_pivot * width).take(pivot)

        def summed_over_pivots(terms: Floats) -> Floats:
            return np.asarray(np.bincount(entry, weights=terms, minlength=len(path)), np.float64)

        right_sides = (G @ inner.V).take(places)
        F = summed_over_pivots(right_sides * slots.inverse.take(pivot))

        def sizes() -> Floats:
            G.data = abs(G.data)  # abs(G) would first add up the terms of each of its sums
            of_sums = summed_over_pivots((G @ abs(inner.V)).take(places))
            return np.asarray(of_sums * slots.largest_in_inverse[entries.af])

        return overlaps_without_noise(F, sizes)

    def _pair(self, c: int, beta: Ints, gamma: Ints) -> Ints:
        """Number each (β, γ) of a b × c."""
        within = self._multiplets.within
        return np.asarray(within[beta] * self._multiplets.counts[c] + within[gamma])

    def _inner(self, b: int, c: int) -> _Inner:
        network, multiplets = self._network, self._multiplets
        first_copy = network.first_copy[network.of_product(b, c).start]
        width = self._copies.in_product[b, c]
        # The copies alternate within a vertex, but rise from one vertex to the next.
        low, high = self._bc.copy.searchsorted([first_copy, first_copy + width])
        bc = self._bc.take(slice(low, high))

        pair_and_s = self._pair(c, bc.m1, bc.m2) * multiplets.spins + multiplets.two_s[bc.m]
        distinct, row = np.unique(pair_and_s, return_inverse=True)
        V = np.zeros((len(distinct), width))
        V[row, bc.copy - first_copy] = bc.value

        pair, two_s = np.divmod(distinct, multiplets.spins)
        pair_size = np.bincount(pair, minlength=multiplets.counts[b] * multiplets.counts[c])
        return _Inner(V, starts_of(pair_size), pair_size, two_s)

    def _outer(self, b: int, c: int, inner: _Inner, paths: _PathNumbers) -> coo_array:
        """Form G, with an entry for each term of its sums. Its rows fold (path, slot)."""
        ab, ec = self._ab_by_b[b], self._ec_by_c[c]
        terms = self._terms(b, c, inner)
        two_s = self._multiplets.two_s
        spins = (
            _spin_key(a=two_s[ab.m1], b=two_s[ab.m2], e=two_s[ab.m])[terms.ab]
            + _spin_key(c=two_s[ec.m2], d=two_s[ec.m])[terms.ec]
            + _spin_key(f=inner.two_s)[terms.column]
        )
        values = ab.value[terms.ab] * ec.value[terms.ec] * self._U.at(spins)
        path = paths.number(ab.copy[terms.ab], ec.copy[terms.ec])
        row = path * self._slots.most + terms.slot
        shape = paths.count * self._slots.most, len(inner.V)
        return coo_array((values, (row, terms.column)), shape=shape)

    def _terms(self, b: int, c: int, inner: _Inner) -> _OuterTerms:
        """List every C(α β; ε) C(ε γ; δ) and s that some pivot needs."""
        network, multiplets, slots = self._network, self._multiplets, self._slots
        ab, ec = self._ab_by_b[b], self._ec_by_c[c]
        i, j = self._sharing_epsilon(ab, ec)

        # Only those whose α and d some f of b × c wants.
        alpha, d = slots.alpha_number[ab.m1], multiplets.irrep[ec.m]
        alpha_and_d = (alpha * len(network.irreps))[i] + d[j]
        all_f = network.term[network.of_product(b, c)]
        is_wanted = slots.wanted_by[all_f].any(axis=0)
        (wanted,) = is_wanted.take(alpha_and_d).nonzero()
        i, j, alpha_and_d = i[wanted], j[wanted], alpha_and_d[wanted]

        # Each of those with each row of V that has its β and γ. That is a column of G.
        pair = self._pair(c, ab.m2[i], ec.m2[j])
        which, column = with_partners(inner.pair_start[pair], inner.pair_size[pair])

        # Only those whose α, d and s have a slot.
        alpha_d_and_s = (alpha_and_d * multiplets.spins)[which] + inner.two_s[column]
        one_past = slots.one_past.take(alpha_d_and_s)
        (with_slot,) = one_past.nonzero()
        which = which[with_slot]
        return _OuterTerms(i[which], j[which], one_past[with_slot] - 1, column[with_slot])

    def _sharing_epsilon(self, ab: _FactorList, ec: _FactorList) -> tuple[Ints, Ints]:
        """Find the places in `ab` and `ec` of each C(α β; ε) and C(ε γ; δ) with the same ε."""
        with_epsilon = np.bincount(ec.m1, minlength=len(self._multiplets))
        return with_partners(starts_of(with_epsilon)[ab.m], with_epsilon[ab.m])
