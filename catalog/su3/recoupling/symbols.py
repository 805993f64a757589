"""The F, Z, R and 9j symbols as users call them, and the table of these kinds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np

from catalog.errors import InputError, require
from catalog.limits import within_memory
from catalog.progress import ProgressLike, reporting
from catalog.su3.arrays import Floats, Objects
from catalog.su3.coupling.sign_choice import convention_named
from catalog.su3.irreps.irrep import IrrepLike
from catalog.su3.irreps.labels import match_name
from catalog.su3.irreps.parsing import as_irrep
from catalog.su3.matrices.exact import Surd, radicals
from catalog.su3.recoupling.budget import SMALLER, SymbolBudget
from catalog.su3.recoupling.overlap import Values, f_or_z_values, nine_j_values, r_values
from catalog.su3.recoupling.shapes import f_shape, nine_j_shape, r_shape, z_shape
from catalog.su3.recoupling.vertex import ProgressOf

# Any symbol of irreps up to this p+q takes under a second in floats, and needs no estimate.
_ALWAYS_QUICK = 4

# The formulas leave the integer 0 for a sum of no terms.
_as_surds = np.frompyfunc(Surd.of, 1, 1)


@dataclass(frozen=True)
class Kind:
    """One kind of symbol: the words for it, and how it is computed."""

    name: str
    letters: str  # for its irreps, in the order in which they are given
    axes: tuple[str, ...]  # the letters of each coupling's two factors and its term
    overlap: str  # a template, with a field for each letter
    shape: Callable[..., Any]  # takes the irreps, and gives their couplings to the next two
    add_cost: Callable[[SymbolBudget, Any], None]
    formula: Callable[[Any, str, bool, ProgressOf | None], Values]
    noun: str = "symbol"  # in a refusal

    def values(
        self, labels: Iterable[IrrepLike], convention: str, exact: bool, progress: ProgressLike
    ) -> Values:
        """Compute one symbol, as a new array of floats or of `Surd`s, unless it is over a limit."""
        irreps = tuple(map(as_irrep, labels))
        convention = convention_named(convention)
        shape = self.shape(*irreps)
        level = max([irrep.p + irrep.q for irrep in irreps])
        if level <= _ALWAYS_QUICK and not exact and progress is None:
            return self.formula(shape, convention, exact, None).copy()

        with (
            reporting(progress, "recoupling") as report,
            within_memory(f"this {self.noun}", SMALLER),
        ):
            budget = SymbolBudget(f"This {self.noun}", exact)
            self.add_cost(budget, shape)
            budget.start(report)
            shared = self.formula(shape, convention, exact, budget.progress_of)
            values = np.asarray(_as_surds(shared)) if exact else shared.copy()
            budget.finish()
            return values


F = Kind(
    name="F",
    letters="a b c d e f",
    axes=("a b e", "e c d", "b c f", "a f d"),
    overlap="(({a} {b}){e} {c}){d} with ({a} ({b} {c}){f}){d}",
    shape=f_shape,
    add_cost=SymbolBudget.add_f_or_z,
    formula=f_or_z_values,
)
Z = Kind(
    name="Z",
    letters="a b c d e f",
    axes=("a b e", "e c d", "a c f", "f b d"),
    overlap="(({a} {b}){e} {c}){d} with (({a} {c}){f} {b}){d}",
    shape=z_shape,
    add_cost=SymbolBudget.add_f_or_z,
    formula=f_or_z_values,
)
R = Kind(
    name="R",
    letters="a b c",
    axes=("a b c", "b a c"),
    overlap="({a} {b}){c} with ({b} {a}){c}",
    shape=r_shape,
    add_cost=SymbolBudget.add_r,
    formula=r_values,
)
NINE_J = Kind(
    name="9j",
    letters="a b ab c d cd ac bd t",
    axes=("a b ab", "c d cd", "ab cd t", "a c ac", "b d bd", "ac bd t"),
    overlap="(({a} {b}){ab} ({c} {d}){cd}){t} with (({a} {c}){ac} ({b} {d}){bd}){t}",
    shape=nine_j_shape,
    add_cost=SymbolBudget.add_nine_j,
    formula=nine_j_values,
    noun="9j symbol",
)
_KINDS = {kind.name.lower(): kind for kind in (F, Z, R, NINE_J)}


def kind_named(text: str) -> Kind:
    name = match_name(_KINDS, text)
    if name is None:
        raise InputError(
            f"There is no kind of symbol {text!r}. Give F (Racah's U), Z, R or 9j first"
        )
    return _KINDS[name]


def _symbol(
    kind: Kind, irreps: Iterable[IrrepLike], convention: str, exact: bool, progress: ProgressLike
) -> Values:
    """Compute one symbol as users get it, in floats or in SymPy's radicals."""
    if not exact:
        return kind.values(irreps, convention, False, progress)
    require("sympy", "exact")  # before the work, not after it
    return radicals(kind.values(irreps, convention, True, progress))


