"""Files in the Cartesian basis, against the tensors of the textbooks."""

import csv
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, mmread
from scipy.sparse import csr_array

from catalog import InputError, couple, couple_many, export, generate, structure_constants
from tests.formats.test_export import F_NAMES, from_mat, from_mtx, from_npz, from_wl
from tests.support import NAMES

F, D = structure_constants()
ADJOINT = -1j * F
HALF_LAMBDA = np.array([f.toarray() for f in generate("3").in_basis("gt").F()])


def lines_of(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def from_csv(path, names):
    matrices = np.zeros((8, 8, 8), complex)
    for line in lines_of(path):
        place = names.index(line["matrix"]), int(line["row"]), int(line["column"])
        matrices[place] = complex(float(line["real"]), float(line["imag"]))
    return matrices


def tensor_of(lines, shape):
    tensor = np.zeros(shape, complex)
    endings = [*range(1, len(shape)), ""]
    for line in lines:
        place = tuple(int(line[f"row{ending}"]) for ending in endings)
        tensor[place] = complex(float(line["real"]), float(line["imag"]))
    return tensor


@pytest.mark.parametrize(
    ("suffix", "read"),
    [("npz", from_npz), ("mat", from_mat), ("mtx", from_mtx), ("wl", from_wl), ("csv", from_csv)],
)
def test_the_octet_is_the_structure_constants(suffix, read):
    options = {"basis": "cartesian"}
    export("8", f"f.{suffix}", generators="F", **options)
    assert np.allclose(read(Path(f"f.{suffix}"), F_NAMES), ADJOINT, rtol=0, atol=1e-15)
    export("8", f"t.{suffix}", **options)
    ladders = dict(zip(NAMES, read(Path(f"t.{suffix}"), NAMES), strict=True))
    assert np.allclose(ladders["Um"], ADJOINT[5] - 1j * ADJOINT[6], rtol=0, atol=1e-15)


def test_rows_without_a_weight_get_no_labels_and_the_others_keep_theirs():
    for irrep, has_labels in [("27", False), ("1", True), ("6bar", True)]:
        rep = generate(irrep).in_basis("cartesian")
        with np.load(export(rep, f"{irrep}.npz")[0]) as file:
            assert ("states" in file, file["basis"]) == (has_labels, "cartesian")
        assert ("states" in loadmat(export(rep, f"{irrep}.mat")[0])) == has_labels
        assert ("are the states" in export(rep, f"{irrep}.tex")[0].read_text()) == has_labels
        assert ("row_s" in export(rep, f"{irrep}.csv", entries=True)[0].read_text()) == has_labels


@pytest.mark.parametrize(("suffix", "way_round"), [("dat", r"\.npz"), ("csv", "--labels")])
def test_a_file_of_real_numbers_or_of_labels_is_refused_for_the_octet_alone(suffix, way_round):
    with pytest.raises(InputError, match=way_round):
        export("8", f"x.{suffix}", basis="cartesian", entries=False)
    assert list(Path().iterdir()) == []
    assert export("3bar", f"x.{suffix}", basis="cartesian")[0].exists()


def test_two_gluons_couple_by_d_and_f_in_every_format():
    cg = couple("8", "8", into="8", basis="cartesian")
    expected = np.hstack([-np.sqrt(3 / 5) * D.reshape(64, 8), 1j * F.reshape(64, 8) / np.sqrt(3)])
    assert np.allclose(mmread(export(cg, "x.mtx")[0]).toarray(), expected)
    assert np.allclose(loadmat(export(cg, "x.mat")[0])["matrix"].toarray(), expected)
    with np.load(export(cg, "x.npz")[0]) as file:
        arrays = tuple(file[f"matrix_{part}"] for part in ("data", "indices", "indptr"))
    assert np.allclose(csr_array(arrays).toarray(), expected)
    with h5py.File(export(cg, "x.h5")[0]) as file:
        lines = file["coefficients"][:]
    assert " ".join(lines.dtype.names) == "p1 q1 row1 p2 q2 row2 p q rho row real imag"
    assert np.allclose(tensor_of(lines[lines["rho"] == 2], (8, 8, 8)), 1j * F / np.sqrt(3))


def test_a_term_without_labels_has_empty_cells_beside_one_with_them():
    export(couple("3", "3bar", basis="cartesian"), "x.csv", entries=True, exact=True)
    lines = lines_of("x.csv")
    assert {(line["p"], line["s"]) for line in lines} == {("0", "0.0"), ("1", "")}
    assert all(line["s1"] and line["y2"] for line in lines)
    octet = tensor_of([line for line in lines if line["p"] == "1"], (3, 3, 8))
    assert np.allclose(octet, np.sqrt(2) * HALF_LAMBDA.transpose(1, 2, 0))
    for line in lines:
        value = float(line["real"]) + float(line["imag"])
        square = int(line["square_numerator"]) / int(line["square_denominator"])
        assert value * abs(value) == pytest.approx(square)


def test_real_coefficients_keep_their_column():
    export(couple("3", "3", into="3bar", basis="cartesian"), "x.csv", entries=True)
    signs = {
        line["row1"] + line["row2"] + line["row"]: np.sign(float(line["value"]))
        for line in lines_of("x.csv")
    }
    assert signs == {"012": 1, "120": 1, "201": 1, "021": -1, "102": -1, "210": -1}


@pytest.mark.parametrize("exact", [False, True])
def test_the_singlet_of_a_quark_an_antiquark_and_a_gluon_is_lambda(exact):
    export(couple_many("3", "3bar", "8", into="1"), "x.csv", basis="cartesian", exact=exact)
    tensor = tensor_of(lines_of("x.csv"), (3, 3, 8, 1))[..., 0]
    assert np.allclose(tensor, -HALF_LAMBDA.transpose(1, 2, 0) / 2)


@pytest.mark.parametrize("suffix", ["npz", "mat", "h5"])
def test_the_change_of_basis_leads_to_the_structure_constants(su3cat, suffix):
    theirs = np.array([f.toarray() for f in generate("8").F()])
    np.save("theirs.npy", theirs)
    su3cat(f"check theirs.npy -o x.{suffix} --basis cartesian")
    if suffix == "h5":
        with h5py.File("x.h5") as file:
            arrays = tuple(file["matrix"][part][:] for part in ("data", "indices", "indptr"))
        change = csr_array(arrays).toarray()
    elif suffix == "mat":
        change = loadmat("x.mat")["matrix"].toarray()
    else:
        with np.load("x.npz") as file:
            change = file["matrix"]
    assert np.allclose(change.conj().T @ theirs @ change, ADJOINT)
