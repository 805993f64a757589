"""The text file of the paper's Fortran program.

A header FORMAT(2I3,1E16.7) has p, q and the largest residual. Every entry of the eight matrices
follows, row by row, as FORMAT(5E16.7,/): five numbers and an empty line.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np
from scipy.sparse import csr_array

from catalog.errors import DamagedError
from catalog.formats.offer import SINGLE, Offer
from catalog.limits import MAX_LEVEL, check_dense
from catalog.su3.irrep import Irrep
from catalog.su3.operators import NAMES
from catalog.su3.representation import Representation, contents
from catalog.su3.verification.generators import DOUBLE, examine_representation
from catalog.text import encoding_of

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[EeDd]([+-]?\d{1,3})|([+-]\d{3}))?", re.ASCII)
_PER_LINE = 5


@lru_cache(maxsize=4096)
def _field(value: float) -> str:
    """E16.7, whose mantissa starts with 0."""
    if value == 0:
        return "   0.0000000E+00"
    mantissa, exponent = f"{abs(value):.6E}".split("E")
    return f"{'-' * (value < 0)}0.{mantissa.replace('.', '')}E{int(exponent) + 1:+03d}".rjust(16)


def write(rep: Representation, names: tuple[str, ...], path: Path) -> Iterator[float]:
    irrep, dim = rep.irrep, rep.irrep.dim
    check_dense(
        len(names) * dim * dim * (16 * _PER_LINE + 2) // _PER_LINE,
        f"A .dat file of {irrep}, with every zero,",
        "Use .npz, .mat or .mtx, which are sparse",
    )
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"{irrep.p:3d}{irrep.q:3d}{_field(examine_representation(rep).max_error)}\n")
        pending = ""
        for done, name in enumerate(names):
            data, indices, indptr = (part.tolist() for part in contents(rep).arrays(name))
            for row in range(dim):
                fields = [_field(0.0)] * dim
                for k in range(indptr[row], indptr[row + 1]):
                    fields[indices[k]] = _field(data[k])
                pending += "".join(fields)
                width = 16 * _PER_LINE
                whole = len(pending) - len(pending) % width
                file.writelines(pending[i : i + width] + "\n\n" for i in range(0, whole, width))
                pending = pending[whole:]
                yield (done + (row + 1) / dim) / len(names)
        if pending:
            file.write(pending + "\n")


def _open_text(path: Path) -> TextIO:
    with path.open("rb") as file:
        encoding = encoding_of(file.read(4))
    return path.open(encoding=encoding, errors="replace")


def _lines(file: TextIO) -> Iterator[tuple[int, str]]:
    """The lines that hold anything, without byte-order and end-of-file marks, and their numbers."""
    for number, line in enumerate(file, 1):
        if not line.isascii() or "\x1a" in line:
            line = re.sub("[\ufeff\x1a]", "", line).replace("−", "-")
        if line.strip():
            yield number, line


@lru_cache(maxsize=2**16)
def _number(word: str) -> tuple[float, int] | None:
    """A Fortran real and how many significant digits it shows."""
    if (match := _NUMBER.fullmatch(word)) is None:
        return None
    digits = match[1].lstrip("+-").replace(".", "").lstrip("0")
    return float(f"{match[1]}e{match[2] or match[3] or 0}"), len(digits)


def _header(number: int, line: str) -> tuple[Irrep, str]:
    """The irrep, and what else of the line belongs to the matrices."""
    words = line.split()
    if len(words) == 2 and _number(words[1]) and not words[1].isdigit():
        words[:1] = line[:3].strip(), line[3:6].strip()  # q ≥ 100 touches p
    if not (
        len(words) >= 2
        and all(re.fullmatch("[0-9]{1,9}", word) for word in words[:2])
        and all(map(_number, words[2:3]))
    ):
        raise DamagedError(
            f"line {number} should give p, q and a residual, but is {line.strip()[:60]!r}"
        )
    irrep = Irrep(int(words[0]), int(words[1]))
    if irrep.level > MAX_LEVEL:
        raise DamagedError(f"line {number} promises {irrep}, over the limit p+q ≤ {MAX_LEVEL}")
    return irrep, " ".join(words[3:])


def _place(position: int, dim: int) -> str:
    matrix, entry = divmod(position, dim * dim)
    return f"{NAMES[matrix]}[{entry // dim}, {entry % dim}]"


def _epsilon(digits: int) -> float:
    """The typical rounding error. Up to nine digits, the program worked in single precision."""
    return max(10.0 ** -max(digits, 6), SINGLE if digits <= 9 else DOUBLE)


def read(path: Path) -> Offer:
    """Only nonzero entries are kept, so the header's promise allocates nothing."""
    positions, values, count, digits = [], [], 0, 0
    with _open_text(path) as file:
        lines = _lines(file)
        number, line = next(lines, (0, ""))
        if not line:
            raise DamagedError("it is empty")
        irrep, rest = _header(number, line)
        dim, total = irrep.dim, len(NAMES) * irrep.dim**2
        for number, line in chain([(number, rest)], lines):  # noqa: B020
            for word in line.split():
                if count == total:
                    raise DamagedError(
                        f"line {number} goes on after the {total:,} numbers of {irrep}"
                    )
                if (parsed := _number(word)) is None:
                    raise DamagedError(
                        f"line {number} has {word[:30]!r} for {_place(count, dim)}, not a number"
                    )
                if parsed[0]:
                    positions.append(count)
                    values.append(parsed[0])
                    digits = max(digits, parsed[1])
                count += 1
    if count < total:
        raise DamagedError(
            f"it ends at line {number}, before {_place(count, dim)}, with {count:,} of the "
            f"{total:,} numbers that its header {irrep} promises"
        )
    rows, columns = np.divmod(np.array(positions, np.int64), dim)
    stacked = csr_array((np.array(values), (rows, columns)), shape=(len(NAMES) * dim, dim))
    matrices = {name: stacked[i * dim : (i + 1) * dim] for i, name in enumerate(NAMES)}
    return Offer(matrices, irrep, None, _epsilon(digits))
