"""One state or multiplet as a user names it, found in its irrep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from catalog.errors import InputError, NotFoundError
from catalog.su3.irrep import Irrep
from catalog.su3.labels import Label, doubled, doubled_spin, fraction_text, tripled

StateLike = Sequence[Label] | Mapping[str, Label] | np.void

_ALIASES = {"isospin": "s", "t3": "sigma", "hypercharge": "y"}


def _named(given: object, order: tuple[str, ...]) -> dict[str, Any]:
    if isinstance(given, np.void) and given.dtype.names:
        given = {name: given[name] for name in given.dtype.names}
    if isinstance(given, Mapping):
        names = {str(key).lower(): value for key, value in given.items() if value is not None}
        return {_ALIASES.get(name, name): value for name, value in names.items()}
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, tuple | list) and len(given) == len(order):
        return dict(zip(order, given, strict=True))
    return {}


def multiplet_at(irrep: Irrep, two_s: int, three_y: int) -> tuple[int, int] | None:
    """(a, b), if the irrep has a multiplet with this 2s and 3Y."""
    a, remainder = divmod(3 * two_s + three_y + 2 * (irrep.p - irrep.q), 6)
    exists = not remainder and 0 <= a <= irrep.p and 0 <= two_s - a <= irrep.q
    return (a, two_s - a) if exists else None


def multiplet_in(irrep: Irrep, multiplet: object) -> tuple[int, int]:
    """(a, b), where 2s = a + b and 3Y = 3(a − b) − 2(p − q)."""
    named = _named(multiplet, ("s", "y"))
    if not named.keys() >= {"s", "y"}:
        raise InputError(
            f"{multiplet!r} is no multiplet. Give (isospin, hypercharge), such as ('1/2', 1)"
        )
    two_s, three_y = doubled_spin(named["s"]), tripled(named["y"], "y")
    if (found := multiplet_at(irrep, two_s, three_y)) is None:
        raise NotFoundError(
            f"{irrep} has no multiplet (s, y) = ({fraction_text(two_s / 2)}, "
            f"{fraction_text(three_y / 3)}). List them: su3cat show {irrep.p},{irrep.q} --generate"
        )
    return found


def state_in(irrep: Irrep, state: object) -> tuple[int, int, int]:
    """(a, b) of the state's multiplet, and s − σ."""
    named = _named(state, ("s", "sigma", "u3"))
    if not (named.keys() >= {"s", "sigma"} and named.keys() & {"u3", "y"}):
        raise InputError(
            f"{state!r} is no state. Give (s, sigma, u3), such as (1, 0, 0), or name the "
            "hypercharge: dict(s=1, sigma=0, y=0)"
        )
    two_s, two_sigma = doubled_spin(named["s"]), doubled(named["sigma"], "sigma")
    three_y = {"y": tripled(named["y"], "y")} if "y" in named else {}
    if "u3" in named:
        three_y["u3"] = 2 * doubled(named["u3"], "u3") + two_sigma
    if len(set(three_y.values())) > 1:
        raise InputError(f"In {state!r}, y is not (4 u3 + 2 sigma)/3. Give only one of u3 and y")
    third, hypercharge = next(iter(three_y.items()))
    found, (step, odd) = multiplet_at(irrep, two_s, hypercharge), divmod(two_s - two_sigma, 2)
    if found is None or odd or not 0 <= step <= two_s:
        value = hypercharge / 3 if third == "y" else (hypercharge - two_sigma) / 4
        labels = ", ".join(map(fraction_text, (two_s / 2, two_sigma / 2, value)))
        hint = ". If the third label is the hypercharge, write dict(s=…, sigma=…, y=…)"
        raise NotFoundError(
            f"{irrep} has no state (s, σ, {third}) = ({labels}). Its states are in "
            f"generate({irrep.p}, {irrep.q}).states" + hint * isinstance(state, tuple | list)
        )
    return *found, step
