"""Numbers as people type them, read exactly or refused."""

import math
import numbers
import re
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from catalog.errors import InputError

Label = int | float | Fraction | Decimal | str

_FULL_WIDTH = {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}
_PLAIN = str.maketrans({"−": "-", "–": "-", "‑": "-", "⁄": "/", "∕": "/", **_FULL_WIDTH})
# The exponent is short because Fraction("1e999999999") would compute the power.
_NUMBER = re.compile(r"[+-]?(\d{1,40}/\d{1,40}|(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d\d?)?)")
_LARGEST = 10**9
_BETWEEN_LETTERS = re.compile(r"(?<=[a-z])[-‐‑–—−_./&\s]+(?=[a-z])")

# Loops ask for the same few labels again and again. True is equal to 1 but is no label, so these
# tables are consulted only for the types that are numbers or text and nothing else.
_TABULATED_TYPES = frozenset({int, float, np.float64, str})
_COMMON_MULTIPLES = range(-120, 121)


def _common_multiples(denominator: int) -> dict[object, int]:
    """Map the float and the text of n/denominator to n. An integer finds the float equal to it."""
    table: dict[object, int] = {n / denominator: n for n in _COMMON_MULTIPLES}
    return table | {str(Fraction(n, denominator)): n for n in _COMMON_MULTIPLES}


_HALVES, _THIRDS = _common_multiples(2), _common_multiples(3)
_SPINS = {label: two_s for label, two_s in _HALVES.items() if two_s >= 0}
# A Fraction is slow to hash, so it is looked up by its numerator and denominator.
_HALF_RATIOS = {Fraction(n, 2).as_integer_ratio(): n for n in _COMMON_MULTIPLES}
_THIRD_RATIOS = {Fraction(n, 3).as_integer_ratio(): n for n in _COMMON_MULTIPLES}
_SPIN_RATIOS = {ratio: two_s for ratio, two_s in _HALF_RATIOS.items() if two_s >= 0}


@lru_cache(maxsize=1024)
def _from_text(text: str) -> Fraction | None:
    text = re.sub(r"\s*/\s*", "/", text.translate(_PLAIN).strip())
    text = re.sub(r"^([+-])\s+", r"\1", text)
    if _NUMBER.fullmatch(text) and not re.search(r"/0+$", text):
        return Fraction(text)
    return None


def _fraction(value: object) -> Fraction | None:
    if isinstance(value, str | Decimal):
        return _from_text(str(value))
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return None
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Fraction(float(value)) if math.isfinite(value) else None


def as_int(value: object, name: str, minimum: int = 0) -> int:
    """Read `value` as an integer of at least `minimum`."""
    if type(value) is int and value >= minimum:
        return value
    if isinstance(value, np.integer) and int(value) >= minimum:
        return int(value)
    number = _fraction(value)
    if number is None or number.denominator != 1 or number < minimum:
        raise InputError(
            f"{name} = {value!r} is not allowed. Give a whole number, {minimum} or more"
        )
    return int(number)


def doubled(value: object, name: str) -> int:
    """Read a half-integer, and return twice its value.

    >>> doubled("−3/2", "sigma"), doubled(0.5, "s")
    (-3, 1)
    """
    if type(value) in _TABULATED_TYPES and value in _HALVES:
        return _HALVES[value]
    if type(value) is Fraction and (ratio := value.as_integer_ratio()) in _HALF_RATIOS:
        return _HALF_RATIOS[ratio]
    number = _fraction(value)
    if number is not None:
        numerator, denominator = number.as_integer_ratio()
        if denominator <= 2 and abs(numerator) <= _LARGEST * denominator:
            return int(2 * numerator // denominator)
    raise InputError(
        f"{name} = {value!r} is no label. Give a whole or half-integer, such as 1, 1/2 or 1.5"
    )


def doubled_spin(value: object) -> int:
    if type(value) in _TABULATED_TYPES and value in _SPINS:
        return _SPINS[value]
    if type(value) is Fraction and (ratio := value.as_integer_ratio()) in _SPIN_RATIOS:
        return _SPIN_RATIOS[ratio]
    two_s = doubled(value, "s")
    if two_s < 0:
        raise InputError(f"s = {value!r} is no label: a spin is never negative. Give 0, 1/2, 1, …")
    return two_s


def tripled(value: object, name: str) -> int:
    """Read a multiple of 1/3, and return three times its value.

    No float is exactly a third, so a float within a few ulps of one stands for it.

    >>> tripled("-4/3", "y"), tripled(-4 / 3, "y")
    (-4, -4)
    """
    if type(value) in _TABULATED_TYPES and value in _THIRDS:
        return _THIRDS[value]
    if type(value) is Fraction and (ratio := value.as_integer_ratio()) in _THIRD_RATIOS:
        return _THIRD_RATIOS[ratio]
    number = _fraction(value)
    if number is not None:
        numerator, denominator = number.as_integer_ratio()
        nearest = (6 * numerator + denominator) // (2 * denominator)
        miss = abs(3 * numerator - nearest * denominator)  # |3·value − nearest| · denominator
        if miss * 2**50 <= abs(nearest) * denominator and abs(nearest) <= 3 * _LARGEST:
            return int(nearest)
    raise InputError(
        f"{name} = {value!r} is no label. Give a multiple of 1/3 as a fraction, such as -4/3"
    )


@lru_cache(maxsize=4096)
def fraction_text(value: float) -> str:
    """Write a half or a third as a fraction.

    >>> fraction_text(-1.5), fraction_text(2 / 3), fraction_text(1.0)
    ('-3/2', '2/3', '1')
    """
    return str(Fraction(round(6 * value), 6))


def triality_named(value: object) -> int:
    """Read a triality as 0, 1 or 2, where −1 is 2."""
    number = _fraction(value)
    if number is None or number not in (-1, 0, 1, 2):
        raise InputError(f"triality = {value!r} is not allowed. Give 0, 1 or 2, or -1 for 2")
    return int(number) % 3


def match_name(names: Collection[str], text: object) -> str | None:
    """Find the name that the text spells, in any case, and whatever joins its words.

    >>> match_name(["de-swart"], "De Swart"), match_name(["gt"], "gt*")
    ('de-swart', None)
    """
    if not isinstance(text, str):
        return None
    if type(text) is str and text in names:
        return text
    letters = _BETWEEN_LETTERS.sub("", text.strip().lower())
    return next((name for name in names if name.replace("-", "") == letters), None)
