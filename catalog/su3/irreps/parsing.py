r"""Reading an irrep, a product or one of its terms from whatever a user gives.

`names` has the grammar of one irrep in writing. That of products is:

    product = factor {[sign] factor}    without a sign, only from one word to the next
    factor  = irrep [power]             3^6, 3^{6}, 3⁶ or 3^⊗6; a pair needs its brackets
    sign    = "x" | "×" | "⊗" | "\times" | "\otimes"
    term    = irrep [copy]              8_1, 8_{1} or 8₁
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Integral

import numpy as np

from catalog.errors import InputError, LimitError
from catalog.limits import MAX_LEVEL, check_level
from catalog.su3.irreps import names
from catalog.su3.irreps.irrep import Irrep, IrrepLike
from catalog.su3.irreps.names import SUBSCRIPTS, SUPERSCRIPTS

_MOST_FACTORS = 2000

_TIMES = r"[xｘ×⊗]|\\o?times"
# The x of "sextet" and of "\textbf" is no sign, and one that follows ^ belongs to the power.
_SIGN = re.compile(rf"(?<!\^)(?<!\^\{{)(?!xt(?:et|bf))(?:{_TIMES})", re.IGNORECASE)
_EXPONENT = rf"\s*(?:{_TIMES})?\s*(\d+)\s*"
_POWER = re.compile(rf"\^(?:{_EXPONENT}|\{{{_EXPONENT}\}})$|([{SUPERSCRIPTS}]+)$", re.IGNORECASE)
_COPY = re.compile(rf"_(?:(\d+)|\{{(\d+)\}})$|([{SUBSCRIPTS}]+)$")
_BARE_PAIR = re.compile(r"[\d.]+[\s,;]+[\d.]+")
_MOST_DIGITS = 9


def as_label(value: object) -> Irrep:
    """Read an irrep of any size from an `Irrep`, a pair, Young rows, a name or a dimension."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Irrep):
        return value
    if isinstance(value, tuple | list) and len(value) == 2:
        return Irrep(*value)
    if isinstance(value, tuple | list) and len(value) == 3:
        return Irrep(*names.from_young_rows(value))
    if isinstance(value, str | Integral):
        return Irrep.parse(str(value))
    raise InputError(f"{value!r} is no irrep. Give a pair such as (2, 1), or a name such as '8'")


def as_irrep(value: object) -> Irrep:
    """Read an irrep as `as_label` does, and refuse one that is too large to have matrices."""
    if type(value) is Irrep and value.p + value.q <= MAX_LEVEL:
        return value
    if type(value) is str or type(value) is int:
        return _cached_irrep(value)
    # The cache takes (True, 1) for (1, 1), so it gets only pairs of plain integers.
    if type(value) is tuple and len(value) == 2 and type(value[0]) is type(value[1]) is int:
        return _cached_irrep(value)
    return _with_matrices(value)


def _with_matrices(value: object) -> Irrep:
    irrep = as_label(value)
    check_level(irrep.level, irrep)
    return irrep


_cached_irrep = lru_cache(maxsize=4096)(_with_matrices)


def as_irreps(values: Iterable[IrrepLike] | None) -> list[Irrep]:
    """Read distinct irreps, sorted, from a collection of anything that `as_irrep` takes."""
    if values is None:
        return []
    if isinstance(values, str | Irrep):
        return [as_irrep(values)]
    listed = list(values) if isinstance(values, Iterable) else [values]
    if len(listed) == 2 and all(isinstance(value, int | np.integer) for value in listed):
        raise InputError(
            f"irreps={values!r} could be one pair or two dimensions. "
            f"Write [({listed[0]}, {listed[1]})] or ['{listed[0]}', '{listed[1]}']"
        )
    return sorted({as_irrep(value) for value in listed})


def as_pair(value: object) -> tuple[Irrep, Irrep]:
    """Read the two factors of a product from a pair of irreps or from text.

    >>> as_pair("8x10") == as_pair("(1,1) × (3,0)") == as_pair(["8", (3, 0)])
    True
    >>> as_pair("8^2") == as_pair("8x8")
    True
    """
    factors: Sequence[object] = ()
    cause = ""
    if isinstance(value, tuple | list):
        factors = value
    elif isinstance(value, str) and (_SIGN.search(value) or _POWER.search(value.strip(" $"))):
        try:
            factors = factors_in([value])
            cause = f" of two irreps, but of {len(factors):,}"
        except LimitError:
            raise
        except InputError as error:
            cause = f" ({_without_advice(error)})"
    if len(factors) != 2:
        raise InputError(f"{value!r} is no product{cause}. Give two irreps, as in 8x10 or 2,1x1,1")
    return as_irrep(factors[0]), as_irrep(factors[1])


