"""Saying which matrix is wrong and what it should be, in the user's own names and scale."""

import math
from fractions import Fraction

import numpy as np

from catalog.su3.matrices.exact import Surd
from catalog.su3.matrices.operators import F_NAMES
from catalog.su3.verification.diagnosis import WrongMatrix
from catalog.su3.verification.residuals import largest
from catalog.text import printable

WRONG = "wrong matrix: "  # how the failure begins that blames one
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_MOST_LISTED = 4
_DIGITS = 6
_LIKE_ROUNDING = 0.01
_EXACT = 1e-12  # a number that is known as well as this may be recognised as a root
_LARGEST_DENOMINATOR = 1000
_ERRORS_PER_NOISE = 2  # a formula has larger coefficients than the relations that show the noise


def finding_in_words(wrong: WrongMatrix) -> str:
    """Write the failure that names the wrong matrix, its fault, and its formula in the others."""
    names = _names(wrong)
    subject = names[wrong.name]
    if wrong.given.names is None:
        subject += f", the {_ORDINALS[list(names).index(wrong.name)]} matrix,"
    if wrong.may_be_two_signs:
        return (
            "two signs or one: either two matrices have the wrong sign, or all eight are "
            f"transposed and only {subject} has"
        )
    words = (
        f"{WRONG}{subject} {_fault(wrong, names)}. The other seven agree with each other, and give "
        f"{names[wrong.name]} = {_formula(wrong, names)}"
    )
    if wrong.is_among_transposes:
        words += ". This is said of the matrices as they were read, which are transposed"
    return words


def _names(wrong: WrongMatrix) -> dict[str, str]:
    """Map our names to the user's or, for matrices that have none, to those of their scale."""
    ours = list(wrong.given.matrices)
    if wrong.given.names is not None:
        return dict(zip(ours, map(printable, wrong.given.names), strict=True))
    if ours[0] not in F_NAMES:
        return dict(zip(ours, ours, strict=True))
    letter = "X" if wrong.kappa.imag else "λ" if abs(wrong.kappa) == 2 else "F"
    return {name: name.replace("F", letter) for name in ours}


def _fault(wrong: WrongMatrix, names: dict[str, str]) -> str:
    count = len(wrong.entries.rows)
    if wrong.factor == -1 and count > 1:
        return "has the wrong sign"
    # A factor close to 1 in a few entries is more likely rounding, as in 0.2887 and -0.5774.
    if wrong.factor and count > (_MOST_LISTED if abs(wrong.factor - 1) < _LIKE_ROUNDING else 1):
        error = abs(wrong.factor) * wrong.noise / largest(wrong.right.data)
        is_a_root = _as_root(abs(wrong.factor)) is not None
        factor = _number(wrong.factor, 0 if is_a_root else error, abs(wrong.factor - 1))
        return f"is {factor} times what it should be, so divide it by {factor}"
    if wrong.copy_of is not None:
        fault = f"is a copy of {names[wrong.copy_of]}"
    elif not wrong.given.matrices[wrong.name].nnz:
        fault = "is zero"
    else:
        fault = "has one wrong entry" if count == 1 else f"has {count:,} wrong entries"
    return f"{fault}: {_entries(wrong)} (rows and columns count from 1)"


def _entries(wrong: WrongMatrix) -> str:
    """List the wrong entries with their right values, or only the worst of many."""
    rows, columns, given, right = wrong.entries
    gaps = np.nan_to_num(np.abs(given - right), nan=np.inf)
    are_few = len(rows) <= _MOST_LISTED
    listed = [
        f"the {_number(given[n], 0, gaps[n])} in row {rows[n] + 1}, column {columns[n] + 1} "
        f"should be {_number(right[n], _ERRORS_PER_NOISE * wrong.noise, gaps[n])}"
        for n in (np.lexsort((columns, rows)) if are_few else [gaps.argmax()])
    ]
    return "; ".join(listed) if are_few else f"at worst, {listed[0]}"


def _formula(wrong: WrongMatrix, names: dict[str, str]) -> str:
    commutator, _, *others = wrong.formula
    summands = []
    for coefficient, matrices in (commutator, *others):
        named = ", ".join(names[matrix] for matrix in matrices)
        number = _number(complex(coefficient), 0, 1)
        factor = {"1": "", "-1": "-"}.get(number, f"{number} ")
        summands.append(factor + (f"[{named}]" if len(matrices) == 2 else named))
    return " + ".join(summands).replace("+ -", "- ")


def _number(value: complex, error: float, gap: float) -> str:
    """Write a number to no more digits than its `error` allows, and enough to show a `gap`.

    >>> _number(-1j, 0, 1), _number(-2 / 3**0.5, 0, 1), _number(0.70712 + 3e-5j, 1e-4, 1)
    ('-i', '-2√3/3', '0.7071')
    >>> _number(0.25 - 0.123456789j, 0, 1), _number(1 + 1e-9, 0, 1e-9)
    ('0.25 - 0.123457i', '1.000000001')
    """
    if not np.isfinite(value):
        return "NaN or infinity"
    error = max(error, _EXACT * min(abs(value), gap))
    digits = _DIGITS + max(math.floor(math.log10(max(abs(value) / gap, 1))) - 2, 0)
    parts = (
        _part(part, unit, error, min(digits, 17))
        for part, unit in ((float(value.real), ""), (float(value.imag), "i"))
        if abs(part) > error
    )
    return " + ".join(parts).replace("+ -", "- ") or "0"


def _part(value: float, unit: str, error: float, digits: int) -> str:
    """Write a real or an imaginary part: as a root, or as the shortest decimal within `error`."""
    decimals = (float(f"{value:.{count}g}") for count in range(1, digits))
    shortest = next((x for x in decimals if abs(x - value) <= error), None)
    square = _as_root(value)
    if shortest is None and square is not None and abs(math.sqrt(square) - abs(value)) <= error:
        top = square.numerator if value > 0 else -square.numerator
        return Surd(top, square.denominator, bool(unit)).radical_text()
    text = f"{shortest or value:.{digits}g}"
    return text.removesuffix("1") + unit if unit and text in ("1", "-1") else text + unit


def _as_root(value: float) -> Fraction | None:
    """Return the square of a number, if that is a fraction with a small denominator."""
    if not 1 / _LARGEST_DENOMINATOR < abs(value) < _LARGEST_DENOMINATOR:
        return None
    square = Fraction(value * value).limit_denominator(_LARGEST_DENOMINATOR)
    return square if math.isclose(square, value * value, rel_tol=_EXACT) else None
