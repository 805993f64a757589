import io
import os
import random
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from catalog import (
    DamagedError,
    InputError,
    Irrep,
    LimitError,
    StorageError,
    check,
    export,
    generate,
)
from catalog.formats.check import readers
from tests.support import ADJOINT, GELL_MANN, NAMES, REFERENCE, dense, file_of

TEXT = (REFERENCE / "p1q2SU3TUV.dat").read_text()
LINES = TEXT.splitlines(keepends=True)


def checked(content, name="theirs.dat"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return check(name)


def verdict(report):
    return report.ok, report.irrep, report.match


@pytest.mark.parametrize("pair", [(1, 0), (2, 1), (1, 2)])
def test_the_papers_files_equal_ours(pair):
    assert verdict(check(REFERENCE / "p{}q{}SU3TUV.dat".format(*pair))) == (
        True,
        Irrep(*pair),
        "paper",
    )


SAVED = {
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "bom": "\ufeff" + TEXT,
    "no blank lines": TEXT.replace("\n\n", "\n"),
    "D exponents": TEXT.replace("E", "D"),
    "blank lines around": "\n" + TEXT + "\n \n",
    "no final newline": TEXT.rstrip(),
    "tabs": "\n".join("\t".join(line.split()) for line in LINES),
    "one line": " ".join(TEXT.split()),
    "no residual": "1 2\n" + "".join(LINES[1:]),
    "decimal commas": TEXT.replace(".", ","),
    "semicolons": "\n".join(";".join(line.split()) for line in TEXT.replace(".", ",").splitlines()),
    "commas": "\n".join(",".join(line.split()) for line in LINES),
    "title": "Generators of SU(3), irrep 1 2\n=====\nResults\n" + TEXT,
    "comments": "# mine\n"
    + "".join([*LINES[:9], "! half way\n", LINES[9][:-1] + " % here\n", *LINES[10:]]),
    "header as a comment": "# " + TEXT,
    "no header": "".join(LINES[1:]),
    "minus signs": TEXT.replace("-", "−"),
    "end-of-file mark": TEXT + "\x1a",
    **{name: TEXT.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("form", SAVED)
def test_a_dat_file_as_people_save_it(form):
    assert verdict(checked(SAVED[form])) == (True, Irrep(1, 2), "paper")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("".join(LINES[:100]), r"ends at line 100, before Tm\[1, 10\], with 250 of the 1,800"),
        (TEXT + "1.0\n", "line 722 goes on after"),
        ("".join([*LINES[:3], "NaN\n", *LINES[3:]]), r"line 4 has 'NaN' for Tp\[0, 5\]"),
        ("1 0.5 0\n0 0 1\n", "not eight square matrices"),
        ("250250   0.1000000E-05\n1.0\n", r"with 1 of the 2,000,\d+,.* \(250,250\)"),
        ("900 900 0.0\n", "over the limit"),
        (" The program failed for irrep p0, q0 =  9 9\n", "Line 1 is .The program failed"),
        (bytes(range(256)), "no line is a row of numbers"),
    ],
    ids=range(9),
)
def test_a_damaged_dat_file_gets_the_place_and_the_cause(content, words):
    with pytest.raises(DamagedError, match=words):
        checked(content)


def test_wrong_numbers_or_a_wrong_header_are_invalid():
    assert not checked(TEXT.replace("0.1414214E+01", "0.1414314E+01", 1)).ok
    report = checked("  2  1" + TEXT[6:])
    assert report.failures == ("highest weight: it is (1,2), not (2,1)",) and report.match is None


def test_other_bases_are_told_apart():
    ours, order = dense(generate(1, 1)), np.random.default_rng(0).permutation(8)
    mixing = np.eye(8)
    mixing[np.ix_([0, 6], [0, 6])] = [[0.6, 0.8], [-0.8, 0.6]]
    changes = [
        (np.eye(8), "paper"),
        (np.eye(8)[order], "reordered"),
        (np.diag([-1.0] + [1] * 7), "reordered"),
        (mixing, "other"),
    ]
    for change, match in changes:
        np.savez("theirs.npz", **{name: change @ m @ change.T for name, m in ours.items()})
        assert verdict(check("theirs.npz")) == (True, Irrep(1, 1), match)


def test_the_tolerance_fits_the_precision():
    single = {name: m.astype(np.float32) for name, m in dense(generate(3, 2)).items()}
    np.savez("single.npz", **single)
    np.savez("double.npz", **{name: m.astype(float) for name, m in single.items()})
    assert check("single.npz").match == check("double.npz", tolerance=1e-5).match == "paper"
    assert not check("double.npz").ok


@pytest.mark.parametrize(
    ("name", "pair", "generators"),
    [
        ("x.npz", (0, 0), "TUV"),
        ("x.npz", (8, 9), "F"),
        ("x.mat", (2, 3), "F"),
        ("x.dat", (3, 4), "TUV"),
    ],
)
def test_our_own_exports_pass(name, pair, generators):
    export(generate(*pair).in_basis("gt"), name, generators=generators)
    assert verdict(check(name)) == (True, Irrep(*pair), "gt" if any(pair) else "paper")


def test_hdf5_and_mat_files_of_others(built):
    assert verdict(check(built / file_of(1, 3))) == (True, Irrep(1, 3), "paper")
    with h5py.File("theirs.h5", "w") as file:
        file.update(dense(generate(2, 0)))
    savemat("theirs.mat", dense(generate(2, 0)))
    assert (
        verdict(check("theirs.h5")) == verdict(check("theirs.mat")) == (True, Irrep(2, 0), "paper")
    )


@pytest.mark.parametrize("suffix", ["npz", "mat", "h5"])
def test_a_truncated_binary_file_is_refused(built, suffix):
    whole = built / file_of(1, 1) if suffix == "h5" else export("8", f"whole.{suffix}")[0]
    with pytest.raises(DamagedError, match=f"Cannot check short.{suffix}"):
        checked(whole.read_bytes()[:900], f"short.{suffix}")


def test_a_flipped_npz_is_refused_or_still_right():
    whole, seeded, refused = export("8", "whole.npz")[0].read_bytes(), random.Random(0), 0
    for _ in range(25):
        content = bytearray(whole)
        content[seeded.randrange(len(content))] ^= seeded.randrange(1, 256)
        try:
            assert checked(bytes(content), "x.npz").match == "paper"
        except DamagedError:
            refused += 1
    assert refused > 5


class Payload:
    def __reduce__(self):
        return Path("loaded").touch, ()


def test_no_pickle_is_loaded():
    np.savez("theirs.npz", **{name: np.array([Payload()]) for name in NAMES})
    with pytest.raises(DamagedError, match="never loaded"):
        check("theirs.npz")
    assert not Path("loaded").exists()


def test_an_npz_that_promises_too_much_lacks_a_matrix_or_has_wild_indices():
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2}
    )
    with zipfile.ZipFile("huge.npz", "w") as archive:
        archive.writestr("Tp.npy", header.getvalue())
    np.savez("few.npz", Tp=np.zeros((3, 3)))
    others = dict.fromkeys(NAMES[1:], np.zeros((1, 1)))
    np.savez("wild.npz", Tp_data=[1.0], Tp_indices=[10**9], Tp_indptr=[0, 1], **others)
    for name, words in {
        "huge": "more than it holds",
        "few": "Vm missing",
        "wild": "out of range",
    }.items():
        with pytest.raises(DamagedError, match=words):
            check(f"{name}.npz")


