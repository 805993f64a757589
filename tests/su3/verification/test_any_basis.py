"""`verify` on matrices as textbooks and other programs give them."""

import dataclasses
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.stats import unitary_group

from catalog import CatalogWarning, InputError, Irrep, Representation, generate, verify
from catalog.su3.arrays import Csr
from catalog.su3.matrices.representation import InMemory, shared_arrays
from tests.support import ADJOINT, GELL_MANN, SEXTET, dense, irreps


def verdict(report):
    return report.failures, report.irrep, report.convention


def stack(irrep):
    return np.array([F.toarray() for F in generate(irrep).F()])


def turned(matrices, seed=0):
    U = (
        unitary_group.rvs(matrices.shape[1], random_state=seed)
        if matrices.shape[1] > 1
        else np.eye(1)
    )
    return U @ matrices @ U.conj().T


@pytest.mark.parametrize(
    ("matrices", "irrep"),
    [(ADJOINT, (1, 1)), (GELL_MANN / 2, (1, 0)), (-GELL_MANN.conj() / 2, (0, 1)), (SEXTET, (2, 0))],
)
def test_the_textbook_matrices_are_valid_in_every_form(matrices, irrep):
    named = {f"T{a}": m for a, m in enumerate(matrices, 1)} | {"notes": "mine", "x": np.eye(2)}
    for form in (matrices, list(matrices), matrices.tolist(), np.moveaxis(matrices, 0, 2), named):
        assert verdict(verify(form)) == ((), Irrep(*irrep), None)


@given(irreps(3), st.integers(0, 100))
def test_any_unitary_basis_is_valid_and_one_wrong_entry_is_not(irrep, seed):
    matrices = turned(stack(irrep), seed)
    assert verdict(verify(matrices)) == ((), irrep, None)
    matrices[seed % 8, 0, -1] += 1e-9
    assert not verify(matrices)


def test_the_casimirs_tell_apart_the_four_irreps_of_dimension_15():
    assert all(
        verify(turned(stack(name))).irrep.name == name for name in ("15", "15bar", "15'", "15'bar")
    )
    assert verify(turned(stack("15")), irrep="15'").failures == (
        "highest weight: it is (2,1), not (4,0)",
    )


def test_rephased_states_keep_their_labels():
    rep, phases = generate("8"), np.exp(1j * np.arange(8))
    matrices = {name: phases[:, None] * m / phases for name, m in dense(rep).items()}
    assert verdict(verify(matrices, states=rep.states)) == ((), Irrep(1, 1), None)
    assert "label T3 = sigma" in str(verify(ADJOINT, states=rep.states).failures)


def test_a_basis_that_is_not_orthonormal_is_valid_and_is_said_to_be_so():
    scale = 3.0 ** np.arange(8)
    report = verify({name: scale[:, None] * m / scale for name, m in dense(generate("8")).items()})
    assert (report.ok, report.irrep) == (
        True,
        Irrep(1, 1),
    ) and "not orthonormal" in report.convention


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda F: 2 * F, "Gell-Mann's λ"),
        (lambda F: -1j * F, "antihermitian, −iF"),
        (lambda F: 2j * F, "antihermitian, iλ"),
        (lambda F: F.swapaxes(1, 2), "transposed"),
        (lambda F: 2 * F.T, "λ/2; transposed"),
    ],
)
def test_the_usual_other_conventions_are_named(change, words):
    report = verify(change(SEXTET))
    assert (report.ok, report.irrep) == (True, Irrep(2, 0)) and words in report.convention


def test_a_claim_tells_an_antihermitian_transpose_from_the_conjugate():
    matrices = -1j * SEXTET.swapaxes(1, 2)
    assert verify(matrices).irrep == Irrep(0, 2)
    report = verify(matrices, irrep="6")
    assert report.ok and "transposed" in report.convention
    assert not verify(-SEXTET, irrep="6") and not verify(3 * SEXTET)


@pytest.mark.parametrize("change", [np.asarray, turned])
@pytest.mark.parametrize(
    ("names", "words"),
    [(("3", "3bar"), "3 (1,0) + 3bar (0,1)"), (("1", "6bar", "1"), "2 × 1 (0,0) + 6bar (0,2)")],
)
def test_the_terms_of_a_direct_sum_are_named_and_no_equation_is_blamed(names, words, change):
    report = verify(
        change(np.array([block_diag(*parts) for parts in zip(*map(stack, names), strict=True)]))
    )
    (failure,) = report.failures
    assert f"direct sum {words}, which is no irrep" in failure and report.irrep is None


