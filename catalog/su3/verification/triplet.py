"""Generators in any basis of the algebra, converted to ours through their own triplet.

Programs order, scale and combine the generators in their own ways, and their matrices X alone
cannot tell an irrep from its conjugate. The 3×3 matrices t that the same program uses for a quark
can. Whatever sums and commutators turn the t into our triplet's T, U and V turn the X into the
T, U and V of their representation.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from catalog.errors import InputError
from catalog.su3.arrays import ROUNDING, Complexes, Floats, Labels
from catalog.su3.irreps.irrep import Irrep
from catalog.su3.matrices.operators import NAMES
from catalog.su3.matrices.representation import Representation
from catalog.su3.verification.identify import ConvertedSet, GeneratorSet, misfit_of_our_constants
from catalog.su3.verification.inputs import (
    ParsedInput,
    by_position,
    find_in_any_basis,
    has_names,
    in_memory,
)
from catalog.su3.verification.precision import SINGLE, Deviation, RoundingBound, apparent_rounding
from catalog.su3.verification.residuals import largest
from catalog.su3.verification.sparse_residuals import is_dense, without_cancelled
from catalog.text import printable

# Our triplet, with the rows up, down and strange.
_E = np.eye(9).reshape(3, 3, 3, 3)  # _E[i, j] has a 1 in row i and column j
_QUARK = {
    "Tp": _E[0, 1],
    "Tm": _E[1, 0],
    "T3": (_E[0, 0] - _E[1, 1]) / 2,
    "Up": _E[1, 2],
    "Um": _E[2, 1],
    "U3": (_E[1, 1] - _E[2, 2]) / 2,
    "Vp": _E[0, 2],
    "Vm": _E[2, 0],
}
_QUARK_LABELS = [(1, 0.5), (1, -0.5), (-2, 0)]  # 3Y and σ
_GENERATING = ("Tp", "Tm", "Up", "Um")  # what commutes with these commutes with all

_EPSILONS = 4  # the error of a computed entry, in units of its type's ε
_MARGIN = 5  # on an error that was carried through a formula
# For a 3×3 matrix of norm 1: what is always zero, what never is, and what can only be rounding.
_NEGLIGIBLE = 1e-10
_NEVER_NEGLIGIBLE = 0.05
_LARGEST_ROUNDING = 2e-3


class TripletError(InputError):
    """The triplet is no triplet, or does not match the matrices."""


class _Element(NamedTuple):
    """One element of the algebra: its 3×3 matrix `t` of norm 1, and its matrix `X` to that scale.

    `t_error` bounds the norm of the error of t, and `X_error` the error of each entry of X.
    """

    t: Complexes
    t_error: float
    X: csr_array
    X_error: float
    t_is_rounded: bool = False


def parse_matrices(given: Any) -> ParsedInput:
    """Find any number of generators in memory. A `Representation` offers both of its sets."""
    parsed = find_in_any_basis(in_memory(given))
    if isinstance(given, Representation):
        parsed = parsed._replace(candidates=[*parsed.candidates, by_position(given.F())])
    return parsed


def parse_triplet(given: Any) -> ParsedInput:
    """Find the matrices of a triplet in memory. A `Representation` is first converted to "gt"."""
    if isinstance(given, str | Irrep):
        raise TripletError(
            f"The triplet {given!r} is only a name, and the order and scale of its matrices are "
            "what counts. Give the 3×3 matrices that the same program uses for a quark, or their "
            "file with its extension"
        )
    try:
        return parse_matrices(given.in_basis("gt") if isinstance(given, Representation) else given)
    except InputError as error:
        raise TripletError(f"The triplet cannot be read: {error}") from error


@np.errstate(all="ignore")
def through_triplet(
    parsed: ParsedInput, triplet: ParsedInput, tolerance: float | None
) -> ConvertedSet:
    """Form T, U and V from the generators, as their triplet prescribes.

    Where the generators or the triplet can be read in several ways, the best fit is taken.
    """
    results = []
    for given, quark in _pairings(parsed.candidates, triplet.candidates):
        elements = _elements(given, quark, parsed, triplet)
        if result := _convert(elements, tolerance):
            results.append(result)
    if not results:
        raise TripletError(
            "The triplet does not generate su(3): no sums and commutators of its matrices give all "
            "of Gell-Mann's. Give more of the generators, such as all eight, the nine E_ij, or the "
            "four E_12, E_21, E_23 and E_32"
        )
    return results[0] if len(results) == 1 else min(results, key=_misfit)


def _misfit(converted: ConvertedSet) -> float:
    misfit = misfit_of_our_constants(converted.matrices)
    return round(misfit, 6) if math.isfinite(misfit) else math.inf


# Pairing each generator with its 3×3 matrix.


def _pairings(
    generators: list[GeneratorSet], triplets: list[GeneratorSet]
) -> list[tuple[GeneratorSet, GeneratorSet]]:
    """List the ways to put the generators and the triplet side by side, in one order.

    Matrices with names are paired by name. Otherwise their order decides.
    """
    quarks = [quark for quark in triplets if _size(quark) == 3]
    if not quarks:
        size = _size(triplets[0])
        raise TripletError(
            f"The triplet's matrices are {size}×{size}, not 3×3. Give those that the same program "
            "uses for a quark"
        )
    pairs = list(product(generators, quarks))
    both_named = [(X, t) for X, t in pairs if has_names(X) and has_names(t)]
    if same_names := [(X, t) for X, t in both_named if X.matrices.keys() == t.matrices.keys()]:
        X, t = same_names[0]
        return [(X, t._replace(matrices={name: t.matrices[name] for name in X.matrices}))]
    pairs = [(X, t) for X, t in pairs if len(X.matrices) == len(t.matrices)]
    if not pairs:
        raise TripletError(
            f"The triplet has {len(quarks[0].matrices)} matrices, but there are "
            f"{len(generators[0].matrices)} generators. Give one 3×3 matrix for each generator, in "
            "the same order"
        )
    if both_named:  # the names differ, so only matrices that are numbered can be paired
        pairs = [(X, t) for X, t in pairs if not has_names(X) and not has_names(t)]
    if not pairs:
        theirs, its = (printable(" ".join(named.matrices)) for named in both_named[0])
        raise TripletError(
            f"The generators are named {theirs}, but the triplet's matrices {its}. Give both the "
            "same names, or give the triplet as one list or array in the generators' order"
        )
    return pairs


def _size(given: GeneratorSet) -> int:
    return int(next(iter(given.matrices.values())).shape[0])


def _elements(
    given: GeneratorSet, quark: GeneratorSet, parsed: ParsedInput, triplet: ParsedInput
) -> dict[str, _Element]:
    """Scale each pair of matrices so that t has norm 1, and bound their errors."""
    rows = _up_down_strange(triplet.labels)
    t_roundings = [_rounding(quark, name, by_digits=True) for name in quark.matrices]
    rounded_traces = list(map(_rounded_trace, quark.matrices.values()))
    # One such trace is a typed λ8. Several show that all were rounded, some to no trace by chance.
    shared_rounding = max(rounded_traces) if np.count_nonzero(rounded_traces) > 1 else 0
    elements = {}
    for (name, X), t, t_rounding, trace in zip(
        given.matrices.items(), quark.matrices.values(), t_roundings, rounded_traces, strict=True
    ):
        t = t.toarray()[np.ix_(rows, rows)]
        if not np.isfinite(t).all():
            raise TripletError(
                f"The triplet is not finite: its {printable(name)} holds a NaN or infinity"
            )
        scale = math.hypot(*np.abs(t).ravel()) or 1.0
        t = t / scale
        t_rounding = (
            max(t_rounding * math.sqrt(np.count_nonzero(t)), trace, shared_rounding) / scale
        )
        # Whoever typed the triplet with few digits has typed the generators so too.
        X_rounding = _rounding(given, name, by_digits=any(t_roundings))
        elements[printable(name)] = _Element(
            t,
            t_rounding + _EPSILONS * triplet.precision.relative,
            X / scale,
            (X_rounding + _EPSILONS * parsed.precision.relative * largest(X.data)) / scale,
            t_is_rounded=t_rounding > 0,
        )
    return elements


def _rounded_trace(t: csr_array) -> float:
    """Return the size of the trace if it is so small that only rounding can have left it, or 0.

    It shows the rounding even where later arithmetic has hidden the digits.
    """
    trace, norm = float(abs(t.trace())), math.hypot(*np.abs(t.data))
    return trace if _NEGLIGIBLE * norm < trace < _LARGEST_ROUNDING * norm else 0


def _up_down_strange(labels: Labels | None) -> list[int]:
    """Return the rows of the three quarks: as a file's labels say, or else in their order."""
    if labels is not None and labels.sigma.shape == labels.u3.shape == (3,):
        three_y = np.rint(4 * labels.u3 + 2 * labels.sigma)
        found = list(zip(three_y.tolist(), labels.sigma.tolist(), strict=True))
        if set(found) == set(_QUARK_LABELS):
            return [found.index(quark) for quark in _QUARK_LABELS]
    return [0, 1, 2]


