import math
from functools import cache
from itertools import permutations

import mpmath
import numpy as np
import pytest
from scipy.linalg import block_diag, expm
from scipy.stats import unitary_group

from catalog import InputError, Irrep, LimitError, generate
from catalog.su3.matrices import action
from tests.support import GELL_MANN

RANDOM = np.random.default_rng(3)


def haar(size=3):
    U = unitary_group.rvs(size, random_state=RANDOM)
    return U / np.linalg.det(U) ** (1 / size)


def from_angles(theta):
    return expm(0.5j * np.tensordot(theta, GELL_MANN, 1))


def phases(a, b):
    return np.diag(np.exp(1j * np.array([a, b, -a - b])))


V = haar()
HARD = np.array(
    [
        np.eye(3),
        from_angles(1e-9 * RANDOM.normal(size=8)),
        from_angles(1e-170 * RANDOM.normal(size=8)),
        *(np.exp(2j * np.pi * k / 3) * np.eye(3) for k in (1, 2)),
        *(P * np.linalg.det(P) for P in map(np.array, permutations(np.eye(3)))),
        np.eye(3)[[2, 0, 1]] @ from_angles(1e-9 * RANDOM.normal(size=8)),
        phases(0.4, 2.9),
        phases(np.pi, 0),
        block_diag(haar(2), 1) @ phases(0.7, 0.7),
        block_diag(1, haar(2)),
        V @ phases(1.1, 1.1) @ V.conj().T,
        V @ phases(1.1, 1.1 + 1e-9) @ V.conj().T,
        haar(),
    ]
)
REPS = [
    (p, q, basis)
    for p, q in [(0, 0), (0, 1), (2, 1), (1, 3), (3, 5), (6, 3)]
    for basis in ("paper", "gt")
]


def close(a, b):
    np.testing.assert_allclose(a, b, rtol=0, atol=1e-11)


def test_the_triplet_gives_u_itself_and_its_conjugate_gives_the_conjugate():
    close(generate(1, 0).in_basis("gt").D(HARD), HARD)
    close(generate(0, 1).D(HARD), generate(1, 0).D(HARD).conj())


@pytest.mark.parametrize(("p", "q", "basis"), REPS)
def test_exp_agrees_with_a_dense_expm(p, q, basis):
    rep = generate(p, q).in_basis(basis)
    for theta in (
        np.arange(8) / 3 - 1,
        1e-9 * np.arange(8),
        np.pi * np.eye(8)[6],
        2 * np.eye(8)[7],
    ):
        expected = expm(1j * sum(theta[a] * rep.F(a + 1) for a in range(8)).toarray())
        close(rep.exp(theta), expected)
        close(rep.D(from_angles(theta)), expected)


@pytest.mark.parametrize(("p", "q", "basis"), REPS)
def test_d_is_a_unitary_homomorphism_with_the_character_as_trace(p, q, basis):
    rep = generate(p, q).in_basis(basis)
    D = rep.D(HARD)
    close(rep.D(HARD @ V), D @ rep.D(V))
    close(D @ D.conj().swapaxes(1, 2), np.broadcast_to(np.eye(rep.irrep.dim), D.shape))
    close(np.trace(D, axis1=1, axis2=2), rep.irrep.character(HARD))
    vectors = np.random.default_rng(0).normal(size=(rep.irrep.dim, 3))
    close(rep.apply(HARD, vectors), D @ vectors)
    close(rep.apply(HARD[-1], vectors[:, 0]), D[-1] @ vectors[:, 0])


def test_the_same_holds_at_10_10():
    rep = generate(10, 10)
    x = np.random.default_rng(0).normal(size=(rep.irrep.dim, 4))
    turned = rep.D(V) @ x
    for U in HARD:
        D = rep.D(U)
        close(D @ turned, rep.apply(U @ V, x))
        close(D.T.conj() @ (D @ x), x)
        close(np.trace(D), rep.irrep.character(U))


