r"""Irreps in writing: their names by dimension, and the grammar that reads any spelling.

What this grammar does not describe is refused, never skipped:

    irrep     = pair | marked
    marked    = {prefix} core {suffix}          with at most one mark of a conjugate
    core      = name | bracketed | "{" marked "}"
    name      = dimension ["-plet"] | word      8, 27-plet, octet
    bracketed = ["D"] "(" inside ")"            with round or square brackets, or with braces
    inside    = irrep | number number number    three numbers are Young rows
    pair      = number number | "p" number "q" number
    prefix    = "anti" | "\bar" | "\overline" | a LaTeX font
    suffix    = "bar" | "b" | "*" | a prime | "^" suffix | "^{" suffix {suffix} "}"

Numbers are set apart by a comma, a semicolon or spaces. Case, spaces between the parts and
LaTeX's enclosing dollars do not count. Only a name takes primes. A dimension in brackets, such as
(10) or [21], is refused, since books write pairs and Young rows in that way.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from catalog.errors import InputError, LimitError
from catalog.su3.irreps.labels import as_int

_MAX_NAMED_LEVEL = 10**13
_MOST_TRIALS = 10**5 + 1  # enough for every dimension of 15 digits, the most that a name may have

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"

_LONGEST = 200  # characters
WORDS = {
    "singlet": 1,
    "triplet": 3,
    "fundamental": 3,
    "sextet": 6,
    "octet": 8,
    "adjoint": 8,
    "decuplet": 10,
}
_LOOKALIKES = str.maketrans(
    {
        **dict.fromkeys("′’‘ʹ´", "'"),
        **dict.fromkeys('″"”', "''"),
        "‴": "'''",
        "−": "-",
        "∗": "*",
        "\u0305": "\u0304",  # the two bars that stand over the character before them
    }
)
# Unicode would also turn 8₁ and 3⁶ into 81 and 36, so only these kinds of variant are plain.
_SAME_CHARACTER = ("<wide>", "<small>", "<font>")

_FONT = re.compile(r"\\(?:mathbf|mathrm|textbf|boldsymbol|bm|bf)(?![a-z])")
_BAR_BEFORE = re.compile(r"\\(?:bar|overline)(?![a-z])|anti-?")
_MARK = r"(?:'|\\prime|\*|bar)"
_SUFFIX = re.compile(rf"(?:\^\s*\{{(?:\s*{_MARK})+\s*\}}|\^?\s*{_MARK}|(?<=[\d'])b)$")
_PRIME = re.compile(r"'|\\prime")
_BAR_AFTER = re.compile(r"\*|bar|b")
_DIMENSION = re.compile(r"((?:\d\u0304?){1,15})(?:-?plet)?")
_BRACES = re.compile(r"\{(.*)\}")
_BRACKETS = re.compile(r"(?:d\s*)?(?:\((.*)\)|\[(.*)\]|\{(.*)\})")
_NUMBER = r"([-+]?[\d.][\d./e+]*)"  # `as_int` judges it
_APART = r"(?:\s*[,;]\s*|\s+)"
_PAIR = re.compile(_NUMBER + _APART + _NUMBER)
_LETTERED_PAIR = re.compile(rf"p\s*{_NUMBER}\s*,?\s*q\s*{_NUMBER}")
_ROWS = re.compile(_NUMBER + _APART + _NUMBER + _APART + _NUMBER)
_RUN_TOGETHER = re.compile(r"\( ?(\d\d) ?\)|\[ ?(\d{1,3}) ?\]")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},0\d\d")


class _Marked(NamedTuple):
    core: str
    primes: int
    bars: int
    in_braces: bool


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
    """List the divisors of the product of `factors`, up to `largest`."""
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
    """Find every p ≥ q whose dimension is half the product of `factors`, by rising C₂."""
    # With x = p+1 and y = q+1: x y (x+y) = 2 dim, so y divides 2 dim and y³ ≤ dim.
    twice = math.prod(factors)
    pairs = []
    for y in _divisors(factors, round(math.cbrt(twice // 2)) + 1):
        x = (math.isqrt(y * y + 4 * twice // y) - y) // 2
        if x >= y and x * y * (x + y) == twice:
            pairs.append((x * x + x * y + y * y, x - 1, y - 1))
    return tuple((p, q) for _, p, q in sorted(pairs))


def name_of(p: int, q: int) -> str:
    """Name (p,q) by its dimension, a prime for each such pair of smaller C₂, and "bar" if q > p."""
    if p + q > _MAX_NAMED_LEVEL:
        raise LimitError(
            "An irrep beyond p+q = 10¹³ has no name here: finding the others of its dimension "
            "would take too long. Use its p, q and dim"
        )
    larger, smaller = max(p, q), min(p, q)
    primes = pairs_of_dimension(larger + 1, smaller + 1, p + q + 2).index((larger, smaller))
    name = str(dimension(p, q)) + "'" * primes
    return f"{name}bar" if q > p else name


def typeset_name(name: str) -> str:
    r"""Write a name for LaTeX or Matplotlib, with a bar as an overbar.

    >>> print(typeset_name("15'bar"))
    \overline{15}'
    """
    digits = name.removesuffix("bar").rstrip("'")
    primes = "'" * name.count("'")
    return rf"\overline{{{digits}}}{primes}" if name.endswith("bar") else digits + primes


def _pair_named(text: str, dim: int, primes: int) -> tuple[int, int]:
    """Find the (p, q) with p ≥ q of this dimension and number of primes. Errors quote `text`."""
    pairs = pairs_of_dimension(2, dim)
    if primes >= len(pairs):
        known = ", ".join(f"{name_of(p, q)} = ({p},{q})" for p, q in pairs)
        cause = f"dimension {dim} has only {known}" if pairs else f"none has dimension {dim}"
        raise InputError(f"No irrep is named {text}: {cause}. Give it as p,q, such as 2,1")
    return pairs[primes]


def from_young_rows(rows: Sequence[object]) -> tuple[int, int]:
    first, second, third = (as_int(row, "A Young row") for row in rows)
    if not first >= second >= third:
        raise InputError(f"[{first},{second},{third}] is no Young diagram: its rows must not grow")
    return first - second, second - third


def _normalized(text: str) -> str:
    """Write text in lower case, with single spaces and one character for all that look like it."""
    characters = (
        unicodedata.normalize("NFKC", character)
        if unicodedata.decomposition(character).startswith(_SAME_CHARACTER)
        else character
        for character in text
    )
    return " ".join("".join(characters).translate(_LOOKALIKES).lower().split()).strip(" $")


def parse_irrep(text: str) -> tuple[int, int]:
    r"""Read (p, q) of the irrep that the whole of `text` spells.

    >>> parse_irrep("2,1"), parse_irrep("[2,1,0]"), parse_irrep(r"\overline{15}'")
    ((2, 1), (1, 1), (0, 4))
    """
    clean = _normalized(text)
    if len(clean) > _LONGEST:
        raise _no_irrep(text[:20] + "…", "")
    if _THOUSANDS.fullmatch(clean):
        first, second = clean.split(",")
        raise InputError(
            f"{text!r} could be a dimension or a pair. Write {first}{second} or "
            f"{first},{int(second)}"
        )
    pair = _irrep(clean, text)
    if pair is None:
        raise _no_irrep(text, clean)
    if digits := _RUN_TOGETHER.search(clean):
        raise _ambiguity(text, digits)
    return pair


def _ambiguity(text: str, digits: re.Match[str]) -> InputError:
    """Make the error for digits in brackets, which gives the spelling of each of their meanings."""
    if run := digits[1]:
        meaning, spelled_out = "a pair", f"({run[0]},{run[1]})"
    else:
        run = digits[2]
        rows = list(run) if sorted(run, reverse=True) == list(run) else [run]
        meaning, spelled_out = "Young rows", f"[{','.join([*rows, '0', '0'][:3])}]"
    before, after = digits.string[: digits.start()].removesuffix("d"), digits.string[digits.end() :]
    return InputError(
        f"{text!r} could be a dimension or {meaning}. Write {before}{int(run)}{after} for the "
        f"dimension, or {before}{spelled_out}{after}"
    )


def irrep_by_name(text: str) -> tuple[int, int] | None:
    """Read (p, q) if `text` names an irrep by its dimension. Any other text gives None.

    >>> irrep_by_name("21"), irrep_by_name("5,0"), irrep_by_name("7")
    ((5, 0), None, None)
    """
    if len(re.findall(r"(?:\d\u0304?)+", _normalized(text))) != 1:
        return None
    try:
        return parse_irrep(text)
    except InputError:
        return None


def _irrep(clean: str, text: str) -> tuple[int, int] | None:
    """Read the grammar's rule `irrep`. Errors quote `text`, of which `clean` is a part."""
    if pair := _PAIR.fullmatch(clean) or _LETTERED_PAIR.fullmatch(clean):
        return as_int(pair[1], "p"), as_int(pair[2], "q")
    core, primes, bars, in_braces = _without_marks(clean)
    if dimension := _DIMENSION.fullmatch(core):
        digits = dimension[1].replace("\u0304", "")
        if digits != dimension[1]:
            bars += 1
        found = _pair_named(text.strip(), int(digits), primes)
    elif core in WORDS:
        found = _pair_named(text.strip(), WORDS[core], primes)
    else:
        inside = core if in_braces else _inside_brackets(core)
        enclosed = None if inside is None or primes else _inside(inside, text)
        if enclosed is None:
            return None
        found = enclosed
    if bars > 1:
        raise InputError(f"{text!r} marks the conjugate more than once. Write one bar, or none")
    p, q = found
    return (q, p) if bars else (p, q)


def _inside(clean: str, text: str) -> tuple[int, int] | None:
    if rows := _ROWS.fullmatch(clean):
        return from_young_rows(rows.groups())
    return _irrep(clean, text)


def _inside_brackets(core: str) -> str | None:
    brackets = _BRACKETS.fullmatch(core)
    return None if brackets is None else "".join(brackets.groups("")).strip()


def _without_marks(clean: str) -> _Marked:
    """Take off prefixes, suffixes and LaTeX's braces, from the outside in."""
    primes = bars = 0
    in_braces = False
    while True:
        if font := _FONT.match(clean):
            clean = clean[font.end() :].strip()
        elif bar := _BAR_BEFORE.match(clean):
            clean = clean[bar.end() :].strip()
            bars += 1
            in_braces = False
        elif suffix := _SUFFIX.search(clean):
            clean = clean[: suffix.start()].strip()
            primes += len(_PRIME.findall(suffix[0]))
            bars += len(_BAR_AFTER.findall(suffix[0]))
            in_braces = False
        elif braces := _BRACES.fullmatch(clean):
            clean = braces[1].strip()
            in_braces = True
        else:
            return _Marked(clean, primes, bars, in_braces)


def _no_irrep(text: str, clean: str) -> InputError:
    """Make the error for text outside the grammar, with advice for what it most likely meant."""
    if negative := re.fullmatch(r"-\s*(\d+'*)", clean):
        advice = f"For the conjugate of {negative[1]}, write {negative[1]}bar"
    elif re.fullmatch(rf"[\[({{][\d, ]+[\^{SUPERSCRIPTS}].*", clean):
        advice = "Write all three Young rows out, such as [2,1,1]"
    elif re.search(rf"(?:_\{{?\d+\}}?|[{SUBSCRIPTS}])$", clean):
        advice = "A subscript counts the copies in a product. Give the irrep alone, such as 8"
    elif re.search(rf"\^\{{?\d|[{SUPERSCRIPTS}×⊗]|(?<!se)x ?[\d(\[]", clean):
        advice = "It reads as a product, and one irrep is needed. su3cat product lists its terms"
    else:
        advice = (
            "Give p,q (such as 2,1), a name (such as 8, 10bar, 15' or octet), "
            "or Young rows (such as [2,1,0])"
        )
    return InputError(f"{text!r} is no irrep. {advice}")
