"""The Cartesian basis, against what textbooks mean by its indices."""

import pickle

import numpy as np
import pytest
import sympy

from catalog import (
    Catalog,
    InputError,
    LimitError,
    generate,
    structure_constants,
    verify,
)
from catalog.su3.matrices import change_of_basis
from tests.support import GELL_MANN, NAMES, irreps_up_to


def cartesian(*irrep):
    return generate(*irrep, basis="cartesian")


def test_quarks_antiquarks_and_gluons_have_their_textbook_generators():
    assert np.allclose(cartesian("3").F(dense=True), GELL_MANN / 2, rtol=0, atol=2e-16)
    assert np.allclose(cartesian("3bar").F(dense=True), -GELL_MANN.conj() / 2, rtol=0, atol=2e-16)
    products = np.einsum("aij,bjk,cki->abc", GELL_MANN, GELL_MANN, GELL_MANN)
    assert np.allclose(cartesian("8").F(dense=True), -0.5j * products.imag, rtol=0, atol=1e-15)


def test_the_octet_is_minus_i_f_to_the_last_bit_and_stores_no_zero():
    f, _ = structure_constants()
    assert np.array_equal(cartesian("8").F(dense=True), -1j * f)
    assert sum(F.nnz for F in cartesian("8").F()) == np.count_nonzero(f)


@pytest.mark.parametrize("irrep", irreps_up_to(6), ids=str)
def test_the_conjugate_has_the_negative_complex_conjugates(irrep):
    F = cartesian(irrep).F(dense=True)
    assert np.array_equal(cartesian(irrep.conjugate).F(dense=True), -F.conj())
    assert np.array_equal(F, F.conj().transpose(0, 2, 1))
    report = verify(list(F))
    assert report.ok and report.irrep == irrep


@pytest.mark.parametrize("irrep", ["8", "27", "1,2", "3,3"])
def test_exact_entries_are_the_floats_and_obey_the_algebra(irrep):
    rep = cartesian(irrep)
    floats = {**rep, "Y": rep.Y, **{f"F{a}": rep.F(a) for a in range(1, 9)}}
    for name, matrix in floats.items():
        exact = rep.exact(name).todok()
        assert len(exact) == matrix.nnz
        dense = matrix.toarray()
        assert all(abs(complex(value) - dense[at]) < 1e-15 for at, value in exact.items())
    Up, Um, U3 = map(rep.exact, ("Up", "Um", "U3"))
    assert (Up * Um - Um * Up - 2 * U3).expand().is_zero_matrix


def test_rows_keep_their_labels_where_they_have_a_weight():
    rep = cartesian(1, 2)
    assert np.array_equal(rep.T3.diagonal(), rep.states["sigma"])
    assert np.array_equal(rep.states["y"], -generate(2, 1, basis="gt").states["y"])
    assert [rep.row(*state[["s", "sigma", "u3"]].item()) for state in rep.states] == list(range(15))


def test_labels_of_rows_without_a_weight_are_refused_with_the_way_round():
    octet = cartesian("8")
    state = (1, 0, 0)
    for ask in (
        lambda: octet.states,
        lambda: octet.patterns,
        lambda: octet.row(*state),
        lambda: octet.element("T3", state, state),
        octet.block_constants,
    ):
        with pytest.raises(InputError, match="basis 'gt'"):
            ask()


@pytest.mark.parametrize("irrep", ["1", "8", "27", "1,2"])
def test_a_stored_irrep_changes_basis_as_a_generated_one(built, irrep):
    stored = Catalog(built)[irrep].in_basis("Cartesian")
    assert stored == cartesian(irrep) == pickle.loads(pickle.dumps(stored))
    assert stored.in_basis("paper") == generate(irrep) != stored
    assert all(stored[name].indices.dtype == np.int32 for name in NAMES)


