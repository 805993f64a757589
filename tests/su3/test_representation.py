import pickle

import numpy as np
import pytest
import sympy

from catalog import InputError, NotFoundError, generate, verify
from tests.support import GELL_MANN, NAMES, irreps_up_to


def test_it_is_a_mapping_of_the_eight_names():
    rep = generate(2, 1)
    assert list(dict(rep)) == NAMES
    assert all((getattr(rep, name) != rep[name]).nnz == 0 for name in NAMES)
    assert (rep["U+"] != rep.Up).nnz == 0
    assert "F1" not in rep and rep.get("nothing") is None
    with pytest.raises(KeyError, match="Tp Tm T3"):
        rep["Wp"]


@pytest.mark.parametrize("basis", ["paper", "cartesian"])
def test_the_hermitian_generators_and_the_hypercharge_are_found_by_name_too(basis):
    rep = generate(1, 1, basis=basis)
    assert all((rep[f"F{a}"] != rep.F(a)).nnz == 0 for a in range(1, 9))
    assert (rep["Y"] != rep.Y).nnz == 0
    assert list(rep) == NAMES and len(rep) == 8


@pytest.mark.parametrize("basis", ["paper", "gt"])
def test_changing_what_was_returned_changes_nothing_later(basis):
    rep, fresh = generate(1, 2).in_basis(basis), generate(1, 2).in_basis(basis)
    for _ in range(3):
        for matrix in (*rep.values(), rep.F(3)):
            matrix.data[:], matrix.indices[:], matrix.indptr[:] = 7, 0, 0
        rep.states["s"][:] = 9
    assert rep == fresh == pickle.loads(pickle.dumps(rep))
    assert (rep.Um != fresh.Um).nnz == 0
    assert rep != generate(2, 1).in_basis(basis)


@pytest.mark.parametrize("basis", ["paper", "gt"])
@pytest.mark.parametrize(("p", "q"), [(2, 1), (1, 2)])
def test_rows_and_elements_are_found_by_label(p, q, basis):
    rep = generate(p, q).in_basis(basis)
    labels = rep.states[["s", "sigma", "u3"]].tolist()
    assert [rep.row(*label) for label in labels] == list(range(15))
    elements = [[rep.element("Vm", bra, ket) for ket in labels] for bra in rep.states]
    assert np.array_equal(elements, rep.Vm.toarray())
    assert [rep.element("F5", labels[0], ket) for ket in labels] == rep.F(5).toarray()[0].tolist()


def test_wrong_labels_and_generators_are_refused():
    rep = generate(1, 1)
    with pytest.raises(NotFoundError, match=r"no state \(s, σ, u3\) = \(3/2, 1/2, 0\)"):
        rep.row(1.5, 0.5, 0)
    for call in (
        lambda: rep.row(-1, 0, 0),
        lambda: rep.F(0),
        lambda: rep.F(9),
        lambda: rep.element("Up", (0, 0), (0, 0, 0)),
        lambda: rep.in_basis("weyl"),
    ):
        with pytest.raises(InputError):
            call()


def test_the_triplet_in_the_gt_basis_is_exactly_gell_manns():
    rep = generate(1, 0)
    for a, matrix in enumerate(GELL_MANN / 2, 1):
        assert np.array_equal(rep.in_basis("gt").F(a).toarray(), matrix)
        assert np.array_equal(rep.F(a).toarray(), matrix[[2, 0, 1]][:, [2, 0, 1]])


@pytest.mark.parametrize("irrep", irreps_up_to(4), ids=str)
def test_the_gt_basis_has_falling_patterns_and_positive_simple_roots(irrep):
    p, q = irrep.p, irrep.q
    rep = generate(p, q).in_basis("gt")
    expected = [
        [k, l, m] for k in range(q, p + q + 1) for l in range(q + 1) for m in range(l, k + 1)
    ]
    assert rep.patterns.tolist() == expected[::-1]
    assert (rep.Tp.data > 0).all() and (rep.Up.data > 0).all()
    assert verify(rep, exact=True).failures == verify(dict(rep), states=rep.states).failures == ()
    assert rep.in_basis("paper") == generate(p, q)


@pytest.mark.parametrize("basis", ["paper", "gt"])
@pytest.mark.parametrize(("p", "q"), [(3, 2), (2, 3)])
def test_block_constants_are_keyed_by_the_nonzero_blocks_of_u_plus(p, q, basis):
    rep = generate(p, q).in_basis(basis)
    spin_and_y = rep.states[["s", "y"]]
    multiplet = np.cumsum([True, *(spin_and_y[1:] != spin_and_y[:-1])])
    rows, columns = rep.Up.nonzero()
    assert set(rep.block_constants()) == set(zip(multiplet[rows], multiplet[columns], strict=True))


@pytest.mark.parametrize("basis", ["paper", "gt"])
def test_exact_matrices_satisfy_the_algebra_in_sympy(basis):
    rep = generate(1, 2).in_basis(basis)
    F = [rep.exact(f"F{a}") for a in range(1, 9)]
    assert sum((f * f for f in F[1:]), F[0] ** 2).expand() == sympy.Rational(16, 3) * sympy.eye(15)
    Up, Vm = rep.exact("Up"), rep.exact("Vm")
    assert (Up * Vm - Vm * Up).expand() == rep.exact("Tm")
    for a, exact in enumerate(F, 1):
        np.testing.assert_allclose(np.array(exact, complex), rep.F(a).toarray(), rtol=4e-16)


def test_notebooks_get_a_table():
    rep = generate(0, 4)
    assert "(0,4) = 15&#x27;bar" in rep._repr_html_() and "28/3" in rep.irrep._repr_html_()
