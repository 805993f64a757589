import itertools
import pickle
import subprocess
import sys
import warnings
from collections import Counter, deque

import numpy as np
import pytest
from scipy.io import savemat
from scipy.linalg import expm, null_space
from scipy.sparse import block_diag, csr_array, diags_array, identity, kron

from catalog import (
    CatalogWarning,
    DamagedError,
    InputError,
    Irrep,
    LimitError,
    NotFoundError,
    couple,
    decompose,
    generate,
    verify,
)
from catalog.su3.decomposition import descent
from tests.su3.decomposition.theirs import (
    ADJOINT,
    D_ABC,
    F_ABC,
    GELL_MANN,
    TRIPLET,
    bosons,
    conjugate,
    fermions,
    in_random_basis,
    product,
)

TWO_OCTETS = product(ADJOINT, ADJOINT)
MIXED = product(conjugate(TRIPLET), conjugate(TRIPLET), TRIPLET)  # q > p, and 3bar twice


def names(parts):
    return Counter(irrep.name for irrep, _ in parts.terms)


def residual(F, parts, basis="paper"):
    C = parts.matrix(basis=basis)
    ours = {irrep: generate(irrep).in_basis(basis).F() for irrep in dict(parts.terms)}
    sums = [block_diag([ours[irrep][a] for irrep, _ in parts.terms], "csr") for a in range(8)]
    return max(abs(csr_array(F[a]) @ C - C @ sums[a]).max() for a in range(8))


def off_unitary(parts):
    C = parts.matrix()
    return abs(C.conj().T @ C - diags_array(np.ones(C.shape[0]))).max()


def test_fermions_on_two_sites_have_the_terms_of_their_product():
    F = fermions(2)
    parts = decompose(F)
    assert names(parts) == {"1": 6, "3": 5, "3bar": 5, "6": 1, "6bar": 1, "8": 2}
    assert Counter(irrep for irrep, _ in parts.terms) == verify(F).terms
    assert list(dict(parts.terms)) == list(verify(F).terms)
    assert parts.convention is None and parts.matrix().dtype == np.float64
    assert residual(F, parts) < 1e-14 and off_unitary(parts) < 1e-14
    vacuum = parts.matrix("1", 1)
    assert vacuum.nnz == 1 and vacuum[0, 0] == pytest.approx(1)


def test_bosons_of_one_number_are_one_irrep_with_a_state_in_each_row():
    F = bosons(7)
    parts = decompose(F)
    assert parts.terms == ((Irrep(7, 0), 1),)
    assert residual(F, parts) < 1e-14
    assert parts.matrix(basis="gt").data == pytest.approx(np.ones(36))


def test_the_singlets_of_three_octets_are_d_and_f():
    U = decompose(ADJOINT).matrix().toarray()
    cg = couple("8", "8", convention="de-swart", basis="paper")
    closed = couple("8", "8").matrix("1").toarray().reshape(8, 8)
    for rho, expected in ((1, D_ABC), (2, F_ABC)):
        singlet = (cg.matrix("8", rho) @ closed).reshape(8, 8, 8)
        cartesian = np.einsum("ai,bj,ck,ijk->abc", U, U, U, singlet)
        multiple = np.vdot(expected, cartesian) / np.vdot(expected, expected)
        assert abs(multiple) > 0.1 and abs(cartesian - multiple * expected).max() < 1e-14

    # The first basis vector of three Cartesian octets that has a singlet is 118, where only d is
    # nonzero, or 123, where only f is.
    parts = decompose(product(ADJOINT, ADJOINT, ADJOINT))
    for rho, expected in ((1, D_ABC), (2, F_ABC)):
        singlet = parts.matrix("1", rho)
        assert (
            abs(singlet.toarray().ravel() - expected.ravel() / np.linalg.norm(expected)).max()
            < 1e-14
        )
        assert singlet.nnz == np.count_nonzero(abs(expected) > 1e-9)


@pytest.mark.parametrize("basis", ["paper", "gt", "de-swart", "cartesian"])
def test_each_copy_fits_our_matrices_in_each_basis(basis):
    F = in_random_basis(MIXED)
    parts = decompose(F)
    assert [(irrep.name, rho) for irrep, rho in parts.terms] == [
        ("3bar", 1),
        ("3bar", 2),
        ("6", 1),
        ("15bar", 1),
    ]
    assert residual(F, parts, basis) < 1e-13 and off_unitary(parts) < 1e-13
    copies = [parts.matrix(irrep, rho, basis).toarray() for irrep, rho in parts.terms]
    assert np.array_equal(np.hstack(copies), parts.matrix(basis=basis).toarray())


