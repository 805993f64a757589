"""The copies of a total in a product of many irreps, listed by their paths or their symmetry."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from catalog.display.copies import numbered_name
from catalog.display.direct_sums import product_text
from catalog.display.json import irrep_json, print_json_lists, value_json
from catalog.display.tables import coefficient_text, print_lines, print_sum, table_lines
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.irreps.young import Tableau
from catalog.su3.many.coupled_states import CoupledStates, count_paths, mixing_entries, product_name
from catalog.su3.many.paths import SINGLET, multiplicity

_MOST_PATHS = 40  # with more, the sums would bury the list of copies
_MOST_FACTORS_SPELLED = 6  # by their p and q, in a heading


def has_symmetry(many: CoupledStates) -> bool:
    return bool(many) and bool(many.tableaux[0])


def name_of_copy(many: CoupledStates, copy: int) -> str:
    return numbered_name(many.total, copy + 1, len(many))


@lru_cache(maxsize=2**12)
def _step_text(left: Irrep, factor: Irrep, right: Irrep, rho: int) -> str:
    copies = multiplicity(left, factor, right)
    return f" {factor.name}){numbered_name(right, rho, copies)}"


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


def origin_text(many: CoupledStates, copy: int) -> str:
    """Say what the copy is: its path, or its symmetry."""
    if not has_symmetry(many):
        return f"path {path_text(many.factors, many.paths[copy])}"
    tableaux = many.tableaux[copy]
    return f"{'tableau' if len(tableaux) == 1 else 'tableaux'} {tableaux_text(tableaux)}"


class _Mixing:
    """Each copy of definite symmetry as a sum of paths, with floats or `Surd`s."""

    def __init__(self, many: CoupledStates, exact: bool) -> None:
        paths, copies, values = mixing_entries(many, exact)
        order = np.lexsort((paths, copies))
        self._paths = paths[order]
        self._values = values[order]
        self._starts = np.searchsorted(copies[order], np.arange(len(many) + 1))

    def of_copy(self, copy: int) -> tuple[list[int], list[Any]]:
        """Return the numbers of a copy's paths, and their coefficients."""
        span = slice(self._starts[copy], self._starts[copy + 1])
        return self._paths[span].tolist(), self._values[span].tolist()


def print_copies(many: CoupledStates, copy: int | None, exact: bool) -> None:
    """List one copy or all. Those of a symmetry come as sums of paths too, if these are few."""
    chosen = _chosen(many, copy)
    if not has_symmetry(many):
        _print_paths(many, chosen)
        return
    are_few_sums = len(chosen) == 1 or count_paths(many) <= _MOST_PATHS
    _print_symmetries(many, chosen, _Mixing(many, exact) if are_few_sums else None)


def print_copies_json(many: CoupledStates, copy: int | None, exact: bool) -> None:
    mixing = _Mixing(many, exact) if has_symmetry(many) else None
    copies = (_copy_json(many, one, mixing) for one in _chosen(many, copy))
    print_json_lists(_head_json(many), {"copies": copies}, items_at_once=1)


def copies_json(many: CoupledStates, copy: int | None) -> dict[str, object]:
    """Describe the product and one copy or all, without their sums of paths."""
    copies = [_copy_json(many, one, None) for one in _chosen(many, copy)]
    return _head_json(many) | {"copies": copies}


def _chosen(many: CoupledStates, copy: int | None) -> range:
    return range(len(many)) if copy is None else range(copy, copy + 1)


def heading_of_copies(many: CoupledStates) -> str:
    count = "1 copy" if len(many) == 1 else f"{len(many):,} copies"
    is_short = len(many.factors) <= _MOST_FACTORS_SPELLED
    product = product_text(many.factors) if is_short else product_name(many.factors)
    return f"{product} → {many.total.name}: {count}"


def _print_paths(many: CoupledStates, chosen: range) -> None:
    print(heading_of_copies(many))
    print(f"Factors coupled from the left, in the convention {many.convention}\n")
    rows = ((name_of_copy(many, one), path_text(many.factors, many.paths[one])) for one in chosen)
    longest_name = len(name_of_copy(many, chosen[-1]))
    print_lines(table_lines(chain([("copy", "path")], rows), left=(0, 1), widths=[longest_name]))


def _print_symmetries(many: CoupledStates, chosen: range, mixing: _Mixing | None) -> None:
    print(heading_of_copies(many))
    print(
        f"Convention {many.convention}; a tableau has the factors' positions from 0, row by row\n"
    )
    rows = [
        (name_of_copy(many, one), _diagrams_text(many, one), tableaux_text(many.tableaux[one]))
        for one in chosen
    ]
    print_lines(table_lines([("copy", "symmetry", "tableau"), *rows], left=(0, 1, 2)))
    if mixing is None:
        print("\nFor one copy as a sum of paths, add --rho N. With --json you get all the sums")
        return
    for one in chosen:
        paths, values = mixing.of_copy(one)
        terms = (path_text(many.factors, many.paths[path]) for path in paths)
        print_sum(name_of_copy(many, one), list(map(coefficient_text, values)), terms)


def _diagrams_text(many: CoupledStates, copy: int) -> str:
    diagrams = (",".join(str(len(row)) for row in tableau) for tableau in many.tableaux[copy])
    return " ".join(f"({diagram})" for diagram in diagrams)


def _head_json(many: CoupledStates) -> dict[str, object]:
    return {
        "factors": list(map(irrep_json, many.factors)),
        "total": irrep_json(many.total),
        "convention": many.convention,
    }


def _copy_json(many: CoupledStates, copy: int, mixing: _Mixing | None) -> dict[str, object]:
    if not has_symmetry(many):
        return {"rho": copy + 1, "path": _path_json(many, copy)}
    fields: dict[str, object] = {"rho": copy + 1, "tableaux": many.tableaux[copy]}
    if mixing is not None:
        fields["sum"] = [
            {"path": _path_json(many, path), **value_json(value)}
            for path, value in zip(*mixing.of_copy(copy), strict=True)
        ]
    return fields


def _path_json(many: CoupledStates, path: int) -> list[dict[str, int]]:
    return [{"p": irrep.p, "q": irrep.q, "rho": rho} for irrep, rho in many.paths[path]]
