"""Naming the one wrong matrix, among matrices that the package did not make."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import unitary_group

from catalog import InputError, check, decompose, verify
from tests.support import ADJOINT, GELL_MANN, SEXTET

ROOT_3 = np.sqrt(3)
SUM = np.array([block_diag(a / 2, -b.conj()) for a, b in zip(GELL_MANN, SEXTET, strict=True)])


def finding(report):
    """The first failure if it blames a matrix, and otherwise None."""
    assert not report.ok
    assert not any(failure.startswith("wrong matrix") for failure in report.failures[1:])
    blames, _, words = report.failures[0].partition(": ")
    return words if blames == "wrong matrix" else None


def in_basis(F, kind, seed=0):
    U, V = unitary_group.rvs(F.shape[1], size=2, random_state=seed)
    skew = U @ np.diag(np.geomspace(1, 10, len(U))) @ V
    change = {"as given": np.eye(len(U)), "unitary": U, "skew": skew}[kind]
    return change @ F @ np.linalg.inv(change)


def numbered(prefix, matrices):
    return {f"{prefix}{a}": matrix for a, matrix in enumerate(matrices, 1)}


def ladder(F):
    raising = {"I": F[0] + 1j * F[1], "U": F[5] + 1j * F[6], "V": F[3] + 1j * F[4]}
    lowering = {"I": F[0] - 1j * F[1], "U": F[5] - 1j * F[6], "V": F[3] - 1j * F[4]}
    return {
        **{f"{letter}+": matrix for letter, matrix in raising.items()},
        **{f"{letter}-": matrix for letter, matrix in lowering.items()},
        "I3": F[2].copy(),
        "Y": 2 / ROOT_3 * F[7],
    }


FORMS = {
    "F": lambda F: numbered("F", F.copy()),
    "lambda": lambda F: numbered("lambda", 2 * F),
    "antihermitian": lambda F: numbered("T", -1j * F),
    "transposed": lambda F: numbered("t", F.swapaxes(1, 2).copy()),
    "ladder": ladder,
}


def test_a_wrong_entry_of_lambda_5_is_named_with_its_right_value():
    lam = GELL_MANN.copy()
    lam[4, 0, 2] = 1j
    assert finding(verify(lam)) == (
        "λ5, the fifth matrix, has one wrong entry: the i in row 1, column 3 should be -i (rows "
        "and columns count from 1). The other seven agree with each other, and give "
        "λ5 = -i [λ1, λ6]"
    )
    with pytest.raises(InputError, match=r"su\(3\): λ5, the fifth matrix, has one wrong entry"):
        decompose(lam)


def test_a_copy_of_lambda_1_is_named_with_what_it_should_be():
    words = finding(verify(numbered("l", GELL_MANN) | {"l4": GELL_MANN[0]}))
    assert words.startswith("l4 is a copy of l1: the 1 in row 1, column 2 should be 0; ")
    assert "the 0 in row 3, column 1 should be 1" in words


@pytest.mark.parametrize(
    ("a", "factor", "words"),
    [
        (5, -1, "λ5 has the wrong sign"),
        (8, ROOT_3, "λ8 is √3 times what it should be"),
        (8, 2 / ROOT_3, "λ8 is 2√3/3 times what it should be"),
        (2, 1j, "λ2 is i times what it should be"),
    ],
)
def test_a_factor_is_named_before_the_advice_on_other_bases(a, factor, words):
    report = verify(numbered("λ", GELL_MANN) | {f"λ{a}": factor * GELL_MANN[a - 1]})
    assert finding(report).startswith(words) and "twice ours" in report.convention
    assert len(report.failures) == 2 and "triplet=" in report.failures[1]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("F", "kind"), [(ADJOINT, "as given"), (-SEXTET.conj(), "unitary"), (SUM, "skew")]
)
def test_each_matrix_is_blamed_for_its_entry_and_its_formula_mends_it(F, kind, form):
    random = np.random.default_rng(0)
    right = FORMS[form](in_basis(F, kind))
    for name in right:
        row, column = random.integers(len(F[0]), size=2)
        given = right | {name: right[name].astype(complex)}
        given[name][row, column] += 10 ** random.uniform(-6, 1)
        words = finding(verify(given))
        place = f"in row {row + 1}, column {column + 1} should be (.*) \\(rows"
        assert words.startswith(f"{name} has one wrong entry")
        assert value_of(re.search(place, words)[1]) == pytest.approx(
            right[name][row, column], abs=1e-5
        )
        assert np.allclose(
            value_of(words.rpartition(" = ")[2].split(". This")[0], given), right[name]
        )


def value_of(text, matrices=()):
    """Evaluate a printed number, or a printed formula in the named matrices."""
    for n, name in enumerate(matrices):
        text = re.sub(rf"(?<![\w.]){re.escape(name)}", f"X{n}", text)
    text = re.sub(r"\[(\w+), (\w+)\]", r"(\1 @ \2 - \2 @ \1)", text)
    text = re.sub(r"(?<![\d.])i", "1i", text).replace("i", "j")
    text = re.sub(r"(?<=[\dj])(?=√| [(X])", "*", text)
    variables = {f"X{n}": matrices[name] for n, name in enumerate(matrices)}
    return eval(re.sub(r"√(\d+)", r"\1**0.5", text), variables)


def test_the_command_names_the_matrix_of_a_typed_file_as_the_file_does(su3cat):
    lines = [
        "gm1 = [0 1 0; 1 0 0; 0 0 0]",
        "gm2 = [0 -i 0; i 0 0; 0 0 0]",
        "gm3 = [1 0 0; 0 -1 0; 0 0 0]",
        "gm4 = [0 0 1; 0 0 0; 1 0 0]",
        "gm5 = [0 0 -i; 0 0 0; i 0 0]",
        "gm6 = [0 0 0; 0 0 1; 0 1 0]",
        "gm7 = [0 0 0; 0 0 -i; 0 i 0]",
        "gm8 = [0.5774 0 0; 0 0.5774 0; 0 0 1.1547]",
    ]
    Path("typed.txt").write_text("\n".join(reversed(lines)))
    first = su3cat("check typed.txt", 1).out.splitlines()[1]
    assert "gm8 has one wrong entry: the 1.1547 in row 3, column 3 should be -2√3/3" in first


@pytest.mark.parametrize("kind", ["as given", "unitary", "skew"])
def test_rounded_numbers_are_blamed_only_for_a_slip(kind):
    lam = 2 * in_basis(SEXTET, kind)
    assert finding(verify(lam.round(4))) is None
    lam[6, 4, 1] += 0.1
    np.savetxt("x.txt", np.vstack(lam), fmt="%.4f")
    for report in (check("x.txt"), verify(lam.round(4)), verify(lam.astype(np.complex64))):
        assert re.match(r"λ7, .* one wrong entry: .* in row 5, column 2 ", finding(report))
    assert finding(verify(lam.round(3), tolerance=0.01)).startswith("λ7")


def test_a_nan_is_found_in_the_matrix_that_holds_it():
    F = ADJOINT.copy()
    F[4, 2, 6] = np.nan
    assert re.match("F5, .* NaN or infinity in row 3, column 7 should be 0", finding(verify(F)))


@pytest.mark.parametrize("pair", list(combinations(range(8), 2))[::2])
def test_two_wrong_or_swapped_matrices_blame_none(pair):
    pair = list(pair)
    signs, entries, swapped = GELL_MANN.copy(), SEXTET.copy(), ADJOINT.copy()
    signs[pair] *= -1
    entries[pair, 0, 1] += 0.5
    swapped[pair] = swapped[pair[::-1]]
    assert [finding(verify(F)) for F in (signs, entries, swapped)] == [None] * 3


def test_one_sign_among_transposes_is_offered_beside_two_signs():
    two, one = GELL_MANN.copy(), GELL_MANN.swapaxes(1, 2).copy()
    two[[1, 6]] *= -1
    one[4] *= -1
    assert np.array_equal(two, one)
    report = verify(two)
    assert re.search("either two matrices .* transposed and only λ5", report.failures[0])
    assert report.convention is None
    with pytest.raises(InputError, match="either two matrices"):
        decompose(two)


def test_noise_another_scale_or_seven_zeros_blame_none():
    noise = np.random.default_rng(0).normal(size=SEXTET.shape)
    alone = np.zeros_like(SEXTET)
    alone[2] = SEXTET[2]
    for F in (SEXTET + 1e-13 * noise, SEXTET + 1e-3 * noise, noise, 3 * SEXTET, alone):
        assert finding(verify(F)) is None
