"""`su3cat couple` with many factors, or with a symmetry."""

import json
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, mmread
from scipy.sparse import csr_array

from catalog import InputError, couple_many, export, generate
from tests.formats.states_by_labels import assert_intertwines, matrix_by_labels, read_csv


def sums_in(text):
    """The words of each line of each state's sum, by the state."""
    sums = re.findall(r"^(\|.*>) =\n((?:  .*\n)+)", text, re.M)
    return {state: [line.split() for line in lines.splitlines()] for state, lines in sums}


def in_quarks(lines):
    """Each size by its flavours, with signs relative to the first."""
    return {
        "".join(ket[1:-1] for ket in kets): size if sign == lines[0][0] else f"-{size}"
        for sign, size, *kets in lines
    }


def test_the_baryons_have_the_textbooks_wave_functions(su3cat):
    sums = sums_in(su3cat("couple 3 3 3 --into 8 --symmetry all --states --exact").out)
    assert len(sums) == 16
    symmetric, antisymmetric = (in_quarks(sums[f"|8_{n}; 1/2, 1/2, 1>"]) for n in (1, 2))
    assert symmetric == {"uud": "√(2/3)", "udu": "-√(1/6)", "duu": "-√(1/6)"}
    assert antisymmetric == {"udu": "√(1/2)", "duu": "-√(1/2)"}
    omega = sums_in(su3cat("couple 3^3 --into 10 --states --exact").out)["|10; 0, 0, -2>"]
    assert in_quarks(omega) == {"sss": "1"}


def test_antiquarks_are_named_only_where_no_sign_hides_in_the_name(su3cat):
    line = "couple 3 3bar 1 --into 1 --states --exact"
    (singlet,) = sums_in(su3cat(line).out).values()
    assert {(sign, quark, antiquark) for sign, _, quark, antiquark, *_ in singlet} == {
        ("+", f"|{flavour}>", f"|{flavour}bar>") for flavour in "uds"
    }
    in_gt = su3cat(f"{line} --basis gt").out
    assert "|u> |1/2, -1/2, -1/3>" in in_gt and "ubar" not in in_gt


def test_the_colour_structures_of_four_gluons_are_listed(su3cat):
    out, err = su3cat("couple 8 8 8 8 --into 1 --symmetry all")
    diagrams = re.findall(r"^1_\d +(\([\d,]+\))", out, re.M)
    assert diagrams == ["(4)", *["(2,2)"] * 4, *["(2,1,1)"] * 3] and err == ""
    # The symmetric tensor δδ + δδ + δδ has the squared norm 240, and the overlap 10 with δδ/8.
    assert f"1_1 =\n  + {10 / 240**0.5:.6f} (((8 8)1 8)8 8)1\n" in out
    paths = re.findall(r"^1_\d +(.*)", su3cat("couple 8^4 --into 1").out, re.M)
    assert paths[:3] == ["(((8 8)1 8)8 8)1", "(((8 8)8_1 8)8_1 8)1", "(((8 8)8_1 8)8_2 8)1"]


def test_a_tetraquarks_copies_are_sums_of_paths(su3cat):
    line = "couple 3 3bar 3 3bar --into 1 --symmetry all --exact"
    copies = json.loads(su3cat(f"{line} --json").out)["copies"]
    assert [copy["tableaux"] for copy in copies] == [
        [[[0, 2]], [[1, 3]]],
        [[[0], [2]], [[1], [3]]],
    ]
    assert [[part["exact"] for part in copy["sum"]] for copy in copies] == [
        ["√(2/3)", "-√(1/3)"],
        ["√(1/3)", "√(2/3)"],
    ]
    assert copies[0]["sum"][1]["path"][0] == {"p": 1, "q": 1, "rho": 1}
    assert su3cat(f"{line} --rho 2").out.endswith(
        "1_2   (1,1) (1,1)  [0][2] and [1][3]\n\n1_2 =\n"
        "  + √(1/3) (((3 3bar)1 3)3 3bar)1\n"
        "  + √(2/3) (((3 3bar)8 3)3 3bar)1\n"
    )


def test_long_sums_of_paths_are_left_to_one_copy_at_a_time(su3cat):
    line = "couple 3^12 --into 1 --symmetry 0,1=antisymmetric"
    out = su3cat(line).out
    assert out.startswith("3^12 → 1: 210 copies\n") and "add --rho N" in out
    assert "\n1_5 =\n" in su3cat(f"{line} --rho 5").out


def test_groups_and_two_factors_get_their_symmetry(su3cat):
    line = "couple 3 8 3 8 --into 6 --symmetry 0,2=symmetric --symmetry 1,3=1,1"
    data = json.loads(su3cat(f"{line} --states --json --basis gt").out)
    reps = [generate(name).in_basis("gt") for name in ("3", "8", "3", "8")]
    assert len(data["states"]) == 6 * len(data["copies"]) > 0
    for state in data["states"]:
        tensor = np.zeros((3, 8, 3, 8))
        for part in state["sum"]:
            place = (rep.row(**labels) for rep, labels in zip(reps, part["factors"], strict=True))
            tensor[tuple(place)] = part["value"]
        assert np.isclose(np.linalg.norm(tensor), 1)
        assert np.allclose(tensor.swapaxes(0, 2), tensor)
        assert np.allclose(tensor.swapaxes(1, 3), -tensor)
    assert "(8 8)8_2\n" in su3cat("couple 8 8 --into 8 --symmetry antisymmetric").out
    assert "|u> |d>" in su3cat("couple 3 3 --into 3bar --symmetry all --states").out


