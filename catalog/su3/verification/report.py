"""The outcome of a verification."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from catalog.su3.irreps.irrep import Irrep


@dataclass(frozen=True)
class VerifyReport:
    """The outcome of `verify`. It is true if nothing failed, and it cannot be changed.

    Attributes
    ----------
    irrep : Irrep or None
        The irrep that the matrices have been identified as, if any. They may fail all the same.
    max_error : float
        The largest residual of any relation.
    tolerance : float
        What was allowed for the largest residual that fails or, if none does, for the largest.
    failures : tuple of str
        Each relation that does not hold, or the other reason why the matrices are no irrep.
    convention : str or None
        None for ours, and otherwise how the matrices differ from it, in words.
    terms : mapping or None
        The multiplicity of each irrep, or None unless the matrices are an irrep or a direct sum.
        As in a product, any spelling finds an irrep: `terms["8"]`.

    Examples
    --------
    >>> from catalog import generate, verify
    >>> report = verify(generate("8"))
    >>> bool(report), report.irrep, report.max_error < report.tolerance
    (True, Irrep(p=1, q=1), True)
    >>> from scipy.sparse import block_diag
    >>> report = verify([block_diag([F, F]) for F in generate("3bar").F()])
    >>> report.ok, report.terms["3bar"]
    (False, 2)
    """

    irrep: Irrep | None
    max_error: float
    tolerance: float
    failures: tuple[str, ...]
    convention: str | None = field(default=None, kw_only=True)
    terms: Mapping[Irrep, int] | None = field(default=None, kw_only=True, repr=False, hash=False)

    @property
    def ok(self) -> bool:
        """Whether nothing failed."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok
