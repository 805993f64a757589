"""Exact roots, against SymPy's arithmetic."""

import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog import CatalogError
from catalog.su3.matrices.exact import Surd

RATIONALS = st.fractions(-50, 50, max_denominator=30)


@given(RATIONALS, RATIONALS, st.integers(1, 60))
def test_multiples_of_one_root_add_multiply_and_divide_as_in_sympy(a, b, radicand):
    x, y = a * Surd(radicand), Surd(radicand) * b
    u, v = (sympy.Rational(n.numerator, n.denominator) * sympy.sqrt(radicand) for n in (a, b))
    assert [z.sympy() for z in (x + y, x - y, x * y, -x)] == [u + v, u - v, u * v, -u]
    assert float(x) == pytest.approx(float(u), rel=1e-15)
    if b:
        assert x / y == a / b


def test_whole_numbers_and_fractions_mix_in():
    assert sum([Surd(1, 4), Fraction(1, 2), -1]) == 0
    assert 1 - Surd(4) == -1


def test_unlike_roots_are_never_added():
    with pytest.raises(CatalogError, match="unlike roots"):
        Surd(2) + Surd(3)


@given(RATIONALS, RATIONALS.filter(bool), st.booleans(), st.booleans())
def test_imaginary_roots_multiply_and_divide_as_in_sympy(a, b, i, j):
    x, y = Surd(a.numerator, a.denominator, i), Surd(b.numerator, b.denominator, j)
    u, v = (
        sympy.sign(n) * sympy.sqrt(abs(sympy.Rational(n))) * sympy.I**k
        for n, k in ((a, int(i)), (b, int(j)))
    )
    ours = [x * y, x / y, x + x, x.conjugate(), abs(x)]
    assert [z.sympy() for z in ours] == [u * v, u / v, 2 * u, u.conjugate(), abs(u)]
    assert complex(x) == pytest.approx(complex(u), rel=1e-15)


@given(RATIONALS, st.booleans())
def test_both_printed_styles_read_back_as_the_number(square, imaginary):
    x = Surd(square.numerator, square.denominator, imaginary)
    notation = {"root": "sqrt({})", "unit": "I", "times": "*"}
    for text in (x.root_text(**notation), x.radical_text(**notation)):
        assert sympy.sympify(text) == x.sympy()


def sympys_own(top, bottom, imaginary):
    root = sympy.sqrt(sympy.Rational(abs(top), bottom)) * (sympy.I if imaginary else 1)
    return -root if top < 0 else root


# Small primes, and primes on both sides of those that we try and of those that SymPy tries.
PRIMES = [2, 3, 5, 7, 43, 499, 503, 509, 32749, 32771, 1000003, 2**61 - 1]
products = st.lists(st.sampled_from(PRIMES), max_size=4).map(math.prod)


@settings(max_examples=200)
@given(products, products, products, st.sampled_from([-1, 0, 1]), st.booleans())
def test_a_surd_becomes_the_very_expression_that_sympy_would_build(a, b, c, sign, imaginary):
    for top, bottom in ((sign * a, b), (sign * a * c * c, b)):
        ours, theirs = Surd(top, bottom, imaginary).sympy(), sympys_own(top, bottom, imaginary)
        assert ours == theirs and ours.args == theirs.args and ours - theirs == 0