@pytest.mark.parametrize("entries_at_once", [1, 10**6])
def test_every_file_has_the_same_states(su3cat, monkeypatch, entries_at_once):
    monkeypatch.setattr("catalog.display.expansion._ENTRIES_AT_ONCE", entries_at_once)
    factors = ["3bar", "8", "3bar"]
    line = "couple 3bar 8 3bar --into 6bar --symmetry all --convention de-swart --basis de-swart"
    for suffix in ("h5", "csv", "npz", "mat", "mtx"):
        assert su3cat(f"{line} -o x.{suffix}").err.startswith(f"Wrote x.{suffix}\n")
    with h5py.File("x.h5") as file:
        lines, copies = file["coefficients"][:], list(file["copies"].asstr())
    assert copies == ["tableau [0 2]", "tableau [0][2]"]
    tensors = [
        matrix_by_labels(lines[lines["rho"] == n], factors, "6bar", "de-swart") for n in (1, 2)
    ]
    for tensor, sign in zip(tensors, (1, -1), strict=True):
        assert_intertwines(tensor, factors, "6bar", "de-swart")
        assert np.allclose(tensor.swapaxes(0, 2), sign * tensor)
    text = read_csv("x.csv")
    assert text[list(lines.dtype.names)].tolist() == lines.tolist()
    assert text["copy"].tolist() == [copies[rho - 1] for rho in lines["rho"]]
    matrix = np.concatenate(tensors, axis=-1).reshape(72, 12)
    with np.load("x.npz") as saved:
        parts = tuple(saved[f"matrix_{part}"] for part in ("data", "indices", "indptr"))
        assert np.array_equal(csr_array(parts, shape=saved["matrix_shape"]).toarray(), matrix)
        assert saved["copies"].tolist() == copies and saved["basis"] == "de-swart"
    assert np.array_equal(loadmat("x.mat")["matrix"].toarray(), matrix)
    assert np.array_equal(mmread("x.mtx").toarray(), matrix)
    su3cat(f"{line} --rho 2 -o second.mtx")
    assert np.array_equal(mmread("second.mtx").toarray(), matrix[:, 6:])


def test_python_writes_what_the_command_does(su3cat):
    su3cat("couple 3 3 3 --into 8 --basis gt --exact -o x.csv")
    many = couple_many("3", "3", "3", into="8", basis="gt")
    assert export(many, "y.csv", exact=True)[0].read_bytes() == Path("x.csv").read_bytes()
    lines = read_csv("y.csv")
    squares = lines["square_numerator"] / lines["square_denominator"]
    assert np.allclose(squares, lines["value"] * abs(lines["value"]))
    with pytest.raises(InputError, match="floats"):
        export(many, "y.h5", exact=True)
    with pytest.raises(InputError, match="no copies"):
        export(couple_many("3", "3", into="1"), "z.h5")


@pytest.mark.parametrize(
    ("option", "others"),
    [
        ("-C elsewhere", "3 3 3 --into 8"),
        ("--symmetry all", "3 3bar 8 --into 8"),
    ],
)
def test_an_option_with_no_effect_gets_a_note(su3cat, option, others):
    plain, noted = su3cat(f"couple {others}"), su3cat(f"couple {others} {option}")
    assert noted.out == plain.out and "note" not in plain.err
    assert noted.err.startswith(f"note: {option.split()[0]} has no effect here: ")


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("3 3 3", 2, "1, 8, 10"),
        ("8 8 --symmetry all", 2, "--into"),
        ("3 3 3 --into 6", 1, "6 is not in this product"),
        ("3 3 3 --into 8 --symmetry symmetric", 1, "No 8 in this product has that symmetry"),
        ("3 3 3 --into 8_3", 1, "from 1 to 2"),
        ("3 3 8 --into 6 --symmetry symmetric", 2, "equal irreps"),
        ("3 3 3 --into 8 --symmetry 2,2", 2, "add up to 3"),
        ("3 3 3 --into 8 --symmetry mixed", 2, "no symmetry 'mixed'"),
        ("3 3 3 --into 8 --symmetry 2,1,x", 2, "no symmetry '2,1,x'"),
        ("3 3 3 --into 8 --symmetry 0,1=all --symmetry 1,2=all", 2, "overlap"),
        ("3 3 3 --into 8 --symmetry 0,1=all --symmetry 0,1=2", 2, "twice"),
        ("3 3 3 --into 8 --symmetry all --symmetry 0,1=2", 2, "beside another"),
        ("3 3 3 --into 8 --symmetry 2,3=all", 2, "0 to 2"),
        ("3 3 3 --into 8 --symmetry 0-1=all", 2, "no group"),
        ("3 3 3 --into 8 --symmetry 0,1", 2, "not their symmetry"),
        ("8^8 --into 1 --states", 2, "--rho"),
        ("250,0 0,250 1 --into 1 -o x.npz", 2, "Use .h5, .csv or .mtx"),
        ("250,0 0,250 3 --into 3 -o x.mat", 2, "Use .h5, .csv or .mtx"),
        ("3 3 3 --into 8 -o x.tex", 2, ".h5"),
        ("8^30 --into 1", 2, "paths"),
        ("8^14 --into 1 --symmetry 7,7", 2, "use su3cat product 1,1 --symmetry 7,7"),
        ("8^10 --into 1 --states --exact", 2, "limit"),
        ("8^8 --into 1 --symmetry all -o x.h5", 2, "limit"),
    ],
)
def test_a_mistake_gets_one_line(su3cat, line, status, words):
    out, err = su3cat(f"couple {line}", status)
    assert out == "" and len(err.splitlines()) == 1 and words in err
    assert not list(Path().glob("x.*"))