def _rounding(given: GeneratorSet, name: str, by_digits: bool) -> float:
    """Bound the rounding of one matrix's entries: as it is known, or else as its digits show."""
    if given.roundings:
        return given.roundings[name].largest()
    if not by_digits:
        return 0
    if any(apparent_rounding(given.matrices.values())):  # then even a lone 0.7071 is rounded
        absolute, relative = apparent_rounding([given.matrices[name]], fewest=1)
    else:
        absolute, relative = apparent_rounding([given.matrices[name]])
    size = largest(given.matrices[name].data)
    leading_place = 10 ** np.floor(np.log10(size))  # `relative` is the error of the mantissas
    rounding = float(max(absolute, relative * leading_place, min(relative, SINGLE) * size))
    return rounding if rounding <= _LARGEST_ROUNDING * size else 0  # 0.001 may well be exact


# Solving for T, U and V.


def _convert(elements: dict[str, _Element], tolerance: float | None) -> ConvertedSet | None:
    """Return T, U and V, or None if the triplet does not generate su(3).

    Rounded matrices are used only if the others do not suffice. So a typed λ8 costs no digits.
    """
    negligible = min(max(_NEGLIGIBLE, tolerance or 0), _NEVER_NEGLIGIBLE)
    exact = [element for element in elements.values() if not element.t_is_rounded]
    span = _generating_span(exact, negligible)
    if span is None and len(exact) < len(elements):
        span = _generating_span(list(elements.values()), negligible)
    if span is None:
        return None
    ours = {name: _combined(span, _QUARK[name]) for name in NAMES}
    size = max(largest(element.X.data) for element in ours.values())
    nowhere = csr_array(span[0].X.shape)
    return ConvertedSet(
        {name: element.X for name, element in ours.items()},
        {
            name: RoundingBound(nowhere, float(np.square(element.X_error + element.t_error * size)))
            for name, element in ours.items()
        },
        by_triplet=True,
        used_rounded_triplet=any(element.t_is_rounded for element in span),
        deviations=tuple(_deviations(elements, ours, negligible, tolerance)),
    )


