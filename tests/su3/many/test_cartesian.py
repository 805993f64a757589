"""The Cartesian basis by definition: U on a quark, U* on an antiquark, and Gell-Mann's gluon."""

import itertools
from functools import reduce

import numpy as np
import pytest
from scipy.stats import unitary_group
from sympy import I, Rational, eye, sqrt

from catalog import (
    InputError,
    Irrep,
    LimitError,
    NotFoundError,
    couple,
    couple_many,
    generate,
    singlets,
)
from catalog.display.expansion import expansion_of_many
from catalog.su3.many.coupled_states import matrix_entries
from catalog.su3.many.vectors import entries_per_copy


def gell_mann():
    matrices = np.zeros((8, 3, 3), complex)
    for a, (i, j) in {0: (0, 1), 3: (0, 2), 5: (1, 2)}.items():
        matrices[a, i, j] = matrices[a, j, i] = 1
        matrices[a + 1, i, j], matrices[a + 1, j, i] = -1j, 1j
    matrices[2], matrices[7] = np.diag([1, -1, 0]), np.diag([1, 1, -2]) / 3**0.5
    return matrices


T = gell_mann() / 2
TRACES = np.einsum("aij,bjk,cki->abc", T, T, T)
D, F = 4 * TRACES.real, 4 * TRACES.imag
EPSILON = np.fromfunction(lambda i, j, k: (i - j) * (j - k) * (k - i) / 2, (3, 3, 3))


def random_su3(seed):
    U = unitary_group.rvs(3, random_state=seed)
    return U / np.linalg.det(U) ** (1 / 3)


def acting(irrep, U):
    """D(U), from no formula of ours for the quark, the antiquark and the gluon."""
    by_definition = {
        Irrep(1, 0): U,
        Irrep(0, 1): U.conj(),
        Irrep(1, 1): 2 * np.einsum("aij,jk,bkl,il->ab", T, U, T, U.conj()),
    }
    if irrep in by_definition:
        return by_definition[irrep]
    if irrep.q > irrep.p:
        return acting(irrep.conjugate, U).conj()
    return generate(irrep).in_basis("cartesian").D(U)


PRODUCTS = [
    ("3 3bar 3 3bar", "1", None, "catalog"),  # real, though one path passes the 8
    ("3bar 3bar 3", "15bar", None, "de-swart"),
    ("3 3 3", "8", "all", "catalog"),
    ("8 3bar 8", "6", "all", "draayer-akiyama"),
    ("8 8 8", "27", (2, 1), "de-swart"),
    ("27 15bar 3", "10", None, "catalog"),
    ("1 8 1", "8", None, "catalog"),
    ("8", "8", None, "catalog"),
    ("", "1", None, "catalog"),
]


def coupled(factors, total, symmetry, convention):
    options = {"symmetry": symmetry, "convention": convention, "basis": "cartesian"}
    return couple_many(*factors.split(), into=total, **options)


@pytest.mark.parametrize("product", PRODUCTS)
def test_the_states_turn_as_the_total_under_a_random_element(product):
    many, U = coupled(*product), random_su3(1)
    C = many.matrix().toarray()
    tensor = C.reshape(*(factor.dim for factor in many.factors), -1)
    for axis, factor in enumerate(many.factors):
        tensor = np.moveaxis(np.tensordot(acting(factor, U), tensor, (1, axis)), 0, axis)
    of_copies = np.kron(np.eye(len(many)), acting(many.total, U))
    assert many and abs(tensor.reshape(C.shape) - C @ of_copies).max() < 1e-13
    assert abs(C.conj().T @ C - np.eye(C.shape[1])).max() < 1e-13
    has_no_labels = any(irrep.p == irrep.q > 0 for irrep in (*many.factors, many.total))
    assert C.dtype == (complex if has_no_labels else float)


