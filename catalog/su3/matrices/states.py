"""One state or multiplet as a user names it, found in its irrep.

Users ask for coefficients in long loops, so the common forms are tried first.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from catalog.errors import InputError, NotFoundError
from catalog.su3.arrays import STATE
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.labels import (
    Label,
    as_int,
    doubled,
    doubled_spin,
    fraction_text,
    tripled,
)
from catalog.su3.irreps.weights import from_labels, to_labels
from catalog.su3.matrices.bases import rows_and_signs, sigma_rises

StateLike = Sequence[Label] | Mapping[str, Label] | np.void

_LABELS = frozenset({"s", "sigma", "u3", "y"})
_KEYS = _LABELS | {"p", "q", "row"}  # the fields of `rep.states`


@lru_cache(maxsize=4096)
def _multiplet_at(p: int, q: int, two_s: int, three_y: int) -> tuple[int, int] | None:
    """Find (a, b), if (p,q) has a multiplet with this 2s and 3Y."""
    a, b = from_labels(p, q, two_s, three_y)
    if 0 <= a <= p and 0 <= b <= q and to_labels(p, q, a, b) == (two_s, three_y):
        return int(a), int(b)
    return None


def multiplet_in(irrep: Irrep, multiplet: object) -> tuple[int, int]:
    """Find (a, b) of a multiplet given as (s, y), as a mapping, or as one of its states."""
    if isinstance(multiplet, (tuple, list)) and len(multiplet) == 2:
        s, y = multiplet
    elif (state := _state_of_table(irrep, multiplet)) is not None:
        return state[:2]
    else:
        named = _labels_by_name(irrep, multiplet, ("s", "y"))
        s, y = named.get("s"), named.get("y")
        if s is None or y is None:
            raise InputError(
                f"{multiplet!r} is no multiplet. Give (isospin, hypercharge), such as ('1/2', 1)"
            )
        if named.get("sigma") is not None:
            return state_in(irrep, {key: named.get(key) for key in _LABELS})[:2]
        if named.get("u3") is not None:
            two_sigma = tripled(y, "y") - 2 * doubled(named["u3"], "u3")
            return state_in(irrep, {"s": s, "sigma": two_sigma / 2, "y": y})[:2]
    two_s, three_y = doubled_spin(s), tripled(y, "y")
    found = _multiplet_at(irrep.p, irrep.q, two_s, three_y)
    if found is None:
        raise NotFoundError(
            f"{irrep} has no multiplet (s, y) = ({fraction_text(two_s / 2)}, "
            f"{fraction_text(three_y / 3)}). List them: su3cat show {irrep.p},{irrep.q} --generate"
        )
    return found


def state_in(irrep: Irrep, state: object) -> tuple[int, int, int]:
    """Find (a, b, step) of a state given as (s, sigma, u3), a mapping or a row of `states`."""
    if isinstance(state, (tuple, list)) and len(state) == 3:
        s, sigma, u3 = state
        y = None
    elif (known := _state_of_table(irrep, state)) is not None:
        return known
    else:
        named = _labels_by_name(irrep, state, ("s", "sigma", "u3"))
        s, sigma, u3, y = named.get("s"), named.get("sigma"), named.get("u3"), named.get("y")
    if s is None or sigma is None or (u3 is None and y is None):
        raise InputError(
            f"{state!r} is no state. Give (s, sigma, u3), such as (1, 0, 0), or name the "
            "hypercharge: dict(s=1, sigma=0, y=0)"
        )
    two_s, two_sigma = doubled_spin(s), doubled(sigma, "sigma")
    if u3 is None:
        three_y = tripled(y, "y")
    else:
        three_y = 2 * doubled(u3, "u3") + two_sigma
        if y is not None and tripled(y, "y") != three_y:
            raise InputError(
                f"In {state!r}, y is not (4 u3 + 2 sigma)/3. Give only one of u3 and y"
            )
    found = _state_at(irrep.p, irrep.q, two_s, two_sigma, three_y)
    if found is not None:
        return found
    third, value = ("u3", (three_y - two_sigma) / 4) if y is None else ("y", three_y / 3)
    labels = ", ".join(map(fraction_text, (two_s / 2, two_sigma / 2, value)))
    advice = f"Its states are in generate({irrep.p}, {irrep.q}).states"
    if isinstance(state, tuple | list):
        advice += ". If the third label is the hypercharge, write dict(s=…, sigma=…, y=…)"
    raise NotFoundError(f"{irrep} has no state (s, σ, {third}) = ({labels}). {advice}")


@lru_cache(maxsize=4096)
def _state_at(
    p: int, q: int, two_s: int, two_sigma: int, three_y: int
) -> tuple[int, int, int] | None:
    multiplet = _multiplet_at(p, q, two_s, three_y)
    step, odd = divmod(two_s - two_sigma, 2)
    if multiplet is None or odd or not 0 <= step <= two_s:
        return None
    return *multiplet, step


def _state_of_table(irrep: Irrep, given: object) -> tuple[int, int, int] | None:
    """Find (a, b, step), if `given` is a row of this irrep's own `states`."""
    if type(given) is not np.void or given.dtype != STATE:
        return None
    p, q, s, sigma, u3, y, _ = given.item()
    return _state_of_floats(p, q, s, sigma, u3, y) if p == irrep.p and q == irrep.q else None


