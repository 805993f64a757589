"""Couplings in the Cartesian basis, against Gell-Mann's matrices and the group's action."""

from functools import cache

import numpy as np
import pytest
import sympy
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.linalg import block_diag, expm

from catalog import InputError, Irrep, NotFoundError, couple, generate
from catalog.display.copies import CopySelection
from catalog.display.expansion import expansion_of_pair
from catalog.su3.coupling import matrix
from catalog.su3.coupling.coupling import isoscalar_table_of
from tests.support import CONVENTIONS, GELL_MANN, irreps

THETA = np.random.default_rng(0).normal(size=8)
TRIPLE = np.einsum("aij,bjk,cki->abc", GELL_MANN, GELL_MANN, GELL_MANN) / 2  # d + i f
EPSILON = np.cross(np.eye(3)[:, None], np.eye(3))
# Products in which none, one, two or all three of the irreps have rows of no definite weight.
PRODUCTS = [("6", "3bar"), ("3bar", "3"), ("15bar", "8"), ("8", "8"), ("8", "27")]


def cartesian(irrep):
    return generate(irrep).in_basis("cartesian")


@cache
def element(irrep):
    return expm(1j * np.tensordot(THETA, cartesian(irrep).F(dense=True), 1))


@pytest.mark.parametrize(
    ("first", "second", "term", "rho", "tensor"),
    [
        ("3", "3bar", "1", 1, np.eye(3) / np.sqrt(3)),
        ("3bar", "3", "1", 1, -np.eye(3) / np.sqrt(3)),
        ("3", "3", "3bar", 1, EPSILON / np.sqrt(2)),
        ("3", "3bar", "8", 1, np.sqrt(2) * np.moveaxis(GELL_MANN / 2, 0, 2)),
        ("8", "8", "1", 1, -np.eye(8) / np.sqrt(8)),
        ("8", "8", "8", 1, -np.sqrt(3 / 5) * TRIPLE.real),
        ("8", "8", "8", 2, 1j * TRIPLE.imag / np.sqrt(3)),
    ],
)
def test_the_textbook_tensors_have_their_documented_factors(first, second, term, rho, tensor):
    C = couple(first, second, basis="cartesian").matrix(term, rho)
    assert abs(C.toarray().reshape(tensor.shape) - tensor).max() < 1e-15
    assert C.nnz == np.sum(abs(tensor) > 1e-9)


@given(irreps(2), irreps(2), st.sampled_from(CONVENTIONS))
@example(Irrep(2, 2), Irrep(1, 1), "draayer-akiyama")
@example(Irrep(1, 1), Irrep(1, 2), "de-swart")
def test_the_matrix_is_unitary_and_invariant_and_apply_agrees(a, b, convention):
    cg = couple(a, b, convention=convention, basis="cartesian")
    C = cg.matrix().toarray()
    assert abs(C.conj().T @ C - np.eye(len(C))).max() < 1e-14
    blocks = block_diag(*(element(term) for term, _ in cg.terms))
    assert abs(np.kron(element(a), element(b)) @ C - C @ blocks).max() < 1e-12
    assert np.array_equal(np.hstack([cg.matrix(*term).toarray() for term in cg.terms]), C)
    x = np.random.default_rng(0).normal(size=(len(C), 2))
    for vectors in (x, x @ [1, 1j]):
        assert abs(cg.apply(vectors) - C @ vectors).max() < 1e-13
        assert abs(cg.apply(vectors, inverse=True) - C.conj().T @ vectors).max() < 1e-13
    assert cg.apply(x[:, :0]).shape == (len(C), 0)


@pytest.mark.parametrize("pair", PRODUCTS)
def test_the_exact_matrix_has_one_radical_where_the_floats_have_an_entry(pair):
    cg = couple(*pair, basis="cartesian")
    exact, floats = cg.matrix(exact=True).todok(), cg.matrix().todok()
    assert exact.keys() == floats.keys()
    assert all((value**2).is_Rational for value in set(exact.values()))
    numbers = {value: complex(value) for value in set(exact.values())}
    assert max(abs(numbers[exact[place]] - floats[place]) for place in exact) < 1e-15


