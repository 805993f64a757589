import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import example, given
from hypothesis import strategies as st

from catalog import InputError, Irrep, LimitError, NotFoundError, couple, generate, verify
from catalog.su3.coupling import isoscalar, lowering, rounding
from catalog.su3.coupling.coupling import isoscalar_table_of
from catalog.su3.coupling.isoscalar import exact_factors
from catalog.su3.coupling.terms import term_counts
from tests.support import CONVENTIONS, coupling_reference, irreps, irreps_up_to


def signed_squares(cg):
    return np.array(
        [Fraction(x.top, x.bottom) for x in exact_factors(isoscalar_table_of(cg))], object
    )


def by_label(cg, values=None):
    """{(p, q, rho, 2s1, 3y1, 2s2, 3y2, 2s, 3y): value}"""
    rows = cg.factors.tolist()
    keys = [
        (*r[:3], *(round(x * n) for x, n in zip(r[3:9], (2, 3) * 3, strict=True))) for r in rows
    ]
    return dict(zip(keys, cg.factors["value"].tolist() if values is None else values, strict=True))


def test_the_factors_equal_libsu3s_exactly():
    for (a, b, c), theirs in coupling_reference("isoscalars_de_swart", 3).items():
        cg = couple(a, b, into=c, convention="de-swart")
        right = {(c.p, c.q, *key): Fraction(text) for key, text in theirs.items() if text != "0"}
        assert {k: x for k, x in by_label(cg, signed_squares(cg)).items() if x} == right
        rounded = {k: math.copysign(math.sqrt(abs(x)), x) for k, x in right.items()}
        assert {k: x for k, x in by_label(cg).items() if x} == rounded


def test_the_factors_equal_ndsu3libs():
    for (a, b, c), theirs in coupling_reference("isoscalars_draayer_akiyama", 3).items():
        ours = {
            key[2:]: x
            for key, x in by_label(couple(a, b, into=c, convention="draayer-akiyama")).items()
        }
        assert theirs.keys() <= ours.keys()
        assert max(abs(x - float(theirs.get(key, 0))) for key, x in ours.items()) < 1e-13


@pytest.mark.parametrize(
    ("a", "b", "c"),
    [((4, 3), (3, 4), (4, 4)), ((150, 2), (1, 1), None), ((0, 70), (0, 70), (0, 140))],
)
def test_each_float_is_its_exact_square_rounded_once_and_rooted(a, b, c):
    cg = couple(a, b, into=c)
    table, squares = isoscalar_table_of(cg), signed_squares(cg)
    right = [math.copysign(math.sqrt(abs(x.numerator) / x.denominator), x) for x in squares]
    assert table.values.tobytes() == np.array(right).tobytes()
    assert set(np.add.reduceat(abs(squares), table.layout.start[:-1])) == {1}


def test_neither_the_rounding_method_nor_the_size_of_the_chunks_moves_a_bit(monkeypatch):
    usual = couple((3, 2), (2, 3))
    monkeypatch.setattr(rounding, "_FEWEST_TO_ESTIMATE", 10**9)  # so that integers decide
    monkeypatch.setattr(isoscalar, "_FEWEST_TO_ROUND", 20)
    monkeypatch.setattr(lowering, "_FACTORS_AT_ONCE", 7)
    monkeypatch.setattr(lowering, "_ROWS_AT_ONCE", 11)
    monkeypatch.setattr(isoscalar, "_FACTORS_IN_A_PASS", 100)
    assert couple((3, 2), (2, 3)) == usual


