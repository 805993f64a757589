"""The outcome of a verification, and how much error it allows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from catalog.errors import InputError
from catalog.su3.irrep import Irrep

DOUBLE, SINGLE = float(np.finfo(np.float64).eps), float(np.finfo(np.float32).eps)
_USELESS = 0.1


@dataclass(frozen=True)
class VerifyReport:
    """The outcome of `verify`; true if nothing failed.

    `irrep` is the one that the matrices have been identified as, or None if there is none.
    `max_error` is the largest residual, and `failures` names each relation that does not hold.
    `convention` is None for ours, and otherwise says in words how the matrices differ from it.
    """

    irrep: Irrep | None
    max_error: float
    tolerance: float
    failures: tuple[str, ...]
    convention: str | None = field(default=None, kw_only=True)

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok


class Precision(NamedTuple):
    """The error of a matrix's entries: relative, and in a text file absolute too."""

    relative: float = DOUBLE
    absolute: float = 0

    @classmethod
    def of_types(cls, types: Iterable[Any]) -> "Precision":
        floats = (kind for kind in types if isinstance(kind, np.dtype) and kind.kind in "fc")
        return cls(max([DOUBLE, *(float(np.finfo(kind).eps) for kind in floats)]))

    def tolerance(self, casimir: float, spread: float = 1) -> float:
        """Rounding leaves residuals of a few ε·C₂; `spread` times that where sums are long."""
        casimir = max(casimir, 1)
        error = max(self.relative * casimir, self.absolute * math.sqrt(casimir))
        return min(16 * error * spread, max(_USELESS, 16 * SINGLE * casimir))


def checked_tolerance(tolerance: float | None) -> float | None:
    if tolerance is not None and not (
        isinstance(tolerance, float | int) and 0 <= tolerance < _USELESS
    ):
        raise InputError(f"tolerance = {tolerance!r} would prove nothing. Give 0 ≤ tolerance < 0.1")
    return tolerance