def test_the_textbook_matrices_are_the_cartesian_basis():
    for F in (ADJOINT, TRIPLET, conjugate(TRIPLET)):
        C = decompose(F).matrix(basis="cartesian")
        phase = C[0, 0]
        assert C.nnz == C.shape[0] and C.diagonal() == pytest.approx(phase) and abs(phase) > 0.99


def test_our_own_irrep_needs_no_change():
    C = decompose(generate(2, 3).in_basis("gt")).matrix(basis="gt")
    assert C.nnz == 42 and C.diagonal() == pytest.approx(np.ones(42), abs=1e-14)


@pytest.mark.parametrize("normalised", [True, False])
def test_a_lopsided_sum_keeps_its_digits(normalised):
    F = product(bosons(20, normalised), conjugate(bosons(7, normalised)))
    parts = decompose(F)
    assert list(dict(parts.terms)) == list(Irrep(20, 0) * Irrep(0, 7))
    assert residual(F, parts) < 1e-13 * abs(parts.matrix()).max()
    assert (parts.convention is None) == normalised
    assert (off_unitary(parts) < 1e-13) == normalised


@pytest.mark.parametrize("condition", [3, 1000])
def test_a_basis_need_not_be_orthonormal(condition):
    F = in_random_basis(TWO_OCTETS, condition)
    parts = decompose(F)
    assert parts.terms == couple("8", "8").terms
    assert "not orthonormal" in parts.convention
    assert residual(F, parts) < 1e-14 * condition**2
    assert np.linalg.cond(parts.matrix().toarray()) < 10 * condition


@pytest.mark.parametrize("scale", [2, -1j, 1j, -2j, 2j])
def test_a_multiple_of_the_generators_has_the_same_change_of_basis(scale):
    F = in_random_basis(MIXED)
    parts = decompose(scale * F)
    assert parts.convention == verify(scale * F).convention is not None
    assert abs(parts.matrix() - decompose(F).matrix()).max() < 1e-13


def test_every_form_of_the_same_matrices_gives_the_same_change_of_basis():
    F = in_random_basis(MIXED)
    ladder = {"T3": F[2], "Y": 2 * F[7] / np.sqrt(3)}
    for letter, a in (("T", 0), ("V", 3), ("U", 5)):
        ladder |= {f"{letter}+": F[a] + 1j * F[a + 1], f"{letter}-": F[a] - 1j * F[a + 1]}
    np.savez("theirs.npz", **{f"lambda{a + 1}": 2 * F[a] for a in range(8)})
    savemat("theirs.mat", {"T": np.moveaxis(F, 0, 2)})
    expected = decompose(F).matrix()
    transposed = F.swapaxes(1, 2)
    for form in (ladder, list(map(csr_array, F)), transposed, "theirs.npz", "theirs.mat"):
        assert abs(decompose(form).matrix() - expected).max() < 1e-13
    assert decompose(transposed).convention.startswith("transposed")


def by_the_rule(F, irrep):
    """The highest states as the page defines them, from a dense projector."""
    F = np.array([csr_array(matrix).toarray() for matrix in F])
    dim = F.shape[1]
    t3, u3 = F[2], (np.sqrt(3) * F[7] - F[2]) / 2
    conditions = [F[0] + 1j * F[1], F[5] + 1j * F[6]]
    conditions += [t3 - irrep.p / 2 * np.eye(dim), u3 - irrep.q / 2 * np.eye(dim)]
    space = null_space(np.vstack(conditions), rcond=1e-9)
    copies = []
    for projection in (space @ space.conj().T).T:
        remainder = projection - sum(copy * np.vdot(copy, projection) for copy in copies)
        if np.linalg.norm(remainder) ** 2 >= 1 / (np.pi * dim):
            copies.append(remainder / np.linalg.norm(remainder))
    return copies


@pytest.mark.parametrize(
    "F",
    [fermions(2), TWO_OCTETS, in_random_basis(fermions(2)), in_random_basis(MIXED, 5)],
    ids=["Fock", "Cartesian", "unitary", "skew"],
)
def test_copies_and_phases_follow_the_documented_rule(F, monkeypatch):
    monkeypatch.setattr("catalog.su3.decomposition.parts._SMALLEST_PART", 20)  # several parts
    parts = decompose(F)
    expected = {irrep: by_the_rule(F, irrep) for irrep in dict(parts.terms)}
    for irrep, rho in parts.terms:
        highest = parts.matrix(irrep, rho, "gt").toarray()[:, 0]
        assert abs(highest - expected[irrep][rho - 1]).max() < 1e-12


def test_another_machines_rounding_changes_the_result_only_by_rounding():
    """With noise in its zeros T3 must be diagonalised, and its eigenvectors are arbitrary."""
    F = np.array([matrix.toarray() for matrix in fermions(2)])
    noisy = F + 3e-15 * np.random.default_rng(0).normal(size=F.shape)
    assert abs(decompose(noisy).matrix() - decompose(F).matrix()).max() < 1e-13


