"""Names of output files, in which {p} and {q} stand for an irrep's labels."""

from pathlib import Path

from catalog.files import PathLike, as_path
from catalog.su3.irreps.irrep import Irrep


def is_pattern(file: PathLike) -> bool:
    """Say whether a name has {p} or {q} in it."""
    text = str(as_path(file))
    return "{p}" in text or "{q}" in text


def filled_in(file: PathLike, irrep: Irrep) -> Path:
    """Put an irrep's labels in place of {p} and {q}. Any other braces stay as they are.

    >>> filled_in("{run}_p{p}q{q}.npz", Irrep(2, 1)).name
    '{run}_p2q1.npz'
    """
    return Path(str(as_path(file)).replace("{p}", str(irrep.p)).replace("{q}", str(irrep.q)))
