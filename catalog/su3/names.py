"""Irreps in writing: as a pair (p,q), as Young rows, or named by their dimension."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from catalog.errors import InputError, LimitError
from catalog.su3.labels import whole

_PRIMES = str.maketrans({"′": "'", "’": "'", "‘": "'", "ʹ": "'", "´": "'", "″": "''", '"': "''",
                         "”": "''", "‴": "'''"})  # fmt: skip
_PAIR = re.compile(r"([^\s,;]+)(?:\s*[,;]\s*|\s+)([^\s,;]+)")
_FILE_STEM = re.compile(r"p\s*=?\s*([^\s,q]+)[\s,]*q\s*=?\s*(\S+)")
_NAME = re.compile(r"(\d{1,15})('*)[_-]?(bar|b|\*)?('*)")
_LATEX_FONT = re.compile(r"\\(mathbf|mathrm|textbf|boldsymbol|bm|bf)(?![a-z])")
_CONJUGATE = re.compile(r"[\u0304\u0305]|\\(bar|overline)(?![a-z])|^anti[-_ ]?")
_WORDS = {"singlet": 1, "triplet": 3, "sextet": 6, "octet": 8, "decuplet": 10, "decimet": 10,
          "fundamental": 3, "adjoint": 8, "trivial": 1}  # fmt: skip
_MAX_NAMED_LEVEL = 10**13
_MOST_TRIALS = 10**5 + 1  # enough for every dimension that `_NAME` reads


def dimension(p: int, q: int) -> int:
    return (p + 1) * (q + 1) * (p + q + 2) // 2


def _prime_factors(number: int) -> Iterator[int]:
    trials = np.arange(2, math.isqrt(number) + 1)
    for divisor in trials[number % trials == 0].tolist():
        while number % divisor == 0:
            number //= divisor
            yield divisor
    if number > 1:
        yield number


def _divisors(factors: tuple[int, ...], largest: int) -> list[int]:
    """The divisors of the product of `factors`, up to `largest`."""
    product = math.prod(factors)
    if largest <= _MOST_TRIALS:
        trials = np.arange(1, largest + 1)
        return list(trials[product % trials == 0].tolist())
    divisors = [1]
    for prime, power in Counter(p for factor in factors for p in _prime_factors(factor)).items():
        powers = [prime**k for k in range(power + 1)]
        divisors = [d * x for d in divisors for x in powers if d * x <= largest]
    return divisors


@lru_cache(maxsize=16)  # conjugates are usually named one after the other
def pairs_of_dimension(*factors: int) -> tuple[tuple[int, int], ...]:
    """Every p ≥ q whose dimension is half the product of `factors`, by rising C₂."""
    # With x = p+1 and y = q+1: x y (x+y) = 2 dim, so y divides 2 dim and y³ ≤ dim.
    twice, pairs = math.prod(factors), []
    for y in _divisors(factors, round(math.cbrt(twice // 2)) + 1):
        x = (math.isqrt(y * y + 4 * twice // y) - y) // 2
        if x >= y and x * y * (x + y) == twice:
            pairs.append((x * x + x * y + y * y, x - 1, y - 1))
    return tuple((p, q) for _, p, q in sorted(pairs))


def name_of(p: int, q: int) -> str:
    if p + q > _MAX_NAMED_LEVEL:
        raise LimitError(
            "An irrep beyond p+q = 10¹³ has no name here: finding the others of its dimension "
            "would take too long. Use its p, q and dim"
        )
    larger, smaller = max(p, q), min(p, q)
    primes = pairs_of_dimension(larger + 1, smaller + 1, p + q + 2).index((larger, smaller))
    return str(dimension(p, q)) + "'" * primes + ("bar" if q > p else "")


def typeset_name(name: str) -> str:
    r"""For LaTeX or Matplotlib, with a bar as an overbar.

    >>> print(typeset_name("15'bar"))
    \overline{15}'
    """
    digits = name.removesuffix("bar").rstrip("'")
    return (rf"\overline{{{digits}}}" if name.endswith("bar") else digits) + "'" * name.count("'")


def _named(text: str, dim: int, primes: int, bar: bool) -> tuple[int, int]:
    pairs = pairs_of_dimension(2, dim)
    if primes >= len(pairs):
        known = ", ".join(f"{name_of(p, q)} = ({p},{q})" for p, q in pairs)
        cause = f"dimension {dim} has only {known}" if pairs else f"none has dimension {dim}"
        raise InputError(f"No irrep is named {text}: {cause}. Give it as p,q, such as 2,1")
    p, q = pairs[primes]
    return (q, p) if bar else (p, q)


def _plain(text: str) -> str:
    """Lower case without typesetting, and with each way to mark a conjugate as a final `bar`."""
    clean = unicodedata.normalize("NFKC", text.translate(_PRIMES)).lower().strip(" \t\n$")
    clean = _LATEX_FONT.sub("", clean).replace("\\prime", "'").replace("^", "").replace("−", "-")
    clean, bars = _CONJUGATE.subn("", clean)
    if bars or "\\" in text or "^" in text:
        clean = re.sub("[{}]", "", clean)
    clean = re.sub(r"\s+(?=bar|[*'])", "", clean.strip())
    for word, dim in _WORDS.items():
        clean = re.sub(rf"^{word}(?![a-z]) ?|^{word}(?=bar)", str(dim), clean)
    return re.sub(r"(?<=\d)-?plet", "", clean) + "bar" * bool(bars)


def from_young_rows(rows: Sequence[object]) -> tuple[int, int]:
    first, second, third = (whole(row, "A Young row") for row in rows)
    if not first >= second >= third:
        raise InputError(f"[{first},{second},{third}] is no Young diagram: its rows must not grow")
    return first - second, second - third


def parse(text: str) -> tuple[int, int]:
    """(p, q) of an irrep written as a pair, as three Young rows, or as a name."""
    clean = _plain(text)
    if bracketed := re.fullmatch(r"d?\s*(?:\((.*)\)|\[(.*)\]|\{(.*)\})(bar|\*)?", clean, re.S):
        clean = (bracketed[1] or bracketed[2] or bracketed[3] or "").strip()
        if bracketed[4]:
            return parse(clean)[::-1]
        if len(rows := re.split(r"\s*[,;]\s*|\s+", clean)) == 3:
            return from_young_rows(rows)
    if name := _NAME.fullmatch(clean):
        return _named(text.strip(), int(name[1]), len(name[2] + name[4]), bool(name[3]))
    if negative := re.fullmatch(r"-\s*(\d+'*)", clean):
        raise InputError(
            f"{text!r} is no irrep. For the conjugate of {negative[1]}, write {negative[1]}bar"
        )
    if pair := _FILE_STEM.fullmatch(clean) or _PAIR.fullmatch(clean):
        return whole(pair[1], "p"), whole(pair[2], "q")
    raise InputError(
        f"{text!r} is no irrep. Give p,q (such as 2,1), a name (such as 8, 10bar, 15' or octet), "
        "or Young rows (such as [2,1,0])"
    )
