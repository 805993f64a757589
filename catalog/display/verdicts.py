"""The verdict of `check`, as text and as JSON, and that of `decompose` as HTML."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from catalog.display.json import irrep_json
from catalog.su3.verification.identify import sum_in_words
from catalog.su3.verification.irreps import is_a_direct_sum
from catalog.su3.verification.verify import ORDER
from catalog.text import counted, html_table

if TYPE_CHECKING:
    from catalog import CheckReport

_MATCHES = {
    "paper": "equal ours, in the paper's order and signs",
    "gt": "equal ours in the Gelfand-Tsetlin basis, another order than the paper's",
    "de-swart": "equal ours in de Swart's basis, with other signs than the paper's",
    "cartesian": "equal ours in the Cartesian basis, that of Feynman rules and lattice codes",
    "reordered": "are not ours: the same states in another order or with other phases",
    "other": "are not ours: they are in another basis",
}
_LIKE_ROUNDING = 0.05  # a residual below this may come from numbers that were rounded


def verdict_lines(report: "CheckReport") -> Iterator[str]:
    """Say whether the matrices are valid or what fails, and how they compare with ours."""
    residual = f"residual {report.max_error:.2g}, tolerance {report.tolerance:.2g}"
    if report.ok and report.irrep is not None:
        yield f"Valid: the irrep {report.irrep} = {report.irrep.name} ({residual})"
    elif report.ok and report.terms:
        yield f"Valid: the direct sum {sum_in_words(report.terms)} ({residual})"
    else:
        yield f"Not valid ({residual}):"
        yield from (f"  {with_flags(failure)}" for failure in report.failures)
    if report.convention:
        yield f"Another convention: they are {report.convention}"
    if report.match is not None:
        subject = "Once converted, the numbers" if report.converted_match else "The numbers"
        difference = f" (to {report.difference:.2g})" if report.difference else ""
        yield f"{subject} {_MATCHES[report.converted_match or report.match]}{difference}"


def with_flags(message: str) -> str:
    """Spell the keywords that a message advises as the command's options.

    >>> with_flags("Give triplet= too, or tolerance=0.001")
    'Give --triplet too, or --tolerance 0.001'
    """
    return message.replace("triplet=", "--triplet").replace("tolerance=", "--tolerance ")


def verdict_hints(report: "CheckReport") -> Iterator[str]:
    """Name the options of the command that may help with these failures."""
    only_order = all(failure.startswith(ORDER) for failure in report.failures)
    if report.tolerance < report.max_error < _LIKE_ROUNDING and not only_order:
        yield "If the numbers were once rounded more than the file shows, set --tolerance"
    if is_a_direct_sum(report):
        yield "For the change of basis that takes the sum apart, add -o FILE.npz"


def verdict_json(report: "CheckReport") -> dict[str, object]:
    terms = report.terms and [
        {**irrep_json(term), "multiplicity": count} for term, count in report.terms.items()
    ]
    return {
        "ok": report.ok,
        **vars(report),
        "irrep": report.irrep and irrep_json(report.irrep),
        "terms": terms,
        "max_error": report.max_error if math.isfinite(report.max_error) else None,
        "output": report.output and str(report.output),
    }


def decomposition_html(dim: int, terms: str, convention: str | None) -> str:
    rows = {"terms": terms, "convention": convention or "ours"}
    return html_table(f"Decomposition of {counted(dim, 'state')}", rows)