def test_high_spins_keep_their_digits():
    rep = generate(70, 2)
    x = np.random.default_rng(0).normal(size=rep.irrep.dim)
    close(rep.apply(HARD[-1], rep.apply(V, x)), rep.apply(HARD[-1] @ V, x))


def test_the_character_is_weyls_where_that_is_defined():
    x = np.diag(phases(0.4, 2.1))
    weyl = np.linalg.det(x[:, None] ** [7 + 4 + 2, 4 + 1, 0]) / np.linalg.det(
        x[:, None] ** [2, 1, 0]
    )
    close(Irrep(7, 4).character(V @ np.diag(x) @ V.conj().T), weyl)


def test_stacks_keep_their_shape():
    rep, stack = generate(1, 1), HARD[:6].reshape(2, 3, 3, 3)
    assert rep.D(stack).shape == (2, 3, 8, 8) and rep.irrep.character(stack).shape == (2, 3)
    close(rep.D(stack)[1, 2], rep.D(HARD[5]))
    assert rep.D(HARD[:0]).shape == (0, 8, 8) and rep.exp(np.zeros((4, 8))).shape == (4, 8, 8)


def test_single_precision_is_accepted_and_gives_a_unitary_result():
    rep = generate(3, 2)
    D = rep.D(V.astype(np.complex64))
    close(D @ D.conj().T, np.eye(42))
    np.testing.assert_allclose(D, rep.D(V), atol=1e-5)


@pytest.mark.parametrize(
    ("U", "words"),
    [
        (1.01 * V, "distance is 0.03"),
        (np.diag([1, 1, -1]), "distance is 2 .*Divide"),
        ([V, 0 * V], r"U\[1\] is not"),
        (1e200 * V, "not special unitary"),
        (np.full((3, 3), np.nan), "NaN"),
        (np.eye(2), "shape"),
        ("U", "no dense array"),
    ],
)
def test_what_is_not_special_unitary_is_refused(U, words):
    for call in (
        generate(0, 1).D,
        Irrep(0, 1).character,
        lambda U: generate(0, 1).apply(U, np.ones(3)),
    ):
        with pytest.raises(InputError, match=words):
            call(U)


def test_wrong_angles_vectors_and_sizes_are_refused():
    rep = generate(1, 0)
    for call in (lambda: rep.exp(np.ones(7)), lambda: rep.apply(V, np.ones(4))):
        with pytest.raises(InputError, match="shape"):
            call()
    with pytest.raises(InputError, match=r"^theta is complex"):
        rep.exp(1j * np.ones(8))
    with pytest.raises(LimitError, match=r"14\.2 GB.*apply"):
        generate(30, 30).D(V)


@pytest.mark.parametrize("U", [np.exp(2.5j) * HARD[-1], np.eye(3)[[1, 0, 2]]])
def test_the_advice_for_an_element_of_u3_gives_its_action(U):
    rep = generate("3bar")
    for call in (rep.D, rep.irrep.character, lambda U: rep.apply(U, np.ones(3))):
        with pytest.raises(InputError, match=r"0j\)\*\*\(1/3\).*p − q = -1 .*p \+ 2q = 2 "):
            call(U)
    r = (np.linalg.det(U) + 0j) ** (1 / 3)
    close(rep.irrep.character(U / r) * r**-1, np.trace(U).conj())
    close(rep.irrep.character(U / r) * r**2, (np.trace(U) ** 2 - np.trace(U @ U)) / 2)


@pytest.mark.parametrize("pair", [(1, 0), (1, 1), (3, 1), (2, 2), (4, 4)])
def test_in_the_cartesian_basis_the_conjugate_irrep_has_the_conjugate_matrix(pair):
    rep, conjugate = (generate(*labels).in_basis("cartesian") for labels in (pair, pair[::-1]))
    D = rep.D(HARD)
    close(conjugate.D(HARD), D.conj())
    theta = RANDOM.normal(size=8)
    close(rep.exp(theta), expm(1j * np.tensordot(theta, rep.F(dense=True), 1)))
    x = RANDOM.normal(size=(rep.dim, 2))
    close(rep.apply(HARD, x @ [1, 1j]), D @ x @ [1, 1j])
    if pair[0] == pair[1]:
        assert not D.imag.any() and not rep.apply(HARD, x).imag.any()