@overload
def f_symbol(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, d: IrrepLike, e: IrrepLike, f: IrrepLike,
    convention: str = ...,
    *, exact: Literal[False] = ..., progress: ProgressLike = ...,
) -> Floats: ...  # fmt: skip
@overload
def f_symbol(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, d: IrrepLike, e: IrrepLike, f: IrrepLike,
    convention: str = ...,
    *, exact: Literal[True], progress: ProgressLike = ...,
) -> Objects: ...  # fmt: skip
def f_symbol(
    a: IrrepLike,
    b: IrrepLike,
    c: IrrepLike,
    d: IrrepLike,
    e: IrrepLike,
    f: IrrepLike,
    convention: str = "catalog",
    *,
    exact: bool = False,
    progress: ProgressLike = None,
) -> Floats | Objects:
    """Compute the F symbol, the overlap of ((a b)e c)d with (a (b c)f)d.

    This is Racah's U, but **U has its arguments in another order**. It names the total d before
    the third factor c, so ``f_symbol(a, b, c, d, e, f)`` is U(a b d c; e f).

    Parameters
    ----------
    a, b, c : irrep-like
        The three factors.
    d : irrep-like
        Their total.
    e, f : irrep-like
        The irreps that a × b and b × c make.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        The convention of each coupling. No symbol depends on a basis.
    exact : bool, optional
        Give SymPy radicals, which are computed in integers. This needs the extra ``exact``.
    progress : bool or callable, optional
        True draws a bar. A function is called with the steps done, the steps in all, and the
        fraction done.

    Returns
    -------
    numpy.ndarray
        Four axes, for the copies of a×b→e, e×c→d, b×c→f and a×f→d, so index 0 is rho = 1. An axis
        has length 0 where its coupling is forbidden.

    Raises
    ------
    InputError
        If an irrep or the convention is unknown.
    LimitError
        If the work is over the limit of memory or time, or a coupling is over its limits.
    MissingExtraError
        If `exact` is asked for and SymPy is not installed.

    See Also
    --------
    symbol_table : All the symbols of a set of irreps at once.

    References
    ----------
    With the convention "draayer-akiyama", this is the U of J. P. Draayer and Y. Akiyama, as
    ndsu3lib computes it. The formula used here is in :doc:`/reference/recoupling`.

    Examples
    --------
    >>> from catalog import f_symbol
    >>> f_symbol("3", "3bar", "3", "3", "1", "1", exact=True).tolist()
    [[[[-1/3]]]]
    >>> f_symbol("8", "8", "8", "8", "8", "27").shape
    (2, 2, 1, 1)
    """
    return _symbol(F, (a, b, c, d, e, f), convention, exact, progress)


@overload
def z_symbol(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, d: IrrepLike, e: IrrepLike, f: IrrepLike,
    convention: str = ...,
    *, exact: Literal[False] = ..., progress: ProgressLike = ...,
) -> Floats: ...  # fmt: skip
@overload
def z_symbol(
    a: IrrepLike, b: IrrepLike, c: IrrepLike, d: IrrepLike, e: IrrepLike, f: IrrepLike,
    convention: str = ...,
    *, exact: Literal[True], progress: ProgressLike = ...,
) -> Objects: ...  # fmt: skip
def z_symbol(
    a: IrrepLike,
    b: IrrepLike,
    c: IrrepLike,
    d: IrrepLike,
    e: IrrepLike,
    f: IrrepLike,
    convention: str = "catalog",
    *,
    exact: bool = False,
    progress: ProgressLike = None,
) -> Floats | Objects:
    """Compute the Z symbol, the overlap of ((a b)e c)d with ((a c)f b)d.

    In the order of the nuclear literature, ``z_symbol(a, b, c, d, e, f)`` is Z(b a d c; e f).

    Parameters
    ----------
    a, b, c : irrep-like
        The three factors.
    d : irrep-like
        Their total.
    e, f : irrep-like
        The irreps that a × b and a × c make.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        The convention of each coupling. No symbol depends on a basis.
    exact : bool, optional
        Give SymPy radicals, which are computed in integers. This needs the extra ``exact``.
    progress : bool or callable, optional
        True draws a bar. A function is called with the steps done, the steps in all, and the
        fraction done.

    Returns
    -------
    numpy.ndarray
        Four axes, for the copies of a×b→e, e×c→d, a×c→f and f×b→d, so index 0 is rho = 1. An axis
        has length 0 where its coupling is forbidden.

    Raises
    ------
    InputError
        If an irrep or the convention is unknown.
    LimitError
        If the work is over the limit of memory or time, or a coupling is over its limits.
    MissingExtraError
        If `exact` is asked for and SymPy is not installed.

    References
    ----------
    With the convention "draayer-akiyama", this is the Z that ndsu3lib computes, and credits to
    D. J. Millener. The formula used here is in :doc:`/reference/recoupling`.

    Examples
    --------
    >>> from catalog import z_symbol
    >>> z_symbol("3", "3", "3", "8", "3bar", "6", exact=True).item()
    sqrt(3)/2
    """
    return _symbol(Z, (a, b, c, d, e, f), convention, exact, progress)