def test_ladder_operators_in_a_list_with_y_or_under_other_names():
    rep = generate(1, 2)
    with_y = {n.replace("T", "I").replace("p", "+"): m for n, m in rep.items() if n != "U3"} | {
        "Y": rep.Y
    }
    for form in (list(rep.values()), with_y, {n: m.astype(np.float32) for n, m in rep.items()}):
        assert verdict(verify(form)) == ((), Irrep(1, 2), None)


def test_what_cannot_be_found_or_checked_is_said():
    with pytest.raises(InputError, match=r"among A \(3×3\), n\. Give Tp .* \(d, d, 8\)"):
        verify({"A": np.eye(3), "n": 3})
    with pytest.raises(InputError, match="one and other could each be"):
        verify({"one": SEXTET, "other": GELL_MANN})
    with pytest.raises(InputError, match="needs T, U and V"):
        verify(SEXTET, exact=True)
    with pytest.warns(CatalogWarning, match="states is not checked"):
        assert verify({"F": SEXTET, "f": ADJOINT, "states": ["uu", "ud"]}).irrep == Irrep(2, 0)


def test_a_pickled_setting_beside_the_matrices_is_passed_over():
    report = verify({"F": ADJOINT, "settings": np.array({"seed": 1}), "unset": np.array(None)})
    assert (report.failures, report.irrep) == ((), Irrep(1, 1))


def test_a_matrix_of_another_size_is_named():
    with pytest.raises(InputError, match="matrix 8 of the argument has 3 rows"):
        verify([np.eye(2)] * 7 + [np.eye(3)])


PYRATE_ORDER = [0, 3, 5, 1, 4, 6, 2, 7]


@pytest.mark.parametrize(
    ("matrices", "words"),
    [
        (GELL_MANN[PYRATE_ORDER] / 2, "(1,0) = 3 or its conjugate (0,1) = 3bar"),
        (GELL_MANN[[1, 0, 2, 3, 4, 5, 6, 7]] / 2, "(1,0) = 3 or its conjugate"),
        (ADJOINT[PYRATE_ORDER], "the irrep (1,1) = 8."),
        (stack("15'bar")[PYRATE_ORDER], "(4,0) = 15' or its conjugate"),
        (np.tensordot(np.random.default_rng(0).normal(size=(8, 8)), SEXTET, 1), "(2,0) = 6 or"),
        (2**0.5 * SEXTET, "(2,0) = 6 or"),
        (np.array([block_diag(F, 0) for F in SEXTET[PYRATE_ORDER]]), "a direct sum"),
    ],
)
def test_another_order_or_basis_of_the_algebra_is_one_failure_that_names_the_irrep(matrices, words):
    report = verify(matrices)
    (failure,) = report.failures
    assert "generate su(3), but in another order or basis" in failure and words in failure
    assert report.irrep is report.terms is None


def test_a_mistyped_entry_or_another_algebra_is_not_called_another_order():
    mistyped = GELL_MANN / 2
    mistyped[0, 0, 1] = 0.6
    su2_twice = [block_diag(*pair) for F in SEXTET[:3] for pair in ((F, 0 * F), (0 * F, F))]
    with_two_u1 = [*su2_twice, np.eye(12), np.diag(np.repeat([1, -1], 6))]
    for matrices in (mistyped, 2 * mistyped, with_two_u1):
        report = verify(matrices)
        assert not report and "order" not in str(report.failures) and report.terms is None


def test_a_name_that_rests_on_the_convention_says_so():
    assumed = "rests on this assumption, since they are also the transposes of iF of 6bar"
    assert assumed in verify(-1j * SEXTET).convention
    assert "also the negatives of 6bar" in verify(SEXTET.swapaxes(1, 2)).convention
    assert verify(-1j * SEXTET, irrep="6").convention == "antihermitian, −iF"
    assert verify(-1j * ADJOINT).convention == "antihermitian, −iF"