def test_an_absent_file_or_another_format_is_refused():
    with pytest.raises(StorageError, match="No such file"):
        check("absent.dat")
    with pytest.raises(InputError, match=r"\.npz"):
        check("theirs.pkl")


def test_the_textbook_gluon_and_antiquark_match_the_cartesian_basis():
    for matrices, irrep in ((ADJOINT, Irrep(1, 1)), (-GELL_MANN.conj() / 2, Irrep(0, 1))):
        np.save("theirs.npy", matrices)
        assert verdict(check("theirs.npy")) == (True, irrep, "cartesian")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["x.npz", "x.mat", "x.mtx"])
@pytest.mark.parametrize(("pair", "generators"), [((2, 2), "TUV"), ((1, 1), "F"), ((1, 2), "TUV")])
def test_our_own_cartesian_exports_pass(name, pair, generators):
    first, *_ = export(generate(*pair, basis="cartesian"), name, generators=generators)
    assert verdict(check(first)) == (True, Irrep(*pair), "cartesian")


def as_lists_of_entries(name, matrices, shape=None):
    """Write the layout of an export with h5py alone."""
    with h5py.File(name, "w") as file:
        for a, matrix in enumerate(matrices, 1):
            row, column = np.nonzero(matrix)
            values = matrix[row, column]
            group = file.create_group(f"p1q1/F{a}")
            group.update(row=row, column=column, real=values.real, imag=values.imag)
            group.attrs["shape"] = shape or matrix.shape
    return name