@overload
def r_symbol(
    a: IrrepLike, b: IrrepLike, c: IrrepLike,
    convention: str = ...,
    *, exact: Literal[False] = ..., progress: ProgressLike = ...,
) -> Floats: ...  # fmt: skip
@overload
def r_symbol(
    a: IrrepLike, b: IrrepLike, c: IrrepLike,
    convention: str = ...,
    *, exact: Literal[True], progress: ProgressLike = ...,
) -> Objects: ...  # fmt: skip
def r_symbol(
    a: IrrepLike,
    b: IrrepLike,
    c: IrrepLike,
    convention: str = "catalog",
    *,
    exact: bool = False,
    progress: ProgressLike = None,
) -> Floats | Objects:
    """Compute the R symbol, the overlap of (a b)c with (b a)c once the factors are swapped back.

    Parameters
    ----------
    a, b : irrep-like
        The two factors.
    c : irrep-like
        The irrep that they make.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        The convention of each coupling. No symbol depends on a basis.
    exact : bool, optional
        Give SymPy radicals, which are computed in integers. This needs the extra ``exact``.
    progress : bool or callable, optional
        True draws a bar. A function is called with the steps done, the steps in all, and the
        fraction done.

    Returns
    -------
    numpy.ndarray
        Two axes, for the copies of a×b→c and b×a→c, or of shape (0, 0) if c is not in the product.
        It is a diagonal of signs, except that the convention "draayer-akiyama" mixes the copies.

    Raises
    ------
    InputError
        If an irrep or the convention is unknown.
    LimitError
        If the work is over the limit of memory or time, or a coupling is over its limits.
    MissingExtraError
        If `exact` is asked for and SymPy is not installed.

    Examples
    --------
    Of the two octets in 8 × 8, the first is symmetric and the second antisymmetric.

    >>> from catalog import r_symbol
    >>> r_symbol("8", "8", "8").tolist()
    [[1.0, 0.0], [0.0, -1.0]]
    """
    return _symbol(R, (a, b, c), convention, exact, progress)


@overload
def nine_j(
    a: IrrepLike, b: IrrepLike, ab: IrrepLike, c: IrrepLike, d: IrrepLike, cd: IrrepLike,
    ac: IrrepLike, bd: IrrepLike, t: IrrepLike, convention: str = ...,
    *, exact: Literal[False] = ..., progress: ProgressLike = ...,
) -> Floats: ...  # fmt: skip
@overload
def nine_j(
    a: IrrepLike, b: IrrepLike, ab: IrrepLike, c: IrrepLike, d: IrrepLike, cd: IrrepLike,
    ac: IrrepLike, bd: IrrepLike, t: IrrepLike, convention: str = ...,
    *, exact: Literal[True], progress: ProgressLike = ...,
) -> Objects: ...  # fmt: skip
def nine_j(
    a: IrrepLike,
    b: IrrepLike,
    ab: IrrepLike,
    c: IrrepLike,
    d: IrrepLike,
    cd: IrrepLike,
    ac: IrrepLike,
    bd: IrrepLike,
    t: IrrepLike,
    convention: str = "catalog",
    *,
    exact: bool = False,
    progress: ProgressLike = None,
) -> Floats | Objects:
    """Compute the unitary 9j symbol, the overlap of ((a b)ab (c d)cd)t with ((a c)ac (b d)bd)t.

    Parameters
    ----------
    a, b, ab : irrep-like
        The symbol's first row: two factors, and the irrep that they make.
    c, d, cd : irrep-like
        Its second row, likewise.
    ac, bd, t : irrep-like
        Its third row: the irreps that a × c and b × d make, and the total.
    convention : {"catalog", "de-swart", "draayer-akiyama"}, optional
        The convention of each coupling. No symbol depends on a basis.
    exact : bool, optional
        Give SymPy radicals, which are computed in integers. This needs the extra ``exact``.
    progress : bool or callable, optional
        True draws a bar. A function is called with the steps done, the steps in all, and the
        fraction done.

    Returns
    -------
    numpy.ndarray
        Six axes, for the copies of a×b→ab, c×d→cd, ab×cd→t, a×c→ac, b×d→bd and ac×bd→t, so index 0
        is rho = 1. An axis has length 0 where its coupling is forbidden.

    Raises
    ------
    InputError
        If an irrep or the convention is unknown.
    LimitError
        If the work is over the limit of memory or time, or a coupling is over its limits.
    MissingExtraError
        If `exact` is asked for and SymPy is not installed.

    References
    ----------
    It is a sum of products of an F, a Z and an F symbol. With the convention "draayer-akiyama", it
    is the 9-(λ,μ) coefficient of nuclear physics, as ndsu3lib computes it.

    Examples
    --------
    Two colourless mesons overlap a pair of diquarks in the 3bar and the 3:

    >>> from catalog import nine_j
    >>> nine_j("3", "3bar", "1", "3", "3bar", "1", "3bar", "3", "1", exact=True).item()
    sqrt(3)/3
    """
    return _symbol(NINE_J, (a, b, ab, c, d, cd, ac, bd, t), convention, exact, progress)