def test_the_cartesian_octet_turns_gell_manns_matrices():
    U = haar()
    adjoint = np.einsum("aij,jk,bkl,il->ab", GELL_MANN, U, GELL_MANN, U.conj()) / 2
    close(generate("8").in_basis("cartesian").D(U), adjoint)


SMALL = [Irrep(p, q) for p in range(6) for q in range(6) if Irrep(p, q).dim <= 27]


@pytest.mark.parametrize("basis", ["paper", "gt", "de-swart", "cartesian"])
@pytest.mark.parametrize("irrep", SMALL, ids=str)
def test_the_polynomial_and_the_rotations_agree_with_each_other_and_with_expm(
    irrep, basis, monkeypatch
):
    rep = generate(irrep, basis=basis)
    theta = np.linspace(-1, 2, 8) * [[1], [1e-9]]
    expected = [expm(1j * np.tensordot(angles, rep.F(dense=True), 1)) for angles in theta]
    np.testing.assert_allclose(rep.exp(theta), expected, rtol=0, atol=2e-14)

    stacks = HARD, HARD.astype(np.complex64)
    by_polynomial = [rep.D(U) for U in stacks]
    monkeypatch.setattr(action, "_MOST_STATES_FOR_POLYNOMIAL", 0)
    by_rotations = [generate(irrep, basis=basis).D(U) for U in stacks]
    np.testing.assert_allclose(by_polynomial, by_rotations, rtol=0, atol=5e-14)


def test_a_long_stack_of_mixed_precision_keeps_its_order_and_is_not_changed():
    stack = np.array([haar() for _ in range(7)])[RANDOM.integers(7, size=(3, 1700))]
    stack[:, ::3] = stack[:, ::3].astype(np.complex64)
    before = stack.copy()
    adjoint = np.einsum(
        "aij,...jk,bkl,...il->...ab", GELL_MANN, stack, GELL_MANN, stack.conj(), optimize=True
    )
    rep = generate("8", basis="cartesian")
    np.testing.assert_allclose(rep.D(stack), adjoint / 2, atol=1e-6)
    close(rep.apply(stack, np.arange(8)), rep.D(stack) @ np.arange(8))
    close(rep.irrep.character(stack), np.trace(rep.D(stack), axis1=2, axis2=3))
    assert np.array_equal(stack, before)

    stack[2, 1650] *= 1j
    with pytest.raises(InputError, match=r"^U\[2, 1650\] is not special unitary"):
        rep.irrep.character(stack)


@pytest.mark.parametrize("pair", [(3, 0), (10, 10), (3, 40), (200, 0), (250, 250)])
def test_characters_keep_their_digits_near_the_centre_and_at_equal_eigenvalues(pair):
    p, q = pair
    with mpmath.workdps(80):
        third = 2 * mpmath.pi / 3
        angles = [(k * third + s, k * third - 3 * s) for k in range(3) for s in (1e-8, 1e-4, 0.01)]
        for a, b in [*angles, (0.4, 0.4 + 1e-7), (2.0, 2.001), (0.3, 1.9)]:
            x = [mpmath.expj(angle) for angle in (a, b, -mpmath.mpf(a) - b)]
            top, bottom = (
                mpmath.det([[value**n for n in powers] for value in x])
                for powers in ((p + q + 2, q + 1, 0), (2, 1, 0))
            )
            found = Irrep(p, q).character(V @ np.diag(list(map(complex, x))) @ V.conj().T)
            assert abs(found - complex(top / bottom)) < 1e-13 * Irrep(p, q).dim