def test_a_rounded_file_is_as_good_as_its_digits():
    F = in_random_basis(MIXED)
    np.savetxt("theirs.txt", np.vstack(F), fmt="%.5f")
    parts = decompose("theirs.txt")
    assert abs(parts.matrix() - decompose(F).matrix()).max() < 1e-4
    assert parts.convention is None and off_unitary(parts) < 1e-14


@pytest.mark.parametrize(
    ("rounded", "error"),
    [
        (lambda x: x.round(6), 1e-5),
        (np.vectorize(lambda x: complex(f"{x:.5g}")), 1e-4),
        (lambda x: x.astype(np.complex64).astype(np.complex128), 1e-6),
    ],
    ids=["decimals", "digits", "single"],
)
def test_doubles_that_were_rounded_pass_with_a_warning_or_a_tolerance(rounded, error):
    F = in_random_basis(MIXED)
    with pytest.warns(CatalogWarning, match="look rounded") as caught:
        parts = decompose(rounded(F))
    assert abs(parts.matrix() - decompose(F).matrix()).max() < error
    advised = float(str(caught[0].message).rpartition("tolerance=")[2])
    assert abs(decompose(rounded(F), tolerance=advised).matrix() - parts.matrix()).max() < 1e-14
    with pytest.raises(InputError, match="fail the relations"):
        decompose(rounded(F), tolerance=advised / 100)


@pytest.mark.parametrize("condition", [1, 5])
def test_single_precision_needs_no_warning(condition):
    F = in_random_basis(MIXED, condition)
    with warnings.catch_warnings(action="error"):
        assert residual(F, decompose(F.astype(np.complex64))) < 1e-6


@pytest.mark.parametrize(("kind", "condition"), [(np.complex64, 1000), (np.complex128, 1e5)])
def test_a_skew_basis_that_costs_digits_gives_a_warning_with_the_accuracy(kind, condition):
    F = in_random_basis(TWO_OCTETS, condition).astype(kind)
    with pytest.warns(CatalogWarning, match="only to about .* closer to orthonormal") as caught:
        parts = decompose(F)
    stated = float(str(caught[0].message).split("about ")[1].split(". ")[0])
    assert stated / 100 < residual(F, parts) < stated


def test_a_rounded_file_in_a_skew_basis_gives_that_warning_too():
    np.savetxt("theirs.txt", np.vstack(in_random_basis(ADJOINT, 300)), fmt="%.4f")
    with pytest.warns(CatalogWarning, match="only to about"):
        decompose("theirs.txt")


@pytest.mark.parametrize("slip", [1e-9, 0.001, 1, np.nan])
def test_one_wrong_entry_is_an_error_that_names_it(slip):
    F = np.array([matrix.toarray() for matrix in MIXED])
    F[5, 3, 4] += slip
    with pytest.raises(InputError, match=r"F6, .* in row 4, column 5 should be 0"):
        decompose(F)
    F[0, 1, 2] += slip
    with pytest.raises(InputError, match=r"\[\w\w, \w\w\] = .*: off by|Tp is not finite"):
        decompose(F)


def test_a_slip_among_short_or_rounded_numbers_is_not_taken_for_rounding():
    exact = {name: matrix.toarray() for name, matrix in generate("3").items()}
    exact["Tp"] *= 1.001
    exact["Tm"] *= 1.001
    rounded = in_random_basis(MIXED).round(4)
    rounded[0, 1, 2] += 0.02
    single = in_random_basis(MIXED, 300).astype(np.complex64)
    single[0, 1, 2] += 0.003
    for matrices in (exact, rounded, single):
        with pytest.raises(InputError, match="fail the relations"):
            decompose(matrices)


def test_matrices_with_the_right_weights_and_nothing_else_are_refused():
    F = GELL_MANN / 2
    F[[0, 1, 3, 4, 5, 6]] = 0
    with pytest.raises(InputError, match=r"\[Tp, Tm\] = 2 T3"):
        decompose(F)
    with pytest.raises(InputError, match="another order"):
        decompose(GELL_MANN[[0, 3, 5, 1, 4, 6, 2, 7]] / 2)


def test_an_inaccurate_result_is_never_returned(monkeypatch):
    sound = descent._completed_unitary

    def unsound(lowered):
        old, highest = sound(lowered)
        return old + 1e-8, highest

    monkeypatch.setattr(descent, "_completed_unitary", unsound)
    with pytest.raises(InputError, match="no change of basis that is as accurate"):
        decompose(TWO_OCTETS)


