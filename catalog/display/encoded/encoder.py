"""The form in which an atlas holds an entry's numbers. `web/static/scripts/data.js` reads it.

An entry is JSON with three parts. `arrays` has lists of integers, each as its differences.
`squares` has the distinct exact values as text. `data` describes the entry, and names arrays by
their places. Equal arrays are stored once, so a basis or a convention that changes only signs
costs only its signs.
"""

import base64
import json
import math
import zlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from catalog.su3.arrays import Complexes, Floats, Ints
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.exact import Surd

Json = dict[str, Any]


def compressed(content: Json) -> str:
    """Write JSON, deflated and in base 64. No character of that means anything to HTML."""
    text = json.dumps(content, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode("ascii"))).decode("ascii")


def page_key(*irreps: Irrep) -> str:
    """Name an irrep or a product as the page does.

    >>> page_key(Irrep(1, 1), Irrep(3, 0))
    '1,1x3,0'
    """
    return "x".join(f"{irrep.p},{irrep.q}" for irrep in irreps)


def sixths(labels: ArrayLike) -> Ints:
    """Turn isospins and hypercharges, which are halves and thirds, into integers."""
    return np.rint(6 * np.asarray(labels, np.float64)).astype(np.int64)


class EntryEncoder:
    """Collects the arrays and the exact values of one entry.

    >>> encoder = EntryEncoder()
    >>> encoder.array([5, 6, 7]), encoder.array([0]), encoder.array([5, 6, 7])
    (0, 1, 0)
    """

    def __init__(self) -> None:
        self._arrays: dict[bytes, int] = {}
        self._squares: dict[tuple[int, int, float], int] = {}
        self._squares_by_sizes: dict[bytes, int] = {}

    def array(self, integers: ArrayLike) -> int:
        """Store an array of integers, and return its place."""
        content = np.asarray(integers, np.int32).tobytes()
        return self._arrays.setdefault(content, len(self._arrays))

    def values(self, floats: Floats | Complexes, exact: Callable[[], Iterable[Surd]]) -> Json:
        """Store numbers that are each real or imaginary, as their squares and their powers of i.

        `exact` gives the same numbers exactly. That is the costly part, so it is not called if
        these are numbers that were stored before, in the same order and up to their phases.
        """
        sizes = np.abs(floats.real) + np.abs(floats.imag)
        known = sizes.tobytes()
        if known not in self._squares_by_sizes:
            places = [
                self._squares.setdefault((abs(surd.top), surd.bottom, size), len(self._squares))
                for surd, size in zip(exact(), sizes.tolist(), strict=True)
            ]
            self._squares_by_sizes[known] = self.array(places)
        is_imaginary = floats.imag != 0
        is_negative = floats.real + floats.imag < 0
        phases = self.array(is_imaginary + 2 * is_negative)
        return {"squares": self._squares_by_sizes[known], "phases": phases}

    def finish(self, data: Json) -> str:
        """Return the entry's text in the page."""
        arrays = [np.frombuffer(content, np.int32) for content in self._arrays]
        return compressed(
            {
                "data": data,
                "arrays": [np.diff(array, prepend=0).tolist() for array in arrays],
                "squares": [_square_text(*square) for square in self._squares],
            }
        )


def _square_text(top: int, bottom: int, size: float) -> str:
    """Spell a square. Nearly every float is the root of the rounded quotient, which the page can
    take itself. The others, such as products of two floats, are given.

    >>> _square_text(3, 10, math.sqrt(0.3)), _square_text(1, 4, 0.5000000000000001)
    ('3/10', '1/4=0.5000000000000001')
    """
    ratio = f"{top}/{bottom}"
    return ratio if size == math.sqrt(top / bottom) else f"{ratio}={size!r}"