def test_dense_generators_are_the_sparse_ones_or_refused_at_once():
    rep = generate(1, 2)
    assert np.array_equal(rep.F(dense=True), [F.toarray() for F in rep.F()])
    assert np.array_equal(rep.F(5, dense=True), rep.F(5).toarray())
    with pytest.raises(LimitError, match="dense=True"):
        generate(20, 20).F(dense=True)


def test_exact_structure_constants_are_the_tabulated_ones():
    f, d = structure_constants(exact=True)
    root = sympy.sqrt(3)
    assert (f[3, 4, 7], f[0, 4, 5], d[7, 7, 7], d[3, 3, 7]) == (
        root / 2,
        -sympy.S.Half,
        -1 / root,
        -root / 6,
    )
    assert np.allclose(np.array([f, d], float), structure_constants(), rtol=0, atol=2e-16)


def w_by_definition(p):
    """W for the irrep (p,p), written out from the words of conventions.md."""
    states = generate(p, p, basis="gt").states
    labels = states[["s", "y", "sigma"]].tolist()
    bra = dict(zip(labels, np.eye(len(labels)), strict=True))
    u3 = dict(zip(labels, states["u3"], strict=True))
    rows = []
    for x in sorted(labels, reverse=True):
        s, y, sigma = x
        if y < 0 or (y == 0 and sigma < 0):
            continue
        mirror = s, -y, -sigma
        eta = (-1) ** round(p + p - 2 * sigma - 2 * u3[x])
        phi = 1 if y > 0 else (-1) ** round(p + s - sigma)
        if x == mirror:
            rows.append(phi * bra[x])
        else:
            rows.append(phi * (bra[x] + eta * bra[mirror]) / np.sqrt(2))
            rows.append(1j * phi * (bra[x] - eta * bra[mirror]) / np.sqrt(2))
    return np.array(rows)


@pytest.mark.parametrize("p", [1, 2, 3, 4])
def test_the_cartesian_basis_of_a_real_irrep_is_the_one_that_the_manual_defines(p):
    W = w_by_definition(p)
    in_gt = generate(p, p, basis="gt").F(dense=True)
    cartesian = generate(p, p, basis="cartesian").F(dense=True)
    np.testing.assert_allclose(cartesian, W @ in_gt @ W.conj().T, rtol=0, atol=1e-14)


@pytest.mark.parametrize("basis", ["gt", "de-swart", "cartesian"])
@pytest.mark.parametrize("pair", [(2, 2), (3, 3), (1, 3)])
def test_a_matrix_does_not_depend_on_where_its_rows_are_cut_into_chunks(pair, basis, monkeypatch):
    whole = generate(pair, basis=basis)
    expected = [matrix.toarray() for matrix in (*whole.values(), *whole.F())]
    monkeypatch.setattr(change_of_basis, "_ROWS_AT_ONCE", 3)
    cut = generate(pair, basis=basis)
    assert np.array_equal([matrix.toarray() for matrix in (*cut.values(), *cut.F())], expected)


@pytest.mark.parametrize("basis", ["paper", "gt", "de-swart", "cartesian"])
@pytest.mark.parametrize("pair", [(0, 0), (1, 1), (1, 2), (3, 3), (4, 4)])
def test_dense_and_sparse_generators_have_the_same_bits(pair, basis):
    rep = generate(pair, basis=basis)
    assert rep.F(dense=True).tobytes() == np.array([F.toarray() for F in rep.F()]).tobytes()


def test_a_cartesian_or_exact_matrix_beyond_the_limit_of_memory_is_refused(monkeypatch):
    with pytest.raises(LimitError, match=r"\(250,250\) in the Cartesian basis.*'gt'.*SU3_MAX_GB"):
        generate(250, 250, basis="cartesian").F(4)
    monkeypatch.setenv("SU3_MAX_GB", "0.001")
    with pytest.raises(LimitError, match="The exact Up"):
        generate(10, 10).exact("Up")
