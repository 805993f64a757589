"""The names of the generators, and the paper's equation `FtoTUV` between the two sets."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

from catalog.errors import NotFoundError

NAMES = ("Tp", "Tm", "T3", "Up", "Um", "U3", "Vp", "Vm")
F_NAMES = tuple(f"F{a}" for a in range(1, 9))
INDEPENDENT = ("Tp", "T3", "Up", "U3", "Vp")
DIAGONAL = ("T3", "U3")
RAISING_OF = {"Tm": "Tp", "Um": "Up", "Vm": "Vp"}

# The Fᵃ that are the real and the imaginary part of each raising matrix.
_PARTS = {"T": ("F1", "F2"), "V": ("F4", "F5"), "U": ("F6", "F7")}
_SPELLINGS = {"+": "p", "plus": "p", "-": "m", "−": "m", "–": "m", "minus": "m"}
_TYPESETTING = str.maketrans("", "", " _^{}")


def matrix_name(text: object, known: tuple[str, ...] = (*NAMES, "Y", *F_NAMES)) -> str:
    """The package's spelling of a matrix's name.

    >>> matrix_name("U+"), matrix_name("t3"), matrix_name("F_8")
    ('Up', 'T3', 'F8')
    """
    if isinstance(text, str):
        clean = unicodedata.normalize("NFKC", text).translate(_TYPESETTING).lower()
        name = clean[:1].upper() + _SPELLINGS.get(clean[1:], clean[1:])
        if name in known:
            return name
    raise NotFoundError(f"There is no matrix {text!r}. Choose from {' '.join(known)}")


def superscript(name: str) -> str:
    """What follows the letter when a name is typeset: +, - or a digit."""
    return {"p": "+", "m": "-"}.get(name[1], name[1])


def hermitian(matrix: Callable[[str], Any], name: str) -> Any:
    """The generator `name` of F1…F8, complex, from T±, T3, U±, U3 and V±."""
    for letter, (real, imaginary) in _PARTS.items():
        if name == real:
            return (matrix(f"{letter}p") + matrix(f"{letter}m")).astype(complex) * 0.5
        if name == imaginary:
            return (matrix(f"{letter}m") - matrix(f"{letter}p")) * 0.5j
    if name == "F3":
        return matrix("T3").astype(complex)
    f8 = 2 * matrix("U3") + matrix("T3")
    f8.data /= math.sqrt(3)  # SciPy's own division multiplies by a rounded reciprocal.
    return f8.astype(complex)


def from_hermitian(f: Mapping[str, Any]) -> dict[str, Any]:
    """T±, T3, U±, U3 and V± from F1…F8."""
    matrices = {"T3": f["F3"], "U3": (math.sqrt(3) * f["F8"] - f["F3"]) / 2}
    for letter, (real, imaginary) in _PARTS.items():
        matrices[f"{letter}p"] = f[real] + 1j * f[imaginary]
        matrices[f"{letter}m"] = f[real] - 1j * f[imaginary]
    return matrices