def test_a_file_that_claims_another_irrep_gets_a_warning():
    np.savez("theirs.npz", F=GELL_MANN / 2, p=0, q=1)
    with pytest.raises(InputError, match=r"labelled \(0,1\), but they are 3 \(1,0\)"):
        decompose("theirs.npz")


def test_what_cannot_finish_is_refused_before_it_starts():
    with pytest.raises(LimitError, match="59,049 states, with up to 140,668,065 entries"):
        decompose(product(*[TRIPLET] * 10))
    chain = diags_array([np.ones(9999)] * 2, offsets=[1, -1])
    with pytest.raises(LimitError, match="mix up to 10,000 states"):
        decompose([chain] * 8)


@pytest.mark.parametrize(
    ("F", "copies", "entries"),
    [([csr_array((1, 1))] * 8, 180_000, "108,000,000"), (ADJOINT, 30_000, "36,000,000")],
    ids=["diagonal", "mixed"],
)
def test_very_many_small_irreps_are_refused_before_any_is_diagonalised(
    F, copies, entries, monkeypatch
):
    monkeypatch.delattr("catalog.su3.decomposition.parts.weight_basis")
    with pytest.raises(LimitError, match=f"with up to {entries} entries"):
        decompose([kron(identity(copies), matrix, "csr") for matrix in F])


def test_any_iterable_of_eight_matrices_will_do():
    for form in (lambda: (x for x in MIXED), dict(enumerate(MIXED)).values, lambda: deque(MIXED)):
        assert names(decompose(form())) == {"3bar": 2, "6": 1, "15bar": 1}
        assert verify(form()).terms["3bar"] == 2
    with pytest.raises(InputError, match="yields over 100 items"):
        decompose(itertools.repeat(MIXED[0]))


def test_a_wrong_request_says_what_would_do(tmp_path):
    parts = decompose(MIXED)
    with pytest.raises(InputError, match=r"2 times\. Give rho from 1 to 2"):
        parts.matrix("3bar")
    with pytest.raises(NotFoundError, match=r"no copy rho = 2: .* once"):
        parts.matrix("6", 2)
    with pytest.raises(NotFoundError, match=r"hold no \(1,0\) = 3. Choose from 2 × 3bar"):
        parts.matrix("3")
    for wrong in ({"rho": 1}, {"irrep": "6", "rho": 0}, {"basis": "polar"}):
        with pytest.raises(InputError):
            parts.matrix(**wrong)
    with pytest.raises(InputError, match="decomposed already"):
        decompose(couple("3", "3"))
    (tmp_path / "empty.npz").touch()
    with pytest.raises(DamagedError, match="empty"):
        decompose(tmp_path / "empty.npz")


def test_the_input_and_the_result_stay_the_callers_own():
    F = [matrix.copy() for matrix in MIXED]
    parts = decompose(F)
    parts.matrix(basis="gt").data[:] = 0
    assert all((a != b).nnz == 0 for a, b in zip(F, MIXED, strict=True))
    assert residual(F, pickle.loads(pickle.dumps(parts))) < 1e-14
    assert repr(parts) == "<Decomposition of 27 states: 2 × 3bar (0,1) + 6 (2,0) + 15bar (1,2)>"
    assert "15bar" in parts._repr_html_()


@pytest.mark.parametrize("F", [TRIPLET, MIXED])
def test_generators_in_a_tiny_unit_do_not_pass_for_singlets(F):
    with pytest.raises(InputError, match="unit"):
        decompose([1.054571817e-34 * x for x in F])


@pytest.mark.parametrize("size", [0, 1e-17])
def test_zeros_and_rounding_noise_are_singlets(size):
    noise = size * np.random.default_rng(0).normal(size=(8, 3, 3))
    assert names(decompose(noise)) == {"1": 3}


def test_entries_too_small_to_store_are_no_reason_to_refuse():
    F = np.array([csr_array(x).toarray() for x in TRIPLET])
    U = expm(1.5e-13j * F.sum(axis=0))
    turned = U @ F @ U.conj().T
    assert residual(turned, decompose(turned)) < 1e-12


def test_a_decomposition_shows_that_its_matrices_were_converted():
    assert "transposed" in repr(decompose([x.conj() for x in TRIPLET]))


def test_matrices_in_memory_load_no_reader_of_files():
    program = (
        "import sys; from catalog import decompose, generate; decompose(generate('8'));"
        "print(sorted({'h5py', 'scipy.io'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout == "[]\n", run.stderr


@pytest.mark.parametrize("basis", ["paper", "cartesian"])
def test_the_matrix_has_the_short_indices_of_our_other_matrices(basis):
    assert decompose(generate("8")).matrix(basis=basis).indices.dtype == np.int32
