"""`su3cat couple` for many factors: the copies of one total, by their paths or their symmetry."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from catalog import CoupledStates, InputError, NotFoundError, couple_many
from catalog.cli.couplings import CoupleOptions
from catalog.cli.options import integers_in
from catalog.cli.output import note_no_effect, progress_bar
from catalog.display import sums
from catalog.display.json import irrep_json, print_json_lists, value_json
from catalog.display.tables import coefficient_text, print_lines, print_sum, started, table_lines
from catalog.formats.output_file import OutputFile, check_lines
from catalog.su3.coupling.copies import copy_index
from catalog.su3.coupling.display import product_text
from catalog.su3.irreps.labels import match_name
from catalog.su3.many.coupled_states import count_paths, mixing_entries, title
from catalog.su3.many.display import (
    copy_name,
    expansion_of_many,
    has_symmetry,
    path_text,
    tableaux_text,
)

_Shape = str | tuple[int, ...]
_Symmetry = _Shape | dict[tuple[int, ...], _Shape] | None

_SHAPES = ("all", "symmetric", "antisymmetric")
_MOST_PATHS = 40  # with more, the sums would bury the list of copies
_MOST_FACTORS_SPELLED = 6  # by their p and q, in a heading


def couple_many_factors(options: CoupleOptions, symmetries: Sequence[str]) -> None:
    """List the copies, or print or write their states."""
    symmetry = _symmetry_in(symmetries)
    many = couple_many(
        *options.factors, into=options.total, symmetry=symmetry, convention=options.convention
    )
    if not many:
        raise _no_copies(many, symmetry)
    copy = None
    if options.rho is not None:
        missing = (
            f"There is no copy rho = {{rho}} of {many.total.name} here. Give --rho {{choices}}"
        )
        copy = copy_index(options.rho, len(many), missing=missing)
    if options.path is not None:
        note_no_effect("-C", "these copies are always computed, and use no catalog")
    if symmetry is not None and not has_symmetry(many):
        note_no_effect("--symmetry", "no two factors are equal")
    if options.output is not None:
        file = OutputFile(options.output, "many", exact=options.exact, force=options.force)
        options.remark_on_options(None, file.why_not_exact)
        with progress_bar("exporting", None) as bar:
            file.write_many(many, copy, options.basis_in_use, bar)
        options.say_written("many", has_states=True)
    elif options.states:
        _print_states(options, many, copy)
    else:
        _print_copies(options, many, copy)


def _no_copies(many: CoupledStates, symmetry: _Symmetry) -> NotFoundError:
    name, product = many.total.name, title(many.factors)
    if symmetry is not None and couple_many(*many.factors, into=many.total):
        return NotFoundError(
            f"No {name} in {product} has that symmetry. To list those that occur, give "
            "--symmetry all"
        )
    return NotFoundError(f"{name} is not in {product}. To list the totals, leave --into out")


# Reading --symmetry.


def _symmetry_in(texts: Sequence[str]) -> _Symmetry:
    """Make the `symmetry` of `couple_many` from each --symmetry.

    >>> _symmetry_in(["2,1"]), _symmetry_in(["0,1=antisymmetric", "2,3,5=all"])
    ((2, 1), {(0, 1): 'antisymmetric', (2, 3, 5): 'all'})
    """
    if not texts:
        return None
    if len(texts) == 1 and "=" not in texts[0]:
        return _shape_of_all(texts[0])
    groups: dict[tuple[int, ...], _Shape] = {}
    for text in texts:
        positions, sign, shape = text.partition("=")
        if not sign:
            raise InputError(
                f"--symmetry {text} is about all the factors, so it cannot stand beside another. "
                "Give each its own group, as in --symmetry 0,1=symmetric"
            )
        group = integers_in(positions)
        if group is None:
            raise InputError(
                f"{positions!r} is no group of factors. Give their positions from 0, as in "
                "--symmetry 0,1=antisymmetric"
            )
        if group in groups:
            raise InputError(f"--symmetry names the group {positions} twice. Give it only once")
        groups[group] = _shape_in(shape)
    return groups


def _shape_of_all(text: str) -> _Shape:
    shape = _shape_in(text)
    if shape[0] == 0:  # a position, since no diagram starts with an empty row
        raise InputError(
            f"--symmetry {text} names factors, but not their symmetry. Add it, as in "
            "--symmetry 0,1=antisymmetric"
        )
    return shape


def _shape_in(text: str) -> _Shape:
    shape = integers_in(text) or match_name(_SHAPES, text)
    if shape is None:
        raise InputError(
            f"There is no symmetry {text!r}. Choose {', '.join(_SHAPES)}, or Young rows such as 2,1"
        )
    return shape


# Printing.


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


def _print_states(options: CoupleOptions, many: CoupledStates, copy: int | None) -> None:
    expansion = expansion_of_many(many, copy, options.basis_in_use, options.exact)
    check_lines(expansion.size, options.exact)
    all_sums = started(expansion.sums())
    options.remark_on_options(None, None)
    if options.as_json:
        copies = [_copy_json(many, one, None) for one in _chosen(many, copy)]
        head = _head_json(many) | {"copies": copies}
        sums.print_sums_json(expansion, all_sums, head, as_pair=False)
    else:
        sums.print_sums(expansion, all_sums, _heading(many), as_quarks=True)


def _print_copies(options: CoupleOptions, many: CoupledStates, copy: int | None) -> None:
    chosen = _chosen(many, copy)
    are_few_sums = len(chosen) == 1 or count_paths(many) <= _MOST_PATHS
    mixing = None
    if has_symmetry(many) and (options.as_json or are_few_sums):
        mixing = _Mixing(many, options.exact)
    options.remark_on_options(
        why_no_basis="the list of copies does not depend on it. It is for --states",
        why_not_exact="this list of copies has no numbers" if mixing is None else None,
    )
    if options.as_json:
        copies = (_copy_json(many, one, mixing) for one in chosen)
        print_json_lists(_head_json(many), {"copies": copies}, items_at_once=1)
    elif has_symmetry(many):
        _print_symmetries(many, chosen, mixing)
    else:
        _print_paths(many, chosen)


def _chosen(many: CoupledStates, copy: int | None) -> range:
    return range(len(many)) if copy is None else range(copy, copy + 1)


def _heading(many: CoupledStates) -> str:
    count = "1 copy" if len(many) == 1 else f"{len(many):,} copies"
    is_short = len(many.factors) <= _MOST_FACTORS_SPELLED
    product = product_text(many.factors) if is_short else title(many.factors)
    return f"{product} → {many.total.name}: {count}"


def _print_paths(many: CoupledStates, chosen: range) -> None:
    print(_heading(many))
    print(f"Factors coupled from the left, in the convention {many.convention}\n")
    rows = ((copy_name(many, one), path_text(many.factors, many.paths[one])) for one in chosen)
    longest_name = len(copy_name(many, chosen[-1]))
    print_lines(table_lines(chain([("copy", "path")], rows), left=(0, 1), widths=[longest_name]))


def _print_symmetries(many: CoupledStates, chosen: range, mixing: _Mixing | None) -> None:
    print(_heading(many))
    print(
        f"Convention {many.convention}; a tableau has the factors' positions from 0, row by row\n"
    )
    rows = [
        (copy_name(many, one), _diagrams_text(many, one), tableaux_text(many.tableaux[one]))
        for one in chosen
    ]
    print_lines(table_lines([("copy", "symmetry", "tableau"), *rows], left=(0, 1, 2)))
    if mixing is None:
        print("\nFor one copy as a sum of paths, add --rho N. With --json you get all the sums")
        return
    for one in chosen:
        paths, values = mixing.of_copy(one)
        terms = (path_text(many.factors, many.paths[path]) for path in paths)
        print_sum(copy_name(many, one), list(map(coefficient_text, values)), terms)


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