def test_v3_may_stand_for_u3():
    matrices = dense(generate(1, 2))
    matrices["V3"] = matrices["T3"] + matrices.pop("U3")
    assert verdict(verify(matrices)) == ((), Irrep(1, 2), None)


@pytest.mark.parametrize("tolerance", [np.float32(1e-6), np.array(1e-6), Fraction(1, 10**6)])
def test_a_tolerance_is_any_real_number(tolerance):
    report = verify(SEXTET + 1e-8, tolerance=tolerance)
    assert report.ok and type(report.tolerance) is float
    with pytest.raises(InputError, match="no real number"):
        verify(SEXTET, tolerance="1e-6")


def test_half_precision_is_held_to_its_rounding():
    matrices = {name: m.astype(np.float16) for name, m in dense(generate("27")).items()}
    assert verify(matrices)
    matrices["Up"][0, 5] += 0.02
    assert not verify(matrices)


def test_terms_are_reported_for_an_irrep_and_a_sum_in_any_basis():
    assert verify(generate(1, 2)).terms == {Irrep(1, 2): 1} == verify(turned(stack("15bar"))).terms
    summed = np.array([block_diag(a, b, 0, b) for a, b in zip(ADJOINT, SEXTET, strict=True)])
    skew = np.eye(21) + 0.1 * np.random.default_rng(0).normal(size=(21, 21))
    for matrices in (summed, turned(summed), skew @ summed @ np.linalg.inv(skew)):
        report = verify(matrices)
        assert list(report.terms.items()) == [(Irrep(0, 0), 1), (Irrep(2, 0), 2), (Irrep(1, 1), 1)]
    assert len({report, report}) == 1


def test_terms_take_any_spelling_and_leave_a_report_a_plain_dataclass():
    report = verify(SEXTET)
    for same in (report, pickle.loads(pickle.dumps(report)), dataclasses.replace(report)):
        assert same.terms["6"] == 1 and (2, 0) in same.terms and same.terms.get("6bar", 0) == 0
    assert dataclasses.asdict(report)["irrep"] == {"p": 2, "q": 0}


def test_generators_in_a_tiny_unit_are_no_singlets():
    report = verify(1.05e-34 * SEXTET)
    assert report.terms is None and "Divide them by their unit" in report.failures[0]
    noise = 1e-17 * np.random.default_rng(0).normal(size=(8, 4, 4))
    assert verify(noise).terms == {Irrep(0, 0): 4}


def test_a_files_name_is_sent_to_check():
    with pytest.raises(InputError, match=r"use check\(file\)"):
        verify("theirs.npz")


@pytest.mark.parametrize("seed", range(2))
def test_a_sum_in_a_very_skew_basis_has_its_terms_and_one_wrong_entry_shows(seed):
    one = np.eye(8)
    product = np.array([np.kron(F, one) + np.kron(one, F) for F in ADJOINT])
    U, V = unitary_group.rvs(64, size=2, random_state=seed)
    skew = U @ np.diag(np.geomspace(1, 1000, 64)) @ V
    matrices = skew @ product @ np.linalg.inv(skew)
    assert verify(matrices).terms == dict(Irrep(1, 1) * Irrep(1, 1))
    matrices[0, 0, 1] += 1e-8
    assert verify(matrices).terms is None


@pytest.mark.parametrize("pair", [(0, 0), (1, 1), (3, 3), (1, 2), (2, 0)])
@pytest.mark.parametrize("exact", [False, True])
def test_the_cartesian_basis_is_verified_and_proven(pair, exact):
    rep = generate(*pair, basis="cartesian")
    assert verdict(verify(rep, exact=exact)) == ((), Irrep(*pair), None)
    assert verify(rep, irrep=(4, 0), exact=exact).failures[0].startswith("highest weight")


def test_the_proof_of_a_cartesian_octet_finds_one_wrong_bit():
    paper = generate("8")
    arrays = {name: Csr.of(paper[name]) for name in ("Tp", "T3", "Up", "U3", "Vp")}
    arrays["Up"].data[0] = np.nextafter(arrays["Up"].data[0], 9)
    wrong = Representation(paper.irrep, InMemory(arrays, shared_arrays(paper).labels))
    assert "exact: U" in str(verify(wrong.in_basis("cartesian"), exact=True).failures)
