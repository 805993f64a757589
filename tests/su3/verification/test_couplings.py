import decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog import Coupling, InputError, Irrep, couple, verify
from catalog.su3.coupling.coupling import isoscalar_table_of, sign_choice_of
from tests.support import CONVENTIONS

conventions = pytest.mark.parametrize("convention", CONVENTIONS)


def tampered(cg, change):
    values = cg.factors["value"].copy()
    change(values)
    return Coupling(isoscalar_table_of(cg)._replace(values=values), sign_choice_of(cg))


def places(cg, irrep, rho):
    table = cg.factors
    return np.flatnonzero(
        (table["p"] == irrep[0]) & (table["q"] == irrep[1]) & (table["rho"] == rho)
    )


def failed(cg, **options):
    return [failure.split(":")[0] for failure in verify(cg, **options).failures]


@conventions
def test_a_sound_coupling_passes_exactly_too(convention):
    report = verify(couple((2, 3), (3, 2), into=(2, 2), convention=convention), exact=True)
    assert (report.failures, report.irrep) == ((), Irrep(2, 2)) and report.max_error < 1e-14
    assert verify(couple("1", "1", convention=convention)).ok


@given(
    st.sampled_from(
        [("8", "8", None), ("15", "27", "15"), ((9, 6), (5, 8), (14, 14)), ("3", "3", "6")]
    ),
    st.sampled_from(CONVENTIONS),
    st.integers(0, 10**6),
    st.sampled_from([np.negative, lambda x: x + 1e-9, lambda x: np.nan]),
)
def test_one_wrong_factor_is_rejected(product, convention, n, change):
    cg = couple(*product[:2], into=product[2], convention=convention)
    large = np.flatnonzero(abs(cg.factors["value"]) > 1e-9)
    place = large[n % len(large)]
    assert not verify(tampered(cg, lambda v: v.put(place, change(v[place]))))


def test_a_whole_multiplet_with_the_wrong_sign_is_rejected():
    cg = couple("8", "8", into="27")
    lowest = cg.factors["y"] == -2
    assert failed(tampered(cg, lambda v: np.negative(v, out=v, where=lowest))) == [
        "C·G = (G⊗1 + 1⊗G)·C for U+ and V+",
        "C·G = (G⊗1 + 1⊗G)·C for U− and V−",
    ]


def test_two_swapped_terms_are_rejected_though_all_is_orthogonal():
    cg = couple("8", "8")
    table = cg.factors
    a, b = (
        np.flatnonzero((table["p"] == p) & (table["s"] == 1) & (table["y"] == 0)) for p in (3, 0)
    )
    failures = failed(tampered(cg, lambda v: v.put([*a, *b], v[[*b, *a]])))
    assert failures and "the columns of each (s, Y) are orthonormal" not in failures


@conventions
@pytest.mark.parametrize("angle", [1e-9, 0.3, np.pi / 2])
@pytest.mark.parametrize(
    ("a", "b", "c", "rho"),
    [("8", "8", (1, 1), 1), ("15", (1, 3), (1, 2), 1), ((4, 4), (4, 4), (4, 4), 3)],
)
def test_copies_rotated_into_each_other_or_swapped_are_rejected(a, b, c, rho, angle, convention):
    cg = couple(a, b, into=c, convention=convention)
    both = np.array([places(cg, c, rho), places(cg, c, rho + 1)])
    rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]).round(15)
    report = verify(tampered(cg, lambda v: v.put(both, rotation @ v[both])))
    assert report.max_error < report.tolerance and report.failures[0].startswith("copies of")


@conventions
def test_a_copy_with_the_wrong_overall_sign_is_rejected(convention):
    cg = couple("15", "8", convention=convention)
    for term, rho in cg.terms:
        own = places(cg, (term.p, term.q), rho)
        wrong = tampered(cg, lambda v, own=own: v.put(own, -v[own]))
        assert failed(wrong) == [f"sign of {term}, rho = {rho}"]


def test_one_ulp_fails_only_the_exact_check():
    cg = tampered(couple("8", "8"), lambda v: v.put(0, np.nextafter(v[0], 1)))
    assert (failed(cg), failed(cg, exact=True)) == ([], ["exact"])
    with pytest.raises(InputError, match="leave them out"):
        verify(cg, irrep="8")


def test_a_singlet_that_is_the_centre_of_the_27_is_rejected():
    """Nothing is wrong within the singlet's own block: the generators lead out of it."""
    table = couple("8", "8", into="27").factors
    centre = table["value"][(table["s"] == 0) & (table["y"] == 0)]
    for sign in (1, -1):
        wrong = tampered(couple("8", "8", into="1"), lambda v, s=sign: np.copyto(v, s * centre))
        assert "C·G = (G⊗1 + 1⊗G)·C for U+ and V+" in failed(wrong)


def test_the_callers_decimal_context_changes_nothing():
    cg = couple("27", "27", into="27", convention="draayer-akiyama")
    with decimal.localcontext(prec=3, Emax=5, rounding=decimal.ROUND_UP, traps=[decimal.Inexact]):
        decimal.getcontext().traps[decimal.FloatOperation] = True
        assert verify(cg).failures == ()
