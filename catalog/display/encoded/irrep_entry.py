"""What the page holds of an irrep: its card, its states, and its matrices in every basis.

Stored entries name a state by its row in the basis "gt", whatever basis they are in, and each
basis says where it puts that state. So the bases share their arrays, but for the signs.
"""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from catalog.display.encoded.encoder import EntryEncoder, Json, sixths
from catalog.su3.arrays import Ints
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.bases import BASES, has_labels
from catalog.su3.matrices.change_of_basis import from_gt
from catalog.su3.matrices.exact import Surd
from catalog.su3.matrices.operators import F_NAMES, NAMES
from catalog.su3.matrices.representation import Representation, shared_arrays

GENERATORS = {"TUV": NAMES, "F": F_NAMES}


def state_numbers(rep: Representation) -> Ints:
    """Give each row the number of its state. A row that has no labels keeps its own number."""
    if not has_labels(rep.irrep, rep.basis):
        return np.arange(rep.dim)
    k, l, m = rep.patterns.T
    rows_by_falling_pattern = np.lexsort((-m, -l, -k))
    return np.argsort(rows_by_falling_pattern)


def encode_states(encoder: EntryEncoder, rep: Representation) -> Json:
    """Store the labels of an irrep's states, and the row of each state in each basis."""
    states = rep.in_basis("gt").states
    labels = {name: encoder.array(sixths(states[name])) for name in ("s", "sigma", "y", "u3")}
    rows = {
        basis: encoder.array(np.argsort(state_numbers(rep.in_basis(basis))))
        if has_labels(rep.irrep, basis)
        else None
        for basis in BASES
    }
    return {**labels, "rows": rows}


def _encode_matrix(
    encoder: EntryEncoder, rep: Representation, name: str, numbers: Ints
) -> list[Json]:
    """Store the entries above the diagonal, and then the others.

    Each half is sorted as if it were the upper one, so a matrix shares arrays with its transpose.
    """
    matrix = (rep.F(F_NAMES.index(name) + 1) if name in F_NAMES else rep[name]).tocoo()
    bras, kets = numbers[matrix.row], numbers[matrix.col]
    order = np.lexsort((np.maximum(bras, kets), np.minimum(bras, kets)))
    is_above = (bras < kets)[order]

    @cache
    def surds() -> list[Surd]:
        return [surd for _, _, surd in shared_arrays(rep).exact_entries(name)]

    def exact(half: Ints) -> Iterator[Surd]:
        return map(surds().__getitem__, half.tolist())

    return [
        {
            "bras": encoder.array(bras[half]),
            "kets": encoder.array(kets[half]),
            **encoder.values(matrix.data[half], partial(exact, half)),
        }
        for half in (order[is_above], order[~is_above])
        if len(half)
    ]


def _encode_matrices(encoder: EntryEncoder, rep: Representation) -> Json:
    numbers = state_numbers(rep)
    return {name: _encode_matrix(encoder, rep, name, numbers) for name in (*NAMES, *F_NAMES)}


def _encode_combinations(encoder: EntryEncoder, irrep: Irrep, basis: str) -> Json:
    """Store each row of a basis without labels as a sum of the states of "gt": a column of W†."""
    rows, states, surds = from_gt(irrep, basis).exact_entries()
    floats = np.array([complex(surd.conjugate()) for surd in surds])
    places = {"bras": encoder.array(states), "kets": encoder.array(rows)}
    return places | encoder.values(floats, lambda: surds)


def _encode_card(encoder: EntryEncoder, irrep: Irrep) -> Json:
    """Store what `su3cat show` prints beyond the facts in the index."""
    multiplets = irrep.multiplets
    s = np.array([6 * s.numerator // s.denominator for s, _ in multiplets])
    y = np.array([6 * y.numerator // y.denominator for _, y in multiplets])
    order = np.lexsort((s, -y))
    return {
        "angularMomenta": list(irrep.angular_momenta.items()),
        "multiplets": {"s": encoder.array(s[order]), "y": encoder.array(y[order])},
    }


def encode_card(irrep: Irrep) -> str:
    """Return the entry of an irrep whose numbers the page does not hold."""
    encoder = EntryEncoder()
    return encoder.finish(_encode_card(encoder, irrep))


def irrep_for_page(rep: Representation) -> str:
    """Return the entry of an irrep with its numbers."""
    encoder = EntryEncoder()
    data = _encode_card(encoder, rep.irrep)
    data["states"] = encode_states(encoder, rep)
    data["matrices"] = {basis: _encode_matrices(encoder, rep.in_basis(basis)) for basis in BASES}
    data["combinations"] = {
        basis: _encode_combinations(encoder, rep.irrep, basis)
        for basis in BASES
        if not has_labels(rep.irrep, basis)
    }
    return encoder.finish(data)
