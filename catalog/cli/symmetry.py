"""Reading --symmetry, which names a Young diagram for all the factors or for groups of them."""

from collections.abc import Sequence

from catalog.cli.options import integers_in
from catalog.errors import InputError

Shape = str | tuple[int, ...]
Symmetry = Shape | dict[tuple[int, ...], Shape] | None


def symmetry_in(texts: Sequence[str]) -> Symmetry:
    """Make the `symmetry` of `couple_many` from each --symmetry.

    >>> symmetry_in(["2,1"]), symmetry_in(["0,1=antisymmetric", "2,3,5=all"])
    ((2, 1), {(0, 1): 'antisymmetric', (2, 3, 5): 'all'})
    """
    if not texts:
        return None
    if len(texts) == 1 and "=" not in texts[0]:
        return _shape_of_all(texts[0])
    groups: dict[tuple[int, ...], Shape] = {}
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


def _shape_of_all(text: str) -> Shape:
    shape = _shape_in(text)
    if shape[:1] == (0,):  # a position, since no diagram starts with an empty row
        raise InputError(
            f"--symmetry {text} names factors, but not their symmetry. Add it, as in "
            "--symmetry 0,1=antisymmetric"
        )
    return shape


def _shape_in(text: str) -> Shape:
    """Read the rows of a diagram. Anything else is a word, for `couple_many` to read."""
    return integers_in(text) or text