@given(irreps(5), irreps(5), st.sampled_from(CONVENTIONS))
@example(Irrep(0, 0), Irrep(0, 0), "catalog")
@example(Irrep(2, 1), Irrep(1, 3), "draayer-akiyama")
@example(Irrep(3, 3), Irrep(7, 7), "draayer-akiyama")  # smaller products hold some terms more often
def test_one_term_is_that_part_of_the_whole(a, b, convention):
    whole = couple(a, b, convention=convention)
    assert whole.terms == tuple((c, rho + 1) for c, n in (a * b).items() for rho in range(n))
    assert verify(whole).failures == ()
    term, table = whole.terms[len(whole.terms) // 2][0], whole.factors
    part = table[(table["p"] == term.p) & (table["q"] == term.q)]
    assert couple(a, b, into=term, convention=convention).factors.tobytes() == part.tobytes()


@given(irreps(3), irreps(3))
def test_exchanging_the_factors_gives_one_sign_a_copy(a, b):
    ours, theirs, signs = by_label(couple(a, b)), by_label(couple(b, a)), set()
    for (p, q, rho, s1, y1, s2, y2, s, y), value in ours.items():
        other = theirs[p, q, rho, s2, y2, s1, y1, s, y] * (-1) ** ((s1 + s2 - s) // 2)
        assert abs(other) == abs(value)
        signs |= {(p, q, rho, other / value)} if value else set()
    assert len(signs) == sum((a * b).values())


@given(irreps(3), irreps(3))
def test_conjugating_all_three_changes_only_signs(a, b):
    theirs, signs = by_label(couple(a.conjugate, b.conjugate, convention="de-swart")), set()
    for (p, q, rho, s1, y1, s2, y2, s, y), value in by_label(
        couple(a, b, convention="de-swart")
    ).items():
        other = theirs[q, p, rho, s1, -y1, s2, -y2, s, -y] * (-1) ** ((s1 + s2 - s) // 2)
        assert abs(other) == abs(value)
        signs |= {(p, q, rho, other / value)} if value else set()
    assert len(signs) == sum((a * b).values())


def test_the_rows_are_every_allowed_one_in_the_documented_order():
    a, b = Irrep(1, 2), Irrep(2, 1)

    def multiplets(irrep):
        states = generate(irrep.p, irrep.q).in_basis("gt").states
        return list(dict.fromkeys(states[["s", "y"]].tolist()))

    cg = couple(a, b)
    assert [row[:-1] for row in cg.factors.tolist()] == [
        (c.p, c.q, rho, s1, y1, s2, y2, s, y)
        for c, rho in cg.terms
        for s, y in multiplets(c)
        for s1, y1 in multiplets(a)
        for s2, y2 in multiplets(b)
        if abs(y1 + y2 - y) < 0.1 and abs(s1 - s2) <= s <= s1 + s2
    ]
    values = cg.factors["value"]
    assert (values == 0).any() and not np.signbit(values[values == 0]).any()


@pytest.mark.parametrize(("level", "count"), [(2, 380), (4, 23_730), (6, 533_550)])
def test_the_factors_are_counted_beforehand(level, count):
    small = irreps_up_to(level)
    assert sum(term_counts(a, b).factors.sum() for a in small for b in small if a <= b) == count


def test_single_factors_by_label():
    cg = couple("octet", "8", convention="de Swart")
    for p, q, rho, s1, y1, s2, y2, s, y, value in cg.factors.tolist():
        labels = (p, q), (s1, y1), {"s": s2, "y": y2}, (s, y)
        assert cg.factor(*labels, rho) == value
        assert float(cg.factor(*labels, rho, exact=True)) == pytest.approx(value, abs=1e-15)
    assert (
        cg.factor("8", ("1/2", 1), (1, 0), ("1/2", 1), rho=1, exact=True) == 3 * sympy.sqrt(5) / 10
    )
    for apart in [
        ((1, 0), (0, 0), (0, 0)),
        (("1/2", 1), ("1/2", 1), (0, 0)),
        ((0, 0), (0, 0), (2, 0)),
    ]:
        assert cg.factor("27", *apart) == 0 and cg.factor("27", *apart, exact=True).is_zero


@pytest.mark.parametrize("small", [0, 10**6])
def test_a_single_exact_factor_is_the_same_from_its_column_or_its_whole_term(monkeypatch, small):
    monkeypatch.setattr(isoscalar, "_FACTORS_OF_A_SMALL_TERM", small)
    cg = couple("15bar", "8", convention="draayer-akiyama")
    for p, q, rho, s1, y1, s2, y2, s, y, value in cg.factors[::-1].tolist():
        exact = cg.factor((p, q), (s1, y1), (s2, y2), (s, y), rho, exact=True)
        assert (exact**2).is_Rational and float(exact) == pytest.approx(value, abs=1e-15)


def test_a_lowered_limit_refuses_a_coupling(monkeypatch):
    monkeypatch.setenv("SU3_MAX_GB", "0.001")
    with pytest.raises(LimitError, match=r"into=.*SU3_MAX_GB"):
        couple((6, 6), (6, 6))
    assert couple((6, 6), (6, 6), into="8").terms


SINGLETS = (0, 0), (0, 0), (0, 0)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (
            lambda cg: couple("8", "8", into="6"),
            NotFoundError,
            r"\(2,0\) = 6 is not in .* = 10bar, \(2,2\) = 27$",
        ),
        (lambda cg: cg.matrix("6"), NotFoundError, "Choose from"),
        (lambda cg: couple("8", "8", into="1").matrix("27"), NotFoundError, "holds only"),
        (lambda cg: cg.factor("8", *SINGLETS), InputError, "2 times. Give rho from 1 to 2"),
        (lambda cg: cg.matrix("8", 3), NotFoundError, "no copy rho = 3"),
        (lambda cg: cg.matrix("8", 0), InputError, "1 or more"),
        (lambda cg: cg.matrix(rho=1), InputError, "Give that irrep"),
        (lambda cg: cg.factor("1", (2, 0), (0, 0), (0, 0)), NotFoundError, "no multiplet"),
        (lambda cg: cg.factor("1", (0.3, 0), (0, 0), (0, 0)), InputError, "no label"),
        (lambda cg: cg.coefficient("1", *SINGLETS), InputError, "no state"),
        (
            lambda cg: cg.coefficient("1", (1, 2, -1), (0, 0, 0), (0, 0, 0)),
            NotFoundError,
            "no state",
        ),
        (lambda cg: cg.matrix(basis="cartan"), InputError, "no basis"),
        (lambda cg: cg.apply(np.ones(8)), InputError, r"Give \(64,\)"),
        (lambda cg: couple("8", "8", convention="wigner"), InputError, "de-swart"),
        (
            lambda cg: couple((20, 20), (20, 20)),
            LimitError,
            r"has [\d,]{13} isoscalar factors.*into=",
        ),
        (lambda cg: couple((40, 40), (40, 40), into=(40, 40)), LimitError, "Choose smaller"),
        (lambda cg: couple((300, 0), (201, 0)), LimitError, "is 501"),
        (lambda cg: couple((60, 60), (60, 60), into="1").matrix(), LimitError, "4 GiB"),
    ],
)
def test_a_mistake_gets_one_line_with_its_cause(call, error, words):
    with pytest.raises(error, match=words) as raised:
        call(couple("8", "8"))
    assert "\n" not in str(raised.value)


def test_a_coupling_is_a_value_that_gives_out_copies():
    cg = couple("8", "10", into="8", convention="de-swart")
    cg.factors["value"] = 0
    assert (
        pickle.loads(pickle.dumps(cg)) == cg == couple("8", "10", into="8", convention="de-swart")
    )
    assert cg != couple("8", "10", into="8") and cg.factors["value"].any()
    assert repr(cg) == "<Coupling (1,1) × (3,0) → (1,1): 1 term, 12 factors, de-swart>"


def test_a_notebook_shows_tables_of_a_small_coupling_only():
    assert couple("8", "8")._repr_html_().count("<table") == 11
    assert "-√(3/10)" in couple("8", "8", convention="de-swart")._repr_html_()
    assert couple((3, 3), (3, 3))._repr_html_().count("<table") == 1


def test_progress_counts_the_factors():
    calls = []
    size = len(couple("27", "8", progress=lambda *call: calls.append(call)).factors)
    assert calls == sorted(calls) and (calls[0], calls[-1]) == ((0, size, 0), (size, size, 1))


@pytest.mark.parametrize("pair", [((0, 0), (2, 5)), ((3, 7), (4, 2)), ((30, 0), (1, 25))])
def test_the_census_has_the_terms_of_the_product_in_their_order(pair):
    first, second = (Irrep(*labels) for labels in pair)
    found = term_counts(first, second)
    terms = zip(map(Irrep, found.p, found.q), found.multiplicity, strict=True)
    assert list(terms) == list((first * second).items())
