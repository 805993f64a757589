"""Printing coupled states as sums of products of the factors' states."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from itertools import pairwise
from typing import Self

import numpy as np

from catalog.display.copies import CopySelection
from catalog.display.expansion import (
    Expansion,
    Sums,
    check_lines,
    expansion_of_many,
    expansion_of_pair,
)
from catalog.display.json import print_json_lists
from catalog.display.many import copies_json, heading_of_copies
from catalog.display.tables import coefficient_text, print_sum, started
from catalog.progress import Progress
from catalog.su3.coupling.coupling import Coupling, isoscalar_table_of, sign_choice_of
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.labels import fraction_text
from catalog.su3.many import coupled_states
from catalog.su3.many.coupled_states import CoupledStates
from catalog.su3.matrices.bases import BASES, has_labels
from catalog.text import first_few

# The flavours by the sign of T3.
_QUARKS = {1: "u", -1: "d", 0: "s"}
_ANTIQUARKS = {-1: "ubar", 1: "dbar", 0: "sbar"}


@dataclass(frozen=True)
class StateSums:
    """The states of some copies, ready to print. The first are computed, so none will be refused.

    `is_pair` tells a `Coupling` from `CoupledStates`, whose triplets are printed as u, d and s.
    """

    expansion: Expansion
    all_sums: Iterator[Sums]
    heading: str
    heading_json: Callable[[], dict[str, object]]
    is_pair: bool

    @classmethod
    def of_pair(
        cls, cg: Coupling, selection: CopySelection, exact: bool, progress: Progress | None
    ) -> Self:
        """Expand the selected copies of a coupling. `progress` follows the exact values."""
        basis = sign_choice_of(cg).basis_for_labels()
        expansion = expansion_of_pair(isoscalar_table_of(cg), selection, basis, exact, progress)
        head = partial(selection.heading_json, cg.convention)
        return cls(expansion, started(expansion.sums()), selection.heading(), head, is_pair=True)

    @classmethod
    def of_many(cls, many: CoupledStates, copy: int | None, exact: bool) -> Self:
        """Expand one copy, or all."""
        basis = coupled_states.sign_choice_of(many).basis_for_labels()
        expansion = expansion_of_many(many, copy, basis, exact)
        check_lines(expansion.size, exact)
        all_sums = started(expansion.sums())
        head = partial(copies_json, many, copy)
        return cls(expansion, all_sums, heading_of_copies(many), head, is_pair=False)

    def print(self) -> None:
        """Print each state of each copy."""
        expansion = self.expansion
        kets = {
            irrep: _kets(expansion, irrep, not self.is_pair) for irrep in set(expansion.factors)
        }
        labels_of = lru_cache(maxsize=1)(lambda irrep: _label_texts(expansion, irrep))
        print(self.heading)
        print(
            f"States |isospin, T3, hypercharge> in {BASES[expansion.basis]}, "
            f"convention {expansion.convention}"
        )
        irreps = {*expansion.factors, *(term for term, _ in expansion.terms)}
        if unlabelled := sorted(
            irrep for irrep in irreps if not has_labels(irrep, expansion.basis)
        ):
            names = first_few([irrep.name for irrep in unlabelled])
            print(f"The states of {names} have no definite weight, and go by their rows, from 0")
        described = None
        for sums in self.all_sums:
            name = expansion.names[sums.copy]
            term, _ = expansion.terms[sums.copy]
            if expansion.origins is not None and sums.copy != described:
                print(f"\n{name}: {expansion.origins[sums.copy]}")
                described = sums.copy
            values = sums.values if sums.surds is None else sums.surds
            coefficients = list(map(cache(coefficient_text), values.tolist()))  # most repeat
            factors = [
                map(kets[irrep].__getitem__, rows.tolist())
                for irrep, rows in zip(expansion.factors, sums.factor_rows, strict=True)
            ]
            products = list(map(" ".join, zip(*factors, strict=True)))
            for row, span in _each_state(sums):
                print_sum(f"|{name}; {labels_of(term)[row]}>", coefficients[span], products[span])

    def print_json(self) -> None:
        """Print the same as JSON. The states of a pair's product are "first" and "second"."""
        expansion = self.expansion
        labels = {irrep: _label_objects(expansion, irrep) for irrep in set(expansion.factors)}
        labels_of = lru_cache(maxsize=1)(lambda irrep: _label_objects(expansion, irrep))

        def parts(sums: Sums, span: slice) -> Iterator[dict[str, object]]:
            factors = [
                map(labels[irrep].__getitem__, rows[span].tolist())
                for irrep, rows in zip(expansion.factors, sums.factor_rows, strict=True)
            ]
            values = sums.values[span].tolist()
            for place, (value, *states) in enumerate(
                zip(values, *factors, strict=True), span.start
            ):
                part: dict[str, object] = (
                    {"first": states[0], "second": states[1]}
                    if self.is_pair
                    else {"factors": states}
                )
                part["value"] = value.real
                if expansion.is_complex:
                    part["imag"] = value.imag
                if sums.surds is not None:
                    part["exact"] = sums.surds[place].root_text()
                yield part

        def objects() -> Iterator[dict[str, object]]:
            for sums in self.all_sums:
                term, rho = expansion.terms[sums.copy]
                for row, span in _each_state(sums):
                    state = {"p": term.p, "q": term.q, "rho": rho, **labels_of(term)[row]}
                    yield state | {"sum": list(parts(sums, span))}

        # One state at a time, since a single sum may have a million parts.
        head = self.heading_json() | {"basis": expansion.basis}
        print_json_lists(head, {"states": objects()}, items_at_once=1)


def _each_state(sums: Sums) -> Iterator[tuple[int, slice]]:
    """Yield the row of each coupled state, and where its entries are."""
    starts = np.flatnonzero(np.diff(sums.rows, prepend=-1)).tolist()
    for start, stop in pairwise([*starts, len(sums.rows)]):
        yield int(sums.rows[start]), slice(start, stop)


def _kets(expansion: Expansion, irrep: Irrep, as_quarks: bool) -> list[str]:
    flavours = _flavours(irrep, expansion.basis) if as_quarks else None
    states = expansion.states_of(irrep)
    if flavours is None or states is None:
        return [f"|{labels}>" for labels in _label_texts(expansion, irrep)]
    signs = np.sign(states["sigma"]).astype(int)
    return [f"|{flavours[sign]}>" for sign in signs.tolist()]


def _flavours(irrep: Irrep, basis: str) -> Mapping[int, str] | None:
    """Name the states of a triplet or an antitriplet, where names are safe.

    Only in the paper's and the Cartesian basis are the antitriplet's states the conjugates of u, d
    and s, with no sign. In the others, such names would hide one.
    """
    if irrep == Irrep(1, 0):
        return _QUARKS
    if irrep == Irrep(0, 1) and basis in ("paper", "cartesian"):
        return _ANTIQUARKS
    return None


def _label_texts(expansion: Expansion, irrep: Irrep) -> list[str]:
    states = expansion.states_of(irrep)
    if states is None:
        return [f"row {row}" for row in range(irrep.dim)]
    return [", ".join(map(fraction_text, state)) for state in states[["s", "sigma", "y"]].tolist()]


def _label_objects(expansion: Expansion, irrep: Irrep) -> list[dict[str, float]]:
    fields = ["s", "sigma", "u3", "y"]
    states = expansion.states_of(irrep)
    if states is None:
        return [{"row": row} for row in range(irrep.dim)]
    columns = [(states[field] + 0.0).tolist() for field in fields]  # turns −0.0 into 0.0
    return [dict(zip(fields, state, strict=True)) for state in zip(*columns, strict=True)]