@pytest.mark.parametrize(
    ("pair", "term", "rho"),
    [
        (("3bar", "3"), "8", 1),
        (("8", "8"), "8", 2),
        (("8", "8"), "10bar", 1),
        (("8", "3"), "6bar", 1),
    ],
)
def test_each_coefficient_is_the_matrixs_entry(pair, term, rho):
    cg = couple(*pair, convention="de-swart", basis="cartesian")
    C, exact = cg.matrix(term, rho).toarray(), cg.matrix(term, rho, exact=True)
    for (row, column), entry in np.ndenumerate(C):
        rows = *divmod(row, cg.second.dim), column
        assert cg.coefficient(term, *rows, rho) == entry
        assert cg.coefficient(term, *rows, rho, exact=True) == exact[row, column]


def test_states_may_be_named_by_labels_only_where_the_rows_have_them():
    cg = couple("3", "3bar", basis="cartesian")
    up, anti_down = cartesian("3").states[0], cartesian("3bar").states[1]
    assert cg.coefficient("8", up, anti_down, 1, exact=True) == -sympy.I / sympy.sqrt(2)
    with pytest.raises(InputError, match="no definite weight"):
        cg.coefficient("8", up, anti_down, (1, 1, -0.5))
    with pytest.raises(NotFoundError, match="no row 8"):
        cg.coefficient("8", up, anti_down, 8)


def test_only_irreps_with_equal_labels_make_the_matrix_complex():
    cg = couple("3", "3bar", basis="cartesian")
    assert (cg.matrix("1").dtype, cg.matrix("8").dtype) == (float, complex)


@pytest.mark.parametrize("pair", PRODUCTS)
def test_the_sums_rebuild_the_matrix_in_chunks_of_any_size(pair, monkeypatch):
    cg = couple(*pair, basis="cartesian")
    C = cg.matrix().toarray()
    monkeypatch.setattr(matrix, "_ENTRIES_AT_ONCE", 20)
    selection = CopySelection.of(cg.first, cg.second)
    expansion = expansion_of_pair(isoscalar_table_of(cg), selection, "cartesian", exact=True)
    copies = [np.zeros((cg.first.dim, cg.second.dim, term.dim), complex) for term, _ in cg.terms]
    rows_of_copy = [[] for _ in copies]
    for sums in expansion.sums():
        copies[sums.copy][(*sums.factor_rows, sums.rows)] += sums.values
        assert abs(sums.surds.astype(complex) - sums.values).max() < 1e-15
        rows_of_copy[sums.copy] += dict.fromkeys(sums.rows.tolist())
    assert np.array_equal(np.concatenate(copies, axis=2).reshape(C.shape), C)
    assert np.count_nonzero(C) <= expansion.size
    for (term, _), rows in zip(cg.terms, rows_of_copy, strict=True):
        assert (rows if expansion.states_of(term) is None else sorted(rows)) == [*range(term.dim)]


def test_a_representation_stands_for_its_irrep_and_brings_its_basis():
    quark, antiquark, octet = map(cartesian, ("3", "3bar", "8"))
    cg = couple("3", "3bar", basis="cartesian")
    assert couple(quark, antiquark) == couple("3", antiquark, basis="Cartesian") == cg
    assert couple("3", "3bar", into=octet).basis == "cartesian"
    plain = couple("3", "3bar")
    assert (plain.matrix(octet) != cg.matrix("8")).nnz == 0
    assert plain.coefficient(octet, 0, 1, 1) == cg.coefficient("8", 0, 1, 1) != 0
    assert plain.factor(octet, (0.5, "1/3"), (0.5, "-1/3"), (1, 0)) == 1
    assert np.array_equal(plain.so3_factors(octet), plain.so3_factors("8"))
    with pytest.raises(InputError, match="different bases"):
        couple(quark, generate("3bar"))
    for call in (lambda: couple(quark, "3", basis="gt"), lambda: plain.matrix(octet, basis="gt")):
        with pytest.raises(InputError, match="contradicts"):
            call()
