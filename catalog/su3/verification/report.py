"""Verifying that matrices are what they should be, with no formula of the code that made them.

| module | what it does |
|---|---|
| `verify` | the public function, which joins the steps below |
| `inputs` | finds the generators among a caller's or a file's variables |
| `identify` | finds their convention, and their irrep in any basis |
| `irreps` | checks the relations, the size and the labels, and writes the report |
| `relations` | the equations, and their exact proof |
| `residuals`, `sparse_residuals` | evaluate an equation in floating point |
| `precision` | says how large a residual may be |
| `weight_spaces` | diagonalises T3 and U3, and finds the terms of a direct sum |
| `couplings` | checks a table of isoscalar factors |
"""

import re
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, Any

from catalog.su3.irreps.direct_sum import sum_of
from catalog.su3.irreps.irrep import Irrep

# Failures that leave the matrices a representation.
_OF_THE_LABELS = ("highest weight: it is", "label ", "exact: ")
_TERM_IN_WORDS = re.compile(r"(?:(\d+) × )?\S+ \((\d+),(\d+)\)")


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

    Examples
    --------
    >>> from catalog import generate, verify
    >>> report = verify(generate("8"))
    >>> bool(report), report.irrep, report.max_error < report.tolerance
    (True, Irrep(p=1, q=1), True)
    """

    irrep: Irrep | None
    max_error: float
    tolerance: float
    failures: tuple[str, ...]
    convention: str | None = field(default=None, kw_only=True)
    # An attribute but no field: `hash` and `dataclasses.asdict` cannot take a dictionary of irreps.
    if TYPE_CHECKING:
        terms: dict[Irrep, int] | None = field(default=None, kw_only=True)
    else:
        terms: InitVar[dict[Irrep, int] | None] = field(default=None, kw_only=True)

    def __post_init__(self, terms: dict[Irrep, int] | None = None) -> None:  # noqa: RUF033
        vars(self)["terms"] = None if terms is None else sum_of(terms)

    @property
    def ok(self) -> bool:
        """Whether nothing failed."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Releases 1.0 and 1.1 pickled no `terms`, so they are read off the other fields."""
        vars(self).update(state)
        terms = state["terms"] if "terms" in state else _implied_terms(self.irrep, self.failures)
        self.__post_init__(terms)


def _copy_of_terms(report: VerifyReport) -> dict[Irrep, int] | None:
    """The multiplicity of each irrep, or None unless the matrices are an irrep or a direct sum.

    As in a product, any spelling finds an irrep: `terms["8"]`. Each read gives a new dictionary.

    Examples
    --------
    >>> from scipy.sparse import block_diag
    >>> from catalog import generate, verify
    >>> report = verify([block_diag([F, F]) for F in generate("3bar").F()])
    >>> report.ok, report.terms["3bar"]
    (False, 2)
    """
    terms = vars(report)["terms"]
    return None if terms is None else sum_of(terms)


# In the class's body, the dataclass would take the property for the argument's default.
if not TYPE_CHECKING:
    VerifyReport.terms = property(_copy_of_terms)


def _implied_terms(irrep: Irrep | None, failures: tuple[str, ...]) -> dict[Irrep, int] | None:
    """Recover the terms of a report that was pickled without them, from its failures."""
    if irrep is not None:
        return {irrep: 1} if all(f.startswith(_OF_THE_LABELS) for f in failures) else None
    for failure in failures:
        _, _, listed = failure.partition("the direct sum ")
        if terms := _TERM_IN_WORDS.findall(listed):
            return {Irrep(int(p), int(q)): int(count or 1) for count, p, q in terms}
    return None