@pytest.mark.parametrize(
    "product", [*PRODUCTS, ("8 8 8 8 8", "1", "all", "catalog"), ("8 " * 6, "1", (6,), "catalog")]
)
def test_floats_have_the_exact_values_and_zeros(product):
    many = coupled(*product)
    for copy in {0, len(many) // 2, len(many) - 1}:
        floats, exact = (
            {(i, j): complex(x) for i, j, x in zip(*entries, strict=True)}
            for entries in (
                matrix_entries(many, copy, "cartesian", exact) for exact in (False, True)
            )
        )
        assert floats.keys() == exact.keys()
        assert max(abs(floats[place] - exact[place]) for place in exact) < 1e-13
        assert len(exact) <= entries_per_copy(many.factors, many.total, "cartesian")


@pytest.mark.parametrize(
    ("factors", "tensors"),
    [
        ("3 3bar", [np.eye(3) / 3**0.5]),
        ("3bar 3", [-np.eye(3) / 3**0.5]),
        ("3 3 3", [-EPSILON / 6**0.5]),
        ("8 8", [-np.eye(8) / 8**0.5]),
        ("3 3bar 8", [-T.transpose(1, 2, 0) / 2]),
        ("8 8 8", [D * (3 / 40) ** 0.5, -1j * F / 24**0.5]),
    ],
)
def test_the_singlets_are_the_tensors_of_textbooks(factors, tensors):
    S = singlets(*factors.split(), basis="cartesian")
    expected = np.array([tensor.ravel() for tensor in tensors]).T
    assert abs(S.toarray() - expected).max() < 1e-15
    assert S.nnz == np.count_nonzero(expected.round(12))


def test_exact_singlets_are_exactly_the_tensors_and_exactly_orthonormal():
    S = singlets("8", "8", "8", basis="cartesian", exact=True)
    assert S[np.ravel_multi_index((0, 1, 2), (8, 8, 8)), 1] == -I / sqrt(24)  # f₁₂₃ = 1
    assert eye(2) == S.H * S
    S = singlets("3", "3bar", basis="cartesian", exact=True)
    assert (S * S.H)[0, 0] == Rational(1, 3)  # the Haar integral of |U₁₁|²


def test_the_projector_is_weingartens_integral_of_two_links_and_their_conjugates():
    S = singlets("3", "3", "3bar", "3bar", basis="cartesian").toarray()
    delta = np.eye(3)
    pairings = [np.einsum(indices, delta, delta).ravel() for indices in ("ac,bd", "ad,bc")]
    expected = sum(
        np.outer(rows, columns) * (1 / 8 if rows is columns else -1 / 24)
        for rows, columns in itertools.product(pairings, repeat=2)
    )
    assert abs(S @ S.conj().T - expected).max() < 1e-15


def test_operators_between_copies_are_those_on_the_cartesian_states():
    many = couple_many("8", "3bar", "8", into="6", symmetry="all", basis="cartesian")
    C = many.matrix().toarray()
    dot = sum(reduce(np.kron, [-1j * F[a], -T[a].conj(), np.eye(8)]) for a in range(8))
    swapped = C.reshape(8, 3, 8, -1).swapaxes(0, 2).reshape(C.shape)
    for between_copies, images in (many.dot(0, 1), dot @ C), (many.permutation((2, 1, 0)), swapped):
        assert abs(C.conj().T @ images - np.kron(between_copies.toarray(), np.eye(6))).max() < 1e-14


@pytest.mark.parametrize("convention", ["catalog", "draayer-akiyama"])
def test_two_factors_are_the_coupling_with_the_same_rho(convention):
    options = {"into": "15bar", "convention": convention, "basis": "cartesian"}
    many, cg = couple_many("8", "15bar", **options), couple("8", "15bar", **options)
    for rho in (1, 2):
        assert abs(many.matrix(rho=rho) - cg.matrix("15bar", rho)).max() < 1e-15
        assert (many.matrix(rho=rho) != many.matrix(rho - 1)).nnz == 0


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"rho": 3}, NotFoundError, "8 is in 3 × 3 × 3 2 times. Give rho from 1 to 2"),
        ({"rho": 0}, InputError, "rho"),
        ({"rho": 1.5}, InputError, "rho"),
        ({"rho": 1, "copy": 0}, InputError, "Give only one"),
    ],
)
def test_a_bad_rho_gets_a_clear_error(arguments, error, message):
    with pytest.raises(error, match=message):
        couple_many("3", "3", "3", into="8").matrix(**arguments)


def test_a_representation_brings_its_basis():
    quark, gluon = (generate(name).in_basis("cartesian") for name in ("3", "8"))
    expected = singlets("3", "3bar", "8", basis="cartesian")
    assert (singlets(quark, "3bar", gluon) != expected).nnz == 0
    assert couple_many("3", "3bar", into=gluon) == couple_many(3, "3bar", into=8, basis="cartesian")
    with pytest.raises(InputError, match="different bases"):
        couple_many(quark, "3bar", into=generate("8"))
    with pytest.raises(InputError, match="contradicts"):
        singlets(quark, "3bar", basis="paper")


@pytest.mark.parametrize("exact", [False, True])
def test_no_singlets_make_a_matrix_of_no_columns(exact):
    S = singlets("8", "3", basis="cartesian", exact=exact)
    assert S.shape == (24, 0) and (exact or S.dtype == complex)


@pytest.mark.parametrize("exact", [False, True])
def test_the_expansion_for_printing_keeps_imaginary_values(exact):
    many = couple_many("8", "8", "8", into="1")
    (entries,) = expansion_of_many(many, 1, "cartesian", exact).entries()
    assert np.allclose(entries.values, -1j * F.ravel()[entries.rows] / 24**0.5)


def test_the_estimate_knows_that_cartesian_states_are_fuller():
    with pytest.raises(LimitError, match="Take one copy at a time"):
        singlets(*["8"] * 7, basis="cartesian")
