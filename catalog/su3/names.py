"""Irreps in writing: as a pair (p,q), or named by their dimension."""

import math
import re
from functools import lru_cache

from catalog.errors import InputError
from catalog.su3.labels import whole

_PRIMES = str.maketrans({"′": "'", "’": "'", "‘": "'", "ʹ": "'", "´": "'", "″": "''", '"': "''",
                         "”": "''", "‴": "'''"})  # fmt: skip
_PAIR = re.compile(r"([^\s,;]+)(?:\s*[,;]\s*|\s+)([^\s,;]+)")
_FILE_STEM = re.compile(r"p\s*=?\s*([^\s,q]+)[\s,]*q\s*=?\s*(\S+)")
_NAME = re.compile(r"(\d{1,15})('*)[_-]?(bar|b|\*)?('*)")
_OVERBARS = re.compile("[\u0304\u0305]")


def dimension(p: int, q: int) -> int:
    return (p + 1) * (q + 1) * (p + q + 2) // 2


@lru_cache(maxsize=16)  # conjugates are usually named one after the other
def _pairs_of_dimension(dim: int) -> tuple[tuple[int, int], ...]:
    """Every p ≥ q with this dimension, by rising C₂."""
    # With x = p+1 and y = q+1: x y (x+y) = 2 dim, so y divides 2 dim and y³ ≤ dim.
    twice, pairs = 2 * dim, []
    for y in [y for y in range(1, round(math.cbrt(dim)) + 1) if not twice % y]:
        x = (math.isqrt(y * y + 4 * twice // y) - y) // 2
        if x >= y and x * y * (x + y) == twice:
            pairs.append((x * x + x * y + y * y, x - 1, y - 1))
    return tuple((p, q) for _, p, q in sorted(pairs))


def name_of(p: int, q: int) -> str:
    dim = dimension(p, q)
    primes = _pairs_of_dimension(dim).index((max(p, q), min(p, q)))
    return str(dim) + "'" * primes + ("bar" if q > p else "")


def _named(text: str, dim: int, primes: int, bar: bool) -> tuple[int, int]:
    pairs = _pairs_of_dimension(dim)
    if primes >= len(pairs):
        known = ", ".join(f"{name_of(p, q)} = ({p},{q})" for p, q in pairs)
        cause = f"dimension {dim} has only {known}" if pairs else f"none has dimension {dim}"
        raise InputError(f"No irrep is named {text}: {cause}. Give it as p,q, such as 2,1")
    p, q = pairs[primes]
    return (q, p) if bar else (p, q)


def parse(text: str) -> tuple[int, int]:
    """(p, q) of an irrep written as a pair or as a name."""
    clean = text.translate(_PRIMES).strip().lower()
    if clean[:1] + clean[-1:] in ("()", "[]", "{}"):
        clean = clean[1:-1].strip()
    if _OVERBARS.search(clean):
        clean = _OVERBARS.sub("", clean) + "bar"
    clean = re.sub(r"\s+(?=bar|[*'])", "", clean)
    if name := _NAME.fullmatch(clean):
        return _named(text.strip(), int(name[1]), len(name[2] + name[4]), bool(name[3]))
    clean = clean.replace("，", ",")
    if pair := _FILE_STEM.fullmatch(clean) or _PAIR.fullmatch(clean):
        return whole(pair[1], "p"), whole(pair[2], "q")
    raise InputError(
        f"{text!r} is no irrep. Give p,q (such as 2,1) or a name (such as 8, 10bar or 15')"
    )
