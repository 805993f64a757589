"""The names of the generators, the change between the two sets, and the structure constants."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

from catalog.errors import InputError, NotFoundError
from catalog.su3.arrays import Floats, Objects
from catalog.su3.irreps.labels import as_int
from catalog.su3.matrices.exact import Surd, radicals, rounded_roots

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Matrix = TypeVar("Matrix", "csr_array", NDArray[Any])

NAMES = ("Tp", "Tm", "T3", "Up", "Um", "U3", "Vp", "Vm")
F_NAMES = tuple(f"F{a}" for a in range(1, 9))
INDEPENDENT = ("Tp", "T3", "Up", "U3", "Vp")
DIAGONAL = ("T3", "U3")
RAISING_OF = {"Tm": "Tp", "Um": "Up", "Vm": "Vp"}

# The Fᵃ that are the real and the imaginary part of each raising matrix.
_PARTS = {"T": ("F1", "F2"), "V": ("F4", "F5"), "U": ("F6", "F7")}
PART_OF = {name: (letter, name == pair[0]) for letter, pair in _PARTS.items() for name in pair}
_SPELLINGS = {"+": "p", "plus": "p", "-": "m", "−": "m", "–": "m", "minus": "m"}
# A letter and at most one index, which may be raised or lowered as in LaTeX.
_INDEX = r"(\d|[-−–+pm]|plus|minus)"
_MATRIX = re.compile(rf"([a-z]) *(?:[_^]? *(?:{_INDEX}|\{{ *{_INDEX} *\}}))?")


def matrix_name(text: object, known: tuple[str, ...] = (*NAMES, "Y", *F_NAMES)) -> str:
    """Read a matrix's name, and return the package's spelling of it.

    >>> matrix_name("U+"), matrix_name("t3"), matrix_name("F_8")
    ('Up', 'T3', 'F8')
    """
    if isinstance(text, str):
        spelled = _MATRIX.fullmatch(unicodedata.normalize("NFKC", text).strip().lower())
        if spelled:
            index = spelled[2] or spelled[3] or ""
            name = spelled[1].upper() + _SPELLINGS.get(index, index)
            if name in known:
                return name
    raise NotFoundError(f"There is no matrix {text!r}. Choose from {' '.join(known)}")


def f_name(a: object) -> str:
    """Return the name of Fᵃ, for a user's index from 1 to 8."""
    index = as_int(a, "a", minimum=1)
    if index > len(F_NAMES):
        raise InputError(f"There is no F{index}. Choose a from 1 to 8")
    return F_NAMES[index - 1]


def superscript(name: str) -> str:
    """Return what follows the letter when a name is typeset: +, - or a digit."""
    return {"p": "+", "m": "-"}.get(name[1], name[1])


def stored_entries(matrix: csr_array | NDArray[Any]) -> NDArray[Any]:
    """Give the numbers of a sparse or a dense matrix, to be changed in place."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.data


def hermitian(matrix: Callable[[str], Matrix], name: str) -> Matrix:
    """Form the generator `name` of F1…F8, complex, from sparse or dense T±, T3, U±, U3 and V±."""
    result: Any
    if name == "F3":
        result = matrix("T3").astype(complex)
    elif name == "F8":
        result = 2 * matrix("U3") + matrix("T3")
        # SciPy's own division multiplies by a rounded reciprocal.
        stored_entries(result)[...] /= math.sqrt(3)
        result = result.astype(complex)
    else:
        letter, is_real_part = PART_OF[name]
        raising, lowering = matrix(f"{letter}p"), matrix(f"{letter}m")
        result = raising + lowering if is_real_part else lowering - raising
        result = result.astype(complex, copy=False)
        stored_entries(result)[...] *= 0.5 if is_real_part else 0.5j
    return cast(Matrix, result)


def from_hermitian(f: Mapping[str, Any]) -> dict[str, Any]:
    """Form T±, T3, U±, U3 and V± from F1…F8."""
    matrices = {"T3": f["F3"], "U3": (math.sqrt(3) * f["F8"] - f["F3"]) / 2}
    for letter, (real, imaginary) in _PARTS.items():
        matrices[f"{letter}p"] = f[real] + 1j * f[imaginary]
        matrices[f"{letter}m"] = f[real] - 1j * f[imaginary]
    return matrices


@overload
def structure_constants(*, exact: Literal[False] = False) -> tuple[Floats, Floats]: ...
@overload
def structure_constants(*, exact: Literal[True]) -> tuple[Objects, Objects]: ...
def structure_constants(*, exact: bool = False) -> tuple[Any, Any]:
    """Give the structure constants f and d of su(3).

    They are defined by [Fᵃ, Fᵇ] = i f_abc Fᶜ and, for Gell-Mann's matrices, by
    {λᵃ, λᵇ} = 4δᵃᵇ/3 + 2 d_abc λᶜ. Indices count from 0, so f₁₂₃ is `f[0, 1, 2]`.

    Parameters
    ----------
    exact : bool
        Give SymPy's numbers in place of floats.

    Returns
    -------
    f, d : ndarray, shape (8, 8, 8)
        Of float64, or of objects if `exact`.

    Raises
    ------
    MissingExtraError
        If `exact` is asked for and SymPy is not installed.

    Examples
    --------
    >>> from catalog import structure_constants
    >>> f, d = structure_constants()
    >>> float(f[0, 1, 2]), float(d[2, 3, 3])
    (1.0, 0.5)
    >>> f, d = structure_constants(exact=True)
    >>> f[3, 4, 7]
    sqrt(3)/2
    """
    integral = np.zeros((8, 3, 3), complex)  # λᵃ, but √3 λ⁸, so that the traces are integers
    for a, (i, j) in {0: (0, 1), 3: (0, 2), 5: (1, 2)}.items():
        integral[a, i, j] = integral[a, j, i] = 1
        integral[a + 1, i, j] = -1j
        integral[a + 1, j, i] = 1j
    integral[2] = np.diag([1, -1, 0])
    integral[7] = np.diag([1, 1, -2])
    # tr λᵃλᵇλᶜ = 2(d_abc + i f_abc), and each λ⁸ in it has brought a factor √3.
    traces = np.einsum("aij,bjk,cki->abc", integral, integral, integral)
    eighths = np.count_nonzero(np.indices(traces.shape) == 7, axis=0)
    divisor_squared = 4 * 3**eighths

    def divided(part: Floats) -> Floats | Objects:
        signed_square = (part * abs(part)).astype(np.int64)
        if exact:
            surds = np.frompyfunc(Surd, 2, 1)(signed_square, divisor_squared)
            return radicals(np.asarray(surds))
        return rounded_roots(signed_square, divisor_squared)

    return divided(traces.imag), divided(traces.real)
