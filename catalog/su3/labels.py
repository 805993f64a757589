"""Numbers as people type them, read exactly or refused."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from catalog.errors import InputError

Label = int | float | Fraction | Decimal | str

_FULL_WIDTH = {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}
_PLAIN = str.maketrans({"−": "-", "–": "-", "‑": "-", "⁄": "/", "∕": "/", **_FULL_WIDTH})
# The exponent is short because Fraction("1e999999999") would compute the power.
_NUMBER = re.compile(r"[+-]?(\d{1,40}/\d{1,40}|(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d\d?)?)")
_VULGAR = re.compile(r"([+-]?)(\d{0,9})([½⅓⅔])")
_LARGEST = 10**9


def _from_text(text: str) -> Fraction | None:
    text = re.sub(r"\s*/\s*", "/", text.translate(_PLAIN).strip())
    text = re.sub(r"^([+-])\s+", r"\1", text)
    if vulgar := _VULGAR.fullmatch(text):
        sign, units, part = vulgar.groups()
        size = int(units or 0) + Fraction(unicodedata.numeric(part)).limit_denominator(3)
        return -size if sign == "-" else size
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


def whole(value: object, name: str, minimum: int = 0) -> int:
    """`value` as an integer of at least `minimum`."""
    number = _fraction(value)
    if number is None or number.denominator != 1 or number < minimum:
        raise InputError(
            f"{name} = {value!r} is not allowed. Give a whole number, {minimum} or more"
        )
    return int(number)


def doubled(value: object, name: str) -> int:
    """Twice the half-integer `value`.

    >>> doubled("−3/2", "sigma"), doubled(0.5, "s")
    (-3, 1)
    """
    number = _fraction(value)
    if number is None or number.denominator > 2 or abs(number) > _LARGEST:
        raise InputError(
            f"{name} = {value!r} is no label. Give a whole or half-integer, such as 1, 1/2 or 1.5"
        )
    return int(2 * number)


def doubled_spin(value: object) -> int:
    two_s = doubled(value, "s")
    if two_s < 0:
        raise InputError(f"s = {value!r} is no label: a spin is never negative. Give 0, 1/2, 1, …")
    return two_s


def tripled(value: object, name: str) -> int:
    """Three times `value`, a multiple of 1/3.

    No float is exactly a third, so a float within a few ulps of one stands for it.

    >>> tripled("-4/3", "y"), tripled(-4 / 3, "y")
    (-4, -4)
    """
    number = _fraction(value)
    if number is not None and abs(number) <= _LARGEST:
        nearest = round(3 * number)
        if abs(3 * number - nearest) <= abs(nearest) * 2**-50:
            return nearest
    raise InputError(
        f"{name} = {value!r} is no label. Give a multiple of 1/3 as a fraction, such as -4/3"
    )


@lru_cache(maxsize=4096)
def fraction_text(value: float) -> str:
    """A half or a third as a fraction.

    >>> fraction_text(-1.5), fraction_text(2 / 3), fraction_text(1.0)
    ('-3/2', '2/3', '1')
    """
    return str(Fraction(round(6 * value), 6))


def triality_named(value: object) -> int:
    """0, 1 or 2, where −1 is 2."""
    if (number := _fraction(value)) not in (-1, 0, 1, 2):
        raise InputError(f"triality = {value!r} is not allowed. Give 0, 1 or 2, or -1 for 2")
    return int(number or 0) % 3


def spelled_among(names: Iterable[str], text: object) -> str | None:
    """The name that the text spells, in any case and with any punctuation."""
    letters = re.sub(r"[\W_]", "", str(text).lower())
    return next((name for name in names if name.replace("-", "") == letters), None)
