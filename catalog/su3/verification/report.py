"""The outcome of a verification."""

from dataclasses import dataclass

from catalog.su3.irrep import Irrep


@dataclass(frozen=True)
class VerifyReport:
    """The outcome of `verify`; true if nothing failed.

    `irrep` is the one with the matrices' highest weight and size, or None if there is none.
    `max_error` is the largest residual, and `failures` names each relation that does not hold.
    """

    irrep: Irrep | None
    max_error: float
    tolerance: float
    failures: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok
