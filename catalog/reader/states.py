"""Answers to a query on state labels, as a stream or as one array."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from catalog.limits import check_dense, within_memory
from catalog.store.index.queries import Index
from catalog.store.index.state_filter import StateFilter
from catalog.su3.arrays import STATE, States
from catalog.su3.basis import Multiplets
from catalog.su3.irrep import Irrep

_STATES_PER_PIECE = 2**16


def in_pieces(index: Index, irreps: list[Irrep], wanted: StateFilter) -> Iterator[Multiplets]:
    """The multiplets with wanted states, in runs of about `_STATES_PER_PIECE` of those."""
    for batch in index.multiplets(irreps, wanted.two_s, wanted.three_y):
        found = wanted.matching(batch)
        piece = np.cumsum(wanted.counts(found)) // _STATES_PER_PIECE
        starts = np.flatnonzero(np.diff(piece, prepend=-1)).tolist()
        for start, stop in pairwise([*starts, len(piece)]):
            yield found.take(slice(start, stop))


def gathered(index: Index, irreps: list[Irrep], wanted: StateFilter) -> States:
    way_round = "Add a filter, or stream them with cat.iter_states()"

    def check_size(count: int) -> None:
        check_dense(count * STATE.itemsize, f"{count:,} states or more", way_round)

    if wanted == StateFilter(None, None, None, None):
        check_size(sum(irrep.dim for irrep in irreps))
    pieces, count = [], 0
    for piece in in_pieces(index, irreps, wanted):
        pieces.append(piece)
        check_size(count := count + int(wanted.counts(piece).sum()))
    with within_memory(f"{count:,} states", way_round):
        result, start = np.empty(count, STATE), 0
    for states in map(wanted.states, pieces):
        result[start : start + len(states)] = states
        start += len(states)
    return result
