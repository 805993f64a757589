import csv
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, mmread
from scipy.sparse import csr_array
from sympy.parsing.mathematica import parse_mathematica

from catalog import Catalog, InputError, LimitError, StorageError, export, generate
from catalog.formats import mtx
from tests.support import NAMES, REFERENCE, dense

F_NAMES = [f"F{a}" for a in range(1, 9)]


def from_npz(path, names):
    with np.load(path) as file:
        sparse = [
            csr_array(
                tuple(file[f"{n}_{k}"] for k in ("data", "indices", "indptr")), shape=file[n].shape
            ).toarray()
            for n in names
        ]
        assert np.array_equal(sparse, [file[name] for name in names])
        return sparse


def from_mat(path, names):
    return [loadmat(path)[name].toarray() for name in names]


def from_mtx(path, names):
    return [mmread(path.with_stem(f"{path.stem}_{name}")).toarray() for name in names]


def from_wl(path, names):
    matrices = []
    for rules, size in re.findall(
        r"SparseArray\[\{(.*?)\}, \{(\d+), \2\}\]", path.read_text(), re.S
    ):
        matrices.append(np.zeros((int(size),) * 2, complex))
        for i, j, value in re.findall(r"\{(\d+), (\d+)\} -> ([^,\n]+)", rules):
            matrices[-1][int(i) - 1, int(j) - 1] = complex(parse_mathematica(value))
    return matrices


@pytest.mark.parametrize(("generators", "basis"), [("TUV", "paper"), ("F", "gt")])
@pytest.mark.parametrize(
    ("suffix", "read"), [("npz", from_npz), ("MAT", from_mat), ("mtx", from_mtx), ("wl", from_wl)]
)
@pytest.mark.parametrize("irrep", ["1", "8"])
def test_other_programs_read_the_same_numbers(built, irrep, suffix, read, generators, basis):
    rep, path = Catalog(built)[irrep].in_basis(basis), Path(f"x.{suffix}")
    export(rep, path, generators=generators)
    if generators == "F":
        expected = [rep.F(a).toarray() for a in range(1, 9)]
    else:
        expected = list(dense(rep).values())
    found = read(path, F_NAMES if generators == "F" else NAMES)
    np.testing.assert_allclose(found, expected, rtol=4e-16 * (suffix == "wl"), atol=0)


@pytest.mark.parametrize("stem", ["p1q0", "p2q1", "p1q2"])
def test_dat_is_the_papers_file_but_for_the_residual_and_negative_zero(stem):
    ours = export(stem, "x.dat")[0].read_text()
    theirs = (
        (REFERENCE / f"{stem}SU3TUV.dat").read_text().replace("-0.0000000E+00", " 0.0000000E+00")
    )
    assert (ours[:6], ours[22:]) == (theirs[:6], theirs[22:])


def test_tex_has_the_radicals():
    text = export("8", "x.tex")[0].read_text()
    assert "U^{+} = \\begin{pmatrix}\n0 & \\frac{\\sqrt{6}}{2} & 0 &" in text
    assert text.count("\\begin{pmatrix}") == 8 and text.endswith("\\end{document}\n")


def test_csv_has_the_labels():
    with export("15bar", "x.csv")[0].open() as file:
        header, *rows = csv.reader(file)
    assert header == ["p", "q", "s", "sigma", "u3", "y", "row"]
    assert [tuple(map(float, row)) for row in rows] == generate(1, 2).states.tolist()


def test_nothing_is_overwritten_without_force(tmp_path):
    Path("x_Vm.mtx").write_text("mine")
    with pytest.raises(StorageError, match=r"x_Vm\.mtx exists.*--force"):
        export("8", "x.mtx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert sorted(export("8", "x.mtx", force=True)) == sorted(Path().iterdir())
    assert mmread("x_Vm.mtx").nnz == 6


def test_a_failure_half_way_leaves_no_file(tmp_path, monkeypatch):
    def filling_up(file, matrix, comment, **options):
        file.write(b"half")
        if "U3" in comment:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(mtx, "mmwrite", filling_up)
    with pytest.raises(StorageError, match="No space"):
        export("8", "x.mtx")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("error", "irrep", "file", "generators"),
    [
        (InputError, "8", "x.xlsx", "TUV"),
        (InputError, "8", "x.dat", "F"),
        (InputError, "8", "x.npz", "G"),
        (LimitError, "20,20", "x.dat", "TUV"),
        (LimitError, "64", "x.tex", "TUV"),
        (StorageError, "8", "absent/x.npz", "TUV"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, error, irrep, file, generators):
    with pytest.raises(error):
        export(irrep, file, generators=generators)
    assert list(tmp_path.iterdir()) == []
