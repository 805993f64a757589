import sys
from itertools import product

import numpy as np
import pytest
import sympy
from sympy.physics.wigner import wigner_6j

from catalog import Irrep, f_symbol, nine_j, r_symbol, z_symbol
from catalog.su3.matrices.exact import Surd
from catalog.su3.recoupling.overlap import exact_racah_u
from catalog.su3.recoupling.symbols import kind_named
from tests.support import CONVENTIONS


def as_matrix(blocks, axes):
    """Blocks as one matrix. The first `axes` axes of each are its rows."""
    rows = [
        [x.reshape(np.prod(x.shape[:axes]), np.prod(x.shape[axes:])) for x in r] for r in blocks
    ]
    return sympy.Matrix(np.block(rows))


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_exact_f_and_z_matrices_are_exactly_orthogonal(convention):
    a, b, c, d = map(Irrep.parse, ("15bar", "8", "8", "15bar"))
    for symbol, others in ((f_symbol, b * c), (z_symbol, a * c)):
        blocks = [[symbol(a, b, c, d, e, f, convention, exact=True) for f in others] for e in a * b]
        M = as_matrix(blocks, axes=2)
        assert sympy.eye((a * b * c)[d]) == M * M.T


def test_an_exact_nine_j_matrix_is_exactly_orthogonal():
    a, b, c, d, t = map(Irrep.parse, ("8", "3", "3bar", "8", "8"))
    blocks = [
        [nine_j(a, b, ab, c, d, cd, ac, bd, t, exact=True) for ac, bd in product(a * c, b * d)]
        for ab, cd in product(a * b, c * d)
    ]
    M = as_matrix(blocks, axes=3)
    assert sympy.eye((a * b * c * d)[t]) == M * M.T


def test_the_crossing_matrix_of_quark_and_antiquark_is_the_fierz_identitys():
    def F(e, f):
        return f_symbol("3", "3bar", "3", "3", e, f, exact=True).item()

    third = sympy.Rational(1, 3)
    assert abs(F("1", "1")) == abs(F("8", "8")) == third
    assert abs(F("1", "8")) == abs(F("8", "1")) == sympy.sqrt(8) * third


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize(
    ("symbol", "irreps"),
    [
        (f_symbol, "8 8 8 8 8 8"),
        (f_symbol, "27 27 27 27 27 27"),
        (z_symbol, "15bar 8 27 42bar 15bar 42bar"),
        (r_symbol, "27 15bar 42bar"),
        (nine_j, "8 8 8 8 8 8 8 8 8"),
        (nine_j, "8 8 27 8 8 8 10 10bar 27"),
    ],
)
def test_floats_are_the_exact_values_and_zero_where_those_are(symbol, irreps, convention):
    floats = symbol(*irreps.split(), convention)
    exact = symbol(*irreps.split(), convention, exact=True)
    assert floats.size and all(isinstance(x, sympy.Expr) and (x**2).is_Rational for x in exact.flat)
    assert abs(floats - exact.astype(float)).max() < 1e-15
    assert np.array_equal(floats == 0, exact == 0)
    assert not np.signbit(floats[floats == 0]).any()


def test_six_octets_obey_the_selection_rule_of_d_and_f():
    """An odd number of antisymmetric couplings gives zero."""
    odd = np.indices((2, 2, 2, 2)).sum(axis=0) % 2 == 1
    assert np.array_equal(f_symbol(*["8"] * 6) == 0, odd)


def test_a_forbidden_exact_symbol_is_an_empty_array():
    assert f_symbol("8", "8", "8", "8", "3", "8", exact=True).shape == (0, 0, 2, 2)


def test_the_su2_overlap_is_sympys_six_j():
    def triangle(a, b, c):
        return abs(a - b) <= c <= a + b and (a + b + c) % 2 == 0

    checked = 0
    for a, b, c, d, e, f in product((1, 4), (2, 3), (0, 3), range(6), range(6), range(6)):
        if triangle(a, b, e) and triangle(e, c, d) and triangle(b, c, f) and triangle(a, f, d):
            six_j = wigner_6j(*(sympy.Rational(n, 2) for n in (a, b, e, c, d, f)))
            U = (-1) ** ((a + b + c + d) // 2) * sympy.sqrt((e + 1) * (f + 1)) * six_j
            assert exact_racah_u(a, b, c, d, e, f).sympy() == U
            checked += 1
    assert checked > 50


@pytest.mark.parametrize("name", ["F", "Z", "R", "9j"])
def test_a_kind_gives_exact_values_without_sympy(name, monkeypatch):
    kind = kind_named(name)
    octets = ["8"] * len(kind.letters.split())
    monkeypatch.setitem(sys.modules, "sympy", None)
    surds = kind.values(octets, "pdg", True, None)
    assert all(isinstance(surd, Surd) for surd in surds.flat)
    assert abs(surds.astype(float) - kind.values(octets, "pdg", False, None)).max() < 1e-15
