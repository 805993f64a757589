"""Exact values, and that the floats are those values with the same zeros."""

import math
from fractions import Fraction

import numpy as np
import pytest
from sympy import Matrix, Rational, SparseMatrix, diag, eye, sqrt

from catalog import couple_many
from catalog.su3.many import symmetrize
from catalog.su3.many.coupled_states import matrix_entries, mixing_entries


def agree(floats, exact):
    entries = dict(floats.todok().items())
    return (
        floats.shape == exact.shape
        and entries.keys() == exact.todok().keys()
        and all(abs(entries[place] - float(x)) < 1e-13 for place, x in exact.todok().items())
    )


def same_entries(floats, exact):
    """Without SymPy, which is slow."""
    floats, exact = (
        {(i, j): float(x) for i, j, x in zip(*entries, strict=True)} for entries in (floats, exact)
    )
    return floats.keys() == exact.keys() and all(abs(floats[k] - exact[k]) < 1e-13 for k in exact)


def test_a_tetraquarks_colour_factors():
    many = couple_many("3", "3", "3bar", "3bar", into="1")
    assert isinstance(many.dot(0, 1, exact=True), SparseMatrix)
    assert 4 * many.dot(0, 1, exact=True) == diag(Rational(-8, 3), Rational(4, 3))
    assert 12 * many.dot(0, 2, exact=True) == Matrix([[-4, 6 * sqrt(2)], [6 * sqrt(2), -10]])
    assert many.dot(3, 3, exact=True) == Rational(4, 3) * eye(2)


def test_two_mesons_as_diquarks():
    many = couple_many("3", "3bar", "3", "3bar", into="1", symmetry="all")
    assert many.mixing(exact=True) == Matrix([[sqrt(2), 1], [-1, sqrt(2)]]) / sqrt(3)


def test_exact_states_are_exactly_orthonormal():
    C = couple_many("3", "3", "3", into="8", symmetry="all").matrix(exact=True)
    assert eye(16) == C.T * C


@pytest.mark.parametrize(
    ("factors", "total", "symmetry", "convention"),
    [
        ("8 8 8 8", "1", "all", "draayer-akiyama"),
        ("8 3bar 8 3bar", "6bar", "all", "de-swart"),
        ("8 6 8 3 8", "1", {(0, 4): "symmetric"}, "catalog"),
        ("3 3bar 3bar 6bar", "1", None, "catalog"),
    ],
)
def test_floats_have_the_exact_values_and_zeros(factors, total, symmetry, convention):
    factors = factors.split()
    many = couple_many(*factors, into=total, symmetry=symmetry, convention=convention, basis="gt")
    order = sorted(range(len(factors)), key=lambda k: (factors[k], -k))
    order = np.array(order)[np.argsort(np.argsort(factors, kind="stable"))]  # equal ones reversed
    assert agree(many.mixing(), many.mixing(exact=True))
    assert agree(many.dot(0, 3), many.dot(0, 3, exact=True))
    assert agree(many.permutation(order), many.permutation(order, exact=True))
    assert same_entries(*(matrix_entries(many, 0, "gt", exact) for exact in (False, True)))


def test_floats_have_the_exact_zeros_among_many_copies():
    many = couple_many(*["8"] * 6, into="1", symmetry={(0, 1, 2, 3, 5): "all"})
    assert same_entries(mixing_entries(many, exact=False), mixing_entries(many, exact=True))


@pytest.mark.parametrize(("side", "first_seed"), [(1, 0), (-1, 1)])
def test_a_near_tie_is_settled_exactly(side, first_seed):
    """The float square of path 0 is on the bar, and says nothing."""
    bar = 1 / (math.pi * 2)
    direction = np.array([[math.sqrt(bar)], [math.sqrt(1 - bar)]])
    exact_square = (1 + Fraction(side, 10**30)) / (2 * symmetrize._PI)

    def exactly(paths):
        assert paths == [0]
        return exact_square

    found = symmetrize._seeded_copies(
        lambda x: direction @ direction.T @ x, 1, [np.arange(2)], exactly
    )
    assert [some.tolist() for some in found.rounds] == [[first_seed]]


def test_exact_arithmetic_alone_chooses_the_same_copies(monkeypatch):
    def mixing():
        return couple_many(*["8"] * 4, into="8", symmetry=(3, 1)).mixing(exact=True)

    by_floats = mixing()
    monkeypatch.setattr(symmetrize, "_LEAST_ERROR", 1.0)  # so that every square is in doubt
    assert mixing() == by_floats
