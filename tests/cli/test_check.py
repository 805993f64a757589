"""`su3cat check -o`, read back with NumPy, SciPy and h5py alone."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import loadmat
from scipy.linalg import block_diag
from scipy.sparse import csr_array
from scipy.stats import unitary_group

from catalog import DamagedError, check, generate
from tests.support import GELL_MANN, SEXTET

ANTITRIPLET = -GELL_MANN.conj() / 2
TURN = unitary_group.rvs(12, random_state=0)
SUM = np.array(
    [TURN @ block_diag(a, b, a) @ TURN.conj().T for a, b in zip(ANTITRIPLET, SEXTET, strict=True)]
)
PARTS = ("data", "indices", "indptr")


def from_npz(path):
    with np.load(path) as file:
        arrays = tuple(file[f"matrix_{part}"] for part in PARTS)
        matrix = csr_array(arrays, shape=file["matrix_shape"]).toarray()
        assert np.array_equal(matrix, file["matrix"])
        return matrix, file["terms"], str(file["basis"]), str(file["convention"])


def from_mat(path):
    file = loadmat(path, spmatrix=False)
    return file["matrix"].toarray(), file["terms"], file["basis"][0], file["convention"][0]


def from_h5(path):
    with h5py.File(path) as file:
        group = file["matrix"]
        matrix = csr_array(tuple(group[part][()] for part in PARTS), shape=group.attrs["shape"])
        return matrix.toarray(), file["terms"][()], file.attrs["basis"], file.attrs["convention"]


def misfit(theirs, matrix, terms, basis):
    blocks = [generate(int(p), int(q)).in_basis(basis).F() for p, q, _ in terms]
    ours = np.array([block_diag(*(F[a].toarray() for F in blocks)) for a in range(8)])
    return np.abs(theirs @ matrix - matrix @ ours).max()


@pytest.mark.parametrize(
    ("output", "read", "basis"),
    [("c.npz", from_npz, "paper"), ("c.mat", from_mat, "gt"), ("c.h5", from_h5, "de-swart")],
)
def test_the_file_takes_a_sum_to_our_matrices(su3cat, output, read, basis):
    np.save("sum.npy", -1j * SUM)
    printed = su3cat(f"check sum.npy -o {output} --basis {basis}").out
    assert printed.startswith("Valid: the direct sum 2 × 3bar (0,1) + 6 (2,0)")
    matrix, terms, written_basis, convention = read(output)
    assert terms.tolist() == [[0, 1, 1], [0, 1, 2], [2, 0, 1]]
    assert written_basis == basis and convention.startswith("antihermitian, −iF")
    assert misfit(SUM, matrix, terms, basis) < 1e-13
    assert np.allclose(matrix.conj().T @ matrix, np.eye(12))


def test_an_irrep_in_a_rounded_text_file_is_written_and_named_in_json(su3cat):
    np.savetxt("six.txt", np.vstack(SEXTET), fmt="%.4f")
    result = json.loads(su3cat("check six.txt -o c.npz --json").out)
    assert result["ok"] and result["output"] == "c.npz"
    assert [(term["name"], term["multiplicity"]) for term in result["terms"]] == [("6", 1)]
    matrix, terms, basis, convention = from_npz("c.npz")
    assert (basis, convention) == ("paper", "ours") and misfit(SEXTET, matrix, terms, basis) < 1e-3
    assert abs(np.linalg.det(matrix)) == pytest.approx(1, abs=1e-3)


def test_the_json_of_a_sum_agrees_with_the_exit_status(su3cat):
    np.save("sum.npy", SUM)
    assert not json.loads(su3cat("check sum.npy --json", 1).out)["ok"]
    result = json.loads(su3cat("check sum.npy -o c.npz --json").out)
    assert (result["ok"], result["irrep"], result["failures"]) == (True, None, [])


def test_a_sum_without_an_output_fails_and_points_to_it(su3cat):
    np.save("sum.npy", SUM)
    result = su3cat("check sum.npy --basis gt", 1)
    assert "add -o FILE.npz" in result.err and "--basis has no effect" in result.err


def test_nothing_is_written_for_matrices_that_fail(su3cat):
    np.savez("rounded.npz", F=SUM.round(4))
    np.savez("mislabelled.npz", F=SEXTET, p=0, q=2)
    for name in ("rounded", "mislabelled"):
        assert "c.npz was not written" in su3cat(f"check {name}.npz -o c.npz", 1).err
    assert not Path("c.npz").exists()
    su3cat("check rounded.npz -o c.npz --tolerance 0.001")
    matrix, terms, basis, _ = from_npz("c.npz")
    assert misfit(SUM, matrix, terms, basis) < 1e-3


def test_bad_options_are_refused_and_no_file_is_lost(su3cat):
    np.savez("x.npz", F=SEXTET)
    Path("taken.h5").write_text("mine")
    assert "is an input of this command" in su3cat("check x.npz -o ./x.npz --force", 2).err
    assert ".npz .mat .h5" in su3cat("check absent.npz -o c.csv", 2).err
    assert "nonsense" in su3cat("check x.npz --basis nonsense", 2).err
    assert "--force" in su3cat("check x.npz -o taken.h5", 1).err
    assert Path("taken.h5").read_text() == "mine"
    su3cat("check x.npz -o taken.h5 --force")
    assert from_h5("taken.h5")[1].tolist() == [[2, 0, 1]]


def test_the_triplet_is_not_overwritten_under_another_name(su3cat):
    np.savez("x.npz", F=SEXTET)
    np.savez("quark.npz", F=GELL_MANN / 2)
    Path("link.npz").hardlink_to("quark.npz")
    for name in ("quark.npz", "link.npz"):
        assert "is an input" in su3cat(f"check x.npz --triplet quark.npz -o {name} --force", 2).err
    assert np.load("quark.npz").files == ["F"]


def test_advice_names_the_option_and_not_the_keyword(su3cat):
    np.save("order.npy", SEXTET[::-1])
    np.savez("names.npz", a=SEXTET[0], b=SEXTET[1])
    assert "give --triplet too" in su3cat("check order.npy", 1).out
    assert "give --triplet too" in su3cat("check names.npz", 1).err


def test_escape_sequences_in_a_files_names_are_spelled_out(su3cat):
    np.savez("found.npz", **{"\x1b[2Jgens": SEXTET})
    np.savez("lacking.npz", **{"\x1b[2Jgens": np.eye(3)})
    for name, status in (("found", 0), ("lacking", 1)):
        result = su3cat(f"check {name}.npz", status)
        assert "\x1b" not in result.out + result.err and r"\x1b[2Jgens" in result.err
    for name, F in (("x", SEXTET), ("quark", GELL_MANN / 2)):
        numbered = {f"\x1b[2J{a}": matrix for a, matrix in enumerate(F, 1)}
        np.savez(f"{name}.npz", **numbered, **{"\x1b[Hextra": F[0] + (name == "x") * F[1]})
    np.savez("slip.npz", **numbered | {"\x1b[2J5": GELL_MANN[4]})
    for command in ("check slip.npz", "check x.npz --triplet quark.npz"):
        printed = su3cat(command, 1).out
        assert "\x1b" not in printed and r"\x1b[" in printed
    assert check("found.npz").variables == r"\x1b[2Jgens"
    with pytest.raises(DamagedError, match=r"\\x1b"):
        check("lacking.npz")