def test_lists_of_entries_are_read_by_row_and_column_and_within_their_shape():
    report = check(as_lists_of_entries("x.h5", ADJOINT))
    assert (*verdict(report), report.convention) == (True, Irrep(1, 1), "cartesian", None)
    with pytest.raises(DamagedError, match="F4 is no list of entries"):
        check(as_lists_of_entries("x.h5", ADJOINT, shape=(7, 7)))


def test_a_small_file_that_declares_a_huge_sparse_matrix_is_refused():
    for name in NAMES:
        header = "%%MatrixMarket matrix coordinate real general"
        Path(f"x_{name}.mtx").write_text(f"{header}\n{10**8} {10**8} 0\n")
    for file in ("x.mtx", as_lists_of_entries("x.h5", ADJOINT, shape=(10**8, 10**8))):
        with pytest.raises(LimitError, match="100,000,000 rows"):
            check(file)


def test_a_mat_file_cut_in_the_middle_of_a_variable_is_called_truncated():
    savemat("whole.mat", dense(generate(1, 1)))
    with pytest.raises(DamagedError, match="truncated"):
        checked(Path("whole.mat").read_bytes()[:2000], "x.mat")


@pytest.mark.parametrize(
    ("pair", "basis", "generators"),
    [((1, 2), "paper", "TUV"), ((2, 2), "cartesian", "F"), ((0, 0), "paper", "F")],
)
def test_an_exported_h5_of_one_irrep_passes(pair, basis, generators):
    export(generate(*pair, basis=basis), "x.h5", generators=generators)
    assert verdict(check("x.h5")) == (True, Irrep(*pair), basis)


def test_an_exported_h5_must_be_the_irrep_and_the_states_that_it_names():
    export("15", "x.h5")
    with h5py.File("x.h5", "r+") as file:
        file.move("p2q1", "p1q2")
        file["p1q2/states/sigma"][0] += 1
    assert [failure.partition(":")[0] for failure in check("x.h5").failures] == [
        "label T3 = sigma",
        "highest weight",
    ]


def test_an_exported_h5_may_have_couplings_but_no_second_irrep(su3cat):
    su3cat("export 8 --coupling 1x8 --generate -o one.h5")
    su3cat("export 8 10 --generate -o two.h5")
    su3cat("export --coupling 3x3 --generate -o none.h5")
    assert verdict(check("one.h5")) == (True, Irrep(1, 1), "paper")
    with pytest.raises(DamagedError, match=r"2 irreps \(p1q1, p3q0\).* h5copy -i two.h5 -s p3q0"):
        check("two.h5")
    with pytest.raises(DamagedError, match="only coefficients"):
        check("none.h5")


def end_the_process(variables):
    os.abort()


def test_a_file_whose_reader_crashes_is_named(monkeypatch):
    export("8", "x.h5")
    monkeypatch.setattr(readers, "find_generators", end_the_process)
    with pytest.raises(DamagedError, match=r"x\.h5: it makes its reader crash or hang"):
        check("x.h5")