def _generating_span(elements: Sequence[_Element], negligible: float) -> list[_Element] | None:
    """Take the first independent elements, and add commutators until they span su(3)."""
    span: list[_Element] = []
    for element in elements:
        if not _is_in(span, element.t, element.t_error, negligible):
            span.append(element)
    while not all(_is_in(span, t, 0, negligible) for t in _QUARK.values()):
        before = len(span)
        for first, second in combinations(span, 2):
            t = first.t @ second.t - second.t @ first.t
            t_error = 2 * (first.t_error + second.t_error)
            if not _is_in(span, t, t_error, negligible):
                scale = float(np.linalg.norm(t))
                X, X_error = _commutator(first, second)
                span.append(_Element(t / scale, t_error / scale, X / scale, X_error / scale))
        if len(span) == before:
            return None
    return span


def _as_columns(span: Sequence[_Element]) -> Complexes:
    return np.array([element.t for element in span], complex).reshape(-1, 9).T


def _is_in(span: Sequence[_Element], t: Any, t_error: float, negligible: float) -> bool:
    """Tell whether t is a sum of the span's matrices, within the errors of all of them."""
    columns = _as_columns(span)
    coefficients = np.linalg.pinv(columns) @ t.ravel()
    error = t_error + np.abs(coefficients) @ [element.t_error for element in span]
    distance = np.linalg.norm(columns @ coefficients - t.ravel())
    return bool(distance <= min(max(_MARGIN * error, negligible), _NEVER_NEGLIGIBLE))