@lru_cache(maxsize=4096)
def _state_of_floats(
    p: int, q: int, s: float, sigma: float, u3: float, y: float
) -> tuple[int, int, int]:
    return state_in(Irrep(p, q), {"s": s, "sigma": sigma, "u3": u3, "y": y})


def _labels_by_name(irrep: Irrep, given: object, order: tuple[str, ...]) -> Mapping[str, object]:
    """Return the labels by name. The result is empty if `given` has no form that holds labels."""
    if type(given) is dict and _LABELS.issuperset(given):
        return given
    if isinstance(given, np.void) and given.dtype.names:
        # A table may have other columns, as `cg.factors` has.
        given = {name: given[name] for name in given.dtype.names if name in _KEYS}
    if isinstance(given, Mapping):
        _check_keys(given)
        _check_irrep(irrep, given)
        return given
    if isinstance(given, np.ndarray) and given.shape == (len(order),):
        return dict(zip(order, given.tolist(), strict=True))
    return {}


def _check_keys(given: Mapping[str, object]) -> None:
    for key in given:
        if key not in _KEYS:
            raise InputError(
                f"{key!r} in {given!r} is no label. The labels are s for the isospin, sigma for "
                "its third component, u3, and y for the hypercharge"
            )


def _check_irrep(irrep: Irrep, named: Mapping[str, object]) -> None:
    """Refuse a state that carries the p and q of another irrep.

    Its other labels may be meant, as the pion's are in the 27, or two arguments may be exchanged.
    """
    theirs = Irrep(as_int(named.get("p", irrep.p), "p"), as_int(named.get("q", irrep.q), "q"))
    if theirs == irrep:
        return
    keys = ("s", "sigma", "u3" if named.get("y") is None else "y")
    labels = ", ".join(
        f"{key}='{fraction_text(value)}'" if isinstance(value, float) else f"{key}={value!r}"
        for key in keys
        if (value := named.get(key)) is not None
    )
    raise InputError(
        f"A state of {theirs} was given where one of {irrep} is needed. Check the order of the "
        f"arguments, and take a state of {irrep}. For the one with the same isospin and weight, "
        f"leave out p and q: dict({labels})"
    )


def state_at_row(irrep: Irrep, basis: str, row: object) -> tuple[int, int, int]:
    """Find (a, b, step) of a row, from 0. `basis` is a name as `basis_named` returns it.

    >>> state_at_row(Irrep(1, 0), "paper", 0), state_at_row(Irrep(1, 0), "gt", 0)
    ((0, 0, 0), (1, 0, 0))
    """
    number = as_int(row, "row")
    starts, all_a, all_b = _multiplets_by_row(irrep.p, irrep.q, basis)
    if number >= starts[-1]:
        raise NotFoundError(
            f"{irrep} = {irrep.name} has no row {number}. Its rows count from 0 to {irrep.dim - 1}"
        )
    multiplet = bisect_right(starts, number) - 1
    a, b = all_a[multiplet], all_b[multiplet]
    offset = number - starts[multiplet]
    return a, b, a + b - offset if sigma_rises(irrep, basis) else offset


@lru_cache(maxsize=256)
def _multiplets_by_row(p: int, q: int, basis: str) -> tuple[Sequence[int], ...]:
    """List the first row of each multiplet and then the dimension, and each one's a and b."""
    a, b = np.divmod(np.arange((p + 1) * (q + 1)), q + 1)
    rows, _ = rows_and_signs(Irrep(p, q), basis, a, b, np.zeros_like(a))
    order = np.argsort(rows)
    a, b = a[order], b[order]
    starts = np.append(0, np.cumsum(a + b + 1))
    # As compact as an array, and its items are plain integers.
    return tuple(column.astype(np.int32).data for column in (starts, a, b))
