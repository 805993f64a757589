import pickle
from collections import Counter
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog import (
    InputError,
    Irrep,
    LimitError,
    NotFoundError,
    generate,
    structure_constants,
    verify,
)
from tests.support import BASES, GELL_MANN, irreps

THREE, EIGHT = Irrep(1, 0), Irrep(1, 1)


def weights_of(irrep):
    states = generate(irrep).states
    return (2 * states["sigma"] + 2j * states["u3"]).tolist()


def weights_in(terms):
    return Counter(w for irrep, n in terms.items() for w in weights_of(irrep) * n)


def test_products_of_many_factors_in_any_grouping():
    baryons = {Irrep(0, 0): 1, EIGHT: 2, Irrep(3, 0): 1}
    assert (
        THREE * THREE * THREE
        == THREE * (THREE * THREE)
        == dict(THREE * THREE) * THREE
        == THREE**3
        == baryons
    )
    assert (EIGHT * EIGHT) * (EIGHT * EIGHT) == EIGHT**4 and (EIGHT**4)[Irrep(0, 0)] == 8
    assert (EIGHT**0, EIGHT**1, repr(THREE**3)) == ({Irrep(0, 0): 1}, {EIGHT: 1}, repr(baryons))
    with pytest.raises(TypeError):
        EIGHT * 2
    with pytest.raises(InputError):
        EIGHT**-1


@given(irreps(2), st.integers(0, 3))
def test_symmetric_and_antisymmetric_powers_have_the_weights_of_bosons_and_fermions(irrep, n):
    for power, choose in (
        (irrep.symmetric_power, combinations_with_replacement),
        (irrep.antisymmetric_power, combinations),
    ):
        assert weights_in(power(n)) == Counter(map(sum, choose(weights_of(irrep), n)))


def test_high_powers():
    assert (
        THREE.symmetric_power(10**6) == {Irrep(10**6, 0): 1} and EIGHT.antisymmetric_power(9) == {}
    )
    assert sum(n * irrep.dim for irrep, n in (EIGHT**20).items()) == 8**20
    # The octet's invariants are the polynomials in its two Casimirs.
    assert EIGHT.symmetric_power(12)[Irrep(0, 0)] == 3


HUGE = Irrep(10**9, 10**9)


@pytest.mark.parametrize(
    "call",
    [
        lambda: EIGHT**10**9,
        lambda: EIGHT**500,
        lambda: HUGE**2,
        lambda: Irrep(40, 40) ** 3,
        lambda: Irrep(30, 30) * Irrep(30, 30) * Irrep(30, 30),
        lambda: EIGHT.symmetric_power(10**9),
        lambda: HUGE.antisymmetric_power(2),
        lambda: HUGE.weights,
        lambda: HUGE.multiplets,
        lambda: HUGE.angular_momenta,
    ],
)
def test_what_would_take_long_is_refused_at_once(call):
    with pytest.raises(LimitError):
        call()


@given(irreps(4))
def test_what_a_label_says_is_what_the_matrices_have(irrep):
    rep = generate(irrep)
    states = [
        (Fraction(s), Fraction(x), Fraction(round(3 * y), 3))
        for s, x, y in rep.states[["s", "sigma", "y"]].tolist()
    ]
    assert irrep.multiplets == tuple(dict.fromkeys((s, y) for s, _, y in states))
    assert irrep.weights == Counter((sigma, y) for _, sigma, y in states)
    assert (rep.F(4) @ rep.F(4)).trace() == pytest.approx(float(irrep.dynkin_index))
    L_squared = sum((4 * rep.F(a) @ rep.F(a)).toarray() for a in (2, 5, 7))
    found = Counter(np.rint(np.sqrt(np.linalg.eigvalsh(L_squared) + 0.25) - 0.5).tolist())
    assert found == {L: n * (2 * L + 1) for L, n in irrep.angular_momenta.items()}
    assert np.array_equal(rep.Y.toarray(), np.diag(rep.states["y"])) and rep.dim == len(states)


def test_the_structure_constants_are_gell_manns():
    f, d = structure_constants()
    products = np.einsum("aij,bjk->abik", GELL_MANN, GELL_MANN)
    right = 2 / 3 * np.einsum("ab,ik->abik", np.eye(8), np.eye(3)) + np.tensordot(
        d + 1j * f, GELL_MANN, 1
    )
    assert abs(products - right).max() < 1e-15 and (f[3, 4, 7], d[7, 7, 7]) == (
        0.75**0.5,
        -((1 / 3) ** 0.5),
    )
    assert np.array_equal([F.toarray() for F in generate("3").in_basis("gt").F()], GELL_MANN / 2)


def test_generate_takes_every_spelling():
    assert all(
        generate(x) == generate(p=1, q=1) for x in ("8", 8, (1, 1), EIGHT, "octet", [2, 1, 0])
    )


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("pair", [(3, 2), (1, 3)])
def test_a_state_is_found_by_hypercharge_too(pair, basis):
    rep = generate(*pair).in_basis(basis)
    for state in rep.states:
        named = {name: state[name] for name in ("s", "sigma", "y")}
        assert rep.row(**named) == rep.row(state["s"], state["sigma"], state["u3"]) == state["row"]
        assert rep.element("Y", named, state) == state["y"]
    with pytest.raises(NotFoundError):
        rep.row(0, 0, y=9)
    for wrong in ({}, {"u3": 0, "y": 1}):
        with pytest.raises(InputError):
            rep.row(0, 0, **wrong)


@given(irreps(3))
def test_de_swarts_basis_is_the_gt_one_with_v_plus_positive(irrep):
    gt, rep = (generate(irrep).in_basis(basis) for basis in ("gt", "de Swart"))
    signs = (-1.0) ** (irrep.q - gt.patterns[:, 1])
    assert all(
        np.array_equal(signs[:, None] * gt[n].toarray() * signs, rep[n].toarray()) for n in rep
    )
    assert (rep.Vp.data > 0).all() and (rep.Tp.data > 0).all() and verify(rep, exact=True).ok
    assert rep.basis == "de-swart" and rep.in_basis("gt") == gt == pickle.loads(
        pickle.dumps(rep)
    ).in_basis("gt")