@pytest.mark.parametrize("size", [0, 1e-170, 1e-8, 1, 1e5, 1e300])
def test_exp_keeps_its_digits_at_any_size_and_at_equal_eigenvalues(size):
    near_f8 = np.eye(8)[7] + 1e-8 * RANDOM.normal(size=(3, 8))
    theta = size * np.concatenate([RANDOM.normal(size=(5, 8)), np.eye(8), -near_f8, near_f8])
    U = generate("3", basis="gt").exp(theta)
    close(U @ U.conj().swapaxes(1, 2), np.broadcast_to(np.eye(3), U.shape))
    values, vectors = np.linalg.eigh(np.tensordot(theta, GELL_MANN / 2, 1))
    expected = vectors * np.exp(1j * values)[:, None] @ vectors.conj().swapaxes(1, 2)
    np.testing.assert_allclose(U, expected, rtol=0, atol=1e-14 * max(size, 1))


@cache
def orders_of(n):
    return np.array(list(permutations(range(n))))


def amplitude(U, after, before):
    """⟨after|U|before⟩ for bosons: a permanent, with a row or column of U for each boson."""
    rows, columns = (np.repeat(range(3), numbers) for numbers in (after, before))
    orders = columns[orders_of(len(columns))]
    norm = math.prod(map(math.factorial, [*after, *before]))
    return U[rows, orders].prod(axis=1).sum() / math.sqrt(norm)


TRITTER = np.exp(2j * np.pi / 3 * np.outer(range(3), range(3))) / np.sqrt(3)


@pytest.mark.parametrize(("p", "basis"), [(1, "paper"), (2, "gt"), (4, "de-swart"), (6, "paper")])
def test_bosons_take_any_unitary_matrix_and_their_amplitudes_are_permanents(p, basis):
    rep = generate(p, 0, basis=basis)
    stack = np.array([TRITTER, np.diag([1, 1, -1]), V, np.exp(2.5j) * V])
    numbers = rep.occupations
    expected = np.array([[[amplitude(U, i, j) for j in numbers] for i in numbers] for U in stack])
    close(rep.D(stack), expected)
    close(rep.apply(stack, np.arange(rep.dim)), expected @ np.arange(rep.dim))
    close(rep.irrep.character(stack), np.trace(expected, axis1=1, axis2=2))


def test_only_bosons_have_occupations_and_take_a_phase():
    assert generate(0, 0).occupations.tolist() == [[0, 0, 0]]
    for pair in [(0, 0), (0, 2), (1, 1)]:
        with pytest.raises(InputError, match="not special unitary"):
            generate(pair).D(TRITTER)
    with pytest.raises(InputError, match="no occupations"):
        _ = generate(2, 1).occupations
    with pytest.raises(InputError, match=r"not unitary.*check its entries"):
        generate(2, 0).D(TRITTER * np.sqrt(3))


def test_one_refusal_tells_all_that_a_rounded_tritter_needs_in_the_octet():
    rep, typed = generate("8"), {"np": np, "U": TRITTER.round(4)}
    with pytest.raises(InputError, match="Divide it by r") as caught:
        rep.D(typed["U"])
    exec(str(caught.value).split(": ")[-1], typed)
    special = typed["U"] / np.linalg.det(typed["U"]) ** (1 / 3)
    assert np.trace(rep.D(special)) == pytest.approx(abs(np.trace(TRITTER)) ** 2 - 1, abs=1e-3)


@pytest.mark.parametrize(("name", "exact"), [("10", TRITTER), ("8", V), ("8", HARD[-4:])])
def test_the_refusal_of_four_digits_gives_the_line_that_mends_them(name, exact):
    rep, typed = generate(name), {"np": np, "U": exact.round(4)}
    with pytest.raises(InputError, match="svd") as caught:
        rep.D(typed["U"])
    exec(str(caught.value).split(": ")[-1], typed)
    np.testing.assert_allclose(rep.D(typed["U"]), rep.D(exact), atol=1e-3)