def _combined(span: Sequence[_Element], t: Floats) -> _Element:
    """Solve Σ c tₖ = t, and form Σ c Xₖ.

    A coefficient within its own error is dropped. Otherwise it would fill a sparse matrix with
    noise, and make a real one complex.
    """
    columns = _as_columns(span)
    inverse = np.linalg.pinv(columns)
    coefficients = inverse @ t.ravel()
    t_error = np.abs(coefficients) @ [element.t_error for element in span]
    uncertainty = np.linalg.norm(inverse, axis=1) * t_error
    for part in (coefficients.real, coefficients.imag):
        part[np.abs(part) <= uncertainty] = 0
    t_error += np.linalg.norm(columns @ coefficients - t.ravel())
    X, X_error = _sum_of(coefficients, span)
    return _Element(t.astype(complex), float(t_error), X, X_error)


def _sum_of(coefficients: Complexes, elements: Sequence[_Element]) -> tuple[csr_array, float]:
    """Return Σ c X, and the error of its entries. Independent errors add in squares."""
    terms = [(c if c.imag else c.real, e) for c, e in zip(coefficients, elements, strict=True) if c]
    zero = csr_array(elements[0].X.shape)
    total = sum((c * element.X for c, element in terms), zero)
    sizes = sum((abs(c) * abs(element.X) for c, element in terms), zero)
    error = math.hypot(*(abs(c) * element.X_error for c, element in terms))
    return without_cancelled(total, ROUNDING * sizes), error


def _commutator(first: _Element, second: _Element) -> tuple[csr_array, float]:
    """Return the commutator of the two X, and the error of its entries."""
    A, B = first.X, second.X
    if is_dense(A) or is_dense(B):
        A, B = A.toarray(), B.toarray()
    of_a_product = math.hypot(
        first.X_error * _longest_line(second.X), second.X_error * _longest_line(first.X)
    )
    return csr_array(A @ B - B @ A), math.sqrt(2) * of_a_product


def _longest_line(matrix: csr_array) -> float:
    """Return the largest length of a row or column, by which a product may magnify an error."""
    squares = abs(matrix).power(2)
    return math.sqrt(max(largest(squares.sum(axis=0)), largest(squares.sum(axis=1))))


# Checking every given matrix, so that no wrong one goes unused.


def _deviations(
    elements: dict[str, _Element],
    ours: dict[str, _Element],
    negligible: float,
    tolerance: float | None,
) -> Iterator[tuple[str, Deviation]]:
    """Check that X = Σ tr(t λᵃ) Fᵃ + tr(t) N for each, with one N that commutes with all Fᵃ."""

    def deviation(matrix: csr_array, error: float) -> Deviation:
        allowed = _MARGIN * error if tolerance is None else tolerance
        return Deviation(largest(matrix.data), allowed if math.isfinite(allowed) else 0)

    rests = {name: _beyond_su3(element, ours) for name, element in elements.items()}
    traced = max(elements, key=lambda name: abs(elements[name].t.trace()))
    number = rests[traced]  # N, times the trace
    has_trace = not _is_in([], number.t, number.t_error, negligible)
    for name, rest in rests.items():
        if has_trace:
            share = rest.t.trace() / number.t.trace()
            X, error = _sum_of(np.array([1, -share]), [rest, number])
        else:
            X, error = rest.X, rest.X_error
        yield f"triplet: {name} is the same combination as in the triplet", deviation(X, error)
    if has_trace:
        for name in _GENERATING:
            words = f"triplet: the part of {traced} that its trace brings commutes with {name}"
            yield words, deviation(*_commutator(number, ours[name]))


def _beyond_su3(element: _Element, ours: dict[str, _Element]) -> _Element:
    """Subtract the part that is a sum of T, U and V, which leaves a multiple of 1 in t."""
    generators = list(ours.values())
    coefficients = np.linalg.pinv(_as_columns(generators)) @ element.t.ravel()
    X, X_error = _sum_of(np.append(1, -coefficients), [element, *generators])
    t_error = element.t_error + np.abs(coefficients) @ [each.t_error for each in generators]
    # An error of t is an element of the algebra too, and has a matrix of about this size.
    size = max(1, *(largest(each.X.data) for each in generators))
    t = np.eye(3) * element.t.trace() / 3
    return _Element(t, float(t_error), X, float(X_error + t_error * size))
