"""States and multiplets as users name them, against the labels of the generated matrices."""

from fractions import Fraction

import numpy as np
import pytest

from catalog import InputError, Irrep, NotFoundError, couple, generate
from catalog.su3.matrices.bases import BASES, sign_in
from catalog.su3.matrices.states import multiplet_in, state_at_row, state_in

OCTET = Irrep(1, 1)


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("pair", [(0, 0), (3, 1), (1, 3), (2, 3)])
def test_every_form_of_a_state_finds_its_pattern(pair, basis):
    irrep, rep = Irrep(*pair), generate(*pair).in_basis(basis)
    for state, (k, l, m) in zip(rep.states, rep.patterns.tolist(), strict=True):
        _, _, s, sigma, u3, y, row = state.item()
        third = Fraction(round(3 * y), 3)
        forms = [
            state,
            (s, sigma, u3),
            np.array([s, sigma, u3]),
            [Fraction(s), str(Fraction(sigma)), np.float32(u3)],
            {"s": s, "sigma": sigma, "y": third},
            {"s": s, "sigma": sigma, "u3": u3, "y": str(third)},
            dict(zip(state.dtype.names, state.item(), strict=True)),
        ]
        expected = (k - irrep.q, irrep.q - l, k - m)
        assert {state_in(irrep, form) for form in forms} == {expected}
        assert state_at_row(irrep, basis, row) == expected
        multiplets = [state, (s, y), (Fraction(s), third), {"s": s, "y": y, "u3": u3}, forms[-1]]
        assert {multiplet_in(irrep, form) for form in multiplets} == {expected[:2]}


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("irrep", [Irrep(2, 1), Irrep(1, 2)])
def test_the_signs_take_gelfand_tsetlin_matrices_to_the_basis(irrep, basis):
    rep, gt = generate(irrep).in_basis(basis), generate(irrep).in_basis("gt")
    change = np.zeros((irrep.dim, irrep.dim))
    for row, state in enumerate(rep.states):
        _, b, step = state_in(irrep, state)
        change[gt.row(state["s"], state["sigma"], state["u3"]), row] = sign_in(
            irrep, basis, b, step
        )
    for name in ("Tp", "Up"):
        assert np.array_equal(change.T @ gt[name].toarray() @ change, rep[name].toarray())


def test_a_row_must_be_in_the_irrep():
    assert state_at_row(Irrep(250, 250), "gt", 251**3 - 1) == (0, 250, 250)
    with pytest.raises(NotFoundError, match="from 0 to 7"):
        state_at_row(OCTET, "gt", 8)
    for row in (-1, True, 0.5):
        with pytest.raises(InputError):
            state_at_row(OCTET, "gt", row)


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ({"s": 1, "sigma": 0, "y": 0, "rho": 2}, "'rho' in"),
        ({"s": 1, "sigma": 0, "y": 0, "u_3": 1}, "is no label"),
        ({"isospin": 1, "sigma": 0, "y": 0}, "s for the isospin"),
        ({"s": 1, "sigma": 0, "y": 0, "u3": 1}, "only one of u3 and y"),
        ({"s": True, "sigma": 0, "y": 0}, "no label"),
        ({"s": 1, "sigma": 0, "y": False}, "no label"),
        ({"s": 1, "sigma": 0, "y": Fraction(1, 4)}, "no label"),
    ],
)
def test_no_label_is_dropped_or_overridden(labels, cause):
    for find in (state_in, multiplet_in):
        with pytest.raises(InputError, match=cause):
            find(OCTET, labels)


def test_a_multiplet_must_hold_the_state_that_names_it():
    for weight in ({"sigma": 2}, {"u3": 1}):
        with pytest.raises(NotFoundError):
            multiplet_in(OCTET, {"s": 1, "y": 0} | weight)


def test_a_state_of_another_irrep_is_refused_with_the_spelling_that_takes_its_labels():
    proton, large = generate(1, 1).states[3], generate(2, 2)
    with pytest.raises(InputError, match=r"of \(1,1\) was given where one of \(2,2\)") as caught:
        large.element("T3", proton, proton)
    advised = eval(str(caught.value).split(": ")[-1])
    assert advised == {"s": "1/2", "sigma": "1/2", "y": "1"}
    assert large.element("T3", advised, advised) == 0.5
    with pytest.raises(InputError, match="was given where"):
        multiplet_in(Irrep(2, 2), {"p": 1, "q": 1, "s": 1, "y": 0})


def test_a_line_of_the_factors_names_its_coupled_multiplet():
    line = couple("3", "3bar", into="8").factors[0]
    assert multiplet_in(OCTET, line) == (1, 0)
