import csv
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, mmread
from scipy.sparse import csr_array
from sympy.parsing.mathematica import parse_mathematica

from catalog import (
    Catalog,
    CatalogWarning,
    InputError,
    LimitError,
    StorageError,
    couple,
    export,
    generate,
)
from catalog.formats import text_formats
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


def test_a_csv_without_entries_has_the_labels(su3cat):
    with export("15bar", "x.csv", entries=False, basis="gt")[0].open() as file:
        header, *rows = csv.reader(file)
    assert " ".join(header) == "p q s sigma u3 y row basis version source"
    assert [tuple(map(float, row[:7])) for row in rows] == generate(
        1, 2, basis="gt"
    ).states.tolist()
    assert {row[7] for row in rows} == {"gt"}
    su3cat("export 15bar -o y.csv --labels --basis gt")
    assert Path("y.csv").read_bytes() == Path("x.csv").read_bytes()
    assert ".csv" in su3cat("export 15bar -o y.mtx --labels", 2).err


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

    monkeypatch.setattr(text_formats, "mmwrite", filling_up)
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
        (LimitError, "250,250", "x.wl", "F"),
        (LimitError, "64", "x.tex", "TUV"),
        (StorageError, "8", "absent/x.npz", "TUV"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, error, irrep, file, generators):
    with pytest.raises(error):
        export(irrep, file, generators=generators)
    assert list(tmp_path.iterdir()) == []


def test_an_irrep_is_written_in_the_basis_asked_for_or_else_its_own():
    in_gt = generate("10bar").in_basis("gt")
    for rep, basis, expected in [
        ("10bar", "gt", in_gt),
        (in_gt, None, in_gt),
        (in_gt, "paper", generate("10bar")),
    ]:
        with np.load(export(rep, "x.npz", basis=basis, force=True)[0]) as file:
            assert file["basis"] == expected.basis
            assert np.array_equal(file["Up"], expected.Up.toarray())


def test_a_coupling_is_written_in_the_basis_asked_for_or_else_its_own():
    plain, own = (couple("3bar", "8", convention="de-swart", basis=b) for b in (None, "de-swart"))
    for cg, asked, basis in [(plain, "gt", "gt"), (own, None, "de-swart"), (own, "gt", "gt")]:
        export(cg, "x.mtx", basis=asked, force=True)
        assert np.array_equal(mmread("x.mtx").toarray(), plain.matrix(basis=basis).toarray())
    export(plain, "factors.csv")  # which no basis changes, so none is needed


def test_exact_adds_the_signed_squares():
    export(couple("3", "3bar", into="1"), "x.csv", exact=True)
    with Path("x.csv").open() as file:
        rows = list(csv.DictReader(file))
    squares = [(abs(int(row["square_numerator"])), row["square_denominator"]) for row in rows]
    assert squares == [(2, "3"), (1, "3")]


@pytest.mark.parametrize(
    "option",
    [
        {"generators": "nonsense"},
        {"basis": "nonsense"},
        {"exact": "no"},
        {"entries": "no"},
        {"progress": 1},
    ],
)
@pytest.mark.parametrize("what", ["8", couple("3", "3")], ids=["irrep", "coupling"])
def test_an_invalid_value_is_an_error_even_where_it_has_no_effect(tmp_path, what, option):
    with pytest.raises(InputError):
        export(what, "x.csv", **option)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("what", "suffix", "option", "words"),
    [
        ("8", "npz", "exact", r"holds floats.*\.csv \.wl \.tex"),
        ("8", "h5", "exact", "holds floats"),
        (couple("3", "3"), "mtx", "exact", "holds floats"),
        (couple("3", "3"), "wl", "entries", "does not hold labelled states"),
    ],
)
def test_content_that_a_format_cannot_hold_is_refused(what, suffix, option, words):
    with pytest.raises(InputError, match=words):
        export(what, f"x.{suffix}", **{option: True})
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("what", ["8", couple("3", "3")], ids=["labels", "factors"])
def test_generators_for_a_file_without_any_give_a_warning(what):
    with pytest.warns(CatalogWarning, match="'generators' has no effect") as caught:
        (path,) = export(what, "x.csv", generators="F", entries=False)
    assert [warning.filename for warning in caught] == [__file__]
    assert path.read_bytes() == export(what, "y.csv", entries=False)[0].read_bytes()


def test_progress_may_be_a_bar(capsys):
    export(couple("8", "8"), "x.h5", progress=True)
    assert "exporting: 100% of the work" in capsys.readouterr().err
