"""Eight matrices as numbers in a text file, row by row.

The paper's program starts with a line of p, q and a residual. That line may be a comment, as
`numpy.savetxt` makes it, or be absent. A line of one word before each matrix names it.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from catalog.errors import DamagedError
from catalog.limits import MAX_LEVEL
from catalog.su3.irrep import Irrep
from catalog.su3.operators import NAMES
from catalog.su3.verification.forms import NoMatricesError, Offer, in_memory, offer_on
from catalog.su3.verification.report import DOUBLE, SINGLE, Precision
from catalog.text import encoding_of

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[EeDd][+-]?\d{1,3})?"
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[EeDd]([+-]?\d{1,3})|([+-]\d{3}))?", re.ASCII)
_COMPLEX = re.compile(rf"([+-]?{_REAL}(?=[+-]))?\+?([+-]?{_REAL})(?:[ij]|im)", re.ASCII)
_FORTRAN_COMPLEX = re.compile(rf"\(\s*([+-]?{_REAL})\s*,\s*\+?(-?{_REAL})\s*\)", re.ASCII)
_IN_BRACKETS = re.compile(rf"\({_REAL}\)")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(?:[EeDd][+-]?\d+)?")
_COMMENT = re.compile("[#%!]+|//")
_FAILED_CELL = re.compile(r"#(DIV/0|NUM|VALUE|REF|NULL|NAME|N/A)(?:[!?]|(?<=N/A))")  # no comment
_LABEL = re.compile(r"(?!nan|inf)([^\W\d]+_?\d?[+-]?)\s*[:=]?", re.IGNORECASE)
_PLAIN = str.maketrans(dict.fromkeys(';"[]{}|`', " ") | {"−": "-", "\ufeff": "", "\x1a": ""})
_COARSEST = 5e-4  # half a unit in the third decimal


@lru_cache(maxsize=2**16)
def _number(word: str) -> tuple[complex, int] | None:
    """Its value, and how many significant digits it shows."""
    if real := _NUMBER.fullmatch(word):
        digits = real[1].lstrip("+-").replace(".", "").lstrip("0")
        return float(f"{real[1]}e{real[2] or real[3] or 0}"), len(digits)
    if both := _COMPLEX.fullmatch(word):
        x, y = _number(both[1] or "0"), _number(both[2])
        return x and y and (x[0] + 1j * y[0], max(x[1], y[1]))
    return None


def _words(text: str) -> list[str]:
    text = (text if text.isascii() else unicodedata.normalize("NFKC", text)).translate(_PLAIN)
    if "(" in text or ")" in text:
        text = _FORTRAN_COMPLEX.sub(r"\1+\2j", text)
        if not _IN_BRACKETS.search(text):  # which is how a spreadsheet may write a negative number
            text = re.sub("[()]", " ", text)
    if "," not in text:
        return text.split()
    words = text.split()
    parts = ([w.replace(",", ".")] if _DECIMAL_COMMA.fullmatch(w) else w.split(",") for w in words)
    return [word for some in parts for word in some if word]


def _header(words: list[str]) -> tuple[Irrep, int] | None:
    """The irrep that these words would promise, and how many of them belong to the header."""
    used = min(len(words), 3)
    if len(words) == 2 and re.fullmatch(r"\d{4,6}", words[0]) and not words[1].isdigit():
        words = [words[0][:-3], words[0][-3:]]  # in the paper's format, q ≥ 100 touches p
    if len(words) > 3 and not all(map(str.isdigit, words[:2])):
        return None
    numbers = [parsed[0] for parsed in map(_number, words[:3]) if parsed]
    if len(numbers) < max(2, len(words[:3])):
        return None
    if not all(isinstance(x, float) and x.is_integer() and 0 <= x < 1e9 for x in numbers[:2]):
        return None
    return Irrep(int(numbers[0].real), int(numbers[1].real)), used


class _Numbers:
    """Only nonzero numbers are kept, so a header's promise allocates nothing."""

    def __init__(self) -> None:
        self.nonzero: list[tuple[int, complex, int]] = []
        self.count = self.last_line = self.excess_line = 0
        self.widths: Counter[int] = Counter()
        self.line_of_width: dict[int, int] = {}
        self.suspect = ""  # a line that was taken for a title, but is mostly numbers
        self.labels: dict[int, str] = {}
        self.promise: Irrep | None = None
        self.skipped = 0  # the numbers that belong to the header

    def add(self, line: int, words: list[str]) -> None:
        if not self.count and self.promise is None and (header := _header(words)):
            self.promise, self.skipped = header
        self.widths[len(words)] += 1
        self.line_of_width.setdefault(len(words), line)
        for word in words:
            if (parsed := _number(word)) is None:
                raise DamagedError(
                    f"line {line} has {word[:30]!r}{self.place(' for')}, not a number"
                )
            if parsed[0]:
                self.nonzero.append((self.count, *parsed))
            self.count += 1
        self.last_line = line
        if self.promise and self.count - self.skipped > 8 * self.promise.dim**2:
            self.excess_line = self.excess_line or line

    def place(self, preposition: str) -> str:
        if self.promise is None or self.excess_line:
            return ""
        matrix, entry = divmod(self.count - self.skipped, self.promise.dim**2)
        return "{} {}[{}, {}]".format(
            preposition, NAMES[min(matrix, 7)], *divmod(entry, self.promise.dim)
        )

    def size(self) -> int:
        """That of the matrices. What looked like a header may turn out to be their first row."""
        promise, dim = self.promise, math.isqrt(self.count // 8)
        if promise is not None and self.count - self.skipped == 8 * promise.dim**2:
            return promise.dim
        if 8 * dim * dim == self.count and (
            promise is None or (self.skipped and len(self.widths) == 1)
        ):
            self.promise, self.skipped = None, 0
            return dim
        if self.suspect:
            raise DamagedError(self.suspect)
        (usual, _), *others = self.widths.most_common()
        if others and (promise is None or promise.dim == 1):
            odd = min((self.line_of_width[width], width) for width, _ in others)
            raise DamagedError("line {} has {} numbers, where most have {}".format(*odd, usual))
        if promise is None or (len(self.widths) == 1 and self.skipped and self.excess_line):
            raise DamagedError(
                f"its {self.count:,} numbers are not eight square matrices. Give all eight in one "
                "file, one after the other, or start with a line of p and q"
            )
        if promise.level > MAX_LEVEL:
            raise DamagedError(f"its header promises {promise}, over the limit p+q ≤ {MAX_LEVEL}")
        total = 8 * promise.dim**2
        if self.excess_line:
            raise DamagedError(
                f"line {self.excess_line} goes on after the {total:,} numbers of {promise}"
            )
        raise DamagedError(
            f"it ends at line {self.last_line},{self.place(' before')}, with "
            f"{self.count - self.skipped:,} of the {total:,} numbers that its header {promise} "
            "promises. If it was cut short, copy it again"
        )


def _lines(path: Path) -> Iterator[tuple[int, str, str]]:
    """The number of each line, and its text before and after any comment mark."""
    with path.open("rb") as start:
        encoding = encoding_of(start.read(4))
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            text, comment, *_ = *_COMMENT.split(_FAILED_CELL.sub(r"\1", line), maxsplit=1), ""
            yield number, text, comment


def _scan(path: Path) -> _Numbers:
    numbers, title = _Numbers(), ""
    for line, text, comment in _lines(path):
        words = _words(text)
        if len(words) < 3 and (label := _LABEL.fullmatch(text.strip() or comment.strip())):
            numbers.labels[numbers.count] = label[1]
            if not words or not numbers.count or _is_a_matrix_name(label[1]):
                continue
        if words and (numbers.count or all(map(_number, words))):
            numbers.add(line, words)
        elif words:
            if 2 * len(odd := [word for word in words if not _number(word)]) < len(words):
                numbers.suspect = f"line {line} has {odd[0][:30]!r}, not a number"
            title = (
                title
                or f"line {line} should give p, q and a residual, but is {text.strip()[:60]!r}"
            )
        elif not numbers.count and len(noted := _words(comment)) < 4 and (header := _header(noted)):
            numbers.promise = header[0]
    if not numbers.count:
        raise DamagedError(title or "it is empty")
    return numbers


def _is_a_matrix_name(word: str) -> bool:
    return bool(re.fullmatch(r"[TUVI]_?([pm+-]|plus|minus)|Y|\D+[0-8]", word))


def _precision(values: list[complex], digits: int) -> Precision:
    """Up to nine digits probably come from single precision. Under three decimals are exact."""
    relative = max(10.0 ** -max(digits, 6), SINGLE if digits <= 9 else DOUBLE)
    largest = max((max(abs(x.real), abs(x.imag)) for x in values), default=1.0)
    last_place = 10.0 ** (math.floor(math.log10(min(largest, 1e300))) + 1 - digits)
    return Precision(relative, last_place / 2 if last_place / 2 < 1.1 * _COARSEST else 0)


def read(path: Path) -> Offer:
    numbers = _scan(path)
    dim = numbers.size()
    entries = [entry for entry in numbers.nonzero if entry[0] >= numbers.skipped]
    positions, values = [entry[0] for entry in entries], [entry[1] for entry in entries]
    rows, columns = np.divmod(np.array(positions, np.int64) - numbers.skipped, dim)
    stacked = csr_array((np.array(values), (rows, columns)), shape=(8 * dim, dim))
    matrices = [stacked[n * dim : (n + 1) * dim] for n in range(8)]
    names = [numbers.labels.get(numbers.skipped + n * dim * dim, "") for n in range(8)]
    try:
        offer = offer_on(in_memory(dict(zip(names, matrices, strict=True))))
    except NoMatricesError:
        offer = offer_on(in_memory(matrices))._replace(variables="")
    precision = _precision(values, max((entry[2] for entry in entries), default=0))
    return offer._replace(claim=numbers.promise, precision=precision)