def _without_advice(error: InputError) -> str:
    """Return the error's message without its advice, or its repetition of the whole text."""
    return re.split(r"\. (?:Give|Write it)", str(error))[0].split(" is no product: ")[-1]


def factors_in(words: Sequence[str]) -> list[Irrep]:
    """Read the factors of a product, in order and with powers written out.

    >>> [irrep.name for irrep in factors_in(["3^2", "x", "sextet⊗2,1", "8"])]
    ['3', '3', '6', '15', '8']
    """
    factors: list[Irrep] = []
    for text in _between_signs(words):
        irrep, power = _with_power(text)
        if len(factors) + power > _MOST_FACTORS:
            raise LimitError(
                f"With {text}, the product has over {_MOST_FACTORS:,} factors, which is the "
                "limit. Choose fewer"
            )
        factors += [irrep] * power
    return factors


def term_in(text: str) -> tuple[Irrep, int | None]:
    """Read an irrep, and the number of its copy if a subscript gives one.

    >>> term_in("8_2"), term_in("10bar")
    ((Irrep(p=1, q=1), 2), (Irrep(p=0, q=3), None))
    """
    bare = text.strip().strip("$")
    copy = _COPY.search(bare)
    if copy is None or copy.start() == 0:
        return Irrep.parse(text), None
    name, rho = bare[: copy.start()], _number_in(copy)
    if rho == 0:
        raise InputError(f"{text!r} is no copy: they count from 1. The first is {name}_1")
    return Irrep.parse(name), rho


def irreps_by_name(words: Iterable[str]) -> list[Irrep]:
    """List the irreps that these irreps, products and terms name by their dimension, once each.

    >>> [irrep.name for irrep in irreps_by_name(["24bar^2x8", "3,1", "21_1", "21", "junk"])]
    ['24bar', '8', '21']
    """
    texts = (text.strip(" $") for word in words for text in _SIGN.split(word))
    pairs = (names.irrep_by_name(_COPY.sub("", _POWER.sub("", text))) for text in texts)
    return [Irrep(*pair) for pair in dict.fromkeys(pairs) if pair]


def _between_signs(words: Sequence[str]) -> list[str]:
    """Split the words into the text of each factor."""
    texts: list[str] = []
    needs_factor = False
    for word in words:
        pieces = [piece.strip() for piece in _SIGN.split(word)]
        for signs_before, piece in enumerate(pieces):
            if signs_before:
                if needs_factor or not texts:
                    raise _stray_sign(words)
                needs_factor = True
            if piece or not word.strip():  # an empty word is refused as an irrep
                texts.append(piece)
                needs_factor = False
    if needs_factor:
        raise _stray_sign(words)
    return texts


def _stray_sign(words: Sequence[str]) -> InputError:
    return InputError(
        f"{' '.join(words)!r} is no product: a sign lacks an irrep on one side. "
        "Write it as 8x10, or as 8 10"
    )


def _with_power(text: str) -> tuple[Irrep, int]:
    bare = text.strip("$")
    exponent = _POWER.search(bare)
    if exponent is None or exponent.start() == 0:
        return Irrep.parse(text), 1
    base, power = bare[: exponent.start()].strip(), _number_in(exponent)
    if _BARE_PAIR.fullmatch(base):  # 2,1^2 is also a way to write the Young rows 2,1,1
        raise InputError(f"{text!r} is unclear. For a power of the pair, write ({base})^{power}")
    if power == 0:
        raise InputError(f"{text!r} has no factors. Give a power of 1 or more")
    return Irrep.parse(base), power


def _number_in(match: re.Match[str]) -> int:
    digits = unicodedata.normalize("NFKC", "".join(match.groups("")))
    if len(digits) > _MOST_DIGITS:
        raise LimitError(f"{digits[:_MOST_DIGITS]}… is too large for a power or a copy. Lower it")
    return int(digits)
